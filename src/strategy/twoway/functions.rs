//! The procedures for functional machines, on crossing sequences. They decide containment if the right machine is
//! functional, and synthesis if it is unambiguous or a Parikh resynchronizer will do.

use resync_machines::limits::{Metered, Stop};
use resync_machines::terms::{Class, Side};

use super::Problem;
use crate::context::Context;
use crate::strategy::Goal;
use crate::strategy::decision::{Counterexample, Decision, Drift, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::twoway::containment::{Comparison, compare};
use crate::twoway::synthesis::{Synthesis, synthesize};

pub struct Functions;

impl Strategy<Problem<'_>> for Functions {
    /// It always ends, and the other strategies cost more, so it takes the time that it needs.
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        Ok(context
            .outside_slice(|context| decide(problem, context))?
            .map_or(Status::Finished, Status::Decided))
    }
}

fn decide(problem: &mut Problem, context: &mut Context) -> Result<Option<Decision>, Stop> {
    let (left, right) = (problem.crossings(Side::Left, context)?, problem.crossings(Side::Right, context)?);
    let class = match (compare([&left, &right], context)?, problem.goal) {
        (Comparison::Open, _) => return Ok(None),
        (Comparison::Refuted(graph), _) => {
            return Ok(Some(Decision::Fails(Method::Crossings, Counterexample::new(graph, None))));
        }
        (Comparison::Contained, Goal::Resynchronizer(class)) => class,
        (Comparison::Contained, _) => return Ok(Some(Decision::Holds(Method::Crossings))),
    };
    Ok(match synthesize([&left, &right], class == Class::Parikh, problem.symbols, context)? {
        Synthesis::Found(regular) => Some(Decision::Synthesized(Box::new(regular))),
        // Another run may stay near. Runs that differ only by a loop write nothing there, so they have one graph.
        Synthesis::Crosses(_) if right.two_runs(context)?.is_some() => None,
        Synthesis::Crosses(family) => Some(Decision::Unbounded(Drift::Traversal(family))),
    })
}
