//! Places a state diagram from left to right, in the columns of [`Layers`].
//!
//! Each slot is pulled towards the height of its neighbours. The nearest heights that keep a column in
//! order and apart are an isotonic regression, found by pooling adjacent violators. An arrow runs level
//! through a column and bends only between two, so it meets no state or label that it passes.

use itertools::Itertools;
use resync_machines::{Error, Machine, Meter, Stop};

use super::layers::Layers;
use super::scene::{Arrow, Node, Panel, Point, line, point, text_reach};
use super::{at_most, diagram};

const MOST_STATES: usize = 200;
const MOST_ARROWS: usize = 600;
const ROW_GAP: f64 = 16.0;
const COLUMN_GAP: f64 = 30.0;
const LOOP_HEIGHT: f64 = 26.0;
/// Between a label and its arrow.
const CLEARANCE: f64 = 3.0;
const ROUNDS: usize = 40;

pub fn placed(machine: &Machine, meter: &mut Meter) -> Result<Vec<Panel>, Error> {
    let mut panels = diagram::panels(machine, MOST_STATES, meter)?;
    let arrows = panels.iter().map(|panel| panel.arrows.len()).sum();
    at_most(MOST_ARROWS, arrows, "its diagram", "arrows")
        .map_err(|error| machine.error(error.kind, error.message + diagram::DOT_TAKES_MORE))?;
    panels.iter_mut().try_for_each(|panel| place(panel, meter))?;
    Ok(panels)
}

/// What a slot takes up around its centre.
#[derive(Clone, Copy, Default)]
struct Room {
    aside: f64,
    above: f64,
    below: f64,
}

struct Grid {
    layers: Layers,
    nodes: usize,
    rooms: Vec<Room>,
    heights: Vec<f64>,
    /// The left and right edge of each column.
    edges: Vec<[f64; 2]>,
}

fn place(panel: &mut Panel, meter: &mut Meter) -> Result<(), Stop> {
    let layers = Layers::new(panel, meter)?;
    let slots = layers.column_of.len();
    let (rooms, heights) = (vec![Room::default(); slots], vec![0.0; slots]);
    let mut grid = Grid { layers, nodes: panel.nodes.len(), rooms, heights, edges: Vec::new() };
    for (room, reach) in grid.rooms.iter_mut().zip(panel.nodes.iter().map(Node::reach)) {
        *room = Room { aside: reach.x, above: reach.y, below: reach.y };
    }
    for (index, arrow) in panel.arrows.iter().enumerate().filter(|(_, arrow)| !arrow.label.is_empty()) {
        let (slot, reach) = (grid.label_slot(index), text_reach(&arrow.label));
        let room = &mut grid.rooms[slot];
        room.aside = room.aside.max(reach.x);
        room.above += 2.0 * reach.y + CLEARANCE + if arrow.from == arrow.to { LOOP_HEIGHT } else { 0.0 };
    }
    grid.settle(meter)?;
    // The lower of two opposite arrows has its label on the outside.
    for (index, arrow) in panel.arrows.iter().enumerate().filter(|(_, arrow)| arrow.from != arrow.to) {
        let opposite = panel.arrows.iter().position(|other| (other.to, other.from) == (arrow.from, arrow.to));
        let slot = grid.label_slot(index);
        if opposite.is_some_and(|other| grid.heights[grid.label_slot(other)] < grid.heights[slot]) {
            let room = &mut grid.rooms[slot];
            (room.above, room.below) = (room.below, room.above);
        }
    }
    grid.settle(meter)?;
    grid.spread();
    panel.nodes.iter_mut().enumerate().for_each(|(slot, node)| node.centre = grid.centre(slot));
    for (index, arrow) in panel.arrows.iter_mut().enumerate() {
        let (slot, half_label) = (grid.label_slot(index), text_reach(&arrow.label).y);
        let Room { above, below, .. } = grid.rooms[slot];
        arrow.label_centre = grid.centre(slot)
            + point(0.0, if below > above { below - half_label } else { half_label - above });
        if arrow.from == arrow.to {
            arrow.route = loop_route(&panel.nodes[slot]);
        } else {
            grid.route(arrow, &grid.layers.chains[index], &panel.nodes);
        }
    }
    Ok(())
}

fn loop_route(node: &Node) -> Vec<Point> {
    let top = node.centre - point(0.0, node.reach().y + LOOP_HEIGHT);
    let [start, end] = [-1.0, 1.0].map(|side| node.border_towards(top + point(22.0 * side, 0.0)));
    let (up, aside) = (point(0.0, -14.0), point(1.0, 0.0));
    vec![
        start,
        start + up - aside * 8.0,
        top - aside * 14.0,
        top,
        top + aside * 14.0,
        end + up + aside * 8.0,
        end,
    ]
}

impl Grid {
    /// The slot between two states' columns that is nearest the middle of the arrow.
    fn label_slot(&self, arrow: usize) -> usize {
        let chain = &self.layers.chains[arrow];
        if chain.len() < 3 { chain[0] } else { chain[(chain.len() / 2 - 1) | 1] }
    }

