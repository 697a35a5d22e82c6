//! No one strategy suits all machines, so they take turns. A turn is a slice of steps, and the slices grow from
//! round to round by a constant factor. So a strategy that starts afresh on each turn loses only a constant
//! factor, and the order of events does not depend on the clock.
//!
//! What the first round leaves open is hard, and is worth a second thread. The strategies are then dealt to two
//! workers, each with its own copy of the problem. The one that decides in fewer steps wins.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use resync_machines::limits::{Inability, Metered, Race, Stop};

use super::decision::Decision;
use crate::context::Context;
use crate::threads::join;
use crate::tuning::GROWTH_PER_ROUND;

/// A way to settle problems of the type `P`.
pub trait Strategy<P>: Send {
    /// Works until it has a result, or fails with [`Stop::Slice`].
    fn turn(&mut self, problem: &mut P, context: &mut Context) -> Result<Status, Stop>;

    /// The round of its first turn, from 0.
    fn first_round(&self) -> u32 {
        0
    }

    /// Who runs it after the first round.
    fn worker(&self) -> Worker {
        Worker::Main
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Worker {
    Main,
    /// What it learns, the strategies of the main worker do not.
    Helper,
}

// A turn returns one, so its size is of no account.
#[allow(clippy::large_enum_variant)]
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
pub fn schedule<'s, P: Clone + Send>(
    strategies: Vec<Box<dyn Strategy<P> + 's>>,
    problem: &mut P,
    first_slice: u64,
    context: &mut Context,
) -> Result<Decision, Stop> {
    // A strategy that is alone need not stop, and so never starts afresh.
    let slice = if strategies.len() == 1 { u64::MAX } else { first_slice };
    let entries = strategies.into_iter().map(|strategy| Entry { strategy, has_run_out_of_memory: false });
    let mut main =
        Rounds { entries: entries.collect(), slice, last_stop: Stop::Unable(Inability::NoMethodLeft) };
    match main.play(0..1, problem, context) {
        Err(Stop::Slice) => {}
        decided => return decided,
    }
    let is_helper = |entry: &Entry<P>| entry.strategy.worker() == Worker::Helper;
    if main.entries.iter().all(is_helper) || !main.entries.iter().any(is_helper) {
        return main.play(LATER_ROUNDS, problem, context);
    }
    let helper = Rounds { entries: main.entries.extract_if(.., |entry| is_helper(entry)).collect(), ..main };
    race([main, helper], problem, context)
}

const LATER_ROUNDS: Range<u32> = 1..u32::MAX;

fn race<P: Clone + Send>(
    [main, helper]: [Rounds<P>; 2],
    problem: &mut P,
    context: &mut Context,
) -> Result<Decision, Stop> {
    let (budget, outer, steps, cutoff) =
        (context.budget, context.race, context.steps(), AtomicU64::new(u64::MAX));
    let work = |mut rounds: Rounds<P>, problem: &mut P, offset: usize| {
        let (mut context, thread) = (Context::new(budget), outer.map_or(0, |race| race.thread) + offset);
        context.race = Some(Race { thread, cutoff: &cutoff, outer_cutoff: outer.map(|race| race.cutoff) });
        context.advance_to(steps);
        let result = rounds.play(LATER_ROUNDS, problem, &mut context);
        context.announce(String::new());
        if result.is_ok() {
            cutoff.fetch_min(context.steps(), Relaxed);
        }
        (result, context.steps(), context.usage)
    };
    let mut copy = problem.clone();
    let (own, other) = join(|| work(main, problem, 0), || work(helper, &mut copy, 2));
    [&own, &other].into_iter().for_each(|(.., usage)| context.usage.absorb(usage));
    // A decision, and the earlier one; else a failure; else a limit; else what ended the main worker.
    let rank = |(result, steps, _): &(Result<Decision, Stop>, u64, _)| match result {
        Ok(_) => (0, *steps),
        Err(stop) => (if stop.is_failure() { 1 } else { 2 + u8::from(matches!(stop, Stop::Unable(_))) }, 0),
    };
    let (result, steps, _) = if rank(&other) < rank(&own) { other } else { own };
    context.advance_to(steps);
    result
}

/// The strategies of one worker.
struct Rounds<'s, P> {
    entries: Vec<Entry<'s, P>>,
    slice: u64,
    /// What last ended a strategy.
    last_stop: Stop,
}

impl<P> Rounds<'_, P> {
    /// Fails with [`Stop::Slice`] if the `rounds` end while some strategy is busy.
    fn play(&mut self, rounds: Range<u32>, problem: &mut P, context: &mut Context) -> Result<Decision, Stop> {
        for round in rounds {
            let mut is_any_busy = false;
            for mut entry in std::mem::take(&mut self.entries) {
                let status = if round < entry.strategy.first_round() {
                    Err(Stop::Slice)
                } else {
                    context.with_slice(self.slice, |context| entry.strategy.turn(problem, context))
                };
                is_any_busy |= status.is_err();
                match status {
                    Ok(Status::Decided(decision)) => return Ok(decision),
                    Ok(Status::Finished) => {}
                    Ok(Status::Waiting) | Err(Stop::Slice) => self.entries.push(entry),
                    Err(stop) if stop.is_local() => {
                        self.last_stop = stop;
                        // Its tables are freed. It gets one more turn, as the memory may have gone to another thread.
                        if matches!(stop, Stop::Memory { .. }) && !entry.has_run_out_of_memory {
                            self.entries.push(Entry { has_run_out_of_memory: true, ..entry });
                        }
                    }
                    Err(stop) => return Err(stop),
                }
            }
            if !is_any_busy {
                return Err(self.last_stop);
            }
            self.slice = self.slice.saturating_mul(GROWTH_PER_ROUND);
        }
        Err(Stop::Slice)
    }
}
