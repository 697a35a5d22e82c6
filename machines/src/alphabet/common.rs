//! Brings machines over one alphabet, in which two symbols are equal or share no letter.
//!
//! Comparing, composing and restricting all take the same two steps. The sets of characters are split into the classes
//! that the machines tell apart. Then the wildcards of each machine get arcs for the symbols that only others know.

use std::borrow::Cow;

use itertools::Itertools;

use crate::alphabet::ranges::{Partition, Ranges, character};
use crate::alphabet::wildcard::{self, Wildcards};
use crate::kinds::regex::Regex;
use crate::{Meter, Stop, Symbol, Symbols, Transducer};

/// The classes of the sets of these tables. A character that one of them has as a letter, or that is `named`, is a
/// class of its own.
pub fn partition(tables: &[&Symbols], named: &[&str], meter: &mut Meter) -> Result<Partition, Stop> {
    let names = tables.iter().flat_map(|symbols| symbols.plain_names()).chain(named.iter().copied());
    Partition::new(tables.iter().flat_map(|symbols| symbols.sets()), names.filter_map(character), meter)
}

/// Puts its classes in the place of each set. Those that `is_spelled` picks are split into characters.
pub fn split_sets(
    machines: &mut [Cow<Transducer>],
    named: &[&str],
    is_spelled: impl Fn(&Ranges) -> bool,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let partition =
        partition(&machines.iter().map(|machine| &machine.parts.symbols).collect_vec(), named, meter)?;
    let classes = |set: &Ranges, symbols: &mut Symbols, meter: &mut Meter| {
        let mut labels = Vec::new();
        for class in partition.classes_of(set).iter().map(|&number| &partition.classes[number]) {
            if is_spelled(class) {
                labels.extend(symbols.intern_each(class.characters(), meter)?);
            } else {
                labels.push(symbols.intern_set(class)?);
            }
        }
        Ok(labels)
    };
    for machine in machines.iter_mut().filter(|machine| machine.has_sets()) {
        *machine = Cow::Owned(machine.with_sets_as(classes, meter)?);
    }
    Ok(())
}

/// What becomes of the arcs for the symbols that are still unknown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknowns {
    Kept,
    Dropped,
}

/// Makes the letters and classes of all `machines`, and the `named` letters, known to each that has wildcards. Sets must
/// have been split, and beside an arc from one unknown symbol to another, into characters.
pub fn share_letters(
    machines: &mut [Cow<Transducer>],
    named: &[&str],
    unknowns: Unknowns,
    meter: &mut Meter,
) -> Result<(), Stop> {
    if !machines.iter().any(|machine| machine.parts.has_wildcards) {
        return Ok(());
    }
    let mut known = Symbols::default();
    for parts in machines.iter().map(|machine| &machine.parts) {
        for letter in parts.symbols.letters().filter(|letter| !parts.flag_letters.contains(letter)) {
            known.import(&parts.symbols, letter)?;
        }
    }
    named.iter().try_for_each(|name| known.intern(name).map(drop))?;
    for machine in machines {
        if let Some(wildcards) = Wildcards::of(machine) {
            *machine = Cow::Owned(knowing(machine, wildcards, &known, unknowns, meter)?);
        }
    }
    Ok(())
}

fn knowing(
    machine: &Transducer,
    wildcards: Wildcards,
    known: &Symbols,
    unknowns: Unknowns,
    meter: &mut Meter,
) -> Result<Transducer, Stop> {
    let (mut parts, mut transitions) = (machine.parts.clone(), machine.graph.edges().collect_vec());
    let is_foreign =
        |name: &str| machine.parts.symbols.find(name).is_none() && !wildcard::NAMES.contains(&name);
    let foreign = known.letters().filter(|&letter| is_foreign(known.name(letter)));
    let foreign: Vec<Symbol> = foreign.map(|letter| parts.symbols.import(known, letter)).try_collect()?;
    wildcards.instantiate(&mut transitions, &foreign, meter)?;
    for (_, arc) in &mut transitions[machine.graph.arcs().len()..] {
        // The identity copies the letter of a class, where the class itself would be any of its letters.
        if arc.write == arc.read.into() {
            arc.write = parts.outputs.on_reading(&Regex::Copy, arc.read, &parts.symbols)?;
        }
    }
    match unknowns {
        Unknowns::Kept => parts.alphabet.extend(foreign),
        Unknowns::Dropped => {
            transitions.retain(|(_, arc)| {
                !wildcards.is_wild(Some(arc.read)) && !wildcards.is_wild(arc.write.short())
            });
            parts.has_wildcards = false;
        }
    }
    Transducer::new(parts, machine.graph.states(), &transitions, meter)
}
