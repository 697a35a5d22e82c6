//! A two-way machine as a one-way automaton over crossing sequences: the states in which a run passes a
//! boundary between cells, in order of time. Its paths are the runs that repeat no configuration.
//!
//! Sequences are built from the left, by playing out the visits to the next cell. Whenever the head
//! leaves to the right, the state in which it comes back is a guess, but only among those in which it can.

use itertools::Itertools;
use resync_machines::automata::graph::state_for;
use resync_machines::forms::letters::Draft;
use resync_machines::{Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use super::loops::input_with_loop;
use super::visits::{Visits, Words};
use crate::replay::twoway::TwoWay;
use crate::search::lookahead::Indexed;
use crate::search::product::{Outputs, compare_outputs};
use crate::twoway::visits::Visit;

/// A cell's letter or marker, and the numbers of the visits that one run pays to it.
pub type Cell = (Symbol, Vec<usize>);

pub struct Crossings<'a> {
    pub visits: Visits<'a>,
    pub cells: Interner<Cell>,
    /// An arc reads a cell's letter, with ⊢ for either marker, and writes that cell's number as a symbol.
    pub automaton: Indexed,
    first_cell_symbol: usize,
}

/// The sequence after ⊣.
pub const ACCEPTED: State = State(1);

impl<'a> Crossings<'a> {
    /// `symbols` is above all symbols of this machine, and of those that it is compared with.
    pub fn new(machine: &'a TwoWay, symbols: usize, meter: &mut Meter) -> Result<Self, Stop> {
        Crossings::with_words(machine, Words::Two, symbols, meter)
    }

