//! Generators. Two random machines nearly always differ, so pairs are made by realigning one machine.

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::model::{Language, Model, Rule};

const STATES: usize = 3;

fn word(longest: usize) -> impl Strategy<Value = Language> {
    vec(select(&['A', 'A', 'B'][..]), 0..=longest)
        .prop_map(|letters| Language::Word(letters.into_iter().collect()))
}

fn language() -> impl Strategy<Value = Language> {
    let nested = word(1).prop_recursive(3, 5, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(x, y)| Language::Either(x.into(), y.into())),
            (inner.clone(), inner.clone()).prop_map(|(x, y)| Language::Then(x.into(), y.into())),
            (inner, select(&['?', '+', '*'][..]))
                .prop_map(|(body, operator)| Language::Repeat(body.into(), operator)),
        ]
    });
    prop_oneof![4 => word(2), 1 => nested]
}

fn machine(reads: &'static [Option<char>], output: BoxedStrategy<Language>) -> impl Strategy<Value = Model> {
    let rule = (0..STATES, select(reads), output.clone(), 0..STATES)
        .prop_map(|(from, read, write, to)| Rule { from, read, write, to });
    let parts = (
        vec(0..STATES, 1..=2),
        vec(rule, 2..=7),
        vec((0..STATES, output), 1..=2),
        proptest::bool::weighted(0.9),
    );
    parts.prop_map(|(mut initial, mut rules, mut finals, has_backbone)| {
        // Left to chance, a third of the machines would accept nothing.
        if has_backbone {
            (initial[0], rules[0].from, rules[0].to, rules[1].from) = (0, 0, 1, 1);
            finals[0].0 = rules[1].to;
        }
        Model { is_resynchronizer: false, initial, rules, finals }
    })
}

/// Any one-way transducer, with silent loops and regular outputs.
pub fn transducer() -> impl Strategy<Value = Model> {
    machine(&[Some('a'), Some('b'), Some('a'), None], language().boxed())
}

/// Silent moves, but words as outputs.
pub fn with_words() -> impl Strategy<Value = Model> {
    machine(&[Some('a'), Some('b'), Some('a'), Some('b'), None], word(2).boxed())
}

/// A deterministic machine run forwards or backwards, so functional.
pub fn functional() -> impl Strategy<Value = Model> {
    (machine(&[Some('a'), Some('b')], word(2).boxed()), any::<bool>()).prop_map(|(mut model, backwards)| {
        model.initial.truncate(1);
        model.rules = model.rules.into_iter().unique_by(|rule| (rule.from, rule.read)).collect();
        model.finals = model.finals.into_iter().unique_by(|last| last.0).collect();
        if backwards {
            model.rules.iter_mut().for_each(|rule| std::mem::swap(&mut rule.from, &mut rule.to));
            model.rules.extend(model.finals.drain(..).map(|(to, write)| Rule {
                from: STATES,
                read: None,
                write,
                to,
            }));
            model.finals = vec![(std::mem::replace(&mut model.initial[0], STATES), Language::word(""))];
        }
        model
    })
}

fn state_limit(model: &Model) -> usize {
    let ends = model.rules.iter().flat_map(|rule| [rule.from, rule.to]);
    ends.chain(model.initial.clone()).chain(model.finals.iter().map(|last| last.0)).max().unwrap_or(0) + 1
}

/// The same pairs, but the output of one rule is written by the rule after it.
fn postponed(mut model: Model, which: Index) -> Model {
    let (holding, index) = (state_limit(&model), which.index(model.rules.len()));
    let held = std::mem::replace(&mut model.rules[index].write, Language::word(""));
    let target = std::mem::replace(&mut model.rules[index].to, holding);
    let late = |write: &Language| match (&held, write) {
        (Language::Word(first), Language::Word(second)) => Language::Word(format!("{first}{second}")),
        _ => Language::Then(held.clone().into(), write.clone().into()),
    };
    let rules = model.rules.iter().filter(|rule| rule.from == target);
    let rules =
        rules.map(|rule| Rule { from: holding, write: late(&rule.write), ..rule.clone() }).collect_vec();
    let finals = model
        .finals
        .iter()
        .filter(|last| last.0 == target)
        .map(|last| (holding, late(&last.1)))
        .collect_vec();
    model.rules.extend(rules);
    model.finals.extend(finals);
    model
}

/// The same pairs, but one rule writes before it reads.
fn hastened(mut model: Model, which: Index) -> Model {
    let (between, index) = (state_limit(&model), which.index(model.rules.len()));
    let Rule { from, read, write, to } = model.rules[index].clone();
    model.rules[index] = Rule { from, read: None, write, to: between };
    model.rules.push(Rule { from: between, read, write: Language::word(""), to });
    model
}

fn united(mut first: Model, second: &Model) -> Model {
    let shift = state_limit(&first);
    first.initial.extend(second.initial.iter().map(|state| state + shift));
    first.rules.extend(second.rules.iter().map(|rule| Rule {
        from: rule.from + shift,
        to: rule.to + shift,
        ..rule.clone()
    }));
    first.finals.extend(second.finals.iter().map(|(state, write)| (state + shift, write.clone())));
    first
}

/// A machine with the pairs of one from `base`: realigned, and perhaps united with another realignment.
fn realigned(base: Model) -> impl Strategy<Value = Model> {
    let moved = move |moves: Vec<(bool, Index)>| {
        let apply =
            |model, (early, which)| if early { hastened(model, which) } else { postponed(model, which) };
        moves.into_iter().fold(base.clone(), apply)
    };
    let moves = || vec((proptest::bool::weighted(0.3), any::<Index>()), 0..=3);
    (moves(), proptest::option::weighted(0.2, moves())).prop_map(move |(first, second)| match second {
        Some(second) => united(moved(first), &moved(second)),
        None => moved(first),
    })
}

