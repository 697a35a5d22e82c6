//! The properties of one machine, and the witnesses against them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cause, FamilyPart, Output, Reason, Size, Stats, Verdict};

/// A property that [`Machine::classify`](crate::Machine::classify) reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Property {
    /// No state reads to its left.
    OneWay,
    /// Boundedly many letters are written at each origin.
    RealTime,
    /// No input has two accepting runs. Two words of one regular output make two runs.
    Unambiguous,
    /// No input has two outputs.
    Functional,
    /// The number of outputs of an input is bounded.
    FiniteValued,
    /// A resynchronizer preserves both input and output.
    Valid,
    /// Source and target have the same input letters.
    PreservesInput,
    /// Source and target have the same output letters.
    PreservesOutput,
    /// Under a regular resynchronizer, a target has boundedly many sources.
    Bounded,
}

/// Why a property is false.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Evidence {
    /// A state that reads to its left.
    State {
        /// Its name.
        state: String,
    },
    /// Two accepting runs on one input.
    Runs {
        /// The input, by symbol names.
        input: Vec<String>,
        /// They differ in their outputs, unless the machine is functional.
        runs: [Run; 2],
    },
    /// The machine has the pair made of these parts, however often the pumped ones are repeated.
    Family {
        /// The parts in order.
        family: Vec<FamilyPart>,
    },
    /// One of Weber's patterns, which give inputs more and more outputs.
    Pattern {
        /// 1: two loops on p write different words. 2: paths p→p, p→q and q→q write x, y and z with
        /// xy ≠ yz. 3: such paths loop on one part, and write different lengths there.
        pattern: u8,
        /// p and q.
        states: [String; 2],
        /// The input of the paths, in parts.
        parts: Vec<PatternPart>,
    },
    /// A word with several runs, where ambiguity is at issue; else one with infinitely many outputs.
    Word {
        /// The word, by symbol names.
        input: Vec<String>,
    },
    /// A resynchronizer turns one synchronized word into another with a different projection.
    Change {
        /// The word read.
        source: Vec<String>,
        /// The word written.
        target: Vec<String>,
    },
    /// Inputs on which one target has at least n sources.
    Sources {
        /// The output letter that moves.
        letter: String,
        /// Its parameter.
        #[serde(skip_serializing_if = "Option::is_none")]
        param: Option<String>,
        /// The parts of the input in order, with its end markers.
        family: Vec<InputPart>,
    },
}

/// A piece of an input with parameters.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct InputPart {
    /// The letters and markers.
    pub input: Vec<String>,
    /// One for each of those, if the resynchronizer has input parameters.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub params: Vec<String>,
    /// Whether it is repeated n times.
    pub pump: bool,
    /// Which of its letters is the target, from 0, if one is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<usize>,
}

/// An accepting run.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Run {
    /// The states that it passes; empty for a two-way run that loops.
    pub states: Vec<String>,
    /// What it writes.
    #[serde(flatten)]
    pub written: Output,
}

/// A piece of the input of one of Weber's patterns.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PatternPart {
    /// What all paths read.
    pub input: Vec<String>,
    /// What each path writes.
    pub outputs: Vec<Vec<String>>,
    /// Whether all paths loop here.
    pub pump: bool,
}

/// The result of [`Machine::classify`](crate::Machine::classify).
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Classification {
    /// As [`Machine::kind`](crate::Machine::kind).
    pub kind: &'static str,
    /// Unknown if the budget ran out before all was decided; otherwise absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// What ran out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// What ran out, for a program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// The properties of this kind of machine; `None` if not decided.
    #[serde(flatten)]
    pub properties: BTreeMap<Property, Option<bool>>,
    /// One for each false property.
    pub witnesses: BTreeMap<Property, Evidence>,
    /// Symbols that witnesses may show, and that no machine knows. Each stands for any such symbol, as wildcards match them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fresh_symbols: Vec<String>,
    /// Absent for a bound.
    #[serde(flatten)]
    pub size: Option<Size>,
    /// The bound on delay, lag or traversal; for a regular resynchronizer, the most sources that a target has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<u64>,
    /// For each useful state of a rational resynchronizer, the input letters read less those written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lag: Option<BTreeMap<String, i64>>,
    /// The same for output letters. In a letter-to-letter resynchronizer it is the negated lag.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output_lag: Option<BTreeMap<String, i64>>,
    /// The cost.
    pub stats: Stats,
}
