//! The procedures for two-way transducers. A one-way machine is one that never turns.

pub mod containment;
pub mod crossing;
mod loops;
mod marked;
pub mod synthesis;
mod visits;
