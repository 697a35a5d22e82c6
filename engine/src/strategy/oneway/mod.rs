//! One direction of a question about one-way transducers, and the strategies that it gets.

mod as_two_way;
pub mod deepening;
pub mod images;
pub mod lengths;
pub mod product;
mod pumping;
pub mod same_labels;
pub mod simulation;
mod weighing;

use std::sync::Arc;

use as_two_way::AsTwoWay;
use deepening::{Deepening, ShortSearch};
use images::ParikhImages;
use itertools::iproduct;
use lengths::IntermediateLengths;
use product::Product;
use pumping::Pumping;
use resync_encodings::Encoding;
use resync_machines::{Class, Measure, Meter, OriginGraph, Step, Stop, Symbols};
use same_labels::SameLabels;
use simulation::Simulating;
use weighing::Weighing;

use super::decision::{Counterexample, Decision, Drift, LowerBound, Method};
use super::forms::{Forms, View};
use super::scheduler::{Status, Strategy, schedule};
use super::{Goal, twoway};
use crate::context::Context;
use crate::oneway::drifting::Leaving;
use crate::replay::{confirm, nearest};
use crate::search::labels::{LabelView, LabelWeights, Labelled, has_epsilon};
use crate::search::pumping::{Family, Tried};
use crate::tuning::{FIRST_SLICE, FIRST_SLICE_FOR_A_SOLVER, FIRST_SLICE_PER_ARC};

type Boxed<'a> = Box<dyn Strategy<Problem<'a>> + 'a>;

/// The cheap proofs come first.
fn strategies<'a>(problem: &Problem) -> Vec<Boxed<'a>> {
    if let Goal::Weights(slack) = problem.goal {
        return vec![
            Box::new(SameLabels::FORWARDS),
            Box::new(Simulating::default()),
            Box::new(Weighing::new(slack)),
        ];
    }
    let on_labels: Vec<Boxed> = vec![
        Box::new(SameLabels::FORWARDS),
        Box::new(Simulating::default()),
        Box::new(SameLabels::BACKWARDS),
    ];
    // For automata, the labels are the whole question.
    if problem.left.is_automaton() && problem.right.is_automaton() {
        return on_labels;
    }
    let may_have_no_delay = problem.lower_bounds[View::Delay as usize].value == 0;
    let short_search = may_have_no_delay.then(|| -> Boxed { Box::new(ShortSearch) });
    short_search.into_iter().chain(on_labels).chain(on_pairs(problem.goal)).collect()
}

/// A tight bound keeps the sets of configurations small, and a generous one saves restarts, so there is a search
/// of each sort. Plain containment does not care which tape is the input, so it also searches the inverted machines.
fn on_pairs<'a>(goal: Goal) -> Vec<Boxed<'a>> {
    use View::{Delay, InvertedDelay, Lag};
    let tight = |view| -> Boxed { Box::new(Deepening::tight(view)) };
    let generous = |view| -> Boxed { Box::new(Deepening::generous(view)) };
    let one_way: Vec<Boxed> = match goal {
        Goal::Pairs => vec![
            generous(Delay),
            generous(InvertedDelay),
            Box::new(Product),
            tight(Delay),
            tight(InvertedDelay),
            tight(Lag),
            Box::new(ParikhImages::default()),
            Box::new(IntermediateLengths::default()),
        ],
        Goal::Resynchronizer(_) => vec![
            generous(Delay),
            Box::new(Product),
            tight(Delay),
            tight(Lag),
            Box::new(Pumping),
            Box::new(ParikhImages::default()),
        ],
        Goal::Within(_, 0) => return vec![tight(Delay), Box::new(Product)],
        // Neither traversal nor lag exceeds delay, and the search within a delay guesses far less.
        Goal::Within(Measure::Traversal, _) => vec![generous(Delay), Box::new(Product), tight(Delay)],
        Goal::Within(measure, _) => {
            return vec![
                generous(Delay),
                Box::new(Product),
                tight(View::bounding(measure)),
                Box::new(Pumping),
            ];
        }
        Goal::UpTo(_) | Goal::Weights(_) => Vec::new(),
    };
    let two_way =
        twoway::on_origins(goal).into_iter().map(|strategy| -> Boxed { Box::new(AsTwoWay(strategy)) });
    one_way.into_iter().chain(two_way).collect()
}

