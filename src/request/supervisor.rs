//! Does work on a thread of its own, and watches the clock beside it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use resync_machines::error::Error;
use resync_machines::limits::Stop;
use resync_machines::terms::Cause;

use crate::budget::Budget;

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
    let deadline = budget.limits.timeout.unwrap_or(Duration::MAX).saturating_add(GRACE);
    let (budget, (sender, receiver)) = (Arc::new(budget), mpsc::channel());
    let workers_budget = Arc::clone(&budget);
    std::thread::Builder::new()
        .spawn(move || sender.send(work(&workers_budget)).is_ok())
        .map_err(|error| Error::exhausted(Cause::Memory, format!("no thread could be started: {error}")))?;
    loop {
        match (receiver.recv_timeout(POLL), budget.limits.elapsed()) {
            (Ok(result), _) => return result,
            (Err(RecvTimeoutError::Disconnected), _) => {
                return Err(Error::exhausted(Cause::Fault, "a bug in resync ended the work"));
            }
            (_, elapsed) if elapsed >= deadline => {
                return Err(Error::exhausted(Cause::Time, format!("time ran out ({})", budget.progress())));
            }
            (_, elapsed) if watch(&budget, elapsed).is_break() => {
                budget.canceller().cancel();
                let _ = receiver.recv_timeout(GRACE);
                return Err(Stop::Cancelled.into());
            }
            _ => {}
        }
    }
}
