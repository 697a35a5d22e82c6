//! The classes of letters for a certificate, as the engine finds them.
//!
//! Certificates before version 4 have none, and their proofs are numbered over just these. So what this gives for
//! a claim must not change. The checker trusts none of it.

use itertools::Itertools;
use resync_checker::flaw::Checked;
use resync_checker::format::{Claim, Graph, LetterClass, Partition, Question};
use resync_checker::transducers::letters::spelled;
use resync_engine::universe::{FEWEST, Sample, Sampled, Universe};
use resync_machines::alphabet::ranges::character;
use resync_machines::forms::explicit::{Flags, Needs, explicit_pair};
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::{Body, Class, Machine, Meter, Transducer};

fn names(Transducer { parts, .. }: &Transducer) -> Vec<String> {
    parts.symbols.plain_names().map(str::to_owned).collect()
}

fn outputs(Transducer { parts, graph }: &Transducer) -> Vec<Vec<u32>> {
    let all = graph.arcs().iter().map(|arc| arc.write).chain(parts.finals.iter().map(|last| last.write));
    let long = all.filter(|output| output.short().is_none()).sorted_unstable().dedup();
    long.map(|output| spelled(&parts.outputs.expression(output), &|letter| letter.0)).collect()
}

/// `None` if each letter stands for itself.
pub(super) fn partition(
    machines: &[&Machine],
    claim: &Claim,
    counterexample: Option<&Graph>,
    meter: &mut Meter,
) -> Checked<Option<Partition>> {
    let has_formulas = |machine: &&Machine| matches!(machine.body, Body::Symbolic(_));
    let &[left, right, ref given @ ..] = machines else { return Ok(None) };
    if claim.representatives.is_none() && !machines.iter().any(has_formulas) {
        return Ok(None);
    }
    let mut named = given.iter().flat_map(|given| given.named_letters()).collect_vec();
    let needs_all = given.first().is_some_and(|given| matches!(given.body, Body::Regular(_)))
        || matches!(claim.question, Question::Synth(Class::Parikh));
    let input = counterexample.filter(|_| !claim.kept_flags.is_empty()).map(|graph| graph.input.as_slice());
    let needs = Needs {
        flags: input.map_or(Flags::Kept(&claim.kept_flags), |input| Flags::OnInput { input, shown: &[] }),
        coverage: if needs_all { Coverage::All } else { Coverage::OneForEachClass },
        named: &named,
    };
    let open = explicit_pair([left, right], needs, meter)?;
    let assignments = machines.iter().take(2).positions(has_formulas).flat_map(|side| names(&open[side]));
    let mut partition = Partition { assignments: assignments.unique().collect(), ..Partition::default() };
    if let Some(count) = claim.representatives {
        // The characters of a counterexample are classes of their own.
        let shown = counterexample.iter().flat_map(|graph| graph.input.iter().chain(&graph.output));
        named.extend(shown.map(String::as_str).filter(|name| character(name).is_some()));
        let gathers = machines.iter().all(|machine| machine.flagged().is_none());
        let sample = Sample { unknown: FEWEST, finite: Some(count.max(FEWEST)), gathers };
        let (universe, closed) = Universe::close_each(open, &named, sample, meter)?;
        for Sampled { letters, representatives } in &universe.sampled {
            let letters = letters.ranges().map(|range| [*range.start(), *range.end()]).collect();
            partition
                .classes
                .push(LetterClass { letters, representatives: representatives.iter().collect() });
        }
        if !partition.classes.is_empty() {
            partition.order = closed.each_ref().map(|machine| names(machine));
            partition.outputs =
                closed.map(|machine| claim.slack().map(|_| outputs(&machine)).unwrap_or_default());
        }
    }
    Ok((!partition.classes.is_empty() || !partition.assignments.is_empty()).then_some(partition))
}
