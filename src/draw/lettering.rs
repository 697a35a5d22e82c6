//! Names and symbols as a picture shows them: on one line, with nothing hidden, and not too long.

use itertools::Itertools;
use resync_machines::alphabet::labels::Labels;
use resync_machines::text::{LONGEST_NAME, clipped, printable, short_name};

pub const EMPTY_WORD: &str = "ε";
pub const LONGEST_LINE: usize = 80;

/// The end of a long path tells more than its start. Its folder may be all that sets it apart from another.
pub fn file_name(path: &str) -> String {
    match path.char_indices().nth_back(LONGEST_NAME) {
        Some((start, cut)) => format!("…{}", printable(&path[start + cut.len_utf8()..])),
        None => printable(path),
    }
}

/// A letter, in quotes if it looks like a sign that is none.
pub fn letter(text: &str) -> String {
    let shown = short_name(text).replace(' ', "␣");
    if ["", EMPTY_WORD, "⊢", "⊣", "␣"].contains(&text) { format!("'{shown}'") } else { shown }
}

pub fn spaced(letters: impl Iterator<Item = String>) -> String {
    let text = letters.take(LONGEST_LINE).join(" ");
    if text.is_empty() { EMPTY_WORD.to_owned() } else { clipped(&text, LONGEST_LINE) }
}

pub fn word(letters: &[String]) -> String {
    spaced(letters.iter().map(|text| letter(text)))
}

/// The letters of a word, as text if they are `labels`.
pub fn pieces(letters: &[String], labels: Option<Labels>) -> Vec<String> {
    labels.map_or_else(|| letters.to_vec(), |labels| labels.pieces(letters))
}
