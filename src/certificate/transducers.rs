//! The proofs about pairs of transducers.

use std::iter;

use resync_checker::counters::family::Runs;
use resync_checker::flaw::Checked;
use resync_checker::format::{Graph, Part, Proof, Question, Within};
use resync_checker::transducers::pair::Pair;
use resync_checker::verification::Checker;
use resync_encodings::Encoding;
use resync_engine::comparison::sampling::are_few;
use resync_engine::context::Context;
use resync_engine::outcome::{Compared, Finding, Refutation};
use resync_engine::regular::reduction::one_bounded;
use resync_engine::regular::sources::{Boundedness, OwnLetters, boundedness};
use resync_engine::regular::traversal::explicit;
use resync_engine::replay::traversal::Widths;
use resync_engine::strategy::decision::{Drift, Method};
use resync_engine::tuning::STEPS_FOR_AN_EXTRA;
use resync_engine::universe::{FEWEST, are_small, enough_within_delay};
use resync_machines::kinds::regular::Regular;
use resync_machines::{Machine, OriginGraph, Side, Stop, Symbols};

use super::partition::partition;
use super::{Issuer, invariants, potentials, unchecked, unproved};
use crate::answer::{Family, FamilyPart};

/// With more, the queues of unknown symbols are too many to list.
const MOST_FRESH_SYMBOLS: usize = 8;

/// Large sets of characters are never spelled out for a certificate that needs no containment.
pub(super) fn fewest_if_large(machines: &[&Machine]) -> Option<usize> {
    let tables = machines.iter().filter_map(|machine| Some(&machine.as_written().ok()?.parts.symbols));
    (!are_small(tables)).then_some(FEWEST)
}

/// How many letters of each finite class the checker is to take; `None` for all.
pub(super) fn representatives(
    Compared { finding, universe, sample, .. }: &Compared,
    machines: &[&Machine],
) -> Option<usize> {
    let methods = match finding {
        Finding::Refuted(_) => return fewest_if_large(machines),
        Finding::Contained(methods) => methods.as_slice(),
        Finding::Synthesized(synthesis) => std::slice::from_ref(&synthesis.method),
        Finding::Unbounded(_) => &[],
    };
    let taken = sample.finite.filter(|_| !universe.sampled.is_empty())?;
    // The checker does not know that a few letters are enough wherever the containing machine is functional.
    let mut needed = iter::zip(Side::BOTH, methods).filter_map(|(side, method)| {
        let copied = universe.dependence[side.other() as usize];
        copied.finite.then(|| method.enough_representatives(copied, true))
    });
    needed
        .try_fold(taken, |most, count| Some(most.max(count?)))
        .or((!are_few(&universe.sampled)).then_some(taken))
}

impl<'a> Issuer<'a> {
    pub(super) fn comparison(
        &mut self,
        Compared { finding, symbols, universe, .. }: &Compared,
    ) -> Checked<Vec<Proof>> {
        self.claim.fresh_symbols = universe.fresh.len().max(FEWEST);
        if !matches!(finding, Finding::Refuted(_)) {
            self.claim.partition = partition(&self.machines, &self.claim, None, &mut self.context)?;
        }
        match finding {
            Finding::Contained(methods) => self.containments(methods),
            Finding::Synthesized(synthesis) => {
                let mut proofs = self.containments(&[synthesis.method])?;
                // The graph that needs the least bound refutes the next one.
                let least = synthesis.bounds.as_ref().filter(|bounds| bounds.is_least());
                let witness = least.and_then(|least| least.lower.witness.as_ref());
                proofs.extend(witness.map(|graph| Proof::Graph(spelled(Side::Left, graph, false, symbols))));
                Ok(proofs)
            }
            Finding::Refuted(Refutation { side, counterexample, .. }) => {
                let graph = spelled(*side, &counterexample.graph, counterexample.lacks_pair(), symbols);
                // If time runs out, the counterexample is kept, and `verify` finds the partition.
                let found = partition(&self.machines, &self.claim, Some(&graph), &mut self.context);
                self.claim.partition = found.unwrap_or_default();
                Ok(vec![Proof::Graph(graph)])
            }
            Finding::Unbounded(drift @ Drift::Lag(_)) => Ok(vec![self.family(Family::of(drift, symbols))?]),
            Finding::Unbounded(Drift::Traversal(_)) => self.crossing_family(),
        }
    }

