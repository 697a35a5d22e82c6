//! A machine's jumps as a one-way automaton over itineraries.
//!
//! It guesses the notes cell by cell. For each jump that crosses the present boundary it holds the residual
//! of the jump's relation. Once both marks are down, what is left of that is a demand on the rest of the tape.

use hashbrown::HashMap;
use resync_machines::automata::sorted::SortedSet;
use resync_machines::{Interner, Meter, State, Step, Stop, Symbol};

use super::itinerary::{Itineraries, Place, Token};
use super::jumps::Jumps;
use super::residuals::{Prefix, Residuals};
use crate::regular::tape::{BOTH, FIRST, SECOND};
use crate::search::inclusion::{Arrival, Follower};
use crate::search::lookahead::Next;

/// A jump that crosses a boundary.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OpenJump {
    /// What it will write, if it goes right.
    letter: Symbol,
    /// Its state on the right: the target if it goes right, else the source.
    state: State,
    residual: State,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct JumpState {
    prefix: Prefix,
    cell: u32,
    /// Those on the left that are still to be met, then those made on the right.
    open_jumps: Vec<OpenJump>,
    /// The state, while the head is in this cell.
    here: Option<State>,
    /// Sorted.
    demands: Vec<State>,
}

pub struct JumpFollower<'a> {
    itineraries: &'a Itineraries,
    jumps: &'a Jumps,
    residuals: Option<Residuals>,
    configurations: Interner<JumpState>,
    known: HashMap<(u64, Symbol), Box<[u64]>>,
}

impl<'a> JumpFollower<'a> {
    pub fn new(itineraries: &'a Itineraries, jumps: &'a Jumps, meter: &mut Meter) -> Result<Self, Stop> {
        let residuals = Residuals::new(jumps, meter)?.filter(|_| jumps.graph.states > 0);
        let (configurations, known) = Default::default();
        Ok(JumpFollower { itineraries, jumps, residuals, configurations, known })
    }

    fn successors(&mut self, number: u64, token: Token, meter: &mut Meter) -> Result<Vec<JumpState>, Stop> {
        let (jumps, mut now) = (self.jumps, self.configurations[number as usize].clone());
        let residuals = self.residuals.as_mut().ok_or(Stop::Fault)?;
        let (prefix, cell) = (now.prefix, now.cell);
        let met = matches!(token, Token::Pass | Token::Land(Place::Left, _) | Token::Leave(Place::Left))
            .then(|| now.open_jumps.remove(0));
        let from_here = now.here.map(|state| jumps.graph.leaving(state)).unwrap_or_default().iter();
        let demanding = |here: Option<State>, demand: State| {
            let demands = now.demands.iter().copied().chain([demand]).sorted_set();
            JumpState { here, demands, ..now.clone() }
        };
        let sending = |here: Option<State>, jump: OpenJump| JumpState {
            here,
            open_jumps: [now.open_jumps.as_slice(), &[jump]].concat(),
            ..now.clone()
        };
        Ok(match (token, met) {
            (Token::Cell(symbol), _) => {
                let entered = |cell: u32| {
                    let demands: Option<Vec<State>> =
                        now.demands.iter().map(|&demand| residuals.step(demand, cell, 0)).collect();
                    Some(JumpState { cell, demands: demands?.into_iter().sorted_set(), ..now.clone() })
                };
                jumps.tape.cells_with(symbol).filter_map(entered).collect()
            }
            (Token::End, _) => {
                let longer = residuals.longer(prefix, cell, meter)?;
                longer.map(|prefix| JumpState { prefix, cell: 0, ..now.clone() }).into_iter().collect()
            }
            (Token::Pass, Some(jump)) => residuals
                .step(jump.residual, cell, 0)
                .map(|residual| sending(None, OpenJump { residual, ..jump }))
                .into_iter()
                .collect(),
            (Token::Land(_, letter), Some(jump)) => {
                let demand = residuals.step(jump.residual, cell, SECOND).filter(|_| jump.letter == letter);
                demand.map(|demand| demanding(Some(jump.state), demand)).into_iter().collect()
            }
            (Token::Leave(_), Some(jump)) => {
                let demand =
                    residuals.step(jump.residual, cell, FIRST).filter(|_| now.here == Some(jump.state));
                demand.map(|demand| demanding(None, demand)).into_iter().collect()
            }
            (Token::Land(Place::Here, letter), None) => from_here
                .filter(|arc| arc.1.0 == letter)
                .filter_map(|&(_, (_, relation), to)| {
                    Some(demanding(Some(to), residuals.opened(prefix, relation, cell, BOTH)?))
                })
                .collect(),
            (Token::Land(_, letter), None) => {
                meter.tick(jumps.graph.arcs.len())?;
                let landing = |&(state, (_, relation), to): &(State, (Symbol, u32), State)| {
                    let residual = residuals.opened(prefix, relation, cell, SECOND)?;
                    Some(sending(Some(to), OpenJump { letter: Symbol::NONE, state, residual }))
                };
                jumps.graph.arcs.iter().filter(|arc| arc.1.0 == letter).filter_map(landing).collect()
            }
            (Token::Leave(_) | Token::Pass, None) => from_here
                .filter_map(|&(_, (letter, relation), state)| {
                    let residual = residuals.opened(prefix, relation, cell, FIRST)?;
                    Some(sending(None, OpenJump { letter, state, residual }))
                })
                .collect(),
        })
    }
}

impl Follower for JumpFollower<'_> {
    fn start(&mut self, _: Next, into: &mut Vec<u64>, _: &mut Meter) -> Result<(), Stop> {
        if let Some(residuals) = &self.residuals {
            let (prefix, here) = (Prefix::EMPTY, Some(State(0)));
            let demands = residuals.of_domain(prefix).into_iter().collect();
            let first = JumpState { prefix, cell: 0, open_jumps: Vec::new(), here, demands };
            into.push(self.configurations.insert_full(first).0 as u64);
        }
        Ok(())
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { into, .. } = arrival;
        // Whatever has read ⊣ has met its demands.
        let Some(token) = self.itineraries.token(step.read) else {
            into.extend_from_slice(set);
            return Ok(());
        };
        for &number in set {
            if !self.known.contains_key(&(number, step.read)) {
                let found = self.successors(number, token, meter)?;
                meter.tick(16 * (1 + found.len()))?;
                let found =
                    found.into_iter().map(|next| self.configurations.insert_full(next).0 as u64).collect();
                self.known.insert((number, step.read), found);
            }
            into.extend_from_slice(&self.known[&(number, step.read)]);
        }
        meter.tick(into.len())
    }
}
