//! Two-way machines as one-way ones that read what the head does: a letter or a marker, its side, and its annotation.
//!
//! Runs that read the same are on the same cells. So a containment of these machines is one of the two-way ones, and
//! with no delay it keeps the origins. The right machine takes the annotations of the left one.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use resync_machines::{Meter, Stop, id};

use crate::search::reach;
use crate::transducers::letters::{Arc, END, Letters, NONE, START};

impl Letters {
    pub(crate) fn input_letters(&self) -> BTreeSet<u32> {
        self.edges().map(|(_, arc)| arc.read).filter(|&read| read > END).collect()
    }

    /// The annotations that its arcs need, and annotation 0.
    pub(crate) fn guesses(&self) -> Vec<u32> {
        self.edges().filter_map(|(_, arc)| arc.guess).chain([0]).unique().collect()
    }

    /// The same graphs, where every arc writes at the cell last read: a state that accepts on its way back from ⊣ reads
    /// the last letter for its final output. An arc that needs an annotation on a marker is dropped.
    pub(crate) fn with_plain_origins(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let (mut plain, letters) = (self.clone(), self.input_letters());
        for (state, arcs) in (0..).zip(&mut plain.arcs) {
            arcs.retain(|arc| arc.guess.is_none() || arc.read > END);
            let accepting =
                arcs.extract_if(.., |arc| arc.read == NONE && self.reads_left(state)).collect_vec();
            meter.tick(1 + accepting.len() * letters.len())?;
            arcs.extend(
                iproduct!(accepting, letters.iter().chain(&[START])).map(|(arc, &read)| Arc { read, ..arc }),
            );
        }
        plain.trimmed(meter)
    }

    /// The one state in which a head that leaves a marker in `start` leaves the other one, if on any tape of these `letters`
    /// it goes straight there, and writes nothing.
    fn idle_sweep(
        &self,
        start: u32,
        letters: &BTreeSet<u32>,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Stop> {
        let is_idle = |state: u32| {
            let is_plain = |arc: &Arc| arc.read != NONE && arc.write <= END && arc.guess.is_none();
            self.reads_left(state) == self.reads_left(start)
                && self.arcs[state as usize].iter().all(is_plain)
                && letters.iter().all(|&letter| !self.reading(state, letter).is_empty())
        };
        let onward = |&state: &u32| {
            let arcs = if is_idle(state) { &self.arcs[state as usize][..] } else { &[] };
            arcs.iter().filter(|arc| arc.read > END).map(|arc| arc.to).collect()
        };
        let marker = if self.reads_left(start) { START } else { END };
        let exit = |state: u32| {
            Some(self.reading(state, marker).iter().exactly_one().ok().filter(|_| is_idle(state))?.to)
        };
        Ok(reach([start], onward, meter)?.into_iter().map(exit).all_equal_value().ok().flatten())
    }

    /// Where `state` is after its idle round trips. Each takes it nearer to the sink, so they come to an end.
    fn after_round_trips(
        &self,
        mut state: u32,
        letters: &BTreeSet<u32>,
        meter: &mut Meter,
    ) -> Result<u32, Stop> {
        while let Some(turned) = self.idle_sweep(state, letters, meter)?
            && let Some(back) = self.idle_sweep(turned, letters, meter)?
        {
            state = back;
        }
        Ok(state)
    }
}

/// The two one-way machines, and a number above all their symbols. `symbols` is one for the two-way ones.
pub fn traces(
    [left, right]: [&Letters; 2],
    symbols: usize,
    meter: &mut Meter,
) -> Result<([Letters; 2], usize), Stop> {
    let machines = [left.with_plain_origins(meter)?, right.with_plain_origins(meter)?];
    let (left, letters) = (&machines[0], machines[0].input_letters());
    let reading = left.edges().filter(|(_, arc)| arc.read != NONE && arc.to != left.sink);
    let labels = reading.map(|(from, arc)| (arc.read, left.reads_left(from), arc.guess));
    let labels = labels.sorted_unstable().dedup().collect_vec();
    id(symbols + labels.len())?;
    let [left, right] = [0, 1].map(|side| {
        let machine = &machines[side];
        let mut traces = machine.bare(Vec::new());
        for &state in &machine.initial {
            traces.initial.push(machine.after_round_trips(state, &letters, meter)?);
        }
        traces.initial = traces.initial.into_iter().sorted().dedup().collect();
        for (from, mut arc) in machine.edges() {
            let leaving = &mut traces.arcs[from as usize];
            let is_marker = [START, END].contains(&arc.read);
            let end = if is_marker { machine.after_round_trips(arc.to, &letters, meter)? } else { arc.to };
            if end != machine.sink {
                arc.to = end;
            } else if arc.write == NONE {
                (arc.write, arc.to) = (END, end);
            }
            if arc.read == NONE || arc.to == machine.sink {
                leaving.push(arc);
                continue;
            }
            let key = (arc.read, machine.reads_left(from));
            let first = labels.partition_point(|label| (label.0, label.1) < key);
            for (number, label) in
                (first..).zip(&labels[first..]).take_while(|(_, label)| (label.0, label.1) == key)
            {
                meter.tick(2)?;
                let fits = label.2 == arc.guess || side == 1 && arc.guess.is_none();
                leaving.extend(fits.then_some(Arc { read: (symbols + number) as u32, guess: None, ..arc }));
            }
        }
        traces.trimmed(meter)
    });
    Ok(([left?, right?], symbols + labels.len()))
}
