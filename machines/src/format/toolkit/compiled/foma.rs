//! foma's saved networks. Inside their gzip they are lines: properties, the alphabet, and the arcs by state, with
//! whatever repeats left out. The first three labels are epsilon and the wildcards, and state 0 is initial.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

use super::cursor::Cursor;
use super::members::pick;
use super::network::Network;
use crate::error::Error;
use crate::format::ReadOptions;
use crate::format::toolkit::Dialect;
use crate::format::toolkit::assemble::{Section, assemble, section_index};
use crate::format::toolkit::lexicon::{Lexicon, Meaning};
use crate::limits::Meter;
use crate::machine::Machine;
use crate::transducer::Weight;
use crate::wildcard;

pub const MAGIC: &[u8] = b"##foma-net";
/// The network's name follows so many numbers.
const PROPERTIES: usize = 12;
const EPSILON: i32 = 0;
const UNKNOWN: i32 = 1;
const IDENTITY: i32 = 2;
const NONE: i32 = -1;

pub struct Net<'a> {
    name: String,
    sigma: IndexMap<i32, &'a str, DefaultHashBuilder>,
    network: Network,
}

/// A look-up runs the networks of a stack in turn, and saved definitions are unrelated. So none are united.
pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let (mut cursor, mut nets) = (Cursor::new(bytes, "foma"), Vec::new());
    while !cursor.rest().is_empty() {
        let net = Net::read(&mut cursor, meter)?;
        nets.push((net.name.clone(), net));
    }
    let net = match options.section.filter(|_| nets.len() > 1 && options.member.is_none()) {
        Some(number) => nets.swap_remove(section_index(number, nets.len())?).1,
        None => pick(nets, options.member).map_err(|mut error| {
            error.message += "; --section N picks one by its place";
            error
        })?,
    };
    let mut lexicon = Lexicon::new(options, Some(Dialect::Foma));
    let section = net.into_section(&mut lexicon, &cursor)?;
    assemble(vec![section], lexicon, meter)
}

fn expect(cursor: &mut Cursor, line: &str) -> Result<(), Error> {
    let found = cursor.until(b'\n')?;
    if found == line.as_bytes() { Ok(()) } else { Err(cursor.damage(&format!("expected the line `{line}`"))) }
}

impl<'a> Net<'a> {
    pub fn read(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<Self, Error> {
        expect(cursor, "##foma-net 1.0##")?;
        expect(cursor, "##props##")?;
        let name = cursor.until(b'\n')?.splitn(PROPERTIES + 1, |&byte| byte == b' ').nth(PROPERTIES);
        let name = String::from_utf8_lossy(name.unwrap_or_default()).into_owned();
        let mut net = Net { name, sigma: IndexMap::default(), network: Network::default() };
        expect(cursor, "##sigma##")?;
        while !cursor.eat(b"##states##\n") {
            meter.tick(1)?;
            let line = cursor.until(b'\n')?;
            let entry = cursor
                .utf8(line)?
                .split_once(' ')
                .and_then(|(label, name)| Some((label.parse().ok()?, name)));
            let (label, name) = entry.ok_or_else(|| cursor.damage("expected a label and its symbol"))?;
            // A newline is saved as it is.
            let name = if name.is_empty() && cursor.eat(b"\n") { "\n" } else { name };
            cursor.require(net.sigma.insert(label, name).is_none(), "a label has two symbols")?;
        }
        net.read_states(cursor, meter)?;
        if cursor.eat(b"##cmatrix##\n") {
            // The costs of approximate matching.
            while !cursor.rest().starts_with(b"##") {
                cursor.until(b'\n')?;
            }
        }
        expect(cursor, "##end##")?;
        Ok(net)
    }

    fn read_states(&mut self, cursor: &mut Cursor, meter: &mut Meter) -> Result<(), Error> {
        let mut from = None;
        self.network.start_in(0);
        loop {
            let (numbers, count) = numbers(cursor)?;
            let (labels, to, heading) = match numbers[..count] {
                [NONE, _, _, _, _] => return Ok(()),
                [label, to] => ([label; 2], to, None),
                [input, output, to] => ([input, output], to, None),
                [state, label, to, is_final] => ([label; 2], to, Some((state, is_final))),
                [state, input, output, to, is_final] => ([input, output], to, Some((state, is_final))),
                _ => return Err(cursor.damage("expected an arc")),
            };
            from = heading.map_or(from, |(state, _)| u64::try_from(state).ok());
            let from = from.ok_or_else(|| cursor.damage("an arc has no state"))?;
            self.network.add_final(from, matches!(heading, Some((_, 1))).then(Weight::default));
            let to = u64::try_from(to).ok();
            self.network.add_arc([from, to.unwrap_or(0)], labels, to.map(|_| Weight::default()), meter)?;
        }
    }

    pub fn into_section(self, lexicon: &mut Lexicon, cursor: &Cursor) -> Result<Section, Error> {
        let alphabet = self.sigma.iter().filter(|(label, _)| **label > IDENTITY).map(|(_, name)| *name);
        self.network.into_section(lexicon, alphabet, |lexicon, _, label| match label {
            EPSILON => Ok(Meaning::EPSILON),
            UNKNOWN => lexicon.named(wildcard::UNKNOWN),
            IDENTITY => lexicon.named(wildcard::IDENTITY),
            _ => lexicon.named(self.sigma.get(&label).ok_or_else(|| cursor.damage("a label has no symbol"))?),
        })
    }
}

/// The numbers on a line, and how many there are. None but -1 is negative.
#[inline]
fn numbers(cursor: &mut Cursor) -> Result<([i32; 5], usize), Error> {
    let (mut numbers, mut count, mut at, rest) = ([0; 5], 0, 0, cursor.rest());
    while let Some(number) = numbers.get_mut(count) {
        let (start, mut value) = (at, 0_i64);
        while let Some(digit) = rest.get(at).filter(|byte| byte.is_ascii_digit() && value <= i32::MAX.into())
        {
            (at, value) = (at + 1, 10 * value + i64::from(digit - b'0'));
        }
        if at == start && rest[at..].starts_with(b"-1") {
            (at, value) = (at + 2, NONE.into());
        }
        let Some(value) = i32::try_from(value).ok().filter(|_| at > start) else { break };
        (*number, count) = (value, count + 1);
        match rest.get(at) {
            Some(b' ') => at += 1,
            Some(b'\n') => return cursor.take(at + 1).map(|_| (numbers, count)),
            _ => break,
        }
    }
    Err(cursor.damage("expected an arc"))
}
