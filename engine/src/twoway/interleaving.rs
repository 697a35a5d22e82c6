//! Follows the runs of one machine with those of another that write the same word, within a bound on traversal.
//!
//! Take a run of each, with one output, and a boundary between two cells. Along the output, each run crosses that
//! boundary back and forth. Where both are on its left, the letters have been matched, and where both are on its right,
//! they are yet to come. In between stand the letters that move across it. So the crossings of both runs in their common
//! order, with those letters, are all that the rest of the tape must know of the prefix. That is an *interleaving*.
//!
//! The letters that move carry the number of their source, which is a guess if that is still to come. A bound on
//! traversal is then a bound on those numbers, and leaves finitely many interleavings.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::{Interner, Meter, Side, State, Step, Stop, Symbol};

use super::crossing::{ACCEPTED, Crossings};
use super::itinerary::Place;
use crate::replay::traversal::Widths;
use crate::search::inclusion::{Arrival, Follower};
use crate::search::lookahead::Next;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Token {
    LeftRunCrosses,
    RightRunCrosses,
    Moves { letter: Symbol, source: Source },
}

/// Sources are numbered in the order of their first letters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Source {
    is_ahead: bool,
    number: u32,
}

impl Token {
    fn crossing(side: Side) -> Token {
        [Token::LeftRunCrosses, Token::RightRunCrosses][side]
    }

    fn source(&self) -> Option<Source> {
        if let Token::Moves { source, .. } = self { Some(*source) } else { None }
    }
}

/// What a run does at one cell, in order of time.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    /// Over the boundary on this side of the cell.
    Crosses(Place),
    Writes(Symbol),
}

/// Each event with where the run is before it; last, where it is after all.
type Timeline = Vec<(Place, Option<Event>)>;

/// An interleaving for the right boundary of a cell, in the making.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Merge {
    /// The tokens of the left boundary that have been passed, and the events of each run.
    passed: usize,
    events: [usize; 2],
    tokens: Vec<Token>,
    /// The sources ahead that have turned out to be this cell.
    reached: Vec<Source>,
}

pub struct Interleavings<'a> {
    right: &'a Crossings<'a>,
    left: &'a Crossings<'a>,
    widths: Widths,
    timelines: [Vec<Timeline>; 2],
    /// The most letters that a cell of the right machine writes.
    most_letters: usize,
    configurations: Interner<(State, Vec<Token>)>,
    known: HashMap<(u64, usize), Box<[u64]>>,
}

fn timeline(crossings: &Crossings, cell: usize) -> Timeline {
    let (machine, mut timeline) = (crossings.visits.machine, Vec::new());
    let towards = |is_left: bool| if is_left { Place::Left } else { Place::Right };
    let mut outside = Place::Left;
    for visit in crossings.visits_to(cell) {
        timeline.push((outside, Some(Event::Crosses(outside))));
        timeline.extend(visit.word.iter().map(|&letter| (Place::Here, Some(Event::Writes(letter)))));
        outside = towards(machine.reads_left(visit.exit));
        timeline.push((Place::Here, Some(Event::Crosses(outside))));
    }
    timeline.push((outside, None));
    timeline
}

impl<'a> Interleavings<'a> {
    pub fn new(
        [left, right]: [&'a Crossings<'a>; 2],
        widths: Widths,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        meter.tick(16 * (left.cells.len() + right.cells.len()))?;
        let timelines = [left, right]
            .map(|crossings| (0..crossings.cells.len()).map(|cell| timeline(crossings, cell)).collect_vec());
        let letters = |events: &Timeline| {
            events.iter().filter(|entry| matches!(entry.1, Some(Event::Writes(_)))).count()
        };
        let most_letters = timelines[Side::Right].iter().map(letters).max().unwrap_or(0);
        let (configurations, known) = Default::default();
        Ok(Interleavings { left, right, widths, timelines, most_letters, configurations, known })
    }

    /// The interleavings after a cell in which the runs have these `timelines`.
    fn after(
        &self,
        before: &[Token],
        timelines: [&Timeline; 2],
        meter: &mut Meter,
    ) -> Result<Vec<Vec<Token>>, Stop> {
        let (mut open, mut seen, mut found) = (vec![Merge::default()], hashbrown::HashSet::new(), Vec::new());
        while let Some(mut merge) = open.pop() {
            meter.tick(4 + merge.tokens.len())?;
            let now = Side::BOTH.map(|side| timelines[side][merge.events[side]]);
            let next = before.get(merge.passed).copied();
            // No letter can come before a crossing that is due, unless the run enters from the right.
            let is_due = |side: &Side| match now[*side] {
                (_, Some(Event::Crosses(Place::Left))) => next == Some(Token::crossing(*side)),
                (place, event) => place == Place::Here && event == Some(Event::Crosses(Place::Right)),
            };
            if let Some(side) = Side::BOTH.into_iter().find(is_due) {
                merge.cross(side, now);
                open.push(merge);
            } else if next.is_none() && now.iter().all(|entry| entry.1.is_none()) {
                found.extend(merge.finished());
            } else if seen.insert(merge.clone()) {
                let may_enter = |&side: &Side| now[side].0 == Place::Right && now[side].1.is_some();
                for side in Side::BOTH.into_iter().filter(may_enter) {
                    let mut entered = merge.clone();
                    entered.cross(side, now);
                    open.push(entered);
                }
                open.extend(self.with_a_letter(merge, now, before));
            }
        }
        Ok(found)
    }

