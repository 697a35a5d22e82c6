//! Streaming string transducers, and two-way machines with moves of the head.

use serde_json::json;

use crate::Folder;

#[test]
fn every_two_way_command_takes_them() {
    let folder = Folder::new().with("bound", "traversal-resynchronizer 0");
    for (line, field, value) in [
        ("equiv sort sort-in-place", "verdict", json!("yes")),
        ("equiv sort sort-in-place --origin", "reason", json!("origin")),
        ("synth sort sort-in-place", "reason", json!("unbounded")),
        ("equiv prepend mirror --origin", "verdict", json!("yes")),
        ("classify sort", "functional", json!(true)),
        ("classify sort", "kind", json!("sst")),
        ("run sort bab", "outputs", json!([{"output": ["a", "b", "b"], "origins": [2, 1, 3]}])),
        ("apply bound sort", "kind", json!("transducer")),
    ] {
        assert_eq!(folder.json(line)[field], value, "{line}");
    }
    assert!(folder.run("run swap-names Lovelace,Ada").stdout.contains("A d a ␣ L o v e l a c e"));
    assert_eq!(folder.run("draw sort --word ab --run").status, 0);
    assert_eq!(folder.run("equiv sort sort --delay 1").status, 2);
}

#[test]
fn a_register_that_is_used_twice_is_named() {
    let start = "sst\nregisters x out\ninitial p\n";
    for (rest, message) in [
        ("final p | x x", "4:11: the register `x` is used twice"),
        ("p -> p : a | out := x, x := x a", "4:1: the register `x` is used twice"),
        ("p -> p : a | out := out x", "`x` is used twice: with no update of its own"),
        ("p -> p : a | x := a, x := b", "`x` is set twice"),
        ("p -> p : a | x := xa", "spaces around the register `x`"),
        ("p -> p : a | y := a", "a register that an earlier `registers` line lists"),
        ("p -> p : a | x := a out := b", "a comma between two updates"),
    ] {
        let outcome = Folder::new().piped("classify -", &format!("{start}{rest}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{rest}: {}", outcome.stderr);
    }
    let twice = json!({"kind": "sst", "registers": ["x"], "initial": ["p"], "final": [],
        "transitions": [{"from": "p", "read": "a", "update": {"x": [{"register": "x"}, {"register": "x"}]}, "to": "p"}]});
    assert!(Folder::new().piped("classify -", &twice.to_string()).stderr.contains("`x` is used twice"));
}

#[test]
fn odd_names_of_registers_survive_the_text_format() {
    let machine = json!({"kind": "sst", "registers": ["a", "left part", "_"], "initial": ["p"],
        "transitions": [{"from": "p", "read": "a", "update": {"left part": ["a", {"register": "a"}], "a": []}, "to": "p"}],
        "final": [{"state": "p", "write": [{"register": "_"}, "$", "'", {"register": "left part"}]}]});
    let folder = Folder::new();
    let text = folder.piped("convert -", &machine.to_string()).stdout;
    assert_eq!(folder.piped("convert - --json", &text).json(), machine, "{text}");
}

#[test]
fn moves_are_on_every_transition_or_on_none() {
    for (lines, message) in [
        ("p -> p +1 : a\np -> p : b", "either every transition"),
        ("p -> p -1 : |-", "walks off"),
        ("p -> p 0 : _", "move by 0"),
        ("left p\np -> p +1 : a", "no line `left`"),
    ] {
        let outcome = Folder::new().piped("classify -", &format!("initial p\nfinal p\n{lines}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{lines}: {}", outcome.stderr);
    }
}
