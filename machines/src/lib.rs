//! The kinds of machine, their alphabets and working forms, and the limits under which all work is done.
//!
//! This is the part of resync that both the procedures and the checker of certificates build on. It decides no
//! question, and calls no solver. Programs use it through the crate `resynchronizer`: what that does not export
//! may change in any release.

#![allow(missing_docs)]

pub mod alphabet;
pub mod automata;
pub mod error;
pub mod forms;
pub mod kinds;
pub mod limits;
pub mod machine;
pub mod terms;
pub mod text;
