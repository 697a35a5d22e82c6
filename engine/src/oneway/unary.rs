//! With one input letter and one output letter, a pair is two numbers, and containment is inclusion of Parikh images.
//!
//! Other machines are brought there by merging and erasing letters. On each tape, the letters of the left machine that
//! are not erased *count* as one. The right machine keeps an arc only if it has that for all of those, so it has every
//! pair whose numbers it has. A letter is erased by a loop of the right machine that does nothing but pass it, which a
//! run must meet between any two letters that count. So an inclusion of the images is a proof. Its failure gives a
//! counterexample if the right machine has lost nothing, and else a candidate.

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, iproduct};
use resync_encodings::{GOAL, Linear, Network, SOURCE, sum_outside};
use resync_machines::automata::minimal::Nfa;
use resync_machines::{LetterMachine, Meter, State, Step, Stop, Symbol};

use crate::context::Context;
use crate::search::pumping::arcs_of;
use crate::tuning::MOST_STATES_WITH_MERGED_LETTERS;

/// How many letters count on the input and on the output.
type Counts = [i128; 2];

pub struct Images {
    /// The left machine's arcs, by their numbers in its network.
    steps: Vec<Step>,
    networks: [Network; 2],
    /// Sums of the right machine that have been learned.
    known: Vec<Linear>,
}

/// The letters of the left machine on one tape.
#[derive(Clone)]
struct Tape {
    counted: HashSet<Symbol>,
    erased: Vec<Symbol>,
}

fn letters(arc: &Step) -> [Symbol; 2] {
    [arc.read, arc.write]
}

/// Has `state` a loop that passes `letter` on `tape`, and does nothing else?
fn passes(machine: &LetterMachine, state: State, tape: usize, letter: Symbol) -> bool {
    let [read, write] = if tape == 0 { [letter, Symbol::NONE] } else { [Symbol::NONE, letter] };
    machine.with_letters(state, read, write).any(|arc| arc.to == state)
}

impl Images {
    /// The ways to count the letters that are worth a try, the likeliest last.
    pub fn all(left: &LetterMachine, right: &LetterMachine, meter: &mut Meter) -> Result<Vec<Self>, Stop> {
        meter.tick(left.graph.arcs().len())?;
        let used = [0, 1].map(|tape| {
            let passed = left.graph.arcs().iter().map(|arc| letters(arc)[tape]);
            passed.filter(|letter| letter.is_letter()).unique().collect_vec()
        });
        let is_unary = used.iter().all(|letters| letters.len() <= 1);
        if !is_unary && left.graph.states() + right.graph.states() > MOST_STATES_WITH_MERGED_LETTERS {
            return Ok(Vec::new());
        }
        let choices = |tape: usize| {
            let is_passed =
                |letter: &Symbol| right.graph.state_ids().any(|state| passes(right, state, tape, *letter));
            let passed =
                used[tape].iter().copied().filter(|letter| !is_unary && is_passed(letter)).collect_vec();
            // With two letters, either may be the one that counts.
            let alone =
                passed.iter().filter(|_| used[tape].len() == 2).map(|&letter| vec![letter]).collect_vec();
            let erasing = |erased: Vec<Symbol>| Tape {
                counted: used[tape].iter().copied().filter(|letter| !erased.contains(letter)).collect(),
                erased,
            };
            [Vec::new()].into_iter().chain(alone).chain([passed]).unique().map(erasing).collect_vec()
        };
        let mut all = Vec::new();
        for tapes in iproduct!(choices(0), choices(1)).map(<[Tape; 2]>::from) {
            let uniform = uniform_part(right, &tapes, meter)?;
            if is_unary || uniform.states > 0 {
                all.push((uniform.arcs.len(), Images::new(left, &uniform, &tapes)));
            }
        }
        Ok(all.into_iter().sorted_by_key(|entry| entry.0).map(|entry| entry.1).collect())
    }

