//! The flags that say what a comparison is about.

use resync_machines::Error;

use super::{Command, Options, usage};
use crate::machine::Machine;
use crate::query::Tolerance;

const DEFAULT_TOLERANCE: f64 = 1e-5;

impl Options {
    /// Fails if the flags of `command` contradict each other.
    pub(super) fn check(&self, command: Command) -> Result<(), Error> {
        let origins = [
            self.origin,
            self.delay.is_some(),
            self.lag.is_some(),
            self.traversal.is_some(),
            self.up_to.is_some(),
        ];
        let ways = origins.into_iter().filter(|&is_given| is_given).count();
        let message = match command {
            _ if ways > 1 => "only one of --origin, --delay, --lag, --traversal and --up-to can be used",
            Command::Subset | Command::Equiv if ways > 0 && self.uses_weights() => {
                "weights are compared without origins"
            }
            Command::Subset | Command::Equiv | Command::Diff
                if self.tolerance.is_some() && !self.uses_weights() =>
            {
                "--tolerance needs --weights or --best"
            }
            _ => return Ok(()),
        };
        Err(usage(message))
    }

    pub(super) fn uses_weights(&self) -> bool {
        self.weights || self.best
    }

    /// What is compared where origins are not.
    pub(super) fn weighing(&self) -> Tolerance<'static> {
        let tolerance = self.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        match *self {
            Options { best: true, .. } => Tolerance::Best(tolerance),
            Options { weights: true, .. } => Tolerance::Weights(tolerance),
            _ => Tolerance::Any,
        }
    }

    /// `given` is the machine of `--up-to`.
    pub(super) fn tolerance<'a>(&self, given: Option<&'a Machine>) -> Tolerance<'a> {
        match *self {
            Options { delay: Some(bound), .. } => Tolerance::Delay(bound),
            Options { lag: Some(bound), .. } => Tolerance::Lag(bound),
            Options { traversal: Some(bound), .. } => Tolerance::Traversal(bound),
            Options { origin: true, .. } => Tolerance::Origin,
            _ => given.map_or(self.weighing(), Tolerance::UpTo),
        }
    }
}
