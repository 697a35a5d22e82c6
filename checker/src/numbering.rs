//! States and symbols are numbered in the order of their names, so a certificate holds for a machine in any
//! format, and however its lines are sorted.

use itertools::Itertools;
use resync_machines::kinds::counter::{Automaton, Rule};
use resync_machines::{State, Stop, Symbol, Symbols, Transducer};

use crate::flaw::Checked;
use crate::rules;

pub fn sorted_symbols<'a>(tables: impl IntoIterator<Item = &'a Symbols>) -> Result<Symbols, Stop> {
    let mut symbols = Symbols::default();
    let names = tables.into_iter().flat_map(|table| table.letters().map(|letter| table.name(letter)));
    names.sorted().try_for_each(|name| symbols.intern(name).map(drop))?;
    Ok(symbols)
}

/// The place of each of `names` once they are sorted.
pub(crate) fn ranks<T: Ord>(names: impl Iterator<Item = T>) -> Vec<u32> {
    let order = names.zip(0..).sorted_unstable().map(|(_, number): (T, usize)| number).collect_vec();
    let mut ranks = vec![0; order.len()];
    (0..).zip(order).for_each(|(rank, number)| ranks[number] = rank);
    ranks
}

/// The number that each state of `transducer` has in its letter form.
pub fn state_ranks(Transducer { parts, graph }: &Transducer) -> Vec<u32> {
    ranks(graph.state_ids().map(|state| parts.state_name(state)))
}

pub fn sorted_automaton<L: Clone + Ord>(source: &Automaton<L>) -> Result<Automaton<L>, Stop> {
    let (symbols, rank) = (sorted_symbols([&source.symbols])?, ranks(source.state_names.iter()));
    let state = |state: State| State(rank[state.index()]);
    let rule = |rule: &Rule<L>| Rule {
        from: state(rule.from),
        read: renamed(rule.read, &source.symbols, &symbols),
        label: rule.label.clone(),
        to: state(rule.to),
    };
    let automaton = Automaton {
        rules: source.rules.iter().map(rule).collect(),
        state_names: source.state_names.iter().cloned().sorted().collect(),
        initial: source.initial.iter().copied().map(state).collect(),
        finals: source.finals.iter().map(|&(last, test)| (state(last), test)).collect(),
        symbols,
    };
    Ok(automaton.sorted())
}

/// The numbers of the letters with these `names`.
pub(crate) fn word(symbols: &Symbols, names: &[String]) -> Checked<Vec<u32>> {
    names.iter().map(|name| Ok(symbols.find(name).ok_or(rules::Rule::UnknownSymbol)?.0)).collect()
}

/// What `symbol` of the table `old` is in `sorted`.
pub(crate) fn renamed(symbol: Symbol, old: &Symbols, sorted: &Symbols) -> Symbol {
    sorted.find(old.name(symbol)).filter(|_| symbol.is_letter()).unwrap_or(symbol)
}
