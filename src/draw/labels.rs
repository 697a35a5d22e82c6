//! The labels on the arrows of a state diagram, in nearly the syntax of the text format.

use std::ops::RangeInclusive;

use itertools::Itertools;
use resync_machines::alphabet::wildcard;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::Written;
use resync_machines::text::clipped;
use resync_machines::{Symbol, Symbols};

use super::lettering::{self, EMPTY_WORD, LONGEST_LINE};

pub const COPY: &str = "@";
pub const WILDCARD: &str = "?";
const OPERATORS: [&str; 12] = [COPY, WILDCARD, "|", "/", ".", "*", "+", "-", "(", ")", "[", "]"];
/// An arrow with more transitions gathers their letters in classes.
const MOST_SPELLED_OUT: usize = 3;
const MOST_LINES: usize = 12;

/// One transition.
pub struct Action {
    pub read: String,
    /// What follows the letter in the label.
    pub effect: String,
    /// The same with [`COPY`], if the transition writes just the letter that it reads.
    pub as_copy: Option<String>,
    /// It reads a class already.
    pub reads_set: bool,
}

impl Action {
    pub fn new(read: String, effect: String) -> Self {
        Action { read, effect, as_copy: None, reads_set: false }
    }
}

/// The label of the arrow that stands for all these transitions.
pub fn lines(actions: &[Action]) -> Vec<String> {
    let mut groups: indexmap::IndexMap<(usize, &String), Vec<&Action>> = indexmap::IndexMap::new();
    for (index, action) in actions.iter().enumerate() {
        let is_alone = actions.len() <= MOST_SPELLED_OUT
            || action.reads_set
            || [EMPTY_WORD, "."].contains(&action.read.as_str());
        let key =
            (if is_alone { index } else { usize::MAX }, action.as_copy.as_ref().unwrap_or(&action.effect));
        groups.entry(key).or_default().push(action);
    }
    let shown = if groups.len() > MOST_LINES { MOST_LINES - 1 } else { groups.len() };
    let lines = groups.iter().take(shown).map(|((_, effect), group)| match group.as_slice() {
        [only] => format!("{}{}", only.read, only.effect),
        _ => format!("{}{effect}", class(group.iter().map(|action| action.read.clone()))),
    });
    let hidden: usize = groups.values().skip(shown).map(Vec::len).sum();
    lines.chain((hidden > 0).then(|| format!("… and {hidden} more"))).collect()
}

/// Such as `[<n> a-e x]`.
fn class(letters: impl Iterator<Item = String>) -> String {
    let letters = letters.sorted_unstable().dedup().collect_vec();
    let code =
        |letter: &String| letter.chars().exactly_one().ok().filter(|c| c.is_alphanumeric()).map(u32::from);
    let runs = letters.chunk_by(|a, b| code(a).is_some_and(|a| Some(a + 1) == code(b)));
    let members = runs.map(|run| match run {
        [first, _, _, .., last] => format!("{first}-{last}"),
        _ => run.join(" "),
    });
    format!("[{}]", lettering::spaced(members))
}

pub fn letter(name: &str) -> String {
    if OPERATORS.contains(&name) { format!("'{name}'") } else { lettering::letter(name) }
}

pub fn vector(numbers: &[i64]) -> String {
    let text = clipped(&numbers.iter().take(LONGEST_LINE).join(", "), LONGEST_LINE);
    if numbers.len() == 1 { text } else { format!("({text})") }
}

pub struct Speller<'a> {
    pub symbols: &'a Symbols,
    pub has_wildcards: bool,
}

impl Speller<'_> {
    pub fn action(&self, read: Symbol, effect: String) -> Action {
        Action { reads_set: self.symbols.set(read).is_some(), ..Action::new(self.symbol(read), effect) }
    }

    pub fn symbol(&self, symbol: Symbol) -> String {
        if let Some(set) = self.symbols.set(symbol) {
            let range = |range: RangeInclusive<char>| {
                [range.start(), range.end()].into_iter().dedup().map(|end| letter(&end.to_string())).join("-")
            };
            return format!("[{}]", lettering::spaced(set.ranges().map(range)));
        }
        match self.symbols.name(symbol) {
            _ if symbol.is_none() => EMPTY_WORD.to_owned(),
            marker if !symbol.is_letter() => marker.to_owned(),
            name if self.has_wildcards && wildcard::NAMES.contains(&name) => WILDCARD.to_owned(),
            name => letter(name),
        }
    }

    pub fn output(&self, written: &Written) -> String {
        match written {
            Written::Word(word) => match word[..] {
                [only] if self.has_wildcards && self.symbols.name(only) == wildcard::NAMES[0] => {
                    COPY.to_owned()
                }
                _ => lettering::spaced(word.iter().map(|&symbol| self.symbol(symbol))),
            },
            Written::Language(regex) => clipped(&self.regex(regex), LONGEST_LINE),
        }
    }

    /// A choice always has parentheses, since a bar also ends what is read.
    fn regex(&self, regex: &Regex) -> String {
        match regex {
            Regex::Class(letters) if letters.len() == 1 => self.symbol(letters[0]),
            Regex::Class(letters) => class(letters.iter().map(|&symbol| self.symbol(symbol))),
            Regex::Copy => COPY.to_owned(),
            Regex::Sequence(parts) => lettering::spaced(parts.iter().map(|part| self.regex(part))),
            Regex::Choice(parts) => format!("({})", parts.iter().map(|part| self.regex(part)).join(" | ")),
            Regex::Repeat { body, optional, many } => {
                let operator = ["?", "?", "+", "*"][2 * usize::from(*many) + usize::from(*optional)];
                match **body {
                    Regex::Class(_) | Regex::Copy | Regex::Choice(_) => self.regex(body) + operator,
                    _ => format!("({}){operator}", self.regex(body)),
                }
            }
        }
    }
}
