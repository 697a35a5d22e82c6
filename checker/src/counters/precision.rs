//! Counters at a finite precision. Every run of a machine is a run at any precision, so what cannot
//! happen there cannot happen at all.

use itertools::{Itertools, iproduct};
use resync_machines::Meter;

use crate::flaw::{Checked, require};
use crate::format::Precision;
use crate::rules::Rule;
use crate::search::reach;

/// One step may land on at most so many exact values.
const MOST_LANDINGS: i128 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Exact(i128),
    /// Beyond the threshold on the side of this sign, with this remainder.
    Far(i128, i128),
}

pub const ZERO: Value = Value::Exact(0);

impl Precision {
    /// The counter may change by up to `step` at once.
    pub fn suits(self, step: i128) -> Checked {
        let landings = |modulus| step.min(2 * i128::from(self.threshold) + 1) / i128::from(modulus);
        require(self.modulus > 0 && landings(self.modulus) <= MOST_LANDINGS, Rule::PrecisionOutOfRange)
    }

    pub fn after(self, value: Value, add: i128) -> Vec<Value> {
        let (threshold, modulus) = (i128::from(self.threshold), i128::from(self.modulus));
        match value {
            Value::Exact(count) if (count + add).abs() <= threshold => vec![Value::Exact(count + add)],
            Value::Exact(count) => {
                vec![Value::Far((count + add).signum(), (count + add).rem_euclid(modulus))]
            }
            Value::Far(sign, remainder) => {
                // Seen from the positive side, the new value is at least this.
                let (least, remainder) = (threshold + 1 + sign * add, (remainder + add).rem_euclid(modulus));
                let lowest = least.max(-threshold);
                let first = lowest + (sign * remainder - lowest).rem_euclid(modulus);
                let exact = std::iter::successors(Some(first), |count| Some(count + modulus))
                    .take_while(|&count| count <= threshold);
                let far = [sign].into_iter().chain((least < -threshold).then_some(-sign));
                exact
                    .map(|count| Value::Exact(sign * count))
                    .chain(far.map(|sign| Value::Far(sign, remainder)))
                    .collect()
            }
        }
    }
}

/// From, weight and to. Paths lead from state 0 to state 1.
pub type Weighted = (usize, Vec<i128>, usize);

/// True proves that no path sums to zero in all `counters`.
pub fn misses_zero(
    arcs: &[Weighted],
    counters: usize,
    precision: Precision,
    meter: &mut Meter,
) -> Checked<bool> {
    precision.suits(arcs.iter().flat_map(|arc| &arc.1).map(|add| add.abs()).max().unwrap_or(0))?;
    let leaving = arcs.iter().into_group_map_by(|arc| arc.0);
    // A step is taken one counter at a time, so that no step has a product of choices.
    let next = |(state, values, taking): &(usize, Vec<Value>, Option<(usize, usize)>)| {
        let arcs = leaving.get(state).map(Vec::as_slice).unwrap_or_default();
        match *taking {
            None => (0..arcs.len()).map(|arc| (*state, values.clone(), Some((arc, 0)))).collect(),
            Some((arc, counter)) if counter == counters => vec![(arcs[arc].2, values.clone(), None)],
            Some((arc, counter)) => {
                let changed = |value| {
                    let values = [&values[..counter], &[value], &values[counter + 1..]].concat();
                    (*state, values, Some((arc, counter + 1)))
                };
                precision.after(values[counter], arcs[arc].1[counter]).into_iter().map(changed).collect()
            }
        }
    };
    Ok(!reach([(0, vec![ZERO; counters], None)], next, meter)?.contains(&(1, vec![ZERO; counters], None)))
}

/// True proves that the one counter stays within the threshold on every path of sum zero.
pub fn stays_near(arcs: &[Weighted], precision: Precision, meter: &mut Meter) -> Checked<bool> {
    precision.suits(arcs.iter().map(|arc| arc.1[0].abs()).max().unwrap_or(0))?;
    let leaving = arcs.iter().into_group_map_by(|arc| arc.0);
    let next = |&(state, value, was_far): &(usize, Value, bool)| {
        let arcs = leaving.get(&state).into_iter().flatten();
        let steps = arcs.flat_map(|arc| iproduct!([arc.2], precision.after(value, arc.1[0])));
        steps.map(|(to, value)| (to, value, was_far || matches!(value, Value::Far(..)))).collect()
    };
    Ok(!reach([(0, ZERO, false)], next, meter)?.contains(&(1, ZERO, true)))
}
