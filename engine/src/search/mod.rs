//! Searches on machines in letter form, which the procedures for every kind of machine share.
//!
//! Their centre is `inclusion`, the antichain search. It follows a left machine with a *follower*: an automaton,
//! made on the fly, for the runs of the other side that match.

pub mod agreement;
mod antichain;
pub mod bisimulation;
pub mod deepening;
pub mod delay;
pub mod difference;
pub mod domain;
pub mod excess;
pub mod inclusion;
pub mod invariant;
pub mod labels;
pub mod lag;
pub mod lookahead;
pub mod product;
pub mod pumping;
pub mod queue;
pub mod real_time;
pub mod simulation;
pub mod system;
