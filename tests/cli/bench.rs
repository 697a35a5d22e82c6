//! `resync bench`.

use std::fs;

use serde_json::{Value, json};

use crate::Folder;

fn query(name: &str, line: &str, expect: Value) -> String {
    json!({"name": name, "args": line.split(' ').collect::<Vec<_>>(), "expect": expect}).to_string() + "\n"
}

/// Queries `q1`, `q2` and so on, which are all right.
fn easy(count: usize) -> String {
    (1..=count)
        .map(|number| query(&format!("q{number}"), "equiv steady eager", json!({"verdict": "yes"})))
        .collect()
}

fn saved(folder: &Folder) -> Vec<Value> {
    let text = fs::read_to_string(folder.path("results.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn column(records: &[Value], field: &str) -> String {
    records.iter().map(|record| record[field].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_bundled_suite_is_answered_as_expected() {
    let suite = concat!(env!("CARGO_MANIFEST_DIR"), "/benchmarks");
    let outcome = Folder::new().call(&["bench", suite, "--jobs", "2", "--json"], "");
    let summary = outcome.json();
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert_eq!(summary["totals"]["auto"]["correct"], summary["results"].as_array().unwrap().len());
}

#[test]
fn each_kind_of_outcome_is_told_apart() {
    let suite = [
        query("right", "synth steady eager", json!({"verdict": "yes", "delay": 1})),
        query("open", "equiv steady eager", json!({})),
        query("stuck", "parikh nonempty island --encoding sat --timeout 0.05", json!({"verdict": "yes"})),
        query("verdict", "equiv steady eager", json!({"verdict": "no", "reason": "pair"})),
        query("delay", "synth steady eager", json!({"delay": 2})),
        query("absent", "equiv steady eager", json!({"bound": 2})),
        query("property", "classify rotation", json!({"functional": false})),
        query("lost", "equiv steady nowhere", json!({})),
        query("misspelt", "eqiuv steady eager", json!({})),
    ];
    let folder = Folder::new().with("suite", suite.concat());
    let outcome = folder.run("bench suite");
    assert_eq!(
        column(&saved(&folder), "outcome"),
        "correct unchecked unknown wrong wrong wrong wrong error error"
    );
    assert_eq!(outcome.status, 1);
    assert!(outcome.stderr.contains("WRONG: delay under auto: delay is 1, but 2 was expected"));
    assert!(outcome.stderr.contains("WRONG: verdict under auto: verdict is \"yes\""));
    assert!(outcome.stdout.contains("FAILED: 4 wrong, 2 failed to answer"), "{}", outcome.stdout);
    for (only, status) in [("verdict", 1), ("lost", 2), ("stuck", 0)] {
        let again = folder.run(&format!("bench suite --json --only {only}"));
        assert_eq!((again.status, &again.json()["resumed"]), (status, &json!(1)));
    }
}

#[test]
fn limits_encodings_and_dumps_apply_to_each_query() {
    let folder = Folder::new().with("suite", query("island", "parikh nonempty island", json!({})));
    let summary = folder.json("bench suite --encodings ilp,native,ilp --dump queries");
    let [ilp, native] = summary["results"].as_array().unwrap().as_slice() else { panic!("{summary}") };
    assert_eq!([ilp, native].map(|result| &result["answer"]["stats"]["encoding"]), ["ilp", "native"]);
    assert!(fs::read_dir(ilp["dump"].as_str().unwrap()).unwrap().count() > 0);
    assert!(ilp["peak_bytes"].as_u64().unwrap() > 1 << 20);

    let folder = folder.with("suite", query("snowball", "oca bounded snowball-oca", json!({})));
    for (limit, cause) in [("--timeout 0.1", "time"), ("--memory 1M", "memory")] {
        let result = &folder.json(&format!("bench suite {limit}"))["results"][0];
        assert!(result["detail"].as_str().unwrap().contains(cause), "{result}");
    }
}

#[test]
fn encodings_that_disagree_fail_the_run() {
    let folder = Folder::new().with("suite", query("saw", "oca bounded saw", json!({})));
    assert_eq!(folder.run("bench suite").status, 0);
    let honest = fs::read_to_string(folder.path("results.jsonl")).unwrap();
    for (forged, status) in [(r#""bound":4"#, 1), (r#""bound_at_most":2"#, 1), (r#""bound_at_most":4"#, 0)] {
        fs::write(folder.path("results.jsonl"), honest.replace(r#""bound":3"#, forged)).unwrap();
        let outcome = folder.run("bench suite --encodings auto,native --json");
        assert_eq!(outcome.status, status);
        assert_eq!(outcome.stderr.contains("DISAGREEMENT: saw: bound"), status == 1);
        assert_eq!(outcome.json()["disagreements"].as_array().unwrap().len(), status as usize);
    }
}

#[test]
fn a_torn_line_is_dropped_and_its_query_run_again() {
    let folder = Folder::new().with("suite", easy(3));
    folder.run("bench suite");
    let whole = fs::read(folder.path("results.jsonl")).unwrap();
    for (length, resumed) in [(5, 0), (whole.len() / 2, 1), (whole.len() - 1, 2), (whole.len(), 3)] {
        fs::write(folder.path("results.jsonl"), &whole[..length]).unwrap();
        assert_eq!(folder.json("bench suite")["resumed"], resumed);
        assert_eq!(column(&saved(&folder), "name"), "q1 q2 q3");
    }
}

#[test]
fn a_result_stands_only_for_the_same_machines_and_limits() {
    let folder = Folder::new().with("suite", easy(2));
    folder.run("bench suite");
    let folder = folder.with("suite", easy(3));
    assert_eq!(folder.run("bench suite --list").stdout, "q1\tdone\nq2\tdone\nq3\tauto\n");
    for (flags, resumed) in [("-j2", 2), ("--timeout=9", 0), ("--memory=1G", 0), ("--ragged", 0), ("-j1", 3)]
    {
        assert_eq!(folder.json(&format!("bench suite {flags}"))["resumed"], resumed, "{flags}");
    }
    assert_eq!(folder.with("eager", "initial p\nfinal p").json("bench suite")["totals"]["auto"]["wrong"], 3);
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_stands_only_for_the_same_build() {
    use std::process::Command;

    let folder = Folder::new().with("suite", easy(2));
    let shell = |line| {
        let words = ["-c", line, env!("CARGO_BIN_EXE_resync")];
        let output = Command::new("sh").args(words).current_dir(folder.path("")).output().unwrap();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    folder.run("bench suite");
    assert_eq!(shell("cp \"$0\" copy && ./copy bench suite --json")["resumed"], 2);
    assert_eq!(shell("cp \"$0\" other && echo >> other && ./other bench suite --json")["resumed"], 0);
    assert_eq!(folder.json("bench suite")["resumed"], 2);
    let records = saved(&folder);
    assert_eq!(column(&records, "name"), "q1 q2 q1 q2");
    assert_ne!(records[0]["build"], records[2]["build"]);
}

#[test]
fn results_that_name_no_build_are_kept_and_run_again() {
    let old = concat!(
        r#"{"format":"resync-result","version":1,"name":"q1","encoding":"auto","outcome":"correct","#,
        r#""detail":null,"seconds":0.007925,"cpu_seconds":0.007907,"peak_bytes":9760768,"timeout":60.0,"#,
        r#""memory":null,"dump":null,"resync":"0.1.0","key":"f6f9b52e2edec1a972c98556aa7e2408","#,
        r#""expect":{"verdict":"yes"},"answer":{"verdict":"yes"}}"#,
    );
    let folder = Folder::new().with("suite", easy(1)).with("results.jsonl", format!("{old}\n"));
    assert_eq!(folder.json("bench suite")["resumed"], 0);
    assert!(fs::read_to_string(folder.path("results.jsonl")).unwrap().starts_with(old));
    assert_eq!(column(&saved(&folder), "name"), "q1 q1");
}

#[test]
fn shards_divide_the_suite_and_their_files_can_be_joined() {
    let folder = Folder::new().with("suite", easy(5));
    let mut joined = String::new();
    for (shard, names) in [("1/3", "q1 q4"), ("2/3", "q2 q5"), ("3/3", "q3"), ("6/6", "")] {
        let part = format!("part{}", &shard[..1]);
        let summary = folder.json(&format!("bench suite --shard {shard} -o {part}"));
        assert_eq!(column(summary["results"].as_array().unwrap(), "name"), names);
        joined += &fs::read_to_string(folder.path(&part)).unwrap();
    }
    assert_eq!(folder.with("results.jsonl", joined).json("bench suite")["resumed"], 5);
}

#[test]
fn inline_machines_are_run_and_names_stay_text_in_the_csv() {
    let machine =
        json!({"kind": "transducer", "initial": ["p"], "transitions": [], "final": [{"state": "p"}]});
    let names = ["=1+1", "a,\"b\"\n$(c)", "../up"];
    let case =
        |name| json!({"name": name, "args": ["subset", "@0", "steady"], "machines": [machine], "note": 1});
    let folder = Folder::new();
    assert_eq!(folder.piped("bench -", &names.map(|name| case(name).to_string()).join("\r\n")).status, 0);
    let rows = csv::Reader::from_path(folder.path("results.csv")).unwrap().into_records().map(Result::unwrap);
    let cells: Vec<String> = rows.map(|row| format!("{} {}", &row[0], &row[3])).collect();
    assert_eq!(cells, ["'=1+1 yes", "a,\"b\"\n$(c) yes", "../up yes"]);
}

#[test]
fn a_folder_of_pairs_is_a_suite() {
    let folder = Folder::new();
    let files = [
        ("eq_same/left.att", "steady"),
        ("eq_same/right", "eager"),
        ("ne_other.v2.left.txt", "steady"),
        ("ne_other.v2.right.txt", "two-phases"),
        ("--json/left.x", "steady"),
        ("--json/right.x", "eager"),
        ("notes/leftover.txt", "steady"),
    ];
    for (file, example) in files {
        let path = folder.path("pairs").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::copy(folder.path(example), path).unwrap();
    }
    assert_eq!(folder.run("bench pairs").status, 0);
    assert_eq!(column(&saved(&folder), "name"), "--json eq_same ne_other.v2");
    assert_eq!(column(&saved(&folder), "outcome"), "unchecked correct correct");
    fs::remove_file(folder.path("pairs/eq_same/right")).unwrap();
    assert!(folder.run("bench pairs").stderr.contains("\"eq_same\" needs one file a side"));
}

#[test]
fn what_cannot_be_run_is_refused_and_no_file_is_harmed() {
    let faults = [
        (r#"{"format": "resync-suite", "version": 2}"#.to_owned(), "unsupported"),
        (easy(1), "syntax"),
        (query("inline", "classify @0", json!({})), "syntax"),
        (query("itself", "--json bench suite", json!({})), "syntax"),
        (r#"{"name": "cut", "args": ["#.to_owned(), "syntax"),
    ];
    for (line, kind) in faults {
        let error = &Folder::new().with("suite", easy(1) + &line).json("bench suite")["error"];
        assert_eq!((&error["kind"], &error["line"]), (&json!(kind), &json!(2)), "{error}");
    }
    let later = "{\"format\":\"resync-result\",\"version\":2}\n";
    let folder = Folder::new().with("suite", easy(1)).with("later", later).with("notes", "no line end");
    let flags = ["-o suite", "-o later", "-o notes", "--csv suite", "-o a.csv", "--shard 0/2", "--only z"];
    for flags in flags {
        let outcome = folder.run(&format!("bench suite --json {flags}"));
        assert!(outcome.status == 2 && outcome.json()["error"].is_object(), "{flags}");
    }
    let kept = ["suite", "later", "notes"].map(|name| fs::read_to_string(folder.path(name)).unwrap());
    assert_eq!(kept, [easy(1).as_str(), later, "no line end"]);
}

#[cfg(target_os = "linux")]
mod signals {
    use std::process::{Child, Command};

    use super::*;

    /// Starts a run, and returns it with the id of its third query, which waits on an open pipe.
    fn blocked(folder: &Folder, timeout: &str) -> (Child, String, fs::File) {
        let suite =
            easy(2) + &query("waits", "classify pipe", json!({})) + &query("last", "classify saw", json!({}));
        fs::write(folder.path("suite"), suite).unwrap();
        assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        let run = folder.command(&["bench", "suite", "--timeout", timeout]).spawn().unwrap();
        let pipe = fs::File::create(folder.path("pipe")).unwrap();
        let parent = format!("PPid:\t{}\n", run.id());
        let is_child = |process: &fs::DirEntry| {
            fs::read_to_string(process.path().join("status")).is_ok_and(|status| status.contains(&parent))
        };
        let child = fs::read_dir("/proc").unwrap().flatten().find(is_child).unwrap();
        (run, child.file_name().into_string().unwrap(), pipe)
    }

    #[test]
    fn a_crash_or_an_overrun_is_a_result_and_the_run_goes_on() {
        for (signal, outcome, status) in [("KILL", "crashed", 2), ("STOP", "killed", 0)] {
            let folder = Folder::new();
            let (mut run, child, _pipe) = blocked(&folder, "2");
            Command::new("sh").args(["-c", "kill -s $0 $1", signal, &child]).status().unwrap();
            assert_eq!(run.wait().unwrap().code(), Some(status));
            assert_eq!(column(&saved(&folder), "outcome"), format!("correct correct {outcome} unchecked"));
        }
    }

    #[test]
    fn a_killed_run_resumes_where_it_was() {
        let folder = Folder::new();
        let (mut run, _, pipe) = blocked(&folder, "60");
        while fs::read_to_string(folder.path("results.jsonl")).unwrap().matches('\n').count() < 2 {
            std::thread::yield_now();
        }
        run.kill().and_then(|()| run.wait()).unwrap();
        drop(pipe);
        fs::rename(folder.path("steady"), folder.path("pipe")).unwrap();
        fs::copy(folder.path("pipe"), folder.path("steady")).unwrap();
        assert_eq!(folder.json("bench suite")["resumed"], 2);
        assert_eq!(column(&saved(&folder), "name"), "q1 q2 waits last");
    }
}
