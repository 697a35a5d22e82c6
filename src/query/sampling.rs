//! Decides a comparison over a few representatives of each class of letters, and over more where the proof needs that.
//!
//! A no is a no. A yes holds over all letters if the containing machine ties its output to no class, if its proof has a
//! number of representatives that is enough, or if that machine is functional: two outputs that differ then do so over
//! two letters of a class. Where none of that holds, a finite class is spelled out.

use std::time::Duration;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::outcome::{Compared, Finding, Unknown};
use resync_engine::replay::twoway::TwoWay;
use resync_engine::search::product::{Outputs, compare_outputs};
use resync_engine::strategy::Goal;
use resync_engine::tuning::REPRESENTATIVES_OF_A_SECOND_TRY;
use resync_engine::twoway::containment::is_functional;
use resync_machines::alphabet::symbol::Symbols;
use resync_machines::alphabet::universe::{FEWEST, SMALL_ALPHABET, Sample, Sampled, Universe};
use resync_machines::error::Error;
use resync_machines::forms::explicit::Flags;
use resync_machines::kinds::regular::{Regular, Transition};
use resync_machines::limits::{Meter, Stop};
use resync_machines::terms::{Cause, Side};

use super::comparison::{Comparison, Prepared, Route, illustrate_one_way};
use super::directions::Failure;

/// The two machines over one sample of the letters, in the forms that their procedures take.
// A question has one at a time, so its size is of no account.
#[allow(clippy::large_enum_variant)]
enum Closed {
    OneWay(Prepared),
    TwoWay([TwoWay; 2], Symbols, Universe),
}

/// What a finding over one sample shows.
enum Reach {
    AllLetters,
    /// It must be found again, over this one.
    Needs(Sample),
    /// No number of unknown symbols is known to be enough.
    Nothing,
}

impl Closed {
    fn universe(&self) -> &Universe {
        match self {
            Closed::OneWay(Prepared { universe, .. }) | Closed::TwoWay(_, _, universe) => universe,
        }
    }

    fn is_functional(&self, side: Side, context: &mut Context) -> Result<bool, Stop> {
        match self {
            Closed::OneWay(Prepared { forms, .. }) => Ok(matches!(
                compare_outputs(&forms[side].plain, &forms[side].plain, context)?,
                Outputs::Agree(_)
            )),
            Closed::TwoWay(machines, symbols, _) => {
                is_functional(&machines[side], symbols.id_limit(), context)
            }
        }
    }
}

/// Are the letters that `sampled` leaves out few enough to be listed?
pub fn are_few(sampled: &[Sampled]) -> bool {
    sampled.iter().map(|class| class.letters.len()).sum::<usize>() <= SMALL_ALPHABET
}

/// Runs `work` for three quarters of the time that is left. With no limit on that, it gets `otherwise`.
pub fn in_most_of_the_time<T>(
    context: &mut Context,
    otherwise: Option<Duration>,
    work: impl FnOnce(&mut Context) -> T,
) -> T {
    let now = context.limits.elapsed();
    let granted = context.limits.timeout.map(|timeout| timeout.saturating_sub(now) / 4 * 3).or(otherwise);
    let shortened = granted
        .filter(|_| context.budget.dump.is_none())
        .map(|granted| context.budget.until(now.saturating_add(granted)));
    let mut own = Context::new(shortened.as_ref().unwrap_or(context.budget));
    own.advance_to(context.steps());
    let result = work(&mut own);
    context.usage.absorb(&own.usage);
    context.advance_to(own.steps());
    result
}

