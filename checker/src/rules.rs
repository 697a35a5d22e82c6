//! The rules that a certificate can break, each with what `verify` then says. `tests/near_misses` breaks every one.

macro_rules! rules {
    ($($name:ident: $message:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Rule { $($name,)* }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$name,)*];

            pub fn message(self) -> &'static str {
                [$($message,)*][self as usize]
            }
        }
    };
}

rules! {
    // Any certificate
    UnknownVersion: "its format or version is not known",
    WrongDigest: "it is damaged: its digest does not match",
    WrongKind: "its proof is not of the kind that its claim needs",
    NoSuchNumber: "a number in it names nothing",
    UnknownSymbol: "it has a symbol that no machine knows",
    NeedlessLeastBound: "it claims a least bound where none works, or none is asked for",
    // Letters
    SampleOutOfRange: "it has too few unknown symbols, or too many",
    FlagsAsLetters: "its claim does not allow flags to be taken as letters",
    OverlappingClasses: "its classes of letters overlap",
    UnrepresentedClass: "a class of letters has no representative, or one from outside",
    TooFewRepresentatives: "a class of letters that is written has too few representatives",
    SplitClass: "the question tells the letters of one of its classes apart",
    // Invariants
    BeyondTheClaim: "its proof allows more than the claim",
    MissingInitialState: "its invariant misses an initial state",
    MissingStep: "its invariant misses an arc or a letter",
    EntryOfAnotherState: "an entry of its invariant is for another state",
    FalseAtTheStart: "its invariant does not hold at the start",
    NotInductive: "a step leaves its invariant",
    FailsAtTheEnd: "its invariant lets the right machine fail at the end",
    MixedQueue: "a queue has letters of both machines",
    ExcessTooLarge: "an excess is too large",
    LostWeights: "its machines have lost their weights",
    // Counterexamples
    OriginsOutOfRange: "its origins are no positions",
    AbsentCounterexample: "its machine lacks the counterexample",
    WrongOnThePair: "it is wrong on whether the other machine has the pair",
    MatchedCounterexample: "the other machine matches the counterexample",
    NotLightest: "the counterexample is no lightest output",
    NegativeCycle: "a cycle of negative weight leaves no lightest run",
    // Searches of the checker
    UnmatchedRun: "a run of the contained machine is not matched",
    IgnoredWeights: "it ignores the weights of the resynchronizer",
    NotOneBounded: "the resynchronizer is not 1-bounded",
    EndlessWriting: "a machine can write without end in one cell",
    RepeatedConfiguration: "a run of the contained machine can repeat a configuration",
    RejectedInput: "the other machine rejects an input",
    ClashingOutputs: "two outputs may clash",
    DriftingOrigins: "the origins may drift apart",
    AmbiguousTransducer: "the right machine is ambiguous",
    // Families
    TooManyLoops: "its family has too many loops",
    EmptyLoop: "a loop of its family is empty",
    UnfitPotentials: "its potentials do not fit the runs along the family",
    AbsentFamily: "the left machine lacks its family",
    MatchedFamily: "the right machine may keep near its family",
    NotRealTime: "unbounded lag refutes a regular resynchronizer only for real-time machines",
    // One-counter and Parikh automata
    PrecisionOutOfRange: "its precision is out of range",
    NotAccepting: "its invariant does not make the automaton accept",
    AcceptedWithinABound: "the automaton may accept its words within a bound",
    SmallerBoundServes: "a smaller bound serves its word",
    SumTooLarge: "a sum in it is too large",
    BrokenPiece: "a piece of its run is no path, or no cycle",
    BrokenRun: "its run does not lead from an initial to a final state",
    WrongSum: "the sum of its run is not the accepted one that it names",
    AcceptedSum: "a run may have an accepted sum",
    CyclesNotNested: "its cycles do not lie within each other and the run",
    CyclesDoNotTip: "its cycles do not tip the sum",
    AmbiguousAutomaton: "the automaton is ambiguous",
    // Intersections
    RejectedRuns: "its runs do not accept their words with those values",
    EmptyProduct: "it has a product of nothing",
    EnteredSource: "it asks that the source be entered",
    NegativeMultiple: "it turns an inequality around",
    NoAbsurdity: "a sum of its rows is no absurdity",
    MissingCase: "it misses a case",
    OpenAssumption: "its last lemma rests on an assumption",
}
