//! The graph searches that the checker needs.

use std::hash::Hash;
use std::iter::repeat;

use indexmap::IndexSet;
use resync_machines::{Meter, Stop};

pub type Set<T> = IndexSet<T, hashbrown::DefaultHashBuilder>;

/// All that `next` reaches from `starts`, numbered in order of discovery.
pub fn reach<T: Eq + Hash>(
    starts: impl IntoIterator<Item = T>,
    mut next: impl FnMut(&T) -> Vec<T>,
    meter: &mut Meter,
) -> Result<Set<T>, Stop> {
    let (mut reached, mut done): (Set<T>, _) = (starts.into_iter().collect(), 0);
    while let Some(found) = reached.get_index(done).map(&mut next) {
        meter.tick(8 + 8 * found.len())?;
        reached.extend(found);
        done += 1;
    }
    Ok(reached)
}

/// The labelled arcs between all that `arcs` reaches from `starts`, with the nodes numbered as by [`reach`].
pub fn numbered_arcs<T: Eq + Hash, L>(
    starts: [T; 2],
    arcs: impl Fn(&T) -> Vec<(L, T)>,
    meter: &mut Meter,
) -> Result<Vec<(usize, L, usize)>, Stop> {
    let nodes = reach(starts, |node| arcs(node).into_iter().map(|arc| arc.1).collect(), meter)?;
    let all = nodes.iter().enumerate().flat_map(|(from, node)| repeat(from).zip(arcs(node)));
    Ok(all.filter_map(|(from, (label, to))| Some((from, label, nodes.get_index_of(&to)?))).collect())
}

/// The strongly connected component of each node, by Kosaraju's two passes.
pub fn components(nodes: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let (mut after, mut before) = (vec![Vec::new(); nodes], vec![Vec::new(); nodes]);
    for (from, to) in arcs {
        after[from].push(to);
        before[to].push(from);
    }
    let (mut is_seen, mut finished) = (vec![false; nodes], Vec::new());
    for root in 0..nodes {
        let mut path = Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
        while let Some(&node) = path.last() {
            match after[node].pop() {
                Some(next) => path.extend((!std::mem::replace(&mut is_seen[next], true)).then_some(next)),
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut component = vec![usize::MAX; nodes];
    for root in finished.into_iter().rev() {
        let mut open = vec![root];
        while let Some(node) = open.pop() {
            if component[node] == usize::MAX {
                component[node] = root;
                open.extend(&before[node]);
            }
        }
    }
    component
}
