//! The NFA of a regular Parikh automaton that accepts the zero vector.
//!
//! Its accepting runs pass finitely many pairs of a state and a sum, and those are the NFA's states.
//! A breadth-first search meets pairs, and keeps those that lead to acceptance. Then one question to
//! the solver layer tells whether some accepting run leaves the kept pairs. If one does, the search
//! takes in its pairs and goes on.

use itertools::Itertools;
use resync_encodings::{GOAL, SOURCE};
use resync_machines::automata::graph::UNREACHABLE;
use resync_machines::kinds::counter::{Automaton, Parikh, Rule};
use resync_machines::{Graph, Interner, State, Stop, id};

use super::parikh::{arcs_of_zero_run, network_of_rules, node, widened};
use crate::context::Context;

const FIRST_PAIRS: usize = 1000;

type Pair = (State, Vec<i128>);

fn after((_, sum): &Pair, rule: &Rule<Vec<i64>>) -> Pair {
    (rule.to, sum.iter().zip(widened(&rule.label)).map(|(total, weight)| total + weight).collect())
}

/// An automaton with no counters and the same language. Unless that is regular, this runs to a limit.
pub fn unfold(parikh: &Parikh, context: &mut Context) -> Result<Parikh, Stop> {
    context.announce("building the NFA".to_owned());
    let source = &parikh.automaton;
    let starts = || source.initial.iter().map(|&state| (state, vec![0; parikh.counters]));
    let accepts = |(state, sum): &Pair| sum.iter().all(|&total| total == 0) && source.is_final(*state, true);
    let mut useful: Interner<Pair> = Interner::default();
    loop {
        let mut pairs: Interner<Pair> = useful.iter().cloned().chain(starts()).collect();
        let mut graph = Graph::with_capacity(0, 0);
        let most = FIRST_PAIRS + 4 * useful.len();
        while let Some(pair) = pairs.get_index(graph.states()).filter(|_| graph.states() < most).cloned() {
            for rule in source.leaving(pair.0) {
                context.tick(8)?;
                graph.push(State(id(pairs.insert_full(after(&pair, rule)).0)?));
            }
            graph.close_state()?;
        }
        let ends = pairs.iter().positions(accepts).map(|index| State(index as u32)).collect_vec();
        let distance = graph.distances_to(pairs.len(), &ends, context)?;
        let leading = pairs.into_iter().zip(distance).filter(|(_, distance)| *distance != UNREACHABLE);
        useful = leading.map(|(pair, _)| pair).collect();

        let successors =
            useful.iter().flat_map(|pair| source.leaving(pair.0).iter().map(move |rule| after(pair, rule)));
        let frontier: Interner<Pair> =
            starts().chain(successors).filter(|pair| !useful.contains(pair)).collect();
        let mut network = network_of_rules(parikh, GOAL);
        let exits = frontier
            .iter()
            .map(|(state, sum)| network.add(SOURCE, node(state.index()), sum.iter().copied()))
            .collect_vec();
        let Some(arcs) = arcs_of_zero_run(&network, context)? else { break };

        let mut arcs = arcs.into_iter();
        let exit = arcs.next().and_then(|arc| exits.binary_search(&arc).ok()).ok_or(Stop::Fault)?;
        let mut pair = frontier[exit].clone();
        for rule in arcs.filter_map(|arc| source.rules.get(arc)) {
            context.tick(8)?;
            let next = after(&pair, rule);
            useful.insert(std::mem::replace(&mut pair, next));
        }
        useful.insert(pair);
    }

    let state = |pair: &Pair| useful.get_index_of(pair).map(|index| State(index as u32));
    let mut automaton = Automaton {
        symbols: source.symbols.clone(),
        initial: starts().filter_map(|pair| state(&pair)).collect(),
        ..Automaton::default()
    };
    for pair in &useful {
        context.tick(16)?;
        let from =
            automaton.state_named(format!("{}[{}]", source.state_name(pair.0), pair.1.iter().join(";")))?;
        automaton.finals.extend(accepts(pair).then_some((from, None)));
        let rules = source.leaving(pair.0).iter().filter_map(|rule| {
            Some(Rule { from, read: rule.read, label: Vec::new(), to: state(&after(pair, rule))? })
        });
        automaton.rules.extend(rules);
    }
    Ok(Parikh { automaton: automaton.sorted(), counters: 0, accept: None })
}
