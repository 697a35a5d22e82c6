//! The automata of a regular resynchronizer as regular expressions over cells with marks.
//!
//! Glushkov's construction gives each cell of the expression a state. `.` never matches an end marker,
//! because only a marker may come first or last: one that is written, or else one that is implied.

use itertools::{Itertools, iproduct};
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::regular::{Marks, NamedNfa, Transition};
use resync_machines::{Error, Interner, Meter, State, Stop, Symbol, id};

use super::END_MARKERS;
use super::read::Reader;
use crate::pattern::Parser;

/// `|-` would be read as a choice.
const MARKERS: [&str; 2] = ["^", "$"];

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Cell {
    letter: Option<String>,
    /// Which end it is, if it is a marker.
    end: Option<usize>,
    param: Option<String>,
    marks: usize,
}

/// What Glushkov's construction knows of a subexpression.
#[derive(Default)]
struct Ends {
    is_optional: bool,
    first: Vec<State>,
    last: Vec<State>,
}

#[derive(Default)]
struct Positions {
    /// The number of the cell at each.
    cells: Vec<u32>,
    follows: Vec<(State, State)>,
}

impl Reader<'_, '_, '_> {
    /// The automaton of the expression that ends a line with this `keyword`.
    pub fn marked_expression(&mut self, keyword: &str) -> Result<NamedNfa, Error> {
        let marks: &[&str] = match keyword {
            "move" => &["source:", "target:"],
            "next" => &["first:", "second:"],
            _ => &[],
        };
        let (start, has_markers) = (self.scanner.offset(), keyword != "opar");
        let mut cells: Interner<Cell> = [0, 1].map(marker).into_iter().collect();
        let regex = self.parser().expression_over(&mut |parser| {
            let found = read_cells(parser, marks, has_markers)?.into_iter();
            Ok(Regex::Class(found.map(|cell| Symbol(cells.insert_full(cell).0 as u32)).collect()))
        })?;
        if let Some((_, mark)) =
            [2, 1].iter().zip(marks).find(|(bit, _)| cells.iter().all(|cell| cell.marks & **bit == 0))
        {
            return Err(self.scanner.error_at(
                start,
                format!("expected an expression with the mark `{mark}`, found none in it"),
            ));
        }
        Ok(NamedNfa::of(automaton(&regex, &cells, has_markers, self.meter)?, |cell| {
            let Cell { letter, param, marks: marking, .. } = cells[cell as usize].clone();
            let marks = (!marks.is_empty()).then_some(Marks::ALL[marking].0);
            Transition { letter, param, marks, ..Transition::default() }
        }))
    }
}

fn marker(end: usize) -> Cell {
    Cell { letter: Some(END_MARKERS[end].1[1].to_owned()), end: Some(end), ..Cell::default() }
}

/// Marks, then a letter, a class, `.` or a marker, then `/` and a parameter if it matters.
fn read_cells(parser: &mut Parser, names: &[&str], has_markers: bool) -> Result<Vec<Cell>, Error> {
    let mut marks = 0;
    while let Some(index) = names.iter().position(|name| parser.scanner.eat(name)) {
        marks |= 2 >> index;
    }
    // As letters, a misplaced mark would silently match nothing.
    if ["source:", "target:", "first:", "second:"].iter().any(|mark| parser.scanner.rest().starts_with(mark))
    {
        return Err(parser
            .scanner
            .expected("`source:` and `target:` only in `move`, and `first:` and `second:` only in `next`"));
    }
    let end = (0..2).find(|&end| {
        has_markers && (parser.scanner.eat(MARKERS[end]) || parser.scanner.eat(END_MARKERS[end].1[1]))
    });
    let cells = match end {
        Some(end) => vec![marker(end)],
        None if parser.scanner.eat(".") => vec![Cell::default()],
        None => {
            let letters = parser.names("a letter, a class, `.` for any, or `(`")?.into_iter();
            letters.map(|letter| Cell { letter: Some(letter), ..Cell::default() }).collect()
        }
    };
    let scanner = &mut *parser.scanner;
    let param = match scanner.eat("/").then(|| scanner.peek()) {
        None => None,
        Some(Some('\'' | '"')) => Some(scanner.in_quotes()?),
        Some(_) => match scanner.take_while(|c| c.is_alphanumeric() || "-_".contains(c)) {
            "" => return Err(scanner.expected("a parameter")),
            param => Some(param.to_owned()),
        },
    };
    Ok(cells.into_iter().map(|cell| Cell { param: param.clone(), marks, ..cell }).collect())
}

fn automaton(
    regex: &Regex,
    cells: &Interner<Cell>,
    has_markers: bool,
    meter: &mut Meter,
) -> Result<Nfa<u32>, Stop> {
    let maybe = |end: u32| Regex::Repeat {
        body: Box::new(Regex::Class(vec![Symbol(end)])),
        optional: true,
        many: false,
    };
    let whole =
        if has_markers { Regex::Sequence(vec![maybe(0), regex.clone(), maybe(1)]) } else { regex.clone() };
    let mut positions = Positions::default();
    let Ends { is_optional, first, last } = positions.add(&whole, meter)?;
    let start = State(id(positions.cells.len())?);
    let end = |state: State| positions.cells.get(state.index()).and_then(|&cell| cells[cell as usize].end);
    let is_in_place = |&(from, to): &(State, State)| {
        !has_markers || (from == start) == (end(to) == Some(0)) && end(from) != Some(1)
    };
    let steps = iproduct!([start], first).chain(positions.follows.iter().copied()).filter(is_in_place);
    let finals = last
        .into_iter()
        .chain(is_optional.then_some(start))
        .filter(|&state| !has_markers || end(state) == Some(1));
    let arcs = steps.map(|(from, to)| (from, positions.cells[to.index()], to)).collect();
    Nfa { states: start.index() + 1, initial: vec![start], finals: finals.collect(), arcs }.small(meter)
}

impl Positions {
    fn link(&mut self, last: &[State], first: &[State], meter: &mut Meter) -> Result<(), Stop> {
        for &from in last {
            meter.tick(first.len())?;
            self.follows.extend(first.iter().map(|&to| (from, to)));
        }
        Ok(())
    }

    fn add(&mut self, regex: &Regex, meter: &mut Meter) -> Result<Ends, Stop> {
        let mut ends = Ends { is_optional: matches!(regex, Regex::Sequence(_)), ..Ends::default() };
        match regex {
            Regex::Copy => return Err(Stop::Fault),
            Regex::Class(cells) => {
                ends.first =
                    (id(self.cells.len())?..id(self.cells.len() + cells.len())?).map(State).collect_vec();
                ends.last.clone_from(&ends.first);
                self.cells.extend(cells.iter().map(|cell| cell.0));
            }
            Regex::Choice(parts) => {
                for part in parts {
                    let part = self.add(part, meter)?;
                    ends.is_optional |= part.is_optional;
                    ends.first.extend(part.first);
                    ends.last.extend(part.last);
                }
            }
            Regex::Sequence(parts) => {
                for part in parts {
                    let part = self.add(part, meter)?;
                    self.link(&ends.last, &part.first, meter)?;
                    ends.first.extend(part.first.into_iter().filter(|_| ends.is_optional));
                    ends.last.retain(|_| part.is_optional);
                    ends.last.extend(part.last);
                    ends.is_optional &= part.is_optional;
                }
            }
            Regex::Repeat { body, optional, many } => {
                ends = self.add(body, meter)?;
                ends.is_optional |= optional;
                if *many {
                    self.link(&ends.last, &ends.first, meter)?;
                }
            }
        }
        Ok(ends)
    }
}
