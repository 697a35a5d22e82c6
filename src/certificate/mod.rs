//! Certificates: their format here, how they are made in `issue`, and the checker in `check`.
//!
//! Numbers of states, symbols and rules are those of the checker's canonical forms. These and the types
//! below are the file format, so a change to either needs a new [`VERSION`].

mod check;
mod issue;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::answer::Verdict;
use crate::machine::regular::Regular;
use crate::query::Class;
pub use check::{Verification, verify};

const FORMAT: &str = "resync-certificate";
const VERSION: u32 = 1;

/// The proof of an answer, for [`verify`] to check once it has been serialized as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    format: String,
    version: u32,
    /// Of the two fields below. It shows damage that would leave the proof sound.
    digest: String,
    claim: Claim,
    proofs: Vec<Proof>,
}

impl Certificate {
    fn sealed(claim: Claim, proofs: Vec<Proof>) -> Self {
        Certificate {
            format: FORMAT.to_owned(),
            version: VERSION,
            digest: digest(&(&claim, &proofs)),
            claim,
            proofs,
        }
    }
}

fn digest(value: &impl Serialize) -> String {
    let mut hasher = std::io::BufWriter::new(Sha256::new());
    // Neither these types nor a hasher can fail.
    let _ = serde_json::to_writer(&mut hasher, value);
    hasher.into_inner().map(|hasher| format!("{:x}", hasher.finalize())).unwrap_or_default()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Claim {
    question: Question,
    verdict: Verdict,
    /// The least bound that works, where the answer names one.
    least: Option<Within>,
    /// A fingerprint of each machine.
    machines: Vec<String>,
    /// Over how many unknown symbols wildcards are spelled out.
    fresh_symbols: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Question {
    Subset(Within),
    Equiv(Within),
    Synth(Class),
    Bounded,
    Nonempty,
    Regular,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Within {
    Any,
    Delay(u64),
    Lag(u64),
    Traversal(u64),
    /// The third machine.
    UpTo,
    Counter(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
enum Proof {
    Invariant(Invariant),
    /// The checker follows the left machine itself; under this resynchronizer, unless the question gives one.
    Exploration(Option<Regular>),
    Graph(Graph),
    /// With the heights of the right machine's runs along the family, for each loop.
    Family {
        parts: Vec<Part>,
        precision: Precision,
        potentials: Vec<Vec<i64>>,
    },
    /// Sets of a one-counter automaton's configurations. The first is initial.
    Capped {
        cap: u64,
        sets: Vec<CappedSet>,
    },
    /// A word that has no run within `cap`, or with none, no run at all.
    Word {
        input: Vec<String>,
        cap: Option<u64>,
        precision: Precision,
    },
    /// A run of a Parikh automaton; its sum is in this linear set, with each period taken so often.
    Run {
        run: Vec<Repeat>,
        linear: usize,
        periods: Vec<u128>,
    },
    /// Why a Parikh automaton is not regular; or after [`Proof::Crossings`], the marked product as one.
    Cycles {
        run: Vec<Repeat>,
        pumped: Vec<Repeat>,
        tipping: Vec<Repeat>,
    },
    /// At this precision, no run of the Parikh automaton has an accepted sum.
    Empty(Precision),
    /// In the marked product of the machines' crossing sequences, no outputs clash. With `near`, the letters at
    /// one place of the two outputs are joined by no path whose counter passes its threshold.
    Crossings {
        precision: Precision,
        near: Option<Precision>,
    },
    /// What has no proof that the checker can follow, with the SMT-LIB queries found unsatisfiable for it.
    Unchecked {
        why: String,
        queries: Vec<String>,
    },
}

/// Pairs of a left state and a set of the right machine's configurations, closed under the left one's arcs.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Invariant {
    pace: Pace,
    bound: u64,
    configurations: Vec<Configuration>,
    /// The entry for each initial state.
    initial: Vec<u32>,
    /// A state, its set, and the entry that each of its arcs leads to.
    entries: Vec<(u32, Vec<u32>, Vec<u32>)>,
}

/// What the two machines pass together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Pace {
    Input,
    Output,
    /// A letter of either tape, so the bound is on lag.
    Lockstep,
}

/// The symbols that one machine is ahead: positive if that is the left one, else negated.
type Queue = Vec<i32>;
/// A right state, and the queues on the input and on the output.
type Configuration = (u32, Queue, Queue);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Graph {
    /// The machine that has it, from 0.
    side: usize,
    input: Vec<String>,
    output: Vec<String>,
    origins: Vec<usize>,
    /// The other machine lacks even its input and output.
    lacks_pair: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    input: Vec<String>,
    output: Vec<String>,
    pump: bool,
}

/// A counter is followed exactly up to `threshold` on either side of zero, and beyond that by its remainder.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Precision {
    threshold: u64,
    modulus: u64,
}

/// States with their counters, and the set that each letter leads to.
type CappedSet = (Vec<(u32, u64)>, Vec<u32>);

/// Rules in a row, and how often they are taken.
type Repeat = (Vec<usize>, u128);
