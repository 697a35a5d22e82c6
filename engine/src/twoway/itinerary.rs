//! The origin graphs of a two-way machine, written on its input and read from left to right.
//!
//! For each cell, the tokens tell in order of time how the straight jumps between output letters land
//! in it, leave it and pass it. They come from a path of crossing sequences, once every stretch of the run
//! that writes nothing is cut out. So a state also tells which stretches on either side write: that is
//! worked out from the right for those on the right, and from the left for the others.
//!
//! Runs that repeat a configuration are missing, as in the crossing sequences.

use itertools::Itertools;
use resync_machines::automata::closure;
use resync_machines::automata::graph::states_where;
use resync_machines::automata::minimal::Nfa;
use resync_machines::forms::letters::Draft;
use resync_machines::{Interner, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use super::crossing::Crossings;
use super::visits::Visit;
use crate::search::lookahead::Indexed;

/// Seen from one cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Left,
    Here,
    Right,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Token {
    Cell(Symbol),
    /// A jump from this place writes this letter here.
    Land(Place, Symbol),
    Leave(Place),
    Pass,
    End,
}

pub struct Itineraries {
    /// It reads the tokens, as symbols.
    pub automaton: Indexed,
    tokens: Interner<Token>,
}

/// For each stretch of a run on one side of a boundary, whether it writes.
type Writes = Vec<bool>;
/// The stretches of a run around one cell, in order of time: where each is, and whether it writes.
type Timeline = Vec<(Place, bool)>;

const FIRST_TOKEN: usize = Symbol::RIGHT_END.0 as usize + 1;

struct Builder<'a> {
    crossings: &'a Crossings<'a>,
    draft: Draft,
    tokens: Interner<Token>,
}

impl Itineraries {
    pub fn new(crossings: &Crossings, meter: &mut Meter) -> Result<Self, Stop> {
        meter.announce("writing the runs on the input".to_owned());
        let mut builder = Builder { crossings, draft: Draft::new(1), tokens: Interner::default() };
        let from_the_right = builder.pass_from_the_right(meter)?;
        let initial = builder.pass_from_the_left(&from_the_right, meter)?;
        let machine = builder.draft.finish(&initial, SINK, meter)?;
        let automaton = Indexed::new(machine, FIRST_TOKEN + builder.tokens.len(), meter)?;
        Ok(Itineraries { automaton, tokens: builder.tokens })
    }

    pub fn token(&self, symbol: Symbol) -> Option<Token> {
        self.tokens.get_index(symbol.index().checked_sub(FIRST_TOKEN)?).copied()
    }

    pub fn graph_of(&self, run: &[Step]) -> OriginGraph {
        let tokens = run.iter().filter_map(|step| self.token(step.read)).collect_vec();
        let mut cells = tokens.split(|&token| token == Token::End).map(|cell| cell.iter()).collect_vec();
        let symbol = |token: &Token| if let Token::Cell(symbol) = token { Some(*symbol) } else { None };
        let symbols = cells.iter_mut().filter_map(|cell| symbol(cell.next()?));
        let input = symbols.filter(|symbol| symbol.is_letter()).collect();
        let mut graph = OriginGraph { input, ..OriginGraph::default() };
        let (mut position, mut goes_left) = (0usize, false);
        while let Some(&token) = cells.get_mut(position).and_then(Iterator::next) {
            if let Token::Land(_, letter) = token {
                graph.output.extend(Some(letter).filter(|letter| letter.is_letter()));
                graph.origins.resize(graph.output.len(), position);
                continue;
            }
            goes_left = token == Token::Leave(Place::Left) || token == Token::Pass && goes_left;
            position = if goes_left { position.wrapping_sub(1) } else { position + 1 };
        }
        graph
    }
}

/// Whether anything is written, for each stretch of `timeline` between those on `side`.
fn outside(timeline: &Timeline, side: Place) -> Writes {
    let stretches = timeline.split(|stretch| stretch.0 == side).filter(|stretches| !stretches.is_empty());
    stretches.map(|stretches| stretches.iter().any(|stretch| stretch.1)).collect()
}

/// A boundary between cells, as the pass from the right sees it.
#[derive(PartialEq, Eq, Hash)]
struct Boundary {
    sequence: State,
    on_the_right: Writes,
}

