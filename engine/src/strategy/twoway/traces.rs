//! The one-way search on the traces of the two machines, under a growing delay. A trace that it cannot match suggests
//! inputs to try.

use std::ops::ControlFlow::{Break, Continue};

use resync_machines::{Measure, OriginGraph, Step, Stop};

use super::Problem;
use super::short_inputs::on_input;
use crate::context::Context;
use crate::replay::nearest;
use crate::replay::twoway::TwoWay;
use crate::search::deepening::deepen;
use crate::search::delay::DelayFollower;
use crate::search::inclusion::unmatched_run;
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{GENEROUS_BOUND, OUTPUTS_TRIED, STATES_WORTH_MERGING};
use crate::twoway::traces::Traces;

#[derive(Default)]
pub struct SameMoves {
    delay: u32,
}

impl Strategy<Problem<'_>> for SameMoves {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let traces = Traces::new(problem.machines, &problem.letters, problem.symbols.id_limit(), context)?;
        let goal = problem.goal;
        let end = self.compare(&traces, context, |run, context| {
            for input in traces.inputs_of(run) {
                if let Some(status) = on_input(&input, OUTPUTS_TRIED, problem, context)? {
                    return Ok(Some(status));
                }
            }
            Ok((!goal.allows(1)).then_some(Status::Finished))
        })?;
        Ok(match (end, goal, self.delay) {
            (None, Goal::Pairs, delay) | (None, Goal::Within(..), delay @ 0) => {
                Status::Decided(Decision::Holds(Method::Traces { delay }))
            }
            (end, ..) => end.unwrap_or(Status::Finished),
        })
    }
}

impl SameMoves {
    /// `None` if all traces are matched. One that is not goes to `examine` first, which may end the work.
    fn compare(
        &mut self,
        traces: &Traces,
        context: &mut Context,
        mut examine: impl FnMut(&[Step], &mut Context) -> Result<Option<Status>, Stop>,
    ) -> Result<Option<Status>, Stop> {
        context.announce("comparing the moves of the heads".to_owned());
        let [left, right] = &traces.machines;
        let search = |delay: &mut u32, context: &mut Context| {
            unmatched_run(left, DelayFollower::new(right, *delay), context)
        };
        deepen(&mut self.delay, context, search, |delay, run, context| {
            if let Some(status) = examine(&run, context)? {
                return Ok(Break(status));
            }
            let need = nearest(&right.machine, &OriginGraph::of_run(run), Measure::Delay, context)?;
            let Some(need) = need.filter(|need| need.distance <= GENEROUS_BOUND.into()) else {
                return Ok(Break(Status::Finished));
            };
            *delay = (need.distance as u32).max(*delay + 1);
            Ok(Continue(()))
        })
    }
}

/// See [`Problem::lengths`]. They serve a synthesis, and only large machines are worth it.
pub(super) fn lengths_only(problem: &Problem, context: &mut Context) -> Result<Option<[TwoWay; 2]>, Stop> {
    let [left, right] = problem.machines;
    let is_worth_it = !matches!(problem.goal, Goal::Pairs)
        && left.letters.graph.states() + right.letters.graph.states() >= STATES_WORTH_MERGING
        && right.is_deterministic();
    let Some(letter) = problem.symbols.letters().next().filter(|_| is_worth_it) else { return Ok(None) };
    let traces = Traces::new(problem.machines, &problem.letters, problem.symbols.id_limit(), context)?;
    if SameMoves::default().compare(&traces, context, |_, _| Ok(None))?.is_some() {
        return Ok(None);
    }
    Ok(Some([left.lengths_only(letter, context)?, right.lengths_only(letter, context)?]))
}
