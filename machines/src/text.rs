//! Users' text as messages, tables and pictures show it.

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
