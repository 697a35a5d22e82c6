//! Letters, classes and regular expressions as text. JSON and the text format share this syntax.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::alphabet::ranges::Ranges;
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::kinds::regex::Regex;
use resync_machines::{Error, ErrorKind, Meter, Symbol, Symbols};

use super::assembly::Assembly;
use super::class::Class;
use super::quoted;
use super::scanner::{Scanner, with_quotes};
use super::sizes::DEEPEST_NESTING;

/// Characters that mean something, and so are no letter unless quoted.
const SPECIAL: &str = "|*+?()[]{}<>.@,_εϵ'\"\\⊢⊣‘’“”\u{feff}\u{200b}";
const EMPTY_WORD: [&str; 3] = ["_", "ε", "ϵ"];

/// The names that a pattern may refer to.
#[derive(Default)]
pub struct Declarations {
    /// What `.` and `[^…]` range over.
    pub alphabet: Class,
    pub classes: HashMap<String, Class>,
}

pub struct Parser<'p, 't, 'm> {
    pub scanner: &'p mut Scanner<'t>,
    pub declarations: &'p Declarations,
    pub assembly: &'p mut Assembly,
    pub meter: &'p mut Meter<'m>,
}

type Leaf<'l> = &'l mut dyn FnMut(&mut Parser) -> Result<Regex, Error>;

