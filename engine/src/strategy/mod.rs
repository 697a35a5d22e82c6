//! Which procedures a question about two transducers gets, and in what order.
//!
//! One direction of a question is a *problem*: two machines, a [`Goal`], and what has been learned so far. A
//! *strategy* is one way to settle it. Each has a file in `oneway/` or `twoway/`, and a line in the `strategies`
//! of that folder. The `scheduler` gives them turns.

pub mod decision;
pub mod forms;
pub mod oneway;
pub mod scheduler;
pub mod synthesis;
pub mod twoway;

use resync_machines::kinds::regular::Regular;
use resync_machines::kinds::weights::Slack;
use resync_machines::{Class, Measure};

/// What is to be shown of a left and a right machine.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// Every pair of the left machine is one of the right.
    Pairs,
    /// The same, at a weight that is less or agrees within this slack.
    Weights(Slack),
    /// The same, with origins within this bound.
    Within(Measure, u64),
    /// The same, with origins that this resynchronizer gives the right machine.
    UpTo(&'a Regular),
    /// The same, proved in a way that yields a resynchronizer of this class.
    Resynchronizer(Class),
}

impl Goal<'_> {
    /// May two runs be so far apart?
    pub fn allows(self, distance: u64) -> bool {
        !matches!(self, Goal::Within(_, bound) if distance > bound)
    }
}
