//! Equations can fail by divisibility, which elimination over the integers decides.

use std::collections::BTreeMap;

use crate::linear::{Domain, Row, Sum, Variable};
use crate::solvers::{Halt, Solvers};

const LARGEST_IN_A_SPLIT: u128 = 1 << 40;

/// Equations for the variables whose bounds leave them one value.
pub fn pinned(domains: &[Domain], rows: &[Row]) -> Vec<Row> {
    let least = |domain: Domain| if domain == Domain::Integer { i128::MIN } else { 0 };
    let mut bounds: Vec<_> = domains.iter().map(|&domain| (least(domain), i128::MAX)).collect();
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
        let others = terms.iter().filter(|term| *term.0 != pivot);
        let quotients: Vec<_> = others.map(|(&variable, factor)| (variable, factor / divisor)).collect();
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
