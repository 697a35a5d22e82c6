//! Wildcards, which stand for the infinitely many symbols that a machine does not know.
//!
//! The identity wildcard copies such a symbol. The unknown one is any such symbol, and on both sides of
//! an arc means two different ones. In a question they are one class of letters.

use itertools::{Itertools, iproduct};

use crate::kinds::transducer::Transition;
use crate::{Meter, State, Stop, Symbol, Symbols, Transducer};

pub const IDENTITY: &str = "@_IDENTITY_SYMBOL_@";
pub const UNKNOWN: &str = "@_UNKNOWN_SYMBOL_@";
pub const NAMES: [&str; 2] = [IDENTITY, UNKNOWN];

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

    pub fn is_wild(self, symbol: Option<Symbol>) -> bool {
        symbol.is_some() && (symbol == self.identity || symbol == self.unknown)
    }

    /// Then the symbol that the arc writes depends on the one that it reads.
    pub fn are_on_both_tapes(self, arc: &Transition) -> bool {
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
                        if (read, write) != (arc.read, written)
                            && !(read == write && self.are_on_both_tapes(&arc))
                        {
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
    if transducer.has_in_long_output(|letter| wildcards.is_wild(Some(letter))) || !transducer.is_one_way() {
        return Err("a wildcard must be the whole output of a transition of a one-way transducer".to_owned());
    }
    transducer.parts.alphabet =
        parts.symbols.letters().filter(|&letter| !wildcards.is_wild(Some(letter))).collect();
    transducer.parts.has_wildcards = true;
    Ok(())
}
