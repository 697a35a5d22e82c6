use std::fmt::Write;

use crate::Folder;

#[test]
fn an_undecided_search_says_what_ran_out_and_how_far_it_got() {
    let outcome = Folder::new().run("subset at-first at-last --timeout 1 --json");
    let reason = outcome.json()["reason"].as_str().unwrap().to_owned();
    assert_eq!((outcome.status, outcome.json()["verdict"].as_str()), (3, Some("unknown")));
    assert!(reason.starts_with("time ran out") && reason.contains("no delay below"), "{reason}");
}

#[test]
fn every_command_observes_the_timeout() {
    let folder = Folder::new();
    for line in [
        "equiv steady eager",
        "synth steady eager",
        "classify steady",
        "run steady aa",
        "apply steady-to-eager steady",
        "convert steady",
    ] {
        let outcome = folder.run(&format!("{line} --timeout 0 --json"));
        assert_eq!((outcome.status, outcome.json()["verdict"].as_str()), (3, Some("unknown")), "{line}");
    }
}

#[test]
fn a_silent_pipe_does_not_outlast_the_timeout() {
    let folder = Folder::new();
    let mut child = folder.command(&["classify", "-", "--timeout", "0.1"]).spawn().unwrap();
    let _open_pipe = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn running_out_of_memory_is_unknown() {
    let outcome = Folder::new()
        .with("wide", "delay-resynchronizer 40")
        .run("apply wide supersequence --memory 40M --json");
    assert_eq!((outcome.status, outcome.json()["reason"].as_str()), (3, Some("memory ran out")));
}

#[test]
fn long_chains_and_long_delays_overflow_nothing() {
    const LENGTH: usize = 100_000;
    let (mut early, mut late) = (String::new(), String::new());
    for state in 0..2 * LENGTH {
        let [first, second] = if state < LENGTH { ["@0@\tx", "a\t@0@"] } else { ["a\t@0@", "@0@\tx"] };
        writeln!(early, "{state}\t{}\t{first}", state + 1).unwrap();
        writeln!(late, "{state}\t{}\t{second}", state + 1).unwrap();
    }
    let end = format!("{}\n", 2 * LENGTH);
    let folder = Folder::new().with("early", early + &end).with("late", late + &end);
    assert_eq!(folder.json("synth early late")["delay"], LENGTH);
    assert_eq!(folder.json("classify early")["unambiguous"], true);
    let shown = folder.run("equiv early late --origin");
    assert!(shown.status == 1 && shown.stdout.len() < 2000, "{}", shown.stdout);
}
