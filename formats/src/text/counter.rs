//! The lines of the text format that belong to machines with counters.

use itertools::Itertools;
use resync_machines::kinds::counter::{
    Automaton, Linear, Minsky, Oca, Operation, Parikh, Rule, Test, Update,
};
use resync_machines::machine::{MINSKY, OCA};
use resync_machines::text::vector_text;
use resync_machines::{Body, Error, Meter, State, Stop, Symbol};

use super::list_line;
use super::read::Reader;
use super::write::name;
use crate::assembly::{A_NUMBER, Assembly, Dimension};
use crate::pattern::Printer;
use crate::scanner::Scanner;

/// Accepts no vector at all.
const NOTHING: &str = "nothing";

/// What has been read of a machine with counters. Only the list of its own kind gets rules.
#[derive(Default)]
pub struct Counting {
    weighted: Vec<Rule<Vec<i64>>>,
    updating: Vec<Rule<Update>>,
    instructions: Vec<Rule<Operation>>,
    finals: Vec<(State, Option<Test>)>,
    accept: Option<Vec<Linear>>,
    dimension: Dimension,
}

impl Counting {
    pub fn finish(mut self, kind: &str, assembly: Assembly) -> Body {
        match kind {
            OCA => Body::Oca(assembly.automaton(self.updating, self.finals)),
            MINSKY => Body::Minsky(assembly.automaton(self.instructions, self.finals)),
            _ => {
                let counters = self.dimension.counters();
                self.weighted.iter_mut().for_each(|rule| rule.label.resize(counters, 0));
                let automaton = assembly.automaton(self.weighted, self.finals);
                Body::Parikh(Parikh { automaton, counters, accept: self.accept })
            }
        }
    }
}

impl Reader<'_, '_, '_> {
    /// What follows the colon of a transition.
    pub fn counting_rule(&mut self, from: State, to: State) -> Result<(), Error> {
        if self.kind == MINSKY {
            let label = self.one_of(&Operation::NAMES, "`inc`, `dec` or `zero`")?;
            let read = self.counter()?;
            self.counting.instructions.push(Rule { from, read, label, to });
            return Ok(());
        }
        let letters = self.letters_read()?.into_iter();
        let has_effect = self.bar("`|` and the effect on the counters")?;
        if self.kind == OCA {
            let test = one_of(&mut self.scanner, &Test::NAMES);
            let add = if has_effect && (test.is_none() || self.scanner.peek().is_some()) {
                number(&mut self.scanner)?
            } else {
                0
            };
            let label = Update { test, add };
            self.counting.updating.extend(letters.map(|read| Rule { from, read, label, to }));
        } else {
            let weight = if has_effect { self.vector()? } else { Vec::new() };
            self.meter.tick(letters.len() * weight.len())?;
            self.counting.weighted.extend(letters.map(|read| Rule { from, read, label: weight.clone(), to }));
        }
        Ok(())
    }

    pub fn counting_finals(&mut self, states: Vec<State>) -> Result<(), Error> {
        let has_test = self.kind == OCA && self.bar("`|` and a test")?;
        let test = has_test.then(|| self.one_of(&Test::NAMES, "`zero` or `positive`")).transpose()?;
        self.counting.finals.extend(states.into_iter().map(|state| (state, test)));
        Ok(())
    }

    pub fn counter(&mut self) -> Result<Symbol, Error> {
        self.scanner.peek();
        let start = self.scanner.offset();
        self.assembly
            .letter(&self.scanner.name("the name of a counter")?)
            .map_err(|error| self.scanner.locate(error, start))
    }

    /// `(1, 0) + (2, 2)* + (0, 1)*`
    pub fn accept(&mut self) -> Result<(), Error> {
        let mut sets = self.counting.accept.take().unwrap_or_default();
        if !self.scanner.eat(NOTHING) {
            let mut set = Linear { base: self.vector()?, periods: Vec::new() };
            while self.scanner.eat("+") {
                set.periods.push(self.vector()?);
                self.scanner.expect("*", "`*` after a period")?;
            }
            sets.push(set);
        }
        self.counting.accept = Some(sets);
        Ok(())
    }

    /// One number, or any number of them in parentheses.
    pub fn vector(&mut self) -> Result<Vec<i64>, Error> {
        self.scanner.peek();
        let (start, mut numbers) = (self.scanner.offset(), Vec::new());
        if self.scanner.eat("(") {
            while !self.scanner.eat(")") {
                numbers.push(number(&mut self.scanner)?);
                self.scanner.eat(",");
            }
        } else {
            numbers.push(number(&mut self.scanner)?);
        }
        self.counting
            .dimension
            .check(numbers.len())
            .map_err(|message| self.scanner.error_at(start, message))?;
        Ok(numbers)
    }

    pub fn one_of<T: Copy>(&mut self, names: &[(T, &str)], expected: &str) -> Result<T, Error> {
        one_of(&mut self.scanner, names).ok_or_else(|| self.scanner.expected(expected))
    }
}

