//! The life of a process of Z3: it is asked, kept idle for a later session, and ended.
//!
//! The pipe is a pair of sockets, since those can time out, so that no thread has to watch the limits.

use std::io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{self, Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU32};
use std::time::{Duration, Instant};

use crate::solvers::{Halt, Limit};

const WATCH_EVERY: Duration = Duration::from_millis(20);
/// Without `/proc`, a look at the memory starts a program.
const MEASURE_EVERY: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 20 } else { 250 });
const MOST_IDLE: usize = 4;
const MOST_MEMORY_WHEN_IDLE: i64 = 100 << 20;
const END_OF_REPLY: &str = "end-of-reply";

/// Nothing waits for this lock, which a fork may have inherited while it was held.
static IDLE: Mutex<Vec<Process>> = Mutex::new(Vec::new());
/// The memory of the processes at work, and the id of their parent. In a fork, that is another's.
static MEMORY: AtomicI64 = AtomicI64::new(0);
static MEMORY_IS_OF: AtomicU32 = AtomicU32::new(0);

/// The resident memory of the processes of Z3 that are at work, in bytes.
pub fn memory_of_processes() -> u64 {
    let bytes = u64::try_from(MEMORY.load(Relaxed)).unwrap_or(0);
    if bytes > 0 && MEMORY_IS_OF.load(Relaxed) == process::id() { bytes } else { 0 }
}

/// They would end with this process anyway. This way it waits for them, so that their time counts as its children's.
pub fn end_idle_processes() {
    while Process::take_idle().is_some() {}
}

/// A shell that kills its process group when its input ends. The system ends that however resync exits, which a
/// busy Z3 would not notice. A group of its own also keeps Ctrl-C from Z3.
struct Guard {
    shell: Child,
    input: UnixStream,
}

impl Guard {
    fn start() -> io::Result<Guard> {
        let (input, other_end) = UnixStream::pair()?;
        let mut shell = command(Path::new("/bin/sh"));
        shell.args(["-c", "read line; kill -s KILL 0"]).env_clear().process_group(0);
        Ok(Guard { shell: shell.stdin(OwnedFd::from(other_end)).spawn()?, input })
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Closing would not do while a fork holds a copy.
        let _ = self.input.shutdown(Shutdown::Both);
        let _ = self.shell.wait();
    }
}

/// It starts in the root, so that no relative entry of a search path leads into the working directory.
fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir("/").stdout(Stdio::null()).stderr(Stdio::null());
    command
}

/// After an error it must not be asked again.
pub struct Process {
    z3: Child,
    pipe: UnixStream,
    _guard: Guard,
    parent: u32,
    /// The commands that undo the last session.
    cleanup: &'static str,
    /// Its part of [`MEMORY`].
    memory: i64,
    measured: Instant,
}

impl Process {
    pub fn start(program: &Path) -> io::Result<Process> {
        let (guard, (pipe, other_end)) = (Guard::start()?, UnixStream::pair()?);
        pipe.set_read_timeout(Some(WATCH_EVERY))?;
        pipe.set_write_timeout(Some(WATCH_EVERY))?;
        let z3 = (command(program).arg0("z3").arg("-in").process_group(guard.shell.id().cast_signed()))
            .stdin(OwnedFd::from(other_end.try_clone()?))
            .stdout(OwnedFd::from(other_end))
            .spawn()?;
        let (parent, measured) = (process::id(), Instant::now());
        Ok(Process { z3, pipe, _guard: guard, parent, cleanup: "", memory: 0, measured })
    }

    pub fn take_idle() -> Option<Process> {
        loop {
            let mut process = IDLE.try_lock().ok()?.pop()?;
            if process.parent != process::id() {
                // This is a fork, which must neither use nor end it.
                std::mem::forget(process);
            } else if process.is_running() {
                return Some(process);
            }
        }
    }

    pub fn leave_idle(mut self, cleanup: &'static str) {
        if self.memory <= MOST_MEMORY_WHEN_IDLE
            && let Ok(mut idle) = IDLE.try_lock()
            && idle.len() < MOST_IDLE
        {
            self.count_memory(0);
            self.cleanup = cleanup;
            idle.push(self);
        }
    }

    /// All that Z3 prints for `commands`.
    pub fn ask(&mut self, commands: &str, limit: &Limit) -> Result<String, Halt> {
        let text = format!("{}{commands}\n(echo \"{END_OF_REPLY}\")\n", std::mem::take(&mut self.cleanup));
        let (mut unsent, mut reply, mut buffer) = (text.as_bytes(), Vec::new(), [0; 1 << 13]);
        let mut watched = Instant::now();
        loop {
            // Z3 may stop reading because its own output is full, so that is read whenever it takes no more.
            if !unsent.is_empty()
                && let Some(count) = unless_timed_out(self.pipe.write(unsent))?
            {
                unsent = &unsent[count..];
            } else if let Some(count) = unless_timed_out(self.pipe.read(&mut buffer))? {
                reply.extend(&buffer[..count]);
            }
            if self.measured.elapsed() >= MEASURE_EVERY {
                self.count_memory(resident_kibibytes(self.z3.id()).unwrap_or(0) << 10);
                self.measured = Instant::now();
            }
            if let Some(reply) =
                reply.strip_suffix(b"\n").and_then(|all| all.strip_suffix(END_OF_REPLY.as_bytes()))
            {
                return Ok(String::from_utf8_lossy(reply.trim_ascii()).into_owned());
            }
            if watched.elapsed() >= WATCH_EVERY {
                if limit.is_reached() {
                    return Err(Halt::Interrupted);
                } else if !self.is_running() {
                    return Err(Halt::GaveUp);
                }
                watched = Instant::now();
            }
        }
    }

    fn is_running(&mut self) -> bool {
        matches!(self.z3.try_wait(), Ok(None))
    }

    fn count_memory(&mut self, bytes: i64) {
        if MEMORY_IS_OF.swap(self.parent, Relaxed) != self.parent {
            MEMORY.store(0, Relaxed);
        }
        MEMORY.fetch_add(bytes - std::mem::replace(&mut self.memory, bytes), Relaxed);
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.z3.kill();
        let _ = self.z3.wait();
        self.count_memory(0);
    }
}

/// The number of bytes moved. None at all means that Z3 is gone.
fn unless_timed_out(moved: io::Result<usize>) -> Result<Option<usize>, Halt> {
    match moved {
        Ok(count @ 1..) => Ok(Some(count)),
        Err(error) if matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => Ok(None),
        _ => Err(Halt::GaveUp),
    }
}

fn resident_kibibytes(id: u32) -> Option<i64> {
    let text = if cfg!(target_os = "linux") {
        std::fs::read_to_string(format!("/proc/{id}/status")).ok()?.split_once("VmRSS:")?.1.to_owned()
    } else {
        let printed = Command::new("/bin/ps").args(["-o", "rss=", "-p", &id.to_string()]).output().ok()?;
        String::from_utf8(printed.stdout).ok()?
    };
    text.split_whitespace().next()?.parse().ok()
}
