//! A two-way machine as its *jumps*: from the origin of one output letter straight to that of the next
//! (Bose, Muscholl, Penelle and Puppis, "Origin-equivalence of two-way word transducers is in PSPACE",
//! FSTTCS 2018). Each jump is a regular relation on the tape, so a resynchronizer is applied by composing
//! relations: back from a target to its one source, along the jump, and on to the next target.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};
use resync_machines::automata::closure;
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::SortedSet;
use resync_machines::{Interner, Meter, State, Step, Stop, Symbol};

use super::behaviour::{Behaviour, HeadMove};
use crate::dfa::Dfa;
use crate::regular::compiled::Compiled;
use crate::regular::patterns::Numbered;
use crate::regular::sources::split;
use crate::regular::tape::{BOTH, FIRST, Phase, SECOND, Tape, choices, compose, inverse, marked, restricted};
use crate::replay::twoway::TwoWay;

/// The letter that a jump writes where it lands, and the number of its relation.
pub type Label = (Symbol, u32);

/// A run starts on ⊢ in state 0, and its last jump writes ⊣ on ⊣.
pub struct Jumps {
    pub tape: Tape,
    /// The tapes whose notes are allowed.
    pub domain: Dfa,
    /// None is empty.
    pub relations: Interner<Dfa>,
    /// Trimmed; so it has no state if there is no run.
    pub graph: Nfa<Label>,
}

/// The head of a machine between two output letters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Head {
    /// On its way to the first mark.
    Seeking,
    /// About to read the cell.
    Entering(State),
    /// The cell is the one last read.
    Inside(State),
    /// It has written this letter at the second mark, and entered this state.
    Landed(Symbol, State),
}

impl Jumps {
    /// The jumps that `from` lists, starting in `start`. Those with one letter and one target are united.
    pub fn explore<K: Clone + Ord + std::hash::Hash>(
        tape: Tape,
        domain: Dfa,
        start: K,
        mut from: impl FnMut(&K, &mut Meter) -> Result<Vec<(Symbol, K, Dfa)>, Stop>,
        meter: &mut Meter,
    ) -> Result<Jumps, Stop> {
        let mut relations = Interner::default();
        let arcs = |key: &Option<K>, meter: &mut Meter| {
            let mut grouped: BTreeMap<_, Vec<Dfa>> = BTreeMap::new();
            for (letter, to, relation) in key.as_ref().map_or(Ok(Vec::new()), |key| from(key, meter))? {
                if !relation.is_empty() {
                    grouped.entry((letter, letter.is_letter().then_some(to))).or_default().push(relation);
                }
            }
            let arc = |((letter, to), mut parts): (_, Vec<Dfa>)| {
                let relation = if parts.len() == 1 { parts.remove(0) } else { Dfa::union(&parts, meter)? };
                Ok(((letter, relations.insert_full(relation).0 as u32), to))
            };
            grouped.into_iter().map(arc).collect()
        };
        let (graph, _) =
            Nfa::reachable([Some(start)], arcs, Option::is_none, meter)?.trimmed(meter)?.merged(meter)?;
        let used: Interner<u32> = graph.arcs.iter().map(|arc| arc.1.1).sorted().collect();
        let relations = used.iter().map(|&relation| relations[relation as usize].clone()).collect();
        let graph =
            graph.relabelled(|&(letter, relation)| Some((letter, used.get_index_of(&relation)? as u32)));
        Ok(Jumps { tape, domain, relations, graph })
    }

    /// Over these input `letters`, with the guesses as notes.
    pub fn of(machine: &TwoWay, letters: &[Symbol], meter: &mut Meter) -> Result<Jumps, Stop> {
        meter.announce("finding the jumps between output letters".to_owned());
        let tape = Tape::new(letters, [1, machine.guesses], meter)?;
        let domain = tape.unmarked(meter)?;
        let from = |&from: &Option<State>, meter: &mut Meter| jumps_from(machine, &tape, from, meter);
        Jumps::explore(tape.clone(), domain, None, from, meter)
    }

