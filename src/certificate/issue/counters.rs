//! The proofs about one-counter and Parikh automata.

use itertools::Itertools;
use resync_encodings::{Encoding, Walk};

use super::{Issuer, STEPS_FOR_A_PRECISION, STEPS_FOR_AN_EXTRA, excuse, heights, parts_of, precisions};
use crate::answer::{Verdict, Witness};
use crate::budget::{Meter, Stop};
use crate::certificate::check::counting::misses_zero;
use crate::certificate::check::family::Runs;
use crate::certificate::check::forms::sorted_automaton;
use crate::certificate::check::{Checked, weighted};
use crate::certificate::{Claim, Part, Precision, Proof, Question, Repeat};
use crate::counter::boundedness::all_words;
use crate::counter::capped::Capped;
use crate::counter::coarse::Coarse;
use crate::counter::parikh::{accepting_run, offending_cycles};
use crate::machine::counter::{Oca, Parikh};
use crate::machine::origin::OriginGraph;
use crate::machine::{Body, Machine};
use crate::oneway::inclusion::unmatched_run;
use crate::oneway::invariant::invariant;

impl Issuer<'_> {
    pub(super) fn counters(&mut self, claim: &Claim, machine: &Machine) -> Checked<Vec<Proof>> {
        match &machine.body {
            Body::Oca(oca) => self.boundedness(&sorted_automaton(oca)?),
            Body::Parikh(parikh) => {
                let parikh = Parikh { automaton: sorted_automaton(&parikh.automaton)?, ..parikh.clone() };
                Ok(vec![self.parikh(&parikh, claim)?])
            }
            _ => Err(Stop::Unconfirmed.into()),
        }
    }

    fn boundedness(&mut self, oca: &Oca) -> Checked<Vec<Proof>> {
        let parts = match &self.answer.witness {
            Some(Witness::Family(family)) => parts_of(family),
            Some(Witness::Word(word)) => {
                vec![Part { input: word.letters().cloned().collect(), output: Vec::new(), pump: false }]
            }
            _ => return self.bound(oca),
        };
        let levels = std::iter::successors(Some(Coarse::first(oca)), |coarse| Some(coarse.finer()))
            .take(u64::BITS as usize);
        let levels = levels
            .map(|coarse| Precision { threshold: coarse.threshold as u64, modulus: coarse.modulus as u64 });
        let attempt = |precision, meter: &mut Meter| {
            let runs = Runs::of_oca(oca, &parts, precision, meter)?;
            let potentials = heights(&runs, meter)?;
            Ok(runs.are_unbounded(&potentials, precision, meter)?.then_some((precision, potentials)))
        };
        let (precision, potentials) = self.refining(levels, u64::MAX, attempt)?.ok_or(Stop::Size)?;
        Ok(vec![match parts.as_slice() {
            [Part { input, pump: false, .. }] => Proof::Word { input: input.clone(), cap: None, precision },
            _ => Proof::Family { parts, precision, potentials },
        }])
    }

    fn bound(&mut self, oca: &Oca) -> Checked<Vec<Proof>> {
        let (cap, meter) =
            (self.answer.bound.or(self.answer.bound_at_most).ok_or(Stop::Unconfirmed)?, &mut self.meter);
        let (words, mut follower) = (all_words(oca, meter)?, Capped::new(oca, cap));
        let found = invariant(&words, &mut follower, meter)?;
        // The entry at the sink goes, and so does each entry's first arc, which leads there.
        let kept = found.entries.iter().positions(|entry| entry.state != words.machine.sink).collect_vec();
        let set = |&index: &usize| {
            let entry = &found.entries[index];
            let members = entry
                .set
                .iter()
                .map(|&number| follower.configuration(number))
                .map(|(state, counter)| (state.0, counter));
            (
                members.collect(),
                entry.next[1..]
                    .iter()
                    .map(|&next| kept.partition_point(|&own| own < next as usize) as u32)
                    .collect(),
            )
        };
        let mut proofs = vec![Proof::Capped { cap, sets: kept.iter().map(set).collect() }];
        if let Some(cap) = self.answer.bound.and_then(|cap| cap.checked_sub(1)) {
            let run = unmatched_run(&words, Capped::new(oca, cap), meter)
                .and_then(|run| run.ok_or(Stop::Unconfirmed));
            let word = |run| Proof::Word {
                input: oca.symbols.spell(&OriginGraph::of_run(run).input),
                cap: Some(cap),
                precision: Precision { threshold: cap, modulus: 1 },
            };
            proofs.push(run.map_or_else(|stop| excuse(stop.into()), word));
        }
        Ok(proofs)
    }

    fn parikh(&mut self, parikh: &Parikh, claim: &Claim) -> Checked<Proof> {
        let automaton = &parikh.automaton;
        Ok(match (claim.question, claim.verdict) {
            (Question::Nonempty, Verdict::Yes) => {
                let walk = accepting_run(parikh, &mut self.meter)?.ok_or(Stop::Unconfirmed)?;
                let (linear, periods) = membership(parikh, &walk).ok_or(Stop::Unconfirmed)?;
                Proof::Run { run: pieces(parikh, &walk.0), linear, periods }
            }
            (Question::Nonempty, _) => {
                let arcs = weighted(parikh);
                let steps = automaton
                    .rules
                    .iter()
                    .flat_map(|rule| &rule.label)
                    .map(|add| add.unsigned_abs())
                    .unique()
                    .collect();
                let attempt = |precision, meter: &mut Meter| {
                    Ok(misses_zero(&arcs, parikh.counters, precision, meter)?.then_some(precision))
                };
                let fuel = if parikh.counters > 1 { STEPS_FOR_A_PRECISION } else { STEPS_FOR_AN_EXTRA };
                let found = self.refining(precisions(steps), fuel, attempt)?;
                found.map_or_else(
                    || self.resting_on_solver("that no run has an accepted sum", Encoding::Lazy),
                    Proof::Empty,
                )
            }
            (_, Verdict::No) => cycles(parikh, &mut self.meter)?,
            _ => self.resting_on_solver("that no cycles offend regularity", Encoding::Lazy),
        })
    }
}

