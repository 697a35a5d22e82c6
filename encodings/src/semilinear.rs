//! Semilinear sets as formulas without quantifiers, which can therefore be negated.
//!
//! If the periods of a linear set are independent, elimination gives each one's multiple as a linear
//! function of the point, over a divisor. Membership is then a matter of signs and remainders. If
//! instead `Σ aᵢ pᵢ = Σ bⱼ pⱼ`, any member can be rewritten until some pᵢ is used fewer than aᵢ times,
//! which splits the set into finitely many with one period less. If one side of that relation is empty,
//! its periods span a lattice instead, which has remainders and no signs.

use std::collections::BTreeSet;

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;

use crate::arithmetic::{dot, exact, narrowed, product};
use crate::linear::{Domain, Formula, Problem, Sum, Variable};
use crate::solvers::{Halt, Solvers};

/// The base plus any natural multiples of the periods. A list of these is a semilinear set.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear {
    /// The least member, so to speak.
    pub base: Vec<i64>,
    /// Vectors as long as the base.
    pub periods: Vec<Vec<i64>>,
}

impl Linear {
    /// Is it the zero vector alone?
    pub fn is_zero(&self) -> bool {
        self.periods.iter().flatten().chain(&self.base).all(|&number| number == 0)
    }
}

/// A linear function of the point. It must be a natural multiple of `divisor`, which may be zero.
struct Condition {
    coefficients: Vec<i128>,
    constant: i128,
    divisor: i128,
    /// The multiple may be negative too.
    is_free: bool,
    /// The function's remainder at the points in question, if the divisor exceeds 1.
    remainder: Option<Variable>,
}

/// A semilinear set, for points that are congruent to a given one modulo [`Membership::modulus`].
pub struct Membership {
    cells: Vec<Vec<Condition>>,
    pub modulus: i128,
}

impl Membership {
    pub fn new(
        set: &[Linear],
        point: &[Variable],
        problem: &mut Problem,
        solvers: &mut Solvers,
    ) -> Result<Self, Halt> {
        let mut open = set.iter().map(|linear| (linear.clone(), 0)).collect_vec();
        let (mut seen, mut cells, mut modulus) = (BTreeSet::new(), Vec::new(), 1i128);
        while let Some(linear) = open.pop() {
            solvers.tick(256)?;
            if !seen.insert(linear.clone()) {
                continue;
            }
            let (linear, free) = with_lattice_basis(linear, solvers)?;
            match eliminate(&linear, free, solvers)? {
                Ok(cell) => cells.push(cell),
                Err(relation) => split(&linear, free, &relation, &mut open, solvers)?,
            }
        }
        for condition in cells.iter_mut().flatten().filter(|condition| condition.divisor > 1) {
            let divisor = condition.divisor;
            modulus = product(modulus, divisor / divisor.gcd(&modulus))?;
            let (quotient, remainder) =
                (problem.variable(Domain::Integer), problem.variable(Domain::Natural));
            let terms = condition.at(point).terms.into_iter().chain([(quotient, -divisor), (remainder, -1)]);
            problem.require(Formula::Zero(Sum::new(terms, condition.constant)));
            problem.require(Sum::of([remainder]).at_most(divisor - 1));
            condition.remainder = Some(remainder);
        }
        Ok(Membership { cells, modulus })
    }

    pub fn contains(&self, point: &[Variable]) -> Formula {
        let meets = |condition: &Condition| match condition.divisor {
            0 => Formula::Zero(condition.at(point)),
            _ => {
                let sign = (!condition.is_free).then(|| condition.at(point).at_least(0));
                let divides = condition.remainder.map(|remainder| Sum::of([remainder]).at_most(0));
                Formula::All(sign.into_iter().chain(divides).collect())
            }
        };
        Formula::Any(self.cells.iter().map(|cell| Formula::All(cell.iter().map(meets).collect())).collect())
    }

    /// No sign that membership depends on ever changes on the ray from `point` along `direction`.
    pub fn is_stable(&self, point: &[Variable], direction: &[Variable]) -> Formula {
        let keeps_sign = |condition: &Condition| {
            let (value, slope) = (condition.at(point), Sum { constant: 0, ..condition.at(direction) });
            let rises =
                Formula::All(vec![value.at_least(i128::from(condition.divisor == 0)), slope.at_least(0)]);
            let falls = Formula::All(vec![value.at_most(-1), slope.at_most(0)]);
            Formula::Any(vec![rises, falls, Formula::Zero(slope)])
        };
        let signed = self.cells.iter().flatten().filter(|condition| !condition.is_free);
        let conditions = signed
            .unique_by(|condition| (&condition.coefficients, condition.constant, condition.divisor == 0));
        Formula::All(conditions.map(keeps_sign).collect())
    }
}

impl Condition {
    fn at(&self, point: &[Variable]) -> Sum {
        Sum::new(point.iter().copied().zip(self.coefficients.iter().copied()), self.constant)
    }
}

