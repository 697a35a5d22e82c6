//! Lists and counts of differences, and sets of inputs, against a look-up.

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{Budget, Count, Diff, DiffOptions, Inputs, Machine, Tolerance, Verdict};

use crate::support::grammar::{Grammar, LETTERS, word};
use crate::support::model::{Language, output_letters};
use crate::support::oracle::{graphs, has_pair, words};
use crate::support::{budget, check, random};

const LIMIT: usize = 12;

fn diff(machines: [Machine; 2], tolerance: Tolerance<'static>) -> Diff {
    let mut options = DiffOptions::default();
    (options.tolerance, options.limit, options.builds_left_only) = (tolerance, LIMIT, true);
    machines[0]
        .diff(&machines[1], options, &Budget::unlimited().with_timeout(Duration::from_millis(500)))
        .unwrap()
}

/// `is_unshared` tells whether a pair is one side's alone, and `short` lists that side's outputs on an input.
fn judged(
    diff: &Diff,
    letters: &str,
    is_unshared: impl Fn(usize, &str, &str) -> bool,
    short: impl Fn(usize, &str) -> Vec<String>,
) -> &'static str {
    assert_ne!(diff.cause, Some(resync::Cause::Fault));
    assert!(diff.differences.iter().map(|difference| &difference.input).all_unique());
    assert_eq!(diff.verdict == Verdict::No, !diff.differences.is_empty());
    let mut inputs = BTreeSet::new();
    for (side, count) in [diff.counts.left_only, diff.counts.right_only].into_iter().enumerate() {
        let listed = diff.differences.iter().flat_map(|difference| {
            [&difference.left_only, &difference.right_only][side]
                .iter()
                .map(|output| (word(&difference.input), word(output)))
        });
        let listed = listed.collect_vec();
        assert!(
            listed.iter().all_unique()
                && listed.iter().all(|(input, output)| is_unshared(side, input, output))
        );
        let pairs = words(letters, 3)
            .into_iter()
            .flat_map(|input| short(side, &input).into_iter().map(move |output| (input.clone(), output)));
        let unshared = pairs.filter(|(input, output)| is_unshared(side, input, output)).collect_vec();
        assert!(
            !matches!(count, Some(Count::Exactly(count)) if (count as usize) < unshared.len().max(listed.len()))
        );
        if diff.complete {
            assert_eq!(count, Some(Count::Exactly(listed.len() as u64)));
            assert!(unshared.iter().all(|pair| listed.contains(pair)), "{unshared:?}");
        }
        inputs.extend(unshared.into_iter().map(|pair| pair.0));
    }
    match diff.counts.inputs {
        Some(Count::Exactly(count)) => {
            assert!(count as usize >= inputs.len() && diff.differences.len() == LIMIT.min(count as usize));
            if count == 0 {
                "none"
            } else if diff.complete {
                "all"
            } else {
                "counted"
            }
        }
        Some(Count::Infinite) => {
            assert!(diff.differences.len() == LIMIT || !diff.fresh_symbols.is_empty());
            "infinite"
        }
        None => "not counted",
    }
}

#[test]
fn differences_with_flags_wildcards_and_weights() {
    let cases = (Grammar::pair(), any::<bool>(), proptest::bool::weighted(0.2));
    check(300, &["none", "all", "infinite"], cases, |((left, right), has_weights, keeps_flags)| {
        let grammars = [&left, &right];
        let machines = grammars.map(if keeps_flags { Grammar::with_many_features } else { Grammar::machine });
        let is_unshared = |side: usize, input: &str, output: &str| match [side, 1 - side]
            .map(|side| grammars[side].weight(input, output))
        {
            [Some(weight), Some(other)] => has_weights && other > weight,
            [weight, _] => weight.is_some(),
        };
        let short = |side: usize, input: &str| grammars[side].outputs(input, "abx", 2).into_keys().collect();
        judged(
            &diff(machines, if has_weights { Tolerance::Weights(1e-5) } else { Tolerance::Any }),
            "abx",
            is_unshared,
            short,
        )
    });
}

#[test]
fn differences_of_realigned_machines_and_the_machine_that_is_saved() {
    let base = (random::with_words(), any::<bool>()).prop_map(|(mut model, is_acyclic)| {
        for rule in model.rules.iter_mut().filter(|_| is_acyclic) {
            rule.to = rule.to.max(rule.from + 1);
            model.finals.push((rule.to, Language::word("")));
        }
        model
    });
    check(400, &["none", "all", "infinite"], random::pair(base), |(left, right)| {
        let (models, diff) = ([&left, &right], diff([left.machine(), right.machine()], Tolerance::Any));
        let is_unshared = |side: usize, input: &str, output: &str| {
            [side, 1 - side].map(|side| has_pair(models[side], input, &output.to_uppercase()))
                == [true, false]
        };
        let short = |side: usize, input: &str| {
            graphs(models[side], input, 4)
                .into_iter()
                .map(|graph| graph.0.to_lowercase())
                .unique()
                .collect_vec()
        };
        for (saved, input) in diff.left_only.iter().cartesian_product(words("ab", 3)) {
            let listed = saved.run(&input.chars().map(String::from).collect_vec(), 100, &budget()).unwrap();
            let found =
                listed.outputs.iter().map(|entry| output_letters(&entry.output).to_lowercase()).collect_vec();
            assert!(found.iter().all(|output| is_unshared(0, &input, output)));
            assert!(
                !listed.complete
                    || short(0, &input)
                        .iter()
                        .all(|output| found.contains(output) == is_unshared(0, &input, output))
            );
        }
        judged(&diff, "ab", is_unshared, short)
    });
}

#[test]
fn a_set_of_inputs_keeps_or_drops_just_those() {
    let set = prop_oneof![vec(select(words("abx", 2)), 0..6).prop_map(Ok), Grammar::random().prop_map(Err)];
    check(
        200,
        &["kept", "dropped"],
        (Grammar::random(), set, any::<[bool; 2]>()),
        |(grammar, set, [is_inside, keeps_flags])| {
            let inputs = match &set {
                Ok(words) => words.iter().collect(),
                Err(other) => Inputs::from(other.machine()),
            };
            let machine = if keeps_flags { grammar.with_many_features() } else { grammar.machine() };
            let restrict = if is_inside { Inputs::only } else { Inputs::except };
            let [restricted, _] = restrict(&inputs, [&machine; 2], &budget()).unwrap();
            let mut outcome = "dropped";
            for input in words(LETTERS, 2) {
                let letters = input.chars().map(String::from).collect_vec();
                let least = |machine: &Machine| {
                    machine
                        .run_lightest(&letters, 1, &budget())
                        .unwrap()
                        .outputs
                        .first()
                        .map(|entry| entry.weight)
                };
                let is_member = set
                    .as_ref()
                    .map_or_else(|other| least(&other.machine()).is_some(), |words| words.contains(&input));
                assert_eq!(least(&restricted), least(&machine).filter(|_| is_member == is_inside), "{input}");
                outcome = if least(&restricted).is_some() { "kept" } else { outcome };
            }
            outcome
        },
    );
}
