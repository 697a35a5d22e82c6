//! Containment, equivalence and resynchronizer synthesis for finite-state transducers.
//!
//! ```
//! use resync::{Budget, Machine, Query, Verdict};
//!
//! let budget = Budget::unlimited().with_timeout(std::time::Duration::from_secs(10));
//! let read = |text: &str| Machine::read(text.as_bytes(), "example", &budget);
//! let steady = read("initial p \n final p \n p -> q : a | b  \n q -> p : a | b")?;
//! let eager = read(" initial p \n final p \n p -> q : a | bb \n q -> p : a | _")?;
//!
//! let answer = Query::synth(&steady, &eager).answer(&budget)?;
//! assert_eq!((answer.verdict, answer.delay), (Verdict::Yes, Some(1)));
//! # Ok::<(), resync::Error>(())
//! ```

mod answer;
mod automata;
mod budget;
mod classify;
mod error;
mod format;
mod machine;
mod oneway;
mod operations;
mod query;

// Unit tests borrow the generators and the oracle of the integration tests, and need only part of them.
#[cfg(test)]
extern crate self as resync;
#[cfg(test)]
#[allow(dead_code)]
#[path = "../tests/support/mod.rs"]
mod support;

pub use answer::{Answer, Output, Outputs, Reason, Side, Size, Stats, Verdict, Witness};
pub use budget::Budget;
pub use classify::{Classification, Evidence, FamilyPart, Property, Run};
pub use error::{Error, ErrorKind};
pub use format::Format;
pub use machine::Machine;
pub use query::{Query, Tolerance};
