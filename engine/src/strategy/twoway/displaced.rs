//! Heads that move alike, and write each letter at nearby steps, prove a bound on traversal whatever loops they have.

use resync_machines::Stop;

use super::Problem;
use crate::context::Context;
use crate::search::delay::DelayFollower;
use crate::search::inclusion::unmatched_run;
use crate::search::real_time::writing_loop;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{GENEROUS_BOUND, MOST_CELLS_DISPLACED};
use crate::twoway::displacement::is_within;
use crate::twoway::traces::Traces;

#[derive(Default)]
pub struct Displaced {
    /// So many cells are too few.
    failed: u32,
}

impl Displaced {
    pub fn proof(&mut self, problem: &Problem, context: &mut Context) -> Result<Option<Decision>, Stop> {
        context.announce("comparing the steps at which the heads write".to_owned());
        let traces = Traces::new(problem.machines, &problem.letters, problem.symbols.id_limit(), context)?;
        let [left, right] = &traces.machines;
        if writing_loop(&left.machine, context)?.is_some()
            || writing_loop(&right.machine, context)?.is_some()
            || unmatched_run(left, DelayFollower::new(right, GENEROUS_BOUND), context)?.is_some()
        {
            return Ok(None);
        }
        for cells in
            (self.failed + 1..=MOST_CELLS_DISPLACED).take_while(|&cells| problem.goal.allows(cells.into()))
        {
            if is_within(&traces, cells, context)? {
                return Ok(Some(Decision::Holds(Method::Displaced { cells })));
            }
            self.failed = cells;
        }
        Ok(None)
    }
}

impl Strategy<Problem<'_>> for Displaced {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        Ok(self.proof(problem, context)?.map_or(Status::Finished, Status::Decided))
    }
}
