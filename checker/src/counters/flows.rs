//! Linear constraints that every witness of an intersection meets, so that refuting them proves it empty.
//!
//! The variables are the counters, the length of each word, and how often each edge of some graphs is taken. There is a
//! graph for each automaton, and for each product that the certificate names.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use resync_machines::Meter;
use resync_machines::kinds::intersection::{ANY_LETTER, Constraint, Intersection, Member, Range, Term};

use crate::counters::linear::Formula;
use crate::flaw::{Checked, item, require};
use crate::format::Tautology;
use crate::rules::Rule;
use crate::search::{Set, components, reach};

pub const SOURCE: usize = 0;
const GOAL: usize = 1;

/// The transitions of an automaton that have the same ends and count alike.
struct Bundle<'a> {
    from: usize,
    to: usize,
    adds: &'a [(usize, i64)],
    letters: Vec<Range>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// One for each automaton; none if the edge leaves the source or enters the goal.
    bundles: Vec<usize>,
    pub variable: usize,
}

pub struct Flows {
    pub formulas: Vec<Formula>,
    pub variables: usize,
    pub graphs: Vec<Vec<Edge>>,
}

fn formula_of(constraint: &Constraint, wanted: bool) -> Formula {
    let each = |parts: &[Constraint]| parts.iter().map(|part| formula_of(part, wanted)).collect();
    match (constraint, wanted) {
        (Constraint::Not(inner), _) => formula_of(inner, !wanted),
        (Constraint::All(parts), true) | (Constraint::Any(parts), false) => Formula::All(each(parts)),
        (Constraint::Any(parts), true) | (Constraint::All(parts), false) => Formula::Any(each(parts)),
        (Constraint::Compare(left, relation, right), _) => {
            // That `sign` times the left side less the right one is at least `least`.
            let row = |sign: i128, least: i128, is_equation| {
                let signed = |terms: &[Term], sign: i128| {
                    terms.iter().map(|term| (term.1, sign * i128::from(term.0))).collect_vec()
                };
                let terms = [signed(left, sign), signed(right, -sign)].concat();
                let constant: i128 = terms.iter().filter(|term| term.0.is_none()).map(|term| term.1).sum();
                let variables = terms.iter().filter_map(|term| Some((term.0?, term.1)));
                Formula::row(variables, constant - least, is_equation)
            };
            match relation.allows().map(|allows| allows == wanted) {
                [true, false, true] => Formula::Any(vec![row(-1, 1, false), row(1, 1, false)]),
                [false, _, false] => row(1, 0, true),
                [is_less, is_equal, _] => row(if is_less { -1 } else { 1 }, (!is_equal).into(), false),
            }
        }
    }
}

/// The counters that no transition may change, since all changes have one sign, and `formulas` rule that sign out.
fn forbidden(intersection: &Intersection, formulas: &[Formula]) -> BTreeSet<usize> {
    let adds = intersection.transitions().flat_map(|transition| &transition.adds);
    let signs: BTreeSet<(usize, i128)> = adds.map(|&(counter, add)| (counter, add.signum().into())).collect();
    let (mut open, mut found) = (formulas.iter().collect_vec(), BTreeSet::new());
    while let Some(formula) = open.pop() {
        match formula {
            Formula::All(parts) => open.extend(parts),
            Formula::Row { terms, constant, is_equation } if terms.len() == 1 => {
                let (counter, factor) = terms[0];
                let rules_out = |sign: i128| {
                    let step = sign * factor;
                    step < 0 && step + constant < 0 || *is_equation && step > 0 && step + constant > 0
                };
                let is_stuck =
                    [1, -1].into_iter().any(|sign| rules_out(sign) && !signs.contains(&(counter, -sign)));
                found.extend(is_stuck.then_some(counter));
            }
            _ => {}
        }
    }
    found
}

fn bundles<'a>(member: &'a Member, forbidden: &BTreeSet<usize>) -> Vec<Bundle<'a>> {
    let mut bundles = BTreeMap::<_, Vec<Range>>::new();
    let is_allowed = |add: &(usize, i64)| add.1 == 0 || !forbidden.contains(&add.0);
    for transition in member.transitions.iter().filter(|transition| transition.adds.iter().all(is_allowed)) {
        let key = (transition.from, transition.to, transition.adds.as_slice());
        bundles.entry(key).or_default().extend(&transition.letters);
    }
    bundles.into_iter().map(|((from, to, adds), letters)| Bundle { from, to, adds, letters }).collect()
}

