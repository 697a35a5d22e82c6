//! A strategy for two-way machines, on one-way ones. It bounds the traversal, which lets whole blocks move any
//! distance, as no bound on lag does.

use resync_machines::{Metered, Stop};

use super::Problem;
use crate::context::Context;
use crate::strategy::scheduler::{Status, Strategy};
use crate::strategy::{Goal, twoway};
use crate::tuning::{HEAD_START, TWO_WAY_SHARE};

pub struct AsTwoWay<'a>(pub twoway::Boxed<'a>);

impl<'a> Strategy<Problem<'a>> for AsTwoWay<'a> {
    fn turn(&mut self, problem: &mut Problem<'a>, context: &mut Context) -> Result<Status, Stop> {
        // Between real-time machines, traversal is bounded just if delay is.
        let asks_for_any_bound = matches!(problem.goal, Goal::Pairs | Goal::Resynchronizer(_));
        if asks_for_any_bound && (problem.needs_bounded_lag(context)? || problem.are_real_time(context)?) {
            return Ok(Status::Finished);
        }
        let two_way = match &mut problem.two_way {
            Some(two_way) => two_way,
            absent => {
                let machines = [problem.left.two_way(context)?, problem.right.two_way(context)?];
                absent.insert(twoway::Problem::new(machines, problem.symbols, problem.goal, context)?)
            }
        };
        let share = context.slice() / TWO_WAY_SHARE;
        context.with_slice(share, |context| self.0.turn(two_way, context))
    }

    fn first_round(&self) -> u32 {
        HEAD_START
    }
}
