//! Repeats the loops of the runs that the bounded searches failed on: past a given bound, or to show that none works.

use itertools::iproduct;
use resync_machines::{Meter, Step, Stop};

use super::Problem;
use crate::context::Context;
use crate::oneway::drifting::{family_in, graph_of, loops_of};
use crate::oneway::valuedness::infinite_pattern;
use crate::search::pumping::{Measured, unpumped};
use crate::strategy::Goal;
use crate::strategy::decision::Method;
use crate::strategy::forms::View;
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::HEAD_START;

pub struct Pumping;

impl Strategy<Problem<'_>> for Pumping {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        context.announce("pumping the loops of unmatched runs".to_owned());
        problem.unmatched.sort_by_key(|run| std::cmp::Reverse(run.len()));
        while let Some(run) = problem.unmatched.last().filter(|_| problem.family.is_none()).cloned() {
            let decided = match problem.goal {
                Goal::Within(_, bound) => past_the_bound(problem, &run, bound, context)?,
                _ if problem.needs_bounded_lag(context)? => past_any_bound(problem, &run, context)?,
                _ => Some(Status::Finished),
            };
            if let Some(status) = decided {
                return Ok(status);
            }
            problem.unmatched.pop();
        }
        Ok(if problem.family.is_none() { Status::Waiting } else { Status::Finished })
    }

    fn first_round(&self) -> u32 {
        HEAD_START
    }
}

/// Answers with a family of unbounded lag, unless a missing pair is sure to be found. That is the plainer witness.
pub struct UnboundedLag;

impl Strategy<Problem<'_>> for UnboundedLag {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        if problem.family.is_none() {
            return Ok(Status::Waiting);
        }
        // A finite-valued machine that contains another does so within a bound. So it lacks a pair, which a search will find.
        if problem.right.is_real_time(context)? && infinite_pattern(&problem.right.plain, context)?.is_none()
        {
            return Ok(Status::Finished);
        }
        Ok(problem.unbounded_lag().map_or(Status::Waiting, Status::Decided))
    }
}

/// A loop that drifts at all is likely to pass the bound within twice as many rounds.
fn past_the_bound(
    problem: &Problem,
    run: &[Step],
    bound: u64,
    meter: &mut Meter,
) -> Result<Option<Status>, Stop> {
    let rounds = usize::try_from(bound).unwrap_or(usize::MAX).saturating_add(1);
    for (factor, pieces) in iproduct!([1, 2], loops_of(run, meter)?) {
        let length: usize = pieces.iter().map(|piece| piece.items.len()).sum();
        meter.tick(rounds.saturating_mul(factor * length).min(u32::MAX as usize))?;
        let graph = graph_of(&unpumped(&pieces, rounds * factor));
        if let Some(status) = problem.refutation(graph, Method::Pumping, meter)? {
            return Ok(Some(status));
        }
    }
    Ok(None)
}

/// Leaves a family of unbounded lag in `problem`, or decides if a member of one is a missing pair.
fn past_any_bound(
    problem: &mut Problem,
    run: &[Step],
    context: &mut Context,
) -> Result<Option<Status>, Stop> {
    let machines = [&problem.left.plain.machine, &problem.right.in_view(View::Lag, context)?.machine];
    match family_in(run, machines, &mut problem.tried, context)? {
        Some(Measured::Grows(family)) => problem.family = Some(family),
        Some(Measured::Lacks(run)) => {
            return problem
                .refutation(graph_of(&run), Method::Pumping, context)?
                .ok_or(Stop::Fault)
                .map(Some);
        }
        None => {}
    }
    Ok(None)
}
