//! Pynini numbers the letters of its strings, where other toolkits name them. A request may have both sorts at
//! once, and then the letter 97 must be the letter `a`.

use std::ops::Range;
use std::sync::Arc;

use resync_machines::alphabet::labels::Labels;
use resync_machines::machine;
use resync_machines::{Body, Error, ErrorKind};

use crate::machine::Machine;

/// From here on, Pynini numbers the symbols that it generates for brackets, such as `[BOS]`.
const FIRST_GENERATED: u32 = 0xF0000;

/// The numbers that are the symbols of a transducer, if all are numbers.
fn numbers(machine: &Machine) -> Option<Vec<u32>> {
    let symbols = &machine.0.as_written().ok()?.parts.symbols;
    let in_ranges = symbols.sets().flat_map(|set| set.characters()).map(|character| character.to_digit(10));
    symbols.plain_names().map(|name| name.parse().ok()).chain(in_ranges).collect()
}

/// What the labels of a Pynini object stand for: bytes, unless they cannot be those of UTF-8.
pub fn guessed_labels(machine: &Machine) -> Option<Labels> {
    let numbers = numbers(machine)?;
    let has = |range: Range<u32>| numbers.iter().any(|number| range.contains(number));
    let (has_continuation, has_lead) = (has(0x80..0xC0), has(0xC0..0x100));
    let is_unicode = has(0x100..FIRST_GENERATED) || has_lead != has_continuation;
    Some(if is_unicode { Labels::Unicode } else { Labels::Bytes })
}

pub fn set_labels(machine: &mut Machine, labels: Option<Labels>) {
    if machine.0.labels != labels && machine.0.as_written().is_ok() {
        Arc::make_mut(&mut machine.0).labels = labels;
    }
}

/// Gives the transducers one way of spelling. If one names its symbols, the numbers that stand for text become text.
pub fn align(machines: &mut [&mut Machine]) -> Result<(), Error> {
    let coding = |machine: &Machine| machine.0.labels.filter(|_| numbers(machine).is_some());
    let widest =
        machines.iter().filter_map(|machine| coding(machine)).max_by_key(|&labels| labels == Labels::Unicode);
    let Some(labels) = widest else { return Ok(()) };
    // A machine with labels may have a few names among its numbers.
    let coded =
        machines.iter().filter(|machine| coding(machine).is_some()).filter_map(|machine| numbers(machine));
    let coded: Vec<String> =
        coded.flatten().filter(|&number| number >= 10).map(|number| number.to_string()).collect();
    let names_symbols = |machine: &&mut Machine| {
        let Ok(transducer) = machine.0.as_written() else { return false };
        let shares_a_label = coded.iter().any(|name| transducer.parts.symbols.find(name).is_some());
        numbers(machine).is_none() && !(machine.0.labels.is_some() && shares_a_label)
    };
    if machines.iter().any(names_symbols) {
        for machine in machines {
            if let Some(labels) = coding(machine) {
                name_by_text(Arc::make_mut(&mut machine.0), labels)?;
            }
            set_labels(machine, None);
        }
        return Ok(());
    }
    let has_coded_digit = |machine: &&mut Machine| {
        let is_digit = |number: u32| char::from_u32(number).is_some_and(|c| c.is_ascii_digit());
        machine.0.labels.is_some() && numbers(machine).into_iter().flatten().any(is_digit)
    };
    let has_only_digits = |machine: &&&mut Machine| {
        machine.0.labels.is_none()
            && numbers(machine).into_iter().flatten().max().is_some_and(|most| most < 10)
    };
    if let Some(digits) =
        machines.iter().find(has_only_digits).filter(|_| machines.iter().any(has_coded_digit))
    {
        let message = "its symbols may be digits or numeric labels; give the other machine symbol tables";
        return Err(digits.0.error(ErrorKind::Usage, message));
    }
    machines.iter_mut().for_each(|machine| set_labels(machine, Some(labels)));
    Ok(())
}

fn name_by_text(machine: &mut machine::Machine, labels: Labels) -> Result<(), Error> {
    let end = if labels == Labels::Bytes { 0x80 } else { FIRST_GENERATED };
    if let Body::Transducer(transducer) = &mut machine.body {
        let symbols = &mut transducer.parts.symbols;
        let is_character = |letter| symbols.name(letter).parse().is_ok_and(|number: u32| number < end);
        if let Some(renamed) = labels.renamed(symbols).filter(|_| symbols.letters().all(is_character)) {
            *symbols = renamed;
            return Ok(());
        }
    }
    let message = "another machine names its symbols, and this one has labels that are no whole characters; \
        give it symbol tables, or compile it with the token type utf8 and read it with the labels unicode";
    Err(machine.error(ErrorKind::Usage, message))
}
