//! What a two-way machine does in one cell: it reads the letter, writes, and leaves to one side.
//!
//! Of the words that a visit may write, two are mostly enough. That is exact for a functional machine, and
//! shows that any other is not.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};
use resync_machines::automata::sorted::{SortedSet, range_of};
use resync_machines::kinds::transducer::Guess;
use resync_machines::{Meter, State, Step, Stop, Symbol, id};

use crate::components::components;
use crate::replay::twoway::TwoWay;

pub struct Visit {
    pub from: State,
    pub read: Symbol,
    pub guess: Option<Guess>,
    /// The visit that accepts writes ⊣.
    pub word: Vec<Symbol>,
    pub exit: State,
    /// It could also write words of any length.
    pub is_endless: bool,
}

/// Which of the words of a visit are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Words {
    Two,
    /// All that take no loop which writes.
    AllBounded,
}

/// A letter or an end marker, with its annotation.
pub type Content = (Symbol, Guess);

pub struct Visits<'a> {
    pub machine: &'a TwoWay,
    /// Sorted by state and letter.
    pub all: Vec<Visit>,
    /// A state that enters the cell of ⊢ from the left, and leaves it as the machine starts.
    pub start: State,
}

impl<'a> Visits<'a> {
    pub fn new(machine: &'a TwoWay, kept: Words, meter: &mut Meter) -> Result<Self, Stop> {
        let letters = &machine.letters;
        let component = components(&letters.graph, |arc| arc.read.is_none(), meter)?;
        let is_writing_loop = |from: State, arc: &Step| {
            component[from.index()] == component[arc.to.index()] && !arc.write.is_none()
        };
        let loops =
            letters.graph.edges().filter(|(from, arc)| arc.read.is_none() && is_writing_loop(*from, arc));
        let endless = loops.map(|(from, _)| component[from.index()]).sorted_set();
        let start = State(id(letters.graph.states())?);
        let starting = |&state: &State| (start, Step { read: Symbol::LEFT_END, ..Step::entering(state) });
        let starts = letters.initial.iter().map(starting);
        let mut all = Vec::new();
        for (from, first) in letters.graph.edges().filter(|(_, arc)| !arc.read.is_none()).chain(starts) {
            let mut seen: HashMap<(State, bool), BTreeSet<Vec<Symbol>>> = HashMap::new();
            let mut open = VecDeque::from([(first, Vec::new(), false)]);
            while let Some((arc, mut word, was_endless)) = open.pop_front() {
                meter.tick(4 + word.len())?;
                word.extend(Some(arc.write).filter(|letter| !letter.is_none()));
                let is_endless = was_endless || endless.binary_search(&component[arc.to.index()]).is_ok();
                let words = seen.entry((arc.to, is_endless)).or_default();
                let is_full = if kept == Words::Two { words.len() == 2 } else { is_endless };
                if is_full || !words.insert(word.clone()) {
                    continue;
                }
                open.extend(letters.silent(arc.to).iter().map(|&next| (next, word.clone(), is_endless)));
                if letters.can_read(arc.to) || arc.to == letters.sink {
                    let guess = machine.guess_for(&first);
                    all.push(Visit { from, read: first.read, guess, word, exit: arc.to, is_endless });
                }
            }
        }
        id(all.len())?;
        Ok(Visits { machine, all, start })
    }

    /// The numbers of the visits that `state` can pay to a cell.
    pub fn paid(&self, state: State, (letter, guess): Content) -> impl Iterator<Item = usize> {
        let numbers = range_of(&self.all, (state, letter), |visit| (visit.from, visit.read));
        numbers.filter(move |&number| self.all[number].guess.is_none_or(|needed| needed == guess))
    }

    fn contents(&self, letters: impl Iterator<Item = Symbol>) -> Vec<Content> {
        let guesses = |letter: Symbol| if letter.is_letter() { self.machine.guesses.max(1) } else { 1 };
        let annotated = |letter| (0..guesses(letter) as u32).map(move |guess| (letter, Guess(guess)));
        letters.unique().flat_map(annotated).collect()
    }

    /// What a cell may hold that `state` enters from the left.
    pub fn contents_for(&self, state: State) -> Vec<Content> {
        let reads = self.all[range_of(&self.all, state, |visit| visit.from)].iter().map(|visit| visit.read);
        self.contents(reads.filter(|&read| read != Symbol::LEFT_END || state == self.start))
    }

    /// What a cell between the markers may hold.
    pub fn inner_contents(&self) -> Vec<Content> {
        self.contents(self.all.iter().map(|visit| visit.read).filter(|read| read.is_letter()))
    }

    /// For each state that crosses a boundary to the right, the states in which the head may next come back,
    /// and the sink if it may accept instead. Each excursion may assume other letters, so this errs towards more.
    pub fn returns(&self, meter: &mut Meter) -> Result<Vec<BTreeSet<State>>, Stop> {
        let letters = &self.machine.letters;
        let mut returns = vec![BTreeSet::new(); letters.graph.states()];
        returns[letters.sink.index()].insert(letters.sink);
        let rightward = letters.graph.state_ids().filter(|&state| !self.machine.reads_left(state));
        let order = rightward.map(|state| (letters.distance[state.index()], state)).sorted_set();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (state, content) in
                order.iter().flat_map(|&(_, state)| iproduct!([state], self.contents_for(state)))
            {
                let (mut open, mut seen) = (vec![state], BTreeSet::new());
                while let Some(visitor) = open.pop() {
                    for exit in self.paid(visitor, content).map(|number| self.all[number].exit) {
                        let is_back = self.machine.reads_left(exit);
                        let onward = if is_back {
                            vec![exit]
                        } else {
                            returns[exit.index()].iter().copied().collect()
                        };
                        meter.tick(2 + onward.len())?;
                        for next in onward {
                            if is_back || next == letters.sink {
                                has_grown |= returns[state.index()].insert(next);
                            } else if seen.insert(next) {
                                open.push(next);
                            }
                        }
                    }
                }
            }
        }
        Ok(returns)
    }
}
