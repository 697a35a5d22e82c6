//! Hands a proof of containment to the check of its kind, once it is known to be within the claim. Then tells whether
//! the representatives were enough for it.

use resync_machines::Side;
use resync_machines::kinds::weights::Slack;

use crate::alphabet::FEWEST;
use crate::counters::precision::stays_near;
use crate::flaw::{Checked, require};
use crate::format::{Alignment, Clauses, Invariant, Proof, Within};
use crate::oneway::patterns::Patterns;
use crate::rules::Rule;
use crate::transducers::pair::Pair;
use crate::transducers::weights::Weighing;
use crate::twoway::displacement::displaced;
use crate::twoway::traces::traces;
use crate::verification::Checker;

impl Checker<'_, '_> {
    pub fn containment(&mut self, pair: &Pair, side: Side, within: Within, proof: &Proof) -> Checked {
        // Within delay d an input letter is compared with 2d + 1 output letters, so one more symbol stands for all.
        let (mut window, copied) = (None, pair.copied[side.other() as usize]);
        let (machines, symbols) = (pair.direction(side), pair.symbols.id_limit());
        let allows =
            |width| within == Within::Any || matches!(within, Within::Traversal(most) if width <= most);
        // Where a traversal is allowed, all weights are zero.
        let weighing = Weighing {
            weights: side.first(pair.weights.each_ref()),
            slack: within.slack().unwrap_or(Slack(0)),
            symbols: &pair.symbols,
        };
        match proof {
            &Proof::Invariant(Invariant { alignment, bound, .. })
            | &Proof::Clauses(Clauses { alignment, bound, .. })
                if pair.is_one_way() =>
            {
                // Neither lag nor traversal exceeds delay.
                let is_near = match within {
                    Within::Any => true,
                    Within::Delay(most) | Within::Traversal(most) => {
                        alignment == Alignment::Input && bound <= most
                    }
                    Within::Lag(most) => alignment != Alignment::Output && bound <= most,
                    Within::Weights(_) | Within::Best(_) => alignment == Alignment::Input,
                    Within::UpTo | Within::Counter(_) => false,
                };
                require(is_near, Rule::BeyondTheClaim)?;
                match proof {
                    Proof::Invariant(invariant) => self.invariant(machines, weighing, invariant),
                    Proof::Clauses(clauses) if within.slack().is_none() => self.clauses(machines, clauses),
                    _ => Err(Rule::WrongKind.into()),
                }?;
                // With the tapes swapped, a second copy of a letter looks one further back.
                let further = u128::from(alignment == Alignment::Output && copied.finite.is_some());
                window = (alignment != Alignment::Lockstep).then(|| 2 * u128::from(bound) + 2 + further);
            }
            Proof::Traces(invariant) if invariant.alignment == Alignment::Input => {
                require(within == Within::Any || allows(0) && invariant.bound == 0, Rule::BeyondTheClaim)?;
                let (traces, _) = traces(machines, symbols, self.meter)?;
                self.invariant(traces.each_ref(), weighing, invariant)?;
                window = Some(2 * u128::from(invariant.bound) + 2);
            }
            &Proof::Displaced { cells, ref invariant }
                if invariant.alignment == Alignment::Input && invariant.bound == 0 =>
            {
                require(allows(cells.into()), Rule::BeyondTheClaim)?;
                let (traces, _) = displaced(machines, symbols, cells, self.meter)?;
                self.invariant(traces.each_ref(), weighing, invariant)?;
            }
            Proof::Jumps if allows(0) => {
                self.jumps(machines)?;
                window = Some(2);
            }
            &Proof::Interleaving { widths } => {
                require(widths.into_iter().all(allows), Rule::BeyondTheClaim)?;
                self.interleaving(machines, widths)?;
                window = (widths == [0; 2]).then_some(2);
            }
            Proof::SameLabels(proof)
                if pair.is_one_way() && !matches!(within, Within::UpTo | Within::Counter(_)) =>
            {
                let keeps_weights = !proof.without_epsilon && !proof.backwards;
                require(within.slack().is_none() || keeps_weights, Rule::LostWeights)?;
                self.same_labels(machines, weighing.weights, proof)?;
                window = Some(2);
            }
            Proof::Exploration(translated) if pair.is_one_way() && within.slack().is_none() => {
                let regular = translated.as_ref().map_or_else(|| pair.regular(), Ok)?;
                require(!regular.has_weights, Rule::IgnoredWeights)?;
                self.explore(machines, &Patterns::new(regular, &pair.symbols))?;
                if translated.is_some() && within != Within::Any {
                    self.trust("that the resynchronizer in the certificate allows no more than the claim");
                }
            }
            &Proof::Crossings { precision, near } if within == Within::Any => {
                let [left, right] = self.agreeing(pair, side, precision)?;
                if let Some(near) = near {
                    let product = left.marked_product(&right, false, self.meter)?;
                    require(stays_near(&product, near, self.meter)?, Rule::DriftingOrigins)?;
                }
                // Two outputs that differ do so over two letters of a class.
                window = Some(FEWEST as u128);
            }
            _ => return self.note_unchecked(proof),
        }
        for (count, what) in [(copied.unknown, "unknown symbols"), (copied.finite, "letters of each class")] {
            if let Some(count) = count.filter(|&count| window.is_none_or(|window| window > count as u128)) {
                self.trust(format!("that what holds over {count} {what} holds over all"));
            }
        }
        Ok(())
    }
}
