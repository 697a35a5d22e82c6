//! Families w₀ l₁ⁿ w₁ … lₘⁿ wₘ on which no bound works, for transducers and one-counter automata alike.
//!
//! Under a fixed bound and for large n, a machine that follows the family repeats a configuration
//! inside every lᵢⁿ, so there it walks a closed path that makes progress and has no drift. Its runs
//! along the family, for all n at once, are paths in a finite graph. If no accepting path touches such
//! a closed path in every loop, then no bound works. Potentials from the solver layer show where those
//! closed paths are, and a counting question asks for the accepting path.
//!
//! The candidates are the repeats in the counterexamples to smaller bounds.

use std::hash::Hash;

use itertools::Itertools;
use resync_encodings::{GOAL, Network, SOURCE, Walk, steady_states, zero_run};

use crate::automata::Interner;
use crate::budget::{Meter, Stop};
use crate::machine::symbol::Symbol;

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
pub struct Family<T> {
    pub pieces: Vec<Piece<T>>,
    pub needs: [u64; 3],
}

/// The member for `n`.
pub fn unpumped<T: Copy>(pieces: &[Piece<T>], n: usize) -> Vec<T> {
    pieces.iter().flat_map(|piece| piece.items.repeat(if piece.is_pumped { n } else { 1 })).collect()
}

