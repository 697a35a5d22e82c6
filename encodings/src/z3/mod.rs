//! Which Z3 is used. Its library is loaded when a question first needs it: linking it would double the time
//! of a small run, and tie a binary to one machine.
//!
//! It is the first that loads of: what `RESYNC_Z3` names (a library, its folder, `system` or `none`), and
//! then nothing else; the one in the folder given to [`look_in`]; one in `lib/resync` or among Python's
//! packages under the folder above the executable's; the system's.

#[cfg(feature = "z3")]
mod library;
#[cfg(feature = "z3")]
mod search_path;
pub(crate) mod smtlib;
pub(crate) mod term;

use std::path::PathBuf;
use std::sync::OnceLock;

#[cfg(feature = "z3")]
pub(crate) use library::Session;
#[cfg(not(feature = "z3"))]
pub(crate) use without_z3::Session;

static FOLDER: OnceLock<PathBuf> = OnceLock::new();

/// Names a folder that may hold Z3's library. Only the first call counts, and only before Z3 is needed.
pub fn look_in(folder: impl Into<PathBuf>) {
    FOLDER.get_or_init(|| folder.into());
}

/// The version of the Z3 in use, such as `4.13.3`, or `None` if there is none. This loads it.
pub fn version() -> Option<&'static str> {
    Session::version()
}

pub(crate) fn is_available() -> bool {
    version().is_some()
}

/// What Horn clauses make of a query.
#[cfg_attr(not(feature = "z3"), expect(dead_code))]
pub(crate) enum Fixpoint {
    Derivable,
    /// By this interpretation of the predicates.
    Excluded(Vec<term::Term>),
}

#[cfg(not(feature = "z3"))]
mod without_z3 {
    use super::Fixpoint;
    use super::term::Term;
    use crate::solvers::{Halt, Limit};

    pub enum Session {}

    impl Session {
        pub fn version() -> Option<&'static str> {
            None
        }

        pub fn new() -> Result<Session, Halt> {
            Err(Halt::NeedsZ3)
        }

        pub fn fresh() -> Result<Session, Halt> {
            Session::new()
        }

        pub fn assert(&mut self, _: &str) -> Result<(), Halt> {
            match *self {}
        }

        pub fn check(&mut self, _: &str, _: &Limit) -> Result<bool, Halt> {
            match *self {}
        }

        pub fn query(self, _: &str, _: &Limit) -> Result<Fixpoint, Halt> {
            match self {}
        }

        pub fn model(&mut self) -> Result<Vec<Term>, Halt> {
            match *self {}
        }
    }
}
