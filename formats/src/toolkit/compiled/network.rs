//! One transducer as a compiled file has it: arcs with numbers for labels, which get their meanings afterwards.

use resync_machines::kinds::transducer::{Final, Output, Transition, Weight};
use resync_machines::{Error, Interner, Meter, State, Stop, Symbol, id};

use super::cursor::Cursor;
use crate::toolkit::assemble::Section;
use crate::toolkit::lexicon::{Lexicon, Meaning, Meanings};

/// The labels below this need no hashing.
const SMALL_LABELS: usize = 256;

#[derive(Default)]
pub struct Network {
    section: Section,
    labels: [Labels; 2],
}

/// The labels of one tape, numbered in order of arrival.
#[derive(Default)]
struct Labels {
    all: Interner<i32>,
    small: Vec<Option<Symbol>>,
}

impl Labels {
    #[inline]
    fn number(&mut self, label: i32) -> Result<Symbol, Stop> {
        match self.small.get(label.cast_unsigned() as usize) {
            Some(&Some(number)) => Ok(number),
            _ => self.number_by_hash(label),
        }
    }

    #[inline(never)]
    fn number_by_hash(&mut self, label: i32) -> Result<Symbol, Stop> {
        let index = label.cast_unsigned() as usize;
        let number = Symbol(id(self.all.insert_full(label).0)?);
        if index < SMALL_LABELS {
            self.small.resize(self.small.len().max(index + 1), None);
            self.small[index] = Some(number);
        }
        Ok(number)
    }
}

impl Network {
    pub fn new(has_log_weights: bool) -> Self {
        Network { section: Section { has_log_weights, ..Section::default() }, ..Network::default() }
    }

    pub fn reserve(&mut self, arcs: usize) {
        self.section.transitions.reserve(arcs);
    }

    /// Numbers beyond any file's size are cut down to one that [`Network::check_states`] refuses.
    #[inline]
    fn state(&mut self, number: u64) -> State {
        let number = u32::try_from(number).unwrap_or(u32::MAX);
        self.section.largest_state = self.section.largest_state.max(number);
        State(number)
    }

    pub fn start_in(&mut self, state: u64) {
        self.section.initial = Some(self.state(state));
    }

    /// With no weight, the state is not final.
    #[inline]
    pub fn add_final(&mut self, state: u64, weight: Option<Weight>) {
        if let Some(weight) = weight {
            let state = self.state(state);
            self.section.finals.push(Final { state, write: Output::EMPTY, weight });
        }
    }

    /// With no weight, the arc is not there.
    #[inline]
    pub fn add_arc(
        &mut self,
        [from, to]: [u64; 2],
        [input, output]: [i32; 2],
        weight: Option<Weight>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        if let Some(weight) = weight {
            let (read, write) = (self.labels[0].number(input)?, self.labels[1].number(output)?);
            let (from, to) = (self.state(from), self.state(to));
            self.section
                .transitions
                .push((from, Transition { weight, ..Transition::new(read, write.into(), to) }));
        }
        meter.tick(1)
    }

    pub fn check_states(&self, states: u64, cursor: &Cursor) -> Result<(), Error> {
        let Section { initial, transitions, finals, largest_state, .. } = &self.section;
        let is_empty = initial.is_none() && transitions.is_empty() && finals.is_empty();
        let is_within = u64::from(*largest_state) < states.min(u32::MAX.into());
        cursor.require(is_empty || is_within, "it refers to a state that it does not have")
    }

    pub fn labels(&self, tape: usize) -> impl Iterator<Item = i32> {
        self.labels[tape].all.iter().copied()
    }

    pub fn is_acceptor(&self) -> bool {
        self.labels(0).eq(self.labels(1))
            && self.section.transitions.iter().all(|(_, arc)| arc.write == arc.read.into())
    }

    /// `meaning` is asked once for each tape and label. The `alphabet` counts only beside a wildcard.
    pub fn into_section<'n>(
        mut self,
        lexicon: &mut Lexicon,
        alphabet: impl IntoIterator<Item = &'n str>,
        mut meaning: impl FnMut(&mut Lexicon, usize, i32) -> Result<Meaning, Error>,
    ) -> Result<Section, Error> {
        let mut meanings = Meanings::default();
        for (tape, of_tape) in meanings.iter_mut().enumerate() {
            *of_tape =
                self.labels(tape).map(|label| meaning(lexicon, tape, label)).collect::<Result<_, _>>()?;
        }
        self.section.relabel(&meanings, lexicon)?;
        if lexicon.has_wildcard_among(&meanings) {
            for name in alphabet {
                self.section.alphabet.extend(lexicon.declared(name)?);
            }
            self.section.alphabet.sort_unstable();
        }
        Ok(self.section)
    }
}
