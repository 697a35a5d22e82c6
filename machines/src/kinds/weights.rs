//! Tropical weights: they add along a run, and a pair weighs what its lightest run does.
//!
//! A file's weights are 32-bit floats, as in the toolkits. All sums of them are exact, in fixed point.

use std::borrow::Cow;

use itertools::Itertools;

use crate::forms::letter_form::own_letter_form;
use crate::kinds::transducer::{Final, Output, Transition, Weight, WeightFault};
use crate::{Error, ErrorKind, LetterMachine, Machine, Meter, State, Step, Stop, Symbol, Transducer, id};

/// The warning of a machine with weights.
pub const IGNORED: &str = "its weights are ignored";
/// With these, no sum along a path overflows.
const UNITS_OF_ONE: f64 = (1u64 << 48) as f64;
const HEAVIEST: f32 = 1e13;
const LARGEST_TOLERANCE: f64 = 10_000.0;

/// A sum of weights, in units of 2⁻⁴⁸.
pub type Amount = i128;

pub fn amount(weight: f32) -> Amount {
    (f64::from(weight.clamp(-HEAVIEST, HEAVIEST)) * UNITS_OF_ONE).round() as Amount
}

/// With no more digits than the weights had, so that 0.1 and 0.2 make 0.3.
pub fn decimal(amount: Amount) -> f64 {
    let value = amount as f64 / UNITS_OF_ONE;
    (value as f32).to_string().parse().unwrap_or(value)
}

/// As [`decimal`], but with all digits if two weights would look the same.
pub fn distinct_decimals(amounts: [Amount; 2]) -> [f64; 2] {
    match amounts.map(decimal) {
        [one, other] if one == other && amounts[0] != amounts[1] => {
            amounts.map(|amount| amount as f64 / UNITS_OF_ONE)
        }
        short => short,
    }
}

/// By how much two weights of a pair may differ, for each of its letters and once more. It is an [`Amount`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slack(pub u64);

impl Slack {
    pub fn new(tolerance: f64) -> Result<Slack, Error> {
        if (0.0..=LARGEST_TOLERANCE).contains(&tolerance) {
            Ok(Slack((tolerance * UNITS_OF_ONE).round() as u64))
        } else {
            let message = format!("a tolerance is a number from 0 to {LARGEST_TOLERANCE}");
            Err(Error::new(ErrorKind::Usage, message))
        }
    }

    pub fn of_pair<T>(self, input: &[T], output: &[T]) -> Amount {
        Amount::from(self.0) * (1 + input.len() + output.len()) as Amount
    }
}

impl Machine {
    /// Is some weight other than zero?
    pub fn has_weights(&self) -> bool {
        self.weights().any(|weight| weight != 0.0)
    }

    fn weights(&self) -> impl Iterator<Item = f32> {
        self.as_written().into_iter().flat_map(|Transducer { parts, graph }| {
            graph.arcs().iter().map(|arc| arc.weight.0).chain(parts.finals.iter().map(|last| last.weight.0))
        })
    }

    /// Fails unless it is a one-way transducer whose weights can be compared.
    pub fn check_weights(&self) -> Result<(), Error> {
        let message = if self.is_two_way() {
            "weights are for one-way machines, and this one is two-way".to_owned()
        } else if let Some(fault) = self.as_written()?.parts.weight_fault {
            match fault {
                WeightFault::LogSemiring => {
                    "its weights are in the log semiring, and only tropical ones can be used"
                }
                WeightFault::NotANumber => "one of its weights is NaN, which is no number",
                WeightFault::Dropped => "it was made of a machine whose weights cannot be added up",
            }
            .to_owned()
        } else if let Some(weight) = self.weights().find(|weight| !(-HEAVIEST..=HEAVIEST).contains(weight)) {
            format!("it has the weight {weight}, which is no number between -{HEAVIEST:e} and {HEAVIEST:e}")
        } else {
            return Ok(());
        };
        Err(self.error(ErrorKind::Unsupported, message))
    }
}

