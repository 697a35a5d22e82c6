//! Answers a request, and meanwhile shows a terminal what the work is doing.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use resync::request::{Request, Response, printable, supervise, supervise_in_place};
use resync::{Budget, Error};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);

/// Is a line of progress on the terminal?
static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// An error of the kind `Exhausted` may leave a thread running.
pub fn answer(request: Request) -> Result<Response, Error> {
    let watch = |budget: &Budget, elapsed| {
        show(budget, elapsed);
        ControlFlow::Continue(())
    };
    erasing(supervise(request.options.budget()?, move |budget| request.answer(budget), watch))
}

/// For the only request of a process. If the work is stuck, `give_up` reports that, and gives the exit status.
pub fn answer_alone(
    request: &Request,
    give_up: impl Fn(Error) -> u8 + Send + 'static,
) -> Result<Response, Error> {
    let watch = move |budget: &Budget, elapsed| match elapsed {
        Ok(elapsed) => show(budget, elapsed),
        Err(error) => std::process::exit(give_up(erasing(error)).into()),
    };
    erasing(supervise_in_place(request.options.budget()?, |budget| request.answer(budget), watch))
}

fn show(budget: &Budget, elapsed: Duration) {
    if elapsed >= PROGRESS_AFTER && io::stderr().is_terminal() {
        IS_SHOWN.store(true, Relaxed);
        // Wrapping is off while the line is drawn, so that a narrow terminal keeps it to one row.
        let line = printable(&budget.progress());
        let _ = write!(io::stderr(), "\r\x1b[K\x1b[?7l{} s: {line}\x1b[?7h", elapsed.as_secs());
    }
}

/// Makes room on the terminal for `result`.
fn erasing<T>(result: T) -> T {
    if IS_SHOWN.swap(false, Relaxed) {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    result
}
