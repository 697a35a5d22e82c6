//! Inclusion of domains: the antichain search on the inputs alone.

use resync_machines::{Meter, Step, Stop};

use super::delay::DelayFollower;
use super::inclusion::{Follower, unmatched_run};
use super::lookahead::{Indexed, Next};
use crate::search::inclusion::Arrival;

/// A run of `left` whose input `right` rejects.
pub fn run_outside_domain(
    left: &Indexed,
    right: &Indexed,
    meter: &mut Meter,
) -> Result<Option<Vec<Step>>, Stop> {
    let (contained, other) = (left.input_projection(meter)?, right.input_projection(meter)?);
    let Some(mut run) = unmatched_run(&contained, DelayFollower::new(&other, 0), meter)? else {
        return Ok(None);
    };
    for index in 1..run.len() {
        let arcs = left.machine.reading(run[index - 1].to, run[index].read);
        meter.tick(arcs.len())?;
        run[index] = *arcs.iter().find(|arc| arc.to == run[index].to).ok_or(Stop::Fault)?;
    }
    Ok(Some(run))
}

/// Follows the input projection of the left machine: it is not told what that writes.
pub struct InputProjection<F>(pub F);

fn any_output(ahead: Next) -> Next {
    Next { output: Next::ANY.output, ..ahead }
}

impl<F: Follower> Follower for InputProjection<F> {
    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        self.0.start(any_output(ahead), into, meter)
    }

    fn get_ready(&mut self, set: &[u64], arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        self.0.get_ready(set, Arrival { ahead: any_output(arrival.ahead), ..arrival }, meter)
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        self.0.follow(set, step.muted(), Arrival { ahead: any_output(arrival.ahead), ..arrival }, meter)
    }
}
