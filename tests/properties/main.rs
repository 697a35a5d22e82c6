//! Each procedure against enumeration, on seeded random machines.

#[path = "../support/mod.rs"]
mod support;

mod classification;
mod comparison;
mod single_machine;
mod synthesis;
