//! The working form of a one-way transducer: an arc reads at most one letter and writes at most one.
//!
//! Acceptance is an arc too: it reads and writes ⊣ and enters the one sink. So the procedures need
//! no case for final states, and two outputs that agree letter by letter have the same length.
//! The form is trimmed, and has exactly the origin graphs of the machine it was made from.

use std::ops::Range;

use crate::automata::graph::{Edge, UNREACHABLE};
use crate::automata::minimal::Nfa;
use crate::automata::sorted::count_before;
use crate::{Graph, Meter, State, Stop, Symbol, id};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub read: Symbol,
    pub write: Symbol,
    pub to: State,
}

impl Step {
    pub fn accept(sink: State) -> Step {
        Step { read: Symbol::RIGHT_END, write: Symbol::RIGHT_END, to: sink }
    }

    /// A step that neither reads nor writes.
    pub fn entering(to: State) -> Step {
        Step { read: Symbol::NONE, write: Symbol::NONE, to }
    }

    /// It writes no letter.
    pub fn muted(self) -> Step {
        if self.write.is_letter() { Step { write: Symbol::NONE, ..self } } else { self }
    }

    pub fn inverted(self) -> Step {
        Step { read: self.write, write: self.read, to: self.to }
    }
}

impl Edge for Step {
    #[inline]
    fn to(&self) -> State {
        self.to
    }
}

/// Trimming removes arcs and keeps the numbers of the states.
#[derive(Clone, Debug)]
pub struct LetterMachine {
    pub graph: Graph<Step>,
    pub initial: Vec<State>,
    pub sink: State,
    /// The fewest arcs from each state to the sink.
    pub distance: Vec<u32>,
}

impl LetterMachine {
    pub fn trimmed(
        mut graph: Graph<Step>,
        initial: &[State],
        sink: State,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let reached = graph.distances_from(initial, meter)?;
        let distance = graph.distances_to(graph.states(), &[sink], meter)?;
        let useful =
            |state: State| reached[state.index()] != UNREACHABLE && distance[state.index()] != UNREACHABLE;
        if !graph.state_ids().all(useful) {
            graph.retain(|from, arc| useful(from) && useful(arc.to));
        }
        let initial = initial.iter().copied().filter(|&state| useful(state)).collect();
        Ok(LetterMachine { graph, initial, sink, distance })
    }

    /// Where the arcs of `state` that read `letter` stand in the graph.
    #[inline(always)]
    pub fn range_reading(&self, state: State, letter: Symbol) -> Range<usize> {
        let all = self.graph.range(state);
        let arcs = &self.graph.arcs()[all.clone()];
        let skipped = if letter.is_none() { 0 } else { before_reading(arcs, letter) };
        let count = arcs[skipped..].iter().take_while(|arc| arc.read == letter).count();
        all.start + skipped..all.start + skipped + count
    }

    #[inline(always)]
    pub fn reading(&self, state: State, letter: Symbol) -> &[Step] {
        &self.graph.arcs()[self.range_reading(state, letter)]
    }

    /// The arcs of `state` with exactly these letters.
    #[inline]
    pub fn with_letters(&self, state: State, read: Symbol, write: Symbol) -> impl Iterator<Item = &Step> {
        let arcs = self.graph.from(state);
        let skipped = count_before(arcs, |arc| (arc.read, arc.write) < (read, write));
        arcs[skipped..].iter().take_while(move |arc| (arc.read, arc.write) == (read, write))
    }

    #[inline(always)]
    pub fn silent(&self, state: State) -> &[Step] {
        self.reading(state, Symbol::NONE)
    }

    #[inline]
    pub fn has_silent(&self, state: State) -> bool {
        self.graph.from(state).first().is_some_and(|arc| arc.read.is_none())
    }

    #[inline]
    pub fn can_read(&self, state: State) -> bool {
        self.graph.from(state).last().is_some_and(|arc| !arc.read.is_none())
    }

    /// A shortest path from `state` to the sink.
    pub fn finish(&self, state: State) -> impl Iterator<Item = Step> {
        self.graph.descend(state, &self.distance)
    }

    /// The same states, with the letters of each arc changed. `change` must keep the target.
    pub fn relabelled(&self, change: impl Fn(Step) -> Step, meter: &mut Meter) -> Result<Self, Stop> {
        self.relabelled_by_index(|_, arc| Ok(change(arc)), meter)
    }

