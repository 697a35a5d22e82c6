//! From a letter form back to a transducer, with sets, wildcards and flag diacritics in the place of atoms.
//!
//! A copy must stand in the transition that reads its letter, and a two-way machine has no silent moves. So the silent
//! paths that lead to a copy, or all of them, become outputs of the arc before them.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::alphabet::sets::MOST_LISTED;
use resync_machines::alphabet::wildcard;
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::automata::sorted::range_of;
use resync_machines::forms::elimination::{Path, Target, paths};
use resync_machines::forms::head::{Cell, Move, Program, transducer_of};
use resync_machines::kinds::flags::Flagged;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Final, Guess, Output, Parts, Transition, Weight};
use resync_machines::{
    Body, Error, Graph, Interner, LetterMachine, Meter, State, Stop, Symbol, Symbols, Transducer, id,
};

use super::atoms::{Atoms, Meaning};
use super::{Label, LetterNfa};

/// A longer chain of silent moves is cut, so that one which many arcs enter cannot square the size.
const LONGEST_FOLD: usize = 64;

/// For each state, whether silent arcs lead from it to a copy of a letter of a finite class.
pub fn before_a_copy(nfa: &LetterNfa, atoms: &Atoms, meter: &mut Meter) -> Result<Vec<bool>, Stop> {
    let silent = nfa.arcs.iter().filter(|arc| arc.1.read.is_none());
    let copying =
        silent.clone().filter(|arc| atoms.is_finite_copy(arc.1.write)).map(|arc| arc.0).collect_vec();
    let backwards = Graph::from_edges(nfa.states, &silent.map(|arc| (arc.2, arc.0)).collect_vec(), meter)?;
    let distances = backwards.distances_from(&copying, meter)?;
    Ok(distances.into_iter().map(|distance| distance != UNREACHABLE).collect())
}

/// What the atom `write` is in an output. It is none of the unknown symbols.
pub fn written(write: Symbol, atoms: &Atoms) -> Vec<Regex> {
    match atoms.meaning(write) {
        _ if !write.is_letter() => Vec::new(),
        Meaning::Copy(_) => vec![Regex::Copy],
        _ => vec![Regex::Class(vec![write])],
    }
}

/// `result` is over the table of the atoms. It gets one of its own, with classes that do the same united again.
pub fn over_own_symbols(result: &Transducer, meter: &mut Meter) -> Result<Transducer, Stop> {
    result.gathered(if result.has_sets() { MOST_LISTED + 1 } else { usize::MAX }, meter)
}

/// A state of a letter form; or with true, that state with only its arcs that read.
type Exit = (State, bool);

struct Folder<'a> {
    nfa: &'a LetterNfa,
    atoms: &'a Atoms,
    may_copy: Vec<bool>,
}

impl Folder<'_> {
    /// The silent paths from `state` to where no copy can follow.
    fn copying_paths(&self, state: State, meter: &mut Meter) -> Result<Option<Vec<Path<Exit>>>, Stop> {
        if !self.may_copy[state.index()] {
            return Ok(Some(vec![Path::empty((state, false))]));
        }
        let mut has_wildcard = false;
        let arcs = |&state: &State| {
            let (silent, reading): (Vec<_>, Vec<_>) =
                self.nfa.leaving(state).iter().partition(|arc| arc.1.read.is_none());
            let along = |&(_, label, to): &(State, Label, State)| {
                has_wildcard |= self.atoms.is_wild(label.write);
                let to =
                    if self.may_copy[to.index()] { Target::Inner(to) } else { Target::Exit((to, false)) };
                Path { writes: written(label.write, self.atoms), weight: label.weight, to }
            };
            let exit = reading.first().map(|_| Path::empty(Target::Exit((state, true))));
            silent.into_iter().map(along).chain(exit).collect()
        };
        Ok(paths(state, arcs, meter)?.filter(|_| !has_wildcard))
    }

    /// `path` with the silent arcs that must follow it, while no weight is rounded. One that `may_accept` takes the arc
    /// that accepts too.
    fn lengthen(&self, path: &mut Path<Exit>, may_write: bool, may_accept: bool) {
        for _ in 0..LONGEST_FOLD {
            let &[(_, next, to)] = self.nfa.leaving(path.to.0) else { return };
            let is_foldable = next.write.is_none() || may_write && !self.atoms.is_wild(next.write);
            if path.to.1 || !(next.read.is_none() && is_foldable || next.accepts && may_accept) {
                return;
            }
            let Some(weight) = path.weight.plus_exactly(next.weight) else { return };
            path.writes.extend(written(next.write, self.atoms));
            (path.weight, path.to) = (weight, (to, false));
        }
    }

    /// The labels of the arcs for `label`, which writes an unknown symbol.
    fn wild_labels(&self, label: Label, unknown: Symbol) -> Vec<(Symbol, Output)> {
        let copy = self.atoms.copy_of(unknown);
        match self.atoms.meaning(label.write) {
            Meaning::Copy(_) => vec![(copy, copy.into())],
            Meaning::Class { .. } if label.read == unknown => {
                vec![(copy, copy.into()), (unknown, unknown.into())]
            }
            _ => vec![(label.read, unknown.into())],
        }
    }
}

