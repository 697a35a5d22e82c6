//! Machines as automata over their *labels*: the pairs of what an arc reads and what it writes.
//!
//! If the right machine has every sequence of labels that the left one has, then it has every origin graph. That
//! stricter question needs no queues, and for automata, which write what they read, it is the whole question. It may
//! be asked of several forms of the machines, and a proof on any is a proof.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::{Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use super::inclusion::Follower;
use super::lookahead::{Indexed, Next};
use crate::search::inclusion::Arrival;

/// Weights are rounded to so many parts of 1. The offset keeps the round numbers that people write off the borders.
const PARTS_OF_A_WEIGHT: f32 = 512.0;
const ROUNDING_OFFSET: f32 = 0.37;

/// A form of the machines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LabelView {
    /// Arcs that neither read nor write are removed. Otherwise they have a label like any other.
    pub is_without_epsilon: bool,
    pub weights: LabelWeights,
    /// The sequences are read from the end. Such a view has no weights.
    pub is_backwards: bool,
}

/// Whether the weight is a part of the label. A weighted grammar is often deterministic only so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LabelWeights {
    #[default]
    Ignored,
    Rounded,
    /// With the epsilon arcs in place, this proves that the weights are the same too.
    Exact,
}

impl LabelView {
    pub fn is_weighted(self) -> bool {
        self.weights != LabelWeights::Ignored
    }
}

/// A machine with the weight of each of its arcs, if it has any.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub indexed: &'a Indexed,
    pub weights: Option<&'a [f32]>,
}

/// Two machines in one view. Their states keep their numbers.
pub struct Labelled<'a> {
    pub machines: [Cow<'a, Indexed>; 2],
    view: LabelView,
    /// In a weighted view an arc writes the number of one of these: a letter, and a rounded weight.
    written: Interner<(Symbol, i32)>,
}

impl<'a> Labelled<'a> {
    pub fn new(machines: [Weighted<'a>; 2], view: LabelView, meter: &mut Meter) -> Result<Self, Stop> {
        let mut written = Interner::default();
        let mut in_view = |Weighted { indexed, weights }: Weighted<'a>| {
            let (mut machine, mut weights) =
                (Cow::Borrowed(indexed), weights.filter(|_| view.is_weighted()).map(Cow::Borrowed));
            if view.is_without_epsilon && has_epsilon(&indexed.machine) {
                let (free, free_weights) = without_epsilon(&indexed.machine, weights.as_deref(), meter)?;
                (machine, weights) =
                    (Cow::Owned(indexed.sibling(free, meter)?), free_weights.map(Cow::Owned));
            }
            if view.is_backwards {
                machine = Cow::Owned(indexed.sibling(reversed(&machine.machine, meter)?, meter)?);
            } else if view.is_weighted() {
                let label = |index: usize, arc: Step| {
                    let weight = weights.as_ref().map_or(0.0, |weights| weights[index]);
                    let rounded = match view.weights {
                        LabelWeights::Exact => weight.to_bits().cast_signed(),
                        _ => (weight * PARTS_OF_A_WEIGHT + ROUNDING_OFFSET).floor() as i32,
                    };
                    Ok(Symbol(id(written.insert_full((arc.write, rounded)).0)?))
                };
                machine = Cow::Owned(machine.with_outputs_refined(label, meter)?);
            }
            Ok::<_, Stop>(machine)
        };
        Ok(Labelled { machines: [in_view(machines[0])?, in_view(machines[1])?], view, written })
    }

    /// `arc` with the letter that it really writes.
    pub fn unweighted(&self, arc: Step) -> Step {
        if self.view.is_weighted() { Step { write: self.written[arc.write.index()].0, ..arc } } else { arc }
    }

    /// The origin graph of a run of the left machine that the search has found.
    pub fn graph_of(&self, run: Vec<Step>) -> OriginGraph {
        // The first step only enters the initial state.
        let steps = run.into_iter().skip(1).map(|arc| self.unweighted(arc));
        if self.view.is_backwards { OriginGraph::of_run(steps.rev()) } else { OriginGraph::of_run(steps) }
    }
}

pub fn has_epsilon(machine: &LetterMachine) -> bool {
    let mut firsts = machine.graph.state_ids().filter_map(|state| machine.graph.from(state).first());
    firsts.any(|arc| *arc == Step::entering(arc.to))
}

