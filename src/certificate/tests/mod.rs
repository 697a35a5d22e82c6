//! Near misses. The digest and the fingerprints would reject them all, so these tests renew both, and leave it
//! to the proofs.

use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync_checker::format::Claim;
use resync_checker::transducers::Pair;
use serde_json::{Value, json};

use super::invariants::on_labels;
use super::{Certificate, Proof, Within, fingerprint, verify};
use crate::search::labels::{LabelView, LabelWeights};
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

fn read(text: &str) -> Machine {
    Machine::read(text.as_bytes(), "text", &budget()).unwrap()
}

fn example(name: &str) -> Machine {
    Machine::load(format!("{}/benchmarks/{name}.resync", env!("CARGO_MANIFEST_DIR")), &budget()).unwrap()
}

fn certificate(query: Query) -> Certificate {
    query.certify(&query.answer(&budget()).unwrap(), &budget()).unwrap()
}

fn renewed(mut claim: Claim, proofs: Vec<Proof>, machines: &[&Machine]) -> Certificate {
    claim.machines = machines
        .iter()
        .map(|machine| fingerprint(&machine.0, &claim, &mut budget().meter()).unwrap())
        .collect();
    Certificate::sealed(claim, proofs)
}

/// The verdict on `certificate` as one for `machines`.
fn forged(certificate: &Certificate, machines: &[&Machine]) -> Verdict {
    let (claim, proofs) = certificate.clone().into_parts();
    let json = serde_json::to_vec(&renewed(claim, proofs, machines)).unwrap();
    verify(&json, machines, &budget()).unwrap().verdict
}

/// The pointers to all numbers, strings and lists in `value`.
fn places(value: &Value, pointer: &str) -> Vec<String> {
    let inner = |key: String, value| places(value, &format!("{pointer}/{key}"));
    match value {
        Value::Object(fields) => fields.iter().flat_map(|(key, value)| inner(key.clone(), value)).collect(),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| inner(index.to_string(), item))
            .chain([pointer.to_owned()])
            .collect(),
        _ => vec![pointer.to_owned()],
    }
}

/// The certificate with one small change at `pointer`, in each way that still parses.
fn changed(certificate: &Certificate, pointer: &str) -> Vec<Certificate> {
    let whole = serde_json::to_value(certificate).unwrap();
    let values = match whole.pointer(pointer).unwrap() {
        Value::Number(number) => [-1, 1, 1 << 31, i64::MAX / 2]
            .map(|step| json!(number.as_i64().unwrap().saturating_add(step)))
            .into(),
        Value::String(_) => vec![json!("a"), json!("b"), json!("yes"), json!("no")],
        Value::Bool(truth) => vec![json!(!truth)],
        Value::Array(items) if !items.is_empty() => {
            vec![json!(items[1..]), json!([items.as_slice(), &items[..1]].concat())]
        }
        _ => Vec::new(),
    };
    let with = |value| {
        let mut copy = whole.clone();
        *copy.pointer_mut(pointer)? = value;
        serde_json::from_value(copy.clone()).ok().filter(|_| copy != whole)
    };
    values.into_iter().filter_map(with).collect()
}

