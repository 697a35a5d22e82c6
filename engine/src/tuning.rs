//! The numbers that share out the work. None of them bears on what a verdict is, only on how soon it comes.
//!
//! Work is counted in steps, each about one arc followed. A *slice* is the steps that a strategy gets for a turn.

// The scheduler.

/// The first slice is enough for a search whose sets stay small.
pub const FIRST_SLICE: u64 = 20_000;
pub const FIRST_SLICE_PER_ARC: u64 = 24;
/// Two-way strategies build more before they can start.
pub const FIRST_TWO_WAY_SLICE: u64 = 400_000;
/// That of an abstraction holds the first few rounds of its own strategies.
pub const FIRST_SLICE_OF_AN_ABSTRACTION: u64 = 2_000_000;
pub const FIRST_SLICE_OF_AN_ABSTRACTION_PER_ARC: u64 = 400;
pub const GROWTH_PER_ROUND: u64 = 3;
/// The bounded searches find the shortest witnesses, so strategies that find longer ones sit out so many rounds.
pub const HEAD_START: u32 = 2;
/// Beside the one-way strategies, each two-way one gets this part of a slice.
pub const TWO_WAY_SHARE: u64 = 3;
/// A strategy that is unlikely to decide takes this part of its slice.
pub const UNLIKELY_SHARE: u64 = 16;
/// With fewer arcs, a machine is indexed in less time than a thread takes to start.
pub const ARCS_WORTH_A_THREAD: usize = 2000;

/// For so many rounds, the procedures for two-way functions keep to their slices, so that the cheap proofs get theirs.
pub const ROUNDS_BEFORE_PRODUCTS: u32 = 3;
/// Two-way machines with fewer states in all are not made smaller before a synthesis.
pub const STATES_WORTH_MERGING: usize = 24;

/// A synthesis goes part by part if the parts have so many states, all multiplied, and the cuts are no more than so many.
pub const SEQUENCES_WORTH_CUTTING: usize = 500;
pub const MOST_CUTS: usize = 24;
/// After so many, a bound on traversal is the answer, if one is at hand.
pub const STEPS_FOR_AN_EXACT_RESYNCHRONIZER: u64 = 40_000_000;
/// The letters that are held back multiply the states, the more so the further they move.
pub const MOST_CELLS_DISPLACED: u32 = 3;

// Letters.

/// Larger machines have Parikh images that no solver compares, so their letters are not merged.
pub const MOST_STATES_WITH_MERGED_LETTERS: usize = 1000;
/// How far a run may be ahead of its neighbour, in the attempts at a proof by intermediate lengths.
pub const BOUNDS_ON_NEIGHBOURS: [i64; 3] = [2, 4, 8];

// Solvers.

/// For SAT to find a witness, before a question that must be decided is handed over.
pub const STEPS_FOR_SAT: u64 = 6_000_000;
/// The first turn of a search that is left to a solver.
pub const FIRST_SLICE_FOR_A_SOLVER: u64 = 4_000_000;
/// For making the transition system, where the native search may stand in for an unrolling.
pub const STEPS_FOR_A_SMALL_SYSTEM: u64 = 2_000_000;
/// There, the solver gets runs of so many arcs, and two more for each unit of the bound.
pub const SHORT_RUN: usize = 16;
pub const LONGEST_SHORT_RUN: usize = 64;

// The antichain search.

/// Above the delays of real grammars, which stay under 30.
pub const GENEROUS_BOUND: u32 = 64;
/// For a short search within delay 0, before any view of the labels is built.
pub const STEPS_FOR_A_SHORT_SEARCH: u64 = 40_000;
/// After a first counterexample, for the search for a shorter one.
pub const STEPS_FOR_A_SHORTER_ONE: u64 = 20_000;
/// A search with so few pairs for each left state is getting somewhere, and should not be restarted. So their
/// steps are not taken from its slice, up to so many a pair on average.
pub const FREE_PAIRS_PER_STATE: usize = 8;
pub const FREE_STEPS_PER_PAIR: u64 = 4000;
/// With larger sets, simulation is the likelier proof.
pub const FREE_STEPS_PER_PAIR_OF_LABELS: u64 = 40;

// Weights, in units of which the heaviest arc has about 2³².

pub const FIRST_EXCESS: i64 = 1 << 22;
pub const GROWTH_OF_THE_EXCESS: i64 = 4;

// Lists of differences.

/// For a pass over the unmatched runs.
pub const STEPS_FOR_A_PASS: u64 = 20_000_000;
/// Once the verdict of `diff` is known, a pass for its list and its counts gets so many steps for each second of the
/// time limit: the first figure for the first ten seconds, and then the second, for up to an hour.
pub const STEPS_OF_A_PASS_PER_SECOND: [u64; 2] = [1_500_000, 100_000];
/// So many changes are replayed, to choose those that are listed and the bounds that serve.
pub const CHANGES_SAMPLED: usize = 400;
pub const CHANGES_SAMPLED_WITH_FLAGS: usize = 24;
/// After so many features have each blocked a counterexample, the runs that obey all flags are searched.
pub const BLOCKED_BEFORE_OBEYING: usize = 4;
/// No more inputs than these are listed to be counted.
pub const MOST_COUNTED: usize = 200_000;
/// So many outputs of one input are compared.
pub const OUTPUTS_COMPARED: usize = 32;
/// What the product of the flags with one input is taken to cost.
pub const STEPS_TO_PREPARE_AN_INPUT: usize = 20_000;
pub const LASSOS_TRIED: usize = 8;
pub const ROUNDS_OF_A_LASSO: usize = 8;

// Replays.

/// So many graphs of an input with a large traversal are replayed.
pub const GRAPHS_OF_A_CANDIDATE: usize = 64;
/// So many outputs of an input are replayed at first.
pub const OUTPUTS_TRIED: usize = 8;
/// A rejected word is the plainer witness, so families wait until so many caps on a counter have failed.
pub const CAPS_BEFORE_FAMILIES: u32 = 4;
pub const STEPS_FOR_FAMILIES: u64 = 1_000_000;

// After the verdict.

/// For listing what the other machine writes on a counterexample's input.
pub const STEPS_FOR_OTHER_OUTPUTS: u64 = 5_000_000;
/// For a proof that the checker could follow, where the procedure had none of that kind.
pub const STEPS_FOR_AN_EXTRA: u64 = 300_000_000;
/// The same where no precision is likely to do: with several counters, one does only if they are independent.
pub const STEPS_FOR_A_PRECISION: u64 = 3_000_000;