/// A cell, and for each of its visits whether that writes.
#[derive(PartialEq, Eq, Hash)]
struct Choice {
    cell: usize,
    writing: Writes,
}

/// The automaton that reads the cells backwards, from [`AFTER_THE_END`].
struct RightPass {
    /// Its states number `boundaries`, and its labels `choices`.
    automaton: Nfa<usize>,
    boundaries: Interner<Boundary>,
    choices: Interner<Choice>,
}

const AFTER_THE_END: State = State(0);
const SINK: State = State(0);

impl Builder<'_> {
    /// Walks the arcs of `pass` forwards, works out which stretches on the left write, and spells each cell.
    /// Returns the initial states.
    fn pass_from_the_left(&mut self, pass: &RightPass, meter: &mut Meter) -> Result<Vec<State>, Stop> {
        let arcs = pass.automaton.arcs.iter();
        let onward = arcs.map(|&(after, choice, before)| (before, (choice, after))).into_group_map();
        let is_first =
            |boundary: &Boundary| self.crossings.automaton.machine.initial.contains(&boundary.sequence);
        let starts = states_where(&pass.boundaries, is_first).into_iter().map(|start| (start, vec![false]));
        let mut reached: Interner<(State, Writes)> = starts.collect();
        // The state of the draft for each of `reached`.
        let mut states: Vec<State> = reached.iter().map(|_| self.draft.fresh()).try_collect()?;
        let (initial, mut done) = (states.clone(), 0);
        while let Some((boundary, on_the_left)) = reached.get_index(done).cloned() {
            if boundary == AFTER_THE_END {
                self.draft.add(states[done], Step::accept(SINK));
            }
            for &(choice, after) in onward.get(&boundary).into_iter().flatten() {
                let Choice { cell, ref writing } = pass.choices[choice];
                let on_the_right = &pass.boundaries[after.index()].on_the_right;
                let timeline = self.timeline(cell, writing, [&on_the_left, on_the_right]);
                let mut left_of_next = outside(&timeline, Place::Right);
                // The start of the run counts as a letter written.
                left_of_next[0] = true;
                let (next, is_new) = reached.insert_full((after, left_of_next));
                if is_new {
                    states.push(self.draft.fresh()?);
                }
                self.spell(cell, &timeline, [states[done], states[next]], meter)?;
            }
            done += 1;
        }
        Ok(initial)
    }

    fn pass_from_the_right(&self, meter: &mut Meter) -> Result<RightPass, Stop> {
        let machine = &self.crossings.automaton.machine;
        // Cells that differ only in the sample words of their visits are one here.
        let shape = |cell: usize| {
            let visits = self.crossings.visits_to(cell);
            visits.map(|visit| (visit.from, visit.read, visit.guess, visit.exit)).collect_vec()
        };
        let edges = machine.graph.edges();
        let arcs = edges.filter_map(|(from, arc)| Some((arc.to, (from, self.crossings.cell_of(&arc)?))));
        let entering = arcs.unique_by(|&(to, (from, cell))| (to, from, shape(cell))).into_group_map();
        let accepting = machine.graph.edges().find(|(_, arc)| arc.to == machine.sink);
        let last = accepting.map(|(sequence, _)| Boundary { sequence, on_the_right: vec![false] });
        let mut choices = Interner::default();
        let arcs = |Boundary { sequence, on_the_right }: &Boundary, meter: &mut Meter| {
            let mut arcs = Vec::new();
            for &(from, cell) in entering.get(sequence).into_iter().flatten() {
                let options = |visit: &Visit| {
                    let ends = self.paths(visit).into_iter().filter(|path| path.0 == visit.exit);
                    ends.map(|path| path.1).collect_vec()
                };
                for writing in self.crossings.visits_to(cell).map(options).multi_cartesian_product() {
                    meter.tick(16 * writing.len())?;
                    let timeline = self.timeline(cell, &writing, [&Writes::new(), on_the_right]);
                    let before = Boundary { sequence: from, on_the_right: outside(&timeline, Place::Left) };
                    arcs.push((choices.insert_full(Choice { cell, writing }).0, before));
                }
            }
            Ok(arcs)
        };
        let (automaton, boundaries) = Nfa::explore(last, arcs, meter)?;
        Ok(RightPass { automaton, boundaries, choices })
    }

    /// The arcs with which `visit` may start.
    fn first_arcs(&self, visit: &Visit) -> Vec<Step> {
        let machine = self.crossings.visits.machine;
        if visit.from == self.crossings.visits.start {
            return machine.letters.initial.iter().copied().map(Step::entering).collect();
        }
        let arcs = machine.letters.reading(visit.from, visit.read);
        arcs.iter().copied().filter(|arc| machine.guess_for(arc) == visit.guess).collect()
    }

    /// The states that a visit like this one may pass, with whether it has written by then.
    fn paths(&self, visit: &Visit) -> Interner<(State, bool)> {
        let letters = &self.crossings.visits.machine.letters;
        closure(self.first_arcs(visit).iter().map(|arc| (arc.to, !arc.write.is_none())), |&(state, wrote)| {
            letters.silent(state).iter().map(move |arc| (arc.to, wrote || !arc.write.is_none()))
        })
    }

    fn timeline(&self, cell: usize, writing: &Writes, sides: [&Writes; 2]) -> Timeline {
        let mut sides = sides.map(|writes| writes.iter().copied());
        let mut away = |is_left: bool| {
            let writes = sides[usize::from(!is_left)].next() == Some(true);
            (if is_left { Place::Left } else { Place::Right }, writes)
        };
        let (machine, mut timeline) = (self.crossings.visits.machine, vec![away(true)]);
        for (visit, &writes) in self.crossings.visits_to(cell).zip(writing) {
            timeline.extend([(Place::Here, writes), away(machine.reads_left(visit.exit))]);
        }
        timeline
    }

    fn add(&mut self, from: State, token: Option<Token>, to: State) -> Result<(), Stop> {
        let read = token.map_or(Ok(0), |token| id(FIRST_TOKEN + self.tokens.insert_full(token).0))?;
        self.draft.add(from, Step { read: Symbol(read), ..Step::entering(to) });
        Ok(())
    }

    fn after(&mut self, from: State, token: Token) -> Result<State, Stop> {
        let to = self.draft.fresh()?;
        self.add(from, Some(token), to).map(|()| to)
    }

    /// Connects two states by the tokens of one cell.
    fn spell(
        &mut self,
        cell: usize,
        timeline: &Timeline,
        [start, end]: [State; 2],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let (crossings, symbol) = (self.crossings, self.crossings.cells[cell].0);
        let mut visits = crossings.visits_to(cell);
        let mut at = self.after(start, Token::Cell(symbol))?;
        let mut last = if symbol == Symbol::LEFT_END { Place::Here } else { Place::Left };
        for &(place, writes) in timeline {
            meter.tick(4)?;
            match (if place == Place::Here { visits.next() } else { None }).filter(|_| writes) {
                Some(visit) => at = self.spell_visit(visit, last, at, meter)?,
                None if !writes => continue,
                None if last == Place::Here => at = self.after(at, Token::Leave(place))?,
                None if last != place => at = self.after(at, Token::Pass)?,
                None => {}
            }
            last = place;
        }
        self.add(at, Some(Token::End), end)
    }

    /// Adds the words of a visit that writes, whose first letter comes from `last`. Returns the state after them.
    fn spell_visit(
        &mut self,
        visit: &Visit,
        last: Place,
        start: State,
        meter: &mut Meter,
    ) -> Result<State, Stop> {
        let (letters, paths) = (&self.crossings.visits.machine.letters, self.paths(visit));
        let states: Vec<State> = paths.iter().map(|_| self.draft.fresh()).try_collect()?;
        let state =
            |path: (State, bool)| paths.get_index_of(&path).map(|index| states[index]).ok_or(Stop::Fault);
        let first = self.first_arcs(visit).into_iter().map(|arc| (start, false, arc));
        let others = paths.iter().zip(&states).flat_map(|(&(inner, wrote), &from)| {
            letters.silent(inner).iter().map(move |&arc| (from, wrote, arc))
        });
        for (from, wrote, arc) in first.chain(others) {
            meter.tick(4)?;
            let token = (!arc.write.is_none())
                .then_some(Token::Land(if wrote { Place::Here } else { last }, arc.write));
            self.add(from, token, state((arc.to, wrote || token.is_some()))?)?;
        }
        state((visit.exit, true))
    }
}
