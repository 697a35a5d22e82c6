use std::time::Duration;

use proptest::sample::select;
use resync::{Budget, Encoding, Query, Tolerance, Verdict};

use crate::support::model::Model;
use crate::support::oracle::Nearness;
use crate::support::{budget, check, is_excused, random, solver_budget};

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

#[test]
fn solvers_find_every_counterexample_and_prove_only_what_is_true() {
    let encodings = select(
        &[
            Encoding::Sat,
            Encoding::Sat,
            Encoding::Lazy,
            Encoding::Eager,
            Encoding::Ilp,
            Encoding::Pdr,
            Encoding::Pdr,
            Encoding::Horn,
        ][..],
    );
    let bounds = select(vec![Nearness::Any, Nearness::Delay(0), Nearness::Delay(1), Nearness::Lag(1)]);
    check(
        200,
        &["pair", "origin", "yes"],
        (random::pair(random::transducer()), encodings, bounds),
        |((left, right), encoding, nearness)| {
            let tolerance = match nearness {
                Nearness::Delay(bound) => Tolerance::Delay(bound as u64),
                Nearness::Lag(bound) => Tolerance::Lag(bound as u64),
                _ => Tolerance::Any,
            };
            let machines = [left.machine(), right.machine()];
            let ask = |budget: Budget| {
                Query::subset(&machines[0], &machines[1], tolerance).answer(&budget).unwrap()
            };
            let brief = |milliseconds| Budget::unlimited().with_timeout(Duration::from_millis(milliseconds));
            let is_refuted = ask(brief(200)).verdict == Verdict::No;
            let is_decided =
                is_refuted || encoding.finds_invariants() && !matches!(tolerance, Tolerance::Any);
            let answer = ask(if is_decided { solver_budget() } else { brief(100) }.with_encoding(encoding));
            assert!(answer.verdict != Verdict::Unknown || !is_decided || is_excused(&answer), "{answer:?}");
            assert!(answer.verdict != Verdict::Yes || !is_refuted, "{answer:?}");
            nearness.judge(&answer, &left, &right)
        },
    );
}
