//! Spells the machines of a comparison out over the letters that its proofs are about.
//!
//! The certificate says which letters stand for others. That is checked here, and never computed: a wrong
//! [`Partition`] is rejected, whoever made it.

mod bits;
mod characters;
mod wildcards;

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::{Body, Class, Machine, Meter, Stop, Transducer};

use crate::flaw::{Checked, item, require};
use crate::format::{Claim, Graph, Partition, Question};
use crate::rules::Rule;

/// Enough to tell apart an input letter and two outputs that each differ from it.
pub const FEWEST: usize = 3;
const MOST_FRESH_SYMBOLS: usize = 10_000;

/// For the classes whose letters a machine copies or compares, the fewest representatives that one has. A
/// containment in that machine holds over all letters only if its proof needs no more.
#[derive(Clone, Copy, Default)]
pub struct Copied {
    pub unknown: Option<usize>,
    pub finite: Option<usize>,
}

/// The letters that the transducers among `machines` have one by one.
pub fn listed_letters<'m>(machines: &[&'m Machine]) -> impl Iterator<Item = &'m str> {
    let listing = machines.iter().filter(|machine| !matches!(machine.body, Body::Symbolic(_)));
    listing
        .filter_map(|machine| machine.as_written().ok())
        .flat_map(|found| found.parts.symbols.plain_names())
}

/// The first two `machines` with plain letters for labels. Of those with flags, only the runs on the input of a
/// `counterexample` matter.
pub fn spelled_out<'m>(
    machines: &[&'m Machine],
    claim: &Claim,
    counterexample: Option<&Graph>,
    meter: &mut Meter,
) -> Checked<([Cow<'m, Transducer>; 2], [Copied; 2])> {
    require((FEWEST..=MOST_FRESH_SYMBOLS).contains(&claim.fresh_symbols), Rule::SampleOutOfRange)?;
    let (pair, whole) = ([*item(machines, 0)?, *item(machines, 1)?], Partition::default());
    let partition = claim.partition.as_ref().unwrap_or(&whole);
    let named = machines.iter().skip(2).flat_map(|given| given.named_letters()).collect_vec();
    // These may tell any assignments of bits apart.
    let needs_all = machines.get(2).is_some_and(|given| matches!(given.body, Body::Regular(_)))
        || matches!(claim.question, Question::Synth(Class::Parikh))
        || pair.iter().any(|machine| machine.has_wildcards() || machine.is_two_way());
    let mut automata = bits::spelled_out(pair, &partition.assignments, &named, needs_all, meter)?.into_iter();
    let mut explicit = |machine: &'m Machine| match (&machine.body, counterexample) {
        (Body::Symbolic(_), _) => Ok(Cow::Owned(automata.next().ok_or(Stop::Fault)?)),
        (Body::Flagged(flagged), Some(graph)) if !claim.kept_flags.is_empty() => {
            flagged.on_input(&graph.input, &[], meter).map(Cow::Owned)
        }
        (Body::Flagged(flagged), _) => flagged.product(&claim.kept_flags, meter),
        _ => machine.as_written().map(Cow::Borrowed),
    };
    let (mut pair, mut copied) = ([explicit(pair[0])?, explicit(pair[1])?], [Copied::default(); 2]);
    characters::spell_out(&mut pair, partition, &named, &mut copied, meter)?;
    wildcards::spell_out(&mut pair, &named, claim.fresh_symbols, &mut copied, meter)?;
    Ok((pair, copied))
}
