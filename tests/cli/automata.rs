//! The `.mata` format.

use itertools::Itertools;
use serde_json::json;

use crate::{Folder, gzipped};

#[test]
fn each_type_is_read_by_its_content() {
    let folder = Folder::new()
        .with(
            "tokens",
            gzipped("# a comment\n@NFA\n%Alphabet-auto\n%Initial p\n%Final q\np a q\nq \\\n b q\n"),
        )
        .with(
            "silent",
            "@NFA-explicit\n%Initial p\n%Final \"q 1\"\np a r\nr e \"q 1\"\n\"q 1\" b r\n%Epsilon e\n",
        )
        .with("ranges", "@NFA-intervals\n%Initial p\n%Final !p\np [^b-z] q\nq [a-c#] q\n")
        .with("native", "initial p\nfinal q\np -> q : a | a\nq -> q : b | b\n");
    for line in ["equiv tokens native", "equiv silent tokens", "subset tokens ranges", "run ranges é#c"] {
        assert_eq!(folder.run(line).status, 0, "{line}");
    }
    assert_eq!(folder.json("subset ranges native")["witness"]["input"], json!(["A"]));
    assert_eq!(folder.json("run ranges é#c")["outputs"][0]["output"], json!(["é", "#", "c"]));
}

#[test]
fn many_bits_are_few_classes_and_a_witness_names_those_that_are_set() {
    let automaton = |label: String| format!("@NFA-bits\n%Initial q0\n%Final !q0\nq0 {label} q1\n");
    let folder = Folder::new()
        .with("some", automaton((0..200).map(|bit| format!("a{bit}")).join(" | ")))
        .with("fewer", automaton((0..200).filter(|&bit| bit != 17).map(|bit| format!("a{bit}")).join(" | ")));
    assert_eq!(folder.run("subset fewer some").status, 0);
    assert_eq!(folder.json("subset some fewer")["witness"]["input"], json!(["{a17}"]));
    assert_eq!(folder.json("run some {a3,a1}")["outputs"][0]["output"], json!(["{a1,a3}"]));
}

#[test]
fn what_is_not_supported_is_refused_by_name_at_its_line() {
    for (text, message) in [
        ("@AFA-bits\n", "m:1:1: the type `@AFA-bits`"),
        ("@NFA\n%Initial p\n@NFA\n", "m:3:1: a second section"),
        ("@NFA-bits\n%Initial p & q\n", "m:2:1: a conjunction of states"),
        ("@NFA-bits\np (a & q\n", "m:2:1: expected a name"),
        ("@NFA-intervals\np [[:alpha:]] q\n", "m:2:1: the class"),
        ("@NFA-intervals\np [z-a] q\n", "m:2:1: expected a range that rises"),
        ("@NFA\np a\n", "m:2:1: expected a transition"),
    ] {
        let outcome = Folder::new().with("m", text).run("subset m m");
        assert!(outcome.status == 2 && outcome.stderr.contains(message), "{}", outcome.stderr);
    }
}
