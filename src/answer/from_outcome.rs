//! From an outcome to the answer, in which symbols and states go by their names.

use std::sync::Arc;

use itertools::Itertools;
use resync_encodings::{Irregularity, Repeat, Walk};
use resync_engine::counter::boundedness::Boundedness;
use resync_engine::counter::intersection::Intersected;
use resync_engine::oneway::drifting::graph_of;
use resync_engine::outcome::{Compared, Finding, Outcome, Refutation, Unknown};
use resync_engine::search::pumping::Piece;
use resync_engine::strategy::decision::{Counterexample, Drift};
use resync_engine::strategy::synthesis::Bounds;
use resync_machines::alphabet::labels::Labels;
use resync_machines::kinds::counter::{Oca, Parikh, total};
use resync_machines::{Body, Measure, Side, Stop, Symbol, Symbols, Verdict};

use super::{
    Answer, Cycle, Cycles, Family, FamilyPart, Mismatch, Outputs, Reason, Stats, Stretch, Weights, Witness,
    Word, Words,
};
use crate::machine::Machine;

impl Answer {
    /// `first` is the first machine of the question. A machine that `outcome` has built moves to the answer.
    pub(crate) fn of(mut outcome: Outcome, first: &Machine, stats: Stats) -> Answer {
        let built = match &mut outcome {
            Outcome::Compared(Compared { finding: Finding::Synthesized(synthesis), .. }) => {
                synthesis.exact.take()
            }
            Outcome::Regular(nfa @ Some(Ok(_))) => nfa.take().and_then(Result::ok).map(Body::Parikh),
            _ => None,
        };
        let outcome = Arc::new(outcome);
        let mut answer = Answer {
            verdict: Verdict::Yes,
            reason: None,
            cause: None,
            witness: None,
            fresh_symbols: Vec::new(),
            delay: None,
            delay_at_most: None,
            lag: None,
            lag_at_most: None,
            traversal: None,
            resynchronizer: None,
            bound: None,
            bound_at_most: None,
            nfa: None,
            nfa_missing: None,
            stats,
            outcome: Arc::clone(&outcome),
        };
        match answer.fill(&outcome, first, built.map(Machine::of)) {
            Ok(()) => answer,
            Err(stop) => {
                let unknown = Unknown { cause: stop.cause(), reason: format!("{stop} in the witness") };
                Answer::of(Outcome::Unknown(unknown), first, answer.stats)
            }
        }
    }

    fn fill(&mut self, outcome: &Outcome, first: &Machine, built: Option<Machine>) -> Result<(), Stop> {
        match (outcome, &first.0.body) {
            (Outcome::Unknown(Unknown { cause, reason }), _) => {
                (self.verdict, self.cause) = (Verdict::Unknown, Some(*cause));
                self.reason = Some(Reason::Unknown(reason.clone()));
            }
            (Outcome::Compared(compared), _) => self.compared(compared, built, first.0.labels),
            (Outcome::Intersected(Intersected::Accepts(found)), Body::Intersection(intersection)) => {
                let names = intersection.counters.iter().map(|name| name.to_string());
                let values = names.zip(found.values.iter().copied()).collect();
                let words = Words { words: found.words.clone(), runs: found.runs.clone(), values };
                self.witness = Some(Witness::Words(words));
            }
            (Outcome::Nonempty(None) | Outcome::Intersected(Intersected::Empty(_)), _) => {
                self.no(Reason::Empty, None)
            }
            (Outcome::Nonempty(Some(walk)), Body::Parikh(parikh)) => {
                self.witness = Some(Witness::Word(word_of(parikh, walk)?))
            }
            (Outcome::Regular(missing), _) => {
                self.nfa = built;
                self.nfa_missing =
                    missing.as_ref().and_then(|nfa| nfa.as_ref().err()).map(|stop| stop.summary());
            }
            (Outcome::Irregular(found), Body::Parikh(parikh)) => {
                self.no(Reason::NotRegular, Some(Witness::Cycles(cycles_of(parikh, found)?)));
            }
            (Outcome::Bounded(boundedness), Body::Oca(oca)) => self.bounded(boundedness, oca),
            _ => return Err(Stop::Fault),
        }
        Ok(())
    }

    fn no(&mut self, reason: Reason, witness: Option<Witness>) {
        (self.verdict, self.reason, self.witness) = (Verdict::No, Some(reason), witness);
    }

    fn compared(
        &mut self,
        Compared { finding, symbols, universe, .. }: &Compared,
        exact: Option<Machine>,
        labels: Option<Labels>,
    ) {
        match finding {
            Finding::Contained(_) => {}
            Finding::Synthesized(synthesis) => {
                synthesis.bounds.iter().for_each(|bounds| self.state_bound(bounds));
                self.resynchronizer = exact.or_else(|| self.bound_as_resynchronizer());
            }
            Finding::Refuted(refutation) => {
                let reason = match refutation.counterexample {
                    Counterexample { weights: Some(_), .. } => Reason::Weight,
                    Counterexample { nearest: Some(_), .. } => Reason::Origin,
                    _ => Reason::Pair,
                };
                self.no(reason, Some(Witness::Mismatch(mismatch_of(refutation, symbols, labels))));
            }
            Finding::Unbounded(drift) => {
                self.no(Reason::Unbounded, Some(Witness::Family(Family::of(drift, symbols))))
            }
        }
        let shown = self.witness.iter().flat_map(Witness::symbols);
        self.fresh_symbols = universe.fresh_among(shown);
    }

