//! JSON Schemas, generated from the types that are read and written.

use resync_checker::verification::Verification;
use resync_machines::Error;
use schemars::generate::SchemaSettings;
use schemars::{Schema, json_schema, schema_for};

use super::execute::OnInput;
use super::json::Document;
use super::response::{Exhausted, Noted};
use crate::answer::{Answer, Classification, Diff, Outputs, Trace};
use crate::machine::Machine;

pub fn machine() -> Schema {
    schema_for!(Machine)
}

pub fn request() -> Schema {
    schema_for!(Document)
}

pub fn answer() -> Schema {
    let mut generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let only = |key: &str, value: Schema| json_schema!({"type": "object", "required": [key], "properties": {key: value}});
    let machine = generator.subschema_for::<Machine>();
    let kinds = [
        generator.subschema_for::<Noted<Answer>>(),
        generator.subschema_for::<Noted<Diff>>(),
        generator.subschema_for::<Noted<Classification>>(),
        generator.subschema_for::<Noted<OnInput<Outputs>>>(),
        generator.subschema_for::<Noted<OnInput<Trace>>>(),
        generator.subschema_for::<Noted<Exhausted>>(),
        json_schema!({"allOf": [generator.subschema_for::<Noted<Verification>>()], "properties": {"id": true}, "unevaluatedProperties": false}),
        json_schema!({"type": "object", "required": ["left", "right"], "properties": {"id": true}, "additionalProperties": machine}),
        machine,
        only("text", generator.subschema_for::<String>()),
        only("files", generator.subschema_for::<Vec<String>>()),
        only("error", generator.subschema_for::<Error>()),
    ];
    // The objects with a `kind` allow no other keys, so they must allow the one that `serve` adds.
    let properties = generator
        .definitions_mut()
        .values_mut()
        .filter_map(|definition| definition.get_mut("properties")?.as_object_mut());
    for properties in properties.filter(|properties| properties.contains_key("kind")) {
        properties.insert("id".to_owned(), true.into());
    }
    json_schema!({
        "$schema": generator.settings().meta_schema,
        "title": "Output",
        "description": "What a command prints with --json. In an answer of `serve` it also has the `id` of the request.",
        "anyOf": kinds,
        "$defs": generator.definitions(),
    })
}
