//! The procedures of resync, and the scheduler that gives them turns. This crate reads and writes no file format.
//!
//! Programs use it through the crate `resynchronizer`: what that does not export may change in any release.

#![allow(missing_docs)]

// Each module uses only those before it; `tests/layers.rs` checks that.
pub mod tuning;

pub mod threads;

pub mod budget;

pub mod context;

pub mod components;
pub mod dfa;
pub mod readable;

pub mod universe;

pub mod replay;

pub mod search;

pub mod counter;
pub mod oneway;
pub mod regular;

pub mod twoway;

pub mod operations;

pub mod strategy;

pub mod outcome;

pub mod comparison;

pub mod diff;

#[cfg(test)]
#[path = "../../tests/support/seeded.rs"]
mod seeded;
