//! Origins of two-way machines, bounds on traversal, and given regular resynchronizers.

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::Itertools;
use proptest::prelude::*;
use resync::{
    Answer, Budget, Class, ErrorKind, Format, Machine, Query, Reason, Tolerance, Verdict, Witness, verify,
};

use crate::support::oracle::{Graph, Nearness, inputs, words};
use crate::support::regular::{self, Regular, traversal};
use crate::support::streaming::listed;
use crate::support::twoway::TwoWay;
use crate::support::{budget, check, random};

const LONGEST: usize = 6;

/// For questions that are undecidable, or now and then very large.
fn brief() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_millis(300))
}

fn read(text: &str) -> Machine {
    Machine::read(text.as_bytes(), "text", &budget()).unwrap()
}

/// Checks a yes on short words and a no in full. `relates` takes an input, a source and a target.
fn judged(
    answer: &Answer,
    left: &TwoWay,
    right: &TwoWay,
    relates: impl Fn(&str, &Graph, &Graph) -> bool,
) -> &'static str {
    let covers = |input: &str, target: &Graph| {
        right.graphs_of_pair(input, &target.0).iter().any(|source| relates(input, source, target))
    };
    if let Some(Witness::Mismatch(witness)) = &answer.witness {
        let (input, graph) = (witness.input.concat(), (witness.output.concat(), witness.origins.clone()));
        assert!(
            left.graphs_of_pair(&input, &graph.0).contains(&graph) && !covers(&input, &graph),
            "{witness:?}"
        );
        assert_eq!(answer.reason == Some(Reason::Pair), right.graphs_of_pair(&input, &graph.0).is_empty());
        return if answer.reason == Some(Reason::Pair) { "pair" } else { "origin" };
    }
    if answer.verdict == Verdict::Unknown {
        assert!(format!("{:?}", answer.reason).contains("time ran out"), "{answer:?}");
        return "unknown";
    }
    let graphs = inputs()
        .into_iter()
        .flat_map(|input| left.graphs(&input, LONGEST).into_iter().map(move |graph| (input.clone(), graph)))
        .collect_vec();
    assert_eq!(graphs.iter().find(|(input, graph)| !covers(input, graph)), None, "a wrong yes");
    if graphs.len() < 3 { "nearly empty" } else { "yes" }
}

#[test]
fn origin_containment_is_decided() {
    check(300, &["yes", "yes, with endless runs", "origin", "pair"], TwoWay::near_pair(), |(left, right)| {
        let answer =
            Query::subset(&left.machine(), &right.machine(), Tolerance::Origin).answer(&budget()).unwrap();
        let is_endless = || !left.machine().run(&["a", "b"], 50, &budget()).unwrap().complete;
        match judged(&answer, &left, &right, |_, source, target| source == target) {
            "unknown" => panic!("{answer:?}"),
            "yes" if is_endless() => "yes, with endless runs",
            outcome => outcome,
        }
    });
}

#[test]
fn traversal_of_two_way_machines() {
    let pairs = prop_oneof![TwoWay::near_pair().boxed(), TwoWay::pair().boxed()];
    check(150, &["yes", "origin", "pair"], (pairs, 1..=2usize), |((left, right), bound)| {
        let answer = Query::subset(&left.machine(), &right.machine(), Tolerance::Traversal(bound as u64))
            .answer(&brief())
            .unwrap();
        judged(&answer, &left, &right, |input, source, target| {
            traversal(source, target, input.len()) <= bound
        })
    });
}

#[test]
fn traversal_of_one_way_machines() {
    check(
        300,
        &["yes", "origin", "pair"],
        (random::pair(random::transducer()), 0..=2usize),
        |((left, right), bound)| {
            let answer = Query::subset(&left.machine(), &right.machine(), Tolerance::Traversal(bound as u64))
                .answer(&brief())
                .unwrap();
            assert!(!format!("{:?}", answer.reason).contains("fault"));
            Nearness::Traversal(bound).judge(&answer, &left, &right)
        },
    );
}

#[test]
fn containment_up_to_a_regular_resynchronizer() {
    let pairs = prop_oneof![TwoWay::near_pair().boxed(), TwoWay::pair().boxed()];
    check(120, &["yes", "origin", "unbounded"], (pairs, regular::random()), |((left, right), text)| {
        let given = read(&text);
        match Query::subset(&left.machine(), &right.machine(), Tolerance::UpTo(&given)).answer(&brief()) {
            Ok(answer) if answer.witness.as_ref().is_some_and(is_long) => "too long to enumerate",
            Ok(answer) => {
                let oracle = Regular::of(&given);
                judged(&answer, &left, &right, |input, source, target| {
                    input.len() + source.1.len() > 6 && answer.verdict == Verdict::Yes
                        || oracle.images(input, source).contains(target)
                })
            }
            Err(error) => {
                assert_eq!(error.kind, ErrorKind::UnboundedResynchronizer);
                "unbounded"
            }
        }
    });
}

