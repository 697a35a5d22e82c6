//! `resync serve`: one request a line, one answer a line.
//!
//! The work is done by a second process, which is replaced after a request that runs out of time or memory.
//! So no request, even one that ends its process, leaves memory or a thread behind for the next.

mod request;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitCode, Stdio};

use resync::{Error, ErrorKind};

use crate::report::{Report, Status};
use crate::supervisor::supervise;
pub use request::Request;

const LONGEST_LINE: u64 = 1 << 30;
/// The worker starts each answer with one of these: whether it stays for the next request.
const STAYS: u8 = b'+';
const LEAVES: u8 = b'-';
/// The allocator may keep this much between requests.
const MOST_MEMORY_AT_REST: usize = 128 << 20;

pub fn run(is_worker: bool) -> Result<ExitCode, Error> {
    match if is_worker { work() } else { relay() } {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, error.to_string()))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// The next line with its line break. One that is too long is cut, and so is no JSON.
fn next_line(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    input.take(LONGEST_LINE).read_until(b'\n', &mut line)?;
    if line.last().is_some_and(|&last| last != b'\n') {
        input.skip_until(b'\n')?;
        line.truncate(LONGEST_LINE as usize - 1);
        line.push(b'\n');
    }
    Ok(Some(line).filter(|line| !line.is_empty()))
}

fn relay() -> io::Result<()> {
    let (mut input, mut output, mut worker) = (io::stdin().lock(), io::stdout().lock(), None);
    while let Some(line) = next_line(&mut input)? {
        let mut busy = worker.take().map_or_else(Worker::start, Ok)?;
        let answer = busy.ask(&line).unwrap_or_default();
        match answer.split_first() {
            Some((&fate, answer)) if answer.ends_with(b"\n") => {
                output.write_all(answer)?;
                worker = (fate == STAYS).then_some(busy);
            }
            _ => {
                let error = Error::new(
                    ErrorKind::Exhausted,
                    "the process that worked on it ended, most likely for lack of memory",
                );
                output.write_all(&answer_line(&line, Report::of_error(&error, true))?)?;
            }
        }
        output.flush()?;
    }
    Ok(())
}

struct Worker(Child);

impl Worker {
    fn start() -> io::Result<Worker> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .args(std::env::args_os().skip(1))
            .arg("--worker")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        command.spawn().map(Worker)
    }

    fn ask(&mut self, line: &[u8]) -> Option<Vec<u8>> {
        self.0.stdin.as_mut()?.write_all(line).ok()?;
        // It says nothing past the one line, so nothing is lost with the buffer.
        let mut answer = Vec::new();
        BufReader::new(self.0.stdout.as_mut()?).read_until(b'\n', &mut answer).ok().map(|_| answer)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn work() -> io::Result<()> {
    let mut defaults: Vec<_> = std::env::args_os().filter(|argument| argument != "--worker").collect();
    defaults.remove(defaults.iter().rposition(|argument| argument == "serve").unwrap_or(0));
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    while let Some(line) = next_line(&mut input)? {
        let result =
            Request::parse(&line, &defaults).and_then(|(arguments, inline)| supervise(arguments, inline));
        let report =
            result.and_then(Report::save_files).unwrap_or_else(|error| Report::of_error(&error, true));
        let is_unknown = matches!(report.status, Status::Unknown);
        let answer = answer_line(&line, report)?;
        let is_large =
            memory_stats::memory_stats().is_some_and(|used| used.physical_mem > MOST_MEMORY_AT_REST);
        output.write_all(
            &[&[if is_unknown || is_large { LEAVES } else { STAYS }], answer.as_slice()].concat(),
        )?;
        output.flush()?;
    }
    Ok(())
}

/// The JSON object of `report` on one line, with the `id` of the request.
fn answer_line(request: &[u8], report: Report) -> io::Result<Vec<u8>> {
    let _ = io::stderr().write_all(report.stderr.as_bytes());
    let mut object = Vec::new();
    report.stdout.map_or(Ok(()), |print| print(&mut object))?;
    let fields = object.trim_ascii().strip_prefix(b"{").unwrap_or(b"}");
    let mut line = [b"{\"id\":", request::id_of(request).as_bytes(), b",", fields].concat();
    // JSON has line breaks only between its tokens.
    line.retain(|byte| !b"\r\n".contains(byte));
    line.push(b'\n');
    Ok(line)
}
