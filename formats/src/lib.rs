//! Reading and writing machines. A file's format is recognized by its content.
//!
//! Programs use this through the crate `resynchronizer`: what that does not export may change in any release.

#![allow(missing_docs)]

pub mod assembly;
mod class;
mod gzip;
mod intersection;
mod json;
mod lookalikes;
mod mata;
mod options;
mod pattern;
mod respelling;
mod scanner;
mod sizes;
mod source;
mod text;
mod toolkit;
mod usefulness;
mod words;

use std::borrow::Cow;

pub use json::Json;
pub use lookalikes::spelling_note;
pub use options::{ReadOptions, file_and_member, open, read_text};
use resync_machines::kinds::weights::IGNORED;
use resync_machines::text::quoted;
use resync_machines::{Body, Error, ErrorKind, Machine, Meter};
pub use toolkit::{Dialect, Table};
use unicode_normalization::is_nfc;
pub use words::MachineOrWords;

use self::respelling::Respelling;
use self::toolkit::compiled;

/// A format in which machines are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// JSON, for programs.
    Json,
    /// One transition a line, for people.
    Text,
    /// AT&T text, for one toolkit. It holds one-way transducers only.
    Att(Dialect),
    /// Not the machine, but the symbol table that goes with its text for OpenFst.
    SymbolTable,
}

/// The machine in `format`, with the same origin graphs and no weights.
pub fn write(machine: &Machine, format: Format, meter: &mut Meter) -> Result<String, Error> {
    if !machine.has_weights() {
        return write_with_weights(machine, format, meter);
    }
    let unweighted = to_write(machine, format, meter)?.as_written()?.without_weights(meter)?;
    write_with_weights(&machine.with_transducer(unweighted), format, meter)
}

pub fn write_with_weights(machine: &Machine, format: Format, meter: &mut Meter) -> Result<String, Error> {
    let machine = &*to_write(machine, format, meter)?;
    match format {
        Format::Json => json::write(machine, meter),
        Format::Text => Ok(text::write(machine, meter)?),
        Format::Att(dialect) => toolkit::write(machine, dialect, meter),
        Format::SymbolTable => toolkit::write_table(machine),
    }
}

/// With no more than `format` can hold.
fn to_write<'m>(machine: &'m Machine, format: Format, meter: &mut Meter) -> Result<Cow<'m, Machine>, Error> {
    let transducer = match (&machine.body, format) {
        (Body::Flagged(flagged), Format::Json | Format::Text) => {
            flagged.to_write(meter).map_err(|error| machine.blamed_for(error))?
        }
        (Body::Transducer(transducer), _) if transducer.has_sets() => match format {
            Format::Text => return Ok(Cow::Borrowed(machine)),
            Format::Json if !json::spells_out(&transducer.parts.symbols) => {
                return Ok(Cow::Borrowed(machine));
            }
            _ => transducer.spelled_out(meter)?,
        },
        _ => return machine.explicit(meter),
    };
    Ok(Cow::Owned(machine.with_transducer(transducer.into_owned())))
}

/// `bytes` are those of a file, packed or not.
fn parse(bytes: Vec<u8>, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    let mut machine = if gzip::starts_with(&bytes, compiled::foma::MAGIC) {
        compiled::foma::read_gzipped(&bytes, options, meter)?
    } else {
        parse_unpacked(gzip::unpacked(bytes, meter)?, options, meter)?
    };
    if let Ok(transducer) = machine.as_written() {
        // Some systems save é as e and an accent. That looks the same, and is another symbol or two.
        let symbols = &transducer.parts.symbols;
        let is_decomposed = |name: &&str| !is_nfc(name) || !is_nfc(&format!("e{name}"));
        let found = symbols
            .letters()
            .map(|letter| symbols.name(letter))
            .filter(|name| !name.is_ascii())
            .find(is_decomposed);
        let warning = |name: &str| {
            format!(
                "the symbol {name:?} is not in Unicode's composed form, and symbols are compared by code points"
            )
        };
        machine.warnings.extend(found.map(warning));
    }
    Ok(machine)
}

fn parse_unpacked(bytes: Vec<u8>, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    if !compiled::zip::is_archive(&bytes) {
        return parse_by_content(bytes, options, meter);
    }
    let member = gzip::unpacked(compiled::zip::member(&bytes, options.member, meter)?, meter)?;
    drop(bytes);
    parse_by_content(member, &ReadOptions { member: None, ..*options }, meter)
}

fn parse_by_content(bytes: Vec<u8>, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    if let Some(machine) = compiled::read(&bytes, options, meter) {
        return machine;
    }
    compiled::refuse_member(options)?;
    let text = source::decoded(bytes)?;
    let mut words = text.split_whitespace();
    let (first, second) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
    let is_transition = second.starts_with("->") || second.starts_with('→');
    if !is_transition && (first == "--" || first.bytes().all(|byte| byte.is_ascii_digit())) {
        return toolkit::read_text(&text, options, meter);
    }
    let respelled = |mut machine: Machine, meter: &mut Meter| {
        machine.body = Respelling::new(options).of_body(machine.body, &mut machine.warnings, meter)?;
        Ok(machine)
    };
    if !is_transition && mata::has_header(&text) {
        return respelled(mata::read(&text, meter)?, meter);
    }
    if intersection::catra::is_recognized(&text) {
        return respelled(intersection::catra::read(&text, meter)?.into(), meter);
    }
    let is_json = first.starts_with('{') || first.starts_with('[') && !is_transition;
    let mut machine =
        Machine::from(if is_json { json::read(&text, meter)? } else { text::read(&text, meter)? });
    let warning = match &machine.body {
        Body::Transducer(transducer) | Body::Rational(transducer) => {
            usefulness::warning(transducer, !is_json, meter)?
        }
        Body::Streaming(streaming) => usefulness::of_streaming(streaming, !is_json, meter)?,
        Body::Parikh(parikh) => usefulness::unmentioned(&parikh.automaton),
        Body::Oca(oca) => usefulness::unmentioned(oca),
        Body::Minsky(minsky) => usefulness::unmentioned(minsky),
        Body::Intersection(intersection) => usefulness::without_initial_state(intersection),
        Body::Bound(..) | Body::Regular(_) | Body::Flagged(_) | Body::Symbolic(_) => None,
    };
    machine.warnings.extend(machine.has_weights().then(|| IGNORED.to_owned()));
    machine.warnings.extend(warning);
    respelled(machine, meter)
}

fn syntax_error(text: &str, offset: usize, message: impl Into<String>) -> Error {
    syntax(message).at(text, offset)
}

fn syntax(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message)
}
