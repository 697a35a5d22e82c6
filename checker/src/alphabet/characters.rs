//! Checks classes of characters, and keeps only their representatives.
//!
//! No machine may tell the letters of a class apart. So the letters that lead from one state to another with the same
//! output, a copy counting as one output, must be a union of classes, and so must each choice of letters in an output.
//! Then the machines over the representatives have exactly the origin graphs over those letters.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::alphabet::ranges::{Ranges, character};
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Output, Outputs, Parts, Transition};
use resync_machines::{Meter, Stop, Symbol, Symbols, Transducer};

use crate::alphabet::{Copied, FEWEST, wildcards};
use crate::flaw::{Checked, require};
use crate::format::Partition;
use crate::rules::Rule;
use crate::search::Set;

/// Classes that do not overlap.
struct Classes {
    /// The start and end of each range, in order, with its class.
    ranges: Vec<(u32, u32, usize)>,
    /// How many letters each has, and how many representatives.
    sizes: Vec<[usize; 2]>,
    left_out: Ranges,
}

impl Classes {
    fn new(partition: &Partition) -> Checked<Classes> {
        let (mut ranges, mut sizes, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for (number, class) in partition.classes.iter().enumerate() {
            let letters: Ranges = class.letters.iter().map(|&[first, last]| first..=last).collect();
            let kept: Ranges = class.representatives.chars().collect();
            require(!kept.is_empty() && kept.minus(&letters).is_empty(), Rule::UnrepresentedClass)?;
            ranges.extend(letters.places().map(|(start, end)| (start, end, number)));
            sizes.push([letters.len(), kept.len()]);
            left_out.push(letters.minus(&kept));
        }
        ranges.sort_unstable();
        require(ranges.windows(2).all(|two| two[0].1 <= two[1].0), Rule::OverlappingClasses)?;
        Ok(Classes { ranges, sizes, left_out: Ranges::union(&left_out) })
    }

    /// Checks that `letters` split no class. Gives the fewest representatives of a class among them.
    fn fewest_in(&self, letters: &Ranges, meter: &mut Meter) -> Checked<Option<usize>> {
        let mut covered = HashMap::<usize, usize>::new();
        for (start, end) in letters.places() {
            let later = &self.ranges[self.ranges.partition_point(|range| range.1 <= start)..];
            for &(first, last, class) in later.iter().take_while(|range| range.0 < end) {
                meter.tick(2)?;
                *covered.entry(class).or_default() += (end.min(last) - start.max(first)) as usize;
            }
        }
        require(covered.iter().all(|(&class, &count)| count == self.sizes[class][0]), Rule::SplitClass)?;
        Ok(covered.keys().map(|&class| self.sizes[class][1]).min())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Read,
    Copied,
    Written,
}

/// The groups of labels that `machine` treats alike.
fn groups(
    Transducer { parts, graph }: &Transducer,
    meter: &mut Meter,
) -> Result<Set<(Role, Vec<Symbol>)>, Stop> {
    let (mut groups, mut outputs) = (Set::default(), Set::default());
    for state in graph.state_ids() {
        let mut alike = HashMap::<_, Vec<Symbol>>::new();
        for arc in graph.from(state) {
            let mut output = parts.outputs.expression(arc.write);
            meter.tick(8 + output.size())?;
            // A set that is written is chosen anew, whatever was read.
            if parts.symbols.set(arc.read).is_none() {
                output = output.copying(arc.read);
            }
            let effect = (outputs.insert_full(output).0, arc.to, arc.guess, arc.weight);
            alike.entry(effect).or_default().push(arc.read);
        }
        for ((output, ..), labels) in alike {
            groups.insert((if outputs[output].copies() { Role::Copied } else { Role::Read }, labels));
        }
    }
    outputs.extend(parts.finals.iter().map(|last| parts.outputs.expression(last.write)));
    for output in outputs {
        output.mapped(&mut |labels| {
            groups.insert((Role::Written, labels.to_vec()));
            Vec::new()
        });
    }
    Ok(groups)
}

/// Is it one-way, with each arc writing just what it reads?
fn is_automaton(machine @ Transducer { parts, graph }: &Transducer) -> bool {
    let copies = |arc: &Transition| match parts.symbols.set(arc.read) {
        Some(_) => parts.outputs.expression(arc.write) == Regex::Copy,
        None => arc.write == arc.read.into(),
    };
    machine.is_one_way()
        && graph.arcs().iter().all(copies)
        && parts.finals.iter().all(|last| last.write == Output::EMPTY)
}

/// The question tells the `named` letters from all others.
pub fn spell_out(
    pair: &mut [Cow<Transducer>; 2],
    partition: &Partition,
    named: &[&str],
    copied: &mut [Copied; 2],
    meter: &mut Meter,
) -> Checked {
    let classes = Classes::new(partition)?;
    let has_wildcards = pair.iter().any(|machine| machine.parts.has_wildcards);
    // Between automata, the letter written is the one read, so it tells nothing more apart.
    let are_automata = !has_wildcards && pair.iter().all(|machine| is_automaton(machine));
    let are_enough = |fewest: Option<usize>| {
        require(fewest.is_none_or(|count| count >= FEWEST), Rule::TooFewRepresentatives)
    };
    // A wildcard may write any class.
    let fewest_of_all = classes.sizes.iter().map(|size| size[1]).min().filter(|_| has_wildcards);
    are_enough(fewest_of_all)?;
    for letter in named.iter().filter_map(|name| character(name)) {
        classes.fewest_in(&Ranges::from_iter([letter]), meter)?;
    }
    for (side, machine) in pair.iter_mut().enumerate() {
        let symbols = &machine.parts.symbols;
        if partition.classes.is_empty() && !symbols.has_sets() {
            continue;
        }
        let groups = groups(machine, meter)?;
        for (role, labels) in &groups {
            let sets = labels.iter().filter_map(|&label| symbols.characters_of(label)).collect_vec();
            let fewest = classes.fewest_in(&Ranges::union(sets.iter().map(|set| &**set)), meter)?;
            let fewest = fewest.filter(|_| !are_automata && *role != Role::Read);
            are_enough(fewest)?;
            if *role == Role::Copied {
                copied[side].finite = fewest.into_iter().chain(copied[side].finite).min();
            }
        }
        if machine.parts.has_wildcards {
            // They match the letters that it does not know.
            classes.fewest_in(&symbols.all_characters(), meter)?;
            if wildcards::are_compared(machine) {
                copied[side].finite = fewest_of_all;
            }
        }
        let used: Set<Symbol> = groups.into_iter().flat_map(|group| group.1).collect();
        let is_needed = |label| has_wildcards || partition.classes.is_empty() || used.contains(&label);
        let (symbols, images) = kept_letters(symbols, &classes, &partition.order[side], &is_needed, meter)?;
        *machine = Cow::Owned(substituted(machine, symbols, &images, meter)?);
    }
    Ok(())
}

/// The letters that stay, and for each of the `old` symbols, those that it becomes.
fn kept_letters(
    old: &Symbols,
    Classes { left_out, .. }: &Classes,
    order: &[String],
    is_needed: &dyn Fn(Symbol) -> bool,
    meter: &mut Meter,
) -> Result<(Symbols, Vec<Vec<Symbol>>), Stop> {
    let (mut symbols, characters) = (Symbols::default(), old.all_characters().minus(left_out));
    let is_letter = |name| old.find(name).is_some_and(|found| old.set(found).is_none());
    for name in order {
        if character(name).map_or_else(|| is_letter(name), |letter| characters.contains(letter)) {
            symbols.intern(name)?;
        }
    }
    let mut images = vec![vec![Symbol::NONE], vec![Symbol::LEFT_END], vec![Symbol::RIGHT_END]];
    for label in old.letters() {
        images.push(match old.set(label) {
            _ if !is_needed(label) => Vec::new(),
            Some(set) => symbols.intern_each(set.minus(left_out).characters(), meter)?,
            None if character(old.name(label)).is_some_and(|letter| left_out.contains(letter)) => Vec::new(),
            None => vec![symbols.intern(old.name(label))?],
        });
    }
    Ok((symbols, images))
}

/// `machine` over `symbols`, with any of its `images` for each label.
fn substituted(
    machine: &Transducer,
    symbols: Symbols,
    images: &[Vec<Symbol>],
    meter: &mut Meter,
) -> Result<Transducer, Stop> {
    let all = |labels: &[Symbol]| {
        labels.iter().flat_map(|label| &images[label.index()]).copied().unique().collect()
    };
    let (mut parts, mut transitions) = (machine.parts.clone(), Vec::new());
    let mut outputs = Outputs::default();
    for (from, arc) in machine.graph.edges() {
        let (output, mut known) =
            (parts.outputs.expression(arc.write).mapped(&mut |labels| all(labels)), None);
        for &read in &images[arc.read.index()] {
            let write = match known {
                Some(write) => write,
                None => meter.tick(output.size()).and_then(|()| outputs.language(output.on_reading(read)))?,
            };
            known = (!output.copies()).then_some(write);
            meter.tick(2)?;
            transitions.push((from, Transition { read, write, ..arc }));
        }
    }
    for last in &mut parts.finals {
        last.write =
            outputs.language(parts.outputs.expression(last.write).mapped(&mut |labels| all(labels)))?;
    }
    let parts =
        Parts { symbols, outputs, alphabet: Vec::new(), flag_letters: all(&parts.flag_letters), ..parts };
    Transducer::new(parts, machine.graph.states(), &transitions, meter)
}
