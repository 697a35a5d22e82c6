//! Translations into 1-bounded regular resynchronizers, and the bounds of regular ones.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::sample::select;
use resync::{Evidence, Format, Machine, Property};

use crate::support::oracle::{Graph, Nearness, words};
use crate::support::regular::{self, Regular};
use crate::support::{budget, check, random};

fn read(text: &str) -> Machine {
    Machine::read(text.as_bytes(), "text", &budget()).unwrap()
}

/// Through the text format and back.
fn translated(machine: &Machine) -> Machine {
    let translation = read(&machine.translate(&budget()).unwrap().write(Format::Text, &budget()).unwrap());
    assert!(translation.classify(&budget()).bound.is_some_and(|most| most <= 1));
    translation
}

/// All graphs with this output whose origins lie below `positions`.
fn placings(output: &str, positions: usize) -> Vec<Graph> {
    let origins = std::iter::repeat_n(0..positions, output.len()).multi_cartesian_product();
    origins.map(|origins| (output.to_owned(), origins)).collect()
}

/// Does `translation` relate just the graphs that `nearness` does, on this input and output? Counts the pairs that move.
fn assert_same_pairs(translation: &Regular, nearness: &Nearness, input: &str, output: &str) -> usize {
    let is_one_way = !matches!(nearness, Nearness::Traversal(_));
    let graphs = placings(output, input.len() + if is_one_way { 1 } else { 2 });
    let is_allowed = |graph: &&Graph| !is_one_way || graph.1.is_sorted();
    let upper = |graph: &Graph| (graph.0.to_uppercase(), graph.1.clone());
    let mut moved = 0;
    for source in &graphs {
        let related =
            |target: &&Graph| is_allowed(&source) && nearness.relates(input, &upper(source), &upper(target));
        let expected: BTreeSet<Graph> = graphs.iter().filter(is_allowed).filter(related).cloned().collect();
        let found = translation.images(input, source);
        assert!(
            found == expected || output.is_empty() && expected.is_empty(),
            "{source:?} on {input:?}: {found:?}"
        );
        moved += expected.iter().filter(|&target| target != source).count();
    }
    moved
}

#[test]
fn a_rational_resynchronizer_keeps_its_pairs() {
    check(60, &["moves", "moves nothing"], random::resynchronizer(), |model| {
        if model.machine().classify(&budget()).properties[&Property::Valid] != Some(true) {
            return "invalid";
        }
        let (translation, nearness) = (Regular::of(&translated(&model.machine())), Nearness::UpTo(model));
        let pairs = iproduct!(words("ab", 2), words("ab", 2).into_iter().chain(["aab".to_owned()]));
        let moved: usize =
            pairs.map(|(input, output)| assert_same_pairs(&translation, &nearness, &input, &output)).sum();
        if moved > 0 { "moves" } else { "moves nothing" }
    });
}

#[test]
fn applying_a_translation_gives_the_same_graphs() {
    check(60, &["some"], (random::resynchronizer(), random::with_words()), |(rational, model)| {
        let Ok(image) = rational.machine().apply(&model.machine(), &budget()) else { return "invalid" };
        let images = [image, translated(&rational.machine()).apply(&model.machine(), &budget()).unwrap()];
        let mut outcome = "none";
        for input in words("ab", 2) {
            let input = input.chars().map(String::from).collect_vec();
            let listings = images.each_ref().map(|image| image.run(&input, 60, &budget()).unwrap());
            let cut = listings
                .iter()
                .filter(|listing| !listing.complete)
                .filter_map(|listing| listing.outputs.last());
            let lengths = 1..cut.map(|last| last.output.len()).min().unwrap_or(usize::MAX);
            let [first, second] = listings.map(|listing| {
                let kept = listing.outputs.into_iter().filter(|one| lengths.contains(&one.output.len()));
                kept.map(|one| (one.output, one.origins)).collect::<BTreeSet<_>>()
            });
            assert_eq!(first, second, "on {input:?}");
            if !first.is_empty() {
                outcome = "some";
            }
        }
        outcome
    });
}

#[test]
fn bounds_become_explicit() {
    let bounds = [
        ("delay", Nearness::Delay as fn(usize) -> Nearness),
        ("lag", Nearness::Lag),
        ("traversal", Nearness::Traversal),
    ];
    for ((name, nearness), bound) in iproduct!(bounds, 0..=2) {
        let translation = Regular::of(&translated(&read(&format!("{name}-resynchronizer {bound}"))));
        // Each cell has nine parameters under traversal 2.
        let sizes: &[_] = if (name, bound) == ("traversal", 2) {
            &[("", "xy"), ("a", "xy")]
        } else {
            &[("", ""), ("a", "xyx"), ("ab", "xyx")]
        };
        let moved: usize = sizes
            .iter()
            .map(|(input, output)| assert_same_pairs(&translation, &nearness(bound), input, output))
            .sum();
        assert_eq!(moved > 0, bound > 0);
    }
}

#[test]
fn the_least_bound_is_found_and_reduced_to_one() {
    check(
        60,
        &["1-bounded", "k-bounded", "unbounded"],
        (regular::random(), select(words("xy", 2))),
        |(text, output)| {
            let (given, oracle) = (read(&text), Regular::of(&read(&text)));
            let classified = given.classify(&budget());
            if let Some(Evidence::Sources { family, letter, .. }) =
                classified.witnesses.get(&Property::Bounded)
            {
                let input = family
                    .iter()
                    .map(|part| part.input.concat().repeat(if part.pump { 3 } else { 1 }))
                    .join("");
                let input = input.replace(['⊢', '⊣'], "").replace("a′", "c");
                assert!(input.len() > 8 || oracle.most_sources(&input, &letter[..1]) >= 3);
                return "unbounded";
            }
            let most = classified.bound.unwrap() as usize;
            let seen = words("ab", 4).iter().map(|input| oracle.most_sources(input, "xy")).max().unwrap();
            assert!(seen == most || seen < most && most > 3, "{seen} of {most}");
            let reduced = Regular::of(&translated(&given));
            for input in ["", "a", "ab", "ca"] {
                for source in placings(&output, input.len() + 2) {
                    assert_eq!(
                        reduced.images(input, &source),
                        oracle.images(input, &source),
                        "{source:?} on {input:?}"
                    );
                }
            }
            if most > 1 { "k-bounded" } else { "1-bounded" }
        },
    );
}
