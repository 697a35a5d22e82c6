//! Composition with a two-way second machine.
//!
//! The common guess is a run of the first machine: for each cell, its visits in order of time, with what they write. A
//! first pass checks that on the crossing sequences. The output of the first machine then lies along that run, and the
//! second one walks it in both directions. The visits number their crossings of each boundary, so the way on, and the
//! way back, is to the visit with the same number on the other side. If the second machine guesses too, each letter
//! of that output carries its annotation.
//!
//! A run that repeats a configuration has no crossing sequences. Leaving it out loses no graph, unless it writes in between.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::automata::sorted::grouped;
use resync_machines::forms::head::{Cell, Move, Program};
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::Guess;
use resync_machines::{Interner, Meter, State, Step, Stop, Symbol, Transducer};

use super::atoms::Atoms;
use super::folding::{of_program, written};
use crate::replay::twoway::TwoWay;
use crate::twoway::crossing::{ACCEPTED, Crossings};

pub const ENDLESS: &str =
    "it can write without end on one input, which a two-way machine after it cannot follow";

/// One of the crossings of a cell's two boundaries.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Crossing {
    is_left: bool,
    number: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Visit {
    entry: Crossing,
    /// With the annotations of the second machine. The whole output stands between ⊢ and ⊣.
    word: Vec<(Symbol, Guess)>,
    exit: Crossing,
}

/// The visits to one cell.
type Note = Vec<Visit>;

/// The numbers of the notes of ⊢ and ⊣. A marker carries no guess, so the states hold them.
type Ends = [usize; 2];

/// A letter of a note: its visit, and its place in that word.
type Place = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Starting,
    /// The first pass has reached this crossing sequence, from this note on ⊢.
    Checking(State, usize),
    Rewinding(Ends),
    /// The second machine looks for its next letter, and comes in by this crossing.
    Seeking(State, Crossing, Ends),
    Reading(State, Place, Ends),
    /// It has read this letter last.
    At(State, Place, Ends),
}

struct Walk<'a> {
    atoms: &'a Atoms,
    second: &'a TwoWay,
    notes: Interner<Note>,
    /// Those that each letter may carry.
    notes_of: HashMap<Symbol, Interner<usize>>,
    /// For a crossing sequence and a letter or a marker, its notes, each with the next sequence.
    checks: HashMap<(State, Symbol), Vec<(usize, State)>>,
}

/// `None` if the first machine has a loop that writes.
pub fn composition(atoms: &Atoms, meter: &mut Meter) -> Result<Option<Transducer>, Stop> {
    let [first, second] = &atoms.operands[..] else { return Err(Stop::Fault) };
    let Some(crossings) = Crossings::of_all_graphs(&first.form, atoms.symbols.id_limit(), meter)? else {
        return Ok(None);
    };
    meter.announce("composing".to_owned());
    let second = &second.form;
    let needed =
        second.letters.graph.arcs().iter().filter_map(|arc| Some((arc.read, second.guess_for(arc)?)));
    let guesses: HashMap<Symbol, Vec<Guess>> = grouped(needed.collect()).into_iter().collect();
    let mut walk =
        Walk { atoms, second, notes: Interner::default(), notes_of: HashMap::new(), checks: HashMap::new() };
    for (from, arc) in crossings.automaton.machine.graph.edges() {
        let Some(cell) = crossings.cell_of(&arc) else { continue };
        let (symbol, mut note) = (crossings.cells[cell].0, note_of(&crossings, cell));
        let letters = note.iter().flat_map(|visit| &visit.word).map(|letter| atoms.atom_of(letter.0));
        let choices =
            letters.map(|letter| guesses.get(&letter).cloned().unwrap_or(vec![Guess::ANY])).collect_vec();
        for annotations in choices.into_iter().multi_cartesian_product() {
            meter.tick(16 * (note.len() + annotations.len()))?;
            let written = note.iter_mut().flat_map(|visit| &mut visit.word);
            written.zip(annotations).for_each(|(letter, guess)| letter.1 = guess);
            let number = walk.notes.insert_full(note.clone()).0;
            walk.checks.entry((from, symbol)).or_default().push((number, arc.to));
            if symbol.is_letter() {
                walk.notes_of.entry(symbol).or_default().insert(number);
            }
        }
    }
    let letters = walk.notes_of.iter().map(|(&letter, notes)| (letter, notes.len())).sorted().collect_vec();
    of_program(&walk, &atoms.symbols, &letters, meter).map(Some)
}

/// With no annotations yet.
fn note_of(crossings: &Crossings, cell: usize) -> Note {
    let (machine, mut counts) = (crossings.visits.machine, [0; 2]);
    let mut crossing = |is_left: bool| {
        counts[usize::from(is_left)] += 1;
        Crossing { is_left, number: counts[usize::from(is_left)] }
    };
    let visits = crossings.visits_to(cell).map(|visit| {
        let start = (visit.from == crossings.visits.start).then_some(Symbol::LEFT_END);
        let word = start.iter().chain(&visit.word).map(|&letter| (letter, Guess::ANY)).collect();
        let entry = crossing(!machine.reads_left(visit.from));
        Visit { entry, word, exit: crossing(machine.reads_left(visit.exit)) }
    });
    visits.collect()
}

