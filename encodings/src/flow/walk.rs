//! From a flow to a run, in space that does not grow with the run's length.
//!
//! The flow falls into a simple path and simple cycles. An Euler path takes each of these once, and a
//! cycle's further rounds are inserted, as one repeated piece, where that path first meets its start.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::network::{GOAL, Network, SOURCE};
use crate::arithmetic::plus;
use crate::solvers::{Halt, Solvers};

/// How often each arc is used, by its id. Unused arcs are absent.
pub type Flow = BTreeMap<usize, i128>;

pub fn add_to(flow: &mut Flow, ids: impl IntoIterator<Item = usize>, times: i128) -> Result<(), Halt> {
    for id in ids.into_iter().filter(|_| times != 0) {
        let count = flow.entry(id).or_insert(0);
        *count = plus(*count, times)?;
    }
    Ok(())
}

pub fn flow_along(ids: Vec<usize>) -> Result<Flow, Halt> {
    Walk::along(ids).flow()
}

/// Arcs in a row, by their numbers. They form a cycle if they are taken more than once.
#[derive(Clone, Debug)]
pub struct Repeat {
    /// The arcs.
    pub arcs: Vec<usize>,
    /// At least 1.
    pub times: i128,
}

/// A run, as pieces in order.
#[derive(Clone, Debug)]
pub struct Walk(pub Vec<Repeat>);

impl Walk {
    pub(crate) fn along(arcs: Vec<usize>) -> Walk {
        Walk(vec![Repeat { arcs, times: 1 }])
    }

    /// `flow` must be that of a run. `network` is the caller's, so that ids are positions.
    pub(crate) fn of(network: &Network, flow: &Flow, solvers: &mut Solvers) -> Result<Walk, Halt> {
        let (path, cycles) = decompose(network, flow, solvers)?;
        let mut unused: HashMap<usize, Vec<usize>> = HashMap::new();
        for &id in path.iter().chain(cycles.iter().flat_map(|cycle| &cycle.arcs)) {
            unused.entry(network.arcs[id].from).or_default().push(id);
        }
        let mut further: HashMap<usize, Vec<Repeat>> = HashMap::new();
        for Repeat { arcs, times } in cycles.into_iter().filter(|cycle| cycle.times > 1) {
            further.entry(network.arcs[arcs[0]].from).or_default().push(Repeat { arcs, times: times - 1 });
        }

        // Hierholzer's algorithm, which yields the arcs from last to first.
        let (mut trail, mut backwards) = (Vec::<usize>::new(), Vec::new());
        loop {
            let state = trail.last().map_or(SOURCE, |&id| network.arcs[id].to);
            match unused.get_mut(&state).and_then(Vec::pop) {
                Some(id) => trail.push(id),
                None if trail.is_empty() => break,
                None => backwards.extend(trail.pop()),
            }
        }
        if unused.values().any(|ids| !ids.is_empty()) {
            return Err(Halt::Fault);
        }
        let (mut pieces, mut plain) = (Vec::new(), Vec::new());
        for id in backwards.into_iter().rev() {
            plain.push(id);
            if let Some(cycles) = further.remove(&network.arcs[id].to) {
                pieces.push(Repeat { arcs: std::mem::take(&mut plain), times: 1 });
                pieces.extend(cycles);
            }
        }
        pieces.push(Repeat { arcs: plain, times: 1 });
        Ok(Walk(pieces))
    }

    /// Every arc with the number of times that its piece is taken.
    pub fn uses(&self) -> impl Iterator<Item = (usize, i128)> {
        self.0.iter().flat_map(|piece| piece.arcs.iter().map(|&id| (id, piece.times)))
    }

    pub(crate) fn flow(&self) -> Result<Flow, Halt> {
        let mut flow = Flow::new();
        self.uses().try_for_each(|(id, times)| add_to(&mut flow, [id], times))?;
        Ok(flow)
    }

    /// Replays the walk, and gives its sum if it is a run of `network`.
    pub fn sum(&self, network: &Network) -> Result<Vec<i128>, Halt> {
        let mut state = SOURCE;
        for Repeat { arcs, times } in &self.0 {
            let end = arcs.iter().try_fold(state, |state, &id| {
                network.arcs.get(id).filter(|arc| arc.from == state).map(|arc| arc.to)
            });
            state = end.filter(|&end| *times == 1 || *times > 1 && end == state).ok_or(Halt::Fault)?;
        }
        if state == GOAL { network.sum(self.uses()) } else { Err(Halt::Fault) }
    }
}

/// The simple path from the source, empty for a circulation, and the simple cycles that make up `flow`.
pub fn decompose(
    network: &Network,
    flow: &Flow,
    solvers: &mut Solvers,
) -> Result<(Vec<usize>, Vec<Repeat>), Halt> {
    let mut left = flow.clone();
    let mut leaving: HashMap<usize, Vec<usize>> = HashMap::new();
    for &id in flow.keys() {
        leaving.entry(network.arcs[id].from).or_default().push(id);
    }
    let (mut path, mut cycles) = (Vec::new(), Vec::new());
    for start in [SOURCE].into_iter().chain(flow.keys().map(|&id| network.arcs[id].from)) {
        // Walk on from `start`, and take out a cycle whenever the trail meets itself.
        let (mut trail, mut places) = (Vec::new(), HashMap::<usize, usize>::from([(start, 0)]));
        let mut state = start;
        while let Some(&id) = leaving.get(&state).and_then(|ids| ids.iter().find(|id| left[id] > 0)) {
            solvers.tick(8)?;
            trail.push(id);
            state = network.arcs[id].to;
            let place = *places.entry(state).or_insert(trail.len());
            if place < trail.len() {
                let arcs = trail.split_off(place);
                let times = arcs.iter().map(|id| left[id]).min().unwrap_or(0);
                add_to(&mut left, arcs.iter().copied(), -times)?;
                for id in &arcs[1..] {
                    places.remove(&network.arcs[*id].from);
                }
                cycles.push(Repeat { arcs, times });
            }
        }
        if start == SOURCE && !trail.is_empty() {
            add_to(&mut left, trail.iter().copied(), -1)?;
            path = trail;
        }
    }
    if left.values().all(|&count| count == 0) { Ok((path, cycles)) } else { Err(Halt::Fault) }
}
