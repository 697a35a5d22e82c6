//! The automata of a regular resynchronizer, run state by state.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::regular::{NamedNfa, Regular};
use resync_machines::{Meter, Stop, Symbols};

use crate::search::Set;
use crate::transducers::letters::{END, START};

/// A letter or a marker, and a parameter.
pub type Typed = (u32, u32);

/// A letter and a parameter; what is absent matches anything.
#[derive(Clone, Copy)]
pub struct Pattern([Option<u32>; 2]);

impl Pattern {
    pub fn fits(self, (letter, param): Typed) -> bool {
        self.0[0].is_none_or(|wanted| wanted == letter) && self.0[1].is_none_or(|wanted| wanted == param)
    }
}

/// What it reads, its marks, and its target.
type Arc = (Pattern, Option<u32>, u32);

/// All automata share one table of states.
#[derive(Default)]
pub struct Patterns {
    /// How many input and output parameters there are.
    pub params: [u32; 2],
    /// For each state, whether it is final, and its arcs.
    states: Vec<(bool, Vec<Arc>)>,
    pub ipar: Vec<u32>,
    pub opar: Vec<u32>,
    moves: Vec<(Pattern, u32)>,
    next: Vec<([Pattern; 2], u32)>,
}

/// The state that accepts anything.
pub const FREE: u32 = 0;

impl Patterns {
    pub fn new(regular: &Regular, symbols: &Symbols) -> Patterns {
        let params: [Set<&String>; 2] =
            [&regular.input_params, &regular.output_params].map(|names| names.iter().collect());
        let pattern = |letter: &Option<String>, param: &Option<String>, tape: usize| {
            let symbol = |name: &String| match name.as_str() {
                "⊢" if tape == 0 => START,
                "⊣" if tape == 0 => END,
                _ => symbols.find(name).map_or(u32::MAX, |symbol| symbol.0),
            };
            let number = |name| params[tape].get_index_of(&name).map_or(u32::MAX, |number| number as u32);
            Pattern([letter.as_ref().map(symbol), param.as_ref().map(number)])
        };
        let any = Pattern([None; 2]);
        let mut states = vec![(true, vec![(any, None, FREE)])];
        let mut initial = |checker: Option<&NamedNfa>, tape: usize| {
            let Some(NamedNfa { initial, finals, transitions }) = checker else { return vec![FREE] };
            let names =
                initial.iter().chain(finals).chain(transitions.iter().flat_map(|arc| [&arc.from, &arc.to]));
            let number: HashMap<&String, usize> = names.unique().zip(states.len()..).collect();
            states.resize(states.len() + number.len(), (false, Vec::new()));
            finals.iter().for_each(|name| states[number[name]].0 = true);
            for arc in transitions {
                let marks = arc.marks.map(|marks| marks as u32);
                let read = pattern(&arc.letter, &arc.param, tape);
                states[number[&arc.from]].1.push((read, marks, number[&arc.to] as u32));
            }
            initial.iter().map(|name| number[name] as u32).collect()
        };
        let (ipar, opar) = (initial(regular.ipar.as_ref(), 0), initial(regular.opar.as_ref(), 1));
        let (mut moves, mut next) =
            (Vec::new(), Vec::from_iter(regular.next.is_none().then_some(([any; 2], FREE))));
        for entry in &regular.moves {
            let kind = pattern(&entry.letter, &entry.param, 1);
            moves.extend(initial(Some(&entry.automaton), 0).into_iter().map(|state| (kind, state)));
        }
        for entry in regular.next.iter().flatten() {
            let kinds = [&entry.first, &entry.second].map(|kind| pattern(&kind.letter, &kind.param, 1));
            next.extend(initial(Some(&entry.automaton), 0).into_iter().map(|state| (kinds, state)));
        }
        Patterns { params: params.map(|names| names.len().max(1) as u32), states, ipar, opar, moves, next }
    }

    /// At least the most choices that any automaton has at its start, or in one step.
    pub fn most_choices(&self, meter: &mut Meter) -> Result<usize, Stop> {
        let fields =
            |Pattern([letter, param]), [third, fourth]: [Option<u32>; 2]| [letter, param, third, fourth];
        let of_arc = |arc: &Arc| fields(arc.0, [arc.1, None]);
        let steps = self.states.iter().map(|state| state.1.iter().map(of_arc).collect_vec());
        let moves = self.moves.iter().map(|entry| fields(entry.0, [None; 2])).collect();
        let next = self.next.iter().map(|entry| fields(entry.0[0], entry.0[1].0)).collect();
        let mut most = self.ipar.len().max(self.opar.len());
        for choices in steps.chain([moves, next]) {
            // Patterns that have the same fields match one thing together only if they are equal.
            meter.tick(1 + choices.len())?;
            let counts = choices.into_iter().counts().into_iter();
            let shapes = counts.map(|(choice, count)| (choice.map(|field| field.is_some()), count));
            most = most.max(shapes.into_grouping_map().max().values().sum());
        }
        Ok(most)
    }

    /// The initial states of `move` for this output letter.
    pub fn moves(&self, kind: Typed) -> Vec<u32> {
        self.moves.iter().filter(|entry| entry.0.fits(kind)).map(|entry| entry.1).collect()
    }

    pub fn next(&self, first: Typed, second: Typed) -> Vec<u32> {
        let fitting = self.next.iter().filter(|entry| entry.0[0].fits(first) && entry.0[1].fits(second));
        fitting.map(|entry| entry.1).collect()
    }

    pub fn is_final(&self, state: u32) -> bool {
        self.states[state as usize].0
    }

    pub fn step(&self, state: u32, cell: Typed, [first, second]: [bool; 2]) -> Vec<u32> {
        let marks = 2 * u32::from(first) + u32::from(second);
        let arcs = self.states[state as usize].1.iter();
        arcs.filter(|arc| arc.0.fits(cell) && arc.1.is_none_or(|wanted| wanted == marks))
            .map(|arc| arc.2)
            .collect()
    }

    /// The states after `cells`, with the marks at `places`.
    pub fn run(&self, initial: Vec<u32>, cells: &[Typed], places: [usize; 2]) -> Vec<u32> {
        cells.iter().enumerate().fold(initial, |states, (position, &cell)| {
            let marks = places.map(|place| place == position);
            states.into_iter().flat_map(|state| self.step(state, cell, marks)).unique().collect()
        })
    }

    pub fn accepts(&self, initial: Vec<u32>, cells: &[Typed], places: [usize; 2]) -> bool {
        self.run(initial, cells, places).into_iter().any(|state| self.is_final(state))
    }
}
