//! A pair of machines in the forms that the searches need, each made when it is first asked for.

use std::cell::OnceCell;

use super::delay::DelayFollower;
use super::inclusion::unmatched_run;
use super::lookahead::Indexed;
use crate::budget::{Meter, Stop};
use crate::machine::letters::{LetterMachine, Step};
use crate::machine::origin::Measure;

/// The machines as a ladder sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Delay,
    InvertedDelay,
    Lag,
}

impl View {
    pub fn of(measure: Measure) -> View {
        if measure == Measure::Lag { View::Lag } else { View::Delay }
    }

    pub fn measure(self) -> Measure {
        if self == View::Lag { Measure::Lag } else { Measure::Delay }
    }

    pub fn name(self) -> &'static str {
        if self == View::InvertedDelay { "input delay" } else { self.measure().name() }
    }
}

pub struct Views<'a> {
    pub left: &'a Indexed,
    pub right: &'a Indexed,
    inverted: OnceCell<[Indexed; 2]>,
    synchronized: OnceCell<[Indexed; 2]>,
}

impl<'a> Views<'a> {
    pub fn new(left: &'a Indexed, right: &'a Indexed) -> Self {
        Views { left, right, inverted: OnceCell::new(), synchronized: OnceCell::new() }
    }

    /// A left run whose input the right machine rejects.
    pub fn run_outside_domain(&self, meter: &mut Meter) -> Result<Option<Vec<Step>>, Stop> {
        let [left, right] =
            self.transformed(|machine, meter| machine.relabelled(Step::muted, meter), meter)?;
        let Some(mut run) = unmatched_run(&left, DelayFollower::new(&right, 0), meter)? else {
            return Ok(None);
        };
        for index in 1..run.len() {
            let arcs = self.left.machine.reading(run[index - 1].to, run[index].read);
            meter.tick(arcs.len())?;
            run[index] = *arcs.iter().find(|arc| arc.to == run[index].to).ok_or(Stop::Unconfirmed)?;
        }
        Ok(Some(run))
    }

    pub fn machines(&self, view: View, meter: &mut Meter) -> Result<[&Indexed; 2], Stop> {
        let cell = match view {
            View::Delay => return Ok([self.left, self.right]),
            View::InvertedDelay => &self.inverted,
            View::Lag => &self.synchronized,
        };
        if let Some(machines) = cell.get() {
            return Ok(machines.each_ref());
        }
        let machines = match view {
            View::Lag => self.transformed(LetterMachine::synchronized, meter)?,
            _ => self.transformed(|machine, meter| machine.relabelled(Step::inverted, meter), meter)?,
        };
        Ok(cell.get_or_init(|| machines).each_ref())
    }

    fn transformed(
        &self,
        transform: impl Fn(&LetterMachine, &mut Meter) -> Result<LetterMachine, Stop>,
        meter: &mut Meter,
    ) -> Result<[Indexed; 2], Stop> {
        let mut one = |machine: &Indexed| machine.sibling(transform(&machine.machine, meter)?, meter);
        Ok([one(self.left)?, one(self.right)?])
    }
}
