//! Checks that the right machine has every sequence of labels that the left one has, and so every origin graph.
//!
//! Each entry says: whatever labels lead the left machine here, they lead the right one to each of these states. That
//! holds at the start, and each arc keeps it. At the left machine's sink, the right one's must be among them.
//! Where weights count, no arc of the right machine may be heavier than the one that it answers.

use hashbrown::HashSet;
use itertools::Itertools;
use resync_machines::{Meter, Stop};

use crate::flaw::{Checked, item, require};
use crate::format::SameLabels;
use crate::rules::Rule;
use crate::search::reach;
use crate::transducers::letters::{Arc, END, Letters, NONE};
use crate::transducers::weights::Weights;
use crate::verification::Checker;

fn is_epsilon(arc: &Arc) -> bool {
    (arc.read, arc.write) == (NONE, NONE)
}

impl Letters {
    /// With no arc that neither reads nor writes. Only the states that it can then reach have arcs.
    fn without_epsilon(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut free = self.bare(self.initial.clone());
        let (mut open, mut is_reached) = (self.initial.clone(), vec![false; self.arcs.len()]);
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut is_reached[state as usize], true) {
                let silent = |&from: &u32| {
                    let arcs = self.arcs[from as usize].iter();
                    arcs.take_while(|arc| is_epsilon(arc)).map(|arc| arc.to).collect()
                };
                let arcs =
                    reach([state], silent, meter)?.into_iter().flat_map(|from| &self.arcs[from as usize]);
                let arcs =
                    arcs.filter(|arc| !is_epsilon(arc)).copied().sorted_unstable().dedup().collect_vec();
                meter.tick(arcs.len())?;
                open.extend(arcs.iter().map(|arc| arc.to));
                free.arcs[state as usize] = arcs;
            }
        }
        Ok(free)
    }

    /// The states that accept become initial, and the initial ones accept.
    fn reversed(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut reversed = self.bare(Vec::new());
        for (from, arc) in self.edges() {
            if arc.to == self.sink {
                reversed.initial.push(from);
            } else {
                reversed.arcs[arc.to as usize].push(Arc { to: from, ..arc });
            }
        }
        for &state in &self.initial {
            reversed.arcs[state as usize].push(Arc { read: END, write: END, to: self.sink, guess: None });
        }
        reversed.trimmed(meter)
    }

    fn with_label(&self, state: u32, label: &Arc) -> impl Iterator<Item = &Arc> {
        let arcs = self.reading(state, label.read);
        arcs[arcs.partition_point(|arc| arc.write < label.write)..]
            .iter()
            .take_while(|arc| arc.write == label.write)
    }
}

impl Checker<'_, '_> {
    pub(crate) fn same_labels(
        &mut self,
        machines: [&Letters; 2],
        weights: [&Weights; 2],
        proof: &SameLabels,
    ) -> Checked {
        let SameLabels { sets, initial, entries, .. } = proof;
        let mut transformed = |machine: &Letters| {
            let free = proof.without_epsilon.then(|| machine.without_epsilon(self.meter)).transpose()?;
            if proof.backwards {
                free.as_ref().unwrap_or(machine).reversed(self.meter).map(Some)
            } else {
                Ok(free)
            }
        };
        let forms = [transformed(machines[0])?, transformed(machines[1])?];
        let [left, right] = [0, 1].map(|side| forms[side].as_ref().unwrap_or(machines[side]));
        sets.iter().flatten().try_for_each(|&state| item(&right.arcs, state).map(drop))?;
        let set_at = |entry: u32, state: u32| {
            let (owner, set, _) = item(entries, entry)?;
            require(*owner == state, Rule::EntryOfAnotherState).and_then(|()| item(sets, *set))
        };
        require(initial.len() == left.initial.len(), Rule::MissingInitialState)?;
        for (&entry, &state) in initial.iter().zip(&left.initial) {
            let set = set_at(entry, state)?;
            self.meter.tick(set.len())?;
            let is_initial = |member| right.initial.binary_search(member).is_ok();
            require(set.iter().all(is_initial), Rule::FalseAtTheStart)?;
        }
        for (state, set, next) in entries {
            let (arcs, set) = (item(&left.arcs, *state)?, item(sets, *set)?);
            require(*state != left.sink || set.contains(&right.sink), Rule::FailsAtTheEnd)?;
            require(next.len() == arcs.len(), Rule::MissingStep)?;
            let mut next = next.iter();
            let label = |arc: &Arc| (arc.read, arc.write, weights[0].of(*state, *arc));
            for alike in arcs.chunk_by(|one, other| label(one) == label(other)) {
                let heaviest = label(&alike[0]).2;
                let answers = |&member| {
                    let is_light = move |arc: &&Arc| weights[1].of(member, **arc) <= heaviest;
                    right.with_label(member, &alike[0]).filter(is_light)
                };
                let reached: HashSet<u32> = set.iter().flat_map(answers).map(|arc| arc.to).collect();
                for (arc, &entry) in alike.iter().zip(&mut next) {
                    let wanted = set_at(entry, arc.to)?;
                    self.meter.tick(2 + set.len() + wanted.len())?;
                    require(wanted.iter().all(|member| reached.contains(member)), Rule::NotInductive)?;
                }
            }
        }
        Ok(())
    }
}
