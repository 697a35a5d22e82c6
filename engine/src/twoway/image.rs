//! A [`Walker`] as an ordinary two-way transducer, whose common guess is the look-around.
//!
//! A first pass checks the guess. An end marker can carry none, so its view stands in the guess of the letter
//! beside it, and the head takes that along; on the empty input, the states hold both. A head cannot
//! stand still either, so to write twice in one cell it steps out and back.

use std::collections::HashMap;

use itertools::{Itertools, iproduct};
use resync_machines::automata::graph::states_where;
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::transducer::{Final, Guess, Output, Parts, Transition};
use resync_machines::{Interner, Meter, State, Stop, Symbol, Symbols, Transducer};

use super::behaviour::HeadMove;
use super::jumps::Jumps;
use super::lookaround::{Head, View, Walker};

/// The views of ⊢ and of ⊣, as far as they are known.
type Ends = [Option<View>; 2];

/// A guess: a letter's view between two states of [`Walker::tapes`], with those of the markers beside it.
type Annotation = ((State, View, State), Ends);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Starting,
    Checking(State),
    Checked,
    Rewinding,
    Walking(Head),
    /// The next cell sends it back, to write again.
    SteppingOut(State),
    /// It has come back, and has had its chance to leave.
    Writing(State),
    Accepting,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Control {
    task: Task,
    reads_left: bool,
    ends: Ends,
}

/// The letter read, the guess needed, and what is written.
type Label = (Symbol, Guess, Symbol);

struct Builder<'a> {
    jumps: &'a Jumps,
    walker: Walker<'a>,
    annotations: Vec<Annotation>,
    /// The views of ⊢ and ⊣ that the empty input may have.
    empty_input: Vec<Ends>,
}

/// A transducer with the origin graphs of `jumps`.
pub fn transducer_of(jumps: &Jumps, symbols: Symbols, meter: &mut Meter) -> Result<Transducer, Stop> {
    let mut parts = Parts { symbols, initial: vec![State(0)], ..Parts::default() };
    let Some(walker) = Walker::new(jumps, meter)? else { return Transducer::new(parts, 1, &[], meter) };
    let builder = Builder::new(jumps, walker, meter)?;
    meter.announce("writing out the moves of the head".to_owned());
    let start = Control { task: Task::Starting, reads_left: false, ends: [None; 2] };
    let (mut all, controls) = Nfa::explore([start], |&control, meter| builder.arcs(control, meter), meter)?;
    all.finals = states_where(&controls, |control| control.task == Task::Accepting);
    // Trimming renumbers the states, so each arc takes along whether its target reads left, and whether it checks.
    let checks = |state: State| matches!(controls[state.index()].task, Task::Starting | Task::Checking(_));
    let reads_left = |state: State| controls[state.index()].reads_left;
    let directed =
        all.arcs.iter().map(|&(from, label, to)| (from, (label, reads_left(to), checks(from)), to));
    let (states, arcs) = (all.states, directed.collect());
    let useful = Nfa { states, initial: all.initial, finals: all.finals, arcs }.trimmed(meter)?;

    let reading = builder.annotations.iter().counts_by(|((_, view, _), _)| jumps.tape.symbol(view.cell));
    let mut transitions = Vec::new();
    let alike = |&(from, ((read, _, write), _, checks), to): &(State, (Label, bool, bool), State)| {
        (from, read, write, to, checks)
    };
    for ((from, read, write, to, checks), group) in
        &useful.arcs.iter().sorted_by_key(|arc| alike(arc)).chunk_by(|arc| alike(arc))
    {
        let mut guesses = group.map(|arc| arc.1.0.1).collect_vec();
        meter.tick(guesses.len())?;
        // The first pass sees to it that a guess fits its letter.
        if reading.get(&read) == Some(&guesses.len()) && !checks {
            guesses = vec![Guess::ANY];
        }
        let arc = Transition::new(read, write.into(), to);
        transitions.extend(guesses.into_iter().map(|guess| (from, Transition { guess, ..arc })));
    }
    parts.left_reading = useful.arcs.iter().filter(|arc| arc.1.1).map(|arc| arc.2).collect();
    parts.finals = useful.finals.iter().map(|&state| Final::new(state, Output::EMPTY)).collect();
    parts.guesses =
        (1..=builder.annotations.len()).map(|number| format!("g{number}").into()).collect::<Interner<_>>();
    Transducer::new(parts, useful.states.max(1), &transitions, meter)
}

