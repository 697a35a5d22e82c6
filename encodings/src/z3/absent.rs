//! A build without Z3.

use super::term::Term;
use crate::linear::{Formula, Literal, Problem};
use crate::solvers::{Halt, Limit};

pub fn version() -> Option<&'static str> {
    None
}

/// This build starts none.
pub fn memory_of_processes() -> u64 {
    0
}

/// This build starts none.
pub fn end_idle_processes() {}

pub fn solve_horn_clauses(_: &str, _: &Limit) -> Result<Option<Vec<Term>>, Halt> {
    Err(Halt::NeedsZ3)
}

#[derive(Default)]
pub struct Session {}

impl Session {
    pub fn assert(&mut self, _: &Problem, _: &[Formula]) {}

    pub fn check(&mut self, _: &Problem, _: &[Literal], _: &Limit) -> Result<Option<Vec<Term>>, Halt> {
        Err(Halt::NeedsZ3)
    }
}
