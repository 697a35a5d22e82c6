//! The antichain search follows the runs of the left machine with interleavings. That decides a bound on traversal if
//! both machines write boundedly many letters at each origin. If only the left one does, it can still prove.

use std::sync::Arc;

use resync_machines::limits::Stop;
use resync_machines::terms::Side;

use super::Problem;
use crate::context::Context;
use crate::search::inclusion::unmatched_run;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::twoway::crossing::Crossings;
use crate::twoway::interleaving::Interleavings;
use crate::twoway::visits::Words;

#[derive(Default)]
pub struct Interleaved<'a> {
    right: Option<Arc<Crossings<'a>>>,
}

impl<'a> Strategy<Problem<'a>> for Interleaved<'a> {
    fn turn(&mut self, problem: &mut Problem<'a>, context: &mut Context) -> Result<Status, Stop> {
        let Some(left) = problem.all_graphs(context)? else { return Ok(Status::Finished) };
        let right = match &self.right {
            Some(known) => known,
            None => {
                let (machine, symbols) = (problem.machines[Side::Right], problem.symbols.id_limit());
                self.right.insert(Arc::new(Crossings::with_words(
                    machine,
                    Words::AllBounded,
                    symbols,
                    context,
                )?))
            }
        };
        loop {
            let widths = problem.widths;
            context.announce("interleaving the runs of the two machines".to_owned());
            let follower = Interleavings::new([&left, right], widths, context)?;
            let Some(run) = unmatched_run(&left.automaton, follower, context)? else {
                return Ok(Status::Decided(Decision::Holds(Method::Interleaving(widths))));
            };
            let (graph, _) = left.run_over(&left.cells_of(&run), context)?;
            match problem.refutation(graph, Method::Interleaving(widths), context)? {
                Some(status) => return Ok(status),
                // The right machine matches it with a loop.
                None if problem.widths == widths => return Ok(Status::Finished),
                None => {}
            }
        }
    }
}
