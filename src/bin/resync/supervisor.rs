//! Answers a request on a worker thread, and watches the clock beside it.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use resync::request::{Request, Response, printable};
use resync::{Budget, Cause, Error};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);
/// How long after its time the worker may still report. Past that it is stuck, as on a silent pipe.
const GRACE: Duration = Duration::from_millis(700);

/// An error of the kind `Exhausted` may leave the worker running.
pub fn supervise(request: Request) -> Result<Response, Error> {
    let deadline = request.options.timeout.unwrap_or(Budget::DEFAULT_TIMEOUT).saturating_add(GRACE);
    let (started, budget) = (Instant::now(), Arc::new(request.options.budget()?));
    let ((sender, receiver), workers_budget) = (mpsc::channel(), Arc::clone(&budget));
    std::thread::Builder::new()
        .spawn(move || sender.send(request.answer(&workers_budget)).is_ok())
        .map_err(|error| Error::exhausted(Cause::Memory, format!("no thread could be started: {error}")))?;

    let mut shows_progress = false;
    let result = loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => {
                break Err(Error::exhausted(Cause::Fault, "a bug in resync ended the work"));
            }
            Err(RecvTimeoutError::Timeout) if started.elapsed() >= deadline => {
                break Err(Error::exhausted(Cause::Time, format!("time ran out ({})", budget.progress())));
            }
            Err(RecvTimeoutError::Timeout)
                if started.elapsed() >= PROGRESS_AFTER && io::stderr().is_terminal() =>
            {
                shows_progress = true;
                // Wrapping is off while the line is drawn, so that a narrow terminal keeps it to one row.
                let line = printable(&budget.progress());
                let _ =
                    write!(io::stderr(), "\r\x1b[K\x1b[?7l{} s: {line}\x1b[?7h", started.elapsed().as_secs());
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    };
    if shows_progress {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    result
}
