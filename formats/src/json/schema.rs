//! The JSON Schema of a machine, from the documents that are read and written.

use std::borrow::Cow;

use resync_machines::kinds::regular::Regular;
use resync_machines::machine::{
    DELAY, INTERSECTION, LAG, MINSKY, OCA, PARIKH, PARIKH_RESYNCHRONIZER, RATIONAL, REGULAR, STREAMING,
    TRANSDUCER, TRAVERSAL,
};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::counter::{MinskyDocument, OcaDocument, ParikhDocument};
use super::intersection::IntersectionDocument;
use super::streaming::StreamingDocument;
use super::{BoundDocument, Json, TransducerDocument};

impl JsonSchema for Json<'_> {
    fn schema_name() -> Cow<'static, str> {
        "Machine".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let documents = [
            (&[TRANSDUCER, RATIONAL][..], generator.subschema_for::<TransducerDocument>()),
            (&[DELAY, LAG, TRAVERSAL], generator.subschema_for::<BoundDocument>()),
            (&[REGULAR, PARIKH_RESYNCHRONIZER], generator.subschema_for::<Regular>()),
            (&[PARIKH], generator.subschema_for::<ParikhDocument>()),
            (&[INTERSECTION], generator.subschema_for::<IntersectionDocument>()),
            (&[STREAMING], generator.subschema_for::<StreamingDocument>()),
            (&[OCA], generator.subschema_for::<OcaDocument>()),
            (&[MINSKY], generator.subschema_for::<MinskyDocument>()),
        ];
        let of_kinds = |(kinds, document)| json_schema!({"allOf": [{"properties": {"kind": {"enum": kinds}}}, document]});
        json_schema!({"description": "A transducer, a resynchronizer or a machine with counters.", "oneOf": documents.map(of_kinds)})
    }
}
