//! Signed queues: the word that one side has written, or read, ahead of the other.
//!
//! A queue is a 32-bit id, and equal words have equal ids. A short word is packed into its id, oldest letter
//! lowest, and needs no table. A longer one is a slice of an arena, found by a rolling hash and then compared in
//! full. Dropping the first letter shortens the slice, and a new last letter goes into spare room
//! behind it, so a queue of n letters is built and drained in O(n).

use hashbrown::HashTable;
use resync_machines::{Meter, Side, Stop, Symbol, id};

/// A word's id, and in the low bit the side that is ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Queue(pub u32);

impl Queue {
    pub const EMPTY: Queue = Queue(0);

    #[inline]
    pub fn is_ahead(self, side: Side) -> bool {
        self != Queue::EMPTY && self.0 & 1 == side as u32
    }

    #[inline]
    fn word(self) -> u32 {
        self.0 >> 1
    }
}

/// Spare room in the arena.
const FREE: u32 = Symbol::NONE.0;
const LEAST_ROOM: usize = 4;
/// Ends the spare room.
const WALL: u32 = u32::MAX;
const BASE: u64 = 0x9E37_79B9_7F4A_7C15;

#[derive(Clone, Copy)]
struct Word {
    hash: u64,
    start: usize,
    len: u32,
    first: Symbol,
    /// The word without its first letter, or 0 while that is unknown.
    rest: u32,
    /// The word that this one was last built from by adding a letter, which spares the comparison.
    stem: u32,
}

/// The ids of long words start here. All below are packed.
const FIRST_LONG: u32 = 1 << 30;

pub struct Queues {
    /// For each letter of a packed word.
    bits: u32,
    /// The length of a packed word, by its leading zeros.
    lengths: [u8; 33],
    /// The most letters that are packed. It is 0 only beyond 2³⁰ symbols.
    short: u32,
    words: Vec<Word>,
    /// Symbols as bare numbers, whose slices compare at the speed of memory.
    arena: Vec<u32>,
    /// Each long word beside its tag, so that probing and growing leave `words` alone.
    table: HashTable<(u32, u32)>,
}

impl Queues {
    /// All symbols are below `symbols`.
    pub fn new(symbols: usize) -> Self {
        let bits = (symbols.max(2) - 1).ilog2() + 1;
        Queues {
            bits,
            lengths: std::array::from_fn(|zeros| (u32::BITS - zeros as u32).div_ceil(bits) as u8),
            short: FIRST_LONG.ilog2() / bits,
            words: Vec::new(),
            arena: Vec::new(),
            table: HashTable::new(),
        }
    }

    #[inline]
    fn long(&self, word: u32) -> Option<&Word> {
        word.checked_sub(FIRST_LONG).map(|index| &self.words[index as usize])
    }

    #[inline]
    fn packed_len(&self, word: u32) -> u32 {
        self.lengths[word.leading_zeros() as usize].into()
    }

    #[inline]
    fn unpacked(&self, word: u32) -> impl Iterator<Item = u32> + Clone + use<> {
        let bits = self.bits;
        (0..self.packed_len(word)).map(move |place| word >> (place * bits) & ((1 << bits) - 1))
    }

    #[inline]
    pub fn len(&self, queue: Queue) -> u32 {
        self.long(queue.word()).map_or_else(|| self.packed_len(queue.word()), |word| word.len)
    }

    /// The numbers of its symbols, negated if the right side is ahead.
    pub fn signed(&self, queue: Queue) -> Vec<i32> {
        let signed = |symbol: u32| if queue.is_ahead(Side::Right) { -(symbol as i32) } else { symbol as i32 };
        match self.long(queue.word()) {
            Some(word) => self.arena[word.start..][..word.len as usize].iter().copied().map(signed).collect(),
            None => self.unpacked(queue.word()).map(signed).collect(),
        }
    }

    /// The oldest letter, or [`Symbol::NONE`].
    #[inline]
    pub fn first(&self, queue: Queue) -> Symbol {
        self.long(queue.word()).map_or(Symbol(queue.word() & ((1 << self.bits) - 1)), |word| word.first)
    }

