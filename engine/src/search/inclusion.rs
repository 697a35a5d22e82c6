//! Does some run of a follower match every run of the left machine? A follower is the right machine as a
//! nondeterministic automaton over the left one's arcs.
//!
//! The search explores pairs of a left state and the set of follower configurations that match the
//! way there. A set that runs empty is a counterexample. A smaller set fails whenever a larger one
//! does, so only the minimal sets of each state are kept (De Wulf, Doyen, Henzinger and Raskin,
//! "Antichains", CAV 2006). Pairs are taken in order of the shortest whole run through them, which
//! keeps counterexamples short.

use std::collections::VecDeque;

use resync_machines::automata::sorted::make_set;
use resync_machines::{Meter, State, Step, Stop, id};

use super::antichain::{Antichain, SetId};
use super::lookahead::{Indexed, Next};
use crate::tuning::{FREE_PAIRS_PER_STATE, FREE_STEPS_PER_PAIR, STEPS_FOR_A_SHORTER_ONE};

/// In a machine with so many states the search mostly waits for memory, so it reads ahead for so many pairs.
const STATES_BEYOND_THE_CACHE: usize = 100_000;
const PAIRS_READ_AHEAD: usize = 32;

/// Where the left machine has arrived, and the set that collects the configurations which follow it there.
pub struct Arrival<'a> {
    pub ahead: Next,
    pub into: &'a mut Vec<u64>,
}

impl<'a> Arrival<'a> {
    #[inline]
    pub fn new(ahead: Next, into: &'a mut Vec<u64>) -> Self {
        Arrival { ahead, into }
    }
}

/// The right machine as an automaton over the steps of the left one. A configuration is 64 bits.
///
/// `ahead` tells what the left machine can do from the state that it has reached. A follower may
/// drop any configuration that cannot match it.
pub trait Follower {
    /// Those that tell configurations apart. The others are a weight, and a set has one member for a key.
    const KEY_BITS: u64 = u64::MAX;

    fn start(&mut self, ahead: Next, into: &mut Vec<u64>, meter: &mut Meter) -> Result<(), Stop>;

    /// The states whose arcs [`Follower::touch`] loads.
    fn states(&self) -> usize {
        0
    }

    /// Loads what following these configurations will need. It changes nothing but the cache.
    fn touch(&self, _set: &[u64]) {}

    /// Makes the silent moves that may come before the left machine's next input letter.
    /// The result is what [`Follower::follow`] gets for a step that reads.
    fn get_ready(&mut self, set: &[u64], arrival: Arrival, _: &mut Meter) -> Result<(), Stop> {
        arrival.into.extend_from_slice(set);
        Ok(())
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop>;
}

/// How a pair was reached: by an arc from an earlier pair, and then along a chain.
#[derive(Clone, Copy)]
struct Link {
    parent: Option<SetId>,
    arc: Step,
}

struct Search<'a, F> {
    left: &'a Indexed,
    follower: F,
    /// See [`FREE_PAIRS_PER_STATE`].
    free_steps_per_pair: u64,
    sets: Antichain,
    /// One for each of `sets`.
    links: Vec<Link>,
    /// The open pairs, by the length of the shortest run through them, from `shortest` up.
    open: VecDeque<VecDeque<(State, SetId)>>,
    shortest: usize,
    /// The shortest unmatched run so far, and its length.
    failure: Option<(usize, Link)>,
    set: Vec<u64>,
    spare: Vec<u64>,
}

/// An accepting run of `left` that `follower` cannot match, if there is one.
pub fn unmatched_run(
    left: &Indexed,
    follower: impl Follower,
    meter: &mut Meter,
) -> Result<Option<Vec<Step>>, Stop> {
    unmatched_run_with_free_steps(left, follower, FREE_STEPS_PER_PAIR, meter)
}

