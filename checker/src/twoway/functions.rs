//! Checks containment in a functional two-way machine: it accepts each input of the other, and no outputs clash.

use resync_machines::{Meter, Side};

use crate::counters::precision::misses_zero;
use crate::flaw::{Checked, require};
use crate::format::Precision;
use crate::rules::Rule;
use crate::transducers::pair::Pair;
use crate::twoway::crossings::Crossings;
use crate::verification::Checker;

impl Pair<'_> {
    pub fn crossings(&self, side: Side, meter: &mut Meter) -> Checked<[Crossings; 2]> {
        let [left, right] = self.direction(side);
        Ok([Crossings::new(left, true, meter)?, Crossings::new(right, false, meter)?])
    }
}

impl Checker<'_, '_> {
    /// The runs of both machines, once those of `side` are known to have partners, and all partners to agree.
    pub(crate) fn agreeing(
        &mut self,
        pair: &Pair,
        side: Side,
        precision: Precision,
    ) -> Checked<[Crossings; 2]> {
        let [left, right] = pair.crossings(side, self.meter)?;
        require(left.has_domain_within(&right, self.meter)?, Rule::RejectedInput)?;
        let clashes = left.marked_product(&right, true, self.meter)?;
        require(misses_zero(&clashes, 1, precision, self.meter)?, Rule::ClashingOutputs)
            .map(|()| [left, right])
    }
}
