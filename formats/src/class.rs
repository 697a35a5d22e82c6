//! A class of letters as it is read: its wide ranges stay ranges.

use std::ops::RangeInclusive;

use resync_machines::Interner;
use resync_machines::alphabet::ranges::{Ranges, character};
use resync_machines::alphabet::sets::MOST_LISTED;

#[derive(Clone, Default)]
pub struct Class {
    /// In the order of the text.
    listed: Interner<String>,
    /// It may overlap those.
    ranges: Vec<RangeInclusive<char>>,
}

impl FromIterator<String> for Class {
    fn from_iter<I: IntoIterator<Item = String>>(names: I) -> Self {
        Class { listed: names.into_iter().collect(), ranges: Vec::new() }
    }
}

impl Class {
    pub fn insert(&mut self, name: String) {
        self.listed.insert(name);
    }

    pub fn insert_range(&mut self, range: RangeInclusive<char>) {
        if range.clone().nth(MOST_LISTED).is_some() {
            self.ranges.push(range);
        } else {
            self.listed.extend(range.map(String::from));
        }
    }

    pub fn extend(&mut self, other: Class) {
        self.listed.extend(other.listed);
        self.ranges.extend(other.ranges);
    }

    /// What it takes to copy it.
    pub fn cost(&self) -> usize {
        self.listed.len() + self.ranges.len()
    }

    pub fn is_empty(&self) -> bool {
        self.cost() == 0
    }

    fn wide(&self) -> Ranges {
        self.ranges.iter().cloned().collect()
    }

    /// Its letters of one character.
    pub fn characters(&self) -> Ranges {
        let listed = self.listed.iter().filter_map(|name| character(name));
        listed.map(|letter| letter..=letter).chain(self.ranges.iter().cloned()).collect()
    }

    /// Its other letters.
    pub fn longer(&self) -> impl Iterator<Item = &String> {
        self.listed.iter().filter(|name| character(name).is_none())
    }

    /// Each letter once.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let wide = self.wide().ranges().collect::<Vec<_>>().into_iter().flatten().map(String::from);
        self.listed.iter().cloned().chain(wide.filter(|name| !self.listed.contains(name)))
    }

    /// Its letters that start with `tag`, without that, and without those of `excluded`.
    pub fn all_but(&self, excluded: &Class, tag: &str) -> Class {
        let characters = excluded.characters();
        let is_excluded = |name: &str| {
            excluded.listed.contains(name)
                || character(name).is_some_and(|letter| characters.contains(letter))
        };
        let listed = self.listed.iter().filter_map(|name| name.strip_prefix(tag));
        Class {
            listed: listed.filter(|name| !is_excluded(name)).map(str::to_owned).collect(),
            ranges: self.wide().minus(&characters).ranges().filter(|_| tag.is_empty()).collect(),
        }
    }
}
