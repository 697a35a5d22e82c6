//! Small intersections of Parikh automata over a, b and c, and their short witnesses by enumeration.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::collection::vec;
use proptest::prelude::*;
use resync::{Machine, Words};

use super::budget;

const NAMES: [&str; 3] = ["x", "y", "z"];
const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
/// Bounds the counters that no transition names.
const LARGEST_FREE: i128 = 3;

type Values = [i128; 3];

#[derive(Clone, Debug)]
pub struct Arc {
    from: usize,
    to: usize,
    letters: [u32; 2],
    /// A counter, and what is added.
    add: Option<(usize, i128)>,
}

/// It starts in state 0.
#[derive(Clone, Debug)]
pub struct Automaton {
    arcs: Vec<Arc>,
    finals: Vec<usize>,
}

/// Factors, a relation, a bound, and whether all that is negated.
type Comparison = (Values, usize, i128, bool);

#[derive(Clone, Debug)]
pub struct Intersection {
    groups: Vec<Vec<Automaton>>,
    /// A conjunction of disjunctions.
    clauses: Vec<Vec<Comparison>>,
}

impl Intersection {
    pub fn random() -> impl Strategy<Value = Self> {
        let add =
            proptest::option::weighted(0.6, (0..3usize, prop_oneof![4 => Just(1i128), 1 => -2..=2i128]));
        let arc =
            (0..3usize, 0..3usize, 97..100u32, 0..2u32, add).prop_map(|(from, to, first, more, add)| Arc {
                from,
                to,
                letters: [first, 99.min(first + more)],
                add,
            });
        let automaton =
            (vec(arc, 4..8), vec(0..3usize, 1..4)).prop_map(|(arcs, finals)| Automaton { arcs, finals });
        let factors = prop_oneof![
            (0..3usize).prop_map(|counter| [0, 1, 2].map(|other| i128::from(counter == other))),
            [-2..=2i128, -1..=1i128, -1..=1i128]
        ];
        let comparison = (factors, 0..RELATIONS.len(), 0..3i128, proptest::bool::weighted(0.2));
        (vec(vec(automaton, 1..5), 1..3), vec(vec(comparison, 1..3), 0..4))
            .prop_map(|(groups, clauses)| Intersection { groups, clauses })
    }

    fn arcs(&self) -> impl Iterator<Item = &Arc> {
        self.groups.iter().flatten().flat_map(|automaton| &automaton.arcs)
    }

    fn is_free(&self, counter: usize) -> bool {
        self.arcs().all(|arc| arc.add.is_none_or(|add| add.0 != counter))
    }

    /// In Catra's format.
    pub fn machine(&self) -> Machine {
        let arc = |Arc { from, to, letters: [first, last], add }: &Arc| {
            let effect =
                add.map(|(counter, add)| format!("{{ {} += {add} }}", NAMES[counter])).unwrap_or_default();
            format!("s{from} -> s{to} [{first}, {last}] {effect};")
        };
        let automaton = |member: &Automaton| {
            let finals = member.finals.iter().map(|state| format!("s{state}")).join(", ");
            format!(
                "automaton A {{ init s0; {} accepting {finals}; }};\n",
                member.arcs.iter().map(arc).join(" ")
            )
        };
        let comparison = |&(factors, relation, bound, is_negated): &Comparison| {
            let sum = factors.iter().zip(NAMES).map(|(factor, name)| format!("{factor}*{name}")).join(" + ");
            format!("{}({sum} {} {bound})", if is_negated { "!" } else { "" }, RELATIONS[relation])
        };
        let groups = self
            .groups
            .iter()
            .map(|group| format!("synchronised {{\n{}}};\n", group.iter().map(automaton).join("")));
        let clauses = self
            .clauses
            .iter()
            .map(|clause| format!("constraint {};\n", clause.iter().map(comparison).join(" || ")));
        let text = format!("counter int x, y, z;\n{}", groups.chain(clauses).join(""));
        Machine::read(text.as_bytes(), "random", &budget()).unwrap()
    }

    fn holds(&self, values: &Values) -> bool {
        let holds = |&(factors, relation, bound, is_negated): &Comparison| {
            let sum: i128 = factors.iter().zip(values).map(|(factor, value)| factor * value).sum();
            [sum == bound, sum != bound, sum < bound, sum <= bound, sum > bound, sum >= bound][relation]
                != is_negated
        };
        self.clauses.iter().all(|clause| clause.iter().any(holds))
    }

    /// Is there a witness whose words have at most `longest` letters?
    pub fn has_witness(&self, longest: usize) -> bool {
        let added = |some: BTreeSet<Values>, others: BTreeSet<Values>| {
            iproduct!(&some, &others)
                .map(|(one, other)| [0, 1, 2].map(|counter| one[counter] + other[counter]))
                .collect()
        };
        let of_group = |group: &Vec<Automaton>| {
            let words = (0..=longest)
                .flat_map(|length| std::iter::repeat_n(97..100, length).multi_cartesian_product());
            words
                .flat_map(|word| {
                    group.iter().map(|member| member.sums_on(&word)).fold(BTreeSet::from([[0; 3]]), added)
                })
                .collect()
        };
        let free =
            (0..3).map(|counter| if self.is_free(counter) { -LARGEST_FREE..=LARGEST_FREE } else { 0..=0 });
        let free = free.multi_cartesian_product().map(|values| [values[0], values[1], values[2]]).collect();
        self.groups.iter().map(of_group).fold(free, added).iter().any(|values| self.holds(values))
    }

    pub fn assert_accepts(&self, witness: &Words) {
        let values = [0, 1, 2].map(|counter| witness.values[counter].1);
        let mut sums = [0, 1, 2].map(|counter| if self.is_free(counter) { values[counter] } else { 0 });
        let readers =
            self.groups.iter().zip_eq(&witness.words).flat_map(|(group, word)| iproduct!(group, [word]));
        for ((automaton, word), run) in readers.zip_eq(&witness.runs) {
            let end = run.iter().zip_eq(word).fold(0, |state, (&number, letter)| {
                let Arc { from, to, letters: [first, last], add } = automaton.arcs[number];
                assert!(from == state && (first..=last).contains(letter));
                add.into_iter().for_each(|(counter, add)| sums[counter] += add);
                to
            });
            assert!(automaton.finals.contains(&end));
        }
        assert!(sums == values && self.holds(&values));
    }
}

impl Automaton {
    fn sums_on(&self, word: &[u32]) -> BTreeSet<Values> {
        let step = |before: BTreeSet<(usize, Values)>, letter: &u32| {
            let taken = iproduct!(&before, &self.arcs).filter(|(point, arc)| {
                point.0 == arc.from && (arc.letters[0]..=arc.letters[1]).contains(letter)
            });
            let after = |(&(_, mut sums), arc): (&(usize, Values), &Arc)| {
                arc.add.into_iter().for_each(|(counter, add)| sums[counter] += add);
                (arc.to, sums)
            };
            taken.map(after).collect()
        };
        let ends = word.iter().fold(BTreeSet::from([(0, [0; 3])]), step);
        ends.into_iter().filter(|end| self.finals.contains(&end.0)).map(|end| end.1).collect()
    }
}
