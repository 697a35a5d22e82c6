//! The kinds of machine, as their authors write them.

pub mod counter;
pub mod flags;
pub mod intersection;
pub mod regex;
pub mod regular;
pub mod streaming;
pub mod symbolic;
pub mod transducer;
pub mod weights;
