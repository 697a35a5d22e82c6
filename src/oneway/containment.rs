//! Decides whether the left machine is contained in the right one, plainly or within a bound.
//!
//! Several attempts take turns, with a quota of steps that grows each round:
//! - A *ladder* searches within a bound on delay or lag. A left run that it cannot match is replayed
//!   without the bound. If the run is no counterexample, the ladder climbs to what the run needs.
//! - The *product* proves containment if all runs on one input agree and the domain is included.
//!   If the right machine is functional, a failure of either is a counterexample.
//!
//! A tight bound keeps the sets of configurations small, and a generous one saves restarts, so there
//! is a ladder of each sort. Plain containment does not care which tape is the input, so it also has
//! ladders on the inverted machines.

use std::cell::OnceCell;

use super::delay::DelayFollower;
use super::inclusion::unmatched_run;
use super::lag::LagFollower;
use super::lookahead::Indexed;
use super::product::{Outputs, compare_outputs};
use crate::budget::{Meter, Stop};
use crate::machine::letters::{LetterMachine, Step};
use crate::machine::origin::{Measure, OriginGraph};
use crate::machine::replay::{Nearest, confirm, nearest};
use crate::machine::symbol::Symbol;

/// Above the delays of real grammars, which stay under 30.
const GENEROUS_BOUND: u32 = 64;
/// The first round's quota is enough for an attempt whose sets stay small.
const FIRST_STEPS_PER_ARC: u64 = 24;
const FIRST_STEPS: u64 = 20_000;
const GROWTH_PER_ROUND: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Every pair of the left machine is one of the right.
    Pairs,
    /// The same, proved in a way that yields a resynchronizer.
    Resynchronizable,
    Within(Measure, u64),
}

/// The machines as a ladder sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Delay,
    InvertedDelay,
    Lag,
}

impl View {
    pub fn measure(self) -> Measure {
        if self == View::Lag { Measure::Lag } else { Measure::Delay }
    }

    pub fn name(self) -> &'static str {
        if self == View::InvertedDelay { "input delay" } else { self.measure().name() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Bounded(View, u32),
    Product,
}

impl Method {
    pub fn describe(self) -> String {
        match self {
            Method::Bounded(view, bound) => format!("antichains within {} {bound}", view.name()),
            Method::Product => "product and domain inclusion".to_owned(),
        }
    }
}

pub struct Counterexample {
    pub graph: OriginGraph,
    /// The right machine's nearest run, if it has the pair.
    pub nearest: Option<Nearest>,
}

pub enum Decision {
    Holds(Method),
    Fails(Method, Counterexample),
}

#[derive(Clone, Copy)]
enum Attempt {
    /// When it climbs, a ladder goes at least to `floor`.
    Ladder {
        view: View,
        bound: u32,
        floor: u32,
    },
    Product,
}

enum Turn {
    Decided(Decision),
    OutOfFuel,
    /// The attempt can show nothing more.
    Retired,
}

/// A left and a right machine, with what has been learned about them.
pub struct Containment<'a> {
    pub left: &'a Indexed,
    pub right: &'a Indexed,
    inverted: OnceCell<[Indexed; 2]>,
    synchronized: OnceCell<[Indexed; 2]>,
    /// For each view, the largest bound that a replayed run is known to need.
    needs: [u64; 3],
}

impl<'a> Containment<'a> {
    pub fn new(left: &'a Indexed, right: &'a Indexed) -> Self {
        Containment { left, right, inverted: OnceCell::new(), synchronized: OnceCell::new(), needs: [0; 3] }
    }

    /// No smaller bound works.
    pub fn need(&self, measure: Measure) -> u64 {
        self.needs[if measure == Measure::Lag { View::Lag } else { View::Delay } as usize]
    }

