//! Checks a counterexample: one machine has its input, output and origins, and the other has none near them.
//!
//! A search runs through the machine's configurations on that input. Each letter that it writes is judged
//! by its origin and its target, with whatever the kind of nearness has to remember.

use std::collections::BTreeMap;
use std::hash::Hash;

use itertools::iproduct;
use resync_machines::Side;

use crate::flaw::{Checked, item, require};
use crate::format::{Graph, Within};
use crate::oneway::patterns::{Patterns, Typed};
use crate::rules::Rule;
use crate::search::reach;
use crate::transducers::letters::{END, Letters, NONE, START};
use crate::transducers::pair::Pair;
use crate::verification::Checker;

#[derive(Clone, Copy)]
enum Nearness<'a> {
    Any,
    Delay(u64),
    Lag(u64),
    Traversal(u64),
    Regular(&'a Patterns),
}

const NOWHERE: [usize; 2] = [usize::MAX; 2];

impl Checker<'_, '_> {
    pub(crate) fn mismatch(&mut self, pair: &Pair, graph: &Graph, within: Within) -> Checked {
        let (input, output, origins) = (pair.word(&graph.input)?, pair.word(&graph.output)?, &graph.origins);
        let are_positions = origins.iter().all(|&origin| origin <= input.len() + 1);
        require(origins.len() == output.len() && are_positions, Rule::OriginsOutOfRange)?;
        let near = match within {
            Within::UpTo => Nearness::Regular(&Patterns::new(pair.regular()?, &pair.symbols)),
            Within::Delay(bound) if pair.is_one_way() => Nearness::Delay(bound),
            Within::Lag(bound) if pair.is_one_way() => Nearness::Lag(bound),
            Within::Traversal(bound) => Nearness::Traversal(bound),
            Within::Any => Nearness::Any,
            _ => return Err(Rule::WrongKind.into()),
        };
        let side = *item(&Side::BOTH, graph.side)?;
        let [owner, other] = pair.direction(side);
        let mut has = |machine, near| self.has(machine, [&input, &output], origins, near);
        require(has(owner, Nearness::Traversal(0))?, Rule::AbsentCounterexample)?;
        require(has(&pair.machines[side.other()], Nearness::Any)? != graph.lacks_pair, Rule::WrongOnThePair)?;
        require(graph.lacks_pair && pair.images.is_none() || !has(other, near)?, Rule::MatchedCounterexample)
    }

    fn has(
        &mut self,
        machine: &Letters,
        pair: [&[u32]; 2],
        targets: &[usize],
        near: Nearness,
    ) -> Checked<bool> {
        let place = |index, origin| if let Nearness::Lag(_) = near { index + origin } else { origin };
        // One side is more than `bound` letters ahead just if a letter passes the other side's letter `bound` places on.
        let keeps_pace = |bound: u64, index: usize, origin: usize| {
            let bound = usize::try_from(bound).unwrap_or(usize::MAX);
            let other =
                |index: Option<usize>| index.and_then(|index| Some(place(index, *targets.get(index)?)));
            let here = place(index, origin);
            let is_near = other(index.checked_sub(bound)).is_none_or(|low| low <= here)
                && other(index.checked_add(bound)).is_none_or(|high| here <= high);
            Vec::from_iter(is_near.then_some(()))
        };
        match near {
            Nearness::Any => self.runs(machine, pair, vec![()], |(), _, _| vec![()], |()| true),
            Nearness::Delay(bound) | Nearness::Lag(bound) => {
                let step = |_: &(), index, origin| keeps_pace(bound, index, origin);
                self.runs(machine, pair, vec![()], step, |()| true)
            }
            Nearness::Traversal(bound) => {
                let step = |reaches: &BTreeMap<usize, (usize, usize)>, index: usize, origin: usize| {
                    let (mut reaches, target) = (reaches.clone(), targets[index]);
                    if origin != target {
                        let (lowest, highest) = reaches.entry(origin).or_insert((origin, origin));
                        (*lowest, *highest) = (target.min(*lowest), target.max(*highest));
                    }
                    let crossing = |cut: usize| {
                        let crosses = |&(&source, &(lowest, highest)): &(&usize, &(usize, usize))| {
                            if origin < target { source..highest } else { lowest..source }.contains(&cut)
                        };
                        reaches.iter().filter(crosses).count() as u64
                    };
                    let is_near = (origin.min(target)..origin.max(target)).all(|cut| crossing(cut) <= bound);
                    Vec::from_iter(is_near.then_some(reaches))
                };
                self.runs(machine, pair, vec![BTreeMap::new()], step, |_| true)
            }
            Nearness::Regular(patterns) => self.has_source(machine, pair, targets, patterns),
        }
    }

