//! Where the machines of a request come from.

use std::path::{Path, PathBuf};

use resync_machines::error::Error;

use crate::budget::Budget;
use crate::machine::{Machine, ReadOptions};
use crate::threads::on_two_threads;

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
}

#[doc(hidden)]
impl Source {
    pub fn is_standard_stream(path: &Path) -> bool {
        path.as_os_str() == "-"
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
            Source::Machine(_) => true,
        }
    }

    fn load(&self, options: &ReadOptions, budget: &Budget) -> Result<Machine, Error> {
        match self {
            Source::File(path) if self.is_standard_input() => {
                options.read(std::io::stdin().lock(), &Source::name_of(path), budget)
            }
            Source::File(path) => options.load(path, budget),
            Source::Text { name, text } => options.read(text.as_bytes(), name, budget),
            Source::Machine(machine) => Ok(machine.clone()),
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
