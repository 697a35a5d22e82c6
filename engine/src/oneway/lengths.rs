//! Containment by intermediate lengths, for machines that write only one letter.
//!
//! The right machine may match every length although its runs drift away from the left one's, say by choosing where to
//! change its pace. A *neighbour* of a right run is another on the same input that is never more than a bound ahead or
//! behind. Suppose that each right run of a wrong length has a neighbour whose length is nearer to that of the left run.
//! Then going from neighbour to neighbour ends at the right length, wherever there is a run to start from.
//!
//! A subset construction gives the neighbours of each run, and one counter the difference of the lengths.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use resync_encodings::{GOAL, Linear, Network, SOURCE, zero_run};
use resync_machines::automata::minimal::Nfa;
use resync_machines::{LetterMachine, Meter, State, Step, Stop};

use crate::context::Context;

/// A state of the right machine, and by how many letters it is ahead.
type Neighbour = (State, i64);

/// Where a run of each machine is, and the neighbours of the right one.
type Node = ([State; 2], BTreeSet<Neighbour>);

fn length(arc: &Step) -> i64 {
    i64::from(arc.write.is_letter())
}

pub fn write_one_letter(machines: [&LetterMachine; 2]) -> bool {
    let arcs = machines.iter().flat_map(|machine| machine.graph.arcs());
    arcs.map(|arc| arc.write).filter(|letter| letter.is_letter()).all_equal()
}

/// All that `seeds` reach by silent moves, within `bound`.
fn closure(
    machine: &LetterMachine,
    seeds: impl Iterator<Item = Neighbour>,
    bound: i64,
    meter: &mut Meter,
) -> Result<BTreeSet<Neighbour>, Stop> {
    let (mut open, mut set) = (seeds.collect_vec(), BTreeSet::new());
    while let Some((state, ahead)) = open.pop() {
        meter.tick(4)?;
        if ahead.abs() <= bound && set.insert((state, ahead)) {
            open.extend(machine.silent(state).iter().map(|arc| (arc.to, ahead + length(arc))));
        }
    }
    Ok(set)
}

/// The numbers of letters that a run can lack so that none of its neighbours, which are longer by `offsets`, is nearer.
fn not_improved(offsets: &[i64]) -> Vec<Linear> {
    let on_side = |sign: i64| match offsets.iter().map(|offset| sign * offset).filter(|&step| step > 0).min()
    {
        Some(step) => {
            (1..=step / 2).map(|gap| Linear { base: vec![sign * gap], periods: Vec::new() }).collect()
        }
        None => vec![Linear { base: vec![sign], periods: vec![vec![sign]] }],
    };
    [on_side(1), on_side(-1)].into_iter().flatten().collect()
}

/// Has each run of `right` whose length differs from that of a run of `left` a nearer neighbour within `bound`?
pub fn has_nearer_neighbours(
    [left, right]: [&LetterMachine; 2],
    bound: i64,
    context: &mut Context,
) -> Result<bool, Stop> {
    let arcs = |&([one, other], ref neighbours): &Node, meter: &mut Meter| {
        meter.tick(neighbours.len() * left.graph.from(one).len())?;
        let left_alone = |arc: &Step| (length(arc), ([arc.to, other], neighbours.clone()));
        let mut found = left.silent(one).iter().map(left_alone).collect_vec();
        for arc in right.graph.from(other) {
            let shifted = neighbours.iter().map(|&(state, ahead)| (state, ahead - length(arc)));
            if arc.read.is_none() {
                found.push((-length(arc), ([one, arc.to], closure(right, shifted, bound, meter)?)));
                continue;
            }
            let moved = shifted.flat_map(|(state, ahead)| {
                right.reading(state, arc.read).iter().map(move |step| (step.to, ahead + length(step)))
            });
            let next = closure(right, moved, bound, meter)?;
            for step in left.reading(one, arc.read) {
                meter.tick(next.len())?;
                found.push((length(step) - length(arc), ([step.to, arc.to], next.clone())));
            }
        }
        Ok(found)
    };
    let first = closure(right, right.initial.iter().map(|&state| (state, 0)), bound, context)?;
    context.tick(left.initial.len() * right.initial.len() * first.len())?;
    let starts = iproduct!(&left.initial, &right.initial).map(|(&one, &other)| ([one, other], first.clone()));
    let (product, nodes) = Nfa::explore(starts, arcs, context)?;

    let (mut network, node) = (Network::new(1), |state: State| state.index() + GOAL + 1);
    product.initial.iter().for_each(|&start| _ = network.add(SOURCE, node(start), []));
    product.arcs.iter().for_each(|&(from, gap, to)| _ = network.add(node(from), node(to), [gap.into()]));
    for (end, (_, neighbours)) in
        nodes.iter().enumerate().filter(|(_, reached)| reached.0 == [left.sink, right.sink])
    {
        let accepting = neighbours.iter().filter(|&&(state, _)| state == right.sink);
        let offsets = accepting.map(|&(_, ahead)| ahead).collect_vec();
        network.accept(node(State(end as u32)), &not_improved(&offsets));
    }
    Ok(context.decide(|solvers| zero_run(&network, solvers))?.is_none())
}