fn one_of<T: Copy>(scanner: &mut Scanner, names: &[(T, &str)]) -> Option<T> {
    let mut after = *scanner;
    let word = after.take_while(char::is_alphanumeric);
    let &(value, _) = names.iter().find(|(_, name)| *name == word)?;
    *scanner = after;
    Some(value)
}

fn number(scanner: &mut Scanner) -> Result<i64, Error> {
    scanner.peek();
    let rest = scanner.rest();
    let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
    let length = rest.len() - unsigned.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let value = rest[..length].parse().map_err(|_| scanner.expected(A_NUMBER))?;
    scanner.take(length);
    Ok(value)
}

pub fn parikh_lines(
    Parikh { automaton, accept, counters }: &Parikh,
    meter: &mut Meter,
) -> Result<String, Stop> {
    let effect = |weight: &Vec<i64>| {
        if *counters == 0 { String::new() } else { format!(" | {}", vector_text(weight)) }
    };
    let linear = |set: &Linear| {
        format!(
            "accept {}{}\n",
            vector_text(&set.base),
            set.periods.iter().map(|period| format!(" + {}*", vector_text(period))).join("")
        )
    };
    let accept = match accept.as_deref() {
        Some([]) => format!("accept {NOTHING}\n"),
        sets => sets.into_iter().flatten().map(linear).collect(),
    };
    Ok(reading_lines(automaton, effect, meter)? + &accept)
}

pub fn oca_lines(oca: &Oca, meter: &mut Meter) -> Result<String, Stop> {
    let effect = |&Update { test, add }: &Update| match (test_text(test), add) {
        (test, 0) => test,
        (test, _) => format!("{} {add:+}", if test.is_empty() { " |" } else { &test }),
    };
    reading_lines(oca, effect, meter)
}

pub fn minsky_lines(minsky: &Minsky, meter: &mut Meter) -> Result<String, Stop> {
    let counter = |counter| name(minsky.symbols.name(counter));
    let declaration = list_line("counters", minsky.symbols.letters().map(counter));
    lines(minsky, &declaration, |rule| format!("{} {}", rule.label.name(), counter(rule.read)), meter)
}

fn test_text(test: Option<Test>) -> String {
    test.map_or_else(String::new, |test| format!(" | {}", Test::NAMES[test as usize].1))
}

fn reading_lines<L: Ord>(
    automaton: &Automaton<L>,
    effect: impl Fn(&L) -> String,
    meter: &mut Meter,
) -> Result<String, Stop> {
    let printer = Printer { symbols: &automaton.symbols, is_resynchronizer: false };
    let declaration = list_line("alphabet", automaton.symbols.letters().map(|letter| printer.letter(letter)));
    lines(automaton, &declaration, |rule| printer.read(rule.read) + &effect(&rule.label), meter)
}

fn lines<L: Ord>(
    automaton: &Automaton<L>,
    declaration: &str,
    action: impl Fn(&Rule<L>) -> String,
    meter: &mut Meter,
) -> Result<String, Stop> {
    let state = |state: State| name(automaton.state_name(state));
    let mut text =
        declaration.to_owned() + &list_line("initial", automaton.initial.iter().copied().map(state));
    text.extend(
        automaton.finals.iter().map(|&(last, test)| format!("final {}{}\n", state(last), test_text(test))),
    );
    for rule in &automaton.rules {
        meter.tick(32)?;
        text += &format!("{} -> {} : {}\n", state(rule.from), state(rule.to), action(rule));
    }
    Ok(text)
}
