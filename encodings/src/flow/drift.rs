//! Which way the cycles of a network drift, under a cost on its arcs.
//!
//! Bellman–Ford finds either a negative cycle or a *potential*: a height for each state under which no
//! arc has a negative cost. The potential proves that no cycle is negative, and the cycles of cost zero
//! are those whose arcs all cost nothing under it.

use std::collections::VecDeque;

use super::network::{Direction, Network};
use crate::arithmetic::{plus, product};
use crate::solvers::{Halt, Solvers};

pub enum Distances {
    /// `None` for a state that was not reached.
    Least(Vec<Option<i128>>),
    /// The positions of its arcs.
    NegativeCycle(Vec<usize>),
}

/// The least cost from one of `starts` to each state, or in the other direction to one of them.
pub fn distances(
    network: &Network,
    costs: &[i128],
    starts: impl IntoIterator<Item = usize>,
    direction: Direction,
    solvers: &mut Solvers,
) -> Result<Distances, Halt> {
    let states = network.states();
    let (mut distance, mut is_open) = (vec![None; states], vec![false; states]);
    let mut parent: Vec<Option<(usize, usize)>> = vec![None; states];
    let mut open: VecDeque<usize> = starts.into_iter().collect();
    for &start in &open {
        (distance[start], is_open[start]) = (Some(0i128), true);
    }
    let mut improvements = 0;
    while let Some(state) = open.pop_front() {
        is_open[state] = false;
        for (position, next) in network.around(state, direction) {
            solvers.tick(1)?;
            let through = plus(distance[state].ok_or(Halt::Fault)?, costs[position])?;
            if distance[next].is_some_and(|known| known <= through) {
                continue;
            }
            (distance[next], parent[next]) = (Some(through), Some((state, position)));
            if !std::mem::replace(&mut is_open[next], true) {
                open.push_back(next);
            }
            improvements += 1;
            if improvements % states == 0
                && let Some(cycle) = cycle_of_parents(&parent)
            {
                return Ok(Distances::NegativeCycle(cycle));
            }
        }
    }
    Ok(Distances::Least(distance))
}

/// A cycle among the arcs that last improved each state is negative.
fn cycle_of_parents(parent: &[Option<(usize, usize)>]) -> Option<Vec<usize>> {
    let mut seen_from = vec![usize::MAX; parent.len()];
    (0..parent.len()).find_map(|start| {
        let mut state = start;
        while seen_from[state] == usize::MAX {
            seen_from[state] = start;
            state = parent[state]?.0;
        }
        let around =
            std::iter::successors(parent[state], |&(before, _)| parent[before].filter(|_| before != state));
        (seen_from[state] == start).then(|| around.map(|(_, position)| position).collect())
    })
}

/// For each arc, whether it costs nothing under a potential; or a negative cycle if there is no potential.
pub fn tight_arcs(
    network: &Network,
    costs: &[i128],
    solvers: &mut Solvers,
) -> Result<Result<Vec<bool>, Vec<usize>>, Halt> {
    Ok(match distances(network, costs, 0..network.states(), Direction::Forward, solvers)? {
        Distances::NegativeCycle(cycle) => Err(cycle),
        Distances::Least(height) => {
            let reached = |from: usize, cost| height[from].and_then(|from| from.checked_add(cost));
            let arcs = network.arcs.iter().zip(costs);
            Ok(arcs.map(|(arc, &cost)| reached(arc.from, cost) == height[arc.to]).collect())
        }
    })
}

/// The first counter of each arc, times `sign`.
pub fn signed_costs(network: &Network, sign: i128) -> Result<Vec<i128>, Halt> {
    network.arcs.iter().map(|arc| product(sign, *arc.weight.first().unwrap_or(&0))).collect()
}

/// Which states lie on a closed walk that sums to zero in the first counter and takes an arc that
/// `progresses`, given its number.
pub fn steady_states(
    network: &Network,
    progresses: impl Fn(usize) -> bool,
    solvers: &mut Solvers,
) -> Result<Vec<bool>, Halt> {
    let mut is_steady = vec![false; network.states()];
    for positions in network.components(&|_| true) {
        let component = network.part(positions);
        let tight = match tight_arcs(&component, &signed_costs(&component, 1)?, solvers)? {
            Ok(tight) => tight,
            // With cycles of both signs, any closed walk can be made up to zero.
            Err(_) => tight_arcs(&component, &signed_costs(&component, -1)?, solvers)?
                .unwrap_or_else(|_| vec![true; component.arcs.len()]),
        };
        for level in component.components(&|position| tight[position]) {
            let ids = || level.iter().map(|&position| component.arcs[position].id);
            if ids().any(&progresses) {
                ids().for_each(|id| is_steady[network.arcs[id].from] = true);
            }
        }
    }
    solvers.unless_stopped(|_| Ok(is_steady))
}

/// A height for each state. Within each strongly connected part whose cycles have sums of one sign in the
/// first counter, no arc has the other sign once the heights of its ends are taken into account.
pub fn potentials(network: &Network, solvers: &mut Solvers) -> Result<Vec<i128>, Halt> {
    let mut heights = vec![0; network.states()];
    for positions in network.components(&|_| true) {
        let component = network.part(positions);
        for sign in [1, -1] {
            let costs = signed_costs(&component, sign)?;
            if let Distances::Least(least) =
                distances(&component, &costs, 0..component.states(), Direction::Forward, solvers)?
            {
                for arc in &component.arcs {
                    heights[network.arcs[arc.id].from] = sign * least[arc.from].unwrap_or(0);
                }
                break;
            }
        }
    }
    solvers.unless_stopped(|_| Ok(heights))
}
