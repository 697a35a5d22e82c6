//! The letter form of a two-way transducer, and its runs on one word.
//!
//! A configuration is a state and the cell last read, which is the origin of whatever is written next.
//! An arc that reads takes the cell to the right of that one, or to the left if its state reads left.

use hashbrown::{HashMap, HashSet};
use resync_machines::alphabet::symbol::Renaming;
use resync_machines::automata::graph::state_for;
use resync_machines::automata::minimal::Nfa;
use resync_machines::forms::letter_form::letter_form;
use resync_machines::kinds::transducer::{Final, Guess, Output, Transition};
use resync_machines::{
    Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, Symbols, Transducer, id,
};

use crate::replay::run::{Distinct, Lattice, Listing};

/// An arc, with what its state tells.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Action {
    pub read: Symbol,
    pub write: Symbol,
    pub reads_left: bool,
    /// That which the arc into its state needs.
    pub guess: Option<Guess>,
}

pub struct TwoWay {
    pub letters: LetterMachine,
    left_reading: HashSet<State>,
    /// The annotation that an arc needs, by the state that it enters; that state has no other way in.
    needed_guess: HashMap<State, Guess>,
    pub guesses: usize,
}

impl TwoWay {
    pub fn new(source: &Transducer, renaming: &Renaming, meter: &mut Meter) -> Result<Self, Stop> {
        let (mut parts, mut states) = (source.parts.clone(), source.graph.states());
        let mut fresh = || {
            states += 1;
            id(states - 1).map(State)
        };
        let left_reading: HashSet<State> = parts.left_reading.iter().copied().collect();
        let (mut transitions, mut needed_guess) = (Vec::new(), HashMap::new());
        for (from, arc) in source.graph.edges() {
            if arc.guess == Guess::ANY || arc.read.is_none() {
                transitions.push((from, arc));
            } else if arc.read.is_letter() {
                let between = fresh()?;
                needed_guess.insert(between, arc.guess);
                transitions.push((from, Transition { write: Output::EMPTY, to: between, ..arc }));
                transitions.push((between, Transition { read: Symbol::NONE, ..arc }));
            }
        }
        // A final output belongs to the last letter, so a state that accepts on its way back from ⊣ reads that first.
        let (accepting, letters) = (fresh()?, source.input_letters());
        for Final { state: last, write, .. } in
            parts.finals.extract_if(.., |last| left_reading.contains(&last.state))
        {
            meter.tick(letters.len())?;
            let reads = letters.iter().copied().chain([Symbol::LEFT_END]);
            transitions.extend(reads.map(|read| (last, Transition::new(read, write, accepting))));
        }
        parts.finals.push(Final::new(accepting, Output::EMPTY));
        let guesses = parts.guesses.len();
        let letters = letter_form(&Transducer::new(parts, states, &transitions, meter)?, renaming, meter)?;
        Ok(TwoWay { letters, left_reading, needed_guess, guesses })
    }

    /// Over its own symbols.
    pub fn alone(source: &Transducer, meter: &mut Meter) -> Result<Self, Stop> {
        TwoWay::new(source, &Symbols::default().absorb(&source.parts.symbols, "")?, meter)
    }

    /// Over one table of symbols.
    pub fn side_by_side(sources: [&Transducer; 2], meter: &mut Meter) -> Result<([Self; 2], Symbols), Stop> {
        let mut symbols = Symbols::default();
        let mut form =
            |source: &Transducer| TwoWay::new(source, &symbols.absorb(&source.parts.symbols, "")?, meter);
        Ok(([form(sources[0])?, form(sources[1])?], symbols))
    }

    pub fn never_turning(letters: LetterMachine) -> Self {
        TwoWay { letters, left_reading: HashSet::new(), needed_guess: HashMap::new(), guesses: 0 }
    }

    /// Its arcs, sorted, with the sink as the final state.
    pub fn actions(&self) -> Nfa<Action> {
        self.letters.as_nfa(|_, from, Step { read, write, .. }| {
            let guess = self.needed_guess.get(&from).copied();
            Action { read, write, reads_left: self.reads_left(from), guess }
        })
    }

    /// The inverse of [`TwoWay::actions`], for a machine with so many `guesses`.
    pub fn of_actions(nfa: &Nfa<Action>, guesses: usize, meter: &mut Meter) -> Result<Self, Stop> {
        let steps =
            nfa.arcs.iter().map(|&(from, Action { read, write, .. }, to)| (from, Step { read, write, to }));
        let graph = Graph::from_edges(nfa.states, &steps.collect::<Vec<_>>(), meter)?;
        let sink = *nfa.finals.first().ok_or(Stop::Fault)?;
        Ok(TwoWay {
            letters: LetterMachine::trimmed(graph, &nfa.initial, sink, meter)?,
            left_reading: nfa.arcs.iter().filter(|arc| arc.1.reads_left).map(|arc| arc.0).collect(),
            needed_guess: nfa.arcs.iter().filter_map(|arc| Some((arc.0, arc.1.guess?))).collect(),
            guesses,
        })
    }

