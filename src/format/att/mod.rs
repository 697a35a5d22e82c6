//! AT&T text: a line `source target input output` for each arc, and a line `state` for each final state.

mod read;
mod write;

pub use read::read;
pub use write::write;

const EPSILON: &str = "@0@";
/// Letters that would break the columns, and how they are spelled.
const ESCAPES: [(&str, &str); 2] = [(" ", "@_SPACE_@"), ("\t", "@_TAB_@")];

/// What a label means.
#[derive(PartialEq, Eq)]
enum Label<'a> {
    Epsilon,
    Letter(&'a str),
    /// A label with a meaning that a letter does not have, and what it is called.
    Special(&'static str),
}

fn meaning(label: &str) -> Label<'_> {
    let is_flag = || {
        matches!(label.as_bytes(), [b'@', b'P' | b'N' | b'R' | b'D' | b'C' | b'U' | b'E', b'.', _, .., b'@'])
    };
    match label {
        EPSILON | "@_EPSILON_SYMBOL_@" | "<eps>" => Label::Epsilon,
        "@_IDENTITY_SYMBOL_@" | "@_UNKNOWN_SYMBOL_@" => Label::Special("wildcard"),
        _ if is_flag() => Label::Special("flag diacritic"),
        _ => Label::Letter(
            ESCAPES.iter().find(|(_, spelling)| *spelling == label).map_or(label, |(letter, _)| letter),
        ),
    }
}
