//! The proofs about pairs of transducers.

use itertools::Itertools;
use resync_encodings::Encoding;

use super::{Issuer, STEPS_FOR_AN_EXTRA, excuse, heights, parts_of, precisions, unchecked};
use crate::answer::{Answer, Family, Mismatch, Reason, Side, Verdict, Witness};
use crate::automata::Interner;
use crate::automata::graph::{Graph as Arcs, State};
use crate::budget::{Meter, Stop};
use crate::certificate::check::family::Runs;
use crate::certificate::check::forms::{Arc, Letters};
use crate::certificate::check::transducers::Pair;
use crate::certificate::check::{Checked, Checker, Flaw};
use crate::certificate::{Claim, Configuration, Graph, Invariant, Pace, Proof, Question, Within};
use crate::machine::letters::{LetterMachine, Step};
use crate::machine::origin::Measure;
use crate::machine::regular::Regular;
use crate::machine::symbol::Symbol;
use crate::machine::wildcard::FEWEST_FRESH;
use crate::machine::{Body, Machine};
use crate::oneway::containment::{Containment, Decision, Goal, Method};
use crate::oneway::delay::DelayFollower;
use crate::oneway::inclusion::Follower;
use crate::oneway::invariant::{Heedless, invariant};
use crate::oneway::lag::LagFollower;
use crate::oneway::lookahead::Indexed;
use crate::oneway::product::{Outputs, compare_outputs};
use crate::oneway::views::View;
use crate::query::{Query, Tolerance};
use crate::regular::traversal::explicit;

/// With more, the queues of unknown symbols are too many to list.
const MOST_FRESH_SYMBOLS: u64 = 8;

