//! Two-way machines as one-way ones over their *traces*: what the head reads, step by step, and in which direction.
//!
//! Two runs with one trace are on the same cells at each step. So if the right machine has each trace of the left one
//! with the same output, then it has each pair; and if it writes that at the same steps, each origin graph. Traces that
//! fit no tape count too, so a failure shows nothing. That question takes no crossing sequences, and suits machines
//! that differ in when they write, but not in how they move.
//!
//! The right machine takes the annotations of the left one. A round trip that writes nothing, and ends in one state
//! whatever the tape holds, is skipped first.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::automata::closure;
use resync_machines::automata::sorted::{SortedSet, range_of};
use resync_machines::kinds::transducer::Guess;
use resync_machines::{Graph, Interner, LetterMachine, Meter, State, Step, Stop, Symbol, id};

use crate::replay::twoway::TwoWay;
use crate::search::lookahead::Indexed;

/// What is read, whether to the left, and the annotation that it needs.
type Reading = (Symbol, bool, Option<Guess>);

pub struct Traces {
    pub machines: [Indexed; 2],
    /// Those of the left machine, sorted. They are the symbols from `first_symbol` on.
    readings: Vec<Reading>,
    first_symbol: usize,
}

impl Traces {
    /// `letters` are those that the left machine reads, and `symbols` is above all symbols.
    pub fn new(
        machines: [&TwoWay; 2],
        letters: &[Symbol],
        symbols: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let reading = |machine: &TwoWay, from: State, arc: &Step| {
            let reads = !arc.read.is_none() && arc.to != machine.letters.sink;
            reads.then(|| (arc.read, machine.reads_left(from), machine.guess_for(arc)))
        };
        let all =
            machines[0].letters.graph.edges().filter_map(|(from, arc)| reading(machines[0], from, &arc));
        let readings = all.sorted_set();
        id(symbols + readings.len())?;
        let [left, right] = [0, 1].map(|side| {
            let (machine, mut edges) = (machines[side], Vec::new());
            let mut trips = RoundTrips { machine, letters, ends: HashMap::new() };
            for (from, mut arc) in machine.letters.graph.edges() {
                meter.tick(4)?;
                let Some((read, reads_left, guess)) = reading(machine, from, &arc) else {
                    edges.push((from, arc));
                    continue;
                };
                if !read.is_letter() {
                    match trips.skipped(arc.to, meter)? {
                        end if end != machine.letters.sink => arc.to = end,
                        end if arc.write.is_none() => {
                            edges.push((from, Step::accept(end)));
                            continue;
                        }
                        _ => {}
                    }
                }
                let alike = range_of(&readings, (read, reads_left), |reading| (reading.0, reading.1));
                for number in alike.filter(|&at| readings[at].2 == guess || side == 1 && guess.is_none()) {
                    meter.tick(1)?;
                    edges.push((from, Step { read: Symbol((symbols + number) as u32), ..arc }));
                }
            }
            let initial: Vec<State> =
                machine.letters.initial.iter().map(|&state| trips.skipped(state, meter)).try_collect()?;
            let graph = Graph::from_edges(machine.letters.graph.states(), &edges, meter)?;
            let initial = initial.into_iter().sorted_set();
            let traces = LetterMachine::trimmed(graph, &initial, machine.letters.sink, meter)?;
            Indexed::new(traces, symbols + readings.len(), meter)
        });
        Ok(Traces { machines: [left?, right?], readings, first_symbol: symbols })
    }

    /// A number above all those of the two machines.
    pub fn symbols(&self) -> usize {
        self.first_symbol + self.readings.len()
    }

    /// What `run` has seen of the tape on each of its ways from one marker to the other.
    pub fn inputs_of(&self, run: &[Step]) -> Interner<Vec<Symbol>> {
        let (mut inputs, mut seen) = (Interner::default(), Vec::new());
        let (mut marker, mut distance) = (Symbol::LEFT_END, 0usize);
        for step in run.iter().filter(|step| !step.read.is_none()) {
            let number = step.read.index().checked_sub(self.first_symbol);
            let (read, reads_left, _) =
                number.map_or((Symbol::RIGHT_END, false, None), |number| self.readings[number]);
            let moves_away = reads_left == (marker == Symbol::RIGHT_END);
            distance = if moves_away { distance + 1 } else { distance.saturating_sub(1) };
            if read.is_letter() {
                seen.extend((distance > seen.len()).then_some(read));
                continue;
            }
            let mut word = std::mem::take(&mut seen);
            if marker == Symbol::RIGHT_END {
                word.reverse();
            }
            inputs.extend((read != marker).then_some(word));
            (marker, distance) = (read, 0);
        }
        inputs
    }
}

struct RoundTrips<'a> {
    machine: &'a TwoWay,
    letters: &'a [Symbol],
    /// What [`RoundTrips::sweep`] has found.
    ends: HashMap<State, Option<State>>,
}

impl RoundTrips<'_> {
    /// The state in which a head that leaves a marker in `state` last leaves it, after idle round trips; or the sink.
    fn skipped(&mut self, mut state: State, meter: &mut Meter) -> Result<State, Stop> {
        while let Some(turned) = self.sweep(state, meter)?
            && let Some(back) = self.sweep(turned, meter)?
        {
            meter.tick(1)?;
            state = back;
        }
        Ok(state)
    }

    /// The one state in which a head in `start` leaves the far marker, if it goes straight there on any tape, and writes nothing.
    fn sweep(&mut self, start: State, meter: &mut Meter) -> Result<Option<State>, Stop> {
        if let Some(&known) = self.ends.get(&start) {
            return Ok(known);
        }
        let (machine, letters) = (self.machine, &self.machine.letters);
        let is_idle = |state: State| {
            let is_plain = |arc: &Step| {
                !arc.read.is_none() && !arc.write.is_letter() && machine.guess_for(arc).is_none()
            };
            machine.reads_left(state) == machine.reads_left(start)
                && letters.graph.from(state).iter().all(is_plain)
                && self.letters.iter().all(|&letter| !letters.reading(state, letter).is_empty())
        };
        let onward = |&state: &State| {
            let arcs = if is_idle(state) { letters.graph.from(state) } else { &[] };
            arcs.iter().filter(|arc| arc.read.is_letter()).map(|arc| arc.to)
        };
        let states = closure([start], onward);
        meter.tick(states.len() * (1 + self.letters.len()))?;
        let marker = if machine.reads_left(start) { Symbol::LEFT_END } else { Symbol::RIGHT_END };
        let exit = |&state: &State| {
            Some(letters.reading(state, marker).iter().exactly_one().ok().filter(|_| is_idle(state))?.to)
        };
        let end = states.iter().map(exit).all_equal_value().ok().flatten();
        Ok(*self.ends.entry(start).or_insert(end))
    }
}
