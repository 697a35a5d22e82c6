//! The flags, each declared once. The command line, the requests in JSON and their schema all come from this table.

use std::ffi::OsStr;
use std::str::FromStr;
use std::time::Duration;

use resync_encodings::Encoding;
use resync_engine::operations::Tape;
use resync_formats::Dialect;
use resync_machines::alphabet::labels::Labels;
use resync_machines::error::Error;
use resync_machines::terms::Class;

use super::Command::{
    self, Compose, Convert, Diff, Draw, Equiv, Invert, OcaBounded, ParikhNonempty, ParikhRegular, Project,
    Reduce, Run, Subset, Synth, Verify,
};
use super::{Options, Source, Target, usage};
use crate::draw::Notation;

/// Stores a value, or says what was expected.
type Setter = fn(&mut Options, &OsStr) -> Result<(), &'static str>;

pub struct Flag {
    pub name: &'static str,
    pub scope: Scope,
    pub value: Value,
    pub help: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Everywhere,
    /// Everywhere, under a heading of its own.
    Reading,
    Commands(&'static [Command]),
    /// On the command line it is an operand of this command.
    OperandOf(Command),
}

/// All but a switch have the name that stands for the value in the help.
#[derive(Clone, Copy)]
pub enum Value {
    Switch(fn(&mut Options)),
    Text(&'static str, Setter),
    /// It may be repeated, and in JSON it may be a list.
    Symbols(&'static str, fn(&mut Options) -> &mut Vec<String>),
    /// One of these names, stored by its index.
    Choice(&'static str, fn() -> Vec<&'static str>, fn(&mut Options, usize)),
    /// In JSON it may be a list of symbols.
    Word,
    /// A file to write. The command line has `-o` for it.
    Output {
        may_repeat: bool,
    },
    /// In JSON it may be a machine.
    Machine(fn(&mut Options, Source)),
}

const COMPARISONS: Scope = Scope::Commands(&[Subset, Equiv]);
const TARGETS: [(&str, Target); 4] =
    [("json", Target::Json), ("text", Target::Text), ("att", Target::Att), ("symbols", Target::Symbols)];
const NOTATIONS: [(&str, Notation); 3] =
    [("svg", Notation::Svg), ("dot", Notation::Dot), ("tikz", Notation::Tikz)];

const LABELS: [(&str, Labels); 2] = [("bytes", Labels::Bytes), ("unicode", Labels::Unicode)];

pub const FLAGS: &[Flag] = &[
    Flag {
        name: "json",
        scope: Scope::Everywhere,
        value: Value::Switch(|to| to.json = true),
        help: "Print one JSON object and nothing else",
    },
    Flag {
        name: "timeout",
        scope: Scope::Everywhere,
        value: Value::Text("SECONDS", |to, text| store(&mut to.timeout, seconds(text))),
        help: "Answer unknown after this long; `inf` for no limit [default: 60]",
    },
    Flag {
        name: "memory",
        scope: Scope::Everywhere,
        value: Value::Text("SIZE", |to, text| store(&mut to.memory, bytes(text))),
        help: "Answer unknown beyond this much memory, such as 500M or 16G [default: 4G, or less on a small system]",
    },
    Flag {
        name: "encoding",
        scope: Scope::Everywhere,
        value: Value::Choice(
            "ENCODING",
            || names(Encoding::ALL, Encoding::name),
            |to, index| to.encoding = Encoding::ALL[index],
        ),
        help: "How questions are put to solvers [default: auto]",
    },
    Flag {
        name: "dump",
        scope: Scope::Everywhere,
        value: Value::Text("DIR", |to, path| store(&mut to.dump, Ok(path.into()))),
        help: "Save each query to a solver in this folder, as SMT-LIB 2, LP or DIMACS",
    },
    Flag {
        name: "from",
        scope: Scope::Reading,
        value: Value::Choice("DIALECT", dialects, |to, index| to.reading.dialect = Some(Dialect::ALL[index])),
        help: "The toolkit that wrote the AT&T text, where the text does not tell",
    },
    Flag {
        name: "labels",
        scope: Scope::Reading,
        value: Value::Choice(
            "KIND",
            || names(&LABELS, |labels| labels.0),
            |to, index| to.reading.labels = Some(LABELS[index].1),
        ),
        help: "Show numeric labels as text, and read a word so: they are bytes of UTF-8, or code points",
    },
    Flag {
        name: "isymbols",
        scope: Scope::Reading,
        value: Value::Text("FILE", |to, path| store(&mut to.isymbols, Ok(path.into()))),
        help: "The symbol table of input labels",
    },
    Flag {
        name: "osymbols",
        scope: Scope::Reading,
        value: Value::Text("FILE", |to, path| store(&mut to.osymbols, Ok(path.into()))),
        help: "The symbol table of output labels",
    },
    Flag {
        name: "section",
        scope: Scope::Reading,
        value: Value::Text("N", |to, text| store(&mut to.reading.section, number(text))),
        help: "Of a file with several sections, read only this one, from 1, and not their union",
    },
    Flag {
        name: "acceptor",
        scope: Scope::Reading,
        value: Value::Switch(|to| to.reading.is_acceptor = true),
        help: "A fourth column is the weight of an acceptor's arc",
    },
    Flag {
        name: "ragged",
        scope: Scope::Reading,
        value: Value::Switch(|to| to.reading.has_ragged_columns = true),
        help: "An empty label is epsilon, and an arc with three columns copies its letter",
    },
    Flag {
        name: "plain-flags",
        scope: Scope::Reading,
        value: Value::Switch(|to| to.reading.has_plain_flags = true),
        help: "Read flag diacritics as symbols like any other",
    },
    Flag {
        name: "epsilon",
        scope: Scope::Reading,
        value: Value::Symbols("NAME", |to| &mut to.reading.epsilons),
        help: "Read this name as epsilon; may be repeated",
    },
    Flag {
        name: "ignore",
        scope: Scope::Reading,
        value: Value::Symbols("SYMBOL", |to| &mut to.reading.ignored),
        help: "Erase this symbol from both tapes, also where a wildcard matches it; may be repeated",
    },
    Flag {
        name: "split",
        scope: Scope::Reading,
        value: Value::Switch(|to| to.reading.splits_symbols = true),
        help: "Read a symbol of several characters as those characters",
    },
    Flag {
        name: "origin",
        scope: COMPARISONS,
        value: Value::Switch(|to| to.origin = true),
        help: "With the same origins",
    },
    Flag {
        name: "delay",
        scope: COMPARISONS,
        value: Value::Text("D", |to, text| store(&mut to.delay, number(text))),
        help: "With origins within this delay",
    },
    Flag {
        name: "lag",
        scope: COMPARISONS,
        value: Value::Text("L", |to, text| store(&mut to.lag, number(text))),
        help: "With origins within this lag",
    },
    Flag {
        name: "traversal",
        scope: COMPARISONS,
        value: Value::Text("K", |to, text| store(&mut to.traversal, number(text))),
        help: "With origins within this traversal",
    },
    Flag {
        name: "up-to",
        scope: COMPARISONS,
        value: Value::Machine(|to, source| to.up_to = Some(source)),
        help: "With the origins that this resynchronizer gives the containing machine",
    },
    Flag {
        name: "weights",
        scope: Scope::Commands(&[Subset, Equiv, Diff]),
        value: Value::Switch(|to| to.weights = true),
        help: "Compare the tropical weights of the pairs too",
    },
    Flag {
        name: "weights",
        scope: Scope::Commands(&[Run]),
        value: Value::Switch(|to| to.weights = true),
        help: "List the lightest outputs first, with their weights",
    },
    Flag {
        name: "weights",
        scope: Scope::Commands(&[Convert]),
        value: Value::Switch(|to| to.weights = true),
        help: "Keep the weights",
    },
    Flag {
        name: "weights",
        scope: Scope::Commands(&[Compose, Invert, Project]),
        value: Value::Switch(|to| to.weights = true),
        help: "Fail if the weights cannot be kept",
    },
    Flag {
        name: "best",
        scope: Scope::Commands(&[Equiv, Diff]),
        value: Value::Switch(|to| to.best = true),
        help: "Compare only the lightest outputs of each input",
    },
    Flag {
        name: "tolerance",
        scope: Scope::Commands(&[Subset, Equiv, Diff]),
        value: Value::Text("T", |to, text| store(&mut to.tolerance, parsed(text).ok_or("a number"))),
        help: "Two weights agree within this, times one more than the letters of their pair [default: 0.00001]",
    },
    Flag {
        name: "domain",
        scope: Scope::Commands(&[Subset, Equiv, Diff, Verify]),
        value: Value::Machine(|to, source| to.domain = Some(source)),
        help: "Only the inputs that this machine accepts, or that this file lists, one word on a line",
    },
    Flag {
        name: "except",
        scope: Scope::Commands(&[Subset, Equiv, Diff, Verify]),
        value: Value::Machine(|to, source| to.except = Some(source)),
        help: "Not the inputs that this machine accepts, or that this file lists",
    },
    Flag {
        name: "left-only",
        scope: Scope::Commands(&[Diff]),
        value: Value::Text("FILE", |to, path| store(&mut to.left_only, Ok(path.into()))),
        help: "Save the pairs that only LEFT has as a transducer, if they are known exactly",
    },
    Flag {
        name: "right-only",
        scope: Scope::Commands(&[Diff]),
        value: Value::Text("FILE", |to, path| store(&mut to.right_only, Ok(path.into()))),
        help: "The same for RIGHT",
    },
    Flag {
        name: "limit",
        scope: Scope::Commands(&[Diff]),
        value: Value::Text("N", |to, text| store(&mut to.limit, number(text))),
        help: "The most inputs to list [default: 20]",
    },
    Flag {
        name: "report",
        scope: Scope::Commands(&[Diff]),
        value: Value::Text("FILE", |to, path| store(&mut to.report, Ok(path.into()))),
        help: "Write the differences as one HTML page",
    },
    Flag {
        name: "class",
        scope: Scope::Commands(&[Synth]),
        value: Value::Choice(
            "CLASS",
            || names(Class::ALL, Class::name),
            |to, index| to.class = Some(Class::ALL[index]),
        ),
        help: "The class of resynchronizer [default: rational if both are one-way, else regular]",
    },
    Flag {
        name: "report",
        scope: Scope::Commands(&[Subset, Equiv, Synth]),
        value: Value::Text("FILE", |to, path| store(&mut to.report, Ok(path.into()))),
        help: "Write the answer with pictures, as one HTML page",
    },
    Flag {
        name: "certificate",
        scope: Scope::Commands(&[Subset, Equiv, Synth, ParikhNonempty, ParikhRegular, OcaBounded]),
        value: CERTIFICATE,
        help: "Write a proof of the answer here, for `verify`",
    },
    Flag {
        name: "certificate",
        scope: Scope::OperandOf(Verify),
        value: CERTIFICATE,
        help: "The certificate that `verify` checks",
    },
    Flag {
        name: "output",
        scope: Scope::Commands(&[Synth, ParikhRegular]),
        value: Value::Output { may_repeat: false },
        help: "Write the machine of the answer here: as text if the name ends in .resync, else as JSON",
    },
    Flag {
        name: "output",
        scope: Scope::Commands(&[Reduce]),
        value: Value::Output { may_repeat: true },
        help: "Write a resulting machine here; give it twice for two transducers",
    },
    Flag {
        name: "output",
        scope: Scope::Commands(&[Draw]),
        value: Value::Output { may_repeat: false },
        help: "Write the picture here",
    },
    Flag { name: "word", scope: Scope::OperandOf(Run), value: Value::Word, help: "The input of `run`" },
    Flag {
        name: "word",
        scope: Scope::Commands(&[Draw]),
        value: Value::Word,
        help: "Draw the origin graphs on this input: text, which is split into letters, or a JSON list of symbols",
    },
    Flag {
        name: "run",
        scope: Scope::Commands(&[Draw]),
        value: Value::Switch(|to| to.run = true),
        help: "Draw a run on the word instead, as its zigzag",
    },
    Flag {
        name: "limit",
        scope: Scope::Commands(&[Run]),
        value: Value::Text("N", |to, text| store(&mut to.limit, number(text))),
        help: "The most outputs, or configurations, to list [default: 100]",
    },
    Flag {
        name: "to",
        scope: Scope::Commands(&[Convert, Compose, Invert, Project]),
        value: Value::Choice(
            "FORMAT",
            || names(&TARGETS, |target| target.0),
            |to, index| to.format = Some(TARGETS[index].1),
        ),
        help: "The format; `symbols` is the symbol table for `--to att --for openfst` [default: text, or json with --json]",
    },
    Flag {
        name: "to",
        scope: Scope::Commands(&[Draw]),
        value: Value::Choice(
            "FORMAT",
            || names(&NOTATIONS, |notation| notation.0),
            |to, index| to.notation = Some(NOTATIONS[index].1),
        ),
        help: "The format of the picture [default: by the extension of FILE, else svg]",
    },
    Flag {
        name: "for",
        scope: Scope::Commands(&[Convert, Compose, Invert, Project]),
        value: Value::Choice("DIALECT", dialects, |to, index| to.reader = Some(Dialect::ALL[index])),
        help: "The toolkit that is to read the AT&T text [default: that of --from, else hfst]",
    },
    Flag {
        name: "input",
        scope: Scope::Commands(&[Project]),
        value: Value::Switch(|to| to.tapes.push(Tape::Input)),
        help: "Copy the inputs",
    },
    Flag {
        name: "output",
        scope: Scope::Commands(&[Project]),
        value: Value::Switch(|to| to.tapes.push(Tape::Output)),
        help: "Copy the outputs",
    },
];

const CERTIFICATE: Value = Value::Text("FILE", |to, path| store(&mut to.certificate, Ok(path.into())));

impl Flag {
    pub fn is_global(&self) -> bool {
        matches!(self.scope, Scope::Everywhere | Scope::Reading)
    }

    pub fn belongs_to(&self, command: Command) -> bool {
        match self.scope {
            Scope::Everywhere | Scope::Reading => true,
            Scope::Commands(commands) => commands.contains(&command),
            Scope::OperandOf(owner) => owner == command,
        }
    }

    /// Stores the value that `text` spells. A switch has none.
    pub fn set(&self, options: &mut Options, text: Option<&OsStr>) -> Result<(), Error> {
        let name = self.name;
        let invalid = |text: &OsStr, expected: &str| {
            usage(format!("invalid value {text:?} for `--{name}`: expected {expected}"))
        };
        match (self.value, text) {
            (Value::Switch(set), None) => set(options),
            (Value::Switch(_), Some(text)) => return Err(invalid(text, "none")),
            (_, None) => return Err(usage(format!("`--{name}` needs a value"))),
            (Value::Text(_, set), Some(text)) => {
                set(options, text).map_err(|expected| invalid(text, expected))?
            }
            (Value::Choice(_, names, set), Some(text)) => {
                let index = names().iter().position(|name| text == *name);
                set(options, index.ok_or_else(|| invalid(text, &format!("one of {}", names().join(", "))))?);
            }
            (Value::Symbols(_, list), Some(text)) => {
                let symbol = text.to_str().filter(|symbol| !symbol.is_empty());
                list(options).push(symbol.ok_or_else(|| invalid(text, "a symbol"))?.to_owned())
            }
            (Value::Word, Some(text)) => {
                options.word = Some(text.to_str().ok_or_else(|| invalid(text, "UTF-8"))?.to_owned())
            }
            (Value::Output { may_repeat }, Some(path)) if may_repeat || options.output.is_empty() => {
                options.output.push(path.into())
            }
            (Value::Output { .. }, Some(path)) => return Err(invalid(path, "one file only")),
            (Value::Machine(set), Some(path)) => set(options, Source::File(path.into())),
        }
        Ok(())
    }
}

fn store<T>(field: &mut Option<T>, value: Result<T, &'static str>) -> Result<(), &'static str> {
    value.map(|value| *field = Some(value))
}

fn names<T: Copy>(all: &[T], name: fn(T) -> &'static str) -> Vec<&'static str> {
    all.iter().copied().map(name).collect()
}

fn dialects() -> Vec<&'static str> {
    names(Dialect::ALL, Dialect::name)
}

fn parsed<T: FromStr>(text: &OsStr) -> Option<T> {
    text.to_str()?.parse().ok()
}

fn number<T: FromStr>(text: &OsStr) -> Result<T, &'static str> {
    parsed(text).ok_or("a whole number that is not negative")
}

fn seconds(text: &OsStr) -> Result<Duration, &'static str> {
    let seconds = parsed(text).filter(|&seconds: &f64| seconds >= 0.0).ok_or("a number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bytes(text: &OsStr) -> Result<u64, &'static str> {
    const EXPECTED: &str = "a size such as 500M or 16G";
    let text = text.to_str().ok_or(EXPECTED)?;
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(EXPECTED),
    };
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0).ok_or(EXPECTED)?;
    Ok((number * f64::from(1 << shift)) as u64)
}
