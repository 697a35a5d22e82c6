//! What the labels of AT&T text mean, and where it starts. The dialect is told by the user, or by marks
//! that only one toolkit leaves. Where the dialects disagree and nothing tells, the file is refused.

use super::assemble::{Labels, Meaning};
use super::rows::{ABSENT, Rows, weight};
use super::{Dialect, EPSILON, ESCAPES, OPENFST_EPSILON};
use crate::automata::graph::State;
use crate::error::{Error, ErrorKind};
use crate::format::{ReadOptions, quoted};
use crate::transducer::Weight;

/// The names that OpenFst's users give to label 0.
pub const OPENFST_EPSILONS: [&str; 2] = [OPENFST_EPSILON, "<epsilon>"];
pub const TAPES: [(&str, &str); 2] = [("input", "--isymbols"), ("output", "--osymbols")];

struct Interpreter<'r, 'a> {
    text: &'a str,
    rows: &'r Rows<'a>,
    options: &'r ReadOptions<'r>,
    /// For each tape, whether all its labels are numbers.
    is_numeric: [bool; 2],
    is_acceptor: bool,
    has_at_zero: bool,
    has_eps: bool,
}

pub fn interpret(text: &str, rows: &mut Rows, options: &ReadOptions) -> Result<Labels, Error> {
    let has = |names: &[&str]| rows.spellings.iter().any(|spelling| names.contains(&spelling.text));
    let (has_at_zero, has_eps) = (has(&[EPSILON]), has(&OPENFST_EPSILONS));
    let mut interpreter =
        Interpreter { text, rows, options, is_numeric: [false; 2], is_acceptor: false, has_at_zero, has_eps };
    interpreter.is_acceptor = interpreter.is_acceptor()?;
    let is_numeric = |tape| {
        interpreter
            .column(tape)
            .all(|(text, _)| text.bytes().all(|byte| byte.is_ascii_digit()) && !text.is_empty())
    };
    interpreter.is_numeric = [is_numeric(0), is_numeric(usize::from(!interpreter.is_acceptor))];
    let labels = interpreter.labels()?;
    let initial = (0..rows.sections.len())
        .map(|section| interpreter.initial(section))
        .collect::<Result<Vec<_>, _>>()?;
    rows.sections.iter_mut().zip(initial).for_each(|(section, initial)| section.initial = initial);
    Ok(labels)
}

impl Interpreter<'_, '_> {
    /// The labels on one tape, each with the offset of its first use.
    fn column(&self, tape: usize) -> impl Iterator<Item = (&str, usize)> {
        self.rows.spellings[ABSENT + 1..]
            .iter()
            .filter_map(move |spelling| Some((spelling.text, spelling.first_use[tape]?)))
    }

