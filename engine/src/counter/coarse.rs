//! A one-counter automaton whose counter is exact up to a threshold, and above it only a remainder.
//! It has finitely many configurations, and every run of the automaton is one of its runs.

use itertools::Itertools;
use num_integer::Integer;
use resync_machines::kinds::counter::{Oca, Update, passes};
use resync_machines::{State, Stop, Symbol};

use crate::context::Context;
use crate::search::pumping::{DriftArc, Piece, Tape, needs_unbounded_drift};

#[derive(Clone, Copy)]
pub struct Precision {
    pub threshold: u64,
    pub modulus: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Exact(i128),
    /// Above the threshold, with this remainder.
    Large(i128),
}

/// Finer and finer precisions, for counters that change by these `steps`. Each doubles the threshold, and takes
/// one more divisor into the modulus while that stays in proportion: a step if one is missing, else a small number.
pub fn precisions(steps: impl Iterator<Item = i64>) -> impl Iterator<Item = Precision> {
    let steps: Vec<u64> = steps.map(i64::unsigned_abs).filter(|&step| step > 1).sorted().dedup().collect();
    let finer = move |&Precision { threshold, modulus }: &Precision| {
        let threshold = threshold.checked_mul(2).filter(|&double| double < 1 << 63)? + 1;
        let mut divisors = steps.iter().copied().take_while(|&step| step <= threshold).chain(2..);
        let divisor = divisors.find(|divisor| modulus % divisor != 0)?;
        let multiple = modulus.checked_mul(divisor / modulus.gcd(&divisor));
        let modulus = multiple.filter(|&finer| finer / 8 <= threshold).unwrap_or(modulus);
        Some(Precision { threshold, modulus })
    };
    std::iter::successors(Some(Precision { threshold: 0, modulus: 1 }), finer)
}

#[derive(Clone, Copy)]
pub struct Coarse<'a> {
    oca: &'a Oca,
    threshold: i128,
    modulus: i128,
}

impl<'a> Coarse<'a> {
    /// `oca` at each of its [`precisions`].
    pub fn finer_and_finer(oca: &'a Oca) -> impl Iterator<Item = Self> {
        precisions(oca.rules.iter().map(|rule| rule.label.add)).map(
            move |Precision { threshold, modulus }| Coarse {
                oca,
                threshold: threshold.into(),
                modulus: modulus.into(),
            },
        )
    }

    fn after(self, value: Value, Update { test, add }: Update) -> Vec<Value> {
        let add = i128::from(add);
        match value {
            _ if !passes(test, value == Value::Exact(0)) => Vec::new(),
            Value::Exact(counter) if counter + add < 0 => Vec::new(),
            Value::Exact(counter) if counter + add <= self.threshold => vec![Value::Exact(counter + add)],
            Value::Exact(counter) => vec![Value::Large((counter + add).rem_euclid(self.modulus))],
            Value::Large(remainder) => {
                let remainder = (remainder + add).rem_euclid(self.modulus);
                let landings = ((self.threshold + 1 + add).max(0)..=self.threshold)
                    .filter(|counter| counter % self.modulus == remainder);
                landings.map(Value::Exact).chain([Value::Large(remainder)]).collect()
            }
        }
    }

    /// True proves that no bound on the counter serves all words of the family; with no pumped
    /// piece, that its one word is rejected.
    pub fn is_unbounded(self, family: &[Piece<Symbol>], context: &mut Context) -> Result<bool, Stop> {
        let tape = Tape::new(family, |&letter| letter);
        let starts = self.oca.initial.iter().map(|&state| (0, state, Value::Exact(0)));
        let successors = |&(place, state, value): &(usize, State, Value), moves: &mut Vec<DriftArc<_>>| {
            for advance in tape.advances(place).chain([tape.stay(place)]) {
                if advance.letter == Symbol::RIGHT_END && self.oca.is_final(state, value == Value::Exact(0)) {
                    moves.push(DriftArc::accepting());
                }
                for rule in self.oca.reading(state, advance.letter) {
                    moves.extend(self.after(value, rule.label).into_iter().map(|value| DriftArc {
                        to: Some((advance.to, rule.to, value)),
                        inside: advance.inside,
                        progresses: rule.read.is_letter(),
                        drift: rule.label.add.into(),
                        counts_for: None,
                    }));
                }
            }
        };
        let loops = family.iter().filter(|piece| piece.is_pumped).count();
        needs_unbounded_drift(starts, successors, loops, context)
    }
}
