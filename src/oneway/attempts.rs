//! The ways to settle containment, each of which works for as long as it has fuel.
//!
//! - A *ladder* searches within a bound on delay or lag. A left run that it cannot match is replayed
//!   without the bound. If the run is no counterexample, the ladder climbs to what the run needs.
//! - The *product* proves containment if all runs on one input agree and the domain is included.
//!   If the right machine is functional, a failure of either is a counterexample.
//! - *Pumping* repeats the loops of the ladders' runs: past a given bound, or to show that none works.
//! - Parikh *images* decide plain containment if the left machine has one letter on each tape.
//! - A bound on *traversal* lets whole blocks move any distance, which no bound on lag does.

use super::containment::{Containment, Counterexample, Decision, Goal, Method};
use super::delay::DelayFollower;
use super::drifting::{family_in, graph_of, loops_of};
use super::inclusion::Follower;
use super::lag::LagFollower;
use super::lookahead::Indexed;
use super::product::{Outputs, compare_outputs};
use super::unary::Images;
use super::unrolled::{unmatched_run_by_either, unmatched_run_by_solver};
use super::valuedness::infinite_pattern;
use super::views::View;
use crate::budget::{Meter, Stop};
use crate::machine::letters::Step;
use crate::machine::origin::{Measure, OriginGraph};
use crate::machine::replay::{Nearest, confirm, nearest};
use crate::machine::run::lattice;
use crate::machine::symbol::Symbols;
use crate::machine::twoway::TwoWay;
use crate::pumping::{Measured, unpumped};
use crate::regular::traversal;
use crate::twoway::origins::{Allowance, Origins};

/// So many share the fuel of a turn on traversal.
const ATTEMPTS_OF_TRAVERSAL: u64 = 3;

#[derive(Clone, Copy)]
pub enum Attempt {
    /// When it climbs, a ladder goes at least to `floor`.
    Ladder {
        view: View,
        bound: u32,
        floor: u32,
    },
    Product,
    Pumping,
    Images,
    Traversal,
}

pub enum Turn {
    Decided(Decision),
    OutOfFuel,
    /// The attempt has nothing to do until another has got further.
    Waiting,
    /// The attempt can show nothing more.
    Retired,
}

