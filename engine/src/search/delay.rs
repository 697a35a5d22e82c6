//! Follows the left machine within a bound on delay.
//!
//! Both machines read each input letter together. A configuration is a right state and the queue of
//! output that one side is ahead, which must be within the bound whenever a letter is read. Between
//! letters the right machine is lazy: it takes a silent arc to catch up with what the left one has
//! written, and runs ahead only when the left one is about to read. So blocks of any length are
//! matched letter by letter, and guesses are made as late as they can be.

use hashbrown::HashSet;
use resync_machines::{Meter, Side, State, Step, Stop, Symbol};

use super::inclusion::Follower;
use super::lookahead::{Indexed, Next, can_agree};
use super::queue::{Queue, Queues};
use crate::search::inclusion::Arrival;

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
        let (state, parked) = (State((bits >> 33) as u32), bits >> 32 & 1 == 1);
        Configuration { state, parked, queue: Queue(bits as u32) }
    }
}

/// How a configuration keeps the excess of its weight.
pub trait Weighing {
    const KEY_BITS: u64;

    /// An arc of the left machine with its true letters, and the weight that it allows.
    fn allowance(&self, step: Step) -> (Step, i64);

    /// `arc` is borrowed from the right machine.
    fn after(&self, excess: i64, arc: &Step) -> i64;

    /// Makes a member of a set of a configuration in `state`, unless it is too heavy.
    fn keep(&mut self, configuration: u64, state: State, excess: i64, into: &mut Vec<u64>);

    fn unpack(&self, member: u64) -> (u64, i64);

    /// Must the silent arcs from here still be followed in this step?
    fn is_new(&mut self, right: &Indexed, state: State, queue: Queue, excess: i64) -> bool;

    /// Ends a step, which has made `set`.
    fn finish(&mut self, set: &mut Vec<u64>);
}

/// Without weights, all that is needed is a record of the silent moves.
impl Weighing for Visited {
    const KEY_BITS: u64 = u64::MAX;

    #[inline(always)]
    fn allowance(&self, step: Step) -> (Step, i64) {
        (step, 0)
    }

    #[inline(always)]
    fn after(&self, _: i64, _: &Step) -> i64 {
        0
    }

    #[inline(always)]
    fn keep(&mut self, configuration: u64, _: State, _: i64, into: &mut Vec<u64>) {
        into.push(configuration);
    }

    #[inline(always)]
    fn unpack(&self, member: u64) -> (u64, i64) {
        (member, 0)
    }

    #[inline(always)]
    fn is_new(&mut self, right: &Indexed, state: State, queue: Queue, _: i64) -> bool {
        Visited::is_new(self, right, state, queue)
    }

    #[inline(always)]
    fn finish(&mut self, _: &mut Vec<u64>) {
        self.clear();
    }
}

pub struct DelayFollower<'a, W = Visited> {
    right: &'a Indexed,
    bound: u32,
    queues: Queues,
    /// The configurations whose silent arcs are yet to be followed, with their excesses.
    stack: Vec<(State, Queue, i64)>,
    weighing: W,
}

impl<'a> DelayFollower<'a> {
    pub fn new(right: &'a Indexed, bound: u32) -> Self {
        DelayFollower::weighing(right, bound, Visited::default())
    }
}

impl<'a, W: Weighing> DelayFollower<'a, W> {
    pub fn weighing(right: &'a Indexed, bound: u32, weighing: W) -> Self {
        DelayFollower { right, bound, queues: Queues::new(right.symbols), stack: Vec::new(), weighing }
    }

    /// The right state, and the queues on the input and the output.
    pub fn describe(&self, member: u64) -> (u32, Vec<i32>, Vec<i32>) {
        let Configuration { state, queue, .. } = self.unpack(member).0;
        (state.0, Vec::new(), self.queues.signed(queue))
    }

    pub fn excess(&self, member: u64) -> i64 {
        self.unpack(member).1
    }

    #[inline(always)]
    fn unpack(&self, member: u64) -> (Configuration, i64) {
        let (bits, excess) = self.weighing.unpack(member);
        (Configuration::unpack(bits), excess)
    }

    #[inline(always)]
    fn is_viable(&self, state: State, queue: Queue, ahead: Next) -> bool {
        let next = self.right.next(state);
        ahead.input & next.input != 0 && can_agree(&self.queues, queue, ahead.output, next.output)
    }

