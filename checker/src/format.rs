//! What a certificate holds.
//!
//! Numbers of states, symbols and rules are those of the checker's canonical forms. These and the types
//! below are the file format, so a change to either needs a new [`VERSION`].

use std::fmt;

use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::weights::{Slack, decimal};
use resync_machines::{Class, Measure, Verdict};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub const FORMAT: &str = "resync-certificate";
/// Version 2 adds [`Claim::kept_flags`], [`Proof::SameLabels`] and weights. Version 3 adds [`Claim::representatives`],
/// [`Proof::Traces`], [`Proof::Displaced`], [`Proof::Interleaving`], [`Proof::Jumps`], the proofs by clauses and those of
/// intersections. Version 4 adds [`Claim::partition`]. A certificate has the least version that holds it.
pub const VERSION: u32 = 4;

/// The proof of an answer, for `verify` to check once it has been serialized as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(crate) format: String,
    pub(crate) version: u32,
    /// Of the two fields below. It shows damage that would leave the proof sound.
    pub(crate) digest: String,
    pub(crate) claim: Claim,
    pub(crate) proofs: Vec<Proof>,
}

#[doc(hidden)]
impl Certificate {
    pub fn into_parts(self) -> (Claim, Vec<Proof>) {
        (self.claim, self.proofs)
    }

    pub fn sealed(claim: Claim, proofs: Vec<Proof>) -> Self {
        Certificate {
            format: FORMAT.to_owned(),
            version: least_version(&claim, &proofs),
            digest: digest(&(&claim, &proofs)),
            claim,
            proofs,
        }
    }
}

pub fn least_version(claim: &Claim, proofs: &[Proof]) -> u32 {
    let of_proof = |proof: &Proof| match proof {
        Proof::SameLabels(_) => 2,
        Proof::Traces(_) | Proof::Displaced { .. } | Proof::Interleaving { .. } | Proof::Jumps => 3,
        Proof::Clauses(_) | Proof::CappedClauses { .. } | Proof::Runs { .. } | Proof::Flows { .. } => 3,
        _ => 1,
    };
    let of_claim = match claim {
        Claim { partition: Some(_), .. } => 4,
        Claim { representatives: Some(_), .. } => 3,
        _ if !claim.kept_flags.is_empty() || claim.slack().is_some() => 2,
        _ => 1,
    };
    proofs.iter().map(of_proof).fold(of_claim, u32::max)
}

pub fn digest(value: &impl Serialize) -> String {
    let mut hasher = std::io::BufWriter::new(Sha256::new());
    // Neither these types nor a hasher can fail.
    let _ = serde_json::to_writer(&mut hasher, value);
    hasher.into_inner().map(|hasher| format!("{:x}", hasher.finalize())).unwrap_or_default()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub question: Question,
    pub verdict: Verdict,
    /// The least bound that works, where the answer names one.
    pub least: Option<Within>,
    /// A fingerprint of each machine.
    pub machines: Vec<String>,
    /// Over how many unknown symbols wildcards are spelled out.
    pub fresh_symbols: usize,
    /// The features of flag diacritics that are not multiplied out. In a yes their flags are letters of the input;
    /// a counterexample is replayed with all flags obeyed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kept_flags: Vec<String>,
    /// How many letters stand for each finite class of letters. Without it, all do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub representatives: Option<usize>,
    /// Which letters those are, and which stand for formulas over bits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partition: Option<Partition>,
}

/// The letters that stand for others in the proofs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Partition {
    /// A character in none of these stands for itself.
    pub classes: Vec<LetterClass>,
    /// The letters that stand for all assignments of bits, named as in `{a1,a3}`.
    pub assignments: Vec<String>,
    /// The letters that each machine keeps, used or not, in its order. This decides only how things are numbered.
    pub order: [Vec<String>; 2],
    /// Likewise its outputs, as numbers, if the claim is about weights.
    pub outputs: [Vec<Vec<u32>>; 2],
}

