use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::{Evidence, Property};

use crate::support::model::{Language, Model, letters, output_letters};
use crate::support::oracle::{graphs, graphs_of_pair, inputs, words};
use crate::support::{budget, check, random};

#[test]
fn functionality() {
    let machines = prop_oneof![
        random::transducer().boxed(),
        random::pair(random::functional()).prop_map(|pair| pair.0).boxed()
    ];
    check(400, &["functional", "not"], machines, |model| {
        let result = model.machine().classify(&budget());
        if result.properties[&Property::Functional].unwrap() {
            assert!(
                inputs()
                    .iter()
                    .all(|input| graphs(&model, input, 8).iter().map(|graph| &graph.0).all_equal())
            );
            return "functional";
        }
        let Evidence::Runs { input, runs } = &result.witnesses[&Property::Functional] else {
            panic!("no runs")
        };
        assert_ne!(runs[0].written.output, runs[1].written.output);
        for run in runs {
            let graph = (output_letters(&run.written.output), run.written.origins.clone());
            assert!(graphs_of_pair(&model, &letters(input), &graph.0).contains(&graph));
        }
        assert_eq!(result.properties[&Property::Unambiguous], Some(false));
        "not"
    });
}

/// The accepting runs from `state` with at most `steps` rules, counted up to two.
fn count_runs(model: &Model, state: usize, input: &str, steps: usize) -> usize {
    let mut count =
        model.finals.iter().filter(|last| last.0 == state && input.is_empty()).collect::<BTreeSet<_>>().len();
    for rule in model.rules.iter().filter(|rule| rule.from == state && steps > 0).collect::<BTreeSet<_>>() {
        if let Some(rest) =
            rule.read.map_or(Some(input), |letter| input.strip_prefix(letter)).filter(|_| count < 2)
        {
            count += count_runs(model, rule.to, rest, steps - 1);
        }
    }
    count.min(2)
}

#[test]
fn ambiguity() {
    let machines = prop_oneof![
        random::with_words().boxed(),
        random::pair(random::functional()).prop_map(|pair| pair.0).boxed()
    ];
    check(600, &["unambiguous", "ambiguous function", "relation"], machines, |model| {
        let has_two_runs = |input: &str, steps| {
            model.initial.iter().unique().map(|&state| count_runs(&model, state, input, steps)).sum::<usize>()
                > 1
        };
        let result = model.machine().classify(&budget());
        if result.properties[&Property::Unambiguous].unwrap() {
            assert!(!inputs().iter().any(|input| has_two_runs(input, 8)));
            return "unambiguous";
        }
        let Evidence::Runs { input, runs } = &result.witnesses[&Property::Unambiguous] else {
            panic!("no runs")
        };
        assert!(has_two_runs(&letters(input), runs[0].states.len().max(runs[1].states.len())));
        if result.properties[&Property::Functional] == Some(true) { "ambiguous function" } else { "relation" }
    });
}

#[test]
fn real_time() {
    check(400, &["real-time", "not"], random::with_words(), |model| {
        let result = model.machine().classify(&budget());
        if result.properties[&Property::RealTime].unwrap() {
            // With three states, a block without a writing loop is at most four rules of two letters.
            let blocks = |input: &String| {
                graphs(&model, input, 12)
                    .into_iter()
                    .flat_map(|graph| graph.1.into_iter().counts().into_values())
            };
            assert!(words("ab", 2).iter().flat_map(blocks).all(|length| length <= 8));
            return "real-time";
        }
        let Evidence::Family { family } = &result.witnesses[&Property::RealTime] else { panic!("no family") };
        assert!(
            family.iter().any(|part| part.pump && part.input.is_empty() && part.output != Some(Vec::new()))
        );
        for n in 0..3 {
            let parts =
                || family.iter().flat_map(|part| std::iter::repeat_n(part, if part.pump { n } else { 1 }));
            let input: String = parts().map(|part| letters(&part.input)).collect();
            let output: String = parts().map(|part| output_letters(part.output.as_ref().unwrap())).collect();
            assert!(!graphs_of_pair(&model, &input, &output).is_empty());
        }
        "not"
    });
}

#[test]
fn validity_of_resynchronizers() {
    let damage = proptest::option::of((any::<Index>(), select(&["", "a", "b", "A", "B", "Aa", "ab"][..])));
    check(200, &["valid", "invalid"], (random::resynchronizer(), damage), |(mut model, damage)| {
        if let Some((which, write)) = damage {
            which.get_mut(&mut model.rules).write = Language::word(write);
        }
        let result = model.machine().classify(&budget());
        for (property, is_input) in [(Property::PreservesInput, true), (Property::PreservesOutput, false)] {
            let project =
                |word: &str| word.chars().filter(|c| c.is_lowercase() == is_input).collect::<String>();
            if let Some(Evidence::Change { source, target }) = result.witnesses.get(&property) {
                let (source, target) = (letters(source), letters(target));
                assert_eq!(result.properties[&property], Some(false));
                assert!(
                    !graphs_of_pair(&model, &source, &target).is_empty()
                        && project(&source) != project(&target)
                );
                continue;
            }
            assert_eq!(result.properties[&property], Some(true));
            for source in words("abAB", 3) {
                assert!(
                    graphs(&model, &source, 7).iter().all(|(target, _)| project(target) == project(&source))
                );
            }
            let lags = if is_input { &result.lag } else { &result.output_lag }.as_ref().unwrap();
            for rule in &model.rules {
                if let (Some(before), Some(after)) =
                    (lags.get(&rule.from.to_string()), lags.get(&rule.to.to_string()))
                {
                    let [read, written] = [String::from_iter(rule.read), rule.write.to_string()]
                        .map(|word| project(&word).len() as i64);
                    assert_eq!(after - before, read - written);
                }
            }
            assert_eq!(lags["0"], 0);
        }
        assert_eq!(result.properties[&Property::Valid], Some(result.witnesses.is_empty()));
        if result.witnesses.is_empty() { "valid" } else { "invalid" }
    });
}
