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

// Each module uses only those before it; `tests/layers.rs` checks that.
mod machine;

mod answer;

mod query;

mod certificate;
mod prose;

pub mod draw;

pub mod request;

// Unit tests borrow the generators and the oracle of the integration tests, and need only part of them.
#[cfg(test)]
extern crate self as resync;
#[cfg(test)]
#[allow(dead_code)]
#[path = "../tests/support/mod.rs"]
mod support;

pub use answer::{
    Answer, Classification, Configuration, Counts, Cycle, Cycles, Diff, Difference, Evidence, Family,
    FamilyPart, InputPart, Mismatch, Output, Outputs, PatternPart, Property, Reason, Run, Size, Stats,
    Stretch, Trace, Weights, Witness, Word, Words,
};
pub use certificate::verify;
pub use machine::{Inputs, Machine, ReadOptions, TransducerBuilder};
pub use query::{DiffOptions, Query, Tolerance};
pub use resync_checker::format::Certificate;
pub use resync_checker::verification::Verification;
pub use resync_encodings::Encoding;
pub use resync_engine::budget::Budget;
pub use resync_engine::operations::Tape;
pub use resync_formats::{Dialect, Format};
pub use resync_machines::alphabet::labels::Labels;
pub use resync_machines::limits::Canceller;
pub use resync_machines::terms::Count;
pub use resync_machines::{Cause, Class, Error, ErrorKind, Side, Verdict};
