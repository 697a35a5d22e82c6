//! Restricts a transducer to a set of inputs, or to all others.
//!
//! The result is the product with an automaton for the set, which is determinized only as far as the transducer leads
//! it. Flags stay flags, and wildcards stay wildcards, once the letters of the set have become known.
//!
//! A certificate holds a fingerprint of the result, so the order in which its states are found must not change.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::alphabet::common::{Unknowns, share_letters, split_sets};
use crate::alphabet::labels::Labels;
use crate::alphabet::symbol::SET_TAG;
use crate::alphabet::wildcard::{self, Wildcards};
use crate::automata::closure;
use crate::automata::graph::state_for;
use crate::forms::explicit::{Needs, explicit, letter_names};
use crate::forms::letter_form::own_letter_form;
use crate::kinds::symbolic::Coverage;
use crate::kinds::transducer::{Final, Output, Parts, Transition};
use crate::{
    Body, Error, ErrorKind, Graph, Interner, LetterMachine, Machine, Meter, State, Stop, Symbol, Transducer,
    id,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Inside,
    Outside,
}

#[derive(Clone, Copy)]
pub enum InputSet<'a> {
    /// Sorted. An input is in the set if its symbols spell one of these.
    Words(&'a [String]),
    AcceptedBy(&'a Machine),
}

pub struct Restricted {
    pub machine: Machine,
    /// The places in the list of the words that it keeps a path for. Flags may still block such a path.
    pub kept_words: HashSet<usize>,
}

/// An automaton over the symbols of the transducer.
enum Recognizer<'a> {
    /// A state is a prefix: the first word that has it, and its length.
    Words { words: &'a [String], spellings: Vec<Cow<'a, [u8]>> },
    /// With its own symbol for each of those.
    Machine { machine: LetterMachine, letters: Vec<Option<Symbol>> },
}

/// States of a recognizer; empty once the input has left the set.
type Place = Vec<u32>;

impl Recognizer<'_> {
    /// With `is_split`, the states of a nondeterministic recognizer each get a place of their own.
    fn places(
        &self,
        from: Option<(&Place, Symbol)>,
        is_split: bool,
        meter: &mut Meter,
    ) -> Result<Vec<Place>, Stop> {
        let place = match (self, from) {
            (Recognizer::Words { words: [], .. }, None) => Vec::new(),
            (Recognizer::Words { .. }, None) => vec![0, 0],
            (Recognizer::Words { words, spellings }, Some((place, letter))) => {
                let &[first, length] = place.as_slice() else { return Ok(vec![Vec::new()]) };
                let prefix =
                    [&words[first as usize].as_bytes()[..length as usize], &spellings[letter.index()]]
                        .concat();
                let first = words.partition_point(|word| word.as_bytes() < prefix.as_slice());
                let is_prefix = !spellings[letter.index()].is_empty()
                    && words.get(first).is_some_and(|word| word.as_bytes().starts_with(&prefix));
                meter.tick(16)?;
                if is_prefix { vec![id(first)?, id(prefix.len())?] } else { Vec::new() }
            }
            (Recognizer::Machine { machine, letters }, _) => {
                let states = match from {
                    None => machine.initial.clone(),
                    Some((place, letter)) => {
                        let (sources, letter) = (Recognizer::closed(machine, place), letters[letter.index()]);
                        meter.tick(4 * sources.len())?;
                        let pairs = sources.iter().cartesian_product(letter);
                        let arcs = pairs.flat_map(|(&state, letter)| machine.reading(state, letter));
                        arcs.map(|arc| arc.to).collect()
                    }
                };
                let states = states.into_iter().map(|state| state.0).sorted_unstable().dedup();
                if is_split {
                    return Ok(states.map(|state| vec![state]).collect());
                }
                states.collect()
            }
        };
        Ok(vec![place])
    }

    fn closed(machine: &LetterMachine, place: &Place) -> Interner<State> {
        closure(place.iter().copied().map(State), |&state| machine.silent(state).iter().map(|arc| arc.to))
    }

    /// The listed word that has been read, if any.
    fn word_at(&self, place: &Place) -> Option<usize> {
        let (Recognizer::Words { words, .. }, &[first, length]) = (self, place.as_slice()) else {
            return None;
        };
        (words[first as usize].len() == length as usize).then_some(first as usize)
    }

    fn accepts(&self, place: &Place) -> bool {
        match self {
            Recognizer::Words { .. } => self.word_at(place).is_some(),
            Recognizer::Machine { machine, .. } => Recognizer::closed(machine, place)
                .iter()
                .any(|&state| !machine.reading(state, Symbol::RIGHT_END).is_empty()),
        }
    }
}

