//! What a query returns. These types serialize to the JSON that the command line prints.

mod classification;
mod witness;

use resync_encodings::{Encoding, Usage};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::budget::{Budget, Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::machine::counter::Automaton;
use crate::machine::origin::OriginGraph;
use crate::machine::run::Listing;
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;
use crate::machine::{Body, Machine};
pub use classification::{Classification, Evidence, InputPart, PatternPart, Property, Run};
pub use witness::{Cycle, Cycles, Family, FamilyPart, Mismatch, Stretch, Witness, Word};

/// Yes and no are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The property holds.
    Yes,
    /// It does not.
    No,
    /// The budget ran out first.
    Unknown,
}

/// Why the verdict is not yes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// The other machine lacks the witness's input and output.
    Pair,
    /// It has them, but with no origins near enough.
    Origin,
    /// No resynchronizer of the class exists, or no bound on the counter.
    Unbounded,
    /// The one-counter automaton rejects a word.
    NotUniversal,
    /// The Parikh automaton accepts no word.
    Empty,
    /// The Parikh automaton's language is not regular.
    NotRegular,
    /// What ran out, and how far the search got.
    #[serde(untagged)]
    Unknown(String),
}

/// One of the two machines of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The first.
    Left,
    /// The second.
    Right,
}

/// The result of a [`Query`](crate::Query).
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answer {
    /// Yes, no or unknown.
    pub verdict: Verdict,
    /// Present unless the verdict is yes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// The counterexample of a no, or the word that a Parikh automaton accepts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// Symbols in the witness that no machine knows. Each stands for any such symbol, as wildcards match them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fresh_symbols: Vec<String>,
    /// From synthesis: the least delay that works.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<u64>,
    /// A delay that works, if the budget ran out before the least one was known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_at_most: Option<u64>,
    /// From synthesis by a bound on lag: the least lag that works.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lag: Option<u64>,
    /// A lag that works, if the budget ran out before the least one was known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lag_at_most: Option<u64>,
    /// From synthesis by a bound on traversal: the least one that works.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub traversal: Option<u64>,
    /// From synthesis: takes the right machine's origins to the left one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resynchronizer: Option<Machine>,
    /// The least bound on the counter of a one-counter automaton.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<u64>,
    /// A bound that works, if the budget ran out before the least one was known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound_at_most: Option<u64>,
    /// For a regular Parikh automaton that accepts the zero vector: one with no counters and the same
    /// language, unless the budget ran out while it was being built.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nfa: Option<Machine>,
    /// What ran out, if that is why there is no `nfa`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nfa_missing: Option<&'static str>,
    /// How the answer was reached.
    pub stats: Stats,
}

impl Answer {
    pub(crate) fn new(verdict: Verdict, reason: Option<Reason>) -> Self {
        Answer {
            verdict,
            reason,
            witness: None,
            fresh_symbols: Vec::new(),
            delay: None,
            delay_at_most: None,
            lag: None,
            lag_at_most: None,
            traversal: None,
            resynchronizer: None,
            bound: None,
            bound_at_most: None,
            nfa: None,
            nfa_missing: None,
            stats: Stats::default(),
        }
    }

    pub(crate) fn no(reason: Reason, witness: Witness) -> Self {
        Answer { witness: Some(witness), ..Answer::new(Verdict::No, Some(reason)) }
    }

    pub(crate) fn within_traversal(bound: u64) -> Self {
        let resynchronizer = Some(Body::Traversal(bound).into());
        Answer { traversal: Some(bound), resynchronizer, ..Answer::new(Verdict::Yes, None) }
    }

    pub(crate) fn unknown(reason: String) -> Self {
        Answer::new(Verdict::Unknown, Some(Reason::Unknown(reason)))
    }

    /// Unknown, with `stop`, the `place` where it came and what was `explored`; or the error that it is.
    pub(crate) fn stopped(stop: Stop, place: &str, explored: &str, meter: &Meter) -> Result<Self, Error> {
        let error = Error::from(stop);
        let length = meter
            .usage
            .length_ruled_out
            .map(|length| format!("; the solver found no witness of up to {length} transitions"));
        let reason = format!(
            "{}{place} after {} steps{explored}{}",
            error.message,
            meter.steps(),
            length.unwrap_or_default()
        );
        if error.kind == ErrorKind::Exhausted { Ok(Answer::unknown(reason)) } else { Err(error) }
    }
}

