//! Questions about a pair of transducers. Each direction has a thread, called its lane.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use itertools::Itertools;
use resync_encodings::Usage;

use super::resynchronizers::Resynchronizer;
use super::{Class, Relation, Tolerance};
use crate::answer::{
    Answer, Family, FamilyPart, Mismatch, Outputs, Reason, Side, Size, Stats, Verdict, Witness,
};
use crate::budget::{Budget, Meter, Stop};
use crate::error::{Error, ErrorKind};
use crate::machine::origin::Measure;
use crate::machine::replay::nearest;
use crate::machine::run::{Distinct, Listing, run};
use crate::machine::spelling::spell_out;
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;
use crate::machine::wildcard::{FEWEST_FRESH, Universe, Wildcards};
use crate::machine::{Body, Machine};
use crate::oneway::containment::{Containment, Counterexample, Decision, Goal, Method};
use crate::oneway::drifting::graph_of;
use crate::oneway::lookahead::Indexed;
use crate::oneway::rational::Rational;
use crate::oneway::synthesis::synthesize;
use crate::oneway::views::View;

/// How many of the other machine's outputs a witness shows, and the steps spent on finding them.
pub const OTHER_OUTPUTS: usize = 5;
const STEPS_FOR_OTHER_OUTPUTS: u64 = 5_000_000;
const ARCS_WORTH_A_THREAD: usize = 2000;

pub fn compare(machines: [&Machine; 2], relation: Relation, budget: &Budget) -> Result<Answer, Error> {
    let transducers = [machines[0].one_way_transducer()?, machines[1].one_way_transducer()?];
    let (universe, mut lanes) = match with_enough_fresh_symbols(transducers, relation, budget) {
        Err(error) if error.kind == ErrorKind::Exhausted => {
            let answer = Answer::unknown(format!("{} while the machines were being prepared", error.message));
            (
                Universe::new(&[], [], 0),
                vec![Lane { answer, method: None, steps: 0, usage: Usage::default() }],
            )
        }
        other => other?,
    };
    let (steps, mut usage) = (lanes.iter().map(|lane| lane.steps).sum(), Usage::default());
    lanes.iter().for_each(|lane| usage.absorb(&lane.usage));

    // The earliest no; else every unknown; else yes.
    for verdict in [Verdict::No, Verdict::Unknown] {
        if lanes.iter().any(|lane| lane.answer.verdict == verdict) {
            lanes.retain(|lane| lane.answer.verdict == verdict);
        }
    }
    if lanes[0].answer.verdict == Verdict::No {
        lanes.sort_by_key(|lane| lane.steps);
        lanes.truncate(1);
    }
    let method = lanes.iter().filter_map(|lane| lane.method).dedup().map(Method::describe).join("; ");
    let mut answer = lanes.remove(0).answer;
    if let (Some(Reason::Unknown(first)), Some(Some(Reason::Unknown(second)))) =
        (&mut answer.reason, lanes.pop().map(|lane| lane.answer.reason))
    {
        *first += &format!("; {second}");
    }
    answer.fresh_symbols = universe.fresh_among(answer.witness.iter().flat_map(Witness::symbols));
    Ok(Answer {
        stats: Stats::new(method, transducers.map(Size::of).into(), steps, &usage, budget),
        ..answer
    })
}