impl Transducer {
    /// The same machine, in which only arcs that write at most a letter have weights, and only finals that write nothing.
    pub fn with_weights_apart(&self, meter: &mut Meter) -> Result<Cow<'_, Transducer>, Stop> {
        let is_long = |arc: &Transition| arc.weight.0 != 0.0 && arc.write.short().is_none();
        let is_writing = |last: &Final| last.weight.0 != 0.0 && last.write != Output::EMPTY;
        if !self.graph.arcs().iter().any(is_long) && !self.parts.finals.iter().any(is_writing) {
            return Ok(Cow::Borrowed(self));
        }
        let (mut parts, mut transitions, mut states) = (self.parts.clone(), Vec::new(), self.graph.states());
        let mut weighing = |from, read, weight, transitions: &mut Vec<_>| {
            let between = State(id(states)?);
            states += 1;
            transitions.push((from, Transition { weight, ..Transition::new(read, Output::EMPTY, between) }));
            Ok::<_, Stop>(between)
        };
        for (mut from, mut arc) in self.graph.edges() {
            if is_long(&arc) {
                from = weighing(from, arc.read, arc.weight, &mut transitions)?;
                arc = Transition::new(Symbol::NONE, arc.write, arc.to);
            }
            transitions.push((from, arc));
        }
        for last in parts.finals.iter_mut().filter(|last| is_writing(last)) {
            *last =
                Final::new(weighing(last.state, Symbol::NONE, last.weight, &mut transitions)?, last.write);
        }
        Transducer::new(parts, states, &transitions, meter).map(Cow::Owned)
    }

    pub fn without_weights(&self, meter: &mut Meter) -> Result<Transducer, Stop> {
        let mut parts = self.parts.clone();
        (parts.has_weights, parts.weight_fault) = (false, None);
        parts.finals.iter_mut().for_each(|last| last.weight = Weight::default());
        let transitions =
            self.graph.edges().map(|(from, arc)| (from, Transition { weight: Weight::default(), ..arc }));
        Transducer::new(parts, self.graph.states(), &transitions.collect_vec(), meter)
    }
}

/// The weight of each arc of `machine`, which is a letter form of `transducer` with its states and symbols renamed.
/// They are all its weights only after [`Transducer::with_weights_apart`].
pub fn weights_of(
    machine: &LetterMachine,
    transducer: &Transducer,
    state: impl Fn(State) -> State,
    symbol: impl Fn(Symbol) -> Symbol,
    meter: &mut Meter,
) -> Result<Vec<f32>, Stop> {
    let arcs = transducer.graph.edges().filter_map(|(from, arc)| {
        let step = Step { read: symbol(arc.read), write: symbol(arc.write.short()?), to: state(arc.to) };
        Some((from, step, arc.weight))
    });
    let plain_finals = transducer.parts.finals.iter().filter(|last| last.write == Output::EMPTY);
    let finals = plain_finals.map(|last| (last.state, Step::accept(machine.sink), last.weight));
    let mut weights = vec![None; machine.graph.arcs().len()];
    for (from, step, Weight(weight)) in arcs.chain(finals) {
        meter.tick(1)?;
        if let Ok(place) = machine.graph.from(state(from)).binary_search(&step) {
            let known: &mut Option<f32> = &mut weights[machine.graph.range(state(from)).start + place];
            *known = Some(known.map_or(weight, |known| known.min(weight)));
        }
    }
    Ok(weights.into_iter().map(Option::unwrap_or_default).collect())
}

/// The letter form of `transducer` over its own symbols, and the weight of each of its arcs.
pub fn weighted_letter_form(
    transducer: &Transducer,
    meter: &mut Meter,
) -> Result<(LetterMachine, Vec<f32>), Stop> {
    let apart = transducer.with_weights_apart(meter)?;
    let machine = own_letter_form(&apart, meter)?;
    weights_of(&machine, &apart, |state| state, |symbol| symbol, meter).map(|weights| (machine, weights))
}
