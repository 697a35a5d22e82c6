//! `run`, `apply` and `convert`.

use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::sample::select;
use resync::{Dialect, Format, Machine};

use crate::support::model::{Model, output_letters};
use crate::support::oracle::{Graph, Nearness, graphs, inputs, words};
use crate::support::{budget, check, random};

const LIMIT: usize = 12;

/// `run` lists the shortest graphs of `model`, each once, and knows when it has listed all.
fn assert_runs_like(machine: &Machine, model: &Model, input: &str) -> &'static str {
    let listed = machine.run(&machine.split(input).unwrap(), LIMIT, &budget()).unwrap();
    let found: Vec<Graph> =
        listed.outputs.iter().map(|one| (output_letters(&one.output), one.origins.clone())).collect();
    assert!(found.iter().all_unique() && found.is_sorted_by_key(|graph| graph.0.len()));
    let longest = found.last().map_or(0, |graph| graph.0.len());
    let found: BTreeSet<Graph> = found.into_iter().collect();
    if listed.complete {
        assert_eq!(found, graphs(model, input, longest + 3));
        return if found.is_empty() { "none" } else { "all" };
    }
    assert_eq!(found.len(), LIMIT);
    let all = graphs(model, input, longest);
    assert!(found.is_subset(&all) && all.difference(&found).all(|graph| graph.0.len() == longest));
    "some"
}

#[test]
fn run_lists_the_shortest_graphs() {
    check(600, &["none", "all", "some"], (random::transducer(), select(inputs())), |(model, input)| {
        assert_runs_like(&model.machine(), &model, &input)
    });
}

#[test]
fn every_format_keeps_the_origin_graphs() {
    let formats = select(&[Format::Json, Format::Text, Format::Att(Dialect::Hfst)][..]);
    check(
        600,
        &["none", "all", "some"],
        (random::transducer(), formats, select(inputs())),
        |(model, format, input)| {
            let text = model.machine().write(format, &budget()).unwrap();
            assert_runs_like(&Machine::read(text.as_bytes(), "written", &budget()).unwrap(), &model, &input)
        },
    );
}

#[test]
fn apply_gives_exactly_the_related_graphs() {
    let nearness = prop_oneof![
        (0..=2usize).prop_map(Nearness::Delay),
        (0..=2usize).prop_map(Nearness::Lag),
        random::resynchronizer().prop_map(Nearness::UpTo),
    ];
    check(200, &["same", "moved"], (random::transducer(), nearness), |(model, nearness)| {
        let bound = |kind, bound| {
            Machine::read(format!("{kind}-resynchronizer {bound}").as_bytes(), kind, &budget()).unwrap()
        };
        let resynchronizer = match &nearness {
            Nearness::Delay(delay) => bound("delay", delay),
            Nearness::Lag(lag) => bound("lag", lag),
            Nearness::UpTo(rational) => rational.machine(),
            Nearness::Any | Nearness::Traversal(_) => unreachable!(),
        };
        let image = Model::of(&resynchronizer.apply(&model.machine(), &budget()).unwrap());
        let mut outcome = "same";
        for input in words("ab", 2) {
            let sources = graphs(&model, &input, 3);
            let candidates = sources.iter().flat_map(|source| {
                let origins = (0..=input.len()).combinations_with_replacement(source.0.len());
                origins.map(move |origins| (source, (source.0.clone(), origins)))
            });
            let related = candidates.filter(|(source, target)| nearness.relates(&input, source, target));
            let expected: BTreeSet<Graph> = related.map(|(_, target)| target).collect();
            assert_eq!(graphs(&image, &input, 3), expected, "on {input:?}");
            if expected != sources {
                outcome = "moved";
            }
        }
        outcome
    });
}
