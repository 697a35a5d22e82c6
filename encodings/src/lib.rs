//! Counting questions on graphs, and the solvers that answer them. This crate knows no transducer.
//!
//! A [`Network`] is a graph with integer vectors on its arcs. The questions about it are put as a
//! problem of linear integer constraints, in the way that an [`Encoding`] picks, and go to Z3, good_lp
//! or varisat. Every model is checked in exact integers, and every "infeasible" is exact too.
//!
//! A [`System`] is a transition system, which the same solvers show to be safe or not.
//!
//! This is a part of resync, whose version it follows.

mod arithmetic;
mod backend;
mod dump;
mod flow;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod intersection;
#[allow(missing_docs)]
mod linear;
mod semilinear;
mod solvers;
mod system;
mod unrolling;
pub mod z3;

pub use dump::Dump;
pub use flow::drift::{potentials, steady_states};
pub use flow::image::sum_outside;
pub use flow::network::{GOAL, Network, SOURCE};
pub use flow::regularity::{Irregularity, irregularity};
pub use flow::walk::{Repeat, Walk};
pub use flow::{zero_run, zero_run_of_any_dimension};
pub use semilinear::Linear;
pub use solvers::{Encoding, Halt, Solvers, Usage};
pub use system::{Safety, System};
pub use unrolling::{Move, Unrolling};

/// What resync needs to state a constraint and to have one refuted. It may change in any release.
#[doc(hidden)]
pub mod constraints {
    pub use crate::backend::cases::{Cases, Ending, Inference};
    pub use crate::linear::{Domain, Formula, Literal, Sum, Variable};
}

type Interner<T> = indexmap::IndexSet<T, hashbrown::DefaultHashBuilder>;
