//! The result of comparing two machines input by input.

use itertools::Itertools;
use resync_engine::outcome::{Differing, Listed, Outcome};
use resync_machines::alphabet::labels::Labels;
use resync_machines::terms::Count;
use resync_machines::{Cause, Side, Verdict};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Stats, Weights};
use crate::machine::Machine;

/// The result of [`Machine::diff`]. Every line of it has been replayed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Diff {
    /// Yes if no input differs.
    pub verdict: Verdict,
    /// For an unknown: what ran out, and how far the search got.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Present if the verdict is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// The shortest input of each change comes first.
    pub differences: Vec<Difference>,
    /// Of all differences, listed or not.
    pub counts: Counts,
    /// The list is proved to have all of them.
    pub complete: bool,
    /// Symbols in the list that no machine knows. Each stands for any such symbol, as wildcards match them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fresh_symbols: Vec<String>,
    /// The pairs that only the left machine has, if they were asked for and are known exactly.
    #[serde(skip)]
    pub left_only: Option<Machine>,
    /// The same for the right machine.
    #[serde(skip)]
    pub right_only: Option<Machine>,
    /// How the verdict was reached.
    pub stats: Stats,
    /// Which sides are known to have pairs of their own, listed or not.
    #[serde(skip)]
    pub(crate) has_unshared: [bool; 2],
    /// So many inputs are known to differ.
    #[serde(skip)]
    pub(crate) at_least: usize,
}

/// An input, with the outputs that only one machine has for it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    /// By symbol names.
    pub input: Vec<String>,
    /// What the right machine lacks, or where weights count, has at too high a weight.
    pub left_only: Vec<Vec<String>>,
    /// The same for the other side.
    pub right_only: Vec<Vec<String>>,
    /// For each of `left_only` that both machines have, what it weighs in them. Empty if there is none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_only_weights: Vec<Option<Weights>>,
    /// The same for `right_only`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub right_only_weights: Vec<Option<Weights>>,
    /// The input as text, if the machines were read with [`Labels`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_text: Option<String>,
    /// The same for `left_only`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_only_text: Option<Vec<String>>,
    /// The same for `right_only`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub right_only_text: Option<Vec<String>>,
    /// For each side, whether it has no further outputs of its own.
    #[serde(skip)]
    pub(crate) is_complete: [bool; 2],
}

/// Each is absent unless it is proved.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Counts {
    /// The inputs that differ.
    pub inputs: Option<Count>,
    /// The pairs that only the left machine has.
    pub left_only: Option<Count>,
    /// The pairs that only the right machine has.
    pub right_only: Option<Count>,
}

impl Diff {
    pub(crate) fn of(
        outcome: &Outcome,
        listed: Listed,
        limit: usize,
        own_pairs: [Option<Machine>; 2],
        labels: Option<Labels>,
        stats: Stats,
    ) -> Diff {
        let (Listed { entries, inputs, pairs, fresh, .. }, [left_only, right_only]) = (listed, own_pairs);
        let unknown = if let Outcome::Unknown(unknown) = outcome { Some(unknown) } else { None };
        let (at_least, is_counted) = (entries.len(), |count| matches!(count, Some(Count::Exactly(_))));
        let has_unshared = Side::BOTH.map(|side| {
            pairs[side] == Some(Count::Infinite) || entries.iter().any(|entry| !entry.only[side].is_empty())
        });
        let differences =
            entries.into_iter().take(limit).map(|entry| Difference::of(entry, labels)).collect_vec();
        let words = differences.iter().flat_map(|difference| {
            [&difference.input].into_iter().chain(&difference.left_only).chain(&difference.right_only)
        });
        Diff {
            verdict: match unknown {
                Some(_) => Verdict::Unknown,
                None if at_least == 0 => Verdict::Yes,
                None => Verdict::No,
            },
            reason: unknown.map(|unknown| unknown.reason.clone()),
            cause: unknown.map(|unknown| unknown.cause),
            fresh_symbols: words.flatten().filter(|name| fresh.contains(name)).unique().cloned().collect(),
            differences,
            counts: Counts { inputs, left_only: pairs[Side::Left], right_only: pairs[Side::Right] },
            complete: at_least <= limit && is_counted(inputs) && pairs.into_iter().all(is_counted),
            left_only,
            right_only,
            stats,
            has_unshared,
            at_least,
        }
    }
}

impl Difference {
    fn of(Differing { input, only, is_complete }: Differing, labels: Option<Labels>) -> Self {
        let [left_only_weights, right_only_weights] = Side::BOTH.map(|side| {
            let weights = only[side]
                .iter()
                .map(|entry| entry.weights.map(|weights| Weights::of(side, weights)))
                .collect_vec();
            if weights.iter().any(Option::is_some) { weights } else { Vec::new() }
        });
        let [left_only, right_only] =
            only.map(|only| only.into_iter().map(|entry| entry.output).collect_vec());
        let texts =
            |words: &[Vec<String>]| labels.map(|labels| words.iter().map(|word| labels.text(word)).collect());
        Difference {
            input_text: labels.map(|labels| labels.text(&input)),
            left_only_text: texts(&left_only),
            right_only_text: texts(&right_only),
            input,
            left_only,
            right_only,
            left_only_weights,
            right_only_weights,
            is_complete,
        }
    }
}
