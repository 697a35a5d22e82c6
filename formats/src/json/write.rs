//! Writes machines as JSON.

use std::borrow::Cow;
use std::io;

use resync_machines::alphabet::sets::MOST_IN_PLAIN_JSON;
use resync_machines::kinds::transducer::{Output, Written};
use resync_machines::limits::{Limits, MeteredBytes};
use resync_machines::{
    Body, Error, ErrorKind, Machine, Meter, Metered, State, Stop, Symbol, Symbols, Transducer,
};
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::counter::{MinskyDocument, OcaDocument, ParikhDocument};
use super::intersection::IntersectionDocument;
use super::streaming::StreamingDocument;
use super::{
    BoundDocument, FinalDocument, Label, Name, OutputDocument, TransducerDocument, TransitionDocument,
};
use crate::Format;
use crate::pattern::Printer;

/// A serializer brings no limits, so multiplying out a machine for it ends after so many steps.
const STEPS_WITHOUT_LIMITS: u64 = 100_000_000;

const READS_A_MARKER: &str = "it reads a letter named ⊢ or ⊣, which in JSON is an end marker";

/// Has it sets, with so few characters that they are written one by one?
pub fn spells_out(symbols: &Symbols) -> bool {
    let all = resync_machines::alphabet::ranges::Ranges::union(symbols.sets());
    (1..=MOST_IN_PLAIN_JSON).contains(&all.len()) && !all.contains('⊢') && !all.contains('⊣')
}

/// A machine as serde and schemars see it.
pub struct Json<'a>(pub &'a Machine);

fn serialize_explicit<S: Serializer>(machine: &Machine, serializer: S) -> Result<S::Ok, S::Error> {
    let explicit = Limits::unlimited().meter().with_slice(STEPS_WITHOUT_LIMITS, |meter| {
        crate::to_write(machine, Format::Json, meter).map(Cow::into_owned)
    });
    Json(&explicit.map_err(|error| serde::ser::Error::custom(error.message))?).serialize(serializer)
}

/// The machine with one transition a line.
pub fn write(machine: &Machine, meter: &mut Meter) -> Result<String, Error> {
    let deepest =
        if matches!(machine.body, Body::Transducer(_) | Body::Streaming(_)) { 2 } else { usize::MAX };
    let bytes = MeteredBytes::collect(meter, |bytes| {
        Json(machine)
            .serialize(&mut serde_json::Serializer::with_formatter(bytes, OneItemALine { depth: 0, deepest }))
    })?;
    let bytes = bytes.map_err(|error| machine.error(ErrorKind::Unsupported, error.to_string()))?;
    Ok(String::from_utf8(bytes).map_err(|_| Stop::Fault)? + "\n")
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kind = Name(self.0.kind().into());
        let Transducer { parts, graph } = match &self.0.body {
            &Body::Bound(_, bound) => {
                return BoundDocument { kind, bound }.serialize(serializer);
            }
            Body::Transducer(source) if spells_out(&source.parts.symbols) => {
                return serialize_explicit(self.0, serializer);
            }
            Body::Flagged(_) | Body::Symbolic(_) => return serialize_explicit(self.0, serializer),
            Body::Streaming(streaming) => {
                let document = StreamingDocument::of(kind, streaming)
                    .ok_or_else(|| serde::ser::Error::custom(READS_A_MARKER));
                return document?.serialize(serializer);
            }
            Body::Regular(regular) => return regular.serialize(serializer),
            Body::Parikh(parikh) => return ParikhDocument::of(kind, parikh).serialize(serializer),
            Body::Intersection(intersection) => {
                return IntersectionDocument::of(kind, intersection).serialize(serializer);
            }
            Body::Oca(oca) => return OcaDocument::of(kind, oca).serialize(serializer),
            Body::Minsky(minsky) => return MinskyDocument::of(kind, minsky).serialize(serializer),
            Body::Transducer(transducer) | Body::Rational(transducer) => transducer,
        };
        let look_alikes = [Symbol::LEFT_END, Symbol::RIGHT_END]
            .map(|marker| parts.symbols.find(parts.symbols.name(marker)));
        if graph.arcs().iter().any(|arc| look_alikes.contains(&Some(arc.read))) {
            return Err(serde::ser::Error::custom(READS_A_MARKER));
        }
        let printer =
            Printer { symbols: &parts.symbols, is_resynchronizer: matches!(self.0.body, Body::Rational(_)) };
        let state = |state: &State| Name(parts.state_name(*state));
        let letter = |symbol: &Symbol| Name(parts.symbols.name(*symbol).into());
        let output = |output: Output| match &*parts.outputs.get(output) {
            Written::Word(word) if word.iter().any(|&letter| parts.symbols.set(letter).is_some()) => {
                OutputDocument::Expression(printer.word(word))
            }
            Written::Word(word) => OutputDocument::Word(word.iter().map(letter).collect()),
            Written::Language(regex) => OutputDocument::Expression(printer.regex(regex)),
        };
        let transitions = || {
            graph.edges().map(|(from, arc)| TransitionDocument {
                from: state(&from),
                read: (!arc.read.is_none()).then(|| Label::of(arc.read, &parts.symbols)),
                guess: parts.guess_name(arc.guess).map(|guess| Name(guess.into())),
                write: output(arc.write),
                to: state(&arc.to),
                weight: arc.weight.0,
            })
        };
        let document = TransducerDocument {
            kind,
            alphabet: parts.alphabet.iter().map(|&letter| Label::of(letter, &parts.symbols)).collect(),
            guesses: parts.guesses.iter().map(|guess| Name((&**guess).into())).collect(),
            left: parts.left_reading.iter().map(state).collect(),
            wildcards: parts.has_wildcards,
            flags: !parts.flag_letters.is_empty(),
            convention: parts.convention.filter(|_| !parts.flag_letters.is_empty()),
            initial: parts.initial.iter().map(state).collect(),
            transitions: Streamed(transitions),
            finals: parts
                .finals
                .iter()
                .map(|last| FinalDocument {
                    state: state(&last.state),
                    write: output(last.write),
                    weight: last.weight.0,
                })
                .collect(),
        };
        document.serialize(serializer)
    }
}

/// A list that is made as it is written, so that a limit can end that at any point.
struct Streamed<F>(F);

impl<I: Iterator<Item: Serialize>, F: Fn() -> I> Serialize for Streamed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((self.0)())
    }
}

/// Starts a line at each key of the top object, and at each object inside it down to the `deepest`.
struct OneItemALine {
    depth: usize,
    deepest: usize,
}

impl Formatter for OneItemALine {
    fn begin_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        writer.write_all(if (2..=self.deepest).contains(&self.depth) { b"\n  {" } else { b"{" })
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth -= 1;
        writer.write_all(b"}")
    }

    fn begin_object_key<W: ?Sized + io::Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        writer.write_all(match (first, self.depth) {
            (true, _) => b"",
            (false, 1) => b",\n ",
            (false, _) => b", ",
        })
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }
}