impl Issuer<'_> {
    pub(super) fn comparison(&mut self, claim: &mut Claim, machines: &[&Machine]) -> Checked<Vec<Proof>> {
        let (within, sides) = match claim.question {
            Question::Subset(within) => (within, 1),
            Question::Equiv(within) => (within, 2),
            _ => {
                let at_most =
                    self.answer.delay_at_most.map(Within::Delay).or(self.answer.lag_at_most.map(Within::Lag));
                (claim.least.or(at_most).unwrap_or(Within::Any), 1)
            }
        };
        claim.fresh_symbols = fresh_symbols_of(self.answer);
        let mut proofs = match &self.answer.witness {
            Some(Witness::Mismatch(witness)) => {
                return Ok(vec![Proof::Graph(graph_of(witness, self.answer))]);
            }
            Some(Witness::Family(family)) if family.measure == "traversal" => {
                let pair = Pair::new(machines, claim.fresh_symbols, &mut self.meter)?;
                return self.crossing_family(&pair);
            }
            Some(Witness::Family(family)) => {
                return Ok(vec![self.family(family, machines, claim.fresh_symbols)?]);
            }
            _ => Vec::new(),
        };
        let mut tight = None;
        if let Some(tighter) = claim.least.and_then(Within::tighter) {
            let tolerance = match tighter {
                Within::Delay(bound) => Tolerance::Delay(bound),
                Within::Lag(bound) => Tolerance::Lag(bound),
                Within::Traversal(bound) => Tolerance::Traversal(bound),
                _ => Tolerance::Any,
            };
            let answer = Query::subset(machines[0], machines[1], tolerance)
                .answer(&self.budget.sibling(Encoding::Auto));
            tight = Some(match answer.as_ref().map(|answer| (answer, &answer.witness)) {
                Ok((answer, Some(Witness::Mismatch(witness)))) => {
                    claim.fresh_symbols = fresh_symbols_of(answer);
                    Proof::Graph(graph_of(witness, answer))
                }
                _ => unchecked("that no smaller bound works, for which the limits left no room"),
            });
        }
        while proofs.len() < sides {
            let (side, pair) = (proofs.len(), Pair::new(machines, claim.fresh_symbols, &mut self.meter)?);
            for side in side..sides {
                let proof = self.containment(&pair, side, pair.resolved(within)?).unwrap_or_else(excuse);
                let window = if let Proof::Invariant(found) = &proof {
                    found.bound.saturating_mul(2).saturating_add(2)
                } else {
                    0
                };
                if pair.is_tied[side]
                    && (claim.fresh_symbols as u64 + 1..=MOST_FRESH_SYMBOLS).contains(&window)
                {
                    (claim.fresh_symbols, proofs) = (window as usize, Vec::new());
                    break;
                }
                proofs.push(proof);
            }
        }
        proofs.extend(tight);
        Ok(proofs)
    }

    fn containment(&mut self, pair: &Pair, side: usize, within: Within) -> Checked<Proof> {
        let is_synthesis = self.answer.resynchronizer.is_some();
        if !pair.is_one_way() || is_synthesis && within == Within::Any {
            return self.two_way(pair, side, within);
        }
        let goal = match within {
            Within::UpTo => {
                let given = Machine::from(Body::Regular(pair.regular()?.clone()));
                let own = match given.classify(self.budget).bound {
                    Some(..=1) => None,
                    _ => match given.translate(self.budget).map(|translated| translated.body) {
                        Ok(Body::Regular(regular)) => Some(regular),
                        _ => return Err(Stop::Time.into()),
                    },
                };
                return self.exploration(pair, side, own);
            }
            Within::Delay(bound) => Goal::Within(Measure::Delay, bound),
            Within::Traversal(bound) => Goal::within_traversal(bound),
            Within::Lag(bound) => Goal::Within(Measure::Lag, bound),
            Within::Any | Within::Counter(_) => Goal::Pairs,
        };
        let (budget, letters) = (self.budget.sibling(Encoding::Auto), pair.direction(side));
        let (meter, symbols) = (&mut budget.meter(), pair.symbols.id_limit());
        let [left, right] = indexed(letters, symbols, meter)?;
        let mut search = Containment::new(&left, &right);
        search.wants_low_bounds = pair.is_tied[side];
        let (view, bound) = match search.decide(goal, meter)? {
            Decision::Holds(Method::Bounded(view, bound)) => (view, bound),
            Decision::Holds(Method::Product) => {
                return Ok(Proof::Invariant(labelled(&left, &right, meter)?));
            }
            Decision::Holds(Method::Traversal(_)) => {
                return self.exploration(pair, side, Some(explicit(search.crossing.widths, meter)?));
            }
            Decision::Holds(_) => {
                return Ok(self.resting_on_solver("the inclusion of the Parikh images", Encoding::Auto));
            }
            _ => return Err(Stop::Unconfirmed.into()),
        };
        let transform = if view == View::Lag { Letters::synchronized } else { Letters::inverted };
        let [left, right] = match view {
            View::Delay => [left, right],
            _ => indexed([&transform(letters[0], meter)?, &transform(letters[1], meter)?], symbols, meter)?,
        };
        Ok(Proof::Invariant(if view == View::Lag {
            written(
                &left,
                LagFollower::new(&right, bound),
                Pace::Lockstep,
                bound.into(),
                |own, _, bits| Some(own.describe(bits)),
                meter,
            )?
        } else {
            let pace = if view == View::Delay { Pace::Input } else { Pace::Output };
            written(
                &left,
                DelayFollower::new(&right, bound),
                pace,
                bound.into(),
                |own, _, bits| Some(own.describe(bits)),
                meter,
            )?
        }))
    }

    /// Leaves the search to the checker, if that can do it in fair time.
    fn exploration(&mut self, pair: &Pair, side: usize, own: Option<Regular>) -> Checked<Proof> {
        let proof = Proof::Exploration(own);
        let explore = |meter: &mut Meter| {
            Checker { meter, unchecked: Vec::new() }.containment(pair, side, Within::Any, &proof)
        };
        match self.meter.with_fuel(STEPS_FOR_AN_EXTRA, explore) {
            Err(Flaw::Stopped(Stop::Fuel)) => Ok(unchecked(
                "the containment up to a regular resynchronizer, which is too large for the checker",
            )),
            checked => checked.map(|()| proof),
        }
    }

    fn family(&mut self, family: &Family, machines: &[&Machine], fresh: usize) -> Checked<Proof> {
        let (pair, parts) = (Pair::new(machines, fresh, &mut self.meter)?, parts_of(family));
        let runs = Runs::of_transducer(&pair, &parts, &mut self.meter)?;
        let potentials = heights(&runs, &mut self.meter)?;
        let attempt = |precision, meter: &mut Meter| {
            Ok(runs.are_unbounded(&potentials, precision, meter)?.then_some(precision))
        };
        Ok(match self.refining(precisions(Vec::new()), STEPS_FOR_AN_EXTRA, attempt)? {
            Some(precision) => Proof::Family { parts, precision, potentials },
            None => {
                self.resting_on_solver("that the drifts of the family's loops cannot cancel", Encoding::Lazy)
            }
        })
    }
}

