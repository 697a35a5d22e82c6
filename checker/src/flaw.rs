//! Why a check did not pass.

use resync_machines::{Error, Stop};

use crate::rules::Rule;

#[derive(Debug)]
pub enum Flaw {
    /// The certificate is for this many machines, and another number was given.
    MachineCount(usize),
    /// It is for another machine than the one with this index.
    OtherMachine(usize),
    Broken(Rule),
    /// A machine could not be brought into the form that the proof is about.
    Unprepared(Box<Error>),
    /// The check did not come to its end, so it neither accepts nor rejects.
    Stopped(Stop),
}

impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Flaw::Unprepared(Box::new(error))
    }
}

impl From<Rule> for Flaw {
    fn from(rule: Rule) -> Self {
        Flaw::Broken(rule)
    }
}

impl From<Stop> for Flaw {
    fn from(stop: Stop) -> Self {
        Flaw::Stopped(stop)
    }
}

pub type Checked<T = ()> = Result<T, Flaw>;

pub(crate) fn require(holds: bool, otherwise: Rule) -> Checked {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

pub(crate) fn item<T>(list: &[T], index: impl TryInto<usize>) -> Checked<&T> {
    index.try_into().ok().and_then(|index| list.get(index)).ok_or(Flaw::Broken(Rule::NoSuchNumber))
}
