//! Machines over large alphabets.

use itertools::Itertools;
use serde_json::json;

use crate::Folder;

const UNICODE: &str = "alphabet ['\\u{0}'-'\\u{10ffff}']";

#[test]
fn ranges_stay_ranges() {
    let folder = Folder::new();
    for line in [
        "convert escape",
        "convert escape --json",
        "draw escape",
        "convert prepend --json",
        "draw swap-names",
        "convert mirror",
    ] {
        let outcome = folder.run(line);
        assert!(outcome.status == 0 && outcome.stdout.len() < 10_000, "{line}: {}", outcome.stderr);
    }
    let written = folder.json("convert identity");
    let expected = json!({"from": "p", "read": {"ranges": [["\0", "\u{10ffff}"]]}, "write": "@", "to": "p"});
    assert_eq!(written["transitions"], json!([expected]));
    assert_eq!(folder.piped("equiv - identity", &written.to_string()).status, 0);
    assert_eq!(folder.json("run escape é<😀")["outputs"][0]["origins"], json!([1, 2, 2, 2, 2, 3]));
    assert_eq!(folder.json("classify identity")["symbols"], 1_112_064);
    assert_eq!(folder.json("run escape a&b --ignore a")["outputs"], json!([]));
}

#[test]
fn a_witness_has_printable_letters_and_each_answer_a_certificate() {
    let folder = Folder::new();
    assert_eq!(
        folder.json("equiv prepend identity")["witness"]["input"]
            .as_array()
            .unwrap()
            .iter()
            .sorted_by_key(|letter| letter.as_str())
            .collect_vec(),
        ["a", "b"]
    );
    for question in [
        "equiv escape escape",
        "equiv escape quote",
        "equiv prepend mirror --origin",
        "equiv prepend identity",
    ] {
        assert!(folder.run(&format!("{question} --certificate proof")).status < 2);
        let machines = question.split(' ').skip(1).take(2).join(" ");
        let outcome = folder.run(&format!("verify proof {machines}"));
        assert_eq!(outcome.status, 0, "{question}: {}", outcome.stdout);
    }
}

#[test]
fn a_right_machine_that_asks_for_a_repeated_letter_is_not_fooled_by_a_few() {
    // One machine copies any four letters. The other copies one of them, and writes that at an earlier or a later place
    // than its own, with any letters around it. So it has the words in which some letter stands twice.
    let branches =
        (0..4).cartesian_product(0..4).filter(|(read, place)| read != place).flat_map(|(read, place)| {
            (0..4).map(move |at| {
                let write = if at == read {
                    format!("{} @ {}", ". ".repeat(place), ". ".repeat(3 - place))
                } else {
                    "_".to_owned()
                };
                let name = |at: usize| {
                    if at.is_multiple_of(4) { at.to_string() } else { format!("{read}{place}{at}") }
                };
                format!("{} -> {} : . | {write}", name(at), name(at + 1))
            })
        });
    let copying = (0..4).map(|state| format!("{state} -> {} : . | @", state + 1));
    let [copying, repeating] = [copying.collect_vec(), branches.collect_vec()]
        .map(|lines| format!("initial 0\nfinal 4\n{}", lines.join("\n")));
    for (alphabet, verdict) in [("alphabet a b c", "yes"), ("alphabet [a-z]", "no"), (UNICODE, "no")] {
        let folder = Folder::new()
            .with("all", format!("{alphabet}\n{copying}"))
            .with("twice", format!("{alphabet}\n{repeating}"));
        assert_eq!(folder.json("subset all twice")["verdict"], verdict, "{alphabet}");
    }
}

#[test]
fn differences_and_resynchronizers_over_unicode() {
    let late = format!("{UNICODE}\ninitial p\nfinal p\np -> q : .\nq -> p : . | xx");
    let folder = Folder::new()
        .with("late", late)
        .with("even", format!("{UNICODE}\ninitial p\nfinal p\np -> q : . | x\nq -> p : . | x"))
        .with("back", format!("{UNICODE}\ninitial p\nfinal p\nleft r\np -> q : .\nq -> r : . | x\nr -> s : . | x\ns -> p : ."))
        .with("words", "a<b\nab");
    assert_eq!(
        folder.json("synth late even")["resynchronizer"],
        json!({"kind": "delay-resynchronizer", "bound": 1})
    );
    assert_eq!(folder.json("synth back even")["traversal"], 1);
    assert_eq!(folder.run("subset late even --lag 1").status, 0);
    let listed = folder.json("diff escape escape-brackets");
    assert_eq!(
        (&listed["differences"][0]["input"], &listed["counts"]["inputs"]),
        (&json!(["&"]), &json!("infinite"))
    );
    assert_eq!(folder.run("equiv escape escape-brackets --domain words").status, 0);
    assert_eq!(folder.run("equiv escape identity --except no-brackets").status, 1);
}

#[test]
fn letters_that_the_right_machine_cannot_tell_apart_are_merged_or_erased() {
    let folder = Folder::new()
        .with("subsequences", "initial p\nfinal p\np -> p : [a-z] | @?")
        .with("no-longer", "initial p\nfinal p q\np -> p : [a-z] | [a-z]\np -> q : [a-z]\nq -> q : [a-z]")
        .with("some", "initial p\nfinal p\np -> p : a | x?\np -> p : b")
        .with("first", "initial p\nfinal p q\np -> p : a | x\np -> p : b\np -> q : a\nq -> q : [ab]")
        .with("as-long", "initial p\nfinal p\np -> p : [ab] | [ab]");
    for line in ["subset subsequences no-longer", "subset some first", "subset reverse as-long"] {
        let answer = folder.json(&format!("{line} --timeout 20"));
        assert!(answer["verdict"] == "yes" || resync_encodings::z3::version().is_none(), "{line}: {answer}");
    }
}
