//! What all proofs about two transducers need, and the counterexamples.

mod claims;
mod containment;
mod counterexample;
pub mod letters;
pub mod pair;
pub(crate) mod weights;
