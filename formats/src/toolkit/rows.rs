//! Splits AT&T text into arcs in one pass over its bytes, with no allocation for a usual line.
//! What a label means can depend on the whole file, so here labels are only numbered.
//!
//! The toolkits print a label as it is, even a space, a tab, a newline or a carriage return. So where a label is
//! due, such a character is one, unless the named toolkit splits at it.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::transducer::{Final, Output, Transition, Weight};
use resync_machines::{Error, Meter, State, Symbol, id};

use super::Dialect;
use super::assemble::{Section, finite};
use crate::{ReadOptions, quoted, syntax_error};

/// The number of the output label of an arc with three columns.
pub const ABSENT: usize = 0;
const UNSEEN: u32 = u32::MAX;
/// Two states, two labels, a weight, a trailing tab, and one too many.
const MOST_COLUMNS: usize = 7;
const BLANKS: &[char] = &[' ', '\t'];
const HFST_BLANKS: &[char] = &[' ', '\t', '\r', '\u{b}', '\u{c}'];

pub struct Spelling<'a> {
    pub text: &'a str,
    /// The offset of its first use as an input, and as an output.
    pub first_use: [Option<usize>; 2],
}

#[derive(Default)]
pub struct Rows<'a> {
    pub sections: Vec<Section>,
    /// For each section, the offset of its first line.
    pub starts: Vec<usize>,
    pub spellings: Vec<Spelling<'a>>,
    pub has_weights: bool,
    pub has_fifth_column: bool,
    /// Only lttoolbox ends an arc in six decimals and a tab.
    pub has_lttoolbox_arcs: bool,
    /// Every line ends in six decimals, as those of HFST and lttoolbox do, and those of a script may.
    pub is_padded: bool,
    /// Only OpenFst writes `Infinity`.
    pub has_infinity: bool,
    /// The first label with a space, on a line that would be an arc too if spaces separated its columns.
    doubtful_label: Option<&'a str>,
    /// Some line is an arc only if its spaces belong to its labels.
    needs_tabs: bool,
}

/// What separates the columns of a line that has tabs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Separators {
    Tabs,
    Blanks,
}

struct Reader<'a, 'o> {
    text: &'a str,
    options: &'o ReadOptions<'o>,
    separators: Separators,
    blanks: &'static [char],
    returns_end_lines: bool,
    rows: Rows<'a>,
    section: Section,
    /// The section's lines for final states.
    finals: Vec<(State, Option<Weight>)>,
    lines: usize,
    padded_lines: usize,
    /// The numbers of the labels of one byte, of those that fit in a word with their length, and of the others.
    short_labels: [u32; 256],
    packed_labels: HashMap<u64, u32>,
    long_labels: HashMap<&'a str, u32>,
}

pub fn read<'a>(text: &'a str, options: &ReadOptions, meter: &mut Meter) -> Result<Rows<'a>, Error> {
    let separators =
        if options.dialect == Some(Dialect::Hfst) { Separators::Blanks } else { Separators::Tabs };
    let rows = Reader::new(text, options, separators).read(meter)?;
    let Some(label) = rows.doubtful_label.filter(|_| !rows.needs_tabs) else { return Ok(rows) };
    match options.dialect {
        Some(Dialect::Foma | Dialect::Lttoolbox) => Ok(rows),
        None if options.tables.iter().all(Option::is_none) => {
            let message = "has a space, which is part of the symbol in foma, and separates columns in HFST and OpenFst; say which with --from";
            let offset = label.as_ptr().addr() - text.as_ptr().addr();
            Err(syntax_error(text, offset, format!("{} {message}", quoted(label))))
        }
        _ => {
            drop(rows);
            Reader::new(text, options, Separators::Blanks).read(meter)
        }
    }
}

/// A number as any of the toolkits, or a spreadsheet with decimal commas, writes it.
fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| text.replace(',', ".").parse().ok())
}

/// The weight that a column could be, which could be a label too.
pub fn weight(text: &str) -> Option<f64> {
    number(text).filter(|weight| !weight.is_nan())
}

fn has_six_decimals(text: &str) -> bool {
    text.len() > 7 && text.as_bytes()[text.len() - 7] == b'.'
}

