//! The proofs about one-way transducers.

mod clauses;
mod exploration;
mod family;
mod image;
mod invariant;
mod labels;
pub(crate) mod patterns;
