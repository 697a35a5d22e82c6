//! Answers about machines with counters.

use itertools::Itertools;
use resync_machines::Verdict;
use resync_machines::kinds::intersection::letter_text;
use resync_machines::text::{printable, vector_text};

use super::words::{labelled, repeated, under, word};
use super::{counted, growth, unknown_whether};
use crate::answer::{Answer, Cycle, Trace, Witness, Word, Words};

pub(super) fn nonempty(name: &str, answer: &Answer) -> String {
    match (answer.verdict, &answer.witness) {
        (_, Some(Witness::Word(found))) => {
            format!("Yes: {name} accepts a word.\n\n{}", labelled(&word_rows("input", found)))
        }
        (_, Some(Witness::Words(found))) => {
            let what = if found.words.len() == 1 { "a word" } else { "these words" };
            format!("Yes: {name} accepts {what}.\n\n{}", labelled(&words_rows(found)))
        }
        (Verdict::No, _) => format!("No: {name} accepts no word.\n"),
        _ => unknown_whether(&format!("{name} accepts a word"), answer),
    }
}

pub(super) fn regular(name: &str, answer: &Answer) -> String {
    match (answer.verdict, &answer.witness) {
        (_, Some(Witness::Cycles(found))) => {
            let mut rows = word_rows("run", &found.run);
            rows.extend(under("pumped", found.cycles.iter().map(cycle)));
            rows.extend(under("tipping", found.tipping.iter().map(cycle)));
            format!(
                "No: the language of {name} is not regular.\n\
                 However many rounds of the pumped cycles this run gets, one round of the tipping ones\n\
                 changes whether it is accepted. No finite memory can tell when.\n\n{}",
                labelled(&rows)
            )
        }
        (Verdict::Yes, _) => {
            let missing =
                answer.nfa_missing.map_or_else(String::new, |why| format!("The NFA was not built: {why}.\n"));
            format!("Yes: the language of {name} is regular.\n{missing}")
        }
        _ => unknown_whether(&format!("the language of {name} is regular"), answer),
    }
}

pub(super) fn bounded(name: &str, answer: &Answer) -> String {
    let yes = |bound| format!("Yes: {name} accepts every word with its counter at most {bound}");
    match (answer.bound, answer.bound_at_most, &answer.witness) {
        (Some(bound), _, _) => format!("{}, and no smaller bound works.\n", yes(bound)),
        (_, Some(bound), _) => format!("{}; the limits ended the search for a smaller bound.\n", yes(bound)),
        (_, _, Some(Witness::Word(found))) => {
            format!("No: {name} rejects a word.\n\n{}", labelled(&word_rows("input", found)))
        }
        (_, _, Some(Witness::Family(family))) => {
            format!("No: no bound on the counter of {name} serves every word.\n\n{}", growth(family))
        }
        _ => unknown_whether(&format!("{name} is bounded"), answer),
    }
}

pub fn trace(name: &str, input: &[String], trace: &Trace) -> String {
    let count = counted(trace.configurations.len(), "configuration");
    let mut text = match (trace.accepted, trace.bound, &trace.sum) {
        (None, ..) => format!("{name} reaches {}{count}.\n", if trace.complete { "" } else { "more than " }),
        (_, Some(bound), _) => format!("{name} accepts {}, with its counter at most {bound}.\n", word(input)),
        (_, _, Some(sum)) => format!("{name} accepts {}, with the sum {}.\n", word(input), vector_text(sum)),
        _ => format!("{name} rejects the input {}.\n", word(input)),
    };
    let rows = trace.configurations.iter().map(|configuration| {
        let place = configuration.read.map_or_else(String::new, |read| format!("after {read}: "));
        (place + &printable(&configuration.state), vector_text(&configuration.counters))
    });
    if !trace.configurations.is_empty() {
        text += &format!("\n{}", labelled(&rows.collect_vec()));
    }
    if trace.complete { text } else { text + "  … --limit lists more\n" }
}

fn word_rows(label: &'static str, found: &Word) -> Vec<(&'static str, String)> {
    let stretches = found
        .stretches
        .iter()
        .map(|stretch| repeated(&stretch.input, (stretch.times > 1).then(|| stretch.times.to_string())))
        .join(" ");
    let input = (label, if stretches.is_empty() { word(&[]) } else { stretches });
    [input].into_iter().chain(found.sum.as_ref().map(|sum| ("its sum", vector_text(sum)))).collect()
}

fn words_rows(Words { words, values, .. }: &Words) -> Vec<(String, String)> {
    const VALUES_A_LINE: usize = 6;
    let shown = |&letter: &u32| match char::from_u32(letter) {
        Some(c @ ('"' | '\\')) => format!("\\{c}"),
        Some(c) => printable(&c.to_string()),
        None => letter_text(letter),
    };
    let label = |number: usize| if words.len() == 1 { "word".to_owned() } else { format!("word {number}") };
    let texts = (1..)
        .zip(words)
        .map(|(number, word)| (label(number), format!("\"{}\"", word.iter().map(shown).join(""))));
    let lines = values
        .chunks(VALUES_A_LINE)
        .map(|line| line.iter().map(|(name, value)| format!("{} = {value}", printable(name))).join(", "));
    texts.chain(under("counters".to_owned(), lines)).collect()
}

fn cycle(cycle: &Cycle) -> String {
    format!(
        "{} × {} at {}, each adding {}",
        cycle.times,
        word(&cycle.input),
        printable(&cycle.state),
        vector_text(&cycle.weight)
    )
}
