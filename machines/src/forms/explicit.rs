//! The procedures know neither flag diacritics, nor formulas over bits, nor registers. In an *explicit* transducer those
//! are multiplied out as far as the question needs. It may still have sets of characters and wildcards, for which
//! a question picks representatives.

use std::borrow::Cow;

use itertools::Itertools;

use crate::error::during;
use crate::kinds::flags::Flag;
use crate::kinds::symbolic::Coverage;
use crate::{Body, Error, Machine, Meter, Symbols, Transducer};

/// What is kept of the flag diacritics.
#[derive(Clone, Copy)]
pub enum Flags<'a> {
    /// The flags of these features are letters of the input, and are not obeyed. All others are multiplied out.
    Kept(&'a [String]),
    /// Only the runs on this input, with all flags obeyed. Those of the `shown` features are letters of it too.
    OnInput { input: &'a [String], shown: &'a [String] },
}

#[derive(Clone, Copy)]
pub struct Needs<'a> {
    pub flags: Flags<'a>,
    /// Beside a wildcard or a two-way machine, all letters are taken in any case.
    pub coverage: Coverage,
    /// Letters that the question tells apart, beyond those of its machines.
    pub named: &'a [&'a str],
}

impl Needs<'_> {
    /// Transducers with exactly the origin graphs of the machines.
    pub const EVERYTHING: Needs<'static> =
        Needs { flags: Flags::Kept(&[]), coverage: Coverage::All, named: &[] };
}

/// The explicit form of the transducer `machine`, which is among `all` those of a question.
pub fn explicit<'m>(
    machine: &'m Machine,
    all: &[&Machine],
    needs: Needs,
    meter: &mut Meter,
) -> Result<Cow<'m, Transducer>, Error> {
    let result = match (&machine.body, needs.flags) {
        (Body::Transducer(transducer), _) => return Ok(Cow::Borrowed(transducer)),
        (Body::Streaming(streaming), _) => return Ok(Cow::Borrowed(&streaming.two_way)),
        (Body::Flagged(flagged), Flags::Kept(kept)) => flagged.product(kept, meter),
        (Body::Flagged(flagged), Flags::OnInput { input, shown }) => {
            flagged.on_input(input, shown, meter).map(Cow::Owned)
        }
        (Body::Symbolic(symbolic), _) => {
            let automata = all.iter().filter_map(|machine| {
                if let Body::Symbolic(automaton) = &machine.body { Some(&**automaton) } else { None }
            });
            let is_plain = all.iter().all(|machine| !machine.has_wildcards() && !machine.is_two_way());
            let coverage = if is_plain { needs.coverage } else { Coverage::All };
            let named = letter_names(all).chain(needs.named.iter().copied()).collect_vec();
            let spelled = symbolic.instantiated(&automata.collect_vec(), &named, coverage, meter);
            spelled
                .map(Cow::Owned)
                .map_err(|error| during(error, "its sets of letters were being spelled out"))
        }
        _ => return Err(machine.is_not("a transducer")),
    };
    result.map_err(|error| machine.blamed_for(error))
}

pub fn explicit_pair<'m>(
    machines: [&'m Machine; 2],
    needs: Needs,
    meter: &mut Meter,
) -> Result<[Cow<'m, Transducer>; 2], Error> {
    Ok([explicit(machines[0], &machines, needs, meter)?, explicit(machines[1], &machines, needs, meter)?])
}

/// The letters that `machines` have one by one.
pub fn letter_names<'m>(machines: &[&'m Machine]) -> impl Iterator<Item = &'m str> {
    let by_name = machines.iter().filter(|machine| !matches!(machine.body, Body::Symbolic(_)));
    let tables =
        by_name.filter_map(|machine| machine.as_written().ok()).map(|transducer| &transducer.parts.symbols);
    tables.flat_map(Symbols::plain_names)
}

/// The features of `machines`, sorted.
pub fn features(machines: &[&Machine]) -> Vec<String> {
    let flagged = machines.iter().filter_map(|machine| machine.flagged());
    flagged.flat_map(|flagged| flagged.features()).sorted().dedup().cloned().collect()
}

/// Does a containment with flags as letters imply one with flags obeyed? Both machines must obey them alike, and no
/// letter may be mistaken for one.
pub fn may_keep_flags(machines: &[&Machine]) -> bool {
    machines.iter().filter_map(|machine| machine.flagged()?.convention).all_equal()
        && letter_names(machines).all(|name| Flag::parse(name).is_none())
        && machines.iter().all(|machine| !machine.is_two_way())
}

impl Machine {
    /// The transducer with exactly the origin graphs of this machine.
    pub fn transducer(&self, meter: &mut Meter) -> Result<Cow<'_, Transducer>, Error> {
        explicit(self, &[self], Needs::EVERYTHING, meter)
    }

    /// This machine, with flag diacritics and formulas multiplied out.
    pub fn explicit(&self, meter: &mut Meter) -> Result<Cow<'_, Machine>, Error> {
        if !matches!(self.body, Body::Flagged(_) | Body::Symbolic(_)) {
            return Ok(Cow::Borrowed(self));
        }
        Ok(Cow::Owned(self.with_transducer(self.transducer(meter)?.into_owned())))
    }

    /// Of the same file, and shown in the same way.
    pub fn with_transducer(&self, transducer: Transducer) -> Machine {
        Machine { file: self.file.clone(), labels: self.labels, ..Body::Transducer(transducer).into() }
    }
}
