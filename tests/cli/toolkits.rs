//! The files of OpenFst, foma, HFST and lttoolbox.

use std::process::Command;

use itertools::Itertools;
use serde_json::json;

use crate::{Folder, is_installed};

/// Tabs are written `|`, and line ends `;`.
pub fn att(text: &str) -> String {
    text.replace('|', "\t").replace(';', "\n")
}

/// A machine in the text format whose transitions, from `p`, are `rules`, and which accepts in `q`.
pub fn text(rules: &str) -> String {
    format!("initial p\nfinal q\n{}", rules.replace(';', "\n"))
}

#[test]
fn each_dialect_means_what_its_toolkit_means() {
    for (file, flags, meaning) in [
        ("0|1|<eps>| ;1", "", "p -> q : _ | ' '"),
        ("0|1|<eps>|@0@;1", "", "p -> q : <eps>"),
        ("0|1|ε|a|0.000000|;1|0.000000", "", "p -> q : _ | a"),
        ("0|1|ε|@0@|0.000000|;1|0.000000", "", "p -> q : 'ε'"),
        ("0|1|<eps>|a|0.5|;1|", "", "p -> q : _ | a"),
        ("0|1|ε|α;0|1|β|γ;1", "", "p -> q : 'ε' | α;p -> q : β | γ"),
        ("0|1|ε|@_SPACE_@|0.000000|;1|0.000000", "", "p -> q : 'ε' | ' '"),
        ("0|1|ε|a;1", "--from lttoolbox", "p -> q : _ | a"),
        ("0|1|ε|a;1", "--from foma", "p -> q : 'ε' | a"),
        ("0|1|@_SPACE_@|a@_COLON_@b;1", "", "p -> q : ' ' | 'a:b'"),
        ("0|1|@_SPACE_@| ;1", "--from foma", "p -> q : '@_SPACE_@' | ' '"),
        ("0|1|||a;0|1|a||;0|1||||;1", "", r"p -> q : '\t' | a;p -> q : a | '\t';p -> q : '\t' | '\t'"),
        ("0 1  a b 0,5 ; 1;;", "", "p -> q : a | b"),
        ("0|1|a|b||;1|||", "", "p -> q : a | b"),
        ("0|1|a |b;1", "--from hfst", "p -> q : a | b"),
        ("0|1|a;0|1|b|0.5;0|1|c|Infinity;1", "", "p -> q : [ab] | @"),
        ("0|1|a|0.5;1", "--acceptor", "p -> q : a | a"),
        ("0|1|a;0|1|b|c;1", "--from lttoolbox", "p -> q : a;p -> q : b | c"),
        ("0|1|a;0|1||c;1", "--ragged", "p -> q : a | a;p -> q : _ | c"),
        ("0|1|a|b;0|2|c|d;1;2|Infinity", "", "p -> q : a | b"),
        ("0|1|a|b;0|2|c|d;1;2|Infinity", "--from foma", "p -> q : a | b;p -> q : c | d"),
        ("7|8|a|b;8", "", "p -> q : a | b"),
        ("1|0|a|<eps>;0", "", "p -> q : a"),
        ("1|2|a|b;0|2|c|d;2", "--from hfst", "p -> q : c | d"),
        ("0|1|a|b;1;--;0|900|c|d;900;--", "", "p -> q : a | b;p -> q : c | d"),
        ("0|1|a|b;1;--;0|1|c|d;1", "--section 2", "p -> q : c | d"),
        ("0|1|0|7;1", "--from openfst", "p -> q : _ | 7"),
        ("0|1|0|7;1", "--from foma", "p -> q : 0 | 7"),
        ("0|1|0|7|0.000000;1|0.000000", "", "p -> q : 0 | 7"),
        ("0|1|0|7;0|1|7|90;1", "--isymbols table --osymbols table", "p -> q : _ | ' ';p -> q : ' ' | x"),
        ("0|1|nothing|x;1", "--isymbols table", "p -> q : _ | x"),
        ("0|1|7|x;1", "--isymbols digits --osymbols digits", "p -> q : 7 | x"),
        ("0|1|7|9;1", "--isymbols digits --osymbols digits", "p -> q : 1 | x"),
        ("0|1|<eps>|X;1", "--isymbols digits --osymbols digits", "p -> q : <eps> | x"),
        ("0|1|x |-3;1", "--isymbols digits --osymbols digits", r"p -> q : x | '\u{3000}'"),
        ("0|1|0|-1;1", "--from openfst", "p -> q : _ | '-1'"),
        ("0|1|a|b 0.5;1", "--from hfst", "p -> q : a | b"),
        ("0|1|a|b 0.5;1", "--from openfst", "p -> q : a | b"),
        ("0|1|a|b 0.5;1", "--from foma", "p -> q : a | 'b 0.5'"),
        ("0|1|a|b 0.5;0|1|x y|c;1", "", "p -> q : a | 'b 0.5';p -> q : 'x y' | c"),
        ("0|1|;|a;0|1|a|;;0|1|;|;|1;1", "", r"p -> q : '\n' | a;p -> q : a | '\n';p -> q : '\n' | '\n'"),
        ("0|1|\r;|a\r;0|1|a|\r\r;1\r;", "", r"p -> q : '\n' | a;p -> q : a | '\r'"),
        ("0|1|;;1", "", r"p -> q : '\n' | '\n'"),
        ("0|1|\r|\r;1;", "", r"p -> q : '\r' | '\r'"),
        ("0|1|a|b\r;1;", "--from foma", r"p -> q : a | 'b\r'"),
        ("0|1|a|b\r;0|1|c|d;1\r;", "", "p -> q : a | b;p -> q : c | d"),
        ("0|1|a|b\r;0|1|c|d\r;1;", "", "p -> q : a | b;p -> q : c | d"),
        ("0|1|ng|<n>;1", "--from lttoolbox", "p -> r : n | <n>;r -> q : g"),
        ("0|1|a|b;0|2|c|d;1;2;2|Infinity", "", "p -> q : a | b"),
        ("0|1|a|b|nan;0|1|c|d|1e39;1", "", "p -> q : a | b"),
        ("0|1|@C.F.V@|a;1", "--from hfst", "p -> q : _ | a"),
        ("0|1|@C.F.V@|a;1", "--from foma", "p -> q : '@C.F.V@' | a"),
        ("0|1|@P.F.V@|@P.F.V@;1", "--plain-flags", "p -> q : '@P.F.V@' | @"),
        ("0|1|@N.F.V@|@0@;1|2|@D.F.W@|a;2", "--from hfst", "p -> q : _ | a"),
    ] {
        let folder = Folder::new()
            .with("file", att(file))
            .with("meaning", text(meaning))
            .with("table", att("nothing|0; |7;x 90"))
            .with("digits", att("<blk> 0;<eps> 1;1||7;7 8;x 9;X 9;\u{3000} -3"));
        let outcome = folder.run(format!("equiv file meaning --origin {flags}").trim());
        assert_eq!(outcome.status, 0, "{file} {flags}: {}{}", outcome.stdout, outcome.stderr);
    }
}

