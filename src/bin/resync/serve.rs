//! `resync serve`: one request a line, one answer a line.
//!
//! The work is done by a second process, which is replaced after a request that runs out of time or memory.
//! So no request, even one that ends its process, leaves memory or a thread behind for the next.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use resync::request::{Options, Request, Response, Status};
use resync::{Cause, Error, ErrorKind};

use crate::progress;

const LONGEST_LINE: u64 = 1 << 30;
/// The worker starts each answer with one of these: whether it stays for the next request.
const STAYS: u8 = b'+';
const LEAVES: u8 = b'-';
/// The allocator may keep this much between requests.
const MOST_MEMORY_AT_REST: usize = 128 << 20;

pub fn run(is_worker: bool, defaults: &Options) -> Result<Response, Error> {
    match if is_worker { work(defaults) } else { relay() } {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, error.to_string()))
        }
        _ => Ok(Response::default()),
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
    let (mut input, mut output, mut worker) = (io::stdin().lock(), crate::terminal::standard_output(), None);
    while let Some(line) = next_line(&mut input)? {
        let mut busy = worker.take().map_or_else(Worker::start, Ok)?;
        let answer = busy.ask(&line).unwrap_or_default();
        match answer.split_first() {
            Some((&fate, answer)) if answer.ends_with(b"\n") => {
                output.write_all(answer)?;
                worker = (fate == STAYS).then_some(busy);
            }
            _ => {
                output.write_all(Response::delivered(Err(busy.ending()), true).into_line(&line).as_bytes())?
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

    /// Why it gave no answer.
    fn ending(mut self) -> Error {
        let _ = self.0.kill();
        // The system kills a process that takes too much, and one that cannot allocate aborts.
        #[cfg(unix)]
        if let Ok(Some(6 | 9)) =
            self.0.wait().map(|status| std::os::unix::process::ExitStatusExt::signal(&status))
        {
            return Error::exhausted(
                Cause::Memory,
                "the process that worked on it ended, most likely for lack of memory",
            );
        }
        Error::exhausted(Cause::Fault, "a bug in resync ended the process that worked on it")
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

fn work(defaults: &Options) -> io::Result<()> {
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    while let Some(line) = next_line(&mut input)? {
        let response = Response::delivered(Request::parse(&line, defaults).and_then(progress::answer), true);
        let _ = io::stderr().write_all(response.messages.as_bytes());
        let is_unknown = response.status == Status::Unknown;
        let answer = response.into_line(&line);
        let is_large =
            memory_stats::memory_stats().is_some_and(|used| used.physical_mem > MOST_MEMORY_AT_REST);
        output.write_all(
            &[&[if is_unknown || is_large { LEAVES } else { STAYS }], answer.as_bytes()].concat(),
        )?;
        output.flush()?;
    }
    Ok(())
}
