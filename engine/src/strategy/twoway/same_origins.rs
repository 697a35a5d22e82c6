//! The same origins are a proof of containment, and on jumps that takes no product of crossing sequences.

use resync_machines::{Side, Stop};

use super::Problem;
use crate::context::Context;
use crate::strategy::decision::Decision;
use crate::strategy::scheduler::{Status, Strategy};
use crate::twoway::difference::candidate;
use crate::twoway::jumps::Jumps;

pub struct SameOrigins;

impl Strategy<Problem<'_>> for SameOrigins {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        // A guess on the right makes the difference large.
        if problem.widths != [0; 2] || problem.machines[Side::Right].guesses > 1 {
            return Ok(Status::Finished);
        }
        let (method, right) = (problem.method_on_jumps(), problem.images(context)?);
        let left = Jumps::of(problem.machines[Side::Left], &problem.letters, context)?;
        Ok(match candidate(&left, &right, context)? {
            Some(graph) => problem.refutation(graph, method, context)?.unwrap_or(Status::Finished),
            None => Status::Decided(Decision::Holds(method)),
        })
    }
}
