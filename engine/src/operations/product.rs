//! Composition with a one-way second machine is a product: that machine reads each letter as it is written.
//!
//! It makes its silent moves, and writes its final output, right after a letter, before the first machine goes on.
//! So those letters get the origin of that one, and a pair of runs is one path.

use itertools::{Itertools, iproduct};
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::transducer::Guess;
use resync_machines::{Meter, State, Stop, Symbol};

use super::atoms::{Atoms, Meaning};
use super::{Label, LetterNfa};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    states: [State; 2],
    /// While the second machine may move alone: what it has just read, if a copy can depend on that.
    held: Option<Symbol>,
}

pub fn composition(atoms: &Atoms, meter: &mut Meter) -> Result<LetterNfa, Stop> {
    let [first, second] = &atoms.operands[..] else { return Err(Stop::Fault) };
    let (one, other, has_flags) = (&first.form.letters, &second.form.letters, atoms.has_flags());
    let alone = |state: State| {
        let candidates =
            if has_flags { other.graph.range(state) } else { other.range_reading(state, Symbol::NONE) };
        candidates.filter(|&index| {
            let read = other.graph.arcs()[index].read;
            read.is_none() || atoms.meaning(read) == Meaning::Flag
        })
    };
    let after = |states: [State; 2], held: Symbol| {
        let held = if atoms.meaning(held) == Meaning::Plain { Symbol::NONE } else { held };
        Point { states, held: alone(states[1]).next().map(|_| held) }
    };
    let arcs = |&Point { states: [p, q], held }: &Point, meter: &mut Meter| {
        let mut arcs = Vec::new();
        for (held, index) in iproduct!(held, alone(q).collect_vec()) {
            let arc = other.graph.arcs()[index];
            let label = Label::new(arc.read, atoms.passed_on(arc.write, held), second.weights[index]);
            arcs.push((label, after([p, arc.to], held)));
        }
        meter.tick(one.graph.from(p).len() + if has_flags { other.graph.from(q).len() } else { 0 })?;
        for (arc, &weight) in one.graph.from(p).iter().zip(&first.weights[one.graph.range(p)]) {
            let label = |write, weight| Label {
                guess: first.form.guess_for(arc).unwrap_or(Guess::ANY),
                reads_left: first.form.reads_left(p),
                ..Label::new(arc.read, write, weight)
            };
            if arc.write.is_none() {
                arcs.push((label(Symbol::NONE, weight), Point { states: [arc.to, q], held: None }));
                continue;
            }
            for index in other.range_reading(q, atoms.atom_of(arc.write)) {
                let next = other.graph.arcs()[index];
                let label = label(atoms.passed_on(next.write, arc.write), weight.plus(second.weights[index]));
                arcs.push((label, after([arc.to, next.to], arc.write)));
            }
        }
        Ok(arcs)
    };
    let starts = iproduct!(&one.initial, &other.initial).map(|(&p, &q)| after([p, q], Symbol::NONE));
    Nfa::reachable(starts, arcs, |point| point.states[0] == one.sink, meter)?.trimmed(meter)
}
