//! Containment where each letter's origin moves by at most k cells, for machines whose heads move alike.
//!
//! A head passes one cell in a step, so it is enough that the two machines write each letter within k steps of their
//! common trace. Let the left one hold every letter back for exactly k steps, and the right one for up to 2k. The
//! question is then one of the same origins. Only k cells lie that near to a cut, so it bounds the traversal by k.

use resync_machines::automata::minimal::Nfa;
use resync_machines::{Graph, LetterMachine, Meter, State, Step, Stop, Symbol, id};

use super::traces::Traces;
use crate::search::delay::DelayFollower;
use crate::search::inclusion::unmatched_run;
use crate::search::lookahead::Indexed;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Running(State),
    /// So many idle steps are left, in which the last letters come out.
    Ending(u32),
    Accepted,
}

/// A phase, and the letters held back, each with the steps that it has waited.
type Node = (Phase, Vec<(Symbol, u32)>);

/// `machine` with each letter held back for between `least` and `most` steps. It ends with `cells` steps that read `idle`.
fn postponed(
    machine: &LetterMachine,
    [least, most]: [u32; 2],
    cells: u32,
    idle: Symbol,
    meter: &mut Meter,
) -> Result<Indexed, Stop> {
    let arcs = |(phase, held): &Node, meter: &mut Meter| {
        let mut found = Vec::new();
        let mut add = |read: Symbol, write: Symbol, to: Phase| {
            let older = held.iter().map(|&(letter, age)| (letter, age + u32::from(!read.is_none())));
            let next: Vec<_> = older.chain(write.is_letter().then_some((write, 0))).collect();
            if next.first().is_none_or(|oldest| oldest.1 <= most) {
                found.push(([read, Symbol::NONE], (to, next)));
            }
        };
        match *phase {
            Phase::Running(state) => {
                for arc in machine.graph.from(state) {
                    if arc.to == machine.sink {
                        add(Symbol::NONE, Symbol::NONE, Phase::Ending(cells));
                    } else {
                        add(arc.read, arc.write, Phase::Running(arc.to));
                    }
                }
            }
            Phase::Ending(left @ 1..) => add(idle, Symbol::NONE, Phase::Ending(left - 1)),
            Phase::Ending(0) if held.is_empty() => {
                found.push(([Symbol::RIGHT_END; 2], (Phase::Accepted, Vec::new())))
            }
            Phase::Ending(0) | Phase::Accepted => {}
        }
        if let Some((&(letter, _), rest)) = held.split_first().filter(|(oldest, _)| oldest.1 >= least) {
            found.push(([Symbol::NONE, letter], (*phase, rest.to_vec())));
        }
        meter.tick(found.len() * held.len())?;
        Ok(found)
    };
    let starts = machine.initial.iter().map(|&state| (Phase::Running(state), Vec::new()));
    let (nfa, _) = Nfa::explore([(Phase::Accepted, Vec::new())].into_iter().chain(starts), arcs, meter)?;
    let steps: Vec<_> =
        nfa.arcs.iter().map(|&(from, [read, write], to)| (from, Step { read, write, to })).collect();
    let graph = Graph::from_edges(nfa.states, &steps, meter)?;
    Indexed::new(LetterMachine::trimmed(graph, &nfa.initial[1..], State(0), meter)?, idle.index() + 1, meter)
}

/// Has the right machine each trace of the left one, with each letter written within so many `cells`? Both are real-time.
pub fn is_within(traces: &Traces, cells: u32, meter: &mut Meter) -> Result<bool, Stop> {
    let (idle, [left, right]) = (Symbol(id(traces.symbols())?), &traces.machines);
    let left = postponed(&left.machine, [cells; 2], cells, idle, meter)?;
    let right = postponed(&right.machine, [0, 2 * cells], cells, idle, meter)?;
    Ok(unmatched_run(&left, DelayFollower::new(&right, 0), meter)?.is_none())
}