    /// The queue after `side` passes `letter`, or `None` if the other side has passed a different one.
    #[inline(always)]
    pub fn pass(
        &mut self,
        queue: Queue,
        side: Side,
        letter: Symbol,
        meter: &mut Meter,
    ) -> Result<Option<Queue>, Stop> {
        Ok(if letter.is_none() {
            Some(queue)
        } else if queue == Queue::EMPTY || queue.is_ahead(side) {
            Some(Queue(self.push(queue.word(), letter, meter)? << 1 | side as u32))
        } else if self.first(queue) != letter {
            None
        } else {
            let rest = self.pop(queue.word(), meter)?;
            Some(if rest == 0 { Queue::EMPTY } else { Queue(rest << 1 | queue.0 & 1) })
        })
    }

    /// Both sides pass a letter. The trailing side goes first, so that no longer word is interned.
    #[inline(always)]
    pub fn pass_both(
        &mut self,
        queue: Queue,
        left: Symbol,
        right: Symbol,
        meter: &mut Meter,
    ) -> Result<Option<Queue>, Stop> {
        if queue == Queue::EMPTY && left == right {
            return Ok(Some(queue));
        }
        let (left, right) = ((Side::Left, left), (Side::Right, right));
        let (first, second) = if queue.is_ahead(Side::Left) { (right, left) } else { (left, right) };
        match self.pass(queue, first.0, first.1, meter)? {
            Some(queue) => self.pass(queue, second.0, second.1, meter),
            None => Ok(None),
        }
    }

    #[inline(always)]
    fn push(&mut self, stem: u32, letter: Symbol, meter: &mut Meter) -> Result<u32, Stop> {
        if stem >= FIRST_LONG {
            self.push_to_long(stem, letter, meter)
        } else if self.packed_len(stem) < self.short {
            Ok(stem | letter.0 << (self.packed_len(stem) * self.bits))
        } else {
            self.push_to_full(stem, letter)
        }
    }

    /// The shortest kind of long word.
    #[inline(never)]
    fn push_to_full(&mut self, stem: u32, letter: Symbol) -> Result<u32, Stop> {
        let (letters, len) = (self.unpacked(stem).chain([letter.0]), self.short + 1);
        let hash =
            letters.clone().fold(0u64, |hash, letter| hash.wrapping_mul(BASE).wrapping_add(letter.into()));
        let is_it = |other: &Word| {
            other.len == len && self.arena[other.start..][..len as usize].iter().copied().eq(letters.clone())
        };
        if let Some(known) = self.find(hash, is_it) {
            return Ok(known);
        }
        let start = self.arena.len();
        self.arena.extend(letters.chain([FREE; LEAST_ROOM]).chain([WALL]));
        self.add(Word { hash, start, len, first: Symbol(self.arena[start]), rest: 0, stem })
    }

    #[inline(never)]
    fn push_to_long(&mut self, stem: u32, letter: Symbol, meter: &mut Meter) -> Result<u32, Stop> {
        let Word { hash, mut start, len, first, .. } = self.words[(stem - FIRST_LONG) as usize];
        let (hash, length) = (hash.wrapping_mul(BASE).wrapping_add(u64::from(letter.0)), len as usize);
        let known = self.find(hash, |other| {
            other.len == len + 1
                && self.arena[other.start + length] == letter.0
                && (other.stem == stem || self.same(other.start, start, length))
        });
        if let Some(known) = known {
            if std::mem::replace(&mut self.words[(known - FIRST_LONG) as usize].stem, stem) != stem {
                meter.tick(length / 64)?;
            }
            return Ok(known);
        }
        if ![FREE, letter.0].contains(&self.arena[start + length]) {
            meter.tick(length / 4)?;
            let copy = self.arena.len();
            self.arena.extend_from_within(start..start + length);
            self.arena.extend(std::iter::repeat_n(FREE, length.max(LEAST_ROOM)).chain([WALL]));
            start = copy;
        }
        self.arena[start + length] = letter.0;
        self.add(Word { hash, start, len: len + 1, first, rest: 0, stem })
    }

