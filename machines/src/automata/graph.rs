//! Directed graphs in two flat arrays, and shortest paths in them.

use std::hash::Hash;
use std::ops::Range;

use super::Interner;
use crate::limits::{Meter, Stop, id};

/// The distance of a state from which no target can be reached.
pub const UNREACHABLE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub u32);

impl State {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub trait Edge: Copy + Ord {
    fn to(&self) -> State;
}

/// With a numbered letter.
impl Edge for (u32, State) {
    fn to(&self) -> State {
        self.1
    }
}

/// An arc with any kind of label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LabelledArc<L> {
    pub label: L,
    pub to: State,
}

impl<L: Copy + Ord> Edge for LabelledArc<L> {
    #[inline]
    fn to(&self) -> State {
        self.to
    }
}

/// The state that `key` stands for, in an automaton whose states number `keys`.
#[inline]
pub fn state_for<K: Eq + Hash>(keys: &mut Interner<K>, key: K) -> Result<State, Stop> {
    id(keys.insert_full(key).0).map(State)
}

/// The states of such an automaton whose keys are chosen.
pub fn states_where<K>(keys: &Interner<K>, is_chosen: impl Fn(&K) -> bool) -> Vec<State> {
    (0..).zip(keys).filter(|(_, key)| is_chosen(key)).map(|(number, _)| State(number)).collect()
}

impl Edge for State {
    fn to(&self) -> State {
        *self
    }
}

/// The arcs of state `s` are `arcs[offsets[s]..offsets[s + 1]]`, sorted and distinct.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph<A> {
    offsets: Vec<u32>,
    arcs: Vec<A>,
}

impl<A: Edge> Graph<A> {
    pub fn with_capacity(states: usize, arcs: usize) -> Self {
        let mut offsets = Vec::with_capacity(states + 1);
        offsets.push(0);
        Graph { offsets, arcs: Vec::with_capacity(arcs) }
    }

    pub fn from_edges(states: usize, edges: &[(State, A)], meter: &mut Meter) -> Result<Self, Stop> {
        let mut graph = Graph::with_capacity(states, edges.len());
        graph.extend_to(states, edges, meter)?;
        Ok(graph)
    }

    /// Gives an arc to the state that the next [`Graph::close_state`] adds.
    #[inline]
    pub fn push(&mut self, arc: A) {
        self.arcs.push(arc);
    }

    #[inline]
    pub fn close_state(&mut self) -> Result<(), Stop> {
        let start = self.offsets[self.states()] as usize;
        let distinct = sort_distinct(&mut self.arcs[start..]);
        self.arcs.truncate(start + distinct);
        self.offsets.push(id(self.arcs.len())?);
        Ok(())
    }

    /// Adds states until there are `states`. Every edge must leave one of the new ones.
    pub fn extend_to(&mut self, states: usize, edges: &[(State, A)], meter: &mut Meter) -> Result<(), Stop> {
        let (old_states, old_arcs) = (self.states(), self.arcs.len());
        id(states.max(old_arcs + edges.len()))?;
        self.offsets.resize(states + 1, 0);
        // A counting sort, after which each entry of `ends` has moved from its state's start to its end.
        let ends = &mut self.offsets[1..];
        for (from, _) in edges {
            ends[from.index()] += 1;
        }
        let mut start = old_arcs as u32;
        for end in &mut ends[old_states..] {
            start += std::mem::replace(end, start);
        }
        self.arcs.extend(edges.iter().map(|edge| edge.1));
        for &(from, arc) in edges {
            self.arcs[ends[from.index()] as usize] = arc;
            ends[from.index()] += 1;
        }
        let (mut start, mut kept) = (old_arcs, old_arcs);
        for end in &mut ends[old_states..] {
            meter.tick(1 + *end as usize - start)?;
            let distinct = sort_distinct(&mut self.arcs[start..*end as usize]);
            if kept != start {
                self.arcs.copy_within(start..start + distinct, kept);
            }
            kept += distinct;
            start = std::mem::replace(end, kept as u32) as usize;
        }
        self.arcs.truncate(kept);
        Ok(())
    }

