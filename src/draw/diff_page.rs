//! The page of a list of differences: a table, in which the part where two outputs differ is marked.

use itertools::Itertools;
use resync_machines::Side;

use super::page::{document, paragraphs};
use super::svg::escaped;
use crate::answer::{Diff, Difference};
use crate::machine::Machine;
use crate::prose::diff::Line;
use crate::query::Tolerance;

/// One HTML page that needs no other file. `pair` and `tolerance` are those of the question.
pub fn diff_page(diff: &Diff, pair: [&Machine; 2], tolerance: Tolerance) -> String {
    let table = format!(
        "<table class=\"diff\">\n<thead><tr><th></th><th>Input</th><th>Output</th><th></th></tr></thead>\n{}</table>\n",
        diff.differences.iter().map(rows).join("")
    );
    let body = if diff.differences.is_empty() { String::new() } else { table } + &paragraphs(&diff.closing());
    document(&diff.summary(pair, tolerance), diff.verdict, &body)
}

fn rows(difference: &Difference) -> String {
    let lines = difference.lines();
    let row = |Line { side, input, output, remark }: &Line| {
        let output = output.as_deref().unwrap_or("…");
        let others = lines.iter().filter(|line| line.side != *side).filter_map(|line| line.output.as_deref());
        let nearest = others.map(|other| differing_part(output, other)).min_by_key(|parts| parts[1].len());
        let output = match nearest.map(|parts| parts.map(escaped)) {
            Some([before, inside, after]) if !inside.is_empty() => {
                format!("{before}<mark>{inside}</mark>{after}")
            }
            _ => escaped(output),
        };
        let (class, sign) = if *side == Side::Left { ("removed", "−") } else { ("added", "+") };
        let (input, remark) = (escaped(input), escaped(remark));
        format!(
            "<tr class=\"{class}\"><td>{sign}</td><td dir=\"auto\">{input}</td><td dir=\"auto\">{output}</td><td>{remark}</td></tr>\n"
        )
    };
    format!("<tbody>\n{}</tbody>\n", lines.iter().map(row).join(""))
}

/// `text` as the start that `other` has too, the rest, and the end that it has too.
fn differing_part<'a>(text: &'a str, other: &str) -> [&'a str; 3] {
    fn common(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
        one.zip(other).take_while(|(one, other)| one == other).map(|(letter, _)| letter.len_utf8()).sum()
    }
    let (before, rest) = text.split_at(common(text.chars(), other.chars()));
    let (inside, after) =
        rest.split_at(rest.len() - common(rest.chars().rev(), other[before.len()..].chars().rev()));
    [before, inside, after]
}
