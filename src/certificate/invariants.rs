//! The invariants of one-way containment, in the numbers of the checker's forms.

use itertools::Itertools;
use resync_checker::format::{Alignment, Clauses, Configuration, Invariant, Proof, SameLabels};
use resync_checker::numbering::state_ranks;
use resync_checker::transducers::letters::{Arc, Letters};
use resync_checker::transducers::pair::Pair;
use resync_engine::context::Context;
use resync_engine::search::bisimulation::Bisimilarity;
use resync_engine::search::delay::DelayFollower;
use resync_engine::search::domain::InputProjection;
use resync_engine::search::excess::Scaled;
use resync_engine::search::inclusion::{Follower, unmatched_run};
use resync_engine::search::invariant::invariant;
use resync_engine::search::labels::{LabelFollower, LabelView, Labelled, Weighted};
use resync_engine::search::lag::LagFollower;
use resync_engine::search::lookahead::Indexed;
use resync_engine::search::product::{Outputs, compare_outputs};
use resync_engine::search::simulation::Simulation;
use resync_engine::search::system::clauses;
use resync_engine::strategy::forms::View;
use resync_machines::kinds::weights::{Slack, weights_of};
use resync_machines::{Graph, Interner, LetterMachine, Meter, Side, State, Step, Stop, Symbol};

/// The invariant of the search within `bound`.
pub fn bounded(
    machines: [&Letters; 2],
    symbols: usize,
    view: View,
    bound: u32,
    context: &mut Context,
) -> Result<Proof, Stop> {
    let mut in_view = |machine: &Letters| match view {
        View::Delay => indexed(machine, symbols, context),
        View::InvertedDelay => indexed(&machine.inverted(context)?, symbols, context),
        View::Lag => indexed(&machine.synchronized(context)?, symbols, context),
    };
    let (left, right) = (in_view(machines[0])?, in_view(machines[1])?);
    if let View::Lag = view {
        let follower = LagFollower::new(&right, bound);
        return by_encoding(&left, follower, Alignment::Lockstep, bound, LagFollower::describe, context);
    }
    let alignment = if let View::Delay = view { Alignment::Input } else { Alignment::Output };
    by_encoding(&left, DelayFollower::new(&right, bound), alignment, bound, DelayFollower::describe, context)
}

/// The solver's invariant if the chosen encoding finds one, or else that of the antichain search.
fn by_encoding<F: Follower>(
    left: &Indexed,
    mut follower: F,
    alignment: Alignment,
    bound: u32,
    describe: impl Fn(&F, u64) -> Configuration,
    context: &mut Context,
) -> Result<Proof, Stop> {
    let Some(found) = clauses(left, &mut follower, context)? else {
        let describe = |follower: &F, _, bits| Some(describe(follower, bits));
        return written(left, follower, alignment, bound.into(), describe, context).map(Proof::Invariant);
    };
    let mut configurations = Interner::default();
    let mut numbered = |clause: Vec<u64>| {
        let numbers =
            clause.into_iter().map(|bits| configurations.insert_full(describe(&follower, bits)).0 as u32);
        numbers.sorted().dedup().collect()
    };
    let clauses =
        found.into_iter().map(|at_state| at_state.into_iter().map(&mut numbered).collect()).collect();
    let configurations = configurations.into_iter().collect();
    Ok(Proof::Clauses(Clauses { alignment, bound: bound.into(), configurations, clauses }))
}

/// That within `delay`, for machines that need not have one.
pub fn if_contained(
    machines: [&Letters; 2],
    symbols: usize,
    delay: u32,
    meter: &mut Meter,
) -> Result<Option<Invariant>, Stop> {
    let (left, right) = (indexed(machines[0], symbols, meter)?, indexed(machines[1], symbols, meter)?);
    let holds = unmatched_run(&left, DelayFollower::new(&right, delay), meter)?.is_none();
    let follower = DelayFollower::new(&right, delay);
    let describe = |follower: &DelayFollower, _, bits| Some(follower.describe(bits));
    holds.then(|| written(&left, follower, Alignment::Input, delay.into(), describe, meter)).transpose()
}

/// The invariant of domain inclusion, in which each right state gets its queue from the labelled product.
pub fn labelled(
    machines: [&Letters; 2],
    symbols: usize,
    delay: u64,
    meter: &mut Meter,
) -> Result<Invariant, Stop> {
    let (left, right) = (indexed(machines[0], symbols, meter)?, indexed(machines[1], symbols, meter)?);
    let Outputs::Agree(agreeing) = compare_outputs(&left, &right, meter)? else { return Err(Stop::Fault) };
    let domain = right.input_projection(meter)?;
    let describe = |follower: &InputProjection<DelayFollower>, state, bits| {
        let other = follower.0.describe(bits).0;
        Some((other, Vec::new(), agreeing.label(state, State(other))?))
    };
    written(&left, InputProjection(DelayFollower::new(&domain, 0)), Alignment::Input, delay, describe, meter)
}

