//! Does the right machine simulate the left one, label for label? Then it answers each arc with one state, and no set
//! is ever built (Abdulla, Chen, Holík, Mayr and Vojnar, "When simulation meets antichains", TACAS 2010).
//!
//! The whole relation is quadratic, so it is found on the fly (Liu and Smolka, ICALP 1998). A pair of states is assumed
//! to hold until one of its arcs has no answer left; the pairs that relied on it then choose again. Bisimilar states
//! need no proof, and the answer that stays bisimilar the longest is tried first. So a machine that has merely grown
//! takes about one pair for each state.

use std::collections::VecDeque;

use resync_machines::{Interner, Meter, State, Step, Stop, id};

use super::bisimulation::Bisimilarity;
use super::inclusion::Follower;
use super::lookahead::{Indexed, Next};
use crate::search::inclusion::Arrival;

/// An arc of the left machine that needs an answer; or with no pair, an initial state.
#[derive(Clone, Copy)]
struct Challenge {
    pair: Option<u32>,
    arc: Step,
}

pub struct Simulation<'a> {
    left: &'a Indexed,
    right: &'a Indexed,
    bisimilarity: &'a Bisimilarity,
    pairs: Interner<(State, State)>,
    has_failed: Vec<bool>,
    /// For each pair, the latest entry of `reliances` on it.
    last_reliance: Vec<Option<u32>>,
    /// A challenge that was answered by a pair, and the one before it on that pair.
    reliances: Vec<(Challenge, Option<u32>)>,
}

impl<'a> Simulation<'a> {
    /// `None` proves nothing about containment.
    pub fn find(
        [left, right]: [&'a Indexed; 2],
        bisimilarity: &'a Bisimilarity,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        let (pairs, has_failed, last_reliance, reliances) = Default::default();
        let mut simulation =
            Simulation { left, right, bisimilarity, pairs, has_failed, last_reliance, reliances };
        let start = |&state: &State| Challenge { pair: None, arc: Step::entering(state) };
        let mut open: VecDeque<_> = left.machine.initial.iter().map(start).collect();
        let mut expanded = 0;
        loop {
            while let Some(challenge) = open.pop_front() {
                if challenge.pair.is_some_and(|pair| simulation.has_failed[pair as usize])
                    || simulation.answer(challenge, meter)?
                {
                    continue;
                }
                let Some(pair) = challenge.pair else { return Ok(None) };
                simulation.has_failed[pair as usize] = true;
                let earlier = |&entry: &u32| simulation.reliances[entry as usize].1;
                let relying = std::iter::successors(simulation.last_reliance[pair as usize], earlier);
                open.extend(relying.map(|entry| simulation.reliances[entry as usize].0));
            }
            let Some(&(state, _)) = simulation.pairs.get_index(expanded) else { return Ok(Some(simulation)) };
            let pair = Some(expanded as u32);
            open.extend(left.machine.graph.from(state).iter().map(|&arc| Challenge { pair, arc }));
            expanded += 1;
        }
    }

    /// Whether some answer is left. One that is not bisimilar is noted as relied on.
    fn answer(
        &mut self,
        challenge @ Challenge { pair, arc }: Challenge,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let (machine, bisimilarity) = (&self.right.machine, self.bisimilarity);
        let initial = if pair.is_none() { machine.initial.as_slice() } else { &[] };
        let arcs = |pair: u32| machine.with_letters(self.pairs[pair as usize].1, arc.read, arc.write);
        let answers =
            || pair.into_iter().flat_map(arcs).map(|answer| answer.to).chain(initial.iter().copied());
        let mut count = 0;
        let is_bisimilar = answers().inspect(|_| count += 1).any(|answer| bisimilarity.holds(arc.to, answer));
        meter.tick(1 + if is_bisimilar { count / 8 } else { 3 * count })?;
        if is_bisimilar {
            return Ok(true);
        }
        let ranked = answers().filter(|&answer| self.may_simulate(arc.to, answer)).filter_map(|answer| {
            let known = self.pairs.get_index_of(&(arc.to, answer));
            known
                .is_none_or(|known| !self.has_failed[known])
                .then(|| (known.is_some(), bisimilarity.likeness(arc.to, answer), answer))
        });
        let Some((.., answer)) = ranked.max() else { return Ok(false) };
        let (number, is_new) = self.pairs.insert_full((arc.to, answer));
        if is_new {
            id(number)?;
            self.has_failed.push(false);
            self.last_reliance.push(None);
        }
        let earlier = self.last_reliance[number].replace(id(self.reliances.len())?);
        self.reliances.push((challenge, earlier));
        Ok(true)
    }

    /// A state that simulates another can start in all its ways, and accept as soon.
    #[inline]
    fn may_simulate(&self, left: State, right: State) -> bool {
        let (one, other) = (self.left.next(left), self.right.next(right));
        one.input & !other.input == 0
            && one.output & !other.output == 0
            && self.right.outlook(right).distance <= self.left.outlook(left).distance
    }

    fn holds(&self, left: State, right: State) -> bool {
        self.bisimilarity.holds(left, right)
            || self.pairs.get_index_of(&(left, right)).is_some_and(|pair| !self.has_failed[pair])
    }
}

/// Follows the left machine with one right state, which simulates the one that it has reached.
impl Follower for Simulation<'_> {
    fn start(&mut self, _: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        into.extend(self.right.machine.initial.iter().map(|state| u64::from(state.0)));
        meter.tick(into.len())
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, _: &mut Meter) -> Result<(), Stop> {
        let answers =
            |&state: &u64| self.right.machine.with_letters(State(state as u32), step.read, step.write);
        let answer = set.iter().flat_map(answers).find(|answer| self.holds(step.to, answer.to));
        arrival.into.extend(answer.map(|answer| u64::from(answer.to.0)));
        Ok(())
    }
}
