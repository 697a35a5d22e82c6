//! The origin graphs that one machine has and another lacks, however often they pass the input.
//!
//! On one tape, follow the left machine jump by jump with the set of the right one's states that can make
//! the same jumps. That is a machine of jumps again, and it accepts where the right one cannot. The tapes on
//! which it has a run are a regular language. If every tape of the left machine has notes for the right one
//! outside that language, then those notes serve all its runs. Without a guess on the right, that is exact.

use itertools::Itertools;
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::SortedSet;
use resync_machines::{Interner, Meter, OriginGraph, State, Stop, Symbol};

use super::behaviour::{Behaviour, HeadMove};
use super::jumps::Jumps;
use super::lookaround::{Head, Walker};
use crate::dfa::Dfa;
use crate::regular::tape::{cell_of, holds, marked};

/// A graph of `left` on an input where no one choice of notes lets `right` match all. It fails under some.
pub fn candidate(left: &Jumps, right: &Jumps, meter: &mut Meter) -> Result<Option<OriginGraph>, Stop> {
    meter.announce("following the jumps with sets of states".to_owned());
    let (tape, [ours, theirs]) = left.tape.joined(&right.tape, meter)?;
    let mut lifted = |jumps: &Jumps, lifting: &crate::regular::tape::Lifting| -> Result<Vec<Dfa>, Stop> {
        jumps.relations.iter().map(|relation| lifting.lift(relation, meter)).collect()
    };
    let relations = [lifted(left, &ours)?, lifted(right, &theirs)?];
    let from = |(state, others): &(State, Vec<State>), meter: &mut Meter| {
        let mut found = Vec::new();
        for &(_, (letter, relation), to) in left.graph.leaving(*state) {
            let answers =
                others.iter().flat_map(|&other| right.graph.leaving(other)).filter(|arc| arc.1.0 == letter);
            let answers = answers.map(|arc| (&relations[1][arc.1.1 as usize], arc.2)).collect_vec();
            for (reached, part) in partition(&relations[0][relation as usize], &answers, meter)? {
                let is_kept = letter.is_letter() || reached.is_empty();
                found.extend(is_kept.then_some((letter, (to, reached), part)));
            }
        }
        Ok(found)
    };
    let all = tape.unmarked(meter)?;
    let difference = Jumps::explore(tape, all.clone(), (State(0), right.graph.initial.clone()), from, meter)?;
    let failing = tapes_with_a_run(&difference, meter)?;
    let served = all.minus(&failing, meter)?.mapped(|letter| [ours.lowered(letter)], meter)?;
    let unserved = failing.filtered(&served, |letter| ours.lowered(letter), false, meter)?;
    unserved.shortest_word(meter)?.map(|word| run_on(&difference, &word, meter)).transpose()
}

/// Splits `relation` by the targets of the `answers` that hold as well.
fn partition(
    relation: &Dfa,
    answers: &[(&Dfa, State)],
    meter: &mut Meter,
) -> Result<Vec<(Vec<State>, Dfa)>, Stop> {
    type Key = (State, Vec<(usize, State)>);
    let arcs = |(state, others): &Key, meter: &mut Meter| {
        meter.tick(others.len() * relation.row(*state).len())?;
        let after = |letter| {
            let stepped = |&(which, at): &(usize, State)| Some((which, answers[which].0.step(at, letter)?));
            others.iter().filter_map(stepped).collect()
        };
        Ok(relation.row(*state).iter().map(|&(letter, to)| (letter, (to, after(letter)))).collect())
    };
    let start = (State(0), (0..answers.len()).map(|which| (which, State(0))).collect());
    let (nfa, keys) = Nfa::explore([start], arcs, meter)?;
    let ends = (0..).zip(&keys).filter(|(_, key)| relation.is_final(key.0)).map(|(number, (_, others))| {
        (others.iter().map(|&(which, _)| answers[which].1).sorted_set(), State(number))
    });
    Dfa::for_each_ending(nfa, ends.collect(), meter)
}

fn tapes_with_a_run(jumps: &Jumps, meter: &mut Meter) -> Result<Dfa, Stop> {
    let Some(walker) = Walker::new(jumps, meter)? else { return Dfa::union([], meter) };
    let entries = walker.leftward_heads();
    let arcs = |(boundary, behaviour): &(State, Behaviour<Head>), meter: &mut Meter| {
        let mut arcs = Vec::new();
        for &(_, view, to) in walker.tapes.leaving(*boundary) {
            // The last jump leaves the tape, and so is seen among the ways out.
            let step = |(write, step)| match step {
                HeadMove::Stay(head) if write == Symbol::RIGHT_END => HeadMove::Right(head),
                step => step,
            };
            let moves = |head| walker.moves(head, view).into_iter().map(step).collect();
            let longer = behaviour.extended(&entries, moves, meter)?;
            if longer.exits(None).next().is_some() {
                arcs.push((marked(view.cell, 0), (to, longer)));
            }
        }
        Ok(arcs)
    };
    let starts =
        walker.tapes.initial.iter().map(|&boundary| (boundary, Behaviour::starting(Head::At(State(0)))));
    let accepts = |(boundary, behaviour): &(State, Behaviour<Head>)| {
        walker.tapes.finals.contains(boundary)
            && behaviour.exits(None).any(|head| matches!(head, Head::At(_)))
    };
    Dfa::of(&Nfa::reachable(starts, arcs, accepts, meter)?, meter)
}

/// A shortest run on a tape that has one.
fn run_on(jumps: &Jumps, word: &[u32], meter: &mut Meter) -> Result<OriginGraph, Stop> {
    let cells = word.iter().copied().map(cell_of).collect_vec();
    let mut reached: Interner<(State, usize)> = [(State(0), 0)].into_iter().collect();
    let mut parents = vec![None];
    for done in 0.. {
        let &(state, position) = reached.get_index(done).ok_or(Stop::Fault)?;
        for ((letter, relation, to), landing) in jumps.from(state).cartesian_product(0..cells.len()) {
            meter.tick(cells.len())?;
            if !holds(relation, &cells, [position, landing]) {
                continue;
            }
            if !letter.is_letter() {
                let earlier = |&(parent, _): &(usize, (Symbol, usize))| parents[parent];
                let path = std::iter::successors(parents[done], earlier);
                let (output, origins) = path.collect_vec().into_iter().rev().map(|step| step.1).unzip();
                return Ok(OriginGraph { input: jumps.tape.input(word), output, origins });
            }
            if reached.insert((to, landing)) {
                parents.push(Some((done, (letter, landing))));
            }
        }
    }
    Err(Stop::Size)
}
