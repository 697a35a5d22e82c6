//! What the JSON and text readers share: collecting a machine, and the rules that it must keep.

use resync_machines::alphabet::sets::MOST_LISTED;
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::alphabet::wildcard;
use resync_machines::kinds::counter::{Automaton, Rule, Test};
use resync_machines::kinds::flags::Flagged;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Parts, Transition, Weight};
use resync_machines::machine::{RATIONAL, STREAMING, TRANSDUCER};
use resync_machines::{Body, Error, Meter, State, Symbol, Transducer};

use super::class::Class;
use super::quoted;
use super::sizes::check_symbol;
use crate::syntax;

pub const A_NUMBER: &str = "a whole number that fits in 64 bits";

/// The length that all vectors of a Parikh automaton share, once one has been seen.
#[derive(Default)]
pub struct Dimension(Option<usize>);

impl Dimension {
    pub fn check(&mut self, length: usize) -> Result<(), String> {
        match *self.0.get_or_insert(length) {
            first if first == length => Ok(()),
            first => Err(format!(
                "expected a vector of size {first} like the first one, found one of size {length}"
            )),
        }
    }

    pub fn counters(&self) -> usize {
        self.0.unwrap_or(0)
    }
}

#[derive(Default)]
pub struct Assembly {
    pub is_resynchronizer: bool,
    /// A large class is one symbol. Only transducers have such.
    pub(crate) keeps_sets: bool,
    /// The letters that are named like flag diacritics are such.
    pub(crate) has_flags: bool,
    pub parts: Parts,
    pub transitions: Vec<(State, Transition)>,
    /// The transitions whose expressions copy the symbol that is named like the unknown wildcard.
    unknown_copies: Vec<(usize, Regex)>,
}

/// A broken rule.
pub enum Fault {
    /// In the transition with this index.
    Transition(usize, String),
    /// In the list of left-reading states.
    LeftReading(String),
}

impl Assembly {
    pub(crate) fn of_kind(kind: &str) -> Self {
        let keeps_sets = [TRANSDUCER, STREAMING].contains(&kind);
        Assembly { is_resynchronizer: kind == RATIONAL, keeps_sets, ..Assembly::default() }
    }

    pub(crate) fn has_weights(&self) -> bool {
        let of_arcs = self.transitions.iter().map(|(_, arc)| arc.weight);
        of_arcs
            .chain(self.parts.finals.iter().map(|last| last.weight))
            .any(|weight| weight != Weight::default())
    }

    /// Adds `arc` with `regex` as its output.
    pub fn add_expression(&mut self, from: State, arc: Transition, regex: &Regex) -> Result<(), Error> {
        if regex.copies() && self.parts.symbols.name(arc.read) == wildcard::UNKNOWN {
            self.unknown_copies.push((self.transitions.len(), regex.clone()));
        }
        let write = self.parts.outputs.on_reading(regex, arc.read, &self.parts.symbols)?;
        self.transitions.push((from, Transition { write, ..arc }));
        Ok(())
    }

    /// Checks that `name` can be a letter of this machine, and interns it.
    pub fn letter(&mut self, name: &str) -> Result<Symbol, Error> {
        check_symbol(name)?;
        if self.is_resynchronizer
            && ![INPUT_TAG, OUTPUT_TAG].iter().any(|tag| name.len() > tag.len() && name.starts_with(tag))
        {
            let message = format!(
                "expected a letter of a resynchronizer, such as `in:a`, `out:b` or `in:[ab]`, found {}",
                quoted(name)
            );
            return Err(syntax(message));
        }
        Ok(self.parts.symbols.intern(name)?)
    }

    /// The letters of `class`, with its characters as one set if they are many.
    pub(super) fn labels(&mut self, class: &Class, meter: &mut Meter) -> Result<Vec<Symbol>, Error> {
        let characters = class.characters();
        if !self.keeps_sets || characters.len() <= MOST_LISTED {
            return class
                .names()
                .map(|name| meter.tick(1).map_err(Error::from).and_then(|()| self.letter(&name)))
                .collect();
        }
        let mut labels = vec![self.parts.symbols.intern_set(&characters)?];
        for name in class.longer() {
            labels.push(self.letter(name)?);
        }
        Ok(labels)
    }

    /// The first place where the head would leave the input, or two-way and one-way features mix.
    pub fn fault(&self) -> Option<Fault> {
        let mut reads_left = vec![false; self.parts.state_names.len()];
        for state in &self.parts.left_reading {
            reads_left[state.index()] = true;
        }
        let is_two_way = !self.parts.left_reading.is_empty();
        if is_two_way && self.is_resynchronizer {
            return Some(Fault::LeftReading(
                "a rational resynchronizer is one-way: no state may read left".to_owned(),
            ));
        }
        if let Some(&state) = self.parts.initial.iter().find(|state| reads_left[state.index()]) {
            let name = quoted(&self.parts.state_name(state));
            return Some(Fault::LeftReading(format!(
                "the initial state {name} reads left; initial states read right"
            )));
        }
        self.transitions.iter().enumerate().find_map(|(index, &(from, arc))| {
            let problem = match arc.read {
                Symbol::NONE if is_two_way => "reads nothing, which a two-way machine cannot do",
                Symbol::LEFT_END | Symbol::RIGHT_END if !is_two_way => {
                    "reads an end marker, which a one-way machine cannot do; use a silent move or a final output"
                }
                Symbol::LEFT_END if reads_left[arc.to.index()] => "walks off ⊢; it must lead to a state that reads right",
                Symbol::RIGHT_END if !reads_left[arc.to.index()] => "walks off ⊣; it must lead to a state that reads left",
                _ => return None,
            };
            let [from, to] = [from, arc.to].map(|state| quoted(&self.parts.state_name(state)));
            Some(Fault::Transition(index, format!("the transition from {from} to {to} {problem}")))
        })
    }

    /// A machine with counters, over the states and symbols collected here.
    pub fn automaton<L: Ord>(self, rules: Vec<Rule<L>>, finals: Vec<(State, Option<Test>)>) -> Automaton<L> {
        let Parts { symbols, state_names, initial, .. } = self.parts;
        Automaton { symbols, state_names, initial, finals, rules }.sorted()
    }

    pub fn finish(mut self, meter: &mut Meter) -> Result<Body, Error> {
        // Written twice, the unknown wildcard stands for two different symbols. A copy is the identity wildcard.
        for (index, regex) in self.unknown_copies.iter().filter(|_| self.parts.has_wildcards) {
            let (arc, identity) =
                (&mut self.transitions[*index].1, self.parts.symbols.intern(wildcard::IDENTITY)?);
            (arc.read, arc.write) = (identity, self.parts.outputs.language(regex.on_reading(identity))?);
        }
        self.parts.has_weights = self.has_weights();
        if self.parts.has_weights && (self.is_resynchronizer || !self.parts.left_reading.is_empty()) {
            return Err(syntax("only a one-way transducer may have weights"));
        }
        let states = self.parts.state_names.len();
        let mut transducer = Transducer::new(self.parts, states, &self.transitions, meter)?;
        if std::mem::take(&mut transducer.parts.has_wildcards) {
            wildcard::activate(&mut transducer).map_err(syntax)?;
        }
        if self.has_flags && !self.is_resynchronizer {
            return Ok(Body::Flagged(Box::new(Flagged::of_letters(&transducer, meter)?)));
        }
        Ok(if self.is_resynchronizer { Body::Rational(transducer) } else { Body::Transducer(transducer) })
    }
}
