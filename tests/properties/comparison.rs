use std::time::Duration;

use proptest::prelude::*;
use resync::{Budget, Query, Tolerance, Verdict};

use crate::support::model::Model;
use crate::support::oracle::Nearness;
use crate::support::{budget, check, random};

fn decided(left: &Model, right: &Model, tolerance: Tolerance, nearness: &Nearness) -> &'static str {
    let answer = Query::subset(&left.machine(), &right.machine(), tolerance).answer(&budget()).unwrap();
    assert_ne!(answer.verdict, Verdict::Unknown, "{:?}", answer.reason);
    nearness.judge(&answer, left, right)
}

#[test]
fn functional_pairs_are_always_decided() {
    check(400, &["yes", "pair"], random::pair(random::functional()), |(left, right)| {
        decided(&left, &right, Tolerance::Any, &Nearness::Any)
    });
}

#[test]
fn plain_containment_is_never_wrong() {
    let pairs = prop_oneof![
        random::pair(random::transducer()).boxed(),
        (random::transducer(), random::transducer()).boxed()
    ];
    check(300, &["yes", "pair"], pairs, |(left, right)| {
        // The question is undecidable, so some pairs use all the time that they get.
        let budget = Budget::unlimited().with_timeout(Duration::from_millis(200));
        let answer =
            Query::subset(&left.machine(), &right.machine(), Tolerance::Any).answer(&budget).unwrap();
        assert!(!format!("{:?}", answer.reason).contains("fault"));
        Nearness::Any.judge(&answer, &left, &right)
    });
}

#[test]
fn origin_containment() {
    check(300, &["yes", "pair", "origin"], random::pair(random::transducer()), |(left, right)| {
        decided(&left, &right, Tolerance::Origin, &Nearness::Delay(0))
    });
}

#[test]
fn bounded_delay() {
    check(
        400,
        &["yes", "pair", "origin"],
        (random::pair(random::transducer()), 1..=2usize),
        |((left, right), bound)| {
            decided(&left, &right, Tolerance::Delay(bound as u64), &Nearness::Delay(bound))
        },
    );
}

#[test]
fn bounded_lag() {
    check(
        400,
        &["yes", "pair", "origin"],
        (random::pair(random::transducer()), 0..=2usize),
        |((left, right), bound)| decided(&left, &right, Tolerance::Lag(bound as u64), &Nearness::Lag(bound)),
    );
}

#[test]
fn up_to_a_rational_resynchronizer() {
    let cases = (random::pair(random::transducer()), random::resynchronizer());
    check(300, &["yes", "pair", "origin"], cases, |((left, right), resynchronizer)| {
        decided(&left, &right, Tolerance::UpTo(&resynchronizer.machine()), &Nearness::UpTo(resynchronizer))
    });
}

#[test]
fn equivalence_is_containment_both_ways() {
    check(
        300,
        &["yes", "pair", "origin"],
        (random::pair(random::transducer()), 0..=2usize),
        |((left, right), bound)| {
            let machines = [left.machine(), right.machine()];
            let answer = Query::equiv(&machines[0], &machines[1], Tolerance::Delay(bound as u64))
                .answer(&budget())
                .unwrap();
            assert_ne!(answer.verdict, Verdict::Unknown);
            if answer.verdict == Verdict::Yes {
                Nearness::Delay(bound).judge(&answer, &right, &left);
            }
            Nearness::Delay(bound).judge(&answer, &left, &right)
        },
    );
}
