//! Intersections of Parikh automata, against the enumeration of short words.

use std::time::Duration;

use proptest::sample::select;
use resync::{Budget, Encoding, Format, Machine, Query, Verdict, Witness};

use crate::support::intersection::Intersection;
use crate::support::{budget, check, is_excused, solver_budget};

fn judged(model: &Intersection, machine: &Machine, budget: &Budget) -> &'static str {
    let answer = Query::nonempty(machine).answer(budget).unwrap();
    match (&answer.witness, answer.verdict) {
        (Some(Witness::Words(words)), Verdict::Yes) => {
            model.assert_accepts(words);
            "nonempty"
        }
        (None, Verdict::No) => {
            assert!(!model.has_witness(4));
            if answer.stats.rounds > 2 * 2 { "empty, after refining" } else { "empty" }
        }
        _ if is_excused(&answer) || answer.cause == Some(resync::Cause::Time) => "unknown",
        _ => panic!("{answer:?}"),
    }
}

#[test]
fn emptiness_is_decided() {
    check(1500, &["nonempty", "empty", "empty, after refining"], Intersection::random(), |model| {
        let outcome = judged(&model, &model.machine(), &solver_budget());
        assert!(outcome != "unknown" || !crate::support::has_z3());
        outcome
    });
}

#[test]
fn every_encoding_agrees_with_enumeration() {
    check(
        240,
        &["nonempty", "empty"],
        (Intersection::random(), select(Encoding::ALL)),
        |(model, encoding)| {
            let brief = Budget::unlimited().with_timeout(Duration::from_millis(150));
            judged(&model, &model.machine(), &brief.with_encoding(encoding))
        },
    );
}

#[test]
fn the_text_format_and_json_say_the_same_as_catras() {
    check(200, &["nonempty", "empty"], Intersection::random(), |model| {
        let through = |machine: &Machine, format| {
            Machine::read(machine.write(format, &budget()).unwrap().as_bytes(), "again", &budget()).unwrap()
        };
        let (first, text) =
            (model.machine(), |machine: &Machine| machine.write(Format::Text, &budget()).unwrap());
        let again = through(&through(&first, Format::Json), Format::Text);
        assert_eq!(text(&first), text(&again));
        judged(&model, &again, &solver_budget())
    });
}
