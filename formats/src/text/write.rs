//! Writes the text format.

use resync_machines::kinds::flags::Convention;
use resync_machines::kinds::transducer::{Final, Output, Weight, Written};
use resync_machines::{Body, Machine, Meter, State, Stop, Transducer};

use super::counter::{minsky_lines, oca_lines, parikh_lines};
use super::{END_MARKERS, STATE_LISTS, WEIGHT};
use crate::intersection;
use crate::pattern::Printer;
use crate::scanner::{bare_name_length, with_quotes};

pub fn write(machine: &Machine, meter: &mut Meter) -> Result<String, Stop> {
    let kind = machine.kind();
    let Transducer { parts, graph } = match &machine.body {
        Body::Bound(_, bound) => return Ok(format!("{kind} {bound}\n")),
        Body::Regular(regular) => return Ok(format!("{kind}\n{}", super::regular::regular_lines(regular))),
        Body::Parikh(parikh) => return Ok(format!("{kind}\n{}", parikh_lines(parikh, meter)?)),
        Body::Intersection(automata) => {
            return Ok(format!("{kind}\n{}", intersection::text::lines(automata, meter)?));
        }
        Body::Oca(oca) => return Ok(format!("{kind}\n{}", oca_lines(oca, meter)?)),
        Body::Minsky(minsky) => return Ok(format!("{kind}\n{}", minsky_lines(minsky, meter)?)),
        Body::Streaming(streaming) => {
            return Ok(format!("{kind}\n{}", super::streaming::streaming_lines(streaming, meter)?));
        }
        Body::Flagged(_) | Body::Symbolic(_) => return Err(Stop::Fault),
        Body::Transducer(transducer) | Body::Rational(transducer) => transducer,
    };
    let printer =
        Printer { symbols: &parts.symbols, is_resynchronizer: matches!(machine.body, Body::Rational(_)) };
    let state = |state: State| name(&parts.state_name(state));
    let output = |output: Output| match &*parts.outputs.get(output) {
        Written::Word(word) => printer.word(word),
        Written::Language(regex) => printer.regex(regex),
    };

    let weighing = |Weight(weight)| if weight == 0.0 { String::new() } else { format!(" {WEIGHT}{weight}") };

    let mut text = format!("{kind}\n{}", if parts.has_wildcards { "wildcards\n" } else { "" });
    if !parts.flag_letters.is_empty() {
        let convention = parts.convention.map(|convention| Convention::NAMES[convention as usize].1);
        text += &list_line("flags", convention);
    }
    text += &optional_line("alphabet", parts.alphabet.iter().map(|&letter| printer.letter(letter)));
    text += &optional_line("guesses", parts.guesses.iter().map(|guess| name(guess)));
    text += &optional_line("left", parts.left_reading.iter().copied().map(state));
    text += &list_line("initial", parts.initial.iter().copied().map(state));
    for &Final { state: last, write, weight } in &parts.finals {
        let suffix = if write == Output::EMPTY { String::new() } else { format!(" | {}", output(write)) };
        meter.tick(8 + suffix.len())?;
        text += &format!("final {}{}{suffix}\n", state(last), weighing(weight));
    }
    for (from, arc) in graph.edges() {
        let read = match END_MARKERS.iter().find(|(marker, _)| *marker == arc.read) {
            Some((_, [ascii, _])) => (*ascii).to_owned(),
            None => printer.read(arc.read),
        };
        let guess =
            parts.guess_name(arc.guess).map_or_else(String::new, |guess| format!(" / {}", name(guess)));
        let line = format!(
            "{} -> {}{} : {read}{guess} | {}\n",
            state(from),
            state(arc.to),
            weighing(arc.weight),
            output(arc.write)
        );
        meter.tick(line.len())?;
        text += &line;
    }
    Ok(text)
}

pub fn name(name: &str) -> String {
    if !name.is_empty() && !STATE_LISTS.contains(&name) && bare_name_length(name) == name.len() {
        name.to_owned()
    } else {
        with_quotes(name)
    }
}

/// A line of a keyword and its items.
pub fn list_line(keyword: &str, items: impl IntoIterator<Item: std::fmt::Display>) -> String {
    items.into_iter().fold(keyword.to_owned(), |line, item| line + " " + &item.to_string()) + "\n"
}

/// The same, or nothing if there are no items.
pub fn optional_line(keyword: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    if items.len() == 0 { String::new() } else { list_line(keyword, items) }
}
