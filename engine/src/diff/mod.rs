//! Lists the inputs on which two one-way machines differ.
//!
//! The comparison gives the verdict. Then each side's `candidates` are found, and their inputs are replayed: first one
//! for each change, then the others by length. A count is proved if all of a side's candidates have been replayed, or if
//! infinitely many are sure to be lacking. All of this has a budget of steps, so that the list does not wait for a count.

mod lightest;
mod replay;
mod saving;

use std::sync::Arc;

use itertools::Itertools;
pub use replay::NO_LIGHTEST;
use resync_machines::forms::explicit::{Flags, features};
use resync_machines::terms::Count;
use resync_machines::{Body, Cause, Error, ErrorKind, Meter, Metered, Side, Step, Stop};

use crate::budget::Budget;
use crate::comparison::candidates::{Candidates, without_flags};
use crate::comparison::unmatched::in_turns;
use crate::comparison::{Comparison, Prepared, Route};
use crate::context::Context;
use crate::outcome::{Compared, Differing, Finding, Listed, LoneOutput, Outcome};
use crate::threads::on_two_threads;
use crate::tuning::{MOST_COUNTED, STEPS_OF_A_PASS_PER_SECOND};
use crate::universe::{Sample, Universe};

/// Sorting the candidates by weight, and replaying them, may each take so many times the steps of a pass.
const LATER_STAGES: u64 = 6;

/// What a side has that the other lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    /// Pairs, with their weights if the goal has them.
    Pairs,
    Lightest,
}

#[derive(Clone, Copy)]
pub struct Lister<'a> {
    comparison: &'a Comparison<'a>,
    sought: Sought,
    limit: usize,
    steps_per_pass: u64,
    /// How many times the usual numbers of inputs and outputs are tried.
    effort: usize,
}

/// The inputs of one side that are to be replayed.
#[derive(Default)]
struct CandidateInputs {
    /// `None` if the side is contained in the other.
    candidates: Option<Candidates>,
    inputs: Vec<Vec<String>>,
    /// Every input on which this side has a pair of its own is among those.
    is_all: bool,
    /// The candidates are finitely many.
    is_finite: bool,
    /// What is proved to be infinite: the inputs with a pair of this side's own, and those pairs.
    is_endless: [bool; 2],
}

impl CandidateInputs {
    fn has_flags(&self) -> bool {
        self.candidates.as_ref().is_some_and(|candidates| !candidates.prepared.kept.is_empty())
    }
}

/// `None` if a limit has ended the work, which leaves the verdict as it is.
fn unless_exhausted<T>(result: Result<T, impl Into<Error>>) -> Result<Option<T>, Error> {
    match result.map_err(Into::into) {
        Err(error) if error.kind == ErrorKind::Exhausted && error.cause != Some(Cause::Fault) => Ok(None),
        result => result.map(Some),
    }
}

/// The same, where the work also ends after so many `steps`.
fn within<T>(
    steps: u64,
    meter: &mut Meter,
    work: impl FnOnce(&mut Meter) -> Result<T, Stop>,
) -> Result<Option<T>, Error> {
    unless_exhausted(meter.with_slice(steps, work))
}

/// The steps for a pass once the verdict is known. A count is worth waiting for only as long as the caller would.
fn steps_after_the_verdict(budget: &Budget) -> u64 {
    let seconds = budget.limits.timeout.unwrap_or(Budget::DEFAULT_TIMEOUT).as_secs_f64();
    let [first, later] = STEPS_OF_A_PASS_PER_SECOND.map(|steps| steps as f64);
    (first * seconds.min(10.0) + later * (seconds.clamp(10.0, 3600.0) - 10.0)) as u64
}

impl<'a> Lister<'a> {
    pub fn new(comparison: &'a Comparison<'a>, sought: Sought, limit: usize, budget: &Budget) -> Self {
        Lister { comparison, sought, limit, steps_per_pass: steps_after_the_verdict(budget), effort: 1 }
    }

    /// The list that goes with the `outcome` of the comparison. It has at least the input of the counterexample.
    pub fn after(&self, outcome: &Outcome, context: &mut Context) -> Result<Listed, Error> {
        let Outcome::Compared(compared) = outcome else { return Ok(Listed::default()) };
        let Compared { finding: Finding::Refuted(refutation), symbols, universe, sample, .. } = compared
        else {
            return Ok(Listed::nothing());
        };
        let found = &refutation.counterexample;
        let input = symbols.spell(&found.graph.input);
        let mut listed = self.list(&input, *sample, context)?;
        if listed.entries.is_empty() {
            let mut only: [Vec<_>; 2] = Default::default();
            only[refutation.side].push(LoneOutput::new(found.graph.clone(), found.weights, symbols));
            listed = Listed {
                entries: vec![Differing { input, only, is_complete: [false; 2] }],
                fresh: universe.fresh.clone(),
                ..Listed::default()
            };
        }
        Ok(listed)
    }

