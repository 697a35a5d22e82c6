//! The `resync` command: runs a command on a worker thread, and watches the clock beside it.

mod arguments;
mod commands;
mod prose;
mod words;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Parser;
use resync::{Budget, Error, ErrorKind};

use arguments::Arguments;
use commands::{Report, Status};

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(100);
/// How long after its time the worker may still report. Past that it is stuck, as on a silent pipe.
const GRACE: Duration = Duration::from_millis(700);

fn main() -> ExitCode {
    let (report, json) = match Arguments::try_parse() {
        Ok(arguments) => {
            let json = arguments.json;
            (supervise(arguments), json)
        }
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let message = error.to_string();
            let cause = message.split("\n\n").next().unwrap_or("").trim_start_matches("error: ");
            (Err(Error::new(ErrorKind::Usage, cause)), true)
        }
        Err(error) => error.exit(),
    };
    let report = report.and_then(save).unwrap_or_else(|error| Report::of_error(&error, json));
    // A reader that has gone away wants no more output, and no complaint.
    let _ = io::stderr().write_all(report.stderr.as_bytes());
    let mut stdout = io::stdout().lock();
    match stdout.write_all(report.stdout.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "error: standard output: {error}");
            ExitCode::from(Status::Error as u8)
        }
        _ => ExitCode::from(report.status as u8),
    }
}

fn supervise(arguments: Arguments) -> Result<Report, Error> {
    let (started, deadline) = (Instant::now(), arguments.timeout.saturating_add(GRACE));
    let budget = Arc::new(Budget::unlimited().with_timeout(arguments.timeout).with_memory(arguments.memory));
    let (sender, receiver) = mpsc::channel();
    let workers_budget = Arc::clone(&budget);
    std::thread::Builder::new()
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

fn save(report: Report) -> Result<Report, Error> {
    if let Some((path, content)) = &report.file {
        write_whole(path, content).map_err(|error| {
            Error::new(ErrorKind::Io, error.to_string()).in_file(&path.display().to_string())
        })?;
    }
    Ok(report)
}

/// Leaves either the old file or all of the new one. Devices, pipes and links are written in place.
fn write_whole(path: &Path, content: &str) -> io::Result<()> {
    let existing = path.symlink_metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, content);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opening it ourselves gives the usual permissions, not those of a private temporary file.
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(content.as_bytes())?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
