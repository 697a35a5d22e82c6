//! Z3. Some versions overrun their own time-out, so a watchdog thread interrupts it instead.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use itertools::Itertools;
use num_bigint::BigInt;
use z3::SatResult;
use z3::ast::{Bool, Int};

use super::Backend;
use crate::dump;
use crate::linear::{Domain, Formula, Literal, Model, Problem, Sum};
use crate::solvers::{Encoding, Halt, Limit, Solvers};

const WATCH_EVERY: Duration = Duration::from_millis(20);

pub struct Smt {
    /// `Eager` or `Lazy`, for the account of its calls.
    encoding: Encoding,
    solver: z3::Solver,
    variables: usize,
    constraints: usize,
}

impl Smt {
    pub fn new(encoding: Encoding) -> Self {
        let (solver, mut parameters) = (z3::Solver::new(), z3::Params::new());
        // Otherwise Z3 takes Ctrl-C for itself.
        parameters.set_bool("ctrl_c", false);
        solver.set_params(&parameters);
        Smt { encoding, solver, variables: 0, constraints: 0 }
    }

    fn check(&self, assumptions: &[Bool], limit: &Limit) -> SatResult {
        let context = self.solver.get_context().handle();
        let (done, wait) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            let watchdog = std::thread::Builder::new().spawn_scoped(scope, move || {
                while wait.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                    if limit.is_reached() {
                        context.interrupt();
                    }
                }
            });
            let result = match (watchdog, assumptions) {
                (Err(_), _) => SatResult::Unknown,
                (Ok(_), []) => self.solver.check(),
                (Ok(_), _) => self.solver.check_assumptions(assumptions),
            };
            drop(done);
            result
        });
        if !limit.is_reached() {
            return result;
        }
        // An interrupt that came after the check would hit this thread's next question. A check clears it.
        let _ = z3::Solver::new().check();
        SatResult::Unknown
    }
}

impl Backend for Smt {
    fn solve(
        &mut self,
        problem: &Problem,
        assumptions: &[Literal],
        solvers: &mut Solvers,
    ) -> Result<Option<Model>, Halt> {
        for (index, &domain) in problem.domains().iter().enumerate().skip(self.variables) {
            solvers.tick(16)?;
            if domain == Domain::Natural {
                self.solver.assert(integer(index).ge(Int::from_i64(0)));
            }
        }
        for formula in &problem.constraints()[self.constraints..] {
            solvers.tick(64)?;
            self.solver.assert(term(formula));
        }
        (self.variables, self.constraints) = problem.size();
        let assumed = assumptions.iter().map(literal).collect_vec();
        let verdict =
            |result: &SatResult| (*result != SatResult::Unknown).then_some(*result == SatResult::Sat);
        match solvers.call(
            self.encoding,
            problem.size(),
            || dump::smtlib(problem, assumptions),
            |limit| self.check(&assumed, limit),
            verdict,
        )? {
            SatResult::Unsat => Ok(None),
            SatResult::Unknown => Err(solvers.check_limit().err().unwrap_or(Halt::GaveUp)),
            SatResult::Sat => {
                let model = self.solver.get_model().ok_or(Halt::GaveUp)?;
                let value = |(index, domain): (usize, &Domain)| match domain {
                    Domain::Boolean => model.eval(&boolean(index), true)?.as_bool().map(BigInt::from),
                    _ => number(&model.eval(&integer(index), true)?),
                };
                problem
                    .domains()
                    .iter()
                    .enumerate()
                    .map(value)
                    .collect::<Option<_>>()
                    .ok_or(Halt::GaveUp)
                    .map(Some)
            }
        }
    }
}

/// The bindings give a number beyond 128 bits only as SMT-LIB prints it, which for -5 is `(- 5)`.
fn number(numeral: &Int) -> Option<BigInt> {
    let printed = || numeral.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok();
    numeral.as_i128().map(BigInt::from).or_else(printed)
}

fn integer(index: usize) -> Int {
    Int::new_const(format!("x{index}"))
}

fn boolean(index: usize) -> Bool {
    Bool::new_const(format!("x{index}"))
}

fn literal(&Literal(variable, wanted): &Literal) -> Bool {
    if wanted { boolean(variable.0) } else { boolean(variable.0).not() }
}

fn total(sum: &Sum) -> Int {
    let terms = sum.terms.iter().map(|&(variable, coefficient)| match coefficient {
        1 => integer(variable.0),
        _ => Int::mul(&[Int::from_i128(coefficient), integer(variable.0)]),
    });
    Int::add(&terms.chain([Int::from_i128(sum.constant)]).collect_vec())
}

fn term(formula: &Formula) -> Bool {
    match formula {
        Formula::NonNegative(sum) => total(sum).ge(Int::from_i64(0)),
        Formula::Zero(sum) => total(sum).eq(Int::from_i64(0)),
        Formula::Clause(literals) => Bool::or(&literals.iter().map(literal).collect_vec()),
        Formula::All(parts) => Bool::and(&parts.iter().map(term).collect_vec()),
        Formula::Any(parts) => Bool::or(&parts.iter().map(term).collect_vec()),
    }
}
