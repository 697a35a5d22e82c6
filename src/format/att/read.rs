//! Reads AT&T text in one pass over its bytes, with no allocation for a line.

use hashbrown::HashMap;

use super::{Label, meaning};
use crate::automata::graph::State;
use crate::budget::{Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::format::{quoted, syntax_error};
use crate::machine::symbol::Symbol;
use crate::machine::transducer::{Guess, Output, Parts, Transducer, Transition};
use crate::machine::{Body, Machine};

const UNSEEN: Symbol = Symbol(u32::MAX);

struct Reader<'a> {
    text: &'a str,
    at: usize,
    parts: Parts,
    transitions: Vec<(State, Transition)>,
    largest_state: u32,
    /// The symbols of the labels seen so far: those of one byte, and the others.
    short_labels: [Symbol; 256],
    long_labels: HashMap<&'a [u8], Symbol>,
    has_weights: bool,
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Machine, Error> {
    let mut reader = Reader {
        text,
        at: 0,
        parts: Parts::default(),
        transitions: Vec::with_capacity(text.len() / 14),
        largest_state: 0,
        short_labels: [UNSEEN; 256],
        long_labels: HashMap::new(),
        has_weights: false,
    };
    while reader.at < text.len() {
        meter.tick(1)?;
        if !reader.eat_line_end() {
            reader.line()?;
        }
    }
    let mut warnings = Vec::new();
    if reader.has_weights {
        warnings.push("its weights are ignored".to_owned());
    }
    if reader.parts.initial.is_empty() {
        warnings.push("the file is empty, and is read as a transducer with no pairs".to_owned());
    }
    Ok(Machine { warnings, ..Body::Transducer(reader.finish(meter)?).into() })
}

impl<'a> Reader<'a> {
    #[inline]
    fn line(&mut self) -> Result<(), Error> {
        let start = self.at;
        let from = self.state()?;
        if self.parts.initial.is_empty() {
            if from != State(0) {
                let message = format!(
                    "expected the first line to start at state 0, found {0}; \
                     OpenFst would start at {0}, and foma, HFST and lttoolbox at 0",
                    from.0
                );
                return Err(syntax_error(self.text, start, message));
            }
            self.parts.initial.push(from);
        }
        let after_source = self.at;
        if self.eat(b'\t')
            && let Some(to) = self.number()
            && self.eat(b'\t')
            && !self.is_at_line_end()
        {
            self.largest_state = self.largest_state.max(to);
            let read = self.label("an input symbol")?;
            if !self.eat(b'\t') {
                return Err(self.expected("a tab and an output symbol, since an arc has four columns"));
            }
            let write = self.label("an output symbol")?.into();
            if self.end_with_weight()? {
                self.transitions.push((from, Transition { read, write, to: State(to), guess: Guess::ANY }));
            }
        } else {
            self.at = after_source;
            if self.end_with_weight()? {
                self.parts.finals.push((from, Output::EMPTY));
            }
        }
        Ok(())
    }

    /// Ends a line. False if its weight is infinite, which means that the line is void.
    #[inline]
    fn end_with_weight(&mut self) -> Result<bool, Error> {
        if self.eat_line_end() {
            return Ok(true);
        }
        if !self.eat(b'\t') {
            return Err(self.expected("a tab between the columns"));
        }
        let mut weight = 0.0;
        if !self.is_at_line_end() {
            let start = self.at;
            let Ok(number) = self.field().parse::<f64>() else {
                self.at = start;
                return Err(self.expected("a target state, a weight or the end of the line"));
            };
            weight = number;
            self.eat(b'\t');
        }
        if !self.eat_line_end() {
            return Err(self.expected("the end of the line"));
        }
        self.has_weights |= weight != 0.0 && weight != f64::INFINITY;
        Ok(weight != f64::INFINITY)
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        let found = self.text.as_bytes().get(self.at) == Some(&byte);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn is_at_line_end(&self) -> bool {
        matches!(self.text.as_bytes()[self.at..], [] | [b'\n', ..] | [b'\r'] | [b'\r', b'\n', ..])
    }

    #[inline]
    fn eat_line_end(&mut self) -> bool {
        let found = self.is_at_line_end();
        if found {
            self.eat(b'\r');
            self.eat(b'\n');
        }
        found
    }

    /// The digits that come next, unless there are none or too many.
    #[inline]
    fn number(&mut self) -> Option<u32> {
        let (start, mut value) = (self.at, 0u64);
        while let Some(digit @ b'0'..=b'9') = self.text.as_bytes().get(self.at) {
            value = (value * 10 + u64::from(digit - b'0')).min(1 << 32);
            self.at += 1;
        }
        u32::try_from(value).ok().filter(|_| self.at > start)
    }

    #[inline]
    fn state(&mut self) -> Result<State, Error> {
        let start = self.at;
        let Some(number) = self.number() else {
            self.at = start;
            return Err(self.expected("a state: a number below 2^32"));
        };
        self.largest_state = self.largest_state.max(number);
        Ok(State(number))
    }

    /// The text up to the next tab or the end of the line.
    #[inline]
    fn field(&mut self) -> &'a str {
        let (start, bytes) = (self.at, self.text.as_bytes());
        while bytes.get(self.at).is_some_and(|&byte| byte > b'\r' || byte != b'\t' && !self.is_at_line_end())
        {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    #[inline(always)]
    fn label(&mut self, expected: &str) -> Result<Symbol, Error> {
        let label = self.field();
        let known = match label.as_bytes() {
            &[byte] => self.short_labels[usize::from(byte)],
            b"@0@" => Symbol::NONE,
            bytes => self.long_labels.get(bytes).copied().unwrap_or(UNSEEN),
        };
        if known == UNSEEN { self.new_label(label, expected) } else { Ok(known) }
    }

    #[cold]
    fn new_label(&mut self, label: &'a str, expected: &str) -> Result<Symbol, Error> {
        let symbol = match meaning(label) {
            Label::Letter("") => return Err(self.expected(expected)),
            Label::Letter(name) => self.parts.symbols.intern(name)?,
            Label::Epsilon => Symbol::NONE,
            Label::Special(what) => {
                let message = format!("{} is a {what}, and those are not supported", quoted(label));
                return Err(Error::new(ErrorKind::Unsupported, message).at(self.text, self.at - label.len()));
            }
        };
        match label.as_bytes() {
            &[byte] => self.short_labels[usize::from(byte)] = symbol,
            bytes => drop(self.long_labels.insert(bytes, symbol)),
        }
        Ok(symbol)
    }

    #[cold]
    fn expected(&mut self, what: &str) -> Error {
        let start = self.at;
        let found = match self.field() {
            "" if self.is_at_line_end() => "the end of the line".to_owned(),
            "" => "an empty column".to_owned(),
            field => quoted(field),
        };
        syntax_error(self.text, start, format!("expected {what}, found {found}"))
    }

    fn finish(mut self, meter: &mut Meter) -> Result<Transducer, Stop> {
        let mentions = 2 * self.transitions.len() + self.parts.finals.len();
        let mut states = self.largest_state as usize + 1;
        // Numbers far beyond the size of the file become names, and cost nothing.
        if states > mentions + 1 {
            let mut finals = std::mem::take(&mut self.parts.finals);
            self.parts.state_named("0")?;
            let ends = self.transitions.iter_mut().flat_map(|(from, arc)| [from, &mut arc.to]);
            for state in ends.chain(finals.iter_mut().map(|(state, _)| state)) {
                meter.tick(4)?;
                *state = self.parts.state_named(&state.0.to_string())?;
            }
            self.parts.finals = finals;
            states = self.parts.state_names.len();
        }
        Transducer::new(self.parts, states, &self.transitions, meter)
    }
}
