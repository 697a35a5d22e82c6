//! Exact proofs that rows have no integer solution.
//!
//! Equations can fail by divisibility, which elimination over the integers decides. A relaxation
//! fails if some multiples of its rows add up to an absurdity (Farkas' lemma); floating point
//! suggests the multiples, and integers check them. Between the two, the proof branches on a
//! fractional variable, which is sound whatever the rounding.

use std::collections::BTreeMap;
use std::time::Instant;

use num_bigint::BigInt;

use super::lp::{Program, Suggestion, proportional_integers};
use crate::linear::{Domain, Row, Sum, Variable};
use crate::solvers::{Halt, Solvers};

const MOST_BRANCHES: usize = 400;
const LARGEST_IN_A_SPLIT: u128 = 1 << 40;

/// True if the rows provably have no solution in integers. False proves nothing.
pub fn refute(domains: &[Domain], rows: &[Row], until: Instant, solvers: &mut Solvers) -> Result<bool, Halt> {
    let mut open = vec![Vec::new()];
    for _ in 0..MOST_BRANCHES {
        let Some(bounds) = open.pop() else { return Ok(true) };
        let rows = [rows, bounds.as_slice()].concat();
        let program = Program { domains, rows: &rows, is_integral: false };
        match program.solve(until.saturating_duration_since(Instant::now()), solvers)? {
            Suggestion::Infeasible if has_farkas_proof(domains, &rows, until, solvers)? => {}
            Suggestion::Point(point) => {
                let Some(sides) = branches(&point) else { return Ok(false) };
                open.extend(
                    sides.map(|sum| [bounds.clone(), vec![Row { sum, is_equation: false }]].concat()),
                );
            }
            _ => return Ok(false),
        }
    }
    Ok(open.is_empty())
}

/// Two sums, one of which is non-negative at any integer point, and neither at `point`.
/// The smallest fractional value is chosen, since it most often stands for a choice of path.
pub fn branches(point: &[f64]) -> Option<[Sum; 2]> {
    let fractional = point.iter().enumerate().filter(|(_, value)| (*value - value.round()).abs() > 1e-6);
    let (index, value) = fractional.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let floor = value.floor() as i128;
    Some([Sum::new([(Variable(index), 1)], -floor - 1), Sum::new([(Variable(index), -1)], floor)])
}

fn has_farkas_proof(
    domains: &[Domain],
    rows: &[Row],
    until: Instant,
    solvers: &mut Solvers,
) -> Result<bool, Halt> {
    let booleans = (0..domains.len()).filter(|&index| domains[index] == Domain::Boolean);
    let upper_bounds =
        booleans.map(|index| Row { sum: Sum::new([(Variable(index), -1)], 1), is_equation: false });
    let rows: Vec<Row> = rows.iter().cloned().chain(upper_bounds).collect();
    // With a multiple for each row, no variable may gain from the total, and the constants must be negative.
    let mut columns = vec![Vec::new(); domains.len()];
    for (multiple, row) in rows.iter().enumerate() {
        for &(variable, coefficient) in &row.sum.terms {
            columns[variable.0].push((Variable(multiple), -coefficient));
        }
    }
    let constants = rows.iter().enumerate().map(|(multiple, row)| (Variable(multiple), -row.sum.constant));
    let dual: Vec<Row> = (columns.into_iter().zip(domains))
        .map(|(terms, &domain)| Row { sum: Sum::new(terms, 0), is_equation: domain == Domain::Integer })
        .chain([Row { sum: Sum::new(constants, -1), is_equation: false }])
        .collect();
    let signs: Vec<Domain> =
        rows.iter().map(|row| if row.is_equation { Domain::Integer } else { Domain::Natural }).collect();
    let program = Program { domains: &signs, rows: &dual, is_integral: false };
    let Suggestion::Point(point) = program.solve(until.saturating_duration_since(Instant::now()), solvers)?
    else {
        return Ok(false);
    };
    Ok(proportional_integers(&point).is_some_and(|multiples| {
        rows.iter().zip(&multiples).all(|(row, multiple)| row.is_equation || *multiple >= BigInt::ZERO)
            && dual.iter().all(|row| row.holds(&multiples))
    }))
}