#[test]
fn what_the_dialects_read_differently_is_refused_with_the_flag_that_settles_it() {
    for (file, flags, advice) in [
        ("1|0|a|b;0", "", "--from"),
        ("0|1|ε|a;1", "", "--from"),
        ("0|1|0|7;1", "", "--isymbols"),
        ("0|1|a|0.5;1", "", "--acceptor"),
        ("0|1|a|b ;1", "", "--from"),
        ("0|1| |@_SPACE_@;1", "", "--from"),
        ("0|1|a;1|2|b|c;2", "", "--ragged"),
        ("0|1|@N.F.V@|@0@;1|2|@D.F.W@|a;2", "", "--from"),
        ("0|1|@E.F.G@|a;1", "", "--plain-flags"),
        ("0|1|@_IDENTITY_SYMBOL_@|a;1", "", "both sides"),
        ("0;--;0", "--from foma", "no sections"),
        ("0;--;0", "--section 3", "sections 1 to 2"),
        ("0|1|5|5;1", "--isymbols table", "label 5 is not in the symbol table"),
        ("0|1|a|b;1", "--isymbols table", "`a` is not in the input symbol table"),
        ("0|1|ε|μ;1", "", "--from"),
        ("0|1|ε|ν|0.000000|;1|0.000000", "", "--from"),
        ("0|1|0|7|0.500000;1|0.000000", "", "--from"),
        ("0|1|0|-1;1", "", "--from"),
        ("0|1|a|b 0.5;1", "", "--from"),
        ("0|1|a|b\r;1;", "", "--from"),
        ("0|1|@C.F.V@|a;1", "", "--from"),
    ] {
        let outcome = Folder::new()
            .with("file", att(file))
            .with("table", "<eps> 0")
            .run(format!("classify file {flags}").trim());
        assert!(outcome.status == 2 && outcome.stderr.contains(advice), "{file}: {}", outcome.stderr);
    }
}

