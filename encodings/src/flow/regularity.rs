//! Is the set of runs whose sum lies in a semilinear set a regular language of arcs?
//!
//! It is regular exactly if repeating any cycle often enough makes membership periodic, with one
//! threshold for all runs (Cadilhac, Finkel and McKenzie, "Unambiguous Constrained Automata", 2013).
//! Membership depends on the signs and remainders of some linear functions of the sum. So by Dickson's
//! lemma that fails exactly if there are a run x, a circulation c within x and a circulation d within c
//! such that adding d changes membership, and adding c changes no sign, before or after d is added.
//! Then d tips the balance however often c, and so d itself, has been repeated.
//!
//! That is one existential query. For the set {0} it says that x and c sum to zero and d does not;
//! with one counter, that a run of sum zero meets cycles of both signs.

use num_bigint::BigInt;

use super::balance::Uses;
use super::native::{OneCounter, Swinging};
use super::network::{Found, GOAL, Network, SOURCE};
use super::units::Units;
use super::walk::{Flow, Repeat, Walk, add_to, decompose};
use super::{connected_model, native_cap, sat};
use crate::Interner;
use crate::arithmetic::{plus, product};
use crate::linear::{Formula, Problem, Variable};
use crate::semilinear::{Linear, Membership};
use crate::solvers::{Encoding, Halt, Solvers};

/// For every n, the run with n rounds of `pumped` is accepted, or else it is with one round of
/// `tipping` more, but not both. The cycles of `tipping` use only arcs of those of `pumped`.
#[derive(Debug)]
pub struct Irregularity {
    /// A run that meets all the cycles.
    pub run: Walk,
    /// Simple cycles, each with how often one round takes it.
    pub pumped: Vec<Repeat>,
    /// The same.
    pub tipping: Vec<Repeat>,
}

/// Why the runs of `network` with a sum in `set` are not regular, or `None` if they are.
pub fn irregularity(
    network: &Network,
    set: &[Linear],
    solvers: &mut Solvers,
) -> Result<Option<Irregularity>, Halt> {
    solvers.counting(|solvers| find_irregularity(network, set, solvers))
}

fn find_irregularity(
    network: &Network,
    set: &[Linear],
    solvers: &mut Solvers,
) -> Result<Option<Irregularity>, Halt> {
    let mut useful = network.trimmed(&|_| true);
    let units = Units::of(&[&useful], set)?;
    units.divide(&mut useful);
    let set = units.divided(set);
    let is_zero = !set.is_empty() && set.iter().all(Linear::is_zero);
    let flows = match solvers.encoding {
        Encoding::Sat if is_zero => Some(by_marking(&useful, solvers)?),
        Encoding::Native | Encoding::Auto
            if is_zero && (useful.counters <= 1 || solvers.encoding == Encoding::Native) =>
        {
            solvers.work_natively();
            match OneCounter::new(&useful, solvers)?.swinging_run(native_cap(&useful, solvers), solvers)? {
                Found::One(run) => Some(balanced(run)?),
                Found::Nothing => None,
                Found::TooMany => by_solver(&useful, None, solvers)?,
            }
        }
        _ => by_solver(&useful, Some(set.as_slice()).filter(|_| !is_zero), solvers)?,
    };
    let Some([run, pumped, tipping]) = flows else { return Ok(None) };
    let is_null = |flow: &Flow| {
        let sum = network.wide_sum(flow.iter().map(|(&id, &times)| (id, times)));
        sum.iter().all(|total| *total == BigInt::ZERO)
    };
    let is_within = |inner: &Flow, outer: &Flow| inner.keys().all(|id| outer.contains_key(id));
    let walk = Walk::of(network, &run, solvers)?;
    let sums_fit = !is_zero || walk.sum(network)?.iter().all(|&total| total == 0) && is_null(&pumped);
    if !sums_fit || is_null(&tipping) || !is_within(&tipping, &pumped) || !is_within(&pumped, &run) {
        return Err(Halt::Fault);
    }
    let mut cycles = |flow| decompose(network, flow, solvers).map(|(_, cycles)| cycles);
    Ok(Some(Irregularity { run: walk, pumped: cycles(&pumped)?, tipping: cycles(&tipping)? }))
}

fn balanced(Swinging { flow, cycles: [up, down] }: Swinging) -> Result<[Flow; 3], Halt> {
    let divisor = num_integer::gcd(up.sum, down.sum);
    let (mut pumped, mut tipping) = (Flow::new(), Flow::new());
    add_to(&mut pumped, up.ids.iter().copied(), -down.sum / divisor)?;
    add_to(&mut pumped, down.ids, up.sum / divisor)?;
    add_to(&mut tipping, up.ids, 1)?;
    Ok([flow, pumped, tipping])
}

