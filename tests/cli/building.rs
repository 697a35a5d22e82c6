//! `compose`, `invert` and `project`.

use serde_json::json;

use crate::Folder;

/// The status of `question`, whose machine `-` is what `building` prints.
fn piped(folder: &Folder, building: &str, question: &str) -> i32 {
    let built = folder.run(building);
    assert!(built.status == 0 && built.stdout.len() < 5000, "{building}: {}", built.stderr);
    folder.piped(question, &built.stdout).status
}

#[test]
fn the_questions_about_an_encoder_and_its_decoder() {
    let folder = Folder::new();
    for (building, question, status) in [
        ("compose escape unescape", "equiv - identity", 0),
        ("compose escape unescape --json", "equiv - identity --origin", 0),
        ("compose escape-brackets unescape", "equiv - identity", 1),
        ("compose escape escape", "equiv - escape", 1),
        ("compose escape-brackets escape-brackets", "equiv - escape-brackets", 0),
        ("compose escape escape unescape unescape", "equiv - identity", 0),
        ("invert escape", "subset - unescape", 0),
        ("project escape --output", "subset - no-brackets", 0),
        ("project quote --output", "subset - no-brackets", 1),
        ("project escape --input", "equiv - identity", 0),
        ("compose prepend mirror", "equiv - identity --origin", 0),
        ("compose sort sort-in-place", "equiv - sort", 0),
        ("project swap-names --input", "subset - identity", 0),
    ] {
        assert_eq!(piped(&folder, building, question), status, "{building} | {question}");
    }
}

#[test]
fn weights_add_up_and_can_be_insisted_on() {
    let folder = Folder::new()
        .with("one", "initial p\nfinal p weight=1\np -> p weight=0.5 : a | bb")
        .with("two", "initial p\nfinal p\np -> p weight=2 : b | c");
    let composed = folder.run("compose one two");
    assert_eq!(composed.stderr, "");
    assert_eq!(
        folder.piped("run - a --weights --json", &composed.stdout).json()["outputs"][0]["weight"],
        5.5
    );
    assert!(folder.run("compose one reverse").stderr.contains("weights are ignored"));
    assert_eq!(folder.run("compose one reverse --weights").status, 2);
}

#[test]
fn weights_that_cannot_be_added_up_leave_none_behind() {
    let folder = Folder::new().with("heavy", "0\t0\ta\ta\t9e12\n0\n").with("light", "0\t0\ta\ta\t1\n0\n");
    for operands in ["heavy heavy", "heavy heavy light"] {
        assert_eq!(folder.run(&format!("compose {operands} --weights")).status, 2);
        let composed = folder.run(&format!("compose {operands}"));
        assert!(composed.status == 0 && composed.stderr.contains("weights are ignored"));
        assert!(!composed.stdout.contains("weight"));
    }
}

#[test]
fn silent_arcs_stay_where_their_sum_would_be_rounded() {
    let folder = Folder::new()
        .with("apart", "0\t1\ta\ta\t3000.1\n1\t2\t@0@\t@0@\t0.2\n2\n")
        .with("rounded", "0\t1\ta\ta\t3000.3\n1\n")
        .with("copy", "0\t0\ta\ta\n0\n");
    for building in ["invert apart", "project apart --input", "compose apart copy"] {
        assert_eq!(piped(&folder, building, "equiv - apart --weights --tolerance 0"), 0, "{building}");
    }
    let weights = &folder.json("equiv apart rounded --weights")["witness"]["weights"];
    assert!(weights["left"].as_f64().unwrap() > weights["right"].as_f64().unwrap());
}

#[test]
fn what_has_no_result_is_refused() {
    let folder = Folder::new().with("endless", "initial p\nfinal p\np -> p : a | a*");
    for (line, why) in [
        ("invert reverse", "two-way"),
        ("project reverse --output", "two-way"),
        ("project reverse", "one of --input and --output"),
        ("compose endless reverse", "without end"),
        ("compose steady balanced", "expected a transducer"),
    ] {
        let outcome = folder.run(line);
        assert!(outcome.status == 2 && outcome.stderr.contains(why), "{line}: {}", outcome.stderr);
    }
}

#[test]
fn serve_builds_machines() {
    let request =
        json!({"id": 1, "command": "project", "machines": [{"file": "steady"}], "options": {"output": true}});
    let answer = Folder::new().piped("serve", &format!("{request}\n")).json();
    assert_eq!((&answer["id"], &answer["transitions"][0]["read"]), (&json!(1), &json!("b")));
}
