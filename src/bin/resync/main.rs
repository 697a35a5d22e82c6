//! The `resync` command: runs a command on a worker thread, and watches the clock beside it.

mod arguments;
mod bench;
mod commands;
mod memory;
mod pictures;
mod prose;
mod report;
mod words;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Parser;
use resync::{Budget, Error, ErrorKind};

use arguments::{Arguments, Command};
use report::Report;

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);
/// How long after its time the worker may still report. Past that it is stuck, as on a silent pipe.
const GRACE: Duration = Duration::from_millis(700);
/// Z3 recurses.
const WORKER_STACK: usize = 64 << 20;

fn main() -> ExitCode {
    let (report, json) = match Arguments::try_parse() {
        Ok(arguments) => {
            let json = arguments.json;
            match &arguments.command {
                Command::Bench(bench) => match bench::run(bench, &arguments) {
                    Ok(status) => return status,
                    Err(error) => (Err(error), json),
                },
                _ => (supervise(arguments), json),
            }
        }
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let message = error.to_string();
            let cause = message.split("\n\n").next().unwrap_or("").trim_start_matches("error: ");
            (Err(Error::new(ErrorKind::Usage, cause)), true)
        }
        Err(error) => error.exit(),
    };
    report.and_then(Report::save_files).unwrap_or_else(|error| Report::of_error(&error, json)).print()
}

fn supervise(arguments: Arguments) -> Result<Report, Error> {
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
        .spawn(move || sender.send(commands::execute(&arguments, &workers_budget)).is_ok())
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
