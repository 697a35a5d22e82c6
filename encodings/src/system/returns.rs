//! Why an unrolling may end (after Sheeran, Singh and Stålmarck, FMCAD 2000).
//!
//! A path *returns* if it comes back to a place with all the tokens that it had there. Without that loop it would
//! lose its tokens just as well, so a shortest loss makes no return. If every path of n transitions makes one, a
//! shortest loss has fewer than n.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::bounded::Layer;
use super::{System, for_unrolling};
use crate::backend::Solver;
use crate::linear::{Literal, Problem};
use crate::solvers::{Halt, Solvers};

/// That the path is at a place, and that it has each token if so.
struct Visit {
    is_there: Literal,
    tokens: BTreeMap<u32, Literal>,
}

/// The clauses for a path without a return.
pub struct Returns<'s> {
    system: &'s System,
    problem: Problem,
    last: Layer,
    layers: Vec<BTreeMap<usize, Visit>>,
    /// A path of so many transitions without a return exists.
    avoided: usize,
}

impl<'s> Returns<'s> {
    pub fn new(system: &'s System) -> Self {
        let (problem, last) = (Problem::default(), system.first_layer());
        let mut returns = Returns { system, problem, last, layers: Vec::new(), avoided: 0 };
        let first = returns.visits();
        let tokens = first.values().flat_map(|visit| visit.tokens.values());
        tokens.for_each(|&token| returns.problem.clause([token]));
        returns.layers.push(first);
        returns
    }

    /// The length that the next query is about.
    pub fn next_length(&self) -> usize {
        self.avoided + 1
    }

    fn visits(&mut self) -> BTreeMap<usize, Visit> {
        let problem = &mut self.problem;
        let mut visit = |tokens: &[u32]| Visit {
            is_there: problem.literal(),
            tokens: tokens.iter().map(|&token| (token, problem.literal())).collect(),
        };
        let visits: BTreeMap<_, _> =
            self.last.iter().map(|(&place, tokens)| (place, visit(tokens))).collect();
        self.problem.clause(visits.values().map(|visit| visit.is_there));
        visits
    }

    /// Lengthens the path to [`Returns::next_length`].
    pub fn prepare(&mut self, solvers: &mut Solvers) -> Result<(), Halt> {
        if self.layers.len() > self.next_length() {
            return Ok(());
        }
        let numbers = self.system.leaving(&self.last).collect_vec();
        self.last = self.system.next_layer(&self.last, solvers)?;
        let visits = self.visits();
        let (problem, previous) = (&mut self.problem, &self.layers[self.avoided]);
        let mut entries = BTreeMap::<usize, Vec<Literal>>::new();
        for transition in numbers.into_iter().map(|number| &self.system.transitions[number]) {
            let (is_taken, from, to) =
                (problem.literal(), &previous[&transition.from], &visits[&transition.to]);
            solvers.tick(8 * (1 + to.tokens.len() + transition.sources.len()))?;
            problem.clause([!is_taken, from.is_there]);
            for (&token, &after) in &to.tokens {
                let sources = transition.sources_of(token).filter_map(|before| from.tokens.get(&before));
                let sources = sources.copied().collect_vec();
                sources.iter().for_each(|&before| problem.clause([!is_taken, !before, after]));
                problem.clause([!is_taken, !after].into_iter().chain(sources));
            }
            entries.entry(transition.to).or_default().push(is_taken);
        }
        for (place, now) in &visits {
            problem.clause([!now.is_there].into_iter().chain(entries.remove(place).unwrap_or_default()));
            for then in self.layers.iter().filter_map(|layer| layer.get(place)) {
                solvers.tick(16 * (1 + then.tokens.len()))?;
                let mut is_lost = |(token, &had): (&u32, &Literal)| {
                    let Some(&has) = now.tokens.get(token) else { return had };
                    let is_lost = problem.literal();
                    problem.clause([!is_lost, had]);
                    problem.clause([!is_lost, !has]);
                    is_lost
                };
                let losses = then.tokens.iter().map(&mut is_lost).collect_vec();
                problem.clause([!then.is_there, !now.is_there].into_iter().chain(losses));
            }
        }
        self.layers.push(visits);
        Ok(())
    }

    /// Does every path of the prepared length make a return?
    pub fn are_unavoidable(&mut self, solvers: &mut Solvers) -> Result<bool, Halt> {
        let path =
            Solver::new(for_unrolling(solvers.encoding), solvers)?.solve(&self.problem, &[], solvers)?;
        self.avoided += usize::from(path.is_some());
        Ok(path.is_none())
    }
}
