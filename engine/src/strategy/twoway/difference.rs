//! The difference of the two machines' jumps. It decides if the right side has no guess, and else can still prove.

use resync_machines::{Metered, Side, Stop};

use super::Problem;
use crate::context::Context;
use crate::replay::traversal::Widths;
use crate::strategy::decision::Decision;
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::UNLIKELY_SHARE;
use crate::twoway::difference::candidate;
use crate::twoway::jumps::Jumps;

#[derive(Default)]
pub struct Difference {
    /// Under these widths it has blamed a graph that another guess covers, and can tell no more.
    inconclusive_at: Option<Widths>,
}

impl Strategy<Problem<'_>> for Difference {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        while self.inconclusive_at != Some(problem.widths) {
            let (widths, method, right) =
                (problem.widths, problem.method_on_jumps(), problem.images(context)?);
            // A guess on the right makes the difference large, and the itineraries decide anyway.
            let has_guess = right.tape.0.len() > problem.letters.len() + 2;
            let share =
                if has_guess && problem.has_bounded_visits == Some(true) { UNLIKELY_SHARE } else { 1 };
            let found = context.with_slice(context.slice() / share, |context| {
                let left = Jumps::of(problem.machines[Side::Left], &problem.letters, context)?;
                candidate(&left, &right, context)
            })?;
            let Some(graph) = found else { return Ok(Status::Decided(Decision::Holds(method))) };
            if let Some(status) = problem.refutation(graph, method, context)? {
                return Ok(status);
            }
            self.inconclusive_at = Some(widths);
        }
        Ok(Status::Waiting)
    }
}
