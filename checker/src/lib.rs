//! The format of resync's certificates, and their checker.
//!
//! The checker trusts the readers of machines and nothing else: it calls no solver, and none of the procedures
//! that found the answer. It has its own forms of the machines and its own searches, on purpose.
//!
//! Its modules are open for the engine, which writes certificates. Programs use it through the crate
//! `resynchronizer`: what that does not export may change in any release.

#![allow(missing_docs)]

pub mod counters;
pub mod fingerprint;
pub mod flaw;
pub mod format;
pub mod numbering;
mod oneway;
pub mod rules;
pub mod search;
pub mod transducers;
pub mod twoway;
pub mod verification;
