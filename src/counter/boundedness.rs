//! Is there a k such that a one-counter automaton accepts every word with its counter at most k?
//!
//! This is undecidable, so three searches go hand in hand. Under a cap the automaton is an NFA, and
//! antichains decide whether it is universal. A word that it rejects is replayed with no cap: either it
//! is rejected for good, or the cap rises to what it needs. And the loops of that word are tried as a
//! family that no cap serves.

use super::capped::{Capped, least_run};
use super::coarse::Coarse;
use crate::budget::{Meter, Stop};
use crate::machine::counter::Oca;
use crate::machine::letters::{Draft, Step};
use crate::machine::origin::OriginGraph;
use crate::machine::symbol::Symbol;
use crate::oneway::lookahead::Indexed;
use crate::oneway::unrolled::unmatched_run_by_either;
use crate::pumping::{Family, Measured, Piece, Tried, candidates, measured, unpumped};

/// A rejected word is the plainer witness, so families wait until this many caps have failed.
const CAPS_BEFORE_FAMILIES: u32 = 4;
const STEPS_FOR_FAMILIES: u64 = 1_000_000;

pub enum Boundedness {
    /// A cap that works, and whether it is known to be the least.
    Bounded(u64, bool),
    Rejects(Vec<Symbol>),
    Unbounded(Family<Symbol>),
}

pub struct Search<'a> {
    oca: &'a Oca,
    /// No smaller cap works.
    pub need: u64,
    pub tried: Tried,
}

enum Probe {
    Works,
    Needs(Vec<Symbol>),
    Rejects(Vec<Symbol>),
}

impl<'a> Search<'a> {
    pub fn new(oca: &'a Oca) -> Self {
        Search { oca, need: 0, tried: Tried::default() }
    }

    pub fn run(&mut self, meter: &mut Meter) -> Result<Boundedness, Stop> {
        let words = all_words(self.oca, meter)?;
        let (mut cap, mut failures) = (0, 0);
        loop {
            match self.probe(&words, cap, meter)? {
                Probe::Works => break,
                Probe::Rejects(word) => return Ok(Boundedness::Rejects(word)),
                Probe::Needs(word) if failures + 1 >= CAPS_BEFORE_FAMILIES => {
                    let fuel = STEPS_FOR_FAMILIES.max(meter.steps());
                    match meter.with_fuel(fuel, |meter| self.family_in(&word, failures, meter)) {
                        Ok(Some(answer)) => return Ok(answer),
                        Err(stop) if stop != Stop::Fuel && !stop.is_local() => return Err(stop),
                        _ => {}
                    }
                }
                Probe::Needs(_) => {}
            }
            (cap, failures) = (self.need.max(cap.saturating_mul(2)), failures + 1);
        }
        // The need so far is often the answer, so it is the first probe.
        let mut probe = self.need;
        while self.need < cap {
            match self.probe(&words, probe, meter) {
                Ok(Probe::Works) => cap = probe,
                Ok(Probe::Needs(_)) => {}
                Ok(Probe::Rejects(_)) | Err(Stop::Unconfirmed) => return Err(Stop::Unconfirmed),
                Err(_) => break,
            }
            probe = self.need.midpoint(cap);
        }
        Ok(Boundedness::Bounded(cap, self.need == cap))
    }

    fn probe(&mut self, words: &Indexed, cap: u64, meter: &mut Meter) -> Result<Probe, Stop> {
        meter.announce(format!("searching with the counter capped at {cap}"));
        let Some(run) = unmatched_run_by_either(words, || Capped::new(self.oca, cap), cap, meter)? else {
            return Ok(Probe::Works);
        };
        let word = OriginGraph::of_run(run).input;
        match self.peak_on(&word, meter)? {
            None => Ok(Probe::Rejects(word)),
            Some(peak) if peak <= cap => Err(Stop::Unconfirmed),
            Some(peak) => {
                self.need = self.need.max(peak);
                Ok(Probe::Needs(word))
            }
        }
    }

    fn peak_on(&self, word: &[Symbol], meter: &mut Meter) -> Result<Option<u64>, Stop> {
        Ok(least_run(self.oca, word, meter)?
            .and_then(|run| run.into_iter().map(|(_, _, counter)| counter).max()))
    }

    fn family_in(
        &mut self,
        word: &[Symbol],
        finest: u32,
        meter: &mut Meter,
    ) -> Result<Option<Boundedness>, Stop> {
        meter.announce("looking for a family that forces the counter up".to_owned());
        let families = candidates(word, meter)?;
        let mut coarse = Coarse::first(self.oca);
        while coarse.level() <= finest {
            for pieces in &families {
                if coarse.is_unbounded(pieces, meter)? {
                    let need = |pieces: &[Piece<Symbol>], n, meter: &mut Meter| {
                        self.peak_on(&unpumped(pieces, n), meter)
                    };
                    return Ok(Some(match measured(pieces.clone(), need, meter)? {
                        Measured::Grows(family) => Boundedness::Unbounded(family),
                        Measured::Lacks(word) => Boundedness::Rejects(word),
                    }));
                }
                self.tried.note(pieces);
            }
            coarse = coarse.finer();
        }
        Ok(None)
    }
}

pub fn all_words(oca: &Oca, meter: &mut Meter) -> Result<Indexed, Stop> {
    let mut draft = Draft::new(0);
    let (state, sink) = (draft.fresh()?, draft.fresh()?);
    oca.symbols.letters().for_each(|read| draft.add(state, Step { read, write: Symbol::NONE, to: state }));
    draft.add(state, Step::accept(sink));
    Indexed::new(draft.finish(&[state], sink, meter)?, oca.symbols.id_limit(), meter)
}
