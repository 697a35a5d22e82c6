//! Applies a delay or lag resynchronizer to a transducer.
//!
//! A follower accepts exactly the synchronized words within its bound of the machine's own. So its
//! configurations, explored on every letter, are the states of the result.

use itertools::Itertools;
use resync_machines::automata::graph::state_for;
use resync_machines::automata::sorted::make_set;
use resync_machines::{Graph, Interner, LetterMachine, Measure, Meter, State, Step, Stop, Symbol, id};

use crate::search::delay::DelayFollower;
use crate::search::inclusion::{Arrival, Follower};
use crate::search::lag::LagFollower;
use crate::search::lookahead::{Indexed, Next};

/// The machine of all origin graphs within `bound` of one of `machine`.
pub fn widen(
    machine: LetterMachine,
    symbols: usize,
    measure: Measure,
    bound: u64,
    meter: &mut Meter,
) -> Result<LetterMachine, Stop> {
    let bound = u32::try_from(bound).unwrap_or(u32::MAX);
    let arcs = machine.graph.arcs();
    let reading = arcs.iter().map(|arc| (arc.read, Symbol::NONE));
    let writing = arcs.iter().map(|arc| (Symbol::NONE, arc.write));
    let letters = reading.chain(writing).filter(|(read, write)| read.is_letter() || write.is_letter());
    let steps: Vec<Step> = letters.unique().map(|(read, write)| Step { read, write, to: SINK }).collect();
    match measure {
        Measure::Delay => {
            let machine = Indexed::new(machine, symbols, meter)?;
            explore(DelayFollower::new(&machine, bound), &steps, &[Step::accept(SINK)], meter)
        }
        // That takes a two-way machine.
        Measure::Traversal => Err(Stop::Fault),
        Measure::Lag => {
            let machine = Indexed::new(machine.synchronized(meter)?, symbols, meter)?;
            let end = Step::accept(SINK);
            let ending = [Step { write: Symbol::NONE, ..end }, Step { read: Symbol::NONE, ..end }];
            explore(LagFollower::new(&machine, bound), &steps, &ending, meter)
        }
    }
}

const SINK: State = State(0);

/// A configuration is final if it can follow the steps of `ending`.
fn explore(
    mut follower: impl Follower,
    steps: &[Step],
    ending: &[Step],
    meter: &mut Meter,
) -> Result<LetterMachine, Stop> {
    let mut set = Vec::new();
    follower.start(Next::ANY, &mut set, meter)?;
    let mut states: Interner<Option<u64>> = [None].into_iter().chain(set.iter().copied().map(Some)).collect();
    let initial: Vec<State> = (1..id(states.len())?).map(State).collect();
    let mut graph = Graph::with_capacity(0, 0);
    graph.close_state()?;
    while let Some(&Some(configuration)) = states.get_index(graph.states()) {
        let mut ready = Vec::new();
        follower.get_ready(&[configuration], Arrival::new(Next::ANY, &mut ready), meter)?;
        make_set(&mut ready);
        for &step in steps {
            let before = if step.read.is_none() { &[configuration] } else { ready.as_slice() };
            meter.tick(1 + before.len())?;
            set.clear();
            follower.follow(before, step, Arrival::new(Next::ANY, &mut set), meter)?;
            for &next in &set {
                graph.push(Step { to: state_for(&mut states, Some(next))?, ..step });
            }
        }
        for &step in ending {
            set.clear();
            follower.follow(&ready, step, Arrival::new(Next::ENDED, &mut set), meter)?;
            std::mem::swap(&mut ready, &mut set);
        }
        if !ready.is_empty() {
            graph.push(Step::accept(SINK));
        }
        graph.close_state()?;
    }
    LetterMachine::trimmed(graph, &initial, SINK, meter)
}
