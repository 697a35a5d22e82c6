//! Reads machines from JSON.

use std::collections::BTreeMap;

use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::transducer::{Final, Guess, Output, Transition};
use resync_machines::machine::{
    INTERSECTION, KINDS, MINSKY, OCA, PARIKH, PARIKH_RESYNCHRONIZER, RATIONAL, REGULAR, STREAMING, TRANSDUCER,
};
use resync_machines::{Body, Error, ErrorKind, Meter, State, Symbol, id};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    BoundDocument, FinalDocument, Label, Name, OutputDocument, TransducerDocument, TransitionDocument,
};
use crate::assembly::{Assembly, Fault};
use crate::class::Class;
use crate::pattern::{Declarations, Parser};
use crate::scanner::Scanner;
use crate::{quoted, syntax, syntax_error};

#[derive(Deserialize)]
#[serde(expecting = "a machine: an object with a `kind`")]
struct Header {
    kind: String,
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Body, Error> {
    // Large files are transducers, so trying that first spares them a pass in search of the kind.
    let attempt = parse::<TransducerDocument>(text);
    meter.tick(text.len() / 16)?;
    let kind = match &attempt {
        Ok(document) => document.kind.0.to_string(),
        Err(_) => parse::<Header>(text)?.kind,
    };
    let reader = Reader { text, assembly: Assembly::of_kind(&kind), meter, word: Vec::new() };
    match kind.as_str() {
        TRANSDUCER | RATIONAL => reader.transducer(attempt?),
        REGULAR | PARIKH_RESYNCHRONIZER => {
            let regular: Regular = parse(text)?;
            regular.fault().map_or(Ok(()), |(role, message)| {
                Err(syntax_error(text, locate(text, role.key(), None), message))
            })?;
            Ok(Body::Regular(regular))
        }
        STREAMING => reader.streaming(),
        PARIKH => reader.parikh(),
        INTERSECTION => reader.intersection(),
        OCA => reader.oca(),
        MINSKY => reader.minsky(),
        _ => {
            if let Some(resynchronizer) = Body::bound_of_kind(&kind) {
                return Ok(resynchronizer(parse::<BoundDocument>(text)?.bound));
            }
            let message = format!("expected one of the kinds {}, found {}", KINDS.join(", "), quoted(&kind));
            Err(syntax_error(text, locate(text, "kind", None), message))
        }
    }
}

pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        syntax_error(text, line_start + error.column().saturating_sub(1), message)
    })
}

/// The offset of a top-level value, or of one of its items.
fn locate(text: &str, key: &str, index: Option<usize>) -> usize {
    let find = || {
        let mut value = *serde_json::from_str::<BTreeMap<String, &RawValue>>(text).ok()?.get(key)?;
        if let Some(index) = index {
            value = serde_json::from_str::<Vec<&RawValue>>(value.get()).ok()?.get(index)?;
        }
        Some(value.get().as_ptr().addr() - text.as_ptr().addr())
    };
    find().unwrap_or(0)
}

pub struct Reader<'t, 'r, 'm> {
    pub text: &'t str,
    pub assembly: Assembly,
    pub(super) meter: &'r mut Meter<'m>,
    word: Vec<Symbol>,
}

