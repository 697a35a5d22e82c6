//! A request is a command line in JSON, and is parsed as one.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser};
use resync::{Error, ErrorKind, Machine};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::arguments::{Arguments, usage_error};
use crate::commands::{Inline, is_standard_input};

const NO_REQUESTS: [&str; 5] = ["serve", "bench", "schema", "completions", "help"];

/// One line of input to `resync serve`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Request<'a> {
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
    let (mut open, mut properties) = (vec![Arguments::command()], BTreeMap::new());
    open[0].build();
    while let Some(command) = open.pop() {
        for (name, flag) in command.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag))) {
            let kinds: &[&str] = match name {
                "help" | "version" => continue,
                _ if !flag.get_action().takes_values() => &["boolean", "null"],
                "word" | "output" => &["string", "array", "null"],
                "up-to" => &["string", "object", "null"],
                _ => &["string", "number", "null"],
            };
            properties.insert(
                name.to_owned(),
                json_schema!({"type": kinds, "description": flag.get_help().map(ToString::to_string)}),
            );
        }
        open.extend(
            command.get_subcommands().filter(|inner| !NO_REQUESTS.contains(&inner.get_name())).cloned(),
        );
    }
    json_schema!({"type": "object", "properties": properties, "additionalProperties": false})
}

/// The `id` of a line as JSON, even if the rest of it is no request.
pub fn id_of(line: &[u8]) -> &str {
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

fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message)
}

/// The word that stands for `machine` on the command line.
fn argument_for(machine: &RawValue, inline: &mut Inline, name: String) -> Result<OsString, Error> {
    match serde_json::from_str(machine.get()) {
        Ok(File { file }) => Ok(file.into()),
        Err(_) if machine.get().starts_with('{') => {
            inline.insert(name.clone().into(), machine.get().to_owned());
            Ok(name.into())
        }
        Err(_) => Err(usage(format!(r#"expected a machine or {{"file": path}} as {name}"#))),
    }
}

impl Request<'_> {
    /// `defaults` is the start of a command line, with the flags that hold unless the request has its own.
    pub fn parse(line: &[u8], defaults: &[OsString]) -> Result<(Arguments, Inline), Error> {
        let Request { command, machines, options, .. } = serde_json::from_slice(line)
            .map_err(|error| Error::new(ErrorKind::Syntax, format!("this line is no request: {error}")))?;
        let command: Vec<&str> = command.split([' ', '-', '_']).filter(|word| !word.is_empty()).collect();
        if command.is_empty() || command.iter().any(|word| NO_REQUESTS.contains(word)) {
            return Err(usage("expected a command that answers one question, such as `subset`"));
        }
        let (mut inline, mut flags, mut operands) = (Inline::new(), Vec::new(), Vec::new());
        let flag = |name: &str, value: OsString| OsString::from_iter([format!("--{name}=").into(), value]);
        for (number, machine) in machines.iter().enumerate() {
            operands.push(argument_for(machine, &mut inline, format!("machines[{number}]"))?);
        }
        if matches!(command[..], ["subset" | "equiv"]) && operands.len() == 3 {
            flags.extend(operands.pop().map(|given| flag("up-to", given)));
        }
        for (name, raw) in options {
            let name = name.replace('_', "-");
            let text = |value: &Value| {
                OsString::from(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
            };
            match (name.as_str(), serde_json::from_str(raw.get()).map_err(|error| usage(error.to_string()))?)
            {
                (_, Value::Null | Value::Bool(false)) => {}
                (_, Value::Bool(true)) if !name.is_empty() => flags.push(format!("--{name}").into()),
                ("word", word) if command[0] == "run" => operands.push(text(&word)),
                ("certificate", path) if command[0] == "verify" => operands.insert(0, text(&path)),
                ("up-to", Value::Object(_)) => {
                    flags.push(flag(&name, argument_for(raw, &mut inline, "options.up-to".to_owned())?))
                }
                ("output", Value::Array(paths)) => {
                    flags.extend(paths.iter().map(|path| flag(&name, text(path))))
                }
                (_, value) => flags.push(flag(&name, text(&value))),
            }
        }
        let files = operands.iter().take(machines.len() + usize::from(command[0] == "verify"));
        if files.into_iter().any(|file| is_standard_input(file.as_ref()))
            || flags.contains(&flag("up-to", "-".into()))
        {
            return Err(usage("standard input holds the requests, and no machine"));
        }
        let words = defaults
            .iter()
            .cloned()
            .chain(command.iter().map(OsString::from))
            .chain(flags)
            .chain(["--".into()])
            .chain(operands);
        let arguments = Arguments::try_parse_from(words).map_err(|error| usage_error(&error))?;
        Ok((Arguments { json: true, ..arguments }, inline))
    }
}
