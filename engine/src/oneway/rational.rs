//! Rational resynchronizers: checking one, and applying one to a transducer.
//!
//! A resynchronizer must keep both projections of the synchronized word. For each projection that is
//! the question whether the word read and the word written agree on every path, and the labels that
//! prove it are the lags of the states. Applying one is a product with the automaton of the
//! transducer's synchronized words.

use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::automata::graph::state_for;
use resync_machines::forms::letter_form::own_letter_form;
use resync_machines::{
    Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, Symbols, Transducer, id,
};

use crate::replay::confirm;
use crate::search::agreement::{Agreement, agreement};

pub struct Rational<'a> {
    pub symbols: &'a Symbols,
    pub machine: LetterMachine,
}

/// What a resynchronizer does to the letters with one tag.
pub enum Projection {
    /// For each state, the letters read less the letters written; `None` if no accepting run passes it.
    Preserved(Vec<Option<i64>>),
    /// A source, as the input, and a target that differ in those letters.
    Changed(OriginGraph),
}

impl<'a> Rational<'a> {
    pub fn new(resynchronizer: &'a Transducer, meter: &mut Meter) -> Result<Self, Stop> {
        let machine = own_letter_form(resynchronizer, meter)?;
        Ok(Rational { symbols: &resynchronizer.parts.symbols, machine })
    }

    pub fn projection(&self, tag: &str, meter: &mut Meter) -> Result<Projection, Stop> {
        let LetterMachine { graph, initial, distance, .. } = &self.machine;
        let project = |symbol: Symbol| {
            let is_kept = !symbol.is_letter() || self.symbols.name(symbol).starts_with(tag);
            if is_kept { symbol } else { Symbol::NONE }
        };
        let letters = |step: &Step| (project(step.read), project(step.write));
        Ok(match agreement(graph, initial, distance, self.symbols.id_limit(), letters, meter)? {
            Agreement::Holds(labels) => {
                let lag = |state| labels.tree.contains(state).then(|| labels.lead(state));
                Projection::Preserved(graph.state_ids().map(lag).collect())
            }
            Agreement::Clash(_, run) => {
                let graph = OriginGraph::of_run(run);
                confirm(&self.machine, &graph, meter)?;
                Projection::Changed(graph)
            }
        })
    }

    /// The machine of all targets of the graphs of `source`, which is over `symbols`.
    /// The resynchronizer must preserve both projections.
    pub fn apply(
        &self,
        source: &LetterMachine,
        symbols: &Symbols,
        meter: &mut Meter,
    ) -> Result<LetterMachine, Stop> {
        let source = source.synchronized(meter)?;
        // What each tagged letter reads and writes; `None` if no source has it, and so no target.
        let untagged: Vec<Option<(Symbol, Symbol)>> = (0..self.symbols.id_limit() as u32)
            .map(Symbol)
            .map(|symbol| match self.symbols.name(symbol) {
                _ if !symbol.is_letter() => Some((symbol, symbol)),
                name => match name.strip_prefix(INPUT_TAG) {
                    Some(letter) => Some((symbols.find(letter)?, Symbol::NONE)),
                    None => Some((Symbol::NONE, symbols.find(name.strip_prefix(OUTPUT_TAG)?)?)),
                },
            })
            .collect();

        let mut pairs = Interner::default();
        pairs.insert((self.machine.sink, source.sink));
        for pair in itertools::iproduct!(self.machine.initial.iter().copied(), source.initial.iter().copied())
        {
            meter.tick(1)?;
            pairs.insert(pair);
        }
        let initial: Vec<State> = (1..id(pairs.len())?).map(State).collect();
        let mut graph = Graph::with_capacity(0, 0);
        while let Some(&(p, q)) = pairs.get_index(graph.states()) {
            let mut add = |(read, write), pair, meter: &mut Meter| {
                graph.push(Step { read, write, to: state_for(&mut pairs, pair)? });
                meter.tick(2)
            };
            for arc in source.with_letters(q, Symbol::NONE, Symbol::NONE) {
                add((Symbol::NONE, Symbol::NONE), (p, arc.to), meter)?;
            }
            for rule in self.machine.graph.from(p) {
                meter.tick(1)?;
                let (Some((read, write)), Some(target)) =
                    (untagged[rule.read.index()], untagged[rule.write.index()])
                else {
                    continue;
                };
                match rule.read {
                    Symbol::NONE => add(target, (rule.to, q), meter)?,
                    Symbol::RIGHT_END if source.reading(q, read).is_empty() => {}
                    Symbol::RIGHT_END => add(target, (rule.to, source.sink), meter)?,
                    _ => source
                        .with_letters(q, read, write)
                        .try_for_each(|arc| add(target, (rule.to, arc.to), meter))?,
                }
            }
            graph.close_state()?;
        }
        LetterMachine::trimmed(graph, &initial, State(0), meter)
    }
}
