//! Each counter in its largest unit: the greatest common divisor of all that is added to it or compared
//! with it. That changes no answer, and keeps the numbers small.

use num_integer::Integer;

use super::network::Network;
use crate::arithmetic::exact;
use crate::semilinear::Linear;
use crate::solvers::Halt;

/// A positive number for each counter.
pub struct Units(Vec<i128>);

impl Units {
    /// Fails on a weight that cannot be negated, so that nothing after it meets one.
    pub fn of(networks: &[&Network], set: &[Linear]) -> Result<Units, Halt> {
        let mut units = vec![0i128; networks.iter().map(|network| network.counters).max().unwrap_or(0)];
        for arc in networks.iter().flat_map(|network| &network.arcs) {
            for (unit, weight) in units.iter_mut().zip(&arc.weight) {
                *unit = unit.gcd(&exact(weight.checked_abs())?);
            }
        }
        for vector in set.iter().flat_map(|linear| linear.periods.iter().chain([&linear.base])) {
            units.iter_mut().zip(vector).for_each(|(unit, &number)| *unit = unit.gcd(&number.into()));
        }
        Ok(Units(units.into_iter().map(|unit| unit.max(1)).collect()))
    }

    pub fn divide(&self, network: &mut Network) {
        for arc in &mut network.arcs {
            arc.weight.iter_mut().zip(&self.0).for_each(|(weight, unit)| *weight /= unit);
        }
    }

    pub fn divided(&self, set: &[Linear]) -> Vec<Linear> {
        let mut set = set.to_vec();
        for vector in set.iter_mut().flat_map(|Linear { base, periods }| periods.iter_mut().chain([base])) {
            for (number, unit) in vector.iter_mut().zip(&self.0) {
                // A positive divisor takes no number out of its range.
                *number = (i128::from(*number) / unit) as i64;
            }
        }
        set
    }
}
