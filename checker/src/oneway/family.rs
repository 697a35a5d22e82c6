//! Checks that the left machine has a [family](crate::counters::family) of pairs, on which the right one drifts away.

use itertools::{Itertools, iproduct};
use resync_machines::Meter;

use crate::counters::family::{Place, Runs, Tape, step};
use crate::flaw::{Checked, require};
use crate::format::{Part, Precision};
use crate::rules::Rule;
use crate::search::reach;
use crate::transducers::letters::{END, Letters, NONE};
use crate::transducers::pair::Pair;
use crate::verification::Checker;

impl Runs {
    /// The right machine walks the two tapes, each at its own alignment. It drifts by its rounds on the input
    /// less those on the output.
    pub fn of_transducer(pair: &Pair, parts: &[Part], meter: &mut Meter) -> Checked<Runs> {
        let tape = |word: fn(&Part) -> &[String]| {
            Tape::new(parts, parts.iter().map(|part| pair.word(word(part))).try_collect()?)
        };
        let (input, output, right) =
            (tape(|part| &part.input)?, tape(|part| &part.output)?, pair.machines[1].synchronized(meter)?);
        require(input.empty_loops() & output.empty_loops() == 0, Rule::EmptyLoop)?;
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
                let taken = || step(read.inside & write.inside, progresses, drift, counts_for);
                moves.extend(arcs.map(|arc| (taken(), Some((arc.to, read.to, write.to)))));
            }
            moves
        };
        let start = |&state: &u32| (state, input.settled((0, 0)), output.settled((0, 0)));
        let starts = right.initial.iter().map(start).collect();
        Runs::new(parts, starts, moves, meter)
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
        let ends = self.after(left, &states, &[vec![END], vec![END]])?;
        require(ends.contains(&left.sink), Rule::AbsentFamily)?;
        let runs = Runs::of_transducer(pair, parts, self.meter)?;
        require(runs.are_unbounded(potentials, precision, self.meter)?, Rule::MatchedFamily)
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
        let whole =
            reached.into_iter().filter(|point| (point.1, point.2) == (words[0].len(), words[1].len()));
        Ok(whole.map(|point| point.0).collect())
    }
}
