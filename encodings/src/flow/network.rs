//! Graphs with an integer vector on each arc, and the searches on them.

use std::collections::VecDeque;
use std::hash::Hash;

use num_bigint::BigInt;

use crate::Interner;
use crate::arithmetic::narrowed;
use crate::semilinear::Linear;
use crate::solvers::{Halt, Solvers};

/// The state where every run starts. No arc may enter it.
pub const SOURCE: usize = 0;
/// The state where every run ends. No arc may leave it.
pub const GOAL: usize = 1;

#[derive(Clone, Debug)]
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub weight: Vec<i128>,
    /// Its number in the network that the caller built.
    pub id: usize,
}

/// A graph with a vector of counters on each arc. A *run* is a path from [`SOURCE`] to [`GOAL`].
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) counters: usize,
    pub(crate) arcs: Vec<Arc>,
    /// For each state, the positions in `arcs` of those that leave it, and of those that enter it.
    pub(crate) leaving: Vec<Vec<usize>>,
    pub(crate) entering: Vec<Vec<usize>>,
}

/// For each state that a search reached, the arc by which it did; `None` inside for the root.
pub type Tree = Vec<Option<Option<usize>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

enum Visit {
    Enter(usize),
    Finish(usize),
}

impl Network {
    /// A network with just its source and its goal.
    pub fn new(counters: usize) -> Self {
        Network { counters, arcs: Vec::new(), leaving: vec![Vec::new(); 2], entering: vec![Vec::new(); 2] }
    }

    /// The number of states so far, which is also the number of the next.
    pub fn states(&self) -> usize {
        self.leaving.len()
    }

    /// Adds an arc, and any states up to its ends. Arcs are numbered from 0. A short weight is padded with zeros.
    pub fn add(&mut self, from: usize, to: usize, weight: impl IntoIterator<Item = i128>) -> usize {
        let weight = weight.into_iter().chain(std::iter::repeat(0)).take(self.counters).collect();
        self.push(Arc { from, to, weight, id: self.arcs.len() });
        self.arcs.len() - 1
    }

    /// Leads `from` to the goal so that a run sums to zero exactly if its sum at `from` is in `set`.
    pub fn accept(&mut self, from: usize, set: &[Linear]) {
        let negated = |vector: &[i64]| vector.iter().map(|&number| -i128::from(number)).collect::<Vec<_>>();
        for Linear { base, periods } in set {
            let state = self.states().max(from + 1);
            self.add(from, state, negated(base));
            for period in periods {
                self.add(state, state, negated(period));
            }
            self.add(state, GOAL, []);
        }
    }

    pub(crate) fn push(&mut self, arc: Arc) {
        let states = self.states().max(arc.from + 1).max(arc.to + 1);
        self.leaving.resize(states, Vec::new());
        self.entering.resize(states, Vec::new());
        self.leaving[arc.from].push(self.arcs.len());
        self.entering[arc.to].push(self.arcs.len());
        self.arcs.push(arc);
    }

    /// The network of the arcs at these positions, its states numbered anew.
    pub(crate) fn part(&self, positions: impl IntoIterator<Item = usize>) -> Network {
        let mut states: Interner<usize> = [SOURCE, GOAL].into_iter().collect();
        let mut part = Network::new(self.counters);
        for arc in positions.into_iter().map(|position| &self.arcs[position]) {
            let (from, to) = (states.insert_full(arc.from).0, states.insert_full(arc.to).0);
            part.push(Arc { from, to, ..arc.clone() });
        }
        part
    }

    /// The part that lies on runs over the arcs at the allowed positions.
    pub(crate) fn trimmed(&self, allowed: &dyn Fn(usize) -> bool) -> Network {
        let (before, after) =
            (self.tree(SOURCE, Direction::Forward, allowed), self.tree(GOAL, Direction::Backward, allowed));
        let is_useful = |&position: &usize| {
            let Arc { from, to, .. } = self.arcs[position];
            allowed(position) && before[from].is_some() && after[to].is_some()
        };
        self.part((0..self.arcs.len()).filter(is_useful))
    }

    /// The positions of the arcs at `state` in this direction, each with its other end.
    pub(crate) fn around(&self, state: usize, direction: Direction) -> impl Iterator<Item = (usize, usize)> {
        let is_forward = direction == Direction::Forward;
        let positions = if is_forward { &self.leaving[state] } else { &self.entering[state] };
        positions.iter().map(move |&position| {
            (position, if is_forward { self.arcs[position].to } else { self.arcs[position].from })
        })
    }

    pub(crate) fn tree(&self, root: usize, direction: Direction, allowed: &dyn Fn(usize) -> bool) -> Tree {
        let mut tree = vec![None; self.states()];
        tree[root] = Some(None);
        let mut open = VecDeque::from([root]);
        while let Some(state) = open.pop_front() {
            for (position, next) in self.around(state, direction) {
                if tree[next].is_none() && allowed(position) {
                    tree[next] = Some(Some(position));
                    open.push_back(next);
                }
            }
        }
        tree
    }

