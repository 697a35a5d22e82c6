//! The proofs about automata with counters, and the arguments on counters that proofs about transducers borrow.

pub mod family;
pub mod flows;
pub mod linear;
mod oca;
pub mod parikh;
pub mod precision;

use resync_machines::kinds::counter::Parikh;
use resync_machines::kinds::intersection::{self, Intersection};
use resync_machines::{Body, Machine, Verdict};

use crate::counters::flows::Flows;
use crate::counters::linear::refutes;
use crate::flaw::{Checked, item, require};
use crate::format::{Claim, Proof, Question};
use crate::numbering::sorted_automaton;
use crate::rules::Rule;
use crate::verification::Checker;

impl Checker<'_, '_> {
    pub(crate) fn counters(&mut self, claim: &Claim, proofs: &[Proof], machine: &Machine) -> Checked {
        match (claim.question, &machine.body) {
            (Question::Bounded, Body::Oca(oca)) => self.boundedness(&sorted_automaton(oca)?, claim, proofs),
            (Question::Nonempty | Question::Regular, Body::Parikh(parikh)) if claim.least.is_none() => {
                let sorted = Parikh { automaton: sorted_automaton(&parikh.automaton)?, ..parikh.clone() };
                self.parikh(&sorted, claim.question, claim.verdict, item(proofs, 0)?)
            }
            (Question::Nonempty, Body::Intersection(intersection)) if claim.least.is_none() => {
                self.intersection(intersection, claim.verdict, item(proofs, 0)?)
            }
            _ => Err(Rule::WrongKind.into()),
        }
    }

    fn intersection(&mut self, intersection: &Intersection, verdict: Verdict, proof: &Proof) -> Checked {
        match (verdict, proof) {
            (Verdict::Yes, Proof::Runs { words, runs, values }) => {
                let witness =
                    intersection::Runs { words: words.clone(), runs: runs.clone(), values: values.clone() };
                require(intersection.accepts(&witness, self.meter)?, Rule::RejectedRuns)
            }
            (Verdict::No, Proof::Flows { products, tautologies, lemmas }) => {
                let mut flows = Flows::new(intersection, products, self.meter)?;
                tautologies.iter().try_for_each(|tautology| flows.add(tautology, self.meter))?;
                refutes(lemmas, &flows.formulas, intersection.counters.len(), self.meter)
            }
            _ => self.note_unchecked(proof),
        }
    }
}