    fn refusal(&self, offset: usize, message: String) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.text, offset)
    }

    /// The dialect that the user named, or that the file shows.
    fn dialect(&self) -> Option<Dialect> {
        let has_tables = self
            .options
            .tables
            .iter()
            .zip(self.is_numeric)
            .any(|(table, is_numeric)| table.is_some() && is_numeric);
        let is_openfst = self.has_eps && !self.has_at_zero || self.rows.has_infinity || has_tables;
        self.options
            .dialect
            .or((self.rows.has_trailing_tabs && self.rows.has_padded_weights).then_some(Dialect::Lttoolbox))
            .or(is_openfst.then_some(Dialect::OpenFst))
    }

    /// Is the third column both labels, and a fourth a weight?
    fn is_acceptor(&self) -> Result<bool, Error> {
        let can_be = !self.rows.has_fifth_column && self.column(1).all(|(text, _)| weight(text).is_some());
        let Some(short_line) = self.rows.spellings[ABSENT].first_use[1] else {
            let fraction = self.column(1).find(|(text, _)| text.contains(['.', ',']));
            return match fraction.filter(|_| {
                can_be
                    && !self.options.is_acceptor
                    && self.options.dialect.is_none_or(|dialect| dialect == Dialect::OpenFst)
            }) {
                Some((text, offset)) => {
                    let message = "is an output, or the weight of an acceptor's arc; say which with --from foma or --acceptor";
                    Err(self.refusal(offset, format!("{} {message}", quoted(text))))
                }
                None => Ok(can_be && self.options.is_acceptor),
            };
        };
        match self.options.dialect {
            Some(Dialect::Lttoolbox) => Ok(false),
            _ if self.options.has_ragged_columns => Ok(false),
            None | Some(Dialect::OpenFst) if can_be => Ok(true),
            _ if can_be && self.options.is_acceptor => Ok(true),
            _ => {
                let message = "expected four columns, found three; --ragged reads such an arc as copying its letter, and --from lttoolbox as writing nothing";
                Err(self.refusal(short_line, message.to_owned()))
            }
        }
    }

    fn labels(&self) -> Result<Labels, Error> {
        let mut labels = Labels::new(self.options, self.rows.has_weights);
        for (tape, (noun, flag)) in TAPES.into_iter().enumerate() {
            for (number, spelling) in self.rows.spellings.iter().enumerate() {
                let meaning = match spelling.first_use[tape] {
                    None => Meaning::Void,
                    Some(_) if number == ABSENT && self.options.dialect == Some(Dialect::Lttoolbox) => {
                        Meaning::EPSILON
                    }
                    Some(_) if number == ABSENT => Meaning::Copy(Weight::default()),
                    Some(_) if tape == 1 && self.is_acceptor => {
                        labels.weighted_copy(weight(spelling.text).unwrap_or(0.0))
                    }
                    Some(offset) => self
                        .meaning(spelling.text, tape, &mut labels)
                        .map_err(|error| error.at(self.text, offset))?,
                };
                labels.meanings[tape].push(meaning);
            }
            let is_alone_numeric =
                self.is_numeric[tape] && !self.is_numeric[1 - tape] && self.column(tape).next().is_some();
            if is_alone_numeric && self.options.tables[tape].is_none() && !self.spells_digits() {
                labels.warn(format!("every {noun} is a number, and is read as a symbol of that name; if they are OpenFst's labels, give {flag}"));
            }
        }
        Ok(labels)
    }

    /// Does the file come from a toolkit in which 0 is always a digit?
    fn spells_digits(&self) -> bool {
        self.dialect()
            .map_or(self.has_at_zero || self.rows.has_padded_weights, |dialect| dialect != Dialect::OpenFst)
    }

    fn meaning(&self, text: &str, tape: usize, labels: &mut Labels) -> Result<Meaning, Error> {
        let refusal =
            |message: &str| Err(Error::new(ErrorKind::Syntax, format!("{} {message}", quoted(text))));
        let (dialect, table) = (self.dialect(), self.options.tables[tape]);
        if self.is_numeric[tape] && !self.spells_digits() && (table.is_some() || self.is_numeric[1 - tape]) {
            if text == "0" && dialect.is_none() {
                return refusal(
                    "is epsilon in OpenFst's numeric labels, and a digit elsewhere; say which with --from, or give --isymbols and --osymbols",
                );
            }
            if let Some(number) = text.parse().ok().filter(|_| dialect.is_some()) {
                return labels.numbered(number, table, tape);
            }
        }
        let is_named = |wanted: Dialect| self.options.dialect == Some(wanted);
        let has =
            |wanted: &dyn Fn(&str) -> bool| self.rows.spellings.iter().any(|spelling| wanted(spelling.text));
        let is_epsilon = match text {
            "" if self.options.has_ragged_columns => true,
            "" => {
                return Err(Error::new(
                    ErrorKind::Syntax,
                    "expected a label, found an empty column; --ragged reads it as epsilon",
                ));
            }
            EPSILON | "@_EPSILON_SYMBOL_@" => true,
            _ if table.is_some_and(|table| table.name(0) == Some(text)) => true,
            _ if OPENFST_EPSILONS.contains(&text) => dialect == Some(Dialect::OpenFst) && !self.has_at_zero,
            "ε" if self.has_at_zero || is_named(Dialect::Foma) || is_named(Dialect::Hfst) => false,
            "ε" if dialect == Some(Dialect::Lttoolbox) => true,
            // Among other Greek letters, it is one too.
            "ε" if self.has_eps
                || table.is_some()
                || has(&|other| other != text && other.starts_with(|c| ('α'..='ω').contains(&c))) =>
            {
                false
            }
            "ε" if is_named(Dialect::OpenFst) => true,
            "ε" => {
                return refusal(
                    "is epsilon in lttoolbox, and a letter in foma and HFST; say which with --from",
                );
            }
            _ => false,
        };
        if is_epsilon {
            return Ok(Meaning::EPSILON);
        }
        if is_named(Dialect::Foma) || is_named(Dialect::OpenFst) {
            return labels.named(text);
        }
        let trimmed = if text == " " { text } else { text.trim_matches(' ') };
        if trimmed != text && (trimmed.is_empty() || !is_named(Dialect::Hfst)) {
            return refusal(
                "has a space at its edge, which is part of the symbol in foma and OpenFst, and padding in HFST; say which with --from",
            );
        }
        if self.options.dialect.is_none()
            && ESCAPES.iter().any(|&(raw, escaped)| text == escaped && has(&|other| other == raw))
        {
            return refusal(
                "stands beside the raw character, so it is a symbol of its own in foma, and that character in HFST; say which with --from",
            );
        }
        if trimmed != text {
            return self.meaning(trimmed, tape, labels);
        }
        let escapes = ESCAPES.into_iter().chain([(":", "@_COLON_@")]);
        labels.named(&escapes.fold(text.to_owned(), |name, (raw, escaped)| name.replace(escaped, raw)))
    }

    fn initial(&self, number: usize) -> Result<Option<State>, Error> {
        let section = &self.rows.sections[number];
        let Some(first) = section.initial.filter(|&first| first != State(0)) else {
            return Ok(section.initial);
        };
        let has_zero = section.finals.iter().any(|last| last.state == State(0))
            || section.transitions.iter().any(|(from, arc)| [*from, arc.to].contains(&State(0)));
        match self.dialect() {
            Some(Dialect::OpenFst) => Ok(Some(first)),
            Some(Dialect::Lttoolbox) if self.rows.sections.len() > 1 => Ok(Some(first)),
            Some(_) => Ok(Some(State(0))),
            None if !has_zero => Ok(Some(first)),
            None => {
                let message = format!(
                    "OpenFst starts in the first line's state {}, and foma, HFST and lttoolbox in state 0; say which with --from",
                    first.0
                );
                Err(self.refusal(self.rows.starts[number], message))
            }
        }
    }
}
