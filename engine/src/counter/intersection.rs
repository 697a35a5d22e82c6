//! An intersection of Parikh automata as a question for the solver layer, with a letter for each class of code points
//! that the automata of a word tell apart.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Not;

use itertools::Itertools;
use resync_encodings::constraints::{Formula, Sum, Variable};
use resync_encodings::intersection::{self as solved, Emptiness, Members};
use resync_machines::alphabet::ranges::{Partition, Ranges};
use resync_machines::kinds::intersection::{
    ANY_LETTER, Constraint, Intersection, Member, Range, Relation, Runs, Term, Transition,
};
use resync_machines::limits::Inability;
use resync_machines::{Meter, Stop, id};

use crate::context::Context;
use crate::readable::{self, READABLE, readability};

pub enum Intersected {
    /// The flows have no solution, with those of these products.
    Empty(Vec<Members>),
    /// They have been replayed.
    Accepts(Runs),
}

pub fn intersect(intersection: &Intersection, context: &mut Context) -> Result<Intersected, Stop> {
    context.announce("looking for runs that meet the constraints".to_owned());
    let question = solved::Intersection {
        groups: intersection.groups.iter().map(|group| over_classes(group, context)).try_collect()?,
        counters: intersection.counters.len(),
        constraint: Formula::All(intersection.constraints.iter().map(formula_of).collect()),
    };
    let (runs, values) = match context.solve(|solvers, _| Ok(question.emptiness(solvers)?))? {
        Emptiness::Empty(products) => return Ok(Intersected::Empty(products)),
        Emptiness::TooLong => return Err(Stop::Unable(Inability::WitnessTooLong)),
        Emptiness::Accepts(runs, values) => (runs, values),
    };
    let groups = intersection.groups.iter().zip(&runs);
    let words = groups.map(|(group, runs)| word_of(group, runs, context)).try_collect()?;
    let found = Runs { words, runs: runs.concat(), values };
    if intersection.accepts(&found, context)? { Ok(Intersected::Accepts(found)) } else { Err(Stop::Fault) }
}

/// The same question for the runs on `word`. Each automaton reads one letter of its own, with a transition for each
/// sum that such a run has.
pub fn on_word(intersection: &Intersection, word: &[u32], meter: &mut Meter) -> Result<Intersection, Stop> {
    let mut summed = |member: &Member| {
        let zero: BTreeMap<usize, i64> =
            member.transitions.iter().flat_map(|transition| &transition.adds).map(|add| (add.0, 0)).collect();
        let leaving = member.transitions.iter().into_group_map_by(|transition| transition.from);
        let mut reached: BTreeSet<_> = member.initial.iter().map(|&state| (state, zero.clone())).collect();
        for &letter in word {
            for (state, sums) in std::mem::take(&mut reached) {
                for transition in leaving.get(&state).into_iter().flatten() {
                    meter.tick(4 + sums.len() + transition.letters.len())?;
                    if transition.reads(letter) {
                        let mut sums = sums.clone();
                        for &(counter, add) in &transition.adds {
                            sums.insert(counter, sums[&counter].checked_add(add).ok_or(Stop::Overflow)?);
                        }
                        reached.insert((transition.to, sums));
                    }
                }
            }
        }
        let accepted = reached.into_iter().filter(|end| member.finals.contains(&end.0));
        let transitions = accepted.map(|(_, sums)| Transition {
            from: 0,
            to: 1,
            letters: vec![ANY_LETTER],
            adds: sums.into_iter().collect(),
        });
        let transitions = transitions.collect();
        Ok::<_, Stop>(vec![Member { initial: vec![0], finals: vec![1], transitions, ..Member::default() }])
    };
    let groups = intersection.members().map(&mut summed).try_collect()?;
    let (counters, constraints) = (intersection.counters.clone(), intersection.constraints.clone());
    Ok(Intersection { groups, counters, constraints })
}

fn set_of(transition: &Transition) -> Ranges {
    Ranges::of_places(transition.letters.iter().map(|&[first, last]| (first, last + 1)))
}