fn shared(some: &[Range], others: &[Range]) -> Vec<Range> {
    let overlaps = iproduct!(some, others).map(|(one, other)| [one[0].max(other[0]), one[1].min(other[1])]);
    overlaps.filter(|[first, last]| first <= last).sorted().dedup().collect()
}

/// The edges of the product that lie on paths from the source to the goal.
fn product(members: &[(&Member, &[Bundle])], meter: &mut Meter) -> Checked<Vec<Edge>> {
    let (mut states, mut edges) = (Set::<Vec<usize>>::default(), Vec::new());
    let mut add = |from, to, bundles| edges.push(Edge { from, to, bundles, variable: 0 });
    for start in members.iter().map(|(member, _)| member.initial.iter().copied()).multi_cartesian_product() {
        meter.tick(8 + members.len())?;
        add(SOURCE, states.insert_full(start).0 + 2, Vec::new());
    }
    let finals = members.iter().map(|(member, _)| member.finals.iter().collect::<Set<_>>()).collect_vec();
    let mut index = 0;
    while let Some(tuple) = states.get_index(index).cloned() {
        if finals.iter().zip(&tuple).all(|(finals, state)| finals.contains(&state)) {
            add(index + 2, GOAL, Vec::new());
        }
        let mut ways = vec![(Vec::new(), vec![ANY_LETTER])];
        for ((_, bundles), &state) in members.iter().zip(&tuple) {
            let leaving = bundles.partition_point(|bundle| bundle.from < state)
                ..bundles.partition_point(|bundle| bundle.from <= state);
            for ((taken, letters), next) in std::mem::take(&mut ways).iter().cartesian_product(leaving) {
                meter.tick(8 + taken.len() + letters.len() * bundles[next].letters.len())?;
                let letters = shared(letters, &bundles[next].letters);
                ways.extend((!letters.is_empty()).then(|| ([taken.as_slice(), &[next]].concat(), letters)));
            }
        }
        for (taken, _) in ways {
            let ends = members.iter().zip(&taken).map(|((_, bundles), &bundle)| bundles[bundle].to).collect();
            add(index + 2, states.insert_full(ends).0 + 2, taken);
        }
        index += 1;
    }
    let sources = edges.iter().map(|edge| (edge.to, edge.from)).into_group_map();
    let useful = reach([GOAL], |node| sources.get(node).cloned().unwrap_or_default(), meter)?;
    edges.retain(|edge| useful.contains(&edge.to));
    Ok(edges)
}

/// Each variable of `edges`, with the bundle that the automaton in this `place` takes for it.
fn projected(edges: &[Edge], place: usize) -> impl Iterator<Item = (usize, usize)> {
    edges.iter().filter_map(move |edge| Some((*edge.bundles.get(place)?, edge.variable)))
}

/// That these edges, which are all that enter some `nodes`, come from outside once, or are not taken.
fn entered_or_unused<'e>(
    entering: impl Iterator<Item = &'e Edge>,
    is_inside: impl Fn(usize) -> bool,
) -> Formula {
    let (inner, bridges): (Vec<_>, Vec<_>) = entering.partition(|edge| is_inside(edge.from));
    let count = |edges: Vec<&Edge>, sign: i128, constant| {
        Formula::row(edges.iter().map(|edge| (edge.variable, sign)), constant, false)
    };
    Formula::Any(vec![count(bridges, 1, -1), count(inner, -1, 0)])
}

