//! Intersections in the text format. `docs/counters.md` describes it.

use itertools::Itertools;
use resync_machines::kinds::intersection::{
    ANY_LETTER, Intersection, Member, Range, Transition, letters_text,
};
use resync_machines::text::after_bar;
use resync_machines::{Body, Error, Meter, Stop};

use super::{Assembly, Mixing, counter_name, eat_word};
use crate::scanner::{Scanner, bare_name_length, with_quotes};
use crate::text::list_line;

const A_STATE: &str = "the name of a state";
const A_LINE: &str = "a transition such as `p -> q : [a-z] | x += 1`, or one of counters, word, automaton, initial, final, constraint";

/// The lines from the offset `start`, which follow the kind.
pub fn read(text: &str, mut start: usize, meter: &mut Meter) -> Result<Body, Error> {
    let mut assembly = Assembly::default();
    for line in text[start..].split_inclusive(['\n', '\r']) {
        let scanner = &mut Scanner::line(text, start, start + line.trim_end_matches(['\n', '\r']).len());
        start += line.len();
        meter.tick(1 + line.len())?;
        if scanner.peek().is_some() {
            assembly.line(scanner, meter)?;
        }
        scanner.expect_end("the end of the line")?;
    }
    assembly.finish(text)
}

impl Assembly {
    fn line(&mut self, scanner: &mut Scanner, meter: &mut Meter) -> Result<(), Error> {
        let mut start = *scanner;
        let first = scanner.name(A_LINE)?;
        if scanner.eat("->") || scanner.eat("→") {
            let to = scanner.name(A_STATE)?;
            scanner.expect(":", "`:` and the letters read")?;
            let letters = letters(scanner)?;
            let adds = if scanner.eat("|") { self.effect(scanner, meter)? } else { Vec::new() };
            let member = self.member(&mut start)?;
            let (from, to) = (member.state_named(&first), member.state_named(&to));
            member.transitions.push(Transition { from, to, letters, adds });
            return Ok(());
        }
        match &*first {
            "word" => self.intersection.groups.push(Vec::new()),
            "constraint" => self.constraint(scanner, Mixing::Refused, meter)?,
            "automaton" => {
                let mut group = self.intersection.groups.pop().unwrap_or_default();
                group.push(Member {
                    name: scanner.name("the name of the automaton")?.into(),
                    ..Member::default()
                });
                self.intersection.groups.push(group);
            }
            "counters" => {
                while scanner.peek().is_some() {
                    self.declare(counter_name(scanner)?);
                    scanner.eat(",");
                }
            }
            "initial" | "final" => {
                let member = self.member(&mut start)?;
                while scanner.peek().is_some() {
                    let state = member.state_named(&scanner.name(A_STATE)?);
                    if first == "initial" { &mut member.initial } else { &mut member.finals }.push(state);
                    scanner.eat(",");
                }
            }
            _ => return Err(start.expected(A_LINE)),
        }
        Ok(())
    }

    fn member(&mut self, line: &mut Scanner) -> Result<&mut Member, Error> {
        let last = self.intersection.groups.last_mut().and_then(|group| group.last_mut());
        last.ok_or_else(|| line.expected("a line such as `automaton A` first"))
    }
}

/// `any`, one letter, `[a-z0]` or `[^a-z]`.
fn letters(scanner: &mut Scanner) -> Result<Vec<Range>, Error> {
    if eat_word(scanner, "any") {
        return Ok(vec![ANY_LETTER]);
    }
    if !scanner.eat("[") {
        if matches!(scanner.peek(), None | Some('_' | 'ε' | '|' | '.' | '\'' | '"')) {
            return Err(
                scanner.expected("a letter, a class such as [a-z], or `any` (a sign goes after a backslash)")
            );
        }
        return letter(scanner).map(|only| vec![[only; 2]]);
    }
    let (is_negated, mut ranges) = (scanner.eat("^"), Vec::new());
    while !scanner.eat("]") {
        let mut start = *scanner;
        let first = letter(scanner)?;
        let last = if !scanner.rest().starts_with("-]") && scanner.rest().starts_with('-') && scanner.eat("-")
        {
            letter(scanner)?
        } else {
            first
        };
        if last < first {
            return Err(start.expected("a range whose first letter is not after its last"));
        }
        ranges.push([first, last]);
    }
    Ok(if is_negated { complement(ranges) } else { ranges })
}

fn letter(scanner: &mut Scanner) -> Result<u32, Error> {
    let mut start = *scanner;
    // A surrogate is a letter here, though it is no character.
    let escape = scanner
        .rest()
        .strip_prefix("\\u{")
        .and_then(|rest| Some(&rest[..rest.bytes().take(9).position(|byte| byte == b'}')?]));
    if let Some(digits) = escape {
        scanner.take(digits.len() + 4);
        let letter = u32::from_str_radix(digits, 16).ok().filter(|&letter| letter <= ANY_LETTER[1]);
        return letter.ok_or_else(|| start.expected("a code point up to 10ffff"));
    }
    match scanner.next_raw() {
        Some('\\') => scanner.escaped().map(u32::from),
        Some(c) if !c.is_whitespace() => Ok(c.into()),
        _ => Err(start.expected("a letter or `]`")),
    }
}

fn complement(ranges: Vec<Range>) -> Vec<Range> {
    let (mut gaps, mut next) = (Vec::new(), 0);
    for [first, last] in ranges.into_iter().sorted_unstable().chain([[ANY_LETTER[1] + 1; 2]]) {
        gaps.extend((next < first).then(|| [next, first - 1]));
        next = next.max(last + 1);
    }
    gaps
}

pub fn lines(intersection: &Intersection, meter: &mut Meter) -> Result<String, Stop> {
    let name = |name: &str| {
        if !name.is_empty() && bare_name_length(name) == name.len() {
            name.to_owned()
        } else {
            with_quotes(name)
        }
    };
    let mut text = list_line("counters", intersection.counters.iter());
    for group in &intersection.groups {
        text += "\nword\n";
        for member in group {
            let state = |&state: &usize| name(&member.states[state]);
            text += &format!("automaton {}\n", name(&member.name));
            text += &list_line("initial", member.initial.iter().map(state));
            text += &list_line("final", member.finals.iter().map(state));
            for transition in &member.transitions {
                meter.tick(32)?;
                let action =
                    letters_text(&transition.letters) + &after_bar(&intersection.effect_text(transition));
                text += &format!("{} -> {} : {action}\n", state(&transition.from), state(&transition.to));
            }
        }
    }
    for constraint in &intersection.constraints {
        text += &format!("\nconstraint {}\n", intersection.constraint_text(constraint));
    }
    Ok(text)
}