impl Parser<'_, '_, '_> {
    pub fn eat_empty_word(&mut self) -> bool {
        EMPTY_WORD.iter().any(|spelling| self.scanner.eat(spelling))
    }

    /// One letter or class.
    pub fn class(&mut self, expected: &str) -> Result<Class, Error> {
        let is_tagged = self.assembly.is_resynchronizer;
        let tag =
            [INPUT_TAG, OUTPUT_TAG].into_iter().find(|tag| is_tagged && self.scanner.eat(tag)).unwrap_or("");
        let (first, start) = (self.scanner.peek(), self.scanner.offset());
        let class = match first {
            Some('.') => {
                self.scanner.next_raw();
                self.all_but(&Class::default(), tag, start)?
            }
            Some('[') => self.bracketed(tag)?,
            Some('{') => self.named_class()?,
            _ => [self.one_letter(expected)?].into_iter().collect(),
        };
        self.meter.tick(class.cost())?;
        if class.is_empty() {
            return Err(self
                .scanner
                .error_at(start, "expected a class with a letter in it, found an empty one"));
        }
        if tag.is_empty() {
            return Ok(class);
        }
        self.meter.tick(class.characters().len())?;
        Ok(class.names().map(|name| format!("{tag}{name}")).collect())
    }

    /// The names of the letters of [`Parser::class`].
    pub fn names(&mut self, expected: &str) -> Result<Vec<String>, Error> {
        let class = self.class(expected)?;
        self.meter.tick(class.characters().len())?;
        Ok(class.names().collect())
    }

    /// As [`Parser::class`], with its labels checked and interned.
    pub fn labelled_class(&mut self, expected: &str) -> Result<(Class, Vec<Symbol>), Error> {
        self.scanner.peek();
        let start = self.scanner.offset();
        let class = self.class(expected)?;
        let labels = self.assembly.labels(&class, self.meter).map_err(|error| match error.kind {
            ErrorKind::Exhausted => error,
            _ => self.scanner.locate(error, start),
        })?;
        Ok((class, labels))
    }

    pub fn symbols(&mut self, expected: &str) -> Result<Vec<Symbol>, Error> {
        Ok(self.labelled_class(expected)?.1)
    }

    pub fn one_letter(&mut self, expected: &str) -> Result<String, Error> {
        self.letter(expected, |c| SPECIAL.contains(c))
    }

    /// A regular expression that reaches to the end. `can_copy` tells whether `@` has a meaning.
    pub fn expression(&mut self, can_copy: bool) -> Result<Regex, Error> {
        self.expression_over(&mut |parser| parser.output_letter(can_copy))
    }

    /// The same, with all but the operators read by `leaf`.
    pub fn expression_over(&mut self, leaf: Leaf) -> Result<Regex, Error> {
        let regex = self.choice(leaf, 0)?;
        self.scanner.expect_end("a letter, or `(` before this").map(|()| regex)
    }

    fn choice(&mut self, leaf: Leaf, depth: usize) -> Result<Regex, Error> {
        let mut branches = vec![self.sequence(leaf, depth)?];
        while self.scanner.eat("|") {
            branches.push(self.sequence(leaf, depth)?);
        }
        Ok(if branches.len() == 1 { branches.remove(0) } else { Regex::Choice(branches) })
    }

    fn sequence(&mut self, leaf: Leaf, depth: usize) -> Result<Regex, Error> {
        let is_over = |scanner: &mut Scanner| matches!(scanner.peek(), None | Some('|' | ')'));
        let mut parts = Vec::new();
        if is_over(self.scanner) && self.scanner.is_line() {
            return Err(self.scanner.expected("an output, or `_` for none"));
        }
        if self.eat_empty_word() && !is_over(self.scanner) {
            return Err(self
                .scanner
                .expected("the empty word to stand alone (as letters, write '_' and 'ε')"));
        }
        while !is_over(self.scanner) {
            let atom = self.atom(leaf, depth)?;
            let (mut optional, mut many) = (false, false);
            while let Some(operator @ ('*' | '+' | '?')) = self.scanner.peek() {
                self.scanner.next_raw();
                optional |= operator != '+';
                many |= operator != '?';
            }
            parts.push(if optional || many {
                Regex::Repeat { body: Box::new(atom), optional, many }
            } else {
                atom
            });
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Regex::Sequence(parts) })
    }

    fn atom(&mut self, leaf: Leaf, depth: usize) -> Result<Regex, Error> {
        let start = self.scanner.offset();
        if self.scanner.eat("(") {
            if depth == DEEPEST_NESTING {
                let message =
                    format!("the parentheses are nested deeper than the limit of {DEEPEST_NESTING}");
                return Err(self.scanner.locate(Error::new(ErrorKind::Limit, message), start));
            }
            let inner = self.choice(leaf, depth + 1)?;
            self.scanner.expect(")", "`)`")?;
            Ok(inner)
        } else {
            leaf(self)
        }
    }

    fn output_letter(&mut self, can_copy: bool) -> Result<Regex, Error> {
        let start = self.scanner.offset();
        if !self.scanner.eat("@") {
            self.symbols("a letter, a class or `(`").map(Regex::Class)
        } else if can_copy {
            Ok(Regex::Copy)
        } else {
            Err(self.scanner.error_at(
                start,
                "expected a letter, found `@`, which copies the letter read; here none is read",
            ))
        }
    }

    fn letter(&mut self, expected: &str, is_special: impl Fn(char) -> bool) -> Result<String, Error> {
        let rest = self.scanner.rest();
        match rest.chars().next() {
            Some('\'' | '"') => self.scanner.in_quotes(),
            Some('\\') => {
                self.scanner.next_raw();
                self.scanner.escaped().map(String::from)
            }
            Some('<') => match angled_length(rest) {
                Some(length) => Ok(self.scanner.take(length).to_owned()),
                None => Err(self.scanner.expected("a symbol such as <n> (as a letter, write '<')")),
            },
            Some(c) if is_special(c) || c == '#' && self.scanner.is_line() => {
                Err(self.scanner.expected(&format!("{expected} (as a letter, write '{c}')")))
            }
            Some(c) if !c.is_control() => Ok(self.scanner.take(c.len_utf8()).to_owned()),
            _ => Err(self.scanner.expected(expected)),
        }
    }

    fn named_class(&mut self) -> Result<Class, Error> {
        let start = self.scanner.offset();
        self.scanner.next_raw();
        let name = self.scanner.name("the name of a class")?;
        self.scanner.expect("}", "`}`")?;
        let unknown =
            || format!("expected a class that an earlier `class` line defines, found {}", quoted(&name));
        self.declarations.classes.get(&*name).cloned().ok_or_else(|| self.scanner.error_at(start, unknown()))
    }

    fn bracketed(&mut self, tag: &str) -> Result<Class, Error> {
        const EXPECTED: &str = "a letter or `]`";
        let is_special = |c| "[]{}-,_εϵ@".contains(c);
        let start = self.scanner.offset();
        self.scanner.next_raw();
        let is_negated = self.scanner.eat("^");
        let mut names = Class::default();
        while !self.scanner.eat("]") {
            let item = self.scanner.offset();
            if self.scanner.peek() == Some('{') {
                names.extend(self.named_class()?);
                self.meter.tick(names.cost())?;
                continue;
            }
            let first = self.letter(EXPECTED, is_special)?;
            if !self.scanner.eat("-") {
                names.insert(first);
                continue;
            }
            self.scanner.peek();
            let last = self.letter("the last letter of the range", is_special)?;
            match (first.chars().exactly_one(), last.chars().exactly_one()) {
                (Ok(first), Ok(last)) if first <= last => {
                    self.meter.tick(8)?;
                    names.insert_range(first..=last);
                }
                _ => {
                    let found = quoted(&format!("{first}-{last}"));
                    return Err(self
                        .scanner
                        .error_at(item, format!("expected a rising range of characters, found {found}")));
                }
            }
        }
        if is_negated { self.all_but(&names, tag, start) } else { Ok(names) }
    }

    /// The declared letters that carry `tag`, without it, and without `excluded`.
    fn all_but(&self, excluded: &Class, tag: &str, start: usize) -> Result<Class, Error> {
        if self.declarations.alphabet.is_empty() {
            let message = "expected a declared alphabet for `.` or `[^…]` to range over, found none (as a letter, write '.')";
            return Err(self.scanner.error_at(start, message));
        }
        Ok(self.declarations.alphabet.all_but(excluded, tag))
    }
}

