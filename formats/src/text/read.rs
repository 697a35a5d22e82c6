//! Reads the text format.

use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::forms::moves::{Shift, of_moves};
use resync_machines::kinds::flags::Convention;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::streaming::{Registers, Streaming};
use resync_machines::kinds::transducer::{Final, Guess, Output, Transition, Weight};
use resync_machines::machine::{
    INTERSECTION, KINDS, MINSKY, OCA, PARIKH, PARIKH_RESYNCHRONIZER, RATIONAL, REGULAR, STREAMING, TRANSDUCER,
};
use resync_machines::{Body, Error, Meter, State, Symbol, id};

use super::counter::Counting;
use super::regular::{KEYWORDS, Sections};
use super::{END_MARKERS, STATE_LISTS, WEIGHT};
use crate::assembly::{Assembly, Fault};
use crate::class::Class;
use crate::pattern::{Declarations, Parser};
use crate::scanner::Scanner;
use crate::{intersection, quoted, syntax_error};

/// The first words of grammars that are not compiled yet.
const SOURCE_KEYWORDS: [&str; 6] = ["def", "define", "read", "regex", "LEXICON", "Multichar_Symbols"];
const A_STATE: &str = "the name of a state";
const SHIFTS: [(Shift, &str); 4] =
    [(Shift::Left, "-1"), (Shift::Left, "−1"), (Shift::Stay, "0"), (Shift::Right, "+1")];

pub struct Reader<'t, 'r, 'm> {
    pub kind: &'static str,
    pub scanner: Scanner<'t>,
    declarations: Declarations,
    pub assembly: Assembly,
    pub counting: Counting,
    pub sections: Sections,
    pub registers: Registers,
    pub meter: &'r mut Meter<'m>,
    /// Where each transition stands.
    offsets: Vec<usize>,
    /// The move of the head in each transition, if they name one.
    shifts: Vec<Shift>,
    left_offset: usize,
    has_initial_line: bool,
    /// The whole machine, if it is a bound.
    bound: Option<Body>,
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Body, Error> {
    let mut reader = Reader {
        kind: TRANSDUCER,
        counting: Counting::default(),
        sections: Sections::default(),
        scanner: Scanner::line(text, 0, 0),
        declarations: Declarations::default(),
        assembly: Assembly::of_kind(TRANSDUCER),
        meter,
        offsets: Vec::new(),
        shifts: Vec::new(),
        registers: Registers::default(),
        left_offset: 0,
        has_initial_line: false,
        bound: None,
    };
    let (mut start, mut first) = (0, None);
    for line in text.split_inclusive(['\n', '\r']) {
        reader.scanner = Scanner::line(text, start, start + line.trim_end_matches(['\n', '\r']).len());
        start += line.len();
        reader.meter.tick(1 + line.len())?;
        if reader.scanner.peek().is_some() {
            let is_first = first.is_none();
            first.get_or_insert(reader.scanner.offset());
            reader.line(is_first)?;
            if reader.kind == INTERSECTION {
                return intersection::text::read(text, start, reader.meter);
            }
        }
    }
    if let Some(bound) = reader.bound {
        return Ok(bound);
    }
    if reader.has_sections() {
        let Sections { mut regular, offsets, .. } = reader.sections;
        regular.has_weights = reader.kind == PARIKH_RESYNCHRONIZER;
        let offset =
            |key| offsets.iter().find(|(keyword, _)| *keyword == key).map_or(0, |&(_, offset)| offset);
        regular
            .fault()
            .map_or(Ok(()), |(role, message)| Err(syntax_error(text, offset(role.key()), message)))?;
        return Ok(Body::Regular(regular));
    }
    if !reader.has_initial_line {
        let message = "expected a line such as `initial p`, found none in the file";
        return Err(syntax_error(text, first.unwrap_or(0), message));
    }
    if reader.has_counters() {
        return Ok(reader.counting.finish(reader.kind, reader.assembly));
    }
    if reader.kind == STREAMING {
        let streaming = Streaming::new(reader.assembly.parts, reader.registers, reader.meter)?;
        return Ok(Body::Streaming(Box::new(streaming)));
    }
    if !reader.shifts.is_empty() {
        let has_weights = reader.assembly.has_weights();
        let Assembly { parts, transitions, has_flags, .. } = reader.assembly;
        if has_weights || has_flags || parts.has_wildcards || !parts.left_reading.is_empty() {
            let message =
                "a machine with moves of the head has no weights, and no line `left`, `wildcards` or `flags`";
            return Err(syntax_error(text, reader.offsets[0], message));
        }
        return Ok(Body::Transducer(of_moves(
            parts,
            transitions.into_iter().zip(reader.shifts),
            reader.meter,
        )?));
    }
    match reader.assembly.fault() {
        Some(Fault::Transition(index, message)) => Err(syntax_error(text, reader.offsets[index], message)),
        Some(Fault::LeftReading(message)) => Err(syntax_error(text, reader.left_offset, message)),
        None => reader.assembly.finish(reader.meter),
    }
}