/// The result of [`Machine::trace`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Trace {
    /// Whether an automaton accepts the word.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepted: Option<bool>,
    /// The least bound on the counter with which a one-counter automaton does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<u64>,
    /// The sum of a Parikh automaton's accepting run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum: Option<Vec<i128>>,
    /// A one-counter automaton's run within that bound, or what a Minsky machine reaches, nearest first.
    pub configurations: Vec<Configuration>,
    /// False if the limit cut that list short.
    pub complete: bool,
}

/// A state with the values of the counters.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Configuration {
    /// Its name.
    pub state: String,
    /// How many letters an automaton has read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read: Option<usize>,
    /// In the order in which the machine names them.
    pub counters: Vec<u64>,
}

/// Outputs of one machine on one input.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Outputs {
    /// Shortest first.
    pub outputs: Vec<Output>,
    /// True if the machine has no others.
    pub complete: bool,
    /// Symbols in the outputs that no machine knows. Each stands for any such symbol, as wildcards match them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fresh_symbols: Vec<String>,
}

impl Outputs {
    pub(crate) fn new(listing: &Listing, symbols: &Symbols) -> Self {
        Outputs {
            outputs: listing.graphs.iter().map(|graph| Output::new(graph, symbols)).collect(),
            complete: listing.complete,
            fresh_symbols: Vec::new(),
        }
    }
}

/// An output with its origins.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Output {
    /// The letters, by name.
    pub output: Vec<String>,
    /// As in [`Mismatch::origins`].
    pub origins: Vec<usize>,
}

impl Output {
    pub(crate) fn new(graph: &OriginGraph, symbols: &Symbols) -> Self {
        Output { output: symbols.spell(&graph.output), origins: graph.origins.clone() }
    }
}

/// The method and the cost of an answer.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stats {
    /// The procedure that decided, in words.
    pub method: String,
    /// How the question was posed: `native` means without a solver.
    pub encoding: &'static str,
    /// The machines, in the order given.
    pub sizes: Vec<Size>,
    /// Questions put to a solver.
    pub solver_calls: u64,
    /// Times that a problem was posed, refined by cuts or lengthened.
    pub rounds: u64,
    /// The variables of the largest question.
    pub variables: usize,
    /// The constraints of the largest question.
    pub constraints: usize,
    /// The time inside the solvers.
    pub solver_seconds: f64,
    /// Why a question went to another solver than the chosen one, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub handed_over: Option<&'static str>,
    /// Elementary steps: a measure of work that, without solvers, does not depend on the clock.
    pub steps: u64,
    /// Since the budget was made.
    pub seconds: f64,
}

impl Stats {
    pub(crate) fn new(method: String, sizes: Vec<Size>, steps: u64, usage: &Usage, budget: &Budget) -> Self {
        Stats {
            method,
            encoding: usage.encoding.unwrap_or(Encoding::Native).name(),
            sizes,
            solver_calls: usage.calls,
            rounds: usage.rounds,
            variables: usage.variables,
            constraints: usage.constraints,
            solver_seconds: usage.time.as_secs_f64(),
            handed_over: usage.handed_over,
            steps,
            seconds: budget.elapsed().as_secs_f64(),
        }
    }
}

/// The size of a machine as it was given.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Size {
    /// States, useful or not.
    pub states: usize,
    /// Distinct transitions.
    pub transitions: usize,
    /// Distinct letters, read or written; for a Minsky machine, its counters.
    pub symbols: usize,
}

impl Size {
    pub(crate) fn of_automaton<L>(automaton: &Automaton<L>) -> Self {
        Size {
            states: automaton.state_names.len(),
            transitions: automaton.rules.len(),
            symbols: automaton.symbols.letters().count(),
        }
    }

    pub(crate) fn of(machine: &Transducer) -> Self {
        let symbols = machine.parts.symbols.letters().count();
        Size { states: machine.graph.states(), transitions: machine.graph.arcs().len(), symbols }
    }
}
