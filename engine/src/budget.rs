//! The time, memory and solvers that work may use.

use std::path::PathBuf;
use std::time::Duration;

use resync_encodings::{Dump, Encoding};
use resync_machines::limits::{Canceller, Limits, resident_memory};
use resync_machines::{Error, ErrorKind, Meter};

/// The time, memory and solvers that a piece of work may use. The clock starts when the budget is made.
#[derive(Debug)]
pub struct Budget {
    #[doc(hidden)]
    pub limits: Limits,
    #[doc(hidden)]
    pub encoding: Encoding,
    #[doc(hidden)]
    pub dump: Option<Dump>,
}

/// The limits of the command: [`Budget::DEFAULT_TIMEOUT`], and 4 GiB or less on a small system.
impl Default for Budget {
    fn default() -> Self {
        Budget::unlimited().with_timeout(Budget::DEFAULT_TIMEOUT).with_memory(default_memory())
    }
}

impl Budget {
    /// A minute.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

    /// A budget with no limit. A question outside the decidable classes may then never end.
    pub fn unlimited() -> Self {
        Budget { limits: Limits::unlimited(), encoding: Encoding::Auto, dump: None }
    }

    /// Limits the wall-clock time.
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Limits the resident memory of the whole process, in bytes.
    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Counts against the limit on memory only what the process takes from now on.
    pub fn beyond_present_memory(mut self) -> Self {
        self.limits.memory_baseline = resident_memory();
        self
    }

    /// Picks how questions are put to solvers.
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        Budget { encoding, ..self }
    }

    /// Saves each query to a solver in `folder`, which is made if need be.
    pub fn with_dump(self, folder: impl Into<PathBuf>) -> Result<Self, Error> {
        let folder = folder.into();
        let name = folder.display().to_string();
        let dump =
            Dump::new(folder).map_err(|error| Error::new(ErrorKind::Io, error.to_string()).in_file(&name))?;
        Ok(Budget { dump: Some(dump), ..self })
    }

    /// A way to end the work from any thread, or from anywhere that the budget cannot be lent to.
    pub fn canceller(&self) -> Canceller {
        self.limits.canceller()
    }

    /// One line for a person on what the work is doing now. Any thread may ask.
    pub fn progress(&self) -> String {
        self.limits.progress()
    }

    /// The same limits, with another encoding and no dump.
    #[doc(hidden)]
    pub fn sibling(&self, encoding: Encoding) -> Budget {
        Budget { limits: self.limits.extended(Duration::ZERO), encoding, dump: None }
    }

    #[doc(hidden)]
    pub fn meter(&self) -> Meter<'_> {
        self.limits.meter()
    }
}

/// 4 GiB, or less where Linux would end the process before that.
fn default_memory() -> u64 {
    const WITHOUT_OTHER_LIMITS: u64 = 4 << 30;
    let number_after = |file: &str, key: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    // A table that doubles holds its old and its new room at once, and reserves more than it touches.
    let limits = [
        number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 5),
        number_after("/sys/fs/cgroup/memory.max", "").map(|bytes| bytes / 2),
        number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes.saturating_mul(1024) / 2),
    ];
    limits.into_iter().flatten().fold(WITHOUT_OTHER_LIMITS, u64::min)
}