/// The same, where so many steps for each pair are not taken from the slice.
pub fn unmatched_run_with_free_steps<F: Follower>(
    left: &Indexed,
    follower: F,
    free_steps_per_pair: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<Step>>, Stop> {
    let lengths = left.machine.initial.iter().map(|state| left.machine.distance[state.index()] as usize);
    let mut search = Search {
        left,
        follower,
        free_steps_per_pair,
        sets: Antichain::with_keys(left.machine.graph.states(), F::KEY_BITS),
        links: Vec::new(),
        open: VecDeque::new(),
        shortest: lengths.min().unwrap_or(0),
        failure: None,
        set: Vec::new(),
        spare: Vec::new(),
    };
    match (search.explore(meter), search.failure) {
        (_, Some((_, link))) => Ok(Some(search.run_through(link))),
        (ending, None) => ending.map(|()| None),
    }
}

impl<F: Follower> Search<'_, F> {
    fn explore(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let (left, machine) = (self.left, &self.left.machine);
        for &state in &machine.initial {
            self.set.clear();
            self.follower.start(left.next(state), &mut self.set, meter)?;
            self.arrive(Link { parent: None, arc: Step::entering(state) }, 0, meter)?;
        }
        let mut ready = Vec::new();
        let mut last_step = None;
        let (started, mut paid) = (meter.steps(), meter.steps());
        let states = machine.graph.states().max(self.follower.states());
        let mut read_ahead = if states > STATES_BEYOND_THE_CACHE { 0 } else { usize::MAX };
        while let Some((state, parent)) = self.next_open() {
            read_ahead = read_ahead.checked_sub(1).unwrap_or_else(|| self.read_ahead());
            if self.links.len() <= FREE_PAIRS_PER_STATE * machine.graph.states() {
                let free = meter.steps().min(started + self.free_steps_per_pair * self.links.len() as u64);
                meter.refund(free - std::mem::replace(&mut paid, free));
            }
            if let Some((length, _)) = self.failure {
                let ends = *last_step.get_or_insert(meter.steps() + STEPS_FOR_A_SHORTER_ONE);
                if length <= self.shortest || meter.steps() > ends {
                    break;
                }
            }
            if self.sets.superseding(state, parent, meter)?.is_some() {
                continue;
            }
            if machine.can_read(state) {
                ready.clear();
                let arrival = Arrival::new(left.next(state), &mut ready);
                self.follower.get_ready(self.sets.get(parent), arrival, meter)?;
                make_set(&mut ready);
            }
            for &arc in machine.graph.from(state) {
                let before = if arc.read.is_none() { self.sets.get(parent) } else { &ready };
                meter.tick(1 + before.len())?;
                self.set.clear();
                self.follower.follow(before, arc, Arrival::new(left.next(arc.to), &mut self.set), meter)?;
                self.arrive(Link { parent: Some(parent), arc }, self.sets.rank(parent) + 1, meter)?;
            }
        }
        Ok(())
    }

    /// Brings what the next pairs will need into the cache, and counts them. Each pass only loads, so the
    /// processor waits for many addresses at once.
    fn read_ahead(&self) -> usize {
        let pairs = self.open.front().into_iter().flatten().take(PAIRS_READ_AHEAD);
        self.sets.touch(&self.left.touch_successors(pairs.clone().map(|pair| pair.0)));
        let firsts: Vec<u64> = pairs.map(|pair| self.sets.get(pair.1)[0]).collect();
        self.follower.touch(&firsts);
        firsts.len()
    }

    /// The one way on from `state`, if there is also just one way in. Such states get no pairs.
    #[inline]
    fn chain_step(&self, state: State) -> Option<Step> {
        let is_link = self.left.outlook(state).has_one_arc && !self.left.is_join(state);
        is_link.then(|| self.left.machine.graph.from(state)[0])
    }

    /// Takes `self.set`, which `link` has just produced, to the end of its chain and files it.
    #[inline]
    fn arrive(&mut self, link: Link, mut depth: u32, meter: &mut Meter) -> Result<(), Stop> {
        let left = self.left;
        let mut state = link.arc.to;
        let length = depth as usize + left.outlook(state).distance as usize;
        make_set(&mut self.set);
        while let Some(step) = self.chain_step(state).filter(|_| !self.set.is_empty()) {
            meter.tick(1 + self.set.len())?;
            self.spare.clear();
            if step.read.is_none() {
                std::mem::swap(&mut self.set, &mut self.spare);
            } else {
                self.follower.get_ready(&self.set, Arrival::new(left.next(state), &mut self.spare), meter)?;
                self.set.clear();
            }
            let arrival = Arrival::new(left.next(step.to), &mut self.set);
            self.follower.follow(&self.spare, step, arrival, meter)?;
            make_set(&mut self.set);
            (state, depth) = (step.to, id(depth as usize + 1)?);
        }
        if self.set.is_empty() {
            if self.failure.is_none_or(|(best, _)| length < best) {
                self.failure = Some((length, link));
            }
        } else if state != left.machine.sink
            && let (set, true) = self.sets.file(state, &self.set, depth, meter)?
        {
            self.links.push(link);
            let bucket = length - self.shortest;
            if self.open.len() <= bucket {
                self.open.resize(bucket + 1, VecDeque::new());
            }
            self.open[bucket].push_back((state, set));
        }
        Ok(())
    }

    fn next_open(&mut self) -> Option<(State, SetId)> {
        loop {
            if let Some(pair) = self.open.front_mut()?.pop_front() {
                return Some(pair);
            }
            self.open.pop_front();
            self.shortest += 1;
        }
    }

    fn run_through(&self, last: Link) -> Vec<Step> {
        let back = |link: &Link| link.parent.map(|parent| self.links[parent.index()]);
        let links: Vec<Link> = std::iter::successors(Some(last), back).collect();
        let mut run = Vec::new();
        for link in links.iter().rev() {
            run.extend(std::iter::successors(Some(link.arc), |step| self.chain_step(step.to)));
        }
        let end = run.last().map_or(last.arc.to, |step| step.to);
        run.extend(self.left.machine.finish(end));
        run
    }
}