/// The conditions for membership, or integer multiples of the periods that add up to zero.
fn eliminate(
    linear: &Linear,
    free: usize,
    solvers: &mut Solvers,
) -> Result<Result<Vec<Condition>, Vec<i128>>, Halt> {
    let (size, periods) = (linear.base.len(), linear.periods.len());
    // Gauss–Jordan without fractions, on the periods as columns beside the identity.
    let row = |i: usize| {
        let entries = linear.periods.iter().map(|period| i128::from(period[i]));
        entries.chain((0..size).map(|j| i128::from(i == j))).collect_vec()
    };
    let mut rows = (0..size).map(row).collect_vec();
    for column in 0..periods {
        let Some(pivot) = (column..size).find(|&i| rows[i][column] != 0) else {
            let common = (0..column)
                .try_fold(1i128, |common, i| product(common, rows[i][i] / rows[i][i].gcd(&common)))?;
            let mut relation = (0..column)
                .map(|i| product(rows[i][column], common / rows[i][i]))
                .collect::<Result<Vec<_>, _>>()?;
            relation.push(-common);
            let divisor = relation.iter().fold(0, |divisor, factor| factor.gcd(&divisor));
            return Ok(Err(relation.into_iter().map(|factor| factor / divisor).collect()));
        };
        rows.swap(column, pivot);
        let sign = rows[column][column].signum();
        rows[column].iter_mut().for_each(|entry| *entry *= sign);
        let pivot = rows[column].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(i, row)| *i != column && row[column] != 0) {
            solvers.tick(row.len())?;
            let combine =
                |(&entry, &other): (&i128, &i128)| dot([(entry, pivot[column]), (-other, row[column])]);
            let combined = row.iter().zip(&pivot).map(combine).collect_vec();
            let divisor =
                combined.iter().fold(BigInt::ZERO, |divisor, entry| entry.gcd(&divisor)).max(1.into());
            *row = combined.iter().map(|entry| narrowed(&(entry / &divisor))).collect::<Result<_, _>>()?;
        }
    }
    let condition = |(i, row): (usize, &Vec<i128>)| {
        let coefficients = row[periods..].to_vec();
        let products = coefficients.iter().zip(&linear.base).map(|(&factor, &base)| (-factor, base.into()));
        // The spare bit leaves room for the bounds that the function is compared with.
        let constant = narrowed(&(dot(products) * 2))? / 2;
        let divisor = if i < periods { row[i] } else { 0 };
        Ok(Condition { coefficients, constant, divisor, is_free: i < free, remainder: None })
    };
    rows.iter().enumerate().map(condition).collect::<Result<_, _>>().map(Ok)
}

/// A linear set whose first so many periods may also be subtracted.
type WithLattice = (Linear, usize);

/// Replaces the periods that may be subtracted by independent ones, with Euclid's algorithm on each counter.
fn with_lattice_basis((mut linear, free): WithLattice, solvers: &mut Solvers) -> Result<WithLattice, Halt> {
    let (mut rest, mut basis) = (linear.periods.drain(..free).collect_vec(), Vec::new());
    for counter in 0..linear.base.len() {
        while let Some(index) = (0..rest.len())
            .filter(|&index| rest[index][counter] != 0)
            .min_by_key(|&index| rest[index][counter].unsigned_abs())
        {
            solvers.tick(rest.len() * linear.base.len())?;
            let pivot = rest.swap_remove(index);
            for period in &mut rest {
                let quotient = exact(period[counter].checked_div(pivot[counter]))?;
                for (entry, other) in period.iter_mut().zip(&pivot) {
                    *entry = exact(entry.checked_sub(exact(other.checked_mul(quotient))?))?;
                }
            }
            if rest.iter().all(|period| period[counter] == 0) { &mut basis } else { &mut rest }.push(pivot);
        }
    }
    let free = basis.len();
    linear.periods.splice(0..0, basis);
    Ok((linear, free))
}

fn split(
    linear: &Linear,
    free: usize,
    relation: &[i128],
    into: &mut Vec<WithLattice>,
    solvers: &mut Solvers,
) -> Result<(), Halt> {
    let side = |sign: i128| {
        relation.iter().enumerate().skip(free).filter(move |(_, factor)| factor.signum() == sign)
    };
    if side(1).next().is_none() || side(-1).next().is_none() {
        // Each period of the relation is undone by the others, so it may be subtracted.
        let is_free = |index: usize| index < free || relation.get(index).is_some_and(|&factor| factor != 0);
        let (periods, others): (Vec<_>, Vec<_>) =
            linear.periods.iter().enumerate().partition(|(index, _)| is_free(*index));
        let free = periods.len();
        let periods = periods.into_iter().chain(others).map(|(_, period)| period.clone()).collect();
        into.push((Linear { base: linear.base.clone(), periods }, free));
        return Ok(());
    }
    let cost =
        |sign: i128| side(sign).fold(0u128, |total, (_, factor)| total.saturating_add(factor.unsigned_abs()));
    for (index, factor) in side(if cost(1) <= cost(-1) { 1 } else { -1 }) {
        let mut part = linear.clone();
        let period = part.periods.remove(index);
        for uses in 0..factor.abs() {
            solvers.tick(256)?;
            if uses > 0 {
                let next = part.base.iter().zip(&period).map(|(base, step)| base.checked_add(*step));
                part.base = exact(next.collect())?;
            }
            into.push((part.clone(), free));
        }
    }
    Ok(())
}
