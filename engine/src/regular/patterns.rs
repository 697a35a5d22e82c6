//! A regular resynchronizer with numbers for its names, and the way back from an automaton to names.

use std::ops::Deref;

use itertools::Itertools;
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::SortedSet;
use resync_machines::kinds::regular::{Kind, Marks, NamedNfa, Regular, Transition};
use resync_machines::{Interner, Meter, State, Stop, Symbol, Symbols};

use super::tape::{cell_of, marks_of};
use crate::dfa::Dfa;

/// A letter or a marker, with a parameter.
pub type Typed = (Symbol, u32);

/// What is absent matches anything.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern {
    letter: Option<Symbol>,
    param: Option<u32>,
    marks: Option<u32>,
}

impl Pattern {
    pub fn fits(&self, (letter, param): Typed, marks: u32) -> bool {
        self.letter.is_none_or(|wanted| wanted == letter)
            && self.param.is_none_or(|wanted| wanted == param)
            && self.marks.is_none_or(|wanted| wanted == marks)
    }
}

/// An automaton whose lists are sorted.
pub struct Matcher(Nfa<Pattern>);

impl Deref for Matcher {
    type Target = Nfa<Pattern>;

    fn deref(&self) -> &Nfa<Pattern> {
        &self.0
    }
}

impl Matcher {
    fn anything() -> Matcher {
        let only = State(0);
        let arcs = vec![(only, Pattern::default(), only)];
        Matcher(Nfa { states: 1, initial: vec![only], finals: vec![only], arcs })
    }

    pub fn after(&self, state: State, typed: Typed, marks: u32) -> impl Iterator<Item = State> {
        self.leaving(state).iter().filter(move |arc| arc.1.fits(typed, marks)).map(|arc| arc.2)
    }

    pub fn step(&self, states: &[State], typed: Typed, marks: u32) -> Vec<State> {
        states.iter().flat_map(|&state| self.after(state, typed, marks)).sorted_set()
    }

    pub fn accepts_in(&self, states: &[State]) -> bool {
        states.iter().any(|state| self.finals.binary_search(state).is_ok())
    }
}

pub struct Numbered {
    /// How many input and output parameters there are; none counts as one.
    pub params: [usize; 2],
    pub ipar: Matcher,
    pub opar: Matcher,
    pub moves: Vec<(Pattern, Matcher)>,
    pub next: Option<Vec<([Pattern; 2], Matcher)>>,
}

impl Numbered {
    /// What names a letter that is not among `symbols` is left out.
    pub fn new(regular: &Regular, symbols: &Symbols, meter: &mut Meter) -> Result<Self, Stop> {
        let params: [Interner<&String>; 2] =
            [&regular.input_params, &regular.output_params].map(|names| names.iter().collect());
        let pattern = |letter: &Option<String>, param: &Option<String>, is_output: bool| {
            let marker = |name: &str| {
                let ends = [Symbol::LEFT_END, Symbol::RIGHT_END];
                ends.into_iter().find(|&end| !is_output && symbols.name(end) == name)
            };
            let letter = match letter {
                Some(name) => Some(marker(name).or_else(|| symbols.find(name))?),
                None => None,
            };
            let param = param.as_ref().and_then(|name| params[usize::from(is_output)].get_index_of(name));
            Some(Pattern { letter, param: param.map(|param| param as u32), marks: None })
        };
        let mut matcher = |nfa: Option<&NamedNfa>, is_output: bool| {
            let Some(nfa) = nfa else { return Ok(Matcher::anything()) };
            let mut names = Interner::default();
            let mut state = |name: &String| State(names.insert_full(name.clone()).0 as u32);
            let [initial, finals] =
                [&nfa.initial, &nfa.finals].map(|list| list.iter().map(&mut state).collect());
            let arcs =
                nfa.transitions.iter().filter_map(|Transition { from, letter, param, marks, to, .. }| {
                    let marks = marks.map(|marks| marks as u32);
                    Some((state(from), Pattern { marks, ..pattern(letter, param, is_output)? }, state(to)))
                });
            let arcs = arcs.collect();
            Nfa { states: names.len(), initial, finals, arcs }.trimmed(meter).map(Matcher)
        };
        let mut numbered = Numbered {
            params: params.each_ref().map(|names| names.len().max(1)),
            ipar: matcher(regular.ipar.as_ref(), false)?,
            opar: matcher(regular.opar.as_ref(), true)?,
            moves: Vec::new(),
            next: regular.next.as_ref().map(|_| Vec::new()),
        };
        for entry in &regular.moves {
            if let Some(kind) = pattern(&entry.letter, &entry.param, true) {
                numbered.moves.push((kind, matcher(Some(&entry.automaton), false)?));
            }
        }
        for entry in regular.next.iter().flatten() {
            let kinds =
                [&entry.first, &entry.second].map(|Kind { letter, param }| pattern(letter, param, true));
            if let [Some(first), Some(second)] = kinds {
                let automaton = matcher(Some(&entry.automaton), false)?;
                numbered.next.get_or_insert_default().push(([first, second], automaton));
            }
        }
        Ok(numbered)
    }

    /// The entries of `move` for one output letter.
    pub fn moves_for(&self, typed: Typed) -> Vec<usize> {
        self.moves.iter().positions(|(kind, _)| kind.fits(typed, 0)).collect()
    }
}

/// `language` by name; `kinds` names each cell. A part of a name that makes no difference is left out.
pub fn named_nfa(language: &Dfa, kinds: &[Kind], has_marks: bool) -> NamedNfa {
    let params = kinds.iter().map(|kind| &kind.param).unique().count();
    let mut arcs = Vec::new();
    for from in language.graph.state_ids() {
        let arcs_from = language.row(from).iter();
        let row = arcs_from.map(|&(letter, to)| ((marks_of(letter), to), &kinds[cell_of(letter) as usize]));
        for ((marks, to), taken) in row.into_group_map().into_iter().sorted_by_key(|group| group.0) {
            let counts = taken.iter().counts_by(|kind| &kind.letter);
            let shortened = taken.iter().map(|Kind { letter, param }| match letter {
                _ if taken.len() == kinds.len() => (&None, &None),
                _ if counts[letter] == params => (letter, &None),
                _ => (letter, param),
            });
            arcs.extend(shortened.unique().map(|(letter, param)| (from, (letter, param, marks), to)));
        }
    }
    let (initial, finals) = (language.start().into_iter().collect(), language.finals().to_vec());
    NamedNfa::of(Nfa { states: language.graph.states(), initial, finals, arcs }, |(letter, param, marks)| {
        Transition {
            letter: letter.clone(),
            param: param.clone(),
            marks: has_marks.then_some(Marks::ALL[marks as usize].0),
            ..Transition::default()
        }
    })
}