    /// The letter, the relation and the target of each jump from `state`.
    pub fn from(&self, state: State) -> impl Iterator<Item = (Symbol, &Dfa, State)> + Clone {
        let arcs = self.graph.leaving(state).iter();
        arcs.map(|&(_, (letter, relation), to)| (letter, &self.relations[relation as usize], to))
    }

    /// The jumps of the images under `regular`, which must be bounded. `letters` are those of the tape.
    pub fn resynchronized(
        &self,
        regular: &Numbered,
        letters: &[Symbol],
        meter: &mut Meter,
    ) -> Result<Jumps, Stop> {
        meter.announce("applying the resynchronizer".to_owned());
        let compiled = Compiled::new(regular, letters, meter)?;
        let (tape, [ours, theirs]) = self.tape.joined(&compiled.tape, meter)?;
        let domain = theirs.lift(&compiled.domain, meter)?;
        let jumps: Vec<Dfa> =
            self.relations.iter().map(|relation| ours.lift(relation, meter)).try_collect()?;
        // The 1-bounded parts of `move`. The first stands for the two ends of a run, which stay where they are.
        let mut moves: Interner<Dfa> =
            [restricted(&tape.same_position(meter)?, &domain, meter)?].into_iter().collect();
        let mut parts_of: HashMap<Vec<usize>, Vec<usize>> = HashMap::new();
        let (mut undone, mut whole, mut nexts) = (HashMap::new(), HashMap::new(), HashMap::new());
        let entries = regular.next.as_deref().unwrap_or_default();
        // The machine's state, that of `opar`, the move of the last letter, and the entries of `next` that it starts.
        type Key = (State, Vec<State>, usize, Option<Vec<usize>>);
        let from = |(state, checked, back, started): &Key, meter: &mut Meter| {
            let mut found = Vec::new();
            for &(_, (letter, jump), to) in self.graph.leaving(*state) {
                let mut options = Vec::new();
                if !letter.is_letter() && regular.opar.accepts_in(checked) {
                    options.push(((to, Vec::new(), 0, None), None));
                }
                for kind in iproduct!([letter], 0..regular.params[1] as u32).filter(|_| letter.is_letter()) {
                    meter.tick(4 + entries.len() + regular.moves.len())?;
                    let after = regular.opar.step(checked, kind, 0);
                    let fits = |&entry: &usize| entries[entry].0[1].fits(kind, 0);
                    let allowing = started.as_ref().map(|all| all.iter().copied().filter(fits).collect_vec());
                    if after.is_empty() || allowing.as_ref().is_some_and(Vec::is_empty) {
                        continue;
                    }
                    let starting = entries.iter().positions(|entry| entry.0[0].fits(kind, 0));
                    let starting = regular.next.is_some().then(|| starting.collect_vec());
                    let parts = cached(&mut parts_of, regular.moves_for(kind), |entries| {
                        let (parts, _) = split(compiled.moves(entries, meter)?, usize::MAX, meter)?;
                        parts.iter().map(|part| Ok(moves.insert_full(theirs.lift(part, meter)?).0)).collect()
                    })?;
                    for &part in parts {
                        options.push(((to, after.clone(), part, starting.clone()), allowing.clone()));
                    }
                }
                for (key, allowing) in options {
                    let first = cached(&mut undone, (*back, jump), |_| {
                        compose(&inverse(&moves[*back], meter)?, &jumps[jump as usize], meter)
                    })?;
                    let relation =
                        cached(&mut whole, (*back, jump, key.2), |_| compose(first, &moves[key.2], meter))?;
                    let relation = match allowing.filter(|_| !relation.is_empty()) {
                        Some(entries) => {
                            let next = cached(&mut nexts, entries, |entries| {
                                theirs.lift(&compiled.next(entries, meter)?, meter)
                            })?;
                            relation.intersection(next, meter)?
                        }
                        None => relation.clone(),
                    };
                    found.push((letter, key, relation));
                }
            }
            Ok(found)
        };
        Jumps::explore(tape, domain, (State(0), regular.opar.initial.clone(), 0, None), from, meter)
    }
}

