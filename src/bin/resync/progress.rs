//! Answers a request, and meanwhile shows a terminal what the work is doing.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use resync::request::{Request, Response, printable, supervise};
use resync::{Budget, Error};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);

/// An error of the kind `Exhausted` may leave a thread running.
pub fn answer(request: Request) -> Result<Response, Error> {
    let mut shows_progress = false;
    let show = |budget: &Budget, elapsed: Duration| {
        if elapsed >= PROGRESS_AFTER && io::stderr().is_terminal() {
            shows_progress = true;
            // Wrapping is off while the line is drawn, so that a narrow terminal keeps it to one row.
            let line = printable(&budget.progress());
            let _ = write!(io::stderr(), "\r\x1b[K\x1b[?7l{} s: {line}\x1b[?7h", elapsed.as_secs());
        }
        ControlFlow::Continue(())
    };
    let result = supervise(request.options.budget()?, move |budget| request.answer(budget), show);
    if shows_progress {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    result
}
