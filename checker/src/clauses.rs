//! Checks the invariants that solvers find, which are clauses: sets of configurations, of which the matching machine
//! can be in at least one. A step keeps a clause if all members of some earlier clause can step into it.

use std::hash::Hash;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::automata::graph::State;
use resync_machines::kinds::counter::Oca;

use crate::flaw::{Checked, item, require};
use crate::format::{Clauses, Configuration};
use crate::forms::Letters;
use crate::invariant::{aligned, are_well_formed};
use crate::search::Set;
use crate::verification::Checker;
use crate::weights::Weights;

const AT_THE_START: &str = "its invariant does not hold at the start";

impl Checker<'_, '_> {
    pub(crate) fn clauses(&mut self, machines: [&Letters; 2], proof: &Clauses) -> Checked {
        let transformed = aligned(machines, proof.alignment, self.meter)?;
        let [left, right] = transformed.as_ref().map_or(machines, |both| both.each_ref());
        are_well_formed(&proof.configurations, right)?;
        let at = |state: u32| -> Checked<Vec<Vec<&Configuration>>> {
            let members = |clause: &Vec<u32>| {
                clause.iter().map(|&number| item(&proof.configurations, number)).collect()
            };
            item(&proof.clauses, state)?.iter().map(members).collect()
        };
        let is_idle_in = |states: &[u32], (state, input, output): &Configuration| {
            states.contains(state) && input.is_empty() && output.is_empty()
        };
        for &state in &left.initial {
            let starts =
                |clause: &Vec<&Configuration>| clause.iter().any(|own| is_idle_in(&right.initial, own));
            require(at(state)?.iter().all(starts), AT_THE_START)?;
        }
        require(
            at(left.sink)?.iter().any(|clause| clause.iter().all(|own| is_idle_in(&[right.sink], own))),
            "its invariant lets the right machine fail at the end",
        )?;
        let weightless = Weights::default();
        for (from, arc) in left.edges() {
            let after = at(arc.to)?;
            let wanted = after.iter().flatten().copied().unique().collect_vec();
            self.keeps(&at(from)?, &after, |checker, &own| {
                let (pace, goals) =
                    ((proof.alignment, proof.bound), wanted.iter().map(|&goal| (goal, 0)).collect());
                let missing =
                    checker.out_of_reach((right, &weightless), pace, &[(own, 0)], (arc, 0), goals)?;
                Ok(wanted.iter().copied().filter(|goal| !missing.contains_key(goal)).collect())
            })?;
        }
        Ok(())
    }

    pub(crate) fn capped_clauses(&mut self, oca: &Oca, cap: u64, clauses: &[Vec<(u32, u64)>]) -> Checked {
        let clauses = clauses
            .iter()
            .map(|clause| clause.iter().map(|&(state, counter)| (State(state), counter)).collect_vec())
            .collect_vec();
        let start = self.capped(oca, cap, &oca.initial.iter().map(|&state| (state, 0)).collect(), None)?;
        require(clauses.iter().all(|clause| clause.iter().any(|own| start.contains(own))), AT_THE_START)?;
        require(
            clauses
                .iter()
                .any(|clause| clause.iter().all(|&(state, counter)| oca.is_final(state, counter == 0))),
            "its invariant does not make the automaton accept",
        )?;
        oca.symbols.letters().try_for_each(|letter| {
            self.keeps(&clauses, &clauses, |checker, &own| {
                checker.capped(oca, cap, &Set::from_iter([own]), Some(letter))
            })
        })
    }

    /// Do the clauses `before` a step imply those `after` it?
    fn keeps<T: Eq + Hash>(
        &mut self,
        before: &[Vec<T>],
        after: &[Vec<T>],
        mut successors: impl FnMut(&mut Self, &T) -> Checked<Set<T>>,
    ) -> Checked {
        let mut sources = HashMap::<T, Vec<&T>>::new();
        for member in before.iter().flatten().unique() {
            successors(self, member)?
                .into_iter()
                .for_each(|next| sources.entry(next).or_default().push(member));
        }
        for clause in after {
            let leading: Set<&T> =
                clause.iter().filter_map(|own| sources.get(own)).flatten().copied().collect();
            self.meter.tick(4 + before.len() + leading.len())?;
            require(
                before.iter().any(|known| known.iter().all(|member| leading.contains(member))),
                "a step leaves its invariant",
            )?;
        }
        Ok(())
    }
}
