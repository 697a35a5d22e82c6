//! A certificate with one small change, for the machines that it was made for.

use resync_checker::counters::flows::Flows;
use resync_checker::counters::linear::Formula;
use resync_checker::format::Inference;
use resync_machines::Body;
use resync_machines::kinds::intersection::Intersection;
use serde_json::{Value, json};

use super::{certificate, example, forged, places, read};
use crate::certificate::{Certificate, Proof, Within, verify};
use crate::support::budget;
use crate::{Class, Format, Machine, Query, Tolerance, Verdict};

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
    let Body::Regular(wide) = wide.0.body.clone() else { unreachable!() };
    let (claim, _) = certificate(Query::subset(&steady, &steady, Tolerance::Any)).into_parts();
    let certificate = Certificate::sealed(claim, vec![Proof::Exploration(Some(wide))]);
    assert_eq!(forged(&certificate, &[&steady, &steady]), Verdict::Unknown);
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
    let Body::Intersection(intersection) = &clash.0.body else { unreachable!() };
    let mut rejected = 0;
    for pointer in numbers {
        for miss in changed(&certificate, pointer) {
            if forged(&miss, &[&clash]) == Verdict::No {
                rejected += 1;
            } else {
                // Another row, or another multiple of one, may do as well.
                assert!(is_refutation(&miss.clone().into_parts().1[0], intersection), "{pointer}: {miss:?}");
            }
        }
    }
    assert!(rejected > 50, "{rejected}");
}

/// A second opinion on the lemmas, from the last one down, with the rows that may be used on the way.
fn is_refutation(proof: &Proof, intersection: &Intersection) -> bool {
    let Proof::Flows { products, tautologies, lemmas } = proof else { return false };
    let budget = budget();
    let mut flows = Flows::new(intersection, products, &mut budget.meter()).unwrap();
    tautologies.iter().for_each(|tautology| flows.add(tautology, &mut budget.meter()).unwrap());
    fn inner(formula: &Formula) -> &[Formula] {
        if let Formula::All(parts) | Formula::Any(parts) = formula { parts } else { &[] }
    }
    fn parts(formula: &Formula) -> Vec<&Formula> {
        [formula].into_iter().chain(inner(formula).iter().flat_map(parts)).collect()
    }
    fn conjuncts(formula: &Formula) -> Vec<&Formula> {
        if let Formula::All(parts) = formula {
            parts.iter().flat_map(conjuncts).collect()
        } else {
            vec![formula]
        }
    }
    let numbered: Vec<_> = flows.formulas.iter().flat_map(parts).collect();
    let mut open = vec![(lemmas.len() - 1, flows.formulas.iter().flat_map(conjuncts).collect::<Vec<_>>())];
    while let Some((lemma, known)) = open.pop() {
        let holds = |number: usize| known.iter().any(|formula| std::ptr::eq(*formula, numbered[number]));
        match &lemmas[lemma] {
            Inference::Cases(number, earlier) => {
                let cases = inner(numbered[*number]);
                if !holds(*number) || cases.len() != earlier.len() {
                    return false;
                }
                let assuming = |case| [known.clone(), conjuncts(case)].concat();
                open.extend(earlier.iter().copied().zip(cases.iter().map(assuming)));
            }
            Inference::Farkas(multiples) => {
                let (mut factors, mut total) = (vec![0; flows.variables], 0);
                for &(number, times) in multiples {
                    let Formula::Row { terms, constant, is_equation } = numbered[number] else {
                        return false;
                    };
                    if !holds(number) || times < 0 && !is_equation {
                        return false;
                    }
                    terms.iter().for_each(|&(variable, factor)| factors[variable] += times * factor);
                    total += times * constant;
                }
                let (signed, natural) = factors.split_at(intersection.counters.len());
                if total >= 0
                    || signed.iter().any(|&factor| factor != 0)
                    || natural.iter().any(|&factor| factor > 0)
                {
                    return false;
                }
            }
        }
    }
    true
}
