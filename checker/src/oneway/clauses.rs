//! Checks the invariants that solvers find, which are clauses: sets of configurations, of which the matching machine
//! can be in at least one. A step keeps a clause if all members of some earlier clause can step into it.

use std::hash::Hash;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::flaw::{Checked, item, require};
use crate::format::{Clauses, Configuration};
use crate::oneway::invariant::{aligned, are_well_formed, is_idle_in};
use crate::rules::Rule;
use crate::search::Set;
use crate::transducers::letters::Letters;
use crate::transducers::weights::Weights;
use crate::verification::Checker;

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
        for &state in &left.initial {
            let starts =
                |clause: &Vec<&Configuration>| clause.iter().any(|member| is_idle_in(&right.initial, member));
            require(at(state)?.iter().all(starts), Rule::FalseAtTheStart)?;
        }
        let ends =
            |clause: &Vec<&Configuration>| clause.iter().all(|member| is_idle_in(&[right.sink], member));
        require(at(left.sink)?.iter().any(ends), Rule::FailsAtTheEnd)?;
        let weightless = Weights::default();
        for (from, arc) in left.edges() {
            let after = at(arc.to)?;
            let wanted = after.iter().flatten().copied().unique().collect_vec();
            self.keeps(&at(from)?, &after, |checker, &member| {
                let (pace, goals) =
                    ((proof.alignment, proof.bound), wanted.iter().map(|&goal| (goal, 0)).collect());
                let missing =
                    checker.out_of_reach((right, &weightless), pace, &[(member, 0)], (arc, 0), goals)?;
                Ok(wanted.iter().copied().filter(|goal| !missing.contains_key(goal)).collect())
            })?;
        }
        Ok(())
    }

    /// Do the clauses `before` a step imply those `after` it?
    pub(crate) fn keeps<T: Eq + Hash>(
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
                clause.iter().filter_map(|member| sources.get(member)).flatten().copied().collect();
            self.meter.tick(4 + before.len() + leading.len())?;
            let leads_there = |known: &Vec<T>| known.iter().all(|member| leading.contains(member));
            require(before.iter().any(leads_there), Rule::NotInductive)?;
        }
        Ok(())
    }
}
