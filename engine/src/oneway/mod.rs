//! The procedures for one-way transducers.

pub mod drifting;
pub mod lengths;
pub mod rational;
pub mod synthesis;
pub mod unary;
pub mod valuedness;
pub mod widening;