    /// The ways to pass the next letter of the output.
    fn with_a_letter(
        &self,
        mut merge: Merge,
        now: [(Place, Option<Event>); 2],
        before: &[Token],
    ) -> Vec<Merge> {
        let (mut letters, mut old_source) = (Vec::new(), None);
        for side in Side::BOTH {
            match (now[side], before.get(merge.passed)) {
                ((Place::Here, Some(Event::Writes(letter))), _) => {
                    letters.push(letter);
                    merge.events[side] += 1;
                }
                ((Place::Left, _), Some(&Token::Moves { letter, source })) if old_source.is_none() => {
                    letters.push(letter);
                    old_source = Some(source);
                }
                ((Place::Right, _), _) => {}
                _ => return Vec::new(),
            }
        }
        let Ok(&letter) = letters.iter().all_equal_value() else { return Vec::new() };
        merge.passed += usize::from(old_source.is_some());
        // No old source has such a number.
        let fresh = before.len() as u32;
        let sources = match (now.map(|entry| entry.0), old_source) {
            ([Place::Right, _] | [_, Place::Right], Some(source)) => vec![source],
            ([Place::Right, _], None) => vec![Source { is_ahead: false, number: fresh }],
            ([_, Place::Right], None) => {
                let known = before.iter().chain(&merge.tokens).filter_map(Token::source);
                let new = Source { is_ahead: true, number: fresh + merge.tokens.len() as u32 };
                known.filter(|other| other.is_ahead).unique().chain([new]).collect()
            }
            _ => {
                let reached = old_source.filter(|other| other.is_ahead && !merge.reached.contains(other));
                merge.reached.extend(reached);
                return vec![merge];
            }
        };
        let with_source = |source: Source| {
            let tokens = [&merge.tokens[..], &[Token::Moves { letter, source }]].concat();
            let alike =
                tokens.iter().filter_map(Token::source).filter(|other| other.is_ahead == source.is_ahead);
            let is_within = alike.clone().unique().count() as u64
                <= self.widths[usize::from(source.is_ahead)]
                && alike.filter(|&other| other == source).count() <= self.most_letters;
            is_within.then(|| Merge { tokens, ..merge.clone() })
        };
        sources.into_iter().filter_map(with_source).collect()
    }

    fn successors(
        &mut self,
        number: u64,
        cell: usize,
        read: Symbol,
        meter: &mut Meter,
    ) -> Result<Box<[u64]>, Stop> {
        let ((sequence, before), right) = (self.configurations[number as usize].clone(), self.right);
        let mut found = Vec::new();
        for arc in right.automaton.machine.reading(sequence, read) {
            let theirs = right.cell_of(arc).ok_or(Stop::Fault)?;
            let timelines = [&self.timelines[Side::Left][cell], &self.timelines[Side::Right][theirs]];
            for tokens in self.after(&before, timelines, meter)? {
                if arc.to != ACCEPTED || tokens.iter().all(|token| token.source().is_none()) {
                    found.push(self.configurations.insert_full((arc.to, tokens)).0 as u64);
                }
            }
        }
        Ok(found.into_iter().sorted_unstable().dedup().collect())
    }
}

impl Merge {
    /// The run of `side` makes its next crossing.
    fn cross(&mut self, side: Side, now: [(Place, Option<Event>); 2]) {
        self.events[side] += 1;
        if now[side].1 == Some(Event::Crosses(Place::Left)) {
            self.passed += 1;
            return;
        }
        // Two runs that cross in one direction, with no letter in between, do so in a fixed order.
        let follows = now[Side::Left].0 == Place::Right || now[Side::Right].0 == Place::Right;
        let are_apart = follows && now[Side::Left].0 != now[Side::Right].0;
        let is_swapped =
            side == Side::Left && are_apart && self.tokens.last() == Some(&Token::RightRunCrosses);
        self.tokens.insert(self.tokens.len() - usize::from(is_swapped), Token::crossing(side));
    }

    /// With the sources numbered anew. `None` if one of them is this cell for some letters, and ahead for others.
    fn finished(self) -> Option<Vec<Token>> {
        let sources: Interner<Source> = self.tokens.iter().filter_map(Token::source).collect();
        let renumbered = |token: Token| match token {
            Token::Moves { source, .. } if self.reached.contains(&source) => None,
            Token::Moves { letter, source } => Some(Token::Moves {
                letter,
                source: Source { number: sources.get_index_of(&source)? as u32, ..source },
            }),
            crossing => Some(crossing),
        };
        self.tokens.iter().copied().map(renumbered).collect()
    }
}

impl Follower for Interleavings<'_> {
    fn start(&mut self, _: Next, into: &mut Vec<u64>, _: &mut Meter) -> Result<(), Stop> {
        for &sequence in &self.right.automaton.machine.initial {
            let tokens = Side::BOTH.map(Token::crossing).into();
            into.push(self.configurations.insert_full((sequence, tokens)).0 as u64);
        }
        Ok(())
    }

    fn follow(&mut self, set: &[u64], step: Step, arrival: Arrival, meter: &mut Meter) -> Result<(), Stop> {
        let Arrival { into, .. } = arrival;
        // Whatever has read ⊣ has matched all letters.
        let Some(cell) = self.left.cell_of(&step) else {
            into.extend_from_slice(set);
            return Ok(());
        };
        for &number in set {
            if !self.known.contains_key(&(number, cell)) {
                let found = self.successors(number, cell, step.read, meter)?;
                self.known.insert((number, cell), found);
            }
            into.extend_from_slice(&self.known[&(number, cell)]);
        }
        meter.tick(into.len())
    }
}
