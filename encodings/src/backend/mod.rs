//! The solvers behind one interface.

pub mod bits;
pub mod cases;
pub mod divisibility;
mod ilp;
pub mod lp;
pub mod models;
mod sat;
mod simplex;
mod smt;

use crate::linear::{Literal, Model, Problem, is_true};
use crate::solvers::{Encoding, Halt, Solvers};

/// A model, or `None` if there provably is none.
pub type Solved = Result<Option<Model>, Halt>;

/// Calls in a row must pass the same, possibly grown, problem.
trait Backend {
    fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved;
}

/// An incremental solver whose answers are exact.
pub struct Solver<'a>(Box<dyn Backend + 'a>);

impl<'a> Solver<'a> {
    /// The solver that `encoding` uses. SAT takes clauses only.
    pub fn new(encoding: Encoding, solvers: &Solvers<'a>) -> Result<Self, Halt> {
        Ok(Solver(match encoding {
            Encoding::Sat => Box::new(sat::Sat::new(solvers.limit.clone())),
            Encoding::Native => Box::new(cases::Cases::default()),
            Encoding::Ilp => Box::new(ilp::Ilp::default()),
            Encoding::Eager | Encoding::Horn => z3(encoding)?,
            _ => z3(Encoding::Lazy)?,
        }))
    }

    /// A model in which the assumptions hold, or `None` if there provably is none.
    pub fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved {
        solvers.usage.rounds += 1;
        let Some(model) = self.0.solve(problem, assumptions, solvers)? else { return Ok(None) };
        let is_model = model.len() == problem.domains().len()
            && problem.is_in_domain(&model)
            && problem.holds(&model)
            && assumptions.iter().all(|&literal| is_true(literal, &model));
        if is_model { Ok(Some(model)) } else { Err(solvers.check_limit().err().unwrap_or(Halt::Fault)) }
    }
}

fn z3(encoding: Encoding) -> Result<Box<dyn Backend>, Halt> {
    Ok(Box::new(smt::Smt::new(encoding)?))
}
