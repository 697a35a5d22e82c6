//! The kinds of machine, their alphabets and working forms, and the limits under which all work is done.
//!
//! This is the part of resync that both the procedures and the checker of certificates build on. It decides no
//! question, and calls no solver. Programs use it through the crate `resynchronizer`: what that does not export
//! may change in any release.

#![allow(missing_docs)]

pub mod alphabet;
pub mod automata;
pub mod error;
pub mod forms;
pub mod kinds;
pub mod limits;
pub mod machine;
pub mod terms;
pub mod text;

// What nearly every file speaks of.
pub use alphabet::symbol::{Symbol, Symbols};
pub use automata::Interner;
pub use automata::graph::{Graph, State};
pub use error::{Error, ErrorKind};
pub use forms::letters::{LetterMachine, Step};
pub use forms::origin::{Measure, OriginGraph};
pub use kinds::transducer::Transducer;
pub use limits::{Meter, Metered, Stop, id};
pub use machine::{Body, Machine};
pub use terms::{Cause, Class, Side, Verdict};
