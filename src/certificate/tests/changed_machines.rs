//! The certificate of random machines, for machines with one small change.

use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync_checker::transducers::pair::Pair;
use resync_engine::search::labels::{LabelView, LabelWeights};
use serde_json::{Value, json};

use super::{certificate, forged, places, read, renewed};
use crate::certificate::invariants::on_labels;
use crate::certificate::{Certificate, Proof, verify};
use crate::support::counters::Oca;
use crate::support::grammar::Grammar;
use crate::support::intersection::Intersection;
use crate::support::oracle::{Nearness, inputs};
use crate::support::regular::traversal;
use crate::support::twoway::TwoWay;
use crate::support::{budget, check, random};
use crate::{Budget, Class, Encoding, Format, Machine, Query, Side, Tolerance, Verdict};

fn brief() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_millis(300))
}

/// The machine with one of its transitions dropped, or with one field of it taken from another.
fn near(machine: &Machine, (which, other, field): (Index, Index, &str)) -> Option<Machine> {
    let mut json: Value = serde_json::from_str(&machine.write(Format::Json, &budget()).unwrap()).unwrap();
    let arcs = json["transitions"].as_array_mut().filter(|arcs| !arcs.is_empty())?;
    let (which, value) = (which.index(arcs.len()), other.get(arcs).get(field).cloned());
    match value {
        Some(value) => arcs[which][field] = value,
        None => drop(arcs.remove(which)),
    }
    Machine::read(json.to_string().as_bytes(), "near", &budget()).ok()
}

fn change() -> impl Strategy<Value = (Index, Index, &'static str)> {
    (any::<Index>(), any::<Index>(), select(&["read", "write", "to", "add", "weight", "drop"][..]))
}

/// The certificate for `machines` is not rejected; for `others` it is, unless they have the same answer.
fn judged(
    pose: impl for<'m> Fn(&[&'m Machine]) -> Query<'m>,
    machines: &[&Machine],
    others: &[&Machine],
    is_whole: bool,
) -> &'static str {
    judged_under(Encoding::Auto, pose, machines, others, is_whole)
}

fn judged_under(
    encoding: Encoding,
    pose: impl for<'m> Fn(&[&'m Machine]) -> Query<'m>,
    machines: &[&Machine],
    others: &[&Machine],
    is_whole: bool,
) -> &'static str {
    let Ok(answer) = pose(machines).answer(&brief().with_encoding(encoding)) else { return "refused" };
    if answer.verdict == Verdict::Unknown {
        return "unknown";
    }
    let certificate = pose(machines).certify(&answer, &budget().with_encoding(encoding)).unwrap();
    let verdict = forged(&certificate, machines);
    let is_excused =
        !is_whole || ["Parikh", "lengths", "jumps"].iter().any(|method| answer.stats.method.contains(method));
    assert!(
        verdict == Verdict::Yes || verdict == Verdict::Unknown && is_excused,
        "{answer:?}\n{certificate:?}"
    );
    if forged(&certificate, others) != Verdict::Yes {
        return if answer.verdict == Verdict::Yes { "yes, and a miss" } else { "no, and a miss" };
    }
    let other = pose(others).answer(&brief()).unwrap();
    let least = |answer: &crate::Answer| answer.delay.or(answer.bound);
    assert!(
        other.verdict == Verdict::Unknown || other.verdict == answer.verdict,
        "{other:?}\n{certificate:?}"
    );
    assert!(least(&answer).zip(least(&other)).is_none_or(|(one, other)| one == other));
    "holds for both"
}

const OUTCOMES: [&str; 3] = ["yes, and a miss", "no, and a miss", "holds for both"];

#[test]
fn one_way_certificates_prove_only_what_is_true() {
    let pairs = prop_oneof![
        random::pair(random::transducer()).boxed(),
        random::pair(random::functional()).boxed(),
        random::paced_pair().boxed()
    ];
    let near_origins = prop_oneof![
        Just(Nearness::Any),
        (0..3usize).prop_map(Nearness::Delay),
        (0..3usize).prop_map(Nearness::Lag),
        (0..2usize).prop_map(Nearness::Traversal)
    ];
    check(
        400,
        &OUTCOMES,
        (pairs, proptest::option::weighted(0.7, near_origins), change(), 0..2usize),
        |((left, right), nearness, change, side)| {
            let machines = [left.machine(), right.machine()];
            let mut others = machines.clone();
            let Some(other) = near(&machines[side], change) else { return "no change" };
            others[side] = other;
            let tolerance = nearness.map(|nearness| match nearness {
                Nearness::Delay(bound) => Tolerance::Delay(bound as u64),
                Nearness::Lag(bound) => Tolerance::Lag(bound as u64),
                Nearness::Traversal(bound) => Tolerance::Traversal(bound as u64),
                _ => Tolerance::Any,
            });
            judged(
                |pair| {
                    tolerance.map_or(Query::synth(pair[0], pair[1], Class::Rational), |tolerance| {
                        Query::equiv(pair[0], pair[1], tolerance)
                    })
                },
                &machines.each_ref(),
                &others.each_ref(),
                true,
            )
        },
    );
}

