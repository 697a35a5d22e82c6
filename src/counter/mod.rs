//! The procedures for machines with counters.

pub mod boundedness;
mod capped;
mod coarse;
pub mod parikh;
pub mod reduction;
pub mod unfolding;

pub use capped::{least_run, reachable};
