//! The product of two machines on their input: its paths are pairs of runs that read the same word.
//!
//! Between two letters, the left machine makes its silent moves first and the right one second, so a
//! pair of runs is one path. In the product of a machine with itself, the two runs move as one until
//! they part; the machine is ambiguous if they can part and still both accept.
//!
//! The product grows breadth first. Its outputs are compared each time its size has quadrupled, so
//! a machine with many outputs a word shows a clash long before its whole square is built.

use resync_machines::automata::graph::{LabelledArc, state_for};
use resync_machines::{Graph, Interner, LetterMachine, Meter, State, Step, Stop, Symbol};

use super::agreement::{Agreement, Labels, agreement};
use super::lookahead::Indexed;

const STANDS_STILL: u32 = u32::MAX;
const FIRST_COMPARISON: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// The two runs have been one so far.
    Together,
    LeftMoves,
    /// The left run's next arc reads.
    RightMoves,
}

/// An arc of each machine, by its index.
pub type PairArc = LabelledArc<[u32; 2]>;

/// A run's first state and its steps.
pub type Run = (State, Vec<Step>);

pub struct Product<'a> {
    left: &'a Indexed,
    right: &'a Indexed,
    pairs: Interner<(State, State, Phase)>,
    pub initial: Vec<State>,
    pub graph: Graph<PairArc>,
    /// The fewest arcs from each pair to acceptance.
    distance: Vec<u32>,
}

pub enum Outputs<'a> {
    /// Any two runs on one input write the same word.
    Agree(Box<Agreeing<'a>>),
    Differ([Run; 2]),
}

/// A whole product, labelled with the left machine's lead.
pub struct Agreeing<'a> {
    pub product: Product<'a>,
    pub labels: Labels<PairArc>,
}

/// Compares the outputs of all pairs of runs. Pass one machine twice to test that it is functional.
pub fn compare_outputs<'a>(
    left: &'a Indexed,
    right: &'a Indexed,
    meter: &mut Meter,
) -> Result<Outputs<'a>, Stop> {
    let mut product = Product::start(left, right, std::ptr::eq(left, right), meter)?;
    let mut size = FIRST_COMPARISON;
    loop {
        while product.graph.states() < product.pairs.len() && product.graph.arcs().len() < size {
            product.expand_next(meter)?;
        }
        let is_whole = product.graph.states() == product.pairs.len();
        let accepting = [Phase::Together, Phase::LeftMoves].map(|phase| product.accepting(phase));
        let closed = accepting.into_iter().flatten().filter(|pair| pair.index() < product.graph.states());
        product.distance =
            product.graph.distances_to(product.pairs.len(), &closed.collect::<Vec<_>>(), meter)?;
        let written = |arc: &PairArc| {
            let [left, right] = product.steps(arc).map(|step| step.map_or(Symbol::NONE, |step| step.write));
            (left, right)
        };
        match agreement(&product.graph, &product.initial, &product.distance, left.symbols, written, meter)? {
            Agreement::Clash(start, path) => return Ok(Outputs::Differ(product.runs(start, &path))),
            Agreement::Holds(labels) if is_whole => {
                return Ok(Outputs::Agree(Box::new(Agreeing { product, labels })));
            }
            Agreement::Holds(_) => size = size.saturating_mul(4),
        }
    }
}

impl<'a> Product<'a> {
    fn start(
        left: &'a Indexed,
        right: &'a Indexed,
        moves_as_one: bool,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (pairs, graph) = (Interner::default(), Graph::with_capacity(0, 0));
        let mut product = Product { left, right, pairs, initial: Vec::new(), graph, distance: Vec::new() };
        for (&p, &q) in itertools::iproduct!(&left.machine.initial, &right.machine.initial) {
            let phase = if moves_as_one && p == q { Phase::Together } else { Phase::LeftMoves };
            let pair = product.pair(p, q, phase, meter)?;
            product.initial.extend(pair);
        }
        Ok(product)
    }

    /// All of the product of `machine` with itself, mirror images included.
    pub fn square(machine: &'a Indexed, meter: &mut Meter) -> Result<Self, Stop> {
        let mut product = Product::start(machine, machine, false, meter)?;
        while product.graph.states() < product.pairs.len() {
            product.expand_next(meter)?;
        }
        Ok(product)
    }

    pub fn states(&self, pair: State) -> (State, State) {
        let (p, q, _) = self.pairs[pair.index()];
        (p, q)
    }

    /// The step of each machine; `None` if it stands still.
    #[inline]
    pub fn steps(&self, arc: &PairArc) -> [Option<Step>; 2] {
        let step = |machine: &LetterMachine, index: u32| machine.graph.arcs().get(index as usize).copied();
        [step(&self.left.machine, arc.label[0]), step(&self.right.machine, arc.label[1])]
    }

