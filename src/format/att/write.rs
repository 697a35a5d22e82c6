//! Writes AT&T text: one letter an arc, and state 0 the only initial one.

use std::fmt::Write;

use super::{EPSILON, ESCAPES, Label, meaning};
use crate::automata::Interner;
use crate::automata::graph::State;
use crate::budget::Meter;
use crate::error::{Error, ErrorKind};
use crate::format::quoted;
use crate::machine::Machine;
use crate::machine::letters::Step;
use crate::machine::spelling::spell_out_alone;
use crate::machine::symbol::Symbol;

pub fn write(source: &Machine, meter: &mut Meter) -> Result<String, Error> {
    let unsupported = |message| source.error(ErrorKind::Unsupported, message);
    let transducer = source
        .one_way_transducer()
        .map_err(|_| unsupported("AT&T text holds one-way transducers only".to_owned()))?;
    let machine = spell_out_alone(transducer, meter)?;
    let label = |symbol: Symbol| {
        let name = transducer.parts.symbols.name(symbol);
        let label = ESCAPES.iter().find(|(letter, _)| *letter == name).map_or(name, |(_, spelling)| spelling);
        if symbol.is_none() {
            Ok(EPSILON)
        } else if meaning(label) == Label::Letter(name) && !label.contains(['\t', '\n', '\r']) {
            Ok(label)
        } else {
            Err(unsupported(format!("AT&T text has no spelling for the symbol {}", quoted(name))))
        }
    };

    // `None` is a fresh start, from which silent moves lead to the initial states.
    let entrances: Vec<Step> = machine.initial.iter().map(|&state| Step::entering(state)).collect();
    let mut numbers: Interner<Option<State>> = Interner::default();
    numbers.insert(machine.initial.first().copied().filter(|_| entrances.len() == 1));
    let mut text = String::new();
    let mut from = 0;
    while let Some(&state) = numbers.get_index(from) {
        let arcs = state.map_or(entrances.as_slice(), |state| machine.graph.from(state));
        for arc in arcs.iter().filter(|arc| arc.to != machine.sink) {
            meter.tick(8)?;
            let to = numbers.insert_full(Some(arc.to)).0;
            // Writing to a string cannot fail.
            let _ = writeln!(text, "{from}\t{to}\t{}\t{}", label(arc.read)?, label(arc.write)?);
        }
        if arcs.iter().any(|arc| arc.to == machine.sink) {
            let _ = writeln!(text, "{from}");
        }
        from += 1;
    }
    Ok(text)
}
