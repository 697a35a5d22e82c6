//! The simplex method in exact integers, for bounds that come and go (Dutertre and de Moura, CAV 2006).
//!
//! Every sum that gets a bound is a variable, and the tableau expresses the *basic* variables by the others. Those
//! others rest on integers, so a row needs one denominator and no fraction. A row that cannot reach its bound gives the
//! multiples of Farkas' lemma, which floating point could only suggest.

use itertools::{EitherOrBoth, Itertools};
use num_integer::Integer;

use crate::arithmetic::{plus, product};
use crate::solvers::{Halt, Solvers};

/// The caller's number of a row, and a multiple of it.
pub type Multiple = (usize, i128);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub value: i128,
    /// The bound is this multiple, 1 or -1, of a row; or it is the variable's domain.
    pub reason: Option<Multiple>,
}

#[derive(Default)]
struct Column {
    bounds: [Option<Bound>; 2],
    /// If it is not basic.
    value: i128,
    row: Option<usize>,
    /// The rows that have a term for it.
    uses: usize,
}

/// `scale · basic = Σ terms`, which is now `total`.
#[derive(Default)]
struct Row {
    basic: usize,
    scale: i128,
    terms: Vec<(usize, i128)>,
    total: i128,
}

impl Row {
    fn factor_of(&self, variable: usize) -> Option<i128> {
        self.terms.binary_search_by_key(&variable, |term| term.0).ok().map(|index| self.terms[index].1)
    }

    /// Puts the right side of `other` in the place of its basic variable, which has this `factor` here. The total is
    /// left for the caller.
    fn substitute(&mut self, factor: i128, other: &Row) -> Result<(), Halt> {
        let common = if other.scale == 1 { 1 } else { factor.gcd(&other.scale) };
        let (kept, added) =
            if common == 1 { (other.scale, factor) } else { (other.scale / common, factor / common) };
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        for pair in self.terms.iter().merge_join_by(&other.terms, |one, two| one.0.cmp(&two.0)) {
            let term = match pair {
                EitherOrBoth::Left(one) => (one.0, product(one.1, kept)?),
                EitherOrBoth::Right(two) => (two.0, product(two.1, added)?),
                EitherOrBoth::Both(one, two) => (one.0, plus(product(one.1, kept)?, product(two.1, added)?)?),
            };
            terms.extend((term.1 != 0 && term.0 != other.basic).then_some(term));
        }
        (self.terms, self.scale) = (terms, product(self.scale, kept)?);
        let divisor = |common: i128, term: &(usize, i128)| if common == 1 { 1 } else { common.gcd(&term.1) };
        let common = self.terms.iter().fold(self.scale, divisor);
        if common > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= common);
            self.scale /= common;
        }
        Ok(())
    }
}

/// After an error it must not be used again.
#[derive(Default)]
pub struct Simplex {
    /// How many rows new bounds have been carried through, since that was last counted.
    rows_scanned: usize,
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The bounds that tighter ones have replaced.
    trail: Vec<(usize, End, Option<Bound>)>,
}

impl Simplex {
    /// A new variable, with a domain that holds zero.
    pub fn variable(&mut self, least: Option<i128>, most: Option<i128>) -> usize {
        let bounds = [least, most].map(|end| end.map(|value| Bound { value, reason: None }));
        self.columns.push(Column { bounds, ..Column::default() });
        self.columns.len() - 1
    }

    /// A new variable that equals the sum of `terms`, whose variables are in increasing order.
    pub fn define(&mut self, terms: &[(usize, i128)]) -> Result<usize, Halt> {
        let basic = self.variable(None, None);
        let mut row = Row { basic, scale: 1, terms: terms.to_vec(), total: 0 };
        for &(variable, _) in terms {
            if let (Some(index), Some(factor)) = (self.columns[variable].row, row.factor_of(variable)) {
                row.substitute(factor, &self.rows[index])?;
            }
        }
        for &(variable, factor) in &row.terms {
            row.total = plus(row.total, product(factor, self.columns[variable].value)?)?;
            self.columns[variable].uses += 1;
        }
        self.columns[basic].row = Some(self.rows.len());
        self.rows.push(row);
        Ok(basic)
    }