/// Characters that no machine tells apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LetterClass {
    /// The first and the last of each range.
    pub letters: Vec<[char; 2]>,
    pub representatives: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Question {
    Subset(Within),
    Equiv(Within),
    Synth(Class),
    Bounded,
    Nonempty,
    Regular,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Within {
    Any,
    Delay(u64),
    Lag(u64),
    Traversal(u64),
    /// The third machine.
    UpTo,
    Counter(u64),
    /// At a weight that agrees or is less, with this tolerance in units of 2⁻⁴⁸.
    Weights(u64),
    /// The same lightest outputs, with such a tolerance.
    Best(u64),
}

impl Claim {
    /// Its tolerance, if it is about weights.
    pub fn slack(&self) -> Option<Slack> {
        let (Question::Subset(within) | Question::Equiv(within)) = self.question else { return None };
        within.slack()
    }
}

impl Within {
    pub fn bound(measure: Measure, bound: u64) -> Within {
        match measure {
            Measure::Delay => Within::Delay(bound),
            Measure::Lag => Within::Lag(bound),
            Measure::Traversal => Within::Traversal(bound),
        }
    }

    pub fn slack(self) -> Option<Slack> {
        if let Within::Weights(slack) | Within::Best(slack) = self { Some(Slack(slack)) } else { None }
    }

    /// The next tighter bound, if there is one.
    pub fn tighter(self) -> Option<Within> {
        match self {
            Within::Delay(bound) => bound.checked_sub(1).map(Within::Delay),
            Within::Lag(bound) => bound.checked_sub(1).map(Within::Lag),
            Within::Traversal(bound) => bound.checked_sub(1).map(Within::Traversal),
            Within::Counter(bound) => bound.checked_sub(1).map(Within::Counter),
            Within::Any | Within::UpTo | Within::Weights(_) | Within::Best(_) => None,
        }
    }
}

impl fmt::Display for Within {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Within::Any => f.write_str("any"),
            Within::Delay(bound) => write!(f, "delay {bound}"),
            Within::Lag(bound) => write!(f, "lag {bound}"),
            Within::Traversal(bound) => write!(f, "traversal {bound}"),
            Within::UpTo => f.write_str("the resynchronizer"),
            Within::Counter(bound) => write!(f, "counter {bound}"),
            Within::Weights(slack) => write!(f, "--weights --tolerance {}", decimal((*slack).into())),
            Within::Best(slack) => write!(f, "--best --tolerance {}", decimal((*slack).into())),
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let manner = |within| match within {
            Within::Any => String::new(),
            Within::Traversal(0) => " with the same origins".to_owned(),
            Within::UpTo => format!(" up to {within}"),
            Within::Weights(_) | Within::Best(_) => format!(" {within}"),
            _ => format!(" within {within}"),
        };
        match self.question {
            Question::Subset(within) => write!(f, "subset{}", manner(within)),
            Question::Equiv(within) => write!(f, "equiv{}", manner(within)),
            Question::Synth(class) => write!(f, "synth --class {}", class.name()),
            Question::Bounded => f.write_str("oca bounded"),
            Question::Nonempty => f.write_str("parikh nonempty"),
            Question::Regular => f.write_str("parikh regular"),
        }?;
        write!(f, ": {}", self.verdict.name())?;
        self.least.map_or(Ok(()), |least| write!(f, ", and the least that works is {least}"))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Proof {
    Invariant(Invariant),
    SameLabels(SameLabels),
    Clauses(Clauses),
    /// The checker follows the left machine itself; under this resynchronizer, unless the question gives one.
    Exploration(Option<Regular>),
    /// For two-way machines: an invariant of the one-way ones that read what their heads do.
    Traces(Invariant),
    /// The same with no delay, once the letters are held back so that each may move by so many cells.
    Displaced {
        cells: u32,
        invariant: Invariant,
    },
    /// The checker follows the runs of the left machine, with at most so many sources moved across a cut to the right,
    /// and to the left.
    Interleaving {
        widths: [u64; 2],
    },
    /// The checker follows the left machine from each output letter to the next, with the same origins.
    Jumps,
    Graph(Graph),
    /// With the potentials of the right machine's runs along the family, for each loop.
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
    /// Sets of a one-counter automaton's configurations. After any word, it can be in one of each.
    CappedClauses {
        cap: u64,
        clauses: Vec<Vec<(u32, u64)>>,
    },
    /// A word that has no run within `cap`; or with none, no run at all, as `precision` shows.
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
    /// The witness of an intersection.
    Runs {
        words: Vec<Vec<u32>>,
        runs: Vec<Vec<usize>>,
        values: Vec<i128>,
    },
    /// An intersection is empty: the flows of its automata and of these products, each a group and some of its
    /// automata, have no solution.
    Flows {
        products: Vec<(usize, Vec<usize>)>,
        tautologies: Vec<Tautology>,
        lemmas: Vec<Inference>,
    },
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
pub struct Invariant {
    #[serde(rename = "pace")]
    pub alignment: Alignment,
    pub bound: u64,
    pub configurations: Vec<Configuration>,
    /// Under a claim about weights, for each configuration the most by which its run outweighs what the left one
    /// allows: a number, and the power of 2 that turns it into units of 2⁻⁴⁸.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excesses: Vec<(i64, u8)>,
    /// The entry for each initial state.
    pub initial: Vec<u32>,
    /// A state, its set, and the entry that each of its arcs leads to.
    pub entries: Vec<(u32, Vec<u32>, Vec<u32>)>,
}

/// An invariant as a solver finds it. Whatever run leads to a left state, the right machine can be in some
/// configuration of each of that state's clauses.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clauses {
    #[serde(rename = "pace")]
    pub alignment: Alignment,
    pub bound: u64,
    pub configurations: Vec<Configuration>,
    pub clauses: Vec<Vec<Vec<u32>>>,
}

/// Pairs of a left state and a set of right states, closed under the left machine's arcs, label for label.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SameLabels {
    /// The arcs that neither read nor write are removed first.
    pub without_epsilon: bool,
    /// Then the machines are reversed.
    pub backwards: bool,
    pub sets: Vec<Vec<u32>>,
    /// The entry for each initial state.
    pub initial: Vec<u32>,
    /// A state, the number of its set, and the entry that each of its arcs leads to.
    pub entries: Vec<(u32, u32, Vec<u32>)>,
}

/// A disjunction that holds for all runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tautology {
    /// The sum of these terms and this number is at most 0, or at least 1.
    Between(Vec<(usize, i64)>, i64),
    /// In this graph, these nodes are entered from outside, or not used.
    Entered(usize, Vec<usize>),
}

