//! Checks the proofs about the bound on a one-counter automaton.

use itertools::Itertools;
use resync_machines::kinds::counter::{Oca, Update};
use resync_machines::{State, Symbol, Verdict};

use crate::counters::family::Runs;
use crate::flaw::{Checked, item, require};
use crate::format::{Claim, Part, Proof, Within};
use crate::numbering::word;
use crate::rules::Rule;
use crate::search::{Set, reach};
use crate::verification::Checker;

type Configurations = Set<(State, u64)>;

fn configurations(members: &[(u32, u64)]) -> impl Iterator<Item = (State, u64)> {
    members.iter().map(|&(state, counter)| (State(state), counter))
}

fn starts(oca: &Oca) -> Configurations {
    oca.initial.iter().map(|&state| (state, 0)).collect()
}

impl Checker<'_, '_> {
    /// What `letter` and then silent moves make of `set`, under `cap`.
    fn capped(
        &mut self,
        oca: &Oca,
        cap: u64,
        set: &Configurations,
        letter: Option<Symbol>,
    ) -> Checked<Configurations> {
        let after = |&(state, counter): &(State, u64), letter| {
            let counter_after = |update: Update| update.on(counter).filter(|&next| next <= cap.into());
            let rules = oca.reading(state, letter);
            rules.filter_map(|rule| Some((rule.to, counter_after(rule.label)? as u64))).collect_vec()
        };
        let moved = set.iter().flat_map(|configuration| {
            letter.map_or_else(|| vec![*configuration], |letter| after(configuration, letter))
        });
        Ok(reach(moved, |configuration| after(configuration, Symbol::NONE), self.meter)?)
    }

    pub(super) fn boundedness(&mut self, oca: &Oca, claim: &Claim, proofs: &[Proof]) -> Checked {
        let start = starts(oca);
        let is_claimed = |cap: u64| claim.least.is_none_or(|least| least == Within::Counter(cap));
        let accepts =
            |set: &Configurations| set.iter().any(|&(state, counter)| oca.is_final(state, counter == 0));
        let mut is_unbounded = |parts: &[Part], precision, potentials: &[Vec<i64>]| {
            let runs = Runs::of_oca(oca, parts, precision, self.meter)?;
            require(runs.are_unbounded(potentials, precision, self.meter)?, Rule::AcceptedWithinABound)
        };
        match (claim.verdict, item(proofs, 0)?) {
            (Verdict::Yes, Proof::Capped { cap, sets }) if is_claimed(*cap) => {
                let set = |number: u32| item(sets, number).map(|set| Set::from_iter(configurations(&set.0)));
                require(set(0)?.is_subset(&self.capped(oca, *cap, &start, None)?), Rule::FalseAtTheStart)?;
                for (number, (_, next)) in (0..).zip(sets) {
                    let members = set(number)?;
                    require(accepts(&members), Rule::NotAccepting)?;
                    require(next.len() == oca.symbols.letters().count(), Rule::MissingStep)?;
                    for (letter, &next) in oca.symbols.letters().zip(next) {
                        let (wanted, reached) = (set(next)?, self.capped(oca, *cap, &members, Some(letter))?);
                        require(wanted.is_subset(&reached), Rule::NotInductive)?;
                    }
                }
            }
            (Verdict::Yes, Proof::CappedClauses { cap, clauses }) if is_claimed(*cap) => {
                self.capped_clauses(oca, *cap, clauses)?
            }
            (Verdict::No, Proof::Family { parts, precision, potentials }) => {
                is_unbounded(parts, *precision, potentials)?
            }
            (Verdict::No, Proof::Word { input, cap: None, precision }) => {
                let whole = Part { input: input.clone(), output: Vec::new(), pump: false };
                is_unbounded(&[whole], *precision, &[])?;
            }
            (_, other) => self.note_unchecked(other)?,
        }
        match (claim.least.and_then(Within::tighter), proofs.get(1)) {
            (None, _) => Ok(()),
            (Some(tighter), Some(Proof::Word { input, cap: Some(cap), .. }))
                if tighter == Within::Counter(*cap) =>
            {
                let mut set = self.capped(oca, *cap, &start, None)?;
                for letter in word(&oca.symbols, input)? {
                    set = self.capped(oca, *cap, &set, Some(Symbol(letter)))?;
                }
                require(!accepts(&set), Rule::SmallerBoundServes)
            }
            (Some(_), other) => self.note_unchecked(other.ok_or(Rule::WrongKind)?),
        }
    }

    fn capped_clauses(&mut self, oca: &Oca, cap: u64, clauses: &[Vec<(u32, u64)>]) -> Checked {
        let clauses = clauses.iter().map(|clause| configurations(clause).collect_vec()).collect_vec();
        let start = self.capped(oca, cap, &starts(oca), None)?;
        let holds_at_the_start = |clause: &Vec<_>| clause.iter().any(|member| start.contains(member));
        require(clauses.iter().all(holds_at_the_start), Rule::FalseAtTheStart)?;
        let is_final = |&(state, counter): &(State, u64)| oca.is_final(state, counter == 0);
        require(clauses.iter().any(|clause| clause.iter().all(is_final)), Rule::NotAccepting)?;
        oca.symbols.letters().try_for_each(|letter| {
            self.keeps(&clauses, &clauses, |checker, &member| {
                checker.capped(oca, cap, &Set::from_iter([member]), Some(letter))
            })
        })
    }
}