/// The strategies under an encoding that takes the whole question: no native search may say yes in the solver's place.
fn by_solver<'a>(goal: Goal, encoding: Encoding) -> Option<Vec<Boxed<'a>>> {
    let within = |view| -> Boxed { Box::new(Deepening::by_solver(view)) };
    let images = || -> Boxed { Box::new(ParikhImages::default()) };
    Some(match goal {
        _ if !encoding.is_solver() => return None,
        Goal::Pairs => vec![within(View::Delay), within(View::InvertedDelay), within(View::Lag), images()],
        Goal::Within(_, 0) => vec![within(View::Delay)],
        Goal::Within(measure @ (Measure::Delay | Measure::Lag), _) => vec![within(View::bounding(measure))],
        Goal::Resynchronizer(Class::Rational) if encoding.finds_invariants() => {
            vec![within(View::Delay), within(View::Lag), Box::new(Pumping), images()]
        }
        _ => return None,
    })
}

/// The finest comes first.
fn label_views(machines: [&Forms; 2], goal: Goal) -> Vec<LabelView> {
    if let Goal::Weights(_) = goal {
        return vec![LabelView { weights: LabelWeights::Exact, ..LabelView::default() }];
    }
    let rounded = machines.iter().all(|forms| forms.weights.is_some()).then_some(LabelWeights::Rounded);
    let without_epsilon = machines.iter().any(|forms| has_epsilon(&forms.plain.machine)).then_some(true);
    let views = iproduct!(
        rounded.into_iter().chain([LabelWeights::Ignored]),
        [false].into_iter().chain(without_epsilon)
    );
    views
        .map(|(weights, is_without_epsilon)| LabelView { weights, is_without_epsilon, is_backwards: false })
        .collect()
}

/// A left and a right machine, with what has been built and proved of them. Any strategy may add to that, in any order.
#[derive(Clone)]
pub struct Problem<'a> {
    pub left: &'a Forms,
    pub right: &'a Forms,
    pub symbols: &'a Symbols,
    goal: Goal<'a>,
    /// Bounds rise no higher than they must, as a proof under a high one would be of less use.
    pub wants_low_bounds: bool,
    /// The views in which the labels may yet prove containment, the finest first.
    label_views: Vec<LabelView>,
    /// The machines in the views that have been asked for.
    labelled: Vec<(LabelView, Arc<Labelled<'a>>)>,
    /// For each view of a bounded search.
    lower_bounds: [LowerBound; 3],
    /// Runs that a bounded search failed on, whose loops are yet to be pumped.
    unmatched: Vec<Vec<Step>>,
    tried: Tried,
    /// A proof of unbounded lag, held back while a missing pair may yet be found.
    family: Option<Family<Leaving>>,
    /// The same machines, for the strategies that take them as two-way ones.
    two_way: Option<twoway::Problem<'a>>,
}

impl<'a> Problem<'a> {
    pub fn new([left, right]: [&'a Forms; 2], symbols: &'a Symbols, goal: Goal<'a>) -> Self {
        Problem {
            label_views: label_views([left, right], goal),
            labelled: Vec::new(),
            left,
            right,
            symbols,
            goal,
            wants_low_bounds: false,
            lower_bounds: Default::default(),
            unmatched: Vec::new(),
            tried: Tried::default(),
            family: None,
            two_way: None,
        }
    }

    pub fn decide(&mut self, context: &mut Context) -> Result<Decision, Stop> {
        self.decide_for(self.goal, context)
    }

    /// Changes the goal, and keeps what has been learned.
    pub fn decide_for(&mut self, goal: Goal<'a>, context: &mut Context) -> Result<Decision, Stop> {
        (self.goal, self.two_way) = (goal, None);
        let arcs = [self.left, self.right].map(|forms| forms.plain.machine.graph.arcs().len() as u64);
        let (strategies, slice) = match by_solver(goal, context.budget.encoding) {
            Some(strategies) => (strategies, FIRST_SLICE_FOR_A_SOLVER),
            None => {
                if context.budget.encoding.finds_invariants() {
                    context.usage.handed_over =
                        Some("`pdr` and `horn` cannot express this question, so all strategies took part");
                }
                (strategies(self), FIRST_SLICE + FIRST_SLICE_PER_ARC * (arcs[0] + arcs[1]))
            }
        };
        match schedule(strategies, self, slice, context) {
            Err(stop) if !stop.is_failure() => self.unbounded_lag().ok_or(stop),
            decided => decided,
        }
    }

    fn unbounded_lag(&mut self) -> Option<Decision> {
        self.family.take().map(|family| Decision::Unbounded(Drift::Lag(family)))
    }

    pub fn lower_bound(&self, measure: Measure) -> LowerBound {
        match measure {
            Measure::Traversal => {
                self.two_way.as_ref().map(|problem| problem.lower_bound.clone()).unwrap_or_default()
            }
            _ => self.lower_bounds[View::bounding(measure) as usize].clone(),
        }
    }

    /// Clauses on how far the search has got, for the reason of an unknown.
    pub fn explored(&self) -> String {
        let [delay, lag] =
            [Measure::Delay, Measure::Lag].map(|measure| self.lower_bound(measure).describe(measure));
        let two_way = self.two_way.as_ref().map(twoway::Problem::explored).unwrap_or_default();
        format!(", with no counterexample found{delay}{lag}{two_way}{}", self.tried.describe())
    }

    fn labelled(&mut self, view: LabelView, meter: &mut Meter) -> Result<Arc<Labelled<'a>>, Stop> {
        if let Some((_, known)) = self.labelled.iter().find(|(known, _)| *known == view) {
            return Ok(Arc::clone(known));
        }
        let started = meter.steps();
        let labelled = Arc::new(Labelled::new([self.left.weighted(), self.right.weighted()], view, meter)?);
        meter.refund(meter.steps() - started);
        self.labelled.push((view, Arc::clone(&labelled)));
        Ok(labelled)
    }

