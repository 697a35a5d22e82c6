//! Writes AT&T text for one toolkit: one letter an arc, and state 0 first and the only initial one.

use std::fmt::Write;

use resync_machines::alphabet::wildcard::NAMES as WILDCARDS;
use resync_machines::kinds::flags::Flag;
use resync_machines::kinds::weights::weighted_letter_form;
use resync_machines::{Body, Error, ErrorKind, Interner, Machine, Meter, State, Step, Symbol, Transducer};

use super::rows::weight;
use super::{COLON, Dialect, EPSILON, EPSILONS, ESCAPES, OPENFST_EPSILON, OPENFST_EPSILONS};
use crate::quoted;
use crate::respelling::is_tag;

fn transducer_of(source: &Machine, dialect: Dialect) -> Result<&Transducer, Error> {
    let message = match &source.body {
        Body::Transducer(transducer) if transducer.parts.has_wildcards && !dialect.has_special_symbols() => {
            format!("this machine has wildcards, which the AT&T text of {} cannot spell", dialect.name())
        }
        Body::Transducer(transducer) if transducer.is_one_way() => return Ok(transducer),
        _ => "AT&T text holds one-way transducers only".to_owned(),
    };
    Err(source.error(ErrorKind::Unsupported, message))
}

/// How `dialect` spells `symbol`, unless it would read that back as something else.
fn label(
    source: &Machine,
    transducer: &Transducer,
    symbol: Symbol,
    dialect: Dialect,
) -> Result<String, Error> {
    if symbol.is_none() {
        return Ok(if dialect == Dialect::OpenFst { OPENFST_EPSILON } else { EPSILON }.to_owned());
    }
    let name = transducer.parts.symbols.name(symbol);
    let has_escapes = matches!(dialect, Dialect::Hfst | Dialect::Lttoolbox);
    let label = ESCAPES
        .iter()
        .filter(|_| has_escapes)
        .fold(name.to_owned(), |label, (raw, escaped)| label.replace(raw, escaped));
    let is_special =
        Flag::parse(name).is_some() || WILDCARDS.contains(&name) && !transducer.parts.has_wildcards;
    let is_misread = label.contains(['\t', '\n', '\r', '\0'])
        || EPSILONS.contains(&name)
        || has_escapes && ESCAPES.iter().chain([&COLON]).any(|escape| name.contains(escape.1))
        || match dialect {
            Dialect::OpenFst => {
                OPENFST_EPSILONS.contains(&name) || name != " " && name.trim_matches(' ') != name
            }
            Dialect::Foma => is_special,
            Dialect::Hfst => is_special || name.contains(['\u{b}', '\u{c}']) || name.contains(EPSILON),
            Dialect::Lttoolbox => name == "ε" || name.chars().count() > 1 && !(is_tag(name) && label == name),
        };
    if is_misread {
        return Err(source.error(
            ErrorKind::Unsupported,
            format!("the AT&T text of {} has no spelling for the symbol {}", dialect.name(), quoted(name)),
        ));
    }
    Ok(label)
}

pub fn write(source: &Machine, dialect: Dialect, meter: &mut Meter) -> Result<String, Error> {
    let transducer = transducer_of(source, dialect)?;
    let ((machine, weights), symbols) = (weighted_letter_form(transducer, meter)?, &transducer.parts.symbols);
    let mut labels: Vec<Option<String>> = vec![None; symbols.id_limit()];
    let mut text = String::new();
    let ending = |weight: f32| if weight == 0.0 { String::new() } else { format!("\t{weight}") };
    let mut write_arc = |text: &mut String, from: usize, to: usize, symbols: [Symbol; 2], weight: f32| {
        // Writing to a string cannot fail.
        let _ = write!(text, "{from}\t{to}");
        for symbol in symbols {
            let known = labels[symbol.index()]
                .take()
                .map_or_else(|| label(source, transducer, symbol, dialect), Ok)?;
            let _ = write!(text, "\t{}", labels[symbol.index()].insert(known));
        }
        let _ = writeln!(text, "{}", ending(weight));
        Ok::<(), Error>(())
    };

    // `None` is a fresh start, from which silent moves lead to the initial states.
    let initial_arcs: Vec<Step> = machine.initial.iter().map(|&state| Step::entering(state)).collect();
    let mut numbers: Interner<Option<State>> = Interner::default();
    numbers.insert(machine.initial.first().copied().filter(|_| initial_arcs.len() == 1));
    let mut is_used = vec![false; symbols.id_limit()];
    let (mut has_epsilon, mut from) = ([false; 2], 0);
    while let Some(&state) = numbers.get_index(from) {
        let arcs = state.map_or(initial_arcs.as_slice(), |state| machine.graph.from(state));
        let weight =
            |place: usize| state.map_or(0.0, |state| weights[machine.graph.range(state).start + place]);
        for (place, arc) in arcs.iter().enumerate().filter(|(_, arc)| arc.to != machine.sink) {
            meter.tick(8)?;
            write_arc(
                &mut text,
                from,
                numbers.insert_full(Some(arc.to)).0,
                [arc.read, arc.write],
                weight(place),
            )?;
            (is_used[arc.read.index()], is_used[arc.write.index()]) = (true, true);
            has_epsilon = [has_epsilon[0] || arc.read.is_none(), has_epsilon[1] || arc.write.is_none()];
        }
        if let Some(place) = arcs.iter().position(|arc| arc.to == machine.sink) {
            let _ = writeln!(text, "{from}{}", ending(weight(place)));
        }
        from += 1;
    }

    // Arcs into a dead end keep what the text would lose: the letters that a wildcard must not match, an epsilon
    // that shows the dialect where digits or names of epsilon could be mistaken, and a line that only tabs can split.
    let used = || symbols.letters().filter(|letter| is_used[letter.index()]);
    let is_unclear = used()
        .map(|letter| symbols.name(letter))
        .any(|name| name == "ε" || OPENFST_EPSILONS.contains(&name) || weight(name).is_some());
    let epsilon = (text.is_empty() || is_unclear && has_epsilon != [true; 2]).then_some(Symbol::NONE);
    let spaced = used()
        .find(|&letter| dialect != Dialect::Hfst && symbols.name(letter).trim_matches(' ').contains(' '));
    let known = symbols.letters().filter(|letter| {
        transducer.parts.has_wildcards
            && !is_used[letter.index()]
            && !WILDCARDS.contains(&symbols.name(*letter))
    });
    // lt-comp refuses some silent moves from the start, and ignores what it cannot reach.
    let (from, is_empty) =
        (if dialect == Dialect::Lttoolbox { numbers.len() + 1 } else { 0 }, text.is_empty());
    for letter in known.chain(spaced).chain(epsilon.filter(|_| from == 0 || !is_empty)) {
        write_arc(&mut text, from, numbers.len(), [letter; 2], 0.0)?;
    }
    Ok(text)
}

/// The table that `fstcompile` needs for the text in OpenFst's dialect.
pub fn write_table(source: &Machine) -> Result<String, Error> {
    let transducer = transducer_of(source, Dialect::OpenFst)?;
    let symbols = [Symbol::NONE].into_iter().chain(transducer.parts.symbols.letters());
    symbols
        .enumerate()
        .map(|(number, symbol)| {
            Ok(format!("{}\t{number}\n", label(source, transducer, symbol, Dialect::OpenFst)?))
        })
        .collect()
}
