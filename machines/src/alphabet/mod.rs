//! Symbols, and the sets, classes and wildcards that stand for many of them.

pub mod classes;
pub mod common;
pub mod labels;
pub mod ranges;
pub mod sets;
pub mod symbol;
pub mod wildcard;
