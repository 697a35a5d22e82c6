//! Machines as programs hold them, and the ways to get one. `query` gives them their other methods.

mod builder;
mod inputs;
mod options;

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub use builder::TransducerBuilder;
pub use inputs::Inputs;
pub use options::ReadOptions;
use resync_engine::budget::Budget;
use resync_formats::{Format, Json};
use resync_machines::machine;
use resync_machines::{Body, Error};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

/// A transducer, a resynchronizer or a machine with counters. A clone shares its data.
#[derive(Clone, Debug)]
pub struct Machine(pub(crate) Arc<machine::Machine>);

impl Machine {
    pub(crate) fn of(body: Body) -> Machine {
        Machine(Arc::new(body.into()))
    }

    /// [`ReadOptions::load`] with the default options.
    pub fn load(path: impl AsRef<Path>, budget: &Budget) -> Result<Machine, Error> {
        ReadOptions::default().load(path, budget)
    }

    /// [`ReadOptions::read`] with the default options.
    pub fn read(reader: impl Read, name: &str, budget: &Budget) -> Result<Machine, Error> {
        ReadOptions::default().read(reader, name, budget)
    }

    /// The machine in `format`, with the same origin graphs and no weights.
    pub fn write(&self, format: Format, budget: &Budget) -> Result<String, Error> {
        resync_formats::write(&self.0, format, &mut budget.meter())
    }

    /// The same with its tropical weights. It must be a one-way transducer.
    pub fn write_with_weights(&self, format: Format, budget: &Budget) -> Result<String, Error> {
        self.0.check_weights()?;
        resync_formats::write_with_weights(&self.0, format, &mut budget.meter())
    }

    /// The `kind` that its JSON form has, such as `transducer` or `delay-resynchronizer`.
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// What its reader wants a person to know, such as that weights were ignored.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Is it a transducer in which some state reads to its left?
    pub fn is_two_way(&self) -> bool {
        self.0.is_two_way()
    }

    /// Is it a Parikh automaton, an intersection of them, a one-counter automaton or a Minsky machine? Those are run
    /// by [`Machine::trace`].
    pub fn has_counters(&self) -> bool {
        matches!(self.0.body, Body::Parikh(_) | Body::Intersection(_) | Body::Oca(_) | Body::Minsky(_))
    }

    #[doc(hidden)]
    pub fn has_tropical_weights(&self) -> bool {
        self.0.has_weights() && self.0.check_weights().is_ok()
    }

    pub(crate) fn has_sets_of_letters(&self) -> bool {
        matches!(self.0.body, Body::Symbolic(_))
    }

    /// The name that it was read under, or else `otherwise`.
    pub(crate) fn name<'a>(&'a self, otherwise: &'a str) -> &'a str {
        self.0.file.as_deref().unwrap_or(otherwise)
    }
}

impl Serialize for Machine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Json(&self.0).serialize(serializer)
    }
}

impl JsonSchema for Machine {
    fn schema_name() -> Cow<'static, str> {
        Json::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Json::json_schema(generator)
    }
}
