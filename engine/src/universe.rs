//! The letters over which a question is decided.
//!
//! Letters that no machine of the question tells apart form a *class*. The sets of characters split into finite
//! classes, and wildcards add an infinite one: the symbols that no machine knows. The procedures get *closed* machines,
//! in which a few *representatives* stand for each class. Those have exactly the origin graphs over their letters, so a
//! counterexample is one for the whole alphabet.
//!
//! A containment over the representatives holds over all letters if the containing machine has no *dependence*: what it
//! writes is the same whichever letter of a class it has read. Otherwise the number needed depends on the proof, and
//! for relations none need be enough: a machine can ask for a repeated letter.

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::alphabet::common::{Unknowns, partition, share_letters};
use resync_machines::alphabet::ranges::{Partition, Ranges, character};
use resync_machines::alphabet::wildcard::Wildcards;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Output, Written};
use resync_machines::{Meter, Stop, Symbol, Symbols, Transducer};

use crate::readable::{most_readable, readability};

/// Enough to tell apart an input letter and two outputs that each differ from it. So it is enough wherever all runs
/// on one input write the same word.
pub const FEWEST: usize = 3;
/// Sets with up to so many characters in all are spelled out where a list or a machine is wanted, and not a verdict.
pub const SMALL_ALPHABET: usize = 4096;
/// Classes are looked for among the letters of a machine with up to so many states, and more than so many characters.
const MOST_STATES_GATHERED: usize = 500;
const FEWEST_CHARACTERS_GATHERED: usize = 12;

/// With so many representatives, a containment within `delay` holds over all letters.
///
/// The machines then compare an input letter only with a window of 2·delay + 1 output letters. So the letters of a
/// class can be renamed, from left to right, to one more than that without changing a comparison.
pub fn enough_within_delay(delay: u64) -> Option<usize> {
    usize::try_from(delay).ok()?.checked_mul(2)?.checked_add(2)
}

/// How many representatives are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    /// Of the symbols that no machine knows.
    pub unknown: usize,
    /// Of each finite class; `None` for all its letters.
    pub finite: Option<usize>,
    /// Letters that a machine lists one by one form classes too.
    pub gathers: bool,
}

impl Sample {
    pub const WHOLE: Sample = Sample { unknown: FEWEST, finite: None, gathers: false };

    pub fn of_each_class(count: usize, gathers: bool) -> Self {
        Sample { unknown: count, finite: Some(count), gathers }
    }

    /// All characters of the sets of these `tables` if they are few, and else so many of each class.
    pub fn for_listing<'a>(tables: impl IntoIterator<Item = &'a Symbols>, count: usize) -> Self {
        Sample { finite: (!are_small(tables)).then_some(count), ..Sample::WHOLE }
    }

    pub fn at_least(self, count: usize) -> Self {
        let finite = self.finite.map(|finite| finite.max(count));
        Sample { unknown: self.unknown.max(count), finite, ..self }
    }
}

pub fn are_small<'a>(tables: impl IntoIterator<Item = &'a Symbols>) -> bool {
    Ranges::union(tables.into_iter().flat_map(Symbols::sets)).len() <= SMALL_ALPHABET
}

/// A finite class of which some letters are left out.
#[derive(Clone, Debug)]
pub struct Sampled {
    pub letters: Ranges,
    pub representatives: Vec<char>,
}

/// The classes on whose letters the outputs of a machine depend, among those with letters left out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dependence {
    pub unknown: bool,
    pub finite: bool,
}

impl Dependence {
    pub fn any(self) -> bool {
        self.unknown || self.finite
    }
}

/// What the closed machines of a question leave out.
#[derive(Clone, Debug, Default)]
pub struct Universe {
    /// The representatives of the unknown symbols. There are none if no machine has wildcards.
    pub fresh: Vec<String>,
    pub sampled: Vec<Sampled>,
    /// For each machine.
    pub dependence: Vec<Dependence>,
}

