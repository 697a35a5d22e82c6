use serde_json::json;

use crate::{Folder, gzipped};

const ATT: &str = "0\t1\ta\tb\n1\t2\t@_SPACE_@\t@0@\n2\t3\t@0@\t<n>\n3\n";
const ATT_AS_TEXT: &str = "initial p\np -> q : a | b\nq -> r : ' '\nfinal r | <n>\n";
const TWO_WAY: &str =
    "guesses g h\ninitial r\nleft l\nfinal done\nr -> r : a / g\nr -> l : -|\nl -> l : a | @\nl -> done : ⊢";

#[test]
fn att_text_is_read_in_its_usual_guises() {
    for variant in [
        ATT.as_bytes().to_vec(),
        gzipped(ATT),
        ATT.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{}", ATT.trim_end()).into_bytes(),
        ATT.replace("@0@", "<eps>").replace("@_SPACE_@", " ").into_bytes(),
        ATT.replace('\n', "\t0.000000\n").into_bytes(),
        ATT.replace('2', "4000000000").into_bytes(),
        format!("{ATT}\n1\tInfinity\n").into_bytes(),
    ] {
        let outcome =
            Folder::new().with("att", &variant).with("text", ATT_AS_TEXT).run("equiv att text --origin");
        assert_eq!(
            (outcome.status, outcome.stderr.as_str()),
            (0, ""),
            "{}",
            String::from_utf8_lossy(&variant)
        );
    }
}

#[test]
fn a_mistyped_state_is_pointed_out() {
    let outcome = Folder::new().piped("subset - steady", "initial q0\nfinal q1\nq0 -> ql : a | b");
    assert_eq!(
        outcome.stderr,
        "note: <stdin>: the machine accepts nothing; no accepting run passes `q0`, `q1`, `ql`\n"
    );
}

#[test]
fn a_first_line_with_an_arrow_is_text() {
    for first in ["0 → 1 : a", "0 -> 1 : a", "[p] -> 1 : a"] {
        assert_eq!(
            Folder::new().piped("classify -", &format!("{first}\ninitial 1\nfinal 1")).status,
            0,
            "{first}"
        );
    }
}

#[test]
fn classes_copies_and_expressions_mean_what_they_say() {
    let short = "alphabet [a-c] '#'  # letters\nclass vowel = a\ninitial 0\nfinal 0\n0->0: {vowel} | @@\n0 → 0 : [^{vowel} c] | (x|_) \\@";
    let long = json!({"kind": "transducer", "initial": ["p"], "final": [{"state": "p"}], "transitions": [
        {"from": "p", "read": "a", "write": ["a", "a"], "to": "p"},
        {"from": "p", "read": "b", "write": ["x", "@"], "to": "p"},
        {"from": "p", "read": "b", "write": ["@"], "to": "p"},
        {"from": "p", "read": "#", "write": "x?'@'", "to": "p"},
    ]});
    assert_eq!(
        Folder::new()
            .with("short", short)
            .with("long", long.to_string())
            .run("equiv short long --origin")
            .status,
        0
    );
}

#[test]
fn awkward_names_survive_every_format() {
    let names = [
        "ε", "_", "#", "'", "\"", "\\", "|", "->", "final", "a b", " ", "\t", "<", "<n>", "<a b>", "0", "@",
        "in:a", "\u{1}", "日本",
    ];
    let rules = names.map(|name| json!({"from": name, "read": name, "write": [name, "x"], "to": "final"}));
    let machine = json!({"kind": "transducer", "initial": names, "transitions": rules, "final": [{"state": "final", "write": names}]});
    let folder = Folder::new().with("awkward", machine.to_string());
    for format in ["json", "text", "att"] {
        let written = folder.run(&format!("convert awkward --to {format}")).stdout;
        assert_eq!(folder.piped("equiv - awkward --origin", &written).status, 0, "{written}");
    }
}

#[test]
fn a_symbol_that_a_format_would_misread_is_refused() {
    for (symbol, format) in [("@0@", "att"), ("@_SPACE_@", "att"), ("a\\nb", "att"), ("⊣", "json")] {
        let outcome = Folder::new()
            .piped(&format!("convert - --to {format}"), &format!("initial p\nfinal p\np -> p : '{symbol}'"));
        assert_eq!((outcome.status, outcome.stdout.as_str()), (2, ""), "{symbol}");
    }
}

