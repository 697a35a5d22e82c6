//! Parikh images decide plain containment if the left machine has one letter on each tape.

use resync_machines::limits::{Metered, Stop};
use resync_machines::origin::OriginGraph;

use super::Problem;
use crate::context::Context;
use crate::oneway::unary::Images;
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::HEAD_START;

/// What it has learned of the images lasts from turn to turn.
#[derive(Default)]
pub struct ParikhImages(Option<Images>);

impl Strategy<Problem<'_>> for ParikhImages {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        context.announce("comparing the Parikh images".to_owned());
        if self.0.is_none() {
            self.0 = Images::new(&problem.left.plain.machine, &problem.right.plain.machine);
        }
        let Some(images) = &mut self.0 else { return Ok(Status::Finished) };
        let unmatched = images.unmatched_run(context);
        problem.is_comparing_images = matches!(unmatched, Err(Stop::Slice));
        match unmatched? {
            Some(run) => context
                .outside_slice(|context| {
                    problem.refutation(OriginGraph::of_run(run), Method::Images, context)
                })?
                .ok_or(Stop::Fault),
            None if matches!(problem.goal, Goal::Pairs) => {
                Ok(Status::Decided(Decision::Holds(Method::Images)))
            }
            None => Ok(Status::Finished),
        }
    }

    fn first_round(&self) -> u32 {
        HEAD_START
    }
}
