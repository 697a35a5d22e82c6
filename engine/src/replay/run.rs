//! Lists what a machine writes on one input: lightest first if it has weights, and then shortest first.
//!
//! The pairs of a state and a position form an automaton over the output, possibly with infinitely
//! many words. A best-first search walks the tree of its prefixes, each with the pairs that it reaches and
//! their least weights, so no result comes twice. The cheapest way on from each pair is an exact guide:
//! every prefix taken from the queue lies on the way to the next result.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;
use resync_machines::automata::closure;
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::kinds::weights::{Amount, amount};
use resync_machines::{Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use crate::dfa::Dfa;
use crate::replay::weighed::Weighed;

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
    input: Vec<Symbol>,
    graph: Graph<Step>,
    /// The first so many points are initial.
    starts: usize,
    /// The origin of what is written on the way into each point.
    origins: Vec<usize>,
    end: Option<State>,
    /// The fewest letters that each point writes before it accepts; with weights, on a lightest way.
    remaining: Vec<u32>,
    weights: Option<Weights>,
}

struct Weights {
    of_arcs: Vec<Amount>,
    /// Of the lightest way from each point to the end.
    remaining: Vec<Amount>,
}

/// A weight, and among equal weights the letters written.
type Cost = (Amount, usize);
/// A point, and the last entry of [`Trails`] and the weight of a run that reaches it.
type Place = (State, Option<usize>, Amount);
/// The letters written so far with their origins, as lists that share their beginnings.
type Trails = Vec<(Symbol, usize, Option<usize>)>;

/// A node of the tree of prefixes. Of two that cost the same, the later kind is taken first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    /// By its number in order of discovery.
    Prefix(Reverse<usize>),
    /// A whole output, by the last entry of its trail.
    Output(Reverse<usize>, Option<usize>),
}

pub fn run(
    machine: &LetterMachine,
    input: &[Symbol],
    distinct: Distinct,
    limit: usize,
    meter: &mut Meter,
) -> Result<Listing, Stop> {
    lattice(machine, input, meter)?.list(distinct, limit, meter)
}

pub fn lattice(machine: &LetterMachine, input: &[Symbol], meter: &mut Meter) -> Result<Lattice, Stop> {
    Ok(explore(machine, input, meter)?.0)
}

/// `None` if ever longer outputs are ever lighter.
pub fn weighted_lattice(
    weighed: Weighed,
    input: &[Symbol],
    meter: &mut Meter,
) -> Result<Option<Lattice>, Stop> {
    let (lattice, states) = explore(weighed.machine, input, meter)?;
    let weight = |(from, arc): (State, Step)| {
        let (graph, from) = (&weighed.machine.graph, states[from.index()]);
        let place = graph.from(from).binary_search(&Step { to: states[arc.to.index()], ..arc });
        place.map(|place| amount(weighed.weights[graph.range(from).start + place])).map_err(|_| Stop::Fault)
    };
    let of_arcs = lattice.graph.edges().map(weight).collect::<Result<_, _>>()?;
    lattice.weighted(of_arcs, meter)
}

/// With the state of each point.
fn explore(
    machine: &LetterMachine,
    input: &[Symbol],
    meter: &mut Meter,
) -> Result<(Lattice, Vec<State>), Stop> {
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
    let (states, positions) = points.into_iter().unzip();
    Ok((Lattice::new(input, graph, machine.initial.len(), positions, end, meter)?, states))
}

fn graph_of(input: &[Symbol], last: Option<usize>, trails: &Trails) -> OriginGraph {
    let entries: Vec<usize> = std::iter::successors(last, |&entry| trails[entry].2).collect();
    let (output, origins) = entries.iter().rev().map(|&entry| (trails[entry].0, trails[entry].1)).unzip();
    OriginGraph { input: input.to_vec(), output, origins }
}

impl Lattice {
    pub fn new(
        input: &[Symbol],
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
        Ok(Lattice { input: input.to_vec(), graph, starts, origins, end, remaining, weights: None })
    }

    /// By Dijkstra's algorithm, in which a negative weight can make a point come again.
    fn weighted(mut self, of_arcs: Vec<Amount>, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let mut entering = vec![Vec::new(); self.graph.states()];
        for ((from, arc), &weight) in self.graph.edges().zip(&of_arcs) {
            meter.tick(4)?;
            entering[arc.to.index()].push((from.index(), weight, u32::from(arc.write.is_letter())));
        }
        let mut least = vec![(Amount::MAX, UNREACHABLE); entering.len()];
        let mut open = BinaryHeap::from_iter(self.end.map(|end| (Reverse((0, 0)), end.index(), 0)));
        self.end.into_iter().for_each(|end| least[end.index()] = (0, 0));
        while let Some((Reverse(cost), point, length)) = open.pop() {
            if length >= entering.len() {
                return Ok(None);
            }
            if least[point] != cost {
                continue;
            }
            for &(from, weight, letters) in &entering[point] {
                meter.tick(2)?;
                let longer = (cost.0 + weight, cost.1 + letters);
                if longer < least[from] {
                    least[from] = longer;
                    open.push((Reverse(longer), from, length + 1));
                }
            }
        }
        let (remaining, letters) = least.into_iter().unzip();
        (self.remaining, self.weights) = (letters, Some(Weights { of_arcs, remaining }));
        Ok(Some(self))
    }

