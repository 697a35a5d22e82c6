//! The properties of a machine.

use std::collections::BTreeMap;

use itertools::Itertools;
use resync_machines::text::printable;

use super::words::{Row, labelled, origin_table, under, word};
use super::{MOST_LINES, counted, family_rows, fresh_symbols, pumped, why_unknown};
use crate::answer::{Classification, Evidence, PatternPart, Property};

pub fn classification(name: &str, result: &Classification) -> String {
    let size = match (result.size, result.bound) {
        (Some(size), _) => {
            let [states, transitions] =
                [counted(size.states, "state"), counted(size.transitions, "transition")];
            format!(" with {states}, {transitions} and {}", counted(size.symbols, "symbol"))
        }
        (_, Some(most)) if result.properties.contains_key(&Property::Bounded) => {
            format!(
                " under which a target has at most {}: it is {most}-bounded",
                counted(most as usize, "source")
            )
        }
        (_, bound) => bound.map_or_else(String::new, |bound| format!(" with bound {bound}")),
    };
    let rows = result.properties.iter().map(|(&property, value)| {
        let answer = value.map_or("not decided", |holds| if holds { "yes" } else { "no" });
        (property_name(property), answer.to_owned())
    });
    let noun = match result.kind {
        "parikh" => "Parikh automaton".to_owned(),
        "parikh-resynchronizer" => "Parikh resynchronizer".to_owned(),
        "oca" => "one-counter automaton".to_owned(),
        "sst" => "streaming string transducer".to_owned(),
        "minsky" => "Minsky machine".to_owned(),
        kind => kind.replace('-', " "),
    };
    let mut text = format!("{name} is a {}{size}.\n\n{}", noun, labelled(&rows.collect_vec()));
    for (&property, evidence) in &result.witnesses {
        // A witness that also serves a property it implies is shown once.
        let repeats = |other| result.witnesses.contains_key(&other);
        let is_repeat = match property {
            Property::Unambiguous => repeats(Property::Functional),
            Property::FiniteValued => repeats(Property::RealTime),
            // That state is none of the file.
            Property::OneWay => result.kind == "sst",
            _ => property == Property::Valid,
        };
        if !is_repeat {
            text += &format!("\n{}", explanation(property, evidence));
        }
    }
    text += &fresh_symbols(
        &result.fresh_symbols.iter().filter(|name| text.contains(*name)).cloned().collect_vec(),
    );
    if let Some(lags) = &result.lag {
        text += &lag_table(lags, result.output_lag.as_ref());
    }
    if result.reason.is_some() {
        text += &format!("\n{}", why_unknown(result.reason.as_ref(), result.cause));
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
        Property::Bounded => "bounded",
    }
}

fn explanation(property: Property, evidence: &Evidence) -> String {
    let not = format!("Not {}", property_name(property));
    match evidence {
        Evidence::State { state } => format!("{not}: the state {} reads to its left.\n", printable(state)),
        Evidence::Runs { input, runs } => {
            let has_two_outputs = runs[0].written.output != runs[1].written.output;
            let mut rows = vec![("input", word(input))];
            let mut table: Vec<Row> = Vec::new();
            for (label, run) in ["first", "second"].into_iter().zip(runs) {
                rows.push((label, word(if has_two_outputs { &run.written.output } else { &run.states })));
                table.push((label, &run.written.output, &run.written.origins));
            }
            let two = if has_two_outputs { "outputs" } else { "runs, through these states" };
            format!("{not}: this input has two {two}.\n\n{}{}", labelled(&rows), origin_table(input, &table))
        }
        Evidence::Family { family } => {
            format!("{not}: it has this pair for every n.\n\n{}", labelled(&family_rows(family)))
        }
        Evidence::Pattern { pattern, states, parts } => {
            format!("{not}: {}", pattern_text(*pattern, states, parts))
        }
        Evidence::Word { input } if property == Property::Unambiguous => {
            format!("{not}: the word {} has two runs.\n", word(input))
        }
        Evidence::Word { input } => format!("{not}: the word {} has infinitely many outputs.\n", word(input)),
        Evidence::Change { source, target } => {
            let tape = if property == Property::PreservesInput { "input" } else { "output" };
            format!(
                "It changes the {tape}.\n\n{}",
                labelled(&[("source", word(source)), ("target", word(target))])
            )
        }
        Evidence::Sources { letter, param, family } => {
            let mut rows = vec![("input", pumped(family.iter().map(|part| (&part.input, part.pump))))];
            if family.iter().any(|part| !part.params.is_empty()) {
                rows.push(("parameters", pumped(family.iter().map(|part| (&part.params, part.pump)))));
            }
            let target = family
                .iter()
                .enumerate()
                .find_map(|(index, part)| Some((index, part.input.len(), part.target?)));
            let target = target.map(|(index, length, place)| match (index, length - 1 - place) {
                (0, _) => format!("position {place}"),
                (_, 0) => "the end marker".to_owned(),
                (_, distance) => format!("{} before the end marker", counted(distance, "position")),
            });
            rows.extend(under("target", target));
            let param = param.as_ref().map_or_else(String::new, |param| format!(" / {}", printable(param)));
            format!(
                "{not}: the output letter {}{param} may move to one target from n sources.\n\n{}",
                printable(letter),
                labelled(&rows)
            )
        }
    }
}

fn pattern_text(pattern: u8, [p, q]: &[String; 2], parts: &[PatternPart]) -> String {
    let (p, q) = (printable(p), printable(q));
    let why = match pattern {
        1 => "two loops on one input write different words",
        2 => "what is written depends on when the run moves on",
        _ => "these paths loop on one piece of input, and write different lengths there",
    };
    let ends = if pattern == 1 { vec![(&p, &p); 2] } else { vec![(&p, &p), (&p, &q), (&q, &q)] };
    let mut rows = vec![("input".to_owned(), pumped(parts.iter().map(|part| (&part.input, part.pump))))];
    for (path, (from, to)) in ends.into_iter().enumerate() {
        let output = pumped(parts.iter().map(|part| (&part.outputs[path], part.pump)));
        rows.push((format!("{from} → {to}"), output));
    }
    format!("{why} (Weber's pattern {pattern}).\n\n{}", labelled(&rows))
}

fn lag_table(input: &BTreeMap<String, i64>, output: Option<&BTreeMap<String, i64>>) -> String {
    let row = |(state, lag): (&String, &i64)| {
        let output =
            output.and_then(|lags| lags.get(state)).map_or_else(String::new, |lag| format!(", output {lag}"));
        (printable(state), format!("input {lag}{output}"))
    };
    let rows = input.iter().take(MOST_LINES).map(row).collect_vec();
    let rest = if input.len() > MOST_LINES {
        format!("  … --json lists all {}\n", input.len())
    } else {
        String::new()
    };
    format!("\nThe lag of each state, in letters read less letters written:\n\n{}{rest}", labelled(&rows))
}
