//! Regular languages as outputs.

use itertools::Itertools;

use crate::symbol::Symbol;

/// A regular expression. No class or choice is empty, so neither is the language.
/// The parser limits the nesting, which makes recursion safe.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Regex {
    /// One of these letters.
    Class(Vec<Symbol>),
    /// The letter that the transition reads. A machine holds none: see [`Regex::on_reading`].
    Copy,
    Sequence(Vec<Regex>),
    Choice(Vec<Regex>),
    Repeat {
        body: Box<Regex>,
        optional: bool,
        many: bool,
    },
}

impl Regex {
    /// Puts `letter` for each [`Regex::Copy`].
    pub fn on_reading(&self, letter: Symbol) -> Regex {
        let all = |parts: &[Regex]| parts.iter().map(|part| part.on_reading(letter)).collect();
        match self {
            Regex::Class(_) => self.clone(),
            Regex::Copy => Regex::Class(vec![letter]),
            Regex::Sequence(parts) => Regex::Sequence(all(parts)),
            Regex::Choice(parts) => Regex::Choice(all(parts)),
            &Regex::Repeat { ref body, optional, many } => {
                Regex::Repeat { body: Box::new(body.on_reading(letter)), optional, many }
            }
        }
    }

    /// The language's word, if it has just one.
    pub fn only_word(&self) -> Option<Vec<Symbol>> {
        match self {
            Regex::Class(letters) => letters.iter().all_equal_value().ok().map(|&letter| vec![letter]),
            Regex::Copy => None,
            Regex::Sequence(parts) => parts.iter().try_fold(Vec::new(), |mut word, part| {
                word.extend(part.only_word()?);
                Some(word)
            }),
            Regex::Choice(parts) => parts.iter().map(Regex::only_word).all_equal_value().ok()?,
            Regex::Repeat { body, .. } => body.only_word().filter(Vec::is_empty),
        }
    }

    pub fn mentions(&self, is_wanted: &impl Fn(Symbol) -> bool) -> bool {
        match self {
            Regex::Class(letters) => letters.iter().copied().any(is_wanted),
            Regex::Copy => false,
            Regex::Sequence(parts) | Regex::Choice(parts) => {
                parts.iter().any(|part| part.mentions(is_wanted))
            }
            Regex::Repeat { body, .. } => body.mentions(is_wanted),
        }
    }

    /// Has it a [`Regex::Copy`]?
    pub fn copies(&self) -> bool {
        match self {
            Regex::Class(_) => false,
            Regex::Copy => true,
            Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().any(Regex::copies),
            Regex::Repeat { body, .. } => body.copies(),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Regex::Class(letters) => letters.len(),
            Regex::Copy => 1,
            Regex::Sequence(parts) | Regex::Choice(parts) => 1 + parts.iter().map(Regex::size).sum::<usize>(),
            Regex::Repeat { body, .. } => 1 + body.size(),
        }
    }
}
