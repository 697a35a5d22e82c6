//! Between functional machines, the synthesized resynchronizer tells the traversal between any two runs. If that is
//! too large somewhere, and the right machine is unambiguous, the input there is a counterexample.

use resync_machines::{Metered, Side, Stop, Symbol, Symbols, id};

use super::Problem;
use crate::context::Context;
use crate::regular::patterns::Numbered;
use crate::regular::traversal::input_beyond;
use crate::replay::run::Distinct;
use crate::search::pumping::{SAMPLES, unpumped};
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::GRAPHS_OF_A_CANDIDATE;
use crate::twoway::synthesis::{Synthesis, synthesize};

pub struct MeasuredTraversal {
    pub bound: u64,
}

impl Strategy<Problem<'_>> for MeasuredTraversal {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        // A letter named like an end marker would come back from the resynchronizer as that marker.
        let symbols = &Symbols::nameless(problem.symbols.id_limit());
        let beyond = match problem.synthesized_by_parts(symbols, context)? {
            Some(regular) => Ok(self.input_beyond(Synthesis::Found(regular), symbols, problem, context)?),
            None => problem.if_contained(context, |sides, problem, context| {
                self.input_beyond(synthesize(sides, false, symbols, context)?, symbols, problem, context)
            })?,
        };
        let graphs = match beyond {
            Err(graph) => Vec::from_iter(graph),
            Ok(Some(input)) => {
                problem.machines[Side::Left]
                    .run(&input, Distinct::OriginGraphs, GRAPHS_OF_A_CANDIDATE, context)?
                    .graphs
            }
            Ok(None) => return Ok(Status::Decided(Decision::Holds(Method::Traversal([self.bound; 2])))),
        };
        for graph in graphs {
            if let Some(status) =
                context.outside_slice(|context| problem.refutation(graph, Method::Crossings, context))?
            {
                return Ok(status);
            }
        }
        Ok(Status::Finished)
    }
}

impl MeasuredTraversal {
    /// An input on which some two runs may be further apart than the bound.
    fn input_beyond(
        &self,
        synthesis: Synthesis,
        symbols: &Symbols,
        problem: &Problem,
        context: &mut Context,
    ) -> Result<Option<Vec<Symbol>>, Stop> {
        match synthesis {
            Synthesis::Found(regular) => input_beyond(
                &Numbered::new(&regular, symbols, context)?,
                &problem.letters,
                self.bound,
                context,
            ),
            // A round adds about one to the traversal.
            Synthesis::Crosses(family) => {
                let rounds = usize::try_from(self.bound)
                    .unwrap_or(usize::MAX)
                    .saturating_add(SAMPLES[1])
                    .saturating_mul(2);
                let length = family.pieces.iter().map(|piece| piece.items.len()).sum();
                context.tick(id(rounds.saturating_mul(length))? as usize)?;
                Ok(Some(unpumped(&family.pieces, rounds)))
            }
        }
    }
}
