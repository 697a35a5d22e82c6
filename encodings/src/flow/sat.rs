//! Runs of bounded length as clauses, with the bound doubling. This finds runs, and refutes none.
//!
//! Each step picks an arc, which fixes the bits of that step's weight, and a ripple adder sums them.
//! The adder is wider than any sum, so zero modulo its width is zero. A short run idles at the goal.

use super::network::{Direction, GOAL, Network, SOURCE};
use crate::arithmetic::product;
use crate::backend::Solver;
use crate::backend::bits::full_adder;
use crate::linear::{Literal, Problem, is_true};
use crate::solvers::{Encoding, Halt, Solvers};

/// The ids along a run of sum zero.
pub fn zero_run(network: &Network, solvers: &mut Solvers) -> Result<Vec<usize>, Halt> {
    let has_cycles = !network.components(&|_| true).is_empty();
    let forward = network.tree(SOURCE, Direction::Forward, &|_| true);
    let mut length = network.branch(&forward, Direction::Forward, GOAL).count().max(4);
    loop {
        if let Some(run) = run_within(network, length, solvers)? {
            return Ok(run);
        }
        solvers.usage.length_ruled_out = Some(length);
        if !has_cycles && length >= network.states() {
            return Err(Halt::Inconclusive);
        }
        length *= 2;
    }
}

fn run_within(network: &Network, length: usize, solvers: &mut Solvers) -> Result<Option<Vec<usize>>, Halt> {
    let mut problem = Problem::default();
    let never = problem.literal();
    problem.clause([!never]);
    let mut sums = Vec::new();
    for counter in 0..network.counters {
        let largest = network.arcs.iter().map(|arc| arc.weight[counter].abs()).max().unwrap_or(0);
        sums.push(vec![never; (i128::BITS - product(largest, length as i128)?.leading_zeros()) as usize]);
    }
    let mut at: Vec<Option<Literal>> =
        (0..network.states()).map(|state| (state == SOURCE).then_some(!never)).collect();
    // For each step, the arcs that it may take by their positions, with `None` for idling.
    let mut steps: Vec<Vec<(Option<usize>, Literal)>> = Vec::new();
    let ends = |choice: Option<usize>| {
        choice.map_or((GOAL, GOAL), |position| (network.arcs[position].from, network.arcs[position].to))
    };
    for _ in 0..length {
        let weights: Vec<Vec<Literal>> =
            sums.iter().map(|bits| bits.iter().map(|_| problem.literal()).collect()).collect();
        let (mut choices, mut entries) = (Vec::new(), vec![Vec::new(); network.states()]);
        for choice in (0..network.arcs.len()).map(Some).chain([None]) {
            solvers.tick(64)?;
            let Some(there) = at[ends(choice).0] else { continue };
            let taken = problem.literal();
            problem.clause([!taken, there]);
            for (counter, bits) in weights.iter().enumerate() {
                let weight = choice.map_or(0, |position| network.arcs[position].weight[counter]);
                for (place, &bit) in bits.iter().enumerate() {
                    problem.clause([!taken, if weight >> place & 1 == 1 { bit } else { !bit }]);
                }
            }
            entries[ends(choice).1].push(taken);
            choices.push((choice, taken));
        }
        for (there, entries) in at.iter_mut().zip(entries) {
            *there = (!entries.is_empty()).then(|| problem.literal());
            if let Some(there) = *there {
                problem.clause([!there].into_iter().chain(entries));
            }
        }
        sums = sums.iter().zip(&weights).map(|(sum, weight)| add(sum, weight, never, &mut problem)).collect();
        steps.push(choices);
    }
    problem.clause(at[GOAL]);
    sums.into_iter().flatten().for_each(|bit| problem.clause([!bit]));

    let Some(model) = Solver::new(Encoding::Sat, solvers)?.solve(&problem, &[], solvers)? else {
        return Ok(None);
    };
    let (mut state, mut ids) = (GOAL, Vec::new());
    for choices in steps.iter().rev() {
        let entering =
            choices.iter().find(|&&(choice, taken)| ends(choice).1 == state && is_true(taken, &model));
        let &(choice, _) = entering.ok_or(Halt::Fault)?;
        ids.extend(choice.map(|position| network.arcs[position].id));
        state = ends(choice).0;
    }
    ids.reverse();
    Ok(Some(ids))
}

fn add(first: &[Literal], second: &[Literal], mut carry: Literal, problem: &mut Problem) -> Vec<Literal> {
    let add_bits = |(&x, &y): (&Literal, &Literal)| {
        let sum;
        [sum, carry] = full_adder([x, y, carry], problem);
        sum
    };
    first.iter().zip(second).map(add_bits).collect()
}
