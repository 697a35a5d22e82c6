//! Versioned JSON Lines, which is what manifests and results are.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use resync::{Error, ErrorKind};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::failure;

/// Of both formats. A release reads all versions up to its own.
pub const VERSION: u64 = 1;
const LONGEST_LINE: u64 = 1 << 30;

pub struct Line<'a> {
    path: &'a Path,
    number: usize,
    /// With its line end, if it has one.
    pub bytes: &'a [u8],
}

/// Visits every line, blank ones too.
pub fn for_each(
    path: &Path,
    source: impl Read,
    mut visit: impl FnMut(Line) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut source, mut bytes) = (BufReader::new(source), Vec::new());
    for number in 1.. {
        bytes.clear();
        let length = source.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        let line = Line { path, number, bytes: &bytes };
        match length.map_err(|cause| failure(ErrorKind::Io, path, cause))? as u64 {
            0 => break,
            LONGEST_LINE => return Err(line.error(ErrorKind::Limit, "a line may hold at most 1 GiB")),
            _ => visit(line)?,
        }
    }
    Ok(())
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }

    pub fn error(&self, kind: ErrorKind, cause: impl ToString) -> Error {
        let mut error = failure(kind, self.path, cause);
        (error.line, error.column) = (Some(self.number), Some(1));
        error
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let text = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(self.bytes).trim_ascii_end();
        serde_json::from_slice(text).map_err(|cause| {
            let message = cause.to_string();
            let mut error = self.error(ErrorKind::Syntax, message.split(" at line 1 ").next().unwrap_or(""));
            let before = String::from_utf8_lossy(text.get(..cause.column()).unwrap_or(text));
            error.column = Some(before.chars().count().max(1));
            error
        })
    }

    /// Whether the line names a format. Any but `expected`, in a version that we know, is an error.
    pub fn declares(&self, expected: &str) -> Result<bool, Error> {
        #[derive(Deserialize)]
        #[serde(expecting = "a JSON object")]
        struct Declaration {
            format: Option<String>,
            version: Option<u64>,
        }
        let Declaration { format: Some(format), version } = self.parse()? else { return Ok(false) };
        match version {
            _ if format != expected => {
                Err(self
                    .error(ErrorKind::Syntax, format!("expected the format {expected:?}, not {format:?}")))
            }
            Some(1..=VERSION) => Ok(true),
            None | Some(0) => Err(self.error(ErrorKind::Syntax, "expected a `version`, from 1")),
            Some(later) => Err(self.error(
                ErrorKind::Unsupported,
                format!("version {later} of this format needs a later release of resync"),
            )),
        }
    }
}
