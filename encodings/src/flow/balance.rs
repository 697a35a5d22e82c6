//! Runs as integer flows: what enters a state leaves it. A flow is a run if its support is connected,
//! which `eager` and `lazy` each enforce in their way.

use num_bigint::BigInt;

use super::network::{GOAL, Network, SOURCE};
use super::walk::Flow;
use crate::arithmetic::narrowed;
use crate::linear::{Domain, Formula, Model, Problem, Sum, Variable};
use crate::solvers::Halt;

/// How often each arc is used; `None` for an arc that may not be.
pub struct Uses<'n> {
    pub network: &'n Network,
    counts: Vec<Option<Variable>>,
}

impl<'n> Uses<'n> {
    /// A flow of one unit from the source to the goal.
    pub fn of_run(network: &'n Network, problem: &mut Problem) -> Self {
        Uses::new(network, 1, |_| true, problem)
    }

    /// The same flow again, from what [`Uses::variables`] gave.
    pub fn of_variables(network: &'n Network, variables: &[Variable]) -> Self {
        Uses { network, counts: variables.iter().copied().map(Some).collect() }
    }

    /// One for each arc of a run.
    pub fn variables(&self) -> Vec<Variable> {
        self.counts.iter().flatten().copied().collect()
    }

    /// A circulation that uses no arc more often than this flow does.
    pub fn circulation_within(&self, problem: &mut Problem) -> Self {
        let (arcs, component) = (&self.network.arcs, self.network.component_numbers(&|_| true));
        let is_on_cycle = |position: usize| component[arcs[position].from] == component[arcs[position].to];
        let inner = Uses::new(self.network, 0, is_on_cycle, problem);
        for (more, less) in self.counts.iter().zip(&inner.counts).filter_map(|(more, less)| more.zip(*less)) {
            problem.require(Sum::new([(more, 1), (less, -1)], 0).at_least(0));
        }
        inner
    }

    fn new(
        network: &'n Network,
        units: i128,
        allowed: impl Fn(usize) -> bool,
        problem: &mut Problem,
    ) -> Self {
        let counts = (0..network.arcs.len())
            .map(|position| allowed(position).then(|| problem.variable(Domain::Natural)))
            .collect();
        let uses = Uses { network, counts };
        for state in 0..network.states() {
            let signed = |positions: &[usize], sign| {
                uses.count(positions.iter().copied()).terms.into_iter().map(move |(count, _)| (count, sign))
            };
            let supply = units * (i128::from(state == SOURCE) - i128::from(state == GOAL));
            let terms = signed(&network.entering[state], 1).chain(signed(&network.leaving[state], -1));
            let balance = Sum::new(terms, supply);
            if !balance.terms.is_empty() || supply != 0 {
                problem.require(Formula::Zero(balance));
            }
        }
        uses
    }

    /// The uses of the arcs at these positions, all told.
    pub fn count(&self, positions: impl IntoIterator<Item = usize>) -> Sum {
        Sum::of(positions.into_iter().filter_map(|position| self.counts[position]))
    }

    /// The total of each counter.
    pub fn sums(&self) -> impl Iterator<Item = Sum> {
        (0..self.network.counters).map(|counter| {
            let counts = self.counts.iter().zip(&self.network.arcs);
            Sum::new(counts.filter_map(|(count, arc)| Some(((*count)?, arc.weight[counter]))), 0)
        })
    }

    /// The same totals as variables.
    pub fn point(&self, problem: &mut Problem) -> Vec<Variable> {
        self.sums().map(|sum| problem.define(sum.terms)).collect()
    }

    pub fn is_used(&self, position: usize, model: &Model) -> bool {
        self.counts[position].is_some_and(|count| model[count.0] > BigInt::ZERO)
    }

    pub fn flow(&self, model: &Model) -> Result<Flow, Halt> {
        let counts = self.network.arcs.iter().zip(&self.counts);
        counts
            .filter_map(|(arc, count)| Some((arc.id, &model[(*count)?.0])))
            .filter(|(_, times)| **times > BigInt::ZERO)
            .map(|(id, times)| Ok((id, narrowed(times)?)))
            .collect()
    }
}
