//! One direction of a question about two-way transducers, or up to a regular resynchronizer, and the strategies
//! that it gets.
//!
//! Where no resynchronizer is given, the strategies on jumps deepen a bound on traversal. It starts at 0, and
//! rises, to the right and to the left apart, to what an unmatched graph needs.

pub mod difference;
pub mod displaced;
mod functions;
mod images;
pub mod interleaved;
pub mod itineraries;
mod measured;
mod resynthesis;
mod same_origins;
mod short_inputs;
pub mod traces;

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Arc, OnceLock};

use difference::Difference;
use displaced::Displaced;
use functions::Functions;
use images::CountedLetters;
use interleaved::Interleaved;
use itertools::Itertools;
use itineraries::FollowedRuns;
use measured::MeasuredTraversal;
use resync_machines::kinds::regular::Regular;
use resync_machines::{Measure, Meter, OriginGraph, Side, Stop, Symbol, Symbols};
use resynthesis::Resynthesis;
use same_origins::SameOrigins;
use short_inputs::ShortInputs;
use traces::SameMoves;

use super::Goal;
use super::decision::{Counterexample, Decision, LowerBound, Method};
use super::scheduler::{Status, Strategy, schedule};
use crate::context::Context;
use crate::regular::patterns::Numbered;
use crate::regular::replay::is_image;
use crate::regular::traversal::explicit;
use crate::replay::Nearest;
use crate::replay::traversal::{Widths, nearest, wider};
use crate::replay::twoway::TwoWay;
use crate::search::deepening::deepen;
use crate::tuning::FIRST_TWO_WAY_SLICE;
use crate::twoway::containment::{Comparison, compare};
use crate::twoway::crossing::Crossings;
use crate::twoway::jumps::Jumps;
use crate::twoway::passes::synthesize_by_parts;

pub type Boxed<'a> = Box<dyn Strategy<Problem<'a>> + 'a>;

/// The cheap ones come first: they build no product.
fn strategies<'a>(goal: Goal) -> Vec<Boxed<'a>> {
    let mut all: Vec<Boxed> = vec![Box::new(ShortInputs::UNLIKELY)];
    if !matches!(goal, Goal::UpTo(_)) {
        all.push(Box::new(SameMoves::default()));
    }
    match goal {
        Goal::Within(_, 1..) => all.push(Box::new(Displaced::default())),
        Goal::Pairs => all.push(Box::new(SameOrigins)),
        _ => {}
    }
    all.extend(if ignores_origins(goal) {
        vec![Box::new(Functions::default()) as Boxed]
    } else {
        by_origins(goal)
    });
    all
}

/// Where origins are ignored, the procedures for functions give the best answers: an exact resynchronizer, and a proof
/// that holds over any alphabet. These come after them.
fn for_relations<'a>(goal: Goal) -> Vec<Boxed<'a>> {
    let mut all = by_origins(goal);
    if let Goal::Pairs = goal {
        all.insert(0, Box::new(CountedLetters::default()));
    } else {
        all.insert(1, Box::new(Displaced::default()));
    }
    all.push(Box::new(ShortInputs::LIKELY));
    all
}

fn ignores_origins(goal: Goal) -> bool {
    matches!(goal, Goal::Pairs | Goal::Resynchronizer(_))
}

/// The strategies that look at origin graphs, and so serve relations too.
pub fn on_origins<'a>(goal: Goal) -> Vec<Boxed<'a>> {
    let short_inputs = if ignores_origins(goal) { ShortInputs::LIKELY } else { ShortInputs::UNLIKELY };
    [Box::new(short_inputs) as Boxed].into_iter().chain(by_origins(goal)).collect()
}

/// Those of them that can prove.
fn by_origins<'a>(goal: Goal) -> Vec<Boxed<'a>> {
    let on_jumps: [Boxed; 2] = [Box::new(FollowedRuns), Box::new(Difference::default())];
    let first: Vec<Boxed> = match goal {
        Goal::UpTo(regular) if regular.has_weights => {
            return vec![Box::new(SameMoves::default()), Box::new(Resynthesis)];
        }
        Goal::UpTo(_) => Vec::new(),
        Goal::Within(_, bound @ 1..) => {
            vec![Box::new(MeasuredTraversal { bound }), Box::new(Interleaved::default())]
        }
        _ => vec![Box::new(Interleaved::default())],
    };
    first.into_iter().chain(on_jumps).collect()
}

