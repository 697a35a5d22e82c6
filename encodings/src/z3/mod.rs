//! Which Z3 is used. It is the program `z3`, which is started when a question first needs it.
//!
//! It is the first that answers of: what `RESYNC_Z3` names (a program, a library that was installed with one, the
//! folder of either, `system` or `none`), and then nothing else; the one that belongs to the folder given to
//! [`look_in`]; one in `lib/resync` or `bin` under the folder above the executable's; the system's. None is run that
//! another user could replace.
//!
//! With the feature `z3-crate`, it is the library that the crate `z3` links.

#[cfg(not(any(feature = "z3-crate", all(feature = "z3", unix))))]
#[path = "absent.rs"]
mod session;
#[cfg(feature = "z3-crate")]
#[path = "linked.rs"]
mod session;
#[cfg(all(not(feature = "z3-crate"), feature = "z3", unix))]
#[path = "piped/mod.rs"]
mod session;
pub(crate) mod smtlib;
pub(crate) mod term;

use std::path::PathBuf;
use std::sync::OnceLock;

pub(crate) use session::{Session, solve_horn_clauses};
#[doc(hidden)]
pub use session::{end_idle_processes, memory_of_processes};

static FOLDER: OnceLock<PathBuf> = OnceLock::new();

/// Names a folder that may hold Z3's program or its library. Only the first call counts, and only before Z3 is needed.
pub fn look_in(folder: impl Into<PathBuf>) {
    let _ = FOLDER.set(folder.into());
}

/// The version of the Z3 in use, such as `4.13.3`, or `None` if there is none. This starts it.
pub fn version() -> Option<&'static str> {
    session::version()
}

pub(crate) fn is_available() -> bool {
    version().is_some()
}

/// The options of Z3's module `fp`, besides the engine `spacer`.
#[cfg(any(feature = "z3-crate", all(feature = "z3", unix)))]
const HORN_OPTIONS: [(&str, bool); 5] = [
    // With slicing, Z3 4.8.12 gives wrong answers.
    ("xform.slice", false),
    // Inlining leaves quantifiers in the invariants.
    ("xform.inline_linear", false),
    ("xform.inline_eager", false),
    // With these two, systems of one place and thirty tokens take under a second, where they took more than ten.
    ("spacer.push_pob", true),
    ("spacer.use_inductive_generalizer", false),
];
