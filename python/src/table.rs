//! The library's tables, as JSON.

use pyo3::prelude::*;
use resync::request::flags::{FLAGS, Flag, Scope, Value};
use resync::request::{Command, Operand, Takes, schema};
use serde_json::json;

/// The commands, each with its operands and its flags.
#[pyfunction]
pub fn commands() -> String {
    let command = |command: Command| {
        let syntax = command.syntax();
        let flags = FLAGS.iter().filter(|flag| flag.belongs_to(command));
        json!({
            "name": command.name(),
            "about": syntax.about,
            "after_help": syntax.after_help,
            "operands": Vec::from_iter(syntax.operands.iter().map(operand)),
            "flags": Vec::from_iter(flags.map(flag)),
        })
    };
    serde_json::Value::from_iter(Command::all().map(command)).to_string()
}

fn operand(operand: &Operand) -> serde_json::Value {
    let takes = match operand.takes {
        Takes::Machines(1) => "machine",
        Takes::Machines(_) => "machines",
        Takes::Flag => "flag",
    };
    json!({"name": operand.name, "help": operand.help, "is_required": operand.is_required, "takes": takes})
}

fn flag(flag: &Flag) -> serde_json::Value {
    let (kind, placeholder, choices) = match flag.value {
        Value::Switch(_) => ("switch", "", Vec::new()),
        Value::Text(placeholder, _) => ("text", placeholder, Vec::new()),
        Value::Symbols(placeholder, _) => ("symbols", placeholder, Vec::new()),
        Value::Choice(placeholder, names, _) => ("choice", placeholder, names()),
        Value::Word => ("word", "", Vec::new()),
        Value::Output { .. } => ("output", "", Vec::new()),
        Value::Machine(_) => ("machine", "", Vec::new()),
    };
    let scope = match flag.scope {
        Scope::Everywhere => "everywhere",
        Scope::Reading => "reading",
        Scope::Commands(_) => "command",
        Scope::OperandOf(_) => "operand",
    };
    json!({"name": flag.name, "help": flag.help, "scope": scope, "kind": kind, "placeholder": placeholder, "choices": choices})
}

#[pyfunction]
pub fn answer_schema() -> String {
    schema::answer().as_value().to_string()
}
