//! The terms that questions, answers and certificates share.

use std::borrow::Cow;
use std::ops::{Index, IndexMut};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize, Serializer};

/// Yes and no are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The property holds.
    Yes,
    /// It does not.
    No,
    /// The budget ran out first.
    Unknown,
}

impl Verdict {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Yes => "yes",
            Verdict::No => "no",
            Verdict::Unknown => "unknown",
        }
    }
}

/// What made a verdict unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cause {
    /// The time ran out. More may help.
    Time,
    /// The memory ran out. More may help.
    Memory,
    /// The work was cancelled.
    Cancelled,
    /// A table or a number outgrew a size that is fixed in resync.
    Size,
    /// The chosen encoding, or every method that resync has, cannot answer this question.
    Encoding,
    /// A solver gave up, or is missing from this build.
    Solver,
    /// A bug in resync.
    Fault,
}

/// A class of resynchronizers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Class {
    /// Transducers on synchronized words.
    Rational,
    /// Bounded regular resynchronizers, which include the rational ones.
    Regular,
    /// As regular ones, with counters that must sum to zero.
    Parikh,
}

impl Class {
    /// Every class.
    pub const ALL: &[Class] = &[Class::Rational, Class::Regular, Class::Parikh];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Class::Rational => "rational",
            Class::Regular => "regular",
            Class::Parikh => "parikh",
        }
    }
}

/// One of the two machines of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The first.
    Left,
    /// The second.
    Right,
}

#[doc(hidden)]
impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    #[inline]
    pub fn other(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }

    pub fn name(self) -> &'static str {
        ["left", "right"][self]
    }

    /// The one of `pair` on this side, and then the other.
    pub fn first<T>(self, [left, right]: [T; 2]) -> [T; 2] {
        if self == Side::Left { [left, right] } else { [right, left] }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self.as_slice()[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.as_mut_slice()[side as usize]
    }
}

/// A number, or in JSON `"infinite"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    /// So many.
    Exactly(u64),
    /// Infinitely many.
    Infinite,
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Count::Exactly(number) => serializer.serialize_u64(number),
            Count::Infinite => serializer.serialize_str("infinite"),
        }
    }
}

impl JsonSchema for Count {
    fn schema_name() -> Cow<'static, str> {
        "Count".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"oneOf": [{"type": "integer", "minimum": 0}, {"const": "infinite"}]})
    }
}
