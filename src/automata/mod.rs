//! Data structures and graph algorithms that know no kind of machine.

pub mod antichain;
pub mod components;
pub mod graph;
pub mod minimal;

/// A set that numbers its members in order of arrival.
pub type Interner<T> = indexmap::IndexSet<T, hashbrown::DefaultHashBuilder>;
