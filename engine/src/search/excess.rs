//! Weights in the search within a delay. A configuration carries its *excess*: the weight of the right machine's run,
//! less that of the left one's and the slack that its letters have earned. It may accept only with no excess.
//!
//! Excesses are whole numbers of a unit, and every rounding is against the right machine. One above the bound is
//! dropped, and one below its negative is raised, so there are finitely many. A set stands in for another if that has
//! all its configurations, none of them heavier; so the slack that a cycle earns does not make the search go round it.

use hashbrown::HashMap;
use resync_machines::kinds::flags::Flag;
use resync_machines::kinds::weights::{Amount, Slack, amount};
use resync_machines::{Interner, Meter, State, Step, Stop, Symbol, Symbols, id};

use super::delay::{DelayFollower, Weighing};
use super::labels::Weighted;
use super::lookahead::Indexed;
use super::queue::Queue;

/// A member of a set has the number of its configuration above so many bits of excess.
const EXCESS_BITS: u32 = 40;
const NO_EXCESS: i64 = 1 << (EXCESS_BITS - 1);
/// The heaviest arc weighs less than so many units, unless the unit is refined; by at most so many bits.
const HEAVIEST_ARC: i64 = 1 << 32;
const MOST_REFINEMENT: u32 = 20;
pub const LARGEST_BOUND: i64 = 64 * HEAVIEST_ARC;

/// Two machines with their weights in one unit.
pub struct Scaled<'a> {
    /// An arc writes the number of one of `labels`.
    pub left: Indexed,
    /// A letter, and what the right machine may weigh for the arc.
    labels: Interner<(Symbol, i64)>,
    right: &'a Indexed,
    right_weights: Vec<i64>,
    /// The unit is this power of 2, as an [`Amount`].
    pub shift: u8,
}

impl<'a> Scaled<'a> {
    pub fn new(
        [left, right]: [Weighted<'a>; 2],
        slack: Slack,
        symbols: &Symbols,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (Some(of_left), Some(other)) = (left.weights, right.weights) else { return Err(Stop::Fault) };
        let slack = Amount::from(slack.0);
        let heaviest =
            of_left.iter().chain(other).map(|&weight| amount(weight).abs()).fold(0, Amount::max) + 2 * slack;
        let coarsest = (heaviest.max(1).ilog2() + 1).saturating_sub(HEAVIEST_ARC.ilog2());
        // Beside one huge weight, that unit would lose more by rounding than the slack makes up for.
        let exact =
            of_left.iter().chain(other).fold(0, |bits, &weight| bits | amount(weight)).trailing_zeros();
        let shift = exact
            .max((slack / 4).max(1).ilog2())
            .clamp(coarsest.saturating_sub(MOST_REFINEMENT), coarsest) as u8;
        // A flag that is kept as a letter is no letter of the pair.
        let earns =
            |symbol| Symbol(symbol).is_letter() && Flag::parse(symbols.name(Symbol(symbol))).is_none();
        let earns: Vec<bool> = (0..symbols.id_limit() as u32).map(earns).collect();
        // The step that enters an initial state has the label 0.
        let mut labels: Interner<_> = [(Symbol::NONE, 0)].into_iter().collect();
        let label = |index: usize, arc: Step| {
            let letters = [earns[arc.read.index()], earns[arc.write.index()], arc.read == Symbol::RIGHT_END];
            let allowance =
                amount(of_left[index]) + slack * letters.into_iter().map(Amount::from).sum::<Amount>();
            Ok(Symbol(id(labels.insert_full((arc.write, (allowance >> shift) as i64)).0)?))
        };
        let left = left.indexed.with_outputs_refined(label, meter)?;
        let right_weights = other.iter().map(|&weight| -(-amount(weight) >> shift) as i64).collect();
        Ok(Scaled { left, labels, right: right.indexed, right_weights, shift })
    }

    /// An arc of `left` with the letter that it really writes.
    pub fn unweighted(&self, arc: Step) -> Step {
        Step { write: self.labels[arc.write.index()].0, ..arc }
    }

    /// `excess` is at most [`LARGEST_BOUND`].
    pub fn follower(&self, delay: u32, excess: i64) -> DelayFollower<'_, Excesses<'_>> {
        let (configurations, visited) = Default::default();
        let excesses = Excesses { scaled: self, bound: excess, configurations, visited };
        DelayFollower::weighing(self.right, delay, excesses)
    }
}

pub struct Excesses<'a> {
    scaled: &'a Scaled<'a>,
    bound: i64,
    configurations: Interner<u64>,
    /// The least excess of those met while following silent arcs, in one step.
    visited: HashMap<(State, Queue), i64>,
}

impl Weighing for Excesses<'_> {
    const KEY_BITS: u64 = u64::MAX << EXCESS_BITS;

    fn allowance(&self, step: Step) -> (Step, i64) {
        (self.scaled.unweighted(step), self.scaled.labels[step.write.index()].1)
    }

    fn after(&self, excess: i64, arc: &Step) -> i64 {
        let offset = std::ptr::from_ref(arc).addr() - self.scaled.right.machine.graph.arcs().as_ptr().addr();
        excess.saturating_add(self.scaled.right_weights[offset / size_of::<Step>()])
    }

    fn keep(&mut self, configuration: u64, state: State, excess: i64, into: &mut Vec<u64>) {
        if excess <= if state == self.scaled.right.machine.sink { 0 } else { self.bound } {
            let number = self.configurations.insert_full(configuration).0 as u64;
            let member = number << EXCESS_BITS | (NO_EXCESS + excess.max(-self.bound)) as u64;
            // One that has no number is dropped, like one that is too heavy.
            into.extend((member >> EXCESS_BITS == number).then_some(member));
        }
    }

    fn unpack(&self, member: u64) -> (u64, i64) {
        (self.configurations[(member >> EXCESS_BITS) as usize], (member & !Self::KEY_BITS) as i64 - NO_EXCESS)
    }

    fn is_new(&mut self, _: &Indexed, state: State, queue: Queue, excess: i64) -> bool {
        // Rounding can make a cycle of no weight heavier, but never lighter.
        let least = self.visited.entry((state, queue)).or_insert(i64::MAX);
        excess < std::mem::replace(least, excess.min(*least))
    }

    fn finish(&mut self, set: &mut Vec<u64>) {
        if !self.visited.is_empty() {
            self.visited = HashMap::new();
        }
        set.sort_unstable();
        set.dedup_by_key(|member| *member & Self::KEY_BITS);
    }
}
