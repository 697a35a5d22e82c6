//! Checks the proofs about Parikh automata.

use itertools::{Itertools, iproduct};
use resync_machines::kinds::counter::{self, Automaton, Parikh};
use resync_machines::kinds::intersection::Intersection;
use resync_machines::{State, Symbol, Verdict};

use crate::counters::precision::{Weighted, misses_zero};
use crate::flaw::{Checked, Flaw, item, require};
use crate::format::{Proof, Question, Repeat};
use crate::rules::Rule;
use crate::search::{Set, reach};
use crate::verification::Checker;

/// The runs of `parikh` with an accepted sum, as paths of sum zero.
pub fn weighted(parikh: &Parikh) -> Vec<Weighted> {
    let Parikh { automaton, counters, .. } = parikh;
    let (zero, signed) = (vec![0; *counters], |vector: &[i64], sign: i128| {
        vector.iter().map(|&add| sign * i128::from(add)).collect()
    });
    let node = |state: State| state.index() + 2;
    let mut arcs = automaton.initial.iter().map(|&state| (0, zero.clone(), node(state))).collect_vec();
    arcs.extend(automaton.rules.iter().map(|rule| (node(rule.from), signed(&rule.label, 1), node(rule.to))));
    for (end, linear) in (automaton.state_names.len() + 2..).zip(parikh.accepting_set()) {
        arcs.extend(automaton.finals.iter().map(|last| (node(last.0), signed(&linear.base, -1), end)));
        arcs.extend(linear.periods.iter().map(|period| (end, signed(period, -1), end)));
        arcs.push((end, zero.clone(), 1));
    }
    arcs
}

/// The automaton that reads the numbers of its `arcs`, which have one counter.
pub fn as_parikh(arcs: &[Weighted]) -> Parikh {
    let rule = |(number, (from, weight, to)): (u32, &Weighted)| counter::Rule {
        from: State(*from as u32),
        read: Symbol(number),
        label: vec![weight[0] as i64],
        to: State(*to as u32),
    };
    let states = arcs.iter().map(|arc| arc.0.max(arc.2)).fold(1, usize::max);
    let automaton = Automaton {
        state_names: (0..=states).map(|state| state.to_string().into()).collect(),
        initial: vec![State(0)],
        finals: vec![(State(1), None)],
        rules: (Symbol::RIGHT_END.0 + 1..).zip(arcs).map(rule).collect(),
        ..Automaton::default()
    };
    Parikh { automaton: automaton.sorted(), counters: 1, accept: None }
}

/// Adds each vector so many times.
fn total<'a>(terms: impl IntoIterator<Item = (&'a Vec<i64>, u128)>, counters: usize) -> Checked<Vec<i128>> {
    counter::total(terms, counters).ok_or(Flaw::Broken(Rule::SumTooLarge))
}

fn rules_of(pieces: &[Repeat]) -> impl Iterator<Item = usize> {
    pieces.iter().flat_map(|piece| &piece.0).copied()
}

/// The sum of `pieces`, which are cycles if `are_cycles` or if they are repeated.
fn sum(parikh: &Parikh, pieces: &[Repeat], are_cycles: bool) -> Checked<Vec<i128>> {
    let mut terms = Vec::new();
    for (numbers, times) in pieces {
        let rules: Vec<_> =
            numbers.iter().map(|&number| item(&parikh.automaton.rules, number)).try_collect()?;
        let around = rules.iter().chain(rules.first().filter(|_| are_cycles || *times > 1));
        let is_path = around.tuple_windows().all(|(one, next)| one.to == next.from);
        require(*times > 0 && is_path, Rule::BrokenPiece)?;
        terms.extend(rules.into_iter().map(|rule| (&rule.label, *times)));
    }
    total(terms, parikh.counters)
}

/// The sum of a run from an initial to a final state.
fn sum_of_run(parikh: &Parikh, run: &[Repeat]) -> Checked<Vec<i128>> {
    let (sum, automaton) = (sum(parikh, run, false)?, &parikh.automaton);
    let step = |states: Vec<State>, number: usize| {
        Vec::from_iter(states.contains(&automaton.rules[number].from).then_some(automaton.rules[number].to))
    };
    let ends = rules_of(run).fold(automaton.initial.clone(), step);
    require(ends.iter().any(|&end| automaton.is_final(end, true)), Rule::BrokenRun).map(|()| sum)
}

impl Checker<'_, '_> {
    pub(crate) fn parikh(
        &mut self,
        parikh: &Parikh,
        question: Question,
        verdict: Verdict,
        proof: &Proof,
    ) -> Checked {
        let set = parikh.accepting_set();
        match (question, verdict, proof) {
            (Question::Nonempty, Verdict::Yes, Proof::Run { run, linear, periods }) => {
                let linear = item(&set, *linear)?;
                let terms = linear.periods.iter().zip(periods.iter().copied()).chain([(&linear.base, 1)]);
                let member = total(terms, parikh.counters)?;
                require(sum_of_run(parikh, run)? == member, Rule::WrongSum)
            }
            (Question::Nonempty, Verdict::No, &Proof::Empty(precision)) => require(
                misses_zero(&weighted(parikh), parikh.counters, precision, self.meter)?,
                Rule::AcceptedSum,
            ),
            (Question::Nonempty, Verdict::No, Proof::Flows { .. }) => {
                self.intersection(&Intersection::as_empty_as(parikh), verdict, proof)
            }
            (Question::Regular, Verdict::No, Proof::Cycles { run, pumped, tipping }) => {
                let sums =
                    [sum_of_run(parikh, run)?, sum(parikh, pumped, true)?, sum(parikh, tipping, true)?];
                let is_within = |inner, outer| {
                    rules_of(inner).collect::<Set<_>>().is_subset(&rules_of(outer).collect::<Set<_>>())
                };
                require(is_within(pumped, run) && is_within(tipping, pumped), Rule::CyclesNotNested)?;
                let mut vectors = set.iter().flat_map(|linear| linear.periods.iter().chain([&linear.base]));
                if !set.is_empty() && vectors.all(|vector| vector.iter().all(|&add| add == 0)) {
                    let are_zero = sums.map(|sum| sum.iter().all(|&add| add == 0));
                    require(are_zero == [true, true, false], Rule::CyclesDoNotTip)?;
                } else {
                    self.trust("that the cycles tip membership in the accepting set for every n, which rests on a solver");
                }
                self.unambiguity(parikh)
            }
            _ => self.note_unchecked(proof),
        }
    }

    fn unambiguity(&mut self, Parikh { automaton, .. }: &Parikh) -> Checked {
        if automaton.rules.iter().any(|rule| rule.read.is_none()) {
            self.trust("that the automaton, which has silent moves, is unambiguous");
            return Ok(());
        }
        let next = |&(one, other, differ): &(State, State, bool)| {
            let pairs = automaton
                .leaving(one)
                .iter()
                .flat_map(|rule| automaton.reading(other, rule.read).map(move |second| (rule, second)));
            pairs.map(|(first, second)| (first.to, second.to, differ || first != second)).collect()
        };
        let starts = iproduct!(&automaton.initial, &automaton.initial)
            .map(|(&one, &other)| (one, other, one != other));
        let is_ambiguous = |&(one, other, differ): &(State, State, bool)| {
            differ && automaton.is_final(one, true) && automaton.is_final(other, true)
        };
        require(!reach(starts, next, self.meter)?.iter().any(is_ambiguous), Rule::AmbiguousAutomaton)
    }
}
