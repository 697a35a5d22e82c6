//! foma's saved networks. Inside their gzip they are lines: properties, the alphabet, and the arcs by state, with
//! whatever repeats left out. The first three labels are epsilon and the wildcards, and state 0 is initial.
//!
//! Unpacking takes almost as long as reading the lines, so the two overlap: the reader can stop after any line.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use resync_machines::alphabet::wildcard;
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, Machine, Meter};

use super::cursor::Cursor;
use super::members::pick;
use super::network::Network;
use crate::toolkit::Dialect;
use crate::toolkit::assemble::{Section, assemble, section_index};
use crate::toolkit::lexicon::{Lexicon, Meaning};
use crate::{ReadOptions, gzip};

pub const MAGIC: &[u8] = b"##foma-net";
/// The network's name follows so many numbers.
const PROPERTIES: usize = 12;
const EPSILON: i32 = 0;
const UNKNOWN: i32 = 1;
const IDENTITY: i32 = 2;
const NONE: i32 = -1;
const TOOLKIT: &str = "foma";
const PACKED_BYTES_PER_ARC: usize = 3;
/// A longer list grows without being copied.
const MOST_ARCS_RESERVED: usize = 1 << 20;

#[derive(Default)]
pub struct Net {
    name: String,
    sigma: IndexMap<i32, String, DefaultHashBuilder>,
    network: Network,
    next: Line,
    /// The state of the last arc.
    from: Option<u64>,
}

/// What the next line of a network is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Line {
    #[default]
    Version,
    PropertiesHeading,
    Properties,
    SigmaHeading,
    Symbol,
    Arc,
    AfterArcs,
    /// Of approximate matching.
    Cost,
    AfterEnd,
}

#[derive(Default)]
struct Stack {
    nets: Vec<Net>,
    bytes_read: usize,
}

pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut stack = Stack::default();
    stack.read_on(bytes, meter)?;
    stack.into_machine(options, meter)
}

pub fn read_gzipped(packed: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut first = Net::default();
    first.network.reserve((packed.len() / PACKED_BYTES_PER_ARC).min(MOST_ARCS_RESERVED));
    let mut stack = Stack { nets: vec![first], bytes_read: 0 };
    gzip::for_each_block(packed, |lines| {
        meter.tick(lines.len() / 16)?;
        stack.read_on(lines, meter)
    })?;
    stack.into_machine(options, meter)
}

impl Stack {
    fn read_on(&mut self, lines: &[u8], meter: &mut Meter) -> Result<(), Error> {
        let mut cursor = Cursor::after(self.bytes_read, lines, TOOLKIT);
        self.bytes_read += lines.len();
        while !cursor.rest().is_empty() {
            match self.nets.last_mut() {
                Some(net) if net.next != Line::AfterEnd => net.read_on(&mut cursor, meter)?,
                _ => self.nets.push(Net::default()),
            }
        }
        Ok(())
    }

    /// A look-up runs the networks of a stack in turn, and saved definitions are unrelated. So none are united.
    fn into_machine(self, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
        let (mut nets, end) = (self.nets, Cursor::after(self.bytes_read, &[], TOOLKIT));
        end.require(nets.iter().all(|net| net.next == Line::AfterEnd), "it ends too early")?;
        let net = match options.section.filter(|_| nets.len() > 1 && options.member.is_none()) {
            Some(number) => nets.swap_remove(section_index(number, nets.len())?),
            None => {
                let named = nets.into_iter().map(|net| (net.name.clone(), net)).collect();
                pick(named, options.member).map_err(|mut error| {
                    error.message += "; --section N picks one by its place";
                    error
                })?
            }
        };
        let mut lexicon = Lexicon::new(options, Some(Dialect::Foma));
        let section = net.into_section(&mut lexicon, &end)?;
        assemble(vec![section], lexicon, meter)
    }
}

fn expect(cursor: &mut Cursor, line: &str) -> Result<(), Error> {
    let found = cursor.until(b'\n')?;
    if found == line.as_bytes() { Ok(()) } else { Err(cursor.damage(&format!("expected the line `{line}`"))) }
}

impl Net {
    pub fn read(cursor: &mut Cursor, meter: &mut Meter) -> Result<Self, Error> {
        let mut net = Net::default();
        while net.next != Line::AfterEnd {
            net.read_on(cursor, meter)?;
        }
        Ok(net)
    }

    /// Reads at least one line.
    fn read_on(&mut self, cursor: &mut Cursor, meter: &mut Meter) -> Result<(), Error> {
        meter.tick(1)?;
        self.next = match self.next {
            Line::Version => expect(cursor, "##foma-net 1.0##").map(|()| Line::PropertiesHeading)?,
            Line::PropertiesHeading => expect(cursor, "##props##").map(|()| Line::Properties)?,
            Line::Properties => {
                let name = cursor.until(b'\n')?.splitn(PROPERTIES + 1, |&byte| byte == b' ').nth(PROPERTIES);
                self.name = String::from_utf8_lossy(name.unwrap_or_default()).into_owned();
                Line::SigmaHeading
            }
            Line::SigmaHeading => expect(cursor, "##sigma##").map(|()| Line::Symbol)?,
            Line::Symbol if cursor.eat(b"##states##\n") => {
                self.network.start_in(0);
                Line::Arc
            }
            Line::Symbol => self.read_symbol(cursor).map(|()| Line::Symbol)?,
            Line::Arc => self.read_arcs(cursor, meter)?,
            Line::AfterArcs if cursor.eat(b"##cmatrix##\n") => Line::Cost,
            Line::Cost if !cursor.rest().starts_with(b"##") => cursor.until(b'\n').map(|_| Line::Cost)?,
            Line::AfterArcs | Line::Cost | Line::AfterEnd => {
                expect(cursor, "##end##").map(|()| Line::AfterEnd)?
            }
        };
        Ok(())
    }

