//! Decides a comparison over a few representatives of each class of letters, and over more where the proof needs that.
//!
//! A no is a no. A yes holds over all letters if the containing machine's output depends on no class, if its proof has a
//! number of representatives that is enough, or if that machine is functional: two outputs that differ then do so over
//! two letters of a class. Where none of that holds, a finite class is spelled out.

use itertools::Itertools;
use resync_machines::forms::explicit::Flags;
use resync_machines::kinds::regular::{Regular, Transition};
use resync_machines::{Error, Meter, Side, Stop, Symbols};

use super::directions::Failure;
use super::{Comparison, Prepared, Route, illustrate_one_way};
use crate::context::Context;
use crate::outcome::{Compared, Finding};
use crate::replay::twoway::TwoWay;
use crate::search::product::{Outputs, compare_outputs};
use crate::strategy::Goal;
use crate::twoway::containment::is_functional;
use crate::universe::{Dependence, FEWEST, SMALL_ALPHABET, Sample, Sampled, Universe};

/// The two machines over one sample of the letters, in the forms that their procedures take.
// A question has one at a time, so its size is of no account.
#[allow(clippy::large_enum_variant)]
pub(super) enum Closed {
    OneWay(Prepared),
    TwoWay([TwoWay; 2], Symbols, Universe),
}

/// What a finding over one sample shows.
pub(super) enum Reach {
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

    pub fn arcs(&self) -> usize {
        match self {
            Closed::OneWay(prepared) => prepared.arcs(),
            Closed::TwoWay(machines, ..) => {
                machines.iter().map(|machine| machine.letters.graph.arcs().len()).sum()
            }
        }
    }

    /// The most letters of one class that a counterexample to one of the `directions` can need, where the
    /// representatives may be too few. For the unknown symbols, it is as many as there are characters.
    pub fn most_letters_needed(&self, directions: &[Side]) -> usize {
        let universe = self.universe();
        let needed = |side: &Side| match universe.dependence[side.other() as usize] {
            Dependence { unknown: true, .. } => Some(char::MAX as usize),
            Dependence { finite: true, .. } => universe.sampled.iter().map(|class| class.letters.len()).max(),
            _ => None,
        };
        directions.iter().filter_map(needed).max().unwrap_or(0)
    }

    pub fn with(self, mut finding: Finding, sample: Sample, kept: &[String], meter: &Meter) -> Compared {
        let (symbols, universe) = match self {
            Closed::OneWay(Prepared { forms, symbols, universe, .. }) => {
                if kept.is_empty() {
                    illustrate_one_way(&mut finding, &forms, meter);
                }
                (symbols, universe)
            }
            Closed::TwoWay(_, symbols, universe) => (symbols, universe),
        };
        Compared { finding, symbols, universe, sample, kept_flags: kept.to_vec() }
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

    pub(super) fn decide_on(&self, closed: &Closed, context: &mut Context) -> Result<Finding, Failure> {
        match closed {
            Closed::OneWay(prepared) => self.one_way(prepared, context),
            Closed::TwoWay(machines, symbols, universe) => self.two_way(machines, symbols, universe, context),
        }
    }

    pub(super) fn closed(
        &self,
        kept: &[String],
        sample: Sample,
        meter: &mut Meter,
    ) -> Result<Closed, Failure> {
        if let Route::OneWay(_) = self.route {
            return Ok(Closed::OneWay(self.prepared(Flags::Kept(kept), sample, meter)?));
        }
        let open = self.explicit(Flags::Kept(kept), meter)?;
        let (universe, [left, right]) = Universe::close_each(open, &self.named_letters(), sample, meter)?;
        let (machines, symbols) = TwoWay::side_by_side([&left, &right], meter)?;
        Ok(Closed::TwoWay(machines, symbols, universe))
    }

    pub(super) fn reach(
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
            let dependence = closed.universe().dependence[side.other() as usize];
            let enough = method.enough_representatives(dependence, is_synthesis);
            match enough {
                Some(count) if dependence.unknown => needed = needed.at_least(count),
                None if dependence.unknown => return Ok(Reach::Nothing),
                _ => {}
            }
            let is_short =
                dependence.finite && enough.zip(sample.finite).is_none_or(|(enough, count)| count < enough);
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
            for member in class.letters.characters().take_while(|_| letter == class.representatives[0]) {
                meter.tick(32)?;
                automaton.transitions.push(Transition { letter: Some(member.into()), ..transition.clone() });
            }
        }
    }
    Ok(regular)
}
