//! Decides a lowered question about two transducers.

use std::borrow::Cow;

use itertools::Itertools;
use resync_machines::error::Error;
use resync_machines::explicit::{Flags, Needs, explicit};
use resync_machines::limits::{Meter, Metered, Stop};
use resync_machines::machine::{Body, Machine};
use resync_machines::origin::{Measure, OriginGraph};
use resync_machines::replay::nearest;
use resync_machines::run::{Distinct, Listing, run};
use resync_machines::symbol::Symbols;
use resync_machines::symbolic::Coverage;
use resync_machines::terms::{Cause, Class, Side};
use resync_machines::transducer::Transducer;
use resync_machines::twoway::TwoWay;
use resync_machines::wildcard::{FEWEST_FRESH, Universe, fresh_within_delay, is_tied};

use super::directions::{Direction, Failure, race};
use super::resynchronizers::{is_marker, refuse_markers};
use crate::context::Context;
use crate::oneway::rational::Rational;
use crate::outcome::{Compared, Finding, Outcome, Refutation, Unknown};
use crate::strategy::decision::{Counterexample, Decision, Method};
use crate::strategy::forms::{Forms, View};
use crate::strategy::synthesis::{Synthesis, exact_regular, synthesize};
use crate::strategy::{Goal, oneway, twoway};
use crate::threads::on_two_threads;
use crate::tuning::{ARCS_WORTH_A_THREAD, STEPS_FOR_OTHER_OUTPUTS};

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
    /// The symbols that stand for those that no machine knows.
    pub fresh: Vec<String>,
    /// The features whose flags are letters, and are not obeyed.
    pub kept: Vec<String>,
    /// For each side, whether the number of fresh symbols bears on its containment in the other.
    pub is_tied: [bool; 2],
}

pub enum Route<'a> {
    /// With a resynchronizer that is applied to the containing machine first.
    OneWay(Option<Rational<'a>>),
    TwoWay,
}