impl Comparison<'_> {
    /// The fewest letters that can decide.
    pub fn first_sample(&self) -> Sample {
        let gathers = self.machines.iter().all(|machine| machine.flagged().is_none());
        if self.should_keep_flags() { Sample::WHOLE } else { Sample::of_each_class(FEWEST, gathers) }
    }

    /// The letters for lists of differences: all of them if they are few, and else so many of each class.
    pub fn listing_sample(&self, count: usize) -> Sample {
        let tables =
            self.machines.iter().filter_map(|machine| Some(&machine.as_written().ok()?.parts.symbols));
        let is_whole = Sample::for_listing(tables, count).finite.is_none();
        if is_whole { Sample::WHOLE } else { self.first_sample() }.at_least(count)
    }

    /// Compares the machines with the flags of the `kept` features as letters.
    pub fn over_classes(&self, kept: &[String], context: &mut Context) -> Result<Compared, Failure> {
        let (mut sample, mut earlier) = (self.first_sample(), None::<Unknown>);
        // A synthesis that stands if the one over all letters comes to no end.
        let mut by_bound = None;
        loop {
            let step = self.over_sample(kept, &mut sample, &mut earlier, context);
            match step {
                Ok(None) => {}
                Ok(Some(mut compared)) => {
                    let Finding::Synthesized(synthesis) = &mut compared.finding else { return Ok(compared) };
                    // An exact resynchronizer would know only the representatives.
                    let is_partial =
                        matches!(self.route, Route::OneWay(_)) && !compared.universe.sampled.is_empty();
                    if synthesis.exact.take_if(|_| is_partial).is_none()
                        || !are_few(&compared.universe.sampled)
                    {
                        return Ok(compared);
                    }
                    (sample.finite, by_bound) = (None, Some(compared));
                }
                Err(Failure::Unknown(last)) if last.cause != Cause::Fault => {
                    return by_bound.ok_or(Failure::Unknown(
                        earlier.into_iter().fold(last, |last, first| first.beside(last)),
                    ));
                }
                Err(failure) => return Err(failure),
            }
        }
    }

    /// `None` if it takes another try, for which `sample` has grown. `earlier` is then what a first one has left open.
    fn over_sample(
        &self,
        kept: &[String],
        sample: &mut Sample,
        earlier: &mut Option<Unknown>,
        context: &mut Context,
    ) -> Result<Option<Compared>, Failure> {
        let closed = self.closed(kept, *sample, context)?;
        let universe = closed.universe();
        let decide = |context: &mut Context| match &closed {
            Closed::OneWay(prepared) => self.one_way(prepared, context),
            Closed::TwoWay(machines, symbols, universe) => self.two_way(machines, symbols, universe, context),
        };
        // A counterexample may need more different letters, so a search that finds none must leave time for those.
        let may_need_more = earlier.is_none()
            && self.directions.iter().any(|side| universe.ties[side.other() as usize].finite);
        let is_small = are_few(&universe.sampled);
        let found = if may_need_more {
            in_most_of_the_time(context, is_small.then_some(Budget::DEFAULT_TIMEOUT), decide)
        } else {
            decide(context)
        };
        let mut finding = match found {
            Err(Failure::Unknown(unknown)) if may_need_more && unknown.cause != Cause::Fault => {
                *earlier = Some(unknown);
                sample.finite =
                    sample.finite.filter(|_| !is_small).map(|own| own.max(REPRESENTATIVES_OF_A_SECOND_TRY));
                return Ok(None);
            }
            found => found?,
        };
        let holds_only_over = |count: usize, letters: &str| Unknown {
            cause: Cause::Encoding,
            reason: format!(
                "it holds within a bounded lag or traversal over {count} {letters}, which proves nothing about more"
            ),
        };
        match self.reach(&finding, &closed, *sample, context)? {
            Reach::AllLetters => {}
            Reach::Nothing => {
                return Err(Failure::Unknown(holds_only_over(sample.unknown, "unknown symbols")));
            }
            Reach::Needs(larger) => {
                if let (Some(count), None) = (sample.finite, larger.finite) {
                    *earlier = Some(holds_only_over(count, "letters of each class"));
                }
                *sample = larger;
                return Ok(None);
            }
        }
        let (symbols, universe) = match closed {
            Closed::OneWay(Prepared { forms, symbols, universe, .. }) => {
                if kept.is_empty() {
                    illustrate_one_way(&mut finding, &forms, context);
                }
                (symbols, universe)
            }
            Closed::TwoWay(_, symbols, universe) => (symbols, universe),
        };
        Ok(Some(Compared { finding, symbols, universe, sample: *sample, kept_flags: kept.to_vec() }))
    }

    fn closed(&self, kept: &[String], sample: Sample, meter: &mut Meter) -> Result<Closed, Failure> {
        if let Route::OneWay(_) = self.route {
            return Ok(Closed::OneWay(self.prepared(Flags::Kept(kept), sample, meter)?));
        }
        let open = self.explicit(Flags::Kept(kept), meter)?;
        let (universe, [left, right]) = Universe::close_each(open, &self.named_letters(), sample, meter)?;
        let (machines, symbols) = TwoWay::side_by_side([&left, &right], meter)?;
        Ok(Closed::TwoWay(machines, symbols, universe))
    }

    fn reach(
        &self,
        finding: &Finding,
        closed: &Closed,
        sample: Sample,
        context: &mut Context,
    ) -> Result<Reach, Error> {
        let methods = match finding {
            Finding::Contained(methods) => methods.as_slice(),
            Finding::Synthesized(synthesis) => std::slice::from_ref(&synthesis.method),
            Finding::Refuted(_) | Finding::Unbounded(_) => &[],
        };
        let (mut needed, is_synthesis) = (sample, matches!(self.goal, Goal::Resynchronizer(_)));
        for (side, method) in self.directions.iter().zip(methods) {
            let ties = closed.universe().ties[side.other() as usize];
            let enough = method.enough_representatives(ties, is_synthesis);
            match enough {
                Some(count) if ties.unknown => needed = needed.at_least(count),
                None if ties.unknown => return Ok(Reach::Nothing),
                _ => {}
            }
            let is_short = ties.finite && enough.zip(sample.finite).is_none_or(|(enough, own)| own < enough);
            if is_short && !closed.is_functional(side.other(), context)? {
                needed = enough.map_or(Sample { finite: None, ..needed }, |count| needed.at_least(count));
            }
        }
        Ok(if needed == sample { Reach::AllLetters } else { Reach::Needs(needed) })
    }
}

/// `regular` was synthesized over the representatives. Origins do not depend on which letter of a class is read, so each
/// one takes the transitions of the first representative.
pub fn over_all_letters(
    mut regular: Regular,
    sampled: &[Sampled],
    meter: &mut Meter,
) -> Result<Regular, Stop> {
    let class_of = |transition: &Transition| {
        let letter = transition.letter.as_ref()?.chars().exactly_one().ok()?;
        sampled.iter().find(|class| class.representatives.contains(&letter)).map(|class| (class, letter))
    };
    for automaton in regular.automata_mut() {
        for transition in std::mem::take(&mut automaton.transitions) {
            meter.tick(sampled.len())?;
            let Some((class, letter)) = class_of(&transition) else {
                automaton.transitions.push(transition);
                continue;
            };
            for own in class.letters.characters().take_while(|_| letter == class.representatives[0]) {
                meter.tick(32)?;
                automaton.transitions.push(Transition { letter: Some(own.into()), ..transition.clone() });
            }
        }
    }
    Ok(regular)
}