    /// A machine with the same inputs and origins, which writes `letter` for each. States that then behave alike are merged.
    pub fn lengths_only(&self, letter: Symbol, meter: &mut Meter) -> Result<Self, Stop> {
        let blurred = |&action: &Action| {
            Some(Action { write: if action.write.is_letter() { letter } else { action.write }, ..action })
        };
        TwoWay::of_actions(&self.actions().relabelled(blurred).merged(meter)?.0, self.guesses, meter)
    }

    /// True shows that no input has two runs.
    pub fn is_deterministic(&self) -> bool {
        let LetterMachine { graph, initial, sink, .. } = &self.letters;
        // A final output starts with a silent arc, and is a choice only before ⊣.
        let only_accepts = |arc: Step| {
            let mut chain = std::iter::successors(Some(arc), |arc| match *graph.from(arc.to) {
                [next] if arc.read.is_none() => Some(next),
                _ => None,
            });
            chain.any(|arc| arc.to == *sink)
        };
        let has_no_choice = |state: State| {
            let key = |&arc: &Step| if only_accepts(arc) { Symbol::RIGHT_END } else { arc.read };
            let mut seen = HashSet::new();
            graph.from(state).len() <= 1
                || graph.from(state).iter().map(key).all(|key| !key.is_none() && seen.insert(key))
        };
        initial.len() <= 1 && graph.state_ids().all(has_no_choice)
    }

    pub fn is_one_way(&self) -> bool {
        self.left_reading.is_empty() && self.needed_guess.is_empty()
    }

    pub fn reads_left(&self, state: State) -> bool {
        self.left_reading.contains(&state)
    }

    pub fn guess_for(&self, arc: &Step) -> Option<Guess> {
        self.needed_guess.get(&arc.to).copied()
    }

    /// The runs on `input`. A configuration also holds the annotations that its run has relied on.
    pub fn lattice(&self, input: &[Symbol], meter: &mut Meter) -> Result<Lattice, Stop> {
        let machine = &self.letters;
        let mut annotations: Interner<Vec<(usize, u32)>> = [Vec::new()].into_iter().collect();
        let mut points: Interner<_> = machine.initial.iter().map(|&state| (state, 0usize, 0usize)).collect();
        let mut graph = Graph::with_capacity(0, 0);
        while let Some(&(state, last, known)) = points.get_index(graph.states()) {
            let cell = if self.reads_left(state) { last.wrapping_sub(1) } else { last + 1 };
            let letter = cell
                .checked_sub(1)
                .map_or(Symbol::LEFT_END, |index| input.get(index).copied().unwrap_or(Symbol::RIGHT_END));
            for arc in machine.silent(state).iter().chain(machine.reading(state, letter)) {
                meter.tick(2)?;
                let mut known = if arc.to == machine.sink { 0 } else { known };
                if let Some(Guess(guess)) = self.guess_for(arc) {
                    let list = &annotations[known];
                    match list.binary_search_by_key(&cell, |entry| entry.0) {
                        Ok(index) if list[index].1 != guess => continue,
                        Ok(_) => {}
                        Err(index) => {
                            meter.tick(list.len())?;
                            let longer = [&list[..index], &[(cell, guess)], &list[index..]].concat();
                            known = annotations.insert_full(longer).0;
                        }
                    }
                }
                let point = (arc.to, if arc.read.is_none() { last } else { cell }, known);
                graph.push(Step { to: state_for(&mut points, point)?, ..*arc });
            }
            graph.close_state()?;
        }
        let end = points.get_index_of(&(machine.sink, input.len() + 1, 0));
        let origins = points.iter().map(|point| point.1).collect();
        Lattice::new(input, graph, machine.initial.len(), origins, end, meter)
    }

    pub fn run(
        &self,
        input: &[Symbol],
        distinct: Distinct,
        limit: usize,
        meter: &mut Meter,
    ) -> Result<Listing, Stop> {
        self.lattice(input, meter)?.list(distinct, limit, meter)
    }

    /// Replays a witness: does the machine have its pair, or with [`Distinct::OriginGraphs`] the very graph?
    pub fn has(&self, graph: &OriginGraph, distinct: Distinct, meter: &mut Meter) -> Result<bool, Stop> {
        self.lattice(&graph.input, meter)?.has(graph, distinct, meter)
    }

    pub fn confirm(&self, graph: &OriginGraph, meter: &mut Meter) -> Result<(), Stop> {
        if self.has(graph, Distinct::OriginGraphs, meter)? { Ok(()) } else { Err(Stop::Fault) }
    }
}
