//! What a machine can do next from each state, to drop hopeless configurations at once.
//!
//! For each tape, a state has a mask of the letters that can come next on it, past any arcs that
//! leave the tape alone. Letters share bits, so a mask errs only towards "possible".

use resync_machines::{LetterMachine, Meter, Side, State, Step, Stop, Symbol};

use super::queue::{Queue, Queues};

type Mask = u64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Next {
    pub input: Mask,
    pub output: Mask,
}

impl Next {
    pub const ANY: Next = Next { input: Mask::MAX, output: Mask::MAX };
    /// Past its end, a run agrees with any other that has ended.
    pub const ENDED: Next = Next { input: bit(Symbol::RIGHT_END), output: bit(Symbol::RIGHT_END) };
}

#[inline]
const fn bit(letter: Symbol) -> Mask {
    1 << (letter.0 % Mask::BITS)
}

/// Can two runs, with these masks for one tape and `queue` between them, agree on its next letter?
#[inline]
pub fn can_agree(queues: &Queues, queue: Queue, left: Mask, right: Mask) -> bool {
    if queue == Queue::EMPTY {
        left & right != 0
    } else {
        bit(queues.first(queue)) & (if queue.is_ahead(Side::Left) { right } else { left }) != 0
    }
}

/// A machine with the tables that the searches use.
#[derive(Clone)]
pub struct Indexed {
    pub machine: LetterMachine,
    /// One more than the largest symbol of this machine and of any that it is compared with.
    pub symbols: usize,
    outlooks: Vec<Outlook>,
}

/// All that a search asks of a state as it arrives there, side by side, since each look at a large table waits for memory.
#[derive(Clone, Copy, Default)]
pub struct Outlook {
    next: Next,
    /// As [`LetterMachine::distance`].
    pub distance: u32,
    /// The ways in, counted up to two.
    entries: u8,
    pub has_one_arc: bool,
    pub has_silent: bool,
}

impl Indexed {
    pub fn new(machine: LetterMachine, symbols: usize, meter: &mut Meter) -> Result<Self, Stop> {
        let graph = &machine.graph;
        let outlook = |state: State| Outlook {
            distance: machine.distance[state.index()],
            has_one_arc: graph.from(state).len() == 1,
            has_silent: machine.has_silent(state),
            ..Outlook::default()
        };
        let mut outlooks: Vec<Outlook> = graph.state_ids().map(outlook).collect();
        for state in graph.arcs().iter().map(|arc| &arc.to).chain(&machine.initial) {
            let entries = &mut outlooks[state.index()].entries;
            *entries = 2.min(*entries + 1);
        }

        let dependents = graph.predecessors(graph.states(), |arc| arc.read.is_none() || arc.write.is_none());
        outlooks[machine.sink.index()].next = Next::ENDED;
        let mut is_stale = vec![true; graph.states()];
        is_stale[machine.sink.index()] = false;
        let mut stale: std::collections::VecDeque<State> =
            graph.state_ids().rev().filter(|&state| state != machine.sink).collect();
        while let Some(state) = stale.pop_front() {
            is_stale[state.index()] = false;
            meter.tick(1 + graph.from(state).len())?;
            let mut masks = Next::default();
            for arc in graph.from(state) {
                masks.input |=
                    if arc.read.is_none() { outlooks[arc.to.index()].next.input } else { bit(arc.read) };
                masks.output |=
                    if arc.write.is_none() { outlooks[arc.to.index()].next.output } else { bit(arc.write) };
            }
            if std::mem::replace(&mut outlooks[state.index()].next, masks) != masks {
                for &before in dependents.from(state) {
                    if !std::mem::replace(&mut is_stale[before.index()], true) {
                        stale.push_back(before);
                    }
                }
            }
        }
        Ok(Indexed { machine, symbols, outlooks })
    }

    /// Indexes a machine over the same symbols.
    pub fn sibling(&self, machine: LetterMachine, meter: &mut Meter) -> Result<Self, Stop> {
        Indexed::new(machine, self.symbols, meter)
    }

    /// The same arcs, with what `output` makes of each and its index. It must keep different letters apart. The
    /// masks stay those of the letters.
    pub fn with_outputs_refined(
        &self,
        mut output: impl FnMut(usize, Step) -> Result<Symbol, Stop>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let refined = |index, arc| Ok(Step { write: output(index, arc)?, ..arc });
        let machine = self.machine.relabelled_by_index(refined, meter)?;
        Ok(Indexed { machine, symbols: self.symbols, outlooks: self.outlooks.clone() })
    }

    /// The same states, with no letter written.
    pub fn input_projection(&self, meter: &mut Meter) -> Result<Self, Stop> {
        self.sibling(self.machine.relabelled(Step::muted, meter)?, meter)
    }

    #[inline]
    pub fn next(&self, state: State) -> Next {
        self.outlook(state).next
    }

    #[inline]
    pub fn outlook(&self, state: State) -> &Outlook {
        &self.outlooks[state.index()]
    }

    /// Loads the outlooks of the first few successors of `states`, and lists those.
    pub fn touch_successors(&self, states: impl Iterator<Item = State>) -> Vec<State> {
        const FIRST_FEW: usize = 8;
        let rows: Vec<_> = states.map(|state| self.machine.graph.from(state)).collect();
        let mut successors = Vec::with_capacity(FIRST_FEW * rows.len());
        std::hint::black_box(rows.iter().filter_map(|row| row.last()).fold(0, |all, arc| all ^ arc.to.0));
        rows.iter().for_each(|row| successors.extend(row.iter().take(FIRST_FEW).map(|arc| arc.to)));
        std::hint::black_box(successors.iter().fold(0, |all, &to| all ^ self.outlook(to).distance));
        successors
    }

    /// Is there more than one way into `state`? Every cycle has such a state.
    #[inline]
    pub fn is_join(&self, state: State) -> bool {
        self.outlook(state).entries > 1
    }
}
