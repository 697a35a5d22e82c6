//! The entry points: they pick the procedure, and word its result.

mod classify;
mod counters;
mod resynchronizers;
mod running;
mod transducers;
mod twoway;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::answer::Answer;
use crate::budget::Budget;
use crate::error::Error;
use crate::machine::{Body, Machine};
pub(crate) use twoway::BY_CROSSINGS;

/// How far the origins of two machines may differ.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Tolerance<'a> {
    /// Origins are ignored.
    Any,
    /// Origins must be the same.
    Origin,
    /// At each cut of the input, the numbers of letters written differ by at most this.
    Delay(u64),
    /// In equally long prefixes of the synchronized words, the numbers of letters read differ by at most this.
    Lag(u64),
    /// At most so many source origins have a letter moved across one cut in one direction.
    Traversal(u64),
    /// This resynchronizer takes the containing machine's origins to the contained one's.
    UpTo(&'a Machine),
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

#[derive(Clone, Copy, Debug)]
pub(crate) enum Relation<'a> {
    Subset(Tolerance<'a>),
    Equiv(Tolerance<'a>),
    Synth(Class),
}

impl<'a> Relation<'a> {
    fn tolerance(self) -> Option<Tolerance<'a>> {
        let (Relation::Subset(tolerance) | Relation::Equiv(tolerance)) = self else { return None };
        Some(tolerance)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Question<'a> {
    Pair([&'a Machine; 2], Relation<'a>),
    Nonempty(&'a Machine),
    Regular(&'a Machine),
    Bounded(&'a Machine),
}

/// A question with a yes or no answer.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a>(pub(crate) Question<'a>);

impl<'a> Query<'a> {
    /// Is every pair of `left` a pair of `right`, with origins within `tolerance`?
    pub fn subset(left: &'a Machine, right: &'a Machine, tolerance: Tolerance<'a>) -> Self {
        Query(Question::Pair([left, right], Relation::Subset(tolerance)))
    }

    /// [`Query::subset`] in both directions.
    pub fn equiv(left: &'a Machine, right: &'a Machine, tolerance: Tolerance<'a>) -> Self {
        Query(Question::Pair([left, right], Relation::Equiv(tolerance)))
    }

    /// Does some resynchronizer of `class` take the origins of `right` to all those of `left`?
    pub fn synth(left: &'a Machine, right: &'a Machine, class: Class) -> Self {
        Query(Question::Pair([left, right], Relation::Synth(class)))
    }

    /// Does the Parikh automaton accept some word?
    pub fn nonempty(parikh: &'a Machine) -> Self {
        Query(Question::Nonempty(parikh))
    }

    /// Is the language of the unambiguous Parikh automaton regular?
    pub fn regular(parikh: &'a Machine) -> Self {
        Query(Question::Regular(parikh))
    }

    /// Does the one-counter automaton accept every word with its counter below some one bound?
    pub fn bounded(oca: &'a Machine) -> Self {
        Query(Question::Bounded(oca))
    }

    /// Answers on up to two threads. A spent budget is no error: the verdict is then unknown.
    pub fn answer(&self, budget: &Budget) -> Result<Answer, Error> {
        match self.0 {
            Question::Pair(machines, relation) => compare(machines, relation, budget),
            Question::Nonempty(machine) => counters::nonempty(machine, budget),
            Question::Regular(machine) => counters::regular(machine, budget),
            Question::Bounded(machine) => counters::bounded(machine, budget),
        }
    }
}

fn compare(machines: [&Machine; 2], relation: Relation, budget: &Budget) -> Result<Answer, Error> {
    if machines.iter().any(|machine| machine.is_two_way())
        || matches!(relation, Relation::Synth(Class::Parikh))
        || matches!(relation.tolerance(), Some(Tolerance::UpTo(Machine { body: Body::Regular(_), .. })))
    {
        return twoway::compare(machines, relation, budget);
    }
    let answer = transducers::compare(machines, relation, budget)?;
    // The one-way procedures decide more. Where they find an exact resynchronizer, so do the two-way ones, of the class asked for.
    if matches!(
        (relation, &answer.resynchronizer),
        (Relation::Synth(Class::Regular), Some(Machine { body: Body::Rational(_), .. }))
    ) && let Ok(Answer { resynchronizer: Some(regular), .. }) = twoway::compare(machines, relation, budget)
    {
        return Ok(Answer { resynchronizer: Some(regular), ..answer });
    }
    Ok(answer)
}