impl Reader<'_, '_, '_> {
    fn transducer(mut self, document: TransducerDocument) -> Result<Body, Error> {
        self.assembly.parts.guesses = document.guesses.iter().map(|guess| (*guess.0).into()).collect();
        self.assembly.parts.has_wildcards = document.wildcards;
        (self.assembly.has_flags, self.assembly.parts.convention) = (document.flags, document.convention);
        self.start_with_sets(&document.initial, &document.alphabet)?;
        self.each("transitions", &document.transitions, Self::transition)?;
        self.assembly.parts.finals =
            self.each("final", &document.finals, |reader, FinalDocument { state, write, weight }| {
                Ok(Final {
                    state: reader.state(state)?,
                    write: reader.final_output(write)?,
                    weight: f64::from(*weight).into(),
                })
            })?;
        self.assembly.parts.left_reading = self.each("left", &document.left, Self::state)?;
        drop(document);
        let text = self.text;
        match self.assembly.fault() {
            Some(Fault::Transition(index, message)) => {
                Err(syntax_error(text, locate(text, "transitions", Some(index)), message))
            }
            Some(Fault::LeftReading(message)) => Err(syntax_error(text, locate(text, "left", None), message)),
            None => self.assembly.finish(self.meter),
        }
    }

    /// Takes in the initial states, and the letters listed under `key`.
    pub(super) fn start(&mut self, initial: &[Name], key: &str, letters: &[Name]) -> Result<(), Error> {
        self.assembly.parts.initial = self.each("initial", initial, Self::state)?;
        self.assembly.parts.alphabet = self.each(key, letters, Self::letter)?;
        Ok(())
    }

    pub(super) fn start_with_sets(&mut self, initial: &[Name], alphabet: &[Label]) -> Result<(), Error> {
        self.assembly.parts.initial = self.each("initial", initial, Self::state)?;
        self.assembly.parts.alphabet = self.each("alphabet", alphabet, Self::labels)?.concat();
        Ok(())
    }

    pub(super) fn labels(&mut self, label: &Label) -> Result<Vec<Symbol>, Error> {
        let ranges = match label {
            Label::Letter(name) => return Ok(vec![self.letter(name)?]),
            Label::Set(set) => &set.ranges,
        };
        if ranges.is_empty() || ranges.iter().any(|[first, last]| first > last) {
            return Err(syntax("expected one or more ranges, each of which rises"));
        }
        let mut class = Class::default();
        ranges.iter().for_each(|&[first, last]| class.insert_range(first..=last));
        self.assembly.labels(&class, self.meter)
    }

    /// Converts the items of the list under `key`, and points an error at its item.
    pub fn each<D, T>(
        &mut self,
        key: &str,
        items: &[D],
        mut convert: impl FnMut(&mut Self, &D) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let converted = items.iter().enumerate().map(|(index, item)| {
            self.meter.tick(8)?;
            convert(self, item).map_err(|error| match error.kind {
                ErrorKind::Syntax | ErrorKind::Limit => {
                    error.at(self.text, locate(self.text, key, Some(index)))
                }
                _ => error,
            })
        });
        converted.collect()
    }

    pub(super) fn state(&mut self, name: &Name) -> Result<State, Error> {
        Ok(self.assembly.parts.state_named(&name.0)?)
    }

    pub(super) fn letter(&mut self, name: &Name) -> Result<Symbol, Error> {
        self.assembly.letter(&name.0)
    }

    fn transition(&mut self, document: &TransitionDocument) -> Result<(), Error> {
        let (from, to) = (self.state(&document.from)?, self.state(&document.to)?);
        let read = match &document.read {
            None => Symbol::NONE,
            Some(Label::Letter(name)) if name.0 == "⊢" => Symbol::LEFT_END,
            Some(Label::Letter(name)) if name.0 == "⊣" => Symbol::RIGHT_END,
            Some(Label::Letter(name)) => self.letter(name)?,
            Some(set) => {
                return self
                    .labels(set)?
                    .into_iter()
                    .try_for_each(|read| self.arc([from, to], read, document));
            }
        };
        self.arc([from, to], read, document)
    }

    fn arc(
        &mut self,
        [from, to]: [State; 2],
        read: Symbol,
        document: &TransitionDocument,
    ) -> Result<(), Error> {
        let guess = match &document.guess {
            None => Guess::ANY,
            Some(Name(name)) => {
                let unknown = || syntax(format!("expected one of `guesses`, found {}", quoted(name)));
                Guess(id(self.assembly.parts.guesses.get_index_of(&**name).ok_or_else(unknown)?)?)
            }
        };
        let arc =
            Transition { read, write: Output::EMPTY, to, guess, weight: f64::from(document.weight).into() };
        match &document.write {
            OutputDocument::Word(names) => {
                let write = self.word(names)?;
                self.assembly.transitions.push((from, Transition { write, ..arc }));
                Ok(())
            }
            OutputDocument::Expression(expression) => {
                let regex = self.expression(expression, read.is_letter())?;
                self.assembly.add_expression(from, arc, &regex)
            }
        }
    }

    fn final_output(&mut self, document: &OutputDocument) -> Result<Output, Error> {
        match document {
            OutputDocument::Word(names) => self.word(names),
            OutputDocument::Expression(expression) => {
                let regex = self.expression(expression, false)?;
                Ok(self.assembly.parts.outputs.language(regex)?)
            }
        }
    }

    fn word(&mut self, names: &[Name]) -> Result<Output, Error> {
        self.word.clear();
        for name in names {
            let letter = self.letter(name)?;
            self.word.push(letter);
        }
        Ok(self.assembly.parts.outputs.word(&self.word)?)
    }

    fn expression(&mut self, expression: &str, can_copy: bool) -> Result<Regex, Error> {
        let (scanner, declarations) = (&mut Scanner::without_comments(expression), &Declarations::default());
        let mut parser = Parser { scanner, declarations, assembly: &mut self.assembly, meter: self.meter };
        parser.expression(can_copy).map_err(|error| match error.column {
            Some(column) => {
                let message = format!("at character {column} of {}: {}", quoted(expression), error.message);
                Error::new(error.kind, message)
            }
            None => error,
        })
    }
}
