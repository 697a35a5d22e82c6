//! Transducers as their authors wrote them, one-way or two-way.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use itertools::Itertools;

use crate::automata::graph::Edge;
use crate::automata::sorted::make_set;
use crate::kinds::flags::Convention;
use crate::kinds::regex::Regex;
use crate::{Graph, Interner, Meter, State, Stop, Symbol, Symbols, id};

/// What a transition writes: nothing, a letter, or with the top bit set an entry of [`Outputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Output(u32);

impl Output {
    pub const EMPTY: Output = Output(0);
    const LONG: u32 = 1 << 31;

    /// The letter, or [`Symbol::NONE`] for the empty word, if the output is no longer than that.
    #[inline]
    pub fn short(self) -> Option<Symbol> {
        (self.0 < Output::LONG).then_some(Symbol(self.0))
    }
}

impl From<Symbol> for Output {
    #[inline]
    fn from(symbol: Symbol) -> Self {
        Output(symbol.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Written {
    Word(Vec<Symbol>),
    /// A language of at least two words.
    Language(Regex),
}

/// The outputs that are longer than a letter.
#[derive(Clone, Debug, Default)]
pub struct Outputs(Interner<Written>);

impl Outputs {
    pub fn word(&mut self, word: &[Symbol]) -> Result<Output, Stop> {
        match *word {
            [] => Ok(Output::EMPTY),
            [letter] => Ok(letter.into()),
            _ => self.intern(Written::Word(word.to_vec())),
        }
    }

    pub fn language(&mut self, regex: Regex) -> Result<Output, Stop> {
        match regex.only_word() {
            Some(word) => self.word(&word),
            None => self.intern(Written::Language(regex)),
        }
    }

    /// What `regex` writes on an arc that reads `read`.
    pub fn on_reading(&mut self, regex: &Regex, read: Symbol, symbols: &Symbols) -> Result<Output, Stop> {
        match regex {
            Regex::Class(letters) if letters.len() == 1 => Ok(letters[0].into()),
            _ if symbols.set(read).is_some() => self.language(regex.clone()),
            Regex::Copy => Ok(read.into()),
            _ => self.language(regex.on_reading(read)),
        }
    }

    pub fn expression(&self, output: Output) -> Regex {
        match &*self.get(output) {
            Written::Word(word) => Regex::of_all(word.iter().map(|&letter| Regex::Class(vec![letter]))),
            Written::Language(regex) => regex.clone(),
        }
    }

    /// Does `letter` stand in `output`, and not just as one of a class?
    pub fn has_alone(&self, output: Output, letter: Symbol) -> bool {
        output.short().map_or_else(
            || match &*self.get(output) {
                Written::Word(word) => word.contains(&letter),
                Written::Language(regex) => regex.has_alone(letter),
            },
            |only| only == letter,
        )
    }

    pub fn get(&self, output: Output) -> Cow<'_, Written> {
        match output.short() {
            Some(Symbol::NONE) => Cow::Owned(Written::Word(Vec::new())),
            Some(letter) => Cow::Owned(Written::Word(vec![letter])),
            None => Cow::Borrowed(&self.0[(output.0 - Output::LONG) as usize]),
        }
    }

    fn intern(&mut self, written: Written) -> Result<Output, Stop> {
        Ok(Output(id(self.0.insert_full(written).0)? | Output::LONG))
    }
}

/// The annotation of the common guess that a transition needs on the letter it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guess(pub u32);

impl Guess {
    pub const ANY: Guess = Guess(u32::MAX);
}

/// A tropical weight, as the toolkits keep it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weight(pub f32);

impl Weight {
    pub fn plus(self, other: Weight) -> Weight {
        (f64::from(self.0) + f64::from(other.0)).into()
    }

    /// `None` if the sum would be rounded.
    pub fn plus_exactly(self, other: Weight) -> Option<Weight> {
        Some(self.plus(other)).filter(|sum| sum.0 - self.0 == other.0 && sum.0 - other.0 == self.0)
    }
}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.to_bits().hash(hasher);
    }
}

impl From<f64> for Weight {
    fn from(weight: f64) -> Self {
        // The sum turns a negative zero into zero.
        Weight(weight as f32 + 0.0)
    }
}

