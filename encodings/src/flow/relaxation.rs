//! Drops the arcs that no run of sum zero can use, even with fractional flows.
//!
//! An arc from the goal back to the source makes a run a cycle. If, under some prices for the counters,
//! no cycle has a negative cost, then a run of sum zero uses only arcs that cost nothing under the
//! potential. The prices come from a small linear program over the cycles met so far, and Bellman–Ford
//! either confirms them exactly or finds another cycle (after Kosaraju and Sullivan, STOC 1988).

use super::drift::tight_arcs;
use super::network::{Arc, Direction, GOAL, Network, SOURCE, Tree};
use crate::arithmetic::{narrowed, plus, product};
use crate::backend::lp::{Program, Suggestion, proportional_integers};
use crate::linear::{Domain, Row, Sum, Variable};
use crate::solvers::{Halt, STEPS_PER_MILLISECOND, Solvers};

const MOST_CYCLES: usize = 200;
const STEPS_FOR_PRICES: u64 = 1000 * STEPS_PER_MILLISECOND;

/// Leaves a part of the trimmed `network` with the same runs of sum zero.
pub fn prune(network: &mut Network, solvers: &mut Solvers) -> Result<(), Halt> {
    while let Some(tight) = tight_under_some_prices(network, solvers)? {
        let returns_freely = tight[network.arcs.len()];
        *network = network.trimmed(&|position| returns_freely && tight[position]);
    }
    Ok(())
}

/// Which arcs cost nothing, the returning one last, under prices that make some arc cost more.
fn tight_under_some_prices(network: &Network, solvers: &mut Solvers) -> Result<Option<Vec<bool>>, Halt> {
    if network.arcs.is_empty() {
        return Ok(None);
    }
    let priced = |sum: Vec<i128>, least: i128| Row {
        sum: Sum::new((0..).map(Variable).zip(sum), -least),
        is_equation: false,
    };
    let mut rows = vec![priced(sum_of_covering_runs(network)?, 1)];
    let mut closed = network.clone();
    closed.push(Arc { from: GOAL, to: SOURCE, weight: vec![0; network.counters], id: usize::MAX });
    let domains = vec![Domain::Integer; network.counters];
    while rows.len() < MOST_CYCLES {
        let program = Program { domains: &domains, rows: &rows, is_integral: false };
        let suggestion = solvers.take_turn(STEPS_FOR_PRICES, |solvers| program.solve(solvers))?;
        let Some(Suggestion::Point(point)) = suggestion else { break };
        let Some(prices) =
            proportional_integers(&point).filter(|prices| rows.iter().all(|row| row.holds(prices)))
        else {
            break;
        };
        let Ok(prices) = prices.iter().map(narrowed).collect::<Result<Vec<_>, _>>() else { break };
        let cost = |arc: &Arc| {
            let mut pairs = arc.weight.iter().zip(&prices);
            let cost = pairs.try_fold(0, |cost, (&weight, &price)| plus(cost, product(weight, price)?));
            cost.ok().filter(|&cost| i64::try_from(cost).is_ok())
        };
        let Some(costs) = closed.arcs.iter().map(cost).collect::<Option<Vec<i128>>>() else { break };
        match tight_arcs(&closed, &costs, solvers)? {
            Ok(tight) => return Ok(Some(tight).filter(|tight| tight.contains(&false))),
            Err(cycle) => rows.push(priced(closed.sum(cycle.into_iter().map(|position| (position, 1)))?, 0)),
        }
    }
    Ok(None)
}

/// The total of one run through each arc. If it has a positive price, some arc is not tight.
fn sum_of_covering_runs(network: &Network) -> Result<Vec<i128>, Halt> {
    let mut uses = vec![1i128; network.arcs.len()];
    for (root, direction) in [(SOURCE, Direction::Forward), (GOAL, Direction::Backward)] {
        let tree: Tree = network.tree(root, direction, &|_| true);
        let mut order = vec![root];
        for index in 0..network.states() {
            let children = network
                .around(order[index], direction)
                .filter(|&(position, next)| tree[next] == Some(Some(position)));
            order.extend(children.map(|(_, next)| next).collect::<Vec<_>>());
        }
        // A tree arc is used once for each arc that hangs below it.
        let mut below: Vec<i128> =
            (0..network.states()).map(|state| network.around(state, direction).count() as i128).collect();
        for &state in order.iter().rev() {
            if let Some(Some(position)) = tree[state] {
                let arc = &network.arcs[position];
                uses[position] += below[state];
                below[arc.from + arc.to - state] += below[state];
            }
        }
    }
    network.sum(uses.into_iter().enumerate())
}
