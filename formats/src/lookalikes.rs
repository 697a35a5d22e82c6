//! Verdicts are about sequences of symbols, while a look-up reads and prints strings. These notes point out
//! symbols for which that may matter, and those that mean more to some toolkit than they do here.

use hashbrown::HashSet;
use itertools::Itertools;
use resync_machines::alphabet::labels::named_byte;
use resync_machines::{Machine, Meter, Stop, Transducer};

use super::{Dialect, quoted};

/// No longer name is tried for being spelled by others, which takes quadratic time.
const LONGEST_SPELLED: usize = 64;
const OTHER_WILDCARDS: [(&str, &str); 6] = [
    ("<ANY_CHAR>", "lttoolbox"),
    ("<ANY_TAG>", "lttoolbox"),
    ("@_DEFAULT_SYMBOL_@", "HFST's optimized look-up"),
    ("<sigma>", "OpenFst's special matchers"),
    ("<rho>", "OpenFst's special matchers"),
    ("<phi>", "OpenFst's special matchers"),
];

/// The notes on a toolkit's file.
pub fn notes(
    transducer: &Transducer,
    dialect: Option<Dialect>,
    meter: &mut Meter,
) -> Result<Vec<String>, Stop> {
    let symbols = &transducer.parts.symbols;
    let names = symbols.letters().map(|letter| symbols.name(letter)).collect_vec();
    let mut notes = Vec::from_iter(names.iter().find(|name| looks_like_epsilon(name)).map(|name| {
        format!("{} is read as a symbol; if it stands for epsilon, name it with --epsilon", quoted(name))
    }));
    for (name, toolkit) in OTHER_WILDCARDS.into_iter().filter(|(name, _)| symbols.find(name).is_some()) {
        notes.push(format!(
            "`{name}` is read as a symbol like any other, though it is a wildcard to {toolkit}"
        ));
    }
    // OpenFst never splits a string into symbols.
    if dialect != Some(Dialect::OpenFst) && !is_numbered(transducer) {
        let inputs = transducer.input_letters().into_iter().map(|letter| symbols.name(letter)).collect_vec();
        // foma splits its input by the symbols of both sides.
        let candidates = if dialect == Some(Dialect::Foma) { &names } else { &inputs };
        notes.extend(spelled(candidates, &inputs, meter)?.map(|(name, pieces)| {
            format!(
                "the symbol {name} shadows the inputs {pieces} in a look-up, which takes the longest symbol; \
                 verdicts are about sequences of symbols"
            )
        }));
    }
    Ok(notes)
}

/// A note for two machines that differ, if a symbol of one is a string that the other has in pieces.
pub fn spelling_note(machines: [&Machine; 2], meter: &mut Meter) -> Option<String> {
    let [left, right] = machines.map(|machine| {
        let transducer = machine.as_written().ok().filter(|transducer| !is_numbered(transducer))?;
        let symbols = &transducer.parts.symbols;
        Some(symbols.letters().map(|letter| symbols.name(letter)).collect_vec())
    });
    let (left, right) = (left?, right?);
    let (name, pieces) =
        spelled(&left, &right, meter).ok()?.or_else(|| spelled(&right, &left, meter).ok()?)?;
    Some(format!(
        "the symbol {name} and the symbols {pieces} spell the same string, but are different; \
         --split compares characters"
    ))
}

fn looks_like_epsilon(name: &str) -> bool {
    let core = name.trim_matches(|c: char| c.is_ascii_punctuation());
    ["<>", "@0@"].contains(&name)
        || ["eps", "epsilon", "epsilon_symbol"].iter().any(|known| core.eq_ignore_ascii_case(known))
}

/// Are its symbols OpenFst's bare labels, which spell nothing?
fn is_numbered(transducer: &Transducer) -> bool {
    let symbols = &transducer.parts.symbols;
    symbols.letters().all(|letter| symbols.name(letter).parse::<i64>().is_ok())
}

/// The first of `names` that several of `pieces` spell, and those, for a message.
fn spelled(names: &[&str], pieces: &[&str], meter: &mut Meter) -> Result<Option<(String, String)>, Stop> {
    let pieces: HashSet<&str> = pieces.iter().copied().collect();
    for name in names.iter().filter(|name| name.len() <= LONGEST_SPELLED && named_byte(name).is_none()) {
        // For each offset that some pieces reach, where the last of them starts.
        let mut starts = [None; LONGEST_SPELLED + 1];
        for start in 0..name.len() {
            if start == 0 || starts[start].is_some() {
                meter.tick(name.len())?;
                for (end, slot) in starts.iter_mut().enumerate().take(name.len() + 1).skip(start + 1) {
                    if name.get(start..end).is_some_and(|piece| piece != *name && pieces.contains(piece)) {
                        slot.get_or_insert(start);
                    }
                }
            }
        }
        let cuts = std::iter::successors(Some(name.len()), |&end| starts[end]).collect_vec();
        if cuts.len() > 1 {
            let mut found = cuts.iter().rev().tuple_windows().map(|(&start, &end)| quoted(&name[start..end]));
            return Ok(Some((quoted(name), found.join(" "))));
        }
    }
    Ok(None)
}
