//! A short run of sum zero, by breadth-first search from both ends.
//!
//! One search holds the sums from the source, the other the negated sums to the goal, and a run is a
//! state at which they meet. Each side sees about the square root of what one search alone would.

use super::network::{Direction, Found, GOAL, Network, SOURCE, ids_back};
use crate::Interner;
use crate::arithmetic::plus;
use crate::solvers::{Halt, Solvers};

struct Side {
    direction: Direction,
    pairs: Interner<(usize, Vec<i128>)>,
    /// For each pair, the one before it and the id of the arc between.
    parents: Vec<Option<(usize, usize)>>,
    expanded: usize,
}

impl Side {
    fn frontier(&self) -> usize {
        self.pairs.len() - self.expanded
    }
}

/// The ids along the run. A sum that overflows ends the search as its cap does.
pub fn short_run(
    network: &Network,
    most_pairs: usize,
    solvers: &mut Solvers,
) -> Result<Found<Vec<usize>>, Halt> {
    let mut sides =
        [(SOURCE, Direction::Forward), (GOAL, Direction::Backward)].map(|(end, direction)| Side {
            direction,
            pairs: [(end, vec![0; network.counters])].into_iter().collect(),
            parents: vec![None],
            expanded: 0,
        });
    while sides.iter().all(|side| side.frontier() > 0) {
        if sides[1].frontier() < sides[0].frontier() {
            sides.reverse();
        }
        let [side, other] = &mut sides;
        let sign = if side.direction == Direction::Forward { 1 } else { -1 };
        for index in side.expanded..side.pairs.len() {
            if side.pairs.len() + other.pairs.len() > most_pairs {
                return Ok(Found::TooMany);
            }
            side.expanded += 1;
            for (position, next) in network.around(side.pairs[index].0, side.direction) {
                solvers.tick(8)?;
                let arc = &network.arcs[position];
                let pairs = side.pairs[index].1.iter().zip(&arc.weight);
                let Ok(sum) = pairs.map(|(&total, weight)| plus(total, sign * weight)).collect() else {
                    return Ok(Found::TooMany);
                };
                let (here, true) = side.pairs.insert_full((next, sum)) else { continue };
                side.parents.push(Some((index, arc.id)));
                if let Some(there) = other.pairs.get_index_of(&side.pairs[here]) {
                    let (ours, theirs) = (ids_back(&side.parents, here), ids_back(&other.parents, there));
                    let (before, after) = if sign > 0 { (ours, theirs) } else { (theirs, ours) };
                    return Ok(Found::One(before.into_iter().rev().chain(after).collect()));
                }
            }
        }
    }
    Ok(Found::Nothing)
}
