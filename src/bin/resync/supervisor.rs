//! Runs a command on a worker thread, and watches the clock beside it.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use resync::{Budget, Error, ErrorKind};

use crate::arguments::Arguments;
use crate::commands::{self, Inline};
use crate::report::Report;
use crate::{memory, words};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);
/// How long after its time the worker may still report. Past that it is stuck, as on a silent pipe.
const GRACE: Duration = Duration::from_millis(700);
/// Z3 recurses.
const WORKER_STACK: usize = 64 << 20;

/// An error of the kind `Exhausted` may leave the worker running.
pub fn supervise(arguments: Arguments, inline: Inline) -> Result<Report, Error> {
    let (started, deadline) = (Instant::now(), arguments.timeout.saturating_add(GRACE));
    let memory = arguments.memory.unwrap_or_else(memory::default_limit);
    let budget = Budget::unlimited()
        .with_timeout(arguments.timeout)
        .with_memory(memory)
        .with_encoding(arguments.encoding);
    let budget = Arc::new(match &arguments.dump {
        Some(folder) => budget.with_dump(folder)?,
        None => budget,
    });
    let (sender, receiver) = mpsc::channel();
    let workers_budget = Arc::clone(&budget);
    std::thread::Builder::new()
        .stack_size(WORKER_STACK)
        .spawn(move || sender.send(commands::execute(&arguments, &inline, &workers_budget)).is_ok())
        .map_err(|error| Error::new(ErrorKind::Exhausted, format!("no thread could be started: {error}")))?;

    let mut shows_progress = false;
    let result = loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => {
                break Err(Error::new(ErrorKind::Exhausted, "the work ended on a fault in resync"));
            }
            Err(RecvTimeoutError::Timeout) if started.elapsed() >= deadline => {
                break Err(Error::new(ErrorKind::Exhausted, format!("time ran out ({})", budget.progress())));
            }
            Err(RecvTimeoutError::Timeout)
                if started.elapsed() >= PROGRESS_AFTER && io::stderr().is_terminal() =>
            {
                shows_progress = true;
                // Wrapping is off while the line is drawn, so that a narrow terminal keeps it to one row.
                let line = words::printable(&budget.progress());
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
