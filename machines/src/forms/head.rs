//! Two-way transducers from machines whose head stands on a cell, and may move left, move right or stay.
//!
//! That is how textbooks write them, and how constructions are best said. A state of the transducer is a state of
//! such a *program* with the side that the head has come from. All that the program does in a cell before it leaves
//! becomes one transition.

use std::hash::Hash;

use crate::alphabet::sets::MOST_LISTED;
use crate::automata::graph::states_where;
use crate::automata::sorted::make_set;
use crate::forms::elimination::{Path, Target, paths};
use crate::kinds::regex::Regex;
use crate::kinds::transducer::{Final, Guess, Output, Parts, Transition, Weight};
use crate::{Interner, Meter, State, Stop, Symbol, Transducer, id};

/// A letter, a class or an end marker, with the number of its note in the common guess.
#[derive(Clone, Copy)]
pub struct Cell {
    pub symbol: Symbol,
    pub note: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Move<K> {
    Left(K),
    Right(K),
    Stay(K),
    /// On ⊣, with this final output.
    Accept(Regex),
}

impl<K> Move<K> {
    pub fn accept() -> Self {
        Move::Accept(Regex::of_all([]))
    }
}

/// The head starts on ⊢. A move off the tape is no move.
pub trait Program {
    type State: Clone + Eq + Hash;

    fn starts(&self) -> Vec<Self::State>;

    /// Each with what it writes first. A copy is of the letter in the cell.
    fn moves(&self, state: &Self::State, cell: Cell) -> Vec<(Vec<Regex>, Move<Self::State>)>;

    /// With no names, states go by their numbers.
    fn name(&self, _: &Self::State) -> Option<String> {
        None
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Control<K> {
    Entering {
        state: K,
        reads_left: bool,
    },
    /// A transducer starts after ⊢. To write there, it reads the next cell and turns back.
    SteppingOut,
    Starting,
    /// It has written on ⊣, and has this final output.
    Done(Regex),
}

/// What the head writes in a cell, and how it leaves.
type Visit<K> = (Regex, Move<K>);

struct Builder<'p, P: Program> {
    program: &'p P,
    parts: Parts,
    controls: Interner<Control<P::State>>,
}

/// The trimmed transducer of `program`, over the symbols of `parts`. `letters` are the letters and classes that a cell
/// may hold, no two of which overlap, each with the number of its notes.
pub fn transducer_of<P: Program>(
    program: &P,
    parts: Parts,
    letters: &[(Symbol, usize)],
    meter: &mut Meter,
) -> Result<Transducer, Stop> {
    let mut builder = Builder { program, parts, controls: Interner::default() };
    let mut written_first = Vec::new();
    for start in program.starts() {
        for (regex, exit) in builder.visits(start, Cell { symbol: Symbol::LEFT_END, note: 0 }, meter)? {
            let Move::Right(state) = exit else { continue };
            let entering = builder.number(Control::Entering { state, reads_left: false })?;
            match builder.parts.outputs.language(regex)? {
                Output::EMPTY => builder.parts.initial.push(entering),
                write => written_first.push(Transition::new(Symbol::LEFT_END, write, entering)),
            }
        }
    }
    if !written_first.is_empty() {
        let stepping_out = builder.number(Control::SteppingOut)?;
        builder.parts.initial.push(stepping_out);
    }
    let (mut transitions, mut from) = (Vec::new(), State(0));
    while let Some(control) = builder.controls.get_index(from.index()).cloned() {
        let arcs = match control {
            Control::Entering { state, reads_left } => {
                builder.arcs(from, &state, reads_left, letters, meter)?
            }
            Control::SteppingOut => {
                let to = builder.number(Control::Starting)?;
                let cells = letters.iter().map(|letter| letter.0).chain([Symbol::RIGHT_END]);
                cells.map(|read| Transition::new(read, Output::EMPTY, to)).collect()
            }
            Control::Starting => std::mem::take(&mut written_first),
            Control::Done(regex) => {
                let write = builder.parts.outputs.language(regex)?;
                builder.parts.finals.push(Final::new(from, write));
                Vec::new()
            }
        };
        transitions.extend(arcs.into_iter().map(|arc| (from, arc)));
        from.0 += 1;
    }
    builder.finish(&transitions, meter)
}

impl<P: Program> Builder<'_, P> {
    fn number(&mut self, control: Control<P::State>) -> Result<State, Stop> {
        id(self.controls.insert_full(control).0).map(State)
    }

