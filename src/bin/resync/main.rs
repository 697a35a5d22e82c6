//! The `resync` command.

mod arguments;
mod bench;
mod progress;
mod serve;
mod terminal;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use arguments::{Document, Invocation, Tool, command_line, command_line_for, invocation, usage_error};
use resync::Error;
use resync::request::response::{as_json, as_text};
use resync::request::{Options, Response, Status, schema};
use serde_json::json;

fn main() -> ExitCode {
    let asks_for_json = || std::env::args_os().any(|argument| argument == "--json");
    let invoked = match command_line_for(std::env::args_os().nth(1).as_deref()).try_get_matches() {
        Ok(matches) => invocation(&matches),
        Err(error) if error.use_stderr() && asks_for_json() => Err(usage_error(&error)),
        Err(error) if error.use_stderr() && terminal::has_control_in_arguments() => Err(usage_error(&error)),
        Err(error) => error.exit(),
    };
    let (json, result) = match invoked {
        Ok(Invocation::Request(mut request)) => {
            let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
                || std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
            request.options.is_coloured = !is_plain && io::stdout().is_terminal();
            let json = request.options.json;
            (
                json,
                progress::answer_alone(&request, move |error| print(Response::delivered(Err(error), json))),
            )
        }
        Ok(Invocation::Tool(tool, options)) => (options.json, run(tool, &options)),
        Err(error) => (asks_for_json(), Err(error)),
    };
    let status = print(Response::delivered(result, json));
    resync_encodings::z3::end_idle_processes();
    status.into()
}

fn run(tool: Tool, options: &Options) -> Result<Response, Error> {
    let output = match tool {
        Tool::Bench(bench) => return bench::run(&bench, options),
        Tool::Serve { worker } => return serve::run(worker, options),
        Tool::Schema { of } => {
            let schema = match of {
                Document::Machine => schema::machine(),
                Document::Request => schema::request(),
                Document::Answer => schema::answer(),
            };
            as_text(move || format!("{:#}\n", schema.as_value()))
        }
        Tool::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command_line(), "resync", &mut script);
            let text = String::from_utf8_lossy(&script).into_owned();
            if options.json { as_json(json!({"text": text})) } else { as_text(|| text) }
        }
    };
    Ok(Response { output: Some(output), ..Response::default() })
}

/// Gives the exit status.
fn print(response: Response) -> u8 {
    // A reader that has gone away wants no more output, and no complaint.
    let _ = io::stderr().write_all(response.messages.as_bytes());
    let (status, mut stdout) =
        (response.status, BufWriter::with_capacity(1 << 16, terminal::standard_output()));
    match response.write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "error: standard output: {error}");
            Status::Error as u8
        }
        _ => status as u8,
    }
}
