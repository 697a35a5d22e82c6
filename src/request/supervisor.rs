//! Does work on one thread, and watches the clock on another.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use resync_engine::budget::Budget;
use resync_machines::{Cause, Error, Stop};

const POLL: Duration = Duration::from_millis(100);
/// How long after its end the worker may still report. Past that it is stuck, as on a silent pipe.
const GRACE: Duration = Duration::from_millis(700);

/// `watch` is called ten times a second with the time so far, and cancels the work by a break. An error of the kind
/// `Exhausted` may leave the worker running.
pub fn supervise<T: Send + 'static>(
    budget: Budget,
    work: impl FnOnce(&Budget) -> Result<T, Error> + Send + 'static,
    mut watch: impl FnMut(&Budget, Duration) -> ControlFlow<()>,
) -> Result<T, Error> {
    let (budget, (sender, receiver)) = (Arc::new(budget), mpsc::channel());
    let workers_budget = Arc::clone(&budget);
    spawn(move || drop(sender.send(work(&workers_budget))))?;
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => return Err(crashed()),
            Err(RecvTimeoutError::Timeout) => check_not_stuck(&budget)?,
        }
        if watch(&budget, budget.limits.elapsed()).is_break() {
            budget.canceller().cancel();
            let _ = receiver.recv_timeout(GRACE);
            return Err(Stop::Cancelled.into());
        }
    }
}

/// For a process that does nothing else. The work stays on this thread, since passing it to another and back takes a
/// tenth of a small run. So if it is stuck, `watch` gets the error and must end the process. It is not called after
/// this returns.
pub fn supervise_in_place<T>(
    budget: Budget,
    work: impl FnOnce(&Budget) -> Result<T, Error>,
    mut watch: impl FnMut(&Budget, Result<Duration, Error>) + Send + 'static,
) -> Result<T, Error> {
    let shared = Arc::new((budget, Mutex::new(false)));
    let watched = Arc::clone(&shared);
    spawn(move || {
        let (budget, is_over) = &*watched;
        loop {
            std::thread::sleep(POLL);
            let is_over = is_over.lock().unwrap_or_else(PoisonError::into_inner);
            if *is_over {
                return;
            }
            watch(budget, check_not_stuck(budget).map(|()| budget.limits.elapsed()));
        }
    })?;
    let (budget, is_over) = &*shared;
    let result = unless_panicking(|| work(budget));
    *is_over.lock().unwrap_or_else(PoisonError::into_inner) = true;
    result
}

pub fn unless_panicking<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(crashed()))
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let spawned = std::thread::Builder::new().spawn(work);
    spawned
        .map(drop)
        .map_err(|error| Error::exhausted(Cause::Memory, format!("no thread could be started: {error}")))
}

fn check_not_stuck(budget: &Budget) -> Result<(), Error> {
    if budget.limits.elapsed() < budget.limits.timeout.unwrap_or(Duration::MAX).saturating_add(GRACE) {
        return Ok(());
    }
    Err(Error::exhausted(Cause::Time, format!("time ran out ({})", budget.progress())))
}

fn crashed() -> Error {
    Error::exhausted(Cause::Fault, "a bug in resync ended the work")
}
