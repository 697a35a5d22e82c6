//! A list of differences, for a person.

use itertools::Itertools;
use resync_machines::terms::Count;
use resync_machines::text::{clipped, printable};
use resync_machines::{Side, Verdict};

use super::words::with_visible_ends;
use super::{advice, counted, fresh_symbols, names, provisos};
use crate::answer::{Diff, Difference};
use crate::machine::Machine;
use crate::query::Tolerance;

/// For one input and one side.
const MOST_OUTPUTS: usize = 8;
const LONGEST_WORD: usize = 400;
const SIGNS: [char; 2] = ['-', '+'];
/// Red and green.
const COLOURS: [&str; 2] = ["\x1b[31m", "\x1b[32m"];

/// A pair that one side has alone, or with no output, that it has more.
pub struct Line {
    pub side: Side,
    pub input: String,
    pub output: Option<String>,
    /// On its weights.
    pub remark: String,
}

impl Diff {
    /// The summary, and then the differences as `-` and `+` lines. `pair` and `tolerance` are those of the question.
    pub fn describe(&self, pair: [&Machine; 2], tolerance: Tolerance, is_coloured: bool) -> String {
        let line = |Line { side, input, output, remark }| {
            let (start, end) = if is_coloured { (COLOURS[side], "\x1b[0m") } else { ("", "") };
            let text = format!("{} {input} → {}  {remark}", SIGNS[side], output.as_deref().unwrap_or("…"));
            format!("{start}{}{end}\n", text.trim_end())
        };
        let blocks = self
            .differences
            .iter()
            .map(|difference| format!("\n{}", difference.lines().into_iter().map(line).join("")));
        self.summary(pair, tolerance) + &blocks.collect::<String>() + &self.closing()
    }

    pub(crate) fn summary(&self, pair: [&Machine; 2], tolerance: Tolerance) -> String {
        let [left, right] = names(pair);
        let between = format!("between {left} and {right}{}", provisos(pair, tolerance));
        match self.verdict {
            Verdict::Yes => return format!("Yes: no input differs {between}.\n"),
            Verdict::No => {}
            Verdict::Unknown => {
                let reason = self.reason.as_deref().unwrap_or_default();
                return format!(
                    "Unknown whether an input differs {between}.\nReason: {reason}.\n{}",
                    advice(self.cause)
                );
            }
        }
        let (number, at_least) = match self.counts.inputs {
            Some(Count::Exactly(number)) => (number as usize, ""),
            _ => (self.at_least, "at least "),
        };
        let inputs = match self.counts.inputs {
            Some(Count::Infinite) => "infinitely many inputs differ".to_owned(),
            _ => {
                format!("{at_least}{} differ{}", counted(number, "input"), if number == 1 { "s" } else { "" })
            }
        };
        let counts = [self.counts.left_only, self.counts.right_only];
        let kinds = match (self.has_unshared, counts.map(|count| count == Some(Count::Exactly(0)))) {
            ([true, true], _) => "There are both removals and additions.",
            (_, [true, _]) => "There are only additions.",
            (_, [_, true]) => "There are only removals.",
            ([true, _], _) => "There are removals; no addition was found, but none is ruled out.",
            _ => "There are additions; no removal was found, but none is ruled out.",
        };
        let sentences = Side::BOTH.into_iter().filter(|&side| self.has_unshared[side]).map(|side| {
            let pairs = match counts[side] {
                Some(Count::Exactly(number)) => counted(number as usize, "pair"),
                Some(Count::Infinite) => "infinitely many pairs".to_owned(),
                None => "pairs".to_owned(),
            };
            let how = match tolerance {
                Tolerance::Weights(_) => "only or lighter in",
                Tolerance::Best(_) => "lightest only in",
                _ => "only in",
            };
            format!("  {} {pairs} {how} {}\n", SIGNS[side], [&left, &right][side])
        });
        format!("No: {inputs} {between}.\n{kinds}\n{}", sentences.collect::<String>())
    }

    /// On what the list leaves out.
    pub(crate) fn closing(&self) -> String {
        let listed = self.differences.len();
        let more = match self.counts.inputs {
            Some(Count::Exactly(number)) if number as usize > listed => {
                format!("\n… and {}; --limit lists more.\n", counted(number as usize - listed, "more input"))
            }
            Some(Count::Exactly(_)) => String::new(),
            _ if self.at_least > listed => "\n… and more; --limit lists more.\n".to_owned(),
            _ if self.verdict == Verdict::No => {
                "\nThere may be more: other letters of the same class, or what a longer --timeout finds.\n"
                    .to_owned()
            }
            _ => String::new(),
        };
        more + &fresh_symbols(&self.fresh_symbols)
    }
}

impl Difference {
    /// Words are written as words, unless two of them would then look alike, or their symbols are numbers.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let outputs = [&self.left_only, &self.right_only];
        let is_ambiguous = !outputs.iter().copied().flatten().unique().map(|word| word.concat()).all_unique();
        let symbols = || self.input.iter().chain(outputs.iter().copied().flatten().flatten());
        let are_numbers =
            symbols().all(|name| name.parse::<i64>().is_ok()) && symbols().any(|name| name.len() > 1);
        let shown = |word: &[String], text: Option<&String>| {
            let text = text
                .cloned()
                .unwrap_or_else(|| word.join(if is_ambiguous || are_numbers { " " } else { "" }));
            let is_unclear = text == "ε" || text == "…";
            let text = with_visible_ends(&printable(&clipped(&text, LONGEST_WORD)));
            if word.is_empty() {
                "ε".to_owned()
            } else if is_unclear {
                format!("'{text}'")
            } else {
                text
            }
        };
        let (input, mut lines) = (shown(&self.input, self.input_text.as_ref()), Vec::new());
        for side in Side::BOTH {
            let line = |output, remark| Line { side, input: input.clone(), output, remark };
            let texts = [&self.left_only_text, &self.right_only_text][side].as_deref().unwrap_or_default();
            for (index, output) in outputs[side].iter().enumerate().take(MOST_OUTPUTS) {
                let weights =
                    [&self.left_only_weights, &self.right_only_weights][side].get(index).copied().flatten();
                let remark = weights
                    .map(|weights| format!("(weight {} → {})", weights.left, weights.right))
                    .unwrap_or_default();
                lines.push(line(Some(shown(output, texts.get(index))), remark));
            }
            let remark = match outputs[side].len().saturating_sub(MOST_OUTPUTS) {
                0 if self.is_complete[side] || outputs[side].is_empty() => continue,
                0 => "(perhaps more)".to_owned(),
                more => format!("({}{more} more)", if self.is_complete[side] { "" } else { "at least " }),
            };
            lines.push(line(None, remark));
        }
        lines
    }
}
