//! Signed queues: the word that one side has written, or read, ahead of the other.
//!
//! A queue is a 32-bit id, and equal words have equal ids. A word of one letter is its symbol and
//! needs no table. A longer one is a slice of an arena, found by a rolling hash and then compared in
//! full. Dropping the first letter shortens the slice, and a new last letter goes into spare room
//! behind it, so a queue of n letters is built and drained in O(n).

use hashbrown::HashTable;
use resync_machines::limits::{Meter, Stop, id};
use resync_machines::symbol::Symbol;
use resync_machines::terms::Side;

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

pub struct Queues {
    /// Entry 0 is the empty word; then come the symbols; then the longer words.
    words: Vec<Word>,
    /// Symbols as bare numbers, whose slices compare at the speed of memory.
    arena: Vec<u32>,
    /// Each long word beside its tag, so that probing and growing leave `words` alone.
    table: HashTable<(u32, u32)>,
}

impl Queues {
    pub fn new(symbols: usize) -> Self {
        let single = |symbol: usize| Word {
            hash: symbol as u64,
            start: symbol,
            len: u32::from(symbol != 0),
            first: Symbol(symbol as u32),
            rest: 0,
            stem: 0,
        };
        let arena = (0..symbols as u32).chain([WALL]).collect();
        Queues { words: (0..symbols).map(single).collect(), arena, table: HashTable::new() }
    }

    #[inline]
    pub fn len(&self, queue: Queue) -> u32 {
        self.words[queue.word() as usize].len
    }

    /// The numbers of its symbols, negated if the right side is ahead.
    pub fn signed(&self, queue: Queue) -> Vec<i32> {
        let (Word { start, len, .. }, sign) =
            (self.words[queue.word() as usize], if queue.is_ahead(Side::Right) { -1 } else { 1 });
        self.arena[start..][..len as usize].iter().map(|&symbol| sign * symbol as i32).collect()
    }

    /// The oldest letter, or [`Symbol::NONE`].
    #[inline]
    pub fn first(&self, queue: Queue) -> Symbol {
        self.words[queue.word() as usize].first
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
        } else if queue == Queue::EMPTY {
            Some(Queue(letter.0 << 1 | side as u32))
        } else if queue.is_ahead(side) {
            Some(Queue(self.push(queue.word(), letter, meter)? << 1 | side as u32))
        } else if self.first(queue) != letter {
            None
        } else if self.len(queue) == 1 {
            Some(Queue::EMPTY)
        } else {
            Some(Queue(self.pop(queue.word(), meter)? << 1 | queue.0 & 1))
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

    #[inline(never)]
    fn push(&mut self, stem: u32, letter: Symbol, meter: &mut Meter) -> Result<u32, Stop> {
        let Word { hash, mut start, len, first, .. } = self.words[stem as usize];
        let (hash, length) = (hash.wrapping_mul(BASE).wrapping_add(u64::from(letter.0)), len as usize);
        let known = self.find(hash, |other| {
            other.len == len + 1
                && self.arena[other.start + length] == letter.0
                && (other.stem == stem || self.same(other.start, start, length))
        });
        if let Some(known) = known {
            if std::mem::replace(&mut self.words[known as usize].stem, stem) != stem {
                meter.tick(length / 64)?;
            }
            return Ok(known);
        }
        if ![FREE, letter.0].contains(&self.arena[start + length]) {
            meter.tick(length / 4)?;
            let copy = self.arena.len();
            self.arena.extend_from_within(start..start + length);
            self.arena.extend(std::iter::repeat_n(FREE, length.max(4)).chain([WALL]));
            start = copy;
        }
        self.arena[start + length] = letter.0;
        self.add(Word { hash, start, len: len + 1, first, rest: 0, stem })
    }

    /// Drops the first letter of a word of at least two.
    #[inline]
    fn pop(&mut self, whole: u32, meter: &mut Meter) -> Result<u32, Stop> {
        if self.words[whole as usize].rest == 0 {
            self.words[whole as usize].rest = self.find_rest(self.words[whole as usize], meter)?;
        }
        Ok(self.words[whole as usize].rest)
    }

    #[inline(never)]
    fn find_rest(&mut self, whole: Word, meter: &mut Meter) -> Result<u32, Stop> {
        let (start, len) = (whole.start + 1, whole.len - 1);
        let first = Symbol(self.arena[start]);
        if len == 1 {
            return Ok(first.0);
        }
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
        found.map(|entry| entry.0)
    }

    fn add(&mut self, word: Word) -> Result<u32, Stop> {
        let (new, tag) = (id(self.words.len())?, tag(word.hash));
        self.words.push(word);
        self.table.insert_unique(spread(tag), (new, tag), |entry| spread(entry.1));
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
