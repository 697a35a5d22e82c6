//! Each procedure against enumeration, on seeded random machines.

#[path = "../support/mod.rs"]
mod support;

mod automata;
mod classes;
mod classification;
mod comparison;
mod diff;
mod files;
mod flags;
mod intersection;
mod library;
mod oca;
mod operations;
mod origins;
mod parikh;
mod relational;
mod single_machine;
mod streaming;
mod synthesis;
mod translation;
mod twoway;
mod weights;
