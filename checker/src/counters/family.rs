//! Checks that no bound works on a family w₀ l₁ⁿ w₁ … lₘⁿ wₘ.
//!
//! Under a bound and for large n, a run repeats a configuration inside each loop, so it walks a closed path
//! there that makes progress and has no drift. Where potentials show that a strongly connected part drifts one
//! way only, such a path keeps to the arcs that they make tight. No accepting run may meet one in every loop.

use itertools::Itertools;
use resync_machines::kinds::counter::{Oca, passes};
use resync_machines::{Meter, Symbol};

use crate::counters::precision::{Value, ZERO, misses_zero};
use crate::flaw::{Checked, require};
use crate::format::{Part, Precision};
use crate::numbering::word;
use crate::rules::Rule;
use crate::search::{Set, components, numbered_arcs, reach};
use crate::transducers::letters::{END, NONE};

const MOST_LOOPS: usize = 31;

/// A step along the family. Node 0 is before the start, and node 1 after acceptance.
pub struct Move {
    pub from: usize,
    pub to: usize,
    /// A bit for each loop on whose closed paths it may lie.
    pub inside: u32,
    progresses: bool,
    pub drift: i64,
    /// The loop whose drifts must cancel over the whole run, this one among them.
    counts_for: Option<usize>,
}

/// The runs of a machine on all members of a family.
pub struct Runs {
    pub nodes: usize,
    pub loops: usize,
    pub moves: Vec<Move>,
}

/// The members of a family on one tape, and last ⊣. A place is a part and an offset in it.
pub(crate) struct Tape(Vec<(Vec<u32>, Option<usize>)>);

pub(crate) type Place = (usize, usize);

#[derive(Clone, Copy)]
pub(crate) struct Advance {
    pub(crate) letter: u32,
    pub(crate) to: Place,
    pub(crate) inside: u32,
    /// The loop of which it ends a round.
    pub(crate) completes: Option<usize>,
}

impl Tape {
    pub(crate) fn new(parts: &[Part], words: Vec<Vec<u32>>) -> Checked<Tape> {
        require(parts.iter().filter(|part| part.pump).count() <= MOST_LOOPS, Rule::TooManyLoops)?;
        let mut loops = 0..;
        let numbers = parts.iter().map(|part| if part.pump { loops.next() } else { None });
        Ok(Tape(words.into_iter().zip(numbers).chain([(vec![END], None)]).collect()))
    }

    pub(crate) fn empty_loops(&self) -> u32 {
        let empty = self.0.iter().filter(|part| part.0.is_empty());
        empty.filter_map(|part| part.1).map(|number| 1 << number).sum()
    }

    /// The first place from this one that has a letter.
    pub(crate) fn settled(&self, (part, offset): Place) -> Place {
        let place_in = |later: usize| (later, if later == part { offset } else { 0 });
        let is_open = |place: &Place| self.0.get(place.0).is_none_or(|piece| place.1 < piece.0.len());
        (part..).map(place_in).find(is_open).unwrap_or((part, offset))
    }

    pub(crate) fn stay(&self, place: Place) -> Advance {
        let inside = self.0.get(place.0).and_then(|part| part.1).map_or(0, |number| 1 << number);
        Advance { letter: NONE, to: place, inside: inside | self.empty_loops(), completes: None }
    }

    /// The ways to pass a letter. From its start, a loop may be left.
    pub(crate) fn advances(&self, place: Place) -> Vec<Advance> {
        let (mut at, mut advances) = (place, Vec::new());
        while let Some((word, number)) = self.0.get(at.0) {
            let completes = number.filter(|_| at.1 + 1 == word.len());
            let to = if completes.is_some() { (at.0, 0) } else { self.settled((at.0, at.1 + 1)) };
            let inside = number.filter(|_| at == place).map_or(0, |number| 1 << number);
            advances.push(Advance { letter: word[at.1], to, inside, completes });
            if number.is_none() || at.1 > 0 {
                break;
            }
            at = self.settled((at.0 + 1, 0));
        }
        advances
    }
}

pub(crate) fn step(inside: u32, progresses: bool, drift: i64, counts_for: Option<usize>) -> Move {
    Move { from: 0, to: 1, inside, progresses, drift, counts_for }
}

impl Runs {
    /// A move to `None` accepts.
    pub(crate) fn new<N: Clone + Eq + std::hash::Hash>(
        parts: &[Part],
        starts: Vec<N>,
        moves: impl Fn(&N) -> Vec<(Move, Option<N>)>,
        meter: &mut Meter,
    ) -> Checked<Runs> {
        let nodes =
            reach(starts.clone(), |node| moves(node).into_iter().filter_map(|step| step.1).collect(), meter)?;
        let number =
            |node: Option<&N>| node.and_then(|node| nodes.get_index_of(node)).map_or(1, |index| index + 2);
        let entering = |start| Move { to: number(Some(start)), ..step(0, false, 0, None) };
        let mut all = starts.iter().map(entering).collect_vec();
        for node in &nodes {
            all.extend(moves(node).into_iter().map(|(step, to)| Move {
                from: number(Some(node)),
                to: number(to.as_ref()),
                ..step
            }));
        }
        Ok(Runs { nodes: nodes.len() + 2, loops: parts.iter().filter(|part| part.pump).count(), moves: all })
    }

