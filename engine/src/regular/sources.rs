//! How many sources a target has under `move`.
//!
//! With the source's mark hidden, the minimal automaton of `move` has one run for each source. So the
//! number is unbounded exactly if that automaton is infinitely ambiguous: one word loops before the mark,
//! passes it, and loops after it (Weber and Seidl, TCS 1991). Otherwise taking away each target's leftmost
//! source, again and again, splits `move` into as few 1-bounded parts as can be.

use itertools::{Itertools, iproduct};
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::regular::{NamedNfa, Regular};
use resync_machines::{Graph, Meter, State, Stop, Symbol, Symbols};

use super::compiled::Compiled;
use super::patterns::{Numbered, Typed};
use super::replay::relates;
use super::tape::{FIRST, SECOND, cell_of};
use crate::components::components;
use crate::dfa::Dfa;

/// The letters that a resynchronizer tells apart, with one more of each sort that stands for all others.
pub struct OwnLetters {
    pub symbols: Symbols,
    /// Those that `ipar` and `move` name, and last the other one.
    pub inputs: Vec<Symbol>,
    /// Those that `move` has entries for, and last the other one.
    pub outputs: Vec<Symbol>,
}

impl OwnLetters {
    pub fn of(regular: &Regular) -> Result<Self, Stop> {
        let mut symbols = Symbols::default();
        let markers = [Symbol::LEFT_END, Symbol::RIGHT_END].map(|marker| symbols.name(marker).to_owned());
        let checkers = regular.ipar.iter().chain(regular.moves.iter().map(|entry| &entry.automaton));
        let read = checkers.flat_map(|nfa: &NamedNfa| &nfa.transitions).filter_map(|arc| arc.letter.as_ref());
        let read = read.filter(|name| !markers.contains(name));
        let mut inputs: Vec<Symbol> = read.unique().map(|name| symbols.intern(name)).try_collect()?;
        let written = regular.moves.iter().filter_map(|entry| entry.letter.as_ref());
        let mut outputs: Vec<Symbol> = written.unique().map(|name| symbols.intern(name)).try_collect()?;
        for (letters, stem) in [(&mut inputs, "a"), (&mut outputs, "b")] {
            let mut name = stem.to_owned();
            while symbols.find(&name).is_some() {
                name.push('′');
            }
            letters.push(symbols.intern(&name)?);
        }
        Ok(OwnLetters { symbols, inputs, outputs })
    }

    /// The output letters with their parameters.
    pub fn kinds(&self, numbered: &Numbered) -> impl Iterator<Item = Typed> {
        iproduct!(self.outputs.iter().copied(), 0..numbered.params[1] as u32)
    }
}

pub enum Boundedness {
    /// The most sources that a target has.
    Bounded(usize),
    Unbounded(ManySources),
}

/// With the middle part repeated n times, a target of this `kind` of letter has at least n sources.
pub struct ManySources {
    pub kind: Typed,
    pub parts: [Vec<Typed>; 3],
    /// The part that holds the target, and its place there.
    pub target: (usize, usize),
}

pub fn boundedness(regular: &Regular, alphabet: &OwnLetters, meter: &mut Meter) -> Result<Boundedness, Stop> {
    meter.announce("counting the sources of a target".to_owned());
    let numbered = Numbered::new(regular, &alphabet.symbols, meter)?;
    let (compiled, mut most) = (Compiled::new(&numbered, &alphabet.inputs, meter)?, 0);
    for kind in alphabet.kinds(&numbered).unique_by(|&kind| numbered.moves_for(kind)) {
        let relation = compiled.moves(&numbered.moves_for(kind), meter)?;
        let Some(words) = pumping(&relation, meter)? else {
            most = most.max(split(relation, usize::MAX, meter)?.0.len());
            continue;
        };
        let has_target =
            |part: usize| Some((part, words[part].iter().position(|letter| letter & SECOND != 0)?));
        let target = has_target(0).or(has_target(2)).ok_or(Stop::Fault)?;
        let parts = words
            .map(|word| word.into_iter().map(|letter| compiled.tape.0[cell_of(letter) as usize]).collect());
        let many = ManySources { kind, parts, target };
        return if many.is_real(&numbered) { Ok(Boundedness::Unbounded(many)) } else { Err(Stop::Fault) };
    }
    Ok(Boundedness::Bounded(most))
}

