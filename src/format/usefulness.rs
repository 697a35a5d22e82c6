//! A mistyped state's name makes a valid machine with fewer pairs, and a machine with none is contained
//! in anything. So the readers point out states that no accepting run passes.

use itertools::Itertools;

use super::quoted;
use crate::automata::graph::UNREACHABLE;
use crate::budget::{Meter, Stop};
use crate::machine::transducer::Transducer;

const MOST_NAMED: usize = 5;

/// With `name_all`, any useless state is worth a warning; without it, only one that has no transition.
pub fn warning(
    Transducer { parts, graph }: &Transducer,
    name_all: bool,
    meter: &mut Meter,
) -> Result<Option<String>, Stop> {
    let finals = parts.finals.iter().map(|last| last.0).collect_vec();
    let (before, after) =
        (graph.distances_from(&parts.initial, meter)?, graph.distances_to(graph.states(), &finals, meter)?);
    let mut is_mentioned = vec![false; graph.states()];
    graph
        .edges()
        .for_each(|(from, arc)| (is_mentioned[from.index()], is_mentioned[arc.to.index()]) = (true, true));
    let useless = graph
        .state_ids()
        .filter(|state| before[state.index()] == UNREACHABLE || after[state.index()] == UNREACHABLE)
        .collect_vec();
    let is_empty = useless.len() == graph.states();
    let named = useless.iter().filter(|state| name_all || !is_mentioned[state.index()]).collect_vec();
    let names = named.iter().take(MOST_NAMED).map(|&&state| quoted(&parts.state_name(state))).join(", ");
    let rest = if named.len() > MOST_NAMED {
        format!(" or {} more", named.len() - MOST_NAMED)
    } else {
        String::new()
    };
    let complaint = if name_all { "no accepting run passes" } else { "no transition mentions" };
    let clauses = [
        is_empty.then(|| "the machine accepts nothing".to_owned()),
        (!named.is_empty()).then(|| format!("{complaint} {names}{rest}")),
    ];
    Ok(Some(clauses.into_iter().flatten().join("; ")).filter(|warning| !warning.is_empty()))
}