/// What may not exist, and is looked for when it is first asked for.
type Memo<T> = OnceLock<Option<Arc<T>>>;

fn recall<T>(memo: &Memo<T>, find: impl FnOnce() -> Result<Option<T>, Stop>) -> Result<Option<Arc<T>>, Stop> {
    if let Some(known) = memo.get() {
        return Ok(known.clone());
    }
    let found = find()?.map(Arc::new);
    Ok(memo.get_or_init(|| found).clone())
}

/// A left and a right machine, with what has been built and proved of them. Any strategy may add to that, in any order.
#[derive(Clone)]
pub struct Problem<'a> {
    machines: [&'a TwoWay; 2],
    symbols: &'a Symbols,
    /// A bound in it is on traversal.
    goal: Goal<'a>,
    /// The resynchronizer of the goal, without its weights.
    given: Option<Arc<Numbered>>,
    /// The letters that the left machine reads.
    letters: Vec<Symbol>,
    crossings: [Option<Arc<Crossings<'a>>>; 2],
    all_graphs: Memo<Crossings<'a>>,
    lengths: Memo<[TwoWay; 2]>,
    /// Does the left machine pass each cell boundedly often, not counting loops that write nothing?
    has_bounded_visits: Option<bool>,
    /// The bound on traversal to try next.
    widths: Widths,
    /// The right machine's jumps, moved within `widths` or by the given resynchronizer.
    images: Option<Arc<Jumps>>,
    pub lower_bound: LowerBound,
    /// Up to this length, the shortest outputs of all inputs have been tried.
    length_tried: Option<usize>,
}

impl<'a> Problem<'a> {
    pub fn new(
        machines: [&'a TwoWay; 2],
        symbols: &'a Symbols,
        goal: Goal<'a>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let given = if let Goal::UpTo(regular) = goal {
            Some(Arc::new(Numbered::new(regular, symbols, meter)?))
        } else {
            None
        };
        let read = machines[Side::Left].letters.graph.arcs().iter().map(|arc| arc.read);
        Ok(Problem {
            machines,
            symbols,
            goal,
            given,
            letters: read.filter(|read| read.is_letter()).sorted().dedup().collect(),
            crossings: [None, None],
            all_graphs: Memo::default(),
            lengths: Memo::default(),
            has_bounded_visits: None,
            widths: [0; 2],
            images: None,
            lower_bound: LowerBound::default(),
            length_tried: None,
        })
    }

    pub fn decide(&mut self, context: &mut Context) -> Result<Decision, Stop> {
        schedule(strategies(self.goal), self, FIRST_TWO_WAY_SLICE, context)
    }

    /// Clauses on how far the search has got, for the reason of an unknown.
    pub fn explored(&self) -> String {
        let length = self
            .length_tried
            .map(|length| format!("; no input of up to {length} letters showed a counterexample"));
        self.lower_bound.describe(Measure::Traversal) + &length.unwrap_or_default()
    }

    fn crossings(&mut self, side: Side, meter: &mut Meter) -> Result<Arc<Crossings<'a>>, Stop> {
        if let Some(crossings) = &self.crossings[side] {
            return Ok(Arc::clone(crossings));
        }
        let crossings = Crossings::new(self.machines[side], self.symbols.id_limit(), meter)?;
        Ok(Arc::clone(self.crossings[side].insert(Arc::new(crossings))))
    }

    /// The crossing sequences of the left machine, with a path for each graph. `None` if an input has infinitely many.
    fn all_graphs(&self, meter: &mut Meter) -> Result<Option<Arc<Crossings<'a>>>, Stop> {
        recall(&self.all_graphs, || {
            Crossings::of_all_graphs(self.machines[Side::Left], self.symbols.id_limit(), meter)
        })
    }

    /// Both machines with only the lengths of their outputs, if the moves of their heads show that the left one is
    /// contained in a deterministic right one. Only the places of the letters are then in question.
    fn lengths(&self, context: &mut Context) -> Result<Option<Arc<[TwoWay; 2]>>, Stop> {
        recall(&self.lengths, || traces::lengths_only(self, context))
    }

    /// The exact regular resynchronizer, if the containment is known and the machines fall into parts.
    fn synthesized_by_parts(
        &self,
        symbols: &Symbols,
        context: &mut Context,
    ) -> Result<Option<Regular>, Stop> {
        let Some(machines) = self.lengths(context)? else { return Ok(None) };
        synthesize_by_parts(machines.each_ref(), &self.letters, symbols, context)
    }

    /// Runs `work` on the crossing sequences of machines that have the origins of these, if the left one is contained
    /// in a functional right one. Otherwise the error is a counterexample, if one was found.
    fn if_contained<T>(
        &mut self,
        context: &mut Context,
        work: impl FnOnce([&Crossings; 2], &Self, &mut Context) -> Result<T, Stop>,
    ) -> Result<Result<T, Option<OriginGraph>>, Stop> {
        if let Some([left, right]) = self.lengths(context)?.as_deref() {
            let symbols = self.symbols.id_limit();
            let (left, right) =
                (Crossings::new(left, symbols, context)?, Crossings::new(right, symbols, context)?);
            return work([&left, &right], self, context).map(Ok);
        }
        let (left, right) = (self.crossings(Side::Left, context)?, self.crossings(Side::Right, context)?);
        match compare([&left, &right], context)? {
            Comparison::Open => Ok(Err(None)),
            Comparison::Refuted(graph) => Ok(Err(Some(graph))),
            Comparison::Contained => work([&left, &right], self, context).map(Ok),
        }
    }

    fn images(&mut self, meter: &mut Meter) -> Result<Arc<Jumps>, Stop> {
        if let Some(images) = &self.images {
            return Ok(Arc::clone(images));
        }
        let jumps = Jumps::of(self.machines[Side::Right], &self.letters, meter)?;
        let images = match &self.given {
            Some(given) => jumps.resynchronized(given, &self.letters, meter)?,
            None if self.widths == [0; 2] => jumps,
            None => {
                let within = Numbered::new(&explicit(self.widths, meter)?, self.symbols, meter)?;
                jumps.resynchronized(&within, &self.letters, meter)?
            }
        };
        Ok(Arc::clone(self.images.insert(Arc::new(images))))
    }

    /// How a proof or a refutation on [`Problem::images`] is made.
    fn method_on_jumps(&self) -> Method {
        if self.given.is_some() { Method::Jumps } else { Method::Traversal(self.widths) }
    }

    /// Replays a graph of the left machine on both, and decides if it refutes the goal. If not, the widths rise
    /// to what it needs.
    fn refutation(
        &mut self,
        graph: OriginGraph,
        method: Method,
        meter: &mut Meter,
    ) -> Result<Option<Status>, Stop> {
        let [left, right] = self.machines;
        let sources = right.lattice(&graph.input, meter)?.origins_of(&graph.output, meter)?;
        let nearest = match &self.given {
            Some(given) if is_image(given, &sources, &graph, meter)? => return Ok(None),
            Some(_) => sources.shortest_word(meter)?.map(|origins| {
                let origins = origins.into_iter().map(|origin| origin as usize).collect();
                Nearest { distance: 0, graph: OriginGraph { origins, ..graph.clone() } }
            }),
            None => match nearest(&sources, &graph, meter)? {
                Some((_, needed)) if self.goal.allows(wider(needed)) => {
                    self.widen(needed, &graph);
                    return Ok(None);
                }
                found => found.map(|(nearest, _)| nearest),
            },
        };
        left.confirm(&graph, meter)?;
        Ok(Some(Status::Decided(Decision::Fails(method, Counterexample::new(graph, nearest)))))
    }

    /// Deepens the widths until `search` finds no unmatched graph, which gives `None`. If it finds one that needs no
    /// greater widths, the result is `if_matched`.
    fn deepen(
        &mut self,
        context: &mut Context,
        search: impl FnMut(&mut Self, &mut Context) -> Result<Option<OriginGraph>, Stop>,
        method: fn(&Self) -> Method,
        if_matched: fn() -> Result<Status, Stop>,
    ) -> Result<Option<Status>, Stop> {
        deepen(self, context, search, |problem, graph, context| {
            let widths = problem.widths;
            match problem.refutation(graph, method(problem), context)? {
                None if problem.widths != widths => Ok(Continue(())),
                status => status.map_or_else(if_matched, Ok).map(Break),
            }
        })
    }

    fn widen(&mut self, needed: Widths, witness: &OriginGraph) {
        let widths = [0, 1].map(|way| needed[way].max(self.widths[way]));
        if widths != self.widths {
            (self.widths, self.images) = (widths, None);
        }
        self.lower_bound.raise(wider(needed), witness);
    }
}
