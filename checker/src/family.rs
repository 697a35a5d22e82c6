//! Checks that no bound works on a family w₀ l₁ⁿ w₁ … lₘⁿ wₘ.
//!
//! Under a bound and for large n, a run repeats a configuration inside each loop, so it walks a closed path
//! there that makes progress and has no drift. Where potentials show that a strongly connected part drifts one
//! way only, such a path keeps to the arcs that they make tight. No accepting run may meet one in every loop.

use itertools::{Itertools, iproduct};
use resync_machines::alphabet::symbol::Symbol;
use resync_machines::kinds::counter::{Oca, passes};
use resync_machines::limits::Meter;

use crate::counting::{Value, Weighted, ZERO, misses_zero};
use crate::flaw::{Checked, Flaw, require};
use crate::format::{Part, Precision};
use crate::forms::{END, Letters, NONE};
use crate::search::{Set, components, reach};
use crate::transducers::Pair;
use crate::verification::Checker;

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
struct Tape(Vec<(Vec<u32>, Option<usize>)>);

type Place = (usize, usize);

#[derive(Clone, Copy)]
struct Advance {
    letter: u32,
    to: Place,
    inside: u32,
    /// The loop of which it ends a round.
    completes: Option<usize>,
}

impl Tape {
    fn new(parts: &[Part], words: Vec<Vec<u32>>) -> Checked<Tape> {
        require(
            parts.iter().filter(|part| part.pump).count() <= MOST_LOOPS,
            "its family has too many loops",
        )?;
        let mut loops = 0..;
        let numbers = parts.iter().map(|part| if part.pump { loops.next() } else { None });
        Ok(Tape(words.into_iter().zip(numbers).chain([(vec![END], None)]).collect()))
    }

    fn empty_loops(&self) -> u32 {
        self.0
            .iter()
            .filter(|part| part.0.is_empty())
            .filter_map(|part| part.1)
            .map(|number| 1 << number)
            .sum()
    }

    /// The first place from this one that has a letter.
    fn settled(&self, (part, offset): Place) -> Place {
        let is_over = |&later: &usize| {
            self.0.get(later).is_some_and(|own| own.0.len() <= if later == part { offset } else { 0 })
        };
        (part..)
            .find(|later| !is_over(later))
            .map_or((part, offset), |later| (later, if later == part { offset } else { 0 }))
    }

    fn stay(&self, place: Place) -> Advance {
        let inside = self.0.get(place.0).and_then(|part| part.1).map_or(0, |number| 1 << number);
        Advance { letter: NONE, to: place, inside: inside | self.empty_loops(), completes: None }
    }

    /// The ways to pass a letter. From its start, a loop may be left.
    fn advances(&self, place: Place) -> Vec<Advance> {
        let (mut at, mut advances) = (place, Vec::new());
        while let Some((word, number)) = self.0.get(at.0) {
            let completes = number.filter(|_| at.1 + 1 == word.len());
            let to = if completes.is_some() { (at.0, 0) } else { self.settled((at.0, at.1 + 1)) };
            advances.push(Advance {
                letter: word[at.1],
                to,
                inside: number.filter(|_| at == place).map_or(0, |number| 1 << number),
                completes,
            });
            if number.is_none() || at.1 > 0 {
                break;
            }
            at = self.settled((at.0 + 1, 0));
        }
        advances
    }
}

fn step(inside: u32, progresses: bool, drift: i64, counts_for: Option<usize>) -> Move {
    Move { from: 0, to: 1, inside, progresses, drift, counts_for }
}

impl Runs {
    /// A move to `None` accepts.
    fn new<N: Clone + Eq + std::hash::Hash>(
        parts: &[Part],
        starts: Vec<N>,
        moves: impl Fn(&N) -> Vec<(Move, Option<N>)>,
        meter: &mut Meter,
    ) -> Checked<Runs> {
        let nodes =
            reach(starts.clone(), |node| moves(node).into_iter().filter_map(|step| step.1).collect(), meter)?;
        let number =
            |node: Option<&N>| node.and_then(|node| nodes.get_index_of(node)).map_or(1, |index| index + 2);
        let mut all = starts
            .iter()
            .map(|start| Move { to: number(Some(start)), ..step(0, false, 0, None) })
            .collect_vec();
        for node in &nodes {
            all.extend(moves(node).into_iter().map(|(step, to)| Move {
                from: number(Some(node)),
                to: number(to.as_ref()),
                ..step
            }));
        }
        Ok(Runs { nodes: nodes.len() + 2, loops: parts.iter().filter(|part| part.pump).count(), moves: all })
    }

