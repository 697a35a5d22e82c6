//! No one strategy suits all machines, so they take turns. A turn is a slice of steps, and the slices grow from
//! round to round by a constant factor. So a strategy that starts afresh on each turn loses only a constant
//! factor, and the order of events does not depend on the clock.
//!
//! What the first round leaves open is hard, and is worth a second thread. The strategies are then dealt to two
//! workers, each with its own copy of the problem. The one that decides in fewer steps wins.
//!
//! A strategy may have a schedule of its own. That ends with the round in which it has used up the strategy's slice.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use resync_machines::limits::{Inability, Race};
use resync_machines::{Metered, Stop};

use super::decision::Decision;
use crate::context::Context;
use crate::threads::join;
use crate::tuning::GROWTH_PER_ROUND;

pub type Strategies<'s, P, D = Decision> = Vec<Box<dyn Strategy<P, D> + 's>>;

/// A way to settle problems of the type `P`, with a decision of the type `D`.
pub trait Strategy<P, D = Decision>: Send {
    /// Works until it has a result, or fails with [`Stop::Slice`].
    fn turn(&mut self, problem: &mut P, context: &mut Context) -> Result<Status<D>, Stop>;

    /// The round of its first turn, from 0.
    fn first_round(&self) -> u32 {
        0
    }

    /// Who runs it after the first round.
    fn worker(&self) -> Worker {
        Worker::Main
    }

    /// Those that take its place once it has ended without a decision.
    fn successors<'s>(&self, _: &P) -> Strategies<'s, P, D>
    where
        P: 's,
    {
        Vec::new()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Worker {
    Main,
    /// What it learns, the strategies of the main worker do not.
    Helper,
}

pub enum Status<D = Decision> {
    Decided(D),
    /// It has nothing to do until more is known of the problem.
    Waiting,
    /// It can show nothing more.
    Finished,
}

struct Entry<'s, P, D> {
    strategy: Box<dyn Strategy<P, D> + 's>,
    has_run_out_of_memory: bool,
}

impl<'s, P, D> Entry<'s, P, D> {
    fn new(strategy: Box<dyn Strategy<P, D> + 's>) -> Self {
        Entry { strategy, has_run_out_of_memory: false }
    }
}

/// The first decision of one of `strategies`, which take their turns in that order.
pub fn schedule<'s, P: Clone + Send + 's, D: Send>(
    strategies: Strategies<'s, P, D>,
    problem: &mut P,
    first_slice: u64,
    context: &mut Context,
) -> Result<D, Stop> {
    let mut main = Rounds {
        // A strategy that is alone need not stop, and so never starts afresh.
        slice: if strategies.len() == 1 { context.slice() } else { first_slice },
        entries: strategies.into_iter().map(Entry::new).collect(),
        allowance: context.slice(),
        last_stop: Stop::Unable(Inability::NoMethodLeft),
    };
    match main.play(0..1, problem, context) {
        Err(Stop::Slice) if main.allowance > 0 => {}
        decided => return decided,
    }
    let is_helper = |entry: &Entry<P, D>| entry.strategy.worker() == Worker::Helper;
    if main.entries.iter().all(is_helper) || !main.entries.iter().any(is_helper) {
        return main.play(LATER_ROUNDS, problem, context);
    }
    let helper = Rounds { entries: main.entries.extract_if(.., |entry| is_helper(entry)).collect(), ..main };
    let mut copy = problem.clone();
    let play = |(mut rounds, problem): (Rounds<P, D>, &mut P), context: &mut Context| {
        rounds.play(LATER_ROUNDS, problem, context)
    };
    // A failure, else a limit, else what ended the main worker.
    let rank = |stop: &Stop| (!stop.is_failure(), matches!(stop, Stop::Unable(_)));
    race((main, problem), Some((helper, &mut copy)), context, play, Result::is_ok).unwrap_or_else(|ends| {
        Err(ends.into_iter().filter_map(Result::err).min_by_key(rank).unwrap_or(Stop::Fault))
    })
}

const LATER_ROUNDS: Range<u32> = 1..u32::MAX;

/// Does the `work` for each entrant on a thread of its own, with the present slice. Of the results that are decisive,
/// the one of fewer steps wins, and only its steps count. If there is none, the error has them all.
pub fn race<E: Send, T: Send>(
    first: E,
    second: Option<E>,
    context: &mut Context,
    work: impl Fn(E, &mut Context) -> T + Sync,
    is_decisive: fn(&T) -> bool,
) -> Result<T, Vec<T>> {
    let (budget, outer, started, slice) = (context.budget, context.race, context.steps(), context.slice());
    let cutoff = AtomicU64::new(u64::MAX);
    let run = |entrant: E, place: usize| {
        let (mut context, thread) =
            (Context::new(budget), outer.map_or(place, |race| race.thread + 2 * place));
        context.race = Some(Race { thread, cutoff: &cutoff, outer_cutoff: outer.map(|race| race.cutoff) });
        context.advance_to(started);
        let result = context.with_slice(slice, |context| work(entrant, context));
        context.announce(String::new());
        if is_decisive(&result) {
            cutoff.fetch_min(context.steps(), Relaxed);
        }
        (result, context.steps() - started, context.usage)
    };
    let mut results: Vec<_> = match second {
        Some(second) => <[_; 2]>::from(join(|| run(first, 0), || run(second, 1))).into(),
        None => vec![run(first, 0)],
    };
    results.iter().for_each(|(.., usage)| context.usage.absorb(usage));
    let decisive = results.extract_if(.., |(result, ..)| is_decisive(result));
    if let Some((result, steps, _)) = decisive.min_by_key(|&(_, steps, _)| steps) {
        context.advance_to(started + steps);
        return Ok(result);
    }
    context.advance_to(started + results.iter().map(|&(_, steps, _)| steps).sum::<u64>());
    Err(results.into_iter().map(|(result, ..)| result).collect())
}

/// The strategies of one worker.
struct Rounds<'s, P, D> {
    entries: Vec<Entry<'s, P, D>>,
    slice: u64,
    /// What is left of the slice in which the whole schedule runs. A turn costs no more than its own slice.
    allowance: u64,
    /// What last ended a strategy.
    last_stop: Stop,
}

