//! The left machine's runs are written on the input, and the antichain search follows them with the right one's
//! jumps. That decides, unless the left machine has a loop that writes: it may then pass the input any number of
//! times, and only its runs without a repeat are followed.

use resync_machines::{Side, Stop};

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
        let search = |problem: &mut Problem, context: &mut Context| {
            let images = problem.images(context)?;
            context.announce("following the runs of the contained machine".to_owned());
            let follower = JumpFollower::new(&itineraries, &images, context)?;
            Ok(unmatched_run(&itineraries.automaton, follower, context)?
                .map(|run| itineraries.graph_of(&run)))
        };
        Ok(match problem.deepen(context, search, Problem::method_on_jumps, || Err(Stop::Fault))? {
            None if problem.has_bounded_visits == Some(true) => {
                Status::Decided(Decision::Holds(problem.method_on_jumps()))
            }
            end => end.unwrap_or(Status::Finished),
        })
    }
}
