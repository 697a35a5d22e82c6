//! Transition systems in which a step is monotone, and the question whether they are safe.
//!
//! A state is a *place* with a set of that place's *tokens*. A transition leads to another place, and says which
//! tokens lead to which there. A system is safe if no path loses all of its tokens.

mod aiger;
mod bounded;
mod horn;
mod invariant;
mod pdr;
mod returns;

use itertools::Itertools;

use crate::solvers::{Encoding, Halt, Solvers};
use crate::z3;

/// Tokens of one place, in increasing order.
pub type Tokens = Vec<u32>;

/// Its places and its transitions are numbered from 0.
#[derive(Clone, Debug)]
pub struct System {
    places: Vec<Place>,
    transitions: Vec<Transition>,
    goal: usize,
}

#[derive(Clone, Debug, Default)]
struct Place {
    tokens: u32,
    /// The tokens of a path that starts here, if one may.
    start: Option<Tokens>,
    leaving: Vec<usize>,
    entering: Vec<usize>,
}

#[derive(Clone, Debug)]
struct Transition {
    from: usize,
    to: usize,
    /// A token after the transition and one that leads to it, in increasing order.
    sources: Vec<(u32, u32)>,
}

/// What is known of a [`System`]. Paths have been replayed, and invariants checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Safety {
    /// With an inductive invariant, if the encoding finds one. That is, for each place, some clauses: a path that
    /// gets there has a token of each.
    Safe(Option<Vec<Vec<Tokens>>>),
    /// A path that loses all its tokens.
    Unsafe {
        /// Its first place.
        start: usize,
        /// Its transitions.
        path: Vec<usize>,
    },
    /// The paths were unrolled as far as was allowed.
    Open,
}

impl System {
    /// A system of so many `places`. From each place that a path gets to, one must lead on to `goal`.
    pub fn new(places: usize, goal: usize) -> Self {
        System { places: vec![Place::default(); places.max(goal + 1)], transitions: Vec::new(), goal }
    }

    /// Lets paths start at `place`, with these tokens.
    pub fn start(&mut self, place: usize, tokens: Tokens) {
        let tokens = tokens.into_iter().sorted_unstable().dedup().collect_vec();
        let last = tokens.last().copied();
        self.place_with(place, last).start = Some(tokens);
    }

    /// Adds a transition. Each of `carries` is a token before it and a token after it.
    pub fn add(&mut self, from: usize, to: usize, carries: impl IntoIterator<Item = (u32, u32)>) {
        let sources = carries.into_iter().map(|(before, after)| (after, before));
        let sources = sources.sorted_unstable().dedup().collect_vec();
        let number = self.transitions.len();
        self.place_with(from, sources.iter().map(|source| source.1).max()).leaving.push(number);
        self.place_with(to, sources.last().map(|source| source.0)).entering.push(number);
        self.transitions.push(Transition { from, to, sources });
    }

    fn place_with(&mut self, place: usize, token: Option<u32>) -> &mut Place {
        self.places.resize_with(self.places.len().max(place + 1), Place::default);
        let place = &mut self.places[place];
        place.tokens = place.tokens.max(token.map_or(0, |token| token + 1));
        place
    }

    /// Asks the solver of the chosen encoding; `auto` and `native` stand for `pdr`. An encoding that unrolls paths
    /// stops after `longest` transitions.
    pub fn safety(&self, longest: usize, solvers: &mut Solvers) -> Result<Safety, Halt> {
        solvers.unless_stopped(|solvers| {
            let found = match solvers.encoding {
                Encoding::Horn => horn::safety(self, solvers)?,
                Encoding::Pdr | Encoding::Auto | Encoding::Native => pdr::safety(self, solvers)?,
                _ => bounded::safety(self, longest, solvers)?,
            };
            if self.confirms(&found, solvers)? { Ok(found) } else { Err(Halt::Fault) }
        })
    }

    fn confirms(&self, found: &Safety, solvers: &mut Solvers) -> Result<bool, Halt> {
        match found {
            Safety::Safe(Some(clauses)) => invariant::holds(self, clauses, solvers),
            Safety::Unsafe { start, path } => Ok(self.tokens_after(*start, path) == Some(Vec::new())),
            Safety::Safe(None) | Safety::Open => Ok(true),
        }
    }

    /// `None` if this is no path.
    fn tokens_after(&self, start: usize, path: &[usize]) -> Option<Tokens> {
        let step = |(place, tokens): (usize, Tokens), &number: &usize| {
            let transition = &self.transitions[number];
            (transition.from == place).then(|| (transition.to, transition.after(&tokens)))
        };
        path.iter().try_fold((start, self.places[start].start.clone()?), step).map(|end| end.1)
    }

    /// The tokens and the transitions, for the account of the solvers' work.
    fn size(&self) -> (usize, usize) {
        (self.places.iter().map(|place| place.tokens as usize).sum(), self.transitions.len())
    }

    fn starts(&self) -> impl Iterator<Item = (usize, &Tokens)> {
        self.places.iter().enumerate().filter_map(|(number, place)| Some((number, place.start.as_ref()?)))
    }
}

impl Transition {
    fn after(&self, tokens: &[u32]) -> Tokens {
        let reached = self.sources.iter().filter(|(_, before)| tokens.binary_search(before).is_ok());
        reached.map(|source| source.0).dedup().collect()
    }

    fn sources_of(&self, token: u32) -> impl Iterator<Item = u32> {
        let first = self.sources.partition_point(|source| source.0 < token);
        self.sources[first..].iter().take_while(move |source| source.0 == token).map(|source| source.1)
    }

    /// The tokens that lead to some of `tokens`.
    fn before(&self, tokens: &[u32]) -> Tokens {
        tokens.iter().flat_map(|&token| self.sources_of(token)).sorted_unstable().dedup().collect()
    }
}

fn is_subset(some: &[u32], all: &[u32]) -> bool {
    some.len() <= all.len() && some.iter().all(|token| all.binary_search(token).is_ok())
}

fn meets(some: &[u32], others: &[u32]) -> bool {
    some.iter().any(|token| others.binary_search(token).is_ok())
}

/// The encoding whose solver takes the clauses of an unrolling.
pub(crate) fn for_unrolling(encoding: Encoding) -> Encoding {
    match encoding {
        Encoding::Horn if z3::is_available() => Encoding::Horn,
        Encoding::Pdr | Encoding::Horn => Encoding::Sat,
        other => other,
    }
}
