//! The product of two crossing automata, in which each run marks one letter of its output.
//!
//! At each boundary, a run's mark comes after some number of its crossings. Those numbers on the two
//! sides of a cell tell which of the cell's visits come before the mark, so the letters before the mark
//! can be counted from left to right. One counter holds the difference of the two counts.

use resync_encodings::{GOAL, Network, SOURCE};
use resync_machines::automata::graph::{LabelledArc, UNREACHABLE, state_for};
use resync_machines::{Graph, Interner, Meter, State, Stop, Symbol, id};

use super::crossing::Crossings;

/// What the paths of sum zero mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marks {
    /// Different letters at one place of the two outputs. Each output ends in ⊣, so lengths count too.
    Clash,
    /// The letters at one place of the two outputs.
    SamePlace,
    /// A letter and the next one, in one run.
    Neighbours,
}

/// Where a run's mark lies in time, as one cell sees it.
#[derive(Clone, Copy)]
struct Moment {
    /// The crossings before it, on the cell's left and right.
    crossed: [u32; 2],
    /// The letters that the cell writes before it.
    written: u32,
    /// The marked letter, if the cell writes it.
    letter: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Marking {
    /// The number of each run's cell.
    pub cells: [u32; 2],
    /// For each run, which of the cell's letters is marked.
    pub slots: [Option<u32>; 2],
    pub weight: i32,
}

pub type MarkedArc = LabelledArc<Marking>;

/// Trimmed, with its states numbered as in a [`Network`].
pub struct Marked {
    pub arcs: Vec<(State, MarkedArc)>,
    pub states: usize,
}

fn moments(crossings: &Crossings, cell: usize) -> Vec<Moment> {
    let mut now = Moment { crossed: [0; 2], written: 0, letter: None };
    let mut moments = vec![now];
    for visit in crossings.visits_to(cell) {
        let machine = crossings.visits.machine;
        now.crossed[usize::from(machine.reads_left(visit.from))] += 1;
        for &letter in &visit.word {
            moments.push(Moment { letter: Some(letter), ..now });
            now.written += 1;
        }
        now.crossed[usize::from(!machine.reads_left(visit.exit))] += 1;
        moments.push(now);
    }
    moments
}

impl Marked {
    pub fn new(sides: [&Crossings; 2], marks: Marks, meter: &mut Meter) -> Result<Self, Stop> {
        meter.announce("building the marked product".to_owned());
        let machines = sides.map(|side| &side.automaton.machine);
        let all_moments =
            sides.map(|side| (0..side.cells.len()).map(|cell| moments(side, cell)).collect::<Vec<_>>());
        // The two sequences, the crossings before each mark, and a marked letter that still awaits the other.
        let ends = [([State(0); 2], [1; 2], None), ([State(1); 2], [0; 2], None)];
        let mut nodes: Interner<([State; 2], [u32; 2], Option<Symbol>)> = ends.into_iter().collect();
        let mut graph = Graph::with_capacity(0, 0);
        while let Some(&([p, q], crossed, awaiting)) = nodes.get_index(graph.states()) {
            for first in machines[0].graph.from(p) {
                let partners = if marks == Marks::Neighbours {
                    std::slice::from_ref(first)
                } else {
                    machines[1].reading(q, first.read)
                };
                for second in partners.iter().filter(|second| {
                    sides[0].automaton.next(first.to).input & sides[1].automaton.next(second.to).input != 0
                }) {
                    let (Some(one), Some(other)) = (sides[0].cell_of(first), sides[1].cell_of(second)) else {
                        continue;
                    };
                    let at = |side: usize, cell: usize| {
                        let moments = all_moments[side][cell].iter();
                        moments.filter(move |moment| moment.crossed[0] == crossed[side])
                    };
                    meter.tick(all_moments[0][one].len())?;
                    for (x, y) in itertools::iproduct!(at(0, one), at(1, other)) {
                        meter.tick(4)?;
                        let mut letters = [awaiting, x.letter, y.letter].into_iter().flatten();
                        let awaiting = match (marks, letters.next(), letters.next()) {
                            (Marks::Clash, Some(letter), Some(same)) if letter == same => continue,
                            (Marks::Clash, letter, None) => letter,
                            (Marks::SamePlace | Marks::Neighbours, ..)
                                if [x.letter, y.letter].contains(&Some(Symbol::RIGHT_END)) =>
                            {
                                continue;
                            }
                            _ => None,
                        };
                        let node = ([first.to, second.to], [x.crossed[1], y.crossed[1]], awaiting);
                        let to = state_for(&mut nodes, node)?;
                        let head_start = i32::from(marks == Marks::Neighbours && p == State(0));
                        let weight =
                            id(x.written as usize)? as i32 - id(y.written as usize)? as i32 + head_start;
                        let cells = [id(one)?, id(other)?];
                        let slots = [x, y].map(|moment| moment.letter.map(|_| moment.written));
                        graph.push(MarkedArc { label: Marking { cells, slots, weight }, to });
                    }
                }
            }
            graph.close_state()?;
        }
        let distance = graph.distances_to(graph.states(), &[State(GOAL as u32)], meter)?;
        let mut useful: Interner<State> = [SOURCE, GOAL].map(|end| State(end as u32)).into_iter().collect();
        let mut number = |state: State| State(useful.insert_full(state).0 as u32);
        let arcs = graph.edges().filter(|(_, arc)| distance[arc.to.index()] != UNREACHABLE);
        let arcs = arcs.map(|(from, arc)| (number(from), MarkedArc { to: number(arc.to), ..arc })).collect();
        Ok(Marked { arcs, states: useful.len() })
    }

    /// Its arcs have the numbers of [`Marked::arcs`].
    pub fn network(&self) -> Network {
        let mut network = Network::new(1);
        for (from, arc) in &self.arcs {
            network.add(from.index(), arc.to.index(), [arc.label.weight.into()]);
        }
        network
    }

    /// The cells of each run along these arcs.
    pub fn cells(&self, arcs: &[usize]) -> [Vec<usize>; 2] {
        [0, 1].map(|side| arcs.iter().map(|&arc| self.arcs[arc].1.label.cells[side] as usize).collect())
    }
}
