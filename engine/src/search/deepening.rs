//! Iterative deepening. A search within a bound proves the goal, or gives a run that it cannot match. That is replayed
//! with no bound: either it settles the question, or it tells how far the bound must rise, and the search starts again.

use std::ops::ControlFlow::{self, Break, Continue};

use resync_machines::{Metered, Stop};

use crate::context::Context;

/// `None` if a `search` has matched all runs; otherwise that with which a `replay` has ended the work. The bound is
/// part of the `state`, and a replay that continues has raised it.
pub fn deepen<S, R, T>(
    state: &mut S,
    context: &mut Context,
    mut search: impl FnMut(&mut S, &mut Context) -> Result<Option<R>, Stop>,
    mut replay: impl FnMut(&mut S, R, &mut Context) -> Result<ControlFlow<T>, Stop>,
) -> Result<Option<T>, Stop> {
    while let Some(run) = search(state, context)? {
        // A replay that is cut short would lose the run, and the search for it.
        match context.outside_slice(|context| replay(state, run, context))? {
            Break(end) => return Ok(Some(end)),
            Continue(()) if context.slice() == 0 => return Err(Stop::Slice),
            Continue(()) => {}
        }
    }
    Ok(None)
}

/// Bounds on the least one that works.
#[derive(Clone, Copy)]
pub struct Interval {
    pub lower: u64,
    /// This one works.
    pub upper: u64,
}

/// Bisects until the ends meet, or a limit ends the work. A `probe` of a bound moves one end to it, or further.
pub fn bisect(
    mut interval: Interval,
    mut probe: impl FnMut(u64, &mut Interval) -> Result<(), Stop>,
) -> Result<Interval, Stop> {
    // The lower end is often the answer, so it is the first probe.
    let mut bound = interval.lower;
    while interval.lower < interval.upper {
        match probe(bound, &mut interval) {
            Err(stop) if stop.is_failure() => return Err(stop),
            Err(_) => break,
            Ok(()) => bound = interval.lower.midpoint(interval.upper),
        }
    }
    Ok(interval)
}
