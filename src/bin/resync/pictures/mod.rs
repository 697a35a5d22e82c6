//! `resync draw`, and the page of `--report`.

use resync::{Answer, Budget, Error, ErrorKind, Machine};

use crate::commands::Job;
use crate::report::Printer;

#[derive(clap::Args)]
pub struct Draw {}

pub fn draw(_: &Draw, _: &mut Job) -> Result<Printer, Error> {
    Err(Error::new(ErrorKind::Unsupported, "nothing can be drawn yet"))
}

/// `prose` is the answer in sentences. `machines` are the left one, the right one and any given
/// resynchronizer, and `names` are their files.
pub fn page(_prose: &str, _names: &[String], _machines: &[Machine], _: &Answer, _: &Budget) -> String {
    String::new()
}
