//! The flags, each declared once. The command line, the requests in JSON and their schema all come from this table.

use std::ffi::OsStr;
use std::str::FromStr;
use std::time::Duration;

use resync_encodings::Encoding;
use resync_engine::operations::Tape;
use resync_formats::Dialect;
use resync_machines::alphabet::labels::Labels;
use resync_machines::{Class, Error};

use self::Scope::{Commands, Everywhere, OperandOf, Reading};
use self::Value::{Choice, Machine, Output, Switch, Symbols, Text, Word};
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

const LABEL_KINDS: [(&str, Labels); 2] = [("bytes", Labels::Bytes), ("unicode", Labels::Unicode)];

pub const FLAGS: &[Flag] = &[
    flag("json", Everywhere, Switch(|to| to.json = true)).help("Print one JSON object and nothing else"),
    flag("timeout", Everywhere, Text("SECONDS", |to, text| store(&mut to.timeout, seconds(text))))
        .help("Answer unknown after this long; `inf` for no limit [default: 60]"),
    flag("memory", Everywhere, Text("SIZE", |to, text| store(&mut to.memory, bytes(text)))).help(
        "Answer unknown beyond this much memory, such as 500M or 16G [default: 4G, or less on a small \
         system]",
    ),
    flag("encoding", Everywhere, ENCODING).help("How questions are put to solvers [default: auto]"),
    flag("dump", Everywhere, Text("DIR", |to, path| store(&mut to.dump, Ok(path.into()))))
        .help("Save each query to a solver in this folder, as SMT-LIB 2, LP or DIMACS"),
    flag(
        "from",
        Reading,
        Choice("DIALECT", dialects, |to, index| to.reading.dialect = Some(Dialect::ALL[index])),
    )
    .help("The toolkit that wrote the AT&T text, where the text does not tell"),
    flag("labels", Reading, LABELS)
        .help("Show numeric labels as text, and read a word so: they are bytes of UTF-8, or code points"),
    flag("isymbols", Reading, Text("FILE", |to, path| store(&mut to.isymbols, Ok(path.into()))))
        .help("The symbol table of input labels"),
    flag("osymbols", Reading, Text("FILE", |to, path| store(&mut to.osymbols, Ok(path.into()))))
        .help("The symbol table of output labels"),
    flag("section", Reading, Text("N", |to, text| store(&mut to.reading.section, number(text))))
        .help("Of a file with several sections, read only this one, from 1, and not their union"),
    flag("acceptor", Reading, Switch(|to| to.reading.is_acceptor = true))
        .help("A fourth column is the weight of an acceptor's arc"),
    flag("ragged", Reading, Switch(|to| to.reading.has_ragged_columns = true))
        .help("An empty label is epsilon, and an arc with three columns copies its letter"),
    flag("plain-flags", Reading, Switch(|to| to.reading.has_plain_flags = true))
        .help("Read flag diacritics as symbols like any other"),
    flag("epsilon", Reading, Symbols("NAME", |to| &mut to.reading.epsilons))
        .help("Read this name as epsilon; may be repeated"),
    flag("ignore", Reading, Symbols("SYMBOL", |to| &mut to.reading.ignored))
        .help("Erase this symbol from both tapes, also where a wildcard matches it; may be repeated"),
    flag("split", Reading, Switch(|to| to.reading.splits_symbols = true))
        .help("Read a symbol of several characters as those characters"),
    flag("origin", COMPARISONS, Switch(|to| to.origin = true)).help("With the same origins"),
    flag("delay", COMPARISONS, Text("D", |to, text| store(&mut to.delay, number(text))))
        .help("With origins within this delay"),
    flag("lag", COMPARISONS, Text("L", |to, text| store(&mut to.lag, number(text))))
        .help("With origins within this lag"),
    flag("traversal", COMPARISONS, Text("K", |to, text| store(&mut to.traversal, number(text))))
        .help("With origins within this traversal"),
    flag("up-to", COMPARISONS, Machine(|to, source| to.up_to = Some(source)))
        .help("With the origins that this resynchronizer gives the containing machine"),
    flag("weights", Commands(&[Subset, Equiv, Diff]), WEIGHTS)
        .help("Compare the tropical weights of the pairs too"),
    flag("weights", Commands(&[Run]), WEIGHTS).help("List the lightest outputs first, with their weights"),
    flag("weights", Commands(&[Convert]), WEIGHTS).help("Keep the weights"),
    flag("weights", Commands(&[Compose, Invert, Project]), WEIGHTS)
        .help("Fail if the weights cannot be kept"),
    flag("best", Commands(&[Equiv, Diff]), Switch(|to| to.best = true))
        .help("Compare only the lightest outputs of each input"),
    flag(
        "tolerance",
        Commands(&[Subset, Equiv, Diff]),
        Text("T", |to, text| store(&mut to.tolerance, parsed(text).ok_or("a number"))),
    )
    .help(
        "Two weights agree within this, times one more than the letters of their pair [default: \
         0.00001]",
    ),
    flag("domain", Commands(&[Subset, Equiv, Diff, Verify]), Machine(|to, source| to.domain = Some(source)))
        .help("Only the inputs that this machine accepts, or that this file lists, one word on a line"),
    flag("except", Commands(&[Subset, Equiv, Diff, Verify]), Machine(|to, source| to.except = Some(source)))
        .help("Not the inputs that this machine accepts, or that this file lists"),
    flag("left-only", Commands(&[Diff]), Text("FILE", |to, path| store(&mut to.left_only, Ok(path.into()))))
        .help("Save the pairs that only LEFT has as a transducer, if they are known exactly"),
    flag(
        "right-only",
        Commands(&[Diff]),
        Text("FILE", |to, path| store(&mut to.right_only, Ok(path.into()))),
    )
    .help("The same for RIGHT"),
    flag("limit", Commands(&[Diff]), LIMIT).help("The most inputs to list [default: 20]"),
    flag("report", Commands(&[Diff]), REPORT).help("Write the differences as one HTML page"),
    flag("class", Commands(&[Synth]), CLASS)
        .help("The class of resynchronizer [default: rational if both are one-way, else regular]"),
    flag("report", Commands(&[Subset, Equiv, Synth]), REPORT)
        .help("Write the answer with pictures, as one HTML page"),
    flag(
        "certificate",
        Commands(&[Subset, Equiv, Synth, ParikhNonempty, ParikhRegular, OcaBounded]),
        CERTIFICATE,
    )
    .help("Write a proof of the answer here, for `verify`"),
    flag("certificate", OperandOf(Verify), CERTIFICATE).help("The certificate that `verify` checks"),
    flag("output", Commands(&[Synth, ParikhRegular]), Output { may_repeat: false })
        .help("Write the machine of the answer here: as text if the name ends in .resync, else as JSON"),
    flag("output", Commands(&[Reduce]), Output { may_repeat: true })
        .help("Write a resulting machine here; give it twice for two transducers"),
    flag("output", Commands(&[Draw]), Output { may_repeat: false }).help("Write the picture here"),
    flag("word", OperandOf(Run), Word).help("The input of `run`"),
    flag("word", Commands(&[Draw]), Word).help(
        "Draw the origin graphs on this input: text, which is split into letters, or a JSON list of \
         symbols",
    ),
    flag("run", Commands(&[Draw]), Switch(|to| to.run = true))
        .help("Draw a run on the word instead, as its zigzag"),
    flag("limit", Commands(&[Run]), LIMIT)
        .help("The most outputs, or configurations, to list [default: 100]"),
    flag("to", Commands(&[Convert, Compose, Invert, Project]), FORMAT).help(
        "The format; `symbols` is the symbol table for `--to att --for openfst` [default: text, or \
         json with --json]",
    ),
    flag("to", Commands(&[Draw]), NOTATION)
        .help("The format of the picture [default: by the extension of FILE, else svg]"),
    flag(
        "for",
        Commands(&[Convert, Compose, Invert, Project]),
        Choice("DIALECT", dialects, |to, index| to.reader = Some(Dialect::ALL[index])),
    )
    .help("The toolkit that is to read the AT&T text [default: that of --from, else hfst]"),
    flag("input", Commands(&[Project]), Switch(|to| to.tapes.push(Tape::Input))).help("Copy the inputs"),
    flag("output", Commands(&[Project]), Switch(|to| to.tapes.push(Tape::Output))).help("Copy the outputs"),
];

