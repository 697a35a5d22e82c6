//! Finite-valued machines, and the undecidable questions about the others.

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use resync::{Budget, Class, Evidence, Property, Query, Tolerance, Verdict, Witness};

use crate::support::counters::closure;
use crate::support::model::{Language, Model, letters, output_letters};
use crate::support::oracle::{Nearness, graphs, graphs_of_pair, words};
use crate::support::{budget, check, random};

/// What the paths from `from` to `to` write on `input`.
fn outputs(model: &Model, from: usize, input: &str, to: usize) -> BTreeSet<String> {
    let part = Model { initial: vec![from], finals: vec![(to, Language::word(""))], ..model.clone() };
    graphs(&part, input, 100).into_iter().map(|graph| graph.0).collect()
}

/// Weber's patterns on short inputs, straight from their definitions.
fn has_short_pattern(model: &Model) -> bool {
    let along = |starts: Vec<usize>, is_forward: bool| {
        let ends = |rule: &crate::support::model::Rule| {
            if is_forward { (rule.from, rule.to) } else { (rule.to, rule.from) }
        };
        closure(starts, |&state| {
            model.rules.iter().map(ends).filter(|ends| ends.0 == state).map(|ends| ends.1).collect()
        })
    };
    let useful =
        &along(model.initial.clone(), true) & &along(model.finals.iter().map(|last| last.0).collect(), false);
    let table: Vec<_> = iproduct!(&useful, words("ab", 2), &useful)
        .flat_map(|(&p, u, &q)| outputs(model, p, &u, q).into_iter().map(move |x| (p, u.clone(), x, q)))
        .collect();
    let triples = |ends: [(usize, usize); 3]| {
        let paths = |(p, q): (usize, usize)| table.iter().filter(move |path| (path.0, path.3) == (p, q));
        iproduct!(paths(ends[0]), paths(ends[1]), paths(ends[2]))
            .filter(|(x, y, z)| x.1 == y.1 && y.1 == z.1)
            .map(|(x, y, z)| [&x.2, &y.2, &z.2])
            .collect_vec()
    };
    iproduct!(&useful, &useful).any(|(&p, &q)| {
        let has_uneven_loop = |(&r, &s, &t)| {
            triples([(r, r), (s, s), (t, t)]).iter().any(|loops| !loops.iter().map(|x| x.len()).all_equal())
                && !triples([(p, r), (p, s), (q, t)]).is_empty()
                && !triples([(r, p), (s, q), (t, q)]).is_empty()
        };
        triples([(p, p), (p, q), (q, q)]).iter().any(|[x, y, z]| format!("{x}{y}") != format!("{y}{z}"))
            || iproduct!(&useful, &useful, &useful).any(has_uneven_loop)
    })
}

#[test]
fn finite_valuedness() {
    let machines = prop_oneof![4 => random::real_time().boxed(), 1 => random::with_words().boxed()];
    check(600, &["functional", "finite", "pattern 1", "pattern 2", "pattern 3"], machines, |model| {
        let result = model.machine().classify(&budget());
        let Some(Evidence::Pattern { pattern, states, parts }) =
            result.witnesses.get(&Property::FiniteValued)
        else {
            if result.properties[&Property::RealTime] == Some(false) {
                return "not real-time";
            }
            assert!(result.properties[&Property::FiniteValued].unwrap() && !has_short_pattern(&model));
            return if result.properties[&Property::Functional].unwrap() { "functional" } else { "finite" };
        };
        let [p, q] = states.each_ref().map(|state| state.parse().unwrap());
        let ends = if *pattern == 1 { vec![(p, p); 2] } else { vec![(p, p), (p, q), (q, q)] };
        // With its loop taken twice or not at all, pattern 3 is pattern 2.
        let breaks = [0, 1, 2].map(|rounds| {
            let pieces = || {
                parts.iter().flat_map(|part| std::iter::repeat_n(part, if part.pump { rounds } else { 1 }))
            };
            let input = pieces().map(|part| letters(&part.input)).join("");
            let written = (0..ends.len())
                .map(|path| pieces().map(|part| output_letters(&part.outputs[path])).join(""))
                .collect_vec();
            for (&(from, to), output) in ends.iter().zip(&written) {
                let part =
                    Model { initial: vec![from], finals: vec![(to, Language::word(""))], ..model.clone() };
                assert!(!graphs_of_pair(&part, &input, output).is_empty());
            }
            written[..ends.len() - 1].concat() != written[1..].concat()
        });
        assert!(*pattern == 3 || breaks[1]);
        assert!(*pattern != 3 || !parts[1].outputs.iter().map(Vec::len).all_equal());
        ["pattern 1", "pattern 2", "pattern 3"][usize::from(*pattern) - 1]
    });
}

