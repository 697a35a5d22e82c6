//! Annotated inputs, and regular relations between their positions.
//!
//! A cell is a letter or an end marker with a note: a parameter, a guess or both. A relation is the
//! language of the tapes with two marks on them, each exactly once. Its letters are cells with marks.

use itertools::{Itertools, iproduct};
use resync_machines::automata::sorted::range_of;
use resync_machines::{Meter, State, Stop, Symbol, id};

use crate::dfa::Dfa;

pub const FIRST: u32 = 2;
pub const SECOND: u32 = 1;
pub const BOTH: u32 = FIRST | SECOND;

#[inline]
pub fn marked(cell: u32, marks: u32) -> u32 {
    cell << 2 | marks
}

#[inline]
pub fn cell_of(letter: u32) -> u32 {
    letter >> 2
}

#[inline]
pub fn marks_of(letter: u32) -> u32 {
    letter & BOTH
}

/// The marks on `position`, if the two marks are at `places`.
pub fn marks_at(position: usize, places: [usize; 2]) -> u32 {
    FIRST * u32::from(position == places[0]) + SECOND * u32::from(position == places[1])
}

/// The ways to put down some of the marks in `due`.
pub fn choices(due: u32) -> impl Iterator<Item = u32> + Clone {
    (0..=BOTH).filter(move |marks| marks & !due == 0)
}

/// The cells, each a symbol and a note, in order of their symbols.
#[derive(Clone)]
pub struct Tape(pub Vec<(Symbol, u32)>);

/// How much of ⊢ input ⊣ has been read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Phase {
    Before,
    Inside,
    After,
}

impl Phase {
    pub fn after(self, symbol: Symbol) -> Option<Phase> {
        match (self, symbol) {
            (Phase::Before, Symbol::LEFT_END) => Some(Phase::Inside),
            (Phase::Inside, Symbol::RIGHT_END) => Some(Phase::After),
            (Phase::Inside, letter) if letter.is_letter() => Some(Phase::Inside),
            _ => None,
        }
    }
}

impl Tape {
    /// `notes` is how many a marker may have, and how many a letter.
    pub fn new(letters: &[Symbol], notes: [usize; 2], meter: &mut Meter) -> Result<Tape, Stop> {
        let mut cells = Vec::new();
        for symbol in letters.iter().copied().chain([Symbol::LEFT_END, Symbol::RIGHT_END]).sorted() {
            let notes = notes[usize::from(symbol.is_letter())].max(1);
            id(4 * (cells.len() + notes))?;
            meter.tick(notes)?;
            cells.extend((0..notes as u32).map(|note| (symbol, note)));
        }
        Ok(Tape(cells))
    }

    pub fn symbol(&self, cell: u32) -> Symbol {
        self.0[cell as usize].0
    }

    pub fn note(&self, cell: u32) -> u32 {
        self.0[cell as usize].1
    }

    pub fn cells(&self) -> std::ops::Range<u32> {
        0..self.0.len() as u32
    }

    pub fn cells_with(&self, symbol: Symbol) -> std::ops::Range<u32> {
        let cells = range_of(&self.0, symbol, |cell| cell.0);
        cells.start as u32..cells.end as u32
    }

    /// The letters of the input in a marked word.
    pub fn input(&self, word: &[u32]) -> Vec<Symbol> {
        word.iter().map(|&letter| self.symbol(cell_of(letter))).filter(|symbol| symbol.is_letter()).collect()
    }

    /// Every tape, with the marks in `due` put down. `allows` is asked with those still due, and those put down.
    fn all(&self, due: u32, allows: fn(u32, u32) -> bool, meter: &mut Meter) -> Result<Dfa, Stop> {
        let arcs = |&(phase, due): &(Phase, u32)| {
            iproduct!(self.cells(), choices(due).filter(|&marks| allows(due, marks)))
                .filter_map(|(cell, marks)| {
                    Some((marked(cell, marks), (phase.after(self.symbol(cell))?, due ^ marks)))
                })
                .collect()
        };
        Dfa::new([(Phase::Before, due)], arcs, |&end| end == (Phase::After, 0), meter)
    }

    pub fn unmarked(&self, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.all(0, |_, _| true, meter)
    }

    pub fn any_two_positions(&self, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.all(BOTH, |_, _| true, meter)
    }

    pub fn same_position(&self, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.all(BOTH, |due, marks| marks == 0 || marks == due, meter)
    }

    /// The first mark is strictly before the second.
    pub fn ordered(&self, meter: &mut Meter) -> Result<Dfa, Stop> {
        self.all(BOTH, |due, marks| due != BOTH || marks & SECOND == 0, meter)
    }

    /// The tape with the notes of both, and the way there from each.
    pub fn joined(&self, other: &Tape, meter: &mut Meter) -> Result<(Tape, [Lifting; 2]), Stop> {
        let mut liftings =
            [self, other].map(|tape| Lifting { above: vec![Vec::new(); tape.0.len()], below: Vec::new() });
        let mut cells = Vec::new();
        for ours in self.cells() {
            for theirs in other.cells_with(self.symbol(ours)) {
                meter.tick(4)?;
                for (lifting, old) in liftings.iter_mut().zip([ours, theirs]) {
                    lifting.above[old as usize].push(id(4 * cells.len())? / 4);
                    lifting.below.push(old);
                }
                cells.push((self.symbol(ours), 0));
            }
        }
        Ok((Tape(cells), liftings))
    }
}

/// Between a tape and one with more notes.
pub struct Lifting {
    above: Vec<Vec<u32>>,
    below: Vec<u32>,
}

impl Lifting {
    /// The same language, whatever the further notes are.
    pub fn lift(&self, language: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
        let images = |letter| {
            self.above[cell_of(letter) as usize].iter().map(move |&cell| marked(cell, marks_of(letter)))
        };
        language.mapped(images, meter)
    }

    /// The letter without the further notes.
    pub fn lowered(&self, letter: u32) -> u32 {
        marked(self.below[cell_of(letter) as usize], marks_of(letter))
    }
}

pub fn inverse(relation: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
    let swapped = |letter| [marked(cell_of(letter), [0, FIRST, SECOND, BOTH][marks_of(letter) as usize])];
    relation.mapped(swapped, meter)
}

/// Relates x to z if `first` relates x to some y, and `second` that y to z.
pub fn compose(first: &Dfa, second: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
    let arcs = |&(one, other): &(State, State)| {
        let along = |(&(letter, to), last): (&(u32, State), u32)| {
            let onward = second.step(other, marked(cell_of(letter), ((letter & SECOND) * FIRST) | last))?;
            Some((letter & !SECOND | last, (to, onward)))
        };
        iproduct!(first.row(one), [0, SECOND]).filter_map(along).collect()
    };
    let accepts = |&(one, other): &(State, State)| first.is_final(one) && second.is_final(other);
    Dfa::new(first.start().zip(second.start()), arcs, accepts, meter)
}

/// The relation on the tapes of `domain` alone.
pub fn restricted(relation: &Dfa, domain: &Dfa, meter: &mut Meter) -> Result<Dfa, Stop> {
    relation.filtered(domain, |letter| letter & !BOTH, true, meter)
}

/// Does `relation` hold between these `places` of the tape with these cells?
pub fn holds(relation: &Dfa, cells: &[u32], places: [usize; 2]) -> bool {
    relation
        .accepts(cells.iter().enumerate().map(|(position, &cell)| marked(cell, marks_at(position, places))))
}
