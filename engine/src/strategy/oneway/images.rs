//! Parikh images decide plain containment if the left machine has one letter on each tape, or the right one
//! tells no letters apart.

use resync_machines::{Metered, OriginGraph, Stop};

use super::Problem;
use super::pumping::UnboundedLag;
use crate::context::Context;
use crate::oneway::unary::Images;
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategies, Strategy};
use crate::tuning::HEAD_START;

/// The ways to merge and erase letters that are yet to be tried. What it has learned of one lasts from turn to turn.
#[derive(Default)]
pub struct ParikhImages(Option<Vec<Images>>);

impl<'a> Strategy<Problem<'a>> for ParikhImages {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        context.announce("comparing the Parikh images".to_owned());
        let untried = match &mut self.0 {
            Some(untried) => untried,
            None => self.0.insert(Images::all(
                &problem.left.plain.machine,
                &problem.right.plain.machine,
                context,
            )?),
        };
        while let Some(images) = untried.last_mut() {
            let Some(run) = images.unmatched_run(context)? else {
                let is_proof = matches!(problem.goal, Goal::Pairs);
                return Ok(if is_proof {
                    Status::Decided(Decision::Holds(Method::Images))
                } else {
                    Status::Finished
                });
            };
            untried.pop();
            let replay =
                |context: &mut Context| problem.refutation(OriginGraph::of_run(run), Method::Images, context);
            if let Some(status) = context.outside_slice(replay)? {
                return Ok(status);
            }
        }
        Ok(Status::Finished)
    }

    fn first_round(&self) -> u32 {
        HEAD_START
    }

    /// The images may show a missing pair, so a family waits for them.
    fn successors<'s>(&self, problem: &Problem<'a>) -> Strategies<'s, Problem<'a>>
    where
        'a: 's,
    {
        if matches!(problem.goal, Goal::Pairs) { Vec::new() } else { vec![Box::new(UnboundedLag)] }
    }
}
