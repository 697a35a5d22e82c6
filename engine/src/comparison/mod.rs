//! Decides a lowered question about two transducers.

pub mod candidates;
mod directions;
mod flags;
mod refinement;
pub mod sampling;
pub mod unmatched;

use std::borrow::Cow;

use directions::{Direction, Failure, decide_each};
use itertools::Itertools;
use resync_machines::forms::explicit::{Flags, Needs, explicit};
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::{
    Body, Class, Error, Machine, Measure, Meter, Metered, OriginGraph, Side, Stop, Symbols, Transducer,
};
use sampling::{are_few, over_all_letters};

use crate::context::Context;
use crate::oneway::rational::Rational;
use crate::outcome::{Finding, Outcome, Refutation};
use crate::regular::markers::{MARKERS, is_marker, refuse_markers};
use crate::replay::nearest;
use crate::replay::run::{Distinct, Listing, run};
use crate::replay::twoway::TwoWay;
use crate::strategy::decision::{Counterexample, Decision, Method};
use crate::strategy::forms::Forms;
use crate::strategy::synthesis::{Synthesis, exact_regular, least_traversal, synthesize};
use crate::strategy::{Goal, oneway, twoway};
use crate::threads::on_two_threads;
use crate::tuning::{ARCS_WORTH_A_THREAD, STEPS_FOR_OTHER_OUTPUTS};
use crate::universe::{Sample, Universe};

/// How many of the other machine's outputs a witness shows.
pub const OTHER_OUTPUTS: usize = 5;

pub struct Comparison<'a> {
    pub machines: [&'a Machine; 2],
    /// The machines that are to be contained in the other.
    pub directions: &'static [Side],
    pub goal: Goal<'a>,
    pub route: Route<'a>,
}

/// One-way machines in the forms that the procedures take.
pub struct Prepared {
    pub forms: [Forms; 2],
    pub symbols: Symbols,
    /// The symbols that stand for others.
    pub universe: Universe,
    pub sample: Sample,
    /// The features whose flags are letters, and are not obeyed.
    pub kept: Vec<String>,
}

impl Prepared {
    pub fn arcs(&self) -> usize {
        self.forms.iter().map(|forms| forms.plain.machine.graph.arcs().len()).sum()
    }

    /// Does the number of representatives bear on whether the machine of `side` is contained in the other?
    pub fn is_dependent(&self, side: Side) -> bool {
        self.universe.dependence[side.other() as usize].any()
    }
}

pub enum Route<'a> {
    /// With a resynchronizer that is applied to the containing machine first.
    OneWay(Option<Rational<'a>>),
    TwoWay,
}

