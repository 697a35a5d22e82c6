//! Questions about machines with counters. Each gives its outcome, and its method in words.

use resync_engine::context::Context;
use resync_engine::counter::boundedness::Search;
use resync_engine::counter::intersection::intersect;
use resync_engine::counter::parikh::{accepting_run, offending_cycles};
use resync_engine::counter::unfolding::unfold;
use resync_engine::outcome::{Outcome, Unknown};
use resync_machines::kinds::counter::{Oca, Parikh};
use resync_machines::kinds::intersection::Intersection;
use resync_machines::{Error, Stop};

fn finished(
    found: Result<Outcome, Stop>,
    method: &str,
    explored: &str,
    context: &Context,
) -> Result<(Outcome, String), Error> {
    let outcome = found.or_else(|stop| Unknown::new(stop, "", explored, context).map(Outcome::Unknown))?;
    Ok((outcome, method.to_owned()))
}

pub fn nonempty(parikh: &Parikh, context: &mut Context) -> Result<(Outcome, String), Error> {
    finished(accepting_run(parikh, context).map(Outcome::Nonempty), "connected flow", "", context)
}

pub fn intersection(intersection: &Intersection, context: &mut Context) -> Result<(Outcome, String), Error> {
    let found = intersect(intersection, context).map(Outcome::Intersected);
    finished(found, "flows, refined by products", "", context)
}

pub fn regular(parikh: &Parikh, context: &mut Context) -> Result<(Outcome, String), Error> {
    finished(regularity(parikh, context), "cycles within a connected flow", "", context)
}

fn regularity(parikh: &Parikh, context: &mut Context) -> Result<Outcome, Stop> {
    if let Some(found) = offending_cycles(parikh, context)? {
        return Ok(Outcome::Irregular(found));
    }
    let set = parikh.accepting_set();
    match (!set.is_empty() && set.iter().all(|linear| linear.is_zero())).then(|| unfold(parikh, context)) {
        Some(Err(stop)) if stop.is_failure() => Err(stop),
        // The verdict stands even if the NFA is too large for the budget.
        nfa => Ok(Outcome::Regular(nfa)),
    }
}

pub fn bounded(oca: &Oca, context: &mut Context) -> Result<(Outcome, String), Error> {
    let mut search = Search::new(oca);
    let found = search.run(context).map(Outcome::Bounded);
    let (need, tried) = (search.need, search.tried.describe());
    let explored = format!(", with no rejected word found; no bound below {need} works{tried}");
    finished(found, "growing caps and pumping", &explored, context)
}
