//! What a procedure that may call a solver works in. One that calls none takes a bare [`Meter`].

use std::ops::{Deref, DerefMut};
use std::sync::OnceLock;

use resync_encodings::{Encoding, Halt, Solvers, Usage, z3};
use resync_machines::limits::Inability;
use resync_machines::{Meter, Metered, Stop};

use crate::budget::Budget;
use crate::tuning::STEPS_FOR_SAT;

/// One thread's meter, with the solvers of its budget and the account of their work.
pub struct Context<'a> {
    meter: Meter<'a>,
    pub budget: &'a Budget,
    pub usage: Usage,
}

/// Why work that holds the solvers ended.
pub enum Interruption {
    Solver(Halt),
    Native(Stop),
}

impl From<Halt> for Interruption {
    fn from(halt: Halt) -> Self {
        Interruption::Solver(halt)
    }
}

impl From<Stop> for Interruption {
    fn from(stop: Stop) -> Self {
        Interruption::Native(stop)
    }
}

type Work<'w> = Box<dyn FnOnce(&mut Solvers, &mut Meter) -> Result<(), Interruption> + 'w>;

impl<'a> Context<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Context { meter: budget.meter(), budget, usage: Usage::default() }
    }

    /// Lends `work` the solvers, under this thread's limits and in its slice. Their steps count as its own.
    pub fn solve<T>(
        &mut self,
        work: impl FnOnce(&mut Solvers, &mut Meter) -> Result<T, Interruption>,
    ) -> Result<T, Stop> {
        // The rest is thus compiled once.
        let mut answer = None;
        self.lend_solvers(Box::new(|solvers, meter| work(solvers, meter).map(|found| answer = Some(found))))?;
        answer.ok_or(Stop::Fault)
    }

    fn lend_solvers(&mut self, work: Work) -> Result<(), Stop> {
        let (limits, race, slice) = (self.limits, self.race, self.slice());
        // Memory is back below its limit once the solver has let go, so the cause is kept when it is first seen.
        let cause = OnceLock::new();
        let should_stop = || {
            let is_cut_off = race.is_some_and(|race| race.earliest_cutoff() != u64::MAX);
            let checked = limits.check().and_then(|()| match z3::memory_of_processes() {
                0 => Ok(()),
                bytes => limits.check_memory(bytes),
            });
            if let Some(stop) = checked.err().or(is_cut_off.then_some(Stop::Cutoff)) {
                cause.get_or_init(|| stop);
            }
            cause.get().is_some()
        };
        let mut solvers =
            Solvers::new(self.budget.encoding, self.budget.dump.as_ref(), limits.deadline(), &should_stop);
        solvers.limit_steps(slice);
        let result = work(&mut solvers, &mut self.meter);
        self.usage.absorb(&solvers.usage);
        self.meter.advance_to(self.meter.steps() + solvers.steps());
        result.map_err(|interruption| match interruption {
            Interruption::Native(stop) => stop,
            Interruption::Solver(halt) => match halt {
                Halt::Interrupted => cause.get().copied().or(limits.check().err()).unwrap_or(Stop::Slice),
                Halt::GaveUp => cause.get().copied().unwrap_or(Stop::Unable(Inability::Z3GaveUp)),
                Halt::NeedsZ3 => Stop::Unable(Inability::Z3IsMissing),
                Halt::NeedsSolver => Stop::Unable(Inability::SeveralCounters),
                Halt::Inconclusive => Stop::Unable(Inability::OnlyFindsWitnesses),
                Halt::Overflow => Stop::Overflow,
                Halt::Dump(cause) => Stop::Dump(cause),
                Halt::Fault => Stop::Fault,
            },
        })
    }

    /// As [`Context::solve`], for a question that must be decided. SAT only finds witnesses, so it gets a
    /// turn at that, and then `auto` takes over.
    pub fn decide<T>(&mut self, ask: impl Fn(&mut Solvers) -> Result<T, Halt>) -> Result<T, Stop> {
        let is_sat = self.budget.encoding == Encoding::Sat;
        let slice = if is_sat { STEPS_FOR_SAT } else { u64::MAX };
        match self.with_slice(slice, |context| context.solve(|solvers, _| Ok(ask(solvers)?))) {
            Err(Stop::Slice | Stop::Unable(Inability::OnlyFindsWitnesses)) if is_sat => {
                self.usage.handed_over = Some("SAT found no witness, and cannot show that there is none");
                self.solve(|solvers, _| Ok(solvers.conclusively(&ask)?))
            }
            answer => answer,
        }
    }
}

impl<'a> Metered<'a> for Context<'a> {
    fn meter(&mut self) -> &mut Meter<'a> {
        &mut self.meter
    }
}

impl<'a> Deref for Context<'a> {
    type Target = Meter<'a>;

    fn deref(&self) -> &Meter<'a> {
        &self.meter
    }
}

impl DerefMut for Context<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.meter
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use resync_encodings::{GOAL, Network, SOURCE, zero_run};

    use super::*;

    #[test]
    fn a_solver_that_gives_up_at_a_limit_reports_the_limit() {
        let budget = Budget::unlimited().with_memory(1 << 20).with_encoding(Encoding::Sat);
        // The first look at the memory is due after some time.
        std::thread::sleep(Duration::from_millis(30));
        let mut network = Network::new(1);
        network.add(SOURCE, GOAL, [0]);
        let stop = Context::new(&budget).solve(|solvers, _| {
            assert_eq!(zero_run(&network, solvers).err(), Some(Halt::Interrupted));
            Err::<(), _>(Halt::GaveUp.into())
        });
        assert_eq!(stop, Err(Stop::Memory { mebibytes: 1 }));
    }
}
