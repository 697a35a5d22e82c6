//! The procedures for functional machines, on crossing sequences. They decide containment if the right machine is
//! functional, and synthesis if it is unambiguous or a Parikh resynchronizer will do.

use resync_machines::{Class, Metered, Side, Stop};

use super::displaced::Displaced;
use super::{Problem, for_relations};
use crate::context::Context;
use crate::strategy::Goal;
use crate::strategy::decision::{Counterexample, Decision, Drift, Method};
use crate::strategy::scheduler::{Status, Strategies, Strategy};
use crate::tuning::{ROUNDS_BEFORE_PRODUCTS, STEPS_FOR_AN_EXACT_RESYNCHRONIZER};
use crate::twoway::synthesis::{Synthesis, synthesize};

#[derive(Default)]
pub struct Functions {
    turns: u32,
}

impl<'a> Strategy<Problem<'a>> for Functions {
    /// It always ends, and the strategies after it cost more. So after a few rounds it takes the time that it needs.
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        self.turns += 1;
        let decided = if self.turns > ROUNDS_BEFORE_PRODUCTS {
            context.outside_slice(|context| decide_or_bound(problem, context))
        } else {
            decide(problem, context)
        };
        Ok(decided?.map_or(Status::Finished, Status::Decided))
    }

    fn successors<'s>(&self, problem: &Problem<'a>) -> Strategies<'s, Problem<'a>>
    where
        'a: 's,
    {
        for_relations(problem.goal)
    }
}

/// Where the heads move alike, a bound stands for a resynchronizer that is too large.
fn decide_or_bound(problem: &mut Problem, context: &mut Context) -> Result<Option<Decision>, Stop> {
    if matches!(problem.goal, Goal::Resynchronizer(Class::Regular)) && problem.lengths(context)?.is_some() {
        match context.with_slice(STEPS_FOR_AN_EXACT_RESYNCHRONIZER, |context| decide(problem, context)) {
            Err(Stop::Slice) => {}
            decided => return decided,
        }
        let bound = |context: &mut Context| Displaced::default().proof(problem, context);
        match context.with_slice(STEPS_FOR_AN_EXACT_RESYNCHRONIZER, bound) {
            Ok(None) | Err(Stop::Slice) => {}
            decided => return decided,
        }
    }
    decide(problem, context)
}

fn decide(problem: &mut Problem, context: &mut Context) -> Result<Option<Decision>, Stop> {
    if let Goal::Resynchronizer(Class::Regular) = problem.goal
        && let Some(regular) = problem.synthesized_by_parts(problem.symbols, context)?
    {
        return Ok(Some(Decision::Synthesized(Box::new(regular))));
    }
    let found = problem.if_contained(context, |sides, problem, context| {
        let Goal::Resynchronizer(class) = problem.goal else {
            return Ok(Some(Decision::Holds(Method::Crossings)));
        };
        Ok(match synthesize(sides, class == Class::Parikh, problem.symbols, context)? {
            Synthesis::Found(regular) => Some(Decision::Synthesized(Box::new(regular))),
            // Another run may stay near. Runs that differ only by a loop write nothing there, so they have one graph.
            Synthesis::Crosses(_) if sides[Side::Right].two_runs(context)?.is_some() => None,
            Synthesis::Crosses(family) => Some(Decision::Unbounded(Drift::Traversal(family))),
        })
    })?;
    Ok(found
        .unwrap_or_else(|graph| Some(Decision::Fails(Method::Crossings, Counterexample::new(graph?, None)))))
}
