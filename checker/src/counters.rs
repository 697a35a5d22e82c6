//! Checks the proofs about one-counter and Parikh automata.

use itertools::{Itertools, iproduct};
use resync_machines::alphabet::symbol::Symbol;
use resync_machines::automata::graph::State;
use resync_machines::kinds::counter::{Automaton, Oca, Parikh, Rule};
use resync_machines::kinds::intersection::{self, Intersection};
use resync_machines::machine::{Body, Machine};
use resync_machines::terms::Verdict;

use crate::counting::{Weighted, misses_zero};
use crate::family::Runs;
use crate::flaw::{Checked, Flaw, item, require};
use crate::flows::Flows;
use crate::format::{Claim, Part, Proof, Question, Repeat, Within};
use crate::forms::sorted_automaton;
use crate::linear::refutes;
use crate::search::{Set, reach};
use crate::verification::Checker;

type Configurations = Set<(State, u64)>;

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
        arcs.extend(linear.periods.iter().map(|period| (end, signed(period, -1), end)).chain([(
            end,
            zero.clone(),
            1,
        )]));
    }
    arcs
}

/// The automaton that reads the numbers of its `arcs`, which have one counter.
pub fn as_parikh(arcs: &[Weighted]) -> Parikh {
    let rule = |(number, (from, weight, to)): (u32, &Weighted)| Rule {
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
    resync_machines::kinds::counter::total(terms, counters).ok_or(Flaw::Invalid("a sum in it is too large"))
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
        require(
            *times > 0 && around.tuple_windows().all(|(one, next)| one.to == next.from),
            "a piece of its run is no path, or no cycle",
        )?;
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
    require(
        ends.iter().any(|&end| automaton.is_final(end, true)),
        "its run does not lead from an initial to a final state",
    )
    .map(|()| sum)
}

impl Checker<'_, '_> {
    pub(crate) fn counters(&mut self, claim: &Claim, proofs: &[Proof], machine: &Machine) -> Checked {
        match (claim.question, &machine.body) {
            (Question::Bounded, Body::Oca(oca)) => self.boundedness(&sorted_automaton(oca)?, claim, proofs),
            (Question::Nonempty | Question::Regular, Body::Parikh(parikh)) if claim.least.is_none() => self
                .parikh(
                    &Parikh { automaton: sorted_automaton(&parikh.automaton)?, ..parikh.clone() },
                    claim.question,
                    claim.verdict,
                    item(proofs, 0)?,
                ),
            (Question::Nonempty, Body::Intersection(own)) if claim.least.is_none() => {
                self.intersection(own, claim.verdict, item(proofs, 0)?)
            }
            _ => Err(Flaw::WrongKind),
        }
    }

    fn intersection(&mut self, own: &Intersection, verdict: Verdict, proof: &Proof) -> Checked {
        match (verdict, proof) {
            (Verdict::Yes, Proof::Runs { words, runs, values }) => {
                let witness =
                    intersection::Runs { words: words.clone(), runs: runs.clone(), values: values.clone() };
                require(
                    own.accepts(&witness, self.meter)?,
                    "its runs do not accept their words with those values",
                )
            }
            (Verdict::No, Proof::Flows { products, tautologies, lemmas }) => {
                let mut flows = Flows::new(own, products, self.meter)?;
                tautologies.iter().try_for_each(|tautology| flows.add(tautology, self.meter))?;
                refutes(lemmas, &flows.formulas, own.counters.len(), self.meter)
            }
            _ => self.note_unchecked(proof),
        }
    }

    /// What `letter` and then silent moves make of `set`, under `cap`.
    pub(crate) fn capped(
        &mut self,
        oca: &Oca,
        cap: u64,
        set: &Configurations,
        letter: Option<Symbol>,
    ) -> Checked<Configurations> {
        let after = |&(state, counter): &(State, u64), letter| {
            let rules = oca.reading(state, letter);
            rules
                .filter_map(|rule| {
                    Some((rule.to, rule.label.on(counter).filter(|&next| next <= cap.into())? as u64))
                })
                .collect_vec()
        };
        let moved = set.iter().flat_map(|own| letter.map_or_else(|| vec![*own], |letter| after(own, letter)));
        Ok(reach(moved, |own| after(own, Symbol::NONE), self.meter)?)
    }

    fn boundedness(&mut self, oca: &Oca, claim: &Claim, proofs: &[Proof]) -> Checked {
        let start: Configurations = oca.initial.iter().map(|&state| (state, 0)).collect();
        let accepts =
            |set: &Configurations| set.iter().any(|&(state, counter)| oca.is_final(state, counter == 0));
        let mut is_unbounded = |parts: &[Part], precision, potentials: &[Vec<i64>]| {
            let runs = Runs::of_oca(oca, parts, precision, self.meter)?;
            require(
                runs.are_unbounded(potentials, precision, self.meter)?,
                "the automaton may accept its words within a bound",
            )
        };
        match (claim.verdict, item(proofs, 0)?) {
            (Verdict::Yes, Proof::Capped { cap, sets })
                if claim.least.is_none_or(|least| least == Within::Counter(*cap)) =>
            {
                let set = |number: u32| {
                    item(sets, number).map(|set| {
                        set.0
                            .iter()
                            .map(|&(state, counter)| (State(state), counter))
                            .collect::<Configurations>()
                    })
                };
                require(
                    set(0)?.is_subset(&self.capped(oca, *cap, &start, None)?),
                    "its invariant does not hold at the start",
                )?;
                for (number, (_, next)) in (0..).zip(sets) {
                    let own = set(number)?;
                    require(accepts(&own), "a set of its invariant does not accept")?;
                    require(next.len() == oca.symbols.letters().count(), "its invariant misses a letter")?;
                    for (letter, &next) in oca.symbols.letters().zip(next) {
                        require(
                            set(next)?.is_subset(&self.capped(oca, *cap, &own, Some(letter))?),
                            "a letter leaves its invariant",
                        )?;
                    }
                }
            }
            (Verdict::Yes, Proof::CappedClauses { cap, clauses })
                if claim.least.is_none_or(|least| least == Within::Counter(*cap)) =>
            {
                self.capped_clauses(oca, *cap, clauses)?
            }
            (Verdict::No, Proof::Family { parts, precision, potentials }) => {
                is_unbounded(parts, *precision, potentials)?
            }
            (Verdict::No, Proof::Word { input, cap: None, precision }) => {
                is_unbounded(
                    &[Part { input: input.clone(), output: Vec::new(), pump: false }],
                    *precision,
                    &[],
                )?;
            }
            (_, other) => self.note_unchecked(other)?,
        }
        match (claim.least.and_then(Within::tighter), proofs.get(1)) {
            (None, _) => Ok(()),
            (Some(tighter), Some(Proof::Word { input, cap: Some(cap), .. }))
                if tighter == Within::Counter(*cap) =>
            {
                let mut set = self.capped(oca, *cap, &start, None)?;
                for name in input {
                    let letter = oca
                        .symbols
                        .find(name)
                        .ok_or(Flaw::Invalid("it has a letter outside the alphabet"))?;
                    set = self.capped(oca, *cap, &set, Some(letter))?;
                }
                require(!accepts(&set), "a smaller bound serves its word")
            }
            (Some(_), other) => self.note_unchecked(other.ok_or(Flaw::WrongKind)?),
        }
    }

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
                let member = total(
                    linear.periods.iter().zip(periods.iter().copied()).chain([(&linear.base, 1)]),
                    parikh.counters,
                )?;
                require(
                    sum_of_run(parikh, run)? == member,
                    "the sum of its run is not the accepted one that it names",
                )
            }
            (Question::Nonempty, Verdict::No, &Proof::Empty(precision)) => require(
                misses_zero(&weighted(parikh), parikh.counters, precision, self.meter)?,
                "a run may have an accepted sum",
            ),
            (Question::Regular, Verdict::No, Proof::Cycles { run, pumped, tipping }) => {
                let sums =
                    [sum_of_run(parikh, run)?, sum(parikh, pumped, true)?, sum(parikh, tipping, true)?];
                let is_within = |inner, outer| {
                    rules_of(inner).collect::<Set<_>>().is_subset(&rules_of(outer).collect::<Set<_>>())
                };
                require(
                    is_within(pumped, run) && is_within(tipping, pumped),
                    "its cycles do not lie within each other and the run",
                )?;
                if !set.is_empty()
                    && set.iter().all(|linear| {
                        linear.base.iter().chain(linear.periods.iter().flatten()).all(|&add| add == 0)
                    })
                {
                    require(
                        sums.map(|sum| sum.iter().all(|&add| add == 0)) == [true, true, false],
                        "its cycles do not tip the sum",
                    )?;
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
        require(!reach(starts, next, self.meter)?.iter().any(is_ambiguous), "the automaton is ambiguous")
    }
}
