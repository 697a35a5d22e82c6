//! HFST's optimized-lookup format: an alphabet, a table of indices, and a table of arcs.
//!
//! A state is a place in either table, where an entry says whether it is final. In the second table its arcs follow
//! that entry. In the first, the states overlap: the entry `1 + s` places on is the state's own if it has the symbol
//! `s`, and points to its arcs on that symbol. Flag diacritics stand among the arcs on epsilon.

use resync_machines::alphabet::wildcard;
use resync_machines::kinds::flags::Flag;
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, Meter};

use super::cursor::{Cursor, little_endian};
use super::network::Network;
use crate::quoted;
use crate::toolkit::assemble::{Section, finite};
use crate::toolkit::lexicon::{Lexicon, Meaning};

const EPSILON: u16 = 0;
const NO_SYMBOL: u16 = u16::MAX;
const NO_TARGET: u32 = u32::MAX;
/// Targets from here on are in the table of arcs.
const FIRST_ARC: u32 = 1 << 31;
/// A symbol and a target.
const INDEX_SIZE: usize = 6;
/// Two symbols and a target, before any weight.
const ARC_SIZE: usize = 8;
const WEIGHT_SIZE: usize = 4;
/// The header ends in so many truth values of four bytes. The first tells whether there are weights.
const PROPERTIES: u64 = 9;

pub struct Optimized<'a> {
    /// The symbols that some arc reads come first.
    names: Vec<&'a str>,
    inputs: usize,
    network: Network,
}

struct Tables<'a> {
    indices: &'a [[u8; INDEX_SIZE]],
    arcs: &'a [u8],
    arc_size: usize,
    /// For each symbol, whether it is epsilon or a flag diacritic.
    is_silent: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Entry {
    input: u16,
    output: u16,
    target: u32,
    weight: Option<Weight>,
}

impl<'a> Optimized<'a> {
    pub fn read(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<Self, Error> {
        let (inputs, symbols) = (cursor.unsigned(2)? as usize, cursor.unsigned(2)?);
        let (indices, arcs, _counts) = (cursor.unsigned(4)?, cursor.unsigned(4)?, cursor.u64()?);
        let has_weights = little_endian(&cursor.records(PROPERTIES, 4)?[..4]) != 0;
        let names = (0..symbols).map(|_| cursor.until(0).and_then(|name| cursor.utf8(name)));
        let names: Vec<&str> = names.collect::<Result<_, _>>()?;
        let arc_size = ARC_SIZE + if has_weights { WEIGHT_SIZE } else { 0 };
        let is_silent = |(symbol, name): (usize, &&str)| {
            symbol == 0 || Flag::parse(name).is_some_and(|flag| flag.is_ok())
        };
        let tables = Tables {
            indices: cursor.records(indices, INDEX_SIZE)?.as_chunks().0,
            arcs: cursor.records(arcs, arc_size)?,
            arc_size,
            is_silent: names.iter().enumerate().map(is_silent).collect(),
        };
        Ok(Optimized { names, inputs, network: tables.network(cursor, meter)? })
    }

    pub fn into_section(self, lexicon: &mut Lexicon, cursor: &Cursor) -> Result<Section, Error> {
        let name = |label: i32| self.names.get(label as usize).copied();
        if self.network.labels(0).filter_map(name).any(|name| wildcard::NAMES.contains(&name)) {
            lexicon.warn("the optimized-lookup format loses the symbols that no arc has, and its wildcards then match them");
            let is_letter = |name: &&&str| name.chars().count() == 1;
            if let Some(name) = self.names.iter().skip(self.inputs).find(is_letter) {
                lexicon.warn(format!(
                    "its wildcards do not match {}, which it writes but never reads, though its look-up lets them",
                    quoted(name)
                ));
            }
        }
        self.network.into_section(lexicon, self.names.iter().skip(1).copied(), |lexicon, _, label| {
            if label == i32::from(EPSILON) {
                return Ok(Meaning::EPSILON);
            }
            lexicon.named(name(label).ok_or_else(|| cursor.damage("a label has no symbol"))?)
        })
    }
}

fn float(bits: u32) -> Option<Weight> {
    finite(f32::from_bits(bits).into())
}

impl Tables<'_> {
    fn entries(&self) -> usize {
        self.arcs.len() / self.arc_size
    }

    #[inline]
    fn index(&self, place: usize) -> (u16, u32) {
        let [a, b, target @ ..] = self.indices[place];
        (u16::from_le_bytes([a, b]), u32::from_le_bytes(target))
    }

    #[inline]
    fn entry(&self, place: usize) -> Option<Entry> {
        let bytes = self.arcs.get(place.checked_mul(self.arc_size)?..)?.get(..self.arc_size)?;
        let (&[a, b, c, d, target @ ..], weight) = bytes.split_first_chunk::<ARC_SIZE>()?;
        Some(Entry {
            input: u16::from_le_bytes([a, b]),
            output: u16::from_le_bytes([c, d]),
            target: u32::from_le_bytes(target),
            weight: float(weight.try_into().map_or(0, u32::from_le_bytes)),
        })
    }

