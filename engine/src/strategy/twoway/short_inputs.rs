//! Replays the left machine's graphs one by one, which only refutes. Each round takes inputs one letter longer, and
//! twice as many graphs of the shorter ones.

use itertools::Itertools;
use resync_machines::{Meter, Metered, Side, State, Stop, Symbol};

use super::{Problem, ignores_origins};
use crate::context::Context;
use crate::replay::run::Distinct;
use crate::strategy::decision::Method;
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{OUTPUTS_TRIED, UNLIKELY_SHARE};
use crate::twoway::crossing::Crossings;

pub struct ShortInputs {
    /// It takes this part of its slice.
    share: u64,
}

impl ShortInputs {
    pub const LIKELY: Self = ShortInputs { share: 1 };
    /// Beside the strategies that find what has the wrong origins, or decide for functions.
    pub const UNLIKELY: Self = ShortInputs { share: UNLIKELY_SHARE };
}

impl Strategy<Problem<'_>> for ShortInputs {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let share = context.slice() / self.share;
        // Crossing sequences tell which inputs can be accepted, but they may be too many to wait for.
        let crossings = match context.with_slice(share, |context| problem.crossings(Side::Left, context)) {
            Err(Stop::Slice) => None,
            built => Some(built?),
        };
        context.refund(share);
        context.with_slice(share, |context| {
            loop {
                let longest = problem.length_tried.map_or(0, |length| length + 1);
                if let Some(status) = up_to(longest, crossings.as_deref(), problem, context)? {
                    return Ok(status);
                }
                problem.length_tried = Some(longest);
            }
        })
    }
}

/// Replays up to `limit` graphs of the left machine on `input`.
pub fn on_input(
    input: &[Symbol],
    limit: usize,
    problem: &mut Problem,
    meter: &mut Meter,
) -> Result<Option<Status>, Stop> {
    let [left, right] = problem.machines;
    let distinct = if ignores_origins(problem.goal) { Distinct::Outputs } else { Distinct::OriginGraphs };
    for graph in left.run(input, distinct, limit, meter)?.graphs {
        let is_harmless = distinct == Distinct::Outputs && right.has(&graph, distinct, meter)?;
        if !is_harmless && let Some(status) = problem.refutation(graph, Method::ShortInputs, meter)? {
            return Ok(Some(status));
        }
    }
    Ok(None)
}

fn up_to(
    longest: usize,
    crossings: Option<&Crossings>,
    problem: &mut Problem,
    meter: &mut Meter,
) -> Result<Option<Status>, Stop> {
    meter.announce(format!("trying the inputs of up to {longest} letters"));
    let automaton = crossings.map(|crossings| &crossings.automaton.machine);
    let starts = automaton
        .into_iter()
        .flat_map(|machine| machine.initial.iter().flat_map(|&start| machine.graph.from(start)));
    // Each with the crossing sequences that it reaches.
    let mut prefixes: Vec<(Vec<Symbol>, Vec<State>)> = vec![(Vec::new(), starts.map(|arc| arc.to).collect())];
    while let Some((input, sequences)) = prefixes.pop() {
        let limit = OUTPUTS_TRIED.saturating_mul(1 << (longest - input.len()).min(30));
        if let Some(status) = on_input(&input, limit, problem, meter)? {
            return Ok(Some(status));
        }
        let steps = match automaton {
            _ if input.len() == longest => Vec::new(),
            Some(automaton) => {
                let arcs = sequences.iter().flat_map(|&sequence| automaton.graph.from(sequence));
                arcs.filter(|arc| arc.read.is_letter())
                    .map(|arc| (arc.read, arc.to))
                    .sorted()
                    .dedup()
                    .collect()
            }
            None => problem.letters.iter().map(|&letter| (letter, State(0))).collect_vec(),
        };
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