    /// With a path for each origin graph. `None` if an input has infinitely many.
    pub fn of_all_graphs(
        machine: &'a TwoWay,
        symbols: usize,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stop> {
        let is_bounded = Crossings::new(machine, symbols, meter)?.endless_input(meter)?.is_none();
        is_bounded.then(|| Crossings::with_words(machine, Words::AllBounded, symbols, meter)).transpose()
    }

    pub fn with_words(
        machine: &'a TwoWay,
        words: Words,
        symbols: usize,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        meter.announce("building the crossing sequences".to_owned());
        let (visits, sink) = (Visits::new(machine, words, meter)?, machine.letters.sink);
        let returns = visits.returns(meter)?;
        let mut sequences: Interner<Vec<State>> =
            [vec![visits.start], vec![sink], Vec::new()].into_iter().collect();
        let (mut cells, mut graph) = (Interner::default(), Graph::with_capacity(0, 0));
        while let Some(before) = sequences.get_index(graph.states()).cloned() {
            if graph.states() == ACCEPTED.index() {
                graph.push(Step::accept(State(2)));
            }
            for content in before.first().map(|&first| visits.contents_for(first)).unwrap_or_default() {
                // Who is about to visit, the crossings used up on the left, those made on the right, and the visits.
                let mut open = vec![(before[0], 1, Vec::new(), Vec::new())];
                while let Some((visitor, used, after, paid)) = open.pop() {
                    for number in visits.paid(visitor, content) {
                        meter.tick(8 + after.len())?;
                        let (exit, paid) = (visits.all[number].exit, [paid.as_slice(), &[number]].concat());
                        if machine.reads_left(exit) {
                            if let Some(&[_, next]) =
                                before.get(used..used + 2).filter(|pair| pair[0] == exit)
                            {
                                open.push((next, used + 2, after.clone(), paid));
                            }
                            continue;
                        }
                        let is_new = |back: &&State| !after.contains(&exit) && !after.contains(back);
                        for &back in returns[exit.index()].iter().filter(is_new) {
                            if back != sink {
                                let after = [after.as_slice(), &[exit, back]].concat();
                                open.push((back, used, after, paid.clone()));
                            } else if used == before.len() {
                                let to = state_for(&mut sequences, [after.as_slice(), &[exit]].concat())?;
                                let cell = cells.insert_full((content.0, paid.clone())).0;
                                let read = if content.0.is_letter() { content.0 } else { Symbol::LEFT_END };
                                graph.push(Step { read, write: Symbol(id(symbols + cell)?), to });
                            }
                        }
                    }
                }
            }
            graph.close_state()?;
        }
        let trimmed = LetterMachine::trimmed(graph, &[State(0)], State(2), meter)?;
        let automaton = Indexed::new(trimmed, symbols + cells.len(), meter)?;
        Ok(Crossings { visits, cells, automaton, first_cell_symbol: symbols })
    }

    /// The number of the cell on an arc; `None` for the arc that accepts.
    pub fn cell_of(&self, arc: &Step) -> Option<usize> {
        arc.write.index().checked_sub(self.first_cell_symbol)
    }

    /// The visits to the cell with this number, in order of time.
    pub fn visits_to(&self, cell: usize) -> impl Iterator<Item = &Visit> {
        self.cells[cell].1.iter().map(|&number| &self.visits.all[number])
    }

    pub fn cells_of(&self, path: &[Step]) -> Vec<usize> {
        path.iter().filter_map(|arc| self.cell_of(arc)).collect()
    }

    /// The origin graph of the run over these cells, replayed on the machine, and its states.
    pub fn run_over(&self, cells: &[usize], meter: &mut Meter) -> Result<(OriginGraph, Vec<State>), Stop> {
        let input =
            cells.iter().map(|&cell| self.cells[cell].0).filter(|letter| letter.is_letter()).collect();
        let (mut graph, mut states) = (OriginGraph { input, ..OriginGraph::default() }, Vec::new());
        let mut due = cells.iter().map(|&cell| self.visits_to(cell)).collect_vec();
        let mut position = 0;
        while let Some(visit) = due.get_mut(position).and_then(Iterator::next) {
            meter.tick(1 + visit.word.len())?;
            graph.output.extend(visit.word.iter().filter(|letter| letter.is_letter()));
            graph.origins.resize(graph.output.len(), position);
            states.push(visit.exit);
            let goes_left = self.visits.machine.reads_left(visit.exit);
            position = if goes_left { position.wrapping_sub(1) } else { position + 1 };
        }
        self.visits.machine.confirm(&graph, meter)?;
        Ok((graph, states))
    }

    /// A one-way machine with the same runs, which writes all letters of a cell as it reads that.
    pub fn in_one_pass(&self, meter: &mut Meter) -> Result<LetterMachine, Stop> {
        let machine = &self.automaton.machine;
        let mut draft = Draft::new(machine.graph.states());
        for (from, arc) in machine.graph.edges() {
            let Some(cell) = self.cell_of(&arc) else {
                draft.add(from, arc);
                continue;
            };
            let (symbol, mut step) = (self.cells[cell].0, Step::entering(arc.to));
            let written = self.visits_to(cell).flat_map(|visit| &visit.word);
            for &write in written.filter(|letter| letter.is_letter()) {
                meter.tick(4)?;
                let to = if step.write.is_none() { step.to } else { draft.before(step)? };
                step = Step { write, to, ..step };
            }
            draft.add(from, Step { read: if symbol.is_letter() { symbol } else { Symbol::NONE }, ..step });
        }
        draft.finish(&machine.initial, machine.sink, meter)
    }

    /// The cells of two runs on one input, if the runs without repeats are ambiguous.
    pub fn two_runs(&self, meter: &mut Meter) -> Result<Option<[Vec<usize>; 2]>, Stop> {
        Ok(match compare_outputs(&self.automaton, &self.automaton, meter)? {
            Outputs::Differ(runs) => Some(runs.map(|(_, path)| self.cells_of(&path))),
            Outputs::Agree(_) => None,
        })
    }

    /// An input with an accepting run that repeats a configuration; with `writing`, one that writes in between.
    pub fn looping_input(&self, writing: bool, meter: &mut Meter) -> Result<Option<Vec<Symbol>>, Stop> {
        input_with_loop(&self.visits, writing, meter)
    }

    /// An input with infinitely many outputs.
    pub fn endless_input(&self, meter: &mut Meter) -> Result<Option<Vec<Symbol>>, Stop> {
        let machine = &self.automaton.machine;
        let is_endless = |arc: &Step| {
            self.cell_of(arc).is_some_and(|cell| self.visits_to(cell).any(|visit| visit.is_endless))
        };
        let Some((from, arc)) = machine.graph.edges().find(|(_, arc)| is_endless(arc)) else {
            return self.looping_input(true, meter);
        };
        let (_, before) =
            machine.graph.shortest_path(&machine.initial, from, |_| true, meter)?.ok_or(Stop::Fault)?;
        Ok(Some(OriginGraph::of_run(before.into_iter().chain([arc]).chain(machine.finish(arc.to))).input))
    }
}