#[test]
fn each_kind_of_proof_is_accepted_and_its_near_misses_are_not() {
    let [steady, eager, phases, first, last] = ["steady", "eager", "two-phases", "at-first", "at-last"]
        .map(|name| example(&format!("paper/{name}")));
    let [saw, hill, balanced, island] =
        ["saw", "hill", "balanced", "island"].map(|name| example(&format!("counters/{name}")));
    let [forwards, backwards] = ["forwards", "backwards"].map(|name| example(&format!("two-way/{name}")));
    let (moving, rational) = (example("resynchronizers/first-to-last"), example("paper/steady-to-eager"));
    let picky = read("oca\nalphabet a\ninitial p\nfinal p q\np -> q : a | +1\nq -> r : a | -1");
    let blocks = ["p -> q : a | b*\nq -> p : a", "p -> q : a\nq -> p : a | b*"]
        .map(|arcs| read(&format!("initial p\nfinal p\n{arcs}")));
    // Each with a part of the proof in which no change is harmless.
    let automata = ["p a p\np a q\nq b p", "p a q\nq a q\nq b p"]
        .map(|arcs| read(&format!("@NFA\n%Initial p\n%Final q\n{arcs}")));
    let cases: [(Query, &[&Machine], &str); 15] = [
        (
            Query::subset(&automata[0], &automata[1], Tolerance::Any),
            &[&automata[0], &automata[1]],
            "/proofs/0/same-labels/initial",
        ),
        (
            Query::synth(&steady, &eager, Class::Rational),
            &[&steady, &eager],
            "/proofs/0/invariant/configurations",
        ),
        (
            Query::equiv(&steady, &eager, Tolerance::Delay(1)),
            &[&steady, &eager],
            "/proofs/1/invariant/initial",
        ),
        (
            Query::subset(&blocks[0], &blocks[1], Tolerance::Lag(1)),
            &[&blocks[0], &blocks[1]],
            "/proofs/0/invariant/initial",
        ),
        (
            Query::subset(&eager, &steady, Tolerance::UpTo(&rational)),
            &[&eager, &steady, &rational],
            "/proofs/0/invariant/initial",
        ),
        (Query::subset(&last, &first, Tolerance::UpTo(&moving)), &[&last, &first, &moving], "/claim/verdict"),
        (Query::subset(&steady, &eager, Tolerance::Origin), &[&steady, &eager], "/proofs/0/graph"),
        (Query::synth(&steady, &phases, Class::Rational), &[&steady, &phases], "/claim/verdict"),
        (
            Query::synth(&forwards, &backwards, Class::Regular),
            &[&forwards, &backwards],
            "/proofs/1/cycles/pumped",
        ),
        (Query::subset(&forwards, &backwards, Tolerance::Any), &[&forwards, &backwards], "/claim/verdict"),
        (Query::bounded(&saw), &[&saw], "/proofs/0/capped/cap"),
        (Query::bounded(&hill), &[&hill], "/claim/verdict"),
        (Query::bounded(&picky), &[&picky], "/claim/verdict"),
        (Query::regular(&balanced), &[&balanced], "/proofs/0/cycles/pumped"),
        (Query::nonempty(&island), &[&island], "/claim/verdict"),
    ];
    for (query, machines, fragile) in cases {
        let certificate = certificate(query);
        assert_eq!(forged(&certificate, machines), Verdict::Yes, "{certificate:?}");
        let (mut rejected, all) = (0, places(&serde_json::to_value(&certificate).unwrap(), ""));
        assert!(all.iter().any(|pointer| pointer.starts_with(fragile)), "{fragile}: {certificate:?}");
        for pointer in
            all.iter().filter(|pointer| pointer.starts_with("/proofs") || pointer.starts_with(fragile))
        {
            for miss in changed(&certificate, pointer) {
                assert_eq!(
                    verify(&serde_json::to_vec(&miss).unwrap(), machines, &budget()).unwrap().verdict,
                    Verdict::No
                );
                if pointer.ends_with("threshold") || pointer.ends_with("modulus") {
                    continue;
                }
                let is_rejected = forged(&miss, machines) == Verdict::No;
                let is_list = all.contains(&format!("{pointer}/0"));
                assert!(is_rejected || is_list || !pointer.starts_with(fragile), "{pointer}: {miss:?}");
                rejected += usize::from(is_rejected);
            }
        }
        assert!(rejected > 0, "{certificate:?}");
    }
}

#[test]
fn a_family_needs_its_potentials() {
    // The counter rises by one a round, but falls on the way.
    let oca = read("oca\nalphabet a\ninitial p\nfinal p q\np -> q : a | +2\nq -> p : a | -1");
    let certificate = certificate(Query::bounded(&oca));
    assert_eq!(forged(&certificate, &[&oca]), Verdict::Yes);
    let (claim, mut proofs) = certificate.into_parts();
    let Proof::Family { potentials, .. } = &mut proofs[0] else { panic!("{proofs:?}") };
    potentials[0].fill(0);
    assert_eq!(forged(&Certificate::sealed(claim, proofs), &[&oca]), Verdict::No);
}

