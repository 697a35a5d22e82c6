//! The procedures for machines with counters.

pub mod boundedness;
pub mod capped;
pub mod coarse;
pub mod intersection;
pub mod parikh;
pub mod reduction;
pub mod unfolding;

pub use capped::{least_run, reachable};
