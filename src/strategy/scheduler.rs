//! No one strategy suits all machines, so they take turns. A turn is a slice of steps, and the slices grow from
//! round to round by a constant factor. So a strategy that starts afresh on each turn loses only a constant
//! factor, and the order of events does not depend on the clock.

use resync_machines::limits::{Inability, Metered, Stop};

use super::decision::Decision;
use crate::context::Context;
use crate::tuning::GROWTH_PER_ROUND;

/// A way to settle problems of the type `P`.
pub trait Strategy<P> {
    /// Works until it has a result, or fails with [`Stop::Slice`].
    fn turn(&mut self, problem: &mut P, context: &mut Context) -> Result<Status, Stop>;

    /// The round of its first turn, from 0.
    fn first_round(&self) -> u32 {
        0
    }
}

pub enum Status {
    Decided(Decision),
    /// It has nothing to do until another strategy has got further.
    Waiting,
    /// It can show nothing more.
    Finished,
}

struct Entry<'s, P> {
    strategy: Box<dyn Strategy<P> + 's>,
    has_run_out_of_memory: bool,
}

/// The first decision of one of `strategies`, which take their turns in that order.
pub fn schedule<'s, P>(
    strategies: Vec<Box<dyn Strategy<P> + 's>>,
    problem: &mut P,
    first_slice: u64,
    context: &mut Context,
) -> Result<Decision, Stop> {
    let mut entries: Vec<_> =
        strategies.into_iter().map(|strategy| Entry { strategy, has_run_out_of_memory: false }).collect();
    let (mut slice, mut last_stop) = (first_slice, Stop::Unable(Inability::NoMethodLeft));
    for round in 0.. {
        let (mut remaining, mut is_any_busy) = (Vec::new(), false);
        for mut entry in entries {
            let status = if round < entry.strategy.first_round() {
                Err(Stop::Slice)
            } else {
                context.with_slice(slice, |context| entry.strategy.turn(problem, context))
            };
            match status {
                Ok(Status::Decided(decision)) => return Ok(decision),
                Ok(Status::Finished) => {}
                Ok(Status::Waiting) => remaining.push(entry),
                // The caller's own slice may be the one that has ended.
                Err(Stop::Slice) if context.slice() > 0 => {
                    is_any_busy = true;
                    remaining.push(entry);
                }
                Err(stop) if stop.is_local() => {
                    (last_stop, is_any_busy) = (stop, true);
                    // Its tables are freed. It gets one more turn, as the memory may have gone to the other thread.
                    if matches!(stop, Stop::Memory { .. }) && !entry.has_run_out_of_memory {
                        remaining.push(Entry { has_run_out_of_memory: true, ..entry });
                    }
                }
                Err(stop) => return Err(stop),
            }
        }
        if !is_any_busy {
            break;
        }
        (entries, slice) = (remaining, slice.saturating_mul(GROWTH_PER_ROUND));
    }
    Err(last_stop)
}
