//! Machines with counters as JSON.

use std::fmt;

use resync_machines::kinds::counter::{
    Automaton, Linear, Minsky, Oca, Operation, Parikh, Rule, Test, Update,
};
use resync_machines::{Body, Error, Symbol};
use schemars::JsonSchema;
use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Name;
use super::read::{Reader, parse};
use crate::assembly::{A_NUMBER, Dimension};
use crate::syntax;

#[derive(Clone, Copy, Default, Serialize, JsonSchema)]
struct Number(i64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberVisitor;

        impl Visitor<'_> for NumberVisitor {
            type Value = Number;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(A_NUMBER)
            }

            fn visit_i64<E>(self, number: i64) -> Result<Number, E> {
                Ok(Number(number))
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Number, E> {
                i64::try_from(number)
                    .map(Number)
                    .map_err(|_| E::invalid_value(Unexpected::Unsigned(number), &self))
            }
        }

        deserializer.deserialize_i64(NumberVisitor)
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Parikh")]
pub struct ParikhDocument<'a> {
    kind: Name<'a>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    alphabet: Vec<Name<'a>>,
    initial: Vec<Name<'a>>,
    #[serde(rename = "final")]
    finals: Vec<Name<'a>>,
    transitions: Vec<WeightedDocument<'a>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    accept: Option<Vec<LinearDocument>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Weighted")]
struct WeightedDocument<'a> {
    from: Name<'a>,
    #[serde(deserialize_with = "Option::deserialize")]
    read: Option<Name<'a>>,
    weight: Vec<Number>,
    to: Name<'a>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "LinearSet")]
struct LinearDocument {
    base: Vec<Number>,
    #[serde(default)]
    periods: Vec<Vec<Number>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Oca")]
pub struct OcaDocument<'a> {
    kind: Name<'a>,
    #[serde(default)]
    alphabet: Vec<Name<'a>>,
    initial: Vec<Name<'a>>,
    transitions: Vec<CountingDocument<'a>>,
    #[serde(rename = "final")]
    finals: Vec<TestedFinalDocument<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Counting")]
struct CountingDocument<'a> {
    from: Name<'a>,
    #[serde(deserialize_with = "Option::deserialize")]
    read: Option<Name<'a>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    test: Option<Test>,
    #[serde(default)]
    add: Number,
    to: Name<'a>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = r#"an object such as {"state": "p"}"#
)]
#[schemars(rename = "TestedFinal")]
struct TestedFinalDocument<'a> {
    state: Name<'a>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    test: Option<Test>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Minsky")]
pub struct MinskyDocument<'a> {
    kind: Name<'a>,
    #[serde(default)]
    counters: Vec<Name<'a>>,
    initial: Vec<Name<'a>>,
    transitions: Vec<InstructionDocument<'a>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
#[schemars(rename = "Instruction")]
struct InstructionDocument<'a> {
    from: Name<'a>,
    op: Operation,
    counter: Name<'a>,
    to: Name<'a>,
}

impl Reader<'_, '_, '_> {
    pub fn parikh(mut self) -> Result<Body, Error> {
        let document: ParikhDocument = parse(self.text)?;
        self.start(&document.initial, "alphabet", &document.alphabet)?;
        let mut dimension = Dimension::default();
        let mut vector = |numbers: &[Number]| {
            dimension.check(numbers.len()).map_err(syntax)?;
            Ok::<Vec<i64>, Error>(numbers.iter().map(|number| number.0).collect())
        };
        let rules = self.each("transitions", &document.transitions, |reader, rule| {
            reader.rule(&rule.from, rule.read.as_ref(), vector(&rule.weight)?, &rule.to)
        })?;
        let finals = self.each("final", &document.finals, |reader, name| Ok((reader.state(name)?, None)))?;
        let mut linear = |_: &mut Self, set: &LinearDocument| {
            Ok(Linear {
                base: vector(&set.base)?,
                periods: set.periods.iter().map(|period| vector(period)).collect::<Result<_, _>>()?,
            })
        };
        let accept = document.accept.map(|sets| self.each("accept", &sets, &mut linear)).transpose()?;
        Ok(Body::Parikh(Parikh {
            automaton: self.assembly.automaton(rules, finals),
            counters: dimension.counters(),
            accept,
        }))
    }

    pub fn oca(mut self) -> Result<Body, Error> {
        let document: OcaDocument = parse(self.text)?;
        self.start(&document.initial, "alphabet", &document.alphabet)?;
        let rules = self.each("transitions", &document.transitions, |reader, rule| {
            reader.rule(&rule.from, rule.read.as_ref(), Update { test: rule.test, add: rule.add.0 }, &rule.to)
        })?;
        let finals =
            self.each("final", &document.finals, |reader, last| Ok((reader.state(&last.state)?, last.test)))?;
        Ok(Body::Oca(self.assembly.automaton(rules, finals)))
    }

    pub fn minsky(mut self) -> Result<Body, Error> {
        let document: MinskyDocument = parse(self.text)?;
        self.start(&document.initial, "counters", &document.counters)?;
        let rules = self.each("transitions", &document.transitions, |reader, rule| {
            reader.rule(&rule.from, Some(&rule.counter), rule.op, &rule.to)
        })?;
        Ok(Body::Minsky(self.assembly.automaton(rules, Vec::new())))
    }

    fn rule<L>(&mut self, from: &Name, read: Option<&Name>, label: L, to: &Name) -> Result<Rule<L>, Error> {
        let read = read.map_or(Ok(Symbol::NONE), |name| self.letter(name))?;
        Ok(Rule { from: self.state(from)?, read, label, to: self.state(to)? })
    }
}

