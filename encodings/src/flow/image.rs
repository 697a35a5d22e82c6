//! Is every sum of one network's runs a sum of the other's?
//!
//! The second network's sums form a semilinear set (Parikh's theorem), which is learned as far as it
//! is needed. A solver finds a run of the first outside the set so far. If the second has its sum, that
//! run's cycles are the periods of a new linear set. There are finitely many such sets, so this ends.

use itertools::Itertools;

use super::balance::Uses;
use super::network::{GOAL, Network};
use super::units::Units;
use super::walk::{Walk, decompose};
use super::{connected_model, zero_run};
use crate::arithmetic::exact;
use crate::linear::Problem;
use crate::semilinear::{Linear, Membership};
use crate::solvers::{Halt, Solvers};

/// A run of `first` whose sum no run of `second` has, or `None` if there is none.
/// `known` holds sums of `second`. It grows, so that a later call can go on from an interrupted one.
pub fn sum_outside(
    first: &Network,
    second: &Network,
    known: &mut Vec<Linear>,
    solvers: &mut Solvers,
) -> Result<Option<Walk>, Halt> {
    solvers.counting(|solvers| {
        let mut useful = first.trimmed(&|_| true);
        // With `second` among them, the units also divide all that is yet to be learned.
        let units = Units::of(&[&useful, second], known)?;
        units.divide(&mut useful);
        loop {
            let mut problem = Problem::default();
            let run = Uses::of_run(&useful, &mut problem);
            let point = run.point(&mut problem);
            let outside =
                !Membership::new(&units.divided(known), &point, &mut problem, solvers)?.contains(&point);
            problem.require(outside);
            let Some(model) = connected_model(problem, &run, solvers)? else { return Ok(None) };
            let walk = Walk::of(first, &run.flow(&model)?, solvers)?;

            let mut shifted = second.clone();
            let sum = walk.sum(first)?;
            for arc in shifted.arcs.iter_mut().filter(|arc| arc.to == GOAL) {
                let rest = arc.weight.iter().zip(&sum).map(|(weight, total)| weight.checked_sub(*total));
                arc.weight = exact(rest.collect())?;
            }
            let Some(matching) = solvers.conclusively(|solvers| zero_run(&shifted, solvers))? else {
                return Ok(Some(walk));
            };
            known.push(generalized(second, &matching, solvers)?);
        }
    })
}

/// The sums of the runs that take the path of `walk`, and its cycles as often as they like.
fn generalized(network: &Network, walk: &Walk, solvers: &mut Solvers) -> Result<Linear, Halt> {
    let (mut base, cycles) = decompose(network, &walk.flow()?, solvers)?;
    let sum = |ids: &[usize]| {
        let totals = network.sum(ids.iter().map(|&id| (id, 1)))?;
        exact(totals.into_iter().map(|total| i64::try_from(total).ok()).collect::<Option<Vec<_>>>())
    };
    // A cycle that passes a state off the path is needed once, to reach the cycles there.
    let mut states: hashbrown::HashSet<usize> = base.iter().map(|&id| network.arcs[id].to).collect();
    let on_path = states.clone();
    let all_meet_the_path =
        cycles.iter().all(|cycle| cycle.arcs.iter().any(|&id| on_path.contains(&network.arcs[id].to)));
    for cycle in cycles.iter().filter(|_| !all_meet_the_path) {
        if cycle.arcs.iter().any(|&id| !on_path.contains(&network.arcs[id].to)) {
            base.extend(&cycle.arcs);
            states.extend(cycle.arcs.iter().map(|&id| network.arcs[id].to));
        }
    }
    let self_loops = network.arcs.iter().filter(|arc| arc.from == arc.to && states.contains(&arc.to));
    let self_loops = self_loops.map(|arc| sum(&[arc.id]));
    let periods: Vec<_> = cycles.iter().map(|cycle| sum(&cycle.arcs)).chain(self_loops).try_collect()?;
    Ok(Linear { base: sum(&base)?, periods: periods.into_iter().sorted_unstable().dedup().collect() })
}
