//! What a prefix of the tape does to a head that walks on it (Shepherdson, 1959): where the head first
//! comes out on the right, from the start and from each state in which it may enter. That is finite, and
//! follows from the prefix one cell shorter.

use std::hash::Hash;

use itertools::Itertools;
use resync_machines::automata::closure;
use resync_machines::{Meter, Stop};

/// Where the head goes, and in which state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HeadMove<H> {
    Stay(H),
    Left(H),
    Right(H),
}

/// Sorted pairs of a way in, with `None` for the start, and a way out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Behaviour<H>(Vec<(Option<H>, H)>);

impl<H: Copy + Ord + Hash> Behaviour<H> {
    /// That of the empty prefix, which hands the first cell a head in the state `start`.
    pub fn starting(start: H) -> Self {
        Behaviour(vec![(None, start)])
    }

    pub fn exits(&self, entry: Option<H>) -> impl Iterator<Item = H> {
        let first = self.0.partition_point(|pair| pair.0 < entry);
        self.0[first..].iter().take_while(move |pair| pair.0 == entry).map(|pair| pair.1)
    }

    /// With one more cell, in which the head has these `moves`. `entries` are sorted.
    pub fn extended(
        &self,
        entries: &[H],
        moves: impl Fn(H) -> Vec<HeadMove<H>>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut pairs = Vec::new();
        for entry in [None].into_iter().chain(entries.iter().copied().map(Some)) {
            let first = entry.map_or_else(|| self.exits(None).collect(), |head| vec![head]);
            let reached = closure(first.into_iter().map(HeadMove::Stay), |step| match *step {
                HeadMove::Stay(head) => moves(head),
                HeadMove::Left(head) => self.exits(Some(head)).map(HeadMove::Stay).collect(),
                HeadMove::Right(_) => Vec::new(),
            });
            meter.tick(4 * (1 + reached.len()))?;
            let exits = reached
                .into_iter()
                .filter_map(|step| if let HeadMove::Right(head) = step { Some(head) } else { None });
            pairs.extend(exits.sorted().map(|exit| (entry, exit)));
        }
        Ok(Behaviour(pairs))
    }
}
