//! Machines run with exact counters: under a cap on all words, or with no cap on one word.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};
use resync_machines::kinds::counter::{Minsky, Oca};
use resync_machines::{Interner, Meter, State, Step, Stop, Symbol, id};

use super::coarse::Coarse;
use crate::context::Context;
use crate::search::inclusion::{Arrival, Follower};
use crate::search::lookahead::Next;
use crate::search::pumping::Piece;

/// A one-counter automaton with its counter capped, which makes it an NFA.
pub struct Capped<'a> {
    oca: &'a Oca,
    cap: u64,
    configurations: Interner<(State, u64)>,
}

/// The configuration after the end of an accepted word.
const ACCEPTED: u64 = u64::MAX;

impl<'a> Capped<'a> {
    pub fn new(oca: &'a Oca, cap: u64) -> Self {
        Capped { oca, cap, configurations: Interner::default() }
    }

    pub fn configuration(&self, number: u64) -> (State, u64) {
        self.configurations[number as usize]
    }

    fn after(
        &self,
        (state, counter): (State, u64),
        letter: Symbol,
    ) -> impl Iterator<Item = (State, u64)> + use<'a> {
        let cap = u128::from(self.cap);
        self.oca.reading(state, letter).filter_map(move |rule| {
            Some((rule.to, rule.label.on(counter).filter(|&next| next <= cap)? as u64))
        })
    }

    /// Adds these configurations, and all that silent moves reach from them.
    fn close(
        &mut self,
        mut open: Vec<(State, u64)>,
        into: &mut Vec<u64>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let mut seen = HashSet::new();
        while let Some(configuration) = open.pop() {
            meter.tick(4)?;
            if seen.insert(configuration) {
                into.push(id(self.configurations.insert_full(configuration).0)?.into());
                open.extend(self.after(configuration, Symbol::NONE));
            }
        }
        Ok(())
    }
}

impl Follower for Capped<'_> {
    fn start(&mut self, _: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop> {
        self.close(self.oca.initial.iter().map(|&state| (state, 0)).collect(), into, meter)
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let mut configurations = set.iter().map(|&number| self.configuration(number));
        if step.read == Symbol::RIGHT_END {
            let accepts = configurations.any(|(state, counter)| self.oca.is_final(state, counter == 0));
            arrival.into.extend(accepts.then_some(ACCEPTED));
            return Ok(());
        }
        let open = configurations.flat_map(|configuration| self.after(configuration, step.read)).collect();
        self.close(open, arrival.into, meter)
    }
}

/// The letters read, the state and the counter.
pub type Moment = (usize, State, u64);

/// The accepting run on `word` whose counter peaks lowest; `None` proves that the word is rejected.
///
/// This is Dijkstra's algorithm on the peak. Silent loops can make the configurations infinite, so
/// each time their number has quadrupled, a coarse counter is asked to show that none accepts.
pub fn least_run(oca: &Oca, word: &[Symbol], context: &mut Context) -> Result<Option<Vec<Moment>>, Stop> {
    let mut parents: HashMap<Moment, Option<Moment>> = HashMap::new();
    let mut open: BinaryHeap<_> =
        oca.initial.iter().map(|&state| (Reverse(0), (0, state, 0), None)).collect();
    let (mut coarse, mut next_attempt) =
        (Coarse::finer_and_finer(oca), 4 * (word.len() + 1) * oca.state_names.len());
    while let Some((Reverse(peak), moment @ (position, state, counter), parent)) = open.pop() {
        context.tick(4)?;
        u64::try_from(peak).map_err(|_| Stop::Overflow)?;
        if parents.try_insert(moment, parent).is_err() {
            continue;
        }
        if position == word.len() && oca.is_final(state, counter == 0) {
            let mut run: Vec<Moment> =
                std::iter::successors(Some(moment), |moment| parents[moment]).collect();
            run.reverse();
            return Ok(Some(run));
        }
        let letters = word.get(position).into_iter().chain([&Symbol::NONE]);
        for rule in letters.flat_map(|&letter| oca.reading(state, letter)) {
            if let Some(next) = rule.label.on(counter) {
                let position = position + usize::from(rule.read.is_letter());
                open.push((Reverse(peak.max(next)), (position, rule.to, next as u64), Some(moment)));
            }
        }
        if parents.len() > next_attempt {
            let whole = [Piece { items: word.to_vec(), is_pumped: false }];
            if coarse.next().ok_or(Stop::Overflow)?.is_unbounded(&whole, context)? {
                return Ok(None);
            }
            next_attempt = next_attempt.saturating_mul(4);
        }
    }
    Ok(None)
}

/// A state, and the value of each counter.
type Valuation = (State, Vec<u64>);

/// The first `limit` configurations of a Minsky machine, nearest first, and whether they are all.
pub fn reachable(
    minsky: &Minsky,
    start: &[u64],
    limit: usize,
    meter: &mut Meter,
) -> Result<(Vec<Valuation>, bool), Stop> {
    let mut seen: Interner<_> = minsky.initial.iter().map(|&state| (state, start.to_vec())).collect();
    let mut next = 0;
    while let Some((state, values)) = seen.get_index(next).filter(|_| seen.len() <= limit).cloned() {
        for rule in minsky.leaving(state) {
            meter.tick(4 + values.len())?;
            let (mut values, counter) = (values.clone(), rule.read.letter_number());
            if let Some(value) = rule.label.update().on(values[counter]) {
                values[counter] = u64::try_from(value).map_err(|_| Stop::Overflow)?;
                seen.insert((rule.to, values));
            }
        }
        next += 1;
    }
    let is_complete = seen.len() <= limit;
    Ok((seen.into_iter().take(limit).collect(), is_complete))
}