/// Runs the lanes on the closed machines. A no holds for the open ones too; a yes may need more fresh symbols.
fn with_enough_fresh_symbols(
    transducers: [&Transducer; 2],
    relation: Relation,
    budget: &Budget,
) -> Result<(Universe, Vec<Lane>), Error> {
    let given = match relation {
        Relation::Subset(Tolerance::UpTo(machine)) | Relation::Equiv(Tolerance::UpTo(machine)) => {
            Some(machine)
        }
        _ => None,
    };
    let mut fresh = FEWEST_FRESH;
    loop {
        let (universe, meter) = (
            Universe::new(&transducers, given.into_iter().flat_map(Machine::untagged_letters), fresh),
            &mut budget.meter(),
        );
        let closed = [universe.close(transducers[0], meter)?, universe.close(transducers[1], meter)?];
        let comparison = Comparison::new(
            [&closed[0], &closed[1]],
            transducers.map(|open| open.parts.has_wildcards),
            relation,
            budget,
        )?;
        let finish_line = AtomicU64::new(u64::MAX);
        let lane = |lane| comparison.lane(lane, &finish_line, budget);
        let lanes =
            if matches!(relation, Relation::Equiv(_)) { in_two_lanes(lane).into() } else { vec![lane(0)] };
        let mut lanes: Vec<Lane> = lanes.into_iter().try_collect()?;

        let mut needed = 0;
        for (side, lane) in
            lanes.iter_mut().enumerate().filter(|(_, lane)| lane.answer.verdict == Verdict::Yes)
        {
            let [left, right] = [transducers[side], transducers[1 - side]];
            let is_tied = Wildcards::of(right)
                .is_some_and(|wildcards| right.graph.arcs().iter().any(|arc| wildcards.ties(arc)));
            match lane.fresh_symbols_for_proof().filter(|_| left.parts.has_wildcards && is_tied) {
                Some(Some(count)) => needed = needed.max(count),
                Some(None) => {
                    lane.answer = Answer::unknown(format!(
                        "it holds within a bounded lag or traversal over {fresh} unknown symbols, which proves nothing about more"
                    ))
                }
                None => {}
            }
        }
        if needed <= fresh || lanes.iter().any(|lane| lane.answer.verdict == Verdict::No) {
            return Ok((universe, lanes));
        }
        fresh = needed;
    }
}

/// The two machines in letter form, over one table of symbols.
pub fn side_by_side(transducers: [&Transducer; 2], budget: &Budget) -> Result<([Indexed; 2], Symbols), Stop> {
    let mut symbols = Symbols::default();
    let renamings = [
        symbols.absorb(&transducers[0].parts.symbols, "")?,
        symbols.absorb(&transducers[1].parts.symbols, "")?,
    ];
    let index = |lane: usize| {
        let meter = &mut budget.meter();
        meter.announce("indexing the machines".to_owned());
        Indexed::new(spell_out(transducers[lane], &renamings[lane], meter)?, symbols.id_limit(), meter)
    };
    let is_small = transducers.iter().any(|transducer| transducer.graph.arcs().len() < ARCS_WORTH_A_THREAD);
    let [left, right] = if is_small { [0, 1].map(index) } else { in_two_lanes(index) };
    Ok(([left?, right?], symbols))
}

/// Two machines, and what is asked of them.
struct Comparison<'a> {
    machines: [Indexed; 2],
    symbols: Symbols,
    goal: Goal,
    /// Whether each machine had wildcards before it was closed.
    was_open: [bool; 2],
    /// Applied to the containing machine first.
    rational: Option<Rational<'a>>,
}

/// The result of one direction.
struct Lane {
    answer: Answer,
    method: Option<Method>,
    steps: u64,
    usage: Usage,
}

impl Lane {
    /// With how many fresh symbols a yes carries over to all unknown ones: `None` if any number does,
    /// and `Some(None)` if no number is known to.
    ///
    /// Within delay d, the wildcards compare an input letter only with a window of 2d + 1 output letters.
    /// So any unknown symbols can be renamed, from left to right, to 2d + 2 without changing a comparison.
    fn fresh_symbols_for_proof(&self) -> Option<Option<usize>> {
        let window = |delay: u64| {
            Some(usize::try_from(delay).ok().and_then(|delay| delay.checked_mul(2)?.checked_add(2)))
        };
        match (self.method?, self.answer.delay.or(self.answer.delay_at_most)) {
            (Method::Bounded(View::Lag, _) | Method::Traversal(_), None) => Some(None),
            (_, Some(delay)) => window(delay),
            (Method::Bounded(_, bound), None) => window(bound.into()),
            _ => None,
        }
    }
}

