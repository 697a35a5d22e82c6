//! Requests as lines of JSON.

use std::collections::BTreeMap;
use std::path::PathBuf;

use itertools::Itertools;
use resync_machines::{Error, ErrorKind};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::flags::{self, FLAGS, Flag};
use super::{Command, Options, Request, Response, Source, usage};
use crate::machine::Machine;

/// One line of input to `resync serve`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Request")]
pub struct Document<'a> {
    /// Any value; the answer repeats it.
    #[serde(borrow, default, rename = "id")]
    #[schemars(with = "Value")]
    _id: Option<&'a RawValue>,
    /// As on the command line, such as `subset` or `oca bounded`.
    command: String,
    /// In the order of the command line. For `subset` and `equiv`, a third one is that of `--up-to`.
    #[serde(borrow)]
    #[schemars(schema_with = "machines_schema")]
    machines: Vec<&'a RawValue>,
    /// The flags by their long names, and `word` for `run` and `certificate` for `verify`.
    #[serde(borrow, default)]
    #[schemars(schema_with = "options_schema")]
    options: BTreeMap<String, &'a RawValue>,
}

/// A machine in a file of any format.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct File {
    /// Its path, from the folder in which `serve` runs.
    file: PathBuf,
}

fn machines_schema(generator: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "array", "items": {"oneOf": [generator.subschema_for::<File>(), generator.subschema_for::<Machine>()]}})
}

fn options_schema(_: &mut SchemaGenerator) -> Schema {
    let property = |(name, flags): (&str, Vec<&Flag>)| {
        let kinds_of = |flag: &&Flag| -> &[&str] {
            match flag.value {
                flags::Value::Switch(_) => &["boolean", "null"],
                flags::Value::Word | flags::Value::Output { .. } => &["string", "array", "null"],
                flags::Value::Symbols(..) => &["string", "number", "array", "null"],
                flags::Value::Machine(_) => &["string", "object", "null"],
                flags::Value::Text(..) | flags::Value::Choice(..) => &["string", "number", "null"],
            }
        };
        let kinds = flags.iter().flat_map(kinds_of).unique().collect_vec();
        (
            name.to_owned(),
            json_schema!({"type": kinds, "description": flags.iter().map(|flag| flag.help).join(". ")}),
        )
    };
    let properties: BTreeMap<_, _> =
        FLAGS.iter().into_group_map_by(|flag| flag.name).into_iter().map(property).collect();
    json_schema!({"type": "object", "properties": properties, "additionalProperties": false})
}

/// What `resync serve` answers to a `line`: one line of JSON, also for an error. The request's options go before
/// the `defaults`. Its files are saved.
pub fn answer_line(line: &[u8], defaults: &Options) -> String {
    let response =
        Request::parse(line, defaults).and_then(|request| request.answer(&request.options.budget()?));
    Response::delivered(response, true).into_line(line)
}

/// The `id` of a line as JSON, even if the rest of it is no request.
pub(super) fn id_of(line: &[u8]) -> &str {
    #[derive(Deserialize)]
    struct Identified<'a> {
        #[serde(borrow)]
        id: &'a RawValue,
    }
    let object = Some(line).filter(|line| line.trim_ascii_start().starts_with(b"{"));
    object
        .and_then(|line| serde_json::from_slice(line).ok())
        .map_or("null", |found: Identified| found.id.get())
}

fn source_of(machine: &RawValue, name: String) -> Result<Source, Error> {
    match serde_json::from_str(machine.get()) {
        Ok(File { file }) => Ok(Source::File(file)),
        Err(_) if machine.get().starts_with('{') => Ok(Source::Text { name, text: machine.get().to_owned() }),
        Err(_) => Err(usage(format!(
            r#"expected a machine or {{"file": path}} as {name}; a machine is a JSON object here"#
        ))),
    }
}

fn set_option(request: &mut Request, name: &str, raw: &RawValue) -> Result<(), Error> {
    let value: Value = serde_json::from_str(raw.get()).map_err(|error| usage(error.to_string()))?;
    if matches!(value, Value::Null | Value::Bool(false)) {
        return Ok(());
    }
    let (name, options) = (name.replace('_', "-"), &mut request.options);
    let flag = FLAGS.iter().find(|flag| flag.name == name && flag.belongs_to(request.command));
    let flag = flag.ok_or_else(|| {
        let known =
            FLAGS.iter().filter(|flag| flag.belongs_to(request.command)).map(|flag| flag.name).join(", ");
        usage(format!("`{}` has no option {name:?}; it has {known}", request.command.name()))
    })?;
    if let flags::Value::Symbols(_, list) = flag.value {
        // The request's own list takes the place of the default one.
        list(options).clear();
    }
    let mut set = |value: &Value| {
        flag.set(options, Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned).as_ref()))
    };
    match (flag.value, &value) {
        (_, Value::Bool(_)) => flag.set(options, None),
        (flags::Value::Output { .. } | flags::Value::Symbols(..), Value::Array(items)) => {
            items.iter().try_for_each(set)
        }
        (flags::Value::Machine(store), Value::Object(_)) => {
            source_of(raw, format!("options.{name}")).map(|source| store(options, source))
        }
        _ => set(&value),
    }
}

impl Request {
    /// Reads a line as `resync serve` does. Its options go before the `defaults`, and its response will be JSON.
    pub fn parse(line: &[u8], defaults: &Options) -> Result<Request, Error> {
        let Document { command, machines, options, .. } = serde_json::from_slice(line)
            .map_err(|error| Error::new(ErrorKind::Syntax, format!("this line is no request: {error}")))?;
        let name = command.split([' ', '-', '_']).filter(|word| !word.is_empty()).join(" ");
        let command = Command::all().find(|command| command.name() == name);
        let command = command.ok_or_else(|| {
            let known = Command::all().map(Command::name).join(", ");
            usage(format!("expected a command that answers one question, found {name:?}; those are {known}"))
        })?;
        let sources = machines
            .iter()
            .enumerate()
            .map(|(number, machine)| source_of(machine, format!("machines[{number}]")));
        let mut request =
            Request::new(command, sources.try_collect()?, Options { json: true, ..defaults.clone() });
        options.iter().try_for_each(|(name, value)| set_option(&mut request, name, value))?;
        let Request { machines, options, .. } = &mut request;
        if matches!(command, Command::Subset | Command::Equiv)
            && machines.len() == 3
            && options.up_to.is_none()
        {
            options.up_to = machines.pop();
        }
        let reads_certificate = options.certificate.as_deref().is_some_and(Source::is_standard_stream)
            && command == Command::Verify;
        let of_options = [&options.up_to, &options.domain, &options.except].into_iter().flatten();
        if reads_certificate || machines.iter().chain(of_options).any(Source::is_standard_input) {
            return Err(usage("standard input holds the requests, and no machine"));
        }
        Ok(request)
    }
}
