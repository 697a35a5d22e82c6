//! What a query returns. These types serialize to the JSON that the command line prints.

use serde::Serialize;

use crate::machine::Machine;
use crate::machine::origin::OriginGraph;
use crate::machine::run::Listing;
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;

/// Yes and no are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reason {
    /// The other machine lacks the witness's input and output.
    Pair,
    /// It has them, but with no origins near enough.
    Origin,
    /// What ran out, and how far the search got.
    #[serde(untagged)]
    Unknown(String),
}

/// One of the two machines of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The first.
    Left,
    /// The second.
    Right,
}

/// The result of a [`Query`](crate::Query).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// Yes, no or unknown.
    pub verdict: Verdict,
    /// Present unless the verdict is yes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// The counterexample of a no.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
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
    /// From synthesis: takes the right machine's origins to the left one's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resynchronizer: Option<Machine>,
    /// How the answer was reached.
    pub stats: Stats,
}

impl Answer {
    pub(crate) fn new(verdict: Verdict, reason: Option<Reason>) -> Self {
        Answer {
            verdict,
            reason,
            witness: None,
            delay: None,
            delay_at_most: None,
            lag: None,
            lag_at_most: None,
            resynchronizer: None,
            stats: Stats::default(),
        }
    }
}

/// An origin graph that one machine has and the other cannot match.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The machine that has it.
    pub side: Side,
    /// The input, by symbol names.
    pub input: Vec<String>,
    /// The output, by symbol names.
    pub output: Vec<String>,
    /// For each output letter, the input position that wrote it, from 1; 0 is before the first.
    pub origins: Vec<usize>,
    /// What the other machine writes on this input: some of its shortest outputs, or for
    /// [`Reason::Origin`] this output with its nearest origins.
    pub other: Outputs,
    /// For [`Reason::Origin`] under a bound: the delay, or lag, that this graph needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<u64>,
}

/// Outputs of one machine on one input.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outputs {
    /// Shortest first.
    pub outputs: Vec<Output>,
    /// True if the machine has no others.
    pub complete: bool,
}

impl Outputs {
    pub(crate) fn new(listing: &Listing, symbols: &Symbols) -> Self {
        Outputs {
            outputs: listing.graphs.iter().map(|graph| Output::new(graph, symbols)).collect(),
            complete: listing.complete,
        }
    }
}

/// An output with its origins.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Output {
    /// The letters, by name.
    pub output: Vec<String>,
    /// As in [`Witness::origins`].
    pub origins: Vec<usize>,
}

impl Output {
    pub(crate) fn new(graph: &OriginGraph, symbols: &Symbols) -> Self {
        Output { output: symbols.spell(&graph.output), origins: graph.origins.clone() }
    }
}

/// The method and the cost of an answer.
#[derive(Clone, Debug, Default, Serialize)]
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
    /// Elementary steps: a measure of work that does not depend on the clock.
    pub steps: u64,
    /// Since the budget was made.
    pub seconds: f64,
}

impl Stats {
    pub(crate) fn native(
        method: String,
        machines: &[&Transducer],
        steps: u64,
        budget: &crate::Budget,
    ) -> Self {
        let sizes = machines.iter().map(|machine| Size::of(machine)).collect();
        Stats {
            method,
            encoding: "native",
            sizes,
            solver_calls: 0,
            steps,
            seconds: budget.elapsed().as_secs_f64(),
        }
    }
}

/// The size of a machine as it was given.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// States, useful or not.
    pub states: usize,
    /// Distinct transitions.
    pub transitions: usize,
    /// Distinct letters, read or written.
    pub symbols: usize,
}

impl Size {
    pub(crate) fn of(machine: &Transducer) -> Self {
        let symbols = machine.parts.symbols.letters().count();
        Size { states: machine.graph.states(), transitions: machine.graph.arcs().len(), symbols }
    }
}
