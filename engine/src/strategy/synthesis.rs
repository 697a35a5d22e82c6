//! From a proof of containment to a resynchronizer, and the least bound that works.
//!
//! If all runs on one input agree, the product is an exact resynchronizer. Otherwise the bound that proved
//! containment is one. Either way the least bound is found by bisection, in which each failed probe raises the
//! lower end to what its witness needs.

use std::ops::ControlFlow;

use resync_machines::kinds::regular::Regular;
use resync_machines::{Body, Measure, Meter, OriginGraph, Stop, Symbols, Transducer};

use super::decision::{Decision, LowerBound, Method};
use super::forms::View;
use super::oneway::Problem;
use super::{Goal, twoway};
use crate::context::Context;
use crate::oneway::synthesis::resynchronizer_of;
use crate::operations::fold;
use crate::replay::nearest;
use crate::replay::traversal::wider;
use crate::replay::twoway::TwoWay;
use crate::search::deepening::{Interval, bisect, deepen};
use crate::search::product::{Outputs, compare_outputs};
use crate::twoway::crossing::Crossings;
use crate::twoway::synthesis::{self as two_way};

/// What is known of the least bound on a measure that works.
#[derive(Clone)]
pub struct Bounds {
    pub measure: Measure,
    pub lower: LowerBound,
    /// This one works. It is above the lower one only if the budget ran out.
    pub upper: u64,
}

impl Bounds {
    pub fn is_least(&self) -> bool {
        self.lower.value == self.upper
    }
}

pub struct Synthesis {
    /// How the containment was proved: within the upper bound, if there is one.
    pub method: Method,
    pub bounds: Option<Bounds>,
    /// One that takes the right machine to exactly the left one. Without it, the upper bound is the resynchronizer.
    pub exact: Option<Body>,
}

impl Synthesis {
    /// For a containment that holds within the widths of `method`, which have risen only as far as `lower` needs.
    pub fn within_traversal(method: Method, lower: LowerBound) -> Result<Synthesis, Stop> {
        let widths = method.widths().ok_or(Stop::Fault)?;
        let bounds = Bounds { measure: Measure::Traversal, lower, upper: wider(widths) };
        Ok(Synthesis { method, bounds: Some(bounds), exact: None })
    }
}

/// `method` is how [`Goal::Resynchronizer`] was shown. An exact resynchronizer is a rational one.
pub fn synthesize(problem: &mut Problem, method: Method, context: &mut Context) -> Result<Synthesis, Stop> {
    if method.widths().is_some() {
        return Synthesis::within_traversal(method, problem.lower_bound(Measure::Traversal));
    }
    context.announce("building the product resynchronizer".to_owned());
    let (exact, mut lower, mut method) = match from_product(problem, context) {
        // A solver's proof is not replaced by a native one.
        Ok(Some((exact, lower, _)))
            if context.budget.encoding.finds_invariants()
                && matches!(method, Method::Bounded(View::Delay, _)) =>
        {
            (Some(Body::Rational(exact)), lower, method)
        }
        Ok(Some((exact, lower, delay))) => (Some(Body::Rational(exact)), lower, Method::Product { delay }),
        Err(stop) if stop.is_failure() => return Err(stop),
        Ok(None) | Err(_) => (None, LowerBound::default(), method),
    };
    let (measure, upper) = bound_of(method).ok_or(Stop::Fault)?;
    lower.raise_to(problem.lower_bound(measure));
    let Interval { upper, .. } = bisect(Interval { lower: lower.value, upper }, |bound, interval| {
        match problem.decide_for(Goal::Within(measure, bound), context)? {
            Decision::Holds(proof) => {
                (method, interval.upper) = (proof, bound_of(proof).ok_or(Stop::Fault)?.1)
            }
            Decision::Fails(_, found) => {
                lower.raise(found.nearest.ok_or(Stop::Fault)?.distance, &found.graph)
            }
            _ => return Err(Stop::Fault),
        }
        lower.raise_to(problem.lower_bound(measure));
        interval.lower = lower.value;
        Ok(())
    })?;
    let bounds = Bounds { measure, lower, upper };
    Ok(Synthesis { method, bounds: Some(bounds), exact })
}

/// The least bound on traversal, for two-way machines that are known to have one.
pub fn least_traversal(
    machines: [&TwoWay; 2],
    symbols: &Symbols,
    context: &mut Context,
) -> Result<Synthesis, Stop> {
    let (mut lower, mut proof) = (LowerBound::default(), None);
    let search = |lower: &mut LowerBound, context: &mut Context| {
        let goal = Goal::Within(Measure::Traversal, lower.value);
        match twoway::Problem::new(machines, symbols, goal, context)?.decide(context)? {
            Decision::Holds(method) => proof = Some(method),
            Decision::Fails(_, found) => return Ok(Some(found)),
            _ => {}
        }
        Ok(None)
    };
    deepen(&mut lower, context, search, |lower, found, _| {
        lower.raise(found.nearest.ok_or(Stop::Fault)?.distance, &found.graph);
        Ok(ControlFlow::<()>::Continue(()))
    })?;
    let bounds = Bounds { measure: Measure::Traversal, upper: lower.value, lower };
    Ok(Synthesis { method: proof.ok_or(Stop::Fault)?, bounds: Some(bounds), exact: None })
}

/// The bound within which `method` proves containment.
fn bound_of(method: Method) -> Option<(Measure, u64)> {
    match method {
        Method::SameLabels(_) | Method::Simulation(_) => Some((Measure::Delay, 0)),
        Method::Bounded(view, bound) => Some((view.measure(), bound.into())),
        Method::Product { delay } => Some((Measure::Delay, delay)),
        _ => None,
    }
}

/// The product resynchronizer, a delay that is needed and one that is enough; `None` if runs disagree.
fn from_product(problem: &Problem, meter: &mut Meter) -> Result<Option<(Transducer, LowerBound, u64)>, Stop> {
    let right = &problem.right.plain;
    let Outputs::Agree(agreeing) = compare_outputs(&problem.left.plain, right, meter)? else {
        return Ok(None);
    };
    let (mut needed, mut enough) = (LowerBound::default(), 0);
    if let Some((delay, run)) = agreeing.largest_delay() {
        let graph = OriginGraph::of_run(run);
        needed.raise(
            nearest(&right.machine, &graph, Measure::Delay, meter)?.ok_or(Stop::Fault)?.distance,
            &graph,
        );
        enough = delay;
    }
    let (machine, symbols) = resynchronizer_of(&agreeing, problem.symbols, meter)?;
    Ok(Some((fold(&machine, symbols, meter)?, needed, enough)))
}

/// The exact regular resynchronizer of one-way machines that have an exact rational one.
pub fn exact_regular(problem: &Problem, context: &mut Context) -> Result<Regular, Stop> {
    let symbols = problem.symbols;
    let left = Crossings::new(problem.left.two_way(context)?, symbols.id_limit(), context)?;
    let right = Crossings::new(problem.right.two_way(context)?, symbols.id_limit(), context)?;
    match two_way::synthesize([&left, &right], false, symbols, context)? {
        two_way::Synthesis::Found(regular) => Ok(regular),
        // All runs on one input are within a bounded delay of each other.
        two_way::Synthesis::Crosses(_) => Err(Stop::Fault),
    }
}
