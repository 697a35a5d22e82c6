//! Intersections of Parikh automata: what their three formats share.

pub mod catra;
mod constraint;
pub mod text;

pub use constraint::Mixing;
use itertools::Itertools;
use resync_machines::kinds::intersection::Intersection;
use resync_machines::{Body, Error, Meter};

use super::assembly::A_NUMBER;
use super::quoted;
use super::scanner::Scanner;
use crate::syntax;

pub const A_COUNTER: &str = "the name of a counter, made of letters, digits and `_`";

#[derive(Default)]
pub struct Assembly {
    pub intersection: Intersection,
    /// For each counter that is not declared yet, where it is first used.
    undeclared: Vec<Option<usize>>,
}

impl Assembly {
    pub fn declare(&mut self, name: &str) {
        let counter = self.counter(name, 0);
        self.undeclared[counter] = None;
    }

    pub fn counter(&mut self, name: &str, offset: usize) -> usize {
        self.intersection.counters.get_index_of(name).unwrap_or_else(|| {
            self.undeclared.push(Some(offset));
            self.intersection.counters.insert_full(name.into()).0
        })
    }

    /// `a += 1, b -= 2`
    fn effect(&mut self, scanner: &mut Scanner, meter: &mut Meter) -> Result<Vec<(usize, i64)>, Error> {
        let (start, mut adds) = (scanner.offset(), Vec::new());
        while adds.is_empty() || scanner.eat(",") {
            meter.tick(8)?;
            let counter = self.counter(counter_name(scanner)?, start);
            let is_taken_away = scanner.eat("-=");
            if !is_taken_away {
                scanner.expect("+=", "`+=` or `-=`")?;
            }
            let is_negative = is_taken_away != scanner.eat("-");
            adds.push((counter, number(scanner, is_negative)?));
        }
        adds.sort_unstable();
        match adds.iter().tuple_windows().find(|(one, next)| one.0 == next.0) {
            Some((twice, _)) => {
                Err(scanner.error_at(start, changed_twice(&self.intersection.counters[twice.0])))
            }
            None => Ok(adds),
        }
    }

    /// `text` is the file, to which the offsets belong.
    pub fn finish(self, text: &str) -> Result<Body, Error> {
        let mut counters = self.intersection.counters.iter().zip(self.undeclared);
        match counters.find_map(|(name, offset)| Some((name, offset?))) {
            Some((name, offset)) => Err(undeclared(name).at(text, offset)),
            None => Ok(Body::Intersection(Box::new(self.intersection))),
        }
    }
}

pub fn changed_twice(counter: &str) -> String {
    format!("the counter {} is changed twice in one transition", quoted(counter))
}

pub fn undeclared(counter: &str) -> Error {
    syntax(format!("the counter {} is not declared", quoted(counter)))
}

/// Letters, digits and `_`; it may be empty.
fn word<'t>(scanner: &mut Scanner<'t>) -> &'t str {
    scanner.take_while(|c| c.is_alphanumeric() || c == '_')
}

fn eat_word(scanner: &mut Scanner, wanted: &str) -> bool {
    let mut after = *scanner;
    let is_there = word(&mut after) == wanted;
    if is_there {
        *scanner = after;
    }
    is_there
}

pub fn is_counter_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !["true", "false"].contains(&name)
}

fn counter_name<'t>(scanner: &mut Scanner<'t>) -> Result<&'t str, Error> {
    let mut start = *scanner;
    Some(word(scanner)).filter(|name| is_counter_name(name)).ok_or_else(|| start.expected(A_COUNTER))
}

/// Digits, whose sign has been read.
fn number(scanner: &mut Scanner, is_negative: bool) -> Result<i64, Error> {
    let mut start = *scanner;
    let size = scanner.take_while(|c| c.is_ascii_digit()).parse::<i128>().ok();
    let signed = size.and_then(|size| i64::try_from(if is_negative { -size } else { size }).ok());
    signed.ok_or_else(|| start.expected(A_NUMBER))
}
