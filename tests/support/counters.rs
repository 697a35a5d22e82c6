//! Random machines with counters, and their meaning by enumeration.

use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::Machine;
use serde_json::{Value, json};

pub fn machine_of(json: &Value) -> Machine {
    Machine::read(json.to_string().as_bytes(), "model", &super::budget()).unwrap()
}

pub fn closure<T: Ord + Clone>(
    starts: impl IntoIterator<Item = T>,
    next: impl Fn(&T) -> Vec<T>,
) -> BTreeSet<T> {
    let (mut open, mut seen) = (starts.into_iter().collect_vec(), BTreeSet::new());
    while let Some(item) = open.pop() {
        if seen.insert(item.clone()) {
            open.extend(next(&item));
        }
    }
    seen
}

pub fn plus(sum: &[i64], times: i64, weight: &[i64]) -> Vec<i64> {
    sum.iter().zip(weight).map(|(total, weight)| total + times * weight).collect()
}

/// State 0 is initial. Rule number i reads the letter `i`, so the automaton is unambiguous.
#[derive(Clone, Debug)]
pub struct Parikh {
    pub counters: usize,
    pub rules: Vec<(usize, Vec<i64>, usize)>,
    pub last: usize,
    /// Bases with their periods.
    pub accept: Vec<(Vec<i64>, Vec<Vec<i64>>)>,
}

impl Parikh {
    pub fn random(counters: usize, largest: i64, is_semilinear: bool) -> impl Strategy<Value = Parikh> {
        let vector = move |largest: i64| vec(-largest..=largest, counters);
        let zero = Just(vec![(vec![0; counters], Vec::new())]).boxed();
        let accept =
            if is_semilinear { vec((vector(2), vec(vector(2), 0..=2)), 1..=2).boxed() } else { zero };
        (vec((0..3usize, vector(largest), 0..3usize), 2..=6), accept).prop_map(move |(mut rules, accept)| {
            (rules[0].0, rules[0].2, rules[1].0) = (0, 1, 1);
            Parikh { counters, last: rules[1].2.max(1), rules, accept }
        })
    }

    pub fn machine(&self) -> Machine {
        let rules = self.rules.iter().enumerate().map(|(letter, (from, weight, to))| {
            json!({"from": from.to_string(), "read": letter.to_string(), "weight": weight, "to": to.to_string()})
        });
        let accept =
            self.accept.iter().map(|(base, periods)| json!({"base": base, "periods": periods})).collect_vec();
        machine_of(
            &json!({"kind": "parikh", "initial": ["0"], "final": [self.last.to_string()], "transitions": rules.collect_vec(), "accept": accept}),
        )
    }

    /// The accepted vectors with no entry beyond `radius`, and maybe more.
    pub fn accepted_sums(&self, radius: i64) -> BTreeSet<Vec<i64>> {
        let members = |(base, periods): &(Vec<i64>, Vec<Vec<i64>>)| {
            closure([base.clone()], |sum| {
                periods
                    .iter()
                    .map(|period| plus(sum, 1, period))
                    .filter(|sum| is_within(sum, radius + 8))
                    .collect()
            })
        };
        self.accept.iter().flat_map(members).collect()
    }

    pub fn accepts_sum(&self, sum: &[i64]) -> bool {
        self.accepted_sums(sum.iter().map(|total| total.abs()).max().unwrap_or(0)).contains(sum)
    }

    /// The state and the sum after `word`, if it is a path from `state`.
    pub fn after<'a>(
        &self,
        state: usize,
        word: impl IntoIterator<Item = &'a String>,
    ) -> Option<(usize, Vec<i64>)> {
        word.into_iter().try_fold((state, vec![0; self.counters]), |(state, sum), letter| {
            let (from, weight, to) = &self.rules[letter.parse::<usize>().unwrap()];
            (*from == state).then(|| (*to, plus(&sum, 1, weight)))
        })
    }

    /// The sums of the runs that pass `through` and stay within `radius`.
    pub fn sums(&self, through: usize, radius: i64) -> BTreeSet<Vec<i64>> {
        let step = |(state, sum, has_passed): &(usize, Vec<i64>, bool)| {
            let next = self
                .rules
                .iter()
                .filter(|rule| rule.0 == *state)
                .map(|(_, weight, to)| (*to, plus(sum, 1, weight), *has_passed || *to == through));
            next.filter(|(_, sum, _)| is_within(sum, radius)).collect()
        };
        let ends = closure([(0, vec![0; self.counters], through == 0)], step).into_iter();
        ends.filter(|(state, _, has_passed)| *state == self.last && *has_passed)
            .map(|(_, sum, _)| sum)
            .collect()
    }
}