    pub fn decide(&mut self, goal: Goal, meter: &mut Meter) -> Result<Decision, Stop> {
        let mut attempts = self.attempts(goal);
        let arcs = self.left.machine.graph.arcs().len() + self.right.machine.graph.arcs().len();
        let mut fuel = FIRST_STEPS + FIRST_STEPS_PER_ARC * arcs as u64;
        let mut last_stop = Stop::Size;
        while !attempts.is_empty() {
            let mut remaining = Vec::new();
            for mut attempt in attempts {
                match self.take_turn(&mut attempt, goal, fuel, meter) {
                    Ok(Turn::Decided(decision)) => return Ok(decision),
                    Ok(Turn::OutOfFuel) => remaining.push(attempt),
                    Ok(Turn::Retired) => {}
                    // Its tables are freed, and another attempt may fit.
                    Err(stop @ (Stop::Memory | Stop::Size)) => last_stop = stop,
                    Err(stop) => return Err(stop),
                }
            }
            attempts = remaining;
            fuel = fuel.saturating_mul(GROWTH_PER_ROUND);
        }
        Err(last_stop)
    }

    fn attempts(&self, goal: Goal) -> Vec<Attempt> {
        let tight = |view| Attempt::Ladder { view, bound: 0, floor: 0 };
        let generous = |view| Attempt::Ladder { view, bound: 0, floor: GENEROUS_BOUND };
        match goal {
            Goal::Pairs => vec![
                generous(View::Delay),
                generous(View::InvertedDelay),
                Attempt::Product,
                tight(View::Delay),
                tight(View::InvertedDelay),
                tight(View::Lag),
            ],
            Goal::Resynchronizable => {
                vec![generous(View::Delay), Attempt::Product, tight(View::Delay), tight(View::Lag)]
            }
            Goal::Within(_, 0..=1) => {
                vec![tight(if goal == Goal::Within(Measure::Lag, 1) { View::Lag } else { View::Delay })]
            }
            Goal::Within(Measure::Delay, _) => vec![generous(View::Delay), tight(View::Delay)],
            // Lag never exceeds delay, and the search within a delay guesses far less.
            Goal::Within(Measure::Lag, _) => vec![generous(View::Delay), tight(View::Lag)],
        }
    }

