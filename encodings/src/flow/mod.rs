//! Questions about the sums of a network's runs, and the choice among the encodings.

pub mod balance;
pub mod drift;
pub mod eager;
pub mod image;
pub mod lazy;
mod meeting;
mod native;
pub mod network;
pub mod regularity;
mod relaxation;
mod sat;
mod units;
pub mod walk;

use balance::Uses;
use meeting::short_run;
use native::OneCounter;
use network::{Found, Network};
use units::Units;
use walk::{Flow, Walk, flow_along};

use crate::arithmetic::narrowed;
use crate::backend::Solved;
use crate::backend::divisibility::fails_by_divisibility;
use crate::linear::{Formula, Problem, split};
use crate::solvers::{Encoding, Halt, STEPS_PER_MILLISECOND, Solvers};
use crate::z3;

/// How many pairs of a state and a sum `auto` lets a native search visit, for each arc and in any case.
const PAIRS_PER_ARC: usize = 100;
const PAIRS: usize = 20_000;

/// With several counters: the pairs for a search from both ends, and then the steps for the native solver.
const NATIVE_TURNS: [(usize, u64); 2] =
    [(PAIRS, 60 * STEPS_PER_MILLISECOND), (300_000, 200 * STEPS_PER_MILLISECOND)];
const FIRST_TURN: u64 = 200 * STEPS_PER_MILLISECOND;
/// The least that goes into shortening a solver's run.
const STEPS_FOR_A_SHORTER_RUN: u64 = 200 * STEPS_PER_MILLISECOND;

/// A run whose sum is zero in every counter, or `None` if there is none. The native encoding takes one counter only.
pub fn zero_run(network: &Network, solvers: &mut Solvers) -> Result<Option<Walk>, Halt> {
    if solvers.encoding == Encoding::Native && network.counters > 1 {
        return solvers.unless_stopped(|_| Err(Halt::NeedsSolver));
    }
    zero_run_of_any_dimension(network, solvers)
}

/// As [`zero_run`], but the native encoding takes several counters too. It may then never end.
pub fn zero_run_of_any_dimension(network: &Network, solvers: &mut Solvers) -> Result<Option<Walk>, Halt> {
    solvers.counting(|solvers| find_zero_run(network, solvers))
}

fn find_zero_run(network: &Network, solvers: &mut Solvers) -> Result<Option<Walk>, Halt> {
    let mut useful = network.trimmed(&|_| true);
    Units::of(&[&useful], &[])?.divide(&mut useful);
    let flow = match solvers.encoding {
        Encoding::Sat => Some(flow_along(sat::zero_run(&useful, solvers)?)?),
        Encoding::Auto | Encoding::Native => by_the_fastest_route(&mut useful, solvers)?,
        _ => shortened(&useful, connected_model, solvers)?,
    };
    let Some(flow) = flow else { return Ok(None) };
    // The encodings find some run, and a person wants a short one.
    let walk = match short_run(&useful, PAIRS, solvers) {
        Ok(Found::One(ids)) => Walk::along(ids),
        Ok(Found::Nothing) => return Err(Halt::Fault),
        Ok(Found::TooMany) | Err(_) => Walk::of(network, &flow, solvers)?,
    };
    if walk.sum(network)?.iter().all(|&total| total == 0) { Ok(Some(walk)) } else { Err(Halt::Fault) }
}

fn native_cap(network: &Network, solvers: &Solvers) -> usize {
    if solvers.encoding == Encoding::Native { usize::MAX } else { PAIRS + PAIRS_PER_ARC * network.arcs.len() }
}