impl<'t, 'm> Reader<'t, '_, 'm> {
    pub fn parser(&mut self) -> Parser<'_, 't, 'm> {
        let Reader { scanner, declarations, assembly, meter, .. } = self;
        Parser { scanner, declarations, assembly, meter }
    }

    fn line(&mut self, is_first: bool) -> Result<(), Error> {
        let mut start = self.scanner;
        if self.bound.is_some() {
            return Err(start.expected("nothing after the bound"));
        }
        let word = self.scanner.name("a state or a keyword")?;
        let (example, keywords): (_, &[&'static str]) = match self.kind {
            PARIKH => ("a | (1, -2)", &["initial", "final", "alphabet", "class", "accept"]),
            OCA => ("a | zero +1", &["initial", "final", "alphabet", "class"]),
            REGULAR | PARIKH_RESYNCHRONIZER => ("a marks 10", &KEYWORDS),
            MINSKY => ("inc x", &["initial", "counters"]),
            STREAMING => ("a | x := @ x", &["initial", "final", "alphabet", "class", "registers"]),
            _ => (
                "a | bb",
                &["initial", "final", "alphabet", "class", "left", "guesses", "wildcards", "flags"],
            ),
        };
        if self.scanner.eat("->") || self.scanner.eat("→") {
            if self.has_sections() {
                self.regular_transition(&word, start.offset())?;
            } else {
                let from = self.assembly.parts.state_named(&word)?;
                self.transition(from, start.offset())?;
            }
        } else if let Some(keyword) = keywords.iter().find(|keyword| **keyword == word) {
            if self.has_sections() {
                self.regular_declaration(keyword, start.offset())
            } else {
                self.declaration(keyword, start.offset())
            }?;
        } else if let Some(kind) = KINDS.into_iter().find(|kind| is_first && *kind == word) {
            self.kind = kind;
            self.assembly = Assembly::of_kind(kind);
            if let Some(resynchronizer) = Body::bound_of_kind(kind) {
                self.bound = Some(resynchronizer(self.number()?));
            }
        } else if is_first && SOURCE_KEYWORDS.contains(&&*word) {
            return Err(
                start.expected("a machine (the source of a foma or lexc grammar must be compiled first)")
            );
        } else if self.scanner.rest().contains(':') && !KINDS.contains(&&*word) {
            return Err(self.scanner.expected("`->`"));
        } else {
            let hint = match &*word {
                "registers" => " (a machine with registers starts with the line `sst`)",
                kind if KINDS.contains(&kind) => " (the kind of machine comes first)",
                _ => "",
            };
            return Err(start.expected(&format!(
                "a transition such as `p -> q : {example}`, or one of {}{hint}",
                keywords.join(", ")
            )));
        }
        self.scanner.expect_end("the end of the line")
    }

    fn has_sections(&self) -> bool {
        [REGULAR, PARIKH_RESYNCHRONIZER].contains(&self.kind)
    }

    fn has_counters(&self) -> bool {
        [PARIKH, OCA, MINSKY].contains(&self.kind)
    }

    fn declaration(&mut self, keyword: &str, offset: usize) -> Result<(), Error> {
        match keyword {
            "initial" => {
                let states = self.states()?;
                self.assembly.parts.initial.extend(states);
                self.has_initial_line = true;
            }
            "left" => {
                let states = self.states()?;
                self.assembly.parts.left_reading.extend(states);
                self.left_offset = offset;
            }
            "final" => self.finals()?,
            "alphabet" => self.alphabet()?,
            "class" => self.class()?,
            "wildcards" => self.assembly.parts.has_wildcards = true,
            "flags" => {
                self.assembly.has_flags = true;
                self.assembly.parts.convention = self.scanner.eat_any(&Convention::NAMES);
            }
            "registers" => self.declare_registers()?,
            "accept" => self.accept()?,
            _ => {
                while self.scanner.peek().is_some() {
                    if keyword == "counters" {
                        self.counter()?;
                    } else {
                        self.assembly.parts.guesses.insert(self.scanner.name("the name of a guess")?.into());
                    }
                    self.scanner.eat(",");
                }
            }
        }
        Ok(())
    }

    fn number(&mut self) -> Result<u64, Error> {
        const EXPECTED: &str = "a whole number";
        let mut start = self.scanner;
        self.scanner.name(EXPECTED)?.parse().map_err(|_| start.expected(EXPECTED))
    }

    fn state(&mut self) -> Result<State, Error> {
        Ok(self.assembly.parts.state_named(&self.scanner.name(A_STATE)?)?)
    }

    fn states(&mut self) -> Result<Vec<State>, Error> {
        let mut states = Vec::new();
        while !matches!(self.scanner.peek(), None | Some('|')) && !self.scanner.rest().starts_with(WEIGHT) {
            let mut start = self.scanner;
            if STATE_LISTS.iter().any(|keyword| start.rest().split_whitespace().next() == Some(keyword)) {
                return Err(
                    start.expected("a state (a keyword starts its own line; as a name it goes in quotes)")
                );
            }
            states.push(self.state()?);
            self.scanner.eat(",");
        }
        Ok(states)
    }

    fn finals(&mut self) -> Result<(), Error> {
        let states = self.states()?;
        if self.has_counters() {
            return self.counting_finals(states);
        }
        if self.kind == STREAMING {
            return self.streaming_finals(states);
        }
        let (weight, regex) = (self.weight()?, self.output(false)?);
        let write = self.assembly.parts.outputs.language(regex)?;
        self.assembly.parts.finals.extend(states.into_iter().map(|state| Final { state, write, weight }));
        Ok(())
    }

    fn weight(&mut self) -> Result<Weight, Error> {
        const EXPECTED: &str = "a weight such as 1.5";
        if self.has_counters() || self.kind == STREAMING || !self.scanner.eat(WEIGHT) {
            return Ok(Weight::default());
        }
        let mut start = self.scanner;
        let weight = self.scanner.name(EXPECTED)?.parse().ok().filter(|weight: &f32| weight.is_finite());
        weight.map(|weight| f64::from(weight).into()).ok_or_else(|| start.expected(EXPECTED))
    }

    /// One item of a list of letters. White space must follow, or `a-z` and `foo` would pass as three letters.
    fn listed<T>(&mut self, item: impl FnOnce(&mut Parser) -> Result<T, Error>) -> Result<T, Error> {
        let item = item(&mut self.parser())?;
        if self.scanner.rest().starts_with(|c: char| !c.is_whitespace()) {
            return Err(self.scanner.expected(
                "a space between letters (a range is written [a-z], and a longer name in quotes)",
            ));
        }
        Ok(item)
    }

    fn alphabet(&mut self) -> Result<(), Error> {
        while self.scanner.peek().is_some() {
            let (class, labels) = self.listed(|parser| parser.labelled_class("a letter"))?;
            self.declarations.alphabet.extend(class);
            self.assembly.parts.alphabet.extend(labels);
        }
        Ok(())
    }

    fn class(&mut self) -> Result<(), Error> {
        let mut start = self.scanner;
        let name = self.scanner.name("a name for the class")?;
        if self.declarations.classes.contains_key(&*name) {
            return Err(start.expected("a name that no other class has"));
        }
        self.scanner.expect("=", "`=`")?;
        let mut letters = Class::default();
        while letters.is_empty() || self.scanner.peek().is_some() {
            letters.extend(self.listed(|parser| parser.class("a letter"))?);
        }
        self.declarations.classes.insert(name.into_owned(), letters);
        Ok(())
    }

    fn transition(&mut self, from: State, offset: usize) -> Result<(), Error> {
        let (to, shift, weight) = (self.state()?, self.shift()?, self.weight()?);
        self.scanner.expect(":", "`:` and the letter read")?;
        if self.has_counters() {
            return self.counting_rule(from, to);
        }
        if self.kind == STREAMING {
            return self.streaming_rule(from, to, offset);
        }
        if !self.offsets.is_empty() && shift.is_some() == self.shifts.is_empty() {
            let message =
                "either every transition has a move of the head, such as `p -> q +1 : a`, or none has";
            return Err(self.scanner.error_at(offset, message));
        }
        if !self.assembly.is_resynchronizer
            && self.scanner.peek().is_some()
            && [INPUT_TAG, OUTPUT_TAG].iter().any(|tag| self.scanner.rest().starts_with(tag))
        {
            return Err(self
                .scanner
                .expected(&format!("a letter (a resynchronizer starts with the line `{RATIONAL}`)")));
        }
        let letters = match self.end_marker() {
            Some((marker, _)) => vec![marker],
            None => self.letters_read()?,
        };
        match (shift, letters[0]) {
            (Some(_), Symbol::NONE) => {
                return Err(self.scanner.error_at(offset, "a head reads its cell; to stay there, move by 0"));
            }
            (Some(Shift::Left), Symbol::LEFT_END) => {
                return Err(self.scanner.error_at(offset, "this move walks off ⊢"));
            }
            _ => {}
        }
        let guess = if self.scanner.eat("/") { self.guess()? } else { Guess::ANY };
        let regex = self.output(letters[0].is_letter())?;
        for read in letters {
            self.meter.tick(regex.size())?;
            self.assembly.add_expression(
                from,
                Transition { read, write: Output::EMPTY, to, guess, weight },
                &regex,
            )?;
            self.offsets.push(offset);
            self.shifts.extend(shift);
        }
        Ok(())
    }

    /// The move of the head, if the transition names one.
    fn shift(&mut self) -> Result<Option<Shift>, Error> {
        if self.kind != TRANSDUCER {
            return Ok(None);
        }
        let has_comma = self.scanner.eat(",");
        match self.scanner.eat_any(&SHIFTS) {
            None if has_comma => Err(self.scanner.expected("a move of the head: -1, 0 or +1")),
            found => Ok(found),
        }
    }

    pub fn end_marker(&mut self) -> Option<(Symbol, [&'static str; 2])> {
        END_MARKERS.into_iter().find(|(_, spellings)| spellings.iter().any(|text| self.scanner.eat(text)))
    }

    pub fn letters_read(&mut self) -> Result<Vec<Symbol>, Error> {
        if self.parser().eat_empty_word() {
            return Ok(vec![Symbol::NONE]);
        }
        self.parser().symbols("the letter read, a class, or `_` for none")
    }

    /// False at the end of the line. Otherwise `|` must come next.
    pub fn bar(&mut self, expected: &str) -> Result<bool, Error> {
        if self.scanner.peek().is_none() {
            return Ok(false);
        }
        self.scanner
            .expect("|", &format!("{expected} (one letter is read; a longer name goes in quotes)"))
            .map(|()| true)
    }

    fn guess(&mut self) -> Result<Guess, Error> {
        let start = self.scanner.offset();
        let name = self.scanner.name("the name of a guess")?;
        let unknown =
            || format!("expected a guess that an earlier `guesses` line lists, found {}", quoted(&name));
        let index = self.assembly.parts.guesses.get_index_of(&*name);
        Ok(Guess(id(index.ok_or_else(|| self.scanner.error_at(start, unknown()))?)?))
    }

    /// The rest of the line: nothing, or `|` and an expression.
    fn output(&mut self, can_copy: bool) -> Result<Regex, Error> {
        if !self.bar("`|` and the output")? {
            return Ok(Regex::Sequence(Vec::new()));
        }
        self.parser().expression(can_copy)
    }
}