impl Universe {
    /// The closed form of each of `machines`. The question also tells the `named` letters apart.
    pub fn close<'t>(
        mut machines: Vec<Cow<'t, Transducer>>,
        named: &[&str],
        sample: Sample,
        meter: &mut Meter,
    ) -> Result<(Universe, Vec<Cow<'t, Transducer>>), Stop> {
        let mut universe =
            Universe { dependence: vec![Dependence::default(); machines.len()], ..Universe::default() };
        let sampled =
            sample.finite.map(|count| universe.sample(&machines, named, count, sample.gathers, meter));
        match sampled.transpose()?.flatten() {
            Some(sampled) => machines = sampled.into_iter().map(Cow::Owned).collect(),
            None => {
                for machine in machines.iter_mut().filter(|machine| machine.has_sets()) {
                    *machine = Cow::Owned(machine.spelled_out(meter)?.into_owned());
                }
            }
        }
        if machines.iter().any(|machine| machine.parts.has_wildcards) {
            universe.instantiate_wildcards(&mut machines, named, sample.unknown, meter)?;
        }
        Ok((universe, machines))
    }

    /// As [`Universe::close`], for a fixed number of machines.
    pub fn close_each<'t, const N: usize>(
        machines: [Cow<'t, Transducer>; N],
        named: &[&str],
        sample: Sample,
        meter: &mut Meter,
    ) -> Result<(Universe, [Cow<'t, Transducer>; N]), Stop> {
        let (universe, closed) = Universe::close(machines.into(), named, sample, meter)?;
        Ok((universe, closed.try_into().map_err(|_| Stop::Fault)?))
    }

    /// The machines over up to `count` letters of each finite class; `None` if that leaves no letter out.
    fn sample(
        &mut self,
        machines: &[Cow<Transducer>],
        named: &[&str],
        count: usize,
        gathers: bool,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Transducer>>, Stop> {
        let has_wildcards = machines.iter().any(|machine| machine.parts.has_wildcards);
        let is_worth_gathering = |machine: &Transducer| {
            machine.graph.states() <= MOST_STATES_GATHERED
                && machine.parts.symbols.all_characters().len() > FEWEST_CHARACTERS_GATHERED
        };
        let is_small =
            |machine: &Transducer| machine.has_sets() || machine.graph.states() <= MOST_STATES_GATHERED;
        let gathers = gathers && !has_wildcards && machines.iter().all(|machine| is_small(machine));
        let mut with_sets = Vec::new();
        for machine in machines.iter().map(|machine| &**machine) {
            let is_gathered = gathers && is_worth_gathering(machine);
            let gathered = is_gathered.then(|| machine.gathered(2, meter)).transpose()?;
            with_sets.push(gathered.map_or(Cow::Borrowed(machine), Cow::Owned));
        }
        if !with_sets.iter().any(|machine| machine.has_sets()) {
            return Ok(None);
        }
        let partition =
            partition(&with_sets.iter().map(|machine| &machine.parts.symbols).collect_vec(), named, meter)?;
        let uses: Vec<Uses> =
            with_sets.iter().map(|machine| Uses::new(machine, &partition, meter)).try_collect()?;
        // Between automata, a letter that is written is the one read, so it tells nothing more apart.
        let are_automata = !has_wildcards && with_sets.iter().all(|machine| is_automaton(machine));
        let mut representatives = Vec::new();
        for (number, class) in partition.classes.iter().enumerate() {
            let is_written =
                has_wildcards || !are_automata && uses.iter().any(|used| used.is_written[number]);
            let chosen = most_readable(class, if is_written { count } else { 1 });
            meter.tick(16 + 4 * chosen.len())?;
            if chosen.len() < class.len() {
                for (dependence, uses) in self.dependence.iter_mut().zip(&uses) {
                    dependence.finite |= uses.is_copied[number] && !are_automata;
                }
                self.sampled.push(Sampled { letters: class.clone(), representatives: chosen.clone() });
            }
            representatives.push(chosen);
        }
        if self.sampled.is_empty() {
            return Ok(None);
        }
        let labels = |set: &Ranges, symbols: &mut Symbols, meter: &mut Meter| {
            let all = partition.classes_of(set).iter().flat_map(|&class| &representatives[class]);
            symbols.intern_each(all.copied().sorted_by_key(|&letter| readability(letter)), meter)
        };
        with_sets.iter().map(|machine| machine.with_sets_as(labels, meter)).try_collect().map(Some)
    }

    /// Spells the wildcards out over the letters of all machines, and so many `fresh` ones.
    fn instantiate_wildcards(
        &mut self,
        machines: &mut [Cow<Transducer>],
        named: &[&str],
        fresh: usize,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let is_used = |name: &str| {
            named.contains(&name) || machines.iter().any(|machine| machine.parts.symbols.find(name).is_some())
        };
        let names = (1..).map(|number| format!("<other{number}>"));
        self.fresh = names.filter(|name| !is_used(name)).take(fresh).collect();
        let with_wildcards = machines.iter().filter(|machine| machine.parts.has_wildcards).count();
        for (machine, dependence) in machines.iter().zip(&mut self.dependence) {
            if let Some(wildcards) = Wildcards::of(machine) {
                let is_dependent = machine.graph.arcs().iter().any(|arc| wildcards.are_on_both_tapes(arc));
                dependence.unknown = is_dependent && with_wildcards > 1;
                dependence.finite |= is_dependent && !self.sampled.is_empty();
            }
        }
        let named = named.iter().copied().chain(self.fresh.iter().map(String::as_str)).collect_vec();
        share_letters(machines, &named, Unknowns::Dropped, meter)
    }

    /// The fresh symbols among `names`.
    pub fn fresh_among<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Vec<String> {
        names.into_iter().filter(|name| self.fresh.contains(name)).unique().cloned().collect()
    }

    /// Does the letter `name` stand for others of a finite class?
    pub fn is_representative(&self, name: &str) -> bool {
        character(name)
            .is_some_and(|letter| self.sampled.iter().any(|class| class.representatives.contains(&letter)))
    }
}

/// For each class, what a machine does with it.
struct Uses {
    /// As a copy, or as any of its letters.
    is_written: Vec<bool>,
    is_copied: Vec<bool>,
}

impl Uses {
    fn new(
        Transducer { parts, graph }: &Transducer,
        partition: &Partition,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (mut written, mut copied) = (Vec::new(), Vec::new());
        let outputs = graph.arcs().iter().map(|arc| (arc.read, arc.write));
        for (read, output) in outputs.chain(parts.finals.iter().map(|last| (Symbol::NONE, last.write))) {
            if let Some(short) = output.short() {
                meter.tick(1)?;
                written.extend(parts.symbols.set(short).map(|_| short));
                continue;
            }
            let regex = parts.outputs.expression(output);
            meter.tick(regex.size())?;
            copied.extend(regex.copies().then_some(read));
            written.extend(regex.letters());
        }
        let mut classes_of = |labels: &[Symbol]| {
            let mut is_among = vec![false; partition.classes.len()];
            for set in labels.iter().unique().filter_map(|&label| parts.symbols.set(label)) {
                meter.tick(partition.classes_of(set).len())?;
                partition.classes_of(set).iter().for_each(|&class| is_among[class] = true);
            }
            Ok(is_among)
        };
        let is_written = classes_of(&[written, copied.clone()].concat())?;
        Ok(Uses { is_written, is_copied: classes_of(&copied)? })
    }
}

fn is_automaton(machine @ Transducer { parts, graph }: &Transducer) -> bool {
    let copies = |read: Symbol, write: Output| match parts.symbols.set(read) {
        Some(_) => matches!(&*parts.outputs.get(write), Written::Language(Regex::Copy)),
        None => write == read.into(),
    };
    machine.is_one_way()
        && graph.arcs().iter().all(|arc| copies(arc.read, arc.write))
        && parts.finals.iter().all(|last| last.write == Output::EMPTY)
}
