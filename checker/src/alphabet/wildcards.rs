//! Spells wildcards out over the letters of both machines and some fresh ones, which stand for all other symbols.
//!
//! A wildcard matches the letters that its machine does not know. The identity copies one. The unknown symbol is any,
//! and on both sides of an arc means two different ones.

use std::borrow::Cow;

use itertools::{Itertools, iproduct};
use resync_machines::alphabet::wildcard::{IDENTITY, NAMES};
use resync_machines::kinds::transducer::{Output, Parts, Transition};
use resync_machines::{Meter, Stop, Symbol, Transducer};

use crate::alphabet::Copied;

fn is_wild(parts: &Parts, label: Output) -> bool {
    label.short().is_some_and(|symbol| NAMES.contains(&parts.symbols.name(symbol)))
}

/// Does some arc both read and write a wildcard?
pub fn are_compared(Transducer { parts, graph }: &Transducer) -> bool {
    graph.arcs().iter().any(|arc| is_wild(parts, arc.read.into()) && is_wild(parts, arc.write))
}

pub fn spell_out(
    pair: &mut [Cow<Transducer>; 2],
    named: &[&str],
    fresh: usize,
    copied: &mut [Copied; 2],
    meter: &mut Meter,
) -> Result<(), Stop> {
    let with_wildcards = pair.iter().positions(|machine| machine.parts.has_wildcards).collect_vec();
    let mut names = Vec::new();
    for Parts { symbols, flag_letters, .. } in pair.iter().map(|machine| &machine.parts) {
        // No wildcard matches a flag.
        let letters = symbols.letters().filter(|letter| !flag_letters.contains(letter));
        names.extend(letters.map(|letter| symbols.name(letter)).take_while(|_| !with_wildcards.is_empty()));
    }
    let names = names.iter().chain(named).filter(|name| !NAMES.contains(name)).map(|&name| name.to_owned());
    let mut names = names.unique().collect_vec();
    let unused = (1..).map(|number| format!("<other{number}>")).filter(|name| !names.contains(name));
    names.extend(unused.take(fresh).collect_vec());
    for &side in &with_wildcards {
        let (machine, mut transitions) = (&*pair[side], Vec::new());
        // Unless the other machine has wildcards too, it has no pair with a fresh symbol.
        copied[side].unknown = (with_wildcards.len() == 2 && are_compared(machine)).then_some(fresh);
        let mut parts = Parts { has_wildcards: false, ..machine.parts.clone() };
        let unknown = names.iter().filter(|name| machine.parts.symbols.find(name).is_none());
        let unknown: Vec<Symbol> = unknown.map(|name| parts.symbols.intern(name)).try_collect()?;
        let writable = unknown.iter().map(|&letter| Output::from(letter)).collect_vec();
        for (from, arc) in machine.graph.edges() {
            let is_wild = [arc.read.into(), arc.write].map(|label| is_wild(&parts, label));
            let reads = if is_wild[0] { &unknown[..] } else { std::slice::from_ref(&arc.read) };
            let copies = parts.symbols.name(arc.read) == IDENTITY;
            let writes = if is_wild[1] && !copies { &writable[..] } else { std::slice::from_ref(&arc.write) };
            for (&read, &write) in iproduct!(reads, writes) {
                meter.tick(1)?;
                if is_wild != [true; 2] || write != read.into() {
                    let write = if copies { read.into() } else { write };
                    transitions.push((from, Transition { read, write, ..arc }));
                }
            }
        }
        pair[side] = Cow::Owned(Transducer::new(parts, machine.graph.states(), &transitions, meter)?);
    }
    Ok(())
}
