//! The proofs about one-counter and Parikh automata.

use itertools::Itertools;
use resync_checker::counters::family::Runs;
use resync_checker::counters::parikh::weighted;
use resync_checker::counters::precision::misses_zero;
use resync_checker::flaw::Checked;
use resync_checker::format::{Part, Precision, Proof, Repeat};
use resync_checker::numbering::sorted_automaton;
use resync_checker::rules::Rule;
use resync_encodings::{Encoding, Walk};
use resync_engine::context::Context;
use resync_engine::counter::boundedness::{Boundedness, all_words};
use resync_engine::counter::capped::Capped;
use resync_engine::counter::parikh::{accepting_run, offending_cycles};
use resync_engine::outcome::Outcome;
use resync_engine::search::inclusion::unmatched_run;
use resync_engine::search::invariant::invariant;
use resync_engine::search::lookahead::Indexed;
use resync_engine::search::system::clauses;
use resync_engine::tuning::{STEPS_FOR_A_PRECISION, STEPS_FOR_AN_EXTRA};
use resync_machines::kinds::counter::{Oca, Parikh};
use resync_machines::kinds::intersection::Intersection;
use resync_machines::{Body, OriginGraph, Stop};

use super::{Issuer, potentials, unproved};

impl Issuer<'_> {
    pub(super) fn boundedness(&mut self, boundedness: &Boundedness) -> Checked<Vec<Proof>> {
        let Body::Oca(given) = &self.machines[0].body else { return Err(Rule::WrongKind.into()) };
        let oca = &sorted_automaton(given)?;
        let part = |letters, pump| Part { input: given.symbols.spell(letters), output: Vec::new(), pump };
        let parts = match boundedness {
            &Boundedness::Bounded { cap, is_least } => return self.bound(oca, cap, is_least),
            Boundedness::Rejects(word) => vec![part(word, false)],
            Boundedness::Unbounded(family) => {
                family.pieces.iter().map(|piece| part(&piece.items, piece.is_pumped)).collect()
            }
        };
        let mut heights = Vec::new();
        let holds = &mut |precision, context: &mut Context| {
            let runs = Runs::of_oca(oca, &parts, precision, context)?;
            heights = potentials(&runs, context)?;
            runs.are_unbounded(&heights, precision, context)
        };
        let changes = oca.rules.iter().map(|rule| rule.label.add).collect_vec();
        let precision = self.refining(&changes, u64::MAX, holds)?.ok_or(Stop::Overflow)?;
        Ok(vec![match parts.as_slice() {
            [Part { input, pump: false, .. }] => Proof::Word { input: input.clone(), cap: None, precision },
            _ => Proof::Family { parts, precision, potentials: heights },
        }])
    }

    fn bound(&mut self, oca: &Oca, cap: u64, is_least: bool) -> Checked<Vec<Proof>> {
        let meter = &mut self.context;
        let words = all_words(oca, meter)?;
        let mut proofs = vec![within_cap(&words, Capped::new(oca, cap), cap, meter)?];
        if let Some(cap) = cap.checked_sub(1).filter(|_| is_least) {
            let run =
                unmatched_run(&words, Capped::new(oca, cap), meter).and_then(|run| run.ok_or(Stop::Fault));
            let word = |run| Proof::Word {
                input: oca.symbols.spell(&OriginGraph::of_run(run).input),
                cap: Some(cap),
                precision: Precision { threshold: cap, modulus: 1 },
            };
            proofs.push(run.map_or_else(|stop| unproved(stop.into()), word));
        }
        Ok(proofs)
    }

    /// The rules have other numbers in the checker's form, so a run is looked for again.
    pub(super) fn parikh(&mut self, outcome: &Outcome) -> Checked<Proof> {
        let Body::Parikh(given) = &self.machines[0].body else { return Err(Rule::WrongKind.into()) };
        let parikh = &Parikh { automaton: sorted_automaton(&given.automaton)?, ..given.clone() };
        Ok(match outcome {
            Outcome::Nonempty(Some(_)) => {
                let walk = accepting_run(parikh, &mut self.context)?.ok_or(Stop::Fault)?;
                let (linear, periods) = membership(parikh, &walk).ok_or(Stop::Fault)?;
                Proof::Run { run: pieces(parikh, &walk.0), linear, periods }
            }
            Outcome::Nonempty(None) => self.emptiness(parikh)?,
            Outcome::Irregular(_) => cycles(parikh, &mut self.context)?,
            _ => self.resting_on_solver("that no cycles offend regularity", Encoding::Lazy),
        })
    }

    fn emptiness(&mut self, parikh: &Parikh) -> Checked<Proof> {
        let arcs = weighted(parikh);
        let changes = parikh.automaton.rules.iter().flat_map(|rule| &rule.label).copied().collect_vec();
        let holds =
            &mut |precision, context: &mut Context| misses_zero(&arcs, parikh.counters, precision, context);
        let slice = if parikh.counters > 1 { STEPS_FOR_A_PRECISION } else { STEPS_FOR_AN_EXTRA };
        match self.refining(&changes, slice, holds)? {
            Some(precision) => Ok(Proof::Empty(precision)),
            None => self.empty_intersection(&Intersection::as_empty_as(parikh), &[], STEPS_FOR_AN_EXTRA),
        }
    }
}

/// The solver's invariant if the chosen encoding finds one, or else that of the antichain search.
fn within_cap(words: &Indexed, mut follower: Capped, cap: u64, context: &mut Context) -> Result<Proof, Stop> {
    let solved = clauses(words, &mut follower, context)?;
    let members = |set: &[u64], follower: &Capped| {
        let configurations = set.iter().map(|&number| follower.configuration(number));
        configurations.map(|(state, counter)| (state.0, counter)).collect()
    };
    if let Some(solved) = solved {
        let at_the_start = &solved[words.machine.initial[0].index()];
        let clauses = at_the_start.iter().map(|clause| members(clause, &follower)).collect();
        return Ok(Proof::CappedClauses { cap, clauses });
    }
    let found = invariant(words, &mut follower, context)?;
    // The entry at the sink goes, and so does each entry's first arc, which leads there.
    let kept = found.entries.iter().positions(|entry| entry.state != words.machine.sink).collect_vec();
    let set = |&index: &usize| {
        let entry = &found.entries[index];
        let next =
            entry.next[1..].iter().map(|&next| kept.partition_point(|&other| other < next as usize) as u32);
        (members(&entry.set, &follower), next.collect())
    };
    Ok(Proof::Capped { cap, sets: kept.iter().map(set).collect() })
}

/// A network's first arcs are the rules.
fn pieces(parikh: &Parikh, pieces: &[resync_encodings::Repeat]) -> Vec<Repeat> {
    let rules =
        |arcs: &[usize]| arcs.iter().copied().filter(|&arc| arc < parikh.automaton.rules.len()).collect_vec();
    let repeats = pieces.iter().map(|piece| (rules(&piece.arcs), piece.times.unsigned_abs()));
    repeats.filter(|piece| !piece.0.is_empty()).collect()
}

pub fn cycles(parikh: &Parikh, context: &mut Context) -> Result<Proof, Stop> {
    let found = offending_cycles(parikh, context)?.ok_or(Stop::Fault)?;
    let [run, pumped, tipping] =
        [&found.run.0, &found.pumped, &found.tipping].map(|repeats| pieces(parikh, repeats));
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
