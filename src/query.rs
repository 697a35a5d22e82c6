//! Questions about a pair of transducers: picks the procedure, and words its result as an [`Answer`].

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use itertools::Itertools;

use crate::answer::{Answer, Outputs, Reason, Side, Stats, Verdict, Witness};
use crate::budget::{Budget, Meter, Stop};
use crate::error::Error;
use crate::machine::Machine;
use crate::machine::origin::Measure;
use crate::machine::replay::nearest;
use crate::machine::run::{Distinct, Listing, run};
use crate::machine::spelling::spell_out;
use crate::machine::symbol::Symbols;
use crate::machine::transducer::Transducer;
use crate::oneway::containment::{Containment, Counterexample, Decision, Goal, Method};
use crate::oneway::lookahead::Indexed;
use crate::oneway::rational::Rational;
use crate::oneway::synthesis::synthesize;
use crate::operations::Resynchronizer;

/// How many of the other machine's outputs a witness shows, and the steps spent on finding them.
const OTHER_OUTPUTS: usize = 5;
const STEPS_FOR_OTHER_OUTPUTS: u64 = 5_000_000;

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
    /// This resynchronizer takes the containing machine's origins to the contained one's.
    UpTo(&'a Machine),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Question {
    Subset,
    Equiv,
    Synth,
}

/// A question about two one-way transducers.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    question: Question,
    machines: [&'a Machine; 2],
    tolerance: Tolerance<'a>,
}

impl<'a> Query<'a> {
    /// Is every pair of `left` a pair of `right`, with origins within `tolerance`?
    pub fn subset(left: &'a Machine, right: &'a Machine, tolerance: Tolerance<'a>) -> Self {
        Query { question: Question::Subset, machines: [left, right], tolerance }
    }

    /// [`Query::subset`] in both directions.
    pub fn equiv(left: &'a Machine, right: &'a Machine, tolerance: Tolerance<'a>) -> Self {
        Query { question: Question::Equiv, machines: [left, right], tolerance }
    }

    /// Is there a rational resynchronizer that takes the origins of `right` to all those of `left`?
    pub fn synth(left: &'a Machine, right: &'a Machine) -> Self {
        Query { question: Question::Synth, machines: [left, right], tolerance: Tolerance::Any }
    }

    /// Answers on up to two threads. A spent budget is no error: the verdict is then unknown.
    pub fn answer(&self, budget: &Budget) -> Result<Answer, Error> {
        let transducers = [self.machines[0].one_way_transducer()?, self.machines[1].one_way_transducer()?];
        let lanes = match self.comparison(transducers, budget) {
            Ok(comparison) => comparison.run(self.question, budget),
            Err(error) if error.kind == crate::ErrorKind::Exhausted => {
                let reason =
                    Reason::Unknown(format!("{} while the machines were being prepared", error.message));
                vec![Lane { answer: Answer::new(Verdict::Unknown, Some(reason)), method: None, steps: 0 }]
            }
            Err(error) => return Err(error),
        };
        Ok(merge(lanes, &transducers, budget))
    }

    fn comparison(&self, transducers: [&Transducer; 2], budget: &Budget) -> Result<Comparison<'a>, Error> {
        let (goal, rational) = match self.tolerance {
            Tolerance::Any if self.question == Question::Synth => (Goal::Resynchronizable, None),
            Tolerance::Any => (Goal::Pairs, None),
            Tolerance::Origin => (Goal::Within(Measure::Delay, 0), None),
            Tolerance::Delay(bound) => (Goal::Within(Measure::Delay, bound), None),
            Tolerance::Lag(bound) => (Goal::Within(Measure::Lag, bound), None),
            Tolerance::UpTo(machine) => match Resynchronizer::checked(machine, &mut budget.meter())? {
                Resynchronizer::Bound(measure, bound) => (Goal::Within(measure, bound), None),
                Resynchronizer::Rational(rational) => (Goal::Within(Measure::Delay, 0), Some(rational)),
            },
        };
        let mut symbols = Symbols::default();
        let renamings = [
            symbols.absorb(&transducers[0].parts.symbols, "")?,
            symbols.absorb(&transducers[1].parts.symbols, "")?,
        ];
        let [left, right] = in_two_lanes(|lane| {
            let meter = &mut budget.meter();
            meter.announce("indexing the machines".to_owned());
            Indexed::new(spell_out(transducers[lane], &renamings[lane], meter)?, symbols.id_limit(), meter)
        });
        Ok(Comparison { machines: [left?, right?], symbols, goal, rational })
    }
}

