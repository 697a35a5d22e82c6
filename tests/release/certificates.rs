//! Certificates with every kind of proof. A line of `questions.txt` made each of the first release.

use itertools::Itertools;

use crate::{Folder, json, saved_text};

#[test]
fn saved_certificates_still_verify() {
    let (folder, questions, certificates) =
        (Folder::new(), saved_text("questions.txt"), saved_text("certificates.jsonl"));
    for (question, certificate) in questions.lines().zip_eq(certificates.lines()) {
        let machines = question.split(' ').filter(|word| folder.path(word).exists()).join(" ");
        let outcome = folder.piped(&format!("verify - {machines}"), certificate);
        // A part that has no proof, or a translation that is taken on trust, makes the result unknown.
        let proofs = &json(certificate)["proofs"];
        let has_gap = proofs
            .as_array()
            .unwrap()
            .iter()
            .any(|proof| proof["unchecked"].is_object() || proof["exploration"].is_object());
        assert!(outcome.status == 0 || has_gap && outcome.status == 3, "{question}: {outcome:?}");
    }
}

/// Versions 2 and 3, and the machines whose letters or flags the checker must abstract from.
#[test]
fn certificates_of_ff111ef_still_verify() {
    #[derive(serde::Deserialize)]
    struct Case {
        question: String,
        line: String,
        status: i32,
        certificate: Box<serde_json::value::RawValue>,
    }
    let folder = Folder::new();
    for line in saved_text("ff111ef/certificates.jsonl").lines() {
        let case: Case = serde_json::from_str(line).unwrap();
        let outcome = folder.piped(&case.line, case.certificate.get());
        assert!([0, case.status].contains(&outcome.status), "{}: {outcome:?}", case.question);
    }
}