    /// `witness` is replayed after the changes. It was found over this `sample` of the letters.
    fn list(&self, witness: &[String], sample: Sample, context: &mut Context) -> Result<Listed, Error> {
        let kept = if self.comparison.should_keep_flags() {
            features(&self.comparison.machines)
        } else {
            Vec::new()
        };
        let prepared = self.comparison.prepared(
            Flags::Kept(&kept),
            self.comparison.listing_sample(sample.unknown),
            context,
        );
        let Some(prepared) = unless_exhausted(prepared)?.map(Arc::new) else { return Ok(Listed::default()) };
        let budget = context.budget;
        let [left, right] = on_two_threads(|side| {
            let context = &mut Context::new(budget);
            (unless_exhausted(self.candidate_inputs(Side::BOTH[side], &prepared, context)), context.steps())
        });
        let steps = context.steps() + left.1 + right.1;
        context.advance_to(steps);
        let (Some(left), Some(right)) = (left.0?, right.0?) else { return Ok(Listed::default()) };
        let sides = [left, right];
        let candidates = || sides.iter().filter_map(|side| side.candidates.as_ref());
        let widest = candidates()
            .map(|found| &found.prepared)
            .chain([&prepared])
            .max_by_key(|forms| forms.sample.unknown);
        let shared = widest.unwrap_or(&prepared);

        let changes = candidates().enumerate().flat_map(|(side, found)| {
            found.changes.iter().map(move |(input, label)| (input.as_slice(), (side, label)))
        });
        let changes = in_turns(changes.sorted_by_key(|change| change.0.len()), |change| change.1)
            .map(|change| change.0);
        let others = sides
            .iter()
            .map(|side| side.inputs.iter().map(Vec::as_slice))
            .kmerge_by(|one, other| one.len() < other.len());
        let is_first_of_its_kind = |input: &&[String]| {
            input
                .iter()
                .filter(|name| shared.universe.fresh.contains(name))
                .unique()
                .zip(&shared.universe.fresh)
                .all(|(name, first)| name == first)
        };
        let counted: hashbrown::HashSet<_> = sides
            .iter()
            .filter(|side| side.is_all)
            .flat_map(|side| side.inputs.iter().map(Vec::as_slice))
            .collect();
        let (mut listed, mut is_settled) = (
            Listed {
                fresh: shared.universe.fresh.clone(),
                representatives: shared.sample.unknown,
                ..Listed::default()
            },
            sides.each_ref().map(|side| side.is_all),
        );
        let (mut are_inputs_settled, ends) = (
            is_settled == [true; 2],
            context.steps().saturating_add(self.steps_per_pass.saturating_mul(LATER_STAGES)),
        );
        context.announce("replaying the differences".to_owned());
        for input in changes
            .filter(is_first_of_its_kind)
            .chain(Some(witness).filter(|names| names.iter().all(|name| shared.symbols.find(name).is_some())))
            .chain(others.filter(is_first_of_its_kind))
            .unique()
        {
            // One more than the limit shows that the list goes on.
            if listed.entries.len() > self.limit && !counted.contains(input) {
                continue;
            }
            let replay = |context: &mut Context| self.replay(input, &sides, shared, context);
            let Some(differing) =
                unless_exhausted(context.with_slice(ends.saturating_sub(context.steps()), replay))?
            else {
                (is_settled, are_inputs_settled) =
                    (sides.each_ref().map(|side| side.candidates.is_none()), false);
                break;
            };
            is_settled = Side::BOTH.map(|side| is_settled[side] && differing.is_complete[side]);
            if differing.only.iter().any(|only| !only.is_empty()) {
                listed.entries.push(differing);
            } else {
                are_inputs_settled &= differing.is_complete == [true; 2];
            }
        }
        self.count(&mut listed, &sides, &shared.universe, is_settled, are_inputs_settled);
        Ok(listed)
    }

