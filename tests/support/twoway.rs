//! Random two-way machines, their origin graphs, and what a regular resynchronizer makes of a graph.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::Machine;
use serde_json::json;

use super::counters::{closure, machine_of};
use super::oracle::Graph;

/// From, read, write, to. States with odd numbers read left.
pub type Rule = (usize, char, String, usize);

#[derive(Clone, Debug)]
pub struct TwoWay {
    pub initial: Vec<usize>,
    pub rules: Vec<Rule>,
    pub finals: Vec<(usize, String)>,
}

pub fn tape(input: &str) -> Vec<char> {
    format!("⊢{input}⊣").chars().collect()
}

impl TwoWay {
    /// Every state has a rule for every letter, or few runs would accept. `extra` more make it nondeterministic.
    pub fn random(extra: usize) -> impl Strategy<Value = TwoWay> {
        let word = || select(&["", "", "x", "x", "y", "xy"][..]).prop_map(str::to_owned);
        let slots = iproduct!(0..4usize, ['a', 'b', '⊢', '⊣'])
            .filter(|&(state, read)| read != ['⊢', '⊣'][state % 2])
            .collect_vec();
        let target = || (word(), 0..2usize, proptest::bool::weighted(0.15));
        (vec(target(), slots.len()), vec((select(slots.clone()), target()), 0..=extra), word(), 1..4usize)
            .prop_map(move |(targets, extra, write, last)| {
                let rule = |((from, read), (write, pass, turns)): ((usize, char), (String, usize, bool))| {
                    (
                        from,
                        read,
                        write,
                        2 * pass.max(usize::from(read == '⊢'))
                            + (from + usize::from(turns || !read.is_ascii())) % 2,
                    )
                };
                // The second pass to the right mostly ends in acceptance, and does not turn again.
                let rules = slots
                    .iter()
                    .copied()
                    .zip(targets)
                    .filter(|&(slot, _)| slot != (2, '⊣'))
                    .chain(extra)
                    .map(rule)
                    .collect();
                TwoWay {
                    initial: vec![0],
                    rules,
                    finals: vec![(2, write), (last, String::new())]
                        .into_iter()
                        .unique_by(|last| last.0)
                        .collect(),
                }
            })
    }

    /// One x for each a, written in a pass to the right, or in a pass to the left.
    pub fn counting(is_backwards: bool) -> TwoWay {
        let rules = iproduct!(0..3, ['a', 'b']).map(|(state, read)| {
            (state, read, "x".repeat(usize::from(read == 'a' && state == usize::from(is_backwards))), state)
        });
        TwoWay {
            initial: vec![0],
            rules: rules.chain([(0, '⊣', String::new(), 1), (1, '⊢', String::new(), 2)]).collect(),
            finals: vec![(2, String::new())],
        }
    }

    /// Without its last rules, which [`TwoWay::random`] adds as choices.
    pub fn shortened(&self, dropped: usize) -> TwoWay {
        TwoWay { rules: self.rules[..self.rules.len() - dropped].to_vec(), ..self.clone() }
    }

    fn fresh(&self) -> usize {
        self.rules.iter().flat_map(|rule| [rule.0, rule.3]).chain([3]).max().unwrap() / 2 * 2 + 2
    }

    /// The same pairs, but the output of one rule is written by the rule after it.
    pub fn postponed(mut self, which: Index) -> TwoWay {
        let index = which.index(self.rules.len());
        let (held, target) = (std::mem::take(&mut self.rules[index].2), self.rules[index].3);
        let holding = self.fresh() + target % 2;
        self.rules[index].3 = holding;
        let rules = self
            .rules
            .iter()
            .filter(|rule| rule.0 == target)
            .map(|(_, read, write, to)| (holding, *read, format!("{held}{write}"), *to))
            .collect_vec();
        let finals = self
            .finals
            .iter()
            .filter(|last| last.0 == target)
            .map(|(_, write)| (holding, format!("{held}{write}")))
            .collect_vec();
        self.rules.extend(rules);
        self.finals.extend(finals);
        self
    }

    pub fn united(mut self, other: &TwoWay) -> TwoWay {
        let shift = self.fresh();
        self.initial.extend(other.initial.iter().map(|state| state + shift));
        self.rules.extend(
            other
                .rules
                .iter()
                .map(|(from, read, write, to)| (from + shift, *read, write.clone(), to + shift)),
        );
        self.finals.extend(other.finals.iter().map(|(state, write)| (state + shift, write.clone())));
        self
    }

    /// Functional machines with the same pairs by construction, unless one rule has been changed.
    /// The right one is deterministic; the left one may be ambiguous.
    pub fn pair() -> impl Strategy<Value = (TwoWay, TwoWay)> {
        let bases = prop_oneof![
            3 => TwoWay::random(0).prop_map(|mut base| {
                // A run could go on from the other final state, and accept twice.
                base.finals.truncate(1);
                (base.clone(), base)
            }),
            1 => any::<[bool; 2]>().prop_map(|[left, right]| (TwoWay::counting(left), TwoWay::counting(right))),
        ];
        let moves = || vec(any::<Index>(), 0..=2);
        (
            bases,
            moves(),
            moves(),
            proptest::bool::weighted(0.2),
            proptest::option::weighted(0.3, any::<Index>()),
        )
            .prop_map(|((left, mut right), postponed, other, is_doubled, damage)| {
                if let Some(which) = damage {
                    which.get_mut(&mut right.rules).2.push('y');
                }
                let moved = postponed.into_iter().fold(left.clone(), TwoWay::postponed);
                (
                    if is_doubled { moved.united(&left) } else { moved },
                    other.into_iter().fold(right, TwoWay::postponed),
                )
            })
    }

