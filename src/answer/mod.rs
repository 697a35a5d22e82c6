//! What a query returns. These types serialize to the JSON that the command line prints.

mod classification;
mod diff;
mod from_outcome;
mod witness;

use std::sync::Arc;

pub use classification::{Classification, Evidence, InputPart, PatternPart, Property, Run};
pub use diff::{Counts, Diff, Difference};
pub(crate) use from_outcome::sum_of;
use resync_encodings::Encoding;
use resync_engine::context::Context;
use resync_engine::outcome::Outcome;
use resync_engine::replay::run::Listing;
use resync_machines::alphabet::labels::Labels;
use resync_machines::kinds::counter::Automaton;
use resync_machines::{Body, Cause, OriginGraph, Side, Symbol, Symbols, Transducer, Verdict};
use schemars::JsonSchema;
use serde::Serialize;
pub use witness::{Cycle, Cycles, Family, FamilyPart, Mismatch, Stretch, Weights, Witness, Word, Words};

use crate::machine::Machine;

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
    /// The other machine has the witness's input and output, but at too high a weight.
    Weight,
    /// What ran out, and how far the search got.
    #[serde(untagged)]
    Unknown(String),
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
    /// Present if the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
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
    #[serde(skip)]
    pub(crate) outcome: Arc<Outcome>,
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
    /// Shortest first, or where weights count, lightest first.
    pub outputs: Vec<Output>,
    /// True if the machine has no others.
    pub complete: bool,
    /// Symbols in the outputs that no machine knows. Each stands for any such symbol, as wildcards match them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fresh_symbols: Vec<String>,
}

impl Outputs {
    pub(crate) fn new(listing: &Listing, symbols: &Symbols, labels: Option<Labels>) -> Self {
        Outputs {
            outputs: listing.graphs.iter().map(|graph| Output::new(graph, symbols, labels)).collect(),
            complete: listing.complete,
            fresh_symbols: Vec::new(),
        }
    }
}

/// An output with its origins.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Output {
    /// The letters, by name.
    pub output: Vec<String>,
    /// As in [`Mismatch::origins`].
    pub origins: Vec<usize>,
    /// The output as text, if the machine was read with [`Labels`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output_text: Option<String>,
    /// From [`Machine::run_lightest`]: what the pair weighs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
}

// A weight is never NaN.
impl Eq for Output {}

impl Output {
    pub(crate) fn new(graph: &OriginGraph, symbols: &Symbols, labels: Option<Labels>) -> Self {
        let output = symbols.spell(&graph.output);
        Output {
            output_text: labels.map(|labels| labels.text(&output)),
            output,
            origins: graph.origins.clone(),
            weight: None,
        }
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
    pub(crate) fn new(method: String, is_settled: bool, machines: &[&Machine], context: &Context) -> Self {
        let usage = &context.usage;
        let is_unused = context.budget.encoding.is_solver() && usage.calls == 0 && is_settled;
        Stats {
            method,
            encoding: usage.encoding.unwrap_or(Encoding::Native).name(),
            sizes: machines.iter().take(2).filter_map(|machine| Size::of(&machine.0.body)).collect(),
            solver_calls: usage.calls,
            rounds: usage.rounds,
            variables: usage.variables,
            constraints: usage.constraints,
            solver_seconds: usage.time.as_secs_f64(),
            handed_over: usage.handed_over.or(is_unused.then_some(
                "the chosen encoding had no query to pose, so the native procedures did the work",
            )),
            steps: context.steps(),
            seconds: context.limits.elapsed().as_secs_f64(),
        }
    }
}

/// The size of a machine as it was given.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Size {
    /// States, useful or not.
    pub states: usize,
    /// Distinct transitions. One that reads a range counts once for each character.
    pub transitions: usize,
    /// Distinct letters, read or written; for a Minsky machine or an intersection, its counters.
    pub symbols: usize,
}

impl Size {
    /// `None` for a machine that has no states of its own.
    pub(crate) fn of(body: &Body) -> Option<Self> {
        match body {
            Body::Transducer(machine) | Body::Rational(machine) => Some(Size::of_transducer(machine)),
            Body::Flagged(flagged) => {
                Some(Size::of_transducer(flagged.multiplied_out().unwrap_or(flagged.graph_alone())))
            }
            Body::Symbolic(automaton) => Some(Size::of_transducer(&automaton.labelled)),
            Body::Streaming(streaming) => {
                let (symbols, rules) = (&streaming.parts.symbols, &streaming.registers.rules);
                let transitions = letters_read(rules.iter().flat_map(|rule| &rule.reads), symbols);
                Some(Size {
                    states: streaming.parts.state_names.len(),
                    transitions,
                    symbols: symbols.count(),
                })
            }
            Body::Parikh(parikh) => Some(Size::of_automaton(&parikh.automaton)),
            Body::Intersection(intersection) => Some(Size {
                states: intersection.members().map(|member| member.states.len()).sum(),
                transitions: intersection.transitions().count(),
                symbols: intersection.counters.len(),
            }),
            Body::Oca(oca) => Some(Size::of_automaton(oca)),
            Body::Minsky(minsky) => Some(Size::of_automaton(minsky)),
            Body::Bound(..) | Body::Regular(_) => None,
        }
    }

    fn of_automaton<L>(automaton: &Automaton<L>) -> Self {
        Size {
            states: automaton.state_names.len(),
            transitions: automaton.rules.len(),
            symbols: automaton.symbols.letters().count(),
        }
    }

    fn of_transducer(machine: &Transducer) -> Self {
        let symbols = &machine.parts.symbols;
        let arcs = machine.graph.arcs();
        let transitions = if machine.has_sets() {
            letters_read(arcs.iter().map(|arc| &arc.read), symbols)
        } else {
            arcs.len()
        };
        Size { states: machine.graph.states(), transitions, symbols: symbols.count() }
    }
}

/// A set counts as its letters.
fn letters_read<'a>(labels: impl Iterator<Item = &'a Symbol>, symbols: &Symbols) -> usize {
    labels.map(|&label| symbols.set(label).map_or(1, |set| set.len())).sum()
}
