//! Z3, which gets what is new in the problem as SMT-LIB text.

use itertools::Itertools;
use num_bigint::BigInt;

use super::Backend;
use crate::backend::Solved;
use crate::dump::Query;
use crate::linear::{Literal, Problem};
use crate::solvers::{Encoding, Halt, Solvers};
use crate::z3::term::Term;
use crate::z3::{self, Session, smtlib};

/// Between looks at the limits.
const FORMULAS_AT_ONCE: usize = 4000;

pub struct Smt {
    /// For the account of its calls.
    encoding: Encoding,
    session: Session,
    variables: usize,
    constraints: usize,
}

impl Smt {
    pub fn new(encoding: Encoding) -> Result<Self, Halt> {
        z3::version().ok_or(Halt::NeedsZ3)?;
        Ok(Smt { encoding, session: Session::default(), variables: 0, constraints: 0 })
    }
}

impl Backend for Smt {
    fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved {
        let bounds = smtlib::bounds(problem, self.variables).collect_vec();
        let added = &problem.constraints()[self.constraints..];
        for formulas in bounds.chunks(FORMULAS_AT_ONCE).chain(added.chunks(FORMULAS_AT_ONCE)) {
            solvers.check_limit()?;
            self.session.assert(problem, formulas);
        }
        (self.variables, self.constraints) = problem.size();
        let answer = solvers.call(
            self.encoding,
            problem.size(),
            || Query::smtlib(smtlib::query(problem, assumptions)),
            |limit| self.session.check(problem, assumptions, limit),
            |answer| answer.as_ref().ok().map(Option::is_some),
        )?;
        let Some(definitions) = answer? else { return Ok(None) };
        // Z3 leaves out the variables whose values do not matter.
        let mut model = vec![BigInt::ZERO; problem.domains().len()];
        for (name, _, body) in definitions.iter().filter_map(Term::definition) {
            if let Some(value) = smtlib::variable(name).and_then(|variable| model.get_mut(variable.0)) {
                *value = body.number().ok_or(Halt::GaveUp)?;
            }
        }
        Ok(Some(model))
    }
}