/// A transducer with the origin graphs of `machine`, its states numbered in order of discovery.
pub fn fold(machine: &LetterMachine, symbols: Symbols, meter: &mut Meter) -> Result<Transducer, Stop> {
    let nfa = machine.as_nfa(|_, _, arc| Label::new(arc.read, arc.write, Weight::default()));
    folded(&nfa, &Atoms::of_letters(symbols), meter)?.ok_or(Stop::Fault)
}

/// Over the table of the atoms. `None` if a copy follows a wildcard or a weighted loop.
fn folded(nfa: &LetterNfa, atoms: &Atoms, meter: &mut Meter) -> Result<Option<Transducer>, Stop> {
    let folder = Folder { nfa, atoms, may_copy: before_a_copy(nfa, atoms, meter)? };
    let Atoms { convention, weight_fault, .. } = *atoms;
    let mut parts = Parts { symbols: atoms.symbols.clone(), convention, weight_fault, ..Parts::default() };
    let mut kept: Interner<Exit> = nfa.initial.iter().map(|&state| (state, false)).collect();
    parts.initial = (0..id(kept.len())?).map(State).collect();
    let (mut transitions, mut from) = (Vec::new(), State(0));
    while let Some(&(state, only_reads)) = kept.get_index(from.index()) {
        for &(_, label, to) in nfa.leaving(state).iter().filter(|arc| !only_reads || !arc.1.read.is_none()) {
            let wild = atoms.unknown.filter(|_| atoms.is_wild(label.write));
            let Some(paths) = folder.copying_paths(to, meter)? else { return Ok(None) };
            for mut path in paths {
                if wild.is_some() && !path.writes.is_empty() {
                    return Ok(None);
                }
                path.weight = label.weight.plus(path.weight);
                folder.lengthen(&mut path, wild.is_none(), wild.is_none() && label.read.is_none());
                meter.tick(16 + path.writes.len())?;
                let (weight, is_final) = (path.weight, nfa.finals.binary_search(&path.to.0).is_ok());
                let labels = match wild {
                    Some(unknown) => folder.wild_labels(label, unknown),
                    None => {
                        let regex = Regex::of_all(written(label.write, atoms).into_iter().chain(path.writes));
                        vec![(label.read, parts.outputs.on_reading(&regex, label.read, &parts.symbols)?)]
                    }
                };
                for (read, write) in labels {
                    if is_final {
                        parts.finals.push(Final { state: from, write, weight });
                    } else {
                        let to = State(id(kept.insert_full(path.to).0)?);
                        transitions.push((from, Transition { weight, ..Transition::new(read, write, to) }));
                    }
                }
            }
        }
        from.0 += 1;
    }
    let mut weights =
        transitions.iter().map(|edge| edge.1.weight).chain(parts.finals.iter().map(|last| last.weight));
    parts.has_weights = weights.any(|weight| weight != Weight::default());
    Transducer::new(parts, kept.len(), &transitions, meter).map(Some)
}

