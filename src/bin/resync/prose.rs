//! Answers in sentences, for a person.

use std::collections::BTreeMap;

use itertools::Itertools;
use resync::{
    Answer, Classification, Evidence, FamilyPart, Outputs, Property, Reason, Side, Verdict, Witness,
};

use crate::words::{Row, labelled, origin_table, printable, word};

pub const RAISE_THE_LIMITS: &str = "--timeout and --memory raise the limits.\n";
const MOST_LINES: usize = 60;

/// What a comparison asks: is the first of `names` `relation` the second, in this `manner`?
pub struct Claim {
    pub names: [String; 2],
    pub relation: &'static str,
    pub manner: String,
    /// The unit of [`Witness::needs`].
    pub measure: &'static str,
}

pub fn comparison(claim: &Claim, answer: &Answer) -> String {
    let Claim { names: [left, right], relation, manner, .. } = claim;
    match (answer.verdict, &answer.witness) {
        (Verdict::Yes, _) => format!("Yes: {left} is {relation} {right}{manner}.\n"),
        (_, Some(witness)) => {
            let details = counterexample(&claim.names, witness, answer.reason.as_ref(), claim.measure);
            format!("No: {left} is not {relation} {right}{manner}.\n{details}")
        }
        _ => format!(
            "Unknown whether {left} is {relation} {right}{manner}.\n{}",
            excuse(answer.reason.as_ref())
        ),
    }
}

pub fn synthesis(names: [String; 2], answer: &Answer) -> String {
    let takes = format!("rational resynchronizer takes the origins of {} to those of {}", names[1], names[0]);
    match (answer.verdict, &answer.witness) {
        (Verdict::Yes, _) => {
            let bounds =
                [("delay", answer.delay, answer.delay_at_most), ("lag", answer.lag, answer.lag_at_most)];
            let bound = bounds.into_iter().find_map(|(measure, least, at_most)| {
                let least = least.map(|bound| format!("The least {measure} is {bound}.\n"));
                least.or(at_most.map(|bound| {
                    format!("A {measure} of {bound} works; the limits ended the search for a smaller one.\n")
                }))
            });
            format!("Yes: a {takes}.\n{}", bound.unwrap_or_default())
        }
        (_, Some(witness)) => {
            format!("No: no {takes}.\n{}", counterexample(&names, witness, answer.reason.as_ref(), "delay"))
        }
        _ => format!("Unknown whether a {takes}.\n{}", excuse(answer.reason.as_ref())),
    }
}

/// A resynchronizer in the text format, unless it would flood the screen.
pub fn resynchronizer(text: &str) -> String {
    match text.lines().count() {
        ..=MOST_LINES => format!("\n{text}"),
        lines => format!("The resynchronizer has {lines} lines; -o FILE saves it.\n"),
    }
}

fn excuse(reason: Option<&Reason>) -> String {
    match reason {
        Some(Reason::Unknown(reason)) => format!("Reason: {reason}.\n{RAISE_THE_LIMITS}"),
        _ => String::new(),
    }
}

fn counterexample(names: &[String; 2], witness: &Witness, reason: Option<&Reason>, measure: &str) -> String {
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
    text
}

pub fn classification(name: &str, result: &Classification) -> String {
    let size = match (result.size, result.bound) {
        (Some(size), _) => {
            let [states, transitions] =
                [counted(size.states, "state"), counted(size.transitions, "transition")];
            format!(" with {states}, {transitions} and {}", counted(size.symbols, "symbol"))
        }
        (_, bound) => bound.map_or_else(String::new, |bound| format!(" with bound {bound}")),
    };
    let rows = result.properties.iter().map(|(&property, value)| {
        (
            property_name(property).to_owned(),
            value.map_or("not decided", |holds| if holds { "yes" } else { "no" }).to_owned(),
        )
    });
    let mut text = format!(
        "{name} is a {}{size}.\n\n{}",
        result.kind.replace('-', " "),
        labelled(&rows.collect_vec(), 2)
    );
    for (&property, evidence) in &result.witnesses {
        // A witness that also serves a property it implies is shown once.
        let repeats = |other| result.witnesses.contains_key(&other);
        let is_repeat = match property {
            Property::Unambiguous => repeats(Property::Functional),
            Property::FiniteValued => repeats(Property::RealTime),
            _ => property == Property::Valid,
        };
        if !is_repeat {
            text += &format!("\n{}", explanation(property, evidence));
        }
    }
    if let Some(lags) = &result.lag {
        text += &lag_table(lags);
    }
    if result.reason.is_some() {
        text += &format!("\n{}", excuse(result.reason.as_ref()));
    }
    text
}

fn property_name(property: Property) -> &'static str {
    match property {
        Property::OneWay => "one-way",
        Property::RealTime => "real-time",
        Property::Unambiguous => "unambiguous",
        Property::Functional => "functional",
        Property::FiniteValued => "finite-valued",
        Property::Valid => "valid",
        Property::PreservesInput => "preserves input",
        Property::PreservesOutput => "preserves output",
        _ => "another property",
    }
}

fn explanation(property: Property, evidence: &Evidence) -> String {
    let not = format!("Not {}", property_name(property));
    let row = |label: &str, text| (label.to_owned(), text);
    match evidence {
        Evidence::State { state } => format!("{not}: the state {} reads to its left.\n", printable(state)),
        Evidence::Runs { input, runs } => {
            let has_two_outputs = runs[0].written.output != runs[1].written.output;
            let mut rows = vec![row("input", word(input))];
            let mut table: Vec<Row> = Vec::new();
            for (label, run) in ["first", "second"].into_iter().zip(runs) {
                rows.push(row(label, word(if has_two_outputs { &run.written.output } else { &run.states })));
                table.push((label, &run.written.output, &run.written.origins));
            }
            let two = if has_two_outputs { "outputs" } else { "runs, through these states" };
            format!(
                "{not}: this input has two {two}.\n\n{}{}",
                labelled(&rows, 2),
                origin_table(input, &table, 2)
            )
        }
        Evidence::Family { family } => {
            let rows = [
                row("input", pumped(family, |part| &part.input)),
                row("output", pumped(family, |part| &part.output)),
            ];
            format!("{not}: it has this pair for every n.\n\n{}", labelled(&rows, 2))
        }
        Evidence::Change { source, target } => {
            let tape = if property == Property::PreservesInput { "input" } else { "output" };
            format!(
                "It changes the {tape}.\n\n{}",
                labelled(&[row("source", word(source)), row("target", word(target))], 2)
            )
        }
        _ => format!("{not}; --json shows why.\n"),
    }
}

/// One tape of a family, such as `a (a b)ⁿ b`.
fn pumped(family: &[FamilyPart], tape: impl Fn(&FamilyPart) -> &Vec<String>) -> String {
    let parts = family.iter().filter(|part| !tape(part).is_empty());
    let text = parts
        .map(|part| if part.pump { format!("({})ⁿ", word(tape(part))) } else { word(tape(part)) })
        .join(" ");
    if text.is_empty() { word(&[]) } else { text }
}

fn lag_table(lags: &BTreeMap<String, i64>) -> String {
    let rows =
        lags.iter().take(MOST_LINES).map(|(state, lag)| (printable(state), lag.to_string())).collect_vec();
    let rest = if lags.len() > MOST_LINES {
        format!("  … --json lists all {}\n", lags.len())
    } else {
        String::new()
    };
    format!(
        "\nThe lag of each state, in input letters read but not yet written:\n\n{}{rest}",
        labelled(&rows, 2)
    )
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
