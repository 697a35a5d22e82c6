//! `resync schema`: JSON Schemas, generated from the types that are read and written.

use resync::{Answer, Classification, Error, Machine, Outputs, Trace, Verification};
use schemars::generate::SchemaSettings;
use schemars::{Schema, json_schema, schema_for};

use crate::commands::OnInput;
use crate::serve::Request;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Document {
    Machine,
    Request,
    Answer,
}

impl Document {
    pub fn schema(self) -> Schema {
        match self {
            Document::Machine => schema_for!(Machine),
            Document::Request => schema_for!(Request),
            Document::Answer => answer_schema(),
        }
    }
}

fn answer_schema() -> Schema {
    let mut generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let only = |key: &str, value: Schema| json_schema!({"type": "object", "required": [key], "properties": {key: value}});
    let machine = generator.subschema_for::<Machine>();
    let kinds = [
        generator.subschema_for::<Answer>(),
        generator.subschema_for::<Classification>(),
        generator.subschema_for::<OnInput<Outputs>>(),
        generator.subschema_for::<OnInput<Trace>>(),
        // It also has the shape of the unknown of any command whose limits ran out early.
        json_schema!({"allOf": [generator.subschema_for::<Verification>()], "properties": {"id": true}, "unevaluatedProperties": false}),
        json_schema!({"type": "object", "required": ["left", "right"], "properties": {"id": true}, "additionalProperties": machine}),
        machine,
        only("text", generator.subschema_for::<String>()),
        only("files", generator.subschema_for::<Vec<String>>()),
        only("error", generator.subschema_for::<Error>()),
    ];
    // The objects with a `kind` allow no other keys, so they must allow the one that `serve` adds.
    let properties =
        generator.definitions_mut().values_mut().filter_map(|own| own.get_mut("properties")?.as_object_mut());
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