    /// The same, where `change` also gets the index of the arc, and may fail.
    pub fn relabelled_by_index(
        &self,
        mut change: impl FnMut(usize, Step) -> Result<Step, Stop>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let LetterMachine { graph: old, initial, sink, distance } = self;
        let mut graph = Graph::with_capacity(old.states(), old.arcs().len());
        for state in old.state_ids() {
            meter.tick(1 + old.from(state).len())?;
            for (index, &arc) in old.range(state).zip(old.from(state)) {
                graph.push(change(index, arc)?);
            }
            graph.close_state()?;
        }
        Ok(LetterMachine { graph, initial: initial.clone(), sink: *sink, distance: distance.clone() })
    }

    /// With the sink as the final state. `label` gets the index of each arc, and the state that it leaves.
    pub fn as_nfa<L>(&self, label: impl Fn(usize, State, Step) -> L) -> Nfa<L> {
        let arcs = self
            .graph
            .edges()
            .enumerate()
            .map(|(index, (from, arc))| (from, label(index, from, arc), arc.to));
        let (states, initial) = (self.graph.states(), self.initial.clone());
        Nfa { states, initial, finals: vec![self.sink], arcs: arcs.collect() }
    }

    /// The automaton of the synchronized words: no arc both reads and writes.
    pub fn synchronized(&self, meter: &mut Meter) -> Result<Self, Stop> {
        let mut draft = Draft::new(self.graph.states());
        for (from, arc) in self.graph.edges() {
            meter.tick(1)?;
            if arc.read.is_none() || arc.write.is_none() {
                draft.add(from, arc);
            } else {
                let between = draft.before(Step { read: Symbol::NONE, ..arc })?;
                draft.add(from, Step { read: arc.read, write: Symbol::NONE, to: between });
            }
        }
        draft.finish(&self.initial, self.sink, meter)
    }
}

/// How many of the sorted `arcs` read less than `letter`. A state with many arcs reads most letters once, so
/// the place is first looked for where an even spread would put it.
#[inline(always)]
fn before_reading(arcs: &[Step], letter: Symbol) -> usize {
    const WINDOW: usize = 8;
    if arcs.len() > 4 * WINDOW {
        let to_come = arcs[arcs.len() - 1].read.index().saturating_sub(letter.index());
        let start = arcs.len().saturating_sub(to_come + WINDOW);
        let window = &arcs[start..start + WINDOW];
        if (start == 0 || window[0].read < letter) && letter <= window[WINDOW - 1].read {
            return start + window.iter().filter(|arc| arc.read < letter).count();
        }
    }
    count_before(arcs, |arc| arc.read < letter)
}

/// A [`LetterMachine`] under construction.
pub struct Draft {
    states: usize,
    edges: Vec<(State, Step)>,
    /// The states whose one arc is the key.
    chain_states: hashbrown::HashMap<Step, State>,
}

impl Draft {
    pub fn new(states: usize) -> Self {
        Draft { states, edges: Vec::new(), chain_states: hashbrown::HashMap::new() }
    }

    pub fn fresh(&mut self) -> Result<State, Stop> {
        self.states += 1;
        id(self.states - 1).map(State)
    }

    pub fn add(&mut self, from: State, step: Step) {
        self.edges.push((from, step));
    }

    /// A state whose only arc is `step`. Callers share it, so they must give it no other.
    pub fn before(&mut self, step: Step) -> Result<State, Stop> {
        if let Some(&state) = self.chain_states.get(&step) {
            return Ok(state);
        }
        let state = self.fresh()?;
        self.chain_states.insert(step, state);
        self.add(state, step);
        Ok(state)
    }

    pub fn finish(self, initial: &[State], sink: State, meter: &mut Meter) -> Result<LetterMachine, Stop> {
        let graph = Graph::with_capacity(self.states, self.edges.len());
        self.finish_after(graph, initial, sink, meter)
    }

    /// Finishes a draft whose first states already have their arcs in `graph`.
    pub fn finish_after(
        self,
        mut graph: Graph<Step>,
        initial: &[State],
        sink: State,
        meter: &mut Meter,
    ) -> Result<LetterMachine, Stop> {
        graph.extend_to(self.states, &self.edges, meter)?;
        drop(self);
        LetterMachine::trimmed(graph, initial, sink, meter)
    }
}
