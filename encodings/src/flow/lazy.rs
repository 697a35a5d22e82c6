//! Connectivity by cuts: solve the bare flow, and for each island in the solution demand that its
//! states are unused or entered from outside. Z3 and the ILP solver get the same cuts.

use std::collections::BTreeSet;

use super::balance::Uses;
use super::network::{Direction, SOURCE};
use crate::backend::models::SmallModels;
use crate::backend::{Solved, Solver};
use crate::linear::{Formula, Model, Problem};
use crate::solvers::{Encoding, Solvers};

pub fn connected_model(problem: Problem, run: &Uses, encoding: Encoding, solvers: &mut Solvers) -> Solved {
    let mut solver = Solver::new(encoding, solvers)?;
    first_connected(problem, run, &mut |problem| solver.solve(problem, &[], solvers))
}

/// The same by the native solver, with bounds on the length of the run, under which it does not give up.
pub fn short_connected_model(problem: Problem, run: &Uses, solvers: &mut Solvers) -> Solved {
    let mut models = SmallModels::new(Encoding::Native, vec![run.count(0..run.network.arcs.len())]);
    first_connected(problem, run, &mut |problem| models.next(problem, solvers))
}

fn first_connected(
    mut problem: Problem,
    run: &Uses,
    solve: &mut dyn FnMut(&mut Problem) -> Solved,
) -> Solved {
    while let Some(model) = solve(&mut problem)? {
        let islands = islands(run, &model);
        if islands.is_empty() {
            return Ok(Some(model));
        }
        islands.iter().for_each(|island| problem.require(cut(run, island)));
    }
    Ok(None)
}

/// The arcs of each strongly connected part of the flow that the source does not lead to.
pub fn islands(run: &Uses, model: &Model) -> Vec<Vec<usize>> {
    let (network, is_used) = (run.network, |position: usize| run.is_used(position, model));
    let mainland = network.tree(SOURCE, Direction::Forward, &is_used);
    network.components(&|position| is_used(position) && mainland[network.arcs[position].from].is_none())
}

/// That the states of these arcs are entered from outside, or not used.
pub fn cut(run: &Uses, island: &[usize]) -> Formula {
    let network = run.network;
    let states: BTreeSet<usize> = island.iter().map(|&position| network.arcs[position].from).collect();
    let entering = states.iter().flat_map(|&state| network.entering[state].iter().copied());
    let (inner, bridges): (Vec<_>, Vec<_>) =
        entering.partition(|&position| states.contains(&network.arcs[position].from));
    Formula::Any(vec![run.count(bridges).at_least(1), run.count(inner).at_most(0)])
}
