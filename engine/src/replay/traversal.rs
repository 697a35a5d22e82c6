//! Traversal: the most sources that have a letter moved across one cut in one direction (Kuperberg and
//! Martens, "Regular resynchronizability of origin transducers is undecidable", MFCS 2020).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashSet;
use itertools::Itertools;
use resync_machines::{Meter, OriginGraph, Stop};

use crate::dfa::Dfa;
use crate::replay::Nearest;

/// How many sources may cross a cut to the right, and how many to the left.
pub type Widths = [u64; 2];

/// For each source, the lowest and the highest position among itself and its targets.
type Reaches = BTreeMap<usize, (usize, usize)>;

fn extend(reaches: &mut Reaches, source: usize, target: usize) {
    if source != target {
        let (lowest, highest) = reaches.entry(source).or_insert((source, source));
        (*lowest, *highest) = (target.min(*lowest), target.max(*highest));
    }
}

fn widths(reaches: &Reaches) -> Widths {
    [true, false].map(|is_rightward| {
        let changes = reaches.iter().flat_map(|(&source, &(lowest, highest))| {
            if is_rightward { [(source, 1), (highest, -1)] } else { [(lowest, 1), (source, -1)] }
        });
        let counts = changes.sorted().scan(0i64, |count, (_, change)| {
            *count += change;
            Some(*count)
        });
        counts.max().unwrap_or(0) as u64
    })
}

pub fn wider([right, left]: Widths) -> u64 {
    right.max(left)
}

pub fn traversal(source: &OriginGraph, target: &OriginGraph) -> u64 {
    let mut reaches = Reaches::new();
    for (&source, &target) in source.origins.iter().zip(&target.origins) {
        extend(&mut reaches, source, target);
    }
    wider(widths(&reaches))
}

/// The graph with origins among `sources` from which the traversal to `target` is least, and its widths.
/// Traversal only grows along a path, so Dijkstra's algorithm finds it.
pub fn nearest(
    sources: &Dfa,
    target: &OriginGraph,
    meter: &mut Meter,
) -> Result<Option<(Nearest, Widths)>, Stop> {
    let start = |state| (Reverse((0, 0)), 0, state, Reaches::new(), Vec::new());
    let mut open: BinaryHeap<_> = sources.start().map(start).into_iter().collect();
    let mut seen = HashSet::new();
    while let Some((_, written, state, reaches, origins)) = open.pop() {
        let Some(&place) = target.origins.get(written) else {
            let (widths, graph) = (widths(&reaches), OriginGraph { origins, ..target.clone() });
            return Ok(Some((Nearest { distance: wider(widths), graph }, widths)));
        };
        for &(source, to) in sources.row(state) {
            meter.tick(8 + 4 * reaches.len() + written / 8)?;
            let mut reaches = reaches.clone();
            extend(&mut reaches, source as usize, place);
            if seen.insert((to, reaches.clone())) {
                let origins = [origins.as_slice(), &[source as usize]].concat();
                let widths = widths(&reaches);
                let cost = (wider(widths), widths[0] + widths[1]);
                open.push((Reverse(cost), written + 1, to, reaches, origins));
            }
        }
    }
    Ok(None)
}
