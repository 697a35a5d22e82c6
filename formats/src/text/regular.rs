//! Regular and Parikh resynchronizers in the text format. A line `ipar`, `opar`, `move …` or `next …`
//! starts an automaton, and the lines after it belong to that, unless it gives an expression instead.

use itertools::Itertools;
use resync_machines::Error;
use resync_machines::kinds::regular::{Kind, Marks, MoveEntry, NamedNfa, NextEntry, Regular, Transition};
use resync_machines::text::vector_text;

use super::END_MARKERS;
use super::read::Reader;
use super::write::{name, optional_line};
use crate::pattern::spelled;

pub const KEYWORDS: [&str; 8] =
    ["input-params", "output-params", "ipar", "opar", "move", "next", "initial", "final"];
const MARKS: &str = "marks";

/// What has been read of a resynchronizer.
#[derive(Default)]
pub struct Sections {
    pub regular: Regular,
    /// The keyword that started the present automaton.
    pub present: Option<&'static str>,
    /// Where each keyword was first used.
    pub offsets: Vec<(&'static str, usize)>,
}

impl Reader<'_, '_, '_> {
    fn nfa(&mut self, offset: usize) -> Result<&mut NamedNfa, Error> {
        let regular = &mut self.sections.regular;
        let nfa = match self.sections.present {
            Some("ipar") => regular.ipar.as_mut(),
            Some("opar") => regular.opar.as_mut(),
            Some("move") => regular.moves.last_mut().map(|entry| &mut entry.automaton),
            Some(_) => regular.next.iter_mut().flatten().last().map(|entry| &mut entry.automaton),
            None => None,
        };
        nfa.ok_or_else(|| {
            self.scanner.error_at(
                offset,
                "expected a line `ipar`, `opar`, `move` or `next` without `=` before this one, found none",
            )
        })
    }

    fn names(&mut self) -> Result<Vec<String>, Error> {
        std::iter::from_fn(|| self.scanner.peek().map(|_| self.scanner.name("a name").map(String::from)))
            .collect()
    }

    /// `.` or letters, and then `/` and a parameter if it matters. `None` among the letters is any.
    fn kinds(&mut self) -> Result<Vec<Kind>, Error> {
        let letters = match self.end_marker() {
            Some((_, [_, marker])) => vec![Some((*marker).to_owned())],
            None if self.scanner.eat(".") => vec![None],
            None => self
                .parser()
                .names("a letter, a class, an end marker, or `.` for any")?
                .into_iter()
                .map(Some)
                .collect(),
        };
        let param =
            self.scanner.eat("/").then(|| self.scanner.name("a parameter")).transpose()?.map(String::from);
        Ok(letters.into_iter().map(|letter| Kind { letter, param: param.clone() }).collect())
    }

    /// The output letters that an entry is for; all if the line ends.
    fn entry_kind(&mut self) -> Result<Kind, Error> {
        let mut start = self.scanner;
        if matches!(self.scanner.peek(), None | Some('=')) {
            return Ok(Kind::default());
        }
        self.kinds()?.into_iter().exactly_one().map_err(|_| start.expected("one letter, or `.` for any"))
    }

    pub fn regular_declaration(&mut self, keyword: &'static str, offset: usize) -> Result<(), Error> {
        match keyword {
            "input-params" => self.names().map(|names| self.sections.regular.input_params.extend(names))?,
            "output-params" => self.names().map(|names| self.sections.regular.output_params.extend(names))?,
            "initial" | "final" => {
                let (names, nfa) = (self.names()?, self.nfa(offset)?);
                if keyword == "initial" { &mut nfa.initial } else { &mut nfa.finals }.extend(names);
            }
            _ => {
                let automaton = NamedNfa::default();
                match keyword {
                    "ipar" => _ = self.sections.regular.ipar.get_or_insert_default(),
                    "opar" => _ = self.sections.regular.opar.get_or_insert_default(),
                    "move" => {
                        let Kind { letter, param } = self.entry_kind()?;
                        self.sections.regular.moves.push(MoveEntry { letter, param, automaton });
                    }
                    _ => {
                        let entry =
                            NextEntry { first: self.entry_kind()?, second: self.entry_kind()?, automaton };
                        self.sections.regular.next.get_or_insert_default().push(entry);
                    }
                }
                self.sections.present = Some(keyword);
                self.sections.offsets.push((keyword, offset));
                if self.scanner.eat("=") {
                    let automaton = self.marked_expression(keyword)?;
                    let nfa = self.nfa(offset)?;
                    if !nfa.transitions.is_empty() {
                        let message =
                            format!("expected one `{keyword}`, found a second; `|` unites expressions");
                        return Err(self.scanner.error_at(offset, message));
                    }
                    *nfa = automaton;
                    self.sections.present = None;
                }
            }
        }
        Ok(())
    }

    pub fn regular_transition(&mut self, from: &str, offset: usize) -> Result<(), Error> {
        let to = self.scanner.name("the name of a state")?.into_owned();
        self.scanner.expect(":", "`:` and the letter read")?;
        let kinds = self.kinds()?;
        let marks = self.scanner.eat(MARKS).then(|| self.one_of(&Marks::ALL, "`00`, `01`, `10` or `11`"));
        let (marks, weight) = (marks.transpose()?, self.scanner.eat("|").then(|| self.vector()).transpose()?);
        let transition = |Kind { letter, param }| Transition {
            from: from.to_owned(),
            letter,
            param,
            marks,
            weight: weight.clone(),
            to: to.clone(),
        };
        self.nfa(offset)?.transitions.extend(kinds.into_iter().map(transition));
        Ok(())
    }
}

fn kind_text(letter: &Option<String>, param: &Option<String>) -> String {
    let letter = letter.as_deref().map_or(".".to_owned(), |letter| {
        END_MARKERS
            .iter()
            .find(|(_, [_, marker])| *marker == letter)
            .map_or_else(|| spelled(letter), |(_, [ascii, _])| (*ascii).to_owned())
    });
    letter + &param.as_deref().map_or_else(String::new, |param| format!(" / {}", name(param)))
}

fn list(keyword: &str, names: &[String]) -> String {
    optional_line(keyword, names.iter().map(|item| name(item)))
}

fn section(header: &str, nfa: &NamedNfa) -> String {
    let transitions = nfa.transitions.iter().map(|Transition { from, letter, param, marks, weight, to }| {
        let marks =
            marks.map_or_else(String::new, |marks| format!(" {MARKS} {}", Marks::ALL[marks as usize].1));
        let weight = weight.as_ref().map_or_else(String::new, |weight| format!(" | {}", vector_text(weight)));
        format!("{} -> {} : {}{marks}{weight}\n", name(from), name(to), kind_text(letter, param))
    });
    let body = list("initial", &nfa.initial) + &list("final", &nfa.finals) + &transitions.collect::<String>();
    format!("{header}\n{}", body.lines().map(|line| format!("  {line}\n")).join(""))
}

pub fn regular_lines(regular: &Regular) -> String {
    let mut text =
        list("input-params", &regular.input_params) + &list("output-params", &regular.output_params);
    text.extend(regular.titled_automata(kind_text, " ").map(|(title, nfa)| section(&title, nfa)));
    if regular.next.as_ref().is_some_and(Vec::is_empty) {
        // An automaton with no states allows nothing, as no entry does.
        text += "next\n";
    }
    text
}