#[test]
fn a_claim_cannot_shrink_the_alphabet_or_name_a_bound_for_a_no() {
    let (open, empty) = (read("0\t0\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\n0\n"), read("0\n"));
    let (mut yes, proofs) = certificate(Query::subset(&empty, &empty, Tolerance::Any)).into_parts();
    yes.fresh_symbols = 0;
    assert_eq!(forged(&Certificate::sealed(yes, proofs), &[&open, &empty]), Verdict::No);
    let (mut no, proofs) = certificate(Query::synth(&open, &empty, Class::Rational)).into_parts();
    no.least = Some(Within::Delay(0));
    assert_eq!(forged(&Certificate::sealed(no, proofs), &[&open, &empty]), Verdict::No);
}

#[test]
fn a_loop_out_of_reach_leaves_a_machine_real_time() {
    let steady = example("paper/steady").write(Format::Text, &budget()).unwrap();
    let (left, right) = (read(&format!("{steady}final z\nz -> z : _ | b")), example("paper/two-phases"));
    assert_eq!(
        forged(&certificate(Query::synth(&left, &right, Class::Regular)), &[&left, &right]),
        Verdict::Yes
    );
}

#[test]
fn a_resynchronizer_with_very_many_choices_is_left_unchecked() {
    let states = (0..1000).map(|state| format!("initial {state}\nfinal {state}\n")).collect::<String>();
    let (steady, wide) =
        (example("paper/steady"), read(&format!("regular-resynchronizer\nipar\n{states}move\n{states}")));
    let resync_machines::machine::Body::Regular(wide) = wide.0.body.clone() else { unreachable!() };
    let (claim, _) = certificate(Query::subset(&steady, &steady, Tolerance::Any)).into_parts();
    let certificate = Certificate::sealed(claim, vec![Proof::Exploration(Some(wide))]);
    assert_eq!(forged(&certificate, &[&steady, &steady]), Verdict::Unknown);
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
fn a_feature_that_is_kept_needs_the_same_flags_on_both_sides() {
    let path = |flags: [&str; 2]| {
        read(&format!("0\t1\t{0}\t{0}\n1\t2\t{1}\t{1}\n2\t3\ta\ta\n3\n", flags[0], flags[1]))
    };
    let (open, blocked) = (path(["@P.F.1@", "@R.F.1@"]), path(["@P.F.1@", "@R.F.2@"]));
    let (mut claim, proofs) = certificate(Query::subset(&open, &open, Tolerance::Any)).into_parts();
    claim.kept_flags = vec!["F".to_owned()];
    assert_eq!(forged(&Certificate::sealed(claim, proofs), &[&open, &blocked]), Verdict::No);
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
            judged(|one| Query::nonempty(one[0]), &[&machine], &[&other], false)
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
        judged_under(Encoding::Pdr, |own| Query::bounded(own[0]), &[&machine], &[&other], true)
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
                .filter(|own| own.starts_with("/words") || own.starts_with("/constraints/"));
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
            judged(|own| Query::nonempty(own[0]), &[&machine], &[&other], false)
        },
    );
}

#[test]
fn a_refutation_of_flows_does_not_survive_its_near_misses() {
    let first = |letter| {
        format!(
            "automaton A\ninitial p\nfinal q\np -> p : [^{letter}] | {letter} += 1\np -> q : {letter}\nq -> q : any\n"
        )
    };
    let clash =
        read(&format!("parikh-intersection\ncounters a b\n{}{}constraint a = b", first('a'), first('b')));
    let certificate = certificate(Query::nonempty(&clash));
    assert_eq!(forged(&certificate, &[&clash]), Verdict::Yes);
    let all = places(&serde_json::to_value(&certificate).unwrap(), "");
    let numbers = all
        .iter()
        .filter(|pointer| pointer.starts_with("/proofs/0/flows/") && !all.contains(&format!("{pointer}/0")));
    let misses: Vec<_> = numbers.flat_map(|pointer| changed(&certificate, pointer)).collect();
    let accepted = misses.iter().filter(|miss| forged(miss, &[&clash]) != Verdict::No).count();
    // A larger multiple of an inequality may do as well.
    assert!(misses.len() > 50 && accepted < misses.len() / 5, "{accepted} of {}", misses.len());
}
