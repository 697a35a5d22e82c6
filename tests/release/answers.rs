//! Command lines and requests to `serve`, each with what the release answered.

use itertools::Itertools;
use resync::{Query, Tolerance, Verdict};
use serde::Deserialize;
use serde_json::Value;

use crate::{Folder, budget, json, likeness, read, saved_text};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    line: String,
    #[serde(default)]
    stdin: String,
    #[serde(default)]
    needs_z3: bool,
    status: i32,
    /// What it wrote. A later case may read these.
    #[serde(default)]
    files: Vec<String>,
    answer: Value,
}

fn cases(name: &str) -> Vec<Case> {
    let all = saved_text(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect_vec();
    assert!(!all.is_empty());
    all.into_iter()
        .filter(|case: &Case| resync_encodings::z3::version().is_some() || !case.needs_z3)
        .collect()
}

impl Case {
    fn command(&self) -> String {
        let request: Value = serde_json::from_str(&self.stdin).unwrap_or_default();
        request["command"].as_str().or(self.line.split(' ').next()).unwrap().to_owned()
    }

    /// The places in the answer of machines that are built, for which there are many right ways.
    fn constructions(&self) -> &[&str] {
        match self.command().as_str() {
            "apply" | "translate" | "reduce" if self.answer["kind"].is_string() => &[""],
            "compose" | "invert" | "project" if self.answer["kind"].is_string() => &[""],
            "reduce" => &["/left", "/right"],
            _ => &["/resynchronizer", "/nfa"],
        }
    }

    fn faults(&self, folder: &Folder, flags: &str) -> Vec<String> {
        let outcome = folder.piped(&format!("{} {flags}", self.line), &self.stdin);
        let (mut saved, today) = (self.answer.clone(), json(&outcome.stdout));
        let mut faults = Vec::new();
        if outcome.status != self.status {
            faults.push(format!("the status was {}, and is {}", self.status, outcome.status));
        }
        if today.get("id") != saved.get("id") {
            faults.push("the id differs".to_owned());
        }
        for &place in self.constructions() {
            if let (Some(old), Some(new)) = (saved.pointer_mut(place), today.pointer(place)) {
                faults.extend(self.fault_of_construction(place, &old.take(), new));
            }
        }
        faults.extend(likeness::faults(&saved, &today));
        let missing = self.files.iter().filter(|file| !folder.path(file).exists());
        faults.extend(missing.map(|file| format!("{file} is not written")));
        faults.iter().map(|fault| format!("{} {}: {fault}", self.line, self.stdin.trim())).collect()
    }

    fn fault_of_construction(&self, place: &str, old: &Value, new: &Value) -> Option<String> {
        let [old, new] = [old, new].map(|machine| {
            let mut fields = machine.as_object().unwrap().clone();
            fields.remove("id");
            read(&Value::Object(fields).to_string())
        });
        let is_kept = match (self.command().as_str(), place) {
            ("apply", _) => {
                Query::equiv(&old, &new, Tolerance::Origin).answer(&budget()).unwrap().verdict == Verdict::Yes
            }
            ("compose" | "invert" | "project", _) => {
                let tolerance = if old.is_two_way() { Tolerance::Origin } else { Tolerance::Weights(0.0) };
                Query::equiv(&old, &new, tolerance).answer(&budget()).unwrap().verdict == Verdict::Yes
            }
            (_, "/resynchronizer") => new.kind().ends_with("-resynchronizer"),
            _ => old.kind() == new.kind(),
        };
        (!is_kept).then(|| format!("{place} is another {}", new.kind()))
    }
}

fn assert_kept(name: &str, flags: &str) {
    let folder = Folder::new();
    let faults = cases(name).iter().flat_map(|case| case.faults(&folder, flags)).join("\n");
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn command_lines_get_their_answers() {
    assert_kept("answers.jsonl", "--json");
}

#[test]
fn requests_get_their_answers() {
    assert_kept("requests.jsonl", "");
}

#[test]
fn command_lines_of_ff111ef_get_their_answers() {
    assert_kept("ff111ef/answers.jsonl", "--json");
}

#[test]
fn requests_of_ff111ef_get_their_answers() {
    assert_kept("ff111ef/requests.jsonl", "");
}

#[test]
fn statuses_are_the_same_without_json() {
    let folder = Folder::new();
    for case in cases("answers.jsonl") {
        let outcome = folder.piped(&case.line, &case.stdin);
        assert_eq!(outcome.status, case.status, "{}: {outcome:?}", case.line);
        if case.answer.get("error").is_some() {
            assert!(outcome.stdout.is_empty() && !outcome.stderr.is_empty(), "{}: {outcome:?}", case.line);
        }
    }
}

#[test]
fn one_server_answers_each_line_in_order() {
    let cases = cases("requests.jsonl").into_iter().filter(|case| case.line == "serve").collect_vec();
    let outcome = Folder::new().piped("serve", &cases.iter().map(|case| &case.stdin).join(""));
    assert_eq!(outcome.status, 0);
    for (case, today) in cases.iter().zip_eq(outcome.stdout.lines().map(json)) {
        for place in ["/id", "/verdict", "/error/kind"] {
            assert_eq!(today.pointer(place), case.answer.pointer(place), "{}", case.stdin);
        }
    }
}