#[test]
fn certificates_on_the_labels_prove_only_what_is_true() {
    let proof = (any::<bool>(), any::<[bool; 3]>());
    let outcomes = ["a miss", "holds for both", "no such proof"];
    check(
        400,
        &outcomes,
        (Grammar::pair(), proof, any::<Index>()),
        |((left, right), (by_simulation, view), dropped)| {
            let [is_without_epsilon, is_weighted, is_backwards] = view;
            let weights =
                if is_weighted && !is_backwards { LabelWeights::Rounded } else { LabelWeights::Ignored };
            let view = LabelView { is_without_epsilon, weights, is_backwards };
            let machines = [left.machine(), right.machine()];
            let query = Query::subset(&machines[0], &machines[1], Tolerance::Origin);
            let (mut claim, _) = certificate(query).into_parts();
            (claim.verdict, claim.fresh_symbols) = (Verdict::Yes, 3);
            let budget = budget();
            let pair =
                Pair::new(&machines.each_ref().map(|machine| &*machine.0), &claim, None, &mut budget.meter())
                    .unwrap();
            let Ok(proof) = on_labels(&pair, Side::Left, view, by_simulation, &mut budget.meter()) else {
                return "no such proof";
            };
            let certificate = Certificate::sealed(claim, vec![Proof::SameLabels(proof)]);
            assert_eq!(forged(&certificate, &machines.each_ref()), Verdict::Yes);
            assert_eq!(left.short_counterexample(&right), None);
            let mut smaller = right.clone();
            smaller.arcs.remove(dropped.index(right.arcs.len()));
            if forged(&certificate, &[&machines[0], &smaller.machine()]) == Verdict::No {
                return "a miss";
            }
            assert_eq!(left.short_counterexample(&smaller), None);
            "holds for both"
        },
    );
}

#[test]
fn certificates_of_two_way_origins_prove_only_what_is_true() {
    let pairs = prop_oneof![TwoWay::near_pair().boxed(), TwoWay::pair().boxed()];
    check(
        120,
        &["a miss", "jumps", "interleaving", "traces"],
        (pairs, 0..4usize),
        |((left, right), kind)| {
            let (machines, bound) = ([left.machine(), right.machine()], u64::from(kind == 3));
            let same = Query::subset(&machines[0], &machines[0], Tolerance::Traversal(bound));
            let (claim, issued) = certificate(same).into_parts();
            let (outcome, proofs) = match kind {
                0 => ("traces", issued),
                1 => ("jumps", vec![Proof::Jumps]),
                _ => ("interleaving", vec![Proof::Interleaving { widths: [bound; 2] }]),
            };
            let json = serde_json::to_vec(&renewed(claim, proofs, &machines.each_ref())).unwrap();
            if verify(&json, &machines.each_ref(), &brief()).unwrap().verdict != Verdict::Yes {
                return "a miss";
            }
            for input in inputs() {
                for target in left.graphs(&input, 6) {
                    let is_near = |source| traversal(source, &target, input.len()) as u64 <= bound;
                    assert!(
                        right.graphs_of_pair(&input, &target.0).iter().any(is_near),
                        "{target:?} on {input}"
                    );
                }
            }
            outcome
        },
    );
}

#[test]
fn certificates_of_weights_prove_only_what_is_true() {
    let tolerances = select(&[Tolerance::Weights(0.0), Tolerance::Weights(0.2), Tolerance::Best(0.0)][..]);
    check(
        400,
        &OUTCOMES,
        (Grammar::pair(), tolerances, any::<Index>(), 0..4u32),
        |((left, right), tolerance, which, weight)| {
            let mut other = right.clone();
            other.arcs[which.index(right.arcs.len())].weight = weight;
            let [left, right, other] = [left, right, other].map(|grammar| grammar.machine());
            let is_whole = matches!(tolerance, Tolerance::Weights(_));
            judged(
                |pair| Query::equiv(pair[0], pair[1], tolerance),
                &[&left, &right],
                &[&left, &other],
                is_whole,
            )
        },
    );
}

