//! Random machines, and their meaning by plain enumeration. Nothing here shares code with the product.

pub mod counters;
pub mod grammar;
pub mod intersection;
pub mod model;
pub mod oracle;
pub mod random;
pub mod regular;
mod seeded;
pub mod streaming;
pub mod twoway;

use std::time::Duration;

use resync::{Answer, Budget, Cause};
pub use seeded::check;

/// Far more than any decidable case takes; it only keeps a fault from hanging the tests.
pub fn budget() -> Budget {
    Budget::unlimited().with_timeout(Duration::from_secs(120))
}

pub fn has_z3() -> bool {
    resync_encodings::z3::version().is_some()
}

/// For questions that may need Z3. Without it, the ILP would use all the time on some.
pub fn solver_budget() -> Budget {
    if has_z3() { budget() } else { Budget::unlimited().with_timeout(Duration::from_secs(1)) }
}

/// Is this an unknown that a build without Z3 may give?
pub fn is_excused(answer: &Answer) -> bool {
    !has_z3() && matches!(answer.cause, Some(Cause::Solver | Cause::Time))
}
