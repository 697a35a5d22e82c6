//! What a request leaves behind: its status, its output and its files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use resync_machines::{Cause, Error, ErrorKind, Verdict};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use super::json::id_of;
use crate::prose::advice;

/// The exit status of the command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// Yes, or there was no question.
    #[default]
    Done = 0,
    /// No.
    No = 1,
    /// The request is at fault.
    Error = 2,
    /// Unknown.
    Unknown = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Yes => Status::Done,
            Verdict::No => Status::No,
            Verdict::Unknown => Status::Unknown,
        }
    }
}

/// Writes output. It runs after the clock has stopped, and it streams, so a long witness is never held whole.
pub type Printer = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

pub fn as_text(text: impl FnOnce() -> String + Send + 'static) -> Printer {
    Box::new(move |output| output.write_all(text().as_bytes()))
}

pub fn as_json(value: impl Serialize + Send + 'static) -> Printer {
    Box::new(move |output| write_json(&value, output))
}

pub fn write_json(value: &impl Serialize, output: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *output, value)?;
    writeln!(output)
}

/// An answer in JSON.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}")]
pub(super) struct Noted<T> {
    #[serde(flatten)]
    pub answer: T,
    /// What standard error is told, such as that weights are ignored.
    pub notes: Vec<String>,
}

/// The unknown of any command whose limits ran out before it had an answer of its own.
#[derive(Serialize, JsonSchema)]
pub(super) struct Exhausted {
    /// Always unknown.
    verdict: Verdict,
    /// What ran out, for a person.
    reason: String,
    /// The same, for a program.
    cause: Option<Cause>,
}

/// What the command would print and save for a request.
#[derive(Default)]
pub struct Response {
    /// Its exit status.
    pub status: Status,
    /// What it writes to standard error: its notes, or without `json` its error.
    pub messages: String,
    #[doc(hidden)]
    pub output: Option<Printer>,
    #[doc(hidden)]
    pub files: Vec<(PathBuf, Printer)>,
}

impl Response {
    /// `result` with its files saved. An error, be it in `result` or in the saving, becomes the response.
    pub fn delivered(result: Result<Response, Error>, json: bool) -> Response {
        let saved = |mut response: Response| save(std::mem::take(&mut response.files)).map(|()| response);
        result.and_then(saved).unwrap_or_else(|error| Response::of_error(&error, json))
    }

    /// Writes what goes to standard output.
    pub fn write(self, output: &mut dyn Write) -> io::Result<()> {
        self.output.map_or(Ok(()), |print| print(output))
    }

    /// A response in JSON on one line, with the `id` of the `request` that it answers.
    pub fn into_line(self, request: &[u8]) -> String {
        let mut object = Vec::new();
        if let Err(cause) = self.write(&mut object) {
            return Response::of_error(&Error::new(ErrorKind::Io, cause.to_string()), true)
                .into_line(request);
        }
        let fields = String::from_utf8_lossy(object.trim_ascii().strip_prefix(b"{").unwrap_or(b"}"));
        // JSON has line breaks only between its tokens.
        format!("{{\"id\":{},{fields}", id_of(request)).replace(['\r', '\n'], "") + "\n"
    }

    fn of_error(error: &Error, json: bool) -> Response {
        let status = if error.kind == ErrorKind::Exhausted { Status::Unknown } else { Status::Error };
        let (output, messages) = match (status, json) {
            (Status::Unknown, true) => {
                let answer =
                    Exhausted { verdict: Verdict::Unknown, reason: error.to_string(), cause: error.cause };
                (Some(as_json(Noted { answer, notes: Vec::new() })), String::new())
            }
            (Status::Unknown, false) => (None, format!("Unknown: {error}.\n{}", advice(error.cause))),
            (_, true) => (Some(as_json(json!({"error": error}))), String::new()),
            (_, false) => (None, format!("error: {error}\n")),
        };
        Response { status, messages, output, ..Response::default() }
    }
}

pub fn save(files: Vec<(PathBuf, Printer)>) -> Result<(), Error> {
    files.into_iter().try_for_each(|(path, print)| {
        write_whole(&path, print).map_err(|error| {
            Error::new(ErrorKind::Io, error.to_string()).in_file(&path.display().to_string())
        })
    })
}

/// Leaves either the old file or all of the new one. Devices, pipes and links are written in place.
fn write_whole(path: &Path, print: Printer) -> io::Result<()> {
    let fill = |file: &File| {
        let mut output = BufWriter::with_capacity(1 << 16, file);
        print(&mut output).and_then(|()| output.flush())
    };
    let existing = path.symlink_metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fill(&File::create(path)?);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opening it ourselves gives the usual permissions, not those of a private temporary file.
    let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    fill(file.as_file())?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
