//! Integer linear programming, made exact.
//!
//! A program has no disjunctions, so those wait until a solution breaks one, and then the search
//! splits into its alternatives. A solution is rounded and checked in integers, and an "infeasible"
//! counts only once `exact` has proved it. Branch and bound need not end: when it passes its cap, or
//! a proof is not found, the whole problem goes to Z3.

use std::time::{Duration, Instant};

use super::exact::{branches, fails_by_divisibility, pinned, refute};
use super::lp::{Program, Suggestion};
use super::{Backend, z3};
use crate::linear::{Formula, Literal, Model, Problem, split};
use crate::solvers::{Encoding, Halt, Solvers};

/// The time for one problem with all its refinements. Without Z3 there is nothing to save time for.
fn cap() -> Duration {
    Duration::from_secs(if crate::z3::is_available() { 2 } else { 30 })
}

const PATIENCE_PER_VARIABLE: Duration = Duration::from_micros(500);

pub struct Ilp {
    /// The cases not yet refuted. The problem only grows, so a refuted one stays so.
    open: Vec<Vec<Formula>>,
    spent: Duration,
    successor: Option<Box<dyn Backend>>,
}

impl Default for Ilp {
    fn default() -> Self {
        Ilp { open: vec![Vec::new()], spent: Duration::ZERO, successor: None }
    }
}

enum Outcome {
    Decided(Option<Model>),
    HandOver(&'static str),
}

impl Backend for Ilp {
    fn solve(
        &mut self,
        problem: &Problem,
        assumptions: &[Literal],
        solvers: &mut Solvers,
    ) -> Result<Option<Model>, Halt> {
        if let Some(successor) = &mut self.successor {
            return successor.solve(problem, assumptions, solvers);
        }
        let started = Instant::now();
        let mut assumed = vec![assumptions.iter().map(|&literal| Formula::Clause(vec![literal])).collect()];
        let open = if assumptions.is_empty() { &mut self.open } else { &mut assumed };
        let outcome = search(problem, open, started + cap().saturating_sub(self.spent), solvers)?;
        self.spent += started.elapsed();
        match outcome {
            Outcome::Decided(model) => Ok(model),
            Outcome::HandOver(why) => {
                solvers.check_limit()?;
                let successor = self.successor.insert(z3(Encoding::Lazy)?);
                solvers.usage.handed_over = Some(why);
                successor.solve(problem, assumptions, solvers)
            }
        }
    }
}

fn search(
    problem: &Problem,
    open: &mut Vec<Vec<Formula>>,
    until: Instant,
    solvers: &mut Solvers,
) -> Result<Outcome, Halt> {
    let patience = PATIENCE_PER_VARIABLE * u32::try_from(problem.domains().len()).unwrap_or(u32::MAX);
    while let Some(case) = open.pop() {
        solvers.check_limit()?;
        let (rows, disjunctions) = split(problem.constraints().iter().chain(&case));
        let domains = problem.domains();
        let with = |formula: Formula| [case.clone(), vec![formula]].concat();
        // Branch and bound would never end on such a case.
        if fails_by_divisibility(&[rows.as_slice(), &pinned(domains, &rows)].concat(), solvers)? {
            continue;
        }
        let time_left = || until.saturating_duration_since(Instant::now());
        let mut suggestion =
            Program { domains, rows: &rows, is_integral: true }.solve(patience.min(time_left()), solvers)?;
        if matches!(suggestion, Suggestion::None) {
            // microlp can dive for ever along a ray. Branching here lets divisibility end that.
            suggestion = Program { domains, rows: &rows, is_integral: false }.solve(time_left(), solvers)?;
        }
        match suggestion {
            Suggestion::None => {
                return Ok(Outcome::HandOver("the ILP passed its cap on time or on the size of numbers"));
            }
            Suggestion::Infeasible if refute(domains, &rows, until, solvers)? => {}
            Suggestion::Infeasible => {
                return Ok(Outcome::HandOver("an infeasible ILP had no short exact proof"));
            }
            Suggestion::Point(point) => {
                if let Some(sides) = branches(&point) {
                    open.extend(sides.map(|sum| with(Formula::NonNegative(sum))));
                    continue;
                }
                let model: Model = point.iter().map(|value| (value.round() as i128).into()).collect();
                if !problem.is_in_domain(&model) || !rows.iter().all(|row| row.holds(&model)) {
                    return Ok(Outcome::HandOver("an ILP solution failed its exact check"));
                }
                // A disjunction that has been split can be broken only through one in the alternative taken.
                // That one comes later, so taking the last never splits one twice.
                let is_broken = |parts: &&[Formula]| !parts.iter().any(|part| part.holds(&model));
                let Some(alternatives) = disjunctions.into_iter().rfind(is_broken) else {
                    open.push(case);
                    return Ok(Outcome::Decided(Some(model)));
                };
                open.extend(alternatives.iter().rev().cloned().map(with));
            }
        }
    }
    Ok(Outcome::Decided(None))
}
