//! The antichain search with weights, under growing bounds on the delay and on the excess.
//!
//! A left run that it cannot match is replayed by shortest paths. If that refutes nothing, the bounds rise to the
//! first that serve this run.

use std::iter::successors;
use std::ops::ControlFlow::{Break, Continue};

use resync_machines::kinds::weights::Slack;
use resync_machines::{Meter, Metered, OriginGraph, Step, Stop};

use super::Problem;
use crate::context::Context;
use crate::search::deepening::deepen;
use crate::search::excess::{LARGEST_BOUND, Scaled};
use crate::search::inclusion::{Follower, advance, unmatched_run};
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy};
use crate::tuning::{FIRST_EXCESS, GROWTH_OF_THE_EXCESS};

pub struct Weighing {
    slack: Slack,
    delay: u32,
    excess: i64,
}

impl Weighing {
    pub fn new(slack: Slack) -> Self {
        Weighing { slack, delay: 0, excess: FIRST_EXCESS }
    }

    fn method(&self) -> Method {
        Method::Weighed { delay: self.delay, excess: self.excess }
    }

    /// False if no bounds serve `run`.
    fn rise_for(&mut self, run: &[Step], scaled: &Scaled, meter: &mut Meter) -> Result<bool, Stop> {
        // The right machine is never further ahead or behind than the output is long.
        let delays =
            successors(Some(self.delay), |&delay| ((delay as usize) < run.len()).then(|| 2 * delay + 1));
        let higher = |&excess: &i64| {
            (excess < LARGEST_BOUND).then(|| LARGEST_BOUND.min(GROWTH_OF_THE_EXCESS * excess))
        };
        for (delay, excess) in itertools::iproduct!(delays, successors(Some(self.excess), higher)).skip(1) {
            let (follower, mut set) = (&mut scaled.follower(delay, excess), Vec::new());
            follower.start(scaled.left.next(run[0].to), &mut set, meter)?;
            if !advance(follower, set, &run[1..], |state| scaled.left.next(state), meter)?.is_empty() {
                (self.delay, self.excess) = (delay, excess);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Strategy<Problem<'_>> for Weighing {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let machines = [problem.left.weighted(), problem.right.weighted()];
        let scaled =
            context.outside_slice(|context| Scaled::new(machines, self.slack, problem.symbols, context))?;
        let search = |this: &mut Self, context: &mut Context| {
            context.announce(format!("searching with weights within delay {}", this.delay));
            unmatched_run(&scaled.left, scaled.follower(this.delay, this.excess), context)
        };
        let end = deepen(self, context, search, |this, run, context| {
            let graph = OriginGraph::of_run(run.iter().map(|&arc| scaled.unweighted(arc)));
            Ok(match problem.refutation(graph, this.method(), context)? {
                None if this.rise_for(&run, &scaled, context)? => Continue(()),
                status => Break(status.unwrap_or(Status::Finished)),
            })
        })?;
        Ok(end.unwrap_or(Status::Decided(Decision::Holds(self.method()))))
    }
}
