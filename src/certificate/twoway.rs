//! The proofs about two-way machines.

use std::iter;

use resync_checker::counters::parikh::as_parikh;
use resync_checker::counters::precision::{misses_zero, stays_near};
use resync_checker::flaw::{Checked, Flaw};
use resync_checker::format::{Precision, Proof, Question, Within};
use resync_checker::rules::Rule;
use resync_checker::transducers::pair::Pair;
use resync_checker::twoway::crossings::Crossings;
use resync_checker::twoway::displacement::displaced;
use resync_checker::twoway::traces::traces;
use resync_checker::verification::Checker;
use resync_encodings::Encoding;
use resync_engine::context::Context;
use resync_engine::replay::traversal::Widths;
use resync_engine::tuning::{MOST_CELLS_DISPLACED, STEPS_FOR_AN_EXTRA};
use resync_machines::{Class, Meter, Side};

use super::counters::cycles;
use super::{Issuer, invariants};

impl Issuer<'_> {
    /// `None` if the heads do not move alike, with the outputs within `delay`.
    pub(super) fn on_traces(&mut self, pair: &Pair, side: Side, delay: u32) -> Checked<Option<Proof>> {
        let found = self.within(STEPS_FOR_AN_EXTRA, |context| {
            let ([left, right], symbols) = traces(pair.direction(side), pair.symbols.id_limit(), context)?;
            Ok(invariants::if_contained([&left, &right], symbols, delay, context)?)
        })?;
        Ok(found.flatten().map(Proof::Traces))
    }

    /// `None` if the heads do not move alike, with each letter written within `bound` cells.
    fn on_displacements(&mut self, pair: &Pair, side: Side, bound: u64) -> Checked<Option<Proof>> {
        let found = self.within(STEPS_FOR_AN_EXTRA, |context| {
            for cells in (1..=MOST_CELLS_DISPLACED).take_while(|&cells| u64::from(cells) <= bound) {
                let ([left, right], symbols) =
                    match displaced(pair.direction(side), pair.symbols.id_limit(), cells, context) {
                        Err(Flaw::Broken(Rule::EndlessWriting)) => break,
                        machines => machines?,
                    };
                if let Some(invariant) = invariants::if_contained([&left, &right], symbols, 0, context)? {
                    return Ok(Some(Proof::Displaced { cells, invariant }));
                }
            }
            Ok(None)
        })?;
        Ok(found.flatten())
    }

    /// That the machine of `side` is contained within `widths`, or less. `None` if the checker cannot follow that.
    pub(super) fn on_origins(&mut self, pair: &Pair, side: Side, widths: Widths) -> Checked<Option<Proof>> {
        if let Some(proof) = self.on_traces(pair, side, 0)? {
            return Ok(Some(proof));
        }
        if let Some(proof) = self.on_displacements(pair, side, widths[0].min(widths[1]))? {
            return Ok(Some(proof));
        }
        // A bound may be far more than the machines need, and the checker's work grows with it.
        let doubling = iter::successors(Some(0u64), |&cap| {
            (cap < widths[0].max(widths[1])).then(|| cap.saturating_mul(2).max(1))
        });
        let interleavings =
            doubling.map(|cap| Proof::Interleaving { widths: widths.map(|width| width.min(cap)) });
        for proofs in [interleavings.collect(), vec![Proof::Jumps]] {
            let first_that_holds = |context: &mut Context| {
                for proof in proofs {
                    match Checker::new(context).containment(pair, side, Within::Any, &proof) {
                        Err(Flaw::Broken(
                            Rule::UnmatchedRun | Rule::EndlessWriting | Rule::RepeatedConfiguration,
                        )) => {}
                        checked => return checked.map(|()| Some(proof)),
                    }
                }
                Ok(None)
            };
            if let Some(found @ Some(_)) = self.within(STEPS_FOR_AN_EXTRA, first_that_holds)? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// That the machine of `side` is contained in the other, and for a regular resynchronizer, that it stays near.
    pub(super) fn agreement(&mut self, pair: &Pair, side: Side) -> Checked<Proof> {
        let stays_near = matches!(self.claim.question, Question::Synth(Class::Regular));
        let crossings = self.within(STEPS_FOR_AN_EXTRA, |context| pair.crossings(side, context))?;
        let proof = crossings.map(|crossings| self.on_crossings(&crossings, stays_near)).transpose()?;
        Ok(proof.flatten().unwrap_or_else(|| self.beyond_the_checker()))
    }

    /// That the left machine is contained, and that the marked product is not regular.
    pub(super) fn crossing_family(&mut self) -> Checked<Vec<Proof>> {
        let pair = self.pair()?;
        let crossings = self.within(STEPS_FOR_AN_EXTRA, |context| pair.crossings(Side::Left, context))?;
        let agreement =
            crossings.as_ref().map(|crossings| self.on_crossings(crossings, false)).transpose()?;
        let (Some(crossings), Some(Some(agreement))) = (crossings, agreement) else {
            return Ok(vec![self.beyond_the_checker()]);
        };
        let product = as_parikh(&crossings[0].marked_product(&crossings[1], false, &mut self.context)?);
        let budget = self.context.budget.sibling(Encoding::Auto);
        Ok(vec![agreement, cycles(&product, &mut Context::new(&budget))?])
    }

    fn beyond_the_checker(&self) -> Proof {
        self.resting_on_solver("the containment of two-way machines", Encoding::Lazy)
    }

    /// `None` if it takes too long.
    fn on_crossings(&mut self, [left, right]: &[Crossings; 2], also_near: bool) -> Checked<Option<Proof>> {
        let mut precision_for = |marks_clashes, holds: fn(&[_], Precision, &mut Meter) -> Checked<bool>| {
            let product = |context: &mut Context| Ok(left.marked_product(right, marks_clashes, context)?);
            let Some(product) = self.within(STEPS_FOR_AN_EXTRA, product)? else { return Ok(None) };
            self.refining(&[], STEPS_FOR_AN_EXTRA, &mut |precision, context| {
                holds(&product, precision, context)
            })
        };
        let never_clash =
            |product: &[_], precision, meter: &mut Meter| misses_zero(product, 1, precision, meter);
        let Some(precision) = precision_for(true, never_clash)? else { return Ok(None) };
        if !also_near {
            return Ok(Some(Proof::Crossings { precision, near: None }));
        }
        let near = precision_for(false, stays_near)?;
        Ok(near.map(|near| Proof::Crossings { precision, near: Some(near) }))
    }
}
