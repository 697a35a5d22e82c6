//! Machines with counters: Parikh automata, one-counter automata and Minsky machines.

use num_bigint::BigInt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::automata::sorted::{make_set, range_of};
use crate::{Interner, State, Stop, Symbol, Symbols, id};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule<L> {
    pub from: State,
    pub read: Symbol,
    pub label: L,
    pub to: State,
}

/// An automaton whose rules carry an `L`.
#[derive(Clone, Debug)]
pub struct Automaton<L> {
    pub symbols: Symbols,
    pub state_names: Interner<Box<str>>,
    pub initial: Vec<State>,
    /// Only a one-counter automaton has tests here.
    pub finals: Vec<(State, Option<Test>)>,
    pub rules: Vec<Rule<L>>,
}

impl<L> Default for Automaton<L> {
    fn default() -> Self {
        let (symbols, state_names) = Default::default();
        Automaton { symbols, state_names, initial: Vec::new(), finals: Vec::new(), rules: Vec::new() }
    }
}

impl<L: Ord> Automaton<L> {
    /// Sorts the lists and drops what is listed twice, as the methods below require.
    pub fn sorted(mut self) -> Self {
        make_set(&mut self.initial);
        make_set(&mut self.finals);
        make_set(&mut self.rules);
        self
    }

    pub fn state_named(&mut self, name: String) -> Result<State, Stop> {
        id(self.state_names.insert_full(name.into()).0).map(State)
    }

    pub fn state_name(&self, state: State) -> &str {
        &self.state_names[state.index()]
    }

    pub fn leaving(&self, state: State) -> &[Rule<L>] {
        &self.rules[range_of(&self.rules, state, |rule| rule.from)]
    }

    /// The rules from `state` that read `letter`.
    pub fn reading(&self, state: State, letter: Symbol) -> impl Iterator<Item = &Rule<L>> {
        let start = self.rules.partition_point(|rule| (rule.from, rule.read) < (state, letter));
        self.rules[start..].iter().take_while(move |rule| (rule.from, rule.read) == (state, letter))
    }

    pub fn is_final(&self, state: State, is_zero: bool) -> bool {
        self.finals[range_of(&self.finals, state, |last| last.0)].iter().any(|last| passes(last.1, is_zero))
    }
}

/// The vectors `base` + n₁·p₁ + n₂·p₂ + …, for the `periods` and any natural numbers.
#[derive(Clone, Debug)]
pub struct Linear {
    pub base: Vec<i64>,
    pub periods: Vec<Vec<i64>>,
}

impl Linear {
    /// Is it the zero vector alone?
    pub fn is_zero(&self) -> bool {
        self.periods.iter().flatten().chain(&self.base).all(|&number| number == 0)
    }
}

/// The sum of vectors of so many `counters`, each taken so many times. Only the total has to fit in 128 bits.
pub fn total<'a>(
    terms: impl IntoIterator<Item = (&'a Vec<i64>, u128)>,
    counters: usize,
) -> Option<Vec<i128>> {
    let mut sum = vec![BigInt::ZERO; counters];
    for (vector, times) in terms {
        sum.iter_mut().zip(vector).for_each(|(sum, &add)| *sum += BigInt::from(times) * add);
    }
    sum.into_iter().map(|sum| i128::try_from(sum).ok()).collect()
}

#[derive(Clone, Debug)]
pub struct Parikh {
    pub automaton: Automaton<Vec<i64>>,
    /// The length of every vector.
    pub counters: usize,
    /// `None` accepts the zero vector.
    pub accept: Option<Vec<Linear>>,
}

impl Parikh {
    pub fn accepting_set(&self) -> Vec<Linear> {
        let zero = || vec![Linear { base: vec![0; self.counters], periods: Vec::new() }];
        self.accept.clone().unwrap_or_else(zero)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Test {
    Zero,
    Positive,
}

impl Test {
    pub const NAMES: [(Test, &str); 2] = [(Test::Zero, "zero"), (Test::Positive, "positive")];
}

pub fn passes(test: Option<Test>, is_zero: bool) -> bool {
    test.is_none_or(|test| (test == Test::Zero) == is_zero)
}

/// The test comes before the addition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Update {
    pub test: Option<Test>,
    pub add: i64,
}

impl Update {
    /// The counter afterwards, unless the test fails or it would be negative.
    pub fn on(self, counter: u64) -> Option<u128> {
        u128::from(counter).checked_add_signed(self.add.into()).filter(|_| passes(self.test, counter == 0))
    }
}

/// Its alphabet is all of its symbols.
pub type Oca = Automaton<Update>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    Inc,
    Dec,
    Zero,
}

impl Operation {
    pub const NAMES: [(Operation, &str); 3] =
        [(Operation::Inc, "inc"), (Operation::Dec, "dec"), (Operation::Zero, "zero")];

    pub fn name(self) -> &'static str {
        Operation::NAMES[self as usize].1
    }

    pub fn update(self) -> Update {
        match self {
            Operation::Inc => Update { test: None, add: 1 },
            Operation::Dec => Update { test: None, add: -1 },
            Operation::Zero => Update { test: Some(Test::Zero), add: 0 },
        }
    }
}

/// Its symbols name its counters, and a rule's `read` is the counter that it works on.
pub type Minsky = Automaton<Operation>;
