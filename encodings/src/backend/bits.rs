//! Linear constraints as clauses, with each variable cut down to some bits. That finds small models, and refutes
//! nothing. A sum is a column of literals for each power of two, which full adders bring down to one literal each.

use std::collections::VecDeque;

use itertools::Itertools;
use num_bigint::{BigInt, Sign};

use super::Solver;
use crate::linear::{Domain, Formula, Literal, Model, Problem, Sum, is_true};
use crate::solvers::{Encoding, Halt, Solvers};

/// The sum and the carry.
pub fn full_adder(inputs: [Literal; 3], problem: &mut Problem) -> [Literal; 2] {
    let (sum, carry) = (problem.literal(), problem.literal());
    for values in 0..8u32 {
        let differs =
            (0..3).map(|index| if values >> index & 1 == 1 { !inputs[index] } else { inputs[index] });
        problem.clause(differs.chain([if values.count_ones() % 2 == 1 { sum } else { !sum }]));
    }
    for (one, other) in [(0, 1), (0, 2), (1, 2)].map(|(i, j)| (inputs[i], inputs[j])) {
        problem.clause([!one, !other, carry]);
        problem.clause([one, other, !carry]);
    }
    [sum, carry]
}

/// A variable is its bits less its offset.
struct Number {
    bits: Vec<Literal>,
    offset: BigInt,
}

struct Circuit {
    clauses: Problem,
    numbers: Vec<Number>,
    never: Literal,
}

/// A model whose naturals have `width` bits, if there is one. Other integers get more, for the largest factor.
pub fn small_model(problem: &Problem, width: usize, solvers: &mut Solvers) -> Result<Option<Model>, Halt> {
    let mut clauses = Problem::default();
    let never = clauses.literal();
    clauses.clause([!never]);
    let wider = 2 * width + problem.constraints().iter().map(widest).max().unwrap_or(0);
    let number = |domain: &Domain| {
        let (count, offset) = match domain {
            Domain::Boolean => (1, BigInt::ZERO),
            Domain::Natural => (width, BigInt::ZERO),
            Domain::Integer => (wider + 1, BigInt::from(1) << wider),
        };
        Number { bits: (0..count).map(|_| clauses.literal()).collect(), offset }
    };
    let numbers = problem.domains().iter().map(number).collect();
    let mut circuit = Circuit { clauses, numbers, never };
    for formula in problem.constraints() {
        circuit.require(!never, formula, solvers)?;
    }
    let Some(bits) = Solver::new(Encoding::Sat, solvers)?.solve(&circuit.clauses, &[], solvers)? else {
        return Ok(None);
    };
    let value = |number: &Number| {
        number.bits.iter().rfold(BigInt::ZERO, |value, &bit| 2 * value + u8::from(is_true(bit, &bits)))
            - &number.offset
    };
    let model = circuit.numbers.iter().map(value).collect_vec();
    if problem.holds(&model) { Ok(Some(model)) } else { Err(Halt::Fault) }
}

/// The bits of the largest number in `formula`.
fn widest(formula: &Formula) -> usize {
    let widths = match formula {
        Formula::NonNegative(sum) | Formula::Zero(sum) => {
            let numbers = sum.terms.iter().map(|term| term.1).chain([sum.constant]);
            numbers.map(|number| (u128::BITS - number.unsigned_abs().leading_zeros()) as usize).max()
        }
        Formula::Clause(_) => None,
        Formula::All(parts) | Formula::Any(parts) => parts.iter().map(widest).max(),
    };
    widths.unwrap_or(0)
}

impl Circuit {
    /// `formula` must hold if `condition` does.
    fn require(&mut self, condition: Literal, formula: &Formula, solvers: &mut Solvers) -> Result<(), Halt> {
        match formula {
            Formula::Clause(literals) => {
                let translated = |&Literal(variable, wanted): &Literal| {
                    Literal(self.numbers[variable.0].bits[0].0, wanted)
                };
                self.clauses.clause(literals.iter().map(translated).chain([!condition]));
            }
            Formula::All(parts) => {
                parts.iter().try_for_each(|part| self.require(condition, part, solvers))?
            }
            Formula::Any(parts) => {
                let choices = parts.iter().map(|_| self.clauses.literal()).collect_vec();
                self.clauses.clause(choices.iter().copied().chain([!condition]));
                for (choice, part) in choices.into_iter().zip(parts) {
                    self.require(choice, part, solvers)?;
                }
            }
            Formula::Zero(sum) => {
                let (bits, least) = self.total(sum, solvers)?;
                self.clauses
                    .clause([!condition, if least.sign() == Sign::Minus { self.never } else { !self.never }]);
                for (place, bit) in (0..).zip(bits) {
                    self.clauses.clause([!condition, if least.bit(place) { bit } else { !bit }]);
                }
            }
            Formula::NonNegative(sum) => {
                let (bits, least) = self.total(sum, solvers)?;
                // Where the bound has a one, so has the total, or else at a higher place where the bound has none.
                let ones =
                    (0..bits.len()).filter(|&place| least.sign() == Sign::Plus && least.bit(place as u64));
                for place in ones {
                    let higher = (place + 1..bits.len()).filter(|&higher| !least.bit(higher as u64));
                    self.clauses.clause(higher.chain([place]).map(|place| bits[place]).chain([!condition]));
                }
            }
        }
        Ok(())
    }

    /// Bits and a number, no wider than they, such that `sum` is their difference.
    fn total(&mut self, sum: &Sum, solvers: &mut Solvers) -> Result<(Vec<Literal>, BigInt), Halt> {
        let (mut columns, mut least) = (VecDeque::<VecDeque<Literal>>::new(), -BigInt::from(sum.constant));
        for &(variable, factor) in &sum.terms {
            let Number { bits, offset } = &self.numbers[variable.0];
            least += offset * factor;
            for shift in (0..u128::BITS as usize).filter(|shift| factor.unsigned_abs() >> shift & 1 == 1) {
                columns.resize(columns.len().max(shift + bits.len()), VecDeque::new());
                for (place, &bit) in (shift..).zip(bits) {
                    // To take a bit away is to add its negation, and take one away.
                    columns[place].push_back(if factor > 0 { bit } else { !bit });
                    least += BigInt::from(factor < 0) << place;
                }
            }
        }
        let mut bits = Vec::new();
        while let Some(mut column) = columns.pop_front() {
            while column.len() > 1 {
                solvers.tick(64)?;
                let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(self.never));
                let [sum, carry] = full_adder(inputs, &mut self.clauses);
                column.push_back(sum);
                columns.resize(columns.len().max(1), VecDeque::new());
                columns[0].push_back(carry);
            }
            bits.push(column.pop_front().unwrap_or(self.never));
        }
        bits.resize(bits.len().max(least.bits() as usize), self.never);
        Ok((bits, least))
    }
}