    /// Replays a graph whose labels the right machine lacks in `view`, and decides if it refutes the goal.
    fn rule_out_labels(
        &mut self,
        graph: OriginGraph,
        view: LabelView,
        meter: &mut Meter,
    ) -> Result<Option<Status>, Stop> {
        if let Some(status) = self.refutation(graph.clone(), Method::SameLabels(view), meter)? {
            return Ok(Some(status));
        }
        let delay =
            nearest(&self.right.plain.machine, &graph, Measure::Delay, meter)?.ok_or(Stop::Fault)?.distance;
        // The view that reads backwards is the coarsest.
        self.label_views.retain(|&other| other != view && !view.is_backwards);
        self.raise(View::Delay, delay, &graph);
        Ok(None)
    }

    /// Notes that `graph` needs a bound of `need`. Equal labels need none.
    fn raise(&mut self, view: View, need: u64, graph: &OriginGraph) {
        self.lower_bounds[view as usize].raise(need, graph);
        self.label_views.retain(|_| need == 0);
        self.labelled.retain(|(view, _)| self.label_views.contains(view));
    }

    fn are_real_time(&self, meter: &Meter) -> Result<bool, Stop> {
        Ok(self.left.is_real_time(meter)? && self.right.is_real_time(meter)?)
    }

    /// Does unbounded lag refute the goal? A regular resynchronizer can move a block of any length.
    fn needs_bounded_lag(&self, meter: &Meter) -> Result<bool, Stop> {
        match self.goal {
            Goal::Resynchronizer(class) => Ok(class == Class::Rational || self.are_real_time(meter)?),
            _ => Ok(false),
        }
    }

    /// Replays a graph of the left machine on both, and decides if it refutes the goal.
    fn refutation(
        &self,
        graph: OriginGraph,
        method: Method,
        meter: &mut Meter,
    ) -> Result<Option<Status>, Stop> {
        let found = counterexample([self.left, self.right], graph, self.goal, meter)?;
        Ok(found.map(|found| Status::Decided(Decision::Fails(method, found))))
    }
}

/// Replays a graph of the left machine on both. `None` if the right one matches it as `goal` asks.
pub fn counterexample(
    [left, right]: [&Forms; 2],
    graph: OriginGraph,
    goal: Goal,
    meter: &mut Meter,
) -> Result<Option<Counterexample>, Stop> {
    let measure = if let Goal::Within(measure, _) = goal { measure } else { Measure::Delay };
    // A bound on traversal is costly to replay, and one on delay may do.
    let mut found = nearest(&right.plain.machine, &graph, View::bounding(measure).measure(), meter)?;
    if measure == Measure::Traversal && found.as_ref().is_some_and(|run| !goal.allows(run.distance)) {
        found = nearest(&right.plain.machine, &graph, measure, meter)?;
    }
    let mut weights = None;
    if let (Goal::Weights(slack), Some(_)) = (goal, &found) {
        let mut weight = |forms: &Forms| {
            forms.weighed()?.weight_of(&graph.input, &graph.output, meter)?.ok_or(Stop::Fault)
        };
        weights = Some([weight(left)?, weight(right)?])
            .filter(|[left, right]| *right > left + slack.of_pair(&graph.input, &graph.output));
    }
    if weights.is_none() && found.as_ref().is_some_and(|run| goal.allows(run.distance)) {
        return Ok(None);
    }
    confirm(&left.plain.machine, &graph, meter)?;
    Ok(Some(Counterexample { graph, nearest: found, weights }))
}