impl<'s, P: 's, D> Rounds<'s, P, D> {
    /// Fails with [`Stop::Slice`] if the `rounds` or the allowance end while some strategy is busy.
    fn play(&mut self, rounds: Range<u32>, problem: &mut P, context: &mut Context) -> Result<D, Stop> {
        for round in rounds {
            let (mut is_any_busy, mut due) = (false, std::mem::take(&mut self.entries));
            due.reverse();
            while let Some(mut entry) = due.pop() {
                let started = context.steps();
                let status = if round < entry.strategy.first_round() {
                    Err(Stop::Slice)
                } else {
                    context.with_fresh_slice(self.slice, |context| entry.strategy.turn(problem, context))
                };
                self.allowance = self.allowance.saturating_sub(self.slice.min(context.steps() - started));
                is_any_busy |= status.is_err();
                match status {
                    Ok(Status::Decided(decision)) => return Ok(decision),
                    Ok(Status::Waiting) | Err(Stop::Slice) => {
                        self.entries.push(entry);
                        continue;
                    }
                    // Its tables are freed. It gets one more turn, as the memory may have gone to another thread.
                    Err(stop @ Stop::Memory { .. }) if !entry.has_run_out_of_memory => {
                        self.last_stop = stop;
                        self.entries.push(Entry { has_run_out_of_memory: true, ..entry });
                        continue;
                    }
                    Ok(Status::Finished) => {}
                    Err(stop) if stop.is_local() => self.last_stop = stop,
                    Err(stop) => return Err(stop),
                }
                due.extend(entry.strategy.successors(problem).into_iter().map(Entry::new).rev());
            }
            if !is_any_busy || self.entries.is_empty() {
                return Err(self.last_stop);
            }
            self.slice = self.slice.saturating_mul(GROWTH_PER_ROUND);
            if self.allowance == 0 {
                break;
            }
        }
        Err(Stop::Slice)
    }
}
