//! Random streaming string transducers, and their origin graphs by running their registers.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::Machine;
use serde_json::{Value, json};

use super::counters::machine_of;
use super::oracle::Graph;

/// The registers. Any other character in a value is a letter.
const REGISTERS: [char; 2] = ['X', 'Y'];

/// From, read, the new value of each register, to.
pub type Rule = (usize, char, [String; 2], usize);

/// State 0 is initial.
#[derive(Clone, Debug)]
pub struct Streaming {
    pub rules: Vec<Rule>,
    pub finals: Vec<(usize, String)>,
}

/// Two values, in which no register stands twice.
fn values() -> impl Strategy<Value = [String; 2]> {
    let items = proptest::sample::subsequence(vec!['X', 'Y', 'a', 'b'], 1..=4).prop_shuffle();
    (items, 0..=4usize).prop_map(|(items, cut)| {
        let (first, second) = items.split_at(cut.min(items.len()));
        [first, second].map(String::from_iter)
    })
}

impl Streaming {
    /// With a rule for each state and letter. `extra` more make it nondeterministic.
    pub fn random(extra: usize) -> impl Strategy<Value = Streaming> {
        let slots = iproduct!(0..2usize, ['a', 'b']).collect_vec();
        let more = vec((select(slots.clone()), (values(), 0..2usize)), 0..=extra);
        (vec((values(), 0..2usize), 4), more, vec((0..2usize, values()), 1..=2)).prop_map(
            move |(slotted, more, finals)| {
                let rules = slots.iter().copied().zip(slotted).chain(more);
                let finals = finals.into_iter().map(|(state, values)| (state, values.concat()));
                Streaming {
                    rules: rules.map(|((from, read), (values, to))| (from, read, values, to)).collect(),
                    finals: finals
                        .enumerate()
                        .unique_by(|(index, last)| (last.0, extra * index))
                        .map(|entry| entry.1)
                        .collect(),
                }
            },
        )
    }

    /// The same graphs, with the registers swapped.
    pub fn swapped(&self) -> Streaming {
        let swap = |value: &String| value.replace('X', "_").replace('Y', "X").replace('_', "Y");
        Streaming {
            rules: self
                .rules
                .iter()
                .map(|(from, read, [x, y], to)| (*from, *read, [swap(y), swap(x)], *to))
                .collect(),
            finals: self.finals.iter().map(|(state, value)| (*state, swap(value))).collect(),
        }
    }

    pub fn machine(&self) -> Machine {
        let items = |value: &str| -> Vec<Value> {
            value
                .chars()
                .map(|item| if REGISTERS.contains(&item) { json!({"register": item}) } else { json!(item) })
                .collect()
        };
        let rules = self.rules.iter().map(|(from, read, values, to)| {
            // A register that keeps its value has no update.
            let changed =
                REGISTERS.iter().map(char::to_string).zip(values).filter(|(name, value)| name != *value);
            let update: serde_json::Map<_, _> =
                changed.map(|(name, value)| (name, items(value).into())).collect();
            json!({"from": from.to_string(), "read": read, "update": update, "to": to.to_string()})
        });
        let finals = self
            .finals
            .iter()
            .map(|(state, value)| json!({"state": state.to_string(), "write": items(value)}));
        machine_of(&json!({
            "kind": "sst", "registers": REGISTERS, "initial": ["0"],
            "transitions": rules.collect_vec(), "final": finals.collect_vec(),
        }))
    }

    pub fn graphs(&self, input: &str) -> BTreeSet<Graph> {
        let value = |items: &str, registers: &[Vec<(char, usize)>; 2], origin: usize| {
            let held = |item| {
                REGISTERS
                    .iter()
                    .position(|&register| register == item)
                    .map(|register| registers[register].clone())
            };
            items.chars().flat_map(|item| held(item).unwrap_or(vec![(item, origin)])).collect_vec()
        };
        let mut runs = vec![(0, [Vec::new(), Vec::new()])];
        for (origin, letter) in (1..).zip(input.chars()) {
            let steps =
                iproduct!(&runs, &self.rules).filter(|(run, rule)| (run.0, letter) == (rule.0, rule.1));
            runs = steps
                .map(|(run, rule)| (rule.3, rule.2.each_ref().map(|items| value(items, &run.1, origin))))
                .collect();
        }
        let ends = iproduct!(&runs, &self.finals).filter(|(run, last)| run.0 == last.0);
        ends.map(|(run, last)| value(&last.1, &run.1, input.len()).into_iter().unzip()).collect()
    }
}

/// The graphs of `machine` on `input` with at most `longest` letters, unless they are too many to list.
pub fn listed(machine: &Machine, input: &str, longest: usize) -> Option<BTreeSet<Graph>> {
    let listing = machine.run(&input.chars().map(String::from).collect_vec(), 300, &super::budget()).unwrap();
    let is_whole = listing.complete || listing.outputs.last().is_some_and(|last| last.output.len() > longest);
    let graphs = listing.outputs.into_iter().map(|one| (one.output.concat(), one.origins));
    is_whole.then(|| graphs.filter(|graph| graph.0.len() <= longest).collect())
}

/// `machine` as it is read back from `format`, with its weights.
pub fn rewritten(machine: &Machine, format: resync::Format) -> Machine {
    let budget = super::budget();
    let text =
        machine.write_with_weights(format, &budget).or_else(|_| machine.write(format, &budget)).unwrap();
    Machine::read(text.as_bytes(), "written", &budget).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