/// `None` stands for the set {0}.
fn by_solver(
    network: &Network,
    set: Option<&[Linear]>,
    solvers: &mut Solvers,
) -> Result<Option<[Flow; 3]>, Halt> {
    let mut problem = Problem::default();
    let run = Uses::of_run(network, &mut problem);
    let pumped = run.circulation_within(&mut problem);
    let tipping = pumped.circulation_within(&mut problem);
    let mut scale = 1;
    if let Some(set) = set {
        let (point, direction, push) =
            (run.point(&mut problem), pumped.point(&mut problem), tipping.point(&mut problem));
        let membership = Membership::new(set, &point, &mut problem, solvers)?;
        scale = membership.modulus;
        let pushed = |(&before, push)| problem.define([(before, 1), (push, scale)]);
        let tipped: Vec<Variable> = point.iter().zip(push).map(pushed).collect();
        let only = |inside: &[Variable], outside: &[Variable]| {
            Formula::All(vec![membership.contains(inside), !membership.contains(outside)])
        };
        problem.require(Formula::Any(vec![only(&point, &tipped), only(&tipped, &point)]));
        problem.require(membership.is_stable(&point, &direction));
        problem.require(membership.is_stable(&tipped, &direction));
    } else {
        run.sums().chain(pumped.sums()).for_each(|sum| problem.require(Formula::Zero(sum)));
        // If d has a negative counter, then c − d has a positive one.
        problem.require(Formula::Any(tipping.sums().map(|sum| sum.at_least(1)).collect()));
    }
    let Some(model) = connected_model(problem, &run, solvers)? else { return Ok(None) };
    let scaled = |uses: &Uses| -> Result<Flow, Halt> {
        uses.flow(&model)?.into_iter().map(|(id, times)| Ok((id, product(times, scale)?))).collect()
    };
    Ok(Some([run.flow(&model)?, scaled(&pumped)?, scaled(&tipping)?]))
}

/// The same question for the set {0}, as one run that marks some of its own closed parts as c, and
/// some of those as d. A second set of counters sums c, and a last one shows that d is not zero.
fn by_marking(network: &Network, solvers: &mut Solvers) -> Result<[Flow; 3], Halt> {
    let counters = network.counters;
    let component = network.component_numbers(&|_| true);
    let mut marked = Network::new(2 * counters + 1);
    /// Where a marked part began, and for a part of d the counter that it shows to be positive.
    type Mark = (usize, Option<usize>);
    let mut states: Interner<(usize, Option<Mark>)> = [(SOURCE, None), (GOAL, None)].into_iter().collect();
    let mut meanings = Vec::new();
    let mut next = 0;
    while let Some(&(state, mark)) = states.get_index(next) {
        let shown = (0..counters).map(Some).chain([None]);
        let new_marks = shown.map(|shown| Some((state, shown))).filter(|_| mark.is_none());
        for (mark, &position) in
            itertools::iproduct!([mark].into_iter().chain(new_marks), &network.leaving[state])
        {
            solvers.tick(16)?;
            let arc = &network.arcs[position];
            if mark.is_some() && component[arc.to] != component[state] {
                continue;
            }
            let shown = mark.and_then(|(_, shown)| shown);
            let marked_weight = arc.weight.iter().map(|&weight| if mark.is_some() { weight } else { 0 });
            let last = plus(shown.map_or(0, |counter| arc.weight[counter]), -i128::from(arc.to == GOAL))?;
            let to = states.insert_full((arc.to, mark.filter(|&(start, _)| start != arc.to))).0;
            marked.add(next, to, arc.weight.iter().copied().chain(marked_weight).chain([last]));
            meanings.push((arc.id, 1 + usize::from(mark.is_some()) + usize::from(shown.is_some())));
        }
        next += 1;
    }
    // Any surplus of the last counter is spent before the run begins.
    let spending = marked.states();
    for position in marked.leaving[SOURCE].clone() {
        let arc = marked.arcs[position].clone();
        marked.add(spending, arc.to, arc.weight);
        meanings.push(meanings[position]);
    }
    for from in [SOURCE, spending] {
        marked.add(from, spending, std::iter::repeat_n(0, 2 * counters).chain([-1]));
    }
    let mut flows = [Flow::new(), Flow::new(), Flow::new()];
    for &(id, layers) in
        sat::zero_run(&marked.trimmed(&|_| true), solvers)?.into_iter().filter_map(|id| meanings.get(id))
    {
        flows[..layers].iter_mut().try_for_each(|flow| add_to(flow, [id], 1))?;
    }
    Ok(flows)
}
