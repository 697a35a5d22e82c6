//! The flows of the automata and of some of their products, with the constraints that link them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::graph::{Graph, Step, product};
use super::{Intersection, Members};
use crate::arithmetic::{narrowed, plus, product as times};
use crate::flow::balance::Uses;
use crate::flow::network::Network;
use crate::flow::walk::Walk;
use crate::flow::{eager, lazy};
use crate::linear::{Domain, Formula, Model, Problem, Sum, Variable};
use crate::solvers::{Halt, Solvers};

/// A witness spells out every run, so it can have no more transitions than these.
const MOST_TRANSITIONS: usize = 50_000_000;

/// What an automaton adds to each counter that it changes.
pub type Sums = BTreeMap<usize, i128>;

struct Flow {
    members: Members,
    network: Network,
    steps: Vec<Option<Step>>,
    variables: Vec<Variable>,
}

impl Flow {
    fn uses(&self) -> Uses<'_> {
        Uses::of_variables(&self.network, &self.variables)
    }

    /// Each variable, with the arc that the member in this `place` takes for it.
    fn projected(&self, place: usize) -> impl Iterator<Item = (usize, Variable)> {
        let steps = self.steps.iter().zip(&self.variables);
        steps.filter_map(move |(step, &variable)| Some((step.as_ref()?.1[place], variable)))
    }
}

pub struct Relaxation<'g> {
    /// Its first variables are the counters.
    pub problem: Problem,
    graphs: &'g [Vec<Graph>],
    lengths: Vec<Variable>,
    /// The counters that no transition names.
    free: Vec<Variable>,
    /// For each group, those of its automata and then those of products.
    flows: Vec<Vec<Flow>>,
    is_eager: bool,
}

impl<'g> Relaxation<'g> {
    pub fn new(
        question: &Intersection,
        graphs: &'g [Vec<Graph>],
        is_eager: bool,
        solvers: &mut Solvers,
    ) -> Result<Self, Halt> {
        let mut problem = Problem::default();
        (0..question.counters).for_each(|_| _ = problem.variable(Domain::Integer));
        let lengths = graphs.iter().map(|_| problem.variable(Domain::Natural)).collect();
        problem.require(question.constraint.clone());
        let mut relaxation =
            Relaxation { problem, graphs, lengths, free: Vec::new(), flows: Vec::new(), is_eager };
        let named = question.adds();
        let mut totals: BTreeMap<_, _> = named.map(|add| (add.0, vec![(Variable(add.0), -1)])).collect();
        relaxation.free =
            (0..question.counters).filter(|counter| !totals.contains_key(counter)).map(Variable).collect();
        for (group, automata) in graphs.iter().enumerate() {
            let mut flows = Vec::new();
            for (member, graph) in automata.iter().enumerate() {
                let flow = relaxation.flow((group, vec![member]), solvers)?;
                let length =
                    flow.projected(0).map(|(_, uses)| (uses, 1)).chain([(relaxation.lengths[group], -1)]);
                relaxation.problem.require(Formula::Zero(Sum::new(length, 0)));
                for (arc, uses) in flow.projected(0) {
                    for &(counter, add) in &graph.arcs[arc].adds {
                        totals.entry(counter).or_default().push((uses, add.into()));
                    }
                }
                flows.push(flow);
            }
            relaxation.flows.push(flows);
        }
        totals.into_values().for_each(|terms| relaxation.problem.require(Formula::Zero(Sum::new(terms, 0))));
        Ok(relaxation)
    }

    fn flow(&mut self, members: Members, solvers: &mut Solvers) -> Result<Flow, Halt> {
        let graphs = members.1.iter().map(|&member| &self.graphs[members.0][member]).collect_vec();
        let (network, steps) = product(&graphs, solvers)?;
        let uses = Uses::of_run(&network, &mut self.problem);
        if self.is_eager {
            eager::require_connected(&mut self.problem, &uses, solvers)?;
        } else {
            for part in network.components(&|_| true) {
                self.problem.require(lazy::cut(&uses, &part));
            }
        }
        Ok(Flow { members, variables: uses.variables(), network, steps })
    }

    /// Adds the flow of a product, which takes each arc of a member as often as that member's own flow does.
    pub fn add(&mut self, members: &Members, solvers: &mut Solvers) -> Result<(), Halt> {
        let flow = self.flow(members.clone(), solvers)?;
        for (place, &member) in members.1.iter().enumerate() {
            let mut shares = flow.projected(place).map(|(arc, uses)| (arc, (uses, 1))).into_group_map();
            for (arc, uses) in self.flows[members.0][member].projected(0) {
                let shares = shares.remove(&arc).unwrap_or_default();
                self.problem.require(Formula::Zero(Sum::new(shares.into_iter().chain([(uses, -1)]), 0)));
            }
        }
        self.flows[members.0].push(flow);
        Ok(())
    }

    /// The lengths of the words, and the free counters.
    pub fn sizes(&self) -> Vec<Sum> {
        self.lengths.iter().chain(&self.free).map(|&variable| Sum::of([variable])).collect()
    }

    /// Rules out the parts of the flows in `model` that are not connected. Were there any?
    pub fn cut_islands(&mut self, model: &Model) -> bool {
        let before = self.problem.size();
        for uses in self.flows.iter().flatten().map(Flow::uses) {
            lazy::islands(&uses, model)
                .iter()
                .for_each(|island| self.problem.require(lazy::cut(&uses, island)));
        }
        self.problem.size() != before
    }

    /// `None` if the runs would be too long to spell out.
    pub fn length(&self, group: usize, model: &Model) -> Option<usize> {
        let length = usize::try_from(&model[self.lengths[group].0]).ok()?;
        (length.saturating_mul(self.graphs[group].len()) <= MOST_TRANSITIONS).then_some(length)
    }

    pub fn sums(&self, group: usize, model: &Model) -> Result<Vec<Sums>, Halt> {
        let of_member = |(graph, flow): (&Graph, &Flow)| {
            let mut sums: Sums = graph.arcs.iter().flat_map(|arc| &arc.adds).map(|add| (add.0, 0)).collect();
            for (arc, uses) in flow.projected(0) {
                for &(counter, add) in &graph.arcs[arc].adds {
                    let added = times(narrowed(&model[uses.0])?, add.into())?;
                    sums.insert(counter, plus(sums[&counter], added)?);
                }
            }
            Ok(sums)
        };
        self.graphs[group].iter().zip(&self.flows[group]).map(of_member).collect()
    }

    fn whole_product(&self, group: usize) -> Option<&Flow> {
        self.flows[group].iter().find(|flow| flow.members.1.len() == self.graphs[group].len())
    }

    /// Does one flow cover all automata of `group`?
    pub fn has_whole_product(&self, group: usize) -> bool {
        self.graphs[group].is_empty() || self.whole_product(group).is_some()
    }

    /// The steps of that flow; `None` if they are too many.
    pub fn whole_run(
        &self,
        group: usize,
        model: &Model,
        solvers: &mut Solvers,
    ) -> Result<Option<Vec<Step>>, Halt> {
        let Some(flow) = self.whole_product(group) else { return Ok(Some(Vec::new())) };
        if self.length(group, model).is_none() {
            return Ok(None);
        }
        let mut steps = Vec::new();
        for piece in Walk::of(&flow.network, &flow.uses().flow(model)?, solvers)?.0 {
            for _ in 0..piece.times {
                solvers.tick(8 * piece.arcs.len())?;
                steps.extend(piece.arcs.iter().filter_map(|&arc| flow.steps[arc].clone()));
            }
        }
        Ok(Some(steps))
    }
}
