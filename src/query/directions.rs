//! The directions of a question race each other, on a thread each.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use resync_engine::context::Context;
use resync_engine::outcome::{Finding, Unknown};
use resync_engine::threads::on_two_threads;
use resync_machines::error::{Error, ErrorKind};
use resync_machines::limits::{Race, Stop};
use resync_machines::terms::{Cause, Side};

/// A finding, or what stopped the work with clauses on how far it had got.
pub type Direction = Result<Finding, (Stop, String)>;

/// Why a comparison has no finding.
pub enum Failure {
    Unknown(Unknown),
    Error(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error { kind: ErrorKind::Exhausted, cause, message, .. } => {
                Failure::Unknown(Unknown { cause: cause.unwrap_or(Cause::Fault), reason: message })
            }
            _ => Failure::Error(error),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Failure::Unknown(Unknown {
            cause: stop.cause(),
            reason: format!("{stop} while the machines were being prepared"),
        })
    }
}

/// The counterexample that is found in the fewest steps; else every unknown; else the proofs.
pub fn race(
    directions: &[Side],
    context: &mut Context,
    decide: impl Fn(Side, &mut Context) -> Direction + Sync,
) -> Result<Finding, Failure> {
    let (budget, cutoff) = (context.budget, AtomicU64::new(u64::MAX));
    let direction = |thread: usize| {
        let (side, mut context) = (directions[thread], Context::new(budget));
        context.race = Some(Race { thread, cutoff: &cutoff, outer_cutoff: None });
        let found = decide(side, &mut context);
        context.announce(String::new());
        if let Ok(Finding::Refuted(_)) = found {
            cutoff.fetch_min(context.steps(), Relaxed);
        }
        let place = format!(" on {} in {}", side.name(), side.other().name());
        let found = found.map_err(|(stop, explored)| Unknown::new(stop, &place, &explored, &context));
        (found, context.steps(), context.usage)
    };
    let results = if directions.len() == 2 { on_two_threads(direction).into() } else { vec![direction(0)] };
    let (mut findings, mut unknowns) = (Vec::new(), Vec::new());
    for (found, steps, usage) in results {
        context.usage.absorb(&usage);
        let total = context.steps() + steps;
        context.advance_to(total);
        match found {
            Ok(finding) => findings.push((steps, finding)),
            Err(unknown) => unknowns.push(unknown?),
        }
    }
    let (mut methods, mut decisive) = (Vec::new(), Vec::new());
    for (steps, finding) in findings {
        match finding {
            Finding::Contained(own) => methods.extend(own),
            other => decisive.push((steps, other)),
        }
    }
    match (decisive.into_iter().min_by_key(|&(steps, _)| steps), unknowns.into_iter().reduce(Unknown::beside))
    {
        (Some((_, finding)), _) => Ok(finding),
        (None, Some(unknown)) => Err(Failure::Unknown(unknown)),
        (None, None) => Ok(Finding::Contained(methods)),
    }
}