/// Each state gets the arcs of all those that its epsilon arcs reach, at the weight of the lightest way there.
fn without_epsilon(
    machine: &LetterMachine,
    weights: Option<&[f32]>,
    meter: &mut Meter,
) -> Result<(LetterMachine, Option<Vec<f32>>), Stop> {
    // A weight is only a hint, so a negative cycle need not be followed to its end.
    const MOST_IMPROVEMENTS: u8 = 8;
    let (mut graph, mut lightest) = (Graph::with_capacity(0, 0), Vec::new());
    let (mut reached, mut arcs) = (HashMap::<State, (f32, u8)>::new(), Vec::new());
    let mut is_entered = vec![false; machine.graph.states()];
    let labelled = machine.graph.arcs().iter().filter(|arc| **arc != Step::entering(arc.to));
    labelled.map(|arc| &arc.to).chain(&machine.initial).for_each(|state| is_entered[state.index()] = true);
    for state in machine.graph.state_ids() {
        let mut open = Vec::from_iter(is_entered[state.index()].then_some((state, 0.0)));
        while let Some((from, so_far)) = open.pop() {
            for index in machine.graph.range(from) {
                meter.tick(2)?;
                let (arc, weight) =
                    (machine.graph.arcs()[index], so_far + weights.map_or(0.0, |weights| weights[index]));
                if arc != Step::entering(arc.to) {
                    arcs.push((arc, weight));
                } else if let known @ (best, ..MOST_IMPROVEMENTS) =
                    *reached.entry(arc.to).or_insert((weight, 0))
                    && (known.1 == 0 || weight < best)
                {
                    reached.insert(arc.to, (weight, known.1 + 1));
                    open.push((arc.to, weight));
                }
            }
        }
        meter.tick(reached.capacity() / 16)?;
        reached.clear();
        arcs.sort_unstable_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
        for (arc, weight) in arcs.drain(..).dedup_by(|one, other| one.0 == other.0) {
            graph.push(arc);
            lightest.push(weight);
        }
        graph.close_state()?;
    }
    // A state that is still entered is still useful, so trimming keeps the weights in their places.
    Ok((LetterMachine::trimmed(graph, &machine.initial, machine.sink, meter)?, weights.map(|_| lightest)))
}

/// The states that accept become initial, and the initial ones accept.
fn reversed(machine: &LetterMachine, meter: &mut Meter) -> Result<LetterMachine, Stop> {
    let (accepting, inner): (Vec<_>, Vec<_>) =
        machine.graph.edges().partition(|(_, arc)| arc.to == machine.sink);
    let turned = inner.into_iter().map(|(from, arc)| (arc.to, Step { to: from, ..arc }));
    let edges =
        turned.chain(machine.initial.iter().map(|&state| (state, Step::accept(machine.sink)))).collect_vec();
    let initial = accepting.into_iter().map(|(from, _)| from).collect_vec();
    let graph = Graph::from_edges(machine.graph.states(), &edges, meter)?;
    LetterMachine::trimmed(graph, &initial, machine.sink, meter)
}

/// Follows the left machine label for label. A configuration is a right state.
pub struct LabelFollower<'a> {
    right: &'a Indexed,
    /// The last set and label that were followed, and all their successors: a state's arcs of one label are adjacent.
    last: (Vec<u64>, [Symbol; 2]),
    successors: Vec<State>,
    /// A bit for each state; all clear between calls.
    is_successor: Vec<u64>,
}

impl<'a> LabelFollower<'a> {
    pub fn new(right: &'a Indexed) -> Self {
        let is_successor = vec![0; right.machine.graph.states().div_ceil(64)];
        LabelFollower { right, last: (Vec::new(), [Symbol::NONE; 2]), successors: Vec::new(), is_successor }
    }

    #[inline]
    fn is_viable(&self, state: State, ahead: Next) -> bool {
        let next = self.right.next(state);
        ahead.input & next.input != 0 && ahead.output & next.output != 0
    }

    #[inline]
    fn viable(&self, states: &[State], ahead: Next) -> impl Iterator<Item = u64> {
        states.iter().filter(move |&&state| self.is_viable(state, ahead)).map(|state| u64::from(state.0))
    }

    fn make_successors(
        &mut self,
        set: &[u64],
        Step { read, write, .. }: Step,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        self.successors.clear();
        let mut arcs = 0;
        for &state in set {
            for arc in self.right.machine.with_letters(State(state as u32), read, write) {
                let (word, bit) = (&mut self.is_successor[arc.to.index() / 64], 1 << (arc.to.0 % 64));
                self.successors.extend((*word & bit == 0).then_some(arc.to));
                (*word, arcs) = (*word | bit, arcs + 1);
            }
        }
        // Reading the bits in order is the quicker sort, unless few are set.
        if 8 * self.successors.len() < self.is_successor.len() {
            self.successors.iter().for_each(|state| self.is_successor[state.index() / 64] = 0);
            self.successors.sort_unstable();
        } else {
            self.successors.clear();
            for (first, word) in (0..).step_by(64).zip(&mut self.is_successor) {
                while *word != 0 {
                    self.successors.push(State(first + word.trailing_zeros()));
                    *word &= *word - 1;
                }
            }
        }
        self.last.0.clear();
        self.last.0.extend_from_slice(set);
        self.last.1 = [read, write];
        meter.tick(set.len() + arcs / 2)
    }
}

impl Follower for LabelFollower<'_> {
    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        let initial = &self.right.machine.initial;
        into.extend(self.viable(initial, ahead));
        meter.tick(initial.len())
    }

    fn states(&self) -> usize {
        self.right.machine.graph.states()
    }

    fn touch(&self, set: &[u64]) {
        self.right.touch_successors(set.iter().map(|&state| State(state as u32)));
    }

    #[inline]
    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { ahead, into } = arrival;
        if let &[only] = set {
            let arcs = self.right.machine.with_letters(State(only as u32), step.read, step.write);
            into.extend(arcs.filter(|arc| self.is_viable(arc.to, ahead)).map(|arc| u64::from(arc.to.0)));
            return meter.tick(into.len());
        }
        if self.last.1 != [step.read, step.write] || self.last.0 != set {
            self.make_successors(set, step, meter)?;
        }
        into.extend(self.viable(&self.successors, ahead));
        Ok(())
    }
}