#[test]
fn a_finite_valued_right_machine_decides_synthesis() {
    check(400, &["yes", "pair"], random::pair(random::real_time()), |(left, right)| {
        let machines = [left.machine(), right.machine()];
        if machines[1].classify(&budget()).properties[&Property::FiniteValued] != Some(true) {
            return "not finite-valued";
        }
        let answer = Query::synth(&machines[0], &machines[1], Class::Rational).answer(&budget()).unwrap();
        assert!(answer.delay.is_some() || matches!(answer.witness, Some(Witness::Mismatch(_))), "{answer:?}");
        answer
            .delay
            .map_or(Nearness::Any, |delay| Nearness::Delay(delay as usize))
            .judge(&answer, &left, &right)
    });
}

fn relational_pair() -> impl Strategy<Value = (Model, Model)> {
    prop_oneof![
        random::pair(random::transducer()).boxed(),
        (random::transducer(), random::transducer()).boxed(),
        (random::unary(), random::unary()).boxed(),
        random::paced_pair().boxed(),
    ]
}

fn a_second() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_secs(1))
}

#[test]
fn containment_is_never_contradicted() {
    check(100, &["yes", "pair"], relational_pair(), |(left, right)| {
        let answer =
            Query::subset(&left.machine(), &right.machine(), Tolerance::Any).answer(&a_second()).unwrap();
        assert!(!format!("{:?}", answer.reason).contains("fault"));
        if answer.verdict == Verdict::Unknown {
            println!("unknown: [{left:?}, {right:?}]");
        }
        Nearness::Any.judge(&answer, &left, &right)
    });
}

/// The least lag within which `right` has the graph, by dynamic programming over its rules.
fn need(right: &Model, input: &str, graph: &(String, Vec<usize>)) -> usize {
    let word = crate::support::oracle::synchronized(input, graph);
    let read_by = |length: usize| word[..length].chars().filter(char::is_ascii_lowercase).count();
    let is_within = |lag: usize| {
        let after = |read: usize, written: usize, language: &Language| {
            let ends = language.prefixes_of(&graph.0[written..]).into_iter().map(|length| written + length);
            ends.filter(|&end| (written..=end).all(|at| read_by(read + at).abs_diff(read) <= lag))
                .collect_vec()
        };
        let points = closure(right.initial.iter().map(|&state| (state, 0, 0)), |&(state, read, written)| {
            let rules = right.rules.iter().filter(|rule| {
                rule.from == state && (rule.read.is_none() || rule.read == input.chars().nth(read))
            });
            let moves = rules.map(|rule| (rule, read + usize::from(rule.read.is_some())));
            moves
                .flat_map(|(rule, read)| {
                    after(read, written, &rule.write).into_iter().map(move |end| (rule.to, read, end))
                })
                .collect()
        });
        iproduct!(points, &right.finals).any(|((state, read, written), last)| {
            (state, read) == (last.0, input.len()) && after(read, written, &last.1).contains(&graph.0.len())
        })
    };
    (0..=word.len()).collect_vec().partition_point(|&lag| !is_within(lag))
}

#[test]
fn synthesis_is_never_contradicted_and_families_grow() {
    check(100, &["yes", "pair", "unbounded"], relational_pair(), |(left, right)| {
        let answer =
            Query::synth(&left.machine(), &right.machine(), Class::Rational).answer(&a_second()).unwrap();
        assert!(!format!("{:?}", answer.reason).contains("fault"));
        let Some(Witness::Family(family)) = &answer.witness else {
            let bound = answer
                .delay
                .map(|delay| Nearness::Delay(delay as usize))
                .or(answer.lag.map(|lag| Nearness::Lag(lag as usize)));
            return bound.unwrap_or(Nearness::Any).judge(&answer, &left, &right);
        };
        assert_eq!(answer.verdict, Verdict::No);
        let needs = [1, 4, 16].map(|n| {
            let parts = || {
                family.parts.iter().flat_map(|part| std::iter::repeat_n(part, if part.pump { n } else { 1 }))
            };
            let (mut input, mut graph) = (String::new(), (String::new(), Vec::new()));
            // A part does not tell its origins, so its output is put at its end, which is near enough.
            for part in parts() {
                input += &letters(&part.input);
                graph.0 += &output_letters(part.output.as_ref().unwrap());
                graph.1.resize(graph.0.len(), input.len());
            }
            assert!(
                need(&left, &input, &graph)
                    <= family.parts.iter().map(|part| part.input.len()).max().unwrap()
            );
            need(&right, &input, &graph)
        });
        assert!(needs[0] < needs[2] && needs[1] < needs[2], "{needs:?} for {family:?}");
        "unbounded"
    });
}
