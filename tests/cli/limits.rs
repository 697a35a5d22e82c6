use std::fmt::Write;

use serde_json::json;

use crate::Folder;

/// The same pairs, written at the first letter and at the last.
const FIRST: &str = "initial p\nfinal q\np -> q : a | [bc]*\nq -> q : a";
const LAST: &str = "initial p\nfinal q\np -> p : a\np -> q : a | [bc]*";

#[test]
fn an_undecided_search_says_what_ran_out_and_how_far_it_got() {
    let folder = Folder::new()
        .with("evenly", "initial p\nfinal p\np -> q : a | b\nq -> p : a | c")
        .with("hastily", "initial p\nfinal p q\np -> p : a | bc\np -> q : a\nq -> q : a");
    for (line, progress) in
        [("subset evenly hastily", "no delay below"), ("oca bounded snowball-oca", "no bound below")]
    {
        let outcome = folder.run(&format!("{line} --timeout 1 --json"));
        let reason = outcome.json()["reason"].as_str().unwrap().to_owned();
        assert_eq!((outcome.status, outcome.json()["verdict"].as_str()), (3, Some("unknown")));
        assert!(reason.starts_with("time ran out") && reason.contains(progress), "{reason}");
    }
}

#[test]
fn a_bound_that_has_too_many_queues_to_list_is_still_decided() {
    let folder = Folder::new().with("first", FIRST).with("last", LAST);
    assert_eq!(folder.json("subset first last --delay 40")["witness"]["needs"], 41);

    // One branch needs delay 30. Another stays mute, and fails only at the last letter.
    let block = "x".repeat(30);
    let left = format!(
        "initial p\nfinal f\np -> q : c | {block}\nq -> f : c\np -> r : d\nr -> r : [ab] | @\nr -> f : c"
    );
    let right = format!(
        "initial p\nfinal f\np -> q : c\nq -> f : c | {block}\np -> r : d\nr -> r : [ab] | @\nr -> f : c\np -> m : d\nm -> m : [ab]\nm -> f : e | [ab]"
    );
    assert_eq!(folder.with("left", left).with("right", right).run("subset left right --delay 30").status, 0);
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
        "oca bounded saw",
        "parikh nonempty island",
        "reduce shuttle",
    ] {
        let outcome = folder.run(&format!("{line} --timeout 0 --json"));
        assert_eq!((outcome.status, outcome.json()["verdict"].as_str()), (3, Some("unknown")), "{line}");
        assert_eq!(
            (&outcome.json()["cause"], &outcome.json()["notes"]),
            (&json!("time"), &json!([])),
            "{line}"
        );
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
    assert_eq!(outcome.json()["cause"], "memory");
}

#[test]
fn long_chains_and_long_delays_overflow_nothing() {
    const LENGTH: usize = 50_000;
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

#[test]
fn a_file_past_a_limit_is_refused_at_once() {
    let folder = Folder::new().with("long", format!("0\t1\t{}\tb\n1\n", "a".repeat(70_000)));
    std::fs::File::create(folder.path("large")).unwrap().set_len(3 << 30).unwrap();
    for file in ["long", "large"] {
        assert_eq!(folder.json(&format!("classify {file} --memory 50M"))["error"]["kind"], "limit");
    }
    let deepest = format!("initial p\nfinal p | {}a{}", "(b|".repeat(250), ")*".repeat(250));
    let as_json = folder.piped("convert - --to json", &deepest).stdout;
    assert_eq!(folder.with("deepest", deepest).piped("equiv - deepest --origin", &as_json).status, 0);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder.command(&["run", "supersequence", "ab", "--limit", "20000"]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn only_a_limit_that_would_help_is_advised() {
    let folder = Folder::new()
        .with("wide", "delay-resynchronizer 40")
        .with("two", "parikh\ninitial p\nfinal p\np -> p : a | (1, 2)\np -> p : b | (3, 1)");
    for (line, advised) in [
        ("oca bounded snowball-oca --timeout 0.1", [true, false]),
        ("apply wide supersequence --memory 40M", [false, true]),
        ("parikh regular two --encoding native", [false, false]),
    ] {
        let outcome = folder.run(line);
        let said = outcome.stdout + &outcome.stderr;
        assert_eq!(
            (outcome.status, ["--timeout", "--memory"].map(|flag| said.contains(flag))),
            (3, advised),
            "{said}"
        );
    }
    assert_eq!(folder.json("parikh regular two --encoding native")["cause"], "encoding");
}
