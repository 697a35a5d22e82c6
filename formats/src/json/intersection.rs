//! Intersections of Parikh automata as JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use resync_machines::kinds::intersection::{ANY_LETTER, Intersection, Member, Range, Transition};
use resync_machines::{Body, Error};
use schemars::JsonSchema;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Name;
use super::read::{Reader, parse};
use crate::intersection::{A_COUNTER, Assembly, Mixing, changed_twice, is_counter_name, undeclared};
use crate::scanner::Scanner;
use crate::{quoted, syntax, syntax_error};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Intersection")]
pub struct IntersectionDocument<'a> {
    kind: Name<'a>,
    #[serde(default)]
    counters: Vec<Name<'a>>,
    /// For each word, the automata that read it.
    words: Vec<Vec<MemberDocument<'a>>>,
    /// As in the text format, such as `a > b && (b = 0 || 2*a != 3)`.
    #[serde(default)]
    constraints: Vec<Name<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Member")]
struct MemberDocument<'a> {
    #[serde(default)]
    name: String,
    initial: Vec<Name<'a>>,
    #[serde(rename = "final")]
    finals: Vec<Name<'a>>,
    transitions: Vec<RangesDocument<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "OnRanges")]
struct RangesDocument<'a> {
    from: Name<'a>,
    /// The first and the last code point of each range.
    read: Vec<Range>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty", deserialize_with = "each_once")]
    add: BTreeMap<String, i64>,
    to: Name<'a>,
}

/// A map would keep the last of two changes to a counter.
fn each_once<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<String, i64>, D::Error> {
    struct EffectVisitor;

    impl<'de> Visitor<'de> for EffectVisitor {
        type Value = BTreeMap<String, i64>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object with a number for each counter that is changed")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut effect = BTreeMap::new();
            while let Some((name, add)) = entries.next_entry::<String, i64>()? {
                if effect.insert(name.clone(), add).is_some() {
                    return Err(de::Error::custom(changed_twice(&name)));
                }
            }
            Ok(effect)
        }
    }

    deserializer.deserialize_map(EffectVisitor)
}

impl Reader<'_, '_, '_> {
    pub fn intersection(mut self) -> Result<Body, Error> {
        let (text, mut assembly) = (self.text, Assembly::default());
        let document: IntersectionDocument = parse(text)?;
        self.each("counters", &document.counters, |_, Name(name)| {
            assembly.declare(name);
            let message = || format!("expected {A_COUNTER}, found {}", quoted(name));
            is_counter_name(name).then_some(()).ok_or_else(|| syntax(message()))
        })?;
        for group in &document.words {
            let members = group.iter().map(|member| member.read(text, &mut assembly)).try_collect()?;
            assembly.intersection.groups.push(members);
        }
        let known = assembly.intersection.counters.len();
        self.each("constraints", &document.constraints, |reader, Name(constraint)| {
            let scanner = &mut Scanner::without_comments(constraint);
            assembly.constraint(scanner, Mixing::Refused, reader.meter)?;
            scanner.expect_end("`&&`, `||` or the end")?;
            assembly.intersection.counters.get_index(known).map_or(Ok(()), |name| Err(undeclared(name)))
        })?;
        assembly.finish(text)
    }
}

impl MemberDocument<'_> {
    fn read(&self, text: &str, assembly: &mut Assembly) -> Result<Member, Error> {
        let mut member = Member { name: self.name.clone(), ..Member::default() };
        member.initial = self.initial.iter().map(|state| member.state_named(&state.0)).collect();
        member.finals = self.finals.iter().map(|state| member.state_named(&state.0)).collect();
        for RangesDocument { from, read, add, to } in &self.transitions {
            // A name without escapes is a part of the file.
            let offset = if let Cow::Borrowed(name) = from.0 {
                name.as_ptr().addr() - text.as_ptr().addr()
            } else {
                0
            };
            if let Some([first, last]) =
                read.iter().find(|&&[first, last]| first > last || last > ANY_LETTER[1])
            {
                let message = format!("expected a range of code points, found [{first}, {last}]");
                return Err(syntax_error(text, offset, message));
            }
            let adds = add
                .iter()
                .map(|(name, &add)| (assembly.counter(name, offset), add))
                .sorted_unstable()
                .collect();
            let (from, to) = (member.state_named(&from.0), member.state_named(&to.0));
            member.transitions.push(Transition { from, to, letters: read.clone(), adds });
        }
        Ok(member)
    }

    fn of<'a>(member: &'a Member, intersection: &Intersection) -> MemberDocument<'a> {
        let state = |&state: &usize| Name(Cow::Borrowed(&member.states[state]));
        let transition = |transition: &Transition| RangesDocument {
            from: state(&transition.from),
            read: transition.letters.clone(),
            add: transition
                .adds
                .iter()
                .map(|&(counter, add)| (intersection.counters[counter].to_string(), add))
                .collect(),
            to: state(&transition.to),
        };
        MemberDocument {
            name: member.name.clone(),
            initial: member.initial.iter().map(state).collect(),
            finals: member.finals.iter().map(state).collect(),
            transitions: member.transitions.iter().map(transition).collect(),
        }
    }
}

impl<'a> IntersectionDocument<'a> {
    pub(super) fn of(kind: Name<'a>, intersection: &'a Intersection) -> Self {
        IntersectionDocument {
            kind,
            counters: intersection.counters.iter().map(|name| Name(Cow::Borrowed(name))).collect(),
            words: intersection
                .groups
                .iter()
                .map(|group| group.iter().map(|member| MemberDocument::of(member, intersection)).collect())
                .collect(),
            constraints: intersection
                .constraints
                .iter()
                .map(|constraint| Name(intersection.constraint_text(constraint).into()))
                .collect(),
        }
    }
}
