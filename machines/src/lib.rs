//! The kinds of machine, their file formats, their runs on a word, and the limits under which all work is done.
//!
//! This is the part of resync that both the procedures and the checker of certificates build on. It decides no
//! question, and calls no solver. Programs use it through the crate `resynchronizer`: what that does not export
//! may change in any release.

#![allow(missing_docs)]

pub mod automata;
pub mod classes;
pub mod counter;
pub mod elimination;
pub mod error;
pub mod explicit;
pub mod flags;
pub mod format;
pub mod head;
pub mod inputs;
pub mod intersection;
pub mod labels;
pub mod letter_form;
pub mod letters;
pub mod lightest;
pub mod limits;
pub mod machine;
mod moves;
pub mod origin;
pub mod ranges;
pub mod regex;
pub mod regular;
pub mod replay;
pub mod run;
pub mod sets;
pub mod streaming;
pub mod symbol;
pub mod symbolic;
pub mod terms;
pub mod text;
pub mod transducer;
pub mod traversal;
pub mod twoway;
pub mod universe;
pub mod weights;
pub mod wildcard;
