//! Where origins are ignored, the procedures for functions give the best answers: an exact resynchronizer, and a proof
//! that holds over any alphabet. So the strategies for relations wait for them.

use resync_machines::limits::Stop;

use super::{Boxed, Problem};
use crate::context::Context;
use crate::strategy::scheduler::{Status, Strategy};

pub struct AfterFunctions<'a>(pub Boxed<'a>);

impl<'a> Strategy<Problem<'a>> for AfterFunctions<'a> {
    fn turn(&mut self, problem: &mut Problem<'a>, context: &mut Context) -> Result<Status, Stop> {
        if problem.awaits_functions { Ok(Status::Waiting) } else { self.0.turn(problem, context) }
    }
}
