//! Answers in sentences, for a person.

mod classification;
pub mod counters;
pub mod diff;
mod words;

pub use classification::classification;
use itertools::Itertools;
use resync_checker::verification::Verification;
use resync_engine::outcome::{Compared, Finding, Outcome};
use resync_machines::alphabet::labels::Labels;
use resync_machines::text::printable;
use resync_machines::{Cause, Class, Side, Verdict};
use words::{Row, as_text, labelled, labelled_table, repeated, under, word};

use crate::answer::{Answer, Family, FamilyPart, Mismatch, Outputs, Reason, Weights, Witness};
use crate::machine::Machine;
use crate::query::{Query, Question, Tolerance};

const MOST_LINES: usize = 60;

impl Query<'_> {
    /// The `answer` to this query in sentences, with its witness laid out for a terminal. Machines go by the names
    /// that they were read under.
    pub fn describe(&self, answer: &Answer) -> String {
        let name = |machine: &Machine| printable(machine.name("the automaton"));
        let text = match self.0 {
            Question::Subset(pair, tolerance) => comparison(pair, "contained in", tolerance, answer),
            Question::Equiv(pair, tolerance) => comparison(pair, "equivalent to", tolerance, answer),
            Question::Synth(pair, class) => synthesis(pair, class, answer),
            Question::Nonempty(machine) => counters::nonempty(&name(machine), answer),
            Question::Regular(machine) => counters::regular(&name(machine), answer),
            Question::Bounded(machine) => counters::bounded(&name(machine), answer),
        };
        text + &fresh_symbols(&answer.fresh_symbols)
    }
}

fn names([left, right]: [&Machine; 2]) -> [String; 2] {
    [printable(left.name("left")), printable(right.name("right"))]
}

/// Clauses on what has become of the weights, and on which inputs are compared.
fn provisos(pair: [&Machine; 2], tolerance: Tolerance) -> String {
    let weights = match tolerance {
        Tolerance::Weights(_) => ", weights included",
        Tolerance::Best(_) => " in the lightest outputs",
        _ if pair.iter().any(|machine| machine.0.has_weights()) => ", ignoring weights",
        _ => "",
    };
    weights.to_owned() + &printable(&pair[0].0.restriction)
}

fn comparison(pair: [&Machine; 2], relation: &str, tolerance: Tolerance, answer: &Answer) -> String {
    let [left, right] = names(pair);
    let manner = match tolerance {
        Tolerance::Any | Tolerance::Weights(_) | Tolerance::Best(_) => String::new(),
        Tolerance::Origin => " with the same origins".to_owned(),
        Tolerance::Delay(bound) => format!(" within delay {bound}"),
        Tolerance::Lag(bound) => format!(" within lag {bound}"),
        Tolerance::Traversal(bound) => format!(" within traversal {bound}"),
        Tolerance::UpTo(given) => format!(" up to {}", printable(given.name("the resynchronizer"))),
    } + &provisos(pair, tolerance);
    match (answer.verdict, &answer.witness) {
        (Verdict::Yes, _) => format!("Yes: {left} is {relation} {right}{manner}.\n"),
        (_, Some(Witness::Mismatch(witness))) => {
            let details = counterexample(pair, witness, tolerance, answer);
            format!("No: {left} is not {relation} {right}{manner}.\n{details}")
        }
        _ => unknown_whether(&format!("{left} is {relation} {right}{manner}"), answer),
    }
}

fn synthesis(pair: [&Machine; 2], class: Class, answer: &Answer) -> String {
    let names = names(pair);
    let class = if class == Class::Parikh { "Parikh" } else { class.name() };
    let takes = format!(
        "{class} resynchronizer takes the origins of {} to those of {}{}",
        names[1],
        names[0],
        provisos(pair, Tolerance::Any)
    );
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
            format!("No: no {takes}.\n{}", counterexample(pair, witness, Tolerance::Any, answer))
        }
        (_, Some(Witness::Family(family))) => format!("No: no {takes}.\n\n{}", growth(family)),
        _ => unknown_whether(&format!("a {takes}"), answer),
    }
}

pub fn verification(name: &str, result: &Verification) -> String {
    let claim = result.claim.as_ref().map_or_else(String::new, |claim| format!("It claims: {claim}.\n"));
    let reason = printable(result.reason.as_deref().unwrap_or_default());
    match result.verdict {
        Verdict::Yes => format!("Verified: {name} proves its answer for these machines.\n{claim}"),
        Verdict::No => format!("Rejected: {name} does not hold; {reason}.\n{claim}"),
        Verdict::Unknown => {
            format!(
                "Incomplete: no fault was found in {name}, but this was {reason}.\n{claim}{}",
                advice(result.cause)
            )
        }
    }
}

/// A machine in the text format, unless it would flood the screen. `text` is absent if it is far too long.
pub fn machine(noun: &str, text: Option<String>) -> String {
    match text.as_ref().map(|text| text.lines().count()) {
        Some(..=MOST_LINES) => format!("\n{}", text.unwrap_or_default()),
        Some(lines) => format!("The {noun} has {lines} lines; -o FILE saves it.\n"),
        None => format!("The {noun} is too large to show; -o FILE saves it.\n"),
    }
}

