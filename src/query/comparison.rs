//! Decides a lowered question about two transducers. Its directions race each other, on a thread each.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use itertools::Itertools;
use resync_machines::error::Error;
use resync_machines::letter_form::letter_form;
use resync_machines::limits::{Meter, Metered, Race, Stop};
use resync_machines::machine::Body;
use resync_machines::origin::{Measure, OriginGraph};
use resync_machines::replay::nearest;
use resync_machines::run::{Distinct, Listing, run};
use resync_machines::symbol::Symbols;
use resync_machines::terms::{Cause, Class, Side};
use resync_machines::transducer::Transducer;
use resync_machines::twoway::TwoWay;
use resync_machines::wildcard::{FEWEST_FRESH, Universe, fresh_within_delay, is_tied};

use super::resynchronizers::is_marker;
use crate::context::Context;
use crate::oneway::rational::Rational;
use crate::outcome::{Compared, Finding, Outcome, Refutation, Unknown};
use crate::search::lookahead::Indexed;
use crate::strategy::decision::{Counterexample, Decision, Method};
use crate::strategy::forms::{Forms, View};
use crate::strategy::synthesis::{Synthesis, exact_regular, synthesize};
use crate::strategy::{Goal, oneway, twoway};
use crate::threads::on_two_threads;
use crate::tuning::{ARCS_WORTH_A_THREAD, STEPS_FOR_OTHER_OUTPUTS};

/// How many of the other machine's outputs a witness shows.
const OTHER_OUTPUTS: usize = 5;

pub struct Comparison<'a> {
    pub transducers: [&'a Transducer; 2],
    /// The machines that are to be contained in the other.
    pub directions: &'static [Side],
    pub goal: Goal<'a>,
    pub route: Route<'a>,
}

pub enum Route<'a> {
    /// With a resynchronizer that is applied to the containing machine first.
    OneWay(Option<Rational<'a>>),
    TwoWay,
}

/// A finding, or what stopped the work with clauses on how far it had got.
type Direction = Result<Finding, (Stop, String)>;

