//! Families w₀ l₁ⁿ w₁ … lₘⁿ wₘ on which no bound works, for transducers and one-counter automata alike.
//! The candidates are the repeats in the counterexamples to smaller bounds. One that `proof` accepts is
//! replayed at several n before it is reported.

mod proof;

use std::hash::Hash;

use itertools::Itertools;
pub use proof::{DriftArc, Tape, needs_unbounded_drift};
use resync_encodings::Walk;
use resync_machines::{Meter, Stop};

const MOST_LOOPS: usize = 6;
/// A loop is also tried so many times over, for machines that fail only on some remainders of n.
/// Longer counterexamples add the strides up to the square root of their rounds.
const STRIDES: [usize; 5] = [1, 2, 3, 4, 6];
/// A short period is looked for everywhere, and a long one only where many rounds of it could follow.
const SHORT_PERIOD: usize = 64;
const ROUNDS_OF_A_LONG_PERIOD: usize = 3;
/// The values of n at which a family is replayed.
pub const SAMPLES: [usize; 3] = [1, 4, 8];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Piece<T> {
    pub items: Vec<T>,
    pub is_pumped: bool,
}

/// A family, and what its members at [`SAMPLES`] need.
#[derive(Clone)]
pub struct Family<T> {
    pub pieces: Vec<Piece<T>>,
    pub needs: [u64; 3],
}

/// The member for `n`.
pub fn unpumped<T: Copy>(pieces: &[Piece<T>], n: usize) -> Vec<T> {
    pieces.iter().flat_map(|piece| piece.items.repeat(if piece.is_pumped { n } else { 1 })).collect()
}

/// Adds a pumped piece, and an empty one for what follows it.
pub fn add_loop<T>(pieces: &mut Vec<Piece<T>>, items: Vec<T>) {
    pieces.extend([Piece { items, is_pumped: true }, Piece { items: Vec::new(), is_pumped: false }]);
}

/// The arcs of `walk`, one by one.
pub fn arcs_of(walk: &Walk, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
    let arcs = walk.0.iter().flat_map(|piece| (0..piece.times).flat_map(|_| &piece.arcs));
    arcs.map(|&arc| meter.tick(1).map(|()| arc)).collect()
}

/// How large the families were that proved nothing.
#[derive(Clone, Copy, Default)]
pub struct Tried {
    count: usize,
    loops: usize,
    loop_length: usize,
}

impl Tried {
    pub fn note<T>(&mut self, pieces: &[Piece<T>]) {
        let lengths = pieces.iter().filter(|piece| piece.is_pumped).map(|piece| piece.items.len());
        self.count += 1;
        self.loops = self.loops.max(lengths.clone().count());
        self.loop_length = self.loop_length.max(lengths.max().unwrap_or(0));
    }

    /// A clause for the reason of an unknown; empty if there was no candidate.
    pub fn describe(self) -> String {
        let Tried { count, loops, loop_length } = self;
        if count == 0 {
            return String::new();
        }
        format!(
            "; {count} tests of families with up to {loops} loops of up to {loop_length} steps showed no unbounded drift"
        )
    }
}

/// Families made by pumping the longest repeats of `sequence`, the simplest first.
pub fn candidates<T: Copy + Eq + Hash>(
    sequence: &[T],
    meter: &mut Meter,
) -> Result<Vec<Vec<Piece<T>>>, Stop> {
    let mut repeats: Vec<(&[T], usize)> = Vec::new();
    let mut rest = sequence;
    while !rest.is_empty() {
        let rounds =
            |period: usize| rest.chunks(period).take_while(|chunk| *chunk == &rest[..period]).count();
        let longest = SHORT_PERIOD.min(rest.len() / 2).max(rest.len() / ROUNDS_OF_A_LONG_PERIOD);
        let (mut period, mut times) = (1, 1);
        for candidate in (1..=longest).filter(|&candidate| rest[candidate] == rest[0]) {
            // A multiple of the best period so far, within its reach, covers no more.
            if times == 1 || candidate % period != 0 || candidate >= period * times {
                let count = rounds(candidate);
                meter.tick(candidate * count / 8)?;
                if count > 1 && candidate * count > period * times {
                    (period, times) = (candidate, count);
                }
            }
        }
        meter.tick(1 + longest / 8)?;
        repeats.push((&rest[..period], times));
        rest = &rest[period * times..];
    }
    let longest = (0..repeats.len()).filter(|&index| repeats[index].1 > 1);
    let span = |&index: &usize| std::cmp::Reverse(repeats[index].0.len() * repeats[index].1);
    let longest = longest.sorted_by_key(span).take(MOST_LOOPS).collect_vec();
    let choices = (1..=longest.len()).map(|count| &longest[..count]).chain(longest.chunks(1));
    let family = |(stride, chosen): (usize, &[usize])| {
        let mut pieces = vec![Piece { items: Vec::new(), is_pumped: false }];
        for (index, &(items, times)) in repeats.iter().enumerate() {
            let (is_chosen, last) = (chosen.contains(&index), pieces.len() - 1);
            pieces[last].items.extend(items.repeat(if is_chosen { times % stride } else { times }));
            if is_chosen {
                add_loop(&mut pieces, items.repeat(stride));
            }
        }
        pieces.retain(|piece| !piece.items.is_empty());
        pieces
    };
    let most_rounds = repeats.iter().map(|&(_, times)| times).max().unwrap_or(0);
    let strides = STRIDES.into_iter().chain(1..=most_rounds.isqrt()).unique();
    let families: Vec<_> = strides
        .cartesian_product(choices)
        .map(|choice| meter.tick(sequence.len()).map(|()| family(choice)))
        .try_collect()?;
    Ok(families.into_iter().unique().collect())
}

pub enum Measured<T> {
    Grows(Family<T>),
    /// A member that no bound at all can serve.
    Lacks(Vec<T>),
}

/// Replays a proved family, and lengthens its loops until each round adds about one to the need.
pub fn measured<T: Copy>(
    mut pieces: Vec<Piece<T>>,
    mut need: impl FnMut(&[Piece<T>], usize) -> Result<Option<u64>, Stop>,
) -> Result<Measured<T>, Stop> {
    loop {
        let mut needs = [0; 3];
        for n in 0..=SAMPLES[2] {
            let Some(needed) = need(&pieces, n)? else {
                return Ok(Measured::Lacks(unpumped(&pieces, n)));
            };
            if let Some(sample) = SAMPLES.iter().position(|&sample| sample == n) {
                needs[sample] = needed;
            }
        }
        if needs[0] < needs[1]
            && needs[1] < needs[2]
            && needs[2] - needs[0] >= (SAMPLES[2] - SAMPLES[0]) as u64 / 2
        {
            return Ok(Measured::Grows(Family { pieces, needs }));
        }
        for piece in pieces.iter_mut().filter(|piece| piece.is_pumped) {
            piece.items = piece.items.repeat(2);
        }
    }
}
