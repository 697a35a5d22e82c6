//! A mistyped state's name makes a valid machine with fewer pairs, and a machine with none is contained
//! in anything. So the readers point out states that look like such a slip.

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::kinds::counter::Automaton;
use resync_machines::kinds::intersection::Intersection;
use resync_machines::kinds::streaming::Streaming;
use resync_machines::kinds::transducer::{Final, Output, Parts, Transition};
use resync_machines::text::any_of;
use resync_machines::{Meter, State, Stop, Symbol, Transducer};

fn complaint<'a>(what: &str, states: &[State], name: impl Fn(State) -> Cow<'a, str>) -> Option<String> {
    (!states.is_empty()).then(|| format!("{what} {}", any_of(states.iter().copied().map(name))))
}

/// Those of the initial and final states `ends` that no arc touches. A machine of one state needs no arc.
fn isolated(
    states: usize,
    ends: impl Iterator<Item = State>,
    arcs: impl Iterator<Item = (State, State)>,
) -> Vec<State> {
    let mut is_mentioned = vec![states == 1; states];
    arcs.for_each(|(from, to)| (is_mentioned[from.index()], is_mentioned[to.index()]) = (true, true));
    ends.filter(|state| !is_mentioned[state.index()]).unique().collect()
}

fn isolated_in(Transducer { parts, graph }: &Transducer) -> Vec<State> {
    let ends = parts.initial.iter().copied().chain(parts.finals.iter().map(|last| last.state));
    isolated(graph.states(), ends, graph.edges().map(|(from, arc)| (from, arc.to)))
}

const UNMENTIONED: &str = "no transition mentions";

pub fn unmentioned<L: Ord>(automaton: &Automaton<L>) -> Option<String> {
    let ends = automaton.initial.iter().copied().chain(automaton.finals.iter().map(|last| last.0));
    let states =
        isolated(automaton.state_names.len(), ends, automaton.rules.iter().map(|rule| (rule.from, rule.to)));
    complaint(UNMENTIONED, &states, |state| automaton.state_name(state).into())
}

/// A quick look, which spares a toolkit's large files the searches of [`warning`].
pub fn looks_sound(transducer: &Transducer) -> bool {
    !transducer.parts.finals.is_empty() && isolated_in(transducer).is_empty()
}

/// As [`warning`].
pub fn of_streaming(
    streaming: &Streaming,
    name_all: bool,
    meter: &mut Meter,
) -> Result<Option<String>, Stop> {
    let Streaming { parts, registers, .. } = streaming;
    let finals = registers.finals.iter().map(|last| Final::new(last.0, Output::EMPTY)).collect();
    let arcs =
        registers.rules.iter().map(|rule| (rule.from, Transition::new(Symbol::NONE, Output::EMPTY, rule.to)));
    let states = Transducer::new(
        Parts { finals, ..parts.clone() },
        parts.state_names.len(),
        &arcs.collect_vec(),
        meter,
    )?;
    warning(&states, name_all, meter)
}

/// With `name_all`, any state that no accepting run passes is worth a warning.
pub fn warning(transducer: &Transducer, name_all: bool, meter: &mut Meter) -> Result<Option<String>, Stop> {
    let Transducer { parts, graph } = transducer;
    let finals = parts.finals.iter().map(|last| last.state).collect_vec();
    let (before, after) =
        (graph.distances_from(&parts.initial, meter)?, graph.distances_to(graph.states(), &finals, meter)?);
    let useless = graph
        .state_ids()
        .filter(|state| before[state.index()] == UNREACHABLE || after[state.index()] == UNREACHABLE)
        .collect_vec();
    let name = |state| parts.state_name(state);
    let states = complaint("no accepting run passes", &useless, name)
        .filter(|_| name_all)
        .or_else(|| complaint(UNMENTIONED, &isolated_in(transducer), name));
    let emptiness = (useless.len() == graph.states()).then(|| "the machine accepts nothing".to_owned());
    Ok(Some(emptiness.into_iter().chain(states).join("; ")).filter(|warning| !warning.is_empty()))
}

pub fn without_initial_state(intersection: &Intersection) -> Option<String> {
    let idle = intersection.members().find(|member| member.initial.is_empty() || member.finals.is_empty())?;
    Some(format!(
        "the automaton {} lacks an initial or a final state, so nothing is accepted",
        super::quoted(&idle.name)
    ))
}