/// The invariant of the antichain search on the labels, or `by_simulation` that of a simulation.
pub fn on_labels(
    pair: &Pair,
    side: Side,
    view: LabelView,
    by_simulation: bool,
    meter: &mut Meter,
) -> Result<SameLabels, Stop> {
    let machines = with_weights(pair, side, meter)?;
    let labelled = Labelled::new(weighted(&machines), view, meter)?;
    let [left, right] = labelled.machines.each_ref().map(|machine| &**machine);
    let found = if by_simulation {
        let bisimilarity = Bisimilarity::new([&left.machine, &right.machine], meter)?;
        let mut simulation = Simulation::find([left, right], &bisimilarity, meter)?.ok_or(Stop::Fault)?;
        invariant(left, &mut simulation, meter)?
    } else {
        invariant(left, &mut LabelFollower::new(right), meter)?
    };
    let (mut sets, mut entries) = (Interner::default(), Vec::new());
    for entry in found.entries {
        meter.tick(entry.set.len() + entry.next.len())?;
        let set = sets.insert_full(entry.set.iter().map(|&state| state as u32).collect_vec()).0 as u32;
        let arcs = left.machine.graph.from(entry.state).iter().map(|&arc| labelled.unweighted(arc));
        entries.push((entry.state.0, set, in_checkers_order(arcs, entry.next)));
    }
    Ok(SameLabels {
        without_epsilon: view.is_without_epsilon,
        backwards: view.is_backwards,
        sets: sets.into_iter().collect(),
        initial: found.initial,
        entries,
    })
}

/// The invariant of the search with weights.
pub fn weighed(
    pair: &Pair,
    side: Side,
    slack: Slack,
    delay: u32,
    excess: i64,
    meter: &mut Meter,
) -> Result<Invariant, Stop> {
    let machines = with_weights(pair, side, meter)?;
    let scaled = Scaled::new(weighted(&machines), slack, &pair.symbols, meter)?;
    let mut follower = scaled.follower(delay, excess);
    let found = invariant(&scaled.left, &mut follower, meter)?;
    let (mut members, mut entries) = (Interner::default(), Vec::new());
    for entry in found.entries {
        meter.tick(entry.set.len() + entry.next.len())?;
        let set = entry.set.iter().map(|&member| members.insert_full(member).0 as u32).collect();
        let arcs = scaled.left.machine.graph.from(entry.state).iter().map(|&arc| scaled.unweighted(arc));
        entries.push((entry.state.0, set, in_checkers_order(arcs, entry.next)));
    }
    Ok(Invariant {
        alignment: Alignment::Input,
        bound: delay.into(),
        configurations: members.iter().map(|&member| follower.describe(member)).collect(),
        excesses: members.iter().map(|&member| (follower.excess(member), scaled.shift)).collect(),
        initial: found.initial,
        entries,
    })
}

/// The checker orders the `arcs` of a state without their weights.
fn in_checkers_order(arcs: impl Iterator<Item = Step>, next: Vec<u32>) -> Vec<u32> {
    arcs.zip(next).sorted().map(|(_, next)| next).collect()
}

/// The machines of a direction, with the weight of each arc.
fn with_weights(pair: &Pair, side: Side, meter: &mut Meter) -> Result<[(Indexed, Vec<f32>); 2], Stop> {
    let (machines, sources) = (pair.direction(side), side.first(pair.sources.each_ref()));
    let [left, right] = [0, 1].map(|which| {
        let (machine, source) = (indexed(machines[which], pair.symbols.id_limit(), meter)?, sources[which]);
        // The image under a resynchronizer has other states than its source, and no weights.
        if pair.images.is_some() {
            let weights = vec![0.0; machine.machine.graph.arcs().len()];
            return Ok((machine, weights));
        }
        let (ranks, renaming) =
            (state_ranks(source), pair.symbols.clone().absorb(&source.parts.symbols, "")?);
        let state = |state: State| State(ranks[state.index()]);
        let weights = weights_of(&machine.machine, source, state, |symbol| renaming.of(symbol), meter)?;
        Ok::<_, Stop>((machine, weights))
    });
    Ok([left?, right?])
}

fn weighted(machines: &[(Indexed, Vec<f32>); 2]) -> [Weighted<'_>; 2] {
    machines.each_ref().map(|(indexed, weights)| Weighted { indexed, weights: Some(weights) })
}

/// The same machine for the procedures, with the same numbers.
fn indexed(machine: &Letters, symbols: usize, meter: &mut Meter) -> Result<Indexed, Stop> {
    let step = |(from, arc): (u32, Arc)| {
        (State(from), Step { read: Symbol(arc.read), write: Symbol(arc.write), to: State(arc.to) })
    };
    let graph = Graph::from_edges(machine.arcs.len(), &machine.edges().map(step).collect_vec(), meter)?;
    let initial = machine.initial.iter().copied().map(State).collect_vec();
    Indexed::new(LetterMachine::trimmed(graph, &initial, State(machine.sink), meter)?, symbols, meter)
}

/// The invariant of `follower`, with the configurations that `describe` keeps at each left state.
fn written<F: Follower>(
    left: &Indexed,
    mut follower: F,
    alignment: Alignment,
    bound: u64,
    describe: impl Fn(&F, State, u64) -> Option<Configuration>,
    meter: &mut Meter,
) -> Result<Invariant, Stop> {
    let found = invariant(left, &mut follower, meter)?;
    let (mut configurations, mut entries) = (Interner::default(), Vec::new());
    for entry in found.entries {
        meter.tick(4 * entry.set.len())?;
        let members = entry.set.iter().filter_map(|&bits| describe(&follower, entry.state, bits));
        let numbers = members.map(|member| configurations.insert_full(member).0 as u32);
        entries.push((entry.state.0, numbers.sorted().dedup().collect(), entry.next));
    }
    let configurations = configurations.into_iter().collect();
    Ok(Invariant { alignment, bound, configurations, excesses: Vec::new(), initial: found.initial, entries })
}
