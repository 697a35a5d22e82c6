//! Streaming string transducers as JSON.

use itertools::Itertools;
use resync_machines::kinds::streaming::{Item, Register, Registers, Rule, Streaming};
use resync_machines::{Body, Error, State, Symbol};
use schemars::JsonSchema;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::read::{Reader, parse};
use super::{Label, Name};
use crate::{quoted, syntax};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "StreamingTransducer")]
pub struct StreamingDocument<'a> {
    kind: Name<'a>,
    #[serde(borrow, default, skip_serializing_if = "Vec::is_empty")]
    alphabet: Vec<Label<'a>>,
    registers: Vec<String>,
    initial: Vec<Name<'a>>,
    transitions: Vec<RuleDocument<'a>>,
    #[serde(borrow, rename = "final")]
    finals: Vec<FinalDocument<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a transition: an object with `from`, `read`, `update` and `to`")]
#[schemars(rename = "StreamingArc")]
struct RuleDocument<'a> {
    #[serde(borrow)]
    from: Name<'a>,
    read: Label<'a>,
    #[serde(default)]
    #[schemars(with = "std::collections::BTreeMap<String, Vec<ItemDocument>>")]
    update: Updates,
    to: Name<'a>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = r#"an object such as {"state": "p", "write": [{"register": "x"}]}"#)]
#[schemars(rename = "StreamingFinal")]
struct FinalDocument<'a> {
    #[serde(borrow)]
    state: Name<'a>,
    #[serde(default)]
    write: Vec<ItemDocument>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = r#"expected a symbol, {"register": name} or {"copy": true}"#
)]
#[schemars(rename = "StreamingItem")]
enum ItemDocument {
    Letter(String),
    Register { register: String },
    Copy { copy: bool },
}

/// An object, in which a key that stands twice is kept twice.
#[derive(Default)]
struct Updates(Vec<(String, Vec<ItemDocument>)>);

impl Serialize for Updates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(register, items)| (register, items)))
    }
}

impl<'de> Deserialize<'de> for Updates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct UpdatesVisitor;

        impl<'de> Visitor<'de> for UpdatesVisitor {
            type Value = Updates;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("an object with a list for each register that changes")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Updates, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).try_collect().map(Updates)
            }
        }

        deserializer.deserialize_map(UpdatesVisitor)
    }
}

fn register_named(registers: &Registers, name: &str) -> Result<Register, Error> {
    let unknown = || syntax(format!("expected one of `registers`, found {}", quoted(name)));
    registers.names.get_index_of(name).map(Register).ok_or_else(unknown)
}

impl Reader<'_, '_, '_> {
    pub(super) fn streaming(mut self) -> Result<Body, Error> {
        let document: StreamingDocument = parse(self.text)?;
        let mut registers =
            Registers { names: document.registers.into_iter().collect(), ..Registers::default() };
        self.start_with_sets(&document.initial, &document.alphabet)?;
        registers.rules = self.each("transitions", &document.transitions, |reader, rule| {
            if matches!(&rule.read, Label::Letter(name) if ["⊢", "⊣"].contains(&&*name.0)) {
                return Err(syntax("a streaming transducer reads no end marker"));
            }
            let (from, to, reads) =
                (reader.state(&rule.from)?, reader.state(&rule.to)?, reader.labels(&rule.read)?);
            let update = |(name, items): &(String, Vec<_>)| {
                Ok::<_, Error>((register_named(&registers, name)?, reader.items(items, &registers, true)?))
            };
            let updates: Vec<_> = rule.update.0.iter().map(update).try_collect()?;
            registers.check_updates(&updates).map_err(syntax)?;
            Ok(Rule { from, reads, updates, to })
        })?;
        registers.finals = self.each("final", &document.finals, |reader, last| {
            let items = reader.items(&last.write, &registers, false)?;
            registers.check_output(&items).map_err(syntax)?;
            Ok((reader.state(&last.state)?, items))
        })?;
        Ok(Body::Streaming(Box::new(Streaming::new(self.assembly.parts, registers, self.meter)?)))
    }

    fn items(
        &mut self,
        items: &[ItemDocument],
        registers: &Registers,
        can_copy: bool,
    ) -> Result<Vec<Item>, Error> {
        let item = |item: &ItemDocument| match item {
            ItemDocument::Letter(name) => self.assembly.letter(name).map(Item::Letter),
            ItemDocument::Register { register } => register_named(registers, register).map(Item::Register),
            ItemDocument::Copy { copy: true } if can_copy => Ok(Item::Copy),
            ItemDocument::Copy { .. } => Err(syntax("expected `copy` to be true, and in a transition")),
        };
        items.iter().map(item).collect()
    }
}

impl<'a> StreamingDocument<'a> {
    /// Fails if it reads a letter that JSON takes for an end marker.
    pub(super) fn of(kind: Name<'a>, Streaming { parts, registers, .. }: &'a Streaming) -> Option<Self> {
        let (symbols, state) = (&parts.symbols, |state: &State| Name(parts.state_name(*state)));
        let items = |items: &[Item], read: Symbol| {
            let item = |item: &Item| match *item {
                Item::Copy if symbols.set(read).is_some() => ItemDocument::Copy { copy: true },
                Item::Copy => ItemDocument::Letter(symbols.name(read).to_owned()),
                Item::Letter(letter) => ItemDocument::Letter(symbols.name(letter).to_owned()),
                Item::Register(register) => {
                    ItemDocument::Register { register: registers.name(register).to_owned() }
                }
            };
            items.iter().map(item).collect_vec()
        };
        let mut transitions = Vec::new();
        for rule in &registers.rules {
            for &read in &rule.reads {
                if ["⊢", "⊣"].contains(&symbols.name(read)) {
                    return None;
                }
                let updates = rule
                    .updates
                    .iter()
                    .map(|(updated, value)| (registers.name(*updated).to_owned(), items(value, read)));
                let (read, update) = (Label::of(read, symbols), Updates(updates.collect()));
                transitions.push(RuleDocument { from: state(&rule.from), read, update, to: state(&rule.to) });
            }
        }
        let last = |(last, output): &(State, Vec<Item>)| FinalDocument {
            state: state(last),
            write: items(output, Symbol::NONE),
        };
        Some(StreamingDocument {
            kind,
            alphabet: parts.alphabet.iter().map(|&letter| Label::of(letter, symbols)).collect(),
            registers: registers.names.iter().cloned().collect(),
            initial: parts.initial.iter().map(state).collect(),
            transitions,
            finals: registers.finals.iter().map(last).collect(),
        })
    }
}