fn is_within(sum: &[i64], radius: i64) -> bool {
    sum.iter().all(|total| total.abs() <= radius)
}

pub type Test = Option<&'static str>;

/// Over the letters `a` and `b`. State 0 is initial.
#[derive(Clone, Debug)]
pub struct Oca {
    pub rules: Vec<(usize, Option<char>, Test, i64, usize)>,
    pub finals: Vec<(usize, Test)>,
}

impl Oca {
    /// Every state can read every letter, or most automata would reject a word at once.
    pub fn random(has_tests: bool) -> impl Strategy<Value = Oca> {
        let test = move || {
            select(if has_tests { &[None, None, None, Some("zero"), Some("positive")][..] } else { &[None] })
        };
        let extra =
            (0..3usize, select(&[Some('a'), Some('b'), Some('a'), None][..]), test(), -2..=1i64, 0..3usize);
        let last = select(&[None, None, None, None, Some("zero")][..]);
        (vec((select(&[0i64, 0, 1, 2][..]), 0..3usize), 6), vec(extra, 1..=7), vec(last, 3)).prop_map(
            |(total, mut rules, finals)| {
                let letters = (0..3).cartesian_product(['a', 'b']);
                rules.extend(
                    letters.zip(total).map(|((from, letter), (add, to))| (from, Some(letter), None, add, to)),
                );
                Oca { rules, finals: finals.into_iter().enumerate().collect() }
            },
        )
    }

    pub fn machine(&self) -> Machine {
        let rules = self.rules.iter().map(|(from, read, test, add, to)| json!({"from": from.to_string(), "read": read, "test": test, "add": add, "to": to.to_string()}));
        let finals = self
            .finals
            .iter()
            .map(|(state, test)| json!({"state": state.to_string(), "test": test}))
            .collect_vec();
        machine_of(
            &json!({"kind": "oca", "alphabet": ["a", "b"], "initial": ["0"], "transitions": rules.collect_vec(), "final": finals}),
        )
    }

    fn after(
        &self,
        configurations: &BTreeSet<(usize, i64)>,
        letter: Option<char>,
        cap: i64,
    ) -> BTreeSet<(usize, i64)> {
        let moves = |&(state, counter): &(usize, i64), letter: Option<char>| {
            let rules = self
                .rules
                .iter()
                .filter(|rule| (rule.0, rule.1) == (state, letter) && passes(rule.2, counter));
            rules
                .map(|rule| (rule.4, counter + rule.3))
                .filter(|(_, counter)| (0..=cap).contains(counter))
                .collect_vec()
        };
        let read = configurations.iter().flat_map(|&configuration| {
            if letter.is_some() { moves(&configuration, letter) } else { vec![configuration] }
        });
        closure(read, |configuration| moves(configuration, None))
    }

    fn is_accepting(&self, configurations: &BTreeSet<(usize, i64)>) -> bool {
        configurations.iter().any(|&(state, counter)| {
            self.finals.iter().any(|last| last.0 == state && passes(last.1, counter))
        })
    }

    pub fn accepts(&self, word: &str, cap: i64) -> bool {
        let letters = [None].into_iter().chain(word.chars().map(Some));
        self.is_accepting(&letters.fold(BTreeSet::from([(0, 0)]), |configurations, letter| {
            self.after(&configurations, letter, cap)
        }))
    }

    /// By the subset construction.
    pub fn is_universal(&self, cap: i64) -> bool {
        let start = self.after(&BTreeSet::from([(0, 0)]), None, cap);
        closure([start], |set| ['a', 'b'].map(|letter| self.after(set, Some(letter), cap)).into())
            .iter()
            .all(|set| self.is_accepting(set))
    }
}

fn passes(test: Test, counter: i64) -> bool {
    test.is_none_or(|test| (test == "zero") == (counter == 0))
}
