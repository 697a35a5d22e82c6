//! Checks an invariant for one-way containment.
//!
//! Each entry says: whatever run of the left machine leads here, the right one can be in each of these
//! configurations, and has kept within the bound. That holds at the start, and each arc keeps it. At the left
//! machine's sink, the right one must be able to be at its own with nothing in the queues.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::flaw::{Checked, item, require};
use crate::format::{Alignment, Configuration, Invariant, Queue};
use crate::forms::{Arc, Letters, NONE};
use crate::search::Set;
use crate::verification::Checker;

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

impl Checker<'_, '_> {
    pub(crate) fn invariant(&mut self, machines: [&Letters; 2], invariant: &Invariant) -> Checked {
        let transformed = match invariant.alignment {
            Alignment::Input => None,
            Alignment::Output => Some([machines[0].inverted(self.meter)?, machines[1].inverted(self.meter)?]),
            Alignment::Lockstep => {
                Some([machines[0].synchronized(self.meter)?, machines[1].synchronized(self.meter)?])
            }
        };
        let [left, right] = transformed.as_ref().map_or(machines, |both| both.each_ref());
        let Invariant { configurations, initial, entries, .. } = invariant;
        let members =
            |set: &[u32]| set.iter().map(|&number| item(configurations, number)).collect::<Checked<Vec<_>>>();
        let entry = |number: u32, state: u32| {
            let (own, set, _) = item(entries, number)?;
            require(*own == state, "an entry of its invariant is for another state")
                .and_then(|()| members(set))
        };
        for (state, input, output) in configurations {
            item(&right.arcs, *state)?;
            require(
                [input, output].iter().all(|queue| lead(queue).unsigned_abs() == queue.len() as u64),
                "a queue has letters of both machines",
            )?;
        }
        require(initial.len() == left.initial.len(), "its invariant misses an initial state")?;
        for (&number, &state) in initial.iter().zip(&left.initial) {
            let is_initial = |(state, input, output): &&Configuration| {
                right.initial.binary_search(state).is_ok() && input.is_empty() && output.is_empty()
            };
            require(
                entry(number, state)?.iter().all(is_initial),
                "its invariant does not hold at the start",
            )?;
        }
        let finished = (right.sink, Vec::new(), Vec::new());
        for (state, set, next) in entries {
            let (arcs, set) = (item(&left.arcs, *state)?, members(set)?);
            require(
                *state != left.sink || set.contains(&&finished),
                "its invariant lets the right machine fail at the end",
            )?;
            require(next.len() == arcs.len(), "its invariant misses an arc")?;
            for (&arc, &number) in arcs.iter().zip(next) {
                let follows = self.follows(right, invariant, &set, arc, entry(number, arc.to)?)?;
                require(follows, "an arc leaves its invariant")?;
            }
        }
        Ok(())
    }

    /// Can the right machine get from `set` to each of `wanted` while the left one takes `step`?
    fn follows(
        &mut self,
        right: &Letters,
        invariant: &Invariant,
        set: &[&Configuration],
        step: Arc,
        wanted: Vec<&Configuration>,
    ) -> Checked<bool> {
        let is_lockstep = invariant.alignment == Alignment::Lockstep;
        // What the right machine is ahead can only grow here, so it must start a wanted queue.
        let ahead: BTreeSet<&[i32]> = wanted.iter().map(|wanted| wanted.2.as_slice()).collect();
        let is_useful = |queue: &Queue| {
            lead(queue) >= 0
                || ahead.range(queue.as_slice()..).next().is_some_and(|whole| whole.starts_with(queue))
        };
        // Each configuration comes with whether it still has to match the step.
        let is_due = step.read != NONE || is_lockstep && step.write != NONE;
        let passed = |(state, input, output): &&Configuration| {
            let input = pass(input, if is_lockstep { step.read } else { NONE }, 1)?;
            Some(((*state, input, pass(output, step.write, 1)?), is_due))
        };
        let mut reached: Set<(Configuration, bool)> = set.iter().filter_map(passed).collect();
        let mut missing: Set<&Configuration> = wanted.into_iter().collect();
        let mut done = 0;
        while let Some((configuration @ (state, input, output), is_due)) =
            reached.get_index(done).filter(|_| !missing.is_empty())
        {
            if !is_due {
                missing.swap_remove(configuration);
            }
            let delay = (lead(output) - i64::from(step.write != NONE)).unsigned_abs();
            let others = match (is_lockstep, *is_due && delay <= invariant.bound) {
                (true, _) => &right.arcs[*state as usize][right.reading(*state, NONE).len()..],
                (false, true) => right.reading(*state, step.read),
                (false, false) => &[],
            };
            let along = |arc: &Arc| {
                let matches = arc.read != NONE || is_lockstep && arc.write != NONE;
                let output =
                    pass(output, arc.write, -1).filter(|queue| is_useful(queue) && (*is_due || !matches))?;
                let input = pass(input, if is_lockstep { arc.read } else { NONE }, -1)?;
                (!matches || input.len() as u64 <= invariant.bound)
                    .then_some(((arc.to, input, output), *is_due && !matches))
            };
            let arcs = right.reading(*state, NONE).iter().chain(others);
            self.meter.tick(4 + arcs.size_hint().0)?;
            let found = arcs.filter_map(along).collect_vec();
            reached.extend(found);
            done += 1;
        }
        self.meter.tick(4 + set.len())?;
        Ok(missing.is_empty())
    }
}
