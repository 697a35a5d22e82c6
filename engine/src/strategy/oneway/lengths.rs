//! Intermediate lengths can prove plain containment of small machines that write only one letter.

use resync_machines::Stop;

use super::Problem;
use crate::context::Context;
use crate::oneway::lengths::{has_nearer_neighbours, write_one_letter};
use crate::search::domain::run_outside_domain;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{BOUNDS_ON_NEIGHBOURS, HEAD_START, MOST_STATES_WITH_MERGED_LETTERS};

/// How many of the bounds have failed.
#[derive(Default)]
pub struct IntermediateLengths(usize);

impl Strategy<Problem<'_>> for IntermediateLengths {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let [left, right] = [&problem.left.plain, &problem.right.plain];
        let machines = [&left.machine, &right.machine];
        if machines.iter().map(|machine| machine.graph.states()).sum::<usize>()
            > MOST_STATES_WITH_MERGED_LETTERS
            || !write_one_letter(machines)
            || run_outside_domain(left, right, context)?.is_some()
        {
            return Ok(Status::Finished);
        }
        context.announce("looking for runs of intermediate lengths".to_owned());
        while let Some(&bound) = BOUNDS_ON_NEIGHBOURS.get(self.0) {
            if has_nearer_neighbours(machines, bound, context)? {
                return Ok(Status::Decided(Decision::Holds(Method::IntermediateLengths)));
            }
            self.0 += 1;
        }
        Ok(Status::Finished)
    }

    fn first_round(&self) -> u32 {
        HEAD_START
    }
}
