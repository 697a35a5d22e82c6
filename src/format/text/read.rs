//! Reads the text format.

use super::END_MARKERS;
use crate::automata::graph::State;
use crate::budget::{Meter, id};
use crate::error::Error;
use crate::format::assembly::{Assembly, Fault};
use crate::format::pattern::{Declarations, Parser};
use crate::format::scanner::Scanner;
use crate::format::{quoted, syntax_error};
use crate::machine::origin::Measure;
use crate::machine::regex::Regex;
use crate::machine::symbol::Symbol;
use crate::machine::transducer::{Guess, Transition};
use crate::machine::{Body, DELAY, LAG, RATIONAL, TRANSDUCER};

const A_LINE: &str = "a transition such as `p -> q : a | bb`, or one of `initial`, `final`, `alphabet`, `class`, `left` and `guesses`";
const A_STATE: &str = "the name of a state";

struct Reader<'t, 'r, 'm> {
    scanner: Scanner<'t>,
    declarations: Declarations,
    assembly: Assembly,
    meter: &'r mut Meter<'m>,
    /// Where each transition stands.
    offsets: Vec<usize>,
    left_offset: usize,
    has_initial_line: bool,
    /// The whole machine, if it is a bound.
    bound: Option<Body>,
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Body, Error> {
    let mut reader = Reader {
        scanner: Scanner::line(text, 0, 0),
        declarations: Declarations::default(),
        assembly: Assembly::default(),
        meter,
        offsets: Vec::new(),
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
        }
    }
    if let Some(bound) = reader.bound {
        return Ok(bound);
    }
    if !reader.has_initial_line {
        return Err(syntax_error(
            text,
            first.unwrap_or(0),
            "expected a line such as `initial p`, found none in the file",
        ));
    }
    match reader.assembly.fault() {
        Some(Fault::Transition(index, message)) => Err(syntax_error(text, reader.offsets[index], message)),
        Some(Fault::LeftReading(message)) => Err(syntax_error(text, reader.left_offset, message)),
        None => Ok(reader.assembly.finish(reader.meter)?),
    }
}

impl<'t, 'm> Reader<'t, '_, 'm> {
    fn parser(&mut self) -> Parser<'_, 't, 'm> {
        let Reader { scanner, declarations, assembly, meter, .. } = self;
        Parser { scanner, declarations, assembly, meter }
    }

    fn line(&mut self, is_first: bool) -> Result<(), Error> {
        let mut start = self.scanner;
        if self.bound.is_some() {
            return Err(start.expected("nothing after the bound"));
        }
        let word = self.scanner.name(A_LINE)?;
        if self.scanner.eat("->") || self.scanner.eat("→") {
            let from = self.assembly.parts.state_named(&word)?;
            return self.transition(from, start.offset());
        }
        match &*word {
            "initial" => {
                let states = self.states()?;
                self.assembly.parts.initial.extend(states);
                self.has_initial_line = true;
            }
            "final" => self.finals()?,
            "left" => {
                let states = self.states()?;
                self.assembly.parts.left_reading.extend(states);
                self.left_offset = start.offset();
            }
            "alphabet" => self.alphabet()?,
            "class" => self.class()?,
            "guesses" => {
                while self.scanner.peek().is_some() {
                    self.assembly.parts.guesses.insert(self.scanner.name("the name of a guess")?.into());
                    self.scanner.eat(",");
                }
            }
            TRANSDUCER | RATIONAL | DELAY | LAG if !is_first => {
                return Err(start.expected(&format!("{A_LINE} (the kind of machine comes first)")));
            }
            TRANSDUCER => {}
            RATIONAL => self.assembly.is_resynchronizer = true,
            DELAY => self.bound(Measure::Delay)?,
            LAG => self.bound(Measure::Lag)?,
            _ => return Err(start.expected(A_LINE)),
        }
        match self.scanner.peek() {
            Some(_) => Err(self.scanner.expected("the end of the line")),
            None => Ok(()),
        }
    }

    fn bound(&mut self, measure: Measure) -> Result<(), Error> {
        const EXPECTED: &str = "a whole number";
        let mut start = self.scanner;
        let bound = self.scanner.name(EXPECTED)?.parse().map_err(|_| start.expected(EXPECTED))?;
        self.bound = Some(Body::Bound(measure, bound));
        Ok(())
    }

    fn state(&mut self) -> Result<State, Error> {
        Ok(self.assembly.parts.state_named(&self.scanner.name(A_STATE)?)?)
    }

    fn states(&mut self) -> Result<Vec<State>, Error> {
        let mut states = Vec::new();
        while !matches!(self.scanner.peek(), None | Some('|')) {
            states.push(self.state()?);
            self.scanner.eat(",");
        }
        Ok(states)
    }

    fn finals(&mut self) -> Result<(), Error> {
        let states = self.states()?;
        let regex = self.output(false)?;
        let output = self.assembly.parts.outputs.language(regex)?;
        self.assembly.parts.finals.extend(states.into_iter().map(|state| (state, output)));
        Ok(())
    }

    fn alphabet(&mut self) -> Result<(), Error> {
        while self.scanner.peek().is_some() {
            for symbol in self.parser().symbols("a letter")? {
                self.declarations.alphabet.insert(self.assembly.parts.symbols.name(symbol).to_owned());
                self.assembly.parts.alphabet.push(symbol);
            }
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
        let mut letters: crate::automata::Interner<String> =
            self.parser().names("a letter")?.into_iter().collect();
        while self.scanner.peek().is_some() {
            letters.extend(self.parser().names("a letter")?);
        }
        self.declarations.classes.insert(name.into_owned(), letters.into_iter().collect());
        Ok(())
    }

    fn transition(&mut self, from: State, offset: usize) -> Result<(), Error> {
        let to = self.state()?;
        self.scanner.expect(":", "`:` and the letter read")?;
        let marker = END_MARKERS.iter().find(|(_, spellings)| spellings.iter().any(|s| self.scanner.eat(s)));
        let letters = match marker {
            Some(&(marker, _)) => vec![marker],
            None if self.parser().eat_empty_word() => vec![Symbol::NONE],
            None => self.parser().symbols("the letter read, a class, or `_` for none")?,
        };
        let guess = if self.scanner.eat("/") { self.guess()? } else { Guess::ANY };
        let regex = self.output(letters[0].is_letter())?;
        for read in letters {
            self.meter.tick(regex.size())?;
            let write = self.assembly.parts.outputs.language(regex.on_reading(read))?;
            self.assembly.transitions.push((from, Transition { read, write, to, guess }));
            self.offsets.push(offset);
        }
        Ok(())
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
        if self.scanner.peek().is_none() {
            return Ok(Regex::Sequence(Vec::new()));
        }
        self.scanner.expect("|", "`|` and the output (one letter is read; a longer name goes in quotes)")?;
        if self.scanner.peek().is_none() {
            return Err(self.scanner.expected("an output, or `_` for none"));
        }
        self.parser().expression(can_copy)
    }
}