    /// The arcs from `place` on that read `symbol`, or with `None` any.
    fn run(&self, place: usize, symbol: Option<u16>) -> impl Iterator<Item = Entry> {
        (place..).map_while(|place| self.entry(place)).take_while(move |arc| match symbol {
            None => arc.input != NO_SYMBOL,
            Some(EPSILON) => self.is_silent.get(usize::from(arc.input)) == Some(&true),
            Some(symbol) => arc.input == symbol,
        })
    }

    /// For each place in the table of indices, its first entry as a state, and the next entry of the same state.
    /// No entry of a state is at place 0, so that ends a chain.
    fn chains(&self) -> Vec<[u32; 2]> {
        let mut chains = vec![[0; 2]; self.indices.len()];
        for place in (0..self.indices.len()).rev() {
            let symbol = self.index(place).0;
            if let Some(owner) = place.checked_sub(1 + usize::from(symbol)).filter(|_| symbol != NO_SYMBOL) {
                chains[place][1] = std::mem::replace(&mut chains[owner][0], place as u32);
            }
        }
        chains
    }

    /// Only the targets of arcs tell which places are states. The start is at place 0.
    fn states(&self, cursor: &Cursor, meter: &mut Meter) -> Result<States, Error> {
        let sizes = [self.indices.len(), self.entries()];
        let mut states = States(sizes.map(|size| vec![Block::default(); size.div_ceil(BLOCK)]));
        let arcs = (0..).map_while(|place| self.entry(place)).filter(|arc| arc.input != NO_SYMBOL);
        for (table, place) in arcs.map(|arc| arc.target).chain([0]).map(table_and_place) {
            meter.tick(1)?;
            cursor.require(place < sizes[table], "it refers to a state that it does not have")?;
            states.0[table][place / BLOCK].members |= 1 << (place % BLOCK);
        }
        let mut count = 0;
        for block in states.0.iter_mut().flatten() {
            (block.earlier, count) = (count, count + u64::from(block.members.count_ones()));
        }
        Ok(states)
    }

    fn network(&self, cursor: &Cursor, meter: &mut Meter) -> Result<Network, Error> {
        let (mut network, chains, states) = (Network::default(), self.chains(), self.states(cursor, meter)?);
        network.start_in(0);
        // An arc has one state, and a flag may be indexed twice. More would take quadratic time.
        let mut allowance = 2 * self.entries();
        let mut add = |network: &mut Network, from, place, symbol| {
            self.run(place, symbol).try_for_each(|arc| {
                allowance = allowance.checked_sub(1).ok_or_else(|| cursor.damage("its states share arcs"))?;
                let labels = [arc.input, arc.output].map(i32::from);
                Ok::<(), Error>(network.add_arc(
                    [from, states.number(arc.target)],
                    labels,
                    arc.weight,
                    meter,
                )?)
            })
        };
        for (from, state) in states.of_table(0) {
            if let (NO_SYMBOL, bits) = self.index(state)
                && bits != NO_TARGET
            {
                network.add_final(from, float(if self.arc_size > ARC_SIZE { bits } else { 0 }));
            }
            let mut place = chains[state][0] as usize;
            while place != 0 {
                let (symbol, target) = self.index(place);
                let (table, first) = table_and_place(target);
                cursor.require(table == 1 && first < self.entries(), "an index points to no arc")?;
                add(&mut network, from, first, Some(symbol))?;
                place = chains[place][1] as usize;
            }
        }
        for (from, state) in states.of_table(1) {
            let is_final =
                |entry: &Entry| (entry.input, entry.output, entry.target) == (NO_SYMBOL, NO_SYMBOL, 1);
            network.add_final(from, self.entry(state).filter(is_final).and_then(|entry| entry.weight));
            add(&mut network, from, state + 1, None)?;
        }
        Ok(network)
    }
}

#[inline]
fn table_and_place(target: u32) -> (usize, usize) {
    (usize::from(target >= FIRST_ARC), (target % FIRST_ARC) as usize)
}

/// The places of both tables that are states. They are numbered in that order, so that all is read in sequence.
struct States([Vec<Block>; 2]);

const BLOCK: usize = u64::BITS as usize;

#[derive(Clone, Copy, Default)]
struct Block {
    /// A bit for each place.
    members: u64,
    /// The number of states before it.
    earlier: u64,
}

impl States {
    #[inline]
    fn number(&self, target: u32) -> u64 {
        let (table, place) = table_and_place(target);
        let Block { members, earlier } = self.0[table][place / BLOCK];
        earlier + u64::from((members & ((1 << (place % BLOCK)) - 1)).count_ones())
    }

    /// Each with its number, and its place.
    fn of_table(&self, table: usize) -> impl Iterator<Item = (u64, usize)> {
        self.0[table].iter().enumerate().flat_map(|(index, block)| {
            let bits = (0..BLOCK).filter(|bit| block.members >> bit & 1 == 1);
            (block.earlier..).zip(bits.map(move |bit| index * BLOCK + bit))
        })
    }
}
