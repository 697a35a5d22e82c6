//! The library as programs call it.

use itertools::Itertools;
use resync::request::{Command, Options, Request, Response, Source, Status};
use resync::{Budget, Cause, ErrorKind, Machine, Query, ReadOptions, Tolerance, TransducerBuilder, Verdict};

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
    assert_eq!(answer.cause, Some(Cause::Cancelled));
    assert!(!Query::bounded(&endless).describe(&answer).contains("raises"));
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

#[test]
fn symbol_tables_come_from_memory() {
    let options = ReadOptions::default()
        .with_tables_from_text(Some("<eps> 0\na 1"), Some("<eps> 0\nx 1"), &budget())
        .unwrap();
    let machine = options.read("0\t1\t1\t1\n1\t2\t0\t1\n2\n".as_bytes(), "numeric", &budget()).unwrap();
    assert_eq!(machine.run(&["a"], 9, &budget()).unwrap().outputs[0].output, ["x", "x"]);
}

#[test]
fn a_request_takes_loaded_machines_and_gives_the_prose_of_its_query() {
    let (steady, eager) = (example("paper/steady"), example("paper/eager"));
    let mut options = Options::default();
    options.origin = true;
    let request = Request::new(
        Command::Equiv,
        [&steady, &eager].map(|machine| Source::Machine(machine.clone())).into(),
        options,
    );
    let response = Response::delivered(request.answer(&Budget::default()), false);
    assert_eq!(response.status, Status::No);
    let mut printed = Vec::new();
    response.write(&mut printed).unwrap();
    let query = Query::equiv(&steady, &eager, Tolerance::Origin);
    let prose = query.describe(&query.answer(&budget()).unwrap());
    assert!(prose.contains("The nearest need delay 1.") && printed == prose.as_bytes(), "{prose}");
}

#[test]
fn every_command_is_known_by_its_name() {
    for command in Command::all() {
        let line = format!(r#"{{"command": "{}", "machines": []}}"#, command.name());
        let request = Request::parse(line.as_bytes(), &Options::default()).unwrap();
        assert_eq!(request.command, command);
        assert_eq!(request.answer(&budget()).err().map(|error| error.kind), Some(ErrorKind::Usage));
    }
}