impl Comparison<'_> {
    /// The outcome, and its method in words.
    pub fn decide(&self, context: &mut Context) -> Result<(Outcome, String), Error> {
        let found = match &self.route {
            Route::OneWay(None) if self.should_keep_flags() => self.keeping_flags(context),
            Route::OneWay(_) => self.one_way(&[], context),
            Route::TwoWay => self.two_way(context),
        };
        let compared = match found {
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

    fn named_letters(&self) -> Vec<&str> {
        self.rational().map(|rational| rational.symbols.untagged_names()).unwrap_or_default()
    }

    /// The machines in the form that the procedures take, but for their wildcards.
    fn explicit(&self, flags: Flags, meter: &Meter) -> Result<[Cow<'_, Transducer>; 2], Error> {
        let coverage =
            if let Route::OneWay(_) = self.route { Coverage::OneForEachClass } else { Coverage::All };
        let (needs, limits) = (Needs { flags, coverage, named: &self.named_letters() }, meter.limits);
        let one = |side: usize| explicit(self.machines[side], &self.machines, needs, &mut limits.meter());
        let is_large = |machine: &Machine| {
            !matches!(machine.body, Body::Transducer(_))
                && machine.as_written().is_ok_and(|own| own.graph.arcs().len() >= ARCS_WORTH_A_THREAD)
        };
        let is_whole = matches!(flags, Flags::Kept(_));
        let [left, right] = if is_whole && self.machines.into_iter().all(is_large) {
            on_two_threads(one)
        } else {
            [0, 1].map(one)
        };
        Ok([left?, right?])
    }

    /// With the wildcards instantiated over so many `fresh` symbols.
    pub fn prepared(&self, flags: Flags, fresh: usize, meter: &mut Meter) -> Result<Prepared, Error> {
        let open = self.explicit(flags, meter)?;
        let open = [&*open[0], &*open[1]];
        let universe = Universe::new(&open, self.named_letters(), fresh);
        let mut closed = || {
            let closed = [universe.close(open[0], meter)?, universe.close(open[1], meter)?];
            Forms::side_by_side([&closed[0], &closed[1]], self.goal, meter)
        };
        let (forms, symbols) = closed().map_err(|stop| {
            Error::exhausted(stop.cause(), format!("{stop} while the machines were being prepared"))
        })?;
        if let Goal::Weights(_) = self.goal {
            Side::BOTH.into_iter().try_for_each(|side| {
                forms[side].weighed()?.refuse_negative_cycles(self.machines[side], meter)
            })?;
        }
        let kept = if let Flags::Kept(kept) = flags { kept.to_vec() } else { Vec::new() };
        Ok(Prepared {
            forms,
            symbols,
            fresh: universe.fresh,
            kept,
            is_tied: Side::BOTH.map(|side| is_tied(side.first(open))),
        })
    }

    /// Compares the machines with the flags of the `kept` features as letters. A no holds for the wildcards too; a
    /// yes may need more fresh symbols.
    pub fn one_way(&self, kept: &[String], context: &mut Context) -> Result<Compared, Failure> {
        let mut count = FEWEST_FRESH;
        loop {
            let Prepared { forms, symbols, fresh, is_tied, .. } =
                self.prepared(Flags::Kept(kept), count, context)?;
            let mut finding = race(self.directions, context, |side, context| {
                self.direction(side, &forms, &symbols, context)
            })?;
            match self.fresh_symbols_for(&finding, is_tied) {
                Some(needed) if needed > count => count = needed,
                Some(_) => {
                    if kept.is_empty() {
                        illustrate_one_way(&mut finding, &forms, context);
                    }
                    return Ok(Compared { finding, symbols, fresh, kept_flags: kept.to_vec() });
                }
                None => {
                    let reason = format!(
                        "it holds within a bounded lag or traversal over {count} unknown symbols, which proves nothing about more"
                    );
                    return Err(Failure::Unknown(Unknown { cause: Cause::Encoding, reason }));
                }
            }
        }
    }

    /// With so many fresh symbols, `finding` carries over to all unknown ones; `None` if no number is known to do.
    fn fresh_symbols_for(&self, finding: &Finding, is_tied: [bool; 2]) -> Option<usize> {
        let methods = match finding {
            Finding::Contained(methods) => methods.as_slice(),
            Finding::Synthesized(synthesis) => std::slice::from_ref(&synthesis.method),
            Finding::Refuted(_) | Finding::Unbounded(_) => &[],
        };
        let tied = self.directions.iter().zip(methods).filter(|(side, _)| is_tied[**side]);
        let mut needed = tied.map(|(_, method)| match *method {
            Method::Bounded(View::Lag, _) | Method::Traversal(_) => None,
            Method::Bounded(_, delay) | Method::Weighed { delay, .. } => fresh_within_delay(delay.into()),
            Method::Product { delay } if matches!(self.goal, Goal::Resynchronizer(_)) => {
                fresh_within_delay(delay)
            }
            _ => Some(0),
        });
        needed.fold_options(0, usize::max)
    }

    fn direction(
        &self,
        side: Side,
        forms: &[Forms; 2],
        symbols: &Symbols,
        context: &mut Context,
    ) -> Direction {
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
        problem.wants_low_bounds = self.machines.iter().all(|machine| machine.has_wildcards());
        let finding = problem.decide(context).and_then(|decision| match (decision, self.goal) {
            (Decision::Holds(method), Goal::Resynchronizer(class)) => {
                self.synthesis(&mut problem, method, class, context).map(Finding::Synthesized)
            }
            (Decision::Fails(method, Counterexample { graph, .. }), _) if image.is_some() => {
                let nearest = nearest(&right.plain.machine, &graph, Measure::Delay, context)?;
                Ok(self.finding(side, Decision::Fails(method, Counterexample::new(graph, nearest))))
            }
            (decision, _) => Ok(self.finding(side, decision)),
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

    fn two_way(&self, context: &mut Context) -> Result<Compared, Failure> {
        let [left, right] = &self.explicit(Flags::Kept(&[]), context)?;
        if let Goal::Resynchronizer(_) = self.goal {
            refuse_markers(
                self.machines[Side::Left],
                left.input_letters().into_iter().map(|letter| left.parts.symbols.name(letter)),
            )?;
        }
        let (machines, symbols) = TwoWay::side_by_side([left, right], context)?;
        let mut finding = race(self.directions, context, |side, context| {
            let problem = twoway::Problem::new(side.first(machines.each_ref()), &symbols, self.goal, context);
            let mut problem = problem.map_err(|stop| (stop, String::new()))?;
            let finding = problem.decide(context).and_then(|decision| match (decision, self.goal) {
                (Decision::Holds(method), Goal::Resynchronizer(_)) => {
                    Synthesis::within_traversal(method, problem.lower_bound.clone()).map(Finding::Synthesized)
                }
                (decision, _) => Ok(self.finding(side, decision)),
            });
            finding.map_err(|stop| (stop, problem.explored()))
        })?;
        illustrate(&mut finding, context, |side, graph, meter| {
            machines[side].run(&graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter)
        });
        Ok(Compared { finding, symbols, fresh: Vec::new(), kept_flags: Vec::new() })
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