    pub(super) fn pair(&mut self) -> Checked<Pair<'a>> {
        Pair::new(&self.machines, &self.claim, None, &mut self.context)
    }

    /// A proof for each direction.
    fn containments(&mut self, methods: &[Method]) -> Checked<Vec<Proof>> {
        // The checker knows only that the fresh symbols of a delay suffice, and not that three do for functions.
        for method in methods {
            if let &Method::Product { delay } = method {
                let needed = enough_within_delay(delay).filter(|&needed| needed <= MOST_FRESH_SYMBOLS);
                self.claim.fresh_symbols = self.claim.fresh_symbols.max(needed.unwrap_or(0));
            }
        }
        let pair = self.pair()?;
        let proof = |(side, &method)| self.containment(&pair, side, method).unwrap_or_else(unproved);
        Ok(iter::zip(Side::BOTH, methods).map(proof).collect())
    }

    fn containment(&mut self, pair: &Pair, side: Side, method: Method) -> Checked<Proof> {
        let (machines, symbols, context) = (pair.direction(side), pair.symbols.id_limit(), &mut self.context);
        match method {
            Method::SameLabels(view) | Method::Simulation(view) => {
                let by_simulation = matches!(method, Method::Simulation(_));
                Ok(Proof::SameLabels(invariants::on_labels(pair, side, view, by_simulation, context)?))
            }
            Method::Bounded(view, bound) => Ok(invariants::bounded(machines, symbols, view, bound, context)?),
            Method::Weighed { delay, excess } => {
                let slack = self.claim.slack().ok_or(Stop::Fault)?;
                Ok(Proof::Invariant(invariants::weighed(pair, side, slack, delay, excess, context)?))
            }
            Method::Listing | Method::OneFunction => Ok(unchecked(
                "that the lightest outputs are the same where the weights are not, for which the checker knows no proof",
            )),
            Method::Product { delay } => {
                Ok(Proof::Invariant(invariants::labelled(machines, symbols, delay, context)?))
            }
            Method::Images => {
                Ok(self.resting_on_solver("the inclusion of the Parikh images", Encoding::Auto))
            }
            Method::IntermediateLengths => Ok(unchecked(
                "that the containing machine has all intermediate lengths, for which the checker knows no proof",
            )),
            Method::Crossings => self.agreement(pair, side),
            Method::Traces { delay } => match self.on_traces(pair, side, delay)? {
                Some(proof) => Ok(proof),
                None if delay == 0 => self.within_traversal(pair, side, [0; 2]),
                None => self.agreement(pair, side),
            },
            Method::Displaced { cells } => self.within_traversal(pair, side, [cells.into(); 2]),
            Method::Traversal(widths) | Method::Interleaving(widths) => {
                self.within_traversal(pair, side, widths)
            }
            Method::Jumps if pair.is_one_way() => {
                let translated = translation(pair.regular()?, context)?;
                self.exploration(pair, side, translated)
            }
            Method::Jumps => Ok(unchecked(
                "the containment of two-way machines up to a regular resynchronizer, which the checker does not follow",
            )),
            Method::Resynthesis => Ok(unchecked(
                "the containment up to a Parikh resynchronizer, whose weights the checker does not follow",
            )),
            // These only refute.
            Method::Pumping | Method::ShortInputs => Err(Stop::Fault.into()),
        }
    }

    fn within_traversal(&mut self, pair: &Pair, side: Side, widths: Widths) -> Checked<Proof> {
        if let Some(proof) = self.on_origins(pair, side, widths)? {
            return Ok(proof);
        }
        match self.claim.question {
            _ if pair.is_one_way() => {
                let within = explicit(widths, &mut self.context)?;
                self.exploration(pair, side, Some(within))
            }
            Question::Subset(Within::Any) | Question::Equiv(Within::Any) => self.agreement(pair, side),
            _ => Ok(unchecked(
                "the containment of the origin graphs, since the machines are too large for the checker, or have loops",
            )),
        }
    }

    /// Leaves the search to the checker, if that can do it in fair time.
    fn exploration(&mut self, pair: &Pair, side: Side, translated: Option<Regular>) -> Checked<Proof> {
        let proof = Proof::Exploration(translated);
        let explore =
            |context: &mut Context| Checker::new(context).containment(pair, side, Within::Any, &proof);
        Ok(match self.within(STEPS_FOR_AN_EXTRA, explore)? {
            Some(()) => proof,
            None => unchecked(
                "the containment up to a regular resynchronizer, which is too large for the checker",
            ),
        })
    }

    fn family(&mut self, family: Family) -> Checked<Proof> {
        let part =
            |FamilyPart { input, output, pump }| Part { input, output: output.unwrap_or_default(), pump };
        let (pair, parts) = (self.pair()?, family.parts.into_iter().map(part).collect::<Vec<_>>());
        let runs = Runs::of_transducer(&pair, &parts, &mut self.context)?;
        let potentials = potentials(&runs, &mut self.context)?;
        let holds =
            &mut |precision, context: &mut Context| runs.are_unbounded(&potentials, precision, context);
        Ok(match self.refining(&[], STEPS_FOR_AN_EXTRA, holds)? {
            Some(precision) => Proof::Family { parts, precision, potentials },
            None => {
                self.resting_on_solver("that the drifts of the family's loops cannot cancel", Encoding::Lazy)
            }
        })
    }
}

/// The checker follows 1-bounded resynchronizers only; `None` if `regular` is one.
fn translation(regular: &Regular, context: &mut Context) -> Result<Option<Regular>, Stop> {
    let letters = OwnLetters::of(regular)?;
    match boundedness(regular, &letters, context)? {
        Boundedness::Bounded(..=1) => Ok(None),
        _ => one_bounded(regular, &letters, context).map(Some),
    }
}

fn spelled(side: Side, graph: &OriginGraph, lacks_pair: bool, symbols: &Symbols) -> Graph {
    let (input, output) = (symbols.spell(&graph.input), symbols.spell(&graph.output));
    Graph { side: side as usize, input, output, origins: graph.origins.clone(), lacks_pair }
}
