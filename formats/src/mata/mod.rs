//! The `.mata` format of the Mata library, for nondeterministic automata. One is read as the identity on its language.
//!
//! A file has a header `@TYPE`, lines `%Key values`, and transitions `source label target`.

mod formula;
mod lines;

use std::borrow::Cow;

use formula::{character_class, formula, is_formula};
use lines::{Line, lines};
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::symbolic::{Symbolic, Term};
use resync_machines::kinds::transducer::{Final, Output, Parts, Transition};
use resync_machines::text::quoted;
use resync_machines::{Body, Error, ErrorKind, Interner, Machine, Meter, State, Symbol, Transducer};

use super::sizes::check_symbol;
use super::usefulness;
use crate::syntax;

/// What a label is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Labels {
    Tokens,
    Formulas,
    Intervals,
}

const TYPES: [(&str, Labels); 4] = [
    ("@NFA", Labels::Tokens),
    ("@NFA-explicit", Labels::Tokens),
    ("@NFA-bits", Labels::Formulas),
    ("@NFA-intervals", Labels::Intervals),
];

pub fn has_header(text: &str) -> bool {
    let is_header = |line: &str| {
        line.strip_prefix('@').is_some_and(|name| name.starts_with(|c: char| c.is_ascii_uppercase()))
    };
    text.lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'))
        .is_some_and(|line| is_header(line) && !line.contains("->"))
}

