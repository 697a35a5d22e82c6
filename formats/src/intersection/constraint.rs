//! Reads a Boolean combination of linear comparisons.

use resync_machines::kinds::intersection::{Constraint, Relation, Term};
use resync_machines::{Error, ErrorKind, Meter};

use super::{Assembly, counter_name, eat_word, number};
use crate::scanner::Scanner;
use crate::sizes::DEEPEST_NESTING;

/// What `a && b || c` means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mixing {
    /// Catra's `a && (b || c)`.
    NestsToTheRight,
    /// Readers disagree, so it needs parentheses.
    Refused,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connective {
    And,
    Or,
}

const CONNECTIVES: [(Connective, &str); 2] = [(Connective::And, "&&"), (Connective::Or, "||")];

struct Parser<'p, 't, 'm> {
    assembly: &'p mut Assembly,
    scanner: &'p mut Scanner<'t>,
    mixing: Mixing,
    meter: &'p mut Meter<'m>,
}

impl Assembly {
    pub fn constraint(
        &mut self,
        scanner: &mut Scanner,
        mixing: Mixing,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let constraint = Parser { assembly: self, scanner, mixing, meter }.formula(0)?;
        self.intersection.constraints.push(constraint);
        Ok(())
    }
}

impl Parser<'_, '_, '_> {
    fn formula(&mut self, depth: usize) -> Result<Constraint, Error> {
        let first = self.operand(depth)?;
        match self.scanner.eat_any(&CONNECTIVES) {
            Some(connective) => self.chain(first, connective, depth),
            None => Ok(first),
        }
    }

    /// What follows `first` and its `connective`.
    fn chain(
        &mut self,
        first: Constraint,
        connective: Connective,
        depth: usize,
    ) -> Result<Constraint, Error> {
        let mut parts = vec![first];
        loop {
            let (operand, mut after) = (self.operand(depth)?, *self.scanner);
            let next = self.scanner.eat_any(&CONNECTIVES);
            parts.push(match next.filter(|&next| next != connective) {
                Some(_) if self.mixing == Mixing::Refused => {
                    return Err(after.expected("parentheses where `&&` and `||` meet"));
                }
                Some(other) => self.chain(operand, other, depth + 1)?,
                None => operand,
            });
            if next != Some(connective) {
                let joined = if connective == Connective::And { Constraint::All } else { Constraint::Any };
                return Ok(joined(parts));
            }
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Constraint, Error> {
        if depth > DEEPEST_NESTING {
            let message = format!("the constraint nests deeper than the limit of {DEEPEST_NESTING}");
            return Err(self.scanner.locate(Error::new(ErrorKind::Limit, message), self.scanner.offset()));
        }
        if self.scanner.eat("!") {
            // Its parentheses, which the printer always writes, are no further level.
            let is_bracketed = self.scanner.peek() == Some('(');
            return Ok(Constraint::Not(Box::new(self.operand(depth + usize::from(!is_bracketed))?)));
        }
        if self.scanner.eat("(") {
            let inner = self.formula(depth + 1)?;
            return self.scanner.expect(")", "`&&`, `||` or `)`").map(|()| inner);
        }
        if eat_word(self.scanner, "true") {
            return Ok(Constraint::All(Vec::new()));
        }
        if eat_word(self.scanner, "false") {
            return Ok(Constraint::Any(Vec::new()));
        }
        let left = self.sum()?;
        let sign = self
            .scanner
            .eat_any(&[(Relation::Equal, "==")])
            .or_else(|| self.scanner.eat_any(&Relation::SIGNS));
        let relation = sign.ok_or_else(|| self.scanner.expected("one of = != < <= > >="))?;
        Ok(Constraint::Compare(left, relation, self.sum()?))
    }

    fn sum(&mut self) -> Result<Vec<Term>, Error> {
        let mut terms = vec![self.term(false)?];
        while let Some(sign) = ["+", "-"].into_iter().find(|sign| self.scanner.eat(sign)) {
            terms.push(self.term(sign == "-")?);
        }
        Ok(terms)
    }

    /// `3`, `a`, `3*a` or `3a`, perhaps after a minus.
    fn term(&mut self, is_taken_away: bool) -> Result<Term, Error> {
        self.meter.tick(8)?;
        let is_negative = is_taken_away != self.scanner.eat("-");
        let starts_name = |c: char| c.is_alphabetic() || c == '_';
        let factor = match self.scanner.peek() {
            Some(c) if starts_name(c) => 1 - 2 * i64::from(is_negative),
            Some(c) if c.is_ascii_digit() => {
                let factor = number(self.scanner, is_negative)?;
                if !self.scanner.eat("*") && !self.scanner.peek().is_some_and(starts_name) {
                    return Ok((factor, None));
                }
                factor
            }
            _ => return Err(self.scanner.expected("a number or a counter")),
        };
        let offset = self.scanner.offset();
        Ok((factor, Some(self.assembly.counter(counter_name(self.scanner)?, offset))))
    }
}