impl Comparison<'_> {
    /// The outcome, and its method in words.
    pub fn decide(&self, context: &mut Context) -> Result<(Outcome, String), Error> {
        let compared = match self.by_refinement(context) {
            Ok(compared) => compared,
            Err(Failure::Unknown(unknown)) => return Ok((Outcome::Unknown(unknown), String::new())),
            Err(Failure::Error(error)) => return Err(error),
        };
        let method = match &compared.finding {
            Finding::Contained(methods) => methods.iter().map(Method::to_string).dedup().join("; "),
            Finding::Synthesized(Synthesis { method, .. }) | Finding::Refuted(Refutation { method, .. }) => {
                method.to_string()
            }
            Finding::Unbounded(_) if matches!(self.route, Route::TwoWay) => Method::Crossings.to_string(),
            Finding::Unbounded(_) => Method::Pumping.to_string(),
        };
        Ok((Outcome::Compared(compared), method))
    }

    fn rational(&self) -> Option<&Rational<'_>> {
        if let Route::OneWay(rational) = &self.route { rational.as_ref() } else { None }
    }

    /// The letters that a given resynchronizer tells apart.
    pub fn named_letters(&self) -> Vec<&str> {
        if let Goal::UpTo(regular) = self.goal {
            return regular.letters().unique().collect();
        }
        self.rational().map(|rational| rational.symbols.untagged_names()).unwrap_or_default()
    }

    /// The machines in the form that the procedures take, but for their sets and wildcards.
    pub fn explicit(&self, flags: Flags, meter: &mut Meter) -> Result<[Cow<'_, Transducer>; 2], Error> {
        let coverage =
            if let Route::OneWay(_) = self.route { Coverage::OneForEachClass } else { Coverage::All };
        let (needs, limits) = (Needs { flags, coverage, named: &self.named_letters() }, meter.limits);
        let slice = meter.slice();
        let one = |side: usize| {
            limits.meter().with_slice(slice, |meter| {
                (explicit(self.machines[side], &self.machines, needs, meter), meter.steps())
            })
        };
        let is_large = |machine: &Machine| {
            !matches!(machine.body, Body::Transducer(_))
                && machine.as_written().is_ok_and(|written| written.graph.arcs().len() >= ARCS_WORTH_A_THREAD)
        };
        let is_whole = matches!(flags, Flags::Kept(_));
        let [left, right] = if is_whole && self.machines.into_iter().all(is_large) {
            on_two_threads(one)
        } else {
            [0, 1].map(one)
        };
        meter.advance_to(meter.steps() + left.1 + right.1);
        Ok([left.0?, right.0?])
    }

    /// The one-way machines over this `sample` of the letters.
    pub fn prepared(&self, flags: Flags, sample: Sample, meter: &mut Meter) -> Result<Prepared, Error> {
        let open = self.explicit(flags, meter)?;
        let closed = || {
            let (universe, [left, right]) = Universe::close_each(open, &self.named_letters(), sample, meter)?;
            Forms::side_by_side([&left, &right], self.goal, meter).map(|forms| (forms, universe))
        };
        let ((forms, symbols), universe) = closed().map_err(|stop: Stop| {
            Error::exhausted(stop.cause(), format!("{stop} while the machines were being prepared"))
        })?;
        if let Goal::Weights(_) = self.goal {
            Side::BOTH.into_iter().try_for_each(|side| {
                forms[side].weighed()?.refuse_negative_cycles(self.machines[side], meter)
            })?;
        }
        let kept = if let Flags::Kept(kept) = flags { kept.to_vec() } else { Vec::new() };
        Ok(Prepared { forms, symbols, universe, sample, kept })
    }

    fn one_way(&self, prepared: &Prepared, context: &mut Context) -> Result<Finding, Failure> {
        decide_each(self.directions, context, &|side, context| self.direction(side, prepared, context))
    }

    fn direction(&self, side: Side, prepared: &Prepared, context: &mut Context) -> Direction {
        let Prepared { forms, symbols, universe, .. } = prepared;
        let [left, right] = side.first(forms.each_ref());
        let image = self.rational().map(|rational| {
            context.announce("applying the resynchronizer".to_owned());
            right
                .plain
                .sibling(rational.apply(&right.plain.machine, symbols, context)?, context)
                .map(Forms::new)
        });
        let image = image.transpose().map_err(|stop| (stop, String::new()))?;
        let mut problem = oneway::Problem::new([left, image.as_ref().unwrap_or(right)], symbols, self.goal);
        problem.wants_low_bounds = self.machines.iter().all(|machine| machine.has_wildcards())
            || universe.dependence[side.other() as usize].finite;
        let finding = problem.decide(context).and_then(|decision| {
            context.outside_slice(|context| match (decision, self.goal) {
                (Decision::Holds(method), Goal::Resynchronizer(class)) => {
                    self.synthesis(&mut problem, method, class, context).map(Finding::Synthesized)
                }
                (Decision::Fails(method, Counterexample { graph, .. }), _) if image.is_some() => {
                    let nearest = nearest(&right.plain.machine, &graph, Measure::Delay, context)?;
                    Ok(self.finding(side, Decision::Fails(method, Counterexample::new(graph, nearest))))
                }
                (decision, _) => Ok(self.finding(side, decision)),
            })
        });
        finding.map_err(|stop| (stop, problem.explored()))
    }

    fn synthesis(
        &self,
        problem: &mut oneway::Problem,
        method: Method,
        class: Class,
        context: &mut Context,
    ) -> Result<Synthesis, Stop> {
        let mut synthesis = synthesize(problem, method, context)?;
        let (left, arcs) = (self.machines[Side::Left], problem.left.plain.machine.graph.arcs());
        let reads_marker =
            arcs.iter().any(|arc| arc.read.is_letter() && is_marker(problem.symbols.name(arc.read)));
        if left.has_wildcards() || matches!(left.body, Body::Symbolic(_)) {
            // An exact one would know only the letters that stand for all others.
            synthesis.exact = None;
        } else if class == Class::Regular && synthesis.exact.is_some() && !reads_marker {
            // A rational resynchronizer is a regular one too, so it will do if the budget runs out.
            match exact_regular(problem, context) {
                Ok(regular) => synthesis.exact = Some(Body::Regular(regular)),
                Err(stop) if stop.is_failure() => return Err(stop),
                Err(_) => {}
            }
        }
        Ok(synthesis)
    }

    fn two_way(
        &self,
        machines: &[TwoWay; 2],
        symbols: &Symbols,
        universe: &Universe,
        context: &mut Context,
    ) -> Result<Finding, Failure> {
        // Over a large alphabet, a bound stands for an explicit regular resynchronizer.
        let is_explicit =
            are_few(&universe.sampled) || matches!(self.goal, Goal::Resynchronizer(Class::Parikh));
        if let Goal::Resynchronizer(_) = self.goal {
            let read = machines[Side::Left].letters.graph.arcs().iter().filter(|arc| arc.read.is_letter());
            let is_left_out = |marker: &&str| {
                is_explicit
                    && universe
                        .sampled
                        .iter()
                        .any(|class| marker.chars().all(|letter| class.letters.contains(letter)))
            };
            let names = read.map(|arc| symbols.name(arc.read)).chain(MARKERS.into_iter().filter(is_left_out));
            refuse_markers(self.machines[Side::Left], names)?;
        }
        let mut finding = decide_each(self.directions, context, &|side, context| {
            let pair = side.first(machines.each_ref());
            let mut problem = twoway::Problem::new(pair, symbols, self.goal, context)
                .map_err(|stop| (stop, String::new()))?;
            let finding = problem.decide(context).and_then(|decision| {
                context.outside_slice(|context| match (decision, self.goal) {
                    // Its bound has not risen with what is needed.
                    (Decision::Holds(method @ Method::Displaced { .. }), Goal::Resynchronizer(_)) => {
                        match least_traversal(pair, symbols, context) {
                            Err(stop) if !stop.is_failure() => {
                                Synthesis::within_traversal(method, problem.lower_bound.clone())
                            }
                            least => least,
                        }
                        .map(Finding::Synthesized)
                    }
                    (Decision::Holds(method), Goal::Resynchronizer(_)) => {
                        Synthesis::within_traversal(method, problem.lower_bound.clone())
                            .map(Finding::Synthesized)
                    }
                    (Decision::Synthesized(_), _) if !is_explicit => {
                        least_traversal(pair, symbols, context).map(Finding::Synthesized)
                    }
                    (Decision::Synthesized(regular), _) => {
                        let regular = over_all_letters(*regular, &universe.sampled, context)?;
                        Ok(self.finding(side, Decision::Synthesized(Box::new(regular))))
                    }
                    (decision, _) => Ok(self.finding(side, decision)),
                })
            });
            finding.map_err(|stop| (stop, problem.explored()))
        })?;
        illustrate(&mut finding, context, |side, graph, meter| {
            machines[side].run(&graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter)
        });
        Ok(finding)
    }

    pub fn finding(&self, side: Side, decision: Decision) -> Finding {
        match decision {
            Decision::Holds(method) => Finding::Contained(vec![method]),
            Decision::Synthesized(regular) => Finding::Synthesized(Synthesis {
                method: Method::Crossings,
                bounds: None,
                exact: Some(Body::Regular(*regular)),
            }),
            Decision::Unbounded(drift) => Finding::Unbounded(drift),
            Decision::Fails(method, counterexample) => {
                let measure = match (self.goal, &self.route) {
                    (Goal::Within(measure, _), Route::OneWay(None) | Route::TwoWay) => Some(measure),
                    _ => None,
                };
                Finding::Refuted(Refutation {
                    side,
                    method,
                    counterexample,
                    measure,
                    other: Listing::default(),
                })
            }
        }
    }
}

pub fn illustrate_one_way(finding: &mut Finding, forms: &[Forms; 2], meter: &Meter) {
    illustrate(finding, meter, |side, graph, meter| {
        run(&forms[side].plain.machine, &graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter)
    });
}

/// Gives a counterexample what the other machine does on its input. `outputs` lists that for the machine of a side.
fn illustrate(
    finding: &mut Finding,
    meter: &Meter,
    outputs: impl FnOnce(Side, &OriginGraph, &mut Meter) -> Result<Listing, Stop>,
) {
    let Finding::Refuted(Refutation { side, counterexample, other, .. }) = finding else { return };
    *other = match &counterexample.nearest {
        Some(run) => Listing { graphs: vec![run.graph.clone()], complete: false },
        // The verdict stands even if there is no time left to illustrate it.
        None => meter
            .limits
            .meter()
            .with_slice(STEPS_FOR_OTHER_OUTPUTS, |meter| outputs(side.other(), &counterexample.graph, meter))
            .unwrap_or_default(),
    };
}
