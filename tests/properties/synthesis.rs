use std::time::Duration;

use proptest::prelude::*;
use resync::{Answer, Budget, Cause, Class, Format, Machine, Property, Query, Tolerance, Verdict};

use crate::support::model::Model;
use crate::support::oracle::{LONGEST_OUTPUT, Nearness, graphs, inputs};
use crate::support::twoway::TwoWay;
use crate::support::{budget, check, random};

/// The bound works on short words, and the one below it has a counterexample that enumeration confirms.
fn assert_least(answer: &Answer, left: &Model, right: &Model) {
    let within = |bound: u64| match (answer.delay, answer.lag) {
        (Some(_), _) => (Tolerance::Delay(bound), Nearness::Delay(bound as usize)),
        (_, Some(_)) => (Tolerance::Lag(bound), Nearness::Lag(bound as usize)),
        _ => (Tolerance::Traversal(bound), Nearness::Traversal(bound as usize)),
    };
    let least = answer.delay.or(answer.lag).or(answer.traversal).unwrap();
    within(least).1.judge(answer, left, right);
    if let Some((tolerance, nearness)) = least.checked_sub(1).map(within) {
        let tighter = Query::subset(&left.machine(), &right.machine(), tolerance).answer(&budget()).unwrap();
        assert_eq!(nearness.judge(&tighter, left, right), "origin");
    }
}

#[test]
fn functional_pairs_get_an_exact_resynchronizer_and_the_least_delay() {
    check(300, &["no delay", "delay", "pair"], random::pair(random::functional()), |(left, right)| {
        let answer =
            Query::synth(&left.machine(), &right.machine(), Class::Rational).answer(&budget()).unwrap();
        if answer.verdict != Verdict::Yes {
            assert_eq!(Nearness::Any.judge(&answer, &left, &right), "pair");
            return "pair";
        }
        assert_least(&answer, &left, &right);
        let resynchronizer = answer.resynchronizer.as_ref().unwrap();
        Nearness::UpTo(Model::of(resynchronizer)).judge(&answer, &left, &right);
        let given = Query::subset(&left.machine(), &right.machine(), Tolerance::UpTo(resynchronizer))
            .answer(&budget());
        assert_eq!(given.unwrap().verdict, Verdict::Yes);
        let image = Model::of(&resynchronizer.apply(&right.machine(), &budget()).unwrap());
        for input in inputs() {
            assert_eq!(graphs(&image, &input, 3 * LONGEST_OUTPUT), graphs(&left, &input, 3 * LONGEST_OUTPUT));
        }
        if answer.delay == Some(0) { "no delay" } else { "delay" }
    });
}

#[test]
fn other_pairs_get_the_least_bound() {
    let classes = proptest::sample::select(&[Class::Rational, Class::Regular, Class::Parikh][..]);
    check(
        600,
        &["delay", "lag", "traversal"],
        (random::pair(random::transducer()), classes),
        |((left, right), class)| {
            let machines = [left.machine(), right.machine()];
            let short = Budget::unlimited().with_timeout(Duration::from_millis(200));
            let answer = Query::synth(&machines[0], &machines[1], class).answer(&short).unwrap();
            assert_ne!(answer.cause, Some(Cause::Fault));
            if answer.delay.or(answer.lag).or(answer.traversal).is_none() {
                return "no bound";
            }
            assert_least(&answer, &left, &right);
            let given = Tolerance::UpTo(answer.resynchronizer.as_ref().unwrap());
            assert_eq!(
                Query::subset(&machines[0], &machines[1], given).answer(&budget()).unwrap().verdict,
                Verdict::Yes
            );
            answer.delay.map(|_| "delay").or(answer.lag.map(|_| "lag")).unwrap_or("traversal")
        },
    );
}

/// A function whose one letter `x` comes from any `a` of the input, or with `is_first` from the first.
fn marking(is_first: bool) -> Machine {
    let skipped = if is_first { "b" } else { "[ab]" };
    let text = format!("initial p\nfinal q\np -> p : {skipped}\np -> q : a | x\nq -> q : [ab]");
    Machine::read(text.as_bytes(), "marking", &budget()).unwrap()
}

#[test]
fn what_synthesis_returns_is_bounded_and_accepted_whichever_machine_is_ambiguous() {
    let one_way =
        random::pair(random::functional()).prop_map(|(left, right)| [left.machine(), right.machine()]);
    // United with itself, or with its outputs postponed, a function has two runs on each input.
    let two_way = (TwoWay::pair(), any::<[bool; 2]>(), any::<proptest::sample::Index>()).prop_map(
        |((left, right), doubled, which)| {
            let double = |model: TwoWay, is_doubled| {
                if is_doubled { model.clone().postponed(which).united(&model) } else { model }
            };
            [double(left, doubled[0]).machine(), double(right, doubled[1]).machine()]
        },
    );
    let marked = any::<[bool; 2]>().prop_map(|firsts| firsts.map(marking));
    let pairs = prop_oneof![8 => one_way.boxed(), 1 => two_way.boxed(), 1 => marked.boxed()];
    let outcomes = ["neither ambiguous", "left ambiguous", "right ambiguous", "both ambiguous"];
    check(
        400,
        &outcomes,
        (pairs, proptest::sample::select(&[Class::Regular, Class::Parikh][..])),
        |([left, right], class)| {
            let short = Budget::unlimited().with_timeout(Duration::from_secs(1));
            let answer = Query::synth(&left, &right, class).answer(&short).unwrap();
            assert_ne!(answer.cause, Some(Cause::Fault));
            let Some(found) = answer.resynchronizer else { return "none" };
            let text = found.write(Format::Text, &budget()).unwrap();
            let found = Machine::read(text.as_bytes(), "found", &budget()).unwrap();
            if found.kind() == "regular-resynchronizer" {
                assert!(found.classify(&budget()).bound.is_some_and(|sources| sources <= 1), "{text}");
            }
            let accepted = Query::subset(&left, &right, Tolerance::UpTo(&found)).answer(&budget()).unwrap();
            assert_eq!(accepted.verdict, Verdict::Yes, "{accepted:?}\n{text}");
            let is_ambiguous = |machine: &Machine| {
                machine.classify(&budget()).properties[&Property::Unambiguous] == Some(false)
            };
            outcomes[usize::from(is_ambiguous(&left)) + 2 * usize::from(is_ambiguous(&right))]
        },
    );
}