#[test]
fn doubtful_files_get_one_note() {
    for (file, flags, note) in [
        ("0|1|a|b|1.5;1|2", "", "weights are ignored"),
        ("0|0|k|3;0", "", "--osymbols"),
        ("0|0|0|1;0", "--isymbols table --osymbols table", "calls it `<unk>`"),
        ("0|1|a|b;1;5", "", "no transition mentions `5`"),
        ("0|1|a|b", "", "accepts nothing"),
        ("0|1|a|@P.F.V@;1", "", "output side"),
        ("0|1|e\u{301}|b;1", "", "composed form"),
        ("", "", "empty"),
        ("0|1|a|<>;1", "", "--epsilon"),
        ("0|1|a|eps;1", "", "--epsilon"),
        ("0|1|ε|a|0.000000|;1|0.000000", "", "read as epsilon"),
        ("0|1|0|7|0.000000;1|0.000000", "", "read as a digit"),
        ("0|1|@_IDENTITY_SYMBOL_@|@_IDENTITY_SYMBOL_@;1", "", "alphabet"),
        ("0|1|<ANY_TAG>|a;1", "", "wildcard to lttoolbox"),
        ("0|1|a|b;1;--;0|1|a|c;1", "", "sections are united"),
        ("0|1|c|x;1|2|h|y;0|2|ch|z;2", "", "`ch` shadows the inputs `c` `h`"),
    ] {
        let outcome = Folder::new()
            .with("file", att(file))
            .with("table", "<unk> 0\na 1")
            .run(format!("classify file {flags}").trim());
        assert!(
            outcome.status == 0 && outcome.stderr.contains(note) && outcome.stderr.lines().count() == 1,
            "{file}: {}",
            outcome.stderr
        );
    }
}

pub fn wild(text: &str) -> String {
    att(text).replace('=', "@_IDENTITY_SYMBOL_@").replace('?', "@_UNKNOWN_SYMBOL_@")
}

#[test]
fn a_wildcard_matches_what_its_own_file_does_not_know() {
    let folder = Folder::new()
        .with("copy", wild("0|0|=|=;0"))
        .with("copy-knowing-z", wild("0|0|=|=;0|0|z|z;0"))
        .with("copy-but-z", wild("0|0|=|=;0|9|z|z;0"))
        .with("sections", wild("0|0|=|=;0;--;0|9|z|z"))
        .with("change", wild("0|0|?|?;0"));
    for same in ["copy-knowing-z", "sections"] {
        assert_eq!(folder.run(&format!("equiv copy {same}")).status, 0);
    }
    for format in ["att", "json", "text"] {
        let written = folder.run(&format!("convert copy-but-z --to {format}")).stdout;
        assert_eq!(folder.piped("equiv - copy-but-z", &written).status, 0, "{written}");
        assert_eq!(folder.piped("subset copy - --json", &written).json()["witness"]["input"], json!(["z"]));
    }
    let answer = folder.json("subset change copy");
    assert_eq!(
        answer["fresh_symbols"],
        json!([answer["witness"]["input"][0], answer["witness"]["output"][0]])
    );
    assert!(
        folder.run("subset copy change").stdout.contains("for any different symbols that no file here knows")
    );
    assert_eq!(folder.json("run copy héé")["outputs"][0]["output"], json!(["h", "é", "é"]));
    assert_eq!(
        [&folder.json("classify copy")["functional"], &folder.json("classify change")["finite_valued"]],
        [true, false]
    );
    assert_eq!(folder.json("synth copy copy-knowing-z")["resynchronizer"]["kind"], "delay-resynchronizer");
}

