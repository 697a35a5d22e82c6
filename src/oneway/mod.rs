//! The procedures for one-way transducers.

mod agreement;
mod attempts;
pub mod containment;
pub mod delay;
pub mod drifting;
pub mod inclusion;
pub mod invariant;
pub mod lag;
pub mod lookahead;
pub mod product;
mod queue;
pub mod rational;
pub mod synthesis;
mod unary;
pub mod unrolled;
pub mod valuedness;
pub mod views;
pub mod widening;