fn cached<K: Clone + Eq + std::hash::Hash, V>(
    cache: &mut HashMap<K, V>,
    key: K,
    make: impl FnOnce(&K) -> Result<V, Stop>,
) -> Result<&V, Stop> {
    if !cache.contains_key(&key) {
        cache.insert(key.clone(), make(&key)?);
    }
    Ok(&cache[&key])
}

/// The jumps of `machine` once it has written a letter and entered the state `from`, or from its start.
fn jumps_from(
    machine: &TwoWay,
    tape: &Tape,
    from: Option<State>,
    meter: &mut Meter,
) -> Result<Vec<(Symbol, Option<State>, Dfa)>, Stop> {
    let letters = &machine.letters;
    let starts = from.map_or_else(|| letters.initial.clone(), |state| vec![state]);
    let silent = closure(starts.iter().copied(), |&state| {
        letters.graph.from(state).iter().filter(|arc| arc.write.is_none()).map(|arc| arc.to)
    });
    let leftward = silent.into_iter().filter(|&state| machine.reads_left(state));
    let entries = leftward.map(Head::Entering).sorted_set();
    let moves = |head: Head, cell: u32, marks: u32| {
        let along = |arc: &Step| match arc.write {
            Symbol::NONE => Some(HeadMove::Stay(Head::Inside(arc.to))),
            letter => (marks & SECOND != 0).then_some(HeadMove::Right(Head::Landed(letter, arc.to))),
        };
        match head {
            Head::Seeking if marks & FIRST != 0 => {
                starts.iter().map(|&state| HeadMove::Stay(Head::Inside(state))).collect()
            }
            Head::Seeking | Head::Landed(..) => vec![HeadMove::Right(head)],
            Head::Entering(state) => {
                let arcs = letters.reading(state, tape.symbol(cell)).iter();
                arcs.filter(|arc| machine.guess_for(arc).is_none_or(|guess| guess.0 == tape.note(cell)))
                    .filter_map(along)
                    .collect()
            }
            Head::Inside(state) => {
                let leave = if machine.reads_left(state) { HeadMove::Left } else { HeadMove::Right };
                let leaving = letters.can_read(state).then(|| leave(Head::Entering(state)));
                letters.silent(state).iter().filter_map(along).chain(leaving).collect()
            }
        }
    };
    let arcs = |(phase, due, behaviour): &(Phase, u32, Behaviour<Head>), meter: &mut Meter| {
        let mut arcs = Vec::new();
        for (cell, marks) in iproduct!(tape.cells(), choices(*due)) {
            let starts_elsewhere = from.is_none() && (due ^ marks) & FIRST != 0;
            if let Some(phase) = phase.after(tape.symbol(cell)).filter(|_| !starts_elsewhere) {
                let longer = behaviour.extended(&entries, |head| moves(head, cell, marks), meter)?;
                if longer.exits(None).next().is_some() {
                    arcs.push((marked(cell, marks), (phase, due ^ marks, longer)));
                }
            }
        }
        Ok(arcs)
    };
    let (nfa, keys) = Nfa::explore([(Phase::Before, BOTH, Behaviour::starting(Head::Seeking))], arcs, meter)?;
    let mut landings = Vec::new();
    for (number, (.., behaviour)) in (0..).zip(&keys).filter(|(_, key)| (key.0, key.1) == (Phase::After, 0)) {
        for exit in behaviour.exits(None) {
            if let Head::Landed(letter, to) = exit {
                landings.push(((letter, to), State(number)));
            }
        }
    }
    let relations = Dfa::for_each_ending(nfa, landings, meter)?;
    Ok(relations.into_iter().map(|((letter, to), relation)| (letter, Some(to), relation)).collect())
}