    /// Keeps a configuration, or stacks it if its silent arcs can catch up with the left machine.
    #[inline(always)]
    fn settle(&mut self, state: State, queue: Queue, excess: i64, ahead: Next, into: &mut Vec<u64>) {
        if !self.is_viable(state, queue, ahead) {
            return;
        }
        if queue.is_ahead(Side::Left) && self.right.outlook(state).has_silent {
            if self.weighing.is_new(self.right, state, queue, excess) {
                self.stack.push((state, queue, excess));
            }
        } else if queue.is_ahead(Side::Right) || self.queues.len(queue) <= self.bound {
            self.weighing.keep(Configuration { state, parked: false, queue }.pack(), state, excess, into);
        }
    }

    /// Keeps a configuration that has been stacked, for the runs that read next.
    #[inline(always)]
    fn park(&mut self, state: State, queue: Queue, excess: i64, into: &mut Vec<u64>) {
        if self.right.machine.can_read(state) && self.queues.len(queue) <= self.bound {
            self.weighing.keep(Configuration { state, parked: true, queue }.pack(), state, excess, into);
        }
    }
}

impl<W: Weighing> Follower for DelayFollower<'_, W> {
    const KEY_BITS: u64 = W::KEY_BITS;

    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        for &state in &self.right.machine.initial {
            self.settle(state, Queue::EMPTY, 0, ahead, into);
        }
        meter.tick(self.right.machine.initial.len())
    }

    fn states(&self) -> usize {
        self.right.machine.graph.states()
    }

    fn touch(&self, set: &[u64]) {
        self.right.touch_successors(set.iter().map(|&member| self.unpack(member).0.state));
    }

    #[inline]
    fn get_ready(&mut self, set: &[u64], arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { ahead, into } = arrival;
        let right = self.right;
        for &member in set {
            let (Configuration { state, parked, queue }, excess) = self.unpack(member);
            if parked || !right.machine.has_silent(state) {
                self.park(state, queue, excess, into);
            } else if self.queues.len(queue) <= self.bound {
                self.stack.push((state, queue, excess));
            }
        }
        while let Some((state, queue, excess)) = self.stack.pop() {
            self.park(state, queue, excess, into);
            let at_bound = self.queues.len(queue) == self.bound;
            for arc in right.machine.silent(state) {
                meter.tick(1)?;
                let excess = self.weighing.after(excess, arc);
                if (arc.write.is_none() || !at_bound)
                    && ahead.input & right.next(arc.to).input != 0
                    && let Some(queue) = self.queues.pass(queue, Side::Right, arc.write, meter)?
                    && self.is_viable(arc.to, queue, ahead)
                    && self.weighing.is_new(right, arc.to, queue, excess)
                {
                    self.stack.push((arc.to, queue, excess));
                }
            }
        }
        self.weighing.finish(into);
        Ok(())
    }

    #[inline]
    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { ahead, into } = arrival;
        let (right, (step, allowance)) = (self.right, self.weighing.allowance(step));
        for &member in set {
            let (Configuration { state, parked, queue }, excess) = self.unpack(member);
            let excess = excess - allowance;
            if !step.read.is_none() {
                for arc in right.machine.reading(state, step.read) {
                    meter.tick(1)?;
                    if ahead.input & right.next(arc.to).input != 0
                        && let Some(queue) = self.queues.pass_both(queue, step.write, arc.write, meter)?
                    {
                        self.settle(arc.to, queue, self.weighing.after(excess, arc), ahead, into);
                    }
                }
            } else if let Some(queue) = self.queues.pass(queue, Side::Left, step.write, meter)? {
                if !parked {
                    self.settle(state, queue, excess, ahead, into);
                } else if self.is_viable(state, queue, ahead) {
                    self.park(state, queue, excess, into);
                }
            }
        }
        while let Some((state, queue, excess)) = self.stack.pop() {
            self.park(state, queue, excess, into);
            let writing = |letter| right.machine.with_letters(state, Symbol::NONE, letter);
            for arc in writing(Symbol::NONE).chain(writing(self.queues.first(queue))) {
                meter.tick(1)?;
                if let Some(queue) = self.queues.pass(queue, Side::Right, arc.write, meter)? {
                    self.settle(arc.to, queue, self.weighing.after(excess, arc), ahead, into);
                }
            }
        }
        self.weighing.finish(into);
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
