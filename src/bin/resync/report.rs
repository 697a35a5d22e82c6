//! What a command leaves behind: its status, its output and its files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use resync::{Budget, Error, ErrorKind, Format, Machine, Verdict};
use serde::Serialize;
use serde_json::json;

use crate::prose::RAISE_THE_LIMITS;

#[derive(Clone, Copy, Default)]
pub enum Status {
    #[default]
    Done = 0,
    No = 1,
    Error = 2,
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

/// Writes standard output. It runs after the clock has stopped, so a large answer that was found in
/// time is delivered, and it streams, so a long witness is never held whole.
pub type Printer = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

pub fn as_text(text: impl FnOnce() -> String + Send + 'static) -> Printer {
    Box::new(move |output| output.write_all(text().as_bytes()))
}

pub fn as_json(value: impl Serialize + Send + 'static) -> Printer {
    Box::new(move |output| {
        serde_json::to_writer(&mut *output, &value)?;
        writeln!(output)
    })
}

#[derive(Default)]
pub struct Report {
    pub status: Status,
    pub stdout: Option<Printer>,
    pub stderr: String,
    /// Saved before anything is printed.
    pub files: Vec<(PathBuf, Printer)>,
}

impl Report {
    pub fn of_error(error: &Error, json: bool) -> Report {
        let status = if error.kind == ErrorKind::Exhausted { Status::Unknown } else { Status::Error };
        let (stdout, stderr) = match (status, json) {
            (Status::Unknown, true) => (
                Some(as_json(json!({"verdict": Verdict::Unknown, "reason": error.to_string()}))),
                String::new(),
            ),
            (Status::Unknown, false) => (None, format!("Unknown: {error}.\n{RAISE_THE_LIMITS}")),
            (_, true) => (Some(as_json(json!({"error": error}))), String::new()),
            (_, false) => (None, format!("error: {error}\n")),
        };
        Report { status, stdout, stderr, files: Vec::new() }
    }

    /// Saves `machine` as text if the name ends in `.resync`, else as JSON.
    pub fn add_machine(&mut self, path: &Path, machine: Machine) {
        let format =
            if path.extension().is_some_and(|end| end == "resync") { Format::Text } else { Format::Json };
        let print = move |output: &mut dyn Write| {
            let text = machine.write(format, &Budget::unlimited());
            output.write_all(text.map_err(|error| io::Error::other(error.message))?.as_bytes())
        };
        self.files.push((path.to_owned(), Box::new(print)));
    }

    pub fn save_files(mut self) -> Result<Report, Error> {
        for (path, print) in self.files.drain(..) {
            write_whole(&path, print).map_err(|error| {
                Error::new(ErrorKind::Io, error.to_string()).in_file(&path.display().to_string())
            })?;
        }
        Ok(self)
    }

    pub fn print(self) -> ExitCode {
        // A reader that has gone away wants no more output, and no complaint.
        let _ = io::stderr().write_all(self.stderr.as_bytes());
        let mut stdout = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match self.stdout.map_or(Ok(()), |print| print(&mut stdout)).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let _ = writeln!(io::stderr(), "error: standard output: {error}");
                ExitCode::from(Status::Error as u8)
            }
            _ => ExitCode::from(self.status as u8),
        }
    }
}

/// Leaves either the old file or all of the new one. Devices, pipes and links are written in place.
pub fn write_whole(path: &Path, print: Printer) -> io::Result<()> {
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
