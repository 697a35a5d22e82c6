//! Checks an invariant for one-way containment.
//!
//! Each entry says: whatever run of the left machine leads here, the right one can be in each of these
//! configurations, and has kept within the bound. That holds at the start, and each arc keeps it. At the left
//! machine's sink, the right one must be able to be at its own with nothing in the queues.
//! Where weights count, each configuration also bounds by how much its run is too heavy; at the sink, by nothing.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use itertools::Itertools;
use resync_machines::Meter;
use resync_machines::kinds::weights::Amount;

use crate::flaw::{Checked, item, require};
use crate::format::{Alignment, Configuration, Invariant, Queue};
use crate::rules::Rule;
use crate::transducers::letters::{Arc, Letters, NONE};
use crate::transducers::weights::{Weighing, Weights};
use crate::verification::Checker;

/// A configuration with its excess of weight.
type Member<'a> = (&'a Configuration, Amount);

/// The queue after a machine passes `letter`; `sign` is 1 for the left one. `None` if they disagree.
fn pass(queue: &[i32], letter: u32, sign: i32) -> Option<Queue> {
    let letter = sign * letter as i32;
    match queue.split_first() {
        _ if letter == 0 => Some(queue.to_vec()),
        Some((&first, rest)) if first.signum() != sign => (first == -letter).then(|| rest.to_vec()),
        _ => Some([queue, &[letter]].concat()),
    }
}

fn lead(queue: &[i32]) -> i64 {
    queue.iter().map(|letter| i64::from(letter.signum())).sum()
}

/// The machines in the form whose arcs are passed together, unless that is their own.
pub(crate) fn aligned(
    machines: [&Letters; 2],
    alignment: Alignment,
    meter: &mut Meter,
) -> Checked<Option<[Letters; 2]>> {
    Ok(match alignment {
        Alignment::Input => None,
        Alignment::Output => Some([machines[0].inverted(meter)?, machines[1].inverted(meter)?]),
        Alignment::Lockstep => Some([machines[0].synchronized(meter)?, machines[1].synchronized(meter)?]),
    })
}

/// Is it in one of the sorted `states`, with nothing in its queues?
pub(crate) fn is_idle_in(states: &[u32], (state, input, output): &Configuration) -> bool {
    states.binary_search(state).is_ok() && input.is_empty() && output.is_empty()
}

pub(crate) fn are_well_formed(configurations: &[Configuration], right: &Letters) -> Checked {
    configurations.iter().try_for_each(|(state, input, output)| {
        item(&right.arcs, *state)?;
        let is_one_sided = |queue: &[i32]| lead(queue).unsigned_abs() == queue.len() as u64;
        require(is_one_sided(input) && is_one_sided(output), Rule::MixedQueue)
    })
}

impl Checker<'_, '_> {
    pub(crate) fn invariant(
        &mut self,
        machines: [&Letters; 2],
        weighing: Weighing,
        invariant: &Invariant,
    ) -> Checked {
        let transformed = aligned(machines, invariant.alignment, self.meter)?;
        let [left, right] = transformed.as_ref().map_or(machines, |both| both.each_ref());
        let Invariant { configurations, excesses, initial, entries, .. } = invariant;
        require(excesses.iter().all(|&(_, shift)| shift < 64), Rule::ExcessTooLarge)?;
        let excess = |number: u32| {
            excesses.get(number as usize).map_or(0, |&(mantissa, shift)| Amount::from(mantissa) << shift)
        };
        let member = |&number: &u32| Ok((item(configurations, number)?, excess(number)));
        let members = |set: &[u32]| set.iter().map(member).collect::<Checked<Vec<Member>>>();
        let entry = |number: u32, state: u32| {
            let (owner, set, _) = item(entries, number)?;
            require(*owner == state, Rule::EntryOfAnotherState).and_then(|()| members(set))
        };
        are_well_formed(configurations, right)?;
        require(initial.len() == left.initial.len(), Rule::MissingInitialState)?;
        for (&number, &state) in initial.iter().zip(&left.initial) {
            let is_initial = |&(member, excess): &Member| is_idle_in(&right.initial, member) && excess >= 0;
            require(entry(number, state)?.iter().all(is_initial), Rule::FalseAtTheStart)?;
        }
        let has_finished = |&(member, excess): &Member| is_idle_in(&[right.sink], member) && excess <= 0;
        for (state, set, next) in entries {
            let (arcs, set) = (item(&left.arcs, *state)?, members(set)?);
            require(*state != left.sink || set.iter().any(has_finished), Rule::FailsAtTheEnd)?;
            require(next.len() == arcs.len(), Rule::MissingStep)?;
            for (&arc, &number) in arcs.iter().zip(next) {
                let missing = self.out_of_reach(
                    (right, weighing.weights[1]),
                    (invariant.alignment, invariant.bound),
                    &set,
                    (arc, weighing.allowance(*state, arc)),
                    entry(number, arc.to)?,
                )?;
                require(missing.is_empty(), Rule::NotInductive)?;
            }
        }
        Ok(())
    }

