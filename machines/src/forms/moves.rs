//! Two-way machines as textbooks write them: each transition moves the head by −1, 0 or +1.

use hashbrown::HashMap;
use itertools::Itertools;

use crate::forms::head::{Cell, Move, Program, transducer_of};
use crate::kinds::regex::Regex;
use crate::kinds::transducer::{Guess, Parts, Transition};
use crate::{Meter, State, Stop, Symbol, Transducer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shift {
    Left,
    Stay,
    Right,
}

struct Textbook<'a> {
    parts: &'a Parts,
    /// By their state and the class that they read.
    rules: HashMap<(State, Symbol), Vec<(Transition, Shift)>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// An initial state with no transition on ⊢, which starts after that.
    Skipping(State),
    In(State),
}

/// The transducer of a machine that accepts in a final state on ⊣, or by a step off ⊣ into one.
pub fn of_moves(
    mut parts: Parts,
    transitions: impl Iterator<Item = ((State, Transition), Shift)>,
    meter: &mut Meter,
) -> Result<Transducer, Stop> {
    let classes = parts.symbols.split_into_classes(meter)?;
    let mut rules: HashMap<_, Vec<_>> = HashMap::new();
    for ((from, arc), shift) in transitions {
        meter.tick(classes[arc.read.index()].len())?;
        for &class in &classes[arc.read.index()] {
            rules.entry((from, class)).or_default().push((arc, shift));
        }
    }
    parts.finals.sort_unstable();
    let read = rules.keys().map(|key| key.1).filter(|read| read.is_letter()).sorted().dedup();
    let letters = read.map(|letter| (letter, parts.guesses.len().max(1))).collect_vec();
    let blank =
        Parts { symbols: parts.symbols.clone(), alphabet: parts.alphabet.clone(), ..Parts::default() };
    transducer_of(&Textbook { parts: &parts, rules }, blank, &letters, meter)
}

impl Program for Textbook<'_> {
    type State = Phase;

    fn starts(&self) -> Vec<Phase> {
        let reads_marker = |state: State| self.rules.contains_key(&(state, Symbol::LEFT_END));
        let start =
            |&state: &State| if reads_marker(state) { Phase::In(state) } else { Phase::Skipping(state) };
        self.parts.initial.iter().map(start).collect()
    }

    fn moves(&self, phase: &Phase, cell: Cell) -> Vec<(Vec<Regex>, Move<Phase>)> {
        let state = match *phase {
            Phase::Skipping(state) => return vec![(Vec::new(), Move::Right(Phase::In(state)))],
            Phase::In(state) => state,
        };
        let (outputs, is_at_end) = (&self.parts.outputs, cell.symbol == Symbol::RIGHT_END);
        let accepting = |state| {
            self.parts.finals_of(state).iter().map(|last| Move::Accept(outputs.expression(last.write)))
        };
        let mut moves = accepting(state).filter(|_| is_at_end).map(|end| (Vec::new(), end)).collect_vec();
        let rules = self.rules.get(&(state, cell.symbol)).into_iter().flatten();
        let fits =
            |guess: Guess| guess == Guess::ANY || cell.symbol.is_letter() && guess.0 as usize == cell.note;
        for &(arc, shift) in rules.filter(|(arc, _)| fits(arc.guess)) {
            let (writes, next) = (outputs.expression(arc.write).into_sequence(), Phase::In(arc.to));
            match shift {
                Shift::Right if is_at_end => moves.extend(accepting(arc.to).map(|end| (writes.clone(), end))),
                Shift::Right => moves.push((writes, Move::Right(next))),
                Shift::Stay => moves.push((writes, Move::Stay(next))),
                Shift::Left => moves.push((writes, Move::Left(next))),
            }
        }
        moves
    }

    fn name(&self, &(Phase::Skipping(state) | Phase::In(state)): &Phase) -> Option<String> {
        Some(self.parts.state_name(state).into_owned())
    }
}
