//! Letters that are named like the end markers.

use resync_machines::{Error, ErrorKind, Machine};

pub const MARKERS: [&str; 2] = ["⊢", "⊣"];

pub fn is_marker(name: &str) -> bool {
    MARKERS.contains(&name)
}

/// In a regular resynchronizer, `⊢` and `⊣` name the end markers, so no input letter may have those names.
pub fn refuse_markers<'n>(
    machine: &Machine,
    mut letters: impl Iterator<Item = &'n str>,
) -> Result<(), Error> {
    match letters.find(|name| is_marker(name)) {
        Some(name) => Err(machine.error(
            ErrorKind::Unsupported,
            format!("it reads a letter named {name}, which in a regular resynchronizer is an end marker"),
        )),
        None => Ok(()),
    }
}
