//! Is there a k such that a one-counter automaton accepts every word with its counter at most k?
//!
//! This is undecidable, so three searches go hand in hand. Under a cap the automaton is an NFA, and
//! antichains decide whether it is universal. A word that it rejects is replayed with no cap: either it
//! is rejected for good, or the cap rises to what it needs. And the loops of that word are tried as a
//! family that no cap serves.

use std::ops::ControlFlow::{Break, Continue};

use resync_machines::forms::letters::Draft;
use resync_machines::kinds::counter::Oca;
use resync_machines::{Meter, Metered, OriginGraph, Step, Stop, Symbol};

use super::capped::{Capped, least_run};
use super::coarse::Coarse;
use crate::context::Context;
use crate::search::deepening::{Interval, bisect, deepen};
use crate::search::lookahead::Indexed;
use crate::search::pumping::{Family, Measured, Piece, Tried, candidates, measured, unpumped};
use crate::search::system::unmatched_run_by_either;
use crate::tuning::{CAPS_BEFORE_FAMILIES, STEPS_FOR_FAMILIES};

pub enum Boundedness {
    Bounded { cap: u64, is_least: bool },
    Rejects(Vec<Symbol>),
    Unbounded(Family<Symbol>),
}

pub struct Search<'a> {
    oca: &'a Oca,
    /// No smaller cap works.
    pub need: u64,
    pub tried: Tried,
}

impl<'a> Search<'a> {
    pub fn new(oca: &'a Oca) -> Self {
        Search { oca, need: 0, tried: Tried::default() }
    }

    pub fn run(&mut self, context: &mut Context) -> Result<Boundedness, Stop> {
        let (oca, words, mut failures) = (self.oca, all_words(self.oca, context)?, 0);
        let rejected = |cap: u64, context: &mut Context| {
            context.announce(format!("searching with the counter capped at {cap}"));
            let run = unmatched_run_by_either(&words, || Capped::new(oca, cap), cap, context)?;
            Ok(run.map(|run| OriginGraph::of_run(run).input))
        };
        let mut cap = 0;
        let replay = |cap: &mut u64, word: Vec<Symbol>, context: &mut Context| {
            if !self.raise_need(&word, *cap, context)? {
                return Ok(Break(Boundedness::Rejects(word)));
            }
            if failures + 1 >= CAPS_BEFORE_FAMILIES {
                // These slices count among the steps, so each is half as long again as the last, while the caps double.
                let slice = STEPS_FOR_FAMILIES.max(context.steps() / 2);
                match context.with_slice(slice, |context| self.family_in(&word, failures, context)) {
                    Ok(Some(answer)) => return Ok(Break(answer)),
                    Err(stop) if stop != Stop::Slice && !stop.is_local() => return Err(stop),
                    _ => {}
                }
            }
            (*cap, failures) = (self.need.max(cap.saturating_mul(2)), failures + 1);
            Ok(Continue(()))
        };
        if let Some(answer) = deepen(&mut cap, context, |cap, context| rejected(*cap, context), replay)? {
            return Ok(answer);
        }
        let Interval { lower, upper } =
            bisect(Interval { lower: self.need, upper: cap }, |cap, interval| {
                match rejected(cap, context)? {
                    None => interval.upper = cap,
                    Some(word) if self.raise_need(&word, cap, context)? => interval.lower = self.need,
                    Some(_) => return Err(Stop::Fault),
                }
                Ok(())
            })?;
        Ok(Boundedness::Bounded { cap: upper, is_least: lower == upper })
    }

    /// Replays a `word` that is rejected under `cap`. False if it is rejected for good.
    fn raise_need(&mut self, word: &[Symbol], cap: u64, context: &mut Context) -> Result<bool, Stop> {
        let Some(peak) = self.peak_on(word, context)? else { return Ok(false) };
        self.need = self.need.max(peak);
        if peak > cap { Ok(true) } else { Err(Stop::Fault) }
    }

    fn peak_on(&self, word: &[Symbol], context: &mut Context) -> Result<Option<u64>, Stop> {
        Ok(least_run(self.oca, word, context)?
            .and_then(|run| run.into_iter().map(|(_, _, counter)| counter).max()))
    }

    fn family_in(
        &mut self,
        word: &[Symbol],
        finest: u32,
        context: &mut Context,
    ) -> Result<Option<Boundedness>, Stop> {
        context.announce("looking for a family that forces the counter up".to_owned());
        let families = candidates(word, context)?;
        for coarse in Coarse::finer_and_finer(self.oca).take(finest as usize + 1) {
            for pieces in &families {
                if coarse.is_unbounded(pieces, context)? {
                    let need = |pieces: &[Piece<Symbol>], n| self.peak_on(&unpumped(pieces, n), context);
                    return Ok(Some(match measured(pieces.clone(), need)? {
                        Measured::Grows(family) => Boundedness::Unbounded(family),
                        Measured::Lacks(word) => Boundedness::Rejects(word),
                    }));
                }
                self.tried.note(pieces);
            }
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