    fn has_source(
        &mut self,
        machine: &Letters,
        pair: [&[u32]; 2],
        targets: &[usize],
        patterns: &Patterns,
    ) -> Checked<bool> {
        let symbols = [&[START], pair[0], &[END]].concat();
        let mut open: Vec<Vec<Typed>> = vec![Vec::new()];
        while let Some(cells) = open.pop() {
            self.meter.tick(8 + 8 * cells.len())?;
            let states = patterns.run(patterns.ipar.clone(), &cells, NOWHERE);
            if let Some(&symbol) = symbols.get(cells.len()) {
                let params = (0..patterns.params[0]).filter(|_| !states.is_empty());
                open.extend(params.map(|param| [cells.as_slice(), &[(symbol, param)]].concat()));
                continue;
            }
            // The state of `opar`, and the last letter with its parameter.
            let step = |&(state, last): &(u32, Option<Typed>), index: usize, origin: usize| {
                let is_allowed = |&kind: &Typed| {
                    let places = || [targets[index - 1], targets[index]];
                    patterns.accepts(patterns.moves(kind), &cells, [origin, targets[index]])
                        && last
                            .is_none_or(|last| patterns.accepts(patterns.next(last, kind), &cells, places()))
                };
                let kinds = iproduct!([pair[1][index]], 0..patterns.params[1]).filter(is_allowed);
                kinds
                    .flat_map(|kind| iproduct!(patterns.step(state, kind, [false; 2]), [Some(kind)]))
                    .collect()
            };
            let starts = iproduct!(patterns.opar.iter().copied(), [None]).collect();
            if states.iter().any(|&state| patterns.is_final(state))
                && self.runs(machine, pair, starts, step, |end| patterns.is_final(end.0))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Is there a run that `step` allows, letter by letter, from one of `starts` to a memory that `accepts`?
    fn runs<M: Clone + Eq + Hash>(
        &mut self,
        machine: &Letters,
        [input, output]: [&[u32]; 2],
        starts: Vec<M>,
        step: impl Fn(&M, usize, usize) -> Vec<M>,
        accepts: impl Fn(&M) -> bool,
    ) -> Checked<bool> {
        // The state, the cell last read, the letters written, and the annotations relied on.
        type Point<M> = (u32, usize, usize, BTreeMap<usize, u32>, M);
        let tape = [&[START], input, &[END]].concat();
        let next = |(state, last, written, guesses, memory): &Point<M>| {
            let reads_left = machine.reads_left(*state);
            let cell = if reads_left { last.wrapping_sub(1) } else { last + 1 };
            let reading = tape.get(cell).map(|&letter| machine.reading(*state, letter)).unwrap_or_default();
            let mut points = Vec::new();
            for arc in machine.reading(*state, NONE).iter().chain(reading) {
                // A left-reading state's only silent arcs accept, and a final output belongs to the last letter.
                let origin = if arc.read == NONE && !reads_left { *last } else { cell };
                let mut guesses = guesses.clone();
                let clashes = |guess| arc.read <= END || *guesses.entry(cell).or_insert(guess) != guess;
                if arc.guess.is_some_and(clashes) {
                    continue;
                }
                let memories = match arc.write {
                    NONE | END => vec![memory.clone()],
                    letter if output.get(*written) == Some(&letter) => step(memory, *written, origin),
                    _ => Vec::new(),
                };
                let written = written + usize::from(arc.write > END);
                points.extend(
                    memories.into_iter().map(|memory| (arc.to, origin, written, guesses.clone(), memory)),
                );
            }
            points
        };
        let starts = iproduct!(&machine.initial, starts)
            .map(|(&state, memory)| (state, 0, 0, BTreeMap::new(), memory));
        let reached = reach(starts, next, self.meter)?;
        Ok(reached
            .iter()
            .any(|point| (point.0, point.2) == (machine.sink, output.len()) && accepts(&point.4)))
    }
}
