//! Composition, inversion and projection, against the graphs and the weights of their operands.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use proptest::prelude::*;
use resync::{ErrorKind, Format, Machine, Property, Tape};

use crate::support::grammar::{Grammar, LETTERS, word};
use crate::support::model::Model;
use crate::support::oracle::{Graph, graphs, words};
use crate::support::streaming::{Streaming, listed, rewritten};
use crate::support::twoway::TwoWay;
use crate::support::{budget, check, random};

/// A machine of any kind that reads and writes `a` and `b`.
#[derive(Clone, Debug)]
enum Operand {
    OneWay(Model),
    TwoWay(TwoWay),
    Streaming(Streaming),
}

impl Operand {
    fn random() -> impl Strategy<Value = Operand> {
        let over_its_input = |mut model: TwoWay| {
            let outputs = model
                .rules
                .iter_mut()
                .map(|rule| &mut rule.2)
                .chain(model.finals.iter_mut().map(|last| &mut last.1));
            outputs.for_each(|output| *output = output.replace('x', "a").replace('y', "b"));
            Operand::TwoWay(model)
        };
        prop_oneof![
            3 => random::transducer().prop_map(Operand::OneWay),
            2 => TwoWay::random(1).prop_map(over_its_input),
            1 => Streaming::random(1).prop_map(Operand::Streaming),
        ]
    }

    fn machine(&self) -> Machine {
        match self {
            Operand::OneWay(model) => model.machine(),
            Operand::TwoWay(model) => model.machine(),
            Operand::Streaming(model) => model.machine(),
        }
    }

    fn graphs(&self, input: &str, longest: usize) -> BTreeSet<Graph> {
        match self {
            Operand::OneWay(model) => graphs(model, input, longest)
                .into_iter()
                .map(|(written, origins)| (written.to_lowercase(), origins))
                .collect(),
            Operand::TwoWay(model) => model.graphs(input, longest),
            Operand::Streaming(model) => {
                model.graphs(input).into_iter().filter(|graph| graph.0.len() <= longest).collect()
            }
        }
    }
}

#[test]
fn a_composition_has_the_origins_of_the_origins() {
    const MIDDLE: usize = 6;
    const LONGEST: usize = 3;
    let outcomes = ["one-way", "two-way first", "two-way second", "refused"];
    check(200, &outcomes, (Operand::random(), Operand::random()), |(first, second)| {
        let machines = [first.machine(), second.machine()];
        let composed = match machines[0].compose(&machines[1], &budget()) {
            Ok(composed) => rewritten(&composed, Format::Text),
            Err(error) => {
                assert!(error.kind == ErrorKind::Unsupported && machines[1].is_two_way(), "{error}");
                assert_eq!(machines[0].classify(&budget()).properties[&Property::RealTime], Some(false));
                return "refused";
            }
        };
        let mut is_empty = true;
        for input in words("ab", 2) {
            let mut expected = BTreeSet::new();
            for (middle, origins) in first.graphs(&input, MIDDLE) {
                let origins = [vec![0], origins, vec![input.len() + 1]].concat();
                let moved = |(output, positions): Graph| {
                    (output, positions.into_iter().map(|origin| origins[origin]).collect())
                };
                expected.extend(second.graphs(&middle, LONGEST).into_iter().map(moved));
            }
            let listing =
                machines[0].run(&input.chars().map(String::from).collect_vec(), 100, &budget()).unwrap();
            let is_all =
                listing.complete && listing.outputs.iter().all(|output| output.output.len() <= MIDDLE);
            let Some(found) = listed(&composed, &input, LONGEST) else { continue };
            assert!(
                found == expected || !is_all && found.is_superset(&expected),
                "on {input:?}: {found:?}, not {expected:?}"
            );
            is_empty &= expected.is_empty();
        }
        match machines.each_ref().map(Machine::is_two_way) {
            _ if is_empty => "empty",
            [_, true] => "two-way second",
            [true, _] => "two-way first",
            _ => "one-way",
        }
    });
}

/// The outputs of at most two letters with their weights, if the list reaches that far. Unknown symbols are left out.
fn weighed(machine: &Machine, input: &str) -> Option<BTreeMap<String, u32>> {
    let listing =
        machine.run_lightest(&input.chars().map(String::from).collect_vec(), 500, &budget()).unwrap();
    let outputs = listing.outputs.iter().map(|output| (word(&output.output), output.weight.unwrap() as u32));
    listing.complete.then(|| outputs.filter(|pair| pair.0.len() <= 2 && is_over(&pair.0, input)).collect())
}

