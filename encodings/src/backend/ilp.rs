//! Integer linear programming, made exact.
//!
//! A program has no disjunctions, so those wait until a solution breaks one, and then the search
//! splits into its alternatives. A solution is rounded and checked in integers, and an "infeasible"
//! counts only once the native solver has proved it. Branch and bound need not end: when it passes its cap, or
//! a proof is not found, the whole problem goes to Z3.

use super::cases::Cases;
use super::divisibility::{fails_by_divisibility, pinned};
use super::lp::{Program, Suggestion};
use super::{Backend, z3};
use crate::backend::Solved;
use crate::linear::{Formula, Literal, Model, Problem, Sum, Variable, split};
use crate::solvers::{Encoding, Halt, STEPS_PER_MILLISECOND, Solvers};

/// The steps for one problem with all its refinements. Without Z3 there is nothing to save time for.
fn cap() -> u64 {
    STEPS_PER_MILLISECOND * if crate::z3::is_available() { 2_000 } else { 30_000 }
}

/// For one run of microlp's own branch and bound.
const STEPS_PER_VARIABLE: u64 = STEPS_PER_MILLISECOND / 2;
const PAST_THE_CAP: &str = "the ILP passed its cap on time or on the size of numbers";

pub struct Ilp {
    /// The cases not yet refuted. The problem only grows, so a refuted one stays so.
    open: Vec<Vec<Formula>>,
    spent: u64,
    successor: Option<Box<dyn Backend>>,
}

impl Default for Ilp {
    fn default() -> Self {
        Ilp { open: vec![Vec::new()], spent: 0, successor: None }
    }
}

enum Outcome {
    Decided(Option<Model>),
    HandOver(&'static str),
}

impl Backend for Ilp {
    fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved {
        if let Some(successor) = &mut self.successor {
            return successor.solve(problem, assumptions, solvers);
        }
        let started = solvers.steps();
        let mut assumed = vec![assumptions.iter().map(|&literal| Formula::Clause(vec![literal])).collect()];
        let open = if assumptions.is_empty() { &mut self.open } else { &mut assumed };
        let outcome =
            solvers.take_turn(cap().saturating_sub(self.spent), |solvers| search(problem, open, solvers))?;
        self.spent += solvers.steps() - started;
        match outcome.unwrap_or(Outcome::HandOver(PAST_THE_CAP)) {
            Outcome::Decided(model) => Ok(model),
            Outcome::HandOver(why) => {
                let successor = self.successor.insert(z3(Encoding::Lazy)?);
                solvers.usage.handed_over = Some(why);
                successor.solve(problem, assumptions, solvers)
            }
        }
    }
}

/// A case stays in `open` until it is refuted or split, so that an interrupted search can go on.
fn search(problem: &Problem, open: &mut Vec<Vec<Formula>>, solvers: &mut Solvers) -> Result<Outcome, Halt> {
    let domains = problem.domains();
    while let Some(case) = open.last() {
        solvers.check_limit()?;
        let (rows, disjunctions) = split(problem.constraints().iter().chain(case));
        // Branch and bound would never end on such a case.
        if fails_by_divisibility(&[rows.as_slice(), &pinned(domains, &rows)].concat(), solvers)? {
            open.pop();
            continue;
        }
        let program = |is_integral| Program { domains, rows: &rows, is_integral };
        let steps = STEPS_PER_VARIABLE * domains.len() as u64;
        let suggestion = match solvers.take_turn(steps, |solvers| program(true).solve(solvers))? {
            // microlp can dive for ever along a ray. Branching here lets divisibility end that.
            None | Some(Suggestion::None) => program(false).solve(solvers)?,
            Some(suggestion) => suggestion,
        };
        let alternatives = match suggestion {
            Suggestion::None => return Ok(Outcome::HandOver(PAST_THE_CAP)),
            Suggestion::Infeasible if Cases::refute(domains, &rows, solvers)? => Vec::new(),
            Suggestion::Infeasible => {
                return Ok(Outcome::HandOver("an infeasible ILP had no short exact proof"));
            }
            Suggestion::Point(point) if !point.iter().copied().any(is_fractional) => {
                let model: Model = point.iter().map(|value| (value.round() as i128).into()).collect();
                if !problem.is_in_domain(&model) || !rows.iter().all(|row| row.holds(&model)) {
                    return Ok(Outcome::HandOver("an ILP solution failed its exact check"));
                }
                // A disjunction that has been split can be broken only through one in the alternative taken.
                // That one comes later, so taking the last never splits one twice.
                let is_broken = |parts: &&[Formula]| !parts.iter().any(|part| part.holds(&model));
                let Some(alternatives) = disjunctions.into_iter().rfind(is_broken) else {
                    return Ok(Outcome::Decided(Some(model)));
                };
                alternatives.iter().rev().cloned().collect()
            }
            Suggestion::Point(point) => branches(&point).ok_or(Halt::Fault)?,
        };
        let case = open.pop().unwrap_or_default();
        open.extend(alternatives.into_iter().map(|formula| [case.clone(), vec![formula]].concat()));
    }
    Ok(Outcome::Decided(None))
}

fn is_fractional(value: f64) -> bool {
    (value - value.round()).abs() > 1e-6
}

/// Two bounds, one of which holds at any integer point, and neither at `point`.
/// The smallest fractional value is chosen, since it most often stands for a choice of path.
fn branches(point: &[f64]) -> Option<Vec<Formula>> {
    let fractional = point.iter().enumerate().filter(|&(_, &value)| is_fractional(value));
    let (index, value) = fractional.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let (variable, floor) = (Sum::of([Variable(index)]), value.floor() as i128);
    Some(vec![variable.at_least(floor + 1), variable.at_most(floor)])
}
