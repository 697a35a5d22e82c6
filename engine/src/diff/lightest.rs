//! Has each input the same lightest outputs in both machines?
//!
//! It has if all pairs weigh the same. Otherwise only an input with a difference of weights can have other lightest
//! outputs, so those inputs are replayed, ever more of them. If they are finitely many, that decides it.

use std::time::Duration;

use resync_machines::forms::explicit::{Flags, features};
use resync_machines::kinds::weights::Amount;
use resync_machines::terms::Count;
use resync_machines::{Cause, Error, Meter, OriginGraph, Side, Stop};

use super::{Lister, unless_exhausted, within};
use crate::comparison::{Comparison, OTHER_OUTPUTS, Prepared, Route};
use crate::context::Context;
use crate::outcome::{Compared, Differing, Finding, Listed, Outcome, Refutation, Unknown};
use crate::replay::run::weighted_lattice;
use crate::search::product::{Outputs, compare_outputs};
use crate::strategy::Goal;
use crate::strategy::decision::{Counterexample, Method};
use crate::tuning::STEPS_FOR_A_PASS;

/// Each round is so many times as thorough as the last. The third has passes of the usual length.
const GROWTH: usize = 4;
const MOST_ROUNDS: usize = 12;

impl Lister<'_> {
    /// The outcome, its method in words, and the differences.
    pub fn lightest(mut self, context: &mut Context) -> Result<(Outcome, String, Listed), Error> {
        let (outcome, method) = self.comparison.decide(context)?;
        let Outcome::Compared(Compared {
            finding: Finding::Refuted(refutation),
            symbols,
            universe,
            sample,
            ..
        }) = &outcome
        else {
            let listed = self.after(&outcome, context)?;
            return Ok((outcome, method, listed));
        };
        let holds = |method: Method| {
            let (finding, kept_flags) =
                (Finding::Contained(vec![method; 2]), features(&self.comparison.machines));
            let compared = Compared {
                finding,
                symbols: symbols.clone(),
                universe: universe.clone(),
                sample: *sample,
                kept_flags,
            };
            Ok((Outcome::Compared(compared), method.to_string(), Listed::nothing()))
        };
        let witness = symbols.spell(&refutation.counterexample.graph.input);
        self.steps_per_pass = STEPS_FOR_A_PASS / GROWTH.pow(2) as u64;
        for round in 0..MOST_ROUNDS {
            // Where a machine compares letters, a difference may need many different ones.
            let more = if universe.dependence.iter().any(|dependence| dependence.any()) { round } else { 0 };
            let listed = self.list(&witness, sample.at_least(sample.unknown + more), context)?;
            if let Some(first) = listed.entries.first() {
                let compared = self.refuted(
                    first,
                    listed.representatives,
                    &mut context.limits.extended(Duration::MAX).meter(),
                )?;
                return Ok((Outcome::Compared(compared), Method::Listing.to_string(), listed));
            }
            if listed.inputs == Some(Count::Exactly(0)) {
                return holds(Method::Listing);
            }
            if round == 0 && self.are_one_function(STEPS_FOR_A_PASS, context)? {
                return holds(Method::OneFunction);
            }
            if let Err(stop) = context.limits.check() {
                let explored = ", with the same lightest outputs on each input that was tried";
                return Ok((
                    Outcome::Unknown(Unknown::new(stop, "", explored, context)?),
                    String::new(),
                    Listed::default(),
                ));
            }
            (self.effort, self.steps_per_pass) =
                (GROWTH * self.effort, self.steps_per_pass.saturating_mul(GROWTH as u64));
        }
        let reason = "the weights differ on inputs that cannot all be tried; the others have the same lightest outputs".to_owned();
        Ok((Outcome::Unknown(Unknown { cause: Cause::Encoding, reason }), String::new(), Listed::default()))
    }

    /// Where each input has one output, that is the lightest.
    fn are_one_function(&self, steps: u64, context: &mut Context) -> Result<bool, Error> {
        if self.comparison.should_keep_flags() {
            return Ok(false);
        }
        let Some(Prepared { forms: [left, right], .. }) = unless_exhausted(self.comparison.prepared(
            Flags::Kept(&[]),
            self.comparison.first_sample(),
            context,
        ))?
        else {
            return Ok(false);
        };
        let agree = |meter: &mut Meter| {
            Ok(matches!(compare_outputs(&left.plain, &right.plain, meter)?, Outputs::Agree(_)))
        };
        if within(steps, context, agree)? != Some(true) {
            return Ok(false);
        }
        let (outcome, _) = Comparison { goal: Goal::Pairs, route: Route::OneWay(None), ..*self.comparison }
            .decide(context)?;
        Ok(matches!(outcome, Outcome::Compared(Compared { finding: Finding::Contained(_), .. })))
    }

    /// The witness that `differing` is, beside the other machine's lightest outputs.
    fn refuted(
        &self,
        differing: &Differing,
        representatives: usize,
        meter: &mut Meter,
    ) -> Result<Compared, Error> {
        let side = if differing.only[Side::Left].is_empty() { Side::Right } else { Side::Left };
        let flags = Flags::OnInput { input: &differing.input, shown: &[] };
        let sample = self.comparison.listing_sample(representatives);
        let Prepared { forms, symbols, universe, .. } = self.comparison.prepared(flags, sample, meter)?;
        let word = |names: &[String]| {
            names.iter().map(|name| symbols.find(name)).collect::<Option<Vec<_>>>().ok_or(Stop::Fault)
        };
        let lone = &differing.only[side][0];
        let graph = OriginGraph {
            input: word(&differing.input)?,
            output: word(&lone.output)?,
            origins: lone.origins.clone(),
        };
        let runs =
            weighted_lattice(forms[side.other()].weighed()?, &graph.input, meter)?.ok_or(Stop::Fault)?;
        let (other, _) = runs.lightest(OTHER_OUTPUTS, runs.least_weight().unwrap_or(Amount::MIN), meter)?;
        let counterexample = Counterexample { graph, nearest: None, weights: lone.weights };
        let finding = Finding::Refuted(Refutation {
            side,
            method: Method::Listing,
            counterexample,
            measure: None,
            other,
        });
        Ok(Compared { finding, symbols, universe, sample, kept_flags: features(&self.comparison.machines) })
    }
}
