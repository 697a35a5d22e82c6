//! Sets filed under states, searched for a subset of a given set.
//!
//! A state's first few sets stand in one list. Later ones are indexed under one of their members,
//! the one with the shortest list, since a subset of S must be under a member of S. A 64-bit
//! signature rejects most candidates without a look at their members.
//!
//! A member may be a key with a weight in its low bits. Then it stands in for the same key at any lower weight.
//!
//! Supersets are never removed. The search asks again, when a set's turn comes, whether a smaller
//! one has arrived, so one index serves both purposes.

use hashbrown::HashMap;
use resync_machines::{Meter, State, Stop, id};

/// Sets that a state holds before it starts to index them.
const UNINDEXED: u32 = 6;
const END: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetId(u32);

impl SetId {
    /// Sets are numbered from 0 in order of insertion.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct List {
    head: u32,
    len: u32,
}

const EMPTY: List = List { head: END, len: 0 };

/// A state's list, with the first set of one member that was filed there. Mostly that is the subset looked for.
#[derive(Clone, Copy)]
struct Bucket {
    list: List,
    single: u64,
    single_set: SetId,
    /// [`END`] while there is none.
    single_rank: u32,
}

struct Entry {
    signature: u64,
    start: u32,
    len: u32,
    rank: u32,
    next: u32,
}

/// Sets are sorted, non-empty slices. Each has a rank, and stands in only for sets of its rank or above.
pub struct Antichain {
    key_bits: u64,
    members: Vec<u64>,
    entries: Vec<Entry>,
    by_state: Vec<Bucket>,
    by_member: HashMap<(State, u64), List>,
}

impl Antichain {
    pub fn with_keys(states: usize, key_bits: u64) -> Self {
        let empty = Bucket { list: EMPTY, single: 0, single_set: SetId(END), single_rank: END };
        let (members, entries, by_member) = Default::default();
        Antichain { key_bits, members, entries, by_state: vec![empty; states], by_member }
    }

    pub fn get(&self, set: SetId) -> &[u64] {
        self.members_of(&self.entries[set.index()])
    }

    pub fn rank(&self, set: SetId) -> u32 {
        self.entries[set.index()].rank
    }

    /// Files `set` under `state`, unless a subset of it is there. Returns the one or the other, and whether it is new.
    #[inline]
    pub fn file(
        &mut self,
        state: State,
        set: &[u64],
        rank: u32,
        meter: &mut Meter,
    ) -> Result<(SetId, bool), Stop> {
        let bucket = self.by_state[state.index()];
        if bucket.single_rank <= rank && set.binary_search(&bucket.single).is_ok() {
            return meter.tick(1).map(|()| (bucket.single_set, false));
        }
        let signature = self.signature(set);
        if let Some(subset) = self.subset(state, set, signature, rank, END, meter)? {
            return Ok((subset, false));
        }
        let (new, start) = (id(self.entries.len())?, id(self.members.len())?);
        if let (&[single], END) = (set, bucket.single_rank) {
            self.by_state[state.index()] =
                Bucket { single, single_set: SetId(new), single_rank: rank, ..bucket };
        }
        let mut list = &mut self.by_state[state.index()].list;
        if list.len >= UNINDEXED {
            let load = |member: &&u64| {
                self.by_member.get(&(state, **member & self.key_bits)).map_or(0, |list| list.len)
            };
            if let Some(&rarest) = set.iter().min_by_key(load) {
                list = self.by_member.entry((state, rarest & self.key_bits)).or_insert(EMPTY);
            }
        }
        self.entries.push(Entry { signature, start, len: id(set.len())?, rank, next: list.head });
        *list = List { head: new, len: list.len + 1 };
        self.members.extend_from_slice(set);
        Ok((SetId(new), true))
    }

    pub fn has_subset(&self, state: State, set: &[u64], meter: &mut Meter) -> Result<bool, Stop> {
        Ok(self.subset(state, set, self.signature(set), END, END, meter)?.is_some())
    }

    /// A subset of `set` that has been filed under its `state` since.
    #[inline]
    pub fn superseding(&self, state: State, set: SetId, meter: &mut Meter) -> Result<Option<SetId>, Stop> {
        let entry = &self.entries[set.index()];
        if self.by_state[state.index()].list.len == 1 {
            return Ok(None);
        }
        self.subset(state, self.members_of(entry), entry.signature, entry.rank, set.0, meter)
    }

    /// Loads the buckets of `states` into the cache.
    pub fn touch(&self, states: &[State]) {
        let ranks = states.iter().map(|state| self.by_state[state.index()].single_rank);
        std::hint::black_box(ranks.fold(0, |all, rank| all ^ rank));
    }

    fn members_of(&self, entry: &Entry) -> &[u64] {
        &self.members[entry.start as usize..][..entry.len as usize]
    }

    #[inline]
    fn subset(
        &self,
        state: State,
        set: &[u64],
        signature: u64,
        rank: u32,
        except: u32,
        meter: &mut Meter,
    ) -> Result<Option<SetId>, Stop> {
        let mut search = |list: List| -> Result<Option<SetId>, Stop> {
            let mut at = list.head;
            while let Some(entry) = self.entries.get(at as usize) {
                meter.tick(1)?;
                if entry.signature & !signature == 0 && entry.rank <= rank && at != except {
                    meter.tick(set.len() / 8)?;
                    if self.is_subset(self.members_of(entry), set) {
                        return Ok(Some(SetId(at)));
                    }
                }
                at = entry.next;
            }
            Ok(None)
        };
        let first = self.by_state[state.index()].list;
        if let found @ Some(_) = search(first)? {
            return Ok(found);
        }
        if first.len >= UNINDEXED {
            for &member in set {
                if let Some(&list) = self.by_member.get(&(state, member & self.key_bits))
                    && let found @ Some(_) = search(list)?
                {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn signature(&self, set: &[u64]) -> u64 {
        let bit = |member: u64| {
            (member >> self.key_bits.trailing_zeros()).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58
        };
        set.iter().fold(0, |bits, &member| bits | 1 << bit(member))
    }

    #[inline]
    fn is_subset(&self, small: &[u64], large: &[u64]) -> bool {
        let mut rest = large.iter();
        let is_matched = |&member: &u64| {
            rest.find(|&&other| other >= member & self.key_bits).is_some_and(|&other| other <= member)
        };
        small.len() <= large.len() && small.iter().all(is_matched)
    }
}
