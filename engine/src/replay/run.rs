//! Lists what a machine writes on one input, shortest first.
//!
//! The pairs of a state and a position form an automaton over the output, possibly with infinitely
//! many words. A best-first search walks the tree of its prefixes, each with the set of pairs that it
//! reaches, so no result comes twice. The fewest letters left to write is an exact guide: every
//! prefix taken from the queue lies on the way to the next result.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashSet;
use resync_machines::alphabet::symbol::Symbol;
use resync_machines::automata::graph::{Graph, State, UNREACHABLE};
use resync_machines::automata::{Interner, closure};
use resync_machines::forms::letters::{LetterMachine, Step};
use resync_machines::forms::origin::OriginGraph;
use resync_machines::limits::{Meter, Stop, id};

use crate::dfa::Dfa;

#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub graphs: Vec<OriginGraph>,
    /// False if the machine has more.
    pub complete: bool,
}

/// Which results count as different.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distinct {
    OriginGraphs,
    /// Each output comes once, with the origins of one of its runs.
    Outputs,
}

/// The runs on one input, as an automaton over the output whose states are called points.
pub struct Lattice {
    graph: Graph<Step>,
    /// The first so many points are initial.
    starts: usize,
    /// The origin of what is written on the way into each point.
    origins: Vec<usize>,
    end: Option<State>,
    /// The fewest letters that each point writes before it accepts.
    remaining: Vec<u32>,
}

/// A point, and the last entry of [`Trails`] on a run that reaches it.
type Place = (State, Option<usize>);
/// The letters written so far with their origins, as lists that share their beginnings.
pub(crate) type Trails = Vec<(Symbol, usize, Option<usize>)>;

pub fn run(
    machine: &LetterMachine,
    input: &[Symbol],
    distinct: Distinct,
    limit: usize,
    meter: &mut Meter,
) -> Result<Listing, Stop> {
    lattice(machine, input, meter)?.list(input, distinct, limit, meter)
}

pub fn lattice(machine: &LetterMachine, input: &[Symbol], meter: &mut Meter) -> Result<Lattice, Stop> {
    let mut points: Interner<_> = machine.initial.iter().map(|&state| (state, 0)).collect();
    let mut graph = Graph::with_capacity(0, 0);
    while let Some(&(state, position)) = points.get_index(graph.states()) {
        let letter = input.get(position).copied().unwrap_or(Symbol::RIGHT_END);
        for &arc in machine.silent(state).iter().chain(machine.reading(state, letter)) {
            meter.tick(2)?;
            let point = points.insert_full((arc.to, position + usize::from(!arc.read.is_none()))).0;
            graph.push(Step { to: State(id(point)?), ..arc });
        }
        graph.close_state()?;
    }
    let end = points.get_index_of(&(machine.sink, input.len() + 1));
    Lattice::new(graph, machine.initial.len(), points.iter().map(|point| point.1).collect(), end, meter)
}

pub(crate) fn graph_of(input: &[Symbol], last: Option<usize>, trails: &Trails) -> OriginGraph {
    let entries: Vec<usize> = std::iter::successors(last, |&entry| trails[entry].2).collect();
    let (output, origins) = entries.iter().rev().map(|&entry| (trails[entry].0, trails[entry].1)).unzip();
    OriginGraph { input: input.to_vec(), output, origins }
}

impl Lattice {
    pub fn new(
        graph: Graph<Step>,
        starts: usize,
        origins: Vec<usize>,
        end: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        // A backward search in which only the arcs that write have a length.
        let free = graph.predecessors(graph.states(), |arc| !arc.write.is_letter());
        let writing = graph.predecessors(graph.states(), |arc| arc.write.is_letter());
        let mut remaining = vec![UNREACHABLE; graph.states()];
        let end = end.map(|point| State(point as u32));
        let mut queue: VecDeque<_> = end.into_iter().map(|point| (point, 0)).collect();
        while let Some((point, letters)) = queue.pop_front() {
            meter.tick(1)?;
            if remaining[point.index()] == UNREACHABLE {
                remaining[point.index()] = letters;
                free.from(point).iter().for_each(|&before| queue.push_front((before, letters)));
                queue.extend(writing.from(point).iter().map(|&before| (before, letters + 1)));
            }
        }
        Ok(Lattice { graph, starts, origins, end, remaining })
    }

