//! The encodings that prove containment, and the queries that they dump.

use std::path::Path;
use std::process::Command;

use crate::{Folder, has_z3, is_installed};

const QUESTIONS: [&str; 7] = [
    "equiv steady eager",
    "subset steady eager --origin",
    "subset steady eager --lag 1",
    "synth steady eager",
    "subset original rebuilt --delay 9",
    "subset original faulty --delay 9",
    "oca bounded saw",
];

fn is_at_hand(encoding: &&str) -> bool {
    has_z3() || ["ilp", "sat", "pdr"].contains(encoding)
}

#[test]
fn every_solver_proves_the_papers_first_figure_itself() {
    for encoding in ["eager", "lazy", "ilp", "sat", "pdr", "horn"].into_iter().filter(is_at_hand) {
        let answer = Folder::new().json(&format!("equiv steady eager --encoding {encoding}"));
        assert_eq!([&answer["verdict"], &answer["stats"]["encoding"]], ["yes", encoding]);
        assert!(answer["stats"]["method"].as_str().unwrap().starts_with("search within"), "{answer}");
    }
}

#[test]
fn a_solvers_invariant_is_the_certificate() {
    let folder = Folder::new();
    for (encoding, question) in
        itertools::iproduct!(["pdr", "horn"].into_iter().filter(is_at_hand), QUESTIONS)
    {
        let answer = folder.json(&format!("{question} --encoding {encoding} --certificate proof"));
        assert_eq!(answer["verdict"], folder.json(question)["verdict"], "{question}");
        assert!(
            answer["stats"]["encoding"] == encoding && answer["stats"]["handed_over"].is_null(),
            "{answer}"
        );
        let machines =
            question.split(' ').filter(|word| folder.path(word).is_file()).collect::<Vec<_>>().join(" ");
        assert_eq!(folder.run(&format!("verify proof {machines}")).status, 0, "{question}");
        let proof = std::fs::read_to_string(folder.path("proof")).unwrap();
        assert_eq!(proof.contains("clauses"), answer["verdict"] == "yes", "{question}");
    }
}

#[test]
fn counting_is_handed_over() {
    for encoding in ["pdr", "horn"] {
        let answer = Folder::new().json(&format!("parikh nonempty held-back --encoding {encoding}"));
        assert!(answer["verdict"] == "yes" && answer["stats"]["handed_over"].is_string(), "{answer}");
    }
}

#[test]
fn an_encoding_that_is_not_used_says_so() {
    for (question, encoding) in itertools::iproduct!(
        ["equiv twice twice-late", "subset twice twice --origin", "subset steady steady --traversal 1"],
        ["pdr", "eager", "sat"].into_iter().filter(is_at_hand)
    ) {
        let stats = &Folder::new().json(&format!("{question} --encoding {encoding}"))["stats"];
        assert!(stats["solver_calls"] == 0 && stats["handed_over"].is_string(), "{question}: {stats}");
    }
    assert!(Folder::new().json("equiv twice twice-late")["stats"]["handed_over"].is_null());
}

/// For each query with this `header` that was answered, whether `command` finds it safe, which must be as noted.
fn safeties(folder: &Path, header: &str, noted_if_safe: &str, command: impl Fn(&Path) -> bool) -> Vec<bool> {
    let mut files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let replayed = |file: &std::path::PathBuf| {
        let text = String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned();
        let noted = text.rsplit_once("answer: ").unwrap().1.trim();
        let is_safe = text.starts_with(header).then(|| command(file))?;
        assert_eq!(is_safe, noted == noted_if_safe, "{file:?}");
        Some(is_safe)
    };
    files.iter().filter_map(replayed).collect()
}

#[test]
fn abc_and_z3_give_the_dumped_queries_the_same_answers() {
    if !has_z3() || !is_installed("berkeley-abc") || !is_installed("z3") {
        return;
    }
    let says = |command: &mut Command, [no, yes]: [&str; 2]| {
        let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
        assert!(output.contains(no) || output.contains(yes), "{output}");
        !output.contains(no)
    };
    let abc = |file: &Path| {
        let (folder, name) = (file.parent().unwrap(), file.file_name().unwrap().display());
        says(
            Command::new("berkeley-abc").current_dir(folder).args(["-q", &format!("read {name}; pdr")]),
            ["was asserted", "Property proved"],
        )
    };
    let z3 = |file: &Path| says(Command::new("z3").arg("fp.xform.slice=false").arg(file), ["unsat", "sat"]);
    let mut seen = [false; 2];
    // Each of these has one search, which is never cut short.
    for question in
        QUESTIONS.into_iter().filter(|question| question.contains("--") || question.starts_with("oca"))
    {
        let folder = Folder::new();
        ["pdr", "horn"].into_iter().for_each(|encoding| {
            _ = folder.run(&format!("{question} --encoding {encoding} --dump {encoding}"))
        });
        let circuits = safeties(&folder.path("pdr"), "aig ", "unsat", abc);
        let clauses = safeties(&folder.path("horn"), "(set-logic HORN)", "sat", z3);
        // The bounds between depend on the counterexamples that were found.
        assert_eq!([circuits.first(), circuits.last()], [clauses.first(), clauses.last()], "{question}");
        circuits.into_iter().for_each(|is_safe| seen[usize::from(is_safe)] = true);
    }
    assert_eq!(seen, [true; 2]);
}

#[test]
fn the_version_names_the_z3_in_use() {
    let version = |choice: &str| {
        let output = Folder::new().command(&["--version"]).env("RESYNC_Z3", choice).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(
        ["none", "nowhere/libz3.so"].into_iter().all(|choice| version(choice).ends_with("\nwithout Z3\n"))
    );
    let setting = std::env::var("RESYNC_Z3").unwrap_or_default();
    if let Some(number) = resync_encodings::z3::version().filter(|_| !setting.is_empty()) {
        assert!(version(&setting).ends_with(&format!("\nwith Z3 {number}\n")));
    }
}
