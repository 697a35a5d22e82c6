use itertools::Itertools;
use serde_json::Value;

use crate::Folder;

/// The words of a question that name machines.
fn machines(folder: &Folder, question: &str) -> String {
    question.split(' ').filter(|word| folder.path(word).exists()).join(" ")
}

#[test]
fn a_certificate_holds_in_any_format_but_for_no_other_machine() {
    let folder = Folder::new();
    assert_eq!(folder.run("equiv original rebuilt --certificate proof").status, 0);
    let text = folder.run("convert rebuilt").stdout;
    let certificate: Value = serde_json::from_slice(&std::fs::read(folder.path("proof")).unwrap()).unwrap();
    let (json, pretty) = (folder.run("convert original --to json").stdout, format!("{certificate:#}"));
    let folder = folder
        .with("json", json)
        .with("shuffled", text.lines().rev().filter(|line| *line != "transducer").join("\n"));
    assert_eq!(folder.piped("verify - json shuffled", &pretty).status, 0);
    for (machines, why) in [
        ("original faulty", "another machine than faulty"),
        ("rebuilt original", "another machine"),
        ("original", "for 2 machines"),
    ] {
        let outcome = folder.run(&format!("verify proof {machines}"));
        assert!(outcome.status == 1 && outcome.stdout.contains(why), "{}", outcome.stdout);
    }
    let newer = pretty.replace("\"version\": 1", "\"version\": 99, \"more\": 0");
    for (damaged, status) in [
        (&pretty[..pretty.len() / 2], 1),
        ("", 1),
        ("{}", 1),
        (&pretty.replace("\"yes\"", "\"no\""), 1),
        (&newer, 2),
    ] {
        assert_eq!(folder.piped("verify - original rebuilt", damaged).status, status);
    }
    assert_eq!(folder.run("verify absent original rebuilt").status, 2);
}

#[test]
fn what_is_not_checked_is_named() {
    let folder = Folder::new().with("stay", "regular-resynchronizer\nmove . = .* source:target:. .*");
    for (question, part) in [
        ("equiv twice twice --up-to stay", "up to a regular resynchronizer"),
        ("equiv at-first at-last --traversal 1", "allows no more than the claim"),
        ("oca bounded snowball-oca --timeout 0.2", "the answer was unknown"),
    ] {
        folder.run(&format!("{question} --certificate proof"));
        let outcome = folder.run(&format!("verify proof {} --json", machines(&folder, question)));
        assert!(
            outcome.status == 3 && outcome.json()["reason"].as_str().unwrap().contains(part),
            "{}",
            outcome.stdout
        );
    }
}

#[test]
fn a_proof_by_solver_holds_its_queries() {
    if !crate::has_z3() {
        return;
    }
    let folder = Folder::new();
    folder.run("parikh regular held-back --certificate proof");
    assert!(folder.run("verify proof held-back").stdout.contains("SMT-LIB queries"));
    let certificate: Value = serde_json::from_slice(&std::fs::read(folder.path("proof")).unwrap()).unwrap();
    let query = certificate["proofs"][0]["unchecked"]["queries"][0].as_str().unwrap();
    if crate::is_installed("cvc5") {
        let folder = folder.with("query.smt2", query);
        assert_eq!(
            std::process::Command::new("cvc5").arg(folder.path("query.smt2")).output().unwrap().stdout,
            b"unsat\n"
        );
    }
}

#[test]
fn wildcards_and_the_labelled_product_have_invariants() {
    // The right machine guesses at the start which letter comes twenty places later.
    let chain =
        |name: &str| (0..20).map(|place| format!("{name}{place} -> {name}{} : [ab]\n", place + 1)).join("");
    let late = format!("initial p0\nfinal f\n{}p20 -> f : [ab] | {}@", chain("p"), "x".repeat(70));
    let early = format!(
        "initial s\nfinal f\ns -> a0 : _ | {0}a\ns -> b0 : _ | {0}b\n{1}{2}a20 -> f : a\nb20 -> f : b",
        "x".repeat(70),
        chain("a"),
        chain("b")
    );
    let open = "0\t0\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\n0\t0\ta\tb\n0\n";
    let folder = Folder::new()
        .with("late", late)
        .with("early", early)
        .with("open", open)
        .with("shut", "0\t0\ta\tb\n0\n");
    for (question, status) in
        [("equiv late early", 0), ("synth late early", 0), ("equiv open open", 0), ("equiv open shut", 1)]
    {
        assert_eq!(folder.run(&format!("{question} --certificate proof")).status, status, "{question}");
        let outcome = folder.run(&format!("verify proof {}", machines(&folder, question)));
        assert_eq!(outcome.status, 0, "{question}: {}", outcome.stdout);
    }
}
