//! All the relations of a machine's jumps in one table, and what a prefix of the tape leaves of them.

use hashbrown::HashMap;
use resync_machines::{Interner, Meter, State, Stop, id};

use super::jumps::Jumps;
use crate::dfa::Dfa;
use crate::regular::tape::marked;

/// What is left of each relation, and last of the domain, after some cells with no mark.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix(u32);

impl Prefix {
    pub const EMPTY: Prefix = Prefix(0);
}

pub struct Residuals {
    /// A state stands for a language: what the rest of the tape must be.
    pub table: Dfa,
    prefixes: Interner<Vec<Option<State>>>,
    longer: HashMap<(Prefix, u32), Option<Prefix>>,
}

impl Residuals {
    /// `None` if no tape is allowed.
    pub fn new(jumps: &Jumps, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let (table, roots) = Dfa::shared(jumps.relations.iter().chain([&jumps.domain]), meter)?;
        let prefixes = [roots.into_iter().map(Some).collect()].into_iter().collect();
        Ok((!jumps.domain.is_empty()).then(|| Residuals { table, prefixes, longer: HashMap::new() }))
    }

    pub fn of(&self, prefix: Prefix, relation: u32) -> Option<State> {
        self.prefixes[prefix.0 as usize][relation as usize]
    }

    pub fn of_domain(&self, prefix: Prefix) -> Option<State> {
        self.prefixes[prefix.0 as usize].last().copied().flatten()
    }

    pub fn step(&self, residual: State, cell: u32, marks: u32) -> Option<State> {
        self.table.step(residual, marked(cell, marks))
    }

    /// What is left of `relation` if its first marks are on `cell`, which follows `prefix`.
    pub fn opened(&self, prefix: Prefix, relation: u32, cell: u32, marks: u32) -> Option<State> {
        self.step(self.of(prefix, relation)?, cell, marks)
    }

    /// `None` if the domain has no such tape.
    pub fn longer(&mut self, prefix: Prefix, cell: u32, meter: &mut Meter) -> Result<Option<Prefix>, Stop> {
        if let Some(&known) = self.longer.get(&(prefix, cell)) {
            return Ok(known);
        }
        let after: Vec<_> =
            self.prefixes[prefix.0 as usize].iter().map(|&state| self.step(state?, cell, 0)).collect();
        meter.tick(after.len())?;
        let longer = match after.last() {
            Some(Some(_)) => Some(Prefix(id(self.prefixes.insert_full(after).0)?)),
            _ => None,
        };
        self.longer.insert((prefix, cell), longer);
        Ok(longer)
    }
}
