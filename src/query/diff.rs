//! The inputs on which two one-way machines differ.

use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::diff::{Lister, Sought};
use resync_machines::{Body, Error, ErrorKind, Side, Stop};

use super::lowering::{Lowered, lower};
use super::{Question, Tolerance};
use crate::answer::{Diff, Stats};
use crate::machine::Machine;

/// What [`Machine::diff`] compares, and how much it lists.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DiffOptions {
    /// [`Tolerance::Any`], [`Tolerance::Weights`] or [`Tolerance::Best`].
    pub tolerance: Tolerance<'static>,
    /// The most inputs to list. The default is 20.
    pub limit: usize,
    /// Build [`Diff::left_only`].
    pub builds_left_only: bool,
    /// Build [`Diff::right_only`].
    pub builds_right_only: bool,
}

impl Default for DiffOptions {
    fn default() -> Self {
        DiffOptions {
            tolerance: Tolerance::Any,
            limit: 20,
            builds_left_only: false,
            builds_right_only: false,
        }
    }
}

impl Machine {
    /// The inputs on which this one-way transducer and `right` differ. A spent budget is no error: the list is then
    /// shorter, or the verdict unknown.
    pub fn diff(&self, right: &Machine, options: DiffOptions, budget: &Budget) -> Result<Diff, Error> {
        if let Some(two_way) = [self, right].into_iter().find(|machine| machine.is_two_way()) {
            let message = "`diff` is for one-way machines, and this one is two-way; `equiv` takes it";
            return Err(two_way.0.error(ErrorKind::Unsupported, message));
        }
        if !matches!(options.tolerance, Tolerance::Any | Tolerance::Weights(_) | Tolerance::Best(_)) {
            return Err(Error::new(ErrorKind::Usage, "`diff` ignores origins"));
        }
        let context = &mut Context::new(budget);
        let (comparison, sought) = match lower(Question::Equiv([self, right], options.tolerance), context)? {
            Lowered::Comparison(comparison) => (comparison, Sought::Pairs),
            Lowered::Best(comparison) => (comparison, Sought::Lightest),
            _ => return Err(Stop::Fault.into()),
        };
        let lister = Lister::new(&comparison, sought, options.limit, budget);
        let (outcome, method, listed) = match sought {
            Sought::Lightest => lister.lightest(context)?,
            Sought::Pairs => {
                let (outcome, method) = comparison.decide(context)?;
                let listed = lister.after(&outcome, context)?;
                (outcome, method, listed)
            }
        };
        let mut lone_pairs = [None, None];
        let is_wanted = [options.builds_left_only, options.builds_right_only];
        for side in Side::BOTH.into_iter().filter(|&side| is_wanted[side]) {
            let pairs = lister.lone_pairs(side, &listed, context)?;
            lone_pairs[side] = pairs.map(|pairs| Machine::of(Body::Transducer(pairs)));
        }
        let stats = Stats::new(method, outcome.is_settled(), &[self, right], context);
        Ok(Diff::of(&outcome, listed, options.limit, lone_pairs, self.0.labels, stats))
    }
}
