//! Containment holds if all runs of the two machines on one input write the same word, and the domain is included.
//! If the right machine is functional, a failure of either is a counterexample.

use resync_machines::{Meter, Metered, OriginGraph, Step, Stop};

use super::Problem;
use crate::context::Context;
use crate::search::domain::run_outside_domain;
use crate::search::product::{Outputs, compare_outputs};
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy, Worker};

pub struct Product;

impl Strategy<Problem<'_>> for Product {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let (delay, obstacle) = obstacle(problem, context)?;
        let method = Method::Product { delay };
        let Some(run) = obstacle else { return Ok(Status::Decided(Decision::Holds(method))) };
        let refuted =
            context.outside_slice(|context| problem.refutation(OriginGraph::of_run(run), method, context))?;
        Ok(refuted.unwrap_or(Status::Finished))
    }

    fn worker(&self) -> Worker {
        Worker::Helper
    }
}

/// The largest delay between runs that agree, and a left run that stands in the way of a proof.
fn obstacle(problem: &Problem, meter: &mut Meter) -> Result<(u64, Option<Vec<Step>>), Stop> {
    let (left, right) = (&problem.left.plain, &problem.right.plain);
    meter.announce("comparing outputs in the product".to_owned());
    let (delay, run) = match compare_outputs(left, right, meter)? {
        Outputs::Differ([(_, run), _]) => return Ok((0, Some(run))),
        Outputs::Agree(agreeing) => agreeing.largest_delay().unwrap_or_default(),
    };
    if !problem.goal.allows(delay) {
        return Ok((delay, Some(run)));
    }
    meter.announce("comparing the domains".to_owned());
    Ok((delay, run_outside_domain(left, right, meter)?))
}