/// Has `output` no letter that neither the machines nor the `input` has?
fn is_over(output: &str, input: &str) -> bool {
    output.chars().all(|letter| "ab".contains(letter) || input.contains(letter))
}

fn lightest(pairs: impl Iterator<Item = (String, u32)>, input: &str) -> BTreeMap<String, u32> {
    pairs.filter(|pair| is_over(&pair.0, input)).into_grouping_map().min().into_iter().collect()
}

/// With `is_large`, the flags of the machine are too many to multiply out.
fn machine_of(grammar: &Grammar, is_large: bool) -> Machine {
    if is_large { grammar.with_many_features() } else { grammar.machine() }
}

#[test]
fn wildcards_flags_and_weights_compose() {
    let large = || proptest::bool::weighted(0.1);
    check(
        120,
        &["some"],
        (Grammar::random(), Grammar::random(), large(), large()),
        |(first, second, one, other)| {
            let composed = machine_of(&first, one).compose(&machine_of(&second, other), &budget()).unwrap();
            let (composed, mut outcome) = (rewritten(&composed, Format::Json), "empty");
            for input in words(LETTERS, 1).into_iter().chain(["ax".to_owned(), "xy".to_owned()]) {
                // A longer middle word than these comes from a loop, which could be taken for ever.
                let middles = first.outputs(&input, "abxyz", 4);
                let Some(found) =
                    weighed(&composed, &input).filter(|_| middles.keys().all(|middle| middle.len() < 3))
                else {
                    continue;
                };
                let onward = |(middle, so_far): (String, u32)| {
                    second
                        .outputs(&middle, LETTERS, 2)
                        .into_iter()
                        .map(move |(output, weight)| (output, so_far + weight))
                };
                if first
                    .machine()
                    .run(&input.chars().map(String::from).collect_vec(), 500, &budget())
                    .unwrap()
                    .complete
                {
                    assert_eq!(found, lightest(middles.into_iter().flat_map(onward), &input), "on {input:?}");
                    outcome = if found.is_empty() { outcome } else { "some" };
                }
            }
            outcome
        },
    );
}

#[test]
fn an_inverse_and_a_projection_keep_the_weights() {
    check(120, &["some"], (Grammar::random(), proptest::bool::weighted(0.1)), |(grammar, is_large)| {
        let machine = machine_of(&grammar, is_large);
        let inverse = rewritten(&machine.invert(&budget()).unwrap(), Format::Text);
        let [inputs, outputs] =
            [Tape::Input, Tape::Output].map(|tape| machine.project(tape, &budget()).unwrap());
        let (inverse_inputs, mut outcome) = (inverse.project(Tape::Input, &budget()).unwrap(), "empty");
        for word in words("abx", 2) {
            let sources = words(LETTERS, 2)
                .into_iter()
                .filter_map(|input| Some((input.clone(), grammar.weight(&input, &word)?)));
            let expected = lightest(sources, &word);
            assert!(weighed(&inverse, &word).is_none_or(|found| found == expected), "on {word:?}");
            let least = grammar.outputs(&word, LETTERS, 4).into_values().min();
            let copied = weighed(&inputs, &word).unwrap();
            assert!(copied.keys().all(|output| *output == word));
            assert!(
                copied.get(&word).copied() == least
                    || copied.get(&word).is_some_and(|&weight| least.is_none_or(|least| weight < least))
            );
            assert_eq!(weighed(&outputs, &word), weighed(&inverse_inputs, &word));
            outcome = if expected.is_empty() { outcome } else { "some" };
        }
        outcome
    });
}

#[test]
fn a_two_way_machine_projects_to_its_domain() {
    check(60, &["some"], TwoWay::random(2), |model| {
        let domain = model.machine().project(Tape::Input, &budget()).unwrap();
        let is_accepted = |machine: &Machine, input: &str| {
            !machine
                .run(&input.chars().map(String::from).collect_vec(), 1, &budget())
                .unwrap()
                .outputs
                .is_empty()
        };
        let (accepted, machine) = (
            words("ab", 3).into_iter().filter(|input| is_accepted(&domain, input)).collect_vec(),
            model.machine(),
        );
        assert_eq!(
            accepted,
            words("ab", 3).into_iter().filter(|input| is_accepted(&machine, input)).collect_vec()
        );
        if accepted.is_empty() { "empty" } else { "some" }
    });
}
