use serde_json::json;

use crate::Folder;

#[test]
fn the_bundled_examples_have_their_known_answers() {
    let folder = Folder::new();
    for (line, status) in [
        ("equiv steady eager", 0),
        ("equiv steady eager --origin", 1),
        ("equiv steady eager --delay 1", 0),
        ("equiv steady eager --lag 1", 0),
        ("equiv steady eager --lag 0", 1),
        ("equiv steady eager --delay 18446744073709551615", 0),
        ("subset eager steady --up-to steady-to-eager", 0),
        ("subset steady eager --up-to steady-to-eager", 1),
        ("subset two-phases steady", 1),
        ("subset steady two-phases --delay 20", 1),
        ("subset at-first at-last --lag 20", 1),
        ("subset rotation supersequence", 1),
        ("equiv supersequence supersequence --origin", 0),
        ("equiv original rebuilt", 0),
        ("subset faulty original", 0),
        ("subset original faulty", 1),
    ] {
        assert_eq!(folder.run(line).status, status, "{line}");
    }
}

#[test]
fn a_witness_names_its_side_and_what_the_other_writes() {
    let answer = Folder::new().json("equiv faulty original");
    assert_eq!((&answer["verdict"], &answer["reason"]), (&json!("no"), &json!("pair")));
    let other = json!({"outputs": [{"output": ["f", "l", "y", "<n>", "<pl>"], "origins": [1, 1, 1, 5, 5]}], "complete": true});
    let expected = json!({
        "side": "right", "input": ["f", "l", "i", "e", "s"], "output": ["f", "l", "y", "<v>", "<p3>"],
        "origins": [1, 2, 3, 5, 5], "other": other,
    });
    assert_eq!(answer["witness"], expected);
}

#[test]
fn a_saved_resynchronizer_is_accepted_back() {
    let folder = Folder::new();
    for (file, start) in [("saved.json", "{"), ("saved.resync", "rational-resynchronizer")] {
        let answer = folder.json(&format!("synth steady eager -o {file}"));
        assert_eq!((&answer["delay"], answer.get("resynchronizer")), (&json!(1), None));
        assert!(std::fs::read_to_string(folder.path(file)).unwrap().starts_with(start));
        assert_eq!(folder.run(&format!("subset steady eager --up-to {file}")).status, 0);
        let image = folder.run(&format!("apply {file} eager --json")).stdout;
        assert_eq!(folder.piped("equiv - steady --origin", &image).status, 0);
    }
    assert_eq!(folder.run("synth two-phases steady -o none.json").status, 1);
    assert!(!folder.path("none.json").exists());
}

#[test]
fn a_block_of_any_length_may_move_by_one_position() {
    let folder = Folder::new()
        .with("before", "initial p\nfinal q\np -> p : _ | [xy]\np -> q : a")
        .with("after", "initial p\nfinal q\np -> q : a | [xy]*");
    let answer = folder.json("synth before after");
    assert_eq!(answer["resynchronizer"], json!({"kind": "lag-resynchronizer", "bound": 1}));
    assert_eq!((&answer["lag"], answer.get("delay")), (&json!(1), None));
    assert_eq!(folder.json("subset before after --delay 5")["witness"]["needs"], 6);
}

#[test]
fn the_least_delay_is_that_of_the_best_runs_not_the_worst() {
    let folder = Folder::new().with("left", "initial 0\nfinal 2\n0 -> 1 : a | xxx\n1 -> 2 : a").with(
        "right",
        "initial 0\nfinal 2\n0 -> late : a\nlate -> 2 : a | xxx\n0 -> near : a | xx\nnear -> 2 : a | x",
    );
    assert_eq!(folder.json("synth left right")["delay"], 1);
}

#[test]
fn an_invalid_resynchronizer_is_classified_but_not_used() {
    let folder = Folder::new()
        .with("lossy", "rational-resynchronizer\ninitial p\nfinal p\np -> p : in:a | @\np -> p : out:b | _");
    let classified = folder.json("classify lossy");
    assert_eq!(
        [&classified["valid"], &classified["preserves_input"], &classified["preserves_output"]],
        [false, true, false]
    );
    assert_eq!(classified["witnesses"]["preserves_output"], json!({"source": ["out:b"], "target": []}));
    for line in ["subset steady eager --up-to lossy", "apply lossy steady"] {
        let error = &folder.json(line)["error"];
        assert_eq!([&error["kind"], &error["file"]], ["invalid-resynchronizer", "lossy"]);
    }
    assert_eq!(folder.json("classify steady-to-eager")["lag"], json!({"A": 0, "B": 0, "C": 0, "D": 1}));
}

#[test]
fn a_word_is_split_into_the_machines_letters() {
    let folder = Folder::new()
        .with("tags", "initial p\nfinal p\np -> p : [a 'ab' 'bc' <n>] | @")
        .with("spaces", "initial p\nfinal p\np -> p : [a ' '] | @");
    for (machine, word, letters) in [
        ("tags", "ab<n>a", json!(["ab", "<n>", "a"])),
        ("tags", "abc", json!(["a", "bc"])),
        ("tags", " a  ab ", json!(["a", "ab"])),
        ("tags", "", json!([])),
        ("tags", r#"["a", "bc"]"#, json!(["a", "bc"])),
        ("spaces", "a a", json!(["a", " ", "a"])),
    ] {
        assert_eq!(
            folder.call(&["run", machine, word, "--json"], "").json()["outputs"][0]["output"],
            letters
        );
    }
    assert_eq!(
        folder.json("run tags aé"),
        json!({"input": ["a", "é"], "outputs": [], "complete": true, "notes": []})
    );
}

#[test]
fn misuse_is_an_error_object_and_status_2() {
    let folder = Folder::new();
    for (line, kind) in [
        ("subset steady missing", "io"),
        ("subset steady .", "io"),
        ("synth steady eager -o missing/out.json", "io"),
        ("subset steady", "usage"),
        ("subset steady eager --delay 1 --lag 1", "usage"),
        ("subset steady eager --timeout soon", "usage"),
        ("subset - -", "usage"),
        ("subset steady steady-to-eager", "usage"),
        ("subset steady eager --up-to eager", "usage"),
        ("convert steady-to-eager --to att", "unsupported"),
    ] {
        let outcome = folder.run(&format!("{line} --json"));
        assert_eq!((outcome.status, &outcome.json()["error"]["kind"]), (2, &json!(kind)), "{line}");
    }
}

#[test]
fn every_answer_has_the_notes_that_standard_error_gets() {
    let folder = Folder::new().with("weighted", "0\t1\ta\tb\t0.5\n1\n");
    for line in [
        "subset weighted steady --certificate proof",
        "classify weighted",
        "run weighted a",
        "verify proof weighted steady",
    ] {
        let outcome = folder.run(&format!("{line} --json"));
        assert_eq!(
            outcome.json()["notes"],
            serde_json::json!(["weighted: its weights are ignored"]),
            "{line}"
        );
        assert_eq!(outcome.stderr, "note: weighted: its weights are ignored\n");
    }
}
