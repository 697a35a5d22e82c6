//! Follows the left machine within a bound on lag.
//!
//! Both machines are automata over synchronized words, and pass one letter each in lockstep. What
//! one side has then read ahead, the other has written ahead. A configuration is a right state and
//! these two queues, whose common length is the lag.

use resync_machines::{Interner, Meter, State, Step, Stop, id};

use super::delay::Visited;
use super::inclusion::Follower;
use super::lookahead::{Indexed, Next, can_agree};
use super::queue::{Queue, Queues};
use crate::search::inclusion::Arrival;

pub struct LagFollower<'a> {
    right: &'a Indexed,
    bound: u32,
    queues: Queues,
    /// The pairs of an input queue and an output queue.
    pairs: Interner<(Queue, Queue)>,
    stack: Vec<State>,
    visited: Visited,
}

impl<'a> LagFollower<'a> {
    /// No arc of `right`, or of the machine it follows, may both read and write.
    pub fn new(right: &'a Indexed, bound: u32) -> Self {
        let (queues, pairs) = (Queues::new(right.symbols), Interner::default());
        LagFollower { right, bound, queues, pairs, stack: Vec::new(), visited: Visited::default() }
    }

    /// The right state, and the queues on the input and the output.
    pub fn describe(&self, bits: u64) -> (u32, Vec<i32>, Vec<i32>) {
        let (input, output) = self.pairs[bits as u32 as usize];
        ((bits >> 32) as u32, self.queues.signed(input), self.queues.signed(output))
    }

    fn keep(
        &mut self,
        state: State,
        (input, output): (Queue, Queue),
        ahead: Next,
        into: &mut Vec<u64>,
    ) -> Result<(), Stop> {
        let next = self.right.next(state);
        if self.queues.len(input) <= self.bound
            && can_agree(&self.queues, input, ahead.input, next.input)
            && can_agree(&self.queues, output, ahead.output, next.output)
        {
            into.push(u64::from(state.0) << 32 | u64::from(id(self.pairs.insert_full((input, output)).0)?));
        }
        Ok(())
    }
}

impl Follower for LagFollower<'_> {
    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        for &state in &self.right.machine.initial {
            self.keep(state, (Queue::EMPTY, Queue::EMPTY), ahead, into)?;
        }
        meter.tick(self.right.machine.initial.len())
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { ahead, into } = arrival;
        if step == Step::entering(step.to) {
            into.extend_from_slice(set);
            return Ok(());
        }
        let right = self.right;
        for &bits in set {
            let (input, output) = self.pairs[bits as u32 as usize];
            self.stack.push(State((bits >> 32) as u32));
            while let Some(state) = self.stack.pop() {
                for &arc in right.machine.graph.from(state) {
                    meter.tick(1)?;
                    if arc == Step::entering(arc.to) {
                        if self.visited.is_new(right, arc.to, Queue::EMPTY) {
                            self.stack.push(arc.to);
                        }
                    } else if let Some(input) = self.queues.pass_both(input, step.read, arc.read, meter)?
                        && let Some(output) = self.queues.pass_both(output, step.write, arc.write, meter)?
                    {
                        self.keep(arc.to, (input, output), ahead, into)?;
                    }
                }
            }
            self.visited.clear();
        }
        Ok(())
    }
}
