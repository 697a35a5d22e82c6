//! Runs one task as a child process.
//!
//! The child keeps to its limits by itself, so one that outlives a killed run ends in time too. It never
//! touches the file of results.

use std::fmt;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use serde::Deserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use wait4::{ResourceUsage, Wait4};

use super::judge::{self, Fields};
use super::plan::Task;
use super::suite::machine_number;

/// How long past its limit a child may take to print its answer.
const GRACE: Duration = Duration::from_secs(3);
const MOST_STDERR: u64 = 1 << 16;

pub struct Ending {
    pub status: ExitStatus,
    pub was_killed: bool,
    /// Absent unless the child printed one JSON object.
    pub answer: Option<Fields>,
    pub stderr: String,
    pub time: Duration,
    pub usage: ResourceUsage,
}

pub fn run(task: &Task) -> io::Result<Ending> {
    let scratch = (!task.query.machines.is_empty()).then(tempfile::tempdir).transpose()?;
    let mut command = command(task, scratch.as_ref().map_or(task.folder, |scratch| scratch.path()))?;
    let mut stderr = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(stderr.try_clone()?);

    let started = Instant::now();
    let mut child = command.spawn()?;
    let stdout = child.stdout.take();
    let (answer, was_killed) = std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let read = move || sender.send(stdout.and_then(|stdout| read_answer(stdout, &task.query.expect)));
        let reader = std::thread::Builder::new().spawn_scoped(scope, read);
        let answer = receiver.recv_timeout(task.timeout.saturating_add(GRACE));
        if answer.is_err() {
            child.kill()?;
        }
        reader.map(|_| answer.map_or((None, true), |answer| (answer, false)))
    })?;
    let ended = child.wait4()?;
    let time = started.elapsed();

    let mut complaints = Vec::new();
    stderr.rewind()?;
    stderr.take(MOST_STDERR).read_to_end(&mut complaints)?;
    let stderr = String::from_utf8_lossy(&complaints).into_owned();
    Ok(Ending { status: ended.status, was_killed, answer, stderr, time, usage: ended.rusage })
}

/// Inline machines are saved in `scratch`.
fn command(task: &Task, scratch: &Path) -> io::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.current_dir(task.folder).args(["--json", "--encoding", task.encoding.name()]);
    command.args(["--timeout", &task.timeout.as_secs_f64().to_string()]).args(&task.reading);
    if let Some(bytes) = task.memory {
        command.args(["--memory", &format!("{}M", bytes.max(1) as f64 / f64::from(1 << 20))]);
    }
    if let Some(folder) = &task.dump {
        // What is there was left by an attempt at this very task that was cut short.
        let _ = std::fs::remove_dir_all(folder);
        command.arg("--dump").arg(folder);
    }
    for word in &task.query.args {
        match machine_number(word).and_then(|number| task.query.machines.get(number)) {
            Some(machine) => {
                let path = std::path::absolute(scratch.join(word))?;
                std::fs::write(&path, machine.get())?;
                command.arg(path)
            }
            None => command.arg(word),
        };
    }
    Ok(command)
}

/// Returns when the child has closed its output. Witnesses and machines can be huge, and are not held.
fn read_answer(stdout: impl Read, expect: &Fields) -> Option<Fields> {
    let mut stdout = BufReader::new(stdout);
    let answer = serde_json::Deserializer::from_reader(&mut stdout).deserialize_map(Abridged { expect });
    io::copy(&mut stdout, &mut io::sink()).ok().and(answer.ok())
}

struct Abridged<'a> {
    expect: &'a Fields,
}

impl<'de> Visitor<'de> for Abridged<'_> {
    type Value = Fields;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an answer")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Fields, A::Error> {
        let mut fields = Fields::new();
        while let Some(key) = map.next_key::<String>()? {
            if judge::is_recorded(&key) || self.expect.contains_key(&key) {
                fields.insert(key, map.next_value()?);
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(fields)
    }
}