    /// The right machine walks the two tapes, each at its own alignment. It drifts by its rounds on the input
    /// less those on the output.
    pub fn of_transducer(pair: &Pair, parts: &[Part], meter: &mut Meter) -> Checked<Runs> {
        let tape = |word: fn(&Part) -> &[String]| {
            Tape::new(parts, parts.iter().map(|part| pair.word(word(part))).try_collect()?)
        };
        let (input, output, right) =
            (tape(|part| &part.input)?, tape(|part| &part.output)?, pair.machines[1].synchronized(meter)?);
        require(input.empty_loops() & output.empty_loops() == 0, "a loop of its family is empty")?;
        let is_on_both = |number: &usize| (input.empty_loops() | output.empty_loops()) >> number & 1 == 0;
        let moves = |&(state, read, written): &(u32, Place, Place)| {
            let (stays, waits) = (input.stay(read), output.stay(written));
            let ways = iproduct!(input.advances(read), [waits])
                .chain(iproduct!([stays], output.advances(written)))
                .chain([(stays, waits)]);
            let mut moves = Vec::from_iter((state == right.sink).then(|| (step(0, false, 0, None), None)));
            for (read, write) in ways {
                let counts_for = read.completes.or(write.completes).filter(is_on_both);
                let drift = counts_for.map_or(0, |_| if read.completes.is_some() { 1 } else { -1 });
                let arcs = right.reading(state, read.letter).iter().filter(|arc| arc.write == write.letter);
                let progresses = (read.letter, write.letter) != (NONE, NONE);
                moves.extend(arcs.map(|arc| {
                    (
                        step(read.inside & write.inside, progresses, drift, counts_for),
                        Some((arc.to, read.to, write.to)),
                    )
                }));
            }
            moves
        };
        let starts = right
            .initial
            .iter()
            .map(|&state| (state, input.settled((0, 0)), output.settled((0, 0))))
            .collect();
        Runs::new(parts, starts, moves, meter)
    }

    /// The drift is that of the counter.
    pub fn of_oca(oca: &Oca, parts: &[Part], precision: Precision, meter: &mut Meter) -> Checked<Runs> {
        precision.suits(oca.rules.iter().map(|rule| i128::from(rule.label.add).abs()).max().unwrap_or(0))?;
        let word = |part: &Part| {
            part.input.iter().map(|name| Some(oca.symbols.find(name)?.0)).collect::<Option<_>>()
        };
        let tape = Tape::new(
            parts,
            parts
                .iter()
                .map(word)
                .collect::<Option<_>>()
                .ok_or(Flaw::Invalid("it has a letter outside the alphabet"))?,
        )?;
        require(tape.empty_loops() == 0, "a loop of its family is empty")?;
        let moves = |&(place, state, value): &(Place, _, Value)| {
            let mut moves = Vec::new();
            for advance in tape.advances(place).into_iter().chain([tape.stay(place)]) {
                moves.extend(
                    (advance.letter == END && oca.is_final(state, value == ZERO))
                        .then(|| (step(0, false, 0, None), None)),
                );
                for rule in oca
                    .reading(state, Symbol(advance.letter))
                    .filter(|rule| passes(rule.label.test, value == ZERO))
                {
                    let values = precision.after(value, rule.label.add.into()).into_iter();
                    let values = values.filter(|value| matches!(value, Value::Exact(0..) | Value::Far(1, _)));
                    moves.extend(values.map(|value| {
                        (
                            step(advance.inside, advance.letter != NONE, rule.label.add, None),
                            Some((advance.to, rule.to, value)),
                        )
                    }));
                }
            }
            moves
        };
        Runs::new(
            parts,
            oca.initial.iter().map(|&state| (tape.settled((0, 0)), state, ZERO)).collect(),
            moves,
            meter,
        )
    }

