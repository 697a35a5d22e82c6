//! The `resync` command.

mod arguments;
mod bench;
mod commands;
mod memory;
mod pictures;
mod prose;
mod report;
mod schema;
mod serve;
mod supervisor;
mod words;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command, usage_error};
use commands::Inline;
use report::Report;

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            return Report::of_error(&usage_error(&error), true).print();
        }
        Err(error) => error.exit(),
    };
    let json = arguments.json;
    let status = match &arguments.command {
        Command::Bench(bench) => bench::run(bench, &arguments),
        &Command::Serve { worker } => serve::run(worker),
        _ => supervisor::supervise(arguments, Inline::new()).and_then(Report::save_files).map(Report::print),
    };
    status.unwrap_or_else(|error| Report::of_error(&error, json).print())
}