/// A direction's result, but for the illustration of a counterexample, which is no part of the race.
enum Finding {
    Answer(Box<Answer>),
    Counterexample(Counterexample),
}

impl<'a> Comparison<'a> {
    fn new(
        transducers: [&Transducer; 2],
        was_open: [bool; 2],
        relation: Relation<'a>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let meter = &mut budget.meter();
        let (machines, symbols) = side_by_side(transducers, budget)?;
        let (goal, rational) = match relation {
            Relation::Synth(class) => {
                // A regular resynchronizer can move a block of any length, so only real-time drift refutes one.
                let mut is_real_time =
                    |side: usize| machines[side].machine.writing_loop(meter).map(|found| found.is_none());
                (
                    Goal::Resynchronizable {
                        by_drift: class == Class::Rational || is_real_time(0)? && is_real_time(1)?,
                    },
                    None,
                )
            }
            Relation::Subset(tolerance) | Relation::Equiv(tolerance) => match tolerance {
                Tolerance::Any => (Goal::Pairs, None),
                Tolerance::Origin => (Goal::Within(Measure::Delay, 0), None),
                Tolerance::Delay(bound) => (Goal::Within(Measure::Delay, bound), None),
                Tolerance::Traversal(bound) => (Goal::within_traversal(bound), None),
                Tolerance::Lag(bound) => (Goal::Within(Measure::Lag, bound), None),
                Tolerance::UpTo(machine) => match Resynchronizer::checked(machine, meter)? {
                    Resynchronizer::Bound(measure, bound) => (Goal::Within(measure, bound), None),
                    Resynchronizer::Rational(rational) => (Goal::Within(Measure::Delay, 0), Some(rational)),
                    Resynchronizer::Traversal(bound) => (Goal::within_traversal(bound), None),
                    Resynchronizer::Regular(..) => return Err(machine.is_not("a rational resynchronizer")),
                },
            },
        };
        Ok(Comparison { machines, symbols, goal, was_open, rational })
    }

    fn lane(&self, lane: usize, finish_line: &AtomicU64, budget: &Budget) -> Result<Lane, Error> {
        let mut meter = budget.meter().racing(lane, finish_line);
        let mut explored = String::new();
        let decided = self.direction(lane, &mut explored, &mut meter);
        meter.announce(String::new());
        let (answer, method) = match decided {
            Ok((method, Finding::Answer(answer))) => (*answer, Some(method)),
            Ok((method, Finding::Counterexample(counterexample))) => {
                finish_line.fetch_min(meter.steps(), Relaxed);
                (self.refuted(lane, counterexample, &mut budget.meter()), Some(method))
            }
            Err(stop) => {
                let way = if lane == 0 { "left in right" } else { "right in left" };
                (Answer::stopped(stop, &format!(" on {way}"), &explored, &meter)?, None)
            }
        };
        Ok(Lane { answer, method, steps: meter.steps(), usage: meter.usage })
    }

