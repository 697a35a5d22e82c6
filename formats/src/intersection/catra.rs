//! Reads the `.par` files of Catra (Stjerna and Rümmer, OOPSLA 2024), whose letters have 16 bits.

use resync_machines::kinds::intersection::{Member, Range, Transition};
use resync_machines::{Body, Error, Meter};

use super::{Assembly, Mixing, counter_name, eat_word, number, word};
use crate::scanner::Scanner;

const LAST_LETTER: u32 = u16::MAX as u32;
const STATEMENTS: [&str; 4] = ["counter", "automaton", "synchronised", "constraint"];

/// In the text format, a first line could start in the same way only as a transition.
pub fn is_recognized(text: &str) -> bool {
    let line = text.trim_start().lines().next().unwrap_or("");
    let mut scanner = Scanner::without_comments(line);
    if line.starts_with("//") || line.starts_with("/*") {
        return !is_transition(&mut scanner);
    }
    STATEMENTS.contains(&word(&mut { scanner })) && !is_transition(&mut scanner)
}

fn is_transition(scanner: &mut Scanner) -> bool {
    scanner.name("").is_ok() && (scanner.eat("->") || scanner.eat("→"))
}

pub fn read(text: &str, meter: &mut Meter) -> Result<Body, Error> {
    let text = &without_comments(text)?;
    let mut reader =
        Reader { scanner: Scanner::without_comments(text), assembly: Assembly::default(), meter };
    while reader.scanner.peek().is_some() {
        reader.statement()?;
    }
    reader.assembly.finish(text)
}

/// Spaces take their place, so that all else stays where it is.
fn without_comments(text: &str) -> Result<String, Error> {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find('/') {
        plain += &rest[..start];
        rest = &rest[start..];
        let unclosed =
            || crate::syntax_error(text, text.len() - rest.len(), "expected `*/` to end this comment");
        let length = match rest.as_bytes().get(1) {
            Some(b'/') => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            Some(b'*') => rest[2..].find("*/").ok_or_else(unclosed)? + 4,
            _ => {
                plain.push('/');
                rest = &rest[1..];
                continue;
            }
        };
        plain.extend(rest[..length].chars().map(|c| if c == '\n' { c } else { ' ' }));
        rest = &rest[length..];
    }
    Ok(plain + rest)
}

struct Reader<'t, 'r, 'm> {
    scanner: Scanner<'t>,
    assembly: Assembly,
    meter: &'r mut Meter<'m>,
}

impl<'t> Reader<'t, '_, '_> {
    fn statement(&mut self) -> Result<(), Error> {
        self.meter.tick(8)?;
        if eat_word(&mut self.scanner, "counter") {
            eat_word(&mut self.scanner, "int");
            loop {
                self.assembly.declare(counter_name(&mut self.scanner)?);
                if !self.scanner.eat(",") {
                    break;
                }
            }
        } else if eat_word(&mut self.scanner, "constraint") {
            self.assembly.constraint(&mut self.scanner, Mixing::NestsToTheRight, self.meter)?;
        } else if eat_word(&mut self.scanner, "synchronised") {
            self.scanner.expect("{", "`{`")?;
            let mut group = Vec::new();
            while !self.scanner.eat("}") {
                group.push(self.automaton("`automaton` or `}`")?);
                self.end()?;
            }
            self.assembly.intersection.groups.push(group);
        } else {
            let alone = self.automaton("`counter`, `automaton`, `synchronised` or `constraint`")?;
            self.assembly.intersection.groups.push(vec![alone]);
        }
        self.end()
    }

    /// The error is on the line that lacks the semicolon.
    fn end(&mut self) -> Result<(), Error> {
        let before = self.scanner.offset();
        self.scanner
            .expect(";", "`;`")
            .map_err(|error| self.scanner.locate(error, self.scanner.end_of_last_token(before)))
    }

    fn name(&mut self, what: &str) -> Result<&'t str, Error> {
        Some(word(&mut self.scanner))
            .filter(|name| !name.is_empty())
            .ok_or_else(|| self.scanner.expected(what))
    }

    fn automaton(&mut self, expected: &str) -> Result<Member, Error> {
        const A_STATE: &str = "the name of a state";
        if !eat_word(&mut self.scanner, "automaton") {
            return Err(self.scanner.expected(expected));
        }
        let start = self.scanner.offset();
        let mut member =
            Member { name: self.name("the name of the automaton")?.to_owned(), ..Member::default() };
        self.scanner.expect("{", "`{`")?;
        while !self.scanner.eat("}") {
            self.meter.tick(16)?;
            let mut before = self.scanner;
            let first = self.name("`init`, `accepting`, a transition or `}`")?;
            if self.scanner.eat("->") {
                let (from, to) = (member.state_named(first), member.state_named(self.name(A_STATE)?));
                let (letters, mut adds) = (vec![self.label()?], Vec::new());
                if self.scanner.eat("{") && !self.scanner.eat("}") {
                    adds = self.assembly.effect(&mut self.scanner, self.meter)?;
                    self.scanner.expect("}", "`,` or `}`")?;
                }
                member.transitions.push(Transition { from, to, letters, adds });
            } else if first == "accepting" {
                let mut has_more = self.scanner.peek() != Some(';');
                while has_more {
                    let state = member.state_named(self.name(A_STATE)?);
                    member.finals.push(state);
                    has_more = self.scanner.eat(",");
                }
            } else if first != "init" {
                return Err(self.scanner.expected("`->`"));
            } else if member.initial.is_empty() {
                member.initial = vec![member.state_named(self.name(A_STATE)?)];
            } else {
                return Err(before.expected("only one `init` in an automaton"));
            }
            self.end()?;
        }
        if member.initial.is_empty() {
            return Err(self.scanner.error_at(start, "expected `init` in this automaton, found none"));
        }
        Ok(member)
    }

    /// `[any]`, `[97]` or `[97, 122]`.
    fn label(&mut self) -> Result<Range, Error> {
        self.scanner.expect("[", "the letters read, such as [97, 122] or [any]")?;
        let range = if eat_word(&mut self.scanner, "any") {
            [0, LAST_LETTER]
        } else {
            let first = self.letter(0)?;
            [first, if self.scanner.eat(",") { self.letter(first)? } else { first }]
        };
        self.scanner.expect("]", "`]`").map(|()| range)
    }

    fn letter(&mut self, least: u32) -> Result<u32, Error> {
        let mut start = self.scanner;
        let letter = number(&mut self.scanner, false).ok().and_then(|letter| u32::try_from(letter).ok());
        let letter = letter.filter(|letter| (least..=LAST_LETTER).contains(letter));
        letter.ok_or_else(|| start.expected(&format!("a letter from {least} to {LAST_LETTER}")))
    }
}
