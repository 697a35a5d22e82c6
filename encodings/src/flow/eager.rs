//! Connectivity in one query: each state that is entered is entered from one of smaller depth, so
//! following depths downwards leads to the source.

use super::balance::Uses;
use crate::backend::{Solved, Solver};
use crate::linear::{Domain, Formula, Problem, Sum};
use crate::solvers::{Encoding, Halt, Solvers};

pub fn connected_model(mut problem: Problem, run: &Uses, solvers: &mut Solvers) -> Solved {
    require_connected(&mut problem, run, solvers)?;
    Solver::new(Encoding::Eager, solvers)?.solve(&problem, &[], solvers)
}

pub fn require_connected(problem: &mut Problem, run: &Uses, solvers: &mut Solvers) -> Result<(), Halt> {
    let network = run.network;
    let depths: Vec<_> = (0..network.states()).map(|_| problem.variable(Domain::Integer)).collect();
    for (state, entering) in network.entering.iter().enumerate() {
        solvers.tick(16 * entering.len())?;
        let from_above =
            entering.iter().filter(|&&position| network.arcs[position].from != state).map(|&position| {
                let descent = Sum::new([(depths[state], 1), (depths[network.arcs[position].from], -1)], 0);
                Formula::All(vec![run.count([position]).at_least(1), descent.at_least(1)])
            });
        let unused = run.count(entering.iter().copied()).at_most(0);
        problem.require(Formula::Any([unused].into_iter().chain(from_above).collect()));
    }
    Ok(())
}