    fn initial_places(&self) -> Vec<Place> {
        let starts = (0..self.starts as u32).map(State);
        starts.filter(|&point| self.is_live(point)).map(|point| (point, None, 0)).collect()
    }

    /// That of the cheapest output which goes on from one of `places`, after `length` letters.
    fn least_cost(&self, places: &[Place], length: usize) -> Option<Cost> {
        let cost = |&(point, _, so_far): &Place| {
            let rest = self.weights.as_ref().map_or(0, |weights| weights.remaining[point.index()]);
            (so_far + rest, length + self.remaining[point.index()] as usize)
        };
        places.iter().map(cost).min()
    }

    /// The weight of the lightest output, if there is an output.
    pub fn least_weight(&self) -> Option<Amount> {
        self.least_cost(&self.initial_places(), 0).map(|cost| cost.0)
    }

    pub fn list(&self, distinct: Distinct, limit: usize, meter: &mut Meter) -> Result<Listing, Stop> {
        Ok(self.cheapest(distinct, limit, Amount::MAX, meter)?.0)
    }

    /// Up to `limit` outputs that weigh at most `heaviest`, each with the origins of a lightest run, and their weights.
    pub fn lightest(
        &self,
        limit: usize,
        heaviest: Amount,
        meter: &mut Meter,
    ) -> Result<(Listing, Vec<Amount>), Stop> {
        self.cheapest(Distinct::Outputs, limit, heaviest, meter)
    }

    fn cheapest(
        &self,
        distinct: Distinct,
        limit: usize,
        heaviest: Amount,
        meter: &mut Meter,
    ) -> Result<(Listing, Vec<Amount>), Stop> {
        let (mut listing, mut weights, mut trails) = (Listing::default(), Vec::new(), Trails::new());
        let (mut prefixes, mut open) = (Vec::new(), BinaryHeap::new());
        let (mut longer, mut length) = (vec![self.initial_places()], 0);
        loop {
            for places in longer.drain(..) {
                let cost = self.least_cost(&places, length).filter(|cost| cost.0 <= heaviest);
                open.extend(cost.map(|cost| (Reverse(cost), length, Node::Prefix(Reverse(prefixes.len())))));
                prefixes.push(places);
            }
            listing.complete = open.is_empty();
            let Some((Reverse((weight, _)), written, node)) = open.pop().filter(|_| weights.len() < limit)
            else {
                return Ok((listing, weights));
            };
            match node {
                Node::Output(_, trail) => {
                    meter.tick(written + self.input.len())?;
                    listing.graphs.push(graph_of(&self.input, trail, &trails));
                    weights.push(weight);
                }
                Node::Prefix(Reverse(number)) => {
                    let places = std::mem::take(&mut prefixes[number]);
                    let ending = self.extend(places, distinct, &mut longer, &mut trails, meter)?;
                    if let Some((_, trail, weight)) = ending.filter(|place| place.2 <= heaviest) {
                        let output = Node::Output(Reverse(prefixes.len()), trail);
                        open.push((Reverse((weight, written)), written, output));
                    }
                    length = written + 1;
                }
            }
        }
    }

    /// Adds to `longer` the prefixes with one more letter than that of `places`. Returns its lightest way to the end.
    fn extend(
        &self,
        places: Vec<Place>,
        distinct: Distinct,
        longer: &mut Vec<Vec<Place>>,
        trails: &mut Trails,
        meter: &mut Meter,
    ) -> Result<Option<Place>, Stop> {
        let (mut lightest, mut open) = (HashMap::new(), VecDeque::from(places));
        let (mut extensions, mut ending) = (Vec::new(), None);
        // Depth first, weights could be lowered exponentially often.
        let take = if self.weights.is_some() { VecDeque::pop_front } else { VecDeque::pop_back };
        while let Some(place @ (point, trail, so_far)) = take(&mut open) {
            if lightest.get(&point).is_some_and(|&known| known <= so_far) {
                continue;
            }
            lightest.insert(point, so_far);
            if Some(point) == self.end {
                ending = Some(place);
            }
            for (index, arc) in
                self.graph.range(point).zip(self.graph.from(point)).filter(|(_, arc)| self.is_live(arc.to))
            {
                meter.tick(1)?;
                let weight = so_far + self.weights.as_ref().map_or(0, |weights| weights.of_arcs[index]);
                if arc.write.is_letter() {
                    let origin = self.origins[arc.to.index()];
                    let told_apart_by = if distinct == Distinct::Outputs { 0 } else { origin };
                    extensions.push(((told_apart_by, arc.write), (arc.to, Some(trails.len()), weight)));
                    trails.push((arc.write, origin, trail));
                } else {
                    open.push_back((arc.to, trail, weight));
                }
            }
        }
        extensions.sort_unstable();
        let groups = extensions.chunk_by(|a, b| a.0 == b.0);
        longer.extend(groups.map(|group| group.iter().map(|entry| entry.1).collect()));
        Ok(ending)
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