/// Follows every arc of `state` from `set`. `arrive` gets each arc with the configurations after it, in no order.
///
/// [`unmatched_run`] does the same in place, with buffers that it keeps.
pub fn expand(
    left: &Indexed,
    follower: &mut impl Follower,
    state: State,
    set: &[u64],
    meter: &mut Meter,
    mut arrive: impl FnMut(Step, &mut Vec<u64>, &mut Meter) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (mut ready, mut after) = (Vec::new(), Vec::new());
    if left.machine.can_read(state) {
        follower.get_ready(set, Arrival::new(left.next(state), &mut ready), meter)?;
        make_set(&mut ready);
    }
    for &arc in left.machine.graph.from(state) {
        let before = if arc.read.is_none() { set } else { &ready };
        meter.tick(1 + before.len())?;
        after.clear();
        follower.follow(before, arc, Arrival::new(left.next(arc.to), &mut after), meter)?;
        arrive(arc, &mut after, meter)?;
    }
    Ok(())
}

/// What is left of `set` after `steps`. `ahead` tells what the left machine can do from each state on the way.
pub fn advance(
    follower: &mut impl Follower,
    mut set: Vec<u64>,
    steps: &[Step],
    ahead: impl Fn(State) -> Next,
    meter: &mut Meter,
) -> Result<Vec<u64>, Stop> {
    let mut from = None;
    for &step in steps {
        meter.tick(1 + set.len())?;
        if !step.read.is_none() {
            let next = from.map_or(Next::ANY, &ahead);
            follower.get_ready(&std::mem::take(&mut set), Arrival::new(next, &mut set), meter)?;
        }
        follower.follow(&std::mem::take(&mut set), step, Arrival::new(ahead(step.to), &mut set), meter)?;
        make_set(&mut set);
        from = Some(step.to);
    }
    Ok(set)
}