/// The arcs of `walk`, one by one.
pub fn spelled_out(walk: &Walk, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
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
    let longest = longest
        .sorted_by_key(|&index| std::cmp::Reverse(repeats[index].0.len() * repeats[index].1))
        .take(MOST_LOOPS)
        .collect_vec();
    let choices = (1..=longest.len()).map(|count| &longest[..count]).chain(longest.chunks(1));
    let family = |(stride, chosen): (usize, &[usize])| {
        let mut pieces = vec![Piece { items: Vec::new(), is_pumped: false }];
        for (index, &(items, times)) in repeats.iter().enumerate() {
            let (is_chosen, last) = (chosen.contains(&index), pieces.len() - 1);
            pieces[last].items.extend(items.repeat(if is_chosen { times % stride } else { times }));
            if is_chosen {
                pieces.extend([
                    Piece { items: items.repeat(stride), is_pumped: true },
                    Piece { items: Vec::new(), is_pumped: false },
                ]);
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
    need: impl Fn(&[Piece<T>], usize, &mut Meter) -> Result<Option<u64>, Stop>,
    meter: &mut Meter,
) -> Result<Measured<T>, Stop> {
    loop {
        let mut needs = [0; 3];
        for n in 0..=SAMPLES[2] {
            let Some(needed) = need(&pieces, n, meter)? else {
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
        pieces
            .iter_mut()
            .filter(|piece| piece.is_pumped)
            .for_each(|piece| piece.items = piece.items.repeat(2));
    }
}

/// The number of a loop, and its places.
type Span = (usize, std::ops::Range<usize>);

/// The words of a family on one tape, ending in ⊣, as an automaton over places.
pub struct Tape {
    /// For each place its letter, and the loop that it is in.
    places: Vec<(Symbol, Option<Span>)>,
    /// A bit for each loop that has no letter on this tape.
    pub empty_loops: u32,
}

#[derive(Clone, Copy)]
pub struct Advance {
    pub letter: Symbol,
    pub to: usize,
    /// A bit for each loop on whose closed paths this may lie.
    pub inside: u32,
    /// The loop of which this ends a round.
    pub completes: Option<usize>,
}

impl Tape {
    pub fn new<T>(pieces: &[Piece<T>], letter: impl Fn(&T) -> Symbol) -> Self {
        let (mut places, mut empty_loops, mut loops) = (Vec::new(), 0, 0);
        for piece in pieces {
            let letters = piece.items.iter().map(&letter).filter(|letter| letter.is_letter()).collect_vec();
            let span = piece.is_pumped.then(|| (loops, places.len()..places.len() + letters.len()));
            empty_loops |= u32::from(piece.is_pumped && letters.is_empty()) << loops;
            loops += usize::from(piece.is_pumped);
            places.extend(letters.into_iter().map(|letter| (letter, span.clone())));
        }
        places.push((Symbol::RIGHT_END, None));
        Tape { places, empty_loops }
    }

    fn span(&self, place: usize) -> Option<&Span> {
        self.places.get(place)?.1.as_ref()
    }

    /// The ways to pass a letter. From the start of a loop, the loop may be left.
    pub fn advances(&self, place: usize) -> impl Iterator<Item = Advance> {
        let after_loop =
            |&at: &usize| self.span(at).filter(|(_, span)| span.start == at).map(|(_, span)| span.end);
        std::iter::successors(Some(place), after_loop).filter_map(move |at| {
            let (letter, span) = self.places.get(at)?;
            let last = span.as_ref().filter(|(_, span)| span.end == at + 1);
            let inside = span.as_ref().filter(|_| at == place).map_or(0, |(number, _)| 1 << number);
            Some(Advance {
                letter: *letter,
                to: last.map_or(at + 1, |(_, span)| span.start),
                inside,
                completes: last.map(|(number, _)| *number),
            })
        })
    }

    /// The way to pass no letter.
    pub fn stay(&self, place: usize) -> Advance {
        let inside = self.span(place).map_or(0, |(number, _)| 1 << number) | self.empty_loops;
        Advance { letter: Symbol::NONE, to: place, inside, completes: None }
    }
}

/// A step of a machine along a family.
pub struct Move<N> {
    /// `None` accepts.
    pub to: Option<N>,
    /// As [`Advance::inside`].
    pub inside: u32,
    pub progresses: bool,
    pub drift: i128,
    /// The loop whose drifts must cancel over the whole run, this one among them.
    pub counts_for: Option<usize>,
}

impl<N> Move<N> {
    pub fn accepting() -> Self {
        Move { to: None, inside: 0, progresses: false, drift: 0, counts_for: None }
    }
}

/// True if no accepting path touches a steady closed path in each of the `loops`, in order.
pub fn needs_unbounded_drift<N: Copy + Eq + Hash>(
    starts: impl Iterator<Item = N>,
    successors: impl Fn(&N, &mut Vec<Move<N>>),
    loops: usize,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let mut nodes: Interner<N> = starts.collect();
    let start_count = nodes.len();
    let (mut arcs, mut moves) = (Vec::<Vec<(Option<usize>, Move<N>)>>::new(), Vec::new());
    while let Some(node) = nodes.get_index(arcs.len()) {
        successors(node, &mut moves);
        meter.tick(4 + 4 * moves.len())?;
        arcs.push(moves.drain(..).map(|step| (step.to.map(|to| nodes.insert_full(to).0), step)).collect());
    }
    // The solver layer keeps the first two states for itself.
    let state = |index: usize| index + 2;
    meter.solve(|solvers, meter| {
        let mut steady = Vec::new();
        for number in 0..loops {
            let (mut network, mut progresses) = (Network::new(1), Vec::new());
            for (from, (to, step)) in
                arcs.iter().enumerate().flat_map(|(from, arcs)| arcs.iter().map(move |arc| (from, arc)))
            {
                meter.tick(1)?;
                if let Some(to) = to.filter(|_| step.inside >> number & 1 == 1) {
                    network.add(state(from), state(to), [step.drift]);
                    progresses.push(step.progresses);
                }
            }
            steady.push(steady_states(&network, |arc| progresses[arc], solvers)?);
        }

        // Pairs of a node and the number of loops that have had their steady path.
        let touch = |node: usize, done: usize| {
            (
                node,
                (done..loops).find(|&number| steady[number].get(state(node)) != Some(&true)).unwrap_or(loops),
            )
        };
        let counters = arcs.iter().flatten().filter_map(|(_, step)| step.counts_for).unique().collect_vec();
        let mut network = Network::new(counters.len());
        let mut pairs: Interner<_> = (0..start_count).map(|node| touch(node, 0)).collect();
        (0..pairs.len()).for_each(|start| _ = network.add(SOURCE, state(start), []));
        let (mut from, mut accepts) = (0, false);
        while let Some(&(node, done)) = pairs.get_index(from) {
            for (to, step) in arcs[node].iter().filter(|(to, _)| to.is_some() || done == loops) {
                meter.tick(4)?;
                let weight = counters
                    .iter()
                    .map(|&counter| if step.counts_for == Some(counter) { step.drift } else { 0 });
                network.add(
                    state(from),
                    to.map_or(GOAL, |to| state(pairs.insert_full(touch(to, done)).0)),
                    weight,
                );
                accepts |= to.is_none();
            }
            from += 1;
        }
        Ok(!accepts
            || !counters.is_empty() && solvers.conclusively(|solvers| zero_run(&network, solvers))?.is_none())
    })
}