/// Two machines over one table of symbols, and what is asked of them.
struct Comparison<'a> {
    machines: [Indexed; 2],
    symbols: Symbols,
    goal: Goal,
    /// Applied to the containing machine first.
    rational: Option<Rational<'a>>,
}

/// The result of one direction.
struct Lane {
    answer: Answer,
    method: Option<Method>,
    steps: u64,
}

impl Comparison<'_> {
    fn run(&self, question: Question, budget: &Budget) -> Vec<Lane> {
        let finish_line = AtomicU64::new(u64::MAX);
        let direction = |lane: usize| {
            let meter = &mut budget.meter().racing(lane, &finish_line);
            let mut explored = String::new();
            let decided = self.direction(lane, &mut explored, meter);
            let steps = meter.steps();
            meter.announce(String::new());
            let (answer, method) = match decided {
                Ok((method, Ok(answer))) => (answer, Some(method)),
                Ok((method, Err(counterexample))) => {
                    finish_line.fetch_min(steps, Relaxed);
                    (self.refuted(lane, counterexample, &mut budget.meter()), Some(method))
                }
                Err(stop) => {
                    let way = if lane == 0 { "left in right" } else { "right in left" };
                    (
                        Answer::new(
                            Verdict::Unknown,
                            Some(Reason::Unknown(format!("{} on {way}{explored}", stop.describe()))),
                        ),
                        None,
                    )
                }
            };
            Lane { answer, method, steps }
        };
        if question == Question::Equiv { in_two_lanes(direction).into() } else { vec![direction(0)] }
    }

    /// Is the machine of `lane` contained in the other? `explored` is told how far a failed search got.
    fn direction(
        &self,
        lane: usize,
        explored: &mut String,
        meter: &mut Meter,
    ) -> Result<(Method, Result<Answer, Counterexample>), Stop> {
        let (left, right) = (&self.machines[lane], &self.machines[1 - lane]);
        let image = match &self.rational {
            Some(rational) => {
                meter.announce("applying the resynchronizer".to_owned());
                Some(right.sibling(rational.apply(&right.machine, &self.symbols, meter)?, meter)?)
            }
            None => None,
        };
        let mut pair = Containment::new(left, image.as_ref().unwrap_or(right));
        let decision = pair.decide(self.goal, meter);
        *explored = format!(" after {} steps{}", meter.steps(), ruled_out(&pair));
        match decision? {
            Decision::Holds(method) if self.goal == Goal::Resynchronizable => {
                let synthesis = synthesize(&mut pair, method, &self.symbols, meter)?;
                let mut answer = Answer::new(Verdict::Yes, None);
                *match (synthesis.measure, synthesis.is_least) {
                    (Measure::Delay, true) => &mut answer.delay,
                    (Measure::Delay, false) => &mut answer.delay_at_most,
                    (Measure::Lag, true) => &mut answer.lag,
                    (Measure::Lag, false) => &mut answer.lag_at_most,
                } = Some(synthesis.bound);
                answer.resynchronizer = Some(synthesis.resynchronizer.into());
                Ok((method, Ok(answer)))
            }
            Decision::Holds(method) => Ok((method, Ok(Answer::new(Verdict::Yes, None)))),
            Decision::Fails(method, mut counterexample) => {
                if image.is_some() {
                    counterexample.nearest =
                        nearest(&right.machine, &counterexample.graph, Measure::Delay, meter)?;
                }
                Ok((method, Err(counterexample)))
            }
        }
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
        let witness = Witness {
            side: if lane == 0 { Side::Left } else { Side::Right },
            input: self.symbols.spell(&graph.input),
            output: self.symbols.spell(&graph.output),
            origins: graph.origins,
            other: Outputs::new(&other, &self.symbols),
            needs,
        };
        Answer { witness: Some(witness), ..Answer::new(Verdict::No, Some(reason)) }
    }
}

fn ruled_out(pair: &Containment) -> String {
    let bounds = [Measure::Delay, Measure::Lag].into_iter().filter(|&measure| pair.need(measure) > 0);
    let bounds =
        bounds.map(|measure| format!("{} below {}", measure.name(), pair.need(measure))).join(" and no ");
    if bounds.is_empty() {
        ", with no counterexample found".to_owned()
    } else {
        format!(", with no counterexample found; no {bounds} works")
    }
}

/// The earliest no; else every unknown; else yes.
fn merge(mut lanes: Vec<Lane>, transducers: &[&Transducer], budget: &Budget) -> Answer {
    let steps = lanes.iter().map(|lane| lane.steps).sum();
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
    Answer { stats: Stats::native(method, transducers, steps, budget), ..answer }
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
