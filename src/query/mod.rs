//! The entry points of the library.
//!
//! A [`Query`] is lowered once, in `lowering`, to the machines and the goal that the procedures take. They give an
//! [`Outcome`], from which the answer is made.

mod building;
mod classify;
mod counters;
mod diff;
mod lowering;
mod reduction;
mod resynchronizers;
mod running;
#[cfg(test)]
mod tests;

pub use diff::DiffOptions;
use lowering::Lowered;
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::diff::{Lister, Sought};
use resync_engine::outcome::{Outcome, Unknown};
use resync_machines::{Cause, Class, Error, ErrorKind};

use crate::answer::{Answer, Stats};
use crate::machine::Machine;

/// How far the origins of two machines may differ, or their weights.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Tolerance<'a> {
    /// Origins and weights are ignored.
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
    /// Origins are ignored, and the containing machine has each pair at a tropical weight that is less or *agrees*:
    /// it differs by at most this, times one more than the letters of the pair. The command line's default is 0.00001.
    Weights(f64),
    /// For equivalence: each input has the same lightest outputs, among which are those whose weights agree.
    Best(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Question<'a> {
    Subset([&'a Machine; 2], Tolerance<'a>),
    Equiv([&'a Machine; 2], Tolerance<'a>),
    Synth([&'a Machine; 2], Class),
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
        Query(Question::Subset([left, right], tolerance))
    }

    /// [`Query::subset`] in both directions.
    pub fn equiv(left: &'a Machine, right: &'a Machine, tolerance: Tolerance<'a>) -> Self {
        Query(Question::Equiv([left, right], tolerance))
    }

    /// Does some resynchronizer of `class` take the origins of `right` to all those of `left`?
    pub fn synth(left: &'a Machine, right: &'a Machine, class: Class) -> Self {
        Query(Question::Synth([left, right], class))
    }

    /// [`Query::synth`] for the class that suits the machines: rational if both are one-way, else regular.
    pub fn synth_by_default(left: &'a Machine, right: &'a Machine) -> Self {
        let is_two_way = left.is_two_way() || right.is_two_way();
        Query::synth(left, right, if is_two_way { Class::Regular } else { Class::Rational })
    }

    /// Does the Parikh automaton accept some word, or the intersection of such automata some words?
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

    /// Answers on up to four threads. A spent budget is no error: the verdict is then unknown.
    pub fn answer(&self, budget: &Budget) -> Result<Answer, Error> {
        let context = &mut Context::new(budget);
        let (outcome, method) = match lowering::lower(self.0, context) {
            Ok(Lowered::Comparison(comparison)) => comparison.decide(context)?,
            Ok(Lowered::Best(comparison)) => {
                let (outcome, method, _) =
                    Lister::new(&comparison, Sought::Lightest, 0, budget).lightest(context)?;
                (outcome, method)
            }
            Ok(Lowered::Nonempty(parikh)) => counters::nonempty(parikh, context)?,
            Ok(Lowered::Intersection(automata)) => counters::intersection(automata, context)?,
            Ok(Lowered::Regular(parikh)) => counters::regular(parikh, context)?,
            Ok(Lowered::Bounded(oca)) => counters::bounded(oca, context)?,
            Err(Error { kind: ErrorKind::Exhausted, cause, message, .. }) => {
                let reason = format!("{message} while the machines were being checked");
                (Outcome::Unknown(Unknown { cause: cause.unwrap_or(Cause::Fault), reason }), String::new())
            }
            Err(error) => return Err(error),
        };
        let machines = self.machines();
        let stats = Stats::new(method, outcome.is_settled(), &machines, context);
        Ok(Answer::of(outcome, machines[0], stats))
    }

    /// In the order of the question, with a given resynchronizer last.
    pub(crate) fn machines(&self) -> Vec<&'a Machine> {
        match self.0 {
            Question::Subset([left, right], Tolerance::UpTo(given))
            | Question::Equiv([left, right], Tolerance::UpTo(given)) => {
                vec![left, right, given]
            }
            Question::Subset(pair, _) | Question::Equiv(pair, _) | Question::Synth(pair, _) => pair.into(),
            Question::Nonempty(machine) | Question::Regular(machine) | Question::Bounded(machine) => {
                vec![machine]
            }
        }
    }
}
