//! A comparison is decided on an *abstraction* of its machines: some flags are letters, and a few representatives stand
//! for each class of letters. A finding that may not hold of the machines themselves refines the abstraction.
//!
//! A coarse abstraction can also give no finding at all. Flags that are not obeyed let more runs pass, which may make
//! the question undecidable, and a counterexample may need more different letters than there are representatives. So
//! finer abstractions take turns with it: all flags multiplied out, and twice as many representatives again and again.
//! Each gets half the slice of the one before.

use resync_machines::forms::explicit::features;
use resync_machines::{Cause, Metered, Stop};

use super::directions::Failure;
use super::flags::Checked;
use super::sampling::{Closed, Reach, are_few};
use super::{Comparison, Route};
use crate::context::Context;
use crate::outcome::{Compared, Finding, Unknown};
use crate::strategy::scheduler::{Status, Strategies, Strategy, schedule};
use crate::tuning::{FIRST_SLICE_OF_AN_ABSTRACTION, FIRST_SLICE_OF_AN_ABSTRACTION_PER_ARC};
use crate::universe::{FEWEST, Sample};

type Found = Result<Compared, Failure>;

/// What the coarsest abstraction has left open so far.
type Progress = Option<Unknown>;

struct Abstraction<'a> {
    comparison: &'a Comparison<'a>,
    /// The features whose flags are letters.
    kept: Vec<String>,
    sample: Sample,
    /// So many abstractions began coarser than this one.
    level: u32,
    /// The machines in this abstraction, from an earlier turn.
    closed: Option<Closed>,
    /// How many counterexamples a feature has blocked.
    blocked: usize,
    /// What a proof over fewer letters has left open.
    earlier: Progress,
}

/// What comes of deciding over one abstraction.
// A turn has one at a time, so its size is of no account.
#[allow(clippy::large_enum_variant)]
enum Attempt {
    Settled(Compared),
    Refined,
    /// Its proof does not carry over, and no abstraction is known in which it would.
    Inconclusive(Unknown),
}

impl Comparison<'_> {
    pub(super) fn by_refinement(&self, context: &mut Context) -> Found {
        let is_keeping = matches!(self.route, Route::OneWay(None)) && self.should_keep_flags();
        let kept = if is_keeping { features(&self.machines) } else { Vec::new() };
        let mut compared = self.starting_from(kept, self.first_sample(), context)?;
        // An exact resynchronizer would know only the representatives. Its bound stands if they cannot all be taken.
        if let Finding::Synthesized(synthesis) = &mut compared.finding
            && matches!(self.route, Route::OneWay(_))
            && !compared.universe.sampled.is_empty()
            && synthesis.exact.take().is_some()
            && are_few(&compared.universe.sampled)
        {
            match self.starting_from(Vec::new(), Sample { finite: None, ..compared.sample }, context) {
                Err(Failure::Unknown(unknown)) if unknown.cause != Cause::Fault => {}
                found => return found,
            }
        }
        Ok(compared)
    }

    fn starting_from(&self, kept: Vec<String>, sample: Sample, context: &mut Context) -> Found {
        let closed = self.closed(&kept, sample, context)?;
        let slice =
            FIRST_SLICE_OF_AN_ABSTRACTION + FIRST_SLICE_OF_AN_ABSTRACTION_PER_ARC * closed.arcs() as u64;
        let most = closed.most_letters_needed(self.directions);
        let counts = (0..).map(|doublings| FEWEST << doublings).take_while(|&count| count < most);
        let multiplied_out = (!kept.is_empty()).then_some(sample);
        let finer = multiplied_out.into_iter().chain(counts.map(|count| sample.at_least(2 * count)));

        let at = |sample, level| Abstraction {
            comparison: self,
            kept: Vec::new(),
            sample,
            level,
            closed: None,
            blocked: 0,
            earlier: None,
        };
        let mut all: Strategies<Progress, Found> =
            vec![Box::new(Abstraction { kept, closed: Some(closed), ..at(sample, 0) })];
        finer.zip(1..).for_each(|(sample, level)| all.push(Box::new(at(sample, level))));
        let mut progress = None;
        schedule(all, &mut progress, slice, context)
            .unwrap_or_else(|stop| Err(progress.map_or(stop.into(), Failure::Unknown)))
    }
}

