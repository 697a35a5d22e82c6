//! For each rule, a certificate that verifies, and a small change that breaks just that rule.
//!
//! A case is a paragraph of a `.txt` file here. `machine` gives a machine, with `; ` between its lines. `claim` and
//! `proofs` give the certificate, and the fingerprints and the digest are added. Each line `Rule: old => new` is a near
//! miss: it replaces the first `old` in the case, or else in the finished certificate, and ` && ` joins several such
//! changes. `unchecked` in place of a rule expects that the checker names a gap.

use resync_checker::fingerprint::fingerprint;
use resync_checker::format::{Certificate, Claim};
use resync_checker::rules::Rule;
use resync_checker::verification::{Verification, verify};
use resync_formats::ReadOptions;
use resync_machines::Verdict;
use resync_machines::limits::Limits;

const FILES: [&str; 4] = [
    include_str!("alphabet.txt"),
    include_str!("counters.txt"),
    include_str!("oneway.txt"),
    include_str!("twoway.txt"),
];

/// The text of each case, and its near misses: what is expected, and the changes.
fn cases() -> impl Iterator<Item = (String, Vec<(&'static str, &'static str)>)> {
    FILES.iter().flat_map(|file| file.split("\n\n")).map(|case| {
        let (honest, misses): (Vec<_>, Vec<_>) = case
            .lines()
            .filter(|line| !line.starts_with('#'))
            .partition(|line| ["machine ", "claim ", "proofs "].iter().any(|key| line.starts_with(key)));
        (honest.join("\n"), misses.iter().map(|line| line.split_once(": ").unwrap()).collect())
    })
}

fn verified(case: &str, changes: &str) -> Verification {
    let (mut case, mut in_the_envelope) = (case.to_owned(), Vec::new());
    for (old, new) in changes.split_terminator(" && ").map(|change| change.split_once(" => ").unwrap()) {
        in_the_envelope.extend((!case.contains(old)).then_some((old, new)));
        case = case.replacen(old, new, 1);
    }
    let limits = Limits::unlimited();
    let meter = &mut limits.meter();
    let values = |key| case.lines().filter_map(move |line| line.strip_prefix(key));
    let read = |text: &str| ReadOptions::default().read(text.replace("; ", "\n").as_bytes(), text, meter);
    let machines: Vec<_> = values("machine ").map(read).map(Result::unwrap).collect();
    let claim = format!(r#"{{"machines":[],{}}}"#, values("claim ").collect::<Vec<_>>().join(","));
    let mut claim: Claim = serde_json::from_str(&claim).expect(&case);
    claim.machines = machines.iter().map(|machine| fingerprint(machine, &claim, meter).unwrap()).collect();
    let proofs = serde_json::from_str(values("proofs ").next().unwrap()).expect(&case);
    let mut json = serde_json::to_string(&Certificate::sealed(claim, proofs)).unwrap();
    for (old, new) in in_the_envelope {
        assert!(json.contains(old), "no {old} in\n{case}");
        json = json.replacen(old, new, 1);
    }
    verify(json.as_bytes(), &machines.iter().collect::<Vec<_>>(), |_, _, _, _| Ok(None), meter).unwrap()
}

#[test]
fn honest_certificates_verify_and_each_near_miss_breaks_its_rule() {
    let mut surprises = Vec::new();
    for (case, misses) in cases() {
        for (expected, changes) in [("verified", "")].into_iter().chain(misses) {
            let Verification { verdict, reason, .. } = verified(&case, changes);
            let broken = Rule::ALL.iter().find(|rule| reason.as_deref() == Some(rule.message()));
            let found = match verdict {
                Verdict::Yes => "verified".to_owned(),
                Verdict::Unknown => "unchecked".to_owned(),
                Verdict::No => broken.map(|rule| format!("{rule:?}")).unwrap_or_default(),
            };
            if found != expected {
                surprises.push(format!("{case}\n{expected}: {changes}\ngives {found} {reason:?}"));
            }
        }
    }
    assert!(surprises.is_empty(), "{}", surprises.join("\n\n"));
}

#[test]
fn each_rule_has_a_near_miss() {
    let tested: Vec<_> = cases().flat_map(|(_, misses)| misses).map(|(rule, _)| rule.to_owned()).collect();
    let untested: Vec<_> = Rule::ALL.iter().filter(|rule| !tested.contains(&format!("{rule:?}"))).collect();
    assert!(untested.is_empty(), "{untested:?}");
}
