//! The commands and flags, and the output that is no answer.

use crate::{Folder, json};

const EVERYWHERE: &str = "--json --timeout 1.5 --memory 1G --encoding auto --dump d --from hfst --isymbols i \
                          --osymbols o --section 1 --acceptor --ragged --plain-flags";
const COMPARISON: &str =
    "--origin, --delay 1, --lag 1, --traversal 1, --up-to r, --report r, --certificate c";
/// Each command, with the flags that only some have.
const COMMANDS: [(&str, &str); 20] = [
    ("subset", COMPARISON),
    ("equiv", COMPARISON),
    (
        "synth",
        "--class rational, --class regular, --class parikh, -o f, --output f, --report r, --certificate c",
    ),
    ("classify", ""),
    ("run", "--limit 1"),
    ("apply", ""),
    ("translate", ""),
    ("parikh", ""),
    ("parikh nonempty", "--certificate c"),
    ("parikh regular", "--certificate c, -o f, --output f"),
    ("oca", ""),
    ("oca bounded", "--certificate c"),
    ("reduce", "-o f, --output f --output g"),
    (
        "convert",
        "--to json, --to text, --to att, --to symbols, --for openfst, --for foma, --for hfst, --for lttoolbox",
    ),
    ("verify", ""),
    ("serve", ""),
    ("draw", "--word a, --word -a, --run, --to svg, --to dot, --to tikz, -o f, --output f"),
    (
        "bench",
        "-o f, --output f, --csv f, --encodings auto,native,eager,lazy,ilp,sat, -j 2, --jobs 2, \
         --only a --only b, --shard 1/2, --list",
    ),
    ("schema", ""),
    ("completions", ""),
];

#[test]
fn every_command_and_flag_is_accepted() {
    let folder = Folder::new();
    // The words before `--help` are parsed, and nothing is run.
    let is_accepted = |line: &str| folder.run(&format!("{line} --help")).status == 0;
    for (command, particular) in COMMANDS {
        for flags in particular.split(", ").chain([EVERYWHERE]) {
            assert!(is_accepted(&format!("{command} {flags}")), "{command} {flags}");
        }
        assert!(is_accepted(&format!("{EVERYWHERE} {command}")), "flags before {command}");
        assert_eq!(folder.run(&format!("{command} -h")).status, 0, "{command}");
        assert_eq!(folder.run(&format!("help {command}")).status, 0, "{command}");
    }
    for (flag, values) in [
        ("--encoding", "auto native eager lazy ilp sat"),
        ("--from", "openfst foma hfst lttoolbox"),
        ("--timeout", "0 2 0.5 1e3 inf"),
        ("--memory", "500 500M 500mb 500MiB 1.5G 2gb 2GiB"),
    ] {
        for value in values.split(' ') {
            assert!(is_accepted(&format!("equiv {flag}={value}")), "{flag} {value}");
        }
    }
    for line in ["nonsense", "equiv --nonsense", "synth --class nonsense"] {
        assert!(!is_accepted(line), "{line}");
    }
}

#[test]
fn each_output_is_in_its_language() {
    let folder = Folder::new();
    for (line, mark) in [
        ("--version", env!("CARGO_PKG_VERSION")),
        ("-V", env!("CARGO_PKG_VERSION")),
        ("draw steady", "<svg"),
        ("draw steady --to dot", "digraph"),
        ("draw steady --to tikz -o -", "\\begin{tikzpicture}"),
        ("completions bash", "complete -F"),
        ("completions elvish", "edit:completion"),
        ("completions fish", "complete -c resync"),
        ("completions powershell", "Register-ArgumentCompleter"),
        ("completions zsh", "#compdef resync"),
    ] {
        let outcome = folder.run(line);
        assert!(outcome.status == 0 && outcome.stdout.contains(mark), "{line}: {outcome:?}");
    }
    assert!(json(&folder.run("completions bash --json").stdout)["text"].is_string());
    for document in ["machine", "request", "answer"] {
        assert!(json(&folder.run(&format!("schema {document}")).stdout)["$schema"].is_string(), "{document}");
    }
}

#[test]
fn the_name_of_a_file_picks_its_format() {
    let folder = Folder::new();
    for (line, file, mark) in [
        ("draw steady -o", "picture.svg", "<svg"),
        ("draw steady -o", "picture.dot", "digraph"),
        ("draw steady -o", "picture.gv", "digraph"),
        ("draw steady -o", "picture.tex", "tikzpicture"),
        ("draw steady -o", "picture.tikz", "tikzpicture"),
        ("equiv steady eager --report", "page.html", "<html"),
        ("synth steady eager -o", "found.json", "\"kind\""),
        ("reduce climber -o", "reduced.resync", " -> "),
    ] {
        assert_eq!(folder.run(&format!("{line} {file}")).status, 0, "{line} {file}");
        assert!(folder.text(file).contains(mark), "{line} {file}");
    }
}

#[test]
fn the_commands_and_flags_of_ff111ef_are_accepted() {
    const READING: &str = "--labels bytes --epsilon a --epsilon b --ignore a --ignore b --split";
    const WRITING: &str = "--weights, --to json, --to text, --to att, --to symbols, --for foma";
    const INPUTS: &str = "--domain d --except e";
    let folder = Folder::new();
    let added: [(&str, &[&str]); 9] = [
        ("subset", &[INPUTS, "--weights --tolerance 0.1, --encoding pdr, --encoding horn, --labels unicode"]),
        ("equiv", &[INPUTS, "--weights --tolerance 0.1, --best"]),
        (
            "diff",
            &[INPUTS, "--weights --tolerance 0.1, --best, --left-only l --right-only r --limit 1 --report r"],
        ),
        ("verify", &[INPUTS]),
        ("run", &["--weights"]),
        ("convert", &["--weights"]),
        ("compose", &[WRITING]),
        ("invert", &[WRITING]),
        ("project", &[WRITING, "--input, --output"]),
    ];
    let earlier = COMMANDS.map(|(command, _)| (command, &[][..]));
    for (command, lists) in added.into_iter().chain(earlier) {
        for flags in lists.iter().flat_map(|list| list.split(", ")).chain([EVERYWHERE, READING]) {
            assert_eq!(folder.run(&format!("{command} {flags} --help")).status, 0, "{command} {flags}");
        }
    }
}
