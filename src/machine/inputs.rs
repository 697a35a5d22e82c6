//! Sets of inputs, to which a comparison is confined or which it leaves out.

use std::io::Read;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::MachineOrWords;
use resync_machines::Error;
use resync_machines::forms::inputs::{InputSet, Keep, Restricted};

use super::{Machine, ReadOptions};

/// The inputs that a one-way machine accepts, or those that spell a word of a list.
#[derive(Clone, Debug)]
pub struct Inputs(Members);

#[derive(Clone, Debug)]
enum Members {
    AcceptedBy(Machine),
    /// Sorted and distinct.
    Words(Vec<String>),
}

impl From<Machine> for Inputs {
    fn from(machine: Machine) -> Self {
        Inputs(Members::AcceptedBy(machine))
    }
}

impl<T: Into<String>> FromIterator<T> for Inputs {
    fn from_iter<I: IntoIterator<Item = T>>(words: I) -> Self {
        Inputs(Members::Words(words.into_iter().map(Into::into).sorted_unstable().dedup().collect()))
    }
}

impl Inputs {
    /// The one-way transducers of a comparison, on these inputs alone. Formulas over bits are spelled out, over the
    /// bits of the pair and of these inputs.
    pub fn only(&self, pair: [&Machine; 2], budget: &Budget) -> Result<[Machine; 2], Error> {
        Ok(self.restrict(pair, Keep::Inside, budget)?.map(|restricted| Machine(restricted.machine.into())))
    }

    /// The same, on all other inputs.
    pub fn except(&self, pair: [&Machine; 2], budget: &Budget) -> Result<[Machine; 2], Error> {
        Ok(self.restrict(pair, Keep::Outside, budget)?.map(|restricted| Machine(restricted.machine.into())))
    }

    /// Those that it lists, unless it is a machine.
    pub(crate) fn words(&self) -> Option<&[String]> {
        if let Members::Words(words) = &self.0 { Some(words) } else { None }
    }

    pub(crate) fn machine_mut(&mut self) -> Option<&mut Machine> {
        if let Members::AcceptedBy(machine) = &mut self.0 { Some(machine) } else { None }
    }

    pub(crate) fn has_sets_of_letters(&self) -> bool {
        matches!(&self.0, Members::AcceptedBy(machine) if machine.has_sets_of_letters())
    }

    pub(crate) fn restrict(
        &self,
        pair: [&Machine; 2],
        keep: Keep,
        budget: &Budget,
    ) -> Result<[Restricted; 2], Error> {
        let set = match &self.0 {
            Members::AcceptedBy(machine) => InputSet::AcceptedBy(&machine.0),
            Members::Words(words) => InputSet::Words(words),
        };
        let pair = pair.map(|machine| &*machine.0);
        let [left, right] = resync_engine::threads::on_two_threads(|side| {
            pair[side].restricted(&pair, set, keep, &mut budget.meter())
        });
        Ok([left?, right?])
    }
}

impl ReadOptions {
    /// Reads a machine, or else a list with a word on each line. Messages call it `name`.
    pub fn read_inputs(&self, reader: impl Read, name: &str, budget: &Budget) -> Result<Inputs, Error> {
        Ok(Inputs(match self.borrowed(None).read_machine_or_words(reader, name, &mut budget.meter())? {
            MachineOrWords::Machine(machine) => Members::AcceptedBy(Machine(machine.into())),
            MachineOrWords::Words(words) => Members::Words(words),
        }))
    }
}
