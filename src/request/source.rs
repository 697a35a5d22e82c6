//! Where the machines of a request come from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use resync_engine::budget::Budget;
use resync_engine::threads::on_two_threads;
use resync_machines::Error;

use super::numbering::{guessed_labels, set_labels};
use super::{Options, usage};
use crate::machine::{Machine, ReadOptions};

/// A smaller file is read in less time than a thread takes to start.
const BYTES_WORTH_A_THREAD: u64 = 1 << 15;

/// Where a machine comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// A file of any format, or with the name `-` standard input.
    File(PathBuf),
    /// Text of any format.
    Text {
        /// What messages call it.
        name: String,
        /// What a file would hold.
        text: String,
    },
    /// A machine that has been read before.
    Machine(Machine),
    /// What a file of any format would hold. With `guesses_labels`, numeric labels are taken for text.
    #[doc(hidden)]
    Bytes { name: String, bytes: Arc<[u8]>, guesses_labels: bool },
    /// For `--domain` and `--except`.
    #[doc(hidden)]
    Words { name: String, words: Vec<String> },
}

#[doc(hidden)]
impl Source {
    pub fn is_standard_stream(path: &Path) -> bool {
        path.as_os_str() == "-"
    }

    /// Reads the machine for later requests. Unless it `keeps_name`, messages call it by its place in those.
    pub fn preload(&self, options: &Options, keeps_name: bool, budget: &Budget) -> Result<Machine, Error> {
        let mut machine = self.load(&options.read_options(budget)?, budget)?;
        if !keeps_name {
            Arc::make_mut(&mut machine.0).file = None;
        }
        Ok(machine)
    }

    /// What messages call a file.
    pub fn name_of(path: &Path) -> String {
        if Source::is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
    }
}

impl Source {
    pub(super) fn is_standard_input(&self) -> bool {
        matches!(self, Source::File(path) if Source::is_standard_stream(path))
    }

    fn is_small(&self) -> bool {
        match self {
            Source::File(path) => {
                path.metadata().is_ok_and(|file| file.is_file() && file.len() < BYTES_WORTH_A_THREAD)
            }
            Source::Text { text, .. } => (text.len() as u64) < BYTES_WORTH_A_THREAD,
            Source::Bytes { bytes, .. } => (bytes.len() as u64) < BYTES_WORTH_A_THREAD,
            Source::Machine(_) | Source::Words { .. } => true,
        }
    }

    pub(super) fn load(&self, options: &ReadOptions, budget: &Budget) -> Result<Machine, Error> {
        match self {
            Source::File(path) if self.is_standard_input() => {
                options.read(std::io::stdin().lock(), &Source::name_of(path), budget)
            }
            Source::File(path) => options.load(path, budget),
            Source::Text { name, text } => options.read(text.as_bytes(), name, budget),
            Source::Bytes { name, bytes, guesses_labels } => {
                let mut machine = options.expecting_numbers(*guesses_labels).read(&**bytes, name, budget)?;
                let labels = options.labels.or_else(|| guesses_labels.then(|| guessed_labels(&machine))?);
                set_labels(&mut machine, labels);
                Ok(machine)
            }
            Source::Machine(machine) => {
                let mut machine = machine.clone();
                let labels = options.labels.or(machine.0.labels);
                set_labels(&mut machine, labels);
                Ok(machine)
            }
            Source::Words { name, .. } => Err(usage(format!("expected a machine as {name}, found words"))),
        }
    }
}

/// Reads the first two side by side.
pub fn load_all(sources: &[&Source], options: &ReadOptions, budget: &Budget) -> Result<Vec<Machine>, Error> {
    let load = |index: usize| sources[index].load(options, budget);
    match sources {
        [_, second, ..] if !second.is_small() => {
            on_two_threads(load).into_iter().chain((2..sources.len()).map(load)).collect()
        }
        _ => (0..sources.len()).map(load).collect(),
    }
}