fn over_classes(group: &[Member], meter: &mut Meter) -> Result<Vec<solved::Automaton>, Stop> {
    let sets = group.iter().flat_map(|member| &member.transitions).map(set_of).collect_vec();
    let partition = Partition::new(&sets, [], meter)?;
    // The search prefers the first letters.
    let order = |&class: &usize| readable::most_readable(&partition.classes[class], 1).pop().map(readability);
    let mut letters = vec![0; partition.classes.len()];
    for (letter, class) in (0..letters.len()).sorted_by_cached_key(order).enumerate() {
        letters[class] = id(letter)?;
    }
    let mut sets = sets.iter();
    let mut over_letters = |(transition, set): (&Transition, &Ranges)| {
        let letters = partition.classes_of(set).iter().map(|&class| letters[class]).sorted().collect_vec();
        meter.tick(8 + letters.len())?;
        let (from, to, adds) = (transition.from, transition.to, transition.adds.clone());
        Ok::<_, Stop>(solved::Transition { from, to, letters, adds })
    };
    let automaton = |member: &Member| {
        let transitions = member.transitions.iter().zip(&mut sets).map(&mut over_letters).try_collect()?;
        Ok(solved::Automaton { initial: member.initial.clone(), finals: member.finals.clone(), transitions })
    };
    group.iter().map(automaton).collect()
}

fn formula_of(constraint: &Constraint) -> Formula {
    match constraint {
        Constraint::All(parts) => Formula::All(parts.iter().map(formula_of).collect()),
        Constraint::Any(parts) => Formula::Any(parts.iter().map(formula_of).collect()),
        Constraint::Not(inner) => formula_of(inner).not(),
        Constraint::Compare(left, relation, right) => {
            let signed = |terms: &[Term], sign: i128| {
                terms.iter().map(|term| (term.1, sign * i128::from(term.0))).collect_vec()
            };
            let terms = [signed(left, 1), signed(right, -1)].concat();
            let constant = terms.iter().filter(|term| term.0.is_none()).map(|term| term.1).sum();
            let difference =
                Sum::new(terms.iter().filter_map(|term| Some((Variable(term.0?), term.1))), constant);
            match relation {
                Relation::AtMost => difference.at_most(0),
                Relation::AtLeast => difference.at_least(0),
                Relation::Less => difference.at_most(-1),
                Relation::Greater => difference.at_least(1),
                Relation::Equal => Formula::Zero(difference),
                Relation::Unequal => Formula::Zero(difference).not(),
            }
        }
    }
}

/// A word on which the automata of `group` have these `runs`.
fn word_of(group: &[Member], runs: &[Vec<usize>], meter: &mut Meter) -> Result<Vec<u32>, Stop> {
    let mut known = BTreeMap::new();
    let letter = |position: usize| {
        let numbers = runs.iter().map(|run| run[position]).collect_vec();
        meter.tick(numbers.len())?;
        if let Some(&letter) = known.get(&numbers) {
            return Ok(letter);
        }
        let taken = group.iter().zip(&numbers).map(|(member, &number)| set_of(&member.transitions[number]));
        let letter = most_readable(&taken.collect_vec(), meter)?;
        Ok(*known.entry(numbers).or_insert(letter))
    };
    (0..runs.first().map_or(0, Vec::len)).map(letter).collect()
}

/// Of the letters that are in all `sets`. Here a letter may be a surrogate, so the places are code points, not characters.
fn most_readable(sets: &[Ranges], meter: &mut Meter) -> Result<u32, Stop> {
    let partition = Partition::new(sets, [], meter)?;
    let is_shared = |class: &&usize| sets.iter().all(|set| partition.classes_of(set).contains(class));
    let class =
        sets.first().and_then(|set| partition.classes_of(set).iter().find(is_shared)).ok_or(Stop::Fault)?;
    let kinds = READABLE.into_iter().chain([' '..=' ', '¡'..='\u{d7ff}']);
    let kinds = kinds.map(|kind| [*kind.start(), *kind.end()].map(u32::from));
    let least_in = |[first, last]: Range| {
        let mut pieces = partition.classes[*class].places();
        pieces.find(|&(start, end)| start <= last && end > first).map(|piece| piece.0.max(first))
    };
    kinds.chain([ANY_LETTER]).find_map(least_in).ok_or(Stop::Fault)
}
