//! What the toolkits compile: alphabets, several machines in a file, and archives.

use serde_json::json;

use crate::toolkits::shell;
use crate::{Folder, gzipped, is_installed};

fn assert_statuses(folder: &Folder, cases: &[(&str, i32, &str)]) {
    for (line, status, said) in cases {
        let outcome = folder.run(line);
        assert!(
            outcome.status == *status && outcome.stderr.contains(said),
            "{line}: {}{}",
            outcome.stdout,
            outcome.stderr
        );
    }
}

#[test]
fn a_foma_stack_of_many_blocks_reads_as_its_text() {
    let (long, arcs) = ("x".repeat(60_000), 40_000);
    let names = ["a", "b", long.as_str()];
    let letter = |state: u64| if state == 7 { 2 } else { state.count_ones() as usize % 2 };
    let lines = |line: &dyn Fn(u64) -> String| (0..arcs).map(line).collect::<String>();
    let stack = format!(
        "##foma-net 1.0##\n##props##\n1\n##sigma##\n3 a\n4 b\n5 {long}\n##states##\n{}{arcs} -1 -1 1\n-1 -1 -1 -1 -1\n##end##\n",
        lines(&|state| format!("{state} {} {} 0\n", 3 + letter(state), state + 1))
    );
    let text = lines(&|state| format!("{state}\t{}\t{1}\t{1}\n", state + 1, names[letter(state)]));
    let (whole, damaged) = (gzipped(&stack), stack.replacen("\n30000 ", "\n30000 x", 1));
    let place = format!("at byte {}", damaged.find("30000 x").unwrap());
    let folder = Folder::new()
        .with("text", format!("{text}{arcs}\n"))
        .with("whole", &whole)
        .with("twice", [whole.clone(), whole.clone()].concat())
        .with("unpacked", &stack)
        .with("cut", &whole[..whole.len() - 3])
        .with("unfinished", gzipped(stack.strip_suffix("##end##\n").unwrap()))
        .with("damaged", gzipped(&damaged));
    assert_statuses(
        &folder,
        &[
            ("equiv whole text", 0, ""),
            ("equiv unpacked text", 0, ""),
            ("equiv twice text --section 2", 0, ""),
            ("equiv cut text", 2, "damaged gzip data"),
            ("equiv unfinished text", 2, "ends too early"),
            ("equiv damaged text", 2, &place),
        ],
    );
}

#[test]
fn a_compiled_file_keeps_the_alphabet_that_its_text_loses() {
    if !is_installed("foma") || !is_installed("hfst-regexp2fst") {
        return;
    }
    let folder = Folder::new();
    shell(
        &folder,
        r#"foma -q -e 'regex ~$q;' -e 'save stack no-q.foma' -e 'write att no-q.att' -s
           foma -q -e 'regex ?*;' -e 'save stack all.foma' -s
           foma -q -e 'regex ?:? | "\u000a":"\u000d";' -e 'save stack change.foma' -e 'write att change.att' -s
           echo '~$q' | hfst-regexp2fst -o no-q.hfst
           hfst-fst2fst -F no-q.hfst -o no-q.foma.hfst; hfst-fst2fst -t -b no-q.hfst -o no-q.fst
           echo 'q q' | hfst-regexp2fst | cat no-q.hfst - >both.hfst"#,
    );
    for file in ["no-q.foma", "no-q.hfst", "no-q.foma.hfst", "no-q.fst", "both.hfst"] {
        assert_eq!(
            folder.json(&format!("equiv {file} all.foma"))["witness"]["input"],
            json!(["q"]),
            "{file}"
        );
    }
    assert_statuses(
        &folder,
        &[
            ("equiv no-q.att all.foma", 0, "keeps its alphabet"),
            ("equiv change.att change.foma", 0, ""),
            ("equiv both.hfst no-q.foma", 1, "2 sections are united"),
            ("equiv both.hfst no-q.foma --section 1", 0, ""),
        ],
    );
}

#[test]
fn a_member_is_picked_by_name_and_the_names_are_listed() {
    if !is_installed("foma") || !is_installed("farcreate") {
        return;
    }
    let folder = Folder::new().with("one.att", "0\t1\t1\t1\n1\n").with("two.att", "0\t1\t2\t2\n1\n");
    shell(
        &folder,
        "fstcompile one.att a:b; fstcompile --fst_type=const --fst_align two.att c
         farcreate a:b c table.far; farcreate --far_type=stlist a:b c list.far; farcreate c single.far
         cp a:b single.far:whole
         foma -q -e 'define One 1;' -e 'define Two 2;' -e 'save defined rules.foma' -s",
    );
    for archive in ["table.far", "list.far"] {
        assert_statuses(
            &folder,
            &[
                (&format!("equiv {archive}:a:b one.att"), 0, ""),
                (&format!("equiv {archive}:c two.att"), 0, ""),
                (&format!("classify {archive}"), 2, "`a:b`, `c`"),
                (&format!("classify {archive}:d"), 2, "no member `d`"),
            ],
        );
    }
    assert_statuses(
        &folder,
        &[
            ("equiv single.far two.att", 0, ""),
            ("equiv single.far:whole one.att", 0, ""),
            ("classify one.att:c", 2, "no archive"),
            ("classify rules.foma", 2, "`One`, `Two`"),
            ("equiv rules.foma:Two two.att", 0, ""),
            ("equiv rules.foma one.att --section 1", 0, ""),
        ],
    );
}

#[test]
fn a_suite_runs_a_query_again_when_its_archive_has_changed() {
    let speller = include_bytes!("../../formats/tests/samples/rule.zhfst");
    let query = json!({"name": "own", "args": ["classify", "speller:rule.weighted.hfstol"]});
    let folder = Folder::new().with("speller", speller).with("suite", query.to_string());
    let is_done = |folder: &Folder| folder.run("bench suite --list").stdout;
    let before = is_done(&folder);
    assert_eq!(folder.run("bench suite").status, 0);
    assert_ne!(is_done(&folder), before);
    assert_eq!(is_done(&folder.with("speller", &speller[1..])), before);
}