    /// Those of `wanted` that the right machine cannot get to from `set` while the left one takes `step`, which
    /// allows so much weight.
    pub(crate) fn out_of_reach<'c>(
        &mut self,
        (right, weights): (&Letters, &Weights),
        (alignment, bound): (Alignment, u64),
        set: &[Member],
        (step, allowance): (Arc, Amount),
        wanted: Vec<Member<'c>>,
    ) -> Checked<HashMap<&'c Configuration, Amount>> {
        let is_lockstep = alignment == Alignment::Lockstep;
        // What the right machine is ahead can only grow here, so it must start a wanted queue.
        let ahead: BTreeSet<&[i32]> = wanted.iter().map(|wanted| wanted.0.2.as_slice()).collect();
        let is_useful = |queue: &Queue| {
            lead(queue) >= 0
                || ahead.range(queue.as_slice()..).next().is_some_and(|whole| whole.starts_with(queue))
        };
        // Each configuration comes with whether it still has to match the step.
        let is_due = step.read != NONE || is_lockstep && step.write != NONE;
        let passed = |&((state, input, output), excess): &Member| {
            let input = pass(input, if is_lockstep { step.read } else { NONE }, 1)?;
            Some((((*state, input, pass(output, step.write, 1)?), is_due), excess.saturating_sub(allowance)))
        };
        let mut found = set.iter().filter_map(passed).collect_vec();
        let mut reached: IndexMap<(Configuration, bool), Amount, DefaultHashBuilder> = IndexMap::default();
        // Of a configuration that is wanted twice, the smaller excess counts.
        let mut missing: HashMap<_, _> =
            wanted.into_iter().sorted_by_key(|member| Reverse(member.1)).collect();
        let mut open = VecDeque::new();
        while !missing.is_empty() {
            for (point, excess) in found.drain(..) {
                if reached.get(&point).is_none_or(|&known| excess < known) {
                    open.push_back(reached.insert_full(point, excess).0);
                }
            }
            let Some(((configuration @ (state, input, output), is_due), &excess)) =
                open.pop_front().and_then(|index| reached.get_index(index))
            else {
                break;
            };
            if !is_due && missing.get(configuration).is_some_and(|&most| excess <= most) {
                missing.remove(configuration);
            }
            let delay = (lead(output) - i64::from(step.write != NONE)).unsigned_abs();
            let others = match (is_lockstep, *is_due && delay <= bound) {
                (true, _) => &right.arcs[*state as usize][right.reading(*state, NONE).len()..],
                (false, true) => right.reading(*state, step.read),
                (false, false) => &[],
            };
            let along = |arc: &Arc| {
                let matches = arc.read != NONE || is_lockstep && arc.write != NONE;
                let output =
                    pass(output, arc.write, -1).filter(|queue| is_useful(queue) && (*is_due || !matches))?;
                let input = pass(input, if is_lockstep { arc.read } else { NONE }, -1)?;
                (!matches || input.len() as u64 <= bound).then_some((
                    ((arc.to, input, output), *is_due && !matches),
                    excess.saturating_add(weights.of(*state, *arc)),
                ))
            };
            let arcs = right.reading(*state, NONE).iter().chain(others);
            self.meter.tick(4 + arcs.size_hint().0)?;
            found.extend(arcs.filter_map(along));
        }
        self.meter.tick(4 + set.len())?;
        Ok(missing)
    }
}
