//! The witnesses of answers.

use resync_engine::search::pumping::SAMPLES;
use resync_machines::kinds::weights::{Amount, distinct_decimals};
use resync_machines::{OriginGraph, Symbols};
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::{Outputs, Side};

/// A longer word is serialized by its stretches alone.
const LONGEST_SPELLED: u128 = 50_000_000;

/// What shows that a verdict is right. It has been replayed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Witness {
    /// For [`Reason::Pair`](crate::Reason::Pair), [`Reason::Origin`](crate::Reason::Origin) and
    /// [`Reason::Weight`](crate::Reason::Weight).
    Mismatch(Mismatch),
    /// For [`Reason::Unbounded`](crate::Reason::Unbounded).
    Family(Family),
    /// A word that a Parikh automaton accepts, or that a one-counter automaton rejects.
    Word(Word),
    /// For [`Reason::NotRegular`](crate::Reason::NotRegular).
    Cycles(Cycles),
    /// What an intersection of Parikh automata accepts.
    Words(Words),
}

impl Witness {
    /// The symbols that a witness about transducers shows.
    pub(crate) fn symbols(&self) -> Vec<&String> {
        match self {
            Witness::Mismatch(found) => found
                .input
                .iter()
                .chain(&found.output)
                .chain(found.other.outputs.iter().flat_map(|other| &other.output))
                .collect(),
            Witness::Family(family) => family.symbols().collect(),
            Witness::Word(_) | Witness::Cycles(_) | Witness::Words(_) => Vec::new(),
        }
    }
}

/// An origin graph that one machine has and the other cannot match.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Mismatch {
    /// The machine that has it.
    pub side: Side,
    /// The input, by symbol names.
    pub input: Vec<String>,
    /// The output, by symbol names.
    pub output: Vec<String>,
    /// For each output letter, the input position that wrote it, from 1; 0 is before the first.
    pub origins: Vec<usize>,
    /// What the other machine writes on this input: some of its shortest outputs, or if it has this
    /// one, its nearest origins. Where lightest outputs are compared, those.
    pub other: Outputs,
    /// If the other machine has the pair, and a bound was given: the delay, lag or traversal that this graph needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs: Option<u64>,
    /// For [`Reason::Weight`](crate::Reason::Weight).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Weights>,
    /// The input as text, if the machines were read with [`Labels`](crate::Labels).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_text: Option<String>,
    /// The same for the output.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output_text: Option<String>,
}

/// What a pair weighs in the two machines.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Weights {
    /// In the left one.
    pub left: f64,
    /// In the right one.
    pub right: f64,
}

impl Weights {
    /// That of `side` comes first in `amounts`.
    pub(crate) fn of(side: Side, amounts: [Amount; 2]) -> Self {
        let [left, right] = side.first(distinct_decimals(amounts));
        Weights { left, right }
    }
}

/// Inputs, or pairs, that need more than any bound as n grows.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Family {
    /// The transducer that has the pairs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    /// The parts in order.
    #[serde(rename = "family")]
    pub parts: Vec<FamilyPart>,
    /// What grows: `lag`, `traversal` or `counter`.
    pub measure: &'static str,
    /// Some values of n, each with the least bound that serves it.
    pub needs: Vec<(usize, u64)>,
}

impl Family {
    pub(crate) fn new(
        side: Option<Side>,
        parts: Vec<FamilyPart>,
        measure: &'static str,
        needs: [u64; 3],
    ) -> Self {
        Family { side, parts, measure, needs: SAMPLES.into_iter().zip(needs).collect() }
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = &String> {
        self.parts.iter().flat_map(|part| part.input.iter().chain(part.output.iter().flatten()))
    }
}

/// A piece of a family.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FamilyPart {
    /// What is read.
    pub input: Vec<String>,
    /// What a transducer writes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<Vec<String>>,
    /// Whether it is repeated n times.
    pub pump: bool,
}

impl FamilyPart {
    pub(crate) fn of(graph: &OriginGraph, pump: bool, symbols: &Symbols) -> Self {
        FamilyPart { input: symbols.spell(&graph.input), output: Some(symbols.spell(&graph.output)), pump }
    }
}

/// A word that may be far too long to hold letter by letter.
#[derive(Clone, Debug, JsonSchema)]
#[schemars(with = "WordDocument<'static>")]
#[non_exhaustive]
pub struct Word {
    /// The word is these in order.
    pub stretches: Vec<Stretch>,
    /// The sum of a Parikh automaton's run on it.
    pub sum: Option<Vec<i128>>,
}

/// Letters, repeated.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stretch {
    /// The letters, by name.
    pub input: Vec<String>,
    /// How often they stand in a row.
    pub times: u128,
}

impl Word {
    pub(crate) fn new(stretches: impl IntoIterator<Item = Stretch>, sum: Option<Vec<i128>>) -> Self {
        Word { stretches: stretches.into_iter().filter(|stretch| !stretch.input.is_empty()).collect(), sum }
    }

    /// The letters one by one.
    pub fn letters(&self) -> impl Iterator<Item = &String> {
        self.stretches.iter().flat_map(|stretch| (0..stretch.times).flat_map(|_| &stretch.input))
    }
}

/// The JSON form of a [`Word`].
#[derive(Serialize, JsonSchema)]
struct WordDocument<'a> {
    /// The letters, unless they are more than 50 million.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Vec<String>>")]
    input: Option<Spelled<'a>>,
    /// The same, if something in it is repeated.
    #[serde(skip_serializing_if = "Option::is_none")]
    stretches: Option<&'a [Stretch]>,
    /// The sum of a Parikh automaton's run.
    #[serde(skip_serializing_if = "Option::is_none")]
    sum: Option<&'a [i128]>,
}

struct Spelled<'a>(&'a Word);

impl Serialize for Spelled<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.letters())
    }
}

impl Serialize for Word {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let lengths =
            self.stretches.iter().map(|stretch| stretch.times.saturating_mul(stretch.input.len() as u128));
        let document = WordDocument {
            input: (lengths.fold(0, u128::saturating_add) <= LONGEST_SPELLED).then_some(Spelled(self)),
            stretches: self.stretches.iter().any(|stretch| stretch.times > 1).then_some(&self.stretches),
            sum: self.sum.as_deref(),
        };
        document.serialize(serializer)
    }
}

/// Words that an intersection of Parikh automata accepts. Each list is in the order of the file.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Words {
    /// The code points of each word.
    pub words: Vec<Vec<u32>>,
    /// For each automaton, the transitions that it takes, counted from 0.
    pub runs: Vec<Vec<usize>>,
    /// Each counter with its value.
    #[serde(serialize_with = "as_object")]
    #[schemars(with = "std::collections::BTreeMap<String, i128>")]
    pub values: Vec<(String, i128)>,
}

fn as_object<S: Serializer>(values: &[(String, i128)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(values.iter().map(|(name, value)| (name, value)))
}

/// Why a Parikh automaton is not regular. For every n, the run with n rounds of `cycles` is accepted,
/// or else it is with one round of `tipping` more, but not both.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cycles {
    /// A run that meets all the cycles.
    #[serde(flatten)]
    pub run: Word,
    /// If only the zero vector is accepted, a round of these sums to zero.
    pub cycles: Vec<Cycle>,
    /// Made of transitions that `cycles` take too.
    pub tipping: Vec<Cycle>,
}

/// A simple cycle of a Parikh automaton.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Cycle {
    /// Where it starts and ends.
    pub state: String,
    /// What it reads.
    pub input: Vec<String>,
    /// What it adds.
    pub weight: Vec<i128>,
    /// How often one round takes it.
    pub times: u128,
}