    fn state_bound(&mut self, bounds: &Bounds) {
        *match (bounds.measure, bounds.is_least()) {
            (Measure::Delay, true) => &mut self.delay,
            (Measure::Delay, false) => &mut self.delay_at_most,
            (Measure::Lag, true) => &mut self.lag,
            (Measure::Lag, false) => &mut self.lag_at_most,
            (Measure::Traversal, _) => &mut self.traversal,
        } = Some(bounds.upper);
    }

    /// The bounds of a synthesis, if it has them.
    pub(crate) fn bounds(&self) -> Option<&Bounds> {
        match &*self.outcome {
            Outcome::Compared(Compared { finding: Finding::Synthesized(synthesis), .. }) => {
                synthesis.bounds.as_ref()
            }
            _ => None,
        }
    }

    pub(crate) fn bound_as_resynchronizer(&self) -> Option<Machine> {
        self.bounds().map(|bounds| Machine::of(Body::Bound(bounds.measure, bounds.upper)))
    }

    fn bounded(&mut self, boundedness: &Boundedness, oca: &Oca) {
        match boundedness {
            &Boundedness::Bounded { cap, is_least: true } => self.bound = Some(cap),
            &Boundedness::Bounded { cap, is_least: false } => self.bound_at_most = Some(cap),
            Boundedness::Rejects(word) => {
                let word = Word::new([Stretch { input: oca.symbols.spell(word), times: 1 }], None);
                self.no(Reason::NotUniversal, Some(Witness::Word(word)));
            }
            Boundedness::Unbounded(family) => {
                let family =
                    Family::new(None, inputs_of(&family.pieces, &oca.symbols), "counter", family.needs);
                self.no(Reason::Unbounded, Some(Witness::Family(family)));
            }
        }
    }
}

fn mismatch_of(
    Refutation { side, counterexample, measure, other, .. }: &Refutation,
    symbols: &Symbols,
    labels: Option<Labels>,
) -> Mismatch {
    let (input, output) =
        (symbols.spell(&counterexample.graph.input), symbols.spell(&counterexample.graph.output));
    Mismatch {
        side: *side,
        input_text: labels.map(|labels| labels.text(&input)),
        output_text: labels.map(|labels| labels.text(&output)),
        input,
        output,
        weights: counterexample.weights.map(|amounts| Weights::of(*side, amounts)),
        origins: counterexample.graph.origins.clone(),
        other: Outputs::new(other, symbols, labels),
        needs: measure.and(counterexample.nearest.as_ref()).map(|run| run.distance),
    }
}

impl Family {
    pub(crate) fn of(drift: &Drift, symbols: &Symbols) -> Family {
        let (parts, measure, needs) = match drift {
            Drift::Lag(family) => {
                let parts = family
                    .pieces
                    .iter()
                    .map(|piece| FamilyPart::of(&graph_of(&piece.items), piece.is_pumped, symbols));
                let parts = parts.filter(|part| !part.input.is_empty() || part.output != Some(Vec::new()));
                (parts.collect(), Measure::Lag, family.needs)
            }
            Drift::Traversal(family) => {
                (inputs_of(&family.pieces, symbols), Measure::Traversal, family.needs)
            }
        };
        Family::new(Some(Side::Left), parts, measure.name(), needs)
    }
}

fn inputs_of(pieces: &[Piece<Symbol>], symbols: &Symbols) -> Vec<FamilyPart> {
    let part = |piece: &Piece<Symbol>| FamilyPart {
        input: symbols.spell(&piece.items),
        output: None,
        pump: piece.is_pumped,
    };
    pieces.iter().map(part).collect()
}

fn cycles_of(parikh: &Parikh, found: &Irregularity) -> Result<Cycles, Stop> {
    let cycle = |Repeat { arcs, times }: &Repeat| {
        let state = parikh.automaton.state_name(parikh.automaton.rules[arcs[0]].from).to_owned();
        let weight = sum_of(parikh, arcs.iter().map(|&arc| (arc, 1)))?;
        Ok::<_, Stop>(Cycle { state, input: letters_of(parikh, arcs), weight, times: times.unsigned_abs() })
    };
    let (cycles, tipping) =
        (found.pumped.iter().map(cycle).try_collect()?, found.tipping.iter().map(cycle).try_collect()?);
    Ok(Cycles { run: word_of(parikh, &found.run)?, cycles, tipping })
}

/// The arcs of a network beyond the rules read nothing and count for nothing.
fn letters_of(parikh: &Parikh, arcs: &[usize]) -> Vec<String> {
    let letters = arcs.iter().filter_map(|&arc| parikh.automaton.rules.get(arc)).map(|rule| rule.read);
    parikh.automaton.symbols.spell(&letters.filter(|letter| letter.is_letter()).collect_vec())
}

pub fn sum_of(parikh: &Parikh, uses: impl Iterator<Item = (usize, i128)>) -> Result<Vec<i128>, Stop> {
    let terms =
        uses.filter_map(|(arc, times)| Some((&parikh.automaton.rules.get(arc)?.label, times.unsigned_abs())));
    total(terms, parikh.counters).ok_or(Stop::Overflow)
}

fn word_of(parikh: &Parikh, walk: &Walk) -> Result<Word, Stop> {
    let stretches = walk
        .0
        .iter()
        .map(|piece| Stretch { input: letters_of(parikh, &piece.arcs), times: piece.times.unsigned_abs() });
    Ok(Word::new(stretches, Some(sum_of(parikh, walk.uses())?)))
}
