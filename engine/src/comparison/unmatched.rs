//! What can be read off the unmatched runs: a run for each change, their inputs in order of length, and proofs that
//! there are infinitely many.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use resync_machines::automata::graph::SearchTree;
use resync_machines::kinds::flags::{Flagged, Settings};
use resync_machines::kinds::weights::Amount;
use resync_machines::{
    Error, Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, Symbols, id,
};

use crate::components::components;
use crate::replay::run::{Distinct, Lattice, weighted_lattice};
use crate::replay::weighed::Weighed;
use crate::search::delay::DelayFollower;
use crate::search::difference::Difference;
use crate::search::inclusion::{Follower, advance};
use crate::search::lookahead::{Indexed, Next};
use crate::tuning::{LASSOS_TRIED, ROUNDS_OF_A_LASSO};

/// The steps before a cycle, in it and after it.
type Lasso = [Vec<Step>; 3];

/// A shortest run that is lost at some arc of the left machine.
pub struct Change {
    pub run: Vec<Step>,
    /// The letters of that arc.
    pub label: [Symbol; 2],
}

impl Change {
    pub fn graph(&self) -> OriginGraph {
        OriginGraph::of_run(self.run.iter().copied())
    }
}

impl Difference {
    /// The runs whose flags let them pass, with those flags still on them. The shortest are found first, for up to so
    /// many `steps`.
    pub fn obeying(
        &self,
        flagged: &Flagged,
        symbols: &Symbols,
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Difference, Error> {
        let (machine, mut settings, ends) =
            (&self.machine, Settings::new(flagged), meter.steps().saturating_add(steps));
        let flags = (0..symbols.id_limit() as u32)
            .map(|symbol| settings.flag_named(symbols.name(Symbol(symbol))))
            .collect_vec();
        let mut points: Interner<_> = [(State(0), 0), (machine.sink, 0)].into_iter().collect();
        // Among equally short runs, the one that is furthest along goes on.
        let (mut open, mut edges) = (BinaryHeap::from([(Reverse(0), 0, 0)]), Vec::new());
        while meter.steps() < ends
            && let Some((_, depth, number)) = open.pop()
        {
            let (state, before) = points[number];
            for &arc in machine.graph.from(state) {
                meter.tick(8)?;
                let after = flags[arc.read.index()]
                    .map_or(Ok(Some(before)), |flag| settings.after_flag(before, flag, meter))?;
                let Some(after) = after else { continue };
                let (to, is_new) =
                    points.insert_full((arc.to, if arc.to == machine.sink { 0 } else { after }));
                open.extend(
                    is_new.then(|| (Reverse(depth + 1 + machine.distance[arc.to.index()]), depth + 1, to)),
                );
                edges.push((State(number as u32), Step { to: State(id(to)?), ..arc }));
            }
        }
        Ok(Difference {
            machine: LetterMachine::trimmed(
                Graph::from_edges(points.len(), &edges, meter)?,
                &[State(0)],
                State(1),
                meter,
            )?,
            standings: points.iter().map(|(state, _)| self.standings[state.index()]).collect(),
            is_whole: self.is_whole && open.is_empty(),
        })
    }

    fn shortest_paths(&self, meter: &mut Meter) -> Result<(SearchTree<Step>, Vec<u32>), Stop> {
        let graph = &self.machine.graph;
        let mut tree = SearchTree::new(graph.states(), &self.machine.initial);
        while let Some(state) = tree.next_open() {
            graph.from(state).iter().for_each(|&arc| _ = tree.reach(state, arc));
        }
        Ok((tree, graph.distances_from(&self.machine.initial, meter)?))
    }

    /// Up to `limit` changes. Each label has its shortest one before any has a second.
    pub fn changes(&self, limit: usize, meter: &mut Meter) -> Result<Vec<Change>, Stop> {
        let (machine, (tree, depth)) = (&self.machine, self.shortest_paths(meter)?);
        let standing = |state: State| self.standings[state.index()];
        let losing =
            machine.graph.edges().filter(|(from, arc)| !standing(*from).is_lost && standing(arc.to).is_lost);
        let shortest =
            losing.sorted_by_key(|(from, arc)| depth[from.index()] + machine.distance[arc.to.index()]);
        let distinct = shortest
            .unique_by(|(from, arc)| (standing(*from).state, arc.read, arc.write, standing(arc.to).state));
        let chosen = in_turns(distinct, |(_, arc)| (arc.read, arc.write)).take(limit);
        let change = |(from, arc): (State, Step)| {
            let run =
                tree.path_to(from).1.into_iter().chain([arc]).chain(machine.finish(arc.to)).collect_vec();
            meter.tick(run.len()).map(|()| Change { run, label: [arc.read, arc.write] })
        };
        chosen.map(change).collect()
    }

    /// Up to `limit` inputs, shortest first, and whether they are all.
    pub fn inputs(&self, limit: usize, meter: &mut Meter) -> Result<(Vec<Vec<Symbol>>, bool), Stop> {
        let inverted = self.machine.relabelled(Step::inverted, meter)?;
        let (starts, origins) = (inverted.initial.len(), vec![0; inverted.graph.states()]);
        let lattice = Lattice::new(&[], inverted.graph, starts, origins, Some(inverted.sink.index()), meter)?;
        let listing = lattice.list(Distinct::Outputs, limit, meter)?;
        Ok((listing.graphs.into_iter().map(|graph| graph.output).collect(), listing.complete))
    }

    /// Up to `limit` inputs, by the weights of their lightest runs here. `left` is the machine that has those. A
    /// negative weight counts as none, since a cycle of them would leave no first input.
    pub fn lightest_inputs(
        &self,
        left: Weighed,
        limit: usize,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<Symbol>>, Stop> {
        let (machine, mut edges) = (&self.machine, Vec::new());
        for (from, arc) in machine.graph.edges() {
            let [source, target] = [from, arc.to].map(|state| self.standings[state.index()].state);
            // An arc that reads nothing here may read a flag there.
            let indices = if arc.read.is_none() {
                left.machine.graph.range(source)
            } else {
                left.machine.range_reading(source, arc.read)
            };
            meter.tick(1 + indices.len())?;
            let is_it = |&index: &usize| matches!(left.machine.graph.arcs()[index], Step { write, to, .. } if (write, to) == (arc.write, target));
            let weight = indices.filter(is_it).map(|index| left.weights[index]).reduce(f32::min);
            let weight = weight.map_or(0.0, |weight| weight.max(0.0));
            edges.push((
                from,
                if arc.to == machine.sink {
                    arc
                } else {
                    Step { read: Symbol::NONE, write: arc.read, ..arc }
                },
                weight,
            ));
        }
        edges.sort_unstable_by(|one, other| {
            (one.0, one.1).cmp(&(other.0, other.1)).then(one.2.total_cmp(&other.2))
        });
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        let graph = Graph::from_edges(
            machine.graph.states(),
            &edges.iter().map(|edge| (edge.0, edge.1)).collect_vec(),
            meter,
        )?;
        let writing = LetterMachine {
            graph,
            initial: machine.initial.clone(),
            sink: machine.sink,
            distance: machine.distance.clone(),
        };
        let weighed = Weighed { machine: &writing, weights: &edges.iter().map(|edge| edge.2).collect_vec() };
        let listing = weighted_lattice(weighed, &[], meter)?
            .map(|runs| runs.lightest(limit, Amount::MAX, meter))
            .transpose()?;
        Ok(listing.into_iter().flat_map(|(listing, _)| listing.graphs).map(|graph| graph.output).collect())
    }

    /// A few short runs through a cycle that has an arc which `counts`.
    fn lassos(&self, counts: impl Fn(&Step) -> bool, meter: &mut Meter) -> Result<Vec<Lasso>, Stop> {
        let (machine, (tree, depth)) = (&self.machine, self.shortest_paths(meter)?);
        let component = components(&machine.graph, |_| true, meter)?;
        let cyclic = machine
            .graph
            .edges()
            .filter(|(from, arc)| counts(arc) && component[from.index()] == component[arc.to.index()]);
        let shortest = cyclic.sorted_by_key(|(from, _)| depth[from.index()] + machine.distance[from.index()]);
        let lasso = |(from, arc): (State, Step)| {
            let is_inside = |arc: &Step| component[arc.to.index()] == component[from.index()];
            let (_, back) =
                machine.graph.shortest_path(&[arc.to], from, is_inside, meter)?.ok_or(Stop::Fault)?;
            Ok([
                tree.path_to(from).1,
                [arc].into_iter().chain(back).collect(),
                machine.finish(from).collect(),
            ])
        };
        in_turns(shortest, |(from, _)| component[from.index()]).take(LASSOS_TRIED).map(lasso).collect()
    }

    /// Whether a cycle has an arc that `counts`; and if so, whether `right` is proved to lack the pairs of infinitely
    /// many rounds of one. That follows them with no bound, until a set comes again.
    pub fn has_endless_loss(
        &self,
        right: &Indexed,
        counts: impl Fn(&Step) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Stop> {
        let lassos = self.lassos(counts, meter)?;
        for [before, cycle, after] in &lassos {
            let follower = &mut DelayFollower::new(right, u32::MAX);
            let (mut set, mut seen) = (Vec::new(), Vec::new());
            follower.start(Next::ANY, &mut set, meter)?;
            set = advance(follower, set, before, |_| Next::ANY, meter)?;
            while seen.len() < ROUNDS_OF_A_LASSO && !seen.contains(&set) {
                seen.push(set.clone());
                set = advance(follower, set, cycle, |_| Next::ANY, meter)?;
            }
            let at_end = |state| if state == self.machine.sink { Next::ENDED } else { Next::ANY };
            if seen.contains(&set) && advance(follower, set, after, at_end, meter)?.is_empty() {
                return Ok(Some(true));
            }
        }
        Ok((!lassos.is_empty()).then_some(false))
    }
}

/// The first item of each kind, then the second of each, and so on; otherwise in their order.
pub fn in_turns<T, K: Eq + std::hash::Hash>(
    items: impl Iterator<Item = T>,
    kind: impl Fn(&T) -> K,
) -> impl Iterator<Item = T> {
    let mut counts = hashbrown::HashMap::new();
    let numbered = items
        .map(|item| (*counts.entry(kind(&item)).and_modify(|count| *count += 1).or_insert(0usize), item));
    numbered.collect_vec().into_iter().sorted_by_key(|turn| turn.0).map(|turn| turn.1)
}
