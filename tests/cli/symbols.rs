//! `--epsilon`, `--ignore` and `--split`, and the symbols that need care on their way out.

use serde_json::json;

use crate::Folder;
use crate::toolkits::{att, text, wild};

#[test]
fn symbols_are_erased_and_split_in_every_format() {
    for (file, flags, meaning) in [
        (att("0|1|a|<>;1"), "--epsilon <>", "p -> q : a"),
        (att("0|1|ε|μ;1"), "--epsilon ε", "p -> q : _ | μ"),
        (att("0|1|0|7;1"), "--epsilon 0", "p -> q : _ | 7"),
        (att("0|1|#0|a;1|2|b|#1;2"), "--ignore #0 --ignore #1", "p -> r : _ | a;r -> q : b"),
        (att("0|1|@R.F.V@|a;1"), "--ignore @R.F.V@", "p -> q : _ | a"),
        (att("0|1|ch|+Pl;1"), "--split", "p -> r : c | '+';r -> q : h | P l"),
        (att("0|1|abc|x;1"), "--split --ignore b", "p -> r : a | x;r -> q : c"),
        (att("0|1|@P.F.V@|ab;1|2|@R.F.V@|@R.F.V@;2"), "--split", "p -> q : _ | a b"),
        (text("p -> q : a | ('xy' | z)* <n>"), "--split --ignore <n>", "p -> q : a | (x y | z)*"),
        (text("p -> q : a | [xz]+"), "--ignore z", "p -> q : a | x*"),
        ("initial p\nfinal q | 'xy'\np -> q : a".to_owned(), "--split", "p -> q : a | x y"),
    ] {
        let folder = Folder::new().with("file", &file).with("meaning", text(meaning));
        let read = folder.run(&format!("convert file {flags}"));
        let outcome = folder.piped("equiv - meaning --origin", &read.stdout);
        assert_eq!(outcome.status, 0, "{file} {flags}: {}{}", read.stderr, outcome.stdout);
    }
}

#[test]
fn machines_with_wildcards_stay_equal_whatever_they_know() {
    let folder = Folder::new()
        .with("one", wild("0|1|?|a;1"))
        .with("one-knowing", wild("0|1|?|a;0|1|x|a;1"))
        .with("copy", wild("0|0|=|=;0"))
        .with("copy-knowing", wild("0|0|=|=;0|0|+Pl|+Pl;0"));
    for line in ["one one-knowing --ignore x", "copy copy-knowing --split", "copy copy-knowing --ignore +Pl"]
    {
        assert_eq!(folder.run(&format!("equiv {line}")).status, 0, "{line}");
    }
    assert_eq!(folder.json("run one _ --ignore x")["outputs"][0]["output"], json!(["a"]));
}

#[test]
fn what_cannot_be_respelled_is_refused() {
    let folder = Folder::new()
        .with("back", "initial r\nleft l\nfinal r\nr -> l : -|\nl -> l : a | 'xy'\nl -> r : |-\nr -> r : a")
        .with("counter", "oca\ninitial p\nfinal p\n");
    assert_eq!(folder.run("convert back --split").status, 0);
    for line in ["convert back --ignore a", "convert counter --split"] {
        let outcome = folder.run(line);
        assert!(outcome.status == 2 && outcome.stderr.contains("--ignore"), "{line}: {}", outcome.stderr);
    }
}

#[test]
fn requests_and_suites_take_the_flags_too() {
    let query = json!({"name": "same", "args": ["equiv", "tag", "letters"], "expect": {"verdict": "yes"}});
    let manifest: Vec<u8> =
        format!("\u{feff}{query}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new()
        .with("tag", att("0|1|a|+Pl;1|2|-|<>;2"))
        .with("letters", text("p -> q : a | '+' P l"))
        .with("suite", manifest);
    assert!(folder.json("equiv tag letters")["notes"].to_string().contains("--split"));
    let request = json!({"command": "equiv", "machines": [{"file": "tag"}, {"file": "letters"}],
        "options": {"epsilon": "<>", "ignore": ["-", "b"], "split": true}});
    assert_eq!(folder.piped("serve", &format!("{request}\n")).json()["verdict"], "yes");
    assert_eq!(folder.run("bench suite --epsilon <> --ignore - --split").status, 0);
    assert_eq!(folder.run("bench suite").status, 1);
}

#[test]
fn what_is_written_for_a_toolkit_is_read_back_or_refused() {
    let (mut written, dialects) = (0, ["openfst", "foma", "hfst", "lttoolbox"]);
    let symbols =
        ["0", "-1", "1,5", "inf", "ε", " ", "b ", "b 5", "a b", "<>", "\\u{c}", "\\r", "a@0@", "<eps>"];
    for (symbol, dialect) in itertools::iproduct!(symbols, dialects) {
        for rules in [format!("p -> q : 0 | '{symbol}'"), format!("p -> q : _ | '{symbol}'")] {
            let folder = Folder::new().with("source", text(&rules));
            let outcome = folder.run(&format!("convert source --to att --for {dialect}"));
            if outcome.status != 0 {
                assert!(outcome.stderr.contains("no spelling"), "{rules} {dialect}: {}", outcome.stderr);
                continue;
            }
            written += 1;
            let unaided = folder.piped("equiv - source", &outcome.stdout).status;
            assert!(unaided == 0 || unaided == 2 && symbol == "b ", "{rules} {dialect}: {}", outcome.stdout);
            assert_eq!(
                folder.piped(&format!("equiv - source --from {dialect}"), &outcome.stdout).status,
                0,
                "{rules} {dialect}"
            );
        }
    }
    assert!((70..100).contains(&written), "{written}");
}

#[test]
fn no_control_character_of_a_file_or_its_name_is_printed_raw() {
    let folder = Folder::new()
        .with("\u{1b}key", r#"{"kind": "transducer", "\u001b[31m": 1}"#)
        .with("\u{1b}fine", att("0|1|\u{1b}|\u{9b}|1;1"));
    for line in [
        "convert \u{1b}key",
        "convert \u{1b}missing",
        "equiv \u{1b}fine steady",
        "classify \u{1b}fine \u{9b}more",
        "draw \u{1b}fine -o \u{1b}.svg",
        "synth steady eager -o \u{1b}.json",
    ] {
        let outcome = folder.run(line);
        let said = outcome.stdout + &outcome.stderr;
        assert!(said.contains("\\u{") && !said.contains(|c: char| c.is_control() && c != '\n'), "{said:?}");
    }
}
