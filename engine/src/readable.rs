//! Which characters a witness is made of, where a class leaves the choice.

use std::ops::RangeInclusive;

use itertools::Itertools;
use resync_machines::alphabet::ranges::Ranges;

/// What a witness is best made of, in that order.
pub const READABLE: [RangeInclusive<char>; 7] = [
    'a'..='z',
    'A'..='Z',
    '0'..='9',
    '!'..='~',
    '\u{c0}'..='\u{2af}',
    '\u{4e00}'..='\u{9fff}',
    '\u{1f600}'..='\u{1f64f}',
];

/// Sorts the characters that a person reads best to the front.
pub fn readability(character: char) -> (usize, bool, char) {
    let kind = READABLE.iter().position(|range| range.contains(&character)).unwrap_or(READABLE.len());
    (kind, character.is_control(), character)
}

/// So many of the characters of `set`, printable ones where it has them. Those for a smaller count are among them.
pub fn most_readable(set: &Ranges, count: usize) -> Vec<char> {
    let within = |kind: &RangeInclusive<char>| {
        let (low, high) = (*kind.start(), *kind.end());
        set.ranges().flat_map(move |range| low.max(*range.start())..=high.min(*range.end()))
    };
    let visible = set.characters().filter(|character| !character.is_control());
    READABLE.iter().flat_map(within).chain(visible).chain(set.characters()).unique().take(count).collect()
}
