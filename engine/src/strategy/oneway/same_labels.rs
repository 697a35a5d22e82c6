//! The antichain search on the labels. It proves any goal. A run that it cannot match is replayed, and if that refutes
//! nothing, a coarser view of the labels is tried.

use resync_machines::{Metered, Stop};

use super::Problem;
use crate::context::Context;
use crate::search::inclusion::unmatched_run_with_free_steps;
use crate::search::labels::{LabelFollower, LabelView, LabelWeights};
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy, Worker};
use crate::tuning::FREE_STEPS_PER_PAIR_OF_LABELS;

pub struct SameLabels {
    is_backwards: bool,
}

impl SameLabels {
    pub const FORWARDS: Self = SameLabels { is_backwards: false };
    /// The sets of one direction can be exponentially many where those of the other are few.
    pub const BACKWARDS: Self = SameLabels { is_backwards: true };
}

impl Strategy<Problem<'_>> for SameLabels {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        while let Some(&finest) = problem.label_views.first() {
            let backwards =
                LabelView { is_without_epsilon: true, weights: LabelWeights::Ignored, is_backwards: true };
            let view = if self.is_backwards { backwards } else { finest };
            context.announce("searching on the labels".to_owned());
            let labelled = problem.labelled(view, context)?;
            let [left, right] = &labelled.machines;
            let follower = LabelFollower::new(right);
            let Some(run) =
                unmatched_run_with_free_steps(left, follower, FREE_STEPS_PER_PAIR_OF_LABELS, context)?
            else {
                return Ok(Status::Decided(Decision::Holds(Method::SameLabels(view))));
            };
            let graph = labelled.graph_of(run);
            if let Some(status) =
                context.outside_slice(|context| problem.rule_out_labels(graph, view, context))?
            {
                return Ok(status);
            }
        }
        Ok(Status::Finished)
    }

    fn worker(&self) -> Worker {
        if self.is_backwards { Worker::Helper } else { Worker::Main }
    }
}
