//! Is every origin graph of the left machine an image of one of the right machine's?
//!
//! Four attempts take turns, with a quota of steps that grows.
//! - Short inputs are tried one by one, which only refutes.
//! - For functional machines, the synthesized resynchronizer tells the traversal between any two runs.
//! - The right machine's jumps follow the left one's itineraries. That decides, unless the left machine has
//!   a loop that writes: it may then pass the input any number of times.
//! - The difference of the jumps decides if the right side has no guess, and else can still prove.
//!
//! A bound on traversal starts at 0, and climbs, for each direction apart, to what an unmatched graph needs.

use itertools::Itertools;

use super::containment::{Comparison, compare, search};
use super::crossing::Crossings;
use super::difference::suspect;
use super::following::JumpFollower;
use super::itinerary::Itineraries;
use super::jumps::Jumps;
use super::synthesis::{Synthesis, synthesize};
use crate::budget::{Meter, Stop, id};
use crate::machine::origin::OriginGraph;
use crate::machine::replay::Nearest;
use crate::machine::run::Distinct;
use crate::machine::symbol::{Symbol, Symbols};
use crate::machine::twoway::TwoWay;
use crate::oneway::containment::Counterexample;
use crate::oneway::inclusion::unmatched_run;
use crate::pumping::{SAMPLES, unpumped};
use crate::regular::patterns::Numbered;
use crate::regular::replay::is_image;
use crate::regular::traversal::{Widths, explicit, input_beyond, nearest, wider};

const FIRST_STEPS: u64 = 400_000;
const GROWTH_PER_ROUND: u64 = 4;
/// An attempt that is unlikely to decide gets this part of a quota.
const SHARE_OF_SEARCH: u64 = 16;
const GRAPHS_OF_A_SUSPECT: usize = 64;

/// Which images count.
#[derive(Clone, Copy)]
pub enum Allowance<'a> {
    /// With the largest number, that asks for the pairs alone.
    Traversal(u64),
    /// It is bounded.
    Regular(&'a Numbered),
}

/// How far the work has got.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The widths to try next. No traversal below the wider one works.
    pub widths: Widths,
    /// Up to this length, the shortest outputs of all inputs have been tried.
    length: Option<usize>,
    has_measured: bool,
    pub is_proved: bool,
}

impl Progress {
    pub fn traversal(&self) -> u64 {
        wider(self.widths)
    }

    pub fn describe(&self) -> String {
        let traversal =
            (self.traversal() > 0).then(|| format!("; no traversal below {} works", self.traversal()));
        let length =
            self.length.map(|length| format!("; no input of up to {length} letters showed a counterexample"));
        traversal.into_iter().chain(length).collect()
    }
}

pub struct Origins<'a> {
    pub machines: [&'a TwoWay; 2],
    pub symbols: &'a Symbols,
    pub allowance: Allowance<'a>,
}

enum Finding {
    Holds,
    /// The present bound does not match this graph.
    Unmatched(OriginGraph),
}

/// `None` if the steps ran out.
fn attempt<T>(
    fuel: u64,
    meter: &mut Meter,
    work: impl FnOnce(&mut Meter) -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    match meter.with_fuel(fuel, work) {
        Err(Stop::Fuel) => Ok(None),
        result => result.map(Some),
    }
}

/// The first counterexample to one of `questions`, which take turns, with the index of its question.
/// `None` proves them all; under a traversal, within those of `progress`, which are then the least.
pub fn counterexample(
    questions: &[Option<Origins>; 2],
    progress: &mut [Progress; 2],
    meter: &mut Meter,
) -> Result<Option<(usize, Counterexample)>, Stop> {
    let mut fuel = FIRST_STEPS;
    (0..2).for_each(|side| progress[side].is_proved = questions[side].is_none());
    while !progress.iter().all(|progress| progress.is_proved) {
        for (side, progress) in progress.iter_mut().enumerate() {
            let Some(question) = questions[side].as_ref().filter(|_| !progress.is_proved) else { continue };
            match question.turn(progress, fuel, meter) {
                Ok(None) => progress.is_proved = true,
                Err(Stop::Fuel) if fuel < u64::MAX => {}
                decided => return decided.map(|found| found.map(|found| (side, found))),
            }
        }
        fuel = fuel.saturating_mul(GROWTH_PER_ROUND);
    }
    Ok(None)
}

