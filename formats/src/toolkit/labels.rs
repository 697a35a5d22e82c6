//! What the labels of AT&T text mean, and where it starts. The dialect is told by the user, or by marks
//! that only one toolkit leaves. Where the dialects disagree and nothing tells, the file is refused.

use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, State};

use super::assemble::finite;
use super::lexicon::{Lexicon, Meaning, Meanings};
use super::rows::{ABSENT, Rows, weight};
use super::{COLON, Dialect, EPSILONS, ESCAPES, OPENFST_EPSILONS, TAPES, Table};
use crate::{ReadOptions, quoted, syntax, syntax_error};

/// Beside so many other Greek letters, `ε` is one too. One or two may be units, or variables.
const GREEK_LETTERS_OF_A_TEXT: usize = 3;

struct Interpreter<'r, 'a> {
    text: &'a str,
    rows: &'r Rows<'a>,
    options: &'r ReadOptions<'r>,
    /// For each tape, whether all its labels are numbers.
    is_numeric: [bool; 2],
    /// For each tape, whether those numbers are names in its table.
    has_digit_names: [bool; 2],
    /// Whether the file comes from a toolkit in which 0 is always a digit.
    spells_digits: bool,
    is_acceptor: bool,
    has_at_zero: bool,
    has_eps: bool,
}

/// Gives the sections their symbols and their initial states.
pub fn interpret(text: &str, rows: &mut Rows, lexicon: &mut Lexicon) -> Result<(), Error> {
    let interpreter = Interpreter::new(text, rows, lexicon.options)?;
    let meanings = interpreter.meanings(lexicon)?;
    let initial = (0..rows.sections.len())
        .map(|section| interpreter.initial(section))
        .collect::<Result<Vec<_>, _>>()?;
    lexicon.likely_dialect = interpreter.dialect();
    if lexicon.has_wildcard_among(&meanings) {
        lexicon.warn(
            "text loses the symbols that no arc has, and its wildcards then match them; the compiled file keeps its alphabet",
        );
    }
    for (section, initial) in rows.sections.iter_mut().zip(initial) {
        section.initial = initial;
        section.relabel(&meanings, lexicon)?;
    }
    Ok(())
}

fn refusal<T>(text: &str, message: &str) -> Result<T, Error> {
    Err(syntax(format!("{} {message}", quoted(text))))
}

fn unescaped(text: &str) -> String {
    let possible = ESCAPES.into_iter().chain([COLON]).filter(|(_, escaped)| escaped.len() <= text.len());
    possible.fold(text.to_owned(), |name, (raw, escaped)| name.replace(escaped, raw))
}

impl<'r, 'a> Interpreter<'r, 'a> {
    fn new(text: &'a str, rows: &'r Rows<'a>, options: &'r ReadOptions) -> Result<Self, Error> {
        let has = |names: &[&str]| rows.spellings.iter().any(|spelling| names.contains(&spelling.text));
        let mut this = Interpreter {
            text,
            rows,
            options,
            is_numeric: [false; 2],
            has_digit_names: [false; 2],
            spells_digits: false,
            is_acceptor: false,
            has_at_zero: has(&EPSILONS),
            has_eps: has(&OPENFST_EPSILONS),
        };
        this.is_acceptor = this.is_acceptor()?;
        let is_number = |text: &str| !text.starts_with('+') && text.parse::<i64>().is_ok();
        this.is_numeric = [0, usize::from(!this.is_acceptor)]
            .map(|tape| this.column(tape).all(|(text, _)| is_number(text)));
        this.has_digit_names = [0, 1].map(|tape| this.has_digit_names(tape));
        this.spells_digits = this.dialect().map_or_else(
            || this.has_at_zero || this.looks_like_hfst_digits(),
            |dialect| dialect != Dialect::OpenFst,
        );
        Ok(this)
    }

    /// The labels on one tape, each with the offset of its first use.
    fn column(&self, tape: usize) -> impl Iterator<Item = (&str, usize)> {
        self.rows.spellings[ABSENT + 1..]
            .iter()
            .filter_map(move |spelling| Some((spelling.text, spelling.first_use[tape]?)))
    }

    fn has(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.rows.spellings[ABSENT + 1..].iter().any(|spelling| is_wanted(spelling.text))
    }

    /// The dialect that the user named, or that the file shows.
    fn dialect(&self) -> Option<Dialect> {
        let has_tables = (0..2).any(|tape| self.options.tables[tape].is_some() && self.is_numeric[tape]);
        let is_openfst = self.has_eps && !self.has_at_zero || self.rows.has_infinity || has_tables;
        self.options
            .dialect
            .or(self.rows.has_lttoolbox_arcs.then_some(Dialect::Lttoolbox))
            .or(is_openfst.then_some(Dialect::OpenFst))
    }