fn is_long(witness: &Witness) -> bool {
    matches!(witness, Witness::Mismatch(witness) if witness.input.len() + witness.output.len() > 9)
}

#[test]
fn apply_gives_the_images() {
    check(60, &["moved"], (TwoWay::random(1), regular::random()), |(model, text)| {
        let (given, mut outcome) = (read(&text), "same");
        let Ok(image) = given.apply(&model.machine(), &brief()) else { return "unbounded or large" };
        let (image, oracle) = (read(&image.write(Format::Text, &budget()).unwrap()), Regular::of(&given));
        for input in words("ab", 2) {
            let sources = model.graphs(&input, 4);
            let expected: BTreeSet<Graph> =
                sources.iter().flat_map(|source| oracle.images(&input, source)).collect();
            assert!(listed(&image, &input, 4).is_none_or(|found| found == expected), "on {input:?}");
            if !expected.is_subset(&sources) {
                outcome = "moved";
            }
        }
        outcome
    });
}

#[test]
fn what_synth_returns_is_accepted_and_applies() {
    let pairs = prop_oneof![1 => TwoWay::near_pair().boxed(), 3 => TwoWay::pair().boxed()];
    check(80, &["exact", "bound"], pairs, |(left, right)| {
        let [contained, containing] = [left.machine(), right.machine()];
        let answer = Query::synth(&contained, &containing, Class::Regular).answer(&brief()).unwrap();
        let Some(found) = &answer.resynchronizer else { return "none" };
        let given = Query::subset(&contained, &containing, Tolerance::UpTo(found)).answer(&budget()).unwrap();
        assert_eq!(given.verdict, Verdict::Yes);
        let Ok(image) = found.apply(&containing, &brief()) else { return "large" };
        for input in words("ab", 2) {
            let (targets, images) = (left.graphs(&input, LONGEST), listed(&image, &input, LONGEST));
            assert!(
                images
                    .is_none_or(|images| images == targets
                        || answer.traversal.is_some() && images.is_superset(&targets)),
                "on {input:?}"
            );
        }
        // The image has a common guess, and now stands on both sides.
        let tolerance = Tolerance::Origin;
        let query = if answer.traversal.is_some() {
            Query::subset(&contained, &image, tolerance)
        } else {
            Query::equiv(&contained, &image, tolerance)
        };
        let compared = query.answer(&brief()).unwrap();
        assert!(
            compared.verdict == Verdict::Yes || format!("{:?}", compared.reason).contains("time ran out"),
            "{compared:?}"
        );
        if answer.traversal.is_some() { "bound" } else { "exact" }
    });
}

#[test]
fn sweeps_get_an_exact_resynchronizer_part_by_part() {
    check(12, &["by parts"], TwoWay::sweeps(4), |(left, right)| {
        let answer =
            Query::synth(&left.machine(), &right.machine(), Class::Regular).answer(&budget()).unwrap();
        let found = answer.resynchronizer.unwrap();
        if !found.write(Format::Json, &budget()).unwrap().contains("part2") {
            return "whole";
        }
        let oracle = Regular::of(&found);
        for input in words("ab", 2) {
            let sources = right.graphs(&input, 20);
            let images: BTreeSet<Graph> =
                sources.iter().flat_map(|source| oracle.images(&input, source)).collect();
            assert_eq!(images, left.graphs(&input, 20), "on {input:?}");
        }
        "by parts"
    });
}

#[test]
fn a_yes_has_a_certificate() {
    let pairs = prop_oneof![TwoWay::near_pair().boxed(), TwoWay::pair().boxed()];
    check(120, &["traces", "displaced", "no"], (pairs, 0..=1u64), |((left, right), bound)| {
        let machines = [left.machine(), right.machine()];
        let query = Query::subset(&machines[0], &machines[1], Tolerance::Traversal(bound));
        let answer = query.answer(&brief()).unwrap();
        let certificate = serde_json::to_string(&query.certify(&answer, &brief()).unwrap()).unwrap();
        let verdict = verify(certificate.as_bytes(), &machines.each_ref(), &budget()).unwrap().verdict;
        let kind = ["traces", "displaced", "interleaving", "jumps"]
            .into_iter()
            .find(|kind| certificate.contains(&format!("\"{kind}\"")));
        assert!(verdict == Verdict::Yes || verdict == Verdict::Unknown && kind.is_none(), "{certificate}");
        kind.unwrap_or(if answer.verdict == Verdict::No { "no" } else { "unchecked" })
    });
}
