//! Simulation on the labels. It proves any goal, for machines that are renumbered or have grown, however
//! nondeterministic they are. Its failure shows nothing.

use resync_machines::Stop;

use super::Problem;
use crate::context::Context;
use crate::search::bisimulation::Bisimilarity;
use crate::search::labels::LabelView;
use crate::search::simulation::Simulation;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::scheduler::{Status, Strategy, Worker};

#[derive(Default)]
pub struct Simulating {
    /// The views in which there is no simulation.
    failed: Vec<LabelView>,
    /// That of the view in hand, from an earlier turn.
    bisimilarity: Option<(LabelView, Bisimilarity)>,
}

impl Strategy<Problem<'_>> for Simulating {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        while let Some(&view) = problem.label_views.iter().find(|view| !self.failed.contains(view)) {
            context.announce("looking for a simulation".to_owned());
            let labelled = problem.labelled(view, context)?;
            let [left, right] = labelled.machines.each_ref().map(|machine| &**machine);
            let bisimilarity = match self.bisimilarity.take() {
                Some((earlier, known)) if earlier == view => known,
                _ => Bisimilarity::new([&left.machine, &right.machine], context)?,
            };
            let (_, bisimilarity) = self.bisimilarity.insert((view, bisimilarity));
            if Simulation::find([left, right], bisimilarity, context)?.is_some() {
                return Ok(Status::Decided(Decision::Holds(Method::Simulation(view))));
            }
            self.failed.push(view);
        }
        Ok(Status::Finished)
    }

    fn worker(&self) -> Worker {
        Worker::Helper
    }
}
