//! The left machine's runs are written on the input, and the antichain search follows them with the right one's
//! jumps. That decides, unless the left machine has a loop that writes: it may then pass the input any number of
//! times, and only its runs without a repeat are followed.

use resync_machines::forms::origin::OriginGraph;
use resync_machines::limits::{Meter, Stop};
use resync_machines::terms::Side;

use super::Problem;
use crate::context::Context;
use crate::search::inclusion::unmatched_run;
use crate::strategy::decision::Decision;
use crate::strategy::scheduler::{Status, Strategy};
use crate::twoway::following::JumpFollower;
use crate::twoway::itinerary::Itineraries;

pub struct FollowedRuns;

impl Strategy<Problem<'_>> for FollowedRuns {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let crossings = problem.crossings(Side::Left, context)?;
        if problem.has_bounded_visits.is_none() {
            problem.has_bounded_visits = Some(crossings.looping_input(true, context)?.is_none());
        }
        let itineraries = Itineraries::new(&crossings, context)?;
        loop {
            let (widths, method) = (problem.widths, problem.method_on_jumps());
            let Some(graph) = unmatched_graph(&itineraries, problem, context)? else {
                let is_proof = problem.has_bounded_visits == Some(true);
                return Ok(if is_proof {
                    Status::Decided(Decision::Holds(method))
                } else {
                    Status::Finished
                });
            };
            match problem.refutation(graph, method, context)? {
                Some(status) => return Ok(status),
                None if problem.widths == widths => return Err(Stop::Fault),
                None => {}
            }
        }
    }
}

fn unmatched_graph(
    itineraries: &Itineraries,
    problem: &mut Problem,
    meter: &mut Meter,
) -> Result<Option<OriginGraph>, Stop> {
    let images = problem.images(meter)?;
    meter.announce("following the runs of the contained machine".to_owned());
    let run = unmatched_run(&itineraries.automaton, JumpFollower::new(itineraries, &images, meter)?, meter)?;
    Ok(run.map(|run| itineraries.graph_of(&run)))
}