/// `None` if sets of letters cannot be kept: beside flag diacritics, or where a copy follows a wildcard or a weighted loop.
pub fn one_way(nfa: &LetterNfa, atoms: &Atoms, meter: &mut Meter) -> Result<Option<Body>, Error> {
    let has_label = |is_wanted: &dyn Fn(Symbol) -> bool| {
        nfa.arcs.iter().any(|arc| is_wanted(arc.1.read) || is_wanted(arc.1.write))
    };
    let has_flags = has_label(&|symbol| atoms.meaning(symbol) == Meaning::Flag);
    if has_flags && has_label(&|symbol| atoms.symbols.set(symbol).is_some()) {
        return Ok(None);
    }
    let Some(mut result) = folded(nfa, atoms, meter)? else { return Ok(None) };
    let has_wildcards = has_label(&|symbol| atoms.is_wild(symbol));
    // The wildcards must not match what either operand knows.
    let is_known = |&atom: &Symbol| {
        matches!(atoms.meaning(atom), Meaning::Plain | Meaning::Class { .. }) && !atoms.is_wild(atom)
    };
    result.parts.alphabet = atoms.symbols.letters().filter(|atom| has_wildcards && is_known(atom)).collect();
    let mut result = over_own_symbols(&result.trimmed(meter)?, meter)?;
    if has_wildcards {
        wildcard::activate(&mut result).map_err(|_| Stop::Fault)?;
    }
    Ok(Some(if has_flags {
        Body::Flagged(Box::new(Flagged::of_letters(&result, meter)?))
    } else {
        Body::Transducer(result)
    }))
}

/// A letter form as a program for a head.
struct HeadProgram<'a> {
    nfa: &'a LetterNfa,
    atoms: &'a Atoms,
    /// For each letter, the guesses that arcs on it need. Any other would allow less.
    notes: HashMap<Symbol, Vec<Guess>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    /// The cell is the one last read.
    Inside(State),
    Entering(State),
}

impl Program for HeadProgram<'_> {
    type State = Head;

    fn starts(&self) -> Vec<Head> {
        self.nfa.initial.iter().copied().map(Head::Inside).collect()
    }

    fn moves(&self, &head: &Head, cell: Cell) -> Vec<(Vec<Regex>, Move<Head>)> {
        let (Head::Inside(state) | Head::Entering(state)) = head;
        let (arcs, is_inside) = (self.nfa.leaving(state), head == Head::Inside(state));
        let read = if is_inside { Symbol::NONE } else { cell.symbol };
        let guess = self.notes.get(&cell.symbol).and_then(|guesses| guesses.get(cell.note));
        let reading = arcs[range_of(arcs, read, |arc| arc.1.read)].iter();
        let along = |&(_, label, to): &(State, Label, State)| {
            let onward = if label.accepts { Move::accept() } else { Move::Stay(Head::Inside(to)) };
            (written(label.write, self.atoms), onward)
        };
        let leaving = arcs.last().filter(|arc| is_inside && !arc.1.read.is_none()).map(|arc| {
            (Vec::new(), if arc.1.reads_left { Move::Left } else { Move::Right }(Head::Entering(state)))
        });
        let allowed = reading.filter(|arc| arc.1.guess == Guess::ANY || Some(&arc.1.guess) == guess);
        allowed.map(along).chain(leaving).collect()
    }
}

pub fn two_way(nfa: &LetterNfa, atoms: &Atoms, meter: &mut Meter) -> Result<Transducer, Stop> {
    let mut notes: HashMap<Symbol, Vec<Guess>> = HashMap::new();
    let reading = nfa.arcs.iter().map(|arc| (arc.1.read, arc.1.guess)).filter(|pair| pair.0.is_letter());
    for (letter, guess) in reading.sorted_unstable().dedup() {
        notes.entry(letter).or_default().extend((guess != Guess::ANY).then_some(guess));
    }
    let letters =
        notes.iter().map(|(&letter, guesses)| (letter, guesses.len().max(1))).sorted().collect_vec();
    of_program(&HeadProgram { nfa, atoms, notes }, &atoms.symbols, &letters, meter)
}

/// As [`transducer_of`], for a program over the atoms in `symbols`.
pub fn of_program(
    program: &impl Program,
    symbols: &Symbols,
    letters: &[(Symbol, usize)],
    meter: &mut Meter,
) -> Result<Transducer, Stop> {
    let parts = Parts { symbols: symbols.clone(), ..Parts::default() };
    let mut result = over_own_symbols(&transducer_of(program, parts, letters, meter)?, meter)?;
    result.parts.state_names.clear();
    Ok(result)
}
