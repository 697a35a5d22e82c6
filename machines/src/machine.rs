//! A machine of any kind, with what its reader knows of it.

use crate::alphabet::labels::Labels;
use crate::kinds::counter::{Minsky, Oca, Parikh};
use crate::kinds::flags::Flagged;
use crate::kinds::intersection::Intersection;
use crate::kinds::regular::Regular;
use crate::kinds::streaming::Streaming;
use crate::kinds::symbolic::Symbolic;
use crate::{Error, ErrorKind, Measure, Transducer};

pub const TRANSDUCER: &str = "transducer";
pub const RATIONAL: &str = "rational-resynchronizer";
pub const DELAY: &str = "delay-resynchronizer";
pub const LAG: &str = "lag-resynchronizer";
pub const TRAVERSAL: &str = "traversal-resynchronizer";
pub const REGULAR: &str = "regular-resynchronizer";
pub const PARIKH_RESYNCHRONIZER: &str = "parikh-resynchronizer";
pub const PARIKH: &str = "parikh";
pub const INTERSECTION: &str = "parikh-intersection";
pub const OCA: &str = "oca";
pub const MINSKY: &str = "minsky";
pub const STREAMING: &str = "sst";
pub const KINDS: [&str; 12] = [
    TRANSDUCER,
    RATIONAL,
    DELAY,
    LAG,
    TRAVERSAL,
    REGULAR,
    PARIKH_RESYNCHRONIZER,
    PARIKH,
    INTERSECTION,
    OCA,
    MINSKY,
    STREAMING,
];

/// A transducer, a resynchronizer or a machine with counters.
#[derive(Clone, Debug)]
pub struct Machine {
    pub body: Body,
    /// The file it came from, for messages.
    pub file: Option<String>,
    /// What its reader wants a person to know.
    pub warnings: Vec<String>,
    /// How its numeric symbols are shown.
    pub labels: Option<Labels>,
    /// Clauses for a verdict on it, if it has been restricted to some inputs.
    pub restriction: String,
}

#[derive(Clone, Debug)]
pub enum Body {
    Transducer(Transducer),
    Flagged(Box<Flagged>),
    Symbolic(Box<Symbolic>),
    Streaming(Box<Streaming>),
    /// One-way, and every letter starts with `in:` or `out:`.
    Rational(Transducer),
    Bound(Measure, u64),
    Regular(Regular),
    Parikh(Parikh),
    Intersection(Box<Intersection>),
    Oca(Oca),
    Minsky(Minsky),
}

impl Body {
    /// What makes a resynchronizer of `kind` from its bound, if it is such a kind.
    pub fn bound_of_kind(kind: &str) -> Option<fn(u64) -> Body> {
        match kind {
            DELAY => Some(|bound| Body::Bound(Measure::Delay, bound)),
            LAG => Some(|bound| Body::Bound(Measure::Lag, bound)),
            TRAVERSAL => Some(|bound| Body::Bound(Measure::Traversal, bound)),
            _ => None,
        }
    }
}

impl From<Body> for Machine {
    fn from(body: Body) -> Self {
        Machine { body, file: None, warnings: Vec::new(), labels: None, restriction: String::new() }
    }
}

impl Machine {
    /// The `kind` that its JSON form has, such as `transducer` or `delay-resynchronizer`.
    pub fn kind(&self) -> &'static str {
        match self.body {
            Body::Transducer(_) | Body::Flagged(_) | Body::Symbolic(_) => TRANSDUCER,
            Body::Streaming(_) => STREAMING,
            Body::Rational(_) => RATIONAL,
            Body::Bound(Measure::Delay, _) => DELAY,
            Body::Bound(Measure::Lag, _) => LAG,
            Body::Bound(Measure::Traversal, _) => TRAVERSAL,
            Body::Regular(Regular { has_weights: false, .. }) => REGULAR,
            Body::Regular(_) => PARIKH_RESYNCHRONIZER,
            Body::Parikh(_) => PARIKH,
            Body::Intersection(_) => INTERSECTION,
            Body::Oca(_) => OCA,
            Body::Minsky(_) => MINSKY,
        }
    }

    pub fn error(&self, kind: ErrorKind, message: impl Into<String>) -> Error {
        self.blamed_for(Error::new(kind, message))
    }

    pub fn blamed_for(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    pub fn is_not(&self, expected: &str) -> Error {
        self.error(
            ErrorKind::Usage,
            format!("expected {expected}, found a machine of kind `{}`", self.kind()),
        )
    }

    /// Is it a transducer in which some state reads to its left, or a streaming one?
    pub fn is_two_way(&self) -> bool {
        match &self.body {
            Body::Transducer(transducer) => !transducer.is_one_way(),
            body => matches!(body, Body::Streaming(_)),
        }
    }

    pub fn has_wildcards(&self) -> bool {
        self.as_written().is_ok_and(|transducer| transducer.parts.has_wildcards)
    }

    pub fn flagged(&self) -> Option<&Flagged> {
        if let Body::Flagged(flagged) = &self.body { Some(flagged) } else { None }
    }

    /// A transducer as its file has it, for its sizes and its tables. Its labels may be flags or sets, so no
    /// procedure may run it.
    pub fn as_written(&self) -> Result<&Transducer, Error> {
        match &self.body {
            Body::Transducer(transducer) => Ok(transducer),
            Body::Flagged(flagged) => Ok(flagged.multiplied_out().unwrap_or(flagged.graph_alone())),
            Body::Streaming(streaming) => Ok(&streaming.two_way),
            Body::Symbolic(symbolic) => Ok(&symbolic.labelled),
            _ => Err(self.is_not("a transducer")),
        }
    }

    /// The letters that a resynchronizer names.
    pub fn named_letters(&self) -> Vec<&str> {
        match &self.body {
            Body::Rational(rational) => rational.parts.symbols.untagged_names(),
            Body::Regular(regular) => regular.letters().collect(),
            _ => Vec::new(),
        }
    }
}
