//! Compares an answer with the expected one, and with those of other encodings.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::process::Ending;

/// The top level of an answer, or what is expected of it.
pub type Fields = serde_json::Map<String, Value>;

/// Fields with only one right value. A no can have several right reasons and witnesses.
const FACTS: [&str; 9] = [
    "verdict",
    "delay",
    "lag",
    "bound",
    "one_way",
    "real_time",
    "unambiguous",
    "functional",
    "finite_valued",
];
const AT_MOST: &str = "_at_most";

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Correct,
    /// Answered, but nothing was expected.
    Unchecked,
    Unknown,
    Wrong,
    Error,
    Crashed,
    /// It overran its time.
    Killed,
}

pub fn is_recorded(field: &str) -> bool {
    FACTS.contains(&field.trim_end_matches(AT_MOST)) || ["reason", "stats", "error"].contains(&field)
}

/// The outcome, and unless that is an answer, its cause.
pub fn judge(ending: &Ending, expect: &Fields) -> (Outcome, Option<String>) {
    let has_panicked = ending.stderr.contains(" panicked at ");
    let Some(answer) = ending.answer.as_ref().filter(|_| ending.status.code().is_some() && !has_panicked)
    else {
        let outcome = match ending.status.code() {
            _ if ending.was_killed => Outcome::Killed,
            Some(0..=3) if !has_panicked => Outcome::Error,
            _ => Outcome::Crashed,
        };
        let cause = format!("ended with no answer ({}) {}", ending.status, ending.stderr.trim());
        return (outcome, Some(cause.trim_end().to_owned()));
    };
    if let Some(error) = answer.get("error") {
        let parts = [&error["file"], &error["message"]].map(Value::as_str);
        let hint = if error["kind"] == "io" { "; paths start at the suite's folder" } else { "" };
        return (Outcome::Error, Some(parts.into_iter().flatten().join(": ") + hint));
    }
    let mut open =
        is_unknown(answer).then(|| answer.get("reason").and_then(Value::as_str).unwrap_or("").to_owned());
    // A wrong verdict explains the other fields, so it is the one to report.
    for (field, expected) in expect.iter().sorted_by_key(|(field, _)| *field != "verdict") {
        let is_open =
            is_unknown(answer) || answer.get(field) == Some(&Value::Null) || at_most(answer, field).is_some();
        if let Some(found) = contradiction(answer, field, expected) {
            return (Outcome::Wrong, Some(format!("{field} is {found}, but {expected} was expected")));
        } else if decided(answer, field).is_some() {
            continue;
        } else if !is_open {
            return (Outcome::Wrong, Some(format!("{field} is missing, but {expected} was expected")));
        }
        open.get_or_insert_with(|| format!("{field} was not decided"));
    }
    match open {
        Some(cause) => (Outcome::Unknown, Some(cause)),
        None if expect.is_empty() => (Outcome::Unchecked, None),
        None => (Outcome::Correct, None),
    }
}

/// A field in which two answers to one query cannot both be right, with what each of them says.
pub fn disagreement(one: &Fields, other: &Fields) -> Option<(&'static str, [String; 2])> {
    let clash = |field, one: &Fields, other: &Fields| {
        let value = decided(one, field)?;
        Some([value.to_string(), contradiction(other, field, value)?])
    };
    FACTS.into_iter().find_map(|field| {
        let reversed = || clash(field, other, one).map(|[second, first]| [first, second]);
        Some((field, clash(field, one, other).or_else(reversed)?))
    })
}

/// What `answer` says of `field`, if that rules out `value`.
fn contradiction(answer: &Fields, field: &str, value: &Value) -> Option<String> {
    match (decided(answer, field), at_most(answer, field)) {
        (Some(found), _) if found != value => Some(found.to_string()),
        (None, Some(most)) if value.as_u64() > Some(most) => Some(format!("at most {most}")),
        _ => None,
    }
}

fn decided<'a>(answer: &'a Fields, field: &str) -> Option<&'a Value> {
    let only_tells_of_limits = is_unknown(answer) && ["verdict", "reason"].contains(&field);
    answer.get(field).filter(|value| !value.is_null() && !only_tells_of_limits)
}

fn at_most(answer: &Fields, field: &str) -> Option<u64> {
    answer.get(&format!("{field}{AT_MOST}"))?.as_u64()
}

fn is_unknown(answer: &Fields) -> bool {
    answer.get("verdict").is_some_and(|verdict| verdict == "unknown")
}
