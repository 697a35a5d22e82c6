//! Which proofs a claim about two transducers needs.

use itertools::Itertools;
use resync_machines::kinds::flags::Flag;
use resync_machines::{Body, Class, Machine, Side, Verdict};

use crate::alphabet::listed_letters;
use crate::counters::parikh::as_parikh;
use crate::flaw::{Checked, item, require};
use crate::format::{Alignment, Claim, Clauses, Invariant, Proof, Question, Within};
use crate::rules::Rule;
use crate::transducers::pair::Pair;
use crate::verification::{Checker, Partitioner};

/// The bound of a claim of containment, if it has no resynchronizer but a bound.
fn within_of(claim: &Claim, machines: &[&Machine]) -> Option<Within> {
    let (Question::Subset(within) | Question::Equiv(within)) = claim.question else { return None };
    match machines.get(2).map(|given| &given.body) {
        None => Some(within),
        Some(&Body::Bound(measure, bound)) => Some(Within::bound(measure, bound)),
        Some(_) => None,
    }
}

/// Does a containment with flags as letters imply one with flags obeyed? Both machines must obey them alike, and no
/// letter may be mistaken for one.
fn may_keep_flags(machines: &[&Machine]) -> bool {
    machines.iter().filter_map(|machine| machine.flagged()?.convention).all_equal()
        && listed_letters(machines).all(|name| Flag::parse(name).is_none())
        && machines.iter().all(|machine| !machine.is_two_way())
}

impl Checker<'_, '_> {
    pub(crate) fn comparison(
        &mut self,
        claim: &Claim,
        proofs: &[Proof],
        machines: &[&Machine],
        partitioner: Partitioner,
    ) -> Checked {
        let (first, is_yes) = (item(proofs, 0)?, claim.verdict == Verdict::Yes);
        let counterexample = match first {
            Proof::Graph(graph) if !is_yes => Some(graph),
            _ => None,
        };
        // As letters, flags would change a lag or a resynchronizer.
        let is_by_delay = |within: Within| {
            matches!(within, Within::Any | Within::Delay(_) | Within::Traversal(0))
                || within.slack().is_some()
        };
        require(
            claim.kept_flags.is_empty()
                || counterexample.is_some()
                || may_keep_flags(machines) && within_of(claim, machines).is_some_and(is_by_delay),
            Rule::FlagsAsLetters,
        )?;
        let mut claim = claim.clone();
        if claim.partition.is_none() {
            claim.partition = partitioner(machines, &claim, counterexample, self.meter)?;
        }
        let pair = &Pair::new(machines, &claim, counterexample, self.meter)?;
        let (within, sides) = match claim.question {
            Question::Subset(Within::Best(_)) => return Err(Rule::WrongKind.into()),
            Question::Subset(within) => (pair.resolved(within)?, 1),
            Question::Equiv(within) => (pair.resolved(within)?, 2),
            Question::Synth(class) => return self.synthesis(pair, class, &claim, proofs),
            _ => return Err(Rule::WrongKind.into()),
        };
        require(claim.least.is_none(), Rule::NeedlessLeastBound)?;
        match first {
            _ if is_yes => Side::BOTH[..sides]
                .iter()
                .try_for_each(|&side| self.containment(pair, side, within, item(proofs, side as usize)?)),
            Proof::Graph(graph) if graph.side < sides => match within.slack() {
                Some(slack) => self.heavier(pair, graph, within, slack),
                None => self.mismatch(pair, graph, within),
            },
            _ => self.note_unchecked(first),
        }
    }

    fn synthesis(&mut self, pair: &Pair, class: Class, claim: &Claim, proofs: &[Proof]) -> Checked {
        let first = item(proofs, 0)?;
        pair.resolved(Within::Any)?;
        // Does a proof of containment show that the class has a resynchronizer?
        let is_in_class = match first {
            &Proof::Invariant(Invariant { alignment, .. }) | &Proof::Clauses(Clauses { alignment, .. }) => {
                alignment != Alignment::Output
            }
            Proof::Crossings { near: None, .. } => class == Class::Parikh,
            Proof::Traces(invariant) => invariant.bound == 0 && class != Class::Rational,
            Proof::Exploration(_)
            | Proof::Crossings { .. }
            | Proof::Displaced { .. }
            | Proof::Interleaving { .. }
            | Proof::Jumps => class != Class::Rational,
            _ => true,
        };
        match (claim.verdict, first) {
            (Verdict::Yes, _) => {
                require(is_in_class, Rule::WrongKind)?;
                self.containment(pair, Side::Left, claim.least.unwrap_or(Within::Any), first)?
            }
            (_, Proof::Graph(graph)) if graph.side == 0 => self.mismatch(pair, graph, Within::Any)?,
            (_, Proof::Family { parts, precision, potentials })
                if pair.is_one_way() && class != Class::Parikh =>
            {
                let is_enough = class == Class::Rational
                    || pair.machines[0].is_real_time(self.meter)?
                        && pair.machines[1].is_real_time(self.meter)?;
                require(is_enough, Rule::NotRealTime)?;
                self.drifting_family(pair, parts, *precision, potentials)?;
            }
            (_, &Proof::Crossings { precision, .. }) if class == Class::Regular => {
                // The right machine has one graph for each pair, and cycles of both signs carry it away.
                let [left, right] = self.agreeing(pair, Side::Left, precision)?;
                require(right.is_unambiguous(self.meter)?, Rule::AmbiguousTransducer)?;
                let product = as_parikh(&left.marked_product(&right, false, self.meter)?);
                self.parikh(&product, Question::Regular, Verdict::No, item(proofs, 1)?)?;
            }
            _ => self.note_unchecked(first)?,
        }
        match (claim.least.and_then(Within::tighter), proofs.get(1)) {
            (None, _) => Ok(()),
            (Some(tighter), Some(Proof::Graph(graph))) if graph.side == 0 => {
                self.mismatch(pair, graph, tighter)
            }
            (Some(_), other) => self.note_unchecked(other.ok_or(Rule::WrongKind)?),
        }
    }
}
