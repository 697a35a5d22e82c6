//! The weights of the arcs of a machine, and the lightest runs on a word, by Bellman and Ford's algorithm.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::flags::Flag;
use resync_machines::kinds::transducer::{Output, Outputs, Parts};
use resync_machines::kinds::weights::{Amount, Slack, amount};
use resync_machines::{Meter, Stop, Symbol, Symbols, Transducer};

use crate::flaw::{Checked, require};
use crate::format::{Graph, Within, digest};
use crate::numbering::{renamed, sorted_symbols, state_ranks};
use crate::rules::Rule;
use crate::search::Set;
use crate::transducers::letters::{Arc, END, Letters, NONE, arc, spelled};
use crate::transducers::pair::Pair;
use crate::verification::Checker;

/// By the source of each arc of a [`Letters`]. An arc that is missing weighs nothing.
#[derive(Default)]
pub struct Weights(HashMap<(u32, Arc), Amount>);

impl Weights {
    /// The weights of `transducer` must be apart from its long outputs.
    pub fn new(transducer: &Transducer, symbols: &Symbols) -> Weights {
        let (ranks, parts) = (state_ranks(transducer), &transducer.parts);
        let letter = |symbol| renamed(symbol, &parts.symbols, symbols).0;
        let arcs = transducer.graph.edges().filter_map(|(from, edge)| {
            let arc = arc(letter(edge.read), letter(edge.write.short()?), ranks[edge.to.index()]);
            Some((from, arc, edge.weight))
        });
        let finals = parts.finals.iter().filter(|last| last.write == Output::EMPTY);
        let all = arcs.chain(finals.map(|last| (last.state, arc(END, END, ranks.len() as u32), last.weight)));
        let weights = all.map(|(from, arc, weight)| ((ranks[from.index()], arc), amount(weight.0)));
        let lightest = weights.into_grouping_map().min();
        Weights(lightest.into_iter().filter(|&(_, weight)| weight != 0).collect())
    }

    pub fn of(&self, from: u32, arc: Arc) -> Amount {
        if self.0.is_empty() { 0 } else { self.0.get(&(from, arc)).copied().unwrap_or(0) }
    }

    pub fn are_all_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn fingerprint(transducer: &Transducer) -> Result<String, Stop> {
        let Weights(all) = Weights::new(transducer, &sorted_symbols([&transducer.parts.symbols])?);
        Ok(digest(&all.into_iter().sorted_unstable().collect_vec()))
    }
}

/// The same machine, with its outputs numbered in this `order`. The states that set weights apart follow that.
pub fn in_order<'t>(
    machine: &'t Transducer,
    order: &[Vec<u32>],
    meter: &mut Meter,
) -> Result<Cow<'t, Transducer>, Stop> {
    if order.is_empty() {
        return Ok(Cow::Borrowed(machine));
    }
    let (old, order) = (&machine.parts.outputs, order.iter().collect::<Set<_>>());
    let mut parts = Parts { outputs: Outputs::default(), ..machine.parts.clone() };
    let mut transitions = machine.graph.edges().collect_vec();
    let writes = transitions.iter_mut().map(|(_, arc)| &mut arc.write);
    let mut writes = writes.chain(parts.finals.iter_mut().map(|last| &mut last.write)).collect_vec();
    writes.sort_by_cached_key(|write| {
        order.get_index_of(&spelled(&old.expression(**write), &|letter| letter.0))
    });
    for write in writes {
        *write = parts.outputs.language(old.expression(*write))?;
    }
    Transducer::new(parts, machine.graph.states(), &transitions, meter).map(Cow::Owned)
}

/// What a right run may weigh for each arc of a left one.
#[derive(Clone, Copy)]
pub struct Weighing<'a> {
    /// Of the left machine, and of the right one.
    pub weights: [&'a Weights; 2],
    pub slack: Slack,
    pub symbols: &'a Symbols,
}

impl Weighing<'_> {
    /// The arc's weight, and the slack of its letters. A flag may be no letter of the pair; the end counts once.
    pub fn allowance(self, from: u32, arc: Arc) -> Amount {
        if self.slack.0 == 0 {
            return self.weights[0].of(from, arc);
        }
        let is_letter =
            |&letter: &u32| letter > END && Flag::parse(self.symbols.name(Symbol(letter))).is_none();
        let letters =
            [arc.read, arc.write].into_iter().filter(is_letter).count() + usize::from(arc.read == END);
        self.weights[0].of(from, arc) + letters as Amount * Amount::from(self.slack.0)
    }
}

impl Checker<'_, '_> {
    /// The least weight of a run on `input` that writes `output`, or with none, anything.
    fn lightest(
        &mut self,
        machine: &Letters,
        weights: &Weights,
        input: &[u32],
        output: Option<&[u32]>,
    ) -> Checked<Option<Amount>> {
        let mut lightest: HashMap<_, Amount> =
            machine.initial.iter().map(|&state| ((state, 0, 0), 0)).collect();
        let (mut changed, mut rounds) = (lightest.keys().copied().collect_vec(), 0);
        while !changed.is_empty() {
            rounds += 1;
            require(rounds <= lightest.len(), Rule::NegativeCycle)?;
            for point @ (state, read, written) in
                std::mem::take(&mut changed).into_iter().sorted_unstable().dedup()
            {
                let reading = machine.reading(state, *input.get(read).unwrap_or(&END));
                for &arc in machine.reading(state, NONE).iter().chain(reading) {
                    self.meter.tick(4)?;
                    let wanted = output.map(|output| *output.get(written).unwrap_or(&END));
                    let wanted = wanted.filter(|_| arc.write != NONE);
                    let read = read + usize::from(arc.read != NONE);
                    let next = (arc.to, read, written + usize::from(wanted.is_some()));
                    let weight = lightest[&point].saturating_add(weights.of(state, arc));
                    if wanted.is_none_or(|letter| letter == arc.write)
                        && lightest.get(&next).is_none_or(|&known| weight < known)
                    {
                        lightest.insert(next, weight);
                        changed.push(next);
                    }
                }
            }
        }
        Ok(lightest
            .get(&(machine.sink, input.len() + 1, output.map_or(0, |output| output.len() + 1)))
            .copied())
    }

    /// Checks a counterexample to a claim about weights or lightest outputs.
    pub(crate) fn heavier(&mut self, pair: &Pair, graph: &Graph, within: Within, slack: Slack) -> Checked {
        let (input, output) = (pair.word(&graph.input)?, pair.word(&graph.output)?);
        let mut weight =
            |side: usize, output| self.lightest(&pair.machines[side], &pair.weights[side], &input, output);
        let (shown, other) = (weight(graph.side, Some(&output))?, weight(1 - graph.side, Some(&output))?);
        require(shown.is_some(), Rule::AbsentCounterexample)?;
        require(other.is_none() == graph.lacks_pair, Rule::WrongOnThePair)?;
        let mut standard = shown;
        if let Within::Best(_) = within {
            let least = weight(graph.side, None)?.map(|least| least + slack.of_pair(&input, &output));
            require(shown <= least, Rule::NotLightest)?;
            standard = other.map_or(Ok(None), |_| weight(1 - graph.side, None))?;
        }
        let is_heavier = |(other, standard)| other > standard + slack.of_pair(&input, &output);
        require(other.zip(standard).is_none_or(is_heavier), Rule::MatchedCounterexample)
    }
}
