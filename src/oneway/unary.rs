//! With one input letter and one output letter, a pair is two numbers, and containment is inclusion
//! of Parikh images.

use itertools::Itertools;
use resync_encodings::{GOAL, Linear, Network, SOURCE, sum_outside};
use resync_machines::automata::graph::State;
use resync_machines::letters::{LetterMachine, Step};
use resync_machines::limits::Stop;
use resync_machines::symbol::Symbol;

use crate::context::Context;
use crate::search::pumping::arcs_of;

pub struct Images {
    /// The left machine's arcs, by their numbers in its network.
    steps: Vec<Step>,
    networks: [Network; 2],
    /// Sums of the right machine that have been learned.
    known: Vec<Linear>,
}

impl Images {
    /// `None` unless the left machine is unary on both tapes. The right one's other letters do not matter.
    pub fn new(left: &LetterMachine, right: &LetterMachine) -> Option<Self> {
        let only = |tape: fn(&Step) -> Symbol| {
            left.graph.arcs().iter().map(tape).filter(|letter| letter.is_letter()).dedup().at_most_one().ok()
        };
        let (read, write) = (only(|step| step.read)?, only(|step| step.write)?);
        let network = |machine: &LetterMachine| {
            let node = |state: State| if state == machine.sink { GOAL } else { state.index() + 2 };
            let count = |letter: Symbol, only| {
                if letter.is_letter() { (Some(letter) == only).then_some(1) } else { Some(0) }
            };
            let mut network = Network::new(2);
            for (from, arc) in machine.graph.edges() {
                if let (Some(read), Some(written)) = (count(arc.read, read), count(arc.write, write)) {
                    network.add(node(from), node(arc.to), [read, written]);
                }
            }
            machine.initial.iter().for_each(|&state| _ = network.add(SOURCE, node(state), []));
            network
        };
        Some(Images {
            steps: left.graph.arcs().to_vec(),
            networks: [network(left), network(right)],
            known: Vec::new(),
        })
    }

    /// A left run whose pair the right machine lacks, or `None` if it lacks none.
    pub fn unmatched_run(&mut self, context: &mut Context) -> Result<Option<Vec<Step>>, Stop> {
        let [left, right] = &self.networks;
        let Some(walk) =
            context.solve(|solvers, _| Ok(sum_outside(left, right, &mut self.known, solvers)?))?
        else {
            return Ok(None);
        };
        Ok(Some(
            arcs_of(&walk, context)?.into_iter().filter_map(|arc| self.steps.get(arc).copied()).collect(),
        ))
    }
}