impl ManySources {
    /// The tape for `n`, and the position of the target.
    pub fn member(&self, n: usize) -> (Vec<Typed>, usize) {
        let [before, pumped, after] = &self.parts;
        let offset = if self.target.0 == 0 { 0 } else { before.len() + n * pumped.len() };
        ([before.as_slice(), &pumped.repeat(n), after].concat(), offset + self.target.1)
    }

    fn is_real(&self, numbered: &Numbered) -> bool {
        (1..=3).all(|n| {
            let (cells, target) = self.member(n);
            let entries = numbered.moves_for(self.kind);
            let moves = |&source: &usize| {
                entries.iter().any(|&entry| relates(&numbered.moves[entry].1, &cells, [source, target]))
            };
            relates(&numbered.ipar, &cells, [usize::MAX; 2]) && (0..cells.len()).filter(moves).count() >= n
        })
    }
}

/// Up to `limit` 1-bounded parts of `relation`, and what is left of it.
pub fn split(mut relation: Dfa, limit: usize, meter: &mut Meter) -> Result<(Vec<Dfa>, Dfa), Stop> {
    let mut parts = Vec::new();
    while !relation.is_empty() && parts.len() < limit {
        // A run for another source, whether that has been passed, and whether this one has.
        let arcs = |&(state, other, marked): &(State, bool, bool)| {
            let along = |(&(letter, to), mark): (&(u32, State), u32)| {
                let is_allowed = mark == 0 || other && !marked;
                let next = (to, other || letter & FIRST != 0, marked || mark != 0);
                is_allowed.then_some((letter & !FIRST | mark, next))
            };
            iproduct!(relation.row(state), [0, FIRST]).filter_map(along).collect()
        };
        let accepts = |&(state, _, marked): &(State, bool, bool)| marked && relation.is_final(state);
        let not_leftmost = Dfa::new([(State(0), false, false)], arcs, accepts, meter)?;
        parts.push(relation.minus(&not_leftmost, meter)?);
        relation = relation.intersection(&not_leftmost, meter)?;
    }
    Ok((parts, relation))
}

/// Words u, v and w such that the source may be in any v of u vⁿ w.
fn pumping(relation: &Dfa, meter: &mut Meter) -> Result<Option<[Vec<u32>; 3]>, Stop> {
    let graph = &relation.graph;
    let component = components(graph, |_| true, meter)?;
    let stays = |from: State, to: State| component[from.index()] == component[to.index()];
    let looping =
        graph.state_ids().filter(|&from| graph.from(from).iter().any(|arc| stays(from, arc.1))).collect_vec();
    let mut without_target: Graph<_> = graph.clone();
    without_target.retain(|_, arc| arc.0 & SECOND == 0);
    for &before in &looping {
        let reached = without_target.distances_from(&[before], meter)?;
        for &after in
            looping.iter().filter(|&&after| reached[after.index()] != UNREACHABLE && !stays(before, after))
        {
            // The third entry is the run that passes from one loop to the other, and tells whether it has the mark.
            let arcs = |&(early, late, (passing, is_marked)): &(State, State, (State, bool)),
                        _: &mut Meter| {
                let along = |(&(letter, early), mark): (&(u32, State), u32)| {
                    let (late, passing) =
                        (relation.step(late, letter)?, relation.step(passing, letter | mark)?);
                    (stays(before, early) && stays(after, late))
                        .then_some((letter, (early, late, (passing, is_marked || mark != 0))))
                };
                Ok(iproduct!(relation.row(early), [0, FIRST]).filter_map(along).collect())
            };
            let (mut triples, keys) = Nfa::explore([(before, after, (before, false))], arcs, meter)?;
            let Some(goal) = keys.get_index_of(&(before, after, (after, true))) else { continue };
            triples.finals.push(State(goal as u32));
            let pumped = Dfa::of(&triples, meter)?.shortest_word(meter)?.ok_or(Stop::Fault)?;
            let (_, path) = graph.shortest_path(&[State(0)], before, |_| true, meter)?.ok_or(Stop::Fault)?;
            let start = path.into_iter().map(|arc| arc.0).collect();
            return Ok(Some([start, pumped, relation.finish(after, meter)?]));
        }
    }
    Ok(None)
}
