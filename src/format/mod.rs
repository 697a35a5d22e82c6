//! Reading and writing machines. A file's format is recognized by its content.

mod assembly;
mod att;
mod json;
mod pattern;
mod scanner;
mod source;
mod text;
mod usefulness;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::budget::Budget;
use crate::error::{Error, ErrorKind};
use crate::machine::{Body, Machine};

/// A format in which machines are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// JSON, for programs.
    Json,
    /// One transition a line, for people.
    Text,
    /// AT&T text, for finite-state toolkits. It holds one-way transducers only.
    Att,
}

impl Machine {
    /// Reads a machine from a file in any [`Format`], gzipped or not.
    pub fn load(path: impl AsRef<Path>, budget: &Budget) -> Result<Machine, Error> {
        let name = path.as_ref().display().to_string();
        let file =
            File::open(path).map_err(|error| Error::new(ErrorKind::Io, error.to_string()).in_file(&name))?;
        Machine::read(file, &name, budget)
    }

    /// As [`Machine::load`], from any reader. Messages call the machine `name`.
    pub fn read(reader: impl Read, name: &str, budget: &Budget) -> Result<Machine, Error> {
        let meter = &mut budget.meter();
        meter.announce(format!("reading {name}"));
        let parsed = source::read_text(reader, meter).and_then(|text| {
            let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
            let format = recognize(text);
            let mut machine = Machine::from(match format {
                Format::Json => json::read(text, meter)?,
                Format::Text => text::read(text, meter)?,
                Format::Att => return att::read(text, meter),
            });
            if let Body::Transducer(transducer) | Body::Rational(transducer) = &machine.body {
                machine.warnings.extend(usefulness::warning(transducer, format == Format::Text, meter)?);
            }
            Ok(machine)
        });
        match parsed {
            Ok(machine) => Ok(Machine { file: Some(name.to_owned()), ..machine }),
            Err(error) => Err(error.in_file(name)),
        }
    }

    /// The machine in `format`, with the same origin graphs.
    pub fn write(&self, format: Format, budget: &Budget) -> Result<String, Error> {
        let meter = &mut budget.meter();
        match format {
            Format::Json => json::write(self, meter),
            Format::Text => Ok(text::write(self, meter)?),
            Format::Att => att::write(self, meter),
        }
    }
}

fn recognize(text: &str) -> Format {
    let text = text.trim_start();
    let after_number = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let starts_with_number =
        after_number.len() < text.len() && after_number.chars().next().is_none_or(char::is_whitespace);
    let second_word = text.trim_start_matches(|c: char| !c.is_whitespace()).trim_start();
    let is_transition = second_word.starts_with("->") || second_word.starts_with('→');
    if text.starts_with('{') || text.starts_with('[') && !is_transition {
        Format::Json
    } else if text.is_empty() || starts_with_number && !is_transition {
        Format::Att
    } else {
        Format::Text
    }
}

/// `found` as an error message shows it.
fn quoted(found: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = found
        .chars()
        .take(SHOWN)
        .map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() })
        .collect();
    if found.chars().nth(SHOWN).is_some() { format!("`{shown}…`") } else { format!("`{shown}`") }
}

fn syntax_error(text: &str, offset: usize, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message).at(text, offset)
}
