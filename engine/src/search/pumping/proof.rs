//! Proves that no bound works on a family w₀ l₁ⁿ w₁ … lₘⁿ wₘ.
//!
//! Under a fixed bound and for large n, a machine that follows the family repeats a configuration
//! inside every lᵢⁿ, so there it walks a closed path that makes progress and has no drift. Its runs
//! along the family, for all n at once, are paths in a finite graph. If no accepting path touches such
//! a closed path in every loop, then no bound works. Potentials from the solver layer show where those
//! closed paths are, and a counting question asks for the accepting path.

use std::hash::Hash;

use itertools::Itertools;
use resync_encodings::{GOAL, Network, SOURCE, steady_states, zero_run};
use resync_machines::{Interner, Stop, Symbol};

use super::Piece;
use crate::context::Context;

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
            let to = last.map_or(at + 1, |(_, span)| span.start);
            Some(Advance { letter: *letter, to, inside, completes: last.map(|(number, _)| *number) })
        })
    }

    /// The way to pass no letter.
    pub fn stay(&self, place: usize) -> Advance {
        let inside = self.span(place).map_or(0, |(number, _)| 1 << number) | self.empty_loops;
        Advance { letter: Symbol::NONE, to: place, inside, completes: None }
    }
}

/// A step of a machine along a family.
pub struct DriftArc<N> {
    /// `None` accepts.
    pub to: Option<N>,
    /// As [`Advance::inside`].
    pub inside: u32,
    pub progresses: bool,
    pub drift: i128,
    /// The loop whose drifts must cancel over the whole run, this one among them.
    pub counts_for: Option<usize>,
}

impl<N> DriftArc<N> {
    pub fn accepting() -> Self {
        DriftArc { to: None, inside: 0, progresses: false, drift: 0, counts_for: None }
    }
}

/// True if no accepting path touches a steady closed path in each of the `loops`, in order.
pub fn needs_unbounded_drift<N: Copy + Eq + Hash>(
    starts: impl Iterator<Item = N>,
    successors: impl Fn(&N, &mut Vec<DriftArc<N>>),
    loops: usize,
    context: &mut Context,
) -> Result<bool, Stop> {
    let mut nodes: Interner<N> = starts.collect();
    let start_count = nodes.len();
    let (mut arcs, mut moves) = (Vec::<Vec<(Option<usize>, DriftArc<N>)>>::new(), Vec::new());
    while let Some(node) = nodes.get_index(arcs.len()) {
        successors(node, &mut moves);
        context.tick(4 + 4 * moves.len())?;
        arcs.push(moves.drain(..).map(|step| (step.to.map(|to| nodes.insert_full(to).0), step)).collect());
    }
    // The solver layer keeps the first two states for itself.
    let state = |index: usize| index + 2;
    context.solve(|solvers, meter| {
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
            let is_untouched = |&number: &usize| steady[number].get(state(node)) != Some(&true);
            (node, (done..loops).find(is_untouched).unwrap_or(loops))
        };
        let counters = arcs.iter().flatten().filter_map(|(_, step)| step.counts_for).unique().collect_vec();
        let mut network = Network::new(counters.len());
        let mut pairs: Interner<_> = (0..start_count).map(|node| touch(node, 0)).collect();
        (0..pairs.len()).for_each(|start| _ = network.add(SOURCE, state(start), []));
        let (mut from, mut accepts) = (0, false);
        while let Some(&(node, done)) = pairs.get_index(from) {
            for (to, step) in arcs[node].iter().filter(|(to, _)| to.is_some() || done == loops) {
                meter.tick(4)?;
                let drift = |&counter: &usize| if step.counts_for == Some(counter) { step.drift } else { 0 };
                let target = to.map_or(GOAL, |to| state(pairs.insert_full(touch(to, done)).0));
                network.add(state(from), target, counters.iter().map(drift));
                accepts |= to.is_none();
            }
            from += 1;
        }
        Ok(!accepts
            || !counters.is_empty() && solvers.conclusively(|solvers| zero_run(&network, solvers))?.is_none())
    })
}
