//! Interned symbols.

use crate::automata::Interner;
use crate::limits::{Stop, id};

/// Starts the name of an input letter in a rational resynchronizer.
pub const INPUT_TAG: &str = "in:";
/// Starts the name of an output letter in a rational resynchronizer.
pub const OUTPUT_TAG: &str = "out:";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    /// No letter. It sorts first, so a state's silent arcs come before its others.
    pub const NONE: Symbol = Symbol(0);
    pub const LEFT_END: Symbol = Symbol(1);
    pub const RIGHT_END: Symbol = Symbol(2);
    const RESERVED: usize = 3;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self == Symbol::NONE
    }

    /// Its place among the letters of its table, from 0.
    pub fn letter_number(self) -> usize {
        self.index() - Symbol::RESERVED
    }

    /// Is it neither an end marker nor [`Symbol::NONE`]?
    #[inline]
    pub fn is_letter(self) -> bool {
        self.index() >= Symbol::RESERVED
    }
}

/// The names of letters. A letter named like an end marker is still a letter.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: Interner<Box<str>>,
}

impl Symbols {
    /// With ids up to `limit`, named by their numbers.
    pub fn nameless(limit: usize) -> Self {
        Symbols { names: (Symbol::RESERVED..limit).map(|number| number.to_string().into()).collect() }
    }

    /// One more than the largest id.
    pub fn id_limit(&self) -> usize {
        self.names.len() + Symbol::RESERVED
    }

    pub fn letters(&self) -> impl Iterator<Item = Symbol> + use<> {
        (Symbol::RESERVED as u32..self.id_limit() as u32).map(Symbol)
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.names.get_index_of(name).map(|index| Symbol((index + Symbol::RESERVED) as u32))
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> Result<Symbol, Stop> {
        if let Some(symbol) = self.find(name) {
            return Ok(symbol);
        }
        let symbol = Symbol(id(self.id_limit())?);
        self.names.insert(name.into());
        Ok(symbol)
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::NONE => "",
            Symbol::LEFT_END => "⊢",
            Symbol::RIGHT_END => "⊣",
            letter => &self.names[letter.letter_number()],
        }
    }

    /// The names of a rational resynchronizer's letters, without their tags.
    pub fn untagged_names(&self) -> Vec<&str> {
        self.names.iter().filter_map(|name| Some(name.split_once(':')?.1)).collect()
    }

    pub fn spell(&self, word: &[Symbol]) -> Vec<String> {
        word.iter().map(|&symbol| self.name(symbol).to_owned()).collect()
    }

    /// Interns the letters of `other` with `prefix` before their names.
    pub fn absorb(&mut self, other: &Symbols, prefix: &str) -> Result<Renaming, Stop> {
        let reserved = (0..Symbol::RESERVED as u32).map(|symbol| Ok(Symbol(symbol)));
        let letters = other.names.iter().map(|name| self.intern(&format!("{prefix}{name}")));
        reserved.chain(letters).collect::<Result<_, _>>().map(Renaming)
    }
}

/// Takes the symbols of one table to those of another.
pub struct Renaming(Vec<Symbol>);

impl Renaming {
    #[inline]
    pub fn of(&self, symbol: Symbol) -> Symbol {
        self.0[symbol.index()]
    }
}
