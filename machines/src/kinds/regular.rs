//! Regular and Parikh resynchronizers. Their parts are named as in JSON, which is also how they are kept.

use hashbrown::HashSet;
use itertools::chain;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::State;
use crate::automata::minimal::Nfa;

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
    pub ipar: Option<NamedNfa>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opar: Option<NamedNfa>,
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
    pub automaton: NamedNfa,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NextEntry {
    #[serde(default)]
    pub first: Kind,
    #[serde(default)]
    pub second: Kind,
    pub automaton: NamedNfa,
}

/// An automaton inside a resynchronizer.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NamedNfa {
    pub initial: Vec<String>,
    #[serde(rename = "final")]
    pub finals: Vec<String>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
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

impl NamedNfa {
    /// `nfa` with its states named by their numbers. `label` gives a transition all but its two states.
    pub fn of<L>(nfa: Nfa<L>, label: impl Fn(L) -> Transition) -> NamedNfa {
        let name = |state: State| state.0.to_string();
        let transition = |(from, letter, to)| Transition { from: name(from), to: name(to), ..label(letter) };
        NamedNfa {
            initial: nfa.initial.into_iter().map(name).collect(),
            finals: nfa.finals.into_iter().map(name).collect(),
            transitions: nfa.arcs.into_iter().map(transition).collect(),
        }
    }
}

/// What an automaton of a resynchronizer is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ipar,
    Opar,
    Move,
    Next,
}

impl Role {
    /// In JSON and in text.
    pub fn key(self) -> &'static str {
        match self {
            Role::Ipar => "ipar",
            Role::Opar => "opar",
            Role::Move => "move",
            Role::Next => "next",
        }
    }
}

impl Regular {
    /// The first parameter that is not declared, or weight that is out of place, and where it stands.
    pub fn fault(&self) -> Option<(Role, String)> {
        self.undeclared_parameter().or_else(|| self.misplaced_weight())
    }

    /// The letters and the markers that it names, with repeats.
    pub fn letters(&self) -> impl Iterator<Item = &str> {
        let kinds = self.next.iter().flatten().flat_map(|entry| [&entry.first.letter, &entry.second.letter]);
        let read = self.transitions().map(|(_, transition)| &transition.letter);
        chain!(self.moves.iter().map(|entry| &entry.letter), kinds, read).filter_map(Option::as_deref)
    }

    /// The automata in order, each under a title such as `move a`. `separator` parts the two kinds of `next`.
    pub fn titled_automata(
        &self,
        kind_text: fn(&Option<String>, &Option<String>) -> String,
        separator: &str,
    ) -> impl Iterator<Item = (String, &NamedNfa)> {
        let parameters = [("ipar", &self.ipar), ("opar", &self.opar)].into_iter();
        let moves = self.moves.iter().map(move |MoveEntry { letter, param, automaton }| {
            (format!("move {}", kind_text(letter, param)), automaton)
        });
        let nexts = self.next.iter().flatten().map(move |entry| {
            let kinds = [&entry.first, &entry.second].map(|kind| kind_text(&kind.letter, &kind.param));
            (format!("next {}", kinds.join(separator)), &entry.automaton)
        });
        chain!(parameters.filter_map(|(key, nfa)| Some((key.to_owned(), nfa.as_ref()?))), moves, nexts)
    }

    pub fn automata_mut(&mut self) -> impl Iterator<Item = &mut NamedNfa> {
        chain!(
            &mut self.ipar,
            &mut self.opar,
            self.moves.iter_mut().map(|entry| &mut entry.automaton),
            self.next.iter_mut().flatten().map(|entry| &mut entry.automaton),
        )
    }

    fn transitions(&self) -> impl Iterator<Item = (Role, &Transition)> {
        let automata = chain!(
            self.ipar.iter().map(|nfa| (Role::Ipar, nfa)),
            self.opar.iter().map(|nfa| (Role::Opar, nfa)),
            self.moves.iter().map(|entry| (Role::Move, &entry.automaton)),
            self.next.iter().flatten().map(|entry| (Role::Next, &entry.automaton)),
        );
        automata.flat_map(|(role, nfa)| nfa.transitions.iter().map(move |transition| (role, transition)))
    }

    fn undeclared_parameter(&self) -> Option<(Role, String)> {
        let used = || self.transitions().map(|(role, transition)| (role, &transition.param));
        let kinds = self.next.iter().flatten().flat_map(|entry| [&entry.first, &entry.second]);
        let on_output = chain!(
            self.moves.iter().map(|entry| (Role::Move, &entry.param)),
            kinds.map(|kind| (Role::Next, &kind.param)),
            used().filter(|&(role, _)| role == Role::Opar),
        );
        let on_input = used().filter(|&(role, _)| role != Role::Opar);
        first_undeclared(on_output, &self.output_params, "output")
            .or_else(|| first_undeclared(on_input, &self.input_params, "input"))
    }

    fn misplaced_weight(&self) -> Option<(Role, String)> {
        let mut sizes = self
            .transitions()
            .filter_map(|(role, transition)| Some((role, transition.weight.as_ref()?.len())))
            .peekable();
        let first_size = sizes.peek()?.1;
        let takes_weights = |role| self.has_weights && matches!(role, Role::Move | Role::Next);
        let (role, _) = sizes.find(|&(role, size)| !takes_weights(role) || size != first_size)?;
        let expected = "weights of one size, and only in `move` and `next` of a Parikh resynchronizer";
        Some((role, format!("expected {expected}, found another in `{}`", role.key())))
    }
}

fn first_undeclared<'a>(
    mut used: impl Iterator<Item = (Role, &'a Option<String>)>,
    declared: &[String],
    tape: &str,
) -> Option<(Role, String)> {
    let declared: HashSet<&String> = declared.iter().collect();
    used.find_map(|(role, param)| {
        let param = param.as_ref().filter(|param| !declared.contains(param))?;
        Some((role, format!("expected a declared {tape} parameter in `{}`, found {param:?}", role.key())))
    })
}
