//! Lists what a weighted machine writes on one input, lightest first.
//!
//! As in `run`, a best-first search walks the tree of the prefixes of the output, so no output comes twice. A prefix
//! has the least weight of each point that it reaches. The lightest way on from each point is an exact guide.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use hashbrown::HashMap;
use resync_machines::alphabet::symbol::Symbol;
use resync_machines::automata::Interner;
use resync_machines::automata::graph::State;
use resync_machines::kinds::weights::{Amount, Weighed};
use resync_machines::limits::{Meter, Stop};

use crate::replay::run::{Listing, Trails, graph_of};

/// A weight, and among equal weights the letters written.
type Cost = (Amount, usize);
/// A point, its weight, and the last entry of [`Trails`] on the way there.
type Place = (usize, Amount, Option<usize>);

/// The runs on one input. A point is a state and a position.
pub struct Runs<'a> {
    input: &'a [Symbol],
    points: Interner<(State, usize)>,
    starts: usize,
    /// For each point, what its arcs write, their weights and their targets.
    arcs: Vec<Vec<(Symbol, Amount, usize)>>,
    /// The least cost from each point to the end.
    remaining: Vec<Option<Cost>>,
}

enum Open {
    Prefix(Vec<Place>),
    Output(Option<usize>),
}

impl<'a> Runs<'a> {
    /// `None` if ever longer outputs are ever lighter.
    pub fn new(weighed: Weighed, input: &'a [Symbol], meter: &mut Meter) -> Result<Option<Self>, Stop> {
        let mut points: Interner<_> = weighed.machine.initial.iter().map(|&state| (state, 0)).collect();
        let (starts, mut arcs, mut before) = (points.len(), Vec::new(), Vec::<Vec<_>>::new());
        while let Some(&(state, position)) = points.get_index(arcs.len()) {
            let mut leaving = Vec::new();
            for (arc, weight) in
                weighed.moves(state, input.get(position).copied().unwrap_or(Symbol::RIGHT_END))
            {
                meter.tick(6)?;
                let to = points.insert_full((arc.to, position + usize::from(!arc.read.is_none()))).0;
                before.resize_with(points.len(), Vec::new);
                before[to].push((arcs.len(), (weight, usize::from(arc.write.is_letter()))));
                leaving.push((arc.write, weight, to));
            }
            arcs.push(leaving);
        }
        let mut remaining = vec![None; points.len()];
        let end = points.get_index_of(&(weighed.machine.sink, input.len() + 1));
        // Dijkstra's algorithm, in which a negative weight can make a point come again.
        let mut open =
            BinaryHeap::from_iter(end.map(|end| (Reverse(*remaining[end].insert((0, 0))), end, 0)));
        while let Some((Reverse(cost), point, length)) = open.pop() {
            if length >= points.len() {
                return Ok(None);
            }
            if remaining[point] != Some(cost) {
                continue;
            }
            for &(from, (weight, letters)) in &before[point] {
                meter.tick(2)?;
                let longer = (cost.0 + weight, cost.1 + letters);
                if remaining[from].is_none_or(|known| longer < known) {
                    open.push((Reverse(*remaining[from].insert(longer)), from, length + 1));
                }
            }
        }
        Ok(Some(Runs { input, points, starts, arcs, remaining }))
    }

    /// The weight of the lightest output, if there is an output.
    pub fn least(&self) -> Option<Amount> {
        self.remaining[..self.starts].iter().flatten().map(|cost| cost.0).min()
    }

    /// Up to `limit` outputs that weigh at most `heaviest`, each with the origins of a lightest run, and their weights.
    pub fn list(
        &self,
        limit: usize,
        heaviest: Amount,
        meter: &mut Meter,
    ) -> Result<(Listing, Vec<Amount>), Stop> {
        let (mut listing, mut weights, mut trails) = (Listing::default(), Vec::new(), Trails::new());
        let (mut waiting, mut open) = (Vec::new(), BinaryHeap::new());
        let mut found = vec![(Open::Prefix((0..self.starts).map(|point| (point, 0, None)).collect()), 0, 0)];
        loop {
            for (item, weight, length) in found.drain(..) {
                let cost = match &item {
                    Open::Output(_) => Some((weight, length)),
                    Open::Prefix(places) => {
                        let total = |&(point, so_far, _): &Place| {
                            self.remaining[point].map(|rest| (so_far + rest.0, length + rest.1))
                        };
                        places.iter().filter_map(total).min()
                    }
                };
                open.extend(
                    cost.filter(|cost| cost.0 <= heaviest)
                        .map(|cost| (Reverse(cost), length, Reverse(waiting.len()))),
                );
                waiting.push(Some(item));
            }
            listing.complete = open.is_empty();
            let Some((Reverse((weight, _)), length, Reverse(index))) =
                open.pop().filter(|_| weights.len() < limit)
            else {
                return Ok((listing, weights));
            };
            match waiting[index].take().ok_or(Stop::Fault)? {
                Open::Output(trail) => {
                    meter.tick(length + self.input.len())?;
                    listing.graphs.push(graph_of(self.input, trail, &trails));
                    weights.push(weight);
                }
                Open::Prefix(places) => found = self.extensions(places, length, &mut trails, meter)?,
            }
        }
    }

    /// The prefix as an output, with its weight, and the prefixes that are a letter longer; each with its length.
    fn extensions(
        &self,
        places: Vec<Place>,
        length: usize,
        trails: &mut Trails,
        meter: &mut Meter,
    ) -> Result<Vec<(Open, Amount, usize)>, Stop> {
        let (mut lightest, mut open) = (HashMap::new(), VecDeque::from(places));
        let (mut longer, mut ending) = (BTreeMap::<Symbol, Vec<Place>>::new(), None);
        while let Some((point, so_far, trail)) = open.pop_front() {
            if lightest.get(&point).is_some_and(|&known| known <= so_far) {
                continue;
            }
            lightest.insert(point, so_far);
            if self.points[point].1 > self.input.len() {
                ending = Some((Open::Output(trail), so_far, length));
            }
            for &(write, weight, to) in self.arcs[point].iter().filter(|arc| self.remaining[arc.2].is_some())
            {
                meter.tick(3)?;
                if write.is_letter() {
                    longer.entry(write).or_default().push((to, so_far + weight, Some(trails.len())));
                    trails.push((write, self.points[to].1, trail));
                } else {
                    open.push_back((to, so_far + weight, trail));
                }
            }
        }
        Ok(ending
            .into_iter()
            .chain(longer.into_values().map(|places| (Open::Prefix(places), 0, length + 1)))
            .collect())
    }
}