    fn new(left: &LetterMachine, right: &Nfa<Counts>, tapes: &[Tape; 2]) -> Self {
        let counts =
            |arc: &Step| [0, 1].map(|tape| i128::from(tapes[tape].counted.contains(&letters(arc)[tape])));
        let arcs = left.graph.edges().unique_by(|(from, arc)| (*from, counts(arc), arc.to)).collect_vec();
        let counted = arcs.iter().map(|(from, arc)| (*from, counts(arc), arc.to));
        let networks = [
            network(counted, &left.initial, &[left.sink]),
            network(right.arcs.iter().copied(), &right.initial, &right.finals),
        ];
        Images { steps: arcs.into_iter().map(|edge| edge.1).collect(), networks, known: Vec::new() }
    }

    /// A left run whose numbers the right machine lacks, or `None` if it lacks none.
    pub fn unmatched_run(&mut self, context: &mut Context) -> Result<Option<Vec<Step>>, Stop> {
        let [left, right] = &self.networks;
        let Some(walk) =
            context.solve(|solvers, _| Ok(sum_outside(left, right, &mut self.known, solvers)?))?
        else {
            return Ok(None);
        };
        let arcs = arcs_of(&walk, context)?;
        Ok(Some(arcs.into_iter().filter_map(|arc| self.steps.get(arc).copied()).collect()))
    }
}

/// No arc leaves one of `ends`.
fn network(arcs: impl Iterator<Item = (State, Counts, State)>, initial: &[State], ends: &[State]) -> Network {
    let node = |state: State| if ends.contains(&state) { GOAL } else { state.index() + 2 };
    let mut network = Network::new(2);
    arcs.for_each(|(from, counts, to)| _ = network.add(node(from), node(to), counts));
    initial.iter().for_each(|&state| _ = network.add(SOURCE, node(state), []));
    network
}

/// The runs of `machine` that go on whichever letters stand for those that count, and wherever the erased ones stand.
fn uniform_part(machine: &LetterMachine, tapes: &[Tape; 2], meter: &mut Meter) -> Result<Nfa<Counts>, Stop> {
    // For each tape, whether the run has met the loops since the last letter that counts.
    let has_loops =
        |state, tape: usize| tapes[tape].erased.iter().all(|&letter| passes(machine, state, tape, letter));
    let met = |state, before: [bool; 2]| (state, [0, 1].map(|tape| before[tape] || has_loops(state, tape)));
    let arcs = |&(state, has_met): &(State, [bool; 2]), meter: &mut Meter| {
        meter.tick(machine.graph.from(state).len() * (2 + tapes[0].erased.len() + tapes[1].erased.len()))?;
        let mut alike: HashMap<_, usize> = HashMap::new();
        for arc in machine.graph.from(state) {
            let is_counted = [0, 1].map(|tape| tapes[tape].counted.contains(&letters(arc)[tape]));
            let fits = |tape: usize| {
                letters(arc)[tape].is_none() || has_met[tape] && (is_counted[tape] || arc.to == machine.sink)
            };
            if fits(0) && fits(1) {
                *alike.entry((is_counted, arc.to)).or_default() += 1;
            }
        }
        let needed = |is_counted: [bool; 2]| {
            (0..2).filter(|&tape| is_counted[tape]).map(|tape| tapes[tape].counted.len()).product::<usize>()
        };
        let uniform = alike.into_iter().filter(|&((is_counted, _), count)| count == needed(is_counted));
        let arc = |(is_counted, to): ([bool; 2], State)| {
            (is_counted.map(i128::from), met(to, [0, 1].map(|tape| has_met[tape] && !is_counted[tape])))
        };
        Ok(uniform.map(|entry| entry.0).sorted_unstable().map(arc).collect())
    };
    let starts = machine.initial.iter().map(|&state| met(state, [false; 2]));
    Nfa::reachable(starts, arcs, |key| key.0 == machine.sink, meter)?.trimmed(meter)
}