impl Walk<'_> {
    fn note_in(&self, cell: Cell, ends: Option<Ends>) -> Option<usize> {
        match cell.symbol {
            Symbol::LEFT_END => ends.map(|ends| ends[0]),
            Symbol::RIGHT_END => ends.map(|ends| ends[1]),
            letter => self.notes_of.get(&letter)?.get_index(cell.note).copied(),
        }
    }

    /// Towards the letter at `offset` of a visit; or if it has none there, out of the cell.
    fn towards(
        &self,
        state: State,
        note: &Note,
        (visit, offset): (usize, Option<usize>),
        ends: Ends,
    ) -> Move<Task> {
        let Visit { entry, word, exit } = &note[visit];
        if let Some(offset) = offset.filter(|&offset| offset < word.len()) {
            return Move::Stay(Task::Reading(state, (visit, offset), ends));
        }
        let Crossing { is_left, number } = if self.second.reads_left(state) { *entry } else { *exit };
        let task = Task::Seeking(state, Crossing { is_left: !is_left, number }, ends);
        if is_left { Move::Left(task) } else { Move::Right(task) }
    }

    fn first_pass(&self, task: Task, cell: Cell) -> Vec<Move<Task>> {
        let checks = |sequence| self.checks.get(&(sequence, cell.symbol)).into_iter().flatten().copied();
        match (task, cell.symbol) {
            (Task::Starting, _) => {
                checks(State(0)).map(|(note, to)| Move::Right(Task::Checking(to, note))).collect()
            }
            (Task::Checking(sequence, first), Symbol::RIGHT_END) => {
                let accepted = checks(sequence).filter(|check| check.1 == ACCEPTED);
                accepted.map(|(last, _)| Move::Left(Task::Rewinding([first, last]))).collect()
            }
            (Task::Checking(sequence, first), _) => {
                let fitting = checks(sequence).filter(|check| Some(check.0) == self.note_in(cell, None));
                fitting.map(|(_, to)| Move::Right(Task::Checking(to, first))).collect()
            }
            (Task::Rewinding(ends), Symbol::LEFT_END) => {
                let initial = self.second.letters.initial.iter();
                initial.map(|&state| Move::Stay(Task::At(state, (0, 0), ends))).collect()
            }
            _ => vec![Move::Left(task)],
        }
    }
}

impl Program for Walk<'_> {
    type State = Task;

    fn starts(&self) -> Vec<Task> {
        vec![Task::Starting]
    }

    fn moves(&self, &task: &Task, cell: Cell) -> Vec<(Vec<Regex>, Move<Task>)> {
        let silently = |onward| (Vec::new(), onward);
        let (Task::Seeking(state, _, ends) | Task::Reading(state, _, ends) | Task::At(state, _, ends)) = task
        else {
            return self.first_pass(task, cell).into_iter().map(silently).collect();
        };
        let Some(note) = self.note_in(cell, Some(ends)).map(|note| &self.notes[note]) else {
            return Vec::new();
        };
        let (letters, is_backwards) = (&self.second.letters, self.second.reads_left(state));
        let along = |arc: &Step, place @ (visit, offset): Place| {
            let write = self.atoms.passed_on(arc.write, note[visit].word[offset].0);
            let accepts = arc.to == letters.sink;
            let onward = if accepts { Move::accept() } else { Move::Stay(Task::At(arc.to, place, ends)) };
            (written(write, self.atoms), onward)
        };
        match task {
            Task::Seeking(_, crossing, _) => {
                let way_in = |visit: &Visit| if is_backwards { visit.exit } else { visit.entry };
                let Some(visit) = note.iter().position(|visit| way_in(visit) == crossing) else {
                    return Vec::new();
                };
                let nearest = if is_backwards { note[visit].word.len().checked_sub(1) } else { Some(0) };
                vec![silently(self.towards(state, note, (visit, nearest), ends))]
            }
            Task::Reading(_, place @ (visit, offset), _) => {
                let (letter, guess) = note[visit].word[offset];
                let arcs = letters.reading(state, self.atoms.atom_of(letter)).iter();
                let allowed =
                    arcs.filter(|arc| self.second.guess_for(arc).is_none_or(|needed| needed == guess));
                allowed.map(|arc| along(arc, place)).collect()
            }
            Task::At(_, place @ (visit, offset), _) => {
                let next = (visit, if is_backwards { offset.checked_sub(1) } else { Some(offset + 1) });
                let leaving =
                    letters.can_read(state).then(|| silently(self.towards(state, note, next, ends)));
                letters.silent(state).iter().map(|arc| along(arc, place)).chain(leaving).collect()
            }
            Task::Starting | Task::Checking(..) | Task::Rewinding(_) => Vec::new(),
        }
    }
}