    /// Is the machine of `lane` contained in the other? `explored` is told how far a failed search got.
    fn direction(
        &self,
        lane: usize,
        explored: &mut String,
        meter: &mut Meter,
    ) -> Result<(Method, Finding), Stop> {
        let (left, right) = (&self.machines[lane], &self.machines[1 - lane]);
        let image = match &self.rational {
            Some(rational) => {
                meter.announce("applying the resynchronizer".to_owned());
                Some(right.sibling(rational.apply(&right.machine, &self.symbols, meter)?, meter)?)
            }
            None => None,
        };
        let mut pair = Containment::new(left, image.as_ref().unwrap_or(right));
        pair.wants_low_bounds = self.was_open == [true; 2];
        let is_synthesis = matches!(self.goal, Goal::Resynchronizable { .. });
        let decision = if meter.encoding().is_solver() && matches!(self.goal, Goal::Pairs | Goal::Within(..))
        {
            pair.refute_by_solver(self.goal, meter)
        } else {
            pair.decide(self.goal, meter)
        };
        *explored = ruled_out(&pair);
        let (method, answer) = match decision? {
            Decision::Holds(method @ Method::Traversal(bound)) if is_synthesis => {
                (method, Answer::within_traversal(bound))
            }
            Decision::Holds(method) if is_synthesis => {
                let synthesis = synthesize(&mut pair, method, &self.symbols, meter)?;
                let mut answer = Answer::new(Verdict::Yes, None);
                *match (synthesis.measure, synthesis.is_least) {
                    (Measure::Delay, true) => &mut answer.delay,
                    (Measure::Delay, false) => &mut answer.delay_at_most,
                    (Measure::Lag, true) => &mut answer.lag,
                    (Measure::Lag, false) => &mut answer.lag_at_most,
                } = Some(synthesis.bound);
                // An explicit one would know the fresh symbols only, and no others.
                let bound = Body::Bound(synthesis.measure, synthesis.bound);
                answer.resynchronizer =
                    Some(if self.was_open[lane] { bound } else { synthesis.resynchronizer }.into());
                (method, answer)
            }
            Decision::Holds(method) => (method, Answer::new(Verdict::Yes, None)),
            Decision::Drifts(family) => {
                let parts = family
                    .pieces
                    .iter()
                    .map(|piece| FamilyPart::of(&graph_of(&piece.items), piece.is_pumped, &self.symbols));
                let parts = parts.filter(|part| !part.input.is_empty() || part.output != Some(Vec::new()));
                let family = Family::new(Some(Side::Left), parts.collect(), "lag", family.needs);
                (Method::Pumping, Answer::no(Reason::Unbounded, Witness::Family(family)))
            }
            Decision::Fails(method, mut counterexample) => {
                if image.is_some() {
                    counterexample.nearest =
                        nearest(&right.machine, &counterexample.graph, Measure::Delay, meter)?;
                }
                return Ok((method, Finding::Counterexample(counterexample)));
            }
        };
        Ok((method, Finding::Answer(Box::new(answer))))
    }

    fn refuted(
        &self,
        lane: usize,
        Counterexample { graph, nearest }: Counterexample,
        meter: &mut Meter,
    ) -> Answer {
        let needs = nearest.as_ref().map(|run| run.distance).filter(|_| self.rational.is_none());
        let (reason, other) = match nearest {
            Some(run) => (Reason::Origin, Listing { graphs: vec![run.graph], complete: false }),
            None => {
                // The verdict stands even if there is no time left to illustrate it.
                let listing = meter.with_fuel(STEPS_FOR_OTHER_OUTPUTS, |meter| {
                    run(
                        &self.machines[1 - lane].machine,
                        &graph.input,
                        Distinct::Outputs,
                        OTHER_OUTPUTS,
                        meter,
                    )
                });
                (Reason::Pair, listing.unwrap_or(Listing { graphs: Vec::new(), complete: false }))
            }
        };
        let mismatch = Mismatch::new(lane, graph, Outputs::new(&other, &self.symbols), needs, &self.symbols);
        Answer::no(reason, Witness::Mismatch(mismatch))
    }
}

fn ruled_out(pair: &Containment) -> String {
    let bounds = [Measure::Delay, Measure::Lag].into_iter().filter(|&measure| pair.need(measure) > 0);
    let bounds = bounds.map(|measure| format!("; no {} below {} works", measure.name(), pair.need(measure)));
    format!(
        ", with no counterexample found{}{}{}",
        bounds.collect::<String>(),
        pair.crossing.describe(),
        pair.tried.describe()
    )
}

/// Runs `work(0)` and `work(1)` side by side, or in turn if the system has no thread to give.
fn in_two_lanes<T: Send>(work: impl Fn(usize) -> T + Sync) -> [T; 2] {
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, || work(1));
        let first = work(0);
        let second = helper.map_or_else(
            |_| work(1),
            |helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        );
        [first, second]
    })
}
