//! Replays the left machine's graphs one by one, which only refutes. Each round takes inputs one letter longer, and
//! twice as many graphs of the shorter ones.

use itertools::Itertools;
use resync_machines::automata::graph::State;
use resync_machines::limits::{Meter, Metered, Stop};
use resync_machines::run::Distinct;
use resync_machines::symbol::Symbol;
use resync_machines::terms::Side;

use super::Problem;
use crate::context::Context;
use crate::strategy::Goal;
use crate::strategy::decision::Method;
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{OUTPUTS_TRIED, UNLIKELY_SHARE};
use crate::twoway::crossing::Crossings;

pub struct ShortInputs;

impl Strategy<Problem<'_>> for ShortInputs {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let (distinct, share) = match problem.goal {
            Goal::Pairs | Goal::Weights(_) | Goal::Resynchronizer(_) => (Distinct::Outputs, context.slice()),
            // The strategies on jumps find what has the wrong origins.
            Goal::Within(..) | Goal::UpTo(_) => (Distinct::OriginGraphs, context.slice() / UNLIKELY_SHARE),
        };
        let crossings = problem.crossings(Side::Left, context)?;
        context.with_slice(share, |context| {
            loop {
                let longest = problem.length_tried.map_or(0, |length| length + 1);
                if let Some(status) = up_to(longest, &crossings, distinct, problem, context)? {
                    return Ok(status);
                }
                problem.length_tried = Some(longest);
            }
        })
    }
}

fn up_to(
    longest: usize,
    crossings: &Crossings,
    distinct: Distinct,
    problem: &mut Problem,
    meter: &mut Meter,
) -> Result<Option<Status>, Stop> {
    meter.announce(format!("trying the inputs of up to {longest} letters"));
    let ([left, right], automaton) = (problem.machines, &crossings.automaton.machine);
    let after_marker =
        automaton.initial.iter().flat_map(|&start| automaton.graph.from(start)).map(|arc| arc.to);
    // Each with the crossing sequences that it reaches.
    let mut prefixes: Vec<(Vec<Symbol>, Vec<State>)> = vec![(Vec::new(), after_marker.collect())];
    while let Some((input, sequences)) = prefixes.pop() {
        let limit = OUTPUTS_TRIED.saturating_mul(1 << (longest - input.len()).min(30));
        for graph in left.run(&input, distinct, limit, meter)?.graphs {
            let is_harmless = distinct == Distinct::Outputs && right.has(&graph, distinct, meter)?;
            if !is_harmless && let Some(status) = problem.refutation(graph, Method::ShortInputs, meter)? {
                return Ok(Some(status));
            }
        }
        let arcs = sequences.iter().flat_map(|&sequence| automaton.graph.from(sequence));
        let onward = arcs.filter(|arc| arc.read.is_letter() && input.len() < longest);
        let steps = onward.map(|arc| (arc.read, arc.to)).sorted().dedup().collect_vec();
        meter.tick(1 + steps.len())?;
        for group in steps.chunk_by(|one, other| one.0 == other.0).rev() {
            prefixes.push((
                [input.as_slice(), &[group[0].0]].concat(),
                group.iter().map(|step| step.1).collect(),
            ));
        }
    }
    Ok(None)
}
