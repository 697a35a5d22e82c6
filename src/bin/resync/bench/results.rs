//! The file of results, which only grows, and their table in CSV.
//!
//! Each line stands alone, so the files of shards can be joined end to end.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use hashbrown::HashMap;
use resync::{Error, ErrorKind};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::failure;
use super::judge::{Fields, Outcome, judge};
use super::lines::{self, VERSION};
use super::plan::Task;
use super::process::Ending;

const FORMAT: &str = "resync-result";

/// Where each column of the CSV is in a record. The last part is its heading.
const COLUMNS: [&str; 18] = [
    "/name",
    "/encoding",
    "/outcome",
    "/answer/verdict",
    "/seconds",
    "/cpu_seconds",
    "/peak_bytes",
    "/answer/stats/method",
    "/answer/stats/steps",
    "/answer/stats/solver_calls",
    "/answer/stats/solver_seconds",
    "/answer/stats/variables",
    "/answer/stats/constraints",
    "/timeout",
    "/memory",
    "/detail",
    "/resync",
    "/version",
];

#[derive(Serialize, Deserialize)]
pub struct Record {
    format: String,
    version: u64,
    pub name: String,
    pub encoding: String,
    pub outcome: Outcome,
    pub detail: Option<String>,
    pub seconds: f64,
    cpu_seconds: f64,
    peak_bytes: u64,
    timeout: Option<f64>,
    memory: Option<u64>,
    dump: Option<String>,
    resync: String,
    /// Older files lack it.
    build: Option<String>,
    pub key: String,
    expect: Fields,
    pub answer: Fields,
}

impl Record {
    pub fn new(task: &Task, ending: Ending) -> Record {
        let (outcome, detail) = judge(&ending, &task.query.expect);
        // So few digits are read back exactly.
        let seconds = |time: Duration| time.as_micros() as f64 / 1e6;
        Record {
            format: FORMAT.to_owned(),
            version: VERSION,
            name: task.query.name.clone(),
            encoding: task.encoding.name().to_owned(),
            outcome,
            detail,
            seconds: seconds(ending.time),
            cpu_seconds: seconds(ending.usage.utime + ending.usage.stime),
            peak_bytes: ending.usage.maxrss,
            timeout: (task.timeout != Duration::MAX).then(|| seconds(task.timeout)),
            memory: task.memory,
            dump: task.dump.as_ref().map(|folder| folder.display().to_string()),
            resync: env!("CARGO_PKG_VERSION").to_owned(),
            build: Some(task.build.clone()),
            key: task.key.clone(),
            expect: task.query.expect.clone(),
            answer: ending.answer.unwrap_or_default(),
        }
    }
}

/// What earlier runs have left in a file.
pub struct Log<'a> {
    path: &'a Path,
    pub records: HashMap<String, Record>,
    /// Where a last line starts that was cut short.
    torn_from: Option<u64>,
}

impl<'a> Log<'a> {
    /// A file that holds anything but results is an error, and so is never written to.
    pub fn read(path: &'a Path) -> Result<Self, Error> {
        let mut log = Log { path, records: HashMap::new(), torn_from: None };
        if !path.exists() {
            return Ok(log);
        } else if !path.is_file() {
            return Err(failure(ErrorKind::Usage, path, "the results need a regular file"));
        }
        let file = File::open(path).map_err(|cause| failure(ErrorKind::Io, path, cause))?;
        let (opening, mut offset) = (format!("{{\"format\":\"{FORMAT}\""), 0);
        lines::for_each(path, file, |line| {
            // After a loss of power, the end of a file may read as zeros.
            let opens_a_record =
                line.bytes.iter().zip(opening.bytes()).all(|(&byte, due)| byte == due || byte == 0);
            if !line.bytes.ends_with(b"\n") && (opens_a_record || offset > 0) {
                log.torn_from = Some(offset);
            } else if !line.is_blank() {
                if !line.declares(FORMAT)? {
                    return Err(line.error(ErrorKind::Syntax, "this is no result of `resync bench`"));
                }
                let record: Record = line.parse()?;
                log.records.insert(record.key.clone(), record);
            }
            offset += line.bytes.len() as u64;
            Ok(())
        })?;
        Ok(log)
    }

    /// Drops a torn line.
    pub fn open(&self) -> Result<File, Error> {
        let open = || {
            let file = File::options().create(true).append(true).open(self.path)?;
            self.torn_from.map_or(Ok(()), |length| file.set_len(length))?;
            io::Result::Ok(file)
        };
        open().map_err(|cause| failure(ErrorKind::Io, self.path, cause))
    }

    /// One write a line, so that shards on one machine can share a file.
    pub fn append(&self, mut file: &File, record: &Record) -> Result<(), Error> {
        let line = serde_json::to_string(record).map_err(io::Error::from);
        line.and_then(|line| file.write_all((line + "\n").as_bytes()))
            .map_err(|cause| failure(ErrorKind::Io, self.path, cause))
    }
}

pub fn write_csv(records: &[Value], output: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    table.write_record(COLUMNS.iter().filter_map(|column| column.rsplit('/').next()))?;
    for record in records {
        table.write_record(COLUMNS.map(|column| match record.pointer(column) {
            None | Some(Value::Null) => String::new(),
            // A spreadsheet would take these for formulas.
            Some(Value::String(text)) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}")
            }
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        }))?;
    }
    table.flush()
}