impl Comparison<'_> {
    /// The outcome, and its method in words.
    pub fn decide(&self, context: &mut Context) -> Result<(Outcome, String), Error> {
        let found = match &self.route {
            Route::OneWay(rational) => self.with_enough_fresh_symbols(rational.as_ref(), context),
            Route::TwoWay => self.two_way(context),
        };
        let compared = match found {
            Ok(compared) => compared,
            Err(Failure::Preparing(stop)) => {
                let unknown = Unknown::new(stop, " while the machines were being prepared,", "", context)?;
                return Ok((Outcome::Unknown(unknown), String::new()));
            }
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

    /// Compares the machines with their wildcards instantiated. A no holds for the wildcards too; a yes may need
    /// more fresh symbols.
    fn with_enough_fresh_symbols(
        &self,
        rational: Option<&Rational>,
        context: &mut Context,
    ) -> Result<Compared, Failure> {
        let mut fresh = FEWEST_FRESH;
        loop {
            let also = rational.into_iter().flat_map(|rational| rational.symbols.untagged_names());
            let universe = Universe::new(&self.transducers, also, fresh);
            let closed = [
                universe.close(self.transducers[0], context)?,
                universe.close(self.transducers[1], context)?,
            ];
            let (machines, symbols) = side_by_side([&closed[0], &closed[1]], context)?;
            let forms = machines.map(Forms::new);
            let mut finding =
                self.race(context, |side, context| self.one_way(side, &forms, &symbols, rational, context))?;
            illustrate(&mut finding, context, |side, graph, meter| {
                run(&forms[side].plain.machine, &graph.input, Distinct::Outputs, OTHER_OUTPUTS, meter)
            });
            match self.fresh_symbols_for(&finding) {
                Some(needed) if needed > fresh => fresh = needed,
                Some(_) => return Ok(Compared { finding, symbols, fresh: universe.fresh }),
                None => {
                    let reason = format!(
                        "it holds within a bounded lag or traversal over {fresh} unknown symbols, which proves nothing about more"
                    );
                    return Err(Failure::Unknown(Unknown { cause: Cause::Encoding, reason }));
                }
            }
        }
    }

    /// With so many fresh symbols, `finding` carries over to all unknown ones; `None` if no number is known to do.
    fn fresh_symbols_for(&self, finding: &Finding) -> Option<usize> {
        let methods = match finding {
            Finding::Contained(methods) => methods.as_slice(),
            Finding::Synthesized(synthesis) => std::slice::from_ref(&synthesis.method),
            Finding::Refuted(_) | Finding::Unbounded(_) => &[],
        };
        let tied =
            self.directions.iter().zip(methods).filter(|(side, _)| is_tied(side.first(self.transducers)));
        let mut needed = tied.map(|(_, method)| match *method {
            Method::Bounded(View::Lag, _) | Method::Traversal(_) => None,
            Method::Bounded(_, bound) => fresh_within_delay(bound.into()),
            Method::Product { delay } if matches!(self.goal, Goal::Resynchronizer(_)) => {
                fresh_within_delay(delay)
            }
            _ => Some(0),
        });
        needed.fold_options(0, usize::max)
    }

    fn one_way(
        &self,
        side: Side,
        forms: &[Forms; 2],
        symbols: &Symbols,
        rational: Option<&Rational>,
        context: &mut Context,
    ) -> Direction {
        let [left, right] = side.first(forms.each_ref());
        let image = rational.map(|rational| {
            context.announce("applying the resynchronizer".to_owned());
            right
                .plain
                .sibling(rational.apply(&right.plain.machine, symbols, context)?, context)
                .map(Forms::new)
        });
        let image = image.transpose().map_err(|stop| (stop, String::new()))?;
        let mut problem = oneway::Problem::new([left, image.as_ref().unwrap_or(right)], symbols, self.goal);
        problem.wants_low_bounds = self.transducers.iter().all(|transducer| transducer.parts.has_wildcards);
        let finding = problem.decide(context).and_then(|decision| match (decision, self.goal) {
            (Decision::Holds(method), Goal::Resynchronizer(class)) => {
                self.synthesis(&mut problem, method, class, context).map(Finding::Synthesized)
            }
            (Decision::Fails(method, Counterexample { graph, .. }), _) if image.is_some() => {
                let nearest = nearest(&right.plain.machine, &graph, Measure::Delay, context)?;
                Ok(self.finding(side, Decision::Fails(method, Counterexample { graph, nearest })))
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
        let left = self.transducers[Side::Left];
        let reads_marker =
            left.input_letters().into_iter().any(|letter| is_marker(left.parts.symbols.name(letter)));
        if left.parts.has_wildcards {
            // An exact one would know the fresh symbols only, and no others.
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
        let (machines, symbols) = TwoWay::side_by_side(self.transducers, context)?;
        let mut finding = self.race(context, |side, context| {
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
        Ok(Compared { finding, symbols, fresh: Vec::new() })
    }

    fn finding(&self, side: Side, decision: Decision) -> Finding {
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

    /// The counterexample that is found in the fewest steps; else every unknown; else the proofs.
    fn race(
        &self,
        context: &mut Context,
        decide: impl Fn(Side, &mut Context) -> Direction + Sync,
    ) -> Result<Finding, Failure> {
        let (budget, cutoff) = (context.budget, AtomicU64::new(u64::MAX));
        let direction = |thread: usize| {
            let (side, mut context) = (self.directions[thread], Context::new(budget));
            context.race = Some(Race { thread, cutoff: &cutoff });
            let found = decide(side, &mut context);
            context.announce(String::new());
            if let Ok(Finding::Refuted(_)) = found {
                cutoff.fetch_min(context.steps(), Relaxed);
            }
            let place = format!(" on {} in {}", side.name(), side.other().name());
            let found = found.map_err(|(stop, explored)| Unknown::new(stop, &place, &explored, &context));
            (found, context.steps(), context.usage)
        };
        let results =
            if self.directions.len() == 2 { on_two_threads(direction).into() } else { vec![direction(0)] };
        let (mut findings, mut unknowns) = (Vec::new(), Vec::new());
        for (found, steps, usage) in results {
            context.usage.absorb(&usage);
            let total = context.steps() + steps;
            context.advance_to(total);
            match found {
                Ok(finding) => findings.push((steps, finding)),
                Err(unknown) => unknowns.push(unknown.map_err(Failure::Error)?),
            }
        }
        let (mut methods, mut decisive) = (Vec::new(), Vec::new());
        for (steps, finding) in findings {
            match finding {
                Finding::Contained(own) => methods.extend(own),
                other => decisive.push((steps, other)),
            }
        }
        match (
            decisive.into_iter().min_by_key(|&(steps, _)| steps),
            unknowns.into_iter().reduce(Unknown::beside),
        ) {
            (Some((_, finding)), _) => Ok(finding),
            (None, Some(unknown)) => Err(Failure::Unknown(unknown)),
            (None, None) => Ok(Finding::Contained(methods)),
        }
    }
}

enum Failure {
    Preparing(Stop),
    Unknown(Unknown),
    Error(Error),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Preparing(stop)
    }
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

/// The two machines in letter form, over one table of symbols.
pub fn side_by_side(transducers: [&Transducer; 2], meter: &Meter) -> Result<([Indexed; 2], Symbols), Stop> {
    let (mut symbols, limits) = (Symbols::default(), meter.limits);
    let renamings = [
        symbols.absorb(&transducers[0].parts.symbols, "")?,
        symbols.absorb(&transducers[1].parts.symbols, "")?,
    ];
    let index = |side: usize| {
        let meter = &mut limits.meter();
        meter.announce("indexing the machines".to_owned());
        Indexed::new(letter_form(transducers[side], &renamings[side], meter)?, symbols.id_limit(), meter)
    };
    let is_small = transducers.iter().any(|transducer| transducer.graph.arcs().len() < ARCS_WORTH_A_THREAD);
    let [left, right] = if is_small { [0, 1].map(index) } else { on_two_threads(index) };
    Ok(([left?, right?], symbols))
}
