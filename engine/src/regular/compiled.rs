//! The automata of a regular resynchronizer as languages over one tape.

use itertools::iproduct;
use resync_machines::{Meter, State, Stop, Symbol};

use super::patterns::{Matcher, Numbered};
use super::tape::{Tape, cell_of, marks_of, restricted};
use crate::dfa::Dfa;

pub struct Compiled<'a> {
    pub numbered: &'a Numbered,
    /// Its notes are the input parameters.
    pub tape: Tape,
    /// What `ipar` accepts.
    pub domain: Dfa,
    /// Every two positions of every tape in the domain.
    pairs: Dfa,
}

impl<'a> Compiled<'a> {
    pub fn new(numbered: &'a Numbered, letters: &[Symbol], meter: &mut Meter) -> Result<Self, Stop> {
        let tape = Tape::new(letters, [numbered.params[0]; 2], meter)?;
        let domain = accepted(&[&numbered.ipar], &tape.unmarked(meter)?, &tape, meter)?;
        let pairs = restricted(&tape.any_two_positions(meter)?, &domain, meter)?;
        Ok(Compiled { numbered, tape, domain, pairs })
    }

    /// The union of these entries of `move`.
    pub fn moves(&self, entries: &[usize], meter: &mut Meter) -> Result<Dfa, Stop> {
        let matchers: Vec<_> = entries.iter().map(|&entry| &self.numbered.moves[entry].1).collect();
        accepted(&matchers, &self.pairs, &self.tape, meter)
    }

    /// The union of these entries of `next`.
    pub fn next(&self, entries: &[usize], meter: &mut Meter) -> Result<Dfa, Stop> {
        let all = self.numbered.next.as_deref().unwrap_or_default();
        let matchers: Vec<_> = entries.iter().map(|&entry| &all[entry].1).collect();
        accepted(&matchers, &self.pairs, &self.tape, meter)
    }
}

/// The words of `within` that one of `matchers` accepts.
fn accepted(matchers: &[&Matcher], within: &Dfa, tape: &Tape, meter: &mut Meter) -> Result<Dfa, Stop> {
    let starts = (0..matchers.len())
        .flat_map(|which| iproduct!([which], matchers[which].initial.iter().copied(), within.start()));
    let arcs = |&(which, inner, outer): &(usize, State, State)| {
        let along = |&(letter, outer): &(u32, State)| {
            let after = matchers[which].after(inner, tape.0[cell_of(letter) as usize], marks_of(letter));
            after.map(move |inner| (letter, (which, inner, outer)))
        };
        within.row(outer).iter().flat_map(along).collect()
    };
    let accepts = |&(which, inner, outer): &(usize, State, State)| {
        within.is_final(outer) && matchers[which].accepts_in(&[inner])
    };
    Dfa::new(starts, arcs, accepts, meter)
}