impl Containment<'_> {
    pub(super) fn take_turn(
        &mut self,
        attempt: &mut Attempt,
        goal: Goal,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Stop> {
        let turn = match attempt {
            Attempt::Ladder { view, bound, floor } => {
                self.climb(*view, bound, if self.wants_low_bounds { 0 } else { *floor }, goal, fuel, meter)
            }
            Attempt::Product => self.try_product(goal, fuel, meter),
            Attempt::Pumping => meter.with_fuel(fuel, |meter| self.pump(goal, meter)),
            Attempt::Images => self.compare_images(goal, fuel, meter),
            Attempt::Traversal => self.try_traversal(goal, fuel, meter),
        };
        if matches!(turn, Err(Stop::Fuel)) { Ok(Turn::OutOfFuel) } else { turn }
    }

    fn climb(
        &mut self,
        view: View,
        bound: &mut u32,
        floor: u32,
        goal: Goal,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Stop> {
        let ceiling = match goal {
            Goal::Within(_, ceiling) | Goal::Traversal(ceiling) => ceiling,
            // A real-time machine within a bounded lag is within a bounded delay too.
            _ if view == View::Lag && self.views.left.machine.writing_loop(meter)?.is_none() => {
                return Ok(Turn::Retired);
            }
            _ => u64::MAX,
        };
        let ceiling = ceiling.min(u64::from(u32::MAX));
        let [left, right] = self.views.machines(view, meter)?;
        let turn_ends = meter.steps().saturating_add(fuel);
        loop {
            let need = self.needs[view as usize];
            if need > ceiling {
                return Ok(Turn::Retired);
            }
            if need > u64::from(*bound) {
                *bound = need.max(2 * u64::from(*bound)).max(u64::from(floor)).min(ceiling) as u32;
            }
            let (bound, method) = (*bound, Method::Bounded(view, *bound));
            meter.announce(format!("searching within {} {bound}", view.name()));
            let fuel = turn_ends.checked_sub(meter.steps()).ok_or(Stop::Fuel)?;
            let unmatched = meter.with_fuel(fuel, |meter| match view.measure() {
                Measure::Delay => self.search(left, || DelayFollower::new(right, bound), bound, meter),
                Measure::Lag => self.search(left, || LagFollower::new(right, bound), bound, meter),
            })?;
            let Some(run) = unmatched else { return Ok(Turn::Decided(Decision::Holds(method))) };

            let upright: Vec<Step> = run
                .iter()
                .map(|&step| if view == View::InvertedDelay { step.inverted() } else { step })
                .collect();
            if let Some(turn) =
                self.refutation(OriginGraph::of_run(upright.iter().copied()), goal, method, meter)?
            {
                return Ok(turn);
            }
            let replayed = nearest(&right.machine, &OriginGraph::of_run(run), view.measure(), meter)?;
            let need = replayed.map(|run| run.distance).filter(|&need| need > u64::from(bound));
            self.needs[view as usize] = need.ok_or(Stop::Unconfirmed)?;
            self.suspects.push(upright);
        }
    }

    fn search<F: Follower>(
        &self,
        left: &Indexed,
        follower: impl Fn() -> F,
        bound: u32,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Step>>, Stop> {
        if self.is_solver_only {
            unmatched_run_by_solver(left, follower(), meter).map(Some)
        } else {
            unmatched_run_by_either(left, follower, bound.into(), meter)
        }
    }

    fn try_product(&self, goal: Goal, fuel: u64, meter: &mut Meter) -> Result<Turn, Stop> {
        meter.announce("comparing outputs in the product".to_owned());
        let suspect = meter.with_fuel(fuel, |meter| {
            match (compare_outputs(self.views.left, self.views.right, meter)?, goal) {
                (Outputs::Differ([(_, run), _]), _) => return Ok(Some(run)),
                (Outputs::Agree(agreeing), Goal::Within(_, bound) | Goal::Traversal(bound)) => {
                    if let Some((_, run)) = agreeing.largest_delay().filter(|&(delay, _)| delay > bound) {
                        return Ok(Some(run));
                    }
                }
                (Outputs::Agree(_), _) => {}
            }
            meter.announce("comparing the domains".to_owned());
            self.views.run_outside_domain(meter)
        })?;
        let Some(run) = suspect else { return Ok(Turn::Decided(Decision::Holds(Method::Product))) };
        Ok(self.refutation(OriginGraph::of_run(run), goal, Method::Product, meter)?.unwrap_or(Turn::Retired))
    }

    fn compare_images(&mut self, goal: Goal, fuel: u64, meter: &mut Meter) -> Result<Turn, Stop> {
        meter.announce("comparing the Parikh images".to_owned());
        let Some(mut images) =
            self.images.take().or_else(|| Images::new(&self.views.left.machine, &self.views.right.machine))
        else {
            return Ok(Turn::Retired);
        };
        match meter.with_fuel(fuel, |meter| images.unmatched_run(meter)) {
            Ok(Some(run)) => self
                .refutation(OriginGraph::of_run(run), goal, Method::Images, meter)?
                .ok_or(Stop::Unconfirmed),
            Ok(None) if goal == Goal::Pairs => Ok(Turn::Decided(Decision::Holds(Method::Images))),
            Ok(None) => Ok(Turn::Retired),
            Err(stop) => {
                self.images = (stop == Stop::Fuel).then_some(images);
                Err(stop)
            }
        }
    }

    fn try_traversal(&mut self, goal: Goal, fuel: u64, meter: &mut Meter) -> Result<Turn, Stop> {
        let sides = [self.views.left, self.views.right];
        let mut is_real_time =
            |side: usize| sides[side].machine.writing_loop(meter).map(|found| found.is_none());
        let bound = match goal {
            Goal::Traversal(bound) => bound,
            Goal::Resynchronizable { by_drift: true } => return Ok(Turn::Retired),
            // Between real-time machines it is bounded just if delay is.
            _ if is_real_time(0)? && is_real_time(1)? => return Ok(Turn::Retired),
            _ => u64::MAX,
        };
        let machines = sides.map(|side| TwoWay::never_turning(side.machine.clone()));
        let question = Origins {
            machines: machines.each_ref(),
            symbols: &Symbols::nameless(sides[0].symbols),
            allowance: Allowance::Traversal(bound),
        };
        let found = meter.with_fuel(fuel, |meter| {
            question.turn(&mut self.crossing, fuel / ATTEMPTS_OF_TRAVERSAL, meter)
        })?;
        let method = Method::Traversal(self.crossing.traversal());
        Ok(Turn::Decided(found.map_or(Decision::Holds(method), |found| Decision::Fails(method, found))))
    }

    fn pump(&mut self, goal: Goal, meter: &mut Meter) -> Result<Turn, Stop> {
        meter.announce("pumping the loops of unmatched runs".to_owned());
        self.suspects.sort_by_key(|run| std::cmp::Reverse(run.len()));
        while let Some(run) = self.suspects.last().filter(|_| self.family.is_none()) {
            match goal {
                Goal::Within(_, bound) => {
                    // A loop that drifts at all is likely to pass the bound within twice as many rounds.
                    let rounds = usize::try_from(bound).unwrap_or(usize::MAX).saturating_add(1);
                    for (factor, pieces) in itertools::iproduct!([1, 2], loops_of(run, meter)?) {
                        let length: usize = pieces.iter().map(|piece| piece.items.len()).sum();
                        meter.tick(rounds.saturating_mul(factor * length).min(u32::MAX as usize))?;
                        if let Some(turn) = self.refutation(
                            graph_of(&unpumped(&pieces, rounds * factor)),
                            goal,
                            Method::Pumping,
                            meter,
                        )? {
                            return Ok(turn);
                        }
                    }
                }
                Goal::Resynchronizable { by_drift: true } => {
                    let machines =
                        [&self.views.left.machine, &self.views.machines(View::Lag, meter)?[1].machine];
                    match family_in(run, machines, &mut self.tried, meter)? {
                        Some(Measured::Grows(family)) => self.family = Some(family),
                        Some(Measured::Lacks(run)) => {
                            return self
                                .refutation(graph_of(&run), goal, Method::Pumping, meter)?
                                .ok_or(Stop::Unconfirmed);
                        }
                        None => {}
                    }
                }
                _ => return Ok(Turn::Retired),
            }
            self.suspects.pop();
        }
        if self.family.is_none() || self.images.is_some() {
            return Ok(Turn::Waiting);
        }
        // A finite-valued machine that contains another does so within a bound. So it lacks a pair, which a ladder will find.
        let right = self.views.right;
        if right.machine.writing_loop(meter)?.is_none() && infinite_pattern(right, meter)?.is_none() {
            return Ok(Turn::Retired);
        }
        Ok(self.family.take().map_or(Turn::Waiting, |family| Turn::Decided(Decision::Drifts(family))))
    }

    /// Replays a graph of the left machine on both, and ends the search if it refutes `goal`.
    fn refutation(
        &self,
        graph: OriginGraph,
        goal: Goal,
        method: Method,
        meter: &mut Meter,
    ) -> Result<Option<Turn>, Stop> {
        let (measure, bound) = match goal {
            Goal::Within(measure, bound) => (measure, bound),
            Goal::Traversal(bound) => (Measure::Delay, bound),
            Goal::Pairs | Goal::Resynchronizable { .. } => (Measure::Delay, u64::MAX),
        };
        let right = &self.views.right.machine;
        let mut nearest = nearest(right, &graph, measure, meter)?;
        if matches!(goal, Goal::Traversal(_)) && nearest.as_ref().is_some_and(|run| run.distance > bound) {
            let sources = lattice(right, &graph.input, meter)?.origins_of(&graph.output, meter)?;
            let (widths, origins) =
                traversal::nearest(&sources, &graph.origins, meter)?.ok_or(Stop::Unconfirmed)?;
            nearest = Some(Nearest {
                distance: traversal::wider(widths),
                graph: OriginGraph { origins, ..graph.clone() },
            });
        }
        if nearest.as_ref().is_some_and(|run| run.distance <= bound) {
            return Ok(None);
        }
        confirm(&self.views.left.machine, &graph, meter)?;
        Ok(Some(Turn::Decided(Decision::Fails(method, Counterexample { graph, nearest }))))
    }
}

/// The first attempt settles nearly every small pair, so the others are tested alone.
#[cfg(test)]
mod tests {
    use proptest::sample::select;

    use super::*;
    use crate::machine::spelling::spell_out;
    use crate::machine::symbol::Symbols;
    use crate::support::model::{Model, letters, output_letters};
    use crate::support::oracle::{Nearness, graphs_of_pair};
    use crate::support::{budget, check, random};

    fn outcome_of(mut attempt: Attempt, models: [&Model; 2]) -> &'static str {
        let budget = budget();
        let meter = &mut budget.meter();
        let machines = models.map(Model::machine);
        let transducers = machines.each_ref().map(|machine| machine.one_way_transducer().unwrap());
        let mut symbols = Symbols::default();
        let renamings = transducers.map(|transducer| symbols.absorb(&transducer.parts.symbols, "").unwrap());
        let [left, right] = [0, 1].map(|side| {
            Indexed::new(
                spell_out(transducers[side], &renamings[side], meter).unwrap(),
                symbols.id_limit(),
                meter,
            )
            .unwrap()
        });
        let fuel = if matches!(attempt, Attempt::Images) { u64::MAX } else { 300_000 };
        match Containment::new(&left, &right).take_turn(&mut attempt, Goal::Pairs, fuel, meter).unwrap() {
            Turn::Decided(Decision::Holds(_)) => {
                assert_eq!(Nearness::Any.short_counterexample(models[0], models[1]), None);
                "yes"
            }
            Turn::Decided(Decision::Fails(_, Counterexample { graph, .. })) => {
                let (input, output) =
                    (letters(&symbols.spell(&graph.input)), output_letters(&symbols.spell(&graph.output)));
                assert_eq!(
                    models.map(|model| graphs_of_pair(model, &input, &output).is_empty()),
                    [false, true]
                );
                "no"
            }
            _ => "undecided",
        }
    }

    #[test]
    fn each_ladder_is_sound() {
        let views = select(&[View::Delay, View::InvertedDelay, View::Lag][..]);
        check(600, &["yes", "no"], (random::pair(random::transducer()), views), |((left, right), view)| {
            outcome_of(Attempt::Ladder { view, bound: 0, floor: 0 }, [&left, &right])
        });
    }

    #[test]
    fn the_product_is_sound() {
        check(300, &["yes", "no", "undecided"], random::pair(random::transducer()), |(left, right)| {
            outcome_of(Attempt::Product, [&left, &right])
        });
    }

    #[test]
    fn the_product_decides_functional_pairs() {
        check(400, &["yes", "no"], random::pair(random::functional()), |(left, right)| {
            let outcome = outcome_of(Attempt::Product, [&left, &right]);
            assert_ne!(outcome, "undecided");
            outcome
        });
    }

    #[test]
    #[cfg(feature = "z3")]
    fn images_decide_unary_pairs() {
        check(60, &["yes", "no"], (random::unary(), random::unary()), |(left, right)| {
            outcome_of(Attempt::Images, [&left, &right])
        });
    }
}
