//! What a request has found or made. The command prints that, and the Python module hands it out as values.

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::Format;
use resync_machines::Error;
use resync_machines::text::printable;
use serde_json::json;

use super::response::{Printer, Response, Status, as_json, as_text};
use super::{Options, Source};
use crate::machine::Machine;

/// Makes the page of `--report`.
pub type Page = Arc<dyn Fn(&Budget) -> String + Send + Sync>;
/// Writes a machine, with its weights or without.
pub type Writer = fn(&Machine, Format, &Budget) -> Result<String, Error>;

pub struct Reply {
    pub content: Content,
    pub extras: Extras,
}

pub enum Content {
    /// A verdict or a listing, for a program and for a person.
    Finding { json: Printer, prose: Printer },
    /// The machines of the extras, for which no format was asked.
    Machines(Writer),
    /// A picture, or a machine in a format that is not JSON.
    Text(String),
    /// A machine as JSON.
    Json(String),
}

#[derive(Default)]
pub struct Extras {
    pub status: Status,
    pub notes: Vec<String>,
    /// They are yet to be saved.
    pub files: Vec<(PathBuf, Printer)>,
    /// The machines that were made, each with its field in the JSON of a finding if it has one.
    pub machines: Vec<(Option<&'static str>, Machine)>,
    pub unaccepted: Option<Unaccepted>,
    pub page: Option<Page>,
}

/// Inputs of `--domain` on which the machines agree only because neither has a path for them.
pub struct Unaccepted {
    /// One of the notes.
    pub note: String,
    /// Then nothing is compared.
    pub is_all: bool,
}

impl Content {
    pub(super) fn written(
        machine: &Machine,
        format: Format,
        write: Writer,
        budget: &Budget,
    ) -> Result<Self, Error> {
        write(machine, format, budget).map(if format == Format::Json { Content::Json } else { Content::Text })
    }

    fn printer(self, extras: &Extras, options: &Options, budget: &Budget) -> Result<Printer, Error> {
        let (format, names) = (
            options.default_format(),
            extras.files.iter().map(|(path, _)| Source::name_of(path)).collect_vec(),
        );
        Ok(match (self, extras.machines.as_slice()) {
            (Content::Finding { json, .. }, _) if options.json => json,
            (Content::Finding { prose, .. }, _) => prose,
            _ if !names.is_empty() && options.json => as_json(json!({"files": names})),
            _ if !names.is_empty() => {
                as_text(move || format!("Wrote {}.\n", printable(&names.join(" and "))))
            }
            (Content::Text(text), _) if options.json => as_json(json!({"text": text})),
            (Content::Text(text) | Content::Json(text), _) => as_text(|| text),
            (Content::Machines(write), [(_, left), (_, right)]) => {
                let [left, right] = [write(left, format, budget)?, write(right, format, budget)?];
                as_text(move || match format {
                    Format::Json => {
                        format!("{{\"left\": {},\n\"right\": {}}}\n", left.trim_end(), right.trim_end())
                    }
                    _ => format!("# Left; -o LEFT -o RIGHT saves the two apart.\n{left}\n# Right\n{right}"),
                })
            }
            (Content::Machines(write), machines) => {
                let text = write(&machines[0].1, format, budget)?;
                as_text(|| text)
            }
        })
    }
}

impl Reply {
    /// As the command prints it.
    pub(super) fn printed(self, options: &Options, budget: &Budget) -> Result<Response, Error> {
        let output = Some(self.content.printer(&self.extras, options, budget)?);
        let Extras { status, notes, files, .. } = self.extras;
        let messages = notes.iter().map(|note| format!("note: {}\n", printable(note))).collect();
        Ok(Response { status, messages, output, files })
    }
}
