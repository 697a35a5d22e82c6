//! What a name means in a toolkit's file, be that text or compiled: a letter, a wildcard, a flag diacritic or nothing.

use resync_machines::alphabet::wildcard;
use resync_machines::kinds::flags::{Flag, Flagged};
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, Interner, Symbol, Symbols, id};

use super::{Dialect, EPSILONS, OPENFST_EPSILONS, TAPES};
use crate::respelling::Respelling;
use crate::sizes::check_symbol;
use crate::{ReadOptions, quoted, syntax};

#[derive(Clone, Copy)]
pub enum Meaning {
    Symbol(Symbol),
    /// As an output: the input's symbol, at this weight.
    Copy(Weight),
    /// The arc is not there.
    Void,
}

impl Meaning {
    pub const EPSILON: Meaning = Meaning::Symbol(Symbol::NONE);
}

/// For each tape, by the label's number.
pub type Meanings = [Vec<Meaning>; 2];

pub struct Lexicon<'a> {
    pub options: &'a ReadOptions<'a>,
    /// The toolkit whose look-up counts, if the user or a compiled file names one.
    pub dialect: Option<Dialect>,
    /// The toolkit that the file seems to come from. Only notes depend on it.
    pub likely_dialect: Option<Dialect>,
    pub respelling: Respelling<'a>,
    pub symbols: Symbols,
    /// The flag diacritics, which are kept out of `symbols`.
    pub flags: Interner<Flag>,
    pub warnings: Interner<String>,
}

impl<'a> Lexicon<'a> {
    pub fn new(options: &'a ReadOptions, dialect: Option<Dialect>) -> Self {
        Lexicon {
            options,
            dialect,
            likely_dialect: dialect,
            respelling: Respelling::new(options),
            symbols: Symbols::default(),
            flags: Interner::default(),
            warnings: Interner::default(),
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.insert(warning.into());
    }

    pub fn has_special_symbols(&self) -> bool {
        self.dialect.is_none_or(Dialect::has_special_symbols)
    }

    pub fn is_wildcard(&self, meaning: Meaning) -> bool {
        matches!(meaning, Meaning::Symbol(symbol) if symbol.index() < self.symbols.id_limit()
            && self.has_special_symbols()
            && wildcard::NAMES.contains(&self.symbols.name(symbol)))
    }

    pub fn has_wildcard_among(&self, meanings: &Meanings) -> bool {
        meanings.iter().flatten().any(|&meaning| self.is_wildcard(meaning))
    }

    pub fn is_epsilon(&self, name: &str) -> bool {
        self.options.epsilons.iter().any(|epsilon| epsilon == name)
    }

    pub fn named(&mut self, name: &str) -> Result<Meaning, Error> {
        check_symbol(name)?;
        Ok(Meaning::Symbol(match self.flag(name) {
            _ if self.is_epsilon(name) => Symbol::NONE,
            Some(_) if self.respelling.erases(name) => Symbol::NONE,
            Some(flag) => Flagged::symbol_of_flag(id(self.flags.insert_full(flag?).0)?),
            None => self.symbols.intern(name)?,
        }))
    }

    /// The letter, if any, that `name` in a file's alphabet keeps from its wildcards.
    pub fn declared(&mut self, name: &str) -> Result<Option<Symbol>, Error> {
        if name.is_empty()
            || wildcard::NAMES.contains(&name)
            || self.is_epsilon(name)
            || self.flag(name).is_some()
        {
            return Ok(None);
        }
        check_symbol(name)?;
        Ok(Some(self.symbols.intern(name)?))
    }

    /// The meaning of one of OpenFst's labels where there is no symbol table.
    pub fn numbered(&mut self, number: i64) -> Result<Meaning, Error> {
        if number == 0 { Ok(Meaning::EPSILON) } else { self.named(&number.to_string()) }
    }

    /// The meaning of a label that a symbol table calls `name`.
    pub fn listed(&mut self, number: i64, name: Option<&str>, tape: usize) -> Result<Meaning, Error> {
        match (number, name) {
            (0, Some(name))
                if !OPENFST_EPSILONS.contains(&name)
                    && !EPSILONS.contains(&name)
                    && name != "ε"
                    && !self.is_epsilon(name) =>
            {
                self.warn(format!("label 0 is epsilon, though the symbol table calls it {}", quoted(name)));
                Ok(Meaning::EPSILON)
            }
            (0, _) => Ok(Meaning::EPSILON),
            (_, Some(name)) => self.named(name),
            (_, None) => {
                Err(syntax(format!("the {} label {number} is not in the symbol table", TAPES[tape].0)))
            }
        }
    }

    /// `None` if `name` is a symbol like any other. foma's syntax of flags is narrower than HFST's.
    fn flag(&self, name: &str) -> Option<Result<Flag, Error>> {
        let flag =
            Flag::parse(name).filter(|_| self.has_special_symbols() && !self.options.has_plain_flags)?;
        let fields: Vec<&str> = name[1..name.len() - 1].split('.').collect();
        let is_fomas = !fields.contains(&"")
            && matches!(fields[..], ["C" | "R" | "D", _] | ["P" | "N" | "U" | "E" | "R" | "D", _, _]);
        match (self.dialect, flag) {
            (Some(Dialect::Foma), _) if !is_fomas => None,
            (Some(Dialect::Hfst), Err(_)) if !fields.contains(&"") => None,
            (None, Ok(_)) if !is_fomas => Some(Err(syntax(format!(
                "{} is a flag diacritic in HFST, and a symbol in foma; say which with --from",
                quoted(name)
            )))),
            (_, flag) => Some(flag),
        }
    }
}
