//! Interned symbols.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::alphabet::ranges::{Ranges, character};
use crate::{Interner, Meter, Stop, id};

/// Starts the name of an input letter in a rational resynchronizer.
pub const INPUT_TAG: &str = "in:";
/// Starts the name of an output letter in a rational resynchronizer.
pub const OUTPUT_TAG: &str = "out:";
/// Starts the name that a set is filed under. The readers take no letter with such a name.
pub const SET_TAG: &str = "\0set:";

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

/// The names of letters, and the symbols that stand for sets of characters. A letter named like an end marker is still a letter.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: Interner<Box<str>>,
    sets: HashMap<Symbol, Ranges>,
}

impl Symbols {
    /// With ids up to `limit`, named by their numbers.
    pub fn nameless(limit: usize) -> Self {
        let names = (Symbol::RESERVED..limit).map(|number| number.to_string().into()).collect();
        Symbols { names, sets: HashMap::new() }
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

    /// A set of one character is that letter.
    pub fn intern_set(&mut self, set: &Ranges) -> Result<Symbol, Stop> {
        if let Ok(only) = set.characters().exactly_one() {
            return self.intern(only.encode_utf8(&mut [0; 4]));
        }
        let ends = set.ranges().flat_map(|range| [*range.start(), *range.end()]).map(u32::from);
        let symbol = self.intern(&format!("{SET_TAG}{:x}", ends.format(" ")))?;
        self.sets.entry(symbol).or_insert_with(|| set.clone());
        Ok(symbol)
    }

    pub fn intern_each(
        &mut self,
        characters: impl Iterator<Item = char>,
        meter: &mut Meter,
    ) -> Result<Vec<Symbol>, Stop> {
        characters
            .map(|letter| meter.tick(2).and_then(|()| self.intern(letter.encode_utf8(&mut [0; 4]))))
            .collect()
    }

    /// Interns what `symbol` is in `other`.
    pub fn import(&mut self, other: &Symbols, symbol: Symbol) -> Result<Symbol, Stop> {
        match other.set(symbol) {
            Some(set) => self.intern_set(set),
            None if symbol.is_letter() => self.intern(other.name(symbol)),
            None => Ok(symbol),
        }
    }

    pub fn has_sets(&self) -> bool {
        !self.sets.is_empty()
    }

    pub fn set(&self, symbol: Symbol) -> Option<&Ranges> {
        self.sets.get(&symbol)
    }

    /// In no fixed order.
    pub fn sets(&self) -> impl Iterator<Item = &Ranges> {
        self.sets.values()
    }

    /// Those of a set, or of a letter that is one character.
    pub fn characters_of(&self, symbol: Symbol) -> Option<Cow<'_, Ranges>> {
        let alone = || character(self.name(symbol)).filter(|_| symbol.is_letter());
        self.set(symbol)
            .map(Cow::Borrowed)
            .or_else(|| alone().map(|letter| Cow::Owned([letter].into_iter().collect())))
    }

    pub fn all_characters(&self) -> Ranges {
        let listed: Ranges = self.plain_names().filter_map(character).collect();
        Ranges::union(self.sets().chain([&listed]))
    }

    /// Its letters, with those in its sets.
    pub fn count(&self) -> usize {
        if !self.has_sets() {
            return self.names.len();
        }
        self.all_characters().len() + self.plain_names().filter(|name| character(name).is_none()).count()
    }

    /// Those of the letters that are no sets.
    pub fn plain_names(&self) -> impl Iterator<Item = &str> {
        self.letters().filter(|&letter| self.set(letter).is_none()).map(|letter| self.name(letter))
    }

    /// The same table, in which each set is a letter like any other. That suits sets that do not overlap.
    pub fn opaque(&self) -> Symbols {
        Symbols { names: self.names.clone(), sets: HashMap::new() }
    }

    /// Interns the classes that its sets and letters tell apart, and lists them for each symbol that it had.
    pub fn split_into_classes(&mut self, meter: &mut Meter) -> Result<Vec<Vec<Symbol>>, Stop> {
        let partition = crate::alphabet::common::partition(&[self], &[], meter)?;
        let all = (0..self.id_limit() as u32).map(Symbol);
        let classes: Vec<Symbol> =
            partition.classes.iter().map(|class| self.intern_set(class)).try_collect()?;
        let labels = |symbol| match self.set(symbol).map(|set| partition.classes_of(set)) {
            None | Some([]) => vec![symbol],
            Some(numbers) => numbers.iter().map(|&number| classes[number]).collect(),
        };
        Ok(all.map(labels).collect())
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