impl Ord for Weight {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Weight {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Weight {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Weight {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Final {
    pub state: State,
    pub write: Output,
    pub weight: Weight,
}

impl Final {
    /// One of no weight.
    pub fn new(state: State, write: Output) -> Self {
        Final { state, write, weight: Weight::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub read: Symbol,
    pub write: Output,
    pub to: State,
    pub guess: Guess,
    pub weight: Weight,
}

impl Transition {
    /// One that needs no guess, and has no weight.
    #[inline]
    pub fn new(read: Symbol, write: Output, to: State) -> Self {
        Transition { read, write, to, guess: Guess::ANY, weight: Weight::default() }
    }
}

impl Edge for Transition {
    fn to(&self) -> State {
        self.to
    }
}

/// Why the weights of a machine are not those of its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WeightFault {
    /// Those of a pair's runs add up as probabilities do.
    LogSemiring,
    /// It has been read as 0.
    NotANumber,
    /// It was made of a machine with unusable weights, and has none.
    Dropped,
}

/// Everything about a transducer but its transitions.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    pub symbols: Symbols,
    pub outputs: Outputs,
    /// The declared input letters; transitions may read others too.
    pub alphabet: Vec<Symbol>,
    /// Empty if the states go by their numbers.
    pub state_names: Interner<Box<str>>,
    pub initial: Vec<State>,
    pub finals: Vec<Final>,
    /// The states that read the letter to their left. A one-way machine has none.
    pub left_reading: Vec<State>,
    pub guesses: Interner<Box<str>>,
    /// Whether the symbols named like wildcards are wildcards. Then `alphabet` holds all other symbols.
    pub has_wildcards: bool,
    /// Whether some weight may be other than zero.
    pub has_weights: bool,
    pub weight_fault: Option<WeightFault>,
    /// Flag diacritics that stand in the input as letters. No wildcard matches them.
    pub flag_letters: Vec<Symbol>,
    /// How those are to be obeyed, if that matters.
    pub convention: Option<Convention>,
}

impl Parts {
    pub fn state_named(&mut self, name: &str) -> Result<State, Stop> {
        let known = self.state_names.get_index_of(name);
        id(known.unwrap_or_else(|| self.state_names.insert_full(name.into()).0)).map(State)
    }

    pub fn state_name(&self, state: State) -> Cow<'_, str> {
        self.state_names
            .get_index(state.index())
            .map_or_else(|| state.0.to_string().into(), |name| (&**name).into())
    }

    /// The final outputs of `state`.
    pub fn finals_of(&self, state: State) -> &[Final] {
        let start = self.finals.partition_point(|last| last.state < state);
        &self.finals[start..][..self.finals[start..].iter().take_while(|last| last.state == state).count()]
    }

    pub fn guess_name(&self, guess: Guess) -> Option<&str> {
        self.guesses.get_index(guess.0 as usize).map(|name| &**name)
    }
}

#[derive(Clone, Debug)]
pub struct Transducer {
    /// Its lists of states and letters are sorted and distinct.
    pub parts: Parts,
    pub graph: Graph<Transition>,
}

impl Transducer {
    pub fn new(
        parts: Parts,
        states: usize,
        transitions: &[(State, Transition)],
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        Ok(Transducer::of_graph(parts, Graph::from_edges(states, transitions, meter)?))
    }

    /// Of transitions or final outputs that differ only in their weights, the lightest stays.
    pub fn of_graph(mut parts: Parts, mut graph: Graph<Transition>) -> Self {
        make_set(&mut parts.alphabet);
        make_set(&mut parts.initial);
        make_set(&mut parts.left_reading);
        parts.finals.sort_unstable();
        parts.finals.dedup_by_key(|last| (last.state, last.write));
        if parts.has_weights {
            let mut last = None;
            graph.retain(|from, arc| last.replace((from, arc.read, arc.write, arc.to, arc.guess)) != last);
        }
        Transducer { parts, graph }
    }

    /// With only the states on a path from an initial to a final one, or with one state if there is no such path.
    pub fn trimmed(self, meter: &mut Meter) -> Result<Self, Stop> {
        let Transducer { mut parts, graph } = self;
        let finals = parts.finals.iter().map(|last| last.state).collect_vec();
        let useful = graph.between(&parts.initial, &finals, meter)?;
        let number = |state: State| useful.get_index_of(&state).map(|number| State(number as u32));
        let edge = |(from, arc): (State, Transition)| {
            Some((number(from)?, Transition { to: number(arc.to)?, ..arc }))
        };
        let edges = graph.edges().filter_map(edge);
        parts.state_names =
            useful.iter().filter_map(|state| parts.state_names.get_index(state.index())).cloned().collect();
        let renumbered = |&last: &Final| Some(Final { state: number(last.state)?, ..last });
        parts.finals = parts.finals.iter().filter_map(renumbered).collect();
        for list in [&mut parts.initial, &mut parts.left_reading] {
            *list = list.iter().copied().filter_map(number).collect();
        }
        parts.initial.extend(useful.is_empty().then_some(State(0)));
        Transducer::new(parts, useful.len().max(1), &edges.collect_vec(), meter)
    }

    pub fn is_one_way(&self) -> bool {
        self.parts.left_reading.is_empty()
    }

    /// Is a letter that `is_wanted` part of a final output, or of one that is longer than a letter?
    pub fn has_in_long_output(&self, is_wanted: impl Fn(Symbol) -> bool) -> bool {
        let long = self.graph.arcs().iter().map(|arc| arc.write).filter(|output| output.short().is_none());
        let outputs = long.chain(self.parts.finals.iter().map(|last| last.write));
        outputs.unique().flat_map(|output| self.parts.outputs.expression(output).letters()).any(is_wanted)
    }

    /// The letters that are declared or read, in the order of their ids.
    pub fn input_letters(&self) -> Vec<Symbol> {
        let mut is_input = vec![false; self.parts.symbols.id_limit()];
        for symbol in self.graph.arcs().iter().map(|arc| &arc.read).chain(&self.parts.alphabet) {
            // A flag diacritic is in no table.
            is_input.get_mut(symbol.index()).into_iter().for_each(|is_input| *is_input = true);
        }
        self.parts.symbols.letters().filter(|letter| is_input[letter.index()]).collect()
    }
}
