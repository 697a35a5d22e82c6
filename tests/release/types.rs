//! The signatures and traits of the library. The compiler checks these; `library` calls the functions.

// A signature is spelled out here so that it cannot follow a change.
#![allow(clippy::type_complexity)]

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use resync::draw::{self, Notation, Subject};
use resync::{
    Answer, Budget, Canceller, Certificate, Class, Classification, Configuration, Cycle, Cycles, Dialect,
    Encoding, Error, ErrorKind, Evidence, Family, FamilyPart, Format, InputPart, Machine, Mismatch, Output,
    Outputs, PatternPart, Property, Query, ReadOptions, Reason, Run, Side, Size, Stats, Stretch, Tolerance,
    Trace, TransducerBuilder, Verdict, Verification, Witness, Word,
};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

type Fallible<T> = Result<T, Error>;

const _: fn() -> Budget = Budget::unlimited;
const _: fn(Budget, Duration) -> Budget = Budget::with_timeout;
const _: fn(Budget, u64) -> Budget = Budget::with_memory;
const _: fn(Budget, Encoding) -> Budget = Budget::with_encoding;
const _: fn(Budget, PathBuf) -> Fallible<Budget> = Budget::with_dump;
const _: fn(Budget, &'static str) -> Fallible<Budget> = Budget::with_dump;
const _: fn(&Budget) -> Canceller = Budget::canceller;
const _: fn(&Budget) -> String = Budget::progress;
const _: fn(&Canceller) = Canceller::cancel;

const _: fn(ErrorKind, String) -> Error = Error::new;
const _: fn(Error, &str) -> Error = Error::in_file;

const _: &[Dialect] = Dialect::ALL;
const _: fn(Dialect) -> &'static str = Dialect::name;
const _: fn(resync_encodings::Encoding) -> &'static str = Encoding::name;
const _: fn(ReadOptions, Option<&Path>, Option<&Path>, &Budget) -> Fallible<ReadOptions> =
    ReadOptions::with_tables;
const _: fn(&ReadOptions, String, &Budget) -> Fallible<Machine> = ReadOptions::load;
const _: fn(&ReadOptions, Box<dyn std::io::Read>, &str, &Budget) -> Fallible<Machine> = ReadOptions::read;

type Built<'a> = Fallible<&'a mut TransducerBuilder>;
const _: for<'a> fn(&'a mut TransducerBuilder, &str) -> Built<'a> = TransducerBuilder::initial;
const _: for<'a> fn(&'a mut TransducerBuilder, &str) -> Built<'a> = TransducerBuilder::left_reading;
const _: for<'a> fn(&'a mut TransducerBuilder, &str, &[&str]) -> Built<'a> = TransducerBuilder::accepting;
const _: for<'a> fn(&'a mut TransducerBuilder, &str, Option<&str>, &[&str], &str) -> Built<'a> =
    TransducerBuilder::transition;
const _: fn(TransducerBuilder, &Budget) -> Fallible<Machine> = TransducerBuilder::build;

const _: fn(String, &Budget) -> Fallible<Machine> = Machine::load;
const _: fn(Box<dyn std::io::Read>, &str, &Budget) -> Fallible<Machine> = Machine::read;
const _: fn(&Machine, Format, &Budget) -> Fallible<String> = Machine::write;
const _: fn(&Machine) -> &'static str = Machine::kind;
const _: fn(&Machine) -> &[String] = Machine::warnings;
const _: fn(&Machine) -> bool = Machine::is_two_way;
const _: fn(&Machine) -> bool = Machine::has_counters;
const _: fn(&Machine, &Budget) -> Classification = Machine::classify;
const _: fn(&Machine, &str) -> Fallible<Vec<String>> = Machine::split;
const _: fn(&Machine, &[Box<str>], usize, &Budget) -> Fallible<Outputs> = Machine::run;
const _: fn(&Machine, &[Box<str>], usize, &Budget) -> Fallible<Trace> = Machine::trace;
const _: fn(&Machine, &Machine, &Budget) -> Fallible<Machine> = Machine::apply;
const _: fn(&Machine, &Budget) -> Fallible<Machine> = Machine::translate;
const _: fn(&[&Machine], &Budget) -> Fallible<Vec<Machine>> = Machine::reduce;

