//! The weight of a pair in a letter form: that of its lightest run.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::weights::{Amount, amount};
use resync_machines::{Error, ErrorKind, LetterMachine, Machine, Meter, State, Step, Stop, Symbol};

use crate::components::components;

/// A letter form, with the weight of each of its arcs.
#[derive(Clone, Copy)]
pub struct Weighed<'a> {
    pub machine: &'a LetterMachine,
    pub weights: &'a [f32],
}

impl<'a> Weighed<'a> {
    /// The arcs of `state` that read nothing or `letter`.
    pub fn moves(self, state: State, letter: Symbol) -> impl Iterator<Item = (Step, Amount)> + 'a {
        let reading = self.machine.range_reading(state, letter).filter(move |_| !letter.is_none());
        let indices = self.machine.range_reading(state, Symbol::NONE).chain(reading);
        indices.map(move |index| (self.machine.graph.arcs()[index], amount(self.weights[index])))
    }

    /// Fails if a pair has no lightest run. `source` is to blame.
    pub fn refuse_negative_cycles(self, source: &Machine, meter: &mut Meter) -> Result<(), Error> {
        let (graph, is_epsilon) = (&self.machine.graph, |arc: &Step| *arc == Step::entering(arc.to));
        if !graph.arcs().iter().zip(self.weights).any(|(arc, &weight)| weight < 0.0 && is_epsilon(arc)) {
            return Ok(());
        }
        // Bellman and Ford's algorithm, inside each component. A lightest path has fewer arcs than that has states.
        let component = components(graph, is_epsilon, meter)?;
        let sizes = component.iter().counts();
        let (mut paths, mut open) = (vec![(0, 0); graph.states()], VecDeque::from_iter(graph.state_ids()));
        while let Some(state) = open.pop_front() {
            let ((so_far, arcs), current) = (paths[state.index()], component[state.index()]);
            if arcs >= sizes[&current] {
                let message = "it has a cycle of negative weight that neither reads nor writes, so a pair has no lightest run";
                return Err(source.error(ErrorKind::Unsupported, message));
            }
            for (arc, weight) in self.moves(state, Symbol::NONE) {
                meter.tick(2)?;
                if is_epsilon(&arc)
                    && component[arc.to.index()] == current
                    && so_far + weight < paths[arc.to.index()].0
                {
                    paths[arc.to.index()] = (so_far + weight, arcs + 1);
                    open.push_back(arc.to);
                }
            }
        }
        Ok(())
    }

    /// The weight of a pair; `None` proves that the machine lacks it. It must have no negative cycle of epsilons.
    pub fn weight_of(
        self,
        input: &[Symbol],
        output: &[Symbol],
        meter: &mut Meter,
    ) -> Result<Option<Amount>, Stop> {
        let letter = |word: &[Symbol], at: usize| word.get(at).copied().unwrap_or(Symbol::RIGHT_END);
        let mut lightest: HashMap<_, Amount> =
            self.machine.initial.iter().map(|&state| ((0, 0, state), 0)).collect();
        // In this order, only an epsilon of negative weight makes a point come twice.
        let mut open: BTreeSet<_> = lightest.keys().map(|&(.., state)| (0, 0, 0, state)).collect();
        while let Some((read, written, so_far, state)) = open.pop_first() {
            if lightest[&(read, written, state)] < so_far {
                continue;
            }
            for (arc, weight) in self.moves(state, letter(input, read)) {
                meter.tick(4)?;
                let [reads, writes] = [arc.read, arc.write].map(|letter| usize::from(!letter.is_none()));
                let point = (read + reads, written + writes, arc.to);
                if (arc.write.is_none() || arc.write == letter(output, written))
                    && lightest.get(&point).is_none_or(|&known| so_far + weight < known)
                {
                    lightest.insert(point, so_far + weight);
                    open.insert((point.0, point.1, so_far + weight, arc.to));
                }
            }
        }
        Ok(lightest.get(&(input.len() + 1, output.len() + 1, self.machine.sink)).copied())
    }
}