impl Machine {
    /// This transducer on the inputs that are in `set`, or on those that are not. It is among the `compared` ones.
    pub fn restricted(
        &self,
        compared: &[&Machine],
        set: InputSet,
        keep: Keep,
        meter: &mut Meter,
    ) -> Result<Restricted, Error> {
        meter.announce("restricting the inputs".to_owned());
        let other = if let InputSet::AcceptedBy(other) = set { Some(other) } else { None };
        if let Some(two_way) = [self].into_iter().chain(other).find(|machine| machine.is_two_way()) {
            let message = "--domain and --except are for one-way machines, and this one is two-way";
            return Err(two_way.error(ErrorKind::Unsupported, message));
        }
        let all = compared.iter().copied().chain(other).collect_vec();
        let words = if let InputSet::Words(words) = set { words } else { &[] };
        let characters = words.iter().flat_map(|word| word.chars()).unique().map(String::from).collect_vec();
        let source = match &self.body {
            Body::Flagged(flagged) => Cow::Borrowed(flagged.graph_alone()),
            _ => explicit(self, &all, Needs::EVERYTHING, meter)?,
        };
        let coverage = if self.has_wildcards() { Coverage::All } else { Coverage::OneForEachClass };
        let letters_of_source = letters_of(&source);
        let named = as_names(&letters_of_source);
        let other = other
            .map(|other| explicit(other, &all, Needs { coverage, named: &named, ..Needs::EVERYTHING }, meter))
            .transpose()?;
        // Each class is then one letter. Wildcards and numeric labels need real ones.
        let is_spelled = self.has_wildcards() || self.labels.is_some();
        let mut machines = [source].into_iter().chain(other).collect_vec();
        split_sets(&mut machines, &as_names(&characters), |_| is_spelled, meter)?;
        let other = machines.drain(1..).next();
        let letters = match &other {
            Some(other) => letters_of(other),
            None if self.has_wildcards() => {
                // A symbol of several characters may spell a word too.
                let mut letters = letter_names(compared).map(str::to_owned).collect_vec();
                for automaton in compared.iter().filter(|machine| matches!(machine.body, Body::Symbolic(_))) {
                    letters.extend(letters_of(&*explicit(automaton, compared, Needs::EVERYTHING, meter)?));
                }
                let spelled = |letter: String| {
                    self.labels.map_or_else(|| vec![letter.clone()], |labels| labels.word(&letter))
                };
                letters.into_iter().chain(characters.into_iter().flat_map(spelled)).collect()
            }
            None => Vec::new(),
        };
        share_letters(&mut machines, &as_names(&letters), Unknowns::Kept, meter)?;
        let source = &machines[0];
        let recognizer = match set {
            InputSet::Words(words) => {
                Recognizer::Words { words, spellings: spellings(&source.parts, self.labels) }
            }
            InputSet::AcceptedBy(_) => of_machine(other.ok_or(Stop::Fault)?, &source.parts, meter)?,
        };
        let (product, kept_words) = product(source, &recognizer, keep, meter)?;
        let body = match &self.body {
            Body::Flagged(flagged) => Body::Flagged(Box::new(flagged.with_graph(product, meter)?)),
            _ => Body::Transducer(product),
        };
        let (file, warnings, restriction) =
            (self.file.clone(), self.warnings.clone(), self.restriction.clone());
        let machine = Machine { body, file, warnings, restriction, labels: self.labels };
        Ok(Restricted { machine, kept_words })
    }
}

fn as_names(letters: &[String]) -> Vec<&str> {
    letters.iter().map(String::as_str).collect()
}

fn letters_of(Transducer { parts, .. }: &Transducer) -> Vec<String> {
    parts.symbols.spell(&parts.symbols.letters().collect_vec())
}