    fn runs(&self, start: State, path: &[PairArc]) -> [Run; 2] {
        let (p, q) = self.states(start);
        let steps = |side: usize| path.iter().filter_map(|arc| self.steps(arc)[side]).collect();
        [(p, steps(0)), (q, steps(1))]
    }

    fn accepting(&self, phase: Phase) -> Option<State> {
        let pair = (self.left.machine.sink, self.right.machine.sink, phase);
        self.pairs.get_index_of(&pair).map(|index| State(index as u32))
    }

    /// The id of a pair, unless the two states plainly have no input in common.
    #[inline]
    fn pair(
        &mut self,
        p: State,
        q: State,
        mut phase: Phase,
        meter: &mut Meter,
    ) -> Result<Option<State>, Stop> {
        meter.tick(2)?;
        if self.left.next(p).input & self.right.next(q).input == 0 {
            return Ok(None);
        }
        if phase == Phase::RightMoves && !self.left.machine.has_silent(p) {
            phase = Phase::LeftMoves;
        }
        state_for(&mut self.pairs, (p, q, phase)).map(Some)
    }

    fn expand_next(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let (p, q, phase) = self.pairs[self.graph.states()];
        let (left, right) = (&self.left.machine, &self.right.machine);
        let mut add =
            |i: Option<usize>, j: Option<usize>, phase: Phase, meter: &mut Meter| -> Result<(), Stop> {
                let to = |machine: &LetterMachine, index: Option<usize>, at| {
                    index.map_or(at, |i| machine.graph.arcs()[i].to)
                };
                let index = |arc: Option<usize>| arc.map_or(STANDS_STILL, |index| index as u32);
                if let Some(to) = self.pair(to(left, i, p), to(right, j, q), phase, meter)? {
                    self.graph.push(PairArc { label: [index(i), index(j)], to });
                }
                Ok(())
            };
        let left_silent = left.range_reading(p, Symbol::NONE);
        if phase == Phase::LeftMoves {
            left_silent.clone().try_for_each(|i| add(Some(i), None, Phase::LeftMoves, meter))?;
        }
        if left.can_read(p) {
            let mut right_silent = right.range_reading(q, Symbol::NONE);
            right_silent.try_for_each(|j| add(None, Some(j), Phase::RightMoves, meter))?;
        }
        let all = left.graph.range(p);
        let joint = if phase == Phase::Together { all } else { left_silent.end..all.end };
        for i in joint {
            meter.tick(1)?;
            for j in right.range_reading(q, left.graph.arcs()[i].read) {
                match phase {
                    Phase::Together if j == i => add(Some(i), Some(j), Phase::Together, meter)?,
                    // The mirror image of a pair of runs tells nothing new.
                    Phase::Together if j < i => {}
                    _ => add(Some(i), Some(j), Phase::LeftMoves, meter)?,
                }
            }
        }
        self.graph.close_state()
    }
}

impl Agreeing<'_> {
    /// The arcs that lie on an accepting path.
    pub fn edges(&self) -> impl Iterator<Item = (State, PairArc)> {
        self.product.graph.edges().filter(|(_, arc)| self.labels.tree.contains(arc.to))
    }

    /// The queue between two states, before the right one's silent moves; `None` if no accepting path has them.
    pub fn label(&self, left: State, right: State) -> Option<Vec<i32>> {
        let pair = State(self.product.pairs.get_index_of(&(left, right, Phase::LeftMoves))? as u32);
        self.labels.tree.contains(pair).then(|| self.labels.signed(pair))
    }

    /// In the product of a machine with itself, two different runs on one input.
    pub fn two_runs(&self) -> Option<[Run; 2]> {
        let (start, path) = self.labels.tree.path_to(self.product.accepting(Phase::LeftMoves)?);
        Some(self.product.runs(start, &path))
    }

    /// The largest delay between any two runs on one input, and a left run that has it.
    pub fn largest_delay(&self) -> Option<(u64, Vec<Step>)> {
        let reads = |arc: &PairArc| self.product.steps(arc)[0].is_some_and(|step| !step.read.is_none());
        let cuts = self.edges().filter(|(_, arc)| reads(arc));
        let (from, arc) = cuts.max_by_key(|&(from, _)| self.labels.lead(from).unsigned_abs())?;
        let (start, mut path) = self.labels.tree.path_to(from);
        path.extend([arc].into_iter().chain(self.product.graph.descend(arc.to, &self.product.distance)));
        let [(_, run), _] = self.product.runs(start, &path);
        Some((self.labels.lead(from).unsigned_abs(), run))
    }
}
