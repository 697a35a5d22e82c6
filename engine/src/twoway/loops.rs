//! Does an accepting run repeat a configuration? Crossing sequences cannot see such runs.
//!
//! A repeat crosses some boundary twice in one state. What lies on one side of a boundary acts as a
//! relation: it takes the state in which the head enters to those in which it comes out, with or
//! without writing (Shepherdson, 1959). There are finitely many such relations for each side, and any
//! two make an input. So it is enough to look for a useful cycle in the graph of each pair.

use std::collections::BTreeSet;

use itertools::Itertools;
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::kinds::transducer::Guess;
use resync_machines::{Graph, Interner, Meter, State, Stop, Symbol};

use super::visits::{Content, Visits};
use crate::components::components;

/// From, to, and whether something is written. On the left it also leads from the start, and on the right to the sink.
type Behaviour = BTreeSet<(State, State, bool)>;

pub fn input_with_loop(
    visits: &Visits,
    writing: bool,
    meter: &mut Meter,
) -> Result<Option<Vec<Symbol>>, Stop> {
    if !might_loop(visits, meter)? {
        return Ok(None);
    }
    meter.announce("looking for loops of configurations".to_owned());
    let (sink, states) = (visits.machine.letters.sink, visits.start.index() + 1);
    let (lefts, rights) = (behaviours(visits, true, meter)?, behaviours(visits, false, meter)?);
    for ((left, prefix), (right, suffix)) in itertools::iproduct!(&lefts, &rights) {
        let edges = left.iter().chain(right).map(|&(from, to, _)| (from, to)).collect_vec();
        let graph = Graph::from_edges(states, &edges, meter)?;
        let (before, after) =
            (graph.distances_from(&[visits.start], meter)?, graph.distances_to(states, &[sink], meter)?);
        let component = components(&graph, |_| true, meter)?;
        let is_on_loop = |&(from, to, writes): &(State, State, bool)| {
            (writes || !writing)
                && component[from.index()] == component[to.index()]
                && before[from.index()] != UNREACHABLE
                && after[to.index()] != UNREACHABLE
        };
        if left.iter().chain(right).any(is_on_loop) {
            return Ok(Some(prefix.iter().chain(suffix.iter().rev()).copied().collect()));
        }
    }
    Ok(None)
}

/// A deterministic machine that loops never accepts, and a loop needs a cycle of states that turns.
fn might_loop(visits: &Visits, meter: &mut Meter) -> Result<bool, Stop> {
    let (machine, graph) = (visits.machine, &visits.machine.letters.graph);
    let has_choice =
        |state: State| graph.from(state).iter().tuple_windows().any(|(arc, next)| arc.read == next.read);
    let can_stop_or_turn = |state: State| {
        machine.letters.has_silent(state) && !machine.letters.reading(state, Symbol::RIGHT_END).is_empty()
    };
    let component = components(graph, |_| true, meter)?;
    let turns = graph.edges().any(|(from, arc)| {
        component[from.index()] == component[arc.to.index()]
            && machine.reads_left(from) != machine.reads_left(arc.to)
    });
    Ok(turns && graph.state_ids().any(|state| has_choice(state) || can_stop_or_turn(state)))
}

/// Every behaviour of what can lie to one side of a boundary, with letters that have it, the outermost first.
fn behaviours(
    visits: &Visits,
    is_left: bool,
    meter: &mut Meter,
) -> Result<Vec<(Behaviour, Vec<Symbol>)>, Stop> {
    let marker = if is_left { Symbol::LEFT_END } else { Symbol::RIGHT_END };
    let outside = Behaviour::from_iter(is_left.then_some((visits.start, visits.start, false)));
    let mut found: Interner<Behaviour> =
        [extended(visits, &outside, (marker, Guess(0)), is_left, meter)?].into_iter().collect();
    let (mut words, contents) = (vec![Vec::new()], visits.inner_contents());
    let mut next = 0;
    while next < found.len() {
        for &content in &contents {
            if found.insert(extended(visits, &found[next], content, is_left, meter)?) {
                words.push([words[next].as_slice(), &[content.0]].concat());
            }
        }
        next += 1;
    }
    Ok(found.into_iter().zip(words).collect())
}

/// The behaviour with one more cell on the inner side.
fn extended(
    visits: &Visits,
    outer: &Behaviour,
    content: Content,
    is_left: bool,
    meter: &mut Meter,
) -> Result<Behaviour, Stop> {
    let (machine, sink) = (visits.machine, visits.machine.letters.sink);
    let beyond = |state: State| {
        let from_state = outer.range((state, State(0), false)..=(state, State(u32::MAX), true));
        from_state.map(|&(_, to, writes)| (to, writes))
    };
    let enters = |&state: &State| machine.reads_left(state) == is_left && state != sink;
    let entering =
        machine.letters.graph.state_ids().filter(enters).map(|state| (state, vec![(state, false)]));
    let mut result = Behaviour::new();
    for (entry, mut open) in entering.chain([(visits.start, beyond(visits.start).collect())]) {
        let mut seen = BTreeSet::new();
        while let Some((visitor, wrote)) = open.pop() {
            meter.tick(4)?;
            if visitor == sink {
                result.insert((entry, sink, wrote));
            }
            if !seen.insert((visitor, wrote)) {
                continue;
            }
            for visit in visits.paid(visitor, content).map(|number| &visits.all[number]) {
                let wrote = wrote || !visit.word.is_empty();
                if machine.reads_left(visit.exit) != is_left || visit.exit == sink {
                    result.insert((entry, visit.exit, wrote));
                } else {
                    open.extend(beyond(visit.exit).map(|(back, writes)| (back, wrote || writes)));
                }
            }
        }
    }
    Ok(result)
}
