//! Names and symbols as a picture shows them: on one line, with nothing hidden, and not too long.

use itertools::Itertools;

pub const EMPTY_WORD: &str = "ε";
pub const LONGEST_LINE: usize = 80;
const LONGEST_NAME: usize = 40;

/// `text` with escapes for the characters that leave no ink, among them all that XML forbids.
pub fn visible(text: &str) -> String {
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

pub fn name(name: &str) -> String {
    visible(&clipped(name, LONGEST_NAME))
}

/// The end of a long path tells more than its start. Its folder may be all that sets it apart from another.
pub fn file_name(path: &str) -> String {
    match path.char_indices().nth_back(LONGEST_NAME) {
        Some((start, cut)) => format!("…{}", visible(&path[start + cut.len_utf8()..])),
        None => visible(path),
    }
}

/// A letter, in quotes if it looks like a sign that is none.
pub fn letter(text: &str) -> String {
    let shown = name(text).replace(' ', "␣");
    if ["", EMPTY_WORD, "⊢", "⊣", "␣"].contains(&text) { format!("'{shown}'") } else { shown }
}

pub fn spaced(letters: impl Iterator<Item = String>) -> String {
    let text = letters.take(LONGEST_LINE).join(" ");
    if text.is_empty() { EMPTY_WORD.to_owned() } else { clipped(&text, LONGEST_LINE) }
}

pub fn word(letters: &[String]) -> String {
    spaced(letters.iter().map(|text| letter(text)))
}
