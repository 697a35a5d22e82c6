//! What a strategy finds, and how it has proved that.

use std::fmt;

use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::weights::Amount;
use resync_machines::{Measure, OriginGraph, Symbol};

use super::forms::View;
use crate::oneway::drifting::Leaving;
use crate::replay::Nearest;
use crate::replay::traversal::{Widths, wider};
use crate::search::labels::LabelView;
use crate::search::pumping::Family;
use crate::universe::{Dependence, FEWEST, enough_within_delay};

pub enum Decision {
    Holds(Method),
    /// The goal holds, by the crossing sequences, and this is its resynchronizer.
    Synthesized(Box<Regular>),
    Fails(Method, Counterexample),
    Unbounded(Drift),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The antichain search on the labels, in this view.
    SameLabels(LabelView),
    /// The right machine simulates the left one on the labels, in this view.
    Simulation(LabelView),
    /// The antichain search within this bound.
    Bounded(View, u32),
    /// The antichain search with weights, within these bounds.
    Weighed {
        delay: u32,
        excess: i64,
    },
    /// The inputs on which the pairs or their weights differ have been listed and replayed.
    Listing,
    /// The machines have the same pairs, and one output for an input, so that is the lightest.
    OneFunction,
    /// All runs on one input agree, and are within this delay of each other.
    Product {
        delay: u64,
    },
    Pumping,
    Images,
    IntermediateLengths,
    Crossings,
    ShortInputs,
    /// The antichain search on what the heads read, within this delay.
    Traces {
        delay: u32,
    },
    /// The same search, where no origin moves by more than so many cells.
    Displaced {
        cells: u32,
    },
    /// The antichain search with interleavings, within these widths.
    Interleaving(Widths),
    /// The right machine's jumps, moved within these widths.
    Traversal(Widths),
    /// The right machine's jumps, moved by the given resynchronizer.
    Jumps,
    /// The given resynchronizer allows all that the synthesized one does.
    Resynthesis,
}

impl Method {
    /// With so many representatives of each class, its proof holds over all letters, though the containing machine has
    /// this `dependence`. `None` if no number is known to do.
    pub fn enough_representatives(self, dependence: Dependence, needs_its_delay: bool) -> Option<usize> {
        match self {
            Method::Traversal([0, 0]) | Method::Interleaving([0, 0]) => Some(FEWEST),
            Method::Bounded(View::Lag, _)
            | Method::Traversal(_)
            | Method::Displaced { .. }
            | Method::Interleaving(_)
            | Method::Jumps
            | Method::Resynthesis => None,
            // With the tapes swapped, a second copy of a letter looks one further back.
            Method::Bounded(View::InvertedDelay, delay) if dependence.finite => {
                enough_within_delay(delay.into())?.checked_add(1)
            }
            Method::Bounded(_, delay) | Method::Weighed { delay, .. } | Method::Traces { delay } => {
                enough_within_delay(delay.into())
            }
            Method::Product { delay } if needs_its_delay => enough_within_delay(delay),
            Method::SameLabels(_)
            | Method::Simulation(_)
            | Method::Listing
            | Method::OneFunction
            | Method::Product { .. }
            | Method::Pumping
            | Method::Images
            | Method::IntermediateLengths
            | Method::Crossings
            | Method::ShortInputs => Some(FEWEST),
        }
    }

    /// Those within which it has proved a bound on traversal.
    pub fn widths(self) -> Option<Widths> {
        match self {
            Method::Traversal(widths) | Method::Interleaving(widths) => Some(widths),
            Method::Traces { delay: 0 } => Some([0; 2]),
            Method::Displaced { cells } => Some([cells.into(); 2]),
            _ => None,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Method::SameLabels(LabelView { is_backwards: true, .. }) => {
                f.write_str("search on the labels, backwards")
            }
            Method::SameLabels(_) => f.write_str("search on the labels"),
            Method::Simulation(_) => f.write_str("simulation"),
            Method::Bounded(view, bound) => write!(f, "search within {} {bound}", view.name()),
            Method::Weighed { delay, .. } => write!(f, "search with weights within delay {delay}"),
            Method::OneFunction => f.write_str("one function"),
            Method::Listing => f.write_str("listing the differences"),
            Method::Product { .. } => f.write_str("product and domain inclusion"),
            Method::Pumping => f.write_str("pumping"),
            Method::Images => f.write_str("Parikh images"),
            Method::IntermediateLengths => f.write_str("intermediate lengths"),
            Method::Crossings => f.write_str("crossing sequences"),
            Method::ShortInputs => f.write_str("short inputs"),
            Method::Traversal(widths) => write!(f, "jumps within traversal {}", wider(widths)),
            Method::Traces { delay } => write!(f, "search on the moves of the heads, within delay {delay}"),
            Method::Displaced { cells } => {
                write!(f, "search on the moves of the heads, within traversal {cells}")
            }
            Method::Interleaving(widths) => write!(f, "interleavings within traversal {}", wider(widths)),
            Method::Jumps => f.write_str("jumps between output letters"),
            Method::Resynthesis => f.write_str("inclusion of the synthesized resynchronizer"),
        }
    }
}

/// A graph of the left machine that refutes the goal. It has been replayed on both.
pub struct Counterexample {
    pub graph: OriginGraph,
    /// The right machine's nearest run, if it has the pair.
    pub nearest: Option<Nearest>,
    /// What the pair weighs in the left machine and in the right one, if that is what refutes.
    pub weights: Option<[Amount; 2]>,
}

impl Counterexample {
    pub fn new(graph: OriginGraph, nearest: Option<Nearest>) -> Self {
        Counterexample { graph, nearest, weights: None }
    }

    pub fn lacks_pair(&self) -> bool {
        self.nearest.is_none() && self.weights.is_none()
    }
}

/// A family on which no bound works.
pub enum Drift {
    /// Of runs of the left machine.
    Lag(Family<Leaving>),
    /// Of inputs.
    Traversal(Family<Symbol>),
}

/// No bound below `value` works.
#[derive(Clone, Default)]
pub struct LowerBound {
    pub value: u64,
    /// A graph of the left machine that needs that much, unless it is 0.
    pub witness: Option<OriginGraph>,
}

impl LowerBound {
    pub fn raise(&mut self, value: u64, witness: &OriginGraph) {
        if value > self.value {
            *self = LowerBound { value, witness: Some(witness.clone()) };
        }
    }

    pub fn raise_to(&mut self, other: LowerBound) {
        if other.value > self.value {
            *self = other;
        }
    }

    /// A clause for the reason of an unknown; empty if nothing is ruled out.
    pub fn describe(&self, measure: Measure) -> String {
        if self.value == 0 {
            String::new()
        } else {
            format!("; no {} below {} works", measure.name(), self.value)
        }
    }
}