/// Is a carriage return before a newline part of the line's end? It is if all lines end so. In a file with mixed ends
/// it is if it follows what is no label, a label that stands beside it without one, or two different labels.
fn returns_end_lines(text: &str) -> bool {
    if !text.contains('\r') {
        return false;
    }
    let lines = text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
    let mut first_label = None;
    let shows_it = |line: &str| match line.split('\t').take(MOST_COLUMNS).collect_vec()[..] {
        [_, .., ""] => false,
        [_, _, input, output] if input == output => true,
        [_, _, label] | [_, _, _, label] => *first_label.get_or_insert_with(|| label.to_owned()) != label,
        _ => true,
    };
    lines.clone().all(|line| line.ends_with('\r'))
        || lines.filter_map(|line| line.strip_suffix('\r')).any(shows_it)
}

/// Most lines are two short numbers and two labels without blanks, which every dialect reads alike. If the line at
/// `at` is such: those, and where the next line starts.
#[inline(always)]
fn plain_arc(text: &str, mut at: usize) -> Option<([u32; 2], [&str; 2], usize)> {
    const MOST_DIGITS: usize = 9;
    let (bytes, mut states, mut labels) = (text.as_bytes(), [0u32; 2], [""; 2]);
    for state in &mut states {
        let start = at;
        while let digit @ 0..=9 = bytes.get(at)?.wrapping_sub(b'0') {
            (*state, at) = (state.wrapping_mul(10).wrapping_add(digit.into()), at + 1);
        }
        at = (bytes[at] == b'\t' && (1..=MOST_DIGITS).contains(&(at - start))).then_some(at + 1)?;
    }
    for (label, separator) in labels.iter_mut().zip([b'\t', b'\n']) {
        let start = at;
        while *bytes.get(at)? > b' ' {
            at += 1;
        }
        *label = text.get(start..at)?;
        at = (bytes[at] == separator && at > start).then_some(at + 1)?;
    }
    Some((states, labels, at))
}

impl<'a, 'o> Reader<'a, 'o> {
    fn new(text: &'a str, options: &'o ReadOptions, separators: Separators) -> Self {
        Reader {
            text,
            options,
            separators,
            blanks: if options.dialect == Some(Dialect::Hfst) { HFST_BLANKS } else { BLANKS },
            returns_end_lines: returns_end_lines(text),
            rows: Rows { spellings: vec![Spelling { text: "", first_use: [None; 2] }], ..Rows::default() },
            section: Section { transitions: Vec::with_capacity(text.len() / 14), ..Section::default() },
            finals: Vec::new(),
            lines: 0,
            padded_lines: 0,
            short_labels: [UNSEEN; 256],
            packed_labels: HashMap::new(),
            long_labels: HashMap::new(),
        }
    }

