//! good_lp with microlp. It computes in floating point, so what it returns is a suggestion.

use std::time::{Duration, Instant};

use good_lp::solvers::microlp::MicroLpProblem;
use good_lp::{Expression, ProblemVariables, SolverModel, constraint, variable};
use microlp::{SolveOptions, SolveOutcome, TerminationReason};
use num_integer::Integer;

use crate::dump;
use crate::linear::{Domain, Model, Row, Sum, Variable};
use crate::solvers::{Encoding, Halt, Limit, Solvers};

/// microlp keeps its integers in 32 bits, and its tolerances assume numbers of that size.
const LARGEST_NUMBER: u128 = 1 << 30;
/// Any small solution will do, so the search need not prove that one is the smallest.
const ACCEPTED_GAP: f64 = 0.9;
/// microlp has no interrupt, but it can be resumed. So it works in slices, with a look at the limit between.
const SLICE: Duration = Duration::from_millis(100);
/// A node of branch and bound starts over if a slice ends within it, so slices grow until one fits.
const LONGEST_SLICE: Duration = Duration::from_millis(800);

pub struct Program<'p> {
    pub domains: &'p [Domain],
    pub rows: &'p [Row],
    /// False for the relaxation.
    pub is_integral: bool,
}

pub enum Suggestion {
    Point(Vec<f64>),
    Infeasible,
    /// The numbers were too much for it.
    None,
}

impl Program<'_> {
    /// Small flows make short witnesses.
    pub fn objective(&self) -> Sum {
        Sum::of((0..self.domains.len()).filter(|&index| self.domains[index] == Domain::Natural).map(Variable))
    }

    /// A free integer would get the bounds ±2^31, and rest on one. The caller branches on it instead.
    pub fn is_integer(&self, index: usize) -> bool {
        self.is_integral && self.domains[index] != Domain::Integer
    }

    pub fn solve(&self, solvers: &mut Solvers) -> Result<Suggestion, Halt> {
        let sums = self.rows.iter().map(|row| &row.sum);
        let mut numbers = sums.flat_map(|sum| sum.terms.iter().map(|term| term.1).chain([sum.constant]));
        if self.domains.is_empty() || numbers.any(|number| number.unsigned_abs() > LARGEST_NUMBER) {
            return Ok(Suggestion::None);
        }
        let verdict = |suggestion: &Suggestion| match suggestion {
            Suggestion::Point(_) => Some(true),
            Suggestion::Infeasible => Some(false),
            Suggestion::None => None,
        };
        let (size, text) = ((self.domains.len(), self.rows.len()), || dump::lp(self));
        let suggestion = solvers.call(Encoding::Ilp, size, text, |limit| self.run(limit), verdict)?;
        if matches!(suggestion, Suggestion::None) {
            solvers.check_limit()?;
        }
        Ok(suggestion)
    }

    fn run(&self, limit: &Limit) -> Suggestion {
        match solve_in_slices(self.model().as_inner(), limit).map(SolveOutcome::into_solution) {
            Ok(Ok(solution)) => Suggestion::Point(solution.iter().map(|(_, value)| value).collect()),
            Err(microlp::Error::Infeasible) => Suggestion::Infeasible,
            Ok(Err(_)) | Err(_) => Suggestion::None,
        }
    }

    fn model(&self) -> MicroLpProblem {
        let mut declared = ProblemVariables::new();
        let declare = |(index, domain): (usize, &Domain)| {
            let definition = match domain {
                Domain::Boolean => variable().min(0).max(1),
                Domain::Natural => variable().min(0),
                Domain::Integer => variable(),
            };
            declared.add(if self.is_integer(index) { definition.integer() } else { definition })
        };
        let variables: Vec<_> = self.domains.iter().enumerate().map(declare).collect();
        let expression = |sum: &Sum| -> Expression {
            sum.terms.iter().map(|&(variable, factor)| factor as f64 * variables[variable.0]).sum()
        };
        let mut model = declared.minimise(expression(&self.objective())).using(good_lp::microlp);
        for Row { sum, is_equation } in self.rows {
            let relate = if *is_equation { constraint::eq } else { constraint::geq };
            model.add_constraint(relate(expression(sum), -sum.constant as f64));
        }
        model
    }
}

fn solve_in_slices(problem: &microlp::Problem, limit: &Limit) -> Result<SolveOutcome, microlp::Error> {
    let time_left =
        || limit.deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()));
    let mut options = SolveOptions::default();
    (options.time_limit, options.mip_gap) = (Some(SLICE.min(time_left())), ACCEPTED_GAP);
    let mut outcome = problem.solve_with(options)?;
    let (mut slice, mut nodes) = (SLICE, 0);
    while outcome.termination_reason() == TerminationReason::TimeLimit && !limit.is_reached() {
        let stats = outcome.stats();
        // There is no bound until the first relaxation is solved, which loses nothing between slices.
        if stats.best_bound.is_some() && stats.nodes_solved == nodes {
            slice = LONGEST_SLICE.min(2 * slice);
        }
        nodes = stats.nodes_solved;
        let mut options = outcome.last_resume_options();
        options.time_limit = Some(slice.min(time_left()));
        outcome = outcome.resume_with(options)?;
    }
    Ok(outcome)
}

/// Integers in about the proportions of `point`, by continued fractions.
pub fn proportional_integers(point: &[f64]) -> Option<Model> {
    let largest = point.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    let fraction = |value: &f64| {
        let value = value / largest;
        let (mut rest, mut last, mut best) = (value, (0i128, 1i128), (1i128, 0i128));
        for _ in 0..40 {
            let whole = rest.floor() as i128;
            let step = |best: i128, last: i128| whole.checked_mul(best)?.checked_add(last);
            (last, best) = (best, (step(best.0, last.0)?, step(best.1, last.1)?));
            if (value - best.0 as f64 / best.1 as f64).abs() <= 1e-9 {
                return Some(best);
            }
            rest = (rest - rest.floor()).recip();
        }
        None
    };
    let fractions: Vec<(i128, i128)> = point.iter().map(fraction).collect::<Option<_>>()?;
    let common = fractions
        .iter()
        .try_fold(1i128, |common, &(_, below)| common.checked_mul(below / below.gcd(&common)))?;
    fractions.iter().map(|&(above, below)| above.checked_mul(common / below).map(Into::into)).collect()
}