#[test]
fn two_way_machines_and_resynchronizers_convert_both_ways() {
    let folder = Folder::new();
    let tagged = "rational-resynchronizer\nalphabet in:[ab] out:<n>\ninitial p\nfinal p\np -> p : in:. | @ (out:<n> | in:[ab])*";
    for text in [TWO_WAY, tagged, "delay-resynchronizer 3", "lag-resynchronizer 0"] {
        let as_json = folder.piped("convert - --to json", text);
        let again =
            folder.piped("convert - --to json", &folder.piped("convert - --to text", &as_json.stdout).stdout);
        let rules = |outcome: &crate::Outcome| {
            outcome
                .stdout
                .lines()
                .map(|line| line.trim_end_matches([',', ']']).to_owned())
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!((again.status, rules(&again)), (0, rules(&as_json)));
    }
    let two_way = folder.piped("convert - --json", TWO_WAY).json();
    assert_eq!(two_way["left"], json!(["l"]));
    assert!(
        two_way["transitions"]
            .as_array()
            .unwrap()
            .contains(&json!({"from": "r", "read": "⊣", "write": [], "to": "l"}))
    );
    assert_eq!(folder.piped("classify - --json", TWO_WAY).json()["one_way"], false);
}

#[test]
fn errors_point_at_the_fault() {
    let json_with = |rule: &str| {
        format!("{{\"kind\": \"transducer\", \"initial\": [], \"final\": [], \"transitions\": [\n  {rule}]}}")
    };
    let deep = format!("initial p\nfinal p | {}", "(".repeat(100_000));
    for (text, line, column, message) in [
        ("initial p\np -> q : ab | c", 2, 11, "a longer name goes in quotes), found `b`"),
        ("initial p\np -> q a | b", 2, 8, "expected `:`"),
        ("initial p\np -> q : a | #", 2, 14, "found a comment"),
        ("initial p\np -> q : é | (a", 2, 16, "expected `)`, found the end of the line"),
        ("initial p\np -> q : _ | @", 2, 14, "none is read"),
        ("initial p\np -> q : a | a_b", 2, 15, "write '_'"),
        ("initial p\np -> q : . | a", 2, 10, "a declared alphabet"),
        ("initial p\np -> q : {v}", 2, 10, "found `v`"),
        ("initial p\np -> q : [z-a]", 2, 11, "rising range"),
        ("initial p\np -> q : 'a", 2, 10, "closing quote"),
        ("initial p\np -> q : |- | a", 2, 1, "end marker"),
        ("initial p\nleft l\np -> q : -|", 3, 1, "walks off ⊣"),
        ("initial p\nleft p", 2, 1, "initial state `p` reads left"),
        ("# comment\ninital p", 2, 1, "found `inital`"),
        ("initial p final p", 1, 11, "a keyword starts its own line"),
        ("initial p\np => q : a", 2, 3, "expected `->`"),
        ("alphabet a-z", 1, 11, "a range is written [a-z]"),
        ("class v = [a,b]", 1, 13, "write ','"),
        ("initial p\np -> q : a | b |", 2, 17, "`_` for none"),
        ("initial p\np -> q : in:a | in:a", 2, 10, "`rational-resynchronizer`"),
        ("parikh\np -> q : a | (1, 2)\naccept 0", 3, 8, "a vector of size 2"),
        ("parikh\np -> q : a | 9223372036854775808", 2, 14, "fits in 64 bits"),
        ("oca\np -> q : a | nonzero", 2, 14, "found `nonzero`"),
        ("minsky\np -> q : x++", 2, 10, "`inc`, `dec` or `zero`"),
        (
            &json_with(r#"{"from": "p", "read": "a", "weight": [1e30], "to": "p"}"#)
                .replace("transducer", "parikh"),
            2,
            44,
            "fits in 64 bits",
        ),
        ("final p", 1, 1, "`initial p`"),
        ("rational-resynchronizer\ninitial p\np -> p : a", 3, 10, "`in:a`"),
        ("delay-resynchronizer -1", 1, 22, "a whole number"),
        (&deep, 2, 261, "limit of 250"),
        ("0\t1\ta\tb\n1\t2\tc\n", 2, 6, "four columns"),
        ("0\t1\t\tb\n", 1, 5, "found an empty column"),
        ("0\t1\ta\tb\nx\n", 2, 1, "found `x`"),
        ("0\t1\ta\tb\theavy\n", 1, 9, "found `heavy`"),
        ("1\t0\ta\tb\n0\n", 1, 1, "state 0"),
        ("{\"kind\":\n \"transduser\"}", 2, 2, "found `transduser`"),
        ("{\"kind\": \"delay-resynchronizer\",\n \"bound\": -1}", 2, 12, "expected u64"),
        (&json_with(r#"{"from": "p", "read": "a", "wirte": [], "to": "p"}"#), 2, 36, "unknown field `wirte`"),
        (&json_with(r#"{"from": "p", "to": "p"}"#), 2, 26, "missing field `read`"),
        (&json_with(r#"{"from": "p", "read": "a", "write": "a)", "to": "p"}"#), 2, 3, "character 2 of `a)`"),
    ] {
        let outcome = Folder::new().with("broken", text).run("classify broken --json");
        let error = &outcome.json()["error"];
        assert_eq!(
            (outcome.status, &error["file"], &error["line"], &error["column"]),
            (2, &json!("broken"), &json!(line), &json!(column)),
            "{error}"
        );
        assert!(error["message"].as_str().unwrap().contains(message), "{error}");
    }
}

#[test]
fn files_as_people_save_them_read_as_the_clean_ones() {
    let folder = Folder::new()
        .with("clean", ATT_AS_TEXT.replace('a', "é").replace("initiél", "initial").replace("finél", "final"));
    for format in ["att", "text", "json"] {
        let text = folder.run(&format!("convert clean --to {format}")).stdout;
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n\r\n"));
        for variant in [
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\t', "  ").trim_end().into(),
        ] {
            std::fs::write(folder.path("saved"), &variant).unwrap();
            assert_eq!(folder.run("equiv clean saved --origin").status, 0, "{variant:?}");
        }
        std::fs::write(folder.path("saved"), text.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap();
        assert!(folder.run("classify saved").stderr.contains("legacy code page"));
    }
}
