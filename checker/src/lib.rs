//! The format of resync's certificates, and their checker.
//!
//! The checker trusts the readers of machines and nothing else: it calls no solver, and none of the procedures
//! that found the answer. It has its own forms of the machines and its own searches, on purpose.
//!
//! Its modules are open for the engine, which writes certificates. Programs use it through the crate
//! `resynchronizer`: what that does not export may change in any release.

#![allow(missing_docs)]

mod clauses;
pub mod counters;
pub mod counting;
pub mod crossings;
pub mod displacement;
mod exploration;
pub mod family;
pub mod flaw;
pub mod flows;
pub mod format;
pub mod forms;
mod graphs;
mod interleaving;
mod invariant;
mod jumps;
mod labels;
pub mod linear;
mod patterns;
mod search;
pub mod traces;
pub mod transducers;
pub mod verification;
mod weights;