#[test]
fn a_counterexample_may_need_many_different_unknown_symbols() {
    // The right machine has the four-letter words in which some letter is written at another's place.
    let branches =
        (0..4).cartesian_product(0..4).filter(|(read, written)| read < written).map(|(read, written)| {
            let arcs = [
                ("?|@0@", read),
                ("@0@|?", written),
                ("=|=", 1),
                ("?|@0@", 3 - read),
                ("@0@|?", 3 - written),
            ];
            let arcs = arcs.into_iter().flat_map(|(labels, count)| std::iter::repeat_n(labels, count));
            arcs.enumerate().map(|(state, labels)| format!("{state}|{}|{labels};", state + 1)).join("") + "7;"
        });
    let folder = Folder::new()
        .with("copy", wild("0|1|=|=;1|2|=|=;2|3|=|=;3|4|=|=;4"))
        .with("repeats", wild(&branches.collect_vec().join("--;")));
    assert_eq!(
        folder.json("subset copy repeats")["witness"]["input"].as_array().unwrap().iter().unique().count(),
        4
    );
}

const SAMPLE: &str = "initial p r\nfinal q | <n>\np -> p : [é 0 :] | @ x?\np -> q : ' ' | _\nr -> q : _ | 1 ' '\nq -> q : <pl> | yy";