    /// The positions of the arcs between `state` and the root of `tree`, starting at `state`.
    pub(crate) fn branch(
        &self,
        tree: &Tree,
        direction: Direction,
        mut state: usize,
    ) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let position = tree[state]??;
            let Arc { from, to, .. } = self.arcs[position];
            state = if direction == Direction::Forward { from } else { to };
            Some(position)
        })
    }

    /// For each state, the number of its strongly connected component over the allowed arcs (Kosaraju's algorithm).
    pub(crate) fn component_numbers(&self, allowed: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let (mut finished, mut is_seen) = (Vec::new(), vec![false; self.states()]);
        let mut open: Vec<_> = (0..self.states()).rev().map(Visit::Enter).collect();
        while let Some(visit) = open.pop() {
            match visit {
                Visit::Enter(state) if std::mem::replace(&mut is_seen[state], true) => {}
                Visit::Enter(state) => {
                    open.push(Visit::Finish(state));
                    let arcs = self.around(state, Direction::Backward).filter(|arc| allowed(arc.0));
                    open.extend(arcs.map(|(_, before)| Visit::Enter(before)));
                }
                Visit::Finish(state) => finished.push(state),
            }
        }
        let mut numbers = vec![None; self.states()];
        for (number, root) in finished.into_iter().rev().enumerate() {
            let mut open = vec![root];
            while let Some(state) = open.pop() {
                if numbers[state].is_none() {
                    numbers[state] = Some(number);
                    let arcs = self.around(state, Direction::Forward).filter(|arc| allowed(arc.0));
                    open.extend(arcs.map(|(_, next)| next));
                }
            }
        }
        numbers.into_iter().flatten().collect()
    }

    /// The positions of the arcs inside each strongly connected component that has any.
    pub(crate) fn components(&self, allowed: &dyn Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let numbers = self.component_numbers(allowed);
        let mut inner = vec![Vec::new(); self.states()];
        for (position, arc) in self.arcs.iter().enumerate() {
            if allowed(position) && numbers[arc.from] == numbers[arc.to] {
                inner[numbers[arc.from]].push(position);
            }
        }
        inner.retain(|positions| !positions.is_empty());
        inner
    }

    /// The sum of the arcs at these positions, each taken so many times.
    pub(crate) fn wide_sum(&self, uses: impl IntoIterator<Item = (usize, i128)>) -> Vec<BigInt> {
        let mut sum = vec![BigInt::ZERO; self.counters];
        for (position, times) in uses {
            for (total, &weight) in sum.iter_mut().zip(&self.arcs[position].weight) {
                *total += BigInt::from(weight) * times;
            }
        }
        sum
    }

    /// The same. Only the end result has to fit.
    pub(crate) fn sum(&self, uses: impl IntoIterator<Item = (usize, i128)>) -> Result<Vec<i128>, Halt> {
        self.wide_sum(uses).iter().map(narrowed).collect()
    }

    /// Breadth-first search over pairs of a state and a value, which `step` carries along an arc or drops.
    pub(crate) fn search<V: Clone + Eq + Hash>(
        &self,
        start: V,
        step: impl Fn(&V, &Arc) -> Result<Option<V>, Halt>,
        accepts: impl Fn(&V) -> bool,
        most_pairs: usize,
        solvers: &mut Solvers,
    ) -> Result<Found<Vec<usize>>, Halt> {
        let mut pairs: Interner<(usize, V)> = [(SOURCE, start)].into_iter().collect();
        let mut parents = vec![None];
        let mut next = 0;
        while let Some((state, value)) = pairs.get_index(next).cloned() {
            if state == GOAL && accepts(&value) {
                return Ok(Found::One(ids_back(&parents, next).into_iter().rev().collect()));
            }
            if pairs.len() > most_pairs {
                return Ok(Found::TooMany);
            }
            for arc in self.leaving[state].iter().map(|&position| &self.arcs[position]) {
                solvers.tick(4)?;
                if step(&value, arc)?.is_some_and(|value| pairs.insert((arc.to, value))) {
                    parents.push(Some((next, arc.id)));
                }
            }
            next += 1;
        }
        Ok(Found::Nothing)
    }
}

/// The ids of the arcs from the node with this `index` back to the start of a search. Each of the `parents` is the
/// node before another, and the id of the arc between.
pub fn ids_back(parents: &[Option<(usize, usize)>], index: usize) -> Vec<usize> {
    std::iter::successors(parents[index], |&(parent, _)| parents[parent]).map(|(_, id)| id).collect()
}

/// The result of a search with a cap.
pub enum Found<T> {
    One(T),
    /// The search was exhausted.
    Nothing,
    TooMany,
}
