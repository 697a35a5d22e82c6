//! A one-counter automaton whose counter is exact up to a threshold, and above it only a remainder.
//! It has finitely many configurations, and every run of the automaton is one of its runs.

use crate::automata::graph::State;
use crate::budget::{Meter, Stop};
use crate::machine::counter::{Oca, Update, passes};
use crate::machine::symbol::Symbol;
use crate::pumping::{Move, Piece, Tape, needs_unbounded_drift};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Exact(i128),
    /// Above the threshold, with this remainder.
    Large(i128),
}

#[derive(Clone, Copy)]
pub struct Coarse<'a> {
    oca: &'a Oca,
    level: u32,
    pub threshold: i128,
    pub modulus: i128,
}

impl<'a> Coarse<'a> {
    pub fn first(oca: &'a Oca) -> Self {
        Coarse { oca, level: 0, threshold: 0, modulus: 1 }
    }

    /// Doubles the threshold, and takes one more divisor into the modulus while that stays in proportion.
    pub fn finer(self) -> Self {
        let (level, threshold) = (self.level + 1, (2 * self.threshold + 1).min(i64::MAX.into()));
        let multiple_of = |divisor: i128| {
            (1..).map(|factor| self.modulus * factor).find(|multiple| multiple % divisor == 0)
        };
        let missing = (2..).find(|divisor| self.modulus % divisor != 0).and_then(multiple_of);
        let steps = self
            .oca
            .rules
            .iter()
            .map(|rule| i128::from(rule.label.add).abs())
            .filter(|&step| (2..=threshold).contains(&step));
        let wanted = steps
            .filter(|step| self.modulus % step != 0)
            .min()
            .map(|step| self.modulus.saturating_mul(step))
            .or(missing);
        Coarse {
            level,
            threshold,
            modulus: wanted.filter(|&modulus| modulus <= 8 * threshold).unwrap_or(self.modulus),
            ..self
        }
    }

    pub fn level(self) -> u32 {
        self.level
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
    pub fn is_unbounded(self, family: &[Piece<Symbol>], meter: &mut Meter) -> Result<bool, Stop> {
        let tape = Tape::new(family, |&letter| letter);
        let starts = self.oca.initial.iter().map(|&state| (0, state, Value::Exact(0)));
        let successors = |&(place, state, value): &(usize, State, Value), moves: &mut Vec<Move<_>>| {
            for advance in tape.advances(place).chain([tape.stay(place)]) {
                if advance.letter == Symbol::RIGHT_END && self.oca.is_final(state, value == Value::Exact(0)) {
                    moves.push(Move::accepting());
                }
                for rule in self.oca.reading(state, advance.letter) {
                    moves.extend(self.after(value, rule.label).into_iter().map(|value| Move {
                        to: Some((advance.to, rule.to, value)),
                        inside: advance.inside,
                        progresses: rule.read.is_letter(),
                        drift: rule.label.add.into(),
                        counts_for: None,
                    }));
                }
            }
        };
        needs_unbounded_drift(
            starts,
            successors,
            family.iter().filter(|piece| piece.is_pumped).count(),
            meter,
        )
    }
}