/// Runs a shell command in the folder.
pub fn shell(folder: &Folder, line: &str) -> String {
    let output = Command::new("sh")
        .args(["-ec", line])
        .env("LC_ALL", "C.UTF-8")
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Writes `source` for a toolkit as `in.att`, and has `line` pass it through that toolkit into `out`.
fn assert_survives(source: &str, dialect: &str, line: &str) -> Folder {
    let folder = Folder::new().with("source", source);
    let written = folder.run(&format!("convert source --to att --for {dialect}")).stdout;
    let table = folder.run("convert source --to symbols").stdout;
    let folder = folder.with("in.att", written).with("table", table);
    shell(&folder, line);
    for file in ["in.att", "out", "compiled"].into_iter().filter(|file| line.contains(file)) {
        let outcome = folder.run(&format!("equiv source {file}"));
        assert_eq!(outcome.status, 0, "{line}: {}{}", outcome.stdout, outcome.stderr);
    }
    folder
}

#[test]
fn openfst_reads_ours_and_we_read_its_text_and_binaries() {
    if !is_installed("fstcompile") {
        return;
    }
    let compile = "fstcompile --fst_field_separator=\"$(printf '\\t')\" --isymbols=gaps --osymbols=gaps";
    let keep = "--keep_isymbols --keep_osymbols";
    let with_gaps = |line: &str| format!("sed 's/[1-9][0-9]*$/&00/' table > gaps; {line}");
    for line in [
        format!("{compile} {keep} in.att | fstprint > out"),
        format!("{compile} {keep} in.att out"),
        format!("{compile} {keep} --arc_type=log64 in.att | gzip > out"),
        format!("{compile} {keep} --arc_type=log64 --fst_type=const in.att out"),
        format!("{compile} {keep} --fst_type=const --fst_align in.att out"),
    ] {
        assert_survives(SAMPLE, "openfst", &with_gaps(&line));
    }
    let folder = assert_survives(
        SAMPLE,
        "openfst",
        &with_gaps(&format!("{compile} {keep} in.att out; {compile} in.att bare; fstprint bare > numbers")),
    );
    for file in ["bare", "numbers"] {
        assert_eq!(folder.run(&format!("equiv source {file} --isymbols gaps --osymbols gaps")).status, 0);
    }
    assert!(folder.run("classify bare").stderr.contains("no input or output symbol table"));
}

const BUT_Z: &str = "0|0|=|=;0|0|?|x;0|9|z|z;0";

#[test]
fn foma_reads_ours_and_we_read_its() {
    if is_installed("foma") {
        let line =
            "foma -q -e 'read att in.att' -e 'minimize net' -e 'write att out' -e 'save stack compiled' -s";
        assert_survives(SAMPLE, "foma", line);
        let folder = Folder::new().with("source", wild(BUT_Z));
        let written = folder.run("convert source --to att --for foma").stdout;
        let found = shell(
            &folder.with("in.att", written),
            &format!("{line} >/dev/null; printf 'z\\nq\\n' | flookup -i -x compiled"),
        );
        assert_eq!(found.split_whitespace().sorted().collect_vec(), ["+?", "q", "x"]);
    }
}

#[test]
fn hfst_reads_ours_and_we_read_its() {
    if is_installed("hfst-txt2fst") {
        let line = "hfst-txt2fst in.att -o compiled; hfst-fst2txt compiled > out";
        assert_survives(&format!("{SAMPLE}\np -> q : '\\t' | 'a b'"), "hfst", line);
        assert_survives(&wild(BUT_Z), "hfst", line);
    }
}

#[test]
fn lttoolbox_reads_ours_and_we_read_its() {
    if is_installed("lt-comp") {
        let source = "initial p r\nfinal q | <n>\np -> p : [é 0] | @ x?\np -> s : a\ns -> q : ' ' | _\nr -> q : b | 1 ' '\nq -> q : <pl> | yy";
        assert_survives(source, "lttoolbox", "lt-comp lr in.att compiled; lt-print -H compiled > out");
        assert_survives(source, "lttoolbox", "lt-comp lr in.att compiled; lt-print compiled > out");
    }
}

#[test]
fn flags_are_obeyed_as_each_toolkit_looks_them_up() {
    let setters = ["@0@", "@P.F.V@", "@P.F.W@", "@N.F.V@", "@N.F.W@", "@U.F.V@", "@C.F@", "@P.G.V@"];
    let testers = ["@R.F.V@", "@R.F@", "@D.F.V@", "@D.F@", "@U.F.V@", "@U.F.W@"];
    // Each word names two flags that set, and one that tests.
    let mut file = String::new();
    for (stage, flags) in [&setters[..], &setters, &testers].into_iter().enumerate() {
        for (letter, flag) in ('a'..).zip(flags) {
            let between = 10 * (stage + 1) + (letter as usize - 'a' as usize);
            file +=
                &att(&format!("{stage}|{between}|{letter}|{letter};{between}|{}|{flag}|{flag};", stage + 1));
        }
    }
    let words = itertools::iproduct!('a'..='h', 'a'..='h', 'a'..='f')
        .map(|letters| String::from_iter(<[char; 3]>::from(letters)))
        .collect_vec();
    for (dialect, tool, line) in [
        (
            "foma",
            "flookup",
            "foma -q -e 'read att flags' -e 'save stack compiled' -s >/dev/null; flookup -i compiled < words",
        ),
        (
            "hfst",
            "hfst-lookup",
            "hfst-txt2fst flags | hfst-fst2fst -O -o compiled; hfst-lookup -q compiled < words",
        ),
    ] {
        if is_installed(tool) {
            let folder =
                Folder::new().with("flags", format!("{file}3\n")).with("words", words.join("\n") + "\n");
            let found = shell(&folder, line);
            let accepted = found
                .lines()
                .filter(|line| line.len() > 3 && !line.contains("+?"))
                .map(|line| &line[..3])
                .collect_vec();
            assert!((100..300).contains(&accepted.len()), "{found}");
            let copies = accepted.iter().map(|word| {
                word.chars()
                    .zip(0..)
                    .map(|(letter, state)| format!("{state}|{}|{letter}|{letter};", state + 1))
                    .join("")
                    + "3;"
            });
            let folder = folder.with("accepted", att(&copies.collect_vec().join("--;")));
            let plain = folder.run(&format!("convert flags --from {dialect}")).stdout;
            let outcome = folder.piped("equiv - accepted", &plain);
            assert_eq!(outcome.status, 0, "{dialect}: {}", outcome.stdout);
        }
    }
}

#[test]
fn a_copy_of_the_unknown_symbol_is_the_identity() {
    let json = r#"{"kind": "transducer", "wildcards": true, "initial": ["p"], "final": [{"state": "p"}],
        "transitions": [{"from": "p", "read": "@_UNKNOWN_SYMBOL_@", "write": "@", "to": "p"}]}"#;
    let folder = Folder::new().with("identity", "0\t0\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\n0\n");
    for copy in [
        "initial p\nfinal p\np -> p : '@_UNKNOWN_SYMBOL_@' | @\nwildcards",
        json,
        "0\t0\t@_UNKNOWN_SYMBOL_@\n0\n",
    ] {
        assert_eq!(folder.piped("equiv - identity --origin", copy).status, 0, "{copy}");
    }
    let either = "wildcards\ninitial p\nfinal p\np -> p : '@_UNKNOWN_SYMBOL_@' | (@ | '@_UNKNOWN_SYMBOL_@')";
    assert_eq!(folder.piped("equiv - identity", either).status, 2);
}
