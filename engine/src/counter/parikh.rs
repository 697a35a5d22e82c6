//! Parikh automata as networks for the solver layer, whose arc numbers are those of the rules.

use resync_encodings::{
    GOAL, Irregularity, Linear, Network, SOURCE, Walk, irregularity, zero_run, zero_run_of_any_dimension,
};
use resync_machines::forms::letters::Draft;
use resync_machines::kinds::counter::{Parikh, Rule};
use resync_machines::{Interner, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use crate::context::Context;
use crate::replay::confirm;
use crate::search::lookahead::Indexed;
use crate::search::product::{Outputs, compare_outputs};
use crate::search::pumping::arcs_of;

/// The state of a network that stands for the one with this index.
pub fn node(index: usize) -> usize {
    index + 2
}

pub fn widened(weight: &[i64]) -> impl Iterator<Item = i128> {
    weight.iter().map(|&number| number.into())
}

fn accepting_set(parikh: &Parikh) -> Vec<Linear> {
    parikh.accepting_set().into_iter().map(|set| Linear { base: set.base, periods: set.periods }).collect()
}

/// The rules, and arcs from the final states to `end`. No arc leaves the source yet.
pub fn network_of_rules(parikh: &Parikh, end: usize) -> Network {
    let mut network = Network::new(parikh.counters);
    for rule in &parikh.automaton.rules {
        network.add(node(rule.from.index()), node(rule.to.index()), widened(&rule.label));
    }
    for (last, _) in &parikh.automaton.finals {
        network.add(node(last.index()), end, []);
    }
    network
}

fn network(parikh: &Parikh, end: usize) -> Network {
    let mut network = network_of_rules(parikh, end);
    for state in &parikh.automaton.initial {
        network.add(SOURCE, node(state.index()), []);
    }
    network
}

/// The arcs along a run of sum zero. `None` proves that there is none, whatever encoding was chosen.
pub fn arcs_of_zero_run(network: &Network, context: &mut Context) -> Result<Option<Vec<usize>>, Stop> {
    let walk = context.solve(|solvers, _| Ok(solvers.conclusively(|solvers| zero_run(network, solvers))?))?;
    walk.map(|walk| arcs_of(&walk, context)).transpose()
}

/// An accepting run. The solver layer has replayed it, into the accepting set too.
pub fn accepting_run(parikh: &Parikh, context: &mut Context) -> Result<Option<Walk>, Stop> {
    context.announce("looking for a run with an accepted sum".to_owned());
    let end = node(parikh.automaton.state_names.len());
    let mut network = network(parikh, end);
    network.accept(end, &accepting_set(parikh));
    context.solve(|solvers, _| Ok(zero_run_of_any_dimension(&network, solvers)?))
}

/// Why the language of an unambiguous automaton is not regular. It is regular if its set of runs is.
pub fn offending_cycles(parikh: &Parikh, context: &mut Context) -> Result<Option<Irregularity>, Stop> {
    context.announce("looking for cycles that offend regularity".to_owned());
    context.solve(|solvers, _| Ok(irregularity(&network(parikh, GOAL), &accepting_set(parikh), solvers)?))
}

/// The automaton of the runs on `word`.
pub fn on_word(parikh: &Parikh, word: &[Symbol], meter: &mut Meter) -> Result<Parikh, Stop> {
    let source = &parikh.automaton;
    let mut points: Interner<(State, usize)> = source.initial.iter().map(|&state| (state, 0)).collect();
    let mut result =
        Parikh { automaton: Default::default(), counters: parikh.counters, accept: parikh.accept.clone() };
    let automaton = &mut result.automaton;
    automaton.initial = (0..id(points.len())?).map(State).collect();
    while let Some(&(state, position)) = points.get_index(automaton.state_names.len()) {
        let from = automaton.state_named(format!("{} {position}", state.0))?;
        if position == word.len() && source.is_final(state, true) {
            automaton.finals.push((from, None));
        }
        let letters = word.get(position).into_iter().chain([&Symbol::NONE]);
        for rule in letters.flat_map(|&letter| source.reading(state, letter)) {
            meter.tick(8)?;
            let to =
                State(id(points.insert_full((rule.to, position + usize::from(rule.read.is_letter()))).0)?);
            automaton.rules.push(Rule { from, to, ..rule.clone() });
        }
    }
    Ok(result)
}

/// A word with two runs from an initial to a final state, whatever their sums.
pub fn ambiguous_word(parikh: &Parikh, meter: &mut Meter) -> Result<Option<Vec<Symbol>>, Stop> {
    // As a transducer that writes the rules it takes, which keeps parallel rules apart.
    let automaton = &parikh.automaton;
    let first_free = automaton.symbols.id_limit();
    let mut draft = Draft::new(automaton.state_names.len());
    let sink = draft.fresh()?;
    for (number, rule) in automaton.rules.iter().enumerate() {
        draft.add(rule.from, Step { read: rule.read, write: Symbol(id(first_free + number)?), to: rule.to });
    }
    automaton.finals.iter().for_each(|&(last, _)| draft.add(last, Step::accept(sink)));
    let machine = draft.finish(&automaton.initial, sink, meter)?;
    let indexed = Indexed::new(machine, first_free + automaton.rules.len(), meter)?;
    let runs = match compare_outputs(&indexed, &indexed, meter)? {
        Outputs::Differ(runs) => Some(runs),
        Outputs::Agree(agreeing) => agreeing.two_runs(),
    };
    let Some(runs) = runs else { return Ok(None) };
    let [first, second] = runs.map(|(_, steps)| OriginGraph::of_run(steps));
    confirm(&indexed.machine, &first, meter)?;
    confirm(&indexed.machine, &second, meter)?;
    if first.input == second.input { Ok(Some(first.input)) } else { Err(Stop::Fault) }
}
