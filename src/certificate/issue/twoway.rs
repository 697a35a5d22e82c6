//! The proofs about functional two-way machines.

use resync_encodings::Encoding;

use super::counters::cycles;
use super::{Issuer, STEPS_FOR_AN_EXTRA, precisions, unchecked};
use crate::budget::{Meter, Stop};
use crate::certificate::check::counting::{misses_zero, stays_near};
use crate::certificate::check::transducers::Pair;
use crate::certificate::check::{Checked, Flaw, as_parikh};
use crate::certificate::{Precision, Proof, Within};
use crate::machine::Body;
use crate::query::BY_CROSSINGS;

/// The first precision at which `holds`.
fn precision(mut holds: impl FnMut(Precision) -> Checked<bool>) -> Checked<Precision> {
    let found = precisions(Vec::new())
        .find_map(|precision| holds(precision).map(|holds| holds.then_some(precision)).transpose());
    found.unwrap_or(Err(Stop::Size.into()))
}

/// With `stays` the proof also has that the origins stay near.
fn agreement(pair: &Pair, side: usize, stays: bool, meter: &mut Meter) -> Checked<Proof> {
    let [left, right] = pair.crossings(side, meter)?;
    let clashes = left.marked_product(&right, true, meter)?;
    let near = |meter: &mut Meter| {
        let product = left.marked_product(&right, false, meter)?;
        precision(|near| stays_near(&product, near, meter))
    };
    let near = stays.then(|| near(meter)).transpose()?;
    Ok(Proof::Crossings {
        precision: precision(|precision| misses_zero(&clashes, 1, precision, meter))?,
        near,
    })
}

impl Issuer<'_> {
    pub(super) fn two_way(&mut self, pair: &Pair, side: usize, within: Within) -> Checked<Proof> {
        if within != Within::Any || self.answer.stats.method != BY_CROSSINGS {
            return Ok(unchecked(
                "the containment of the origin graphs, whose invariant is over relations that the checker does not build",
            ));
        }
        let is_regular = |body: &Body| matches!(body, Body::Regular(found) if !found.has_weights);
        let stays = self.answer.resynchronizer.as_ref().is_some_and(|found| is_regular(&found.body));
        match self.meter.with_fuel(STEPS_FOR_AN_EXTRA, |meter| agreement(pair, side, stays, meter)) {
            Err(Flaw::Stopped(Stop::Fuel)) => {
                Ok(self.resting_on_solver("the containment of two-way machines", Encoding::Lazy))
            }
            proof => proof,
        }
    }

    pub(super) fn crossing_family(&mut self, pair: &Pair) -> Checked<Vec<Proof>> {
        let first = self.two_way(pair, 0, Within::Any)?;
        if matches!(first, Proof::Unchecked { .. }) {
            return Ok(vec![first]);
        }
        let [left, right] = pair.crossings(0, &mut self.meter)?;
        let product = as_parikh(&left.marked_product(&right, false, &mut self.meter)?);
        Ok(vec![first, cycles(&product, &mut self.budget.sibling(Encoding::Auto).meter())?])
    }
}