/// How a lemma on linear constraints follows. The parts of the formulas are numbered, each before its own parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Inference {
    /// Rows, each with a multiple.
    Farkas(Vec<(usize, i128)>),
    /// A disjunction, with an earlier lemma for each of its alternatives.
    Cases(usize, Vec<usize>),
}

/// What the two machines pass together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Alignment {
    Input,
    Output,
    /// A letter of either tape, so the bound is on lag.
    Lockstep,
}

/// The symbols that one machine is ahead: positive if that is the left one, else negated.
pub type Queue = Vec<i32>;
/// A right state, and the queues on the input and on the output.
pub type Configuration = (u32, Queue, Queue);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Graph {
    /// The machine that has it, from 0.
    pub side: usize,
    pub input: Vec<String>,
    pub output: Vec<String>,
    pub origins: Vec<usize>,
    /// The other machine lacks even its input and output.
    pub lacks_pair: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub input: Vec<String>,
    pub output: Vec<String>,
    pub pump: bool,
}

/// A counter is followed exactly up to `threshold` on either side of zero, and beyond that by its remainder.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Precision {
    pub threshold: u64,
    pub modulus: u64,
}

/// States with their counters, and the set that each letter leads to.
pub type CappedSet = (Vec<(u32, u64)>, Vec<u32>);

/// Rules in a row, and how often they are taken.
pub type Repeat = (Vec<usize>, u128);