    /// The nodes that may lie on a closed path in the loop `number` that progresses and has no drift.
    fn steady(&self, number: usize, potentials: &[i64]) -> Checked<Vec<bool>> {
        require(potentials.len() == self.nodes, "its potentials do not fit the runs along the family")?;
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
        let steady: Set<_> = tight
            .iter()
            .filter(|step| step.progresses && level[step.from] == level[step.to])
            .map(|step| level[step.from])
            .collect();
        Ok(level.iter().map(|level| steady.contains(level)).collect())
    }

    /// True proves that no bound works; with no loop, that the one word is rejected.
    pub fn are_unbounded(
        &self,
        potentials: &[Vec<i64>],
        precision: Precision,
        meter: &mut Meter,
    ) -> Checked<bool> {
        require(potentials.len() == self.loops, "it lacks the potentials of a loop")?;
        let steady: Vec<_> = potentials
            .iter()
            .enumerate()
            .map(|(number, potentials)| self.steady(number, potentials))
            .try_collect()?;
        let counters = self.moves.iter().filter_map(|step| step.counts_for).unique().collect_vec();
        let leaving = self.moves.iter().into_group_map_by(|step| step.from);
        // A node, and how many of the loops have had their closed path.
        let onward = |&(node, done): &(usize, usize)| {
            let touch = |to: usize| {
                (to, (done..self.loops).find(|&number| !steady[number][to]).unwrap_or(self.loops))
            };
            leaving.get(&node).into_iter().flatten().map(|step| (step, touch(step.to))).collect_vec()
        };
        let pairs = reach(
            [(0, 0), (1, self.loops)],
            |pair| onward(pair).into_iter().map(|step| step.1).collect(),
            meter,
        )?;
        let mut arcs: Vec<Weighted> = Vec::new();
        for (from, pair) in pairs.iter().enumerate() {
            let weight = |step: &Move| {
                counters
                    .iter()
                    .map(|&own| if step.counts_for == Some(own) { step.drift.into() } else { 0 })
                    .collect()
            };
            arcs.extend(
                onward(pair)
                    .into_iter()
                    .filter_map(|(step, to)| Some((from, weight(step), pairs.get_index_of(&to)?))),
            );
        }
        misses_zero(&arcs, counters.len(), precision, meter)
    }
}

impl Checker<'_, '_> {
    pub(crate) fn drifting_family(
        &mut self,
        pair: &Pair,
        parts: &[Part],
        precision: Precision,
        potentials: &[Vec<i64>],
    ) -> Checked {
        let left = &pair.machines[0];
        let mut states = left.initial.clone();
        for part in parts {
            let words = [pair.word(&part.input)?, pair.word(&part.output)?];
            let after = self.after(left, &states, &words)?;
            states = if part.pump {
                // A loop starts where the part before it ends, or a round later.
                let mut looping = Vec::new();
                for state in states.into_iter().chain(after).unique() {
                    looping.extend(self.after(left, &[state], &words)?.contains(&state).then_some(state));
                }
                looping
            } else {
                after
            };
        }
        require(
            self.after(left, &states, &[vec![END], vec![END]])?.contains(&left.sink),
            "the left machine lacks its family",
        )?;
        let runs = Runs::of_transducer(pair, parts, self.meter)?;
        require(
            runs.are_unbounded(potentials, precision, self.meter)?,
            "the right machine may keep near its family",
        )
    }

    /// The states that a path with these two words leads to.
    fn after(&mut self, machine: &Letters, states: &[u32], words: &[Vec<u32>; 2]) -> Checked<Vec<u32>> {
        let passed = |tape: usize, at: usize, letter: u32| {
            if letter == NONE { Some(at) } else { (words[tape].get(at) == Some(&letter)).then_some(at + 1) }
        };
        let next = |&(state, read, written): &(u32, usize, usize)| {
            let arcs = machine.arcs[state as usize].iter();
            arcs.filter_map(|arc| Some((arc.to, passed(0, read, arc.read)?, passed(1, written, arc.write)?)))
                .collect()
        };
        let reached = reach(states.iter().map(|&state| (state, 0, 0)), next, self.meter)?;
        Ok(reached
            .into_iter()
            .filter(|point| (point.1, point.2) == (words[0].len(), words[1].len()))
            .map(|point| point.0)
            .collect())
    }
}
