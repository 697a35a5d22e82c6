//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use resync::{Dialect, Encoding, Error, ErrorKind};

use crate::bench::Bench;
use crate::pictures::Draw;
use crate::schema::Document;

const AFTER_HELP: &str = "\
Machines are files of JSON, text, AT&T text or OpenFst binaries, gzipped or not; `-` is standard input.
Exit status: 0 yes or done, 1 no, 2 error, 3 unknown.";

const VERIFY_HELP: &str = "\
Exit status: 0 if it proves its answer, 1 if it is rejected, 3 if a part of it could not be checked.

Example:
  resync equiv steady.resync eager.resync --certificate proof.json
  resync verify proof.json steady.resync eager.resync";

const SERVE_HELP: &str = r#"The flags given here are the defaults of each request.

Example:
  echo '{"id": 1, "command": "classify", "machines": [{"file": "steady.resync"}]}' | resync serve"#;

/// Compare finite-state transducers, with or without origins, and synthesize resynchronizers.
#[derive(Parser)]
#[command(name = "resync", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object and nothing else
    #[arg(long, global = true)]
    pub json: bool,
    /// Answer unknown after this long; `inf` for no limit
    #[arg(long, global = true, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Answer unknown beyond this much memory, such as 500M or 16G [default: 4G, or less on a small system]
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
    /// How questions are put to solvers
    #[arg(long, global = true, default_value = "auto", value_parser = one_of(Encoding::ALL, Encoding::name))]
    pub encoding: Encoding,
    /// Save each query to a solver in this folder, as SMT-LIB 2, LP or DIMACS
    #[arg(long, global = true, value_name = "DIR")]
    pub dump: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the files of toolkits")]
pub struct Reading {
    /// The toolkit that wrote the AT&T text, where the text does not tell
    #[arg(long, global = true, value_name = "DIALECT", value_parser = one_of(Dialect::ALL, Dialect::name))]
    pub from: Option<Dialect>,
    /// A symbol table for numeric input labels
    #[arg(long, global = true, value_name = "FILE")]
    pub isymbols: Option<PathBuf>,
    /// A symbol table for numeric output labels
    #[arg(long, global = true, value_name = "FILE")]
    pub osymbols: Option<PathBuf>,
    /// Of a file with `--` sections, read only this one, from 1, and not their union
    #[arg(long, global = true, value_name = "N")]
    pub section: Option<usize>,
    /// A fourth column is the weight of an acceptor's arc
    #[arg(long, global = true)]
    pub acceptor: bool,
    /// An empty label is epsilon, and an arc with three columns copies its letter
    #[arg(long, global = true)]
    pub ragged: bool,
    /// Read flag diacritics as symbols like any other
    #[arg(long, global = true)]
    pub plain_flags: bool,
}

