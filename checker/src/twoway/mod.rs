//! The proofs about two-way transducers.

pub mod crossings;
pub mod displacement;
mod functions;
mod interleaving;
mod jumps;
pub mod traces;
