//! All that the `resync` command does with one question, from its files to what it prints.
//!
//! A [`Request`] comes from a line of JSON, from a command line, or from a program.
//!
//! ```
//! use resync::request::{Options, answer_line};
//!
//! let copy = r#"{"kind": "transducer", "initial": ["p"], "final": [{"state": "p"}],
//!                "transitions": [{"from": "p", "read": "a", "write": ["a"], "to": "p"}]}"#;
//! let request = format!(r#"{{"id": 7, "command": "equiv", "machines": [{copy}, {copy}], "options": {{"delay": 0}}}}"#);
//! let answer = answer_line(request.as_bytes(), &Options::default());
//! assert!(answer.starts_with(r#"{"id":7,"verdict":"yes""#));
//! ```

mod command;
mod comparing;
mod execute;
#[doc(hidden)]
pub mod flags;
mod json;
mod numbering;
mod options;
mod pictures;
#[doc(hidden)]
pub mod reply;
#[doc(hidden)]
pub mod response;
mod restricting;
#[doc(hidden)]
pub mod schema;
mod source;
mod supervisor;

pub use command::Command;
#[doc(hidden)]
pub use command::{Operand, Syntax, Takes};
pub use json::answer_line;
pub use options::{Options, Target};
pub use response::{Response, Status};
use resync_engine::budget::Budget;
#[doc(hidden)]
pub use resync_machines::text::printable;
use resync_machines::{Error, ErrorKind};
pub use source::Source;
#[doc(hidden)]
pub use supervisor::{supervise, supervise_in_place};

/// A command with its machines and its flags.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// What is to be done.
    pub command: Command,
    /// In the order of the command line.
    pub machines: Vec<Source>,
    /// Those that do not belong to the command are ignored.
    pub options: Options,
}

impl Request {
    /// A request of these parts.
    pub fn new(command: Command, machines: Vec<Source>, options: Options) -> Self {
        Request { command, machines, options }
    }

    /// Does the work under `budget`, which [`Options::budget`] makes. No file is saved until the response is
    /// delivered. A panic becomes an error whose cause is [`Cause::Fault`](crate::Cause::Fault).
    pub fn answer(&self, budget: &Budget) -> Result<Response, Error> {
        supervisor::unless_panicking(|| self.reply(budget)?.printed(&self.options, budget))
    }

    /// The same work, for a program that takes values in place of what is printed.
    #[doc(hidden)]
    pub fn reply(&self, budget: &Budget) -> Result<reply::Reply, Error> {
        self.command.check_count(self.machines.len())?;
        execute::execute(self, budget)
    }
}

fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message)
}
