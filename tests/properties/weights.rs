//! Tropical weights against a look-up.

use std::time::Duration;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{
    Answer, Budget, Dialect, Format, Machine, Query, Reason, Side, Tolerance, Verdict, Witness, verify,
};

use crate::support::grammar::{Grammar, LETTERS, word};
use crate::support::oracle::words;
use crate::support::{budget, check};

fn brief() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_millis(400))
}

fn certified(query: Query, answer: &Answer, machines: &[Machine; 2]) -> Verdict {
    let certificate = serde_json::to_vec(&query.certify(answer, &budget()).unwrap()).unwrap();
    verify(&certificate, &machines.each_ref(), &budget()).unwrap().verdict
}

#[test]
fn weighted_containment() {
    let cases = (Grammar::pair(), select(&[0.0, 1e-5, 0.25][..]), proptest::bool::weighted(0.2));
    check(500, &["yes", "pair", "weight"], cases, |((left, right), tolerance, keeps_flags)| {
        let machines =
            [&left, &right].map(if keeps_flags { Grammar::with_many_features } else { Grammar::machine });
        let query = Query::subset(&machines[0], &machines[1], Tolerance::Weights(tolerance));
        let answer = query.answer(&brief()).unwrap();
        let is_matched = |input: &str, output: &str| {
            let allowed = f64::from(left.weight(input, output).unwrap())
                + tolerance * (1 + input.len() + output.len()) as f64;
            right.weight(input, output).is_some_and(|weight| f64::from(weight) <= allowed)
        };
        if answer.verdict == Verdict::Unknown {
            assert_ne!(answer.cause, Some(resync::Cause::Fault));
            return "unknown";
        }
        assert_eq!(certified(query, &answer, &machines), Verdict::Yes);
        let Some(Witness::Mismatch(witness)) = &answer.witness else {
            for input in words(LETTERS, 2) {
                assert!(
                    left.outputs(&input, LETTERS, 2).keys().all(|output| is_matched(&input, output)),
                    "{input}"
                );
            }
            return "yes";
        };
        let (input, output) = (word(&witness.input), word(&witness.output));
        assert!(!is_matched(&input, &output));
        let weights = left.weight(&input, &output).zip(right.weight(&input, &output));
        assert_eq!(witness.weights.map(|weights| (weights.left as u32, weights.right as u32)), weights);
        if answer.reason == Some(Reason::Weight) { "weight" } else { "pair" }
    });
}

fn least(grammar: &Grammar, input: &str) -> Option<u32> {
    let muted = grammar.arcs.iter().map(|arc| arc.muted()).collect();
    Grammar { arcs: muted, ..grammar.clone() }.weight(input, "")
}

#[test]
fn lightest_outputs() {
    check(300, &["yes", "yes, with other weights", "no"], Grammar::pair(), |(left, right)| {
        let machines = [left.machine(), right.machine()];
        let query = Query::equiv(&machines[0], &machines[1], Tolerance::Best(1e-5));
        let answer = query.answer(&brief()).unwrap();
        let is_lightest = |grammar: &Grammar, input: &str, output: &str| {
            grammar.weight(input, output).is_some_and(|weight| Some(weight) == least(grammar, input))
        };
        match (&answer.witness, answer.verdict) {
            (Some(Witness::Mismatch(witness)), _) => {
                let (input, output) = (word(&witness.input), word(&witness.output));
                assert_eq!(
                    [&left, &right].map(|grammar| is_lightest(grammar, &input, &output)),
                    [witness.side == Side::Left, witness.side == Side::Right]
                );
                assert_eq!(certified(query, &answer, &machines), Verdict::Yes);
                "no"
            }
            (_, Verdict::Yes) => {
                for (input, output) in words(LETTERS, 2).into_iter().cartesian_product(words("abx", 2)) {
                    assert_eq!(
                        is_lightest(&left, &input, &output),
                        is_lightest(&right, &input, &output),
                        "{input} {output}"
                    );
                }
                if certified(query, &answer, &machines) == Verdict::Yes {
                    "yes"
                } else {
                    "yes, with other weights"
                }
            }
            _ => {
                assert_ne!(answer.cause, Some(resync::Cause::Fault));
                "unknown"
            }
        }
    });
}

#[test]
fn run_lists_the_lightest_first_and_every_format_keeps_the_weights() {
    let formats = select(&[Format::Json, Format::Text, Format::Att(Dialect::Hfst)][..]);
    check(
        300,
        &["none", "some"],
        (Grammar::random(), formats, select(words("abx", 2))),
        |(grammar, format, input)| {
            let text = grammar.machine().write_with_weights(format, &budget()).unwrap();
            let machine = Machine::read(text.as_bytes(), "written", &budget()).unwrap();
            let listed =
                machine.run_lightest(&input.chars().map(String::from).collect_vec(), 6, &budget()).unwrap();
            let found = listed
                .outputs
                .iter()
                .map(|entry| (word(&entry.output), entry.weight.unwrap() as u32))
                .collect_vec();
            assert!(
                found.is_sorted_by_key(|entry| entry.1)
                    && listed.outputs.iter().map(|entry| &entry.output).all_unique()
            );
            assert!(found.iter().all(|(output, weight)| grammar.weight(&input, output) == Some(*weight)));
            let heaviest = found.last().filter(|_| !listed.complete).map_or(u32::MAX, |entry| entry.1);
            assert!(
                grammar
                    .outputs(&input, "ab", 3)
                    .into_iter()
                    .all(|entry| entry.1 >= heaviest || found.contains(&entry))
            );
            if found.is_empty() { "none" } else { "some" }
        },
    );
}

#[test]
fn weights_may_move_along_a_cycle_and_be_negative() {
    let weight = || (-8..8).prop_map(|quarters| f64::from(quarters) / 4.0);
    check(
        100,
        &["yes", "no"],
        (weight(), weight(), weight(), select(&[0.0, 0.01][..])),
        |(first, second, moved, more)| {
            let read = |first, second, writes: [&str; 2]| {
                let text = format!(
                    "initial p\nfinal p\np -> q weight={first} : a | {}\nq -> p weight={second} : a | {}",
                    writes[0], writes[1]
                );
                Machine::read(text.as_bytes(), "cycle", &budget()).unwrap()
            };
            let machines =
                [read(first, second, ["x", "yz"]), read(first + moved, second - moved + more, ["xyz", "_"])];
            let query = Query::equiv(&machines[0], &machines[1], Tolerance::Weights(1e-5));
            let answer = query.answer(&budget()).unwrap();
            assert_eq!(answer.verdict, if more == 0.0 { Verdict::Yes } else { Verdict::No });
            assert_eq!(certified(query, &answer, &machines), Verdict::Yes);
            if more == 0.0 { "yes" } else { "no" }
        },
    );
}
