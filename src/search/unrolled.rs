//! The search of `inclusion`, unrolled to growing lengths for a SAT, SMT or ILP solver.
//!
//! Layer t holds the left states after t arcs, each with every configuration that can follow it there.
//! The solver picks a run on which no configuration survives. So it finds a shortest unmatched run if
//! there is one, and cannot show that there is none.

use std::collections::BTreeMap;

use resync_encodings::{Move, Unrolling};
use resync_machines::automata::graph::State;
use resync_machines::letters::Step;
use resync_machines::limits::{Inability, Stop};

use super::inclusion::{Follower, make_set, unmatched_run};
use super::lookahead::Indexed;
use crate::context::Context;
use crate::tuning::{LONGEST_SHORT_RUN, SHORT_RUN};

/// A shortest unmatched run of at most `longest` arcs. `None` proves nothing about longer ones.
fn unrolled_run(
    left: &Indexed,
    mut follower: impl Follower,
    longest: usize,
    context: &mut Context,
) -> Result<Option<Vec<Step>>, Stop> {
    let place = |state: State| u64::from(state.0);
    context.solve(|solvers, meter| {
        let mut unrolling = Unrolling::new(solvers)?;
        let mut moves = Vec::new();
        for &state in &left.machine.initial {
            let mut set = Vec::new();
            follower.start(left.next(state), &mut set, meter)?;
            let carries = set.into_iter().map(|token| (None, token)).collect();
            moves.push(Move { label: Step::entering(state), from: None, to: place(state), carries });
        }
        for _ in 0..=longest {
            let mut layer: BTreeMap<State, Vec<u64>> = BTreeMap::new();
            for step in &moves {
                layer.entry(step.label.to).or_default().extend(step.carries.iter().map(|&(_, token)| token));
            }
            if layer.is_empty() {
                break;
            }
            unrolling.extend(std::mem::take(&mut moves), solvers)?;
            if let Some(survivors) = layer.remove(&left.machine.sink)
                && let Some(run) = unrolling.escape(place(left.machine.sink), survivors, solvers)?
            {
                return Ok(Some(run));
            }
            for (state, mut tokens) in layer {
                make_set(&mut tokens);
                let first = moves.len();
                let arcs = left.machine.graph.from(state).iter();
                moves.extend(arcs.map(|&arc| Move {
                    label: arc,
                    from: Some(place(state)),
                    to: place(arc.to),
                    carries: Vec::new(),
                }));
                for token in tokens {
                    let mut ready = Vec::new();
                    follower.get_ready(&[token], left.next(state), &mut ready, meter)?;
                    for Move { label: arc, carries, .. } in &mut moves[first..] {
                        let mut set = Vec::new();
                        meter.tick(4 + ready.len())?;
                        let before = if arc.read.is_none() { &[token] } else { ready.as_slice() };
                        follower.follow(before, *arc, left.next(arc.to), &mut set, meter)?;
                        make_set(&mut set);
                        carries.extend(set.into_iter().map(|after| (Some(token), after)));
                    }
                }
            }
        }
        Ok(None)
    })
}

/// As [`unrolled_run`], at any length.
pub fn unmatched_run_by_solver(
    left: &Indexed,
    follower: impl Follower,
    context: &mut Context,
) -> Result<Vec<Step>, Stop> {
    unrolled_run(left, follower, usize::MAX, context)?.ok_or(Stop::Unable(Inability::OnlyFindsWitnesses))
}

/// As [`unmatched_run`], but a solver, if one is chosen, looks for the short runs.
pub fn unmatched_run_by_either<F: Follower>(
    left: &Indexed,
    follower: impl Fn() -> F,
    bound: u64,
    context: &mut Context,
) -> Result<Option<Vec<Step>>, Stop> {
    let longest = usize::try_from(bound)
        .map_or(usize::MAX, |bound| bound.saturating_mul(2).saturating_add(SHORT_RUN))
        .min(LONGEST_SHORT_RUN);
    if context.budget.encoding.is_solver()
        && let Some(run) = unrolled_run(left, follower(), longest, context)?
    {
        return Ok(Some(run));
    }
    unmatched_run(left, follower(), context)
}
