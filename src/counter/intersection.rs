//! An intersection of Parikh automata as a question for the solver layer, with a letter for each class of code points
//! that the automata of a word tell apart.

use std::ops::Not;

use itertools::Itertools;
use resync_encodings::constraints::{Formula, Sum, Variable};
use resync_encodings::intersection::{self as solved, Emptiness, Members};
use resync_machines::intersection::{
    ANY_LETTER, Constraint, Intersection, Member, Range, Relation, Runs, Term, Transition,
};
use resync_machines::limits::{Meter, Stop, id};
use resync_machines::ranges::{Partition, READABLE, Ranges, readability};

use crate::context::Context;

pub enum Intersected {
    /// The flows have no solution, with those of these products.
    Empty(Vec<Members>),
    /// They have been replayed.
    Accepts(Runs),
}

pub fn intersect(own: &Intersection, context: &mut Context) -> Result<Intersected, Stop> {
    context.announce("looking for runs that meet the constraints".to_owned());
    let question = solved::Intersection {
        groups: own.groups.iter().map(|group| over_classes(group, context)).try_collect()?,
        counters: own.counters.len(),
        constraint: Formula::All(own.constraints.iter().map(formula_of).collect()),
    };
    let (runs, values) = match context.solve(|solvers, _| Ok(question.emptiness(solvers)?))? {
        Emptiness::Empty(products) => return Ok(Intersected::Empty(products)),
        Emptiness::Accepts(runs, values) => (runs, values),
    };
    let words =
        own.groups.iter().zip(&runs).map(|(group, runs)| word_of(group, runs, context)).try_collect()?;
    let found = Runs { words, runs: runs.concat(), values };
    if own.accepts(&found, context)? { Ok(Intersected::Accepts(found)) } else { Err(Stop::Fault) }
}

/// `own` with one more automaton for its first word, which accepts only `word`.
pub fn on_word(own: &Intersection, word: &[u32]) -> Intersection {
    let transition = |(from, &letter): (usize, &u32)| Transition {
        from,
        to: from + 1,
        letters: vec![[letter; 2]],
        adds: Vec::new(),
    };
    let transitions = word.iter().enumerate().map(transition).collect();
    let mut result = own.clone();
    result.groups[0].push(Member {
        initial: vec![0],
        finals: vec![word.len()],
        transitions,
        ..Member::default()
    });
    result
}

fn over_classes(group: &[Member], meter: &mut Meter) -> Result<Vec<solved::Automaton>, Stop> {
    let set_of =
        |own: &Transition| Ranges::of_places(own.letters.iter().map(|&[first, last]| (first, last + 1)));
    let sets = group.iter().flat_map(|member| &member.transitions).map(set_of).collect_vec();
    let partition = Partition::new(&sets, [], meter)?;
    // The search prefers the first letters.
    let order = |&class: &usize| partition.classes[class].most_readable(1).pop().map(readability);
    let mut letters = vec![0; partition.classes.len()];
    for (letter, class) in (0..letters.len()).sorted_by_cached_key(order).enumerate() {
        letters[class] = id(letter)?;
    }
    let mut transition = |own: &Transition| {
        let letters =
            partition.classes_of(&set_of(own)).iter().map(|&class| letters[class]).sorted().collect_vec();
        meter.tick(8 + letters.len())?;
        Ok::<_, Stop>(solved::Transition { from: own.from, to: own.to, letters, adds: own.adds.clone() })
    };
    let automaton = |member: &Member| {
        let transitions = member.transitions.iter().map(&mut transition).try_collect()?;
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
    let letter = |position: usize| {
        let taken =
            group.iter().zip(runs).map(|(member, run)| &member.transitions[run[position]]).collect_vec();
        // The least letter that all read within a range is the start of that, or of one of theirs.
        let starts =
            taken.iter().flat_map(|own| &own.letters).map(|range| range[0]).sorted().dedup().collect_vec();
        meter.tick(taken.len() * starts.len())?;
        let least_in = |[first, last]: Range| {
            let later = starts.iter().copied().filter(|start| (first..=last).contains(start));
            [first].into_iter().chain(later).find(|&letter| taken.iter().all(|own| own.reads(letter)))
        };
        let kinds = READABLE
            .into_iter()
            .chain([' '..=' ', '¡'..='\u{d7ff}'])
            .map(|kind| [*kind.start(), *kind.end()].map(u32::from));
        kinds.chain([ANY_LETTER]).find_map(least_in).ok_or(Stop::Fault)
    };
    (0..runs.first().map_or(0, Vec::len)).map(letter).collect()
}
