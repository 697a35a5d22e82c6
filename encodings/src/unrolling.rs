//! Bounded search for a path that no run of a nondeterministic automaton matches.
//!
//! A path moves between *places*. *Tokens* follow it: each move tells which tokens lead to which.
//! Layer by layer, a variable says that the path is at a place or takes a move, and Horn clauses
//! force the variable of every token that follows. A solver then looks for a path to a goal on which
//! no fatal token is forced. Nothing limits a model to one path: more paths only force more tokens.

use hashbrown::HashMap;

use crate::backend::Solver;
use crate::linear::{Literal, Problem, is_true};
use crate::solvers::{Encoding, Halt, Solvers};
use crate::system::for_unrolling;

/// One way to go on from the last layer.
pub struct Move<L> {
    /// What the caller gets back for this move.
    pub label: L,
    /// The place before; `None` in the first layer.
    pub from: Option<u64>,
    /// The place after.
    pub to: u64,
    /// A token before the move, or `None` for one that starts here, and a token after it.
    pub carries: Vec<(Option<u64>, u64)>,
}

struct Taken<L> {
    label: L,
    from: Option<u64>,
    to: u64,
    literal: Literal,
}

/// The layers so far.
pub struct Unrolling<'a, L> {
    problem: Problem,
    solver: Solver<'a>,
    layers: Vec<Vec<Taken<L>>>,
    places: HashMap<u64, Literal>,
    tokens: HashMap<u64, Literal>,
}

impl<'a, L: Copy> Unrolling<'a, L> {
    /// Uses the solver of the chosen encoding, which must not be `auto` or `native`.
    pub fn new(solvers: &mut Solvers<'a>) -> Result<Self, Halt> {
        let solver =
            solvers.unless_stopped(|solvers| Solver::new(for_unrolling(solvers.encoding), solvers))?;
        Ok(Unrolling {
            problem: Problem::default(),
            solver,
            layers: Vec::new(),
            places: HashMap::new(),
            tokens: HashMap::new(),
        })
    }

    /// Makes the paths one move longer.
    pub fn extend(&mut self, moves: Vec<Move<L>>, solvers: &mut Solvers) -> Result<(), Halt> {
        let problem = &mut self.problem;
        let mut entries = std::collections::BTreeMap::<u64, Vec<Literal>>::new();
        let (mut layer, mut tokens) = (Vec::new(), HashMap::new());
        for Move { label, from, to, carries } in moves {
            solvers.tick(8 + 8 * carries.len())?;
            let literal = problem.literal();
            if let Some(from) = from {
                problem.clause([!literal].into_iter().chain(self.places.get(&from).copied()));
            }
            for (before, after) in carries {
                let before = before
                    .map(|token| self.tokens.get(&token).map(|&alive| !alive).ok_or(Halt::Fault))
                    .transpose()?;
                let after = *tokens.entry(after).or_insert_with(|| problem.literal());
                problem.clause([!literal, after].into_iter().chain(before));
            }
            entries.entry(to).or_default().push(literal);
            layer.push(Taken { label, from, to, literal });
        }
        self.places.clear();
        for (place, moves) in entries {
            let there = problem.literal();
            problem.clause([!there].into_iter().chain(moves));
            self.places.insert(place, there);
        }
        self.tokens = tokens;
        self.layers.push(layer);
        solvers.unless_stopped(|_| Ok(()))
    }

    /// The labels of a path through all layers that ends at `goal` with none of the `fatal` tokens.
    pub fn escape(
        &mut self,
        goal: u64,
        fatal: impl IntoIterator<Item = u64>,
        solvers: &mut Solvers<'a>,
    ) -> Result<Option<Vec<L>>, Halt> {
        solvers.unless_stopped(|solvers| {
            let Some(&arrives) = self.places.get(&goal) else { return Ok(None) };
            let fatal = fatal.into_iter().filter_map(|token| self.tokens.get(&token));
            let assumptions: Vec<Literal> = fatal.map(|&alive| !alive).chain([arrives]).collect();
            if solvers.encoding == Encoding::Eager {
                self.solver = Solver::new(Encoding::Eager, solvers)?;
            }
            let Some(model) = self.solver.solve(&self.problem, &assumptions, solvers)? else {
                solvers.usage.length_ruled_out = Some(self.layers.len() - 1);
                return Ok(None);
            };
            let (mut place, mut labels) = (Some(goal), Vec::new());
            for layer in self.layers.iter().rev() {
                let leads_there =
                    |taken: &&Taken<L>| Some(taken.to) == place && is_true(taken.literal, &model);
                let taken = layer.iter().find(leads_there).ok_or(Halt::Fault)?;
                labels.push(taken.label);
                place = taken.from;
            }
            labels.reverse();
            Ok(Some(labels))
        })
    }
}
