//! Turns jumps back into moves of a head, which walks straight from one origin to the next.
//!
//! It runs the automaton of the jump's relation between the two marks. For the rest of the tape it needs
//! *look-around*: each cell tells what the prefix before it leaves of each relation, and which residuals the
//! suffix after it satisfies. The tape fixes both, and a one-way automaton can check them.

use itertools::Itertools;
use resync_machines::automata::closure;
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::{SortedSet, grouped};
use resync_machines::{Interner, Meter, State, Stop, Symbol};

use super::behaviour::HeadMove;
use super::jumps::Jumps;
use super::residuals::{Prefix, Residuals};
use crate::regular::tape::{BOTH, FIRST, SECOND, cell_of, marks_of};

/// A cell with its look-around.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct View {
    pub cell: u32,
    prefix: Prefix,
    suffix: State,
}

/// A jump is known by the letter that it will write, and the state that it will enter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    At(State),
    Rightwards {
        letter: Symbol,
        to: State,
        residual: State,
    },
    /// It runs the automaton backwards, and guesses its states.
    Leftwards {
        letter: Symbol,
        to: State,
        relation: u32,
        residual: State,
    },
}

pub struct Walker<'a> {
    jumps: &'a Jumps,
    residuals: Residuals,
    /// For each kind of suffix, the residuals that it satisfies, sorted.
    suffixes: Interner<Vec<State>>,
    /// For each relation, its residuals that have the second mark behind them and the first ahead.
    waiting: Vec<Vec<State>>,
    /// Accepts each tape of the domain, with its look-around.
    pub tapes: Nfa<View>,
}

impl<'a> Walker<'a> {
    /// `None` if there is no run.
    pub fn new(jumps: &'a Jumps, meter: &mut Meter) -> Result<Option<Self>, Stop> {
        meter.announce("working out the look-around".to_owned());
        let Some(mut residuals) = Residuals::new(jumps, meter)?.filter(|_| jumps.graph.states > 0) else {
            return Ok(None);
        };
        let table = &residuals.table;
        let mut entering = vec![Vec::new(); table.graph.states()];
        for (from, (letter, to)) in table.graph.edges().filter(|(_, arc)| marks_of(arc.0) == 0) {
            entering[to.index()].push((cell_of(letter), from));
        }
        let longer = |satisfied: &Vec<State>, meter: &mut Meter| {
            let mut earlier = Vec::new();
            for &arc in satisfied.iter().flat_map(|state| &entering[state.index()]) {
                meter.tick(1)?;
                earlier.push(arc);
            }
            Ok(grouped(earlier))
        };
        let (backwards, suffixes) = Nfa::explore([table.finals().to_vec()], longer, meter)?;
        let shorter =
            backwards.arcs.iter().map(|&(after, cell, before)| (before, (cell, after))).into_group_map();

        let waiting = |relation: usize| {
            let root = residuals.of(Prefix::EMPTY, relation as u32).map(|root| (root, false));
            let reached = closure(root, |&(state, has_second)| {
                let arcs = table.row(state).iter().filter(|arc| arc.0 & FIRST == 0);
                arcs.map(move |&(letter, to)| (to, has_second || letter & SECOND != 0))
            });
            meter.tick(reached.len() * jumps.tape.0.len())?;
            Ok(reached.into_iter().filter_map(|(state, has_second)| has_second.then_some(state)).collect())
        };
        let waiting = (0..jumps.relations.len()).map(waiting).try_collect::<_, _, Stop>()?;

        let satisfies = |suffix: State, residual: Option<State>| {
            residual.is_some_and(|residual| suffixes[suffix.index()].binary_search(&residual).is_ok())
        };
        let whole = (0..suffixes.len() as u32)
            .map(State)
            .filter(|&suffix| satisfies(suffix, residuals.of_domain(Prefix::EMPTY)));
        let starts = whole.map(|suffix| (Prefix::EMPTY, suffix)).collect_vec();
        let arcs = |&(prefix, before): &(Prefix, State), meter: &mut Meter| {
            let mut arcs = Vec::new();
            for &(cell, suffix) in shorter.get(&before).into_iter().flatten() {
                let longer = residuals.longer(prefix, cell, meter)?;
                arcs.extend(longer.map(|longer| (View { cell, prefix, suffix }, (longer, suffix))));
            }
            Ok(arcs)
        };
        let tapes = Nfa::reachable(starts, arcs, |boundary| boundary.1 == State(0), meter)?;
        Ok(Some(Walker { jumps, residuals, suffixes, waiting, tapes: tapes.trimmed(meter)? }))
    }

    /// Every state in which the head may go left, sorted.
    pub fn leftward_heads(&self) -> Vec<Head> {
        let heads = self.jumps.graph.arcs.iter().flat_map(|&(_, (letter, relation), to)| {
            let waiting = self.waiting[relation as usize].iter();
            waiting.map(move |&residual| Head::Leftwards { letter, to, relation, residual })
        });
        heads.sorted_set()
    }

    /// What `head` may do in a cell, each with the letter that it writes; only staying writes one.
    pub fn moves(&self, head: Head, View { cell, prefix, suffix }: View) -> Vec<(Symbol, HeadMove<Head>)> {
        let residuals = &self.residuals;
        let holds = |residual: Option<State>| {
            residual.is_some_and(|state| self.suffixes[suffix.index()].binary_search(&state).is_ok())
        };
        let rightwards =
            |letter, to, residual| (Symbol::NONE, HeadMove::Right(Head::Rightwards { letter, to, residual }));
        let leftwards = |letter, to, relation, residual| {
            (Symbol::NONE, HeadMove::Left(Head::Leftwards { letter, to, relation, residual }))
        };
        let landing = |letter, to| (letter, HeadMove::Stay(Head::At(to)));
        let (step, mut moves) = (|residual, marks| residuals.step(residual, cell, marks), Vec::new());
        let opened = |relation, marks| residuals.opened(prefix, relation, cell, marks);
        let waiting = |relation: u32| self.waiting[relation as usize].iter().copied();
        match head {
            Head::At(state) => {
                for &(_, (letter, relation), to) in self.jumps.graph.leaving(state) {
                    moves.extend(holds(opened(relation, BOTH)).then_some(landing(letter, to)));
                    moves.extend(opened(relation, FIRST).map(|residual| rightwards(letter, to, residual)));
                    let earlier = waiting(relation).filter(|&earlier| holds(step(earlier, FIRST)));
                    moves.extend(earlier.map(|earlier| leftwards(letter, to, relation, earlier)));
                }
            }
            Head::Rightwards { letter, to, residual } => {
                moves.extend(holds(step(residual, SECOND)).then_some(landing(letter, to)));
                moves.extend(step(residual, 0).map(|residual| rightwards(letter, to, residual)));
            }
            Head::Leftwards { letter, to, relation, residual } => {
                moves.extend((opened(relation, SECOND) == Some(residual)).then_some(landing(letter, to)));
                let earlier = waiting(relation).filter(|&earlier| step(earlier, 0) == Some(residual));
                moves.extend(earlier.map(|earlier| leftwards(letter, to, relation, earlier)));
            }
        }
        moves
    }
}
