//! Users' text as messages, tables and pictures show it.

use itertools::Itertools;

/// `text` with escapes for the characters that leave no ink: all that a terminal would obey, or XML forbids.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        ' '..='~' => c.to_string(),
        // After a letter, an accent is not escaped.
        _ => format!("a{c}").escape_debug().skip(1).collect(),
    };
    text.chars().map(shown).collect()
}

pub fn clipped(text: &str, longest: usize) -> String {
    match text.char_indices().nth(longest) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A name, or what a file holds in the place of one.
pub fn short_name(name: &str) -> String {
    printable(&clipped(name, LONGEST_NAME))
}

pub const LONGEST_NAME: usize = 40;

pub fn quoted(name: &str) -> String {
    format!("`{}`", short_name(name))
}

/// The first few of `names`, and how many more there are, for a sentence that denies something of all of them.
pub fn any_of(names: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const MOST_NAMED: usize = 5;
    let rest = names.len().saturating_sub(MOST_NAMED);
    let first = names.take(MOST_NAMED).map(|name| quoted(name.as_ref())).join(", ");
    if rest > 0 { format!("{first} or {rest} more") } else { first }
}

/// As `(1, -2)`; one number stands alone.
pub fn vector_text(numbers: &[impl std::fmt::Display]) -> String {
    if let [only] = numbers { only.to_string() } else { format!("({})", numbers.iter().join(", ")) }
}

/// What a transition does, as it follows the letter read; nothing if it does nothing.
pub fn after_bar(effect: &str) -> String {
    if effect.is_empty() { String::new() } else { format!(" | {effect}") }
}