    #[inline]
    pub fn states(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn state_ids(&self) -> impl DoubleEndedIterator<Item = State> + use<A> {
        (0..self.states() as u32).map(State)
    }

    /// Where the arcs of `state` stand in [`Graph::arcs`].
    #[inline]
    pub fn range(&self, state: State) -> Range<usize> {
        self.offsets[state.index()] as usize..self.offsets[state.index() + 1] as usize
    }

    #[inline]
    pub fn from(&self, state: State) -> &[A] {
        &self.arcs[self.range(state)]
    }

    #[inline]
    pub fn arcs(&self) -> &[A] {
        &self.arcs
    }

    pub fn edges(&self) -> impl Iterator<Item = (State, A)> {
        self.state_ids().flat_map(|from| self.from(from).iter().map(move |&arc| (from, arc)))
    }

    pub fn retain(&mut self, mut keep: impl FnMut(State, &A) -> bool) {
        let (mut start, mut kept) = (0, 0);
        for from in self.state_ids() {
            let end = self.offsets[from.index() + 1] as usize;
            for index in start..end {
                if keep(from, &self.arcs[index]) {
                    self.arcs[kept] = self.arcs[index];
                    kept += 1;
                }
            }
            self.offsets[from.index() + 1] = kept as u32;
            start = end;
        }
        self.arcs.truncate(kept);
    }

    /// For each of `states` states, the sources of the chosen arcs that enter it, one for each arc.
    pub fn predecessors(&self, states: usize, chosen: impl Fn(&A) -> bool) -> Graph<State> {
        let mut offsets = vec![0u32; states + 1];
        for arc in self.arcs.iter().filter(|arc| chosen(arc)) {
            offsets[arc.to().index() + 1] += 1;
        }
        let mut total = 0;
        for end in &mut offsets[1..] {
            total += std::mem::replace(end, total);
        }
        let mut arcs = vec![State(0); total as usize];
        for from in self.state_ids() {
            for arc in self.from(from).iter().filter(|arc| chosen(arc)) {
                let end = &mut offsets[arc.to().index() + 1];
                arcs[*end as usize] = from;
                *end += 1;
            }
        }
        Graph { offsets, arcs }
    }

    /// The fewest arcs from a start to each state.
    pub fn distances_from(&self, starts: &[State], meter: &mut Meter) -> Result<Vec<u32>, Stop> {
        let mut distance = vec![UNREACHABLE; self.states()];
        let mut order = Vec::with_capacity(self.states());
        for &start in starts {
            distance[start.index()] = 0;
            order.push(start);
        }
        let mut next = 0;
        while let Some(&state) = order.get(next) {
            next += 1;
            let (arcs, further) = (self.from(state), distance[state.index()] + 1);
            meter.tick(1 + arcs.len())?;
            for arc in arcs {
                if distance[arc.to().index()] == UNREACHABLE {
                    distance[arc.to().index()] = further;
                    order.push(arc.to());
                }
            }
        }
        Ok(distance)
    }

    /// The fewest arcs from each state to a target. Arcs may lead to states that are not closed yet,
    /// so the caller gives the number of `states`.
    pub fn distances_to(
        &self,
        states: usize,
        targets: &[State],
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Stop> {
        self.predecessors(states, |_| true).distances_from(targets, meter)
    }

    /// The states on a path from a start to a target, in order.
    pub fn between(
        &self,
        starts: &[State],
        targets: &[State],
        meter: &mut Meter,
    ) -> Result<Interner<State>, Stop> {
        let distances =
            [self.distances_from(starts, meter)?, self.distances_to(self.states(), targets, meter)?];
        let is_between = |state: &State| distances.iter().all(|all| all[state.index()] != UNREACHABLE);
        Ok(self.state_ids().filter(is_between).collect())
    }

    /// A shortest path from `state` to a target, given the result of [`Graph::distances_to`].
    pub fn descend(&self, mut state: State, distance: &[u32]) -> impl Iterator<Item = A> {
        std::iter::from_fn(move || {
            let nearer = distance[state.index()].checked_sub(1)?;
            let arc = *self.from(state).iter().find(|arc| distance[arc.to().index()] == nearer)?;
            state = arc.to();
            Some(arc)
        })
    }

    /// A shortest path of allowed arcs from one of `starts` to `goal`, and the start that it leaves.
    pub fn shortest_path(
        &self,
        starts: &[State],
        goal: State,
        allowed: impl Fn(&A) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<(State, Vec<A>)>, Stop> {
        let mut tree = SearchTree::new(self.states(), starts);
        while !tree.contains(goal) {
            let Some(state) = tree.next_open() else { return Ok(None) };
            meter.tick(1 + self.from(state).len())?;
            for arc in self.from(state).iter().filter(|arc| allowed(arc)) {
                tree.reach(state, *arc);
            }
        }
        Ok(Some(tree.path_to(goal)))
    }
}

/// A breadth-first search that remembers how it first reached each state.
pub struct SearchTree<A> {
    reached: Vec<bool>,
    parent: Vec<Option<(State, A)>>,
    order: Vec<State>,
    closed: usize,
}

impl<A: Edge> SearchTree<A> {
    pub fn new(states: usize, roots: &[State]) -> Self {
        let mut reached = vec![false; states];
        for root in roots {
            reached[root.index()] = true;
        }
        SearchTree { reached, parent: vec![None; states], order: roots.to_vec(), closed: 0 }
    }

    pub fn contains(&self, state: State) -> bool {
        self.reached[state.index()]
    }

    pub fn next_open(&mut self) -> Option<State> {
        let state = *self.order.get(self.closed)?;
        self.closed += 1;
        Some(state)
    }

    /// Follows `arc`, and tells whether its target is new.
    pub fn reach(&mut self, from: State, arc: A) -> bool {
        let new = !std::mem::replace(&mut self.reached[arc.to().index()], true);
        if new {
            self.parent[arc.to().index()] = Some((from, arc));
            self.order.push(arc.to());
        }
        new
    }

    /// The root above `state`, and the arcs down from it.
    pub fn path_to(&self, mut state: State) -> (State, Vec<A>) {
        let mut path = Vec::new();
        while let Some((from, arc)) = self.parent[state.index()] {
            path.push(arc);
            state = from;
        }
        path.reverse();
        (state, path)
    }
}

/// Sorts the distinct items to the front, and counts them.
#[inline]
fn sort_distinct<A: Copy + Ord>(items: &mut [A]) -> usize {
    if items.is_sorted_by(|a, b| a < b) {
        return items.len();
    }
    items.sort_unstable();
    let mut last = 0;
    for index in 1..items.len() {
        if items[index] != items[last] {
            last += 1;
            items[last] = items[index];
        }
    }
    last + 1
}
