//! Intersections of Parikh automata: their files, and what is printed of them.

use serde_json::json;

use crate::Folder;

const LETTERS: &str = "automaton A { init s; s -> s [97, 122] { a += 1 }; accepting s; };";

#[test]
fn a_person_sees_the_words_and_the_values() {
    let printed = Folder::new().run("parikh nonempty settings").stdout;
    assert!(
        printed
            .contains("word 1    \"aaaa=0\"\n  word 2    \"AA\"\n  counters  key = 4, value = 1, tag = 2\n"),
        "{printed}"
    );
}

#[test]
fn catras_files_are_read_as_catra_reads_them() {
    let answer = |constraint: &str| {
        let text = format!(
            "// Two counters\ncounter int a, free; /* one\nchanges */ {LETTERS} constraint {constraint};"
        );
        Folder::new().with("file", text).json("parikh nonempty file")
    };
    let witness = json!({"words": [[97, 97]], "runs": [[0, 0]], "values": {"a": 2, "free": -7}});
    assert_eq!(answer("2a = 4 && -free - 3 * a = 1")["witness"], witness);
    assert_eq!(answer("a < 0 && a = 1 || a = 2")["verdict"], "no");
    assert_eq!(answer("a = 2 || a = 1 && a < 0")["verdict"], "yes");
    assert_eq!(answer("!(true) || 2*a = 1")["verdict"], "no");
}

#[test]
fn a_malformed_file_gets_an_error_at_its_line() {
    let text = "parikh-intersection\ncounters a\nautomaton A\n";
    let json = r#"{"kind": "parikh-intersection", "words": [[{"initial": [], "final": [], "transitions": ["#;
    for (file, line, message) in [
        (format!("counter int a\n{LETTERS}"), 1, "expected `;`"),
        (format!("counter int b;\n\n{LETTERS}"), 3, "`a` is not declared"),
        ("// é\nautomaton A {\n s -> s [any]; };".into(), 2, "expected `init`"),
        ("automaton A { init s;\n init t; };".into(), 2, "only one `init`"),
        ("automaton A { init s;\n s -> s [9, 65536]; };".into(), 2, "from 9 to 65535"),
        (
            "counter int a; automaton A { init s;\n s -> s [9] { a += 1, a -= 1 }; };".into(),
            2,
            "changed twice",
        ),
        ("counter int a;\nconstraint a * a = 4;".into(), 2, "one of = !="),
        ("counter int a;\n/* constraint".into(), 2, "`*/`"),
        (format!("counter int a;\nconstraint {}a = 1;", "(".repeat(100_000)), 2, "nests deeper"),
        (
            format!("counter int a;\nconstraint {}true;", "true && true || ".repeat(100_000)),
            2,
            "nests deeper",
        ),
        (format!("{text}constraint a = 1 && a = 2 || a = 3"), 4, "parentheses"),
        (format!("{text}p -> p : _ | a += 1"), 4, "a letter"),
        (format!("{text}p -> p : [z-a]"), 4, "a range"),
        (format!("{text}word\ninitial p"), 5, "`automaton A` first"),
        (format!("{json}\n{{\"from\": \"p\", \"read\": [[5, 4]], \"to\": \"p\"}}]}}]]}}"), 2, "a range"),
        (format!("{json}\n{{\"add\": {{\"a\": 1, \"a\": 2}}}}]}}]]}}"), 2, "changed twice"),
        (format!("{json}]}}]],\n\"constraints\": [\n\"b > 0\"]}}"), 3, "`b` is not declared"),
    ] {
        let error = &Folder::new().with("file", &file).json("parikh nonempty file")["error"];
        assert!(
            error["line"] == line && error["message"].as_str().unwrap().contains(message),
            "{message}: {error}"
        );
    }
}

#[test]
fn a_state_of_a_transducer_may_be_named_like_a_statement() {
    for name in ["counter", "automaton", "//"] {
        let folder =
            Folder::new().with("file", format!("{name} -> {name} : a | a\ninitial {name}\nfinal {name}"));
        assert_eq!(folder.run("equiv file file").status, 0, "{name}");
    }
}

#[test]
fn an_intersection_on_one_word_is_run_and_any_is_drawn() {
    let folder = Folder::new().with("file", format!("counter int a; {LETTERS} constraint a != 2;"));
    assert_eq!(folder.json("run file abc")["sum"], json!([3]));
    assert_eq!(folder.json(&format!("run file {}", "a".repeat(30_000)))["sum"], json!([30_000]));
    assert_eq!(folder.json("run file ab")["accepted"], false);
    assert_eq!(folder.run("run settings a=1").status, 2);
    assert!(folder.run("draw settings --to svg").stdout.contains("last-digit, on word 1"));
}

#[test]
fn a_witness_that_is_too_long_to_print_is_unknown() {
    let folder = Folder::new().with("file", format!("counter int a; {LETTERS} constraint a > 9000000000;"));
    assert_eq!(folder.json("parikh nonempty file")["cause"], "size");
}

#[test]
fn the_native_solver_ends_on_small_fractions_parity_and_free_counters() {
    let twos = "automaton A { init s; s -> s [1] { a += 2 }; s -> s [2] { b += 2 }; accepting s; };";
    let apart =
        "automaton A { init s; s -> t [1]; accepting t; }; automaton B { init s; s -> t [2]; accepting t; };";
    for (statements, verdict) in [
        ("constraint 10000000000*a + b >= 1 && b = 0 && a >= 0;".to_owned(), "yes"),
        ("constraint 10000000000*a + b = 1 && b = 0;".to_owned(), "no"),
        ("constraint 2*a = 2*b + 1;".to_owned(), "no"),
        ("constraint c + 2*b - 2*a > 0 && b < -1;".to_owned(), "yes"),
        (format!("{twos} constraint a = b + 1;"), "no"),
        (format!("{twos} constraint a = b + c && c > 0 && c < 2;"), "no"),
        (format!("{LETTERS} synchronised {{ {apart} }}; constraint a > 9000000000;"), "no"),
    ] {
        let folder = Folder::new().with("file", format!("counter int a, b, c; {statements}"));
        let answer = folder.json("parikh nonempty file --encoding native --certificate proof");
        assert_eq!(answer["verdict"], verdict, "{statements}");
        assert_eq!(folder.run("verify proof file").status, 0, "{statements}");
    }
}

#[test]
fn many_states_with_many_counters_stay_within_the_memory() {
    let steps: String =
        (0..4000).map(|state| format!("{state} -> {} : a | c{state} += 1\n", state + 1)).collect();
    let counters: String = (0..4000).map(|counter| format!(" c{counter}")).collect();
    let empty_word = "initial p\nfinal p\n";
    let text = format!(
        "parikh-intersection\ncounters{counters}\nautomaton A\n{empty_word}{steps}automaton B\n{empty_word}"
    );
    assert_eq!(Folder::new().with("file", text).json("parikh nonempty file --memory 200M")["verdict"], "yes");
}