    fn read(mut self, meter: &mut Meter) -> Result<Rows<'a>, Error> {
        let (text, bytes, mut at) = (self.text, self.text.as_bytes(), 0);
        while at < bytes.len() {
            meter.tick(1)?;
            if self.section.initial.is_some()
                && let Some(([from, to], [read, write], next)) = plain_arc(text, at)
            {
                let arc = Transition::new(self.label(read, 0)?, self.label(write, 1)?.into(), State(to));
                self.section.transitions.push((State(from), arc));
                self.section.largest_state = self.section.largest_state.max(from).max(to);
                (at, self.lines) = (next, self.lines + 1);
                continue;
            }
            let (mut columns, mut count, mut has_blanks) = ([""; MOST_COLUMNS], 0, false);
            loop {
                let start = at;
                while let Some(&byte) = bytes.get(at).filter(|&&byte| !matches!(byte, b'\t' | b'\n')) {
                    (at, has_blanks) = (at + 1, has_blanks | (byte <= b' '));
                }
                let has_return = self.returns_end_lines && at > start && self.is_return_at_end(at - 1);
                let mut column = &text[start..at - usize::from(has_return)];
                if column.is_empty()
                    && matches!(count, 2 | 3)
                    && let Some(end) = self.raw_label_end(at, &columns)
                {
                    (column, at, has_blanks) = (&text[at..=at], end, true);
                }
                if count < MOST_COLUMNS || columns[MOST_COLUMNS - 1].is_empty() {
                    columns[count.min(MOST_COLUMNS - 1)] = column;
                }
                (count, at) = (count + 1, at + 1);
                if bytes.get(at - 1) != Some(&b'\t') {
                    break;
                }
            }
            match columns[..count.min(MOST_COLUMNS)] {
                [from, to, read, write] if !has_blanks && ![from, to, read, write].contains(&"") => {
                    self.arc(from, to, read, Some(write))?
                }
                ref columns if has_blanks || columns.len() > 1 && columns[..2].contains(&"") => {
                    self.line_with_blanks(columns)?
                }
                ref columns => self.line(columns)?,
            }
        }
        self.end_section();
        self.rows.is_padded = self.padded_lines == self.lines;
        Ok(self.rows)
    }

    fn is_return_at_end(&self, at: usize) -> bool {
        matches!(self.text.as_bytes().get(at..), Some([b'\r'] | [b'\r', b'\n', ..]))
    }

    /// If the tab or newline at `at` is itself a label, where its column ends.
    #[cold]
    fn raw_label_end(&self, at: usize, columns: &[&str]) -> Option<usize> {
        let end = at + 1 + usize::from(self.returns_end_lines && self.is_return_at_end(at + 1));
        let is_label = match (self.text.as_bytes().get(at)?, self.text.as_bytes().get(end)) {
            (b'\n', Some(b'\t')) => true,
            (b'\t', Some(b'\t') | None) | (_, Some(b'\n')) => !self.options.has_ragged_columns,
            _ => false,
        };
        (is_label && columns[..2].iter().all(|state| state.trim().parse::<u32>().is_ok())).then_some(end)
    }

    fn line_with_blanks(&mut self, columns: &[&'a str]) -> Result<(), Error> {
        let blanks = self.blanks;
        let words = columns.iter().flat_map(|column| column.split(blanks)).filter(|word| !word.is_empty());
        let words = words.take(MOST_COLUMNS);
        let is_state = |column: &&str| !column.trim().is_empty() && !column.trim().contains(' ');
        if columns.len() == 1 || !columns.iter().take(2).all(is_state) {
            // Spaces separate these columns, so none is a symbol.
            let words = words.collect_vec();
            return if words.iter().all(|word| word.trim().is_empty()) { Ok(()) } else { self.line(&words) };
        }
        let labels = columns.iter().skip(2).take(2).zip(self.options.tables);
        let mut spaced = labels.filter(|(label, _)| label.contains(blanks)).peekable();
        let Some(&(&first, _)) = spaced.peek() else { return self.line(columns) };
        let is_certain = spaced.any(|(label, table)| {
            label.trim_matches(blanks).is_empty() || table.is_some_and(|table| table.number(label).is_some())
        });
        let words = words.collect_vec();
        if !is_certain && self.separators == Separators::Blanks {
            return self.line(&words);
        }
        if !is_certain && words.len() <= 5 && words.get(4).is_none_or(|last| weight(last).is_some()) {
            self.rows.doubtful_label.get_or_insert(first);
        } else {
            self.rows.needs_tabs = true;
        }
        self.line(columns)
    }

    fn line(&mut self, mut columns: &[&'a str]) -> Result<(), Error> {
        self.rows.has_lttoolbox_arcs |=
            matches!(columns, [_, _, _, _, weight, ""] if has_six_decimals(weight));
        while let [rest @ .., last] = columns
            && (rest.len() >= 4 && last.trim().is_empty()
                || last.is_empty() && (rest.len() < 3 || !self.options.has_ragged_columns))
        {
            columns = rest;
        }
        match *columns {
            [] => Ok(()),
            ["--"] => self.separator(columns[0]),
            [state] => self.last_state(state, Some(Weight::default())),
            [state, weight] => self.weight(weight).and_then(|weight| self.last_state(state, weight)),
            [from, to, read] => self.arc(from, to, read, None),
            [from, to, read, write] => self.arc(from, to, read, Some(write)),
            [from, to, read, write, weight] => {
                self.rows.has_fifth_column = true;
                self.arc(from, to, read, Some(write))?;
                let (weight, arc) = (self.weight(weight)?, self.section.transitions.pop());
                self.section.transitions.extend(
                    arc.zip(weight).map(|((from, arc), weight)| (from, Transition { weight, ..arc })),
                );
                Ok(())
            }
            [_, _, _, _, _, extra, ..] => Err(self.expected("the end of the line", extra)),
        }
    }

    #[inline(always)]
    fn arc(&mut self, from: &str, to: &str, read: &'a str, write: Option<&'a str>) -> Result<(), Error> {
        let (from, to) = (self.source(from)?, self.state(to)?);
        let input = self.label(read, 0)?;
        let output = match write {
            Some(write) => self.label(write, 1)?,
            None => {
                let end = self.offset(read) + read.len();
                self.rows.spellings[ABSENT].first_use[1].get_or_insert(end);
                Symbol(ABSENT as u32)
            }
        };
        self.section.transitions.push((from, Transition::new(input, output.into(), to)));
        Ok(())
    }

    fn last_state(&mut self, state: &str, weight: Option<Weight>) -> Result<(), Error> {
        let state = self.source(state)?;
        self.finals.push((state, weight));
        Ok(())
    }

    fn separator(&mut self, line: &str) -> Result<(), Error> {
        if let Some(dialect @ (Dialect::OpenFst | Dialect::Foma)) = self.options.dialect {
            return Err(self.expected(
                &format!("an arc or a final state, since {} has no sections", dialect.name()),
                line,
            ));
        }
        self.end_section();
        Ok(())
    }

    fn end_section(&mut self) {
        // Of several lines for one final state, lttoolbox keeps the first, and the others the last.
        if self.options.dialect != Some(Dialect::Lttoolbox) {
            self.finals.reverse();
        }
        self.finals.sort_by_key(|last| last.0);
        self.finals.dedup_by_key(|last| last.0);
        let finals = self.finals.drain(..);
        self.section.finals = finals
            .filter_map(|(state, weight)| Some(Final { state, write: Output::EMPTY, weight: weight? }))
            .collect();
        self.rows.starts.resize(self.rows.sections.len() + 1, 0);
        self.rows.sections.push(std::mem::take(&mut self.section));
    }

    /// `None` if it is infinite and voids its line.
    fn weight(&mut self, text: &str) -> Result<Option<Weight>, Error> {
        let weight = number(text).ok_or_else(|| self.expected("a weight or the end of the line", text))?;
        self.padded_lines += usize::from(has_six_decimals(text));
        self.rows.has_weights |= weight != 0.0;
        self.rows.has_infinity |= text == "Infinity";
        let is_kept =
            text == "INF" || matches!(self.options.dialect, Some(Dialect::Foma | Dialect::Lttoolbox));
        Ok(if is_kept { Some(Weight::from(weight)) } else { finite(weight) })
    }

    #[inline(always)]
    fn source(&mut self, text: &str) -> Result<State, Error> {
        let state = self.state(text)?;
        self.lines += 1;
        if self.section.initial.is_none() {
            self.section.initial = Some(state);
            self.rows.starts.push(self.offset(text));
        }
        Ok(state)
    }

    #[inline(always)]
    fn state(&mut self, text: &str) -> Result<State, Error> {
        let Ok(number) = text.parse().or_else(|_| text.trim().parse()) else {
            return Err(self.expected("a state: a number below 2^32", text));
        };
        self.section.largest_state = self.section.largest_state.max(number);
        Ok(State(number))
    }

    #[inline(always)]
    fn label(&mut self, text: &'a str, tape: usize) -> Result<Symbol, Error> {
        let number = match text.as_bytes() {
            &[byte] => &mut self.short_labels[usize::from(byte)],
            bytes if bytes.len() < size_of::<u64>() => {
                let packed = bytes.iter().fold(1, |packed, &byte| packed << 8 | u64::from(byte));
                self.packed_labels.entry(packed).or_insert(UNSEEN)
            }
            _ => self.long_labels.entry(text).or_insert(UNSEEN),
        };
        if *number == UNSEEN {
            *number = id(self.rows.spellings.len())?;
            self.rows.spellings.push(Spelling { text, first_use: [None; 2] });
        }
        let (number, offset) = (*number, self.offset(text));
        self.rows.spellings[number as usize].first_use[tape].get_or_insert(offset);
        Ok(Symbol(number))
    }

    #[inline(always)]
    fn offset(&self, column: &str) -> usize {
        column.as_ptr().addr() - self.text.as_ptr().addr()
    }

    #[cold]
    fn expected(&self, what: &str, found: &str) -> Error {
        let shown = if found.is_empty() { "an empty column".to_owned() } else { quoted(found) };
        syntax_error(self.text, self.offset(found), format!("expected {what}, found {shown}"))
    }
}