impl<'a> Builder<'a> {
    fn new(jumps: &'a Jumps, walker: Walker<'a>, meter: &mut Meter) -> Result<Self, Stop> {
        let on = |symbol| walker.tapes.arcs.iter().filter(move |arc| jumps.tape.symbol(arc.1.cell) == symbol);
        let before = on(Symbol::LEFT_END).map(|arc| (arc.2, Some(arc.1))).into_group_map();
        let after = on(Symbol::RIGHT_END).map(|arc| (arc.0, Some(arc.1))).into_group_map();
        let beside =
            |ends: &HashMap<State, Vec<Option<View>>>, state| ends.get(&state).cloned().unwrap_or_default();
        let ends_at = |&state: &State| iproduct!(beside(&before, state), beside(&after, state));
        let empty_input = before.keys().sorted_unstable().flat_map(ends_at).map(Ends::from).collect();
        let mut annotations = Vec::new();
        for &arc in walker.tapes.arcs.iter().filter(|arc| jumps.tape.symbol(arc.1.cell).is_letter()) {
            let [first, last] =
                [beside(&before, arc.0), beside(&after, arc.2)].map(|views| [vec![None], views].concat());
            meter.tick(first.len() * last.len())?;
            annotations.extend(iproduct!(first, last).map(|ends| (arc, ends.into())));
        }
        Ok(Builder { jumps, walker, annotations, empty_input })
    }

    fn arcs(
        &self,
        Control { task, reads_left, ends }: Control,
        meter: &mut Meter,
    ) -> Result<Vec<(Label, Control)>, Stop> {
        let first_jump = |ends| Control { task: Task::Walking(Head::At(State(0))), reads_left: true, ends };
        let plain = |task, reads_left| Control { task, reads_left, ends: [None; 2] };
        let turning = (Symbol::RIGHT_END, Guess::ANY, Symbol::NONE);
        let mut arcs = Vec::new();
        match task {
            Task::Accepting => return Ok(arcs),
            Task::Checked => return Ok(vec![(turning, plain(Task::Rewinding, true))]),
            Task::Starting => arcs.extend(self.empty_input.iter().map(|&ends| (turning, first_jump(ends)))),
            _ => {}
        }
        if let Some(view) = ends[usize::from(!reads_left)] {
            let kept = if ends.contains(&None) { [None; 2] } else { ends };
            let steps = self.steps(task, reads_left, view).into_iter();
            let read = self.jumps.tape.symbol(view.cell);
            let arc = |(write, task, reads_left)| {
                ((read, Guess::ANY, write), Control { task, reads_left, ends: kept })
            };
            return Ok(steps.map(arc).collect());
        }
        for (number, &((from, view, to), [first, last])) in (0..).zip(&self.annotations) {
            meter.tick(8)?;
            let label = |write| (self.jumps.tape.symbol(view.cell), Guess(number), write);
            let checked = plain(if last.is_some() { Task::Checked } else { Task::Checking(to) }, false);
            let next = match task {
                Task::Starting => first.map(|_| checked),
                Task::Checking(state) => (state == from && first.is_none()).then_some(checked),
                Task::Rewinding => {
                    Some(if first.is_some() { first_jump([first, None]) } else { plain(task, true) })
                }
                _ => None,
            };
            arcs.extend(next.map(|next| (label(Symbol::NONE), next)));
            for (write, task, reads_left) in self.steps(task, reads_left, view) {
                let ends = if reads_left { [first, None] } else { [None, last] };
                arcs.push((label(write), Control { task, reads_left, ends }));
            }
        }
        Ok(arcs)
    }

    /// For a task of the walk, what may be written in this cell, the next task, and whether that goes left.
    fn steps(&self, task: Task, reads_left: bool, view: View) -> Vec<(Symbol, Task, bool)> {
        let symbol = self.jumps.tape.symbol(view.cell);
        let leaving = |write: Symbol, step: HeadMove<Head>| match step {
            HeadMove::Left(head) if symbol != Symbol::LEFT_END => Some((write, Task::Walking(head), true)),
            HeadMove::Right(head) if symbol != Symbol::RIGHT_END => Some((write, Task::Walking(head), false)),
            _ => None,
        };
        let head = match task {
            Task::Walking(head) => head,
            Task::Writing(state) => Head::At(state),
            Task::SteppingOut(state) => return vec![(Symbol::NONE, Task::Writing(state), !reads_left)],
            _ => return Vec::new(),
        };
        let mut steps = Vec::new();
        for (write, step) in self.walker.moves(head, view) {
            match step {
                HeadMove::Stay(_) if write == Symbol::RIGHT_END => {
                    steps.push((Symbol::NONE, Task::Accepting, true))
                }
                HeadMove::Stay(Head::At(state)) => {
                    let stepping_out = (write, Task::SteppingOut(state), symbol == Symbol::RIGHT_END);
                    let onward = self.walker.moves(Head::At(state), view).into_iter();
                    steps.extend(onward.filter_map(|(next, step)| {
                        if next.is_none() { leaving(write, step) } else { Some(stepping_out) }
                    }));
                }
                _ if matches!(task, Task::Writing(_)) => {}
                _ => steps.extend(leaving(write, step)),
            }
        }
        steps
    }
}
