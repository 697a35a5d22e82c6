//! Machines as JSON. The types here are the documents, for reading and for writing.

mod counter;
mod intersection;
mod read;
mod schema;
mod streaming;
mod write;

use std::borrow::Cow;
use std::fmt;

pub use read::read;
use resync_machines::kinds::flags::Convention;
use resync_machines::{Symbol, Symbols};
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
pub use write::{Json, spells_out, write};

/// A string that borrows from the file unless it has escapes.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Transducer")]
struct TransducerDocument<'a, Transitions = Vec<TransitionDocument<'a>>> {
    kind: Name<'a>,
    #[serde(borrow, default, skip_serializing_if = "Vec::is_empty")]
    alphabet: Vec<Label<'a>>,
    #[serde(borrow, default, skip_serializing_if = "Vec::is_empty")]
    guesses: Vec<Name<'a>>,
    #[serde(borrow, default, skip_serializing_if = "Vec::is_empty")]
    left: Vec<Name<'a>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    wildcards: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    flags: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    convention: Option<Convention>,
    initial: Vec<Name<'a>>,
    transitions: Transitions,
    #[serde(borrow, rename = "final")]
    finals: Vec<FinalDocument<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a transition: an object with `from`, `read`, `write` and `to`")]
#[schemars(rename = "Arc")]
struct TransitionDocument<'a> {
    from: Name<'a>,
    // Naming the deserializer makes the key required: a forgotten `read` is no silent move.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    read: Option<Label<'a>>,
    #[serde(borrow, default, skip_serializing_if = "Option::is_none")]
    guess: Option<Name<'a>>,
    #[serde(borrow, default)]
    write: OutputDocument<'a>,
    to: Name<'a>,
    #[serde(default, skip_serializing_if = "is_zero")]
    weight: f32,
}

fn is_zero(weight: &f32) -> bool {
    *weight == 0.0
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = r#"an object such as {"state": "p", "write": []}"#)]
struct FinalDocument<'a> {
    state: Name<'a>,
    #[serde(borrow, default)]
    write: OutputDocument<'a>,
    #[serde(default, skip_serializing_if = "is_zero")]
    weight: f32,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Bound")]
struct BoundDocument<'a> {
    #[serde(borrow)]
    kind: Name<'a>,
    bound: u64,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(rename = "Written")]
enum OutputDocument<'a> {
    Word(Vec<Name<'a>>),
    Expression(String),
}

impl Default for OutputDocument<'_> {
    fn default() -> Self {
        OutputDocument::Word(Vec::new())
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for OutputDocument<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OutputVisitor;

        impl<'de> Visitor<'de> for OutputVisitor {
            type Value = OutputDocument<'de>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of symbols, or a regular expression in a string")
            }

            fn visit_str<E>(self, expression: &str) -> Result<Self::Value, E> {
                Ok(OutputDocument::Expression(expression.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| list.next_element().transpose())
                    .collect::<Result<_, _>>()
                    .map(OutputDocument::Word)
            }
        }

        deserializer.deserialize_any(OutputVisitor)
    }
}

/// A symbol, or any one of some characters.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Label<'a> {
    Letter(Name<'a>),
    Set(SetDocument),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Characters")]
struct SetDocument {
    /// The first and the last character of each range.
    ranges: Vec<[char; 2]>,
}

impl<'a> Label<'a> {
    fn of(symbol: Symbol, symbols: &'a Symbols) -> Self {
        match symbols.set(symbol) {
            Some(set) => Label::Set(SetDocument {
                ranges: set.ranges().map(|range| range.into_inner().into()).collect(),
            }),
            None => Label::Letter(Name(symbols.name(symbol).into())),
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Label<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct LabelVisitor;

        impl<'de> Visitor<'de> for LabelVisitor {
            type Value = Label<'de>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(r#"a string, or ranges such as {"ranges": [["a", "z"]]}"#)
            }

            fn visit_borrowed_str<E>(self, name: &'de str) -> Result<Self::Value, E> {
                Ok(Label::Letter(Name(name.into())))
            }

            fn visit_str<E>(self, name: &str) -> Result<Self::Value, E> {
                Ok(Label::Letter(Name(name.to_owned().into())))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                SetDocument::deserialize(MapAccessDeserializer::new(map)).map(Label::Set)
            }
        }

        deserializer.deserialize_any(LabelVisitor)
    }
}
