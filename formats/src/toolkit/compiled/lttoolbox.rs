//! lttoolbox's compiled dictionaries: letters, tags, pairs of labels, and named sections, which a look-up unites.
//!
//! A label is a code point, 0 for epsilon, or negative for a tag. Numbers take one to four bytes, and most are
//! differences from the one before. Files from before version 3.5 lack the marks, and so the weights.

use itertools::Itertools;
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, ErrorKind, Machine, Meter};

use super::cursor::Cursor;
use super::members::all_or_one;
use super::network::Network;
use crate::ReadOptions;
use crate::toolkit::Dialect;
use crate::toolkit::assemble::assemble;
use crate::toolkit::lexicon::{Lexicon, Meaning};

pub const MAGIC: &[u8] = b"LTTB";
const SECTION_MAGIC: &[u8] = b"LTTD";
/// The one feature that a section may have.
const HAS_WEIGHTS: u64 = 1;
/// A part of a weight that has more bits than this comes as two numbers.
const LOW_BITS: u32 = 26;
const MANTISSA_BITS: i32 = 30;

struct Dictionary {
    tags: Vec<String>,
    sections: Vec<(String, Network)>,
}

pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut reader = Reader(Cursor::new(bytes, "lttoolbox"));
    reader.features(MAGIC, 0)?;
    reader.dictionary(meter)?.into_machine(&reader.0, options, meter)
}

/// An old file is known only by being a dictionary from its first byte to its last. `None` if `bytes` are none.
pub fn read_unmarked(
    bytes: &[u8],
    options: &ReadOptions,
    meter: &mut Meter,
) -> Option<Result<Machine, Error>> {
    // The pair of two epsilons, or the start state, gives every such file a byte that text lacks.
    const HEAD: usize = 1 << 16;
    bytes.iter().take(HEAD).find(|&&byte| byte < b'\t')?;
    let mut reader = Reader(Cursor::new(bytes, "lttoolbox"));
    match reader.dictionary(meter) {
        Ok(dictionary) if dictionary.sections.is_empty() => None,
        Ok(dictionary) => Some(dictionary.into_machine(&reader.0, options, meter)),
        Err(error) => (error.kind == ErrorKind::Exhausted).then_some(Err(error)),
    }
}

impl Dictionary {
    fn into_machine(
        self,
        cursor: &Cursor,
        options: &ReadOptions,
        meter: &mut Meter,
    ) -> Result<Machine, Error> {
        let mut lexicon = Lexicon::new(options, Some(Dialect::Lttoolbox));
        let meaning = |lexicon: &mut Lexicon, _, label: i32| match u32::try_from(label).map(char::from_u32) {
            Ok(Some('\0')) => Ok(Meaning::EPSILON),
            Ok(Some(letter)) => lexicon.named(letter.encode_utf8(&mut [0; 4])),
            Ok(None) => Err(cursor.damage("a label is no character")),
            Err(_) => lexicon.named(&self.tags[label.unsigned_abs() as usize - 1]),
        };
        let networks = all_or_one(self.sections, options.member)?.into_iter();
        let sections =
            networks.map(|network| network.into_section(&mut lexicon, [], meaning)).try_collect()?;
        assemble(sections, lexicon, meter)
    }
}

struct Reader<'a>(Cursor<'a>);

impl Reader<'_> {
    /// The bits that follow `magic`, or none without it.
    fn features(&mut self, magic: &[u8], known: u64) -> Result<u64, Error> {
        let features = if self.0.eat(magic) { u64::from_be_bytes(self.0.array()?) } else { 0 };
        if features & !known != 0 {
            let message = "this lttoolbox file has features that resync does not read; export it with `lt-print -H FILE`";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(features)
    }

    /// Big-endian, after two bits that count the bytes to come.
    #[inline]
    fn number(&mut self) -> Result<u32, Error> {
        let [first] = self.0.array()?;
        let rest = self.0.take(usize::from(first >> 6))?;
        Ok(rest.iter().fold(u32::from(first & 0x3f), |number, &byte| number << 8 | u32::from(byte)))
    }

    fn string(&mut self) -> Result<String, Error> {
        let letter = |reader: &mut Self| {
            char::from_u32(reader.number()?).ok_or_else(|| reader.0.damage("a name is not Unicode"))
        };
        (0..self.number()?).map(|_| letter(self)).collect()
    }

    fn signed(&mut self) -> Result<i32, Error> {
        let first = self.number()?;
        Ok(if first >> LOW_BITS == 0 { first } else { first << LOW_BITS | self.number()? }.cast_signed())
    }

    #[inline]
    fn weight(&mut self, is_there: bool) -> Result<Option<Weight>, Error> {
        if !is_there {
            return Ok(Some(Weight::default()));
        }
        let (mantissa, exponent) = (self.signed()?, self.signed()?);
        Ok(Some(Weight::from(f64::from(mantissa) * 2_f64.powi(exponent.saturating_sub(MANTISSA_BITS)))))
    }

    fn dictionary(&mut self, meter: &mut Meter) -> Result<Dictionary, Error> {
        // The letters that words are made of only tell lt-proc where a word ends.
        (0..self.number()?).try_for_each(|_| self.number().map(drop))?;
        let (mut tags, mut pairs, mut sections) = (Vec::new(), Vec::new(), Vec::new());
        let count = self.number()?;
        for _ in 0..count {
            meter.tick(4)?;
            tags.push(format!("<{}>", self.string()?));
        }
        for _ in 0..self.number()? {
            meter.tick(1)?;
            pairs.push(
                [self.number()?, self.number()?].map(|label| label.cast_signed() - count.cast_signed()),
            );
        }
        for _ in 0..self.number()? {
            meter.tick(16)?;
            sections.push((self.string()?, self.section(&pairs, meter)?));
        }
        self.0.finish()?;
        Ok(Dictionary { tags, sections })
    }

    fn section(&mut self, pairs: &[[i32; 2]], meter: &mut Meter) -> Result<Network, Error> {
        let has_weights = self.features(SECTION_MAGIC, HAS_WEIGHTS)? != 0;
        let (mut network, mut last) = (Network::default(), 0);
        network.start_in(self.number()?.into());
        for _ in 0..self.number()? {
            meter.tick(1)?;
            last += u64::from(self.number()?);
            network.add_final(last, self.weight(has_weights)?);
        }
        let states = u64::from(self.number()?);
        for from in 0..states {
            meter.tick(1)?;
            let mut pair = 0;
            for _ in 0..self.number()? {
                pair += self.number()? as usize;
                let labels = *pairs.get(pair).ok_or_else(|| self.0.damage("an arc has no labels"))?;
                // Targets count on from the state, and around.
                let ahead = from + u64::from(self.number()?);
                let to = ahead.checked_sub(states).unwrap_or(ahead);
                network.add_arc([from, to], labels, self.weight(has_weights)?, meter)?;
            }
        }
        network.check_states(states, &self.0)?;
        Ok(network)
    }
}
