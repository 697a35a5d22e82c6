//! Certificates of version 1, with every kind of proof. A line of `questions.txt` made each.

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
