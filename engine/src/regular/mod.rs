//! Regular resynchronizers as objects: their relations, their bounds, and translations into them.

pub mod blocks;
pub mod compiled;
pub mod inclusion;
pub mod markers;
pub mod patterns;
pub mod reduction;
pub mod replay;
pub mod sources;
pub mod tape;
pub mod translation;
pub mod traversal;
