//! `resync bench`: runs a suite of queries, each in a process of its own.

use std::process::ExitCode;

use resync::{Error, ErrorKind};

use crate::arguments::Arguments;

#[derive(clap::Args)]
pub struct Bench {}

pub fn run(_: &Bench, _: &Arguments) -> Result<ExitCode, Error> {
    Err(Error::new(ErrorKind::Unsupported, "suites cannot be run yet"))
}