impl Strategy<Progress, Found> for Abstraction<'_> {
    fn turn(&mut self, progress: &mut Progress, context: &mut Context) -> Result<Status<Found>, Stop> {
        let (slice, is_coarsest) = (context.slice() >> self.level, self.level == 0);
        let (unknown, is_last, is_spent) = loop {
            // There are finitely many refinements, so each gets the whole slice.
            match context.with_fresh_slice(slice, |context| (self.attempt(context), context.slice() == 0)) {
                (Ok(Attempt::Refined), _) => {}
                (Ok(Attempt::Settled(compared)), _) => return Ok(Status::Decided(Ok(compared))),
                (Ok(Attempt::Inconclusive(unknown)), _) => {
                    break (unknown, is_coarsest && self.kept.is_empty(), false);
                }
                (Err(Failure::Unknown(unknown)), is_spent) if unknown.cause != Cause::Fault => {
                    let is_last = matches!(unknown.cause, Cause::Time | Cause::Cancelled);
                    break (unknown, is_last, is_spent);
                }
                (Err(failure), _) => return Ok(Status::Decided(Err(failure))),
            }
        };
        if is_coarsest {
            *progress = Some(self.earlier.iter().fold(unknown, |last, first| first.clone().beside(last)));
        } else {
            // It may be far larger than the machines.
            self.closed = None;
            *progress = progress.take().map(|first| if is_last { unknown.beside(first) } else { first });
        }
        match progress.take_if(|_| is_last) {
            Some(unknown) => Ok(Status::Decided(Err(Failure::Unknown(unknown)))),
            None if is_spent => Err(Stop::Slice),
            None => Ok(Status::Finished),
        }
    }

    fn first_round(&self) -> u32 {
        self.level.saturating_sub(1)
    }
}

impl Abstraction<'_> {
    fn attempt(&mut self, context: &mut Context) -> Result<Attempt, Failure> {
        let (comparison, sample) = (self.comparison, self.sample);
        let closed = self.closed.take().map_or_else(|| comparison.closed(&self.kept, sample, context), Ok)?;
        let finding = match comparison.decide_on(&closed, context) {
            Ok(finding) => finding,
            Err(failure) => {
                self.closed = Some(closed);
                return Err(failure);
            }
        };
        // A finding that is lost would take the whole turn to make again.
        context.outside_slice(|context| self.carry_over(finding, closed, context))
    }

    /// From a `finding` on the `closed` machines, to one on the machines themselves.
    fn carry_over(
        &mut self,
        finding: Finding,
        closed: Closed,
        context: &mut Context,
    ) -> Result<Attempt, Failure> {
        let (comparison, sample) = (self.comparison, self.sample);
        let holds_only_over = |count: usize, letters: &str| Unknown {
            cause: Cause::Encoding,
            reason: format!(
                "it holds within a bounded lag or traversal over {count} {letters}, which proves nothing about more"
            ),
        };
        match comparison.reach(&finding, &closed, sample, context)? {
            Reach::AllLetters => {}
            Reach::Nothing => {
                return Ok(Attempt::Inconclusive(holds_only_over(sample.unknown, "unknown symbols")));
            }
            Reach::Needs(larger) => {
                if let (Some(count), None) = (sample.finite, larger.finite) {
                    self.earlier = Some(holds_only_over(count, "letters of each class"));
                }
                self.sample = larger;
                return Ok(Attempt::Refined);
            }
        }
        let compared = closed.with(finding, sample, &self.kept, context);
        match comparison.with_flags_obeyed(compared, &mut self.blocked, context)? {
            Checked::Stands(compared) => Ok(Attempt::Settled(*compared)),
            Checked::DependsOn(features) => {
                match self.kept.extract_if(.., |kept| features.contains(kept)).count() {
                    0 => Err(Stop::Fault.into()),
                    _ => Ok(Attempt::Refined),
                }
            }
        }
    }
}