const _: fn(&'static Machine, &'static Machine, Tolerance<'static>) -> Query<'static> = Query::subset;
const _: fn(&'static Machine, &'static Machine, Tolerance<'static>) -> Query<'static> = Query::equiv;
const _: fn(&'static Machine, &'static Machine, Class) -> Query<'static> = Query::synth;
const _: [fn(&'static Machine) -> Query<'static>; 3] = [Query::nonempty, Query::regular, Query::bounded];
const _: fn(&Query<'static>, &Budget) -> Fallible<Answer> = Query::answer;
const _: fn(&Query<'static>, &Answer, &Budget) -> Fallible<Certificate> = Query::certify;
const _: fn(&[u8], &[&Machine], &Budget) -> Fallible<Verification> = resync::verify;

const _: fn(Subject, Notation, &Budget) -> Fallible<String> = draw::picture;
const _: fn(&str, [&Machine; 2], Tolerance, &Answer, &Budget) -> String = draw::page;

macro_rules! implement {
    ([$($bounds:tt)+] for $($type:ty),+) => {
        const _: () = {
            const fn check<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

implement!([Clone + Debug + Serialize + JsonSchema] for Answer, Class, Classification, Configuration, Cycle,
    Cycles, Error, ErrorKind, Evidence, Family, FamilyPart, InputPart, Machine, Mismatch, Output, Outputs,
    PatternPart, Property, Reason, Run, Side, Size, Stats, Stretch, Trace, Verdict, Verification, Witness, Word);
implement!([Copy + Debug + Eq] for Class, Dialect, Encoding, ErrorKind, Format, Notation, Property, Side, Verdict);
implement!([Copy + Debug] for Query, Size, Subject, Tolerance);
implement!([Clone + Debug] for Canceller, Certificate, ReadOptions);
implement!([Debug] for Budget);
implement!([Eq] for Output, Reason);
implement!([Ord] for Property);
implement!([Default] for Encoding, ReadOptions, Stats, TransducerBuilder);
implement!([Serialize + DeserializeOwned] for Certificate, Class, Verdict);
implement!([std::error::Error] for Error);

/// The fields of a type, each with its own type.
macro_rules! fields {
    ($($type:ident { $($field:ident: $held:ty),+ })+) => {
        $($(const _: fn($type) -> $held = |value| value.$field;)+)+
    };
}

type Letters = Vec<String>;
type Map<K, V> = std::collections::BTreeMap<K, V>;

fields! {
    Answer {
        verdict: Verdict, reason: Option<Reason>, witness: Option<Witness>, fresh_symbols: Letters,
        delay: Option<u64>, delay_at_most: Option<u64>, lag: Option<u64>, lag_at_most: Option<u64>,
        traversal: Option<u64>, resynchronizer: Option<Machine>, bound: Option<u64>,
        bound_at_most: Option<u64>, nfa: Option<Machine>, nfa_missing: Option<&'static str>, stats: Stats
    }
    Classification {
        kind: &'static str, verdict: Option<Verdict>, reason: Option<Reason>,
        properties: Map<Property, Option<bool>>, witnesses: Map<Property, Evidence>, fresh_symbols: Letters,
        size: Option<Size>, bound: Option<u64>, lag: Option<Map<String, i64>>,
        output_lag: Option<Map<String, i64>>, stats: Stats
    }
    Configuration { state: String, read: Option<usize>, counters: Vec<u64> }
    Cycle { state: String, input: Letters, weight: Vec<i128>, times: u128 }
    Cycles { run: Word, cycles: Vec<Cycle>, tipping: Vec<Cycle> }
    Error {
        kind: ErrorKind, message: String, file: Option<String>, line: Option<usize>, column: Option<usize>,
        input: Option<Box<[String]>>
    }
    Family { side: Option<Side>, parts: Vec<FamilyPart>, measure: &'static str, needs: Vec<(usize, u64)> }
    FamilyPart { input: Letters, output: Option<Letters>, pump: bool }
    InputPart { input: Letters, params: Letters, pump: bool, target: Option<usize> }
    Mismatch {
        side: Side, input: Letters, output: Letters, origins: Vec<usize>, other: Outputs, needs: Option<u64>
    }
    Output { output: Letters, origins: Vec<usize> }
    Outputs { outputs: Vec<Output>, complete: bool, fresh_symbols: Letters }
    PatternPart { input: Letters, outputs: Vec<Letters>, pump: bool }
    ReadOptions {
        dialect: Option<Dialect>, section: Option<usize>, is_acceptor: bool, has_ragged_columns: bool,
        has_plain_flags: bool
    }
    Run { states: Letters, written: Output }
    Size { states: usize, transitions: usize, symbols: usize }
    Stats {
        method: String, encoding: &'static str, sizes: Vec<Size>, solver_calls: u64, rounds: u64,
        variables: usize, constraints: usize, solver_seconds: f64, handed_over: Option<&'static str>,
        steps: u64, seconds: f64
    }
    Stretch { input: Letters, times: u128 }
    Trace {
        accepted: Option<bool>, bound: Option<u64>, sum: Option<Vec<i128>>,
        configurations: Vec<Configuration>, complete: bool
    }
    Verification { verdict: Verdict, claim: Option<String>, reason: Option<String> }
    Word { stretches: Vec<Stretch>, sum: Option<Vec<i128>> }
}

// A program may build these variants, and match them without `..`.
const _: fn(String) -> Reason = Reason::Unknown;
const _: fn(Dialect) -> Format = Format::Att;
const _: [fn(u64) -> Tolerance<'static>; 3] = [Tolerance::Delay, Tolerance::Lag, Tolerance::Traversal];
const _: fn(&'static Machine) -> Tolerance<'static> = Tolerance::UpTo;
const _: fn(&'static Machine) -> Subject<'static> = Subject::Machine;
const _: [fn(&'static [Machine], &'static [String]) -> Subject<'static>; 2] =
    [Subject::Origins, Subject::Run];
const _: fn(Mismatch) -> Witness = Witness::Mismatch;
const _: fn(Family) -> Witness = Witness::Family;
const _: fn(Word) -> Witness = Witness::Word;
const _: fn(Cycles) -> Witness = Witness::Cycles;
const _: fn(String) -> Evidence = |state| Evidence::State { state };
const _: fn(Letters, [Run; 2]) -> Evidence = |input, runs| Evidence::Runs { input, runs };
const _: fn(Vec<FamilyPart>) -> Evidence = |family| Evidence::Family { family };
const _: fn(u8, [String; 2], Vec<PatternPart>) -> Evidence =
    |pattern, states, parts| Evidence::Pattern { pattern, states, parts };
const _: fn(Letters) -> Evidence = |input| Evidence::Word { input };
const _: fn(Letters, Letters) -> Evidence = |source, target| Evidence::Change { source, target };
const _: fn(String, Option<String>, Vec<InputPart>) -> Evidence =
    |letter, param, family| Evidence::Sources { letter, param, family };

fn names<T: Serialize>(variants: &[T]) -> String {
    serde_json::from_value::<Letters>(serde_json::json!(variants)).unwrap().join(" ")
}

#[test]
fn closed_enums_gain_no_variant() {
    let name_of_verdict = |verdict| match verdict {
        Verdict::Yes => "yes",
        Verdict::No => "no",
        Verdict::Unknown => "unknown",
    };
    let name_of_side = |side| match side {
        Side::Left => "left",
        Side::Right => "right",
    };
    for verdict in [Verdict::Yes, Verdict::No, Verdict::Unknown] {
        assert_eq!(names(&[verdict]), name_of_verdict(verdict));
        assert_eq!(serde_json::from_value::<Verdict>(name_of_verdict(verdict).into()).unwrap(), verdict);
    }
    for side in [Side::Left, Side::Right] {
        assert_eq!(names(&[side]), name_of_side(side));
    }
}

#[test]
fn variants_keep_their_names() {
    assert_eq!(names(&[Class::Rational, Class::Regular, Class::Parikh]), "rational regular parikh");
    {
        use Reason::*;
        assert_eq!(
            names(&[Pair, Origin, Unbounded, NotUniversal, Empty, NotRegular, Unknown("why".to_owned())]),
            "pair origin unbounded not-universal empty not-regular why"
        );
    }
    {
        use ErrorKind::*;
        assert_eq!(
            names(&[Io, Syntax, Limit, Usage, Ambiguous, Unsupported, Exhausted]),
            "io syntax limit usage ambiguous unsupported exhausted"
        );
        assert_eq!(
            names(&[InvalidResynchronizer, UnboundedResynchronizer]),
            "invalid-resynchronizer unbounded-resynchronizer"
        );
    }
    {
        use Property::*;
        let (of_transducers, of_resynchronizers) = (
            [OneWay, RealTime, Unambiguous, Functional, FiniteValued],
            [Valid, PreservesInput, PreservesOutput, Bounded],
        );
        assert_eq!(names(&of_transducers), "one_way real_time unambiguous functional finite_valued");
        assert_eq!(names(&of_resynchronizers), "valid preserves_input preserves_output bounded");
        assert!(of_transducers.iter().chain(&of_resynchronizers).is_sorted());
    }
    let dialects = [Dialect::OpenFst, Dialect::Foma, Dialect::Hfst, Dialect::Lttoolbox];
    assert_eq!(dialects.map(Dialect::name), ["openfst", "foma", "hfst", "lttoolbox"]);
    assert!(dialects.iter().all(|dialect| Dialect::ALL.contains(dialect)));
}

/// What the release ff111ef added.
mod ff111ef {
    use std::io::{self, Read, Write};

    use resync::request::{Command, Options, Request, Response, Source, Status, Target, answer_line};
    use resync::{Cause, Count, Counts, Diff, DiffOptions, Difference, Inputs, Labels, Tape, Weights, Words};

    use super::*;

    const _: Duration = Budget::DEFAULT_TIMEOUT;
    const _: fn(Budget) -> Budget = Budget::beyond_present_memory;
    const _: &[Class] = Class::ALL;
    const _: fn(Class) -> &'static str = Class::name;
    const _: fn(Verdict) -> &'static str = Verdict::name;
    const _: fn(Labels, &[String]) -> String = Labels::text;
    const _: fn(Labels, &str) -> Letters = Labels::word;
    const _: fn(ReadOptions, Option<&str>, Option<&str>, &Budget) -> Fallible<ReadOptions> =
        ReadOptions::with_tables_from_text;
    const _: fn(&ReadOptions, Box<dyn Read>, &str, &Budget) -> Fallible<Inputs> = ReadOptions::read_inputs;
    const _: [fn(&Inputs, [&Machine; 2], &Budget) -> Fallible<[Machine; 2]>; 2] =
        [Inputs::only, Inputs::except];
    const _: fn(&Machine, Format, &Budget) -> Fallible<String> = Machine::write_with_weights;
    const _: fn(&Machine, &[Box<str>], usize, &Budget) -> Fallible<Outputs> = Machine::run_lightest;
    const _: fn(&Machine, &Machine, &Budget) -> Fallible<Machine> = Machine::compose;
    const _: fn(&Machine, &Budget) -> Fallible<Machine> = Machine::invert;
    const _: fn(&Machine, Tape, &Budget) -> Fallible<Machine> = Machine::project;
    const _: fn(&Machine, &Machine, DiffOptions, &Budget) -> Fallible<Diff> = Machine::diff;
    const _: fn(&Diff, [&Machine; 2], Tolerance, bool) -> String = Diff::describe;
    const _: fn(&Diff, [&Machine; 2], Tolerance) -> String = draw::diff_page;
    const _: fn(&'static Machine, &'static Machine) -> Query<'static> = Query::synth_by_default;
    const _: fn(&Query<'static>, &Answer) -> String = Query::describe;

    const _: fn(&[u8], &Options) -> String = answer_line;
    const _: fn(Command) -> String = Command::name;
    const _: fn(&Options) -> Fallible<Budget> = Options::budget;
    const _: fn(Command, Vec<Source>, Options) -> Request = Request::new;
    const _: fn(&[u8], &Options) -> Fallible<Request> = Request::parse;
    const _: fn(&Request, &Budget) -> Fallible<Response> = Request::answer;
    const _: fn(Fallible<Response>, bool) -> Response = Response::delivered;
    const _: fn(Response, &mut dyn Write) -> io::Result<()> = Response::write;
    const _: fn(Response, &[u8]) -> String = Response::into_line;

    implement!([Clone + Debug + Serialize + JsonSchema] for Cause, Count, Counts, Diff, Difference, Weights, Words);
    implement!([Copy + Debug + Eq] for Cause, Command, Count, Labels, Status, Tape, Target);
    implement!([Copy + Debug] for Counts, DiffOptions);
    implement!([Copy + PartialEq] for Weights);
    implement!([Clone + Debug] for Options, Request, Source);
    implement!([Clone + Debug + From<Machine> + FromIterator<String> + FromIterator<&'static str>] for Inputs);
    implement!([Default] for Budget, DiffOptions, Options, Status);
    implement!([From<Verdict>] for Status);
    const _: fn() -> Box<dyn Send> = || Box::new(Response::default());

    fields! {
        Answer { cause: Option<Cause> }
        Classification { cause: Option<Cause> }
        Counts { inputs: Option<Count>, left_only: Option<Count>, right_only: Option<Count> }
        Diff {
            verdict: Verdict, reason: Option<String>, cause: Option<Cause>, differences: Vec<Difference>,
            counts: Counts, complete: bool, fresh_symbols: Letters, left_only: Option<Machine>,
            right_only: Option<Machine>, stats: Stats
        }
        DiffOptions { tolerance: Tolerance<'static>, limit: usize, builds_left_only: bool, builds_right_only: bool }
        Difference {
            input: Letters, left_only: Vec<Letters>, right_only: Vec<Letters>,
            left_only_weights: Vec<Option<Weights>>, right_only_weights: Vec<Option<Weights>>,
            input_text: Option<String>, left_only_text: Option<Letters>, right_only_text: Option<Letters>
        }
        Error { cause: Option<Cause> }
        Mismatch { weights: Option<Weights>, input_text: Option<String>, output_text: Option<String> }
        Options {
            json: bool, timeout: Option<Duration>, memory: Option<u64>, encoding: Encoding, dump: Option<PathBuf>,
            reading: ReadOptions, isymbols: Option<PathBuf>, osymbols: Option<PathBuf>, origin: bool,
            delay: Option<u64>, lag: Option<u64>, traversal: Option<u64>, up_to: Option<Source>,
            class: Option<Class>, report: Option<PathBuf>, certificate: Option<PathBuf>, output: Vec<PathBuf>,
            word: Option<String>, limit: Option<usize>, format: Option<Target>, reader: Option<Dialect>,
            notation: Option<Notation>, run: bool, weights: bool, best: bool, tolerance: Option<f64>,
            domain: Option<Source>, except: Option<Source>, left_only: Option<PathBuf>,
            right_only: Option<PathBuf>, tapes: Vec<Tape>, is_coloured: bool
        }
        Output { output_text: Option<String>, weight: Option<f64> }
        ReadOptions { epsilons: Letters, ignored: Letters, splits_symbols: bool, labels: Option<Labels> }
        Request { command: Command, machines: Vec<Source>, options: Options }
        Response { status: Status, messages: String }
        Verification { cause: Option<Cause> }
        Weights { left: f64, right: f64 }
        Words { words: Vec<Vec<u32>>, runs: Vec<Vec<usize>>, values: Vec<(String, i128)> }
    }

    const _: [fn(f64) -> Tolerance<'static>; 2] = [Tolerance::Weights, Tolerance::Best];
    const _: fn(Words) -> Witness = Witness::Words;
    const _: fn(PathBuf) -> Source = Source::File;
    const _: fn(Machine) -> Source = Source::Machine;
    const _: fn(String, String) -> Source = |name, text| Source::Text { name, text };
    const _: [Target; 4] = [Target::Json, Target::Text, Target::Att, Target::Symbols];
    const _: [Labels; 2] = [Labels::Bytes, Labels::Unicode];

    // These are closed: a program may match them without a wildcard.
    const _: fn(Tape) = |(Tape::Input | Tape::Output)| ();
    const _: fn(Count) = |(Count::Exactly(0u64..) | Count::Infinite)| ();
    const _: fn(Status) = |(Status::Done | Status::No | Status::Error | Status::Unknown)| ();

    #[test]
    fn variants_keep_their_names() {
        assert_eq!(
            [Status::Done, Status::No, Status::Error, Status::Unknown].map(|status| status as u8),
            [0, 1, 2, 3]
        );
        assert_eq!(names(&[Reason::Weight]), "weight");
        {
            use Cause::*;
            assert_eq!(
                names(&[Time, Memory, Cancelled, Size, Encoding, Solver, Fault]),
                "time memory cancelled size encoding solver fault"
            );
        }
        use Command::*;
        let commands = [
            Subset,
            Equiv,
            Synth,
            Classify,
            Run,
            Apply,
            Translate,
            ParikhNonempty,
            ParikhRegular,
            OcaBounded,
            Reduce,
            Convert,
            Verify,
            Draw,
            Diff,
            Compose,
            Invert,
            Project,
        ];
        assert_eq!(
            commands.map(Command::name).join(", "),
            "subset, equiv, synth, classify, run, apply, translate, parikh nonempty, parikh regular, oca bounded, \
             reduce, convert, verify, draw, diff, compose, invert, project"
        );
        assert!(commands.iter().all(|&command| Command::all().any(|listed| listed == command)));
    }
}