    fn take_turn(
        &mut self,
        attempt: &mut Attempt,
        goal: Goal,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Stop> {
        let turn = match attempt {
            Attempt::Product => self.try_product(fuel, meter),
            Attempt::Ladder { view, bound, floor } => self.climb(*view, bound, *floor, goal, fuel, meter),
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
            Goal::Within(_, ceiling) => ceiling,
            // A real-time machine within a bounded lag is within a bounded delay too.
            _ if view == View::Lag && self.left.machine.writing_loop(meter)?.is_none() => {
                return Ok(Turn::Retired);
            }
            _ => u64::MAX,
        };
        let ceiling = ceiling.min(u64::from(u32::MAX));
        self.machines(view, meter)?;
        let turn_ends = meter.steps().saturating_add(fuel);
        loop {
            let need = self.needs[view as usize];
            if need > ceiling {
                return Ok(Turn::Retired);
            }
            if need > u64::from(*bound) {
                *bound = need.max(2 * u64::from(*bound)).max(u64::from(floor)).min(ceiling) as u32;
            }
            let method = Method::Bounded(view, *bound);
            meter.announce(format!("searching within {} {bound}", view.name()));
            let [left, right] = self.machines(view, meter)?;
            let fuel = turn_ends.checked_sub(meter.steps()).ok_or(Stop::Fuel)?;
            let unmatched = meter.with_fuel(fuel, |meter| match view.measure() {
                Measure::Delay => unmatched_run(left, DelayFollower::new(right, *bound), meter),
                Measure::Lag => unmatched_run(left, LagFollower::new(right, *bound), meter),
            })?;
            let Some(run) = unmatched else { return Ok(Turn::Decided(Decision::Holds(method))) };

            let upright =
                run.iter().map(|&step| if view == View::InvertedDelay { step.inverted() } else { step });
            if let Some(counterexample) = self.refutation(OriginGraph::of_run(upright), goal, meter)? {
                return Ok(Turn::Decided(Decision::Fails(method, counterexample)));
            }
            let replayed = nearest(&right.machine, &OriginGraph::of_run(run), view.measure(), meter)?;
            let need = replayed.map(|run| run.distance).filter(|&need| need > u64::from(*bound));
            self.needs[view as usize] = need.ok_or(Stop::Unconfirmed)?;
        }
    }

    fn try_product(&self, fuel: u64, meter: &mut Meter) -> Result<Turn, Stop> {
        meter.announce("comparing outputs in the product".to_owned());
        let suspect = meter.with_fuel(fuel, |meter| {
            if let Outputs::Differ([(_, run), _]) = compare_outputs(self.left, self.right, meter)? {
                return Ok(Some(run));
            }
            meter.announce("comparing the domains".to_owned());
            self.run_outside_domain(meter)
        })?;
        let Some(run) = suspect else { return Ok(Turn::Decided(Decision::Holds(Method::Product))) };
        Ok(match self.refutation(OriginGraph::of_run(run), Goal::Pairs, meter)? {
            Some(counterexample) => Turn::Decided(Decision::Fails(Method::Product, counterexample)),
            None => Turn::Retired,
        })
    }

    /// A left run whose input the right machine rejects.
    fn run_outside_domain(&self, meter: &mut Meter) -> Result<Option<Vec<Step>>, Stop> {
        let mute =
            |step: Step| if step.write.is_letter() { Step { write: Symbol::NONE, ..step } } else { step };
        let [left, right] = self.transformed(|machine, meter| machine.relabelled(mute, meter), meter)?;
        let Some(mut run) = unmatched_run(&left, DelayFollower::new(&right, 0), meter)? else {
            return Ok(None);
        };
        for index in 1..run.len() {
            let arcs = self.left.machine.reading(run[index - 1].to, run[index].read);
            meter.tick(arcs.len())?;
            run[index] = *arcs.iter().find(|arc| arc.to == run[index].to).ok_or(Stop::Unconfirmed)?;
        }
        Ok(Some(run))
    }

    /// Replays a graph of the left machine on both, and returns it if it refutes `goal`.
    fn refutation(
        &self,
        graph: OriginGraph,
        goal: Goal,
        meter: &mut Meter,
    ) -> Result<Option<Counterexample>, Stop> {
        let (measure, bound) = match goal {
            Goal::Within(measure, bound) => (measure, bound),
            Goal::Pairs | Goal::Resynchronizable => (Measure::Delay, u64::MAX),
        };
        let nearest = nearest(&self.right.machine, &graph, measure, meter)?;
        if nearest.as_ref().is_some_and(|run| run.distance <= bound) {
            return Ok(None);
        }
        confirm(&self.left.machine, &graph, meter)?;
        Ok(Some(Counterexample { graph, nearest }))
    }

    fn machines(&self, view: View, meter: &mut Meter) -> Result<[&Indexed; 2], Stop> {
        let cell = match view {
            View::Delay => return Ok([self.left, self.right]),
            View::InvertedDelay => &self.inverted,
            View::Lag => &self.synchronized,
        };
        if let Some(machines) = cell.get() {
            return Ok(machines.each_ref());
        }
        let machines = match view {
            View::Lag => self.transformed(LetterMachine::synchronized, meter)?,
            _ => self.transformed(|machine, meter| machine.relabelled(Step::inverted, meter), meter)?,
        };
        Ok(cell.get_or_init(|| machines).each_ref())
    }

    fn transformed(
        &self,
        transform: impl Fn(&LetterMachine, &mut Meter) -> Result<LetterMachine, Stop>,
        meter: &mut Meter,
    ) -> Result<[Indexed; 2], Stop> {
        let mut one = |machine: &Indexed| machine.sibling(transform(&machine.machine, meter)?, meter);
        Ok([one(self.left)?, one(self.right)?])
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
        match Containment::new(&left, &right).take_turn(&mut attempt, Goal::Pairs, 300_000, meter).unwrap() {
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
            Turn::OutOfFuel | Turn::Retired => "undecided",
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
}