/// Two realignments of one machine from `base`. Now and then one has lost a rule, or writes otherwise.
pub fn pair(base: impl Strategy<Value = Model>) -> impl Strategy<Value = (Model, Model)> {
    let damage = proptest::option::weighted(0.3, (any::<Index>(), proptest::option::of(word(2))));
    (base, damage).prop_flat_map(|(model, damage)| {
        let mut other = model.clone();
        if let Some((which, write)) = damage {
            let index = which.index(other.rules.len());
            match write {
                Some(write) => other.rules[index].write = write,
                None if other.rules.len() > 1 => drop(other.rules.remove(index)),
                None => {}
            }
        }
        (realigned(model), realigned(other))
    })
}

/// A valid resynchronizer: between two hubs, each path shuffles the inputs and outputs of a short block.
pub fn resynchronizer() -> impl Strategy<Value = Model> {
    let source = vec(select(&['a', 'A', 'b', 'B', 'a', 'A'][..]), 2..=3);
    let block = source.prop_flat_map(|source| {
        (Just(source.clone()), Just(source).prop_shuffle(), 0..=3usize, 0..2usize, 0..2usize)
    });
    (vec(block, 1..=5), proptest::bool::weighted(0.8)).prop_map(|(blocks, can_copy)| {
        let mut model = Model {
            is_resynchronizer: true,
            initial: vec![0],
            rules: Vec::new(),
            finals: vec![(0, Language::word(""))],
        };
        for letter in "abAB".chars().filter(|_| can_copy) {
            model.rules.push(Rule {
                from: 0,
                read: Some(letter),
                write: Language::Word(letter.into()),
                to: 0,
            });
        }
        let mut fresh = 2..;
        for (source, shuffled, writes_at, mut from, hub) in blocks {
            let (mut inputs, mut outputs) =
                (source.iter().filter(|c| c.is_lowercase()), source.iter().filter(|c| c.is_uppercase()));
            let target: String = shuffled
                .iter()
                .filter_map(|c| if c.is_lowercase() { inputs.next() } else { outputs.next() })
                .collect();
            let reads = [None].into_iter().chain(source.iter().copied().map(Some));
            for (step, read) in reads.enumerate() {
                let to = if step == source.len() { hub } else { fresh.next().unwrap() };
                let write = Language::word(if step == writes_at.min(source.len()) { &target } else { "" });
                model.rules.push(Rule { from, read, write, to });
                from = to;
            }
        }
        model
    })
}

/// One letter on each tape.
pub fn unary() -> impl Strategy<Value = Model> {
    let output = (0..=3usize).prop_map(|length| Language::Word("A".repeat(length)));
    machine(&[Some('a'), Some('a'), Some('a'), None], output.boxed())
}

/// No silent moves, and few different outputs, so that runs often agree.
pub fn real_time() -> impl Strategy<Value = Model> {
    let output = select(&["", "A", "A", "A", "AA", "AB", "BA", "B"][..]).prop_map(Language::word);
    let forwards = |mut model: Model| {
        // With arcs in both directions, nearly every machine would have the first pattern.
        model
            .rules
            .iter_mut()
            .for_each(|rule| (rule.from, rule.to) = (rule.from.min(rule.to), rule.from.max(rule.to)));
        model
    };
    let base = move || machine(&[Some('a'), Some('a'), Some('b')], output.clone().boxed());
    prop_oneof![1 => base().boxed(), 3 => (base(), base()).prop_map(move |(mut first, second)| {
        first.rules.extend(second.rules);
        first.rules = first.rules.into_iter().unique_by(|rule| (rule.from, rule.read, rule.to)).collect();
        forwards(first)
    }).boxed()]
}

/// A machine, and one that has the same pairs or more, often at another pace: after a first phase it
/// may catch up, or fall silent. Such pairs are where no resynchronizer exists.
pub fn paced_pair() -> impl Strategy<Value = (Model, Model)> {
    let pace = || (0..=2usize, 0..=2usize);
    (
        pace(),
        vec(pace(), 2..=3),
        vec((0..3usize, 0..3usize, select(&[Some('a'), Some('b'), None][..]), 0..=2usize), 0..=3),
    )
        .prop_map(|(left_pace, phases, extra)| {
            let rule =
                |from, read, length, to| Rule { from, read, write: Language::Word("A".repeat(length)), to };
            let steady = |paces: &[(usize, usize)]| {
                let moves = paces.iter().enumerate().flat_map(|(to, &(a, b))| {
                    (0..=to).flat_map(move |from| {
                        [
                            rule(from, Some('a'), a, to),
                            rule(from, Some('b'), b, to),
                            rule(from, Some('a'), 1, to),
                            rule(from, Some('b'), 1, to),
                        ]
                        .into_iter()
                        .take(if from == to { 2 } else { 4 })
                    })
                });
                let finals = (0..paces.len()).map(|state| (state, Language::word(""))).collect();
                Model {
                    is_resynchronizer: false,
                    initial: (0..paces.len()).collect(),
                    rules: moves.collect(),
                    finals,
                }
            };
            let mut right = steady(&phases);
            right
                .rules
                .extend(extra.into_iter().map(|(from, to, read, length)| rule(from, read, length, to)));
            (steady(&[left_pace]), right)
        })
}
