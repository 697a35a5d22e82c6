//! Linear integer constraints, in a form that belongs to no solver.

use std::collections::BTreeMap;
use std::ops::Not;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// 0 or 1. Such a variable stands in clauses, and in no sum.
    Boolean,
    Natural,
    Integer,
}

/// A Boolean variable, and the value that makes the literal true.
#[derive(Clone, Copy, Debug)]
pub struct Literal(pub Variable, pub bool);

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0, !self.1)
    }
}

/// Its terms have distinct variables and no zero coefficient.
#[derive(Clone, Debug)]
pub struct Sum {
    pub terms: Vec<(Variable, i128)>,
    pub constant: i128,
}

impl Sum {
    pub fn new(terms: impl IntoIterator<Item = (Variable, i128)>, constant: i128) -> Sum {
        Sum::merged(&mut terms.into_iter(), constant)
    }

    /// Compiled once, for all the kinds of iterator.
    fn merged(terms: &mut dyn Iterator<Item = (Variable, i128)>, constant: i128) -> Sum {
        let mut merged = BTreeMap::new();
        for (variable, coefficient) in terms {
            *merged.entry(variable).or_insert(0) += coefficient;
        }
        Sum { terms: merged.into_iter().filter(|term| term.1 != 0).collect(), constant }
    }

    pub fn of(variables: impl IntoIterator<Item = Variable>) -> Sum {
        Sum::new(variables.into_iter().map(|variable| (variable, 1)), 0)
    }

    pub fn at_least(&self, bound: i128) -> Formula {
        Formula::NonNegative(Sum { terms: self.terms.clone(), constant: self.constant - bound })
    }

    pub fn at_most(&self, bound: i128) -> Formula {
        let terms = self.terms.iter().map(|&(variable, coefficient)| (variable, -coefficient)).collect();
        Formula::NonNegative(Sum { terms, constant: bound - self.constant })
    }

    pub fn value(&self, model: &[BigInt]) -> BigInt {
        let products = self.terms.iter().map(|&(variable, coefficient)| &model[variable.0] * coefficient);
        products.sum::<BigInt>() + self.constant
    }
}

/// Negation stands only on literals.
#[derive(Clone, Debug)]
pub enum Formula {
    NonNegative(Sum),
    Zero(Sum),
    Clause(Vec<Literal>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn holds(&self, model: &[BigInt]) -> bool {
        match self {
            Formula::NonNegative(sum) => sum.value(model) >= BigInt::ZERO,
            Formula::Zero(sum) => sum.value(model) == BigInt::ZERO,
            Formula::Clause(literals) => literals.iter().any(|&literal| is_true(literal, model)),
            Formula::All(parts) => parts.iter().all(|part| part.holds(model)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds(model)),
        }
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::NonNegative(sum) => sum.at_most(-1),
            Formula::Zero(sum) => Formula::Any(vec![sum.at_least(1), sum.at_most(-1)]),
            Formula::Clause(literals) => {
                Formula::All(literals.into_iter().map(|literal| Formula::Clause(vec![!literal])).collect())
            }
            Formula::All(parts) => Formula::Any(parts.into_iter().map(Not::not).collect()),
            Formula::Any(parts) => Formula::All(parts.into_iter().map(Not::not).collect()),
        }
    }
}

/// A value for each variable. Those that stand for sums may be far larger than any number in the problem.
pub type Model = Vec<BigInt>;

pub fn is_true(Literal(variable, wanted): Literal, model: &[BigInt]) -> bool {
    model[variable.0] == BigInt::from(wanted)
}

/// A problem only grows, so an incremental solver takes in just what is new.
#[derive(Clone, Default)]
pub struct Problem {
    domains: Vec<Domain>,
    constraints: Vec<Formula>,
}

impl Problem {
    pub fn variable(&mut self, domain: Domain) -> Variable {
        self.domains.push(domain);
        Variable(self.domains.len() - 1)
    }

    pub fn literal(&mut self) -> Literal {
        Literal(self.variable(Domain::Boolean), true)
    }

    /// A new variable that equals the sum of `terms`.
    pub fn define(&mut self, terms: impl IntoIterator<Item = (Variable, i128)>) -> Variable {
        let variable = self.variable(Domain::Integer);
        self.require(Formula::Zero(Sum::new(terms.into_iter().chain([(variable, -1)]), 0)));
        variable
    }

    pub fn require(&mut self, formula: Formula) {
        self.constraints.push(formula);
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.require(Formula::Clause(literals.into_iter().collect()));
    }

    pub fn domains(&self) -> &[Domain] {
        &self.domains
    }

    pub fn constraints(&self) -> &[Formula] {
        &self.constraints
    }

    pub fn size(&self) -> (usize, usize) {
        (self.domains.len(), self.constraints.len())
    }

    pub fn holds(&self, model: &[BigInt]) -> bool {
        self.constraints.iter().all(|formula| formula.holds(model))
    }

    pub fn is_in_domain(&self, model: &[BigInt]) -> bool {
        self.domains.iter().zip(model).all(|(domain, value)| match domain {
            Domain::Boolean => matches!(u8::try_from(value), Ok(0 | 1)),
            Domain::Natural => *value >= BigInt::ZERO,
            Domain::Integer => true,
        })
    }
}

/// `sum = 0`, or `sum ≥ 0`: what a linear program is made of.
#[derive(Clone, Debug)]
pub struct Row {
    pub sum: Sum,
    pub is_equation: bool,
}

impl Row {
    /// Divided by the common factor of its terms, with the same integer solutions; `None` if that shows that it has none.
    pub fn reduced(self) -> Option<Row> {
        let Sum { terms, constant } = self.sum;
        let divisor = terms.iter().fold(0, |divisor: i128, term| divisor.gcd(&term.1)).max(1);
        let terms = terms.into_iter().map(|(variable, factor)| (variable, factor / divisor)).collect();
        let sum = Sum { terms, constant: constant.div_euclid(divisor) };
        (!self.is_equation || constant % divisor == 0).then_some(Row { sum, ..self })
    }

    pub fn holds(&self, model: &[BigInt]) -> bool {
        match self.sum.value(model).sign() {
            Sign::Minus => false,
            Sign::NoSign => true,
            Sign::Plus => !self.is_equation,
        }
    }
}

/// Sorts a conjunction into rows and the alternatives of its disjunctions, each in the order written.
pub fn split<'f>(formulas: impl IntoIterator<Item = &'f Formula>) -> (Vec<Row>, Vec<&'f [Formula]>) {
    let (mut rows, mut disjunctions) = (Vec::new(), Vec::new());
    let mut open: std::collections::VecDeque<&Formula> = formulas.into_iter().collect();
    while let Some(formula) = open.pop_front() {
        match formula {
            Formula::NonNegative(sum) => rows.push(Row { sum: sum.clone(), is_equation: false }),
            Formula::Zero(sum) => rows.push(Row { sum: sum.clone(), is_equation: true }),
            Formula::Clause(literals) => {
                let terms =
                    literals.iter().map(|&Literal(variable, wanted)| (variable, if wanted { 1 } else { -1 }));
                let negated = literals.iter().filter(|literal| !literal.1).count() as i128;
                rows.push(Row { sum: Sum::new(terms, negated - 1), is_equation: false });
            }
            Formula::All(parts) => parts.iter().rev().for_each(|part| open.push_front(part)),
            Formula::Any(parts) => disjunctions.push(parts.as_slice()),
        }
    }
    (rows, disjunctions)
}