/// Equations for the variables whose bounds leave them one value.
pub fn pinned(domains: &[Domain], rows: &[Row]) -> Vec<Row> {
    let mut bounds: Vec<_> = domains
        .iter()
        .map(|&domain| (if domain == Domain::Integer { i128::MIN } else { 0 }, i128::MAX))
        .collect();
    for Sum { terms, constant } in rows.iter().filter(|row| !row.is_equation).map(|row| &row.sum) {
        let is_cap =
            terms.iter().all(|&(variable, factor)| factor < 0 && domains[variable.0] != Domain::Integer);
        for &(variable, factor) in terms.iter().filter(|_| is_cap || terms.len() == 1) {
            let (low, high) = &mut bounds[variable.0];
            if factor > 0 {
                *low = (-constant.div_euclid(factor)).max(*low);
            } else {
                *high = constant.div_euclid(-factor).min(*high);
            }
        }
    }
    let fixed = bounds.into_iter().enumerate().filter(|(_, (low, high))| low == high);
    fixed
        .map(|(index, (value, _))| Row { sum: Sum::new([(Variable(index), 1)], -value), is_equation: true })
        .collect()
}

/// True if the equations among `rows` provably have no solution in integers of any sign.
pub fn fails_by_divisibility(rows: &[Row], solvers: &mut Solvers) -> Result<bool, Halt> {
    Ok(eliminate(rows, &mut Vec::new(), solvers)?.is_some())
}

/// A sum with integer factors that the equations among `rows` put strictly between 0 and 1, if one is found
/// (Dillig, Dillig and Aiken, "Cuts from proofs", CAV 2009).
pub fn fractional_sum(rows: &[Row], solvers: &mut Solvers) -> Result<Option<Sum>, Halt> {
    let mut changes = Vec::new();
    let Some(Sum { terms, constant }) = eliminate(rows, &mut changes, solvers)? else { return Ok(None) };
    let &[(variable, divisor)] = terms.as_slice() else { return Ok(None) };
    let floor = (-constant * divisor.signum()).div_euclid(divisor.abs());
    let undo = |(mut terms, constant): (BTreeMap<Variable, i128>, i128), (pivot, added): (Variable, Sum)| {
        let times = terms.get(&pivot).copied().unwrap_or(0);
        let more = |value: i128, factor: i128| {
            value
                .checked_add(factor.checked_mul(times)?)
                .filter(|value| value.unsigned_abs() <= LARGEST_IN_A_SPLIT)
        };
        for (variable, factor) in added.terms.into_iter().filter(|_| times != 0) {
            terms.insert(variable, more(terms.get(&variable).copied().unwrap_or(0), factor)?);
        }
        Some((terms, more(constant, added.constant)?))
    };
    let found = changes.into_iter().try_rfold((BTreeMap::from([(variable, 1)]), -floor), undo);
    Ok(found.map(|(terms, constant)| Sum::new(terms, constant)))
}

/// An equation of at most one variable that has no solution. It is about the variables after the `changes`, each of
/// which has added a sum to one variable.
fn eliminate(
    rows: &[Row],
    changes: &mut Vec<(Variable, Sum)>,
    solvers: &mut Solvers,
) -> Result<Option<Sum>, Halt> {
    type Equation = (BTreeMap<Variable, i128>, i128);
    let equations = rows.iter().filter(|row| row.is_equation);
    let mut equations: Vec<Equation> =
        equations.map(|row| (row.sum.terms.iter().copied().collect(), row.sum.constant)).collect();
    // Short equations first, which keeps the others short.
    equations.sort_by_key(|(terms, _)| std::cmp::Reverse(terms.len()));
    while let Some((terms, constant)) = equations.last() {
        let Some((&pivot, &divisor)) = terms.iter().min_by_key(|term| term.1.unsigned_abs()) else {
            if *constant != 0 {
                return Ok(Some(Sum::new([], *constant)));
            }
            equations.pop();
            continue;
        };
        let is_alone = terms.len() == 1;
        if is_alone && constant % divisor != 0 {
            return Ok(Some(Sum::new([(pivot, divisor)], *constant)));
        }
        // Substituting `pivot - Σ quotient · variable - shift` for the pivot leaves only remainders here.
        let quotients: Vec<_> = terms
            .iter()
            .filter(|term| *term.0 != pivot)
            .map(|(&variable, factor)| (variable, factor / divisor))
            .collect();
        let shift = constant / divisor;
        solvers.tick(equations.len())?;
        for (terms, constant) in &mut equations {
            let Some(&factor) = terms.get(&pivot) else { continue };
            solvers.tick(quotients.len())?;
            let reduced = |value: i128, quotient: i128| {
                value.checked_sub(factor.checked_mul(quotient)?).filter(|&value| value != i128::MIN)
            };
            for &(variable, quotient) in &quotients {
                match reduced(terms.remove(&variable).unwrap_or(0), quotient) {
                    None => return Ok(None),
                    Some(0) => {}
                    Some(value) => drop(terms.insert(variable, value)),
                }
            }
            let Some(value) = reduced(*constant, shift) else { return Ok(None) };
            *constant = value;
            if is_alone {
                terms.remove(&pivot);
            }
        }
        changes.push((pivot, Sum { terms: quotients, constant: shift }));
    }
    Ok(None)
}
