//! Answers in sentences, for a person.

mod classification;
pub mod counters;

use itertools::Itertools;
use resync::{Answer, Family, FamilyPart, Mismatch, Outputs, Reason, Side, Verdict, Verification, Witness};

use crate::words::{Row, labelled, origin_table, printable, repeated, word};
pub use classification::classification;

pub const RAISE_THE_LIMITS: &str = "--timeout and --memory raise the limits.\n";
const MOST_LINES: usize = 60;

/// What a comparison asks: is the first of `names` `relation` the second, in this `manner`?
pub struct Claim {
    pub names: [String; 2],
    pub relation: &'static str,
    pub manner: String,
    /// The unit of [`Mismatch::needs`].
    pub measure: &'static str,
}

pub fn comparison(claim: &Claim, answer: &Answer) -> String {
    let Claim { names: [left, right], relation, manner, .. } = claim;
    match (answer.verdict, &answer.witness) {
        (Verdict::Yes, _) => format!("Yes: {left} is {relation} {right}{manner}.\n"),
        (_, Some(Witness::Mismatch(witness))) => {
            let details = counterexample(&claim.names, witness, answer.reason.as_ref(), claim.measure);
            format!("No: {left} is not {relation} {right}{manner}.\n{details}")
        }
        _ => format!(
            "Unknown whether {left} is {relation} {right}{manner}.\n{}",
            excuse(answer.reason.as_ref())
        ),
    }
}

pub fn synthesis(names: &[String; 2], class: &str, answer: &Answer) -> String {
    let takes = format!("{class} resynchronizer takes the origins of {} to those of {}", names[1], names[0]);
    match (answer.verdict, &answer.witness) {
        (Verdict::Yes, _) => {
            let bounds = [
                ("delay", answer.delay, answer.delay_at_most),
                ("lag", answer.lag, answer.lag_at_most),
                ("traversal", answer.traversal, None),
            ];
            let bound = bounds.into_iter().find_map(|(measure, least, at_most)| {
                let least = least.map(|bound| format!("The least {measure} is {bound}.\n"));
                least.or(at_most.map(|bound| {
                    format!("A {measure} of {bound} works; the limits ended the search for a smaller one.\n")
                }))
            });
            format!("Yes: a {takes}.\n{}", bound.unwrap_or_default())
        }
        (_, Some(Witness::Mismatch(witness))) => {
            format!("No: no {takes}.\n{}", counterexample(names, witness, answer.reason.as_ref(), "delay"))
        }
        (_, Some(Witness::Family(family))) => format!("No: no {takes}.\n\n{}", growth(family)),
        _ => format!("Unknown whether a {takes}.\n{}", excuse(answer.reason.as_ref())),
    }
}

pub fn verification(name: &str, result: &Verification) -> String {
    let claim = result.claim.as_ref().map_or_else(String::new, |claim| format!("It claims: {claim}.\n"));
    let reason = printable(result.reason.as_deref().unwrap_or_default());
    match result.verdict {
        Verdict::Yes => format!("Verified: {name} proves its answer for these machines.\n{claim}"),
        Verdict::No => format!("Rejected: {name} does not hold; {reason}.\n{claim}"),
        Verdict::Unknown => {
            format!("Incomplete: no fault was found in {name}, but this was {reason}.\n{claim}")
        }
    }
}

/// A machine in the text format, unless it would flood the screen.
pub fn machine(noun: &str, text: &str) -> String {
    match text.lines().count() {
        ..=MOST_LINES => format!("\n{text}"),
        lines => format!("The {noun} has {lines} lines; -o FILE saves it.\n"),
    }
}

pub fn fresh_symbols(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => format!("\n{only} stands for any symbol that no file here knows.\n"),
        _ => format!("\n{} stand for any different symbols that no file here knows.\n", names.join(", ")),
    }
}

fn excuse(reason: Option<&Reason>) -> String {
    match reason {
        Some(Reason::Unknown(reason)) => format!("Reason: {reason}.\n{RAISE_THE_LIMITS}"),
        _ => String::new(),
    }
}

