//! What a query has found, in the terms of the procedures. Answers and certificates are both made from this.

use std::fmt;

use resync_encodings::{Irregularity, Walk};
use resync_machines::kinds::counter::Parikh;
use resync_machines::kinds::weights::Amount;
use resync_machines::terms::Count;
use resync_machines::{Cause, Error, Measure, OriginGraph, Side, Stop, Symbols};

use crate::context::Context;
use crate::counter::boundedness::Boundedness;
use crate::counter::intersection::Intersected;
use crate::replay::run::Listing;
use crate::strategy::decision::{Counterexample, Drift, Method};
use crate::strategy::synthesis::Synthesis;
use crate::universe::{Sample, Universe};

// A query has one, so its size is of no account.
#[allow(clippy::large_enum_variant)]
pub enum Outcome {
    Compared(Compared),
    /// An accepting run of a Parikh automaton, if it has one.
    Nonempty(Option<Walk>),
    Intersected(Intersected),
    /// With its NFA, if it accepts the zero vector alone; or with what kept that from being built.
    Regular(Option<Result<Parikh, Stop>>),
    Irregular(Irregularity),
    Bounded(Boundedness),
    Unknown(Unknown),
}

impl Outcome {
    pub fn is_settled(&self) -> bool {
        !matches!(self, Outcome::Unknown(_))
    }
}

/// It is as large as the machines.
impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Outcome")
    }
}

/// The outcome of a question about two transducers.
pub struct Compared {
    pub finding: Finding,
    /// The symbols of the finding.
    pub symbols: Symbols,
    /// Those among them that stand for others.
    pub universe: Universe,
    /// How many those were to be.
    pub sample: Sample,
    /// The features of flag diacritics that were not multiplied out.
    pub kept_flags: Vec<String>,
}

#[allow(clippy::large_enum_variant)]
pub enum Finding {
    /// How each direction was proved.
    Contained(Vec<Method>),
    Synthesized(Synthesis),
    Refuted(Refutation),
    Unbounded(Drift),
}

pub struct Refutation {
    /// The machine that has the counterexample.
    pub side: Side,
    pub method: Method,
    pub counterexample: Counterexample,
    /// That of the distance to the nearest run; `None` under a given resynchronizer.
    pub measure: Option<Measure>,
    /// The other machine's nearest run, or if it lacks the pair, some of its outputs on that input.
    pub other: Listing,
}

/// The inputs on which two machines are known to differ, and the counts that are proved.
#[derive(Default)]
pub struct Listed {
    pub entries: Vec<Differing>,
    pub inputs: Option<Count>,
    /// Those that only one side has.
    pub pairs: [Option<Count>; 2],
    /// The names that stand for the symbols that no machine knows.
    pub fresh: Vec<String>,
    /// How many letters of each class the entries were found over.
    pub representatives: usize,
}

impl Listed {
    /// For machines that are proved not to differ.
    pub fn nothing() -> Self {
        Listed { inputs: Some(Count::Exactly(0)), pairs: [Some(Count::Exactly(0)); 2], ..Listed::default() }
    }
}

/// The two sides have tables of symbols of their own, so these go by their names.
pub struct Differing {
    pub input: Vec<String>,
    pub only: [Vec<LoneOutput>; 2],
    /// For each side, whether it has no further outputs of its own.
    pub is_complete: [bool; 2],
}

pub struct LoneOutput {
    pub output: Vec<String>,
    pub origins: Vec<usize>,
    /// In its own machine and in the other, if that has it.
    pub weights: Option<[Amount; 2]>,
}

impl LoneOutput {
    pub fn new(graph: OriginGraph, weights: Option<[Amount; 2]>, symbols: &Symbols) -> Self {
        LoneOutput { output: symbols.spell(&graph.output), origins: graph.origins, weights }
    }
}

#[derive(Clone)]
pub struct Unknown {
    pub cause: Cause,
    /// What ran out, and how far the search got.
    pub reason: String,
}

impl Unknown {
    /// `place` and `explored` are clauses on where the work stopped, and on what it had ruled out. A failure to
    /// save a query is no unknown but an error.
    pub fn new(stop: Stop, place: &str, explored: &str, context: &Context) -> Result<Self, Error> {
        if let Stop::Dump(_) = stop {
            return Err(stop.into());
        }
        let length = context
            .usage
            .length_ruled_out
            .map(|length| format!("; the solver found no witness of up to {length} transitions"));
        let reason =
            format!("{stop}{place} after {} steps{explored}{}", context.steps(), length.unwrap_or_default());
        Ok(Unknown { cause: stop.cause(), reason })
    }

    /// Of two directions. A bug is the cause if it is that of either.
    pub fn beside(self, other: Unknown) -> Unknown {
        let cause = if other.cause == Cause::Fault { other.cause } else { self.cause };
        Unknown { cause, reason: format!("{}; {}", self.reason, other.reason) }
    }
}