/// The name of each symbol; `None` for a wildcard.
fn names(parts: &Parts) -> impl Iterator<Item = Option<&str>> {
    let name = |symbol| {
        Some(parts.symbols.name(Symbol(symbol)))
            .filter(|name| !parts.has_wildcards || !wildcard::NAMES.contains(name))
    };
    (0..parts.symbols.id_limit() as u32).map(name)
}

fn spellings(parts: &Parts, labels: Option<Labels>) -> Vec<Cow<'_, [u8]>> {
    let names = names(parts).map(Option::unwrap_or_default);
    names.map(|name| labels.map_or(name.as_bytes().into(), |labels| labels.bytes_of(name))).collect()
}

fn of_machine(
    mut other: Cow<Transducer>,
    parts: &Parts,
    meter: &mut Meter,
) -> Result<Recognizer<'static>, Stop> {
    if other.has_sets() {
        // Its classes are those of the transducer, and only what it reads matters.
        let muted = |(from, arc): (State, Transition)| {
            let is_dependent =
                Wildcards::of(&other).is_some_and(|wildcards| wildcards.are_on_both_tapes(&arc));
            (from, if is_dependent { arc } else { Transition { write: Output::EMPTY, ..arc } })
        };
        let opaque = Parts { symbols: other.parts.symbols.opaque(), ..other.parts.clone() };
        let transitions = other.graph.edges().map(muted).collect_vec();
        other = Cow::Owned(Transducer::new(opaque, other.graph.states(), &transitions, meter)?);
    }
    // One unknown symbol is read for the transducer's wildcards. An arc may have to write a different one.
    let unknown = [1, 2].map(|number| format!("{SET_TAG}unknown {number}"));
    let named = names(parts).flatten().chain(unknown.iter().map(String::as_str)).collect_vec();
    share_letters(std::slice::from_mut(&mut other), &named, Unknowns::Dropped, meter)?;
    let letters = names(parts).map(|name| other.parts.symbols.find(name.unwrap_or(&unknown[0]))).collect();
    Ok(Recognizer::Machine { machine: own_letter_form(&other, meter)?, letters })
}

fn product(
    source: &Transducer,
    recognizer: &Recognizer,
    keep: Keep,
    meter: &mut Meter,
) -> Result<(Transducer, HashSet<usize>), Stop> {
    let (mut places, mut after) = (Interner::<Place>::default(), HashMap::<_, Vec<usize>>::new());
    let numbered = |from: Option<(usize, Symbol)>, places: &mut Interner<Place>, meter: &mut Meter| {
        let from = from.map(|(place, letter)| (&places[place], letter));
        let found = recognizer.places(from, keep == Keep::Inside, meter)?;
        let live = found.into_iter().filter(|place| keep == Keep::Outside || !place.is_empty());
        Ok::<_, Stop>(live.map(|place| places.insert_full(place).0).collect_vec())
    };
    let starts = numbered(None, &mut places, meter)?;
    let mut states: Interner<_> = source.parts.initial.iter().copied().cartesian_product(starts).collect();
    let initial = (0..id(states.len())?).map(State).collect();
    let mut parts =
        Parts { initial, finals: Vec::new(), state_names: Interner::default(), ..source.parts.clone() };
    let (mut graph, mut kept_words) = (Graph::with_capacity(0, 0), HashSet::new());
    while let Some(&(state, place)) = states.get_index(graph.states()) {
        let finals = source.parts.finals_of(state);
        if !finals.is_empty() && recognizer.accepts(&places[place]) == (keep == Keep::Inside) {
            kept_words.extend(recognizer.word_at(&places[place]));
            let state = State(graph.states() as u32);
            parts.finals.extend(finals.iter().map(|&last| Final { state, ..last }));
        }
        for &arc in source.graph.from(state) {
            meter.tick(6)?;
            // A flag diacritic is in no table, and is as silent as epsilon.
            let is_letter = arc.read.is_letter() && arc.read.index() < source.parts.symbols.id_limit();
            if is_letter && !after.contains_key(&(place, arc.read)) {
                after.insert((place, arc.read), numbered(Some((place, arc.read)), &mut places, meter)?);
            }
            for &next in after.get(&(place, arc.read)).map_or(&[place][..], Vec::as_slice) {
                graph.push(Transition { to: state_for(&mut states, (arc.to, next))?, ..arc });
            }
        }
        graph.close_state()?;
    }
    Ok((Transducer::of_graph(parts, graph), kept_words))
}
