//! Replays a witness on a machine, with no bound and no knowledge of how the witness was found.
//!
//! The runs with a given input and output are the paths through triples of a state, the letters read
//! and the letters written. Delay and lag are maxima along such a path, so the nearest run is a
//! bottleneck shortest path, which Dijkstra's algorithm finds.

pub mod run;
pub mod traversal;
pub mod twoway;
pub mod weighed;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use resync_machines::{LetterMachine, Measure, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use crate::replay::run::lattice;

#[derive(Clone, Debug)]
pub struct Nearest {
    pub distance: u64,
    pub graph: OriginGraph,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Point {
    read: u32,
    written: u32,
    state: State,
}

/// The run of `machine` with the input and output of `target` whose origins are nearest to it.
/// `None` proves that the machine lacks the pair.
pub fn nearest(
    machine: &LetterMachine,
    target: &OriginGraph,
    measure: Measure,
    meter: &mut Meter,
) -> Result<Option<Nearest>, Stop> {
    id(target.input.len() + target.output.len() + 2)?;
    let ruler = match measure {
        Measure::Delay => Ruler::delay(target),
        Measure::Lag => Ruler::lag(target),
        Measure::Traversal => {
            let sources = lattice(machine, &target.input, meter)?.origins_of(&target.output, meter)?;
            return Ok(traversal::nearest(&sources, target, meter)?.map(|(nearest, _)| nearest));
        }
    };
    let letter = |word: &[Symbol], at: u32| word.get(at as usize).copied().unwrap_or(Symbol::RIGHT_END);
    let mut parents: HashMap<Point, Option<(Point, Step)>> = HashMap::new();
    // Among equally near points the furthest along comes first, so a success is found quickly.
    let start = |&state: &State| (Reverse(0), Point { read: 0, written: 0, state }, None);
    let mut open: BinaryHeap<_> = machine.initial.iter().map(start).collect();
    while let Some((Reverse(distance), point, parent)) = open.pop() {
        if parents.try_insert(point, parent).is_err() {
            continue;
        }
        if point.state == machine.sink {
            let back = std::iter::successors(parent, |(point, _)| parents[point]);
            let steps: Vec<Step> = back.map(|(_, step)| step).collect();
            let graph = OriginGraph::of_run(steps.into_iter().rev());
            return Ok(Some(Nearest { distance: distance as u64, graph }));
        }
        let reading = machine.reading(point.state, letter(&target.input, point.read));
        meter.tick(4)?;
        for &step in machine.silent(point.state).iter().chain(reading) {
            meter.tick(1)?;
            if step.write.is_none() || step.write == letter(&target.output, point.written) {
                let next = Point {
                    read: point.read + u32::from(!step.read.is_none()),
                    written: point.written + u32::from(!step.write.is_none()),
                    state: step.to,
                };
                open.push((Reverse(distance.max(ruler.distance(point, next))), next, Some((point, step))));
            }
        }
    }
    Ok(None)
}

/// Does `machine` have exactly this origin graph?
pub fn has_graph(machine: &LetterMachine, graph: &OriginGraph, meter: &mut Meter) -> Result<bool, Stop> {
    Ok(nearest(machine, graph, Measure::Delay, meter)?.is_some_and(|run| run.distance == 0))
}

/// Fails unless `machine` has `graph`. Every witness passes here before it is reported.
pub fn confirm(machine: &LetterMachine, graph: &OriginGraph, meter: &mut Meter) -> Result<(), Stop> {
    if has_graph(machine, graph, meter)? { Ok(()) } else { Err(Stop::Fault) }
}

/// Measures single steps of a run against the target.
enum Ruler {
    /// The target's letters written by each cut.
    Delay(Vec<u32>),
    /// The target's letters read by each length of its synchronized word.
    Lag(Vec<u32>),
}

impl Ruler {
    fn written_by_cuts(target: &OriginGraph) -> impl Iterator<Item = usize> {
        (0..=target.input.len()).map(|cut| target.origins.partition_point(|&origin| origin <= cut))
    }

    fn delay(target: &OriginGraph) -> Self {
        Ruler::Delay(Ruler::written_by_cuts(target).map(|written| written as u32).collect())
    }

    fn lag(target: &OriginGraph) -> Self {
        let mut read = Vec::new();
        for (cut, written) in Ruler::written_by_cuts(target).enumerate() {
            read.resize(cut + written + 1, cut as u32);
        }
        Ruler::Lag(read)
    }

    fn distance(&self, from: Point, to: Point) -> u32 {
        match self {
            Ruler::Delay(_) if to.read == from.read => 0,
            Ruler::Delay(written) => written[from.read as usize].abs_diff(from.written),
            Ruler::Lag(read) => {
                // Past the end lie only the markers, on which all runs agree.
                let after =
                    |written| read.get((to.read + written) as usize).map_or(0, |n| n.abs_diff(to.read));
                after(from.written).max(after(to.written))
            }
        }
    }
}