/// The order is that of the measurements in resync's `docs/performance.md`.
fn by_the_fastest_route(network: &mut Network, solvers: &mut Solvers) -> Result<Option<Flow>, Halt> {
    solvers.work_natively();
    let is_native = solvers.encoding == Encoding::Native;
    let last_resort = if is_native { lazy::short_connected_model } else { connected_model };
    if network.counters <= 1 {
        return match OneCounter::new(network, solvers)?.zero_run(native_cap(network, solvers), solvers)? {
            Found::Nothing => Ok(None),
            Found::One(flow) => Ok(Some(flow)),
            Found::TooMany => shortened(network, last_resort, solvers),
        };
    }
    if !is_native {
        relaxation::prune(network, solvers)?;
    }
    if fails_by_divisibility(&split(zero_sum_problem(network).0.constraints()).0, solvers)? {
        return Ok(None);
    }
    // Most networks with a run have a short one. Where many counters hide it, the flow is quickly solved as a rule.
    for (most_pairs, turn) in NATIVE_TURNS {
        match short_run(network, most_pairs, solvers)? {
            Found::One(ids) => return flow_along(ids).map(Some),
            Found::Nothing => return Ok(None),
            Found::TooMany => {}
        }
        let by_cases = |problem, run: &Uses, solvers: &mut Solvers| {
            lazy::connected_model(problem, run, Encoding::Native, solvers)
        };
        match solvers.take_turn(turn, |solvers| shortened(network, by_cases, solvers)).transpose() {
            None | Some(Err(Halt::Overflow | Halt::Inconclusive)) => {}
            Some(answer) => return answer,
        }
    }
    shortened(network, last_resort, solvers)
}

fn zero_sum_problem(network: &Network) -> (Problem, Uses<'_>) {
    let mut problem = Problem::default();
    let run = Uses::of_run(network, &mut problem);
    run.sums().for_each(|sum| problem.require(Formula::Zero(sum)));
    (problem, run)
}

fn shortened(
    network: &Network,
    connected_model: fn(Problem, &Uses, &mut Solvers) -> Solved,
    solvers: &mut Solvers,
) -> Result<Option<Flow>, Halt> {
    let started = solvers.steps();
    let (mut problem, run) = zero_sum_problem(network);
    let Some(mut model) = connected_model(problem.clone(), &run, solvers)? else { return Ok(None) };
    // A solver's run can be thousands of times longer than need be.
    let length = run.count(0..network.arcs.len());
    let end = solvers.steps() + STEPS_FOR_A_SHORTER_RUN.max(solvers.steps() - started);
    loop {
        let long = narrowed(&length.value(&model)).unwrap_or(i128::MAX);
        if long <= 64 + 2 * network.states() as i128 {
            break;
        }
        problem.require(length.at_most(long / 2));
        let steps = end.saturating_sub(solvers.steps());
        let Ok(Some(Some(shorter))) =
            solvers.take_turn(steps, |solvers| connected_model(problem.clone(), &run, solvers))
        else {
            break;
        };
        model = shorter;
    }
    run.flow(&model).map(Some)
}

/// A model of `problem` in which the flow `run` is connected, and so a run.
fn connected_model(problem: Problem, run: &Uses, solvers: &mut Solvers) -> Solved {
    let default = if z3::is_available() { Encoding::Lazy } else { Encoding::Ilp };
    let by = |encoding, problem, solvers: &mut Solvers| match encoding {
        Encoding::Eager => eager::connected_model(problem, run, solvers),
        _ => lazy::connected_model(problem, run, encoding, solvers),
    };
    match solvers.encoding {
        encoding @ (Encoding::Eager | Encoding::Lazy | Encoding::Ilp) => by(encoding, problem, solvers),
        // Z3 is erratic on integers, and often quick on one encoding where it is stuck on the other.
        Encoding::Auto if z3::is_available() => {
            let ask = |encoding, solvers: &mut Solvers| by(encoding, problem.clone(), solvers);
            solvers.in_turns([Encoding::Lazy, Encoding::Eager], FIRST_TURN, ask)
        }
        Encoding::Auto => by(default, problem, solvers),
        Encoding::Native | Encoding::Sat | Encoding::Pdr | Encoding::Horn => {
            solvers.usage.handed_over =
                Some("the chosen encoding cannot say that a sum is outside a semilinear set");
            by(default, problem, solvers)
        }
    }
}
