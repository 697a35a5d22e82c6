//! Wildcards, which stand for the infinitely many symbols that a machine does not know.
//!
//! The identity wildcard copies such a symbol. The unknown one is any such symbol, and on both sides of
//! an arc means two different ones. The procedures know no wildcards: they get a *closed* machine, in
//! which these are spelled out over the other machine's letters and a few fresh ones.

use std::borrow::Cow;

use itertools::{Itertools, iproduct};

use crate::automata::graph::State;
use crate::limits::{Meter, Stop};
use crate::symbol::{Symbol, Symbols};
use crate::transducer::{Transducer, Transition, Written};

pub const IDENTITY: &str = "@_IDENTITY_SYMBOL_@";
pub const UNKNOWN: &str = "@_UNKNOWN_SYMBOL_@";
pub const NAMES: [&str; 2] = [IDENTITY, UNKNOWN];
/// Enough to tell apart an input letter and two outputs that each differ from it.
pub const FEWEST_FRESH: usize = 3;

/// With so many fresh symbols, a containment within `delay` holds over all unknown ones.
///
/// The wildcards then compare an input letter only with a window of 2·delay + 1 output letters. So any unknown
/// symbols can be renamed, from left to right, to one more than that without changing a comparison.
pub fn fresh_within_delay(delay: u64) -> Option<usize> {
    usize::try_from(delay).ok()?.checked_mul(2)?.checked_add(2)
}

/// Can the number of fresh symbols bear on whether `left` is contained in `right`? Only if that ties what it
/// writes to the unknown symbols that it reads.
pub fn is_tied([left, right]: [&Transducer; 2]) -> bool {
    let ties = |wildcards: Wildcards| right.graph.arcs().iter().any(|arc| wildcards.ties(arc));
    left.parts.has_wildcards && Wildcards::of(right).is_some_and(ties)
}

#[derive(Clone, Copy)]
pub struct Wildcards {
    identity: Option<Symbol>,
    unknown: Option<Symbol>,
}

impl Wildcards {
    /// `None` if neither is among `symbols`.
    pub fn among(symbols: &Symbols) -> Option<Self> {
        let [identity, unknown] = NAMES.map(|name| symbols.find(name));
        identity.or(unknown).map(|_| Wildcards { identity, unknown })
    }

    pub fn of(transducer: &Transducer) -> Option<Self> {
        Wildcards::among(&transducer.parts.symbols).filter(|_| transducer.parts.has_wildcards)
    }

    fn is_wild(self, symbol: Option<Symbol>) -> bool {
        symbol.is_some() && (symbol == self.identity || symbol == self.unknown)
    }

    /// Does the arc tie the symbol that it writes to the one that it reads?
    fn ties(self, arc: &Transition) -> bool {
        self.is_wild(Some(arc.read)) && self.is_wild(arc.write.short())
    }

    pub fn letters_missing_from(self, transitions: &[(State, Transition)], symbols: &Symbols) -> Vec<Symbol> {
        let used: hashbrown::HashSet<Symbol> =
            transitions.iter().flat_map(|(_, arc)| [Some(arc.read), arc.write.short()]).flatten().collect();
        symbols.letters().filter(|letter| !used.contains(letter) && !self.is_wild(Some(*letter))).collect()
    }

