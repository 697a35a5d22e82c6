//! Regular languages over numbered letters, each kept as its minimal automaton, so that equal languages
//! are equal values.

use std::hash::Hash;

use itertools::Itertools;
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::grouped;
use resync_machines::{Graph, Meter, State, Stop, id};

/// A letter, and the state that it leads to.
pub type Arc = (u32, State);

/// State 0 is initial, and every state is useful; so the empty language has none.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dfa {
    pub graph: Graph<Arc>,
    finals: Vec<State>,
}

impl Dfa {
    /// The language of the NFA that `arcs` spans from `starts`.
    pub fn new<K: Eq + Hash>(
        starts: impl IntoIterator<Item = K>,
        mut arcs: impl FnMut(&K) -> Vec<(u32, K)>,
        accepts: impl Fn(&K) -> bool,
        meter: &mut Meter,
    ) -> Result<Dfa, Stop> {
        Dfa::of(&Nfa::reachable(starts, |key, _| Ok(arcs(key)), accepts, meter)?, meter)
    }

    pub fn of(nfa: &Nfa<u32>, meter: &mut Meter) -> Result<Dfa, Stop> {
        Dfa::indexed(nfa.minimal(meter)?, meter)
    }

    /// For each key in order, the language of `nfa` if the states that `ends` lists under that key are the final ones.
    pub fn for_each_ending<K: Ord>(
        mut nfa: Nfa<u32>,
        ends: Vec<(K, State)>,
        meter: &mut Meter,
    ) -> Result<Vec<(K, Dfa)>, Stop> {
        let language = |(key, finals)| {
            nfa.finals = finals;
            Ok((key, Dfa::of(&nfa, meter)?))
        };
        grouped(ends).into_iter().map(language).collect()
    }

    fn indexed(nfa: Nfa<u32>, meter: &mut Meter) -> Result<Dfa, Stop> {
        let edges = nfa.arcs.into_iter().map(|(from, letter, to)| (from, (letter, to))).collect_vec();
        Ok(Dfa { graph: Graph::from_edges(nfa.states, &edges, meter)?, finals: nfa.finals })
    }

    /// The automata side by side, and the number of each one's first state.
    fn side_by_side<'a>(all: impl IntoIterator<Item = &'a Dfa>) -> Result<Nfa<u32>, Stop> {
        let mut nfa = Nfa { states: 0, initial: Vec::new(), finals: Vec::new(), arcs: Vec::new() };
        for dfa in all {
            let offset = id(nfa.states + dfa.graph.states())? - dfa.graph.states() as u32;
            let shifted = |state: State| State(state.0 + offset);
            nfa.initial.extend(dfa.start().map(shifted));
            nfa.finals.extend(dfa.finals.iter().copied().map(shifted));
            nfa.arcs
                .extend(dfa.graph.edges().map(|(from, (letter, to))| (shifted(from), letter, shifted(to))));
            nfa.states += dfa.graph.states();
        }
        Ok(nfa)
    }

    /// One table with a state for each residual of these languages, and the states of those that are not empty.
    pub fn shared<'a>(
        all: impl IntoIterator<Item = &'a Dfa>,
        meter: &mut Meter,
    ) -> Result<(Dfa, Vec<State>), Stop> {
        let nfa = Dfa::side_by_side(all)?;
        let (merged, class) = nfa.merged(meter)?;
        let roots = nfa.initial.iter().map(|root| State(class[root.index()] as u32)).collect();
        Ok((Dfa::indexed(merged, meter)?, roots))
    }

    pub fn union<'a>(all: impl IntoIterator<Item = &'a Dfa>, meter: &mut Meter) -> Result<Dfa, Stop> {
        Dfa::of(&Dfa::side_by_side(all)?, meter)
    }

    /// The words whose images under `view` are in `other`, or with `is_wanted` false, are not.
    pub fn filtered(
        &self,
        other: &Dfa,
        view: impl Fn(u32) -> u32,
        is_wanted: bool,
        meter: &mut Meter,
    ) -> Result<Dfa, Stop> {
        let arcs = |&(state, theirs): &(State, Option<State>)| {
            let along =
                |&(letter, to): &Arc| (letter, (to, theirs.and_then(|at| other.step(at, view(letter)))));
            let arcs = self.row(state).iter().map(along);
            arcs.filter(|(_, (_, theirs))| theirs.is_some() || !is_wanted).collect()
        };
        let accepts = |&(state, theirs): &(State, Option<State>)| {
            self.is_final(state) && theirs.is_some_and(|at| other.is_final(at)) == is_wanted
        };
        Dfa::new(self.start().map(|start| (start, other.start())), arcs, accepts, meter)
    }

    pub fn intersection(&self, other: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.filtered(other, |letter| letter, true, meter)
    }

    pub fn minus(&self, other: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.filtered(other, |letter| letter, false, meter)
    }

    /// Each letter may become any of its `images`.
    pub fn mapped<I: IntoIterator<Item = u32>>(
        &self,
        images: impl Fn(u32) -> I,
        meter: &mut Meter,
    ) -> Result<Dfa, Stop> {
        let arcs = |&state: &State| {
            let row = self.row(state).iter();
            row.flat_map(|&(letter, to)| images(letter).into_iter().map(move |image| (image, to))).collect()
        };
        Dfa::new(self.start(), arcs, |&state| self.is_final(state), meter)
    }

    pub fn is_empty(&self) -> bool {
        self.graph.states() == 0
    }

    pub fn start(&self) -> Option<State> {
        (!self.is_empty()).then_some(State(0))
    }

    pub fn row(&self, state: State) -> &[Arc] {
        self.graph.from(state)
    }

    #[inline]
    pub fn step(&self, state: State, letter: u32) -> Option<State> {
        let row = self.row(state);
        row.binary_search_by_key(&letter, |arc| arc.0).ok().map(|index| row[index].1)
    }

    pub fn finals(&self) -> &[State] {
        &self.finals
    }

    pub fn is_final(&self, state: State) -> bool {
        self.finals.binary_search(&state).is_ok()
    }

    pub fn accepts(&self, word: impl IntoIterator<Item = u32>) -> bool {
        let end = |start| word.into_iter().try_fold(start, |at, letter| self.step(at, letter));
        self.start().and_then(end).is_some_and(|end| self.is_final(end))
    }

    /// A shortest word that leads from `state` to acceptance.
    pub fn finish(&self, state: State, meter: &mut Meter) -> Result<Vec<u32>, Stop> {
        let distance = self.graph.distances_to(self.graph.states(), &self.finals, meter)?;
        Ok(self.graph.descend(state, &distance).map(|arc| arc.0).collect())
    }

    pub fn shortest_word(&self, meter: &mut Meter) -> Result<Option<Vec<u32>>, Stop> {
        self.start().map(|start| self.finish(start, meter)).transpose()
    }
}