#[test]
fn certificates_up_to_a_resynchronizer_prove_only_what_is_true() {
    let regular = crate::support::regular::random()
        .prop_map(|text| read(&text.replace(" x ", " a ").replace(" y ", " b ")));
    let given =
        prop_oneof![regular.boxed(), random::resynchronizer().prop_map(|model| model.machine()).boxed()];
    check(
        100,
        &OUTCOMES[..2],
        (random::pair(random::with_words()), given, change()),
        |((left, right), given, change)| {
            let (left, right) = (left.machine(), right.machine());
            let Some(other) = near(&right, change) else { return "no change" };
            judged(
                |all| Query::subset(all[0], all[1], Tolerance::UpTo(all[2])),
                &[&left, &right, &given],
                &[&left, &other, &given],
                false,
            )
        },
    );
}

#[test]
fn two_way_certificates_prove_only_what_is_true() {
    check(100, &OUTCOMES[1..], (TwoWay::near_pair(), 0..2u64, change()), |((left, right), bound, change)| {
        let (left, right) = (left.machine(), right.machine());
        let Some(other) = near(&right, change) else { return "no change" };
        judged(
            |pair| Query::subset(pair[0], pair[1], Tolerance::Traversal(bound)),
            &[&left, &right],
            &[&left, &other],
            false,
        )
    });
}

#[test]
fn certificates_of_two_way_functions_prove_only_what_is_true() {
    let pairs = prop_oneof![3 => TwoWay::pair().boxed(), 1 => TwoWay::near_pair().boxed()];
    check(
        100,
        &OUTCOMES,
        (pairs, any::<bool>(), change(), 0..2usize),
        |((left, right), is_synthesis, change, side)| {
            let machines = [left.machine(), right.machine()];
            let mut others = machines.clone();
            let Some(other) = near(&machines[side], change) else { return "no change" };
            others[side] = other;
            judged(
                |pair| {
                    if is_synthesis {
                        Query::synth(pair[0], pair[1], Class::Regular)
                    } else {
                        Query::equiv(pair[0], pair[1], Tolerance::Any)
                    }
                },
                &machines.each_ref(),
                &others.each_ref(),
                true,
            )
        },
    );
}

#[test]
fn certificates_of_counters_prove_only_what_is_true() {
    check(300, &OUTCOMES, (Oca::random(true), change()), |(model, change)| {
        let machine = model.machine();
        let Some(other) = near(&machine, change) else { return "no change" };
        judged(|one| Query::bounded(one[0]), &[&machine], &[&other], true)
    });
    check(
        100,
        &OUTCOMES,
        (crate::support::counters::Parikh::random(2, 3, true), change()),
        |(model, change)| {
            let machine = model.machine();
            let Some(other) = near(&machine, change) else { return "no change" };
            judged(|one| Query::nonempty(one[0]), &[&machine], &[&other], true)
        },
    );
}

#[test]
fn clauses_prove_only_what_is_true() {
    let tolerances = (0..3u64, any::<bool>());
    check(
        300,
        &OUTCOMES,
        (random::pair(random::transducer()), tolerances, change(), 0..2usize),
        |((left, right), (bound, is_lag), change, side)| {
            let machines = [left.machine(), right.machine()];
            let mut others = machines.clone();
            let Some(other) = near(&machines[side], change) else { return "no change" };
            others[side] = other;
            let tolerance = if is_lag { Tolerance::Lag(bound) } else { Tolerance::Delay(bound) };
            judged_under(
                Encoding::Pdr,
                |pair| Query::subset(pair[0], pair[1], tolerance),
                &machines.each_ref(),
                &others.each_ref(),
                true,
            )
        },
    );
    check(150, &OUTCOMES, (Oca::random(true), change()), |(oca, change)| {
        let machine = oca.machine();
        let Some(other) = near(&machine, change) else { return "no change" };
        judged_under(Encoding::Pdr, |one| Query::bounded(one[0]), &[&machine], &[&other], true)
    });
}

#[test]
fn certificates_of_intersections_prove_only_what_is_true() {
    check(
        1000,
        &OUTCOMES,
        (Intersection::random(), any::<Index>(), any::<Index>()),
        |(model, place, way)| {
            let machine = model.machine();
            let mut json: Value =
                serde_json::from_str(&machine.write(Format::Json, &budget()).unwrap()).unwrap();
            let leaves = places(&json, "")
                .into_iter()
                .filter(|pointer| pointer.starts_with("/words") || pointer.starts_with("/constraints/"));
            let value = json.pointer_mut(place.get::<String>(&leaves.collect::<Vec<_>>())).unwrap();
            *value = match value.take() {
                Value::Number(number) => json!(number.as_i64().unwrap() + way.get(&[-1, 1])),
                Value::String(text) if text.contains('*') => json!(format!("!({text})")),
                Value::String(_) => json!(way.get(&["s0", "s1", "s2"])),
                list => list,
            };
            let Ok(other) = Machine::read(json.to_string().as_bytes(), "near", &budget()) else {
                return "no change";
            };
            judged(|one| Query::nonempty(one[0]), &[&machine], &[&other], false)
        },
    );
}
