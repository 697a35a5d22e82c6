//! The antichain search follows the runs of the left machine with interleavings. That decides a bound on traversal if
//! both machines write boundedly many letters at each origin. If only the left one does, it can still prove.

use std::sync::Arc;

use resync_machines::{Side, Stop};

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
        let search = |problem: &mut Problem, context: &mut Context| {
            context.announce("interleaving the runs of the two machines".to_owned());
            let follower = Interleavings::new([&left, right], problem.widths, context)?;
            let run = unmatched_run(&left.automaton, follower, context)?;
            run.map(|run| Ok(left.run_over(&left.cells_of(&run), context)?.0)).transpose()
        };
        let method = |problem: &Problem| Method::Interleaving(problem.widths);
        // The right machine may match a run with a loop.
        let end = problem.deepen(context, search, method, || Ok(Status::Finished))?;
        Ok(end.unwrap_or(Status::Decided(Decision::Holds(method(problem)))))
    }
}
