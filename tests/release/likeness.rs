//! When today's JSON keeps the promises of the saved one. New fields are allowed everywhere.

use std::mem::discriminant;

use serde_json::{Value, json};

/// Fields whose value the question leaves open, so that only their shape is kept: witnesses, prose, costs, and
/// what tells one build or folder from another.
const OPEN: [&str; 17] = [
    "witness",
    "witnesses",
    "fresh_symbols",
    "sum",
    "text",
    "message",
    "column",
    "claim",
    "detail",
    "stats",
    "seconds",
    "cpu_seconds",
    "peak_bytes",
    "key",
    "resync",
    "version",
    "folder",
];
/// Fields of an open part that one right answer has, and another lacks.
const INCIDENTAL: [&str; 3] = ["stretches", "handed_over", "target"];
/// Lists in a machine whose order means nothing.
const SETS: [&str; 9] =
    ["alphabet", "initial", "final", "left", "guesses", "transitions", "accept", "move", "next"];

/// A line for each promise that is broken.
pub fn faults(saved: &Value, today: &Value) -> Vec<String> {
    compare("", saved, today, false)
}

fn is_open(path: &str, object: &Value, key: &str) -> bool {
    match key {
        // That of a no is a keyword, except from `verify`.
        "reason" => {
            object["verdict"] == "unknown" || object[key].as_str().is_some_and(|why| why.contains(' '))
        }
        "input" => path.ends_with("/error"),
        _ => OPEN.contains(&key),
    }
}

fn compare(path: &str, saved: &Value, today: &Value, shape_only: bool) -> Vec<String> {
    let is_kept = match (saved, today) {
        // What the release could not tell, a later one may.
        (Value::Null, _) => true,
        (Value::Object(fields), Value::Object(_)) => {
            let field = |(key, old): (&String, &Value)| match today.get(key) {
                Some(new) => {
                    compare(&format!("{path}/{key}"), old, new, shape_only || is_open(path, saved, key))
                }
                None if shape_only && INCIDENTAL.contains(&key.as_str()) => Vec::new(),
                None => vec![format!("{path}/{key} is missing")],
            };
            return fields.iter().flat_map(field).collect();
        }
        (Value::Array(old), Value::Array(new)) if shape_only => {
            let nearest = |new| old.iter().map(|old| compare(path, old, new, true)).min_by_key(Vec::len);
            return new.iter().filter_map(nearest).flatten().collect();
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            if !path.rsplit('/').next().is_some_and(|key| SETS.contains(&key)) {
                return old.iter().zip(new).flat_map(|(old, new)| compare(path, old, new, false)).collect();
            }
            // A null in a machine is a silent move.
            let is_same = |old: &Value, new: &Value| {
                old["read"] == new["read"] && compare(path, old, new, false).is_empty()
            };
            old.iter().all(|old| new.iter().any(|new| is_same(old, new)))
        }
        (Value::Number(old), Value::Number(new)) if shape_only => old.is_f64() || !new.is_f64(),
        _ if shape_only => discriminant(saved) == discriminant(today),
        _ => saved == today,
    };
    if is_kept { Vec::new() } else { vec![format!("{path} was {saved}, and is {today}")] }
}

#[test]
fn only_a_broken_promise_is_a_fault() {
    let saved =
        json!({"verdict": "no", "reason": "pair", "witness": {"origins": [1]}, "initial": ["p", "q"]});
    for (key, value, is_fault) in [
        ("more", json!(1), false),
        ("witness", json!({"origins": [2, 3], "more": 1}), false),
        ("initial", json!(["q", "p"]), false),
        ("reason", json!("origin"), true),
        ("verdict", json!(null), true),
        ("witness", json!({}), true),
        ("witness", json!({"origins": ["1"]}), true),
        ("witness", json!({"origins": [1.5]}), true),
        ("initial", json!(["p", "p"]), true),
        ("initial", json!(["p", "q", "r"]), true),
    ] {
        let mut today = saved.clone();
        today[key] = value;
        assert_eq!(!faults(&saved, &today).is_empty(), is_fault, "{today}");
    }
}