    /// Drops the first letter of a word that has one.
    #[inline(always)]
    fn pop(&mut self, whole: u32, meter: &mut Meter) -> Result<u32, Stop> {
        let Some(index) = whole.checked_sub(FIRST_LONG).map(|index| index as usize) else {
            return Ok(whole >> self.bits);
        };
        if self.words[index].rest == 0 {
            self.words[index].rest = self.find_rest(self.words[index], meter)?;
        }
        Ok(self.words[index].rest)
    }

    #[inline(never)]
    fn find_rest(&mut self, whole: Word, meter: &mut Meter) -> Result<u32, Stop> {
        let (start, len) = (whole.start + 1, whole.len - 1);
        if len <= self.short {
            return Ok(self.arena[start..][..len as usize]
                .iter()
                .rfold(0, |packed, letter| packed << self.bits | letter));
        }
        let first = Symbol(self.arena[start]);
        let hash = whole.hash.wrapping_sub(u64::from(whole.first.0).wrapping_mul(BASE.wrapping_pow(len)));
        let known = self.find(hash, |other| other.len == len && self.same(other.start, start, len as usize));
        match known {
            Some(known) => meter.tick(len as usize / 64).map(|()| known),
            None => self.add(Word { hash, start, len, first, rest: 0, stem: 0 }),
        }
    }

    fn same(&self, one: usize, other: usize, length: usize) -> bool {
        one == other || self.arena[one..one + length] == self.arena[other..other + length]
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&Word) -> bool) -> Option<u32> {
        let tag = tag(hash);
        let found =
            self.table.find(spread(tag), |entry| entry.1 == tag && is_it(&self.words[entry.0 as usize]));
        found.map(|entry| FIRST_LONG + entry.0)
    }

    fn add(&mut self, word: Word) -> Result<u32, Stop> {
        let (new, tag) = (id(FIRST_LONG as usize + self.words.len())?, tag(word.hash));
        self.words.push(word);
        self.table.insert_unique(spread(tag), (new - FIRST_LONG, tag), |entry| spread(entry.1));
        Ok(new)
    }
}

/// The best 32 bits of a polynomial hash.
#[inline]
fn tag(hash: u64) -> u32 {
    (hash.wrapping_mul(BASE) >> 32) as u32
}

/// The table uses the top and the bottom bits of a hash.
#[inline]
fn spread(tag: u32) -> u64 {
    u64::from(tag) << 32 | u64::from(tag)
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, VecDeque};

    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;
    use crate::budget::Budget;
    use crate::seeded::check;

    #[test]
    fn equal_words_have_equal_ids_whether_packed_or_not() {
        let moves = vec(proptest::option::weighted(0.55, 1..3u32), 0..200);
        check(300, &["long"], (select(&[4, 300, 70_000][..]), moves), |(symbols, moves)| {
            let (budget, mut queues) = (Budget::unlimited(), Queues::new(symbols as usize));
            let (mut queue, mut word, mut ids) = (Queue::EMPTY, VecDeque::new(), HashMap::new());
            for written in moves {
                let (side, letter) = match written {
                    Some(letter) => (Side::Left, symbols - letter),
                    None => (Side::Right, word.pop_front().unwrap_or(0)),
                };
                word.extend(written.map(|_| letter));
                queue = queues.pass(queue, side, Symbol(letter), &mut budget.meter()).unwrap().unwrap();
                assert!(queues.signed(queue).into_iter().eq(word.iter().map(|&letter| letter as i32)));
                assert_eq!(
                    (queues.len(queue) as usize, queues.first(queue).0),
                    (word.len(), *word.front().unwrap_or(&0))
                );
                assert_eq!(*ids.entry(word.clone()).or_insert(queue), queue);
            }
            if queues.words.is_empty() { "packed" } else { "long" }
        });
    }
}