    /// HFST prints `0.000000` on every line of a machine without weights. A script would leave them out.
    fn looks_like_hfst_digits(&self) -> bool {
        self.rows.is_padded && !self.rows.has_weights && !self.has(|text| text.len() > 1)
    }

    /// Does the table of a numeric tape have all its labels as names, and all as numbers?
    fn readings(&self, tape: usize) -> Option<[bool; 2]> {
        let table = self.options.tables[tape]
            .filter(|_| self.is_numeric[tape] && !(tape == 1 && self.is_acceptor))?;
        let is_listed =
            |text: &str| text.parse().is_ok_and(|number| number == 0 || table.name(number).is_some());
        Some([
            self.column(tape).all(|(text, _)| table.number(text).is_some()),
            self.column(tape).all(|(text, _)| is_listed(text)),
        ])
    }

    /// Digits are names if the table holds them all, unless the other tape shows that the file is numeric.
    fn has_digit_names(&self, tape: usize) -> bool {
        match (self.readings(tape), self.readings(1 - tape)) {
            (Some([true, true]), Some([false, _])) => false,
            (Some([are_names, _]), _) => are_names,
            (None, _) => false,
        }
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
                    Err(syntax_error(self.text, offset, format!("{} {message}", quoted(text))))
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
                Err(syntax_error(self.text, short_line, message))
            }
        }
    }

    fn meanings(&self, lexicon: &mut Lexicon) -> Result<Meanings, Error> {
        let mut meanings = Meanings::default();
        for (tape, of_tape) in meanings.iter_mut().enumerate() {
            for (number, spelling) in self.rows.spellings.iter().enumerate() {
                of_tape.push(match spelling.first_use[tape] {
                    None => Meaning::Void,
                    Some(_) if number == ABSENT && self.options.dialect == Some(Dialect::Lttoolbox) => {
                        Meaning::EPSILON
                    }
                    Some(_) if number == ABSENT => Meaning::Copy(Weight::default()),
                    Some(_) if tape == 1 && self.is_acceptor => {
                        weight(spelling.text).and_then(finite).map_or(Meaning::Void, Meaning::Copy)
                    }
                    Some(offset) => self
                        .meaning(spelling.text, tape, lexicon)
                        .map_err(|error| error.at(self.text, offset))?,
                });
            }
            if self.is_numeric[tape] && !self.spells_digits && self.column(tape).next().is_some() {
                self.warn_of_digits(tape, lexicon);
            }
        }
        Ok(meanings)
    }

    fn warn_of_digits(&self, tape: usize, lexicon: &mut Lexicon) {
        let ((noun, flag), is_alone) = (TAPES[tape], !self.is_numeric[1 - tape]);
        match self.options.tables[tape] {
            None if is_alone && !self.rows.is_padded => lexicon.warn(format!(
                "every {noun} is a number, and is read as a symbol of that name; if they are OpenFst's labels, give {flag}"
            )),
            Some(table)
                if self.has_digit_names[tape]
                    && self.readings(tape) == Some([true, true])
                    && self.column(tape).any(|(text, _)| table.number(text) != text.parse().ok()) =>
            {
                lexicon.warn(format!(
                    "every {noun} is both a name and a number in the symbol table, and is read as a name, as fstcompile reads it"
                ))
            }
            _ => {}
        }
    }

    fn meaning(&self, text: &str, tape: usize, lexicon: &mut Lexicon) -> Result<Meaning, Error> {
        let (dialect, table) = (self.dialect(), self.options.tables[tape]);
        let number = text.parse().ok().filter(|_| self.is_numeric[tape] && !self.has_digit_names[tape]);
        match (number, table) {
            (Some(number), Some(table)) if !self.spells_digits => {
                return lexicon.listed(number, table.name(number), tape);
            }
            _ if lexicon.is_epsilon(text) => return Ok(Meaning::EPSILON),
            (Some(number), None) if self.is_numeric[1 - tape] => match dialect {
                Some(Dialect::OpenFst) => return lexicon.numbered(number),
                None if number == 0 && self.spells_digits => lexicon.warn(
                    "`0` is read as a digit, since the weights look like HFST's; --from openfst reads it as epsilon",
                ),
                None if number == 0 => {
                    return refusal(
                        text,
                        "is epsilon in OpenFst's numeric labels, and a digit elsewhere; say which with --from, or give --isymbols and --osymbols",
                    );
                }
                _ => {}
            },
            (_, Some(table)) if !text.is_empty() => {
                if let Some(meaning) = self.in_table(text, table, tape, lexicon)? {
                    return Ok(meaning);
                }
            }
            _ => {}
        }
        let is_epsilon = match text {
            "" if self.options.has_ragged_columns => true,
            "" => {
                let message = "expected a label, found an empty column; --ragged reads it as epsilon";
                return Err(syntax(message));
            }
            "ε" => !lexicon.respelling.erases(text) && self.is_greek_epsilon_empty(lexicon)?,
            _ if OPENFST_EPSILONS.contains(&text) => dialect == Some(Dialect::OpenFst) && !self.has_at_zero,
            _ => EPSILONS.contains(&text),
        };
        if is_epsilon {
            return Ok(Meaning::EPSILON);
        }
        let name = self.name(text, lexicon)?;
        lexicon.named(&name)
    }

    /// The table has the last word, except on the text of a toolkit that has no tables: it is then meant for
    /// another file of the command.
    fn in_table(
        &self,
        text: &str,
        table: &Table,
        tape: usize,
        lexicon: &mut Lexicon,
    ) -> Result<Option<Meaning>, Error> {
        let is_foreign = self.options.dialect.map_or(
            self.rows.has_lttoolbox_arcs
                || self.has_at_zero && EPSILONS.iter().all(|name| table.number(name).is_none()),
            |dialect| dialect != Dialect::OpenFst,
        );
        let (noun, flag) = TAPES[tape];
        match table.number(text).or_else(|| table.number(&unescaped(text))) {
            Some(0) => Ok(Some(Meaning::EPSILON)),
            _ if is_foreign => {
                lexicon.warn(format!(
                    "it is not OpenFst's text, so the table of {flag} does not name its labels"
                ));
                Ok(None)
            }
            Some(number) => lexicon.listed(number, table.name(number), tape).map(Some),
            None => refusal(
                text,
                &format!(
                    "is not in the {noun} symbol table; if {flag} is meant for another file, `convert` that one first"
                ),
            ),
        }
    }

    /// `ε` is what `lt-print` writes for epsilon, and what some call label 0. To `lt-print -H` it is a letter.
    fn is_greek_epsilon_empty(&self, lexicon: &mut Lexicon) -> Result<bool, Error> {
        let is_greek = |text: &str| text != "ε" && text.starts_with(|c| ('α'..='ω').contains(&c));
        let greek = self.rows.spellings.iter().filter(|spelling| is_greek(spelling.text)).count();
        let has_escapes = self.has(|text| ESCAPES.iter().any(|escape| escape.1 == text));
        let has_raw_blanks = self.has(|text| ESCAPES.iter().any(|escape| escape.0 == text));
        let has_another = self.has_at_zero || self.has(|text| lexicon.is_epsilon(text));
        const AS_LETTER: &str = "`ε` is read as a letter; if it stands for epsilon, name it with --epsilon";
        const AS_EPSILON: &str = "`ε` is read as epsilon; if it is a letter too, read the compiled file";
        let (is_empty, note) = match (self.options.dialect, self.rows.has_lttoolbox_arcs) {
            (Some(Dialect::Foma | Dialect::Hfst), _) => (false, None),
            (Some(Dialect::Lttoolbox), _) if !has_another => (true, (greek > 0).then_some(AS_EPSILON)),
            _ if has_another || self.has_eps || has_escapes => (false, (greek == 0).then_some(AS_LETTER)),
            (Some(_), _) if greek == 0 => (true, None),
            (None, true) if greek == 0 => (true, (!has_raw_blanks).then_some(AS_EPSILON)),
            (_, false) if greek >= GREEK_LETTERS_OF_A_TEXT && !self.rows.is_padded => {
                (false, Some(AS_LETTER))
            }
            _ => {
                return refusal(
                    "ε",
                    "is epsilon in lttoolbox, and a letter in foma, HFST and `lt-print -H`; say which with --from lttoolbox or --from hfst",
                );
            }
        };
        note.into_iter().for_each(|note| lexicon.warn(note));
        Ok(is_empty)
    }

    /// The symbol that `text` spells.
    fn name(&self, text: &str, lexicon: &mut Lexicon) -> Result<String, Error> {
        let is_escape = |&(raw, escaped): &(&str, &str)| text == escaped && self.has(|other| other == raw);
        match self.options.dialect {
            Some(Dialect::Foma | Dialect::OpenFst) => Ok(text.to_owned()),
            Some(Dialect::Lttoolbox) => {
                Ok(ESCAPES.iter().find(|escape| escape.1 == text).map_or(text, |escape| escape.0).to_owned())
            }
            Some(Dialect::Hfst) if text.trim_ascii().is_empty() => {
                lexicon.warn("raw white space is read as a label, though hfst-txt2fst would split at it");
                Ok(text.to_owned())
            }
            _ if text.len() > 1 && (text.starts_with(' ') || text.ends_with([' ', '\r'])) => refusal(
                text,
                "has white space at its edge, which is part of the symbol in foma, and padding in HFST; say which with --from",
            ),
            None if ESCAPES.iter().any(is_escape) => refusal(
                text,
                "stands beside the raw character, so it is a symbol of its own in foma, and that character in HFST; say which with --from",
            ),
            _ => Ok(unescaped(text)),
        }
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
                Err(syntax_error(self.text, self.rows.starts[number], message))
            }
        }
    }
}
