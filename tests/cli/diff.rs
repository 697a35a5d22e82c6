//! `diff`, weights and labels on the command line.

use std::process::Command;

use itertools::Itertools;
use resync::{Budget, DiffOptions, Machine, Tolerance};
use serde_json::json;

use crate::{Folder, is_installed};

const MANUAL: &str = include_str!("../../docs/grammars.md");

/// The block of the manual that has `text` in it, without its fences.
fn block(text: &str) -> &'static str {
    MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .find(|block| block.contains(text))
        .unwrap()
        .split_once('\n')
        .unwrap()
        .1
}

fn shell(folder: &Folder, script: &str) -> (Option<i32>, String) {
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_resync")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    let output = command
        .args(["-ec", script])
        .current_dir(folder.0.path())
        .env("PATH", path)
        .env("HOME", folder.0.path())
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn it_serves_as_a_git_driver_and_as_a_step_of_ci() {
    if !is_installed("git") {
        return;
    }
    let (folder, commit) =
        (Folder::new(), "git add -A; git -c user.name=a -c user.email=a@example.org commit -qm edit");
    assert_eq!(
        shell(
            &folder,
            &format!(
                "git init -q; cp original grammar.att; {}{commit}; cp faulty grammar.att",
                block("gitattributes")
            )
        )
        .0,
        Some(0)
    );
    let (status, output) = shell(&folder, "git diff");
    assert!(status == Some(0) && output.contains("- flies → fly<v><p3>\n"), "{output}");
    let step = block("git show");
    assert_eq!(shell(&folder, &format!("{commit}; : > accepted.txt; {step}")).0, Some(1));
    assert_eq!(shell(&folder, &format!("echo flies > accepted.txt; {step}")).0, Some(0));
}

#[test]
fn each_change_shows_before_the_variants_of_one() {
    let with = |more: &str| format!("initial p\nfinal q\np -> q : [a-e] | @\nq -> q : [a-e] | @\n{more}");
    let long = (0..9).map(|state| format!("{state} -> {} : z | z\n", state + 1)).join("");
    let folder = Folder::new()
        .with("old", with(""))
        .with("new", with(&format!("p -> q : x | x\np -> 0 : y | y\n{long}final 9")));
    let answer = folder.json("diff old new --limit 2 --right-only added --report page");
    assert_eq!(answer["differences"][1]["input"].as_array().unwrap().len(), 10);
    assert_eq!(answer["counts"], json!({"inputs": "infinite", "left_only": 0, "right_only": "infinite"}));
    assert_eq!(
        [folder.run("equiv added new --except old").status, folder.run("equiv added old").status],
        [0, 1]
    );
    assert!(
        std::fs::read_to_string(folder.path("page")).unwrap().contains("<td dir=\"auto\">yzzzzzzzzz</td>")
    );
}

#[test]
fn a_page_keeps_symbols_as_text_and_a_terminal_gets_colours() {
    let read = |tag: &str| {
        Machine::read(
            format!("initial p\nfinal q\np -> q : a | {tag}").as_bytes(),
            "<m>",
            &Budget::unlimited(),
        )
        .unwrap()
    };
    let pair = [&read("<b>"), &read("'<i>\\u{1b}'")];
    let diff = pair[0].diff(pair[1], DiffOptions::default(), &Budget::unlimited()).unwrap();
    let page = resync::draw::diff_page(&diff, pair, Tolerance::Any);
    assert!(
        page.contains("&lt;<mark>b&gt;</mark>")
            && !["<b>", "<i>", "<m>", "\x1b"].iter().any(|raw| page.contains(raw))
    );
    assert!(diff.describe(pair, Tolerance::Any, true).contains("\x1b[31m- a → <b>\x1b[0m"));
    assert!(!diff.describe(pair, Tolerance::Any, false).contains('\x1b'));
}

#[test]
fn a_list_of_words_is_told_from_a_machine_with_a_fault() {
    let folder = Folder::new()
        .with("words", "\u{feff}flies\r\n\r\n12\r\n")
        .with("broken", "initial p\np -> p : a | (");
    assert_eq!(
        folder.json("diff original faulty --domain words")["notes"],
        json!([
            "only the 2 words of words are compared",
            "neither machine accepts `12` of words; check the spelling"
        ])
    );
    assert_eq!(folder.run("equiv original faulty --except words --certificate proof").status, 0);
    assert_eq!(
        [
            folder.run("verify proof original faulty --except words").status,
            folder.run("verify proof original faulty").status
        ],
        [0, 1]
    );
    assert_eq!(folder.run("subset original faulty --domain broken").status, 2);
}

#[test]
fn weights_that_cannot_be_compared_are_refused() {
    let folder = Folder::new()
        .with("sinking", "initial p\nfinal p\np -> q weight=1 : _\nq -> p weight=-2 : _")
        .with("endless", "initial p\nfinal p\np -> p weight=-1 : _ | a")
        .with("huge", "0\t1\ta\ta\t1e30\n1\n");
    for (line, message) in [
        ("equiv sinking tagger --weights", "sinking: it has a cycle of negative weight"),
        ("run endless --weights", "ever lighter"),
        ("subset huge huge --weights", "no number between"),
        ("equiv forwards backwards --best", "this one is two-way"),
        ("equiv tagger tagger --weights --origin", "without origins"),
        ("equiv tagger tagger --tolerance 1", "needs --weights"),
        ("equiv tagger tagger --weights --tolerance NaN", "a tolerance is a number"),
    ] {
        let outcome = folder.run(line);
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{line}: {}", outcome.stderr);
    }
    assert_eq!(folder.run("equiv sinking sinking").status, 0);
    if is_installed("fstcompile") {
        shell(&folder, "printf '0 1 1 1 0.5\\n1\\n' | fstcompile --arc_type=log > log");
        assert!(folder.run("equiv log log --weights").stderr.contains("log semiring"));
    }
}

#[test]
fn rounding_parts_no_tie_and_a_huge_weight_hides_no_small_one() {
    let with = |arcs: &str| format!("initial p\nfinal q\n{arcs}");
    let in_two_steps = "p -> r weight=0.1 : a | y\nr -> q weight=0.2 : _\n";
    let folder = Folder::new()
        .with("tie", with(&format!("{in_two_steps}p -> q weight=0.3 : a | x")))
        .with("one", with(in_two_steps))
        .with("early", with("p -> q weight=0.1 : a | x\np -> q weight=1e6 : b"))
        .with("late", with("p -> r weight=0.1 : a\nr -> q : _ | x\np -> q weight=1e6 : b"));
    assert_eq!(folder.json("equiv tie one --best --certificate proof")["witness"]["output"], json!(["x"]));
    assert_eq!(
        [folder.run("verify proof tie one").status, folder.run("equiv early late --weights").status],
        [0, 0]
    );
}

#[test]
fn a_lightest_output_is_found_among_endless_differences_of_weight() {
    // Only the longest listed word has another reading that is light enough to win.
    let tagger = |weight: u32| {
        format!(
            "initial p\nfinal p\np -> p weight=100 : [a-z] | @\np -> n weight=50 : 1\nn -> n weight=-1 : 0\nn -> p : 1\np -> w weight={weight} : _ | <word>\nw -> v : [a-c] | @\nv -> p : [a-c] | @\n{}",
            [("w", "x"), ("p", "y")]
                .map(|(start, name)| {
                    let state = |place: usize| {
                        if place == 0 {
                            start.to_owned()
                        } else if place == 9 {
                            "p".to_owned()
                        } else {
                            format!("{name}{place}")
                        }
                    };
                    (0..9)
                        .map(|place| {
                            format!(
                                "{} -> {} weight={} : z\n",
                                state(place),
                                state(place + 1),
                                u8::from(start == "p")
                            )
                        })
                        .join("")
                })
                .join("")
        )
    };
    let folder = Folder::new().with("old", tagger(1)).with("new", tagger(101));
    assert_eq!(folder.json("equiv old new --best")["witness"]["input"], json!(vec!["z"; 9]));
}

#[test]
fn sets_of_inputs_keep_the_meaning_of_sets_of_letters() {
    let bits =
        |last: &str, label: &str| format!("@NFA-bits\n%Initial q0\n%Final {last}\nq0 {label} {last}\n");
    let range = |class: &str| format!("@NFA-intervals\n%Initial p\n%Final q\np {class} q\n");
    let folder = Folder::new()
        .with("one", bits("q1", "a1"))
        .with("any", bits("q1", "\\true"))
        .with("all", bits("q0", "\\true"))
        .with("low", bits("q0", "!a2"))
        .with("copy", "0\t1\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\n1\n")
        .with("wide", range("[^a]"))
        .with("narrow", range("[^ab]"))
        .with("words", "{a1}\nb\nc\n")
        .with("empty.att", "0\n");
    for (line, status) in [
        ("equiv one any --except low", 1),
        ("equiv one any --domain all --except low", 2),
        ("subset one copy --domain words", 0),
        ("equiv wide narrow --domain words", 1),
        ("equiv empty.att copy --domain empty.att", 1),
    ] {
        assert_eq!(folder.run(line).status, status, "{line}");
    }
}

#[test]
fn a_label_is_its_letter_beside_a_machine_that_names_its_symbols() {
    let folder = Folder::new()
        .with("numbered", "0\t1\t97\t97\n1\n")
        .with("tagged", "0\t1\t97\t97\n0\t1\t97\t<tag>\n1\n")
        .with("named", "initial p\nfinal q\np -> q : a | a\n");
    assert_eq!(folder.run("equiv numbered named").status, 1);
    assert_eq!(folder.run("equiv numbered named --labels bytes").status, 0);
    let request = json!({"command": "equiv", "machines": [{"file": "numbered"}, {"file": "named"}], "options": {"labels": "bytes"}});
    assert_eq!(folder.piped("serve", &format!("{request}\n")).json()["verdict"], "yes");
    assert_eq!(folder.run("subset numbered tagged --labels bytes --from openfst").status, 0);
}

#[test]
fn labels_show_as_text() {
    let chain = |bytes: &[u8]| {
        bytes
            .iter()
            .enumerate()
            .map(|(state, byte)| format!("{state}\t{}\t{byte}\t{byte}\n", state + 1))
            .join("")
            + &bytes.len().to_string()
    };
    let folder =
        Folder::new().with("whole", chain("0平".as_bytes())).with("cut", chain(&"0平".as_bytes()[..2]));
    assert!(folder.run("subset whole cut").stderr.contains("--labels bytes"));
    let witness = &folder.json("subset whole cut --labels bytes")["witness"];
    assert_eq!(
        (&witness["input"], &witness["output_text"]),
        (&json!(["48", "229", "185", "179"]), &json!("0平"))
    );
    assert!(folder.run("diff whole cut --labels bytes").stdout.contains("+ 0\\xE5 → 0\\xE5\n"));
    assert_eq!(folder.json("run whole 0平 --labels bytes")["outputs"][0]["output_text"], "0平");
    assert_eq!(folder.json("run cut 0å --labels unicode")["outputs"][0]["output"], json!(["48", "229"]));
    assert!(folder.run("draw whole --word 0平 --labels bytes").stdout.contains(">平<"));
}

#[test]
fn lightest_outputs_may_differ_only_on_four_different_unknown_symbols() {
    // Any four symbols become any four, at weight 1. In the second layer, which only the left machine has, that is
    // free; it is entered by changing a symbol in its place, or by copying one to another place.
    let (unknown, identity, nothing) = ("@_UNKNOWN_SYMBOL_@", "@_IDENTITY_SYMBOL_@", "@0@");
    let machine = |layers: usize| {
        let mut lines = Vec::new();
        for (layer, read, written) in itertools::iproduct!(0..layers, 0..=4, 0..=4) {
            let from = 25 * layer + 5 * read + written;
            let wildcard = if read == written { unknown } else { identity };
            let arcs = [
                (read < 4, from + 5, unknown, nothing),
                (written < 4, from + 1, nothing, unknown),
                (read < 4 && written < 4 && layer + 1 < layers, from + 31, wildcard, wildcard),
            ];
            lines.extend(
                arcs.iter().filter(|arc| arc.0).map(|(_, to, a, b)| format!("{from}\t{to}\t{a}\t{b}")),
            );
            lines.extend((read + written == 8).then(|| format!("{from}\t{}", 1 - layer)));
        }
        lines.join("\n")
    };
    let folder = Folder::new().with("dependent", machine(2)).with("free", machine(1));
    let witness = &folder.json("equiv dependent free --best")["witness"];
    assert_eq!((&witness["side"], &witness["output"]), (&json!("right"), &witness["input"]));
    assert_eq!(witness["input"].as_array().unwrap().iter().unique().count(), 4);
}

#[test]
fn the_words_of_a_domain_that_neither_machine_accepts_get_a_note() {
    let folder = Folder::new()
        .with("misspelt", "flys\nflyes\n")
        .with("mixed", "flies\nflys\nflie\n")
        .with("spelt", "flies\n");
    let notes = |list: &str| folder.json(&format!("diff original faulty --domain {list}"))["notes"].clone();
    assert_eq!(
        notes("misspelt")[1],
        "neither machine accepts anything of misspelt, so nothing is compared; check the spelling"
    );
    assert_eq!(notes("mixed")[1], "neither machine accepts `flie`, `flys` of mixed; check the spelling");
    assert_eq!(
        folder.run("equiv original faulty --domain mixed --except spelt").stdout,
        "Yes: original is equivalent to faulty, on the 3 words of mixed, except on the word of spelt.\n"
    );
    // Only one of the machines accepts this word.
    assert_eq!(notes("spelt"), json!(["only the word of spelt is compared"]));
}

#[test]
fn numeric_labels_do_not_run_together() {
    let word =
        |output: u32| format!("initial p\nfinal r\np -> q : '104' | '104'\nq -> r : '43' | '{output}'");
    let printed = Folder::new().with("old", word(115)).with("new", word(116)).run("diff old new").stdout;
    assert!(printed.contains("- 104 43 → 104 115\n"), "{printed}");
}