impl Origins<'_> {
    /// A counterexample, or `None` for a proof. Each attempt has only `fuel`.
    pub fn turn(
        &self,
        progress: &mut Progress,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Option<Counterexample>, Stop> {
        let crossings =
            attempt(fuel, meter, |meter| Crossings::new(self.machines[0], self.symbols.id_limit(), meter))?;
        if let Some(crossings) = &crossings {
            let Progress { widths, length, .. } = progress;
            let minds_origins = !matches!(self.allowance, Allowance::Traversal(u64::MAX));
            let refutes = |graph: OriginGraph, meter: &mut Meter| {
                let is_harmless = !minds_origins && self.machines[1].has(&graph, Distinct::Outputs, meter)?;
                if is_harmless { Ok(None) } else { self.replay(graph, widths, meter) }
            };
            let (distinct, fuel) = if minds_origins {
                (Distinct::OriginGraphs, fuel / SHARE_OF_SEARCH)
            } else {
                (Distinct::Outputs, fuel)
            };
            if let Some(found) =
                attempt(fuel, meter, |meter| search(crossings, distinct, refutes, length, meter))?
            {
                return Ok(Some(found));
            }
        }
        if let (Some(crossings), Allowance::Traversal(bound @ 1..)) = (&crossings, self.allowance)
            && bound < u64::MAX
            && !progress.has_measured
            && let Some(measured) = attempt(fuel, meter, |meter| self.measure(crossings, bound, meter))?
        {
            let Some(suspects) = measured else { return Ok(None) };
            progress.has_measured = true;
            if let Some(found) = self.among(suspects, progress, meter)? {
                return Ok(Some(found));
            }
        }
        let ends = meter.steps().saturating_add(fuel);
        loop {
            let widths = progress.widths;
            let Finding::Unmatched(graph) = self.within(widths, crossings.as_ref(), fuel, meter)? else {
                return Ok(None);
            };
            if let Some(found) =
                meter.with_fuel(fuel, |meter| self.replay(graph, &mut progress.widths, meter))?
            {
                return Ok(Some(found));
            }
            if progress.widths == widths || meter.steps() > ends {
                return Err(Stop::Fuel);
            }
        }
    }

    /// `None` if the machines agree as functions, and all their runs are within `bound` of each other.
    /// Otherwise graphs that may be counterexamples; if the right machine is unambiguous, one is.
    fn measure(
        &self,
        left: &Crossings,
        bound: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<OriginGraph>>, Stop> {
        let sides = [left, &Crossings::new(self.machines[1], self.symbols.id_limit(), meter)?];
        match compare(sides, &[0], meter)? {
            Comparison::Refuted((_, graph)) => return Ok(Some(vec![graph])),
            Comparison::Open(open) if !open.is_empty() => return Ok(Some(Vec::new())),
            Comparison::Open(_) => {}
        }
        let input = match synthesize(sides, false, self.symbols, meter)? {
            Synthesis::Found(regular) => {
                input_beyond(&Numbered::new(&regular, self.symbols, meter)?, &self.letters(), bound, meter)?
            }
            // A round adds about one to the traversal.
            Synthesis::Crosses(family) => {
                let rounds =
                    usize::try_from(bound).unwrap_or(usize::MAX).saturating_add(SAMPLES[1]).saturating_mul(2);
                meter.tick(id(
                    rounds.saturating_mul(family.pieces.iter().map(|piece| piece.items.len()).sum())
                )? as usize)?;
                Some(unpumped(&family.pieces, rounds))
            }
        };
        let graphs = |input: Vec<Symbol>| {
            self.machines[0].run(&input, Distinct::OriginGraphs, GRAPHS_OF_A_SUSPECT, meter)
        };
        Ok(input.map(graphs).transpose()?.map(|listing| listing.graphs))
    }

    /// Those that the left machine reads.
    fn letters(&self) -> Vec<Symbol> {
        let arcs = self.machines[0].letters.graph.arcs();
        arcs.iter().map(|arc| arc.read).filter(|read| read.is_letter()).sorted().dedup().collect()
    }

    fn within(
        &self,
        widths: Widths,
        crossings: Option<&Crossings>,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Finding, Stop> {
        let letters = self.letters();
        let right = meter.with_fuel(fuel, |meter| self.images(widths, &letters, meter))?;
        let mut is_bounded = false;
        if let Some(crossings) = crossings {
            is_bounded = attempt(fuel, meter, |meter| crossings.looping_input(true, meter))? == Some(None);
            let unmatched = attempt(fuel, meter, |meter| {
                let itineraries = Itineraries::new(crossings, meter)?;
                meter.announce("following the runs of the contained machine".to_owned());
                let run = unmatched_run(
                    &itineraries.automaton,
                    JumpFollower::new(&itineraries, &right, meter)?,
                    meter,
                )?;
                Ok(run.map(|run| itineraries.graph_of(&run)))
            })?;
            match unmatched {
                Some(Some(graph)) => return Ok(Finding::Unmatched(graph)),
                Some(None) if is_bounded => return Ok(Finding::Holds),
                _ => {}
            }
        }
        // Notes on the right make the difference large, and leave it inexact.
        let fuel =
            if is_bounded && right.tape.0.len() > letters.len() + 2 { fuel / SHARE_OF_SEARCH } else { fuel };
        let found = meter.with_fuel(fuel, |meter| {
            suspect(&Jumps::of(self.machines[0], &letters, meter)?, &right, meter)
        })?;
        Ok(found.map_or(Finding::Holds, Finding::Unmatched))
    }

    fn images(&self, widths: Widths, letters: &[Symbol], meter: &mut Meter) -> Result<Jumps, Stop> {
        let jumps = Jumps::of(self.machines[1], letters, meter)?;
        match self.allowance {
            Allowance::Regular(regular) => jumps.resynchronized(regular, letters, meter),
            Allowance::Traversal(_) if widths == [0; 2] => Ok(jumps),
            Allowance::Traversal(_) => {
                let regular = Numbered::new(&explicit(widths, meter)?, self.symbols, meter)?;
                jumps.resynchronized(&regular, letters, meter)
            }
        }
    }

    /// The first counterexample among these graphs of the left machine.
    fn among(
        &self,
        suspects: Vec<OriginGraph>,
        progress: &mut Progress,
        meter: &mut Meter,
    ) -> Result<Option<Counterexample>, Stop> {
        suspects
            .into_iter()
            .find_map(|graph| self.replay(graph, &mut progress.widths, meter).transpose())
            .transpose()
    }

    /// A graph of the left machine as a counterexample, if it is one. If not, `needed` rises to its widths.
    fn replay(
        &self,
        graph: OriginGraph,
        needed: &mut Widths,
        meter: &mut Meter,
    ) -> Result<Option<Counterexample>, Stop> {
        let sources = self.machines[1].lattice(&graph.input, meter)?.origins_of(&graph.output, meter)?;
        let source = match self.allowance {
            Allowance::Regular(regular) if is_image(regular, &sources, &graph, meter)? => return Ok(None),
            Allowance::Regular(_) => sources
                .shortest_word(meter)?
                .map(|word| ([0; 2], word.into_iter().map(|origin| origin as usize).collect())),
            Allowance::Traversal(bound) => match nearest(&sources, &graph.origins, meter)? {
                Some((widths, _)) if wider(widths) <= bound => {
                    *needed = [0, 1].map(|way| widths[way].max(needed[way]));
                    return Ok(None);
                }
                source => source,
            },
        };
        self.machines[0].confirm(&graph, meter)?;
        let nearest = source.map(|(widths, origins)| Nearest {
            distance: wider(widths),
            graph: OriginGraph { origins, ..graph.clone() },
        });
        Ok(Some(Counterexample { graph, nearest }))
    }
}

/// Short inputs settle nearly every small pair that fails, so the other attempts are tested alone.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::oracle::inputs;
    use crate::support::regular::traversal;
    use crate::support::twoway::TwoWay as Model;
    use crate::support::{budget, check};

    fn outcome_of((left, right): (Model, Model), bound: u64, by_itineraries: bool) -> &'static str {
        let (budget, mut symbols) = (budget(), Symbols::default());
        let meter = &mut budget.meter();
        let machines = [&left, &right].map(|model| {
            let machine = model.machine();
            let transducer = machine.transducer().unwrap();
            TwoWay::new(transducer, &symbols.absorb(&transducer.parts.symbols, "").unwrap(), meter).unwrap()
        });
        let question = Origins {
            machines: machines.each_ref(),
            symbols: &symbols,
            allowance: Allowance::Traversal(bound),
        };
        let crossings =
            by_itineraries.then(|| Crossings::new(&machines[0], symbols.id_limit(), meter).unwrap());
        let covers = |input: &str, target: &(String, Vec<usize>)| {
            right
                .graphs_of_pair(input, &target.0)
                .iter()
                .any(|source| traversal(source, target, input.len()) as u64 <= bound)
        };
        match question.within([bound; 2], crossings.as_ref(), 5_000_000, meter) {
            Ok(Finding::Holds) => {
                assert!(
                    inputs()
                        .iter()
                        .all(|input| left.graphs(input, 6).iter().all(|graph| covers(input, graph)))
                );
                "yes"
            }
            Ok(Finding::Unmatched(graph)) => {
                let (input, target) = (
                    symbols.spell(&graph.input).concat(),
                    (symbols.spell(&graph.output).concat(), graph.origins),
                );
                assert!(left.graphs_of_pair(&input, &target.0).contains(&target));
                // The difference may blame a graph that other parameters would cover.
                let is_exact =
                    bound == 0 || crossings.is_some_and(|own| own.looping_input(true, meter) == Ok(None));
                assert!(!is_exact || !covers(&input, &target));
                "no"
            }
            Err(stop) => {
                assert_eq!(stop, Stop::Fuel);
                "large"
            }
        }
    }

    #[test]
    fn itineraries_and_differences_are_sound() {
        let ways = (Model::near_pair(), proptest::sample::select(&[0, 0, 1][..]), proptest::bool::ANY);
        check(300, &["yes", "no"], ways, |(pair, bound, by_itineraries)| {
            outcome_of(pair, bound, by_itineraries)
        });
    }
}
