//! The pairs that only one side has, as a transducer.

use resync_machines::forms::explicit::Flags;
use resync_machines::kinds::transducer::{Final, Output, Parts, Transition};
use resync_machines::terms::Count;
use resync_machines::{Body, Error, Meter, Side, State, Stop, Transducer, id};

use super::{Lister, unless_exhausted};
use crate::operations::fold;
use crate::outcome::Listed;
use crate::search::delay::DelayFollower;
use crate::search::difference::exact_difference;
use crate::strategy::Goal;
use crate::universe::FEWEST;

impl Lister<'_> {
    /// `None` if they are not known exactly.
    pub fn lone_pairs(
        &self,
        side: Side,
        listed: &Listed,
        meter: &mut Meter,
    ) -> Result<Option<Transducer>, Error> {
        if let Some(Count::Exactly(_)) = listed.pairs[side] {
            return unless_exhausted(of_list(side, listed, meter));
        }
        let has_classes =
            self.comparison.machines.iter().any(|machine| matches!(machine.body, Body::Symbolic(_)));
        if has_classes || !matches!(self.comparison.goal, Goal::Pairs) || self.comparison.should_keep_flags()
        {
            return Ok(None);
        }
        let Some(prepared) = unless_exhausted(self.comparison.prepared(
            Flags::Kept(&[]),
            self.comparison.listing_sample(FEWEST),
            meter,
        ))?
        else {
            return Ok(None);
        };
        // With no bound on the delay, a run that is unmatched is lacking.
        let [contained, other] = side.first(prepared.forms.each_ref());
        let runs = unless_exhausted(exact_difference(
            &contained.plain,
            DelayFollower::new(&other.plain, u32::MAX),
            self.steps_per_pass,
            meter,
        ))?;
        let Some(runs) = runs
            .flatten()
            .filter(|_| prepared.universe.fresh.is_empty() && prepared.universe.sampled.is_empty())
        else {
            return Ok(None);
        };
        unless_exhausted(fold(&runs.machine, prepared.symbols, meter))
    }
}

/// A tree of the inputs, which writes at its ends.
fn of_list(side: Side, listed: &Listed, meter: &mut Meter) -> Result<Transducer, Stop> {
    let (mut parts, mut children) =
        (Parts { initial: vec![State(0)], ..Parts::default() }, hashbrown::HashMap::new());
    for entry in listed.entries.iter().filter(|entry| !entry.only[side].is_empty()) {
        let mut state = State(0);
        for name in &entry.input {
            let next = State(id(children.len() + 1)?);
            state = *children.entry((state, parts.symbols.intern(name)?)).or_insert(next);
        }
        for lone in &entry.only[side] {
            meter.tick(entry.input.len() + lone.output.len())?;
            let word: Vec<_> =
                lone.output.iter().map(|name| parts.symbols.intern(name)).collect::<Result<_, _>>()?;
            parts.finals.push(Final::new(state, parts.outputs.word(&word)?));
        }
    }
    let transitions: Vec<_> = children
        .iter()
        .map(|(&(from, read), &to)| (from, Transition::new(read, Output::EMPTY, to)))
        .collect();
    Transducer::new(parts, children.len() + 1, &transitions, meter)
}