fn counterexample(names: &[String; 2], witness: &Mismatch, reason: Option<&Reason>, measure: &str) -> String {
    let (mine, theirs) = if witness.side == Side::Left { (0, 1) } else { (1, 0) };
    let sides = ["left", "right"];
    let (owner, other) = (&names[mine], &names[theirs]);
    let others = &witness.other.outputs;
    let mut rows = vec![("input".to_owned(), word(&witness.input))];
    let sentence = if reason == Some(&Reason::Origin) {
        rows.push(("both write".to_owned(), word(&witness.output)));
        let needs =
            witness.needs.map_or_else(String::new, |needs| format!(" The nearest need {measure} {needs}."));
        format!("Both have this pair, but {other} cannot match the origins that {owner} gives it.{needs}")
    } else {
        rows.push((format!("{} writes", sides[mine]), word(&witness.output)));
        let mut written: Vec<String> = others.iter().map(|output| word(&output.output)).collect();
        match (written.is_empty(), witness.other.complete) {
            (true, true) => written.push("nothing: it rejects this input".to_owned()),
            (true, false) => written.push("(not listed within the limits)".to_owned()),
            (false, false) => written.push("… and more".to_owned()),
            (false, true) => {}
        }
        let labels =
            [format!("{} writes", sides[theirs])].into_iter().chain(std::iter::repeat(String::new()));
        rows.extend(labels.zip(written));
        format!("Only {owner} ({}) has this pair.", sides[mine])
    };
    let mut table: Vec<Row> = vec![(sides[mine], &witness.output, &witness.origins)];
    table.extend(
        others.first().map(|output| (sides[theirs], output.output.as_slice(), output.origins.as_slice())),
    );
    format!("{sentence}\n\n{}{}", labelled(&rows, 2), origin_table(&witness.input, &table, 2))
}

pub fn run(name: &str, input: &[String], outputs: &Outputs) -> String {
    let count = outputs.outputs.len();
    let mut text = match (count, outputs.complete) {
        (0, true) => format!("{name} rejects the input {}.\n", word(input)),
        (_, true) => format!("{name} has {} on the input {}.\n", counted(count, "result"), word(input)),
        (_, false) => format!(
            "{name} has more than {} on the input {}; --limit lists more.\n",
            counted(count, "result"),
            word(input)
        ),
    };
    let labels: Vec<String> = (1..=count).map(|number| format!("#{number}")).collect();
    let numbered = || labels.iter().zip(&outputs.outputs);
    if count > 0 {
        text += "\n";
        text += &labelled(
            &numbered().map(|(label, output)| (label.clone(), word(&output.output))).collect_vec(),
            2,
        );
        let rows = numbered()
            .map(|(label, output)| (label.as_str(), output.output.as_slice(), output.origins.as_slice()));
        text += &origin_table(input, &rows.collect_vec(), 2);
    }
    text + &fresh_symbols(&outputs.fresh_symbols)
}

/// A family on which something grows, and how fast.
fn growth(family: &Family) -> String {
    let samples = family.needs.iter().map(|(n, need)| format!("{need} at n = {n}")).join(", ");
    let slope = match family.needs.as_slice() {
        [.., (n, low), (m, high)] => {
            format!(", about {:.1} for each round", (high - low) as f64 / (m - n) as f64)
        }
        _ => String::new(),
    };
    let what = match family.side {
        Some(_) => {
            format!("The right machine's origins drift away from the left one's, by a {} of", family.measure)
        }
        None => "To accept these words, the counter must reach".to_owned(),
    };
    format!("{}\n{what} {samples}{slope}.\n", labelled(&family_rows(&family.parts), 2))
}

fn family_rows(parts: &[FamilyPart]) -> Vec<(String, String)> {
    let outputs: Option<Vec<_>> = parts.iter().map(|part| Some((part.output.as_ref()?, part.pump))).collect();
    let input = ("input".to_owned(), pumped(parts.iter().map(|part| (&part.input, part.pump))));
    [input].into_iter().chain(outputs.map(|outputs| ("output".to_owned(), pumped(outputs)))).collect()
}

/// One tape of a family, such as `a (a b)ⁿ b`.
fn pumped<'a>(parts: impl IntoIterator<Item = (&'a Vec<String>, bool)>) -> String {
    let parts = parts.into_iter().filter(|(letters, _)| !letters.is_empty());
    let text = parts.map(|(letters, pump)| repeated(letters, pump.then(|| "n".to_owned()))).join(" ");
    if text.is_empty() { word(&[]) } else { text }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
