//! The one error type of the library.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::text::printable;
use crate::{Cause, Stop};

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A file does not hold a well-formed machine.
    Syntax,
    /// A file is beyond a limit on its size, the length of a symbol or the nesting of an expression.
    Limit,
    /// The arguments do not fit the command.
    Usage,
    /// A resynchronizer changes the input or the output.
    InvalidResynchronizer,
    /// A regular resynchronizer gives a target any number of sources.
    UnboundedResynchronizer,
    /// The question needs an unambiguous automaton.
    Ambiguous,
    /// The machine is well formed, but the command or the format cannot handle it.
    Unsupported,
    /// The budget ran out before there was a result.
    Exhausted,
}

/// A failure, with its place in a file where it has one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Error {
    /// What sort of thing went wrong.
    pub kind: ErrorKind,
    /// The cause, for a person.
    pub message: String,
    /// The file at fault.
    pub file: Option<String>,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The column in characters, from 1.
    pub column: Option<usize>,
    /// For [`ErrorKind::Ambiguous`], a word with two runs; for [`ErrorKind::UnboundedResynchronizer`], one
    /// on which a target has three sources or more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<Box<[String]>>,
    /// For [`ErrorKind::Exhausted`], what ran out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// The text before the fault and from the fault on, as much as fits a terminal.
    #[serde(skip)]
    excerpt: Option<Box<[String; 2]>>,
}

impl Error {
    /// An error with no place in a file.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error {
            kind,
            message: message.into(),
            file: None,
            line: None,
            column: None,
            input: None,
            cause: None,
            excerpt: None,
        }
    }

    /// Work that ended without a result.
    #[doc(hidden)]
    pub fn exhausted(cause: Cause, message: impl Into<String>) -> Self {
        Error { cause: Some(cause), ..Error::new(ErrorKind::Exhausted, message) }
    }

    /// Names the file at fault.
    pub fn in_file(self, file: &str) -> Self {
        Error { file: Some(file.to_owned()), ..self }
    }

    /// Points at the byte `offset` of `text`.
    #[doc(hidden)]
    pub fn at(self, text: &str, offset: usize) -> Self {
        const SHOWN: usize = 50;
        let boundary = (0..=offset.min(text.len())).rfind(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let (before, after) = text.split_at(boundary);
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.lines().next().unwrap_or("");
        let column = head.chars().count();
        let shown = |part: &str, skip: usize| -> String {
            part.chars().skip(skip).take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect()
        };
        Error {
            line: Some(before.matches('\n').count() + 1),
            column: Some(column + 1),
            excerpt: Some(Box::new([shown(head, column.saturating_sub(SHOWN)), shown(tail, 0)])),
            ..self
        }
    }
}

/// If the budget has run out, the message also tells what was going on.
pub(crate) fn during(mut error: Error, activity: &str) -> Error {
    if error.kind == ErrorKind::Exhausted {
        error.message += &format!(" while {activity}");
    }
    error
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Dump(_) => Error::new(ErrorKind::Io, stop.to_string()),
            _ => Error::exhausted(stop.cause(), stop.summary()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}:", printable(file))?;
            if let (Some(line), Some(column)) = (self.line, self.column) {
                write!(f, "{line}:{column}:")?;
            }
            f.write_str(" ")?;
        }
        f.write_str(&printable(&self.message))?;
        if let Some([head, tail]) = self.excerpt.as_deref() {
            write!(f, "\n    {head}{tail}\n    {}^", " ".repeat(head.width()))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
