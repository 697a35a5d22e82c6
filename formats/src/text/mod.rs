//! The text format: one declaration or transition a line. `docs/formats.md` describes it.

mod counter;
mod marked;
mod read;
mod regular;
mod streaming;
mod write;

pub use read::read;
use resync_machines::Symbol;
pub use write::{list_line, write};

/// Each end marker, with its ASCII spelling first.
const END_MARKERS: [(Symbol, [&str; 2]); 2] =
    [(Symbol::LEFT_END, ["|-", "⊢"]), (Symbol::RIGHT_END, ["-|", "⊣"])];
/// The keywords that are followed by states. In such a list, a state of one of these names is quoted.
const STATE_LISTS: [&str; 3] = ["initial", "final", "left"];

/// No name has `=` in it, so this is never a state.
const WEIGHT: &str = "weight=";
