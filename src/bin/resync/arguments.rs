//! The command line. The commands that answer a request, and their flags, come from the library's tables.

use std::ffi::{OsStr, OsString};

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, FromArgMatches, Subcommand, ValueEnum, ValueHint};
use itertools::Itertools;
use resync::request::flags::{FLAGS, Flag, Scope, Value};
use resync::request::{self, Operand, Options, Request, Source, Takes};
use resync::{Error, ErrorKind};

use crate::bench::Bench;

const ABOUT: &str =
    "Compare finite-state transducers, with or without origins, and synthesize resynchronizers";

const AFTER_HELP: &str = "\
Machines are files of JSON, text, Mata, Catra, AT&T text, or compiled by OpenFst, foma, HFST or lttoolbox, gzipped or not.
FILE:NAME is a member of an archive, and `-` is standard input.
Exit status: 0 yes or done, 1 no, 2 error, 3 unknown.";

const SERVE_HELP: &str = r#"The flags given here are the defaults of each request.

Example:
  echo '{"id": 1, "command": "classify", "machines": [{"file": "steady.resync"}]}' | resync serve"#;

/// The commands that are no request.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Tool {
    /// Answer requests on standard input, one JSON object a line
    #[command(after_help = SERVE_HELP)]
    Serve {
        /// Be the process that does the work for another
        #[arg(long, hide = true)]
        worker: bool,
    },
    /// Run a suite of queries, each in a process of its own
    Bench(Bench),
    /// Print the JSON Schema of machines, of requests to `serve`, or of answers
    #[command(after_help = "Example:\n  resync schema machine")]
    Schema {
        /// What it describes
        #[arg(value_enum)]
        of: Document,
    },
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  resync completions bash")]
    Completions {
        /// The shell
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Document {
    Machine,
    Request,
    Answer,
}

pub enum Invocation {
    Request(Request),
    /// With the flags that all commands take.
    Tool(Tool, Options),
}

pub fn command_line() -> clap::Command {
    with_commands(request::Command::all())
}

/// Enough of [`command_line`] to parse arguments that start with `first`. Clap copies the global flags into every
/// command, which takes a tenth of a small run.
pub fn command_line_for(first: Option<&OsStr>) -> clap::Command {
    let is_first = |command: &request::Command| {
        command.group().is_none() && first.is_some_and(|first| first == command.syntax().name)
    };
    request::Command::all().find(is_first).map_or_else(command_line, |only| with_commands([only].into_iter()))
}

fn with_commands(commands: impl Iterator<Item = request::Command>) -> clap::Command {
    let mut root = clap::Command::new("resync")
        .version(env!("CARGO_PKG_VERSION"))
        .long_version(
            std::env::args_os()
                .any(|argument| argument == "--version")
                .then(long_version)
                .unwrap_or_default(),
        )
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args(FLAGS.iter().filter(|flag| flag.is_global()).map(|flag| flag_argument(flag).global(true)));
    for (group, commands) in &commands.chunk_by(|command| command.group()) {
        root = match (group, commands.map(subcommand).collect_vec()) {
            (None, commands) => root.subcommands(commands),
            (Some((name, about)), commands) => {
                let example = commands[0].get_after_help().cloned().unwrap_or_default();
                let group = clap::Command::new(name).about(about).after_help(example).subcommands(commands);
                root.subcommand(group.subcommand_required(true).arg_required_else_help(true))
            }
        };
    }
    Tool::augment_subcommands(root).about(ABOUT).long_about(None).after_help(AFTER_HELP)
}

/// This starts Z3, which takes milliseconds.
fn long_version() -> String {
    let z3 = resync_encodings::z3::version()
        .map_or("without Z3".to_owned(), |version| format!("with Z3 {version}"));
    format!("{}\n{z3}", env!("CARGO_PKG_VERSION"))
}

/// Only the command that is called gets its arguments built, which shortens the start.
fn subcommand(command: request::Command) -> clap::Command {
    let syntax = command.syntax();
    clap::Command::new(syntax.name).about(syntax.about).after_help(syntax.after_help).defer(|parser| {
        let Some(command) = named(parser.get_name()) else { return parser };
        let flags =
            FLAGS.iter().filter(|flag| matches!(flag.scope, Scope::Commands(_)) && flag.belongs_to(command));
        parser.args(command.syntax().operands.iter().map(operand_argument)).args(flags.map(flag_argument))
    })
}

fn named(name: &str) -> Option<request::Command> {
    request::Command::all().find(|command| command.syntax().name == name)
}

fn operand_argument(operand: &Operand) -> Arg {
    let argument = Arg::new(operand.name).help(operand.help).required(operand.is_required);
    let argument = argument
        .value_name(operand.name.to_uppercase())
        .value_parser(OsStringValueParser::new())
        .value_hint(ValueHint::AnyPath);
    match operand.takes {
        Takes::Machines(most @ 2..) => argument.num_args(1..=most).action(ArgAction::Append),
        _ => argument,
    }
}

fn flag_argument(flag: &Flag) -> Arg {
    let argument = Arg::new(flag.name).long(flag.name).help(flag.help);
    let argument =
        argument.help_heading((flag.scope == Scope::Reading).then_some("Reading the files of toolkits"));
    let with_value =
        |name: &'static str| argument.clone().value_name(name).value_parser(OsStringValueParser::new());
    let with_file = || with_value("FILE").value_hint(ValueHint::AnyPath);
    match flag.value {
        Value::Switch(_) => argument.clone().action(ArgAction::SetTrue),
        Value::Text(name, _) => with_value(name),
        Value::Choice(name, names, _) => {
            with_value(name).value_parser(PossibleValuesParser::new(names()).map(OsString::from))
        }
        Value::Symbols(name, _) => with_value(name).action(ArgAction::Append),
        Value::Word => with_value("WORD").allow_hyphen_values(true),
        Value::Output { may_repeat } => {
            with_file().short('o').action(if may_repeat { ArgAction::Append } else { ArgAction::Set })
        }
        Value::Machine(_) => with_file(),
    }
}

pub fn invocation(matches: &ArgMatches) -> Result<Invocation, Error> {
    let innermost = std::iter::successors(matches.subcommand(), |(_, inner)| inner.subcommand()).last();
    let (name, given) = innermost.unwrap_or(("", matches));
    let (command, mut options) = (named(name), Options::default());
    for flag in
        FLAGS.iter().filter(|flag| command.map_or(flag.is_global(), |command| flag.belongs_to(command)))
    {
        match flag.value {
            Value::Switch(_) if given.get_flag(flag.name) => flag.set(&mut options, None)?,
            Value::Switch(_) => {}
            _ => values(given, flag.name).try_for_each(|value| flag.set(&mut options, Some(value)))?,
        }
    }
    let Some(command) = command else {
        return Ok(Invocation::Tool(
            Tool::from_arg_matches(matches).map_err(|error| usage_error(&error))?,
            options,
        ));
    };
    let operands =
        command.syntax().operands.iter().filter(|operand| matches!(operand.takes, Takes::Machines(_)));
    let machines =
        operands.flat_map(|operand| values(given, operand.name)).map(|path| Source::File(path.into()));
    Ok(Invocation::Request(Request::new(command, machines.collect(), options)))
}

fn values<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a OsString> + use<'a> {
    matches.get_many(name).into_iter().flatten()
}

/// The first paragraph of what clap would print.
pub fn usage_error(error: &clap::Error) -> Error {
    let message = error.to_string();
    Error::new(ErrorKind::Usage, message.split("\n\n").next().unwrap_or("").trim_start_matches("error: "))
}
