//! Finds single runs to draw: one that follows a plan, and walks that give sample inputs.
//!
//! The search is Dijkstra's, over the configurations of the letter form on one input. A run costs the
//! distances of its letters from where the plan wants them, and then its length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use hashbrown::HashMap;
use resync_engine::replay::twoway::TwoWay;
use resync_machines::{Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol};

/// An output, with the origins at which each letter is wanted.
pub type Plan = [(Symbol, RangeInclusive<usize>)];

pub struct Run {
    pub start: State,
    /// Each with the cell last read once it is taken.
    pub steps: Vec<(Step, usize)>,
}

impl Run {
    pub fn graph(&self, input: &[Symbol]) -> OriginGraph {
        let written = self.steps.iter().filter(|(step, _)| step.write.is_letter());
        let (output, origins) = written.map(|&(step, cell)| (step.write, cell)).unzip();
        OriginGraph { input: input.to_vec(), output, origins }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Configuration {
    state: State,
    cell: usize,
    written: usize,
    /// The number of the list of annotations that the run has relied on.
    guessed: usize,
}

/// The cheapest accepting run that writes the output of `plan`, or with no plan a shortest one.
/// Only a machine that `can_return` to a cell must remember its guesses.
pub fn cheapest(
    machine: &TwoWay,
    can_return: bool,
    input: &[Symbol],
    plan: Option<&Plan>,
    meter: &mut Meter,
) -> Result<Option<Run>, Stop> {
    let letters = &machine.letters;
    let tape = [&[Symbol::LEFT_END], input, &[Symbol::RIGHT_END]].concat();
    let mut guesses: Interner<Vec<Option<u32>>> = [vec![None; tape.len()]].into_iter().collect();
    let mut parents: HashMap<Configuration, Option<(Configuration, Step)>> = HashMap::new();
    let starts =
        letters.initial.iter().map(|&state| Configuration { state, cell: 0, written: 0, guessed: 0 });
    let mut open: BinaryHeap<_> = starts.map(|start| Reverse(((0, 0), start, None))).collect();
    while let Some(Reverse(((distance, length), here, parent))) = open.pop() {
        if parents.try_insert(here, parent).is_err() {
            continue;
        }
        if here.state == letters.sink && plan.is_none_or(|plan| plan.len() == here.written) {
            let (mut steps, mut at) = (Vec::new(), here);
            while let Some((before, step)) = parents[&at] {
                steps.push((step, at.cell));
                at = before;
            }
            steps.reverse();
            return Ok(Some(Run { start: at.state, steps }));
        }
        let ahead = if machine.reads_left(here.state) { here.cell.wrapping_sub(1) } else { here.cell + 1 };
        let reading = tape.get(ahead).map_or(&[][..], |&letter| letters.reading(here.state, letter));
        for &step in letters.silent(here.state).iter().chain(reading) {
            meter.tick(8)?;
            let cell = if step.read.is_none() { here.cell } else { ahead };
            let (mut next, mut distance) = (Configuration { state: step.to, cell, ..here }, distance);
            if let Some(plan) = plan.filter(|_| step.write.is_letter()) {
                let Some((_, wanted)) = plan.get(here.written).filter(|entry| entry.0 == step.write) else {
                    continue;
                };
                distance += wanted.start().saturating_sub(cell) + cell.saturating_sub(*wanted.end());
                next.written += 1;
            }
            if let Some(guess) = machine.guess_for(&step).filter(|_| can_return) {
                meter.tick(tape.len())?;
                let mut list = guesses[here.guessed].clone();
                if *list[cell].get_or_insert(guess.0) != guess.0 {
                    continue;
                }
                next.guessed = guesses.insert_full(list).0;
            }
            open.push(Reverse(((distance, length + 1usize), next, Some((here, step)))));
        }
    }
    Ok(None)
}

/// An accepting path that wanders until it has read `letters`, if it can, and then ends soonest.
/// The same `seed` gives the same path. There is none if the machine accepts nothing.
pub fn walk(
    machine: &LetterMachine,
    letters: usize,
    seed: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<Step>>, Stop> {
    // A linear congruential generator, of which only the high bits are any good.
    let mut random = seed;
    let mut below = |count: usize| {
        random = random.wrapping_add(seed).wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (random >> 33) as usize % count.max(1)
    };
    let Some(mut state) = machine.initial.get(below(machine.initial.len())).copied() else { return Ok(None) };
    let (mut path, mut read) = (Vec::new(), 0);
    while read < letters && path.len() < 6 * letters {
        let arcs = machine.graph.from(state);
        let from_any = arcs.iter().cycle().skip(below(arcs.len())).take(arcs.len());
        let Some(&step) = from_any.into_iter().find(|step| step.to != machine.sink) else { break };
        read += usize::from(step.read.is_letter());
        state = step.to;
        path.push(step);
    }
    for step in machine.finish(state) {
        meter.tick(4)?;
        path.push(step);
    }
    Ok(Some(path))
}