/// The names in an automaton, as documents hold them.
struct Names<'a, L>(&'a Automaton<L>);

impl<'a, L: Ord> Names<'a, L> {
    fn state(&self, state: resync_machines::automata::graph::State) -> Name<'a> {
        Name(self.0.state_name(state).into())
    }

    fn letter(&self, letter: Symbol) -> Name<'a> {
        Name(self.0.symbols.name(letter).into())
    }

    fn read(&self, letter: Symbol) -> Option<Name<'a>> {
        letter.is_letter().then(|| self.letter(letter))
    }

    fn alphabet(&self) -> Vec<Name<'a>> {
        self.0.symbols.letters().map(|letter| self.letter(letter)).collect()
    }

    fn initial(&self) -> Vec<Name<'a>> {
        self.0.initial.iter().map(|&state| self.state(state)).collect()
    }
}

impl<'a> ParikhDocument<'a> {
    pub(super) fn of(kind: Name<'a>, Parikh { automaton, accept, .. }: &'a Parikh) -> Self {
        let names = Names(automaton);
        let vector = |numbers: &Vec<i64>| numbers.iter().copied().map(Number).collect();
        let rule = |rule: &Rule<Vec<i64>>| WeightedDocument {
            from: names.state(rule.from),
            read: names.read(rule.read),
            weight: vector(&rule.label),
            to: names.state(rule.to),
        };
        let linear = |set: &Linear| LinearDocument {
            base: vector(&set.base),
            periods: set.periods.iter().map(vector).collect(),
        };
        ParikhDocument {
            kind,
            alphabet: names.alphabet(),
            initial: names.initial(),
            finals: automaton.finals.iter().map(|last| names.state(last.0)).collect(),
            transitions: automaton.rules.iter().map(rule).collect(),
            accept: accept.as_ref().map(|sets| sets.iter().map(linear).collect()),
        }
    }
}

impl<'a> OcaDocument<'a> {
    pub(super) fn of(kind: Name<'a>, oca: &'a Oca) -> Self {
        let names = Names(oca);
        let rule = |rule: &Rule<Update>| CountingDocument {
            from: names.state(rule.from),
            read: names.read(rule.read),
            test: rule.label.test,
            add: Number(rule.label.add),
            to: names.state(rule.to),
        };
        let finals = oca
            .finals
            .iter()
            .map(|&(state, test)| TestedFinalDocument { state: names.state(state), test })
            .collect();
        OcaDocument {
            kind,
            alphabet: names.alphabet(),
            initial: names.initial(),
            transitions: oca.rules.iter().map(rule).collect(),
            finals,
        }
    }
}

impl<'a> MinskyDocument<'a> {
    pub(super) fn of(kind: Name<'a>, minsky: &'a Minsky) -> Self {
        let names = Names(minsky);
        let rule = |rule: &Rule<Operation>| InstructionDocument {
            from: names.state(rule.from),
            op: rule.label,
            counter: names.letter(rule.read),
            to: names.state(rule.to),
        };
        MinskyDocument {
            kind,
            counters: names.alphabet(),
            initial: names.initial(),
            transitions: minsky.rules.iter().map(rule).collect(),
        }
    }
}