fn fresh_symbols(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => format!("\n{only} stands for any symbol that no file here knows.\n"),
        _ => format!("\n{} stand for any different symbols that no file here knows.\n", names.join(", ")),
    }
}

fn why_unknown(reason: Option<&Reason>, cause: Option<Cause>) -> String {
    match reason {
        Some(Reason::Unknown(reason)) => format!("Reason: {reason}.\n{}", advice(cause)),
        _ => String::new(),
    }
}

fn unknown_whether(question: &str, answer: &Answer) -> String {
    format!("Unknown whether {question}.\n{}", why_unknown(answer.reason.as_ref(), answer.cause))
}

/// What may turn an unknown into an answer, if anything does.
pub fn advice(cause: Option<Cause>) -> &'static str {
    match cause {
        Some(Cause::Time) => "--timeout raises the limit.\n",
        Some(Cause::Memory) => "--memory raises the limit.\n",
        Some(Cause::Fault) => "This is a bug in resync. Please report it, with the files.\n",
        _ => "",
    }
}

fn counterexample(pair: [&Machine; 2], witness: &Mismatch, tolerance: Tolerance, answer: &Answer) -> String {
    let (names, labels) = (names(pair), pair[0].0.labels);
    let word = |letters: &[String]| as_text(letters, labels);
    let is_best = matches!(tolerance, Tolerance::Best(_));
    let writes = |side: Side| format!("{}{}", side.name(), if is_best { "'s lightest" } else { " writes" });
    let (mine, theirs) = (witness.side, witness.side.other());
    let [mine_writes, theirs_writes] = [mine, theirs].map(writes);
    let (owner, other) = (&names[mine], &names[theirs]);
    let others = &witness.other.outputs;
    let mut rows = vec![("input", word(&witness.input))];
    let sentence = if answer.reason == Some(Reason::Origin) {
        rows.push(("both write", word(&witness.output)));
        let needs = match (&*answer.outcome, witness.needs) {
            (Outcome::Compared(Compared { finding: Finding::Refuted(refutation), .. }), Some(needs)) => {
                refutation.measure.map(|measure| format!(" The nearest need {} {needs}.", measure.name()))
            }
            _ => None,
        };
        let needs = needs.unwrap_or_default();
        format!("Both have this pair, but {other} cannot match the origins that {owner} gives it.{needs}")
    } else if let Some(Weights { left, right }) = witness.weights.filter(|_| !is_best) {
        rows.push(("both write", word(&witness.output)));
        rows.extend([("left weight", left.to_string()), ("right weight", right.to_string())]);
        format!("Both have this pair, but it is lighter in {owner} ({}).", mine.name())
    } else {
        rows.push((&mine_writes, word(&witness.output)));
        let mut written: Vec<String> = others.iter().map(|output| word(&output.output)).collect();
        match (written.is_empty(), witness.other.complete) {
            (true, true) => written.push("nothing: it rejects this input".to_owned()),
            (true, false) => written.push("(not listed within the limits)".to_owned()),
            (false, false) => written.push("… and more".to_owned()),
            (false, true) => {}
        }
        rows.extend(under(theirs_writes.as_str(), written));
        match witness.weights {
            Some(Weights { left, right }) => format!(
                "This output is a lightest one only in {owner} ({}). It weighs {left} on the left, and {right} on the right.",
                mine.name()
            ),
            None if owner == mine.name() => format!("Only {owner} has this pair."),
            None => format!("Only {owner} ({}) has this pair.", mine.name()),
        }
    };
    let mut table: Vec<Row> = vec![(mine.name(), &witness.output, &witness.origins)];
    table.extend(
        others.first().map(|output| (theirs.name(), output.output.as_slice(), output.origins.as_slice())),
    );
    format!("{sentence}\n\n{}{}", labelled(&rows), labelled_table(&witness.input, &table, labels))
}

pub fn run(name: &str, input: &[String], outputs: &Outputs, labels: Option<Labels>) -> String {
    let word = |letters: &[String]| as_text(letters, labels);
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
    let numbers: Vec<String> = (1..=count).map(|number| format!("#{number}")).collect();
    let numbered = || numbers.iter().zip(&outputs.outputs);
    let weight =
        |weight: Option<f64>| weight.map(|weight| format!("  (weight {weight})")).unwrap_or_default();
    if count > 0 {
        let words = numbered().map(|(label, output)| (label, word(&output.output) + &weight(output.weight)));
        text += &format!("\n{}", labelled(&words.collect_vec()));
        let rows = numbered()
            .map(|(label, output)| (label.as_str(), output.output.as_slice(), output.origins.as_slice()));
        text += &labelled_table(input, &rows.collect_vec(), labels);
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
    format!("{}\n{what} {samples}{slope}.\n", labelled(&family_rows(&family.parts)))
}

fn family_rows(parts: &[FamilyPart]) -> Vec<(&'static str, String)> {
    let outputs: Option<Vec<_>> = parts.iter().map(|part| Some((part.output.as_ref()?, part.pump))).collect();
    let input = ("input", pumped(parts.iter().map(|part| (&part.input, part.pump))));
    [input].into_iter().chain(outputs.map(|outputs| ("output", pumped(outputs)))).collect()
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
