//! Finds the graph that a rational resynchronizer rewrites into a given one.
//!
//! The search is breadth-first, over a state of the resynchronizer, a state of the automaton of the
//! source's synchronized words, and how much of the target's word is written.

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::forms::letter_form::own_letter_form;
use resync_machines::{Interner, LetterMachine, Meter, OriginGraph, Step, Stop, Symbol, Symbols, Transducer};

/// A letter of a synchronized word, as what it reads and writes.
type Letter = (Symbol, Symbol);

fn letters(graph: &OriginGraph) -> impl Iterator<Item = Letter> {
    let reads = (1..).zip(graph.input.iter().map(|&letter| (letter, Symbol::NONE)));
    let writes = graph.origins.iter().copied().zip(graph.output.iter().map(|&letter| (Symbol::NONE, letter)));
    reads.merge_by(writes, |read, write| read.0 <= write.0).map(|(_, letter)| letter)
}

/// Of a one-way graph, with the letters named as a resynchronizer names them.
pub fn synchronized_word(graph: &OriginGraph, symbols: &Symbols) -> Vec<String> {
    let name = |(read, write): Letter| match read {
        Symbol::NONE => format!("{OUTPUT_TAG}{}", symbols.name(write)),
        _ => format!("{INPUT_TAG}{}", symbols.name(read)),
    };
    letters(graph).map(name).collect()
}

/// A graph of `machine` that has `target` among its targets. Both are over `symbols`.
pub fn source_of(
    target: &OriginGraph,
    resynchronizer: &Transducer,
    machine: &LetterMachine,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<Option<OriginGraph>, Stop> {
    let names = synchronized_word(target, symbols);
    let wanted = names.iter().map(|name| resynchronizer.parts.symbols.find(name));
    let Some(wanted) = wanted.collect::<Option<Vec<Symbol>>>() else { return Ok(None) };
    // A source has the same letters as its target.
    let untagged: HashMap<Symbol, Letter> = wanted.iter().copied().zip(letters(target)).collect();
    let (rules, machine) = (own_letter_form(resynchronizer, meter)?, machine.synchronized(meter)?);

    let starts =
        iproduct!(&rules.initial, &machine.initial).map(|(&p, &q)| meter.tick(4).map(|()| (p, q, 0)));
    let mut points: Interner<_> = starts.try_collect()?;
    let mut parents: Vec<Option<(usize, Step)>> = vec![None; points.len()];
    let mut index = 0;
    while let Some(&(p, q, written)) = points.get_index(index) {
        let mut reach = |point, step, meter: &mut Meter| {
            parents.extend(points.insert(point).then_some(Some((index, step))));
            meter.tick(4)
        };
        for &step in machine.with_letters(q, Symbol::NONE, Symbol::NONE) {
            reach((p, step.to, written), step, meter)?;
        }
        meter.tick(rules.graph.from(p).len())?;
        for rule in rules.graph.from(p) {
            if !rule.write.is_none() && wanted.get(written) != Some(&rule.write) {
                continue;
            }
            let written = written + usize::from(!rule.write.is_none());
            if rule.read.is_none() {
                reach((rule.to, q, written), Step::entering(q), meter)?;
            } else if let Some(&(read, write)) = untagged.get(&rule.read) {
                for &step in machine.with_letters(q, read, write) {
                    reach((rule.to, step.to, written), step, meter)?;
                }
            }
        }
        let can_end = |machine: &LetterMachine, state| !machine.reading(state, Symbol::RIGHT_END).is_empty();
        if written == wanted.len() && can_end(&rules, p) && can_end(&machine, q) {
            let back = std::iter::successors(parents[index], |&(before, _)| parents[before]).collect_vec();
            return Ok(Some(OriginGraph::of_run(back.into_iter().rev().map(|(_, step)| step))));
        }
        index += 1;
    }
    Ok(None)
}
