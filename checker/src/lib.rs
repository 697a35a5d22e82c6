//! The format of resync's certificates, and their checker.
//!
//! The checker calls no solver, and none of the procedures that found the answer. It has its own forms of the machines
//! and its own searches, on purpose. Every check starts in [`verification`], and needs the files beside it. Then:
//!
//! - a claim about transducers needs `transducers/` and `alphabet/`, and its proof is in `oneway/` or `twoway/`;
//! - a claim about automata with counters needs `counters/`.
//!
//! What it shares with the engine is in `resync-machines`: the types of the machines, sets of characters as ranges,
//! the product with flag diacritics, the setting apart of weights, the steps of automata with counters, and the
//! intersection that stands for one Parikh automaton. It also takes the machines as they are handed to it, so whatever
//! read or restricted them is trusted. `docs/certificates.md` lists the files for each proof.
//!
//! Its modules are open for the engine, which writes certificates. Programs use it through the crate
//! `resynchronizer`: what that does not export may change in any release.

#![allow(missing_docs)]

mod alphabet;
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
