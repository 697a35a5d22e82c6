//! varisat. It has no interrupt, but stops when writing its proof fails, so the proof goes to a
//! writer that fails at the limit.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use itertools::Itertools;
use num_bigint::BigInt;
use varisat::{ExtendFormula, Lit, ProofFormat};

use super::Backend;
use crate::backend::Solved;
use crate::dump;
use crate::linear::{Formula, Literal, Problem};
use crate::solvers::{Encoding, Halt, Limit, Solvers};

pub struct Sat<'a> {
    /// `None` once it has been stopped, after which varisat must not be called again.
    solver: Option<varisat::Solver<'a>>,
    limit: Rc<RefCell<Limit<'a>>>,
    constraints: usize,
}

struct FailingAtLimit<'a>(Rc<RefCell<Limit<'a>>>);

impl io::Write for FailingAtLimit<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.borrow().is_reached() { Err(io::ErrorKind::TimedOut.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<'a> Sat<'a> {
    pub fn new(limit: Limit<'a>) -> Self {
        let (mut solver, limit) = (varisat::Solver::new(), Rc::new(RefCell::new(limit)));
        // The only format that allows assumptions and later clauses.
        solver.write_proof(FailingAtLimit(Rc::clone(&limit)), ProofFormat::Varisat);
        Sat { solver: Some(solver), limit, constraints: 0 }
    }
}

impl Backend for Sat<'_> {
    fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved {
        let mut solver = self.solver.take().ok_or(Halt::Interrupted)?;
        if problem.domains().len() >= varisat::Var::max_count() {
            return Err(Halt::Overflow);
        }
        let convert = |literals: &[Literal]| {
            literals.iter().map(|literal| Lit::from_index(literal.0.0, literal.1)).collect_vec()
        };
        for formula in &problem.constraints()[self.constraints..] {
            solvers.tick(8)?;
            let Formula::Clause(literals) = formula else { return Err(Halt::Fault) };
            solver.add_clause(&convert(literals));
        }
        self.constraints = problem.constraints().len();
        solver.assume(&convert(assumptions));
        let result = solvers.call(
            Encoding::Sat,
            problem.size(),
            || dump::dimacs(problem, assumptions),
            |limit| {
                self.limit.borrow_mut().deadline = limit.deadline;
                solver.solve().ok()
            },
            |result| *result,
        )?;
        let model = result.ok_or(Halt::Interrupted)?.then(|| {
            let mut model = vec![BigInt::ZERO; problem.domains().len()];
            for literal in solver.model().unwrap_or_default() {
                model[literal.index()] = literal.is_positive().into();
            }
            model
        });
        self.solver = Some(solver);
        Ok(model)
    }
}
