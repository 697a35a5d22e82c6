//! good_lp with microlp. It computes in floating point, so what it returns is a suggestion.

use std::time::{Duration, Instant};

use good_lp::solvers::{WithMipGap, WithTimeLimit};
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable};
use num_integer::Integer;

use crate::dump;
use crate::linear::{Domain, Model, Row, Sum, Variable};
use crate::solvers::{Halt, Solvers};

/// microlp keeps its integers in 32 bits, and its tolerances assume numbers of that size.
const LARGEST_NUMBER: u128 = 1 << 30;
/// Any small solution will do, so the search need not prove that one is the smallest.
const ACCEPTED_GAP: f32 = 0.9;

pub struct Program<'p> {
    pub domains: &'p [Domain],
    pub rows: &'p [Row],
    /// False for the relaxation.
    pub is_integral: bool,
}

pub enum Suggestion {
    Point(Vec<f64>),
    Infeasible,
    /// The time was up, or the numbers were too much for it.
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

    pub fn solve(&self, patience: Duration, solvers: &mut Solvers) -> Result<Suggestion, Halt> {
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
        let time_left = solvers
            .limit
            .deadline
            .map_or(patience, |deadline| deadline.saturating_duration_since(Instant::now()));
        solvers.call(
            (self.domains.len(), self.rows.len()),
            || dump::lp(self),
            |_| self.run(patience.min(time_left)),
            verdict,
        )
    }

    fn run(&self, time: Duration) -> Suggestion {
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
        let model = declared
            .minimise(expression(&self.objective()))
            .using(good_lp::microlp)
            .with_time_limit(time.as_secs_f64());
        let Ok(mut model) = model.with_mip_gap(ACCEPTED_GAP) else { return Suggestion::None };
        for Row { sum, is_equation } in self.rows {
            let relate = if *is_equation { constraint::eq } else { constraint::geq };
            model.add_constraint(relate(expression(sum), -sum.constant as f64));
        }
        match model.solve() {
            Ok(solution) => {
                Suggestion::Point(variables.iter().map(|&variable| solution.value(variable)).collect())
            }
            Err(ResolutionError::Infeasible) => Suggestion::Infeasible,
            Err(_) => Suggestion::None,
        }
    }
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