    /// Adds the transitions that keep the meaning when `letters` become known.
    pub fn instantiate(
        self,
        transitions: &mut Vec<(State, Transition)>,
        letters: &[Symbol],
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let choices = |symbol: Symbol| {
            letters.iter().copied().filter(move |_| self.is_wild(Some(symbol))).chain([symbol])
        };
        for index in 0..transitions.len() {
            let (from, arc) = transitions[index];
            let mut add = |read, write| {
                meter.tick(1).map(|()| transitions.push((from, Transition { read, write, ..arc })))
            };
            match arc.write.short() {
                _ if Some(arc.read) == self.identity => {
                    letters.iter().try_for_each(|&letter| add(letter, letter.into()))?
                }
                None => choices(arc.read).dropping_back(1).try_for_each(|read| add(read, arc.write))?,
                Some(written) => {
                    for (read, write) in iproduct!(choices(arc.read), choices(written)) {
                        if (read, write) != (arc.read, written) && !(read == write && self.ties(&arc)) {
                            add(read, write.into())?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// Gives the symbols with those names their meaning, or tells why they cannot have it.
pub fn activate(transducer: &mut Transducer) -> Result<(), String> {
    let Some(wildcards) = Wildcards::among(&transducer.parts.symbols) else { return Ok(()) };
    let (parts, is_identity) =
        (&transducer.parts, |symbol| wildcards.identity.is_some() && symbol == wildcards.identity);
    if transducer.graph.arcs().iter().any(|arc| is_identity(Some(arc.read)) != is_identity(arc.write.short()))
    {
        return Err(format!("{IDENTITY} must stand on both sides of its arc"));
    }
    let long_outputs =
        transducer.graph.arcs().iter().map(|arc| arc.write).filter(|output| output.short().is_none());
    let is_misplaced = long_outputs.chain(parts.finals.iter().map(|last| last.write)).any(|output| {
        match &*parts.outputs.get(output) {
            Written::Word(word) => word.iter().any(|&letter| wildcards.is_wild(Some(letter))),
            Written::Language(regex) => regex.mentions(&|letter| wildcards.is_wild(Some(letter))),
        }
    });
    if is_misplaced || !transducer.is_one_way() {
        return Err("a wildcard must be the whole output of a transition of a one-way transducer".to_owned());
    }
    transducer.parts.alphabet =
        parts.symbols.letters().filter(|&letter| !wildcards.is_wild(Some(letter))).collect();
    transducer.parts.has_wildcards = true;
    Ok(())
}

/// The symbols over which wildcards are spelled out.
pub struct Universe {
    known: Vec<String>,
    /// Names that no machine of the question knows. There are none if no machine has wildcards.
    pub fresh: Vec<String>,
}

impl Universe {
    /// The letters of `machines`, those `also` named, and `fresh` more.
    pub fn new<'a>(
        machines: &[&'a Transducer],
        also: impl IntoIterator<Item = &'a str>,
        fresh: usize,
    ) -> Self {
        if !machines.iter().any(|machine| machine.parts.has_wildcards) {
            return Universe { known: Vec::new(), fresh: Vec::new() };
        }
        let names = machines.iter().flat_map(|machine| {
            let letters =
                machine.parts.symbols.letters().filter(|letter| !machine.parts.flag_letters.contains(letter));
            letters.map(|letter| machine.parts.symbols.name(letter))
        });
        let known =
            names.chain(also).filter(|name| !NAMES.contains(name)).unique().map(str::to_owned).collect_vec();
        let fresh = (1..)
            .map(|number| format!("<other{number}>"))
            .filter(|name| !known.contains(name))
            .take(fresh)
            .collect();
        Universe { known, fresh }
    }

    pub fn close<'t>(
        &self,
        transducer: &'t Transducer,
        meter: &mut Meter,
    ) -> Result<Cow<'t, Transducer>, Stop> {
        let Some(wildcards) = Wildcards::of(transducer) else { return Ok(Cow::Borrowed(transducer)) };
        let mut parts = transducer.parts.clone();
        let foreign =
            self.known.iter().chain(&self.fresh).filter(|name| transducer.parts.symbols.find(name).is_none());
        let letters: Vec<Symbol> = foreign.map(|name| parts.symbols.intern(name)).try_collect()?;
        let mut transitions = transducer.graph.edges().collect_vec();
        wildcards.instantiate(&mut transitions, &letters, meter)?;
        transitions
            .retain(|(_, arc)| !wildcards.is_wild(Some(arc.read)) && !wildcards.is_wild(arc.write.short()));
        parts.has_wildcards = false;
        Transducer::new(parts, transducer.graph.states(), &transitions, meter).map(Cow::Owned)
    }

    /// The fresh symbols among `names`.
    pub fn fresh_among<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Vec<String> {
        names.into_iter().filter(|name| self.fresh.contains(name)).unique().cloned().collect()
    }
}
