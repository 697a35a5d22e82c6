//! The library from several threads.

use itertools::Itertools;
use resync::{Budget, ErrorKind, Machine, Query, Reason, Tolerance, TransducerBuilder, Verdict};

use crate::support::budget;

fn example(name: &str) -> Machine {
    Machine::load(format!("{}/benchmarks/{name}.resync", env!("CARGO_MANIFEST_DIR")), &budget()).unwrap()
}

#[test]
fn threads_share_machines_and_a_budget() {
    let [original, rebuilt, faulty] =
        ["original", "rebuilt", "faulty"].map(|name| example(&format!("dictionary/{name}")));
    let (island, balanced, budget) = (example("counters/island"), example("counters/balanced"), budget());
    let queries = [
        (Query::equiv(&original, &rebuilt, Tolerance::Any), Verdict::Yes),
        (Query::equiv(&original, &faulty, Tolerance::Any), Verdict::No),
        (Query::nonempty(&island), Verdict::No),
        (Query::regular(&balanced), Verdict::No),
    ];
    std::thread::scope(|scope| {
        for ((query, verdict), budget) in queries.iter().cartesian_product([&budget; 3]) {
            scope.spawn(move || {
                (0..20).for_each(|_| assert_eq!(query.answer(budget).unwrap().verdict, *verdict))
            });
        }
    });
}

#[test]
fn cancelling_ends_a_search_that_has_no_end() {
    let (endless, budget) = (example("counters/snowball-oca"), Budget::unlimited());
    let answer = std::thread::scope(|scope| {
        let work = scope.spawn(|| Query::bounded(&endless).answer(&budget).unwrap());
        while !budget.progress().contains("family") {
            std::thread::yield_now();
        }
        budget.canceller().cancel();
        work.join().unwrap()
    });
    assert!(matches!(answer.reason, Some(Reason::Unknown(why)) if why.contains("cancelled")));
}

#[test]
fn the_builder_keeps_the_rules_of_the_readers() {
    let reverse = |last: &str| {
        let mut builder = TransducerBuilder::default();
        builder.initial("r")?.left_reading("l")?.accepting("s", &[])?;
        for (from, read, write, to) in [
            ("r", "a", &[][..], "r"),
            ("r", "⊣", &[], "l"),
            ("l", "a", &["a"], "l"),
            ("l", "⊢", &[], last),
            ("s", "a", &[], "s"),
        ] {
            builder.transition(from, Some(read), write, to)?;
        }
        builder.build(&budget())
    };
    assert_eq!(reverse("s").unwrap().run(&["a", "a"], 9, &budget()).unwrap().outputs[0].origins, [2, 1]);
    assert_eq!(reverse("l").unwrap_err().kind, ErrorKind::Syntax);
}
