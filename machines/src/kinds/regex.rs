//! Regular languages as outputs.

use itertools::Itertools;

use crate::Symbol;

/// A regular expression. No class or choice is empty, so neither is the language.
/// The parser limits the nesting, which makes recursion safe.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Regex {
    /// One of these letters.
    Class(Vec<Symbol>),
    /// The letter that the transition reads. A machine holds one only where a set is read.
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
    /// The sequence of `parts`.
    pub fn of_all(parts: impl IntoIterator<Item = Regex>) -> Regex {
        let mut parts = parts.into_iter().collect_vec();
        if parts.len() == 1 { parts.remove(0) } else { Regex::Sequence(parts) }
    }

    pub fn into_sequence(self) -> Vec<Regex> {
        if let Regex::Sequence(parts) = self { parts } else { vec![self] }
    }

    /// The expressions directly below it.
    fn parts(&self) -> &[Regex] {
        match self {
            Regex::Class(_) | Regex::Copy => &[],
            Regex::Sequence(parts) | Regex::Choice(parts) => parts,
            Regex::Repeat { body, .. } => std::slice::from_ref(body),
        }
    }

    /// With what `leaf` makes of each class and each copy.
    fn with_leaves(&self, leaf: &mut impl FnMut(&Regex) -> Regex) -> Regex {
        let mut all = |parts: &[Regex]| parts.iter().map(|part| part.with_leaves(leaf)).collect();
        match self {
            Regex::Class(_) | Regex::Copy => leaf(self),
            Regex::Sequence(parts) => Regex::Sequence(all(parts)),
            Regex::Choice(parts) => Regex::Choice(all(parts)),
            &Regex::Repeat { ref body, optional, many } => {
                Regex::Repeat { body: Box::new(body.with_leaves(leaf)), optional, many }
            }
        }
    }

    /// Puts `letter` for each [`Regex::Copy`].
    pub fn on_reading(&self, letter: Symbol) -> Regex {
        self.with_leaves(&mut |leaf| {
            if *leaf == Regex::Copy { Regex::Class(vec![letter]) } else { leaf.clone() }
        })
    }

    /// Puts a [`Regex::Copy`] wherever `letter` stands alone.
    pub fn copying(&self, letter: Symbol) -> Regex {
        self.with_leaves(&mut |leaf| if leaf.has_alone(letter) { Regex::Copy } else { leaf.clone() })
    }

    /// Is `letter` the only one of some class in it?
    pub fn has_alone(&self, letter: Symbol) -> bool {
        match self {
            Regex::Class(letters) => letters[..] == [letter],
            _ => self.parts().iter().any(|part| part.has_alone(letter)),
        }
    }

    /// With what `class` makes of the letters of each class.
    pub fn mapped(&self, class: &mut impl FnMut(&[Symbol]) -> Vec<Symbol>) -> Regex {
        self.with_leaves(&mut |leaf| {
            if let Regex::Class(letters) = leaf { Regex::Class(class(letters)) } else { Regex::Copy }
        })
    }

    /// The most copies in one word, counted up to two.
    pub fn most_copies(&self) -> usize {
        match self {
            Regex::Class(_) => 0,
            Regex::Copy => 1,
            Regex::Sequence(parts) => parts.iter().map(Regex::most_copies).sum::<usize>().min(2),
            Regex::Choice(parts) => parts.iter().map(Regex::most_copies).max().unwrap_or(0),
            Regex::Repeat { body, many, .. } => (body.most_copies() << usize::from(*many)).min(2),
        }
    }

    pub fn depth(&self) -> usize {
        match self {
            Regex::Class(_) | Regex::Copy => 0,
            _ => 1 + self.parts().iter().map(Regex::depth).max().unwrap_or(0),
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

    /// Those of its classes, in order and with repeats.
    pub fn letters(&self) -> Vec<Symbol> {
        match self {
            Regex::Class(letters) => letters.clone(),
            _ => self.parts().iter().flat_map(Regex::letters).collect(),
        }
    }

    /// Has it a [`Regex::Copy`]?
    pub fn copies(&self) -> bool {
        self.most_copies() > 0
    }

    pub fn size(&self) -> usize {
        match self {
            Regex::Class(letters) => letters.len(),
            _ => 1 + self.parts().iter().map(Regex::size).sum::<usize>(),
        }
    }
}
