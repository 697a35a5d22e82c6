//! The one-way search on the traces of the two machines, under a growing delay. A trace that it cannot match suggests
//! inputs to try.

use std::sync::Arc;

use resync_machines::forms::origin::{Measure, OriginGraph};
use resync_machines::limits::Stop;

use super::Problem;
use super::short_inputs::on_input;
use crate::context::Context;
use crate::replay::nearest;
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
        context.announce("comparing the moves of the heads".to_owned());
        let traces = Traces::new(problem.machines, &problem.letters, problem.symbols.id_limit(), context)?;
        let [left, right] = &traces.machines;
        while let Some(run) = unmatched_run(left, DelayFollower::new(right, self.delay), context)? {
            for input in traces.inputs_of(&run) {
                if let Some(status) = on_input(&input, OUTPUTS_TRIED, problem, context)? {
                    return Ok(status);
                }
            }
            let need = nearest(&right.machine, &OriginGraph::of_run(run), Measure::Delay, context)?;
            match need.filter(|need| need.distance <= GENEROUS_BOUND.into()) {
                Some(need) if !matches!(problem.goal, Goal::Within(_, 0)) => {
                    self.delay = (need.distance as u32).max(self.delay + 1)
                }
                _ => return Ok(Status::Finished),
            }
        }
        let is_proof = match problem.goal {
            Goal::Pairs => true,
            Goal::Within(..) => self.delay == 0,
            Goal::Weights(_) | Goal::UpTo(_) | Goal::Resynchronizer(_) => false,
        };
        if is_proof {
            return Ok(Status::Decided(Decision::Holds(Method::Traces { delay: self.delay })));
        }
        // The one run of the right machine then has the right letters, and only their places are in question.
        let [left, right] = problem.machines;
        let states = left.letters.graph.states() + right.letters.graph.states();
        if states >= STATES_WORTH_MERGING
            && right.is_deterministic()
            && let Some(letter) = problem.symbols.letters().next()
        {
            problem.lengths =
                Some(Arc::new([left.lengths_only(letter, context)?, right.lengths_only(letter, context)?]));
        }
        Ok(Status::Finished)
    }
}
