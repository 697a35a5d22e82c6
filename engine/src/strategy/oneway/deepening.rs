//! The antichain search, under a bound on delay or lag that is deepened.

use std::ops::ControlFlow::{self, Break, Continue};

use resync_machines::{Metered, OriginGraph, Step, Stop};

use super::Problem;
use crate::context::Context;
use crate::replay::nearest;
use crate::search::deepening::deepen;
use crate::search::delay::DelayFollower;
use crate::search::inclusion::{Follower, unmatched_run_with_free_steps};
use crate::search::lag::LagFollower;
use crate::search::lookahead::Indexed;
use crate::search::system::{unmatched_run_by_either, unmatched_run_by_solver};
use crate::strategy::Goal;
use crate::strategy::decision::{Decision, Method};
use crate::strategy::forms::View;
use crate::strategy::scheduler::{Status, Strategy, Worker};
use crate::tuning::{GENEROUS_BOUND, STEPS_FOR_A_SHORT_SEARCH};

pub struct Deepening {
    view: View,
    bound: u32,
    /// When the bound rises, it goes at least this far.
    floor: u32,
    /// The search is left to the chosen solver.
    is_by_solver: bool,
}

impl Deepening {
    pub fn tight(view: View) -> Self {
        Deepening { view, bound: 0, floor: 0, is_by_solver: false }
    }

    pub fn generous(view: View) -> Self {
        Deepening { floor: GENEROUS_BOUND, ..Deepening::tight(view) }
    }

    pub fn by_solver(view: View) -> Self {
        Deepening { is_by_solver: true, ..Deepening::tight(view) }
    }

    fn search<F: Follower>(
        &self,
        left: &Indexed,
        follower: impl Fn() -> F,
        context: &mut Context,
    ) -> Result<Option<Vec<Step>>, Stop> {
        if self.is_by_solver {
            unmatched_run_by_solver(left, follower(), context)
        } else {
            unmatched_run_by_either(left, follower, self.bound.into(), context)
        }
    }

    /// Replays a `run` in this view that the bound does not serve. If it refutes nothing, the lower bound rises.
    fn replay(
        &self,
        run: Vec<Step>,
        problem: &mut Problem,
        context: &mut Context,
    ) -> Result<ControlFlow<Status>, Stop> {
        let Deepening { view, bound, .. } = *self;
        let upright: Vec<Step> = run
            .iter()
            .map(|&step| if view == View::InvertedDelay { step.inverted() } else { step })
            .collect();
        let graph = OriginGraph::of_run(upright.iter().copied());
        if let Some(status) = problem.refutation(graph.clone(), Method::Bounded(view, bound), context)? {
            return Ok(Break(status));
        }
        let right = &problem.right.in_view(view, context)?.machine;
        let replayed = nearest(right, &OriginGraph::of_run(run), view.measure(), context)?;
        let need = replayed.map(|run| run.distance).filter(|&need| need > u64::from(bound));
        problem.raise(view, need.ok_or(Stop::Fault)?, &graph);
        problem.unmatched.push(upright);
        Ok(Continue(()))
    }
}

/// One short search within delay 0. It settles small machines. In realigned ones it soon meets a shifted output, after
/// which no proof on the labels can succeed.
pub struct ShortSearch;

impl Strategy<Problem<'_>> for ShortSearch {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let (left, follower) = (&problem.left.plain, DelayFollower::new(&problem.right.plain, 0));
        let search = |context: &mut Context| unmatched_run_with_free_steps(left, follower, 0, context);
        match context.with_fresh_slice(STEPS_FOR_A_SHORT_SEARCH, search) {
            Ok(None) => Ok(Status::Decided(Decision::Holds(Method::Bounded(View::Delay, 0)))),
            Ok(Some(run)) => {
                let replay =
                    |context: &mut Context| Deepening::tight(View::Delay).replay(run, problem, context);
                Ok(context.outside_slice(replay)?.break_value().unwrap_or(Status::Finished))
            }
            Err(Stop::Slice) => Ok(Status::Finished),
            Err(stop) => Err(stop),
        }
    }
}

impl Strategy<Problem<'_>> for Deepening {
    fn turn(&mut self, problem: &mut Problem, context: &mut Context) -> Result<Status, Stop> {
        let view = self.view;
        let ceiling = match problem.goal {
            Goal::Within(_, ceiling) => ceiling.min(u32::MAX.into()),
            // A real-time machine within a bounded lag is within a bounded delay too.
            _ if view == View::Lag && problem.left.is_real_time(context)? => return Ok(Status::Finished),
            _ => u32::MAX.into(),
        };
        let floor = if problem.wants_low_bounds { 0 } else { self.floor };
        let (left, right) = (problem.left.in_view(view, context)?, problem.right.in_view(view, context)?);
        let search = |(this, problem): &mut (&mut Self, &mut Problem), context: &mut Context| {
            let need = problem.lower_bounds[view as usize].value;
            if need > u64::from(this.bound) {
                this.bound = need.max(2 * u64::from(this.bound)).max(floor.into()).min(ceiling) as u32;
            }
            context.announce(format!("searching within {} {}", view.name(), this.bound));
            match view {
                View::Lag => this.search(left, || LagFollower::new(right, this.bound), context),
                _ => this.search(left, || DelayFollower::new(right, this.bound), context),
            }
        };
        let is_hopeless = |problem: &Problem| problem.lower_bounds[view as usize].value > ceiling;
        if is_hopeless(problem) {
            return Ok(Status::Finished);
        }
        let end = deepen(&mut (&mut *self, problem), context, search, |(this, problem), run, context| {
            Ok(match this.replay(run, problem, context)? {
                Continue(()) if is_hopeless(problem) => Break(Status::Finished),
                flow => flow,
            })
        })?;
        Ok(end.unwrap_or(Status::Decided(Decision::Holds(Method::Bounded(view, self.bound)))))
    }

    /// Pumping takes its runs from the other views.
    fn worker(&self) -> Worker {
        if self.view == View::InvertedDelay { Worker::Helper } else { Worker::Main }
    }
}
