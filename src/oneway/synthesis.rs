//! Resynchronizers for a pair whose containment is proved (Bose, Krishna, Muscholl, Penelle and
//! Puppis, "On Synthesis of Resynchronizers for Transducers", MFCS 2019, section 4).
//!
//! If all runs on one input agree, as they do for functional machines, the product is an exact
//! resynchronizer: it reads the right machine's synchronized word and writes the left one's.
//! Otherwise the bound that proved containment is a resynchronizer. Either way the least bound is
//! found by bisection, in which each failed probe raises the lower end to what its witness needs.

use super::containment::{Containment, Decision, Goal, Method};
use super::product::{Agreeing, Outputs, compare_outputs};
use crate::budget::{Meter, Stop};
use crate::machine::Body;
use crate::machine::letters::{Draft, Step};
use crate::machine::origin::{Measure, OriginGraph};
use crate::machine::replay::nearest;
use crate::machine::spelling::fold;
use crate::machine::symbol::{INPUT_TAG, OUTPUT_TAG, Symbol, Symbols};

pub struct Synthesis {
    pub resynchronizer: Body,
    pub measure: Measure,
    /// A bound that works.
    pub bound: u64,
    /// False if the budget ran out before smaller bounds were ruled out.
    pub is_least: bool,
}

/// `proof` is how [`Goal::Resynchronizable`] was shown.
pub fn synthesize(
    pair: &mut Containment,
    proof: Method,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<Synthesis, Stop> {
    meter.announce("building the product resynchronizer".to_owned());
    let (explicit, measure, mut lower, mut upper) = match (from_product(pair, symbols, meter), proof) {
        (Ok(Some((explicit, lower, upper))), _) => (Some(explicit), Measure::Delay, lower, upper),
        (
            Ok(None) | Err(Stop::Time | Stop::Cancelled | Stop::Memory | Stop::Size),
            Method::Bounded(view, bound),
        ) => (None, view.measure(), 0, u64::from(bound)),
        (Ok(None), _) => return Err(Stop::Unconfirmed),
        (Err(stop), _) => return Err(stop),
    };
    lower = lower.max(pair.need(measure));
    // The lower end is often the answer, so it is the first probe.
    let mut probe = lower;
    while lower < upper {
        match pair.decide(Goal::Within(measure, probe), meter) {
            Ok(Decision::Holds(Method::Bounded(_, bound))) => upper = u64::from(bound),
            Ok(Decision::Holds(_)) => upper = probe,
            Ok(Decision::Fails(_, witness)) => lower = witness.nearest.ok_or(Stop::Unconfirmed)?.distance,
            Ok(Decision::Drifts(_)) | Err(Stop::Unconfirmed) => return Err(Stop::Unconfirmed),
            Err(_) => break,
        }
        lower = lower.max(pair.need(measure));
        probe = lower.midpoint(upper);
    }
    let resynchronizer = explicit.unwrap_or(Body::Bound(measure, upper));
    Ok(Synthesis { resynchronizer, measure, bound: upper, is_least: lower == upper })
}

/// The product resynchronizer, a delay that is needed and one that is enough; `None` if runs disagree.
fn from_product(
    pair: &Containment,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<Option<(Body, u64, u64)>, Stop> {
    let Outputs::Agree(agreeing) = compare_outputs(pair.views.left, pair.views.right, meter)? else {
        return Ok(None);
    };
    let (mut needed, mut enough) = (0, 0);
    if let Some((delay, run)) = agreeing.largest_delay() {
        let replayed = nearest(&pair.views.right.machine, &OriginGraph::of_run(run), Measure::Delay, meter)?;
        (needed, enough) = (replayed.ok_or(Stop::Unconfirmed)?.distance, delay);
    }
    Ok(Some((relabel(&agreeing, symbols, meter)?, needed, enough)))
}

fn relabel(agreeing: &Agreeing, symbols: &Symbols, meter: &mut Meter) -> Result<Body, Stop> {
    let product = &agreeing.product;
    let mut tagged = Symbols::default();
    let (as_input, as_output) = (tagged.absorb(symbols, INPUT_TAG)?, tagged.absorb(symbols, OUTPUT_TAG)?);
    let mut draft = Draft::new(product.graph.states());
    let sink = draft.fresh()?;
    for (from, arc) in agreeing.edges() {
        meter.tick(1)?;
        let [left, right] = product.steps(&arc).map(|step| step.unwrap_or(Step::entering(arc.to)));
        let outputs = Step { read: as_output.of(right.write), write: as_output.of(left.write), to: arc.to };
        let step = match as_input.of(left.read) {
            Symbol::NONE => outputs,
            Symbol::RIGHT_END => Step::accept(sink),
            letter => Step { read: letter, write: letter, to: draft.before(outputs)? },
        };
        draft.add(from, step);
    }
    let machine = draft.finish(&product.initial, sink, meter)?;
    Ok(Body::Rational(fold(&machine, tagged, meter)?))
}