    /// Nondeterministic, often with loops that write, and near each other.
    pub fn near_pair() -> impl Strategy<Value = (TwoWay, TwoWay)> {
        (TwoWay::random(3), 0..=2usize, proptest::collection::vec(any::<Index>(), 0..=1), any::<[bool; 2]>())
            .prop_map(|(model, dropped, moves, [is_smaller_left, is_moved_left])| {
                let mut pair = [model.shortened(dropped), model];
                pair.rotate_left(usize::from(!is_smaller_left));
                let side = usize::from(!is_moved_left);
                pair[side] = moves.into_iter().fold(pair[side].clone(), TwoWay::postponed);
                pair.into()
            })
    }

    /// Three sweeps of so many states each, and the same with some outputs held back for one step.
    pub fn sweeps(states: usize) -> impl Strategy<Value = (TwoWay, TwoWay)> {
        const WORDS: [&str; 3] = ["", "x", "yx"];
        vec((0..states, 0..WORDS.len(), any::<bool>()), 6 * states).prop_map(move |table| {
            let number = |sweep, state, held| 2 * ((sweep * states + state) * WORDS.len() + held) + sweep % 2;
            let machine = |holds_back: bool| {
                let mut machine = TwoWay { initial: vec![0], rules: Vec::new(), finals: Vec::new() };
                for (sweep, state, held) in iproduct!(0..3usize, 0..states, 0..WORDS.len()) {
                    let (from, due) = (number(sweep, state, held), WORDS[held].to_owned());
                    for (column, read) in ['a', 'b'].into_iter().enumerate() {
                        let (to, word, is_late) = table[2 * (sweep * states + state) + column];
                        let to = if read == 'a' { (state + 1) % states } else { to };
                        let (now, late) = if is_late && holds_back { (0, word) } else { (word, 0) };
                        machine.rules.push((from, read, due.clone() + WORDS[now], number(sweep, to, late)));
                    }
                    match sweep {
                        2 => machine.finals.push((from, due)),
                        _ => machine.rules.push((from, ['⊣', '⊢'][sweep], due, number(sweep + 1, 0, 0))),
                    }
                }
                machine
            };
            (machine(false), machine(true))
        })
    }

    pub fn machine(&self) -> Machine {
        let letters = |word: &str| word.chars().collect_vec();
        let rules = self.rules.iter().map(|(from, read, write, to)| json!({"from": from.to_string(), "read": read, "write": letters(write), "to": to.to_string()}));
        machine_of(&json!({
            "kind": "transducer",
            "initial": self.initial.iter().map(usize::to_string).collect_vec(),
            "left": (1..self.fresh()).step_by(2).map(|state| state.to_string()).collect_vec(),
            "transitions": rules.collect_vec(),
            "final": self.finals.iter().map(|(state, write)| json!({"state": state.to_string(), "write": letters(write)})).collect_vec(),
        }))
    }

    /// The rules that apply with the head just before the cell `cut`, each with its cell and the next cut.
    pub fn moves(&self, tape: &[char], state: usize, cut: usize) -> Vec<(&Rule, usize, usize)> {
        let cell = cut - state % 2;
        self.rules
            .iter()
            .unique()
            .filter(|rule| (rule.0, rule.1) == (state, tape[cell]))
            .map(|rule| (rule, cell, cell + 1 - rule.3 % 2))
            .collect()
    }

    /// The graphs on `input` all of whose prefixes are `allowed`.
    fn explore(&self, input: &str, allowed: impl Fn(&str) -> bool) -> BTreeSet<Graph> {
        let tape = tape(input);
        let extended = |(output, origins): &Graph, word: &str, origin: usize| {
            Some((format!("{output}{word}"), [origins.clone(), vec![origin; word.len()]].concat()))
                .filter(|graph| allowed(&graph.0))
        };
        let reached =
            closure(self.initial.iter().map(|&state| (state, 1, Graph::default())), |(state, cut, graph)| {
                self.moves(&tape, *state, *cut)
                    .into_iter()
                    .filter_map(|(rule, cell, cut)| Some((rule.3, cut, extended(graph, &rule.2, cell)?)))
                    .collect()
            });
        let ends = iproduct!(&reached, &self.finals)
            .filter(|((state, cut, _), last)| (*state, *cut) == (last.0, input.len() + 1));
        ends.filter_map(|((_, _, graph), last)| extended(graph, &last.1, input.len())).collect()
    }

    pub fn graphs(&self, input: &str, longest: usize) -> BTreeSet<Graph> {
        self.explore(input, |output| output.len() <= longest)
    }

    pub fn graphs_of_pair(&self, input: &str, output: &str) -> BTreeSet<Graph> {
        self.explore(input, |prefix| output.starts_with(prefix))
            .into_iter()
            .filter(|graph| graph.0 == output)
            .collect()
    }
}
