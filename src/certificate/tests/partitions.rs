//! Random partitions of letters, against the check over all letters.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use resync_checker::format::Claim;
use serde_json::{Value, json};

use super::{forged, read};
use crate::certificate::{Certificate, Proof, verify};
use crate::support::{budget, check};
use crate::{Machine, Verdict};

/// The verdict on a containment with the same origins, for which the checker needs no invariant.
fn with_partition(machines: &[Machine; 2], partition: Value) -> Verdict {
    let claim = json!({"question": {"subset": {"traversal": 0}}, "verdict": "yes", "machines": [],
        "fresh_symbols": 3, "partition": partition});
    let claim: Claim = serde_json::from_value(claim).unwrap();
    forged(&Certificate::sealed(claim, vec![Proof::Jumps]), &machines.each_ref())
}

/// The right machine has the arcs of the left one but the first, and some more.
fn machines(header: &str, arcs: &[String]) -> [Machine; 2] {
    [&arcs[..2], &arcs[1..]].map(|arcs| read(&format!("{header}\n{}", arcs.join("\n"))))
}

fn compared(machines: &[Machine; 2], partition: Value, whole: Value) -> &'static str {
    match (with_partition(machines, partition), with_partition(machines, whole)) {
        (Verdict::Yes, Verdict::Yes) => "proved",
        (Verdict::No, Verdict::Yes) => "a wrong partition",
        (Verdict::No, Verdict::No) => "not contained",
        verdicts => panic!("{verdicts:?}"),
    }
}

const OUTCOMES: [&str; 3] = ["proved", "a wrong partition", "not contained"];

#[test]
fn classes_of_characters_prove_only_what_is_true() {
    let reads = select(&["[a-d]", "[a-d]", "[a-e]", "[a-c]", "[a-d A-z]", "d", "e"][..]);
    let writes = select(&["@", "@", "x", "a", "[a-d]", "[a-c]"][..]);
    let arc = (reads, writes).prop_map(|(read, write)| format!("p -> p : {read} | {write}"));
    let class = (select(&['c', 'd', 'd', 'e'][..]), select(&["a", "abc"][..]));
    check(300, &OUTCOMES, (vec(arc, 3..6), class), |(arcs, (last, representatives))| {
        let partition = json!({"classes": [{"letters": [['a', last]], "representatives": representatives}]});
        compared(&machines("initial p\nfinal p", &arcs), partition, json!({}))
    });
}

#[test]
fn assignments_prove_only_what_is_true() {
    let all =
        ["a", "b", "c"].into_iter().powerset().map(|ones| format!("{{{}}}", ones.join(","))).collect_vec();
    let literal = || select(&["a", "b", "c", "!a", "!b", "!c"][..]);
    let arc = (literal(), select(&["&", "|"][..]), literal())
        .prop_map(|(one, sign, other)| format!("p (({one} {sign} {other}) | (a & b & c)) p"));
    check(300, &OUTCOMES, (vec(arc, 3..5), subsequence(all.clone(), 4..8)), |(arcs, some)| {
        let machines = machines("@NFA-bits\n%Initial p\n%Final p", &arcs);
        compared(&machines, json!({"assignments": some}), json!({"assignments": all}))
    });
}

/// Its states are numbered by the order in which the gathering of letters meets the outputs.
#[test]
fn a_certificate_of_version_3_about_weights_keeps_its_numbers() {
    let shared = "p -> r weight=1 : ['\\u{100}'-'\\u{2000}'] | [a-p]\np -> p weight=2 : [a-h] | x y";
    let left = read(&format!("initial p\nfinal p q r\n{shared}"));
    let right = read(&format!(
        "initial p\nfinal p q r\np -> p weight=1 : [a-p] | @ y?\n{shared}\np -> r weight=1 : <x> | @@"
    ));
    let verification = verify(include_bytes!("weights-3.json"), &[&left, &right], &budget()).unwrap();
    assert_eq!(verification.verdict, Verdict::Yes, "{verification:?}");
}