// Only the command that is called gets its flags built, which shortens the start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Is every pair of LEFT a pair of RIGHT?
    #[command(after_help = "Example:\n  resync subset steady.resync eager.resync --delay 1")]
    Subset(Comparison),
    /// Do LEFT and RIGHT have the same pairs?
    #[command(after_help = "Example:\n  resync equiv original.resync rebuilt.resync")]
    Equiv(Comparison),
    /// Find a resynchronizer that takes the origins of RIGHT to those of LEFT
    #[command(after_help = "Example:\n  resync synth steady.resync eager.resync -o found.resync")]
    Synth {
        #[command(flatten)]
        pair: Pair,
        /// The class of resynchronizer [default: rational if both are one-way, else regular]
        #[arg(long, value_enum)]
        class: Option<Class>,
        /// Write the resynchronizer here: as text if the name ends in .resync, else as JSON
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Tell whether a transducer is real-time, unambiguous, functional and finite-valued, or a resynchronizer valid and bounded
    #[command(after_help = "Example:\n  resync classify steady.resync")]
    Classify {
        /// A machine of any kind
        machine: PathBuf,
    },
    /// List the outputs on one input with their origins, or run a machine with counters
    #[command(after_help = "Example:\n  resync run eager.resync aaaa")]
    Run {
        /// A transducer, a rational resynchronizer or a machine with counters
        machine: PathBuf,
        /// Text, which is split into the machine's letters, or a JSON list of symbols; for a Minsky
        /// machine, the first values of its counters
        #[arg(default_value = "", hide_default_value = true)]
        word: String,
        /// The most outputs, or configurations, to list
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: usize,
    },
    /// Print the transducer that a resynchronizer makes of another
    #[command(after_help = "Example:\n  resync apply steady-to-eager.resync steady.resync")]
    Apply {
        /// A rational or a bounded regular resynchronizer, or a bound
        resynchronizer: PathBuf,
        /// A transducer; one-way, unless the resynchronizer is regular or bounds the traversal
        machine: PathBuf,
    },
    /// Print a resynchronizer as a 1-bounded regular one
    #[command(after_help = "Example:\n  resync translate steady-to-eager.resync")]
    Translate {
        /// A rational or a bounded regular resynchronizer, or a bound
        resynchronizer: PathBuf,
    },
    /// Questions about a Parikh automaton
    #[command(subcommand, after_help = "Example:\n  resync parikh nonempty balanced.resync")]
    Parikh(ParikhQuestion),
    /// Questions about a one-counter automaton
    #[command(subcommand, after_help = "Example:\n  resync oca bounded saw.resync")]
    Oca(OcaQuestion),
    /// Reduce two transducers to a one-counter automaton, that to two transducers, or a Minsky machine to that
    #[command(after_help = "Example:\n  resync reduce steady.resync eager.resync")]
    Reduce {
        /// Two transducers, a one-counter automaton or a Minsky machine
        #[arg(required = true, num_args = 1..=2)]
        machines: Vec<PathBuf>,
        /// Write a resulting machine here; give it twice for two transducers
        #[arg(short, long, value_name = "FILE")]
        output: Vec<PathBuf>,
    },
    /// Print a machine in another format
    #[command(after_help = "Example:\n  resync convert steady.resync --to json")]
    Convert {
        /// A machine of any kind
        machine: PathBuf,
        /// The format [default: text, or json with --json]
        #[arg(long, value_enum, value_name = "FORMAT")]
        to: Option<Target>,
        /// The toolkit that is to read the AT&T text [default: that of --from, else hfst]
        #[arg(long = "for", value_name = "DIALECT", value_parser = one_of(Dialect::ALL, Dialect::name))]
        reader: Option<Dialect>,
    },
    /// Check what --certificate wrote against the machines
    #[command(after_help = VERIFY_HELP)]
    Verify {
        /// The certificate
        certificate: PathBuf,
        /// The machines, in the order of the question; a resynchronizer of --up-to comes last
        #[arg(required = true)]
        machines: Vec<PathBuf>,
    },
    /// Answer requests on standard input, one JSON object a line
    #[command(after_help = SERVE_HELP)]
    Serve {
        /// Be the process that does the work for another
        #[arg(long, hide = true)]
        worker: bool,
    },
    /// Draw a machine, origin graphs or a two-way run
    Draw(Draw),
    /// Run a suite of queries, each in a process of its own
    Bench(Bench),
    /// Print the JSON Schema of machines, of requests to `serve`, or of answers
    #[command(after_help = "Example:\n  resync schema machine")]
    Schema {
        /// What it describes
        #[arg(value_enum)]
        of: Document,
    },
    /// Print the completions for a shell
    #[command(after_help = "Example:\n  resync completions bash")]
    Completions {
        /// The shell
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub enum ParikhQuestion {
    /// Does it accept a word?
    #[command(after_help = "Example:\n  resync parikh nonempty balanced.resync")]
    Nonempty(Single),
    /// Is the language of this unambiguous automaton regular?
    #[command(after_help = "Example:\n  resync parikh regular balanced.resync")]
    Regular {
        #[command(flatten)]
        single: Single,
        /// Write the NFA here: as text if the name ends in .resync, else as JSON
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(Subcommand)]
pub enum OcaQuestion {
    /// Does some bound on the counter let it accept every word?
    #[command(after_help = "Example:\n  resync oca bounded saw.resync")]
    Bounded(Single),
}

#[derive(Args)]
pub struct Proving {
    /// Write a proof of the answer here, for `verify`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

#[derive(Args)]
pub struct Single {
    /// The automaton
    pub automaton: PathBuf,
    #[command(flatten)]
    pub proving: Proving,
}

#[derive(Args)]
pub struct Pair {
    /// The first transducer
    pub left: PathBuf,
    /// The second transducer
    pub right: PathBuf,
    /// Write the answer with pictures, as one HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub proving: Proving,
}

#[derive(Args)]
pub struct Comparison {
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub origins: Origins,
}

#[derive(Args)]
#[group(multiple = false)]
pub struct Origins {
    /// With the same origins
    #[arg(long)]
    pub origin: bool,
    /// With origins within this delay
    #[arg(long, value_name = "D")]
    pub delay: Option<u64>,
    /// With origins within this lag
    #[arg(long, value_name = "L")]
    pub lag: Option<u64>,
    /// With origins within this traversal
    #[arg(long, value_name = "K")]
    pub traversal: Option<u64>,
    /// With the origins that this resynchronizer gives the containing machine
    #[arg(long, value_name = "FILE")]
    pub up_to: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Class {
    Rational,
    Regular,
    Parikh,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    Json,
    Text,
    Att,
    /// The symbol table for `--to att --for openfst`
    Symbols,
}

/// The first paragraph of what clap would print.
pub fn usage_error(error: &clap::Error) -> Error {
    let message = error.to_string();
    Error::new(ErrorKind::Usage, message.split("\n\n").next().unwrap_or("").trim_start_matches("error: "))
}

fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let named =
        move |given: String| all.iter().copied().find(|&value| name(value) == given).ok_or("no such value");
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).try_map(named)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0).ok_or("expected a number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 16G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(EXPECTED),
    };
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0).ok_or(EXPECTED)?;
    Ok((number * f64::from(1 << shift)) as u64)
}
