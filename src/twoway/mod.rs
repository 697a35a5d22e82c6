//! The procedures for two-way transducers. A one-way machine is one that never turns.

mod behaviour;
pub mod containment;
pub mod crossing;
mod difference;
mod following;
pub mod image;
mod itinerary;
pub mod jumps;
mod lookaround;
mod loops;
mod marked;
pub mod origins;
mod residuals;
pub mod synthesis;
mod visits;