/// The length of a symbol such as `<pl>` at the start of `text`.
fn angled_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('<')?;
    let length = inside.find(|c: char| c.is_whitespace() || c.is_control() || "<>".contains(c))?;
    (length > 0 && inside[length..].starts_with('>')).then_some(length + 2)
}

/// Writes what [`Parser`] reads.
pub struct Printer<'a> {
    pub symbols: &'a Symbols,
    pub is_resynchronizer: bool,
}

impl Printer<'_> {
    pub fn letter(&self, symbol: Symbol) -> String {
        if self.symbols.set(symbol).is_some() {
            return format!("[{}]", self.member(symbol));
        }
        let name = self.symbols.name(symbol);
        let tag =
            [INPUT_TAG, OUTPUT_TAG].into_iter().find(|tag| self.is_resynchronizer && name.starts_with(tag));
        let tag = tag.unwrap_or("");
        format!("{tag}{}", spelled(&name[tag.len()..]))
    }

    /// A letter or a set, as it stands in brackets. There a tag has no syntax of its own, so a tagged name is quoted whole.
    fn member(&self, symbol: Symbol) -> String {
        self.symbols.set(symbol).map_or_else(|| spelled(self.symbols.name(symbol)), ranges)
    }

    pub fn class(&self, letters: &[Symbol]) -> String {
        match *letters {
            [only] => self.letter(only),
            _ => format!("[{}]", letters.iter().map(|&letter| self.member(letter)).join(" ")),
        }
    }

    /// A letter, or the empty word for [`Symbol::NONE`].
    pub fn read(&self, symbol: Symbol) -> String {
        if symbol.is_none() { self.word(&[]) } else { self.letter(symbol) }
    }

    pub fn word(&self, word: &[Symbol]) -> String {
        let letters: Vec<String> = word.iter().map(|&letter| self.letter(letter)).collect();
        match letters.as_slice() {
            [] => EMPTY_WORD[0].to_owned(),
            _ if letters.iter().all(|letter| letter.chars().count() == 1) => letters.concat(),
            _ => letters.join(" "),
        }
    }

    /// Nests no deeper than the text that `regex` was read from.
    pub fn regex(&self, regex: &Regex) -> String {
        let grouped = |part: &Regex, needs_group: bool| {
            if needs_group { format!("({})", self.regex(part)) } else { self.regex(part) }
        };
        match regex {
            Regex::Class(letters) => self.class(letters),
            Regex::Copy => "@".to_owned(),
            Regex::Sequence(parts) if parts.is_empty() => EMPTY_WORD[0].to_owned(),
            Regex::Sequence(parts) => parts
                .iter()
                .map(|part| grouped(part, matches!(part, Regex::Choice(_) | Regex::Sequence(_))))
                .join(" "),
            Regex::Choice(parts) => parts.iter().map(|part| self.regex(part)).join(" | "),
            Regex::Repeat { body, optional, many } => {
                let operator = if !many {
                    '?'
                } else if *optional {
                    '*'
                } else {
                    '+'
                };
                format!("{}{operator}", grouped(body, !matches!(**body, Regex::Class(_) | Regex::Copy)))
            }
        }
    }
}

pub fn spelled(name: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() && !SPECIAL.contains(c);
    if name.chars().exactly_one().is_ok_and(is_plain) || angled_length(name) == Some(name.len()) {
        name.to_owned()
    } else {
        with_quotes(name)
    }
}

/// `set` as it stands in brackets.
fn ranges(set: &Ranges) -> String {
    let end = |c: char| {
        if c.is_ascii() || c.is_alphanumeric() {
            spelled(&c.to_string())
        } else {
            format!("'{}'", c.escape_unicode())
        }
    };
    let range = |range: std::ops::RangeInclusive<char>| match range.into_inner() {
        (first, last) if first == last => end(first),
        (first, last) => format!("{}-{}", end(first), end(last)),
    };
    set.ranges().map(range).join(" ")
}