    pub fn list(
        &self,
        input: &[Symbol],
        distinct: Distinct,
        limit: usize,
        meter: &mut Meter,
    ) -> Result<Listing, Stop> {
        let starts = (0..self.starts as u32).map(|point| (State(point), None));
        let mut prefixes: Vec<Vec<Place>> = vec![starts.filter(|&(point, _)| self.is_live(point)).collect()];
        let mut open = BinaryHeap::from([(Reverse(0), 0, Reverse(0))]);
        let mut trails = Trails::new();
        let mut graphs = Vec::new();
        while let Some((_, length, Reverse(prefix))) = open.pop() {
            let mut stack = std::mem::take(&mut prefixes[prefix]);
            if graphs.len() == limit && !stack.is_empty() {
                return Ok(Listing { graphs, complete: false });
            }
            let mut seen = HashSet::new();
            let mut extensions = Vec::new();
            while let Some((point, trail)) = stack.pop() {
                if !seen.insert(point) {
                    continue;
                }
                for arc in self.graph.from(point).iter().filter(|arc| self.is_live(arc.to)) {
                    meter.tick(1)?;
                    let origin = self.origins[arc.to.index()];
                    if arc.write.is_letter() {
                        let told_apart_by = if distinct == Distinct::Outputs { 0 } else { origin };
                        extensions.push(((told_apart_by, arc.write), (arc.to, Some(trails.len()))));
                        trails.push((arc.write, origin, trail));
                    } else {
                        stack.push((arc.to, trail));
                    }
                }
                if Some(point) == self.end {
                    meter.tick(length + input.len())?;
                    graphs.push(graph_of(input, trail, &trails));
                }
            }
            extensions.sort_unstable();
            for group in extensions.chunk_by(|a, b| a.0 == b.0) {
                let remaining = group.iter().map(|(_, (point, _))| self.remaining[point.index()]).min();
                let total = length + 1 + remaining.unwrap_or(0) as usize;
                open.push((Reverse(total), length + 1, Reverse(prefixes.len())));
                prefixes.push(group.iter().map(|&(_, place)| place).collect());
            }
        }
        Ok(Listing { graphs, complete: true })
    }

    /// Does some run write the output of `graph`, and if origins are told apart, at its origins?
    pub fn has(&self, graph: &OriginGraph, distinct: Distinct, meter: &mut Meter) -> Result<bool, Stop> {
        let mut seen: Interner<(State, usize)> =
            (0..self.starts as u32).map(|point| (State(point), 0)).collect();
        let mut next = 0;
        while let Some(&(point, written)) = seen.get_index(next) {
            for arc in self.graph.from(point).iter().filter(|arc| self.is_live(arc.to)) {
                meter.tick(2)?;
                let is_placed = || {
                    distinct == Distinct::Outputs || graph.origins[written] == self.origins[arc.to.index()]
                };
                if !arc.write.is_letter() || graph.output.get(written) == Some(&arc.write) && is_placed() {
                    seen.insert((arc.to, written + usize::from(arc.write.is_letter())));
                }
            }
            next += 1;
        }
        Ok(self.end.is_some_and(|end| seen.contains(&(end, graph.output.len()))))
    }

    /// The origins that the runs give `output`, each as a word of positions.
    pub fn origins_of(&self, output: &[Symbol], meter: &mut Meter) -> Result<Dfa, Stop> {
        let starts = (0..self.starts as u32).map(|point| (State(point), 0));
        let arcs = |&(point, written): &(State, usize)| {
            let arcs = self.silently_from(point).into_iter().flat_map(|point| self.graph.from(point));
            arcs.filter(|arc| output.get(written) == Some(&arc.write))
                .map(|arc| (self.origins[arc.to.index()] as u32, (arc.to, written + 1)))
                .collect()
        };
        let accepts = |&(point, written): &(State, usize)| {
            written == output.len() && self.end.is_some_and(|end| self.silently_from(point).contains(&end))
        };
        Dfa::new(starts, arcs, accepts, meter)
    }

    fn silently_from(&self, point: State) -> Interner<State> {
        closure([point], |&point| {
            self.graph.from(point).iter().filter(|arc| !arc.write.is_letter()).map(|arc| arc.to)
        })
    }

    fn is_live(&self, point: State) -> bool {
        self.remaining[point.index()] != UNREACHABLE
    }
}
