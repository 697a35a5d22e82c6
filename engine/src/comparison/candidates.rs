//! The pairs that one side may have alone: its runs that the other machine cannot match within some bounds.
//!
//! A sample of them is replayed. If one is merely realigned, or has its flags elsewhere, then the bounds rise or the
//! features are multiplied out, and the search starts again.

use std::sync::Arc;

use itertools::Itertools;
use resync_machines::forms::explicit::Flags;
use resync_machines::kinds::flags::Flag;
use resync_machines::{Error, LetterMachine, Measure, Meter, Side, Step, Stop, Symbol, Symbols};

use super::flags::Examined;
use super::{Comparison, Prepared};
use crate::outcome::Compared;
use crate::replay::nearest;
use crate::search::delay::DelayFollower;
use crate::search::difference::{Difference, difference};
use crate::search::excess::{LARGEST_BOUND, Scaled};
use crate::strategy::Goal;
use crate::strategy::decision::Method;
use crate::strategy::oneway::counterexample;
use crate::tuning::{CHANGES_SAMPLED, CHANGES_SAMPLED_WITH_FLAGS, FIRST_EXCESS, GROWTH_OF_THE_EXCESS};
use crate::universe::enough_within_delay;

pub struct Candidates {
    pub prepared: Arc<Prepared>,
    /// They obey their flags, and no longer read them.
    pub runs: Difference,
    /// The input of each change, with the names of the letters at which it is lost.
    pub changes: Vec<(Vec<String>, Vec<String>)>,
    /// With flags: the first counterexample that a replay has confirmed.
    pub confirmed: Option<Compared>,
    /// Some pair is this side's alone.
    pub has_counterexample: bool,
}

#[derive(Clone, PartialEq, Eq)]
struct Bounds {
    delay: u32,
    excess: i64,
    kept: Vec<String>,
}

/// `machine` with its flags as silent moves.
pub fn without_flags(
    machine: &LetterMachine,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<LetterMachine, Stop> {
    let is_flag = (0..symbols.id_limit() as u32)
        .map(|symbol| Flag::parse(symbols.name(Symbol(symbol))).is_some())
        .collect_vec();
    machine.relabelled(
        |arc| if is_flag[arc.read.index()] { Step { read: Symbol::NONE, ..arc } } else { arc },
        meter,
    )
}

impl Comparison<'_> {
    /// Each pass gets so many `steps`. The result is that of the highest bounds at which it is whole, if any is.
    pub fn candidates(
        &self,
        side: Side,
        mut prepared: Arc<Prepared>,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Candidates, Error> {
        let (mut bounds, mut whole) =
            (Bounds { delay: 0, excess: FIRST_EXCESS, kept: prepared.kept.clone() }, None);
        let ends = meter.steps().saturating_add(steps.saturating_mul(2));
        loop {
            let tried = bounds.clone();
            let found = self.sampled(side, &prepared, &mut bounds, steps, meter)?;
            match whole.take() {
                Some(earlier) if !found.runs.is_whole => return Ok(earlier),
                _ if bounds == tried || meter.steps() > ends => return Ok(found),
                _ => whole = Some(found).filter(|found| found.runs.is_whole),
            }
            // The comparison within a delay must hold over all letters.
            let needed =
                enough_within_delay(bounds.delay.into()).filter(|_| prepared.is_dependent(side)).unwrap_or(0);
            let sample = prepared.sample.at_least(needed);
            if bounds.kept != tried.kept || sample != prepared.sample {
                prepared = Arc::new(self.prepared(Flags::Kept(&bounds.kept), sample, meter)?);
                meter.tick(8 * prepared.arcs())?;
            }
        }
    }

    /// The runs that `bounds` leave unmatched. Those then become what the sample asks for.
    fn sampled(
        &self,
        side: Side,
        prepared: &Arc<Prepared>,
        bounds: &mut Bounds,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Candidates, Error> {
        meter.announce(format!("listing what only the {} machine has", side.name()));
        let (symbols, [contained, other]) = (&prepared.symbols, side.first(prepared.forms.each_ref()));
        let mut runs = if let Goal::Weights(slack) = self.goal {
            let scaled = Scaled::new([contained.weighted(), other.weighted()], slack, symbols, meter)?;
            difference(
                &scaled.left,
                scaled.follower(bounds.delay, bounds.excess),
                |arc| scaled.unweighted(arc),
                steps,
                meter,
            )?
        } else {
            difference(
                &contained.plain,
                DelayFollower::new(&other.plain, bounds.delay),
                |arc| arc,
                steps,
                meter,
            )?
        };
        let has_flags = !prepared.kept.is_empty();
        if let Some(flagged) = self.machines[side].flagged().filter(|_| has_flags) {
            runs = runs.obeying(flagged, symbols, steps / 2, meter)?;
        }
        let (mut changes, mut confirmed, mut has_counterexample) = (Vec::new(), None, false);
        let (tried, ends) = (bounds.clone(), meter.steps().saturating_add(steps / 4));
        for (number, change) in runs.changes(CHANGES_SAMPLED, meter)?.into_iter().enumerate() {
            let graph = change.graph();
            let mut input = symbols.spell(&graph.input);
            input.retain(|name| !has_flags || Flag::parse(name).is_none());
            changes.push((input, symbols.spell(&change.label)));
            if meter.steps() > ends
                || bounds.kept != tried.kept
                || has_flags && number >= CHANGES_SAMPLED_WITH_FLAGS
            {
                continue;
            }
            if counterexample([contained, other], graph.clone(), self.goal, meter)?.is_none() {
                let need = nearest(&other.plain.machine, &graph, Measure::Delay, meter)?
                    .ok_or(Stop::Fault)?
                    .distance as u32;
                match self.goal {
                    _ if need > tried.delay => bounds.delay = bounds.delay.max(need).max(2 * tried.delay),
                    Goal::Weights(_) if tried.excess < LARGEST_BOUND => {
                        bounds.excess = GROWTH_OF_THE_EXCESS * tried.excess
                    }
                    Goal::Weights(_) if (tried.delay as usize) < graph.output.len() => {
                        bounds.delay = bounds.delay.max(2 * tried.delay + 1)
                    }
                    _ => {}
                }
            } else if has_flags {
                match self.examine(
                    side,
                    Method::Listing,
                    &graph,
                    (symbols, prepared.sample),
                    &tried.kept,
                    meter,
                )? {
                    Examined::Refutes(compared) => confirmed = confirmed.or(Some(*compared)),
                    Examined::Blocked(_) => return Err(Stop::Fault.into()),
                    Examined::UsedDifferently(features) => {
                        bounds.kept.retain(|feature| !features.contains(feature))
                    }
                }
            } else {
                has_counterexample = true;
            }
        }
        if has_flags {
            runs.machine = without_flags(&runs.machine, symbols, meter)?;
        }
        Ok(Candidates {
            prepared: Arc::clone(prepared),
            runs,
            changes,
            has_counterexample: has_counterexample || confirmed.is_some(),
            confirmed,
        })
    }
}
