//! The directions of a question race each other, on a thread each.

use resync_machines::{Cause, Error, ErrorKind, Side, Stop};

use crate::context::Context;
use crate::outcome::{Finding, Unknown};
use crate::strategy::scheduler::race;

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
pub fn decide_each(
    directions: &[Side],
    context: &mut Context,
    decide: &(dyn Fn(Side, &mut Context) -> Direction + Sync),
) -> Result<Finding, Failure> {
    let direction = |side: Side, context: &mut Context| {
        decide(side, context).map_err(|(stop, explored)| {
            let place = format!(" on {} in {}", side.name(), side.other().name());
            Unknown::new(stop, &place, &explored, context).map_or_else(Failure::Error, Failure::Unknown)
        })
    };
    let is_decisive = |found: &_| !matches!(found, Ok(Finding::Contained(_)) | Err(Failure::Unknown(_)));
    race(directions[0], directions.get(1).copied(), context, direction, is_decisive).unwrap_or_else(
        |results| {
            let (mut methods, mut unknowns) = (Vec::new(), Vec::new());
            for found in results {
                match found {
                    Ok(Finding::Contained(proofs)) => methods.extend(proofs),
                    Err(Failure::Unknown(unknown)) => unknowns.push(unknown),
                    decisive => return decisive,
                }
            }
            unknowns
                .into_iter()
                .reduce(Unknown::beside)
                .map_or(Ok(Finding::Contained(methods)), |unknown| Err(Failure::Unknown(unknown)))
        },
    )
}
