use std::collections::BTreeSet;
use std::time::Duration;

use itertools::Itertools;
use proptest::prelude::*;
use resync::{Answer, Budget, Cycle, Encoding, Format, Query, Verdict, Witness};
use serde_json::Value;

use crate::support::counters::{Parikh, plus};
use crate::support::{budget, check, is_excused, solver_budget};

/// The answer under each encoding that can give one. They must agree.
fn answers(is_native_enough: bool, ask: impl Fn(&Budget) -> Answer, has_witness: Verdict) -> Vec<Answer> {
    let mut answers = vec![ask(&solver_budget())];
    let can_answer = |encoding: &&Encoding| match encoding {
        Encoding::Native => is_native_enough,
        Encoding::Sat => answers[0].verdict == has_witness,
        _ => **encoding != Encoding::Auto && !encoding.finds_invariants(),
    };
    for &encoding in Encoding::ALL.iter().filter(can_answer).collect_vec() {
        // SAT may need a run far longer than it can reach.
        let limit = if encoding == Encoding::Sat {
            Budget::unlimited().with_timeout(Duration::from_millis(500))
        } else {
            solver_budget()
        };
        answers.extend(
            Some(ask(&limit.with_encoding(encoding)))
                .filter(|answer| encoding != Encoding::Sat || answer.verdict != Verdict::Unknown),
        );
    }
    answers.retain(|answer| !is_excused(answer));
    assert!(
        answers
            .iter()
            .all(|answer| answer.verdict == answers[0].verdict && answer.verdict != Verdict::Unknown),
        "{answers:?}"
    );
    answers
}

#[test]
fn emptiness_under_every_encoding() {
    let automata = (1..=3usize, any::<bool>())
        .prop_flat_map(|(counters, is_semilinear)| Parikh::random(counters, 3, is_semilinear));
    check(120, &["empty", "nonempty"], automata, |model| {
        let (machine, mut outcome) = (model.machine(), "excused");
        for answer in answers(true, |budget| Query::nonempty(&machine).answer(budget).unwrap(), Verdict::Yes)
        {
            outcome = if let Some(Witness::Word(word)) = &answer.witness {
                let (state, sum) = model.after(0, word.letters()).unwrap();
                assert!(state == model.last && model.accepts_sum(&sum), "{answer:?}");
                "nonempty"
            } else {
                assert!(model.sums(0, 12).is_disjoint(&model.accepted_sums(12)));
                "empty"
            };
        }
        outcome
    });
}

#[test]
fn the_native_route_agrees_with_enumeration_on_larger_weights() {
    check(1500, &["empty", "nonempty"], Parikh::random(1, 40, false), |model| {
        let answer =
            Query::nonempty(&model.machine()).answer(&budget().with_encoding(Encoding::Native)).unwrap();
        assert_eq!(answer.verdict == Verdict::Yes, model.sums(0, 2000).contains(&vec![0]), "{answer:?}");
        if answer.verdict == Verdict::Yes { "nonempty" } else { "empty" }
    });
}

fn assert_offends(model: &Parikh, answer: &Answer) {
    let Some(Witness::Cycles(found)) = &answer.witness else { panic!("no cycles") };
    let (state, sum) = model.after(0, found.run.letters()).unwrap();
    assert_eq!(state, model.last);
    let round = |cycles: &[Cycle], within: BTreeSet<&String>| {
        cycles.iter().fold(vec![0; model.counters], |total, cycle| {
            let start = cycle.state.parse().unwrap();
            let (end, weight) = model.after(start, &cycle.input).unwrap();
            assert!(end == start && cycle.input.iter().all(|letter| within.contains(letter)), "{found:?}");
            plus(&total, cycle.times as i64, &weight)
        })
    };
    let pumped = round(&found.cycles, found.run.letters().collect());
    let tipping = round(&found.tipping, found.cycles.iter().flat_map(|cycle| &cycle.input).collect());
    for before in (0..3).map(|n| plus(&sum, n, &pumped)) {
        assert_ne!(model.accepts_sum(&before), model.accepts_sum(&plus(&before, 1, &tipping)), "{found:?}");
    }
}

/// The NFA has the automaton's words, up to a length.
fn assert_same_language(model: &Parikh, nfa: &Value) {
    let names = |key: &str| nfa[key].as_array().unwrap().iter().collect_vec();
    let mut layer = vec![(Vec::new(), names("initial"))];
    for _ in 0..6 {
        let mut next = Vec::new();
        for (word, states) in layer {
            let end = model.after(0, &word);
            assert_eq!(
                states.iter().any(|state| names("final").contains(state)),
                end == Some((model.last, vec![0; model.counters])),
                "{word:?}"
            );
            for letter in (0..model.rules.len()).map(|letter| letter.to_string()).filter(|_| end.is_some()) {
                let rules = names("transitions")
                    .into_iter()
                    .filter(|rule| states.contains(&&rule["from"]) && rule["read"] == letter);
                next.push((
                    [word.clone(), vec![letter.clone()]].concat(),
                    rules.map(|rule| &rule["to"]).collect(),
                ));
            }
        }
        layer = next;
    }
}

#[test]
fn regularity_for_the_zero_vector() {
    check(
        80,
        &["regular", "not"],
        (1..=2usize).prop_flat_map(|counters| Parikh::random(counters, 1, false)),
        |model| {
            let (machine, mut outcome) = (model.machine(), "excused");
            for answer in answers(
                model.counters == 1,
                |budget| Query::regular(&machine).answer(budget).unwrap(),
                Verdict::No,
            ) {
                outcome = if answer.verdict == Verdict::No {
                    assert_offends(&model, &answer);
                    "not"
                } else if answer.nfa_missing.is_some() && !crate::support::has_z3() {
                    "excused"
                } else {
                    assert_same_language(
                        &model,
                        &serde_json::from_str(&answer.nfa.unwrap().write(Format::Json, &budget()).unwrap())
                            .unwrap(),
                    );
                    "regular"
                };
            }
            outcome
        },
    );
}

#[test]
fn regularity_for_semilinear_sets() {
    // Every threshold and period of these small automata divides or lies below this.
    const PERIOD: i64 = 24;
    check(
        100,
        &["regular", "not"],
        (1..=2usize).prop_flat_map(|counters| Parikh::random(counters, 1, true)),
        |model| {
            let answer = Query::regular(&model.machine()).answer(&solver_budget()).unwrap();
            match answer.verdict {
                _ if is_excused(&answer) => "excused",
                Verdict::Yes => {
                    let accepted = model.accepted_sums(4 * PERIOD);
                    for (state, weight, _) in model.rules.iter().filter(|rule| rule.0 == rule.2) {
                        for sum in model.sums(*state, 2 * PERIOD) {
                            assert_eq!(
                                accepted.contains(&plus(&sum, PERIOD, weight)),
                                accepted.contains(&plus(&sum, 2 * PERIOD, weight))
                            );
                        }
                    }
                    "regular"
                }
                _ => {
                    assert_offends(&model, &answer);
                    "not"
                }
            }
        },
    );
}
