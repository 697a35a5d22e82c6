//! Sorts a graph into columns, after Sugiyama, Tagawa and Toda.
//!
//! The arrows that close a cycle in a depth-first search point backwards, and all others forwards.
//! States take every other column, which leaves the rest to labels. An arrow has a slot of its own in
//! each column that it passes. Sweeps then sort each column by the mean place of the neighbours in the
//! one before, and the order with the fewest crossings is kept.

use itertools::Itertools;
use resync_machines::{Meter, Stop};

use super::scene::Panel;

const SWEEPS: usize = 16;

/// The first slots are the nodes.
pub struct Layers {
    /// The slots of each column, from the top.
    pub columns: Vec<Vec<usize>>,
    pub column_of: Vec<usize>,
    /// For each slot, those joined to it on the left and on the right.
    pub neighbours: Vec<[Vec<usize>; 2]>,
    /// For each arrow, its slots from tail to head. A loop has only its node.
    pub chains: Vec<Vec<usize>>,
}

impl Layers {
    pub fn new(panel: &Panel, meter: &mut Meter) -> Result<Self, Stop> {
        let mut column_of = node_columns(panel);
        let mut chains = Vec::new();
        for arrow in &panel.arrows {
            let (start, end) = (column_of[arrow.from], column_of[arrow.to]);
            let first = column_of.len();
            column_of.extend(
                (1..start.abs_diff(end)).map(|step| if start < end { start + step } else { start - step }),
            );
            meter.tick(column_of.len() - first)?;
            chains.push(
                [arrow.from]
                    .into_iter()
                    .chain(first..column_of.len())
                    .chain([arrow.to])
                    .dedup()
                    .collect_vec(),
            );
        }
        let mut neighbours = vec![[Vec::new(), Vec::new()]; column_of.len()];
        for (&a, &b) in chains.iter().flat_map(|chain| chain.iter().tuple_windows()) {
            let side = usize::from(column_of[a] < column_of[b]);
            neighbours[a][side].push(b);
            neighbours[b][1 - side].push(a);
        }
        let mut columns = vec![Vec::new(); column_of.iter().max().map_or(0, |last| last + 1)];
        column_of.iter().enumerate().for_each(|(slot, &column)| columns[column].push(slot));
        let mut layers = Layers { columns, column_of, neighbours, chains };
        layers.untangle(meter)?;
        Ok(layers)
    }

    /// The numbers of the columns, and the side that a sweep has passed, for sweeps that go back and forth.
    pub fn sweep(&self, number: usize) -> (impl Iterator<Item = usize> + use<>, usize) {
        let (count, side) = (self.columns.len(), number % 2);
        ((0..count).map(move |step| if side == 0 { step } else { count - 1 - step }), side)
    }

    fn untangle(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let mut place = vec![0; self.column_of.len()];
        let mut best = (usize::MAX, Vec::new());
        for number in 0..SWEEPS {
            let (order, side) = self.sweep(number);
            let mut crossings = 0;
            for index in order {
                let column = &mut self.columns[index];
                meter.tick(16 * column.len())?;
                let places = |slot: usize| {
                    self.neighbours[slot][side].iter().map(|&other| place[other]).sorted_unstable()
                };
                // A slot with no neighbour there stays below the one that it follows.
                let mut mean = 0;
                let keyed = column.iter().map(|&slot| {
                    mean =
                        (1024 * places(slot).sum::<usize>()).checked_div(places(slot).len()).unwrap_or(mean);
                    (mean, slot)
                });
                *column = keyed.sorted_by_key(|entry| entry.0).map(|entry| entry.1).collect();
                crossings += inversions(column.iter().flat_map(|&slot| places(slot)));
                column.iter().enumerate().for_each(|(row, &slot)| place[slot] = row);
            }
            if crossings < best.0 {
                best = (crossings, self.columns.clone());
            }
        }
        self.columns = best.1;
        Ok(())
    }
}

fn inversions(values: impl Iterator<Item = usize>) -> usize {
    let mut earlier = Vec::new();
    let greater_before = |value| {
        let place = earlier.partition_point(|&other| other <= value);
        earlier.insert(place, value);
        earlier.len() - 1 - place
    };
    values.map(greater_before).sum()
}

fn node_columns(panel: &Panel) -> Vec<usize> {
    let count = panel.nodes.len();
    let (mut successors, mut is_entered) = (vec![Vec::new(); count], vec![false; count]);
    for arrow in panel.arrows.iter().filter(|arrow| arrow.from != arrow.to) {
        successors[arrow.from].push(arrow.to);
        is_entered[arrow.to] = true;
    }
    let is_start = |node: usize| !is_entered[node] && !panel.nodes[node].has_outline();

    let (mut is_seen, mut finished) = (vec![false; count], Vec::new());
    for root in (0..count).sorted_by_key(|&node| (!is_start(node), is_entered[node])) {
        let mut path = if std::mem::replace(&mut is_seen[root], true) { Vec::new() } else { vec![root] };
        while let Some(&node) = path.last() {
            match successors[node].iter().find(|&&next| !is_seen[next]) {
                Some(&next) => {
                    is_seen[next] = true;
                    path.push(next);
                }
                None => finished.extend(path.pop()),
            }
        }
    }

    let (mut columns, mut is_placed) = (vec![1; count], vec![false; count]);
    for &node in finished.iter().rev() {
        is_placed[node] = true;
        for &next in successors[node].iter().filter(|&&next| !is_placed[next] && !is_start(node)) {
            columns[next] = columns[next].max(columns[node] + 2);
        }
    }
    // The arrow into an initial state has no label, so it needs no column.
    for start in (0..count).filter(|&node| is_start(node)) {
        columns[start] = columns[successors[start][0]] - 1;
    }
    columns
}