    /// The ways in which the head leaves `cell`, or accepts there, with what it has written by then.
    fn visits(&self, state: P::State, cell: Cell, meter: &mut Meter) -> Result<Vec<Visit<P::State>>, Stop> {
        let arcs = |state: &P::State| {
            let arc = |(writes, next)| {
                let to = if let Move::Stay(state) = next { Target::Inner(state) } else { Target::Exit(next) };
                Path { writes, weight: Weight::default(), to }
            };
            self.program.moves(state, cell).into_iter().map(arc).collect()
        };
        meter.tick(8)?;
        let found = paths(state, arcs, meter)?.ok_or(Stop::Fault)?;
        Ok(found.into_iter().map(|path| (Regex::of_all(path.writes), path.to)).collect())
    }

    fn arcs(
        &mut self,
        from: State,
        state: &P::State,
        reads_left: bool,
        letters: &[(Symbol, usize)],
        meter: &mut Meter,
    ) -> Result<Vec<Transition>, Stop> {
        let (marker, mut arcs) = (if reads_left { Symbol::LEFT_END } else { Symbol::RIGHT_END }, Vec::new());
        for &(symbol, notes) in letters.iter().chain([&(marker, 1)]) {
            let mut outcomes = Vec::new();
            for note in 0..notes {
                for (regex, exit) in self.visits(state.clone(), Cell { symbol, note }, meter)? {
                    let write = self.parts.outputs.on_reading(&regex, symbol, &self.parts.symbols)?;
                    let control = match (exit, symbol) {
                        (Move::Accept(last), Symbol::RIGHT_END) if write == Output::EMPTY => {
                            let write = self.parts.outputs.language(last)?;
                            self.parts.finals.push(Final::new(from, write));
                            continue;
                        }
                        (Move::Accept(last), Symbol::RIGHT_END) => Control::Done(last),
                        (Move::Left(_), Symbol::LEFT_END)
                        | (Move::Right(_), Symbol::RIGHT_END)
                        | (Move::Stay(_) | Move::Accept(_), _) => continue,
                        (Move::Left(state), _) => Control::Entering { state, reads_left: true },
                        (Move::Right(state), _) => Control::Entering { state, reads_left: false },
                    };
                    outcomes.push((write, self.number(control)?, Guess(id(note)?)));
                }
            }
            // An arc that every note allows needs none. A run on a note that the letter lacks then takes only such
            // arcs in that cell, so it is a run on any note.
            make_set(&mut outcomes);
            for alike in outcomes.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)) {
                let needing =
                    |&(write, to, guess)| Transition { guess, ..Transition::new(symbol, write, to) };
                if alike.len() == notes {
                    arcs.push(Transition { guess: Guess::ANY, ..needing(&alike[0]) });
                } else {
                    arcs.extend(alike.iter().map(needing));
                }
            }
        }
        Ok(arcs)
    }

    fn finish(mut self, transitions: &[(State, Transition)], meter: &mut Meter) -> Result<Transducer, Stop> {
        let reads_left = |control: &Control<P::State>| {
            matches!(
                control,
                Control::Entering { reads_left: true, .. } | Control::Starting | Control::Done(_)
            )
        };
        self.parts.left_reading = states_where(&self.controls, reads_left);
        let name = |control: &Control<P::State>| match control {
            Control::Entering { state, reads_left } => {
                self.program.name(state).map(|name| if *reads_left { format!("<{name}") } else { name })
            }
            Control::SteppingOut => Some("start".to_owned()),
            Control::Starting => Some("<start".to_owned()),
            Control::Done(_) => Some("<end".to_owned()),
        };
        let names: Option<Vec<String>> = self.controls.iter().map(name).collect();
        for name in names.into_iter().flatten() {
            let taken = self.parts.state_names.contains(name.as_str());
            let numbered = (self.parts.state_names.len()..).map(|number| format!("{name}.{number}"));
            let mut candidates = (!taken).then(|| name.clone()).into_iter().chain(numbered);
            let free = candidates.find(|name| !self.parts.state_names.contains(name.as_str()));
            self.parts.state_names.extend(free.map(Into::into));
        }
        let mut result =
            Transducer::new(self.parts, self.controls.len(), transitions, meter)?.trimmed(meter)?;
        let guesses = result.graph.arcs().iter().filter(|arc| arc.guess != Guess::ANY).map(|arc| arc.guess.0);
        let count = guesses.max().map_or(0, |highest| highest + 1);
        result.parts.guesses = (1..=count).map(|number| format!("g{number}").into()).collect();
        if result.has_sets() { result.gathered(MOST_LISTED + 1, meter) } else { Ok(result) }
    }
}
