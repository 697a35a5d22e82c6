//! Regular and Parikh resynchronizers. Their parts are named as in JSON, which is also how they are kept.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Regular {
    /// The `kind`.
    #[serde(rename = "kind", with = "kind")]
    #[schemars(with = "String")]
    pub has_weights: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub input_params: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub output_params: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ipar: Option<Checker>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opar: Option<Checker>,
    #[serde(rename = "move")]
    pub moves: Vec<MoveEntry>,
    /// `None` allows any two targets in a row, and an empty list none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next: Option<Vec<NextEntry>>,
}

mod kind {
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::machine::{PARIKH_RESYNCHRONIZER, REGULAR};

    pub fn serialize<S: Serializer>(has_weights: &bool, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(if *has_weights { PARIKH_RESYNCHRONIZER } else { REGULAR })
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
        String::deserialize(deserializer).map(|kind| kind == PARIKH_RESYNCHRONIZER)
    }
}

/// Output letters with their parameters. What is absent matches anything, here and below.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Kind {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub letter: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub param: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MoveEntry {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub letter: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub param: Option<String>,
    pub automaton: Checker,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NextEntry {
    #[serde(default)]
    pub first: Kind,
    #[serde(default)]
    pub second: Kind,
    pub automaton: Checker,
}

/// An automaton inside a resynchronizer.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Checker {
    pub initial: Vec<String>,
    #[serde(rename = "final")]
    pub finals: Vec<String>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Transition {
    pub from: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub letter: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub param: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub marks: Option<Marks>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight: Option<Vec<i64>>,
    pub to: String,
}

/// In `move` the source and the target; in `next` the targets of the first and the second letter.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub enum Marks {
    #[serde(rename = "00")]
    Neither,
    #[serde(rename = "01")]
    Second,
    #[serde(rename = "10")]
    First,
    #[serde(rename = "11")]
    Both,
}

impl Marks {
    pub const ALL: [(Marks, &str); 4] =
        [(Marks::Neither, "00"), (Marks::Second, "01"), (Marks::First, "10"), (Marks::Both, "11")];
}

impl Regular {
    /// The first parameter that is not declared, or weight that is out of place, with the key that it is under.
    pub fn fault(&self) -> Option<(&'static str, String)> {
        let next = || self.next.iter().flatten();
        let moving = self
            .moves
            .iter()
            .map(|entry| ("move", &entry.automaton))
            .chain(next().map(|entry| ("next", &entry.automaton)));
        let checkers = self
            .ipar
            .iter()
            .map(|checker| ("ipar", checker))
            .chain(self.opar.iter().map(|checker| ("opar", checker)))
            .chain(moving);
        let transitions = || {
            checkers.clone().flat_map(|(key, checker)| {
                checker.transitions.iter().map(move |transition| (key, transition))
            })
        };
        let of_kinds =
            self.moves.iter().map(|entry| ("move", &entry.param)).chain(
                next().flat_map(|entry| [("next", &entry.first.param), ("next", &entry.second.param)]),
            );
        let mut params = of_kinds
            .map(|(key, param)| (key, param, true))
            .chain(transitions().map(|(key, transition)| (key, &transition.param, key == "opar")));
        let declared = [&self.input_params, &self.output_params]
            .map(|params| params.iter().collect::<hashbrown::HashSet<_>>());
        let undeclared = params.find_map(|(key, param, is_output)| {
            let param = param.as_ref().filter(|param| !declared[usize::from(is_output)].contains(param))?;
            Some((
                key,
                format!(
                    "expected a declared {} parameter in `{key}`, found {param:?}",
                    if is_output { "output" } else { "input" }
                ),
            ))
        });
        let mut weights = transitions()
            .filter_map(|(key, transition)| Some((key, transition.weight.as_ref()?.len())))
            .peekable();
        let size = weights.peek().map(|weight| weight.1);
        undeclared.or_else(|| {
            let (key, _) = weights.find(|&(key, length)| !self.has_weights || key.ends_with("par") || Some(length) != size)?;
            Some((key, format!("expected weights of one size, and only in `move` and `next` of a Parikh resynchronizer, found another in `{key}`")))
        })
    }
}
