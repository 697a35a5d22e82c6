//! Follows the left machine within a bound on delay.
//!
//! Both machines read each input letter together. A configuration is a right state and the queue of
//! output that one side is ahead, which must be within the bound whenever a letter is read. Between
//! letters the right machine is lazy: it takes a silent arc to catch up with what the left one has
//! written, and runs ahead only when the left one is about to read. So blocks of any length are
//! matched letter by letter, and guesses are made as late as they can be.

use hashbrown::HashSet;
use resync_machines::automata::graph::State;
use resync_machines::letters::Step;
use resync_machines::limits::{Meter, Stop};
use resync_machines::symbol::Symbol;
use resync_machines::terms::Side;

use super::inclusion::Follower;
use super::lookahead::{Indexed, Next, can_agree};
use super::queue::{Queue, Queues};

#[derive(Clone, Copy)]
struct Configuration {
    state: State,
    /// The state's silent arcs have been followed already: from here, the next arc reads.
    parked: bool,
    queue: Queue,
}

impl Configuration {
    #[inline]
    fn pack(self) -> u64 {
        u64::from(self.state.0) << 33 | u64::from(self.parked) << 32 | u64::from(self.queue.0)
    }

    #[inline]
    fn unpack(bits: u64) -> Self {
        Configuration {
            state: State((bits >> 33) as u32),
            parked: bits >> 32 & 1 == 1,
            queue: Queue(bits as u32),
        }
    }
}

pub struct DelayFollower<'a> {
    right: &'a Indexed,
    bound: u32,
    queues: Queues,
    /// The configurations whose silent arcs are yet to be followed.
    stack: Vec<(State, Queue)>,
    visited: Visited,
}

impl<'a> DelayFollower<'a> {
    pub fn new(right: &'a Indexed, bound: u32) -> Self {
        DelayFollower {
            right,
            bound,
            queues: Queues::new(right.symbols),
            stack: Vec::new(),
            visited: Visited::default(),
        }
    }

    /// The right state, and the queues on the input and the output.
    pub fn describe(&self, bits: u64) -> (u32, Vec<i32>, Vec<i32>) {
        let Configuration { state, queue, .. } = Configuration::unpack(bits);
        (state.0, Vec::new(), self.queues.signed(queue))
    }

    #[inline(always)]
    fn is_viable(&self, state: State, queue: Queue, ahead: Next) -> bool {
        let next = self.right.next(state);
        ahead.input & next.input != 0 && can_agree(&self.queues, queue, ahead.output, next.output)
    }

    /// Keeps a configuration, or stacks it if its silent arcs can catch up with the left machine.
    #[inline(always)]
    fn settle(&mut self, state: State, queue: Queue, ahead: Next, into: &mut Vec<u64>) {
        if !self.is_viable(state, queue, ahead) {
            return;
        }
        if queue.is_ahead(Side::Left) && self.right.outlook(state).has_silent {
            if self.visited.is_new(self.right, state, queue) {
                self.stack.push((state, queue));
            }
        } else if queue.is_ahead(Side::Right) || self.queues.len(queue) <= self.bound {
            into.push(Configuration { state, parked: false, queue }.pack());
        }
    }

    /// Keeps a configuration that has been stacked, for the runs that read next.
    #[inline(always)]
    fn park(&self, state: State, queue: Queue, into: &mut Vec<u64>) {
        if self.right.machine.can_read(state) && self.queues.len(queue) <= self.bound {
            into.push(Configuration { state, parked: true, queue }.pack());
        }
    }
}

impl Follower for DelayFollower<'_> {
    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        for &state in &self.right.machine.initial {
            self.settle(state, Queue::EMPTY, ahead, into);
        }
        meter.tick(self.right.machine.initial.len())
    }

    fn states(&self) -> usize {
        self.right.machine.graph.states()
    }

    fn touch(&self, set: &[u64]) {
        self.right.touch_successors(set.iter().map(|&bits| Configuration::unpack(bits).state));
    }

    #[inline]
    fn get_ready(
        &mut self,
        set: &[u64],
        ahead: Next,
        into: &mut Vec<u64>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let right = self.right;
        for &bits in set {
            let Configuration { state, parked, queue } = Configuration::unpack(bits);
            if parked || !right.machine.has_silent(state) {
                self.park(state, queue, into);
            } else if self.queues.len(queue) <= self.bound {
                self.stack.push((state, queue));
            }
        }
        while let Some((state, queue)) = self.stack.pop() {
            self.park(state, queue, into);
            let at_bound = self.queues.len(queue) == self.bound;
            for arc in right.machine.silent(state) {
                meter.tick(1)?;
                if (arc.write.is_none() || !at_bound)
                    && ahead.input & right.next(arc.to).input != 0
                    && let Some(queue) = self.queues.pass(queue, Side::Right, arc.write, meter)?
                    && self.is_viable(arc.to, queue, ahead)
                    && self.visited.is_new(right, arc.to, queue)
                {
                    self.stack.push((arc.to, queue));
                }
            }
        }
        self.visited.clear();
        Ok(())
    }

    #[inline]
    fn follow(
        &mut self,
        set: &[u64],
        step: Step,
        ahead: Next,
        into: &mut Vec<u64>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let right = self.right;
        for &bits in set {
            let Configuration { state, parked, queue } = Configuration::unpack(bits);
            if !step.read.is_none() {
                for arc in right.machine.reading(state, step.read) {
                    meter.tick(1)?;
                    if ahead.input & right.next(arc.to).input != 0
                        && let Some(queue) = self.queues.pass_both(queue, step.write, arc.write, meter)?
                    {
                        self.settle(arc.to, queue, ahead, into);
                    }
                }
            } else if let Some(queue) = self.queues.pass(queue, Side::Left, step.write, meter)? {
                if !parked {
                    self.settle(state, queue, ahead, into);
                } else if self.is_viable(state, queue, ahead) {
                    self.park(state, queue, into);
                }
            }
        }
        while let Some((state, queue)) = self.stack.pop() {
            self.park(state, queue, into);
            let writing = |letter| right.machine.with_letters(state, Symbol::NONE, letter);
            for arc in writing(Symbol::NONE).chain(writing(self.queues.first(queue))) {
                meter.tick(1)?;
                if let Some(queue) = self.queues.pass(queue, Side::Right, arc.write, meter)? {
                    self.settle(arc.to, queue, ahead, into);
                }
            }
        }
        self.visited.clear();
        Ok(())
    }
}

/// The configurations met while following silent arcs, in one step.
#[derive(Default)]
pub struct Visited(HashSet<(State, Queue)>);

impl Visited {
    /// Only a silent arc beside another arc can start a loop or multiply the work, so only such states
    /// are recorded.
    #[inline(always)]
    pub fn is_new(&mut self, machine: &Indexed, state: State, queue: Queue) -> bool {
        !matches!(machine.machine.graph.from(state), [first, _, ..] if first.read.is_none())
            || self.0.insert((state, queue))
    }

    #[inline]
    pub fn clear(&mut self) {
        // Clearing costs the table's capacity, so one wide step must not slow all later ones.
        if self.0.capacity() > 64 + 8 * self.0.len() {
            self.0 = HashSet::new();
        } else if !self.0.is_empty() {
            self.0.clear();
        }
    }
}
