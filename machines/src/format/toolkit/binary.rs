//! OpenFst's binary files of the types `vector` and `const`, as little-endian machines write them.
//! No count in a file is trusted: nothing is allocated before its bytes have been seen.

use super::Table;
use super::assemble::{Labels, Section, assemble};
use super::labels::TAPES;
use crate::automata::Interner;
use crate::automata::graph::State;
use crate::error::{Error, ErrorKind};
use crate::format::{ReadOptions, quoted};
use crate::limits::{Meter, id};
use crate::machine::Machine;
use crate::symbol::Symbol;
use crate::transducer::{Final, Output, Transition, Weight};

pub const MAGIC: [u8; 4] = 2_125_659_606_i32.to_le_bytes();
const TABLE_MAGIC: [u8; 4] = 2_125_658_996_i32.to_le_bytes();
const IS_ALIGNED: u32 = 4;
const ALIGNMENT: usize = 16;
/// Stands for "no state" as a start, and for "not counted" as a count.
const NONE: u64 = u64::MAX;

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    has_wide_weights: bool,
    has_weights: bool,
    section: Section,
    labels: [Interner<u32>; 2],
}

pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut reader = Reader {
        bytes,
        at: MAGIC.len(),
        has_wide_weights: false,
        has_weights: false,
        section: Section::default(),
        labels: Default::default(),
    };
    let (layout, arc_type) = (reader.string()?, reader.string()?);
    if !["vector", "const"].contains(&layout)
        || !["standard", "log", "log64", "tropical64"].contains(&arc_type)
    {
        let message = format!(
            "this OpenFst file has the type {} with {} arcs; export it with `fstprint FILE`",
            quoted(layout),
            quoted(arc_type)
        );
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    reader.has_wide_weights = arc_type.ends_with("64");
    let (version, flags, _properties) = (reader.u32()?, reader.u32()?, reader.u64()?);
    let (start, states, arcs) = (reader.u64()?, reader.u64()?, reader.u64()?);
    let mut table = |bit: u32| (flags & bit != 0).then(|| reader.table()).transpose();
    let embedded = [table(1)?, table(2)?];
    let states = match layout {
        "vector" => reader.vector(states, meter)?,
        _ => reader.constant(states, arcs, version == 1 || flags & IS_ALIGNED != 0, meter)?,
    };
    if reader.at < bytes.len() {
        return Err(reader.damage("bytes follow the last state"));
    }
    if start != NONE && start >= states
        || reader.section.transitions.iter().any(|(_, arc)| u64::from(arc.to.0) >= states)
    {
        return Err(reader.damage("it refers to a state that it does not have"));
    }
    reader.section.initial = (start != NONE).then_some(State(start as u32));
    reader.section.largest_state = id(states.saturating_sub(1) as usize)?;

    let mut labels = Labels::new(options, reader.has_weights);
    for (tape, (noun, flag)) in TAPES.into_iter().enumerate() {
        let table = options.tables[tape].or(embedded[tape].as_ref());
        if table.is_none() && reader.labels[tape].iter().any(|&label| label != 0) {
            labels.warn(format!(
                "it has no {noun} symbol table, so those labels go by their numbers; {flag} names them"
            ));
        }
        for &label in &reader.labels[tape] {
            let meaning = labels.numbered(label.into(), table, tape)?;
            labels.meanings[tape].push(meaning);
        }
    }
    assemble(vec![reader.section], labels, options, meter)
}

impl<'a> Reader<'a> {
    fn damage(&self, what: &str) -> Error {
        Error::new(ErrorKind::Syntax, format!("this OpenFst file is damaged at byte {}: {what}", self.at))
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        let taken = self.bytes[self.at..].get(..length).ok_or_else(|| self.damage("it ends too early"))?;
        self.at += length;
        Ok(taken)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let bytes = self.take(N)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_le_bytes)
    }

    fn string(&mut self) -> Result<&'a str, Error> {
        let length = self.u32()? as usize;
        std::str::from_utf8(self.take(length)?).map_err(|_| self.damage("a name is not UTF-8"))
    }

    /// `None` if it is infinite, which voids an arc or a final state.
    fn weight(&mut self) -> Result<Option<Weight>, Error> {
        let weight = if self.has_wide_weights {
            f64::from_le_bytes(self.array()?)
        } else {
            f32::from_le_bytes(self.array()?).into()
        };
        self.has_weights |= weight != 0.0 && weight != f64::INFINITY;
        Ok((weight != f64::INFINITY).then_some(Weight::from(weight)))
    }

    fn table(&mut self) -> Result<Table, Error> {
        if self.array()? != TABLE_MAGIC {
            return Err(self.damage("a symbol table is missing"));
        }
        let (_name, _next_number, size) = (self.string()?, self.u64()?, self.u64()?);
        let mut table = Table::default();
        for _ in 0..size {
            let (name, number) = (self.string()?, self.u64()?);
            table.0.insert(number, name.to_owned());
        }
        Ok(table)
    }

    fn final_weight(&mut self, state: u64) -> Result<State, Error> {
        let state = State(id(state as usize)?);
        let weight = self.weight()?;
        self.section.finals.extend(weight.map(|weight| Final { state, write: Output::EMPTY, weight }));
        Ok(state)
    }

    fn arc(&mut self, from: State, meter: &mut Meter) -> Result<(), Error> {
        meter.tick(1)?;
        let (input, output, weight, to) = (self.u32()?, self.u32()?, self.weight()?, State(self.u32()?));
        if let Some(weight) = weight {
            let (read, write) = (
                Symbol(id(self.labels[0].insert_full(input).0)?),
                Symbol(id(self.labels[1].insert_full(output).0)?),
            );
            self.section
                .transitions
                .push((from, Transition { weight, ..Transition::new(read, write.into(), to) }));
        }
        Ok(())
    }

    /// Each state is followed by its arcs. Returns the number of states.
    fn vector(&mut self, states: u64, meter: &mut Meter) -> Result<u64, Error> {
        let mut count = 0;
        while if states == NONE { self.at < self.bytes.len() } else { count < states } {
            meter.tick(1)?;
            let state = self.final_weight(count)?;
            (0..self.u64()?).try_for_each(|_| self.arc(state, meter))?;
            count += 1;
        }
        Ok(count)
    }

    /// All states come first, each with the place of its arcs, and then all arcs.
    fn constant(
        &mut self,
        states: u64,
        arcs: u64,
        is_aligned: bool,
        meter: &mut Meter,
    ) -> Result<u64, Error> {
        let padding = |at: usize| if is_aligned { at.next_multiple_of(ALIGNMENT) - at } else { 0 };
        self.take(padding(self.at))?;
        let (mut counts, mut total) = (Vec::new(), 0);
        for state in 0..states {
            meter.tick(1)?;
            let (state, first, count, _epsilon_counts) =
                (self.final_weight(state)?, self.u32()?, self.u32()?, self.u64()?);
            if u64::from(first) != total {
                return Err(self.damage("its arcs are out of order"));
            }
            total += u64::from(count);
            counts.push((state, count));
        }
        if total != arcs {
            return Err(self.damage("its arcs are miscounted"));
        }
        self.take(padding(self.at))?;
        for from in counts.into_iter().flat_map(|(state, count)| (0..count).map(move |_| state)) {
            self.arc(from, meter)?;
            self.take(if self.has_wide_weights { 4 } else { 0 })?;
        }
        Ok(states)
    }
}
