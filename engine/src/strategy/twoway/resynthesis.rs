//! Containment up to a Parikh resynchronizer is undecidable, as universality of Parikh automata is. It does hold if
//! the given one allows all that the synthesized one does, with the same parameters and the same weight at each step.

use resync_machines::{Side, Stop};

use super::Problem;
use crate::context::Context;
use crate::regular::inclusion::allows_all_of;
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::twoway::containment::{Comparison, compare};
use crate::twoway::crossing::Crossings;
use crate::twoway::synthesis::{Synthesis, synthesize};

pub struct Resynthesis;

impl Strategy<Problem<'_>> for Resynthesis {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let Goal::UpTo(given) = problem.goal else { return Ok(Status::Finished) };
        let is_allowed = |sides: [&Crossings; 2], problem: &Problem, context: &mut Context| {
            Ok(match synthesize(sides, true, problem.symbols, context)? {
                Synthesis::Found(exact) => allows_all_of(given, &exact, context)?,
                Synthesis::Crosses(_) => false,
            })
        };
        let holds = Status::Decided(Decision::Holds(Method::Resynthesis));
        // Where the heads move alike, `synth` works on machines with only the lengths, whose product is another.
        if problem.lengths(context)?.is_some()
            && matches!(problem.if_contained(context, is_allowed)?, Ok(true))
        {
            return Ok(holds);
        }
        let (left, right) =
            (problem.crossings(Side::Left, context)?, problem.crossings(Side::Right, context)?);
        match compare([&left, &right], context)? {
            Comparison::Open => return Ok(Status::Finished),
            Comparison::Refuted(graph) => {
                return problem.refutation(graph, Method::Crossings, context)?.ok_or(Stop::Fault);
            }
            Comparison::Contained => {}
        }
        Ok(if is_allowed([&left, &right], problem, context)? { holds } else { Status::Finished })
    }
}