    /// The drift is that of the counter.
    pub fn of_oca(oca: &Oca, parts: &[Part], precision: Precision, meter: &mut Meter) -> Checked<Runs> {
        precision.suits(oca.rules.iter().map(|rule| i128::from(rule.label.add).abs()).max().unwrap_or(0))?;
        let tape = Tape::new(parts, parts.iter().map(|part| word(&oca.symbols, &part.input)).try_collect()?)?;
        require(tape.empty_loops() == 0, Rule::EmptyLoop)?;
        let moves = |&(place, state, value): &(Place, _, Value)| {
            let mut moves = Vec::new();
            for advance in tape.advances(place).into_iter().chain([tape.stay(place)]) {
                let accepts = advance.letter == END && oca.is_final(state, value == ZERO);
                moves.extend(accepts.then(|| (step(0, false, 0, None), None)));
                let rules = oca.reading(state, Symbol(advance.letter));
                for rule in rules.filter(|rule| passes(rule.label.test, value == ZERO)) {
                    let values = precision.after(value, rule.label.add.into()).into_iter();
                    let values = values.filter(|value| matches!(value, Value::Exact(0..) | Value::Far(1, _)));
                    let taken = || step(advance.inside, advance.letter != NONE, rule.label.add, None);
                    moves.extend(values.map(|value| (taken(), Some((advance.to, rule.to, value)))));
                }
            }
            moves
        };
        let starts = oca.initial.iter().map(|&state| (tape.settled((0, 0)), state, ZERO)).collect();
        Runs::new(parts, starts, moves, meter)
    }

    /// The nodes that may lie on a closed path in the loop `number` that progresses and has no drift.
    fn steady(&self, number: usize, potentials: &[i64]) -> Checked<Vec<bool>> {
        require(potentials.len() == self.nodes, Rule::UnfitPotentials)?;
        let inside = self.moves.iter().filter(|step| step.inside >> number & 1 == 1).collect_vec();
        let part = components(self.nodes, inside.iter().map(|step| (step.from, step.to)));
        let inside = inside.into_iter().filter(|step| part[step.from] == part[step.to]).collect_vec();
        let slack = |step: &Move| {
            (i128::from(step.drift) + i128::from(potentials[step.from]) - i128::from(potentials[step.to]))
                .signum()
        };
        let signs: Set<_> = inside.iter().map(|step| (part[step.from], slack(step))).collect();
        let is_mixed = |part: usize| signs.contains(&(part, 1)) && signs.contains(&(part, -1));
        let tight =
            inside.into_iter().filter(|step| slack(step) == 0 || is_mixed(part[step.from])).collect_vec();
        let level = components(self.nodes, tight.iter().map(|step| (step.from, step.to)));
        let closing = tight.iter().filter(|step| step.progresses && level[step.from] == level[step.to]);
        let steady: Set<_> = closing.map(|step| level[step.from]).collect();
        Ok(level.iter().map(|level| steady.contains(level)).collect())
    }

    /// True proves that no bound works; with no loop, that the one word is rejected.
    pub fn are_unbounded(
        &self,
        potentials: &[Vec<i64>],
        precision: Precision,
        meter: &mut Meter,
    ) -> Checked<bool> {
        require(potentials.len() == self.loops, Rule::UnfitPotentials)?;
        let steady: Vec<_> =
            (0..self.loops).map(|number| self.steady(number, &potentials[number])).try_collect()?;
        let counters = self.moves.iter().filter_map(|step| step.counts_for).unique().collect_vec();
        let leaving = self.moves.iter().into_group_map_by(|step| step.from);
        let weight = |step: &Move| -> Vec<i128> {
            let drift =
                |&counter: &usize| if step.counts_for == Some(counter) { step.drift.into() } else { 0 };
            counters.iter().map(drift).collect()
        };
        // A node, and how many of the loops have had their closed path.
        let onward = |&(node, done): &(usize, usize)| {
            let touch = |to: usize| {
                (to, (done..self.loops).find(|&number| !steady[number][to]).unwrap_or(self.loops))
            };
            leaving.get(&node).into_iter().flatten().map(|step| (weight(step), touch(step.to))).collect()
        };
        let arcs = numbered_arcs([(0, 0), (1, self.loops)], onward, meter)?;
        misses_zero(&arcs, counters.len(), precision, meter)
    }
}
