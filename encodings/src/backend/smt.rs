//! Z3, which gets what is new in the problem as SMT-LIB text.

use itertools::Itertools;
use num_bigint::BigInt;

use super::Backend;
use crate::dump::Query;
use crate::linear::{Literal, Model, Problem};
use crate::solvers::{Encoding, Halt, Solvers};
use crate::z3::term::Term;
use crate::z3::{Session, smtlib};

/// Z3 cannot be interrupted while it reads.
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
        Ok(Smt { encoding, session: Session::new()?, variables: 0, constraints: 0 })
    }
}

impl Backend for Smt {
    fn solve(
        &mut self,
        problem: &Problem,
        assumptions: &[Literal],
        solvers: &mut Solvers,
    ) -> Result<Option<Model>, Halt> {
        let bounds = smtlib::bounds(problem, self.variables).collect_vec();
        let added = &problem.constraints()[self.constraints..];
        for formulas in bounds.chunks(FORMULAS_AT_ONCE).chain(added.chunks(FORMULAS_AT_ONCE)) {
            solvers.check_limit()?;
            self.session.assert(&smtlib::script(problem, formulas))?;
        }
        (self.variables, self.constraints) = problem.size();
        let assumed = smtlib::script(problem, &smtlib::units(assumptions).collect_vec());
        let is_satisfiable = solvers.call(
            self.encoding,
            problem.size(),
            || Query::smtlib(smtlib::query(problem, assumptions)),
            |limit| self.session.check(&assumed, limit),
            |answer| answer.ok(),
        )?;
        if !is_satisfiable? {
            return Ok(None);
        }
        // Z3 leaves out the variables whose values do not matter.
        let mut model = vec![BigInt::ZERO; problem.domains().len()];
        for (name, body) in self.session.model()?.iter().filter_map(Term::definition) {
            if let Some(value) = smtlib::variable(name).and_then(|variable| model.get_mut(variable.0)) {
                *value = body.number().ok_or(Halt::GaveUp)?;
            }
        }
        Ok(Some(model))
    }
}