    /// A numerator and a positive denominator.
    pub fn value(&self, variable: usize) -> (i128, i128) {
        let column = &self.columns[variable];
        column.row.map_or((column.value, 1), |index| (self.rows[index].total, self.rows[index].scale))
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds since `mark`.
    pub fn undo(&mut self, mark: usize) {
        for (variable, end, bound) in self.trail.drain(mark..).rev() {
            self.columns[variable].bounds[end as usize] = bound;
        }
    }

    /// Adds a bound, or tells why it contradicts the opposite one.
    pub fn bound(&mut self, variable: usize, end: End, bound: Bound) -> Result<Option<Vec<Multiple>>, Halt> {
        let is_inside =
            |value: i128| if end == End::Lower { value >= bound.value } else { value <= bound.value };
        let column = &mut self.columns[variable];
        let (old, opposite) = (column.bounds[end as usize], column.bounds[1 - end as usize]);
        if let Some(opposite) = opposite.filter(|opposite| !is_inside(opposite.value)) {
            return Ok(Some([bound.reason, opposite.reason].into_iter().flatten().collect()));
        }
        if !old.is_some_and(|old| is_inside(old.value)) {
            column.bounds[end as usize] = Some(bound);
            self.trail.push((variable, end, old));
            if column.row.is_none() && !is_inside(column.value) {
                self.assign(variable, bound.value)?;
            }
        }
        Ok(None)
    }

    fn assign(&mut self, variable: usize, value: i128) -> Result<(), Halt> {
        let change = plus(value, -std::mem::replace(&mut self.columns[variable].value, value))?;
        self.rows_scanned += self.rows.len();
        for row in &mut self.rows {
            if let Some(factor) = row.factor_of(variable) {
                row.total = plus(row.total, product(factor, change)?)?;
            }
        }
        Ok(())
    }

    /// The work that new bounds have caused since the last call.
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.rows_scanned) / 4
    }

    /// Finds values within all bounds, or else multiples of rows that add up to an absurdity.
    pub fn check(&mut self, solvers: &mut Solvers) -> Result<Option<Vec<Multiple>>, Halt> {
        // Short rows and columns keep the tableau sparse. Only Bland's rule, the least variable, is sure to end.
        let sparse_pivots = 2 * self.rows.len();
        for pivots in 0.. {
            let cost =
                |size: usize, variable: usize| (if pivots < sparse_pivots { size } else { 0 }, variable);
            let rows = self.rows.iter().enumerate();
            let broken = rows.filter_map(|(index, row)| Some((index, row, self.broken_bound(row)?)));
            let Some((index, row, (end, bound))) =
                broken.min_by_key(|(_, row, _)| cost(row.terms.len(), row.basic))
            else {
                break;
            };
            let obstacle = |&(variable, factor): &(usize, i128)| {
                let (column, must_rise) = (&self.columns[variable], (factor > 0) == (end == End::Lower));
                column.bounds[usize::from(must_rise)].filter(|bound| bound.value == column.value)
            };
            let free = row.terms.iter().filter(|term| obstacle(term).is_none());
            let Some(&entering) = free.min_by_key(|term| cost(self.columns[term.0].uses, term.0)) else {
                let obstacles = row.terms.iter().filter_map(|term| Some((obstacle(term)?, term.1.abs())));
                let multiple =
                    |(bound, times): (Bound, i128)| bound.reason.map(|(row, sign)| (row, sign * times));
                return Ok(Some(obstacles.chain([(bound, row.scale)]).filter_map(multiple).collect()));
            };
            self.pivot(index, entering, bound.value, solvers)?;
        }
        Ok(None)
    }

    fn broken_bound(&self, row: &Row) -> Option<(End, Bound)> {
        let [lower, upper] = self.columns[row.basic].bounds;
        let scaled =
            |bound: &Bound| if row.scale == 1 { bound.value } else { bound.value.saturating_mul(row.scale) };
        let lower = lower.filter(|bound| row.total < scaled(bound)).map(|bound| (End::Lower, bound));
        lower.or_else(|| upper.filter(|bound| row.total > scaled(bound)).map(|bound| (End::Upper, bound)))
    }

    /// Makes `entering` the basic variable of a row, and gives the former one `value`.
    fn pivot(
        &mut self,
        index: usize,
        (entering, factor): (usize, i128),
        value: i128,
        solvers: &mut Solvers,
    ) -> Result<(), Halt> {
        let Row { basic: leaving, scale, mut terms, total } = std::mem::take(&mut self.rows[index]);
        let sign = factor.signum();
        terms.retain(|term| term.0 != entering);
        terms.iter_mut().for_each(|term| term.1 *= -sign);
        terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, sign * scale));
        let change = sign * plus(product(scale, value)?, -total)?;
        let resting = product(factor.abs(), self.columns[entering].value)?;
        let solved = Row { basic: entering, scale: factor.abs(), terms, total: plus(resting, change)? };
        (self.columns[leaving].row, self.columns[leaving].value, self.columns[leaving].uses) =
            (None, value, 1);
        self.columns[entering].row = Some(index);
        solvers.tick(self.rows.len() / 4)?;
        for row in &mut self.rows {
            let Some(factor) = row.factor_of(entering) else { continue };
            solvers.tick((row.terms.len() + solved.terms.len()) / 4)?;
            row.terms.iter().for_each(|term| self.columns[term.0].uses -= 1);
            row.total = 0;
            row.substitute(factor, &solved)?;
            for &(variable, factor) in &row.terms {
                let column = &mut self.columns[variable];
                column.uses += 1;
                if column.value != 0 {
                    row.total = plus(row.total, product(factor, column.value)?)?;
                }
            }
        }
        (self.rows[index], self.columns[entering].uses) = (solved, 0);
        Ok(())
    }
}
