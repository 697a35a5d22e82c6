//! The runs of the left machine that a follower cannot match, as a machine.
//!
//! Its states are pairs of a left state and a set, as in `inclusion`. Once the set is empty the run is *lost*, and
//! goes on in the left machine alone. A first pass lets a smaller set stand in for a larger one. That is quick, and
//! keeps every unmatched run and some others; and a pair from which it loses no run is proved contained. The second
//! pass keeps all sets apart, and skips what those pairs cover. Either may be cut short, and then has a part of the runs.

use itertools::Itertools;
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::automata::sorted::make_set;
use resync_machines::{Graph, Interner, LetterMachine, Meter, Metered, State, Step, Stop, id};

use super::antichain::{Antichain, SetId};
use super::inclusion::{Follower, expand};
use super::lookahead::Indexed;

/// Where a state of a [`Difference`] stands in the left machine.
#[derive(Clone, Copy)]
pub struct Standing {
    pub state: State,
    pub is_lost: bool,
}

pub struct Difference {
    /// Its one initial state is 0. It has none if no run is unmatched.
    pub machine: LetterMachine,
    pub standings: Vec<Standing>,
    /// It has every unmatched run.
    pub is_whole: bool,
}

/// The pairs of a pass, numbered in order of arrival.
trait Pairs {
    /// `None` if the pair is known to be contained.
    fn number(&mut self, state: State, set: &[u64], meter: &mut Meter) -> Result<Option<usize>, Stop>;

    fn get(&self, number: usize) -> Option<(State, &[u64])>;
}

/// A pair stands in for all those with its state and a larger set.
struct Minimal {
    sets: Antichain,
    filed: Vec<(State, SetId)>,
}

impl Pairs for Minimal {
    fn number(&mut self, state: State, set: &[u64], meter: &mut Meter) -> Result<Option<usize>, Stop> {
        let (number, is_new) = self.sets.file(state, set, 0, meter)?;
        self.filed.extend(is_new.then_some((state, number)));
        Ok(Some(number.index()))
    }

    fn get(&self, number: usize) -> Option<(State, &[u64])> {
        self.filed.get(number).map(|&(state, set)| (state, self.sets.get(set)))
    }
}

struct Distinct {
    contained: Antichain,
    pairs: Interner<(State, Box<[u64]>)>,
}

impl Pairs for Distinct {
    fn number(&mut self, state: State, set: &[u64], meter: &mut Meter) -> Result<Option<usize>, Stop> {
        meter.tick(8 + set.len())?;
        Ok((!self.contained.has_subset(state, set, meter)?)
            .then(|| self.pairs.insert_full((state, set.into())).0))
    }

    fn get(&self, number: usize) -> Option<(State, &[u64])> {
        self.pairs.get_index(number).map(|(state, set)| (*state, &**set))
    }
}

/// Each pass takes up to so many `steps`. `upright` gives an arc of `left` the letters that the result is to have.
pub fn difference(
    left: &Indexed,
    follower: impl Follower,
    upright: impl Fn(Step) -> Step,
    steps: u64,
    meter: &mut Meter,
) -> Result<Difference, Stop> {
    passes(left, follower, upright, steps, meter).map(|(difference, _)| difference)
}

/// All unmatched runs and no others, if the `steps` suffice.
pub fn exact_difference(
    left: &Indexed,
    follower: impl Follower,
    steps: u64,
    meter: &mut Meter,
) -> Result<Option<Difference>, Stop> {
    passes(left, follower, |arc| arc, steps, meter)
        .map(|(difference, is_exact)| is_exact.then_some(difference))
}

/// With whether it is exact.
fn passes<F: Follower>(
    left: &Indexed,
    mut follower: F,
    upright: impl Fn(Step) -> Step,
    steps: u64,
    meter: &mut Meter,
) -> Result<(Difference, bool), Stop> {
    let states = left.machine.graph.states();
    let mut minimal = Minimal { sets: Antichain::with_keys(states, F::KEY_BITS), filed: Vec::new() };
    let coarse = pass(left, &mut follower, &mut minimal, &upright, steps, meter)?;
    if !coarse.is_whole || coarse.machine.initial.is_empty() {
        let is_exact = coarse.is_whole;
        return Ok((coarse, is_exact));
    }
    let mut distinct =
        Distinct { contained: Antichain::with_keys(states, F::KEY_BITS), pairs: Interner::default() };
    for (&(state, set), &distance) in minimal.filed.iter().zip(&coarse.machine.distance[1 + states..]) {
        if distance == UNREACHABLE {
            distinct.contained.file(state, minimal.sets.get(set), 0, meter)?;
        }
    }
    drop(minimal);
    let exact = pass(left, &mut follower, &mut distinct, &upright, steps, meter)?;
    Ok(if exact.is_whole { (exact, true) } else { (coarse, false) })
}

/// State 0 is the start; then come the left states, lost, and then the pairs.
fn pass(
    left: &Indexed,
    follower: &mut impl Follower,
    pairs: &mut impl Pairs,
    upright: impl Fn(Step) -> Step,
    steps: u64,
    meter: &mut Meter,
) -> Result<Difference, Stop> {
    let (machine, mut edges) = (&left.machine, Vec::new());
    let (lost, first_pair) = (|state: State| State(1 + state.0), 1 + machine.graph.states());
    let explore = |meter: &mut Meter| {
        let mut set = Vec::new();
        let mut arrive = |from, arc: Step, set: &mut Vec<u64>, pairs: &mut _, meter: &mut Meter| {
            make_set(set);
            let to = match set.is_empty() {
                true => Some(lost(arc.to)),
                false if arc.to == machine.sink => None,
                false => Pairs::number(pairs, arc.to, set, meter)?
                    .map(|number| id(first_pair + number).map(State))
                    .transpose()?,
            };
            edges.extend(to.map(|to| (from, Step { to, ..upright(arc) })));
            set.clear();
            Ok::<_, Stop>(())
        };
        for &state in &machine.initial {
            follower.start(left.next(state), &mut set, meter)?;
            arrive(State(0), Step::entering(state), &mut set, pairs, meter)?;
        }
        for number in 0.. {
            let Some((state, filed)) = pairs.get(number) else { break };
            filed.clone_into(&mut set);
            expand(left, follower, state, &set, meter, |arc, after, meter| {
                meter.tick(1)?;
                arrive(State((first_pair + number) as u32), arc, after, pairs, meter)
            })?;
        }
        Ok(())
    };
    let is_whole = match meter.with_slice(steps, explore) {
        Err(Stop::Slice) => false,
        ended => ended.map(|()| true)?,
    };
    let when_lost = |(from, arc): (State, Step)| (lost(from), Step { to: lost(arc.to), ..upright(arc) });
    edges.extend(machine.graph.edges().map(when_lost));
    let paired =
        (0..).map_while(|number| pairs.get(number)).map(|(state, _)| Standing { state, is_lost: false });
    let alone = machine.graph.state_ids().map(|state| Standing { state, is_lost: true });
    let start = Standing { state: machine.sink, is_lost: false };
    let standings = [start].into_iter().chain(alone).chain(paired).collect_vec();
    let graph = Graph::from_edges(standings.len(), &edges, meter)?;
    let machine = LetterMachine::trimmed(graph, &[State(0)], lost(machine.sink), meter)?;
    Ok(Difference { machine, standings, is_whole })
}