    fn read_symbol(&mut self, cursor: &mut Cursor) -> Result<(), Error> {
        let line = cursor.until(b'\n')?;
        // A newline is saved as it is.
        if let Some((_, name)) = self.sigma.last_mut().filter(|(_, name)| name.is_empty() && line.is_empty())
        {
            name.push('\n');
            return Ok(());
        }
        let entry =
            cursor.utf8(line)?.split_once(' ').and_then(|(label, name)| Some((label.parse().ok()?, name)));
        let (label, name) = entry.ok_or_else(|| cursor.damage("expected a label and its symbol"))?;
        cursor.require(self.sigma.insert(label, name.to_owned()).is_none(), "a label has two symbols")
    }

    /// Until the arcs or the bytes end.
    fn read_arcs(&mut self, cursor: &mut Cursor, meter: &mut Meter) -> Result<Line, Error> {
        loop {
            let (numbers, count) = numbers(cursor)?;
            let (labels, to, heading) = match numbers[..count] {
                [NONE, _, _, _, _] => return Ok(Line::AfterArcs),
                [label, to] => ([label; 2], to, None),
                [input, output, to] => ([input, output], to, None),
                [state, label, to, is_final] => ([label; 2], to, Some((state, is_final))),
                [state, input, output, to, is_final] => ([input, output], to, Some((state, is_final))),
                _ => return Err(cursor.damage("expected an arc")),
            };
            self.from = heading.map_or(self.from, |(state, _)| u64::try_from(state).ok());
            let from = self.from.ok_or_else(|| cursor.damage("an arc has no state"))?;
            self.network.add_final(from, matches!(heading, Some((_, 1))).then(Weight::default));
            let to = u64::try_from(to).ok();
            self.network.add_arc([from, to.unwrap_or(0)], labels, to.map(|_| Weight::default()), meter)?;
            if cursor.rest().is_empty() {
                return Ok(Line::Arc);
            }
        }
    }

    pub fn into_section(self, lexicon: &mut Lexicon, cursor: &Cursor) -> Result<Section, Error> {
        let alphabet =
            self.sigma.iter().filter(|(label, _)| **label > IDENTITY).map(|(_, name)| name.as_str());
        self.network.into_section(lexicon, alphabet, |lexicon, _, label| match label {
            EPSILON => Ok(Meaning::EPSILON),
            UNKNOWN => lexicon.named(wildcard::UNKNOWN),
            IDENTITY => lexicon.named(wildcard::IDENTITY),
            _ => lexicon.named(self.sigma.get(&label).ok_or_else(|| cursor.damage("a label has no symbol"))?),
        })
    }
}

/// The numbers on a line, and how many there are.
#[inline]
fn numbers(cursor: &mut Cursor) -> Result<([i32; 5], usize), Error> {
    let (mut numbers, mut at, rest) = ([0; 5], 0, cursor.rest());
    for count in 0..numbers.len() {
        let Some((number, length)) = short_number(&rest[at..]).or_else(|| any_number(&rest[at..])) else {
            break;
        };
        (numbers[count], at) = (number, at + length + 1);
        match rest[at - 1] {
            b' ' => {}
            b'\n' => return cursor.take(at).map(|_| (numbers, count + 1)),
            _ => break,
        }
    }
    Err(cursor.damage("expected an arc"))
}

/// The number of up to seven digits that `bytes` start with, and its length. The bytes are handled as one word, since
/// a loop over the digits would guess its end wrongly on every line.
#[inline]
fn short_number(bytes: &[u8]) -> Option<(i32, usize)> {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let digits = u64::from_le_bytes(*bytes.first_chunk()?) ^ each(b'0');
    let above_nine = (digits.wrapping_add(each(0x80 - 10)) | digits) & each(0x80);
    let length = Some(above_nine.trailing_zeros() / 8).filter(|length| (1..8).contains(length))?;
    let ones = digits << (64 - 8 * length);
    let twos = (10 * ones + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * twos + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((10_000 * fours + (fours >> 32)) as i32, length as usize))
}

/// As [`short_number`]. None but -1 is negative.
#[cold]
fn any_number(bytes: &[u8]) -> Option<(i32, usize)> {
    let length = bytes.iter().position(u8::is_ascii_whitespace)?;
    let text = Some(&bytes[..length]).filter(|text| *text == b"-1" || text.iter().all(u8::is_ascii_digit))?;
    Some((std::str::from_utf8(text).ok()?.parse().ok()?, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_numbers_that_it_spells() {
        let lengths = (0..10)
            .flat_map(|zeros| [10_i32.pow(zeros) - 1, 10_i32.pow(zeros), 1_234_567_890 / 10_i32.pow(zeros)]);
        for number in lengths.chain([NONE, i32::MAX]) {
            for after in ["", "0 0\n0 0\n"] {
                let line = format!("{number} 7 {number}\n{after}");
                assert_eq!(
                    numbers(&mut Cursor::new(line.as_bytes(), TOOLKIT)).unwrap(),
                    ([number, 7, number, 0, 0], 3)
                );
            }
        }
        for line in [
            "1 2",
            "1  2\n",
            "-2 1\n",
            "+2 1\n",
            "-0 1\n",
            "-01 1\n",
            "2147483648 1\n",
            "1: 2 3 4 5\n",
            "1/ 2 3 4 5\n",
            "1 2 3 4 5 6\n",
        ] {
            assert!(numbers(&mut Cursor::new(line.as_bytes(), TOOLKIT)).is_err(), "{line}");
        }
    }
}
