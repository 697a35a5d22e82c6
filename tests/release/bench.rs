//! A suite of version 1, and the results that the release saved for it.

use itertools::Itertools;

use crate::{Folder, json, likeness, saved_text};

#[test]
fn saved_results_are_read_and_kept() {
    let (folder, saved) = (Folder::new(), saved_text("results.jsonl"));
    std::fs::write(folder.path("results.jsonl"), &saved).unwrap();
    // One query of the suite expects a wrong answer. Whether a saved result is reused is left open.
    let outcome = folder.run("bench suite.jsonl --json");
    assert_eq!(outcome.status, 1, "{outcome:?}");
    assert!(folder.text("results.jsonl").starts_with(&saved));
    for (old, new) in saved.lines().zip_eq(json(&outcome.stdout)["results"].as_array().unwrap()) {
        assert_eq!(likeness::faults(&json(old), new), [""; 0], "{old}");
    }
    assert_eq!(folder.run("bench suite.jsonl --list").status, 0, "old and new results may share a file");
}

#[test]
fn new_results_have_the_fields_and_columns_of_the_saved_ones() {
    let folder = Folder::new();
    assert_eq!(folder.run("bench suite.jsonl").status, 1);
    for (old, new) in saved_text("results.jsonl").lines().zip_eq(folder.text("results.jsonl").lines()) {
        assert_eq!(likeness::faults(&json(old), &json(new)), [""; 0], "{old}");
    }
    let (old, new) = (saved_text("results.csv"), folder.text("results.csv"));
    // A script may pick columns by their place, so new ones come last.
    assert!(new.starts_with(old.lines().next().unwrap()), "{new}");
    for (old, new) in old.lines().zip_eq(new.lines()) {
        assert_eq!(old.split(',').take(4).collect_vec(), new.split(',').take(4).collect_vec());
    }
}
