//! The proofs about intersections of Parikh automata. For a no, the native solver refutes the checker's constraints.

use itertools::Itertools;
use resync_checker::counters::flows::{Flows, SOURCE};
use resync_checker::counters::linear;
use resync_checker::flaw::{Checked, Flaw};
use resync_checker::format::{self, Proof, Tautology};
use resync_checker::rules::Rule;
use resync_checker::search::reach;
use resync_encodings::Encoding;
use resync_encodings::constraints::{Cases, Domain, Ending, Formula, Inference, Sum, Variable};
use resync_encodings::intersection::Members;
use resync_engine::context::Context;
use resync_engine::counter::intersection::Intersected;
use resync_machines::kinds::intersection::{Intersection, Runs};
use resync_machines::{Body, Meter, Metered, Stop};

use super::Issuer;

/// Splitting unbounded ranges need not end.
const MOST_TAUTOLOGIES: usize = 2000;

impl Issuer<'_> {
    pub(super) fn intersection(&mut self, found: &Intersected) -> Checked<Proof> {
        let Body::Intersection(intersection) = &self.machines[0].body else {
            return Err(Rule::WrongKind.into());
        };
        Ok(match found {
            Intersected::Accepts(witness) => {
                let Runs { words, runs, values } = witness.clone();
                Proof::Runs { words, runs, values }
            }
            Intersected::Empty(products) => self.empty_intersection(intersection, products, u64::MAX)?,
        })
    }

    /// It rests on a solver if the native one finds no proof within so many `steps`.
    pub(super) fn empty_intersection(
        &mut self,
        intersection: &Intersection,
        products: &[Members],
        steps: u64,
    ) -> Checked<Proof> {
        match self.context.with_slice(steps, |context| refutation(intersection, products, context)) {
            Ok(Some(proof)) => Ok(proof),
            Ok(None) | Err(Flaw::Stopped(Stop::Overflow | Stop::Slice)) => {
                Ok(self.resting_on_solver("that no run has an accepted sum", Encoding::Lazy))
            }
            Err(flaw) => Err(flaw),
        }
    }
}

fn refutation(
    intersection: &Intersection,
    products: &[Members],
    context: &mut Context,
) -> Checked<Option<Proof>> {
    let (mut flows, mut cases) = (Flows::new(intersection, products, context)?, Cases::default());
    (0..flows.variables).for_each(|variable| {
        cases.declare(if variable < intersection.counters.len() { Domain::Integer } else { Domain::Natural })
    });
    let (mut tautologies, mut known) = (Vec::new(), 0);
    while tautologies.len() < MOST_TAUTOLOGIES {
        let ending = context.solve(|solvers, meter| {
            for formula in &flows.formulas[known..] {
                meter.tick(64)?;
                cases.require(&for_the_solver(formula))?;
            }
            Ok(cases.search(solvers)?)
        })?;
        known = flows.formulas.len();
        let more = match ending {
            Ending::Refuted(lemmas) => {
                let lemmas = lemmas.into_iter().map(for_the_checker).collect();
                return Ok(Some(Proof::Flows { products: products.to_vec(), tautologies, lemmas }));
            }
            Ending::Fractional(Sum { terms, constant }) => {
                let narrowed = |number: i128| i64::try_from(number).map_err(|_| Stop::Overflow);
                let terms = terms
                    .into_iter()
                    .map(|(variable, factor)| narrowed(factor).map(|factor| (variable.0, factor)));
                vec![Tautology::Between(terms.try_collect()?, narrowed(constant)?)]
            }
            Ending::Integral(point) => islands(&flows, &point, context)?,
        };
        if more.is_empty() {
            return Err(Stop::Fault.into());
        }
        more.iter().try_for_each(|tautology| flows.add(tautology, context))?;
        tautologies.extend(more);
    }
    Ok(None)
}

fn for_the_solver(formula: &linear::Formula) -> Formula {
    match formula {
        linear::Formula::All(parts) => Formula::All(parts.iter().map(for_the_solver).collect()),
        linear::Formula::Any(parts) => Formula::Any(parts.iter().map(for_the_solver).collect()),
        &linear::Formula::Row { ref terms, constant, is_equation } => {
            let terms = terms.iter().map(|&(variable, factor)| (Variable(variable), factor)).collect();
            let sum = Sum { terms, constant };
            if is_equation { Formula::Zero(sum) } else { Formula::NonNegative(sum) }
        }
    }
}

fn for_the_checker(inference: Inference) -> format::Inference {
    match inference {
        Inference::Farkas(multiples) => format::Inference::Farkas(multiples),
        Inference::Cases(disjunction, lemmas) => format::Inference::Cases(disjunction, lemmas),
    }
}

/// What rules out the parts of the flows at `point` that the source does not lead to.
fn islands(flows: &Flows, point: &[i128], meter: &mut Meter) -> Checked<Vec<Tautology>> {
    let mut found = Vec::new();
    for (graph, edges) in flows.graphs.iter().enumerate() {
        let used = edges.iter().filter(|edge| point[edge.variable] > 0);
        let used = used.map(|edge| (edge.from, edge.to)).into_group_map();
        let from = |start: usize, meter: &mut Meter| {
            reach([start], |node| used.get(node).cloned().unwrap_or_default(), meter)
        };
        let mut seen = from(SOURCE, meter)?;
        for &node in used.keys().sorted() {
            if !seen.contains(&node) {
                let island = from(node, meter)?;
                found.push(Tautology::Entered(graph, island.iter().copied().collect()));
                seen.extend(island);
            }
        }
    }
    Ok(found)
}
