//! The procedures for two-way transducers. A one-way machine is one that never turns.

mod behaviour;
pub mod containment;
pub mod crossing;
pub mod difference;
pub mod displacement;
pub mod following;
pub mod image;
pub mod interleaving;
pub mod itinerary;
pub mod jumps;
mod lookaround;
mod loops;
mod marked;
pub mod passes;
mod residuals;
pub mod synthesis;
pub mod traces;
pub mod visits;