impl Flows {
    /// A product is a group and some of its automata.
    pub fn new(
        intersection: &Intersection,
        products: &[(usize, Vec<usize>)],
        meter: &mut Meter,
    ) -> Checked<Flows> {
        let formulas =
            intersection.constraints.iter().map(|constraint| formula_of(constraint, true)).collect_vec();
        let forbidden = forbidden(intersection, &formulas);
        let variables = intersection.counters.len() + intersection.groups.len();
        let mut flows = Flows { formulas, variables, graphs: Vec::new() };
        let named = intersection.transitions().flat_map(|transition| &transition.adds);
        let mut totals: BTreeMap<_, _> = named.map(|add| (add.0, vec![(add.0, -1)])).collect();
        // For each automaton, its bundles and the number of its graph.
        let mut groups = Vec::new();
        for (length, group) in (intersection.counters.len()..).zip(&intersection.groups) {
            let mut members = Vec::new();
            for member in group {
                let bundles = bundles(member, &forbidden);
                let graph = flows.add_graph(product(&[(member, &bundles)], meter)?);
                let uses = || projected(&flows.graphs[graph], 0);
                for (bundle, variable) in uses() {
                    bundles[bundle].adds.iter().for_each(|&(counter, add)| {
                        totals.entry(counter).or_default().push((variable, add.into()))
                    });
                }
                let lengths = uses().map(|used| (used.1, 1)).chain([(length, -1)]);
                flows.formulas.push(Formula::row(lengths, 0, true));
                members.push((member, bundles, graph));
            }
            groups.push(members);
        }
        flows.formulas.extend(totals.into_values().map(|terms| Formula::row(terms, 0, true)));
        for (group, numbers) in products {
            let members: Vec<_> =
                numbers.iter().map(|&number| item(item(&groups, *group)?, number)).try_collect()?;
            require(!members.is_empty(), Rule::EmptyProduct)?;
            let factors = members.iter().map(|member| (member.0, member.1.as_slice())).collect_vec();
            let graph = flows.add_graph(product(&factors, meter)?);
            for (place, member) in members.iter().enumerate() {
                let mut shares = projected(&flows.graphs[graph], place)
                    .map(|(bundle, variable)| (bundle, (variable, 1)))
                    .into_group_map();
                for (bundle, variable) in projected(&flows.graphs[member.2], 0) {
                    let shares = shares.remove(&bundle).unwrap_or_default();
                    flows.formulas.push(Formula::row(shares.into_iter().chain([(variable, -1)]), 0, true));
                }
            }
        }
        Ok(flows)
    }

    /// One unit flows from the source to the goal, and it enters each strongly connected part that it uses.
    fn add_graph(&mut self, mut edges: Vec<Edge>) -> usize {
        let nodes = edges.iter().map(|edge| edge.from.max(edge.to)).fold(GOAL, usize::max) + 1;
        let mut balances = vec![Vec::new(); nodes];
        for edge in &mut edges {
            edge.variable = self.variables;
            self.variables += 1;
            balances[edge.to].push((edge.variable, 1));
            balances[edge.from].push((edge.variable, -1));
        }
        // The balance of the goal follows from the others.
        let balances = balances
            .into_iter()
            .enumerate()
            .filter(|(node, terms)| *node == SOURCE || *node != GOAL && !terms.is_empty());
        self.formulas
            .extend(balances.map(|(node, terms)| Formula::row(terms, (node == SOURCE).into(), true)));
        let component = components(nodes, edges.iter().map(|edge| (edge.from, edge.to)));
        for (part, entering) in
            edges.iter().into_group_map_by(|edge| component[edge.to]).into_iter().sorted_by_key(|part| part.0)
        {
            if entering.iter().any(|edge| component[edge.from] == part) {
                self.formulas.push(entered_or_unused(entering.into_iter(), |node| component[node] == part));
            }
        }
        self.graphs.push(edges);
        self.graphs.len() - 1
    }

    pub fn add(&mut self, tautology: &Tautology, meter: &mut Meter) -> Checked {
        self.formulas.push(match *tautology {
            Tautology::Between(ref terms, constant) => {
                let signed = |sign: i128| {
                    terms.iter().map(move |&(variable, factor)| (variable, sign * i128::from(factor)))
                };
                let constant = i128::from(constant);
                let at_most_zero = Formula::row(signed(-1), -constant, false);
                Formula::Any(vec![at_most_zero, Formula::row(signed(1), constant - 1, false)])
            }
            Tautology::Entered(graph, ref nodes) => {
                let (edges, nodes) = (item(&self.graphs, graph)?, nodes.iter().collect::<Set<_>>());
                meter.tick(edges.len())?;
                require(!nodes.contains(&&SOURCE), Rule::EnteredSource)?;
                let is_inside = |node: usize| nodes.contains(&&node);
                entered_or_unused(edges.iter().filter(|edge| is_inside(edge.to)), is_inside)
            }
        });
        Ok(())
    }
}
