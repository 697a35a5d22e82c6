//! Splits sets of letters into the classes that they tell apart.
//!
//! A letter is an assignment of bits, and a formula over those is a
//! binary decision diagram (Bryant, IEEE Trans. Computers 1986). The classes come from one descent through all the
//! diagrams at once, which never takes the same list of nodes twice. Its cost follows the classes, not the letters.
//!
//! The diagrams are made here, and not by a crate, since each operation on them must observe the limits.

use hashbrown::{HashMap, HashSet};

use crate::{Interner, Meter, Stop, id};

/// The operations recurse once for each bit.
pub const MOST_BITS: usize = 512;

/// A set of letters, in some [`Diagrams`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(u32);

impl Set {
    pub const EMPTY: Set = Set(0);
    pub const ALL: Set = Set(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    bit: usize,
    /// If the bit is 0, and if it is 1.
    branches: [Set; 2],
}

/// Letters that the same sets hold.
pub struct Class {
    /// The indices of those sets, in order.
    pub sets: Vec<u32>,
    /// The least of the letters, with bit 0 as the highest.
    pub sample: Vec<bool>,
}

/// Equal sets have equal numbers.
pub struct Diagrams {
    bits: usize,
    nodes: Interner<Node>,
    choices: HashMap<[Set; 3], Set>,
}

impl Diagrams {
    /// For letters of so many `bits`, at most [`MOST_BITS`].
    pub fn new(bits: usize) -> Self {
        let leaves = [Set::EMPTY, Set::ALL].map(|leaf| Node { bit: bits, branches: [leaf; 2] });
        Diagrams { bits, nodes: leaves.into_iter().collect(), choices: HashMap::new() }
    }

    fn node(&mut self, bit: usize, branches: [Set; 2]) -> Result<Set, Stop> {
        if branches[0] == branches[1] {
            Ok(branches[0])
        } else {
            id(self.nodes.insert_full(Node { bit, branches }).0).map(Set)
        }
    }

    fn first_bit(&self, sets: impl Iterator<Item = Set>) -> usize {
        sets.map(|set| self.nodes[set.0 as usize].bit).min().unwrap_or(self.bits)
    }

    /// What is left of `set` once `bit` is known. No earlier bit may matter to it.
    fn given(&self, set: Set, bit: usize, value: bool) -> Set {
        let node = self.nodes[set.0 as usize];
        if node.bit == bit { node.branches[usize::from(value)] } else { set }
    }

    /// The letters in which `bit` is 1.
    pub fn with_bit(&mut self, bit: usize) -> Result<Set, Stop> {
        self.node(bit, [Set::EMPTY, Set::ALL])
    }

    pub fn only(&mut self, letter: &[bool]) -> Result<Set, Stop> {
        letter.iter().enumerate().try_rfold(Set::ALL, |rest, (bit, &value)| {
            self.node(bit, if value { [Set::EMPTY, rest] } else { [rest, Set::EMPTY] })
        })
    }

    pub fn intersection(&mut self, one: Set, other: Set, meter: &mut Meter) -> Result<Set, Stop> {
        self.choice([one, other, Set::EMPTY], meter)
    }

    pub fn union(&mut self, one: Set, other: Set, meter: &mut Meter) -> Result<Set, Stop> {
        self.choice([one, Set::ALL, other], meter)
    }

    pub fn complement(&mut self, set: Set, meter: &mut Meter) -> Result<Set, Stop> {
        self.choice([set, Set::EMPTY, Set::ALL], meter)
    }

    /// The letters of `inside` that are in `condition`, and those of `outside` that are not.
    fn choice(
        &mut self,
        sets @ [condition, inside, outside]: [Set; 3],
        meter: &mut Meter,
    ) -> Result<Set, Stop> {
        match condition {
            Set::ALL => return Ok(inside),
            Set::EMPTY => return Ok(outside),
            _ if (inside, outside) == (Set::ALL, Set::EMPTY) => return Ok(condition),
            _ => {}
        }
        if let Some(&known) = self.choices.get(&sets) {
            return Ok(known);
        }
        meter.tick(8)?;
        let bit = self.first_bit(sets.into_iter());
        let [low, high] = [false, true].map(|value| sets.map(|set| self.given(set, bit, value)));
        let branches = [self.choice(low, meter)?, self.choice(high, meter)?];
        let result = self.node(bit, branches)?;
        self.choices.insert(sets, result);
        Ok(result)
    }

    /// The classes of the letters that are in some of `sets`. With `is_each_alone`, each letter is a class.
    pub fn classes(&self, sets: &[Set], is_each_alone: bool, meter: &mut Meter) -> Result<Vec<Class>, Stop> {
        let (mut classes, mut seen) = (Vec::new(), HashSet::new());
        // The first bits of a letter, with what is left of each set that may still hold it.
        let rests: Vec<_> = (0..).zip(sets.iter().copied()).filter(|&(_, set)| set != Set::EMPTY).collect();
        let mut open = vec![(Vec::new(), rests)];
        while let Some((mut sample, rests)) = open.pop() {
            meter.tick(4 + sample.len() + 4 * rests.len())?;
            if rests.is_empty() || !is_each_alone && !seen.insert(rests.clone()) {
                continue;
            }
            let bit =
                if is_each_alone { sample.len() } else { self.first_bit(rests.iter().map(|rest| rest.1)) };
            sample.resize(bit, false);
            if bit == self.bits {
                classes.push(Class { sets: rests.into_iter().map(|rest| rest.0).collect(), sample });
                continue;
            }
            for value in [true, false] {
                let given = rests.iter().map(|&(index, set)| (index, self.given(set, bit, value)));
                let rests = given.filter(|&(_, set)| set != Set::EMPTY).collect();
                open.push(([sample.as_slice(), &[value]].concat(), rests));
            }
        }
        Ok(classes)
    }
}
