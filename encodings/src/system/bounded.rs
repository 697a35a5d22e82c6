//! Paths of growing length. One query looks for a path that is at the goal without tokens, and so finds a shortest.
//! Another, in `returns`, tries to show that no longer path needs a look. The two share the steps equally.

use std::collections::{BTreeMap, BTreeSet};

use super::returns::Returns;
use super::{Safety, System, Tokens};
use crate::solvers::{Halt, STEPS_PER_MILLISECOND, Solvers};
use crate::unrolling::{Move, Unrolling};

/// What the proof may take beyond the search's steps.
const HEAD_START: u64 = 50 * STEPS_PER_MILLISECOND;

/// The places where a path of some length may end, each with the tokens that it may have.
pub type Layer = BTreeMap<usize, Tokens>;

impl System {
    pub(super) fn first_layer(&self) -> Layer {
        self.starts().map(|(place, tokens)| (place, tokens.clone())).collect()
    }

    /// The numbers of the transitions that leave `layer`.
    pub(super) fn leaving<'s>(&'s self, layer: &'s Layer) -> impl Iterator<Item = usize> + 's {
        layer.keys().flat_map(|&place| &self.places[place].leaving).copied()
    }

    pub(super) fn next_layer(&self, layer: &Layer, solvers: &mut Solvers) -> Result<Layer, Halt> {
        let mut next = BTreeMap::<usize, BTreeSet<u32>>::new();
        for transition in self.leaving(layer).map(|number| &self.transitions[number]) {
            solvers.tick(1 + transition.sources.len())?;
            next.entry(transition.to).or_default().extend(transition.after(&layer[&transition.from]));
        }
        Ok(next.into_iter().map(|(place, tokens)| (place, tokens.into_iter().collect())).collect())
    }
}

fn named(place: usize, token: u32) -> u64 {
    (place as u64) << 32 | u64::from(token)
}

pub fn safety(system: &System, longest: usize, solvers: &mut Solvers) -> Result<Safety, Halt> {
    let (mut unrolling, mut layer) = (Unrolling::new(solvers)?, system.first_layer());
    // The first label of a path is its place, and the others are transitions.
    let start = |(&place, tokens): (&usize, &Tokens)| {
        let carries = tokens.iter().map(|&token| (None, named(place, token))).collect();
        Move { label: place, from: None, to: place as u64, carries }
    };
    let mut moves = layer.iter().map(start).collect();
    let mut proof = Proof { returns: Returns::new(system), credit: HEAD_START, least_turn: 0 };
    for length in 0..=longest {
        let started = solvers.steps();
        unrolling.extend(moves, solvers)?;
        let fatal = layer.get(&system.goal).into_iter().flatten().map(|&token| named(system.goal, token));
        if let Some(mut path) = unrolling.escape(system.goal as u64, fatal, solvers)? {
            return Ok(Safety::Unsafe { start: path.remove(0), path });
        }
        let along = |number: usize| {
            let (transition, tokens) =
                (&system.transitions[number], &layer[&system.transitions[number].from]);
            let possible =
                transition.sources.iter().filter(|(_, before)| tokens.binary_search(before).is_ok());
            let carries = possible
                .map(|&(after, before)| (Some(named(transition.from, before)), named(transition.to, after)));
            let (from, to) = (Some(transition.from as u64), transition.to as u64);
            Move { label: number, from, to, carries: carries.collect() }
        };
        moves = system.leaving(&layer).map(along).collect();
        layer = system.next_layer(&layer, solvers)?;
        proof.credit += solvers.steps() - started;
        if layer.is_empty() || proof.ends_within(length + 1, solvers)? {
            return Ok(Safety::Safe(None));
        }
    }
    Ok(Safety::Open)
}

struct Proof<'s> {
    returns: Returns<'s>,
    credit: u64,
    /// A query that ran out of steps is asked again once twice as many are saved up.
    least_turn: u64,
}

impl Proof<'_> {
    /// Is every path of `length` transitions known to make a return?
    fn ends_within(&mut self, length: usize, solvers: &mut Solvers) -> Result<bool, Halt> {
        while self.credit > self.least_turn && self.returns.next_length() <= length {
            let (started, turn) = (solvers.steps(), self.credit);
            self.returns.prepare(solvers)?;
            match solvers.take_turn(turn, |solvers| self.returns.are_unavoidable(solvers)) {
                Ok(Some(true)) => return Ok(true),
                Ok(Some(false)) => {}
                Ok(None) | Err(Halt::GaveUp | Halt::NeedsZ3) => self.least_turn = 2 * turn,
                Err(halt) => return Err(halt),
            }
            self.credit = turn.saturating_sub(solvers.steps() - started);
        }
        Ok(false)
    }
}
