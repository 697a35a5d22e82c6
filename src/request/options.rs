//! The settings of a request.

use std::path::PathBuf;
use std::time::Duration;

use resync_encodings::Encoding;
use resync_engine::budget::Budget;
use resync_engine::operations::Tape;
use resync_formats::{Dialect, Format};
use resync_machines::{Class, Error};

use super::Source;
use crate::draw::Notation;
use crate::machine::ReadOptions;

/// Each field is the flag of that name, as `resync --help` describes it. `None` stands for its default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Options {
    pub json: bool,
    pub timeout: Option<Duration>,
    /// In bytes.
    pub memory: Option<u64>,
    pub encoding: Encoding,
    pub dump: Option<PathBuf>,
    /// The flags for reading, but for the two below.
    pub reading: ReadOptions,
    pub isymbols: Option<PathBuf>,
    pub osymbols: Option<PathBuf>,
    pub origin: bool,
    pub delay: Option<u64>,
    pub lag: Option<u64>,
    pub traversal: Option<u64>,
    pub up_to: Option<Source>,
    pub class: Option<Class>,
    pub report: Option<PathBuf>,
    /// The file to write, or for `verify` to read.
    pub certificate: Option<PathBuf>,
    pub output: Vec<PathBuf>,
    pub word: Option<String>,
    pub limit: Option<usize>,
    /// `--to` of `convert`.
    pub format: Option<Target>,
    /// `--for`.
    pub reader: Option<Dialect>,
    /// `--to` of `draw`.
    pub notation: Option<Notation>,
    pub run: bool,
    pub weights: bool,
    pub best: bool,
    pub tolerance: Option<f64>,
    pub domain: Option<Source>,
    pub except: Option<Source>,
    pub left_only: Option<PathBuf>,
    pub right_only: Option<PathBuf>,
    /// `--input` and `--output` of `project`, which takes one of them.
    pub tapes: Vec<Tape>,
    /// No flag: the output goes to a terminal that shows colours.
    pub is_coloured: bool,
}

/// What `convert` prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// JSON.
    Json,
    /// The text format.
    Text,
    /// AT&T text.
    Att,
    /// The symbol table that goes with AT&T text for OpenFst.
    Symbols,
}

impl Options {
    /// The default budget, with these limits. Its clock starts now.
    pub fn budget(&self) -> Result<Budget, Error> {
        let budget = self.memory.map_or_else(Budget::default, |bytes| Budget::unlimited().with_memory(bytes));
        let budget =
            budget.with_timeout(self.timeout.unwrap_or(Budget::DEFAULT_TIMEOUT)).with_encoding(self.encoding);
        match &self.dump {
            Some(folder) => budget.with_dump(folder),
            None => Ok(budget),
        }
    }

    /// That of a machine where no flag names one.
    pub(super) fn default_format(&self) -> Format {
        if self.json { Format::Json } else { Format::Text }
    }

    /// That of `--to`.
    pub(super) fn asked_format(&self) -> Option<Format> {
        self.format.map(|target| match target {
            Target::Json => Format::Json,
            Target::Text => Format::Text,
            Target::Att => Format::Att(self.reader.or(self.reading.dialect).unwrap_or(Dialect::Hfst)),
            Target::Symbols => Format::SymbolTable,
        })
    }

    pub(super) fn read_options(&self, budget: &Budget) -> Result<ReadOptions, Error> {
        match (self.isymbols.as_deref(), self.osymbols.as_deref()) {
            (None, None) => Ok(self.reading.clone()),
            (input, output) => self.reading.clone().with_tables(input, output, budget),
        }
    }
}
