//! Sorted lists as sets and as tables.

use std::cmp::Ordering;
use std::ops::Range;

pub trait SortedSet: Iterator<Item: Ord> + Sized {
    /// The distinct items, in order.
    fn sorted_set(self) -> Vec<Self::Item> {
        let mut list = self.collect();
        make_set(&mut list);
        list
    }
}

impl<I: Iterator<Item: Ord>> SortedSet for I {}

#[inline]
pub fn make_set<T: Ord>(list: &mut Vec<T>) {
    if list.len() > 1 {
        list.sort_unstable();
        list.dedup();
    }
}

/// `partition_point` for inner loops: the standard one is not inlined across units of compilation.
#[inline(always)]
pub fn count_before<T>(list: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let side = |item: &T| if is_before(item) { Ordering::Less } else { Ordering::Greater };
    list.binary_search_by(side).unwrap_or_else(|count| count)
}

/// Where the items whose `key` is `wanted` stand in a list that is sorted by it.
#[inline]
pub fn range_of<T, K: Ord>(list: &[T], wanted: K, key: impl Fn(&T) -> K) -> Range<usize> {
    count_before(list, |item| key(item) < wanted)..count_before(list, |item| key(item) <= wanted)
}

/// Each key with its distinct values, all in order.
pub fn grouped<K: Ord, V: Ord>(mut pairs: Vec<(K, V)>) -> Vec<(K, Vec<V>)> {
    make_set(&mut pairs);
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    for (key, value) in pairs {
        match groups.last_mut() {
            Some((last, values)) if *last == key => values.push(value),
            _ => groups.push((key, vec![value])),
        }
    }
    groups
}
