//! Z3 in this process, through the crate `z3`. It works on the caller's thread, and in that thread's context.

use std::collections::BTreeSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use itertools::Itertools;
use z3::ast::{Ast, Bool};
use z3::{Config, FuncDecl, Model, Params, SatResult, Solver};

use super::term::Term;
use super::{HORN_OPTIONS, smtlib};
use crate::linear::{Formula, Literal, Problem};
use crate::solvers::{Halt, Limit};

const WATCH_EVERY: Duration = Duration::from_millis(20);

pub fn version() -> Option<&'static str> {
    let number = z3::full_version().split_whitespace().find(|word| word.contains('.'))?;
    Some(number.match_indices('.').nth(2).map_or(number, |(end, _)| &number[..end]))
}

/// This build starts none.
pub fn memory_of_processes() -> u64 {
    0
}

/// This build starts none.
pub fn end_idle_processes() {}

pub fn solve_horn_clauses(script: &str, limit: &Limit) -> Result<Option<Vec<Term>>, Halt> {
    z3::with_z3_config(&Config::new(), || {
        let (solver, mut options) = (Solver::new_for_logic("HORN").ok_or(Halt::GaveUp)?, common_options());
        options.set_symbol("engine", "spacer");
        HORN_OPTIONS.into_iter().for_each(|(name, is_on)| options.set_bool(name, is_on));
        solver.set_params(&options);
        solver.from_string(script);
        model_of(&solver, &[], limit)
    })
}

fn common_options() -> Params {
    let mut options = Params::new();
    options.set_bool("ctrl_c", false);
    options
}

pub struct Session(Solver);

impl Default for Session {
    fn default() -> Self {
        let solver = Solver::new();
        solver.set_params(&common_options());
        Session(solver)
    }
}

impl Session {
    pub fn assert(&mut self, problem: &Problem, formulas: &[Formula]) {
        parsed(problem, formulas).iter().for_each(|formula| self.0.assert(formula));
    }

    pub fn check(
        &mut self,
        problem: &Problem,
        assumptions: &[Literal],
        limit: &Limit,
    ) -> Result<Option<Vec<Term>>, Halt> {
        model_of(&self.0, &parsed(problem, &smtlib::units(assumptions).collect_vec()), limit)
    }
}

/// By a solver of its own, since only some versions let one remember declarations. Equal names are one constant.
fn parsed(problem: &Problem, formulas: &[Formula]) -> Vec<Bool> {
    if formulas.is_empty() {
        return Vec::new();
    }
    let parser = Solver::new();
    parser.from_string(smtlib::script(problem, formulas, &mut BTreeSet::new()));
    parser.get_assertions()
}

/// Some versions overrun their time-out, so a watchdog thread interrupts Z3 instead.
fn model_of(solver: &Solver, assumptions: &[Bool], limit: &Limit) -> Result<Option<Vec<Term>>, Halt> {
    let ((done, wait), handle) = (mpsc::channel::<()>(), solver.get_context().handle());
    let watch = move || {
        let mut has_interrupted = false;
        while wait.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
            if limit.is_reached() {
                handle.interrupt();
                has_interrupted = true;
            }
        }
        has_interrupted
    };
    let answer = std::thread::scope(|scope| {
        let watchdog = std::thread::Builder::new().spawn_scoped(scope, watch).map_err(|_| Halt::GaveUp)?;
        let answer =
            if assumptions.is_empty() { solver.check() } else { solver.check_assumptions(assumptions) };
        drop(done);
        if watchdog.join().unwrap_or(true) {
            // An interrupt may linger in the context, and a check clears it.
            Solver::new().check();
            return Err(Halt::Interrupted);
        }
        Ok(answer)
    })?;
    match answer {
        SatResult::Unsat => Ok(None),
        SatResult::Unknown => Err(Halt::GaveUp),
        SatResult::Sat => {
            let model = solver.get_model().ok_or(Halt::GaveUp)?;
            let text: Option<String> = model.iter().map(|function| definition(&function, &model)).collect();
            text.and_then(|text| Term::parse_all(&text)).map(Some).ok_or(Halt::GaveUp)
        }
    }
}

/// The crate does not print a model as SMT-LIB. Only predicates of Horn clauses have parameters, which are Boolean.
fn definition(function: &FuncDecl, model: &Model) -> Option<String> {
    let parameters = (0..function.arity()).map(|index| Bool::new_const(format!("a{index}"))).collect_vec();
    let applied = function.apply(&parameters.iter().map(|parameter| parameter as &dyn Ast).collect_vec());
    let (body, sort) = (model.eval(&applied, false)?, applied.get_sort());
    let parameters = parameters.iter().map(|parameter| format!("({parameter} Bool)")).join(" ");
    Some(format!("(define-fun {} ({parameters}) {sort} {body})", function.name()))
}
