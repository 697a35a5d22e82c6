//! Decides whether the left machine is contained in the right one, plainly or within a bound.
//!
//! Several attempts, each described in `attempts`, take turns with a quota of steps that grows each
//! round. A tight bound keeps the sets of configurations small, and a generous one saves restarts, so
//! there is a ladder of each sort. Plain containment does not care which tape is the input, so it also
//! has ladders on the inverted machines.

use super::attempts::{Attempt, Turn};
use super::drifting::Leaving;
use super::lookahead::Indexed;
use super::unary::Images;
use super::views::{View, Views};
use crate::budget::{Meter, Stop};
use crate::machine::letters::Step;
use crate::machine::origin::{Measure, OriginGraph};
use crate::machine::replay::Nearest;
use crate::pumping::{Family, Tried};
use crate::twoway::origins::Progress;

/// Above the delays of real grammars, which stay under 30.
const GENEROUS_BOUND: u32 = 64;
/// The first round's quota is enough for an attempt whose sets stay small.
const FIRST_STEPS_PER_ARC: u64 = 24;
const FIRST_STEPS: u64 = 20_000;
const GROWTH_PER_ROUND: u64 = 3;
/// The ladders find the shortest witnesses, so the attempts that find longer ones sit out this many rounds.
const HEAD_START: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Every pair of the left machine is one of the right.
    Pairs,
    /// The same, proved in a way that yields a resynchronizer. With `by_drift`, unbounded lag refutes it.
    Resynchronizable {
        by_drift: bool,
    },
    Within(Measure, u64),
    Traversal(u64),
}

impl Goal {
    pub fn within_traversal(bound: u64) -> Goal {
        if bound == 0 { Goal::Within(Measure::Delay, 0) } else { Goal::Traversal(bound) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Bounded(View, u32),
    Product,
    Pumping,
    Images,
    Traversal(u64),
}

impl Method {
    pub fn describe(self) -> String {
        match self {
            Method::Bounded(view, bound) => format!("search within {} {bound}", view.name()),
            Method::Product => "product and domain inclusion".to_owned(),
            Method::Pumping => "pumping".to_owned(),
            Method::Images => "Parikh images".to_owned(),
            Method::Traversal(bound) => format!("jumps within traversal {bound}"),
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
    /// No bound on lag works.
    Drifts(Family<Leaving>),
}

/// A left and a right machine, with what has been learned about them.
pub struct Containment<'a> {
    pub views: Views<'a>,
    /// Ladders climb no higher than they must, as a proof under a high bound would be of less use.
    pub wants_low_bounds: bool,
    /// The search is left to the chosen solver, which only refutes.
    pub(super) is_solver_only: bool,
    /// For each view, the largest bound that a replayed run is known to need.
    pub(super) needs: [u64; 3],
    /// Runs that a ladder failed on, whose loops are yet to be pumped.
    pub(super) suspects: Vec<Vec<Step>>,
    pub tried: Tried,
    /// How far the bounds on traversal have got.
    pub crossing: Progress,
    /// A proof of unbounded lag, held back while a missing pair may yet be found.
    pub(super) family: Option<Family<Leaving>>,
    /// Present while the Parikh images are being compared.
    pub(super) images: Option<Images>,
}

impl<'a> Containment<'a> {
    pub fn new(left: &'a Indexed, right: &'a Indexed) -> Self {
        Containment {
            views: Views::new(left, right),
            wants_low_bounds: false,
            is_solver_only: false,
            needs: [0; 3],
            suspects: Vec::new(),
            tried: Tried::default(),
            crossing: Progress::default(),
            family: None,
            images: None,
        }
    }

    /// No smaller bound works.
    pub fn need(&self, measure: Measure) -> u64 {
        self.needs[View::of(measure) as usize]
    }

    /// As [`Containment::decide`], but only by unrolling the search for the chosen solver. It never holds.
    pub fn refute_by_solver(&mut self, goal: Goal, meter: &mut Meter) -> Result<Decision, Stop> {
        self.is_solver_only = true;
        let view = if let Goal::Within(measure, _) = goal { View::of(measure) } else { View::Delay };
        match self.take_turn(&mut Attempt::Ladder { view, bound: 0, floor: 0 }, goal, u64::MAX, meter)? {
            Turn::Decided(decision) => Ok(decision),
            _ => Err(Stop::Size),
        }
    }

    pub fn decide(&mut self, goal: Goal, meter: &mut Meter) -> Result<Decision, Stop> {
        match self.take_turns(goal, meter) {
            Err(stop) if stop != Stop::Unconfirmed => self.family.take().map(Decision::Drifts).ok_or(stop),
            decided => decided,
        }
    }

    fn take_turns(&mut self, goal: Goal, meter: &mut Meter) -> Result<Decision, Stop> {
        let mut attempts: Vec<(Attempt, bool)> =
            attempts(goal).into_iter().map(|attempt| (attempt, false)).collect();
        let arcs = self.views.left.machine.graph.arcs().len() + self.views.right.machine.graph.arcs().len();
        let mut fuel = FIRST_STEPS + FIRST_STEPS_PER_ARC * arcs as u64;
        let mut last_stop = Stop::Size;
        for round in 0.. {
            let (mut remaining, mut is_any_busy) = (Vec::new(), false);
            for (mut attempt, has_failed) in attempts {
                let sits_out = round < HEAD_START
                    && matches!(attempt, Attempt::Pumping | Attempt::Images | Attempt::Traversal);
                match if sits_out {
                    Ok(Turn::OutOfFuel)
                } else {
                    self.take_turn(&mut attempt, goal, fuel, meter)
                } {
                    Ok(Turn::Decided(decision)) => return Ok(decision),
                    Ok(Turn::Retired) => {}
                    Ok(turn) => {
                        is_any_busy |= matches!(turn, Turn::OutOfFuel);
                        remaining.push((attempt, has_failed));
                    }
                    // Its tables are freed. It gets one more turn, as the memory may have gone to the other thread.
                    Err(stop) if stop.is_local() => {
                        (last_stop, is_any_busy) = (stop, true);
                        remaining.extend((stop == Stop::Memory && !has_failed).then_some((attempt, true)));
                    }
                    Err(stop) => return Err(stop),
                }
            }
            if !is_any_busy {
                break;
            }
            (attempts, fuel) = (remaining, fuel.saturating_mul(GROWTH_PER_ROUND));
        }
        Err(last_stop)
    }
}

fn attempts(goal: Goal) -> Vec<Attempt> {
    use Attempt::{Images, Product, Pumping, Traversal};
    use View::{Delay, InvertedDelay, Lag};
    let tight = |view| Attempt::Ladder { view, bound: 0, floor: 0 };
    let generous = |view| Attempt::Ladder { view, bound: 0, floor: GENEROUS_BOUND };
    match goal {
        Goal::Pairs => vec![
            generous(Delay),
            generous(InvertedDelay),
            Product,
            tight(Delay),
            tight(InvertedDelay),
            tight(Lag),
            Images,
            Traversal,
        ],
        Goal::Resynchronizable { .. } => {
            vec![generous(Delay), Product, tight(Delay), tight(Lag), Images, Pumping, Traversal]
        }
        Goal::Within(_, 0) => vec![tight(Delay), Product],
        // Lag never exceeds delay, and the search within a delay guesses far less.
        Goal::Within(measure, _) => vec![generous(Delay), Product, tight(View::of(measure)), Pumping],
        // Nor does traversal, and that search copes with far larger machines.
        Goal::Traversal(_) => vec![generous(Delay), Product, tight(Delay), Traversal],
    }
}
