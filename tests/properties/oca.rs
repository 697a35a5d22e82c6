use std::time::Duration;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{Answer, Budget, Class, Encoding, ErrorKind, Machine, Query, Reason, Verdict, Witness};
use serde_json::json;

use crate::support::counters::{Oca, closure, machine_of};
use crate::support::model::Language;
use crate::support::oracle::words;
use crate::support::{budget, check, is_excused, random, solver_budget};

/// These questions are undecidable, so some cases use all the time that they get.
fn briefly(query: Query, encoding: Encoding) -> Answer {
    let answer = query
        .answer(&Budget::unlimited().with_timeout(Duration::from_millis(500)).with_encoding(encoding))
        .unwrap();
    assert!(!format!("{:?}", answer.reason).contains("fault"), "{answer:?}");
    answer
}

fn judged(model: &Oca, answer: &Answer) -> &'static str {
    match (answer.bound, &answer.witness) {
        (Some(bound), _) => {
            assert!(
                model.is_universal(bound as i64) && (bound == 0 || !model.is_universal(bound as i64 - 1))
            );
            "bounded"
        }
        (_, Some(Witness::Word(word))) => {
            assert!(!model.accepts(&word.letters().join(""), 100));
            "rejects"
        }
        (_, Some(Witness::Family(family))) => {
            let member = |n| {
                family
                    .parts
                    .iter()
                    .map(|part| part.input.concat().repeat(if part.pump { n } else { 1 }))
                    .join("")
            };
            for &(n, need) in &family.needs {
                assert!(
                    model.accepts(&member(n), need as i64)
                        && (need == 0 || !model.accepts(&member(n), need as i64 - 1))
                );
            }
            assert!(
                !model.accepts(&member(24), family.needs[2].1 as i64 + 3),
                "the need stops growing: {family:?}"
            );
            "unbounded"
        }
        _ => "unknown",
    }
}

#[test]
fn boundedness() {
    check(300, &["bounded", "rejects", "unbounded"], Oca::random(true), |model| {
        judged(&model, &briefly(Query::bounded(&model.machine()), Encoding::Auto))
    });
}

#[test]
fn boundedness_through_solvers() {
    check(
        80,
        &["bounded", "rejects"],
        (Oca::random(true), select(&[Encoding::Sat, Encoding::Lazy, Encoding::Pdr, Encoding::Horn][..])),
        |(model, encoding)| {
            let answer = briefly(Query::bounded(&model.machine()), encoding);
            assert!(is_excused(&answer) || answer.stats.solver_calls > 0);
            judged(&model, &answer)
        },
    );
}

#[test]
fn a_run_peaks_as_low_as_it_can() {
    check(300, &["accepted", "rejected"], (Oca::random(true), select(words("ab", 4))), |(model, word)| {
        let machine = model.machine();
        let trace = machine.trace(&machine.split(&word).unwrap(), 100, &budget()).unwrap();
        assert_eq!(trace.bound.map(|bound| bound as i64), (0..40).find(|&cap| model.accepts(&word, cap)));
        if trace.accepted == Some(true) { "accepted" } else { "rejected" }
    });
}

/// The two answers must agree where both are known.
fn agreed(first: &Answer, second: &Answer) -> &'static str {
    if first.verdict == Verdict::Unknown || second.verdict == Verdict::Unknown {
        return "unknown";
    }
    assert_eq!(first.verdict, second.verdict, "{first:?} {second:?}");
    if first.verdict == Verdict::Yes {
        "yes"
    } else if first.reason == Some(Reason::Unbounded) {
        "unbounded"
    } else {
        "no"
    }
}

#[test]
fn transducers_reduce_to_an_automaton() {
    let one_letter = random::pair(random::with_words()).prop_map(|(left, right)| {
        [left, right].map(|mut model| {
            let outputs = model
                .rules
                .iter_mut()
                .map(|rule| &mut rule.write)
                .chain(model.finals.iter_mut().map(|last| &mut last.1));
            outputs.for_each(|write| *write = Language::Word(write.to_string().replace('B', "A")));
            model
        })
    });
    check(
        150,
        &["yes", "no", "unbounded", "refused"],
        prop_oneof![one_letter.boxed(), random::paced_pair().prop_map(<[_; 2]>::from).boxed()],
        |models| {
            let [left, right] = models.map(|model| model.machine());
            match Machine::reduce(&[&left, &right], &budget()) {
                Ok(oca) => agreed(
                    &briefly(Query::synth(&left, &right, Class::Rational), Encoding::Auto),
                    &briefly(Query::bounded(&oca[0]), Encoding::Auto),
                ),
                Err(error) => {
                    assert!(error.message.contains("real-time"));
                    "refused"
                }
            }
        },
    );
}

#[test]
fn an_automaton_reduces_to_transducers() {
    check(400, &["yes", "no", "unbounded", "refused"], any::<bool>().prop_flat_map(Oca::random), |model| {
        let oca = model.machine();
        match Machine::reduce(&[&oca], &solver_budget()) {
            Ok(pair) => agreed(
                &briefly(Query::bounded(&oca), Encoding::Auto),
                &briefly(Query::synth(&pair[0], &pair[1], Class::Rational), Encoding::Auto),
            ),
            Err(error) => {
                assert!(
                    error.kind == ErrorKind::Unsupported
                        || error.kind == ErrorKind::Exhausted && !crate::support::has_z3(),
                    "{error}"
                );
                "refused"
            }
        }
    });
}

#[test]
fn a_minsky_machine_reduces_to_an_automaton() {
    let rule = (0..3usize, select(&["inc", "inc", "dec", "zero"][..]), 0..2usize, 0..3usize);
    check(100, &["bounded", "unbounded"], vec(rule, 2..=5), |mut rules| {
        rules[0].0 = 0;
        // Three states cannot count to 12 and stop.
        const BEYOND_ANY_BOUND: i64 = 12;
        let configurations = closure([(0, [0i64; 2])], |&(state, values)| {
            let enabled =
                rules.iter().filter(|rule| rule.0 == state && (rule.1 != "zero" || values[rule.2] == 0));
            let next = enabled.map(|&(_, op, counter, to)| {
                let mut values = values;
                values[counter] += i64::from(op == "inc") - i64::from(op == "dec");
                (to, values)
            });
            next.filter(|(_, values)| values.iter().all(|value| (0..=BEYOND_ANY_BOUND).contains(value)))
                .collect()
        });
        let is_bounded = !configurations.iter().any(|(_, values)| values.contains(&BEYOND_ANY_BOUND));
        let rules = rules.iter().map(|(from, op, counter, to)| json!({"from": from.to_string(), "op": op, "counter": counter.to_string(), "to": to.to_string()}));
        let minsky =
            machine_of(&json!({"kind": "minsky", "initial": ["0"], "transitions": rules.collect_vec()}));
        let trace = minsky.trace(&[""; 0], 1000, &budget()).unwrap();
        assert_eq!(
            trace.complete.then_some(trace.configurations.len()),
            is_bounded.then_some(configurations.len())
        );

        let answer =
            briefly(Query::bounded(&Machine::reduce(&[&minsky], &budget()).unwrap()[0]), Encoding::Auto);
        if answer.verdict == Verdict::Unknown {
            return "unknown";
        }
        assert_eq!(answer.reason, (!is_bounded).then_some(Reason::Unbounded));
        if is_bounded { "bounded" } else { "unbounded" }
    });
}
