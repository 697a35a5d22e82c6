//! Traces in which the letters are held back: for exactly k steps in the left machine, and for up to 2k in the right one.
//!
//! If those have the same origins, the machines write each letter within k steps of each other, and so within k cells.
//! Then at most k origins have a letter moved across a cut, in either direction.

use resync_machines::{Meter, Stop, id};

use crate::flaw::{Checked, require};
use crate::rules::Rule;
use crate::search::Set;
use crate::transducers::letters::{Arc, END, Letters, NONE};
use crate::twoway::traces::traces;

/// A state, the idle steps taken in the sink, and the letters held back with their ages.
type Node = (u32, u32, Vec<(u32, u64)>);

/// Once `machine` has accepted, it reads `idle` for so many `cells`. Letters wait for at least and at most `waits` steps.
fn postponed(
    machine: &Letters,
    waits: [u64; 2],
    cells: u32,
    idle: u32,
    meter: &mut Meter,
) -> Result<Letters, Stop> {
    // The new sink is state 0, and a node is the state after its number.
    let mut nodes: Set<Node> = machine.initial.iter().map(|&state| (state, 0, Vec::new())).collect();
    let mut result =
        Letters { arcs: vec![Vec::new()], initial: (1..=id(nodes.len())?).collect(), ..Letters::default() };
    while let Some((state, idled, held)) = nodes.get_index(result.arcs.len() - 1).cloned() {
        let mut next: Vec<(u32, u32, Node)> = Vec::new();
        let leaving = machine.arcs[state as usize].iter();
        let moves = leaving.map(|arc| {
            if arc.to == machine.sink { (NONE, NONE, arc.to, 0) } else { (arc.read, arc.write, arc.to, 0) }
        });
        let idling = (state == machine.sink && idled < cells).then(|| (idle, NONE, state, idled + 1));
        for (read, write, to, idled) in moves.chain(idling) {
            let mut later: Vec<_> =
                held.iter().map(|&(letter, age)| (letter, age + u64::from(read != NONE))).collect();
            later.extend((write != NONE).then_some((write, 0)));
            if later.iter().all(|waiting| waiting.1 <= waits[1]) {
                next.push((read, NONE, (to, idled, later)));
            }
        }
        if let Some(&(letter, _)) = held.first().filter(|oldest| oldest.1 >= waits[0]) {
            next.push((NONE, letter, (state, idled, held[1..].to_vec())));
        }
        meter.tick(8 + next.len() * (8 + held.len()))?;
        let accepts = state == machine.sink && idled == cells && held.is_empty();
        let mut arcs = Vec::from_iter(accepts.then_some(Arc { read: END, write: END, to: 0, guess: None }));
        for (read, write, node) in next {
            arcs.push(Arc { read, write, to: id(nodes.insert_full(node).0 + 1)?, guess: None });
        }
        result.arcs.push(arcs);
    }
    result.trimmed(meter)
}

/// The two one-way machines, and a number above all their symbols. `symbols` is one for the two-way ones.
pub fn displaced(
    machines: [&Letters; 2],
    symbols: usize,
    cells: u32,
    meter: &mut Meter,
) -> Checked<([Letters; 2], usize)> {
    let ([left, right], symbols) = traces(machines, symbols, meter)?;
    require(left.is_real_time(meter)? && right.is_real_time(meter)?, Rule::EndlessWriting)?;
    let (idle, steps) = (id(symbols)?, u64::from(cells));
    let left = postponed(&left, [steps; 2], cells, idle, meter)?;
    let right = postponed(&right, [0, 2 * steps], cells, idle, meter)?;
    Ok(([left, right], symbols + 1))
}
