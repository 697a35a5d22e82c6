//! The procedures for one-way transducers.

mod agreement;
pub mod containment;
mod delay;
mod inclusion;
mod lag;
pub mod lookahead;
pub mod product;
mod queue;
pub mod rational;
pub mod synthesis;
pub mod widening;
