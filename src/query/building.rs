//! Machines that are made of others.

use resync_engine::budget::Budget;
use resync_engine::operations::{self, Tape};
use resync_machines::kinds::weights;
use resync_machines::{Body, Error};

use crate::machine::Machine;

impl Machine {
    /// The transducer that runs this one, and then `second` on its output. A letter has the origin of its origin.
    ///
    /// It is one-way if both are, and then a pair of runs weighs the sum of the two. Before a two-way `second`, this
    /// machine must not be able to write without end on one input.
    pub fn compose(&self, second: &Machine, budget: &Budget) -> Result<Machine, Error> {
        operations::compose(&self.0, &second.0, &mut budget.meter()).map(|body| self.built(body))
    }

    /// The one-way transducer with the input and the output of each pair swapped, at the same weight.
    pub fn invert(&self, budget: &Budget) -> Result<Machine, Error> {
        operations::invert(&self.0, &mut budget.meter()).map(|body| self.built(body))
    }

    /// The one-way transducer that copies the inputs of this one, or the outputs of a one-way one. A word weighs what its
    /// lightest run does.
    pub fn project(&self, tape: Tape, budget: &Budget) -> Result<Machine, Error> {
        operations::project(&self.0, tape, &mut budget.meter()).map(|body| self.built(body))
    }

    fn built(&self, body: Body) -> Machine {
        let mut machine = resync_machines::machine::Machine { labels: self.0.labels, ..body.into() };
        machine.warnings.extend(machine.has_weights().then(|| weights::IGNORED.to_owned()));
        Machine(machine.into())
    }
}