const ENCODING: Value = Value::Choice(
    "ENCODING",
    || names(Encoding::ALL, Encoding::name),
    |to, index| to.encoding = Encoding::ALL[index],
);
const LABELS: Value = Value::Choice(
    "KIND",
    || names(&LABEL_KINDS, |labels| labels.0),
    |to, index| to.reading.labels = Some(LABEL_KINDS[index].1),
);
const CLASS: Value =
    Value::Choice("CLASS", || names(Class::ALL, Class::name), |to, index| to.class = Some(Class::ALL[index]));
const FORMAT: Value = Value::Choice(
    "FORMAT",
    || names(&TARGETS, |target| target.0),
    |to, index| to.format = Some(TARGETS[index].1),
);
const NOTATION: Value = Value::Choice(
    "FORMAT",
    || names(&NOTATIONS, |notation| notation.0),
    |to, index| to.notation = Some(NOTATIONS[index].1),
);
const WEIGHTS: Value = Value::Switch(|to| to.weights = true);
const REPORT: Value = Value::Text("FILE", |to, path| store(&mut to.report, Ok(path.into())));
const LIMIT: Value = Value::Text("N", |to, text| store(&mut to.limit, number(text)));
const CERTIFICATE: Value = Value::Text("FILE", |to, path| store(&mut to.certificate, Ok(path.into())));

const fn flag(name: &'static str, scope: Scope, value: Value) -> Flag {
    Flag { name, scope, value, help: "" }
}

impl Flag {
    const fn help(self, help: &'static str) -> Flag {
        Flag { help, ..self }
    }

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
