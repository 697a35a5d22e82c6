//! Sets of characters, kept as ranges, and their split into the classes that they tell apart.

use std::ops::{Range, RangeInclusive};

use hashbrown::HashMap;
use itertools::Itertools;

use crate::automata::sorted::SortedSet;
use crate::{Meter, Stop};

/// These code points are no characters. They are left out of the count, so a range may span them.
const SURROGATES: Range<u32> = 0xD800..0xE000;

fn place(character: char) -> u32 {
    let code = u32::from(character);
    if code < SURROGATES.start { code } else { code - (SURROGATES.end - SURROGATES.start) }
}

fn character_at(place: u32) -> char {
    let code = if place < SURROGATES.start { place } else { place + (SURROGATES.end - SURROGATES.start) };
    char::from_u32(code).unwrap_or(char::MAX)
}

/// The character that `name` is, if it is just one.
pub fn character(name: &str) -> Option<char> {
    name.chars().exactly_one().ok()
}

/// The places at which its ranges start, and those just after their ends. No two ranges touch, so equal sets are equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ranges(Vec<(u32, u32)>);

impl FromIterator<RangeInclusive<char>> for Ranges {
    fn from_iter<I: IntoIterator<Item = RangeInclusive<char>>>(ranges: I) -> Self {
        Ranges::of_places(ranges.into_iter().map(|range| (place(*range.start()), place(*range.end()) + 1)))
    }
}

impl FromIterator<char> for Ranges {
    fn from_iter<I: IntoIterator<Item = char>>(characters: I) -> Self {
        characters.into_iter().map(|character| character..=character).collect()
    }
}

impl Ranges {
    /// Each piece ends before its second number. Letters that are mere numbers can be split as places too.
    pub fn of_places(pieces: impl Iterator<Item = (u32, u32)>) -> Self {
        let sorted = pieces.filter(|(start, end)| start < end).sorted_unstable();
        let joined =
            |one: (u32, u32), next: (u32, u32)| (next.0 <= one.1).then_some((one.0, one.1.max(next.1)));
        Ranges(sorted.coalesce(|one, next| joined(one, next).ok_or((one, next))).collect())
    }

    pub fn places(&self) -> impl Iterator<Item = (u32, u32)> {
        self.0.iter().copied()
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a Ranges>) -> Self {
        Ranges::of_places(sets.into_iter().flat_map(|set| set.0.iter().copied()))
    }

    pub fn complement(&self) -> Self {
        let ends = self.0.iter().flat_map(|&(start, end)| [start, end]);
        Ranges::of_places([0].into_iter().chain(ends).chain([place(char::MAX) + 1]).tuples())
    }

    pub fn minus(&self, other: &Ranges) -> Self {
        Ranges::union([&self.complement(), other]).complement()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|(start, end)| (end - start) as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, character: char) -> bool {
        let place = place(character);
        self.0.get(self.0.partition_point(|range| range.1 <= place)).is_some_and(|range| range.0 <= place)
    }

    pub fn ranges(&self) -> impl Iterator<Item = RangeInclusive<char>> {
        self.0.iter().map(|&(start, end)| character_at(start)..=character_at(end - 1))
    }

    pub fn characters(&self) -> impl Iterator<Item = char> {
        self.ranges().flatten()
    }
}

/// The classes of the characters of some sets. Two characters are in one class if each set has both or neither.
pub struct Partition {
    pub classes: Vec<Ranges>,
    /// The numbers of the classes that make up each set.
    members: HashMap<Ranges, Vec<usize>>,
}

impl Partition {
    /// Each of the `named` characters is a class of its own, if some set has it.
    pub fn new<'a>(
        sets: impl IntoIterator<Item = &'a Ranges>,
        named: impl IntoIterator<Item = char>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let sets = sets.into_iter().sorted_set();
        let covered = Ranges::union(sets.iter().copied());
        let named =
            named.into_iter().filter(|&character| covered.contains(character)).map(place).collect_vec();
        let ranges = sets.iter().flat_map(|set| &set.0).copied();
        let ranges = ranges.chain(named.iter().map(|&place| (place, place + 1)));
        // Between two cuts in a row lies a piece, which no set splits.
        let cuts = ranges.flat_map(<[u32; 2]>::from).sorted_set();
        let piece_at = |place: u32| cuts.partition_point(|&cut| cut < place);
        let pieces_of =
            |set: &'a Ranges| set.0.iter().flat_map(|&(start, end)| piece_at(start)..piece_at(end));
        // Pieces have one colour if the sets so far have not parted them, and 0 if those all lack them.
        let (mut colours, mut last) = (vec![0usize; cuts.len()], 0);
        let mut fresh = || {
            last += 1;
            last
        };
        for set in &sets {
            let mut recoloured = HashMap::new();
            for piece in pieces_of(set) {
                meter.tick(2)?;
                colours[piece] = *recoloured.entry(colours[piece]).or_insert_with(&mut fresh);
            }
        }
        named.into_iter().for_each(|place| colours[piece_at(place)] = fresh());
        let (mut numbers, mut classes) = (HashMap::new(), Vec::<Vec<_>>::new());
        for (piece, &colour) in colours.iter().enumerate().filter(|(_, colour)| **colour != 0) {
            let number = *numbers.entry(colour).or_insert(classes.len());
            classes.resize(classes.len().max(number + 1), Vec::new());
            classes[number].push((cuts[piece], cuts[piece + 1]));
        }
        let mut members = HashMap::new();
        for set in sets {
            let of_set = pieces_of(set).map(|piece| numbers[&colours[piece]]).unique().collect_vec();
            meter.tick(4 * of_set.len())?;
            members.insert(set.clone(), of_set);
        }
        let classes = classes.into_iter().map(|pieces| Ranges::of_places(pieces.into_iter())).collect();
        Ok(Partition { classes, members })
    }

    /// The numbers of the classes of `set`, which is one of those that were split.
    pub fn classes_of(&self, set: &Ranges) -> &[usize] {
        self.members.get(set).map_or(&[], Vec::as_slice)
    }
}
