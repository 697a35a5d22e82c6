//! Splits AT&T text into arcs in one pass over its bytes, with no allocation for a line.
//! What a label means can depend on the whole file, so here labels are only numbered.

use hashbrown::HashMap;

use super::Dialect;
use super::assemble::Section;
use crate::automata::graph::State;
use crate::error::Error;
use crate::format::{ReadOptions, quoted, syntax_error};
use crate::limits::{Meter, id};
use crate::symbol::Symbol;
use crate::transducer::{Final, Output, Transition, Weight};

/// The number of the output label of an arc with three columns.
pub const ABSENT: usize = 0;
const UNSEEN: u32 = u32::MAX;
/// Two states, two raw tabs of two columns each, a weight, a trailing tab, and one too many.
const MOST_COLUMNS: usize = 9;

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
    /// Only lttoolbox, or a spreadsheet, ends an arc in a weight and a tab.
    pub has_trailing_tabs: bool,
    /// Only HFST and lttoolbox write weights with six decimals, zeros and all.
    pub has_padded_weights: bool,
    /// Only OpenFst writes `Infinity`.
    pub has_infinity: bool,
}

struct Reader<'a, 'o> {
    text: &'a str,
    options: &'o ReadOptions<'o>,
    rows: Rows<'a>,
    section: Section,
    /// The numbers of the labels of one byte, and of the others.
    short_labels: [u32; 256],
    long_labels: HashMap<&'a str, u32>,
}

pub fn read<'a>(text: &'a str, options: &ReadOptions, meter: &mut Meter) -> Result<Rows<'a>, Error> {
    let rows = Rows { spellings: vec![Spelling { text: "", first_use: [None; 2] }], ..Rows::default() };
    let section = Section { transitions: Vec::with_capacity(text.len() / 14), ..Section::default() };
    let mut reader =
        Reader { text, options, rows, section, short_labels: [UNSEEN; 256], long_labels: HashMap::new() };
    let (bytes, mut at) = (text.as_bytes(), 0);
    while at < bytes.len() {
        meter.tick(1)?;
        let (mut columns, mut count, mut start) = ([""; MOST_COLUMNS], 0, at);
        loop {
            while bytes.get(at).is_some_and(|&byte| !matches!(byte, b'\t' | b'\n')) {
                at += 1;
            }
            let is_last = bytes.get(at) != Some(&b'\t');
            let end = at - usize::from(is_last && at > start && bytes[at - 1] == b'\r');
            if count < MOST_COLUMNS || columns[MOST_COLUMNS - 1].is_empty() {
                columns[count.min(MOST_COLUMNS - 1)] = &text[start..end];
            }
            (count, at, start) = (count + 1, at + 1, at + 1);
            if is_last {
                break;
            }
        }
        match columns[..count.min(MOST_COLUMNS)] {
            [from, to, read, write] if !read.is_empty() && !write.is_empty() => {
                reader.arc(from, to, read, Some(write))?
            }
            ref columns => reader.other_line(columns)?,
        }
    }
    reader.end_section();
    Ok(reader.rows)
}

/// A weight as any of the toolkits, or a spreadsheet with decimal commas, writes it.
pub fn weight(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| text.replace(',', ".").parse().ok()).filter(|weight: &f64| !weight.is_nan())
}

impl<'a> Reader<'a, '_> {
    fn other_line(&mut self, raw: &[&'a str]) -> Result<(), Error> {
        let (mut columns, mut count) = ([""; MOST_COLUMNS], 0);
        let mut push = |column| {
            columns[count.min(MOST_COLUMNS - 1)] = column;
            count += 1;
        };
        let is_blank = |column: &&str| column.trim().is_empty();
        if raw.len() == 1 || raw.iter().take(2).any(|column| is_blank(column) || column.trim().contains(' '))
        {
            // Spaces separate these columns, so none is a symbol.
            raw.iter().flat_map(|column| column.split_ascii_whitespace()).for_each(push);
        } else {
            let mut index = 0;
            while let Some(&column) = raw.get(index) {
                // A raw tab as a label makes two empty columns.
                let is_tab = column.is_empty()
                    && raw.get(index + 1) == Some(&"")
                    && !self.options.has_ragged_columns
                    && count_labels(raw, index) < 2;
                push(if is_tab { &self.text[self.offset(column)..][..1] } else { column });
                index += 1 + usize::from(is_tab);
            }
        }
        let mut columns = &columns[..count.min(MOST_COLUMNS)];
        let has_trailing_tab = columns.len() == 6 && columns[5].is_empty();
        while let [rest @ .., last] = columns
            && (rest.len() >= 4 && is_blank(last)
                || last.is_empty() && (rest.len() < 3 || !self.options.has_ragged_columns))
        {
            columns = rest;
        }
        self.rows.has_trailing_tabs |= has_trailing_tab && columns.len() == 5;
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
        self.section.finals.extend(weight.map(|weight| Final { state, write: Output::EMPTY, weight }));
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
        self.rows.starts.resize(self.rows.sections.len() + 1, 0);
        self.rows.sections.push(std::mem::take(&mut self.section));
    }

    /// `None` if it is infinite and voids its line.
    fn weight(&mut self, text: &str) -> Result<Option<Weight>, Error> {
        let weight = weight(text).ok_or_else(|| self.expected("a weight or the end of the line", text))?;
        self.rows.has_padded_weights |=
            text.ends_with('0') && text.len() > 7 && text.as_bytes()[text.len() - 7] == b'.';
        self.rows.has_infinity |= text == "Infinity";
        let is_kept =
            text == "INF" || matches!(self.options.dialect, Some(Dialect::Foma | Dialect::Lttoolbox));
        let is_void = weight == f64::INFINITY && !is_kept;
        self.rows.has_weights |= weight != 0.0 && !is_void;
        Ok((!is_void).then_some(Weight::from(weight)))
    }

    #[inline(always)]
    fn source(&mut self, text: &str) -> Result<State, Error> {
        let state = self.state(text)?;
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

/// How many labels stand between the states and the column at `index`, a raw tab counting as one.
fn count_labels(raw: &[&str], index: usize) -> usize {
    raw[2.min(index)..index].iter().map(|column| if column.is_empty() { 1 } else { 2 }).sum::<usize>() / 2
}
