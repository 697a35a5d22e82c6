//! Flag diacritics that stay flags, against a look-up.

use std::collections::BTreeSet;
use std::time::Duration;

use proptest::sample::select;
use resync::{Budget, ErrorKind, Format, Query, Tolerance, Verdict, verify};

use crate::support::grammar::{Grammar, word};
use crate::support::oracle::words;
use crate::support::{budget, check};

#[test]
fn features_are_multiplied_out_only_where_they_matter() {
    let tolerances = select(&[None, None, Some(0), Some(1)][..]);
    check(250, &["yes", "no"], (Grammar::pair(), tolerances), |((left, right), delay)| {
        let tolerance = delay.map_or(Tolerance::Any, Tolerance::Delay);
        let brief = || Budget::unlimited().with_timeout(Duration::from_secs(2));
        let machines = [left.with_many_features(), right.with_many_features()];
        let query = Query::subset(&machines[0], &machines[1], tolerance);
        let answer = query.answer(&brief()).unwrap();
        if answer.verdict == Verdict::Unknown {
            assert!(delay.is_none(), "{answer:?}");
            return "unknown";
        }
        let certificate = serde_json::to_vec(&query.certify(&answer, &budget()).unwrap()).unwrap();
        let checked = verify(&certificate, &machines.each_ref(), &budget()).unwrap();
        assert!(checked.verdict == Verdict::Yes || answer.stats.method.contains("Parikh"), "{checked:?}");
        let multiplied_out =
            Query::subset(&left.machine(), &right.machine(), tolerance).answer(&brief()).unwrap();
        assert!([answer.verdict, Verdict::Unknown].contains(&multiplied_out.verdict));
        let Some(witness) = &answer.witness else {
            assert_eq!(left.short_counterexample(&right), None);
            return "yes";
        };
        let witness = serde_json::to_value(witness).unwrap();
        let [input, output] = ["input", "output"]
            .map(|key| word(&serde_json::from_value::<Vec<_>>(witness[key].clone()).unwrap()));
        assert!(left.weight(&input, &output).is_some());
        assert!(delay.is_some() || right.weight(&input, &output).is_none());
        "no"
    });
}

#[test]
fn run_carries_the_settings_along() {
    check(200, &["none", "some"], (Grammar::random(), select(words("abx", 3))), |(grammar, input)| {
        let letters: Vec<_> = input.chars().map(String::from).collect();
        let listed = grammar.with_many_features().run(&letters, 20, &budget()).unwrap();
        let named = listed.outputs.iter().filter(|one| one.output.iter().all(|letter| letter.len() == 1));
        let found: BTreeSet<String> = named.map(|one| word(&one.output)).collect();
        assert!(found.iter().all(|output| grammar.weight(&input, output).is_some()));
        if listed.complete {
            assert!(grammar.outputs(&input, "ab", 4).keys().all(|output| found.contains(output)));
        }
        if found.is_empty() { "none" } else { "some" }
    });
}

#[test]
fn a_command_that_must_multiply_them_all_out_says_so() {
    let machine = Grammar { arcs: Vec::new(), finals: [(190, 0)].into() }.with_many_features();
    let error = machine
        .write(Format::Json, &Budget::unlimited().with_timeout(Duration::from_millis(100)))
        .unwrap_err();
    assert!(
        error.kind == ErrorKind::Exhausted && error.to_string().contains("40 features of flag diacritics"),
        "{error}"
    );
}
