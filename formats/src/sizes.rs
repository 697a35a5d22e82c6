//! The limits on files. `docs/formats.md` states them.

use resync_machines::alphabet::symbol::SET_TAG;
use resync_machines::{Error, ErrorKind};

use super::quoted;
use crate::syntax;

/// After unpacking.
const LARGEST_FILE: u64 = 1 << 30;
pub const LONGEST_SYMBOL: usize = 1 << 16;
/// Keeps the recursion over expressions far from the end of any stack.
pub const DEEPEST_NESTING: usize = 250;

pub fn check_size(bytes: u64) -> Result<(), Error> {
    if bytes <= LARGEST_FILE {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Limit,
        format!("the file is larger than the limit of {} GiB", LARGEST_FILE >> 30),
    ))
}

pub fn check_symbol(name: &str) -> Result<(), Error> {
    match name.len() {
        0 => Err(syntax("expected a symbol, found an empty name")),
        _ if name.starts_with(SET_TAG) => Err(syntax(format!("the name {} is reserved", quoted(name)))),
        1..=LONGEST_SYMBOL => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Limit,
            format!("the symbol {} is longer than the limit of {LONGEST_SYMBOL} bytes", quoted(name)),
        )),
    }
}