struct Reader<'t> {
    labels: Labels,
    parts: Parts,
    transitions: Vec<(State, Transition)>,
    bits: Interner<String>,
    formulas: Vec<Vec<Term>>,
    epsilons: Vec<String>,
    /// The lines `%Initial` and `%Final`. A negation in one needs all states, so they are read last.
    ends: [Vec<Line<'t>>; 2],
    /// The source of the last transition, which the next one most often shares.
    last_source: (String, State),
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Machine, Error> {
    let (mut all, mut labels) = (lines(text), Labels::Tokens);
    if let Some(header) = all.next() {
        let Some(&(_, declared)) = TYPES.iter().find(|(name, _)| *name == header.text) else {
            let known = TYPES.map(|(name, _)| name).join(", ");
            let message = format!(
                "the type {} of a .mata file is not supported; these are: {known}",
                quoted(&header.text)
            );
            return Err(header.place(Error::new(ErrorKind::Unsupported, message)));
        };
        labels = declared;
    }
    let (parts, transitions, bits, formulas, epsilons, ends, last_source) = Default::default();
    let mut reader = Reader { labels, parts, transitions, bits, formulas, epsilons, ends, last_source };
    // What is epsilon must be known before a label is read, wherever the file says it.
    if text.contains("%Epsilon") {
        for line in lines(text).filter(|line| line.key() == Some("Epsilon")) {
            reader.epsilons.extend(line.tokens().skip(1).map(Cow::into_owned));
        }
    }
    for line in all {
        meter.tick(1 + line.text.len() / 16)?;
        match line.key() {
            Some("Initial") => reader.ends[0].push(line),
            Some("Final") => reader.ends[1].push(line),
            _ => reader.line(&line).map_err(|error| line.place(error))?,
        }
    }
    reader.finish(meter)
}

fn unsupported(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{what} is not supported in a .mata file"))
}

impl Reader<'_> {
    fn line(&mut self, line: &Line) -> Result<(), Error> {
        match line.key() {
            Some("States" | "States-enum") => {
                line.tokens().skip(1).try_for_each(|name| self.state(&name).map(drop))
            }
            Some("Alphabet-numbers") if self.labels == Labels::Intervals => {
                Err(unsupported("`%Alphabet-numbers` with intervals"))
            }
            Some(_) => Ok(()),
            None if line.text.starts_with('@') => Err(unsupported("a second section")),
            None => self.transition(line),
        }
    }

    fn state(&mut self, name: &str) -> Result<State, Error> {
        Ok(self.parts.state_named(name)?)
    }

    fn transition(&mut self, line: &Line) -> Result<(), Error> {
        let Some([source, label, target]) = line.three_parts(self.labels != Labels::Tokens) else {
            return Err(syntax("expected a transition: a source, a label and a target"));
        };
        if self.labels == Labels::Formulas && (is_formula(&source) || is_formula(&target)) {
            return Err(unsupported("a formula in the place of a state, as alternating automata have it,"));
        }
        if self.transitions.is_empty() || self.last_source.0 != source {
            self.last_source.1 = self.state(&source)?;
            self.last_source.0.replace_range(.., &source);
        }
        let (letter, to) = (self.label(&label)?, self.state(&target)?);
        let Some(letter) = letter else { return Ok(()) };
        let is_set = self.labels == Labels::Intervals && self.parts.symbols.set(letter).is_some();
        let write = if is_set { self.parts.outputs.language(Regex::Copy)? } else { letter.into() };
        self.transitions.push((self.last_source.1, Transition::new(letter, write, to)));
        Ok(())
    }

    /// `None` for a class that is empty.
    fn label(&mut self, label: &str) -> Result<Option<Symbol>, Error> {
        if let Some(known) = self.parts.symbols.find(label).filter(|_| self.labels != Labels::Intervals) {
            return Ok(Some(known));
        }
        match self.labels {
            _ if self.epsilons.iter().any(|epsilon| epsilon == label) => return Ok(Some(Symbol::NONE)),
            Labels::Tokens if label == "()" => {
                return Err(unsupported("the label `()` without a line `%Epsilon ()`"));
            }
            Labels::Tokens => check_symbol(label)?,
            Labels::Formulas => self.formulas.push(formula(label, &mut self.bits)?),
            Labels::Intervals => {
                let set = character_class(label)?;
                return Ok((!set.is_empty()).then(|| self.parts.symbols.intern_set(&set)).transpose()?);
            }
        }
        Ok(Some(self.parts.symbols.intern(label)?))
    }

    /// The states that a line lists, or of which its formula holds when each is alone.
    fn states_of(&mut self, line: &Line, meter: &mut Meter) -> Result<Vec<State>, Error> {
        let rest = line.text.split_once(char::is_whitespace).map_or("", |(_, rest)| rest);
        if !is_formula(rest) || self.labels != Labels::Formulas && rest.contains('"') {
            return line.tokens().skip(1).map(|name| self.state(&name)).collect();
        }
        let mut names = Interner::default();
        let terms = formula(rest, &mut names)?;
        let named: Vec<State> = names.iter().map(|name| self.state(name)).collect::<Result<_, _>>()?;
        let (is_complement, states) = formula::states(&terms, &named, meter)?;
        let all = (0..self.parts.state_names.len() as u32).map(State);
        Ok(all.filter(|state| states.contains(state) != is_complement).collect())
    }

    fn finish(mut self, meter: &mut Meter) -> Result<Machine, Error> {
        let ends = std::mem::take(&mut self.ends);
        // The first pass makes known the states that only these lines name.
        for _ in 0..2 {
            let mut read = |lines: &[Line]| {
                let states =
                    lines.iter().map(|line| self.states_of(line, meter).map_err(|error| line.place(error)));
                states.collect::<Result<Vec<_>, _>>().map(|lists| lists.concat())
            };
            let (initial, finals) = (read(&ends[0])?, read(&ends[1])?);
            self.parts.initial = initial;
            self.parts.finals = finals.into_iter().map(|state| Final::new(state, Output::EMPTY)).collect();
        }
        let states = self.parts.state_names.len();
        let labelled = Transducer::new(self.parts, states, &self.transitions, meter)?;
        let is_doubtful = labelled.parts.initial.is_empty() || labelled.parts.finals.is_empty();
        let warning =
            is_doubtful.then(|| usefulness::warning(&labelled, false, meter)).transpose()?.flatten();
        let body = match self.labels {
            Labels::Tokens | Labels::Intervals => Body::Transducer(labelled),
            Labels::Formulas => {
                Body::Symbolic(Box::new(Symbolic { labelled, bits: self.bits, formulas: self.formulas }))
            }
        };
        Ok(Machine { warnings: warning.into_iter().collect(), ..body.into() })
    }
}