/// A network's first arcs are the rules.
fn pieces(parikh: &Parikh, pieces: &[resync_encodings::Repeat]) -> Vec<Repeat> {
    let rules =
        |arcs: &[usize]| arcs.iter().copied().filter(|&arc| arc < parikh.automaton.rules.len()).collect_vec();
    pieces
        .iter()
        .map(|piece| (rules(&piece.arcs), piece.times.unsigned_abs()))
        .filter(|piece| !piece.0.is_empty())
        .collect()
}

pub fn cycles(parikh: &Parikh, meter: &mut Meter) -> Result<Proof, Stop> {
    let found = offending_cycles(parikh, meter)?.ok_or(Stop::Unconfirmed)?;
    let [run, pumped, tipping] = [&found.run.0, &found.pumped, &found.tipping].map(|own| pieces(parikh, own));
    Ok(Proof::Cycles { run, pumped, tipping })
}

/// The linear set that `walk` ends in, and how often it takes each period. In the network, each set has an
/// arc for its base, one for each period and one out; they follow those of the automaton.
fn membership(parikh: &Parikh, walk: &Walk) -> Option<(usize, Vec<u128>)> {
    let automaton = &parikh.automaton;
    let times =
        |arc: usize| walk.uses().filter(|used| used.0 == arc).map(|used| used.1.unsigned_abs()).sum::<u128>();
    let mut base = automaton.rules.len() + automaton.finals.len() + automaton.initial.len();
    parikh.accepting_set().iter().enumerate().find_map(|(number, linear)| {
        let periods = (base + 1..=base + linear.periods.len()).map(times).collect();
        let is_taken = times(base) > 0;
        base += linear.periods.len() + 2;
        is_taken.then_some((number, periods))
    })
}