    /// A side is settled if all its pairs of its own are listed.
    fn count(
        &self,
        listed: &mut Listed,
        sides: &[CandidateInputs; 2],
        universe: &Universe,
        is_settled: [bool; 2],
        are_inputs_settled: bool,
    ) {
        let has_fresh = |word: &[String]| word.iter().any(|name| listed.fresh.contains(name));
        // A letter stands for its whole class.
        let mut shown = listed.entries.iter().flat_map(|entry| {
            entry.input.iter().chain(entry.only.iter().flatten().flat_map(|lone| &lone.output))
        });
        let has_classes =
            self.comparison.machines.iter().any(|machine| matches!(machine.body, Body::Symbolic(_)))
                || shown.any(|name| universe.is_representative(name));
        let count = |is_endless: bool, is_settled: bool, number: usize| match is_endless {
            true => Some(Count::Infinite),
            false => (is_settled && (number == 0 || !has_classes)).then_some(Count::Exactly(number as u64)),
        };
        let is_endless = sides.iter().any(|side| side.is_endless[0])
            || listed.entries.iter().any(|entry| has_fresh(&entry.input));
        let inputs = count(is_endless, are_inputs_settled, listed.entries.len());
        let pairs = Side::BOTH.map(|side| {
            let lone = || {
                listed.entries.iter().flat_map(|entry| entry.only[side].iter().map(move |lone| (entry, lone)))
            };
            let is_endless = sides[side].is_endless[1]
                || lone().any(|(entry, lone)| has_fresh(&entry.input) || has_fresh(&lone.output));
            // A lightest output can be a side's own on an input where only the other side has a lighter pair.
            let is_settled = is_settled[side] && (self.sought == Sought::Pairs || are_inputs_settled);
            count(is_endless, is_settled, lone().count())
        });
        (listed.inputs, listed.pairs) = (inputs, pairs);
    }

    fn candidate_inputs(
        &self,
        side: Side,
        prepared: &Arc<Prepared>,
        context: &mut Context,
    ) -> Result<CandidateInputs, Error> {
        let candidates =
            self.comparison.candidates(side, Arc::clone(prepared), self.steps_per_pass, context)?;
        let (runs, Prepared { forms, symbols, universe, kept, .. }) =
            (&candidates.runs, &*candidates.prepared);
        if runs.is_whole && runs.machine.initial.is_empty()
            || !candidates.has_counterexample && self.is_contained(side, context)?
        {
            return Ok(CandidateInputs { is_all: true, is_finite: true, ..CandidateInputs::default() });
        }
        let other = &forms[side.other()].plain;
        let erased = (!kept.is_empty())
            .then(|| other.sibling(without_flags(&other.machine, symbols, context)?, context))
            .transpose()?;
        let mut is_endless = |counts: fn(&Step) -> bool| {
            let search =
                |meter: &mut Meter| runs.has_endless_loss(erased.as_ref().unwrap_or(other), counts, meter);
            within(self.steps_per_pass / 2, context, search).map(|found| found.unwrap_or(Some(false)))
        };
        let reading = is_endless(|arc| arc.read.is_letter())?;
        let writing = if reading == Some(true) { reading } else { is_endless(|arc| arc.write.is_letter())? };
        let mut inputs = |limit| within(self.steps_per_pass, context, |meter| runs.inputs(limit, meter));
        let all = if runs.is_whole && reading.is_none() { inputs(MOST_COUNTED)? } else { None };
        let few = self.limit.saturating_add(32).saturating_mul(4 * self.effort);
        let (mut inputs, is_all) = all.map_or_else(|| inputs(few), |all| Ok(Some(all)))?.unwrap_or_default();
        if self.sought == Sought::Lightest && !is_all {
            // A light run is the likelier to be the lightest on its input.
            let lightest = |meter: &mut Meter| runs.lightest_inputs(forms[side].weighed()?, few, meter);
            inputs = within(self.steps_per_pass.saturating_mul(LATER_STAGES), context, lightest)?
                .into_iter()
                .flatten()
                .interleave(inputs)
                .collect();
        }
        // A few representatives do not show all that a machine does which compares many.
        let has_fresh = |arc: &Step| {
            [arc.read, arc.write].iter().any(|&letter| {
                let name = symbols.name(letter);
                universe.fresh.iter().any(|fresh| fresh == name) || universe.is_representative(name)
            })
        };
        // Which of its outputs are the lightest depends on what a machine compares itself, too.
        let is_dependent = candidates.prepared.is_dependent(side)
            || self.sought == Sought::Lightest && candidates.prepared.is_dependent(side.other());
        let is_all =
            is_all && runs.is_whole && !(is_dependent && runs.machine.graph.arcs().iter().any(has_fresh));
        Ok(CandidateInputs {
            inputs: inputs.iter().map(|input| symbols.spell(input)).collect(),
            is_all,
            is_finite: reading.or(writing).is_none(),
            is_endless: [reading, writing].map(|found| found == Some(true) && self.sought == Sought::Pairs),
            candidates: Some(candidates),
        })
    }

    /// Asks all the strategies, for about as long as a pass takes.
    fn is_contained(&self, side: Side, context: &mut Context) -> Result<bool, Error> {
        let directions: &[Side] = if side == Side::Left { &[Side::Left] } else { &[Side::Right] };
        let one_way = Comparison { directions, route: Route::OneWay(None), ..*self.comparison };
        let (outcome, _) =
            context.with_fresh_slice(self.steps_per_pass, |context| one_way.decide(context))?;
        Ok(matches!(outcome, Outcome::Compared(Compared { finding: Finding::Contained(_), .. })))
    }
}