/// Enough to spell the witness. They are numbered from 1, past any names that a machine has.
fn fresh_symbols_of(answer: &Answer) -> usize {
    let number = |name: &String| name.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok();
    answer.fresh_symbols.iter().filter_map(number).fold(FEWEST_FRESH, usize::max)
}

fn graph_of(witness: &Mismatch, answer: &Answer) -> Graph {
    let Mismatch { side, input, output, origins, .. } = witness.clone();
    let lacks_pair = (answer.verdict, &answer.reason) == (Verdict::No, &Some(Reason::Pair));
    Graph { side: usize::from(side == Side::Right), input, output, origins, lacks_pair }
}

/// The same machines for the procedures, with the same numbers.
fn indexed(machines: [&Letters; 2], symbols: usize, meter: &mut Meter) -> Result<[Indexed; 2], Stop> {
    let mut one = |machine: &Letters| {
        let step = |(from, arc): (u32, Arc)| {
            (State(from), Step { read: Symbol(arc.read), write: Symbol(arc.write), to: State(arc.to) })
        };
        let graph = Arcs::from_edges(machine.arcs.len(), &machine.edges().map(step).collect_vec(), meter)?;
        let initial = machine.initial.iter().copied().map(State).collect_vec();
        Indexed::new(LetterMachine::trimmed(graph, &initial, State(machine.sink), meter)?, symbols, meter)
    };
    Ok([one(machines[0])?, one(machines[1])?])
}

/// The invariant of `follower`, with the configurations that `describe` keeps at each left state.
fn written<F: Follower>(
    left: &Indexed,
    mut follower: F,
    pace: Pace,
    bound: u64,
    describe: impl Fn(&F, State, u64) -> Option<Configuration>,
    meter: &mut Meter,
) -> Result<Invariant, Stop> {
    let found = invariant(left, &mut follower, meter)?;
    let (mut configurations, mut entries) = (Interner::default(), Vec::new());
    for entry in found.entries {
        meter.tick(4 * entry.set.len())?;
        let members = entry.set.iter().filter_map(|&bits| describe(&follower, entry.state, bits));
        entries.push((
            entry.state.0,
            members.map(|member| configurations.insert_full(member).0 as u32).sorted().dedup().collect(),
            entry.next,
        ));
    }
    Ok(Invariant {
        pace,
        bound,
        configurations: configurations.into_iter().collect(),
        initial: found.initial,
        entries,
    })
}

/// The invariant of domain inclusion, in which each right state gets its queue from the labelled product.
fn labelled(left: &Indexed, right: &Indexed, meter: &mut Meter) -> Result<Invariant, Stop> {
    let Outputs::Agree(agreeing) = compare_outputs(left, right, meter)? else {
        return Err(Stop::Unconfirmed);
    };
    let mute = right.sibling(right.machine.relabelled(Step::muted, meter)?, meter)?;
    let describe = |follower: &Heedless<DelayFollower>, state, bits| {
        let other = follower.0.describe(bits).0;
        Some((other, Vec::new(), agreeing.label(state, State(other))?))
    };
    let bound = agreeing.largest_delay().map_or(0, |found| found.0);
    written(left, Heedless(DelayFollower::new(&mute, 0)), Pace::Input, bound, describe, meter)
}
