//! Makes an NFA small: trimmed, determinized unless that explodes, and with states that no word tells
//! apart merged, by Moore's refinement. On a deterministic automaton that gives the minimal one.

use std::hash::Hash;

use itertools::Itertools;

use super::Interner;
use super::graph::{Graph, State};
use crate::automata::graph::{state_for, states_where};
use crate::automata::sorted::{SortedSet, grouped, range_of};
use crate::limits::{Meter, Stop, id};

/// The subset automaton is given up once it has this many states more than four times the NFA's.
const SPARE_SUBSETS: usize = 1000;

pub struct Nfa<L> {
    pub states: usize,
    pub initial: Vec<State>,
    pub finals: Vec<State>,
    pub arcs: Vec<(State, L, State)>,
}

impl<L: Copy + Ord + Hash> Nfa<L> {
    /// All that `arcs` reaches from `starts`, with no final state, and what each state stands for.
    pub fn explore<K: Eq + Hash>(
        starts: impl IntoIterator<Item = K>,
        mut arcs: impl FnMut(&K, &mut Meter) -> Result<Vec<(L, K)>, Stop>,
        meter: &mut Meter,
    ) -> Result<(Self, Interner<K>), Stop> {
        let mut keys: Interner<K> = starts.into_iter().collect();
        let initial = (0..id(keys.len())?).map(State).collect();
        let mut nfa = Nfa { states: 0, initial, finals: Vec::new(), arcs: Vec::new() };
        while let Some(key) = keys.get_index(nfa.states) {
            let found = arcs(key, meter)?;
            meter.tick(2 + 4 * found.len())?;
            for (label, to) in found {
                nfa.arcs.push((State(id(nfa.states)?), label, state_for(&mut keys, to)?));
            }
            nfa.states += 1;
        }
        Ok((nfa, keys))
    }

    /// The same, with the final states that `accepts` picks.
    pub fn reachable<K: Eq + Hash>(
        starts: impl IntoIterator<Item = K>,
        arcs: impl FnMut(&K, &mut Meter) -> Result<Vec<(L, K)>, Stop>,
        accepts: impl Fn(&K) -> bool,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (nfa, keys) = Nfa::explore(starts, arcs, meter)?;
        Ok(Nfa { finals: states_where(&keys, accepts), ..nfa })
    }

    /// Without its labels.
    pub fn graph(&self, meter: &mut Meter) -> Result<Graph<State>, Stop> {
        let edges = self.arcs.iter().map(|&(from, _, to)| (from, to)).collect_vec();
        Graph::from_edges(self.states, &edges, meter)
    }

    /// Keeps the arcs to which `change` gives a label.
    pub fn relabelled<M>(&self, change: impl Fn(&L) -> Option<M>) -> Nfa<M> {
        let arcs =
            self.arcs.iter().filter_map(|(from, label, to)| Some((*from, change(label)?, *to))).collect();
        Nfa { states: self.states, initial: self.initial.clone(), finals: self.finals.clone(), arcs }
    }

    pub fn small(&self, meter: &mut Meter) -> Result<Nfa<L>, Stop> {
        let trimmed = self.trimmed(meter)?;
        let limit = SPARE_SUBSETS + 4 * trimmed.states;
        Ok(trimmed.determinized(limit, meter)?.as_ref().unwrap_or(&trimmed).merged(meter)?.0)
    }

    /// The minimal automaton, whatever it costs. Equal languages get equal numbers for their states.
    pub fn minimal(&self, meter: &mut Meter) -> Result<Nfa<L>, Stop> {
        Ok(self.trimmed(meter)?.determinized(usize::MAX, meter)?.ok_or(Stop::Size)?.merged(meter)?.0)
    }

    /// Without useless states, and with its lists sorted.
    pub fn trimmed(&self, meter: &mut Meter) -> Result<Nfa<L>, Stop> {
        let useful = self.graph(meter)?.between(&self.initial, &self.finals, meter)?;
        Ok(self.renamed(useful.len(), |state| useful.get_index_of(&state)))
    }

    fn renamed(&self, states: usize, number: impl Fn(State) -> Option<usize>) -> Nfa<L> {
        let state = |state: State| number(state).map(|number| State(number as u32));
        let [initial, finals] =
            [&self.initial, &self.finals].map(|list| list.iter().filter_map(|&old| state(old)).sorted_set());
        let arcs = self.arcs.iter().filter_map(|&(from, label, to)| Some((state(from)?, label, state(to)?)));
        Nfa { states, initial, finals, arcs: arcs.sorted_set() }
    }

    /// The arcs must be sorted.
    pub fn leaving(&self, state: State) -> &[(State, L, State)] {
        &self.arcs[range_of(&self.arcs, state, |arc| arc.0)]
    }

    fn determinized(&self, limit: usize, meter: &mut Meter) -> Result<Option<Nfa<L>>, Stop> {
        let mut subsets: Interner<Vec<State>> =
            Some(self.initial.clone()).filter(|initial| !initial.is_empty()).into_iter().collect();
        let initial = subsets.iter().map(|_| State(0)).collect();
        let mut result = Nfa { states: 0, initial, finals: Vec::new(), arcs: Vec::new() };
        while let Some(subset) = subsets.get_index(result.states) {
            if subsets.len() > limit {
                return Ok(None);
            }
            let (from, mut targets) = (State(id(result.states)?), Vec::new());
            let is_final = subset.iter().any(|state| self.finals.binary_search(state).is_ok());
            result.finals.extend(is_final.then_some(from));
            for &(_, label, to) in subset.iter().flat_map(|&state| self.leaving(state)) {
                meter.tick(4)?;
                targets.push((label, to));
            }
            for (label, states) in grouped(targets) {
                result.arcs.push((from, label, state_for(&mut subsets, states)?));
            }
            result.states += 1;
        }
        Ok(Some(result))
    }

    /// The merged automaton, and where each state went. The lists must be sorted.
    pub fn merged(&self, meter: &mut Meter) -> Result<(Nfa<L>, Vec<usize>), Stop> {
        let states = (0..self.states as u32).map(State);
        let mut class =
            states.clone().map(|state| usize::from(self.finals.binary_search(&state).is_ok())).collect_vec();
        let mut classes = 0;
        loop {
            meter.tick(1 + 4 * (self.states + self.arcs.len()))?;
            let mut signatures = Interner::default();
            let moves = |state: State| {
                self.leaving(state).iter().map(|&(_, label, to)| (label, class[to.index()])).sorted_set()
            };
            let signature = |state: State| signatures.insert_full((class[state.index()], moves(state))).0;
            class = states.clone().map(signature).collect();
            if std::mem::replace(&mut classes, signatures.len()) == signatures.len() {
                return Ok((self.renamed(classes, |state| Some(class[state.index()])), class));
            }
        }
    }
}
