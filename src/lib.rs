//! Containment, equivalence and resynchronizer synthesis for finite-state transducers.
//!
//! ```
//! use resync::{Budget, Class, Machine, Query, Verdict};
//!
//! let budget = Budget::unlimited().with_timeout(std::time::Duration::from_secs(10));
//! let read = |text: &str| Machine::read(text.as_bytes(), "example", &budget);
//! let steady = read("initial p \n final p \n p -> q : a | b  \n q -> p : a | b")?;
//! let eager = read(" initial p \n final p \n p -> q : a | bb \n q -> p : a | _")?;
//!
//! let answer = Query::synth(&steady, &eager, Class::Rational).answer(&budget)?;
//! assert_eq!((answer.verdict, answer.delay), (Verdict::Yes, Some(1)));
//! # Ok::<(), resync::Error>(())
//! ```

mod answer;
mod automata;
mod budget;
mod certificate;
mod counter;
pub mod draw;
mod error;
mod format;
mod machine;
mod oneway;
mod pumping;
mod query;
mod regular;
mod twoway;

// Unit tests borrow the generators and the oracle of the integration tests, and need only part of them.
#[cfg(test)]
extern crate self as resync;
#[cfg(test)]
#[allow(dead_code)]
#[path = "../tests/support/mod.rs"]
mod support;

pub use answer::{
    Answer, Classification, Configuration, Cycle, Cycles, Evidence, Family, FamilyPart, InputPart, Mismatch,
    Output, Outputs, PatternPart, Property, Reason, Run, Side, Size, Stats, Stretch, Trace, Verdict, Witness,
    Word,
};
pub use budget::{Budget, Canceller};
pub use certificate::{Certificate, Verification, verify};
pub use error::{Error, ErrorKind};
pub use format::{Dialect, Format, ReadOptions, TransducerBuilder};
pub use machine::Machine;
pub use query::{Class, Query, Tolerance};
pub use resync_encodings::Encoding;
