use std::time::Duration;

use resync::{Answer, Budget, Class, Query, Tolerance, Verdict};

use crate::support::model::Model;
use crate::support::oracle::{LONGEST_OUTPUT, Nearness, graphs, inputs};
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
            assert!(!format!("{:?}", answer.reason).contains("fault"));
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