    fn centre(&self, slot: usize) -> Point {
        let [left, right] = self.edges[self.layers.column_of[slot]];
        point((left + right) / 2.0, self.heights[slot])
    }

    fn settle(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        for round in 0..ROUNDS {
            let (order, passed) = self.layers.sweep(round);
            // The first rounds look back only, which carries a height along a whole arrow at once.
            let sides = if round < 4 { passed..passed + 1 } else { 0..2 };
            for index in order {
                let column = &self.layers.columns[index];
                meter.tick(4 * column.len())?;
                let gaps = column
                    .iter()
                    .tuple_windows()
                    .map(|(&a, &b)| self.rooms[a].below + ROW_GAP + self.rooms[b].above);
                let offsets = [0.0].into_iter().chain(gaps).scan(0.0, |sum, gap| {
                    *sum += gap;
                    Some(*sum)
                });
                let offsets = offsets.collect_vec();
                let wishes = column.iter().zip(&offsets).map(|(&slot, offset)| {
                    let (height, weight) = self.wish(slot, sides.clone(), round >= ROUNDS / 2);
                    (height - offset, weight)
                });
                for ((&slot, offset), height) in column.iter().zip(&offsets).zip(isotonic(wishes)) {
                    self.heights[slot] = height + offset;
                }
            }
        }
        Ok(())
    }

    /// Where the neighbours on these sides pull a slot, and how hard. With `snaps`, the nearer pull harder,
    /// which makes an arrow that is almost level quite level.
    fn wish(&self, slot: usize, sides: std::ops::Range<usize>, snaps: bool) -> (f64, f64) {
        const INERTIA: f64 = 1e-6;
        let (mut moment, mut total) = (self.heights[slot] * INERTIA, INERTIA);
        for &other in self.layers.neighbours[slot][sides].iter().flatten() {
            let stiffness = if slot.min(other) >= self.nodes { 4.0 } else { 1.0 };
            let distance = if snaps { (self.heights[other] - self.heights[slot]).abs() + 0.1 } else { 1.0 };
            moment += self.heights[other] * stiffness / distance;
            total += stiffness / distance;
        }
        (moment / total, total)
    }

    /// Gives the columns their edges. Steep arrows get a wider gap.
    fn spread(&mut self) {
        let mut left = 0.0;
        for column in &self.layers.columns {
            let width = 2.0 * column.iter().map(|&slot| self.rooms[slot].aside).fold(0.0, f64::max);
            let climbs = column.iter().flat_map(|&slot| {
                let heights = &self.heights;
                self.layers.neighbours[slot][1]
                    .iter()
                    .map(move |&other| (heights[other] - heights[slot]).abs())
            });
            self.edges.push([left, left + width]);
            left += width + (0.35 * climbs.fold(0.0, f64::max)).clamp(COLUMN_GAP, 6.0 * COLUMN_GAP);
        }
    }

    fn route(&self, arrow: &mut Arrow, chain: &[usize], nodes: &[Node]) {
        for (&a, &b) in chain.iter().tuple_windows() {
            let ([start, first], [end, second]) = (self.port(a, b, nodes), self.port(b, a, nodes));
            match arrow.route.last() {
                None => arrow.route.push(start),
                Some(&last) if last != start => arrow.route.extend(&line(last, start)[1..]),
                Some(_) => {}
            }
            arrow.route.extend([first, second, end]);
        }
    }

    /// Where an arrow leaves `slot` for the column of `other`, and the control point that follows.
    fn port(&self, slot: usize, other: usize, nodes: &[Node]) -> [Point; 2] {
        let [mine, theirs] = [slot, other].map(|slot| self.layers.column_of[slot]);
        let side = usize::from(mine < theirs);
        let edge = point(self.edges[mine][side], self.heights[slot]);
        let (gap, climb) = (self.edges[theirs][1 - side] - edge.x, self.heights[other] - edge.y);
        match nodes.get(slot) {
            None => [edge, edge + point(0.5 * gap, 0.0)],
            Some(node) => {
                // Arrows fan out by their climb, but stay clear of the column's other slots.
                let control = edge + point(0.4 * gap, 50.0 * climb / (climb.abs() + 50.0));
                [node.border_towards(control), control]
            }
        }
    }
}

/// The non-decreasing sequence nearest to these values, each with its weight.
fn isotonic(values: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (mut mean, mut weight) in values {
        let mut size = 1;
        while let Some((other_mean, other_weight, other_size)) = pools.pop_if(|pool| pool.0 > mean) {
            mean = (mean * weight + other_mean * other_weight) / (weight + other_weight);
            weight += other_weight;
            size += other_size;
        }
        pools.push((mean, weight, size));
    }
    pools.into_iter().flat_map(|(mean, _, size)| std::iter::repeat_n(mean, size)).collect()
}
