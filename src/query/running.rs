//! Running one machine on a word.

use std::borrow::Cow;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_engine::context::Context;
use resync_engine::counter::intersection::{self, Intersected, intersect};
use resync_engine::counter::parikh::{accepting_run, on_word};
use resync_engine::counter::{least_run, reachable};
use resync_engine::diff::NO_LIGHTEST;
use resync_engine::replay::run::{Distinct, Listing, run, weighted_lattice};
use resync_engine::replay::twoway::TwoWay;
use resync_engine::replay::weighed::Weighed;
use resync_engine::universe::{Sample, Universe};
use resync_machines::alphabet::ranges::{Ranges, character};
use resync_machines::forms::explicit::{Flags, Needs, explicit};
use resync_machines::forms::letter_form::own_letter_form;
use resync_machines::kinds::counter::{Automaton, Parikh};
use resync_machines::kinds::symbolic::Coverage;
use resync_machines::kinds::weights::{Amount, decimal, weighted_letter_form};
use resync_machines::{Body, Error, ErrorKind, Meter, Symbol, Symbols, Transducer};

use crate::answer::{Configuration, Outputs, Trace, sum_of};
use crate::machine::Machine;

/// `None` if one of the `names` is no letter.
fn word(symbols: &Symbols, names: &[impl AsRef<str>]) -> Option<Vec<Symbol>> {
    names.iter().map(|name| symbols.find(name.as_ref())).collect()
}

impl Machine {
    /// Up to `limit` outputs on `input`, shortest first. An output comes once for each of its origin graphs.
    /// A rational resynchronizer runs on a synchronized word.
    pub fn run(&self, input: &[impl AsRef<str>], limit: usize, budget: &Budget) -> Result<Outputs, Error> {
        self.list_outputs(input, limit, budget, |transducer, input, meter| {
            let listing = if self.is_two_way() {
                TwoWay::alone(transducer, meter)?.run(input, Distinct::OriginGraphs, limit, meter)?
            } else {
                run(&own_letter_form(transducer, meter)?, input, Distinct::OriginGraphs, limit, meter)?
            };
            Ok((listing, Vec::new()))
        })
    }

    /// Up to `limit` outputs of a one-way transducer on `input`, lightest first, with their tropical weights. Each comes
    /// once, with the origins of a lightest run.
    pub fn run_lightest(
        &self,
        input: &[impl AsRef<str>],
        limit: usize,
        budget: &Budget,
    ) -> Result<Outputs, Error> {
        self.0.check_weights()?;
        self.list_outputs(input, limit, budget, |transducer, input, meter| {
            let (machine, weights) = weighted_letter_form(transducer, meter)?;
            let weighed = Weighed { machine: &machine, weights: &weights };
            weighed.refuse_negative_cycles(&self.0, meter)?;
            let runs = weighted_lattice(weighed, input, meter)?
                .ok_or_else(|| self.0.error(ErrorKind::Unsupported, NO_LIGHTEST))?;
            Ok(runs.lightest(limit, Amount::MAX, meter)?)
        })
    }

    /// `list` gets the explicit machine, and gives the outputs with their weights, if it has any.
    fn list_outputs(
        &self,
        input: &[impl AsRef<str>],
        limit: usize,
        budget: &Budget,
        list: impl FnOnce(&Transducer, &[Symbol], &mut Meter) -> Result<(Listing, Vec<Amount>), Error>,
    ) -> Result<Outputs, Error> {
        let meter = &mut budget.meter();
        meter.announce("running the machine".to_owned());
        let names = input.iter().map(AsRef::as_ref).collect_vec();
        let open = match &self.0.body {
            Body::Rational(transducer) => Cow::Borrowed(transducer),
            _ => {
                let input = &names.iter().map(|&name| name.to_owned()).collect_vec();
                let flags = Flags::OnInput { input, shown: &[] };
                let needs = Needs { flags, coverage: Coverage::OneForEachClass, named: &names };
                explicit(&self.0, &[&self.0], needs, meter)?
            }
        };
        // One letter more than the limit shows that a list goes on.
        let sample = Sample::for_listing([&open.parts.symbols], limit.saturating_add(1));
        let (universe, [closed]) = Universe::close_each([open], &names, sample, meter)?;
        let transducer = &*closed;
        let symbols = &transducer.parts.symbols;
        let (listing, weights) = match word(symbols, input) {
            Some(input) => list(transducer, &input, meter)?,
            None => (Listing { graphs: Vec::new(), complete: true }, Vec::new()),
        };
        let mut outputs = Outputs::new(&listing, symbols, self.0.labels);
        for (output, weight) in outputs.outputs.iter_mut().zip(weights) {
            output.weight = Some(decimal(weight));
        }
        outputs.fresh_symbols =
            universe.fresh_among(outputs.outputs.iter().flat_map(|output| &output.output));
        Ok(outputs)
    }

    /// Splits `text` into this machine's input letters, the longest first among those that let the
    /// rest be split too. White space that is no letter separates letters, and `ε` or `_` alone is the
    /// empty word. Any other character that starts no letter stands for itself.
    /// For a Minsky machine, white space and commas separate the values of the counters. For a machine that was read
    /// with [`Labels`](crate::Labels), the letters are the numbers of the text.
    pub fn split(&self, text: &str) -> Result<Vec<String>, Error> {
        if let Some(word) = self.0.labelled_word(text) {
            return Ok(word);
        }
        let (symbols, letters) = match &self.0.body {
            Body::Minsky(_) => {
                return Ok(text.replace(',', " ").split_whitespace().map(str::to_owned).collect());
            }
            Body::Oca(Automaton { symbols, .. })
            | Body::Parikh(Parikh { automaton: Automaton { symbols, .. }, .. }) => {
                (symbols, symbols.letters().collect())
            }
            Body::Intersection(_) => return Ok(text.chars().map(String::from).collect()),
            Body::Symbolic(automaton) => return Ok(automaton.split(text)),
            Body::Rational(transducer) => (&transducer.parts.symbols, transducer.input_letters()),
            _ => {
                let transducer = self.0.as_written()?;
                (&transducer.parts.symbols, transducer.input_letters())
            }
        };
        let plain = letters.iter().filter(|&&letter| symbols.set(letter).is_none());
        let names: hashbrown::HashSet<&str> = plain.map(|&letter| symbols.name(letter)).collect();
        let in_sets = Ranges::union(letters.iter().filter_map(|&letter| symbols.set(letter)));
        let is_known = |piece: &str| {
            names.contains(piece) || character(piece).is_some_and(|letter| in_sets.contains(letter))
        };
        let text = if ["ε", "_"].contains(&text) && !is_known(text) { "" } else { text };
        let lengths: Vec<usize> = names.iter().map(|name| name.len()).unique().sorted().rev().collect();
        // For each offset, the fewest foreign characters in the rest, and the first piece of such a split.
        let mut best = vec![(0, 0); text.len() + 1];
        for (start, c) in text.char_indices().rev() {
            let is_letter =
                |&length: &usize| text.get(start..start + length).is_some_and(|piece| names.contains(piece));
            let letters =
                lengths.iter().copied().filter(is_letter).map(|length| (best[start + length].0, length));
            let is_foreign = !c.is_whitespace() && !in_sets.contains(c);
            let alone = (best[start + c.len_utf8()].0 + usize::from(is_foreign), c.len_utf8());
            best[start] = letters.chain([alone]).min_by_key(|&(foreign, _)| foreign).unwrap_or(alone);
        }
        let starts =
            std::iter::successors(Some(0), |&start| (start < text.len()).then(|| start + best[start].1));
        let pieces = starts.tuple_windows().map(|(start, end)| &text[start..end]);
        Ok(pieces.filter(|piece| is_known(piece) || !piece.trim().is_empty()).map(str::to_owned).collect())
    }

    /// Runs a machine with counters. A one-counter or Parikh automaton reads `input`. A Minsky machine
    /// takes it as the first values of its counters, and lists up to `limit` configurations.
    pub fn trace(&self, input: &[impl AsRef<str>], limit: usize, budget: &Budget) -> Result<Trace, Error> {
        let context = &mut Context::new(budget);
        let mut trace = Trace {
            accepted: Some(false),
            bound: None,
            sum: None,
            configurations: Vec::new(),
            complete: true,
        };
        match &self.0.body {
            Body::Oca(oca) => {
                if let Some(word) = word(&oca.symbols, input)
                    && let Some(run) = least_run(oca, &word, context)?
                {
                    (trace.accepted, trace.bound, trace.complete) =
                        (Some(true), run.iter().map(|moment| moment.2).max(), run.len() <= limit);
                    let configuration = |(read, state, counter)| Configuration {
                        state: oca.state_name(state).to_owned(),
                        read: Some(read),
                        counters: vec![counter],
                    };
                    trace.configurations = run.into_iter().take(limit).map(configuration).collect();
                }
            }
            Body::Parikh(parikh) => {
                if let Some(word) = word(&parikh.automaton.symbols, input) {
                    let runs = on_word(parikh, &word, context)?;
                    trace.sum =
                        accepting_run(&runs, context)?.map(|walk| sum_of(&runs, walk.uses())).transpose()?;
                    trace.accepted = Some(trace.sum.is_some());
                }
            }
            Body::Intersection(automata) if automata.groups.len() != 1 => {
                let message = format!("one word is run, and its automata read {}", automata.groups.len());
                return Err(self.0.error(ErrorKind::Usage, message));
            }
            Body::Intersection(automata) => {
                let letters =
                    input.iter().flat_map(|text| text.as_ref().chars()).map(u32::from).collect_vec();
                if let Intersected::Accepts(found) =
                    intersect(&intersection::on_word(automata, &letters, context)?, context)?
                {
                    (trace.accepted, trace.sum) = (Some(true), Some(found.values));
                }
            }
            Body::Minsky(minsky) => {
                let counters = minsky.symbols.letters().count();
                let values: Option<Vec<u64>> =
                    input.iter().map(|value| value.as_ref().parse().ok()).collect();
                let Some(mut start) = values.filter(|values| values.len() <= counters) else {
                    let message = format!("expected up to {counters} natural numbers, one for each counter");
                    return Err(self.0.error(ErrorKind::Usage, message));
                };
                start.resize(counters, 0);
                let (found, complete) = reachable(minsky, &start, limit, context)?;
                let configuration = |(state, counters)| Configuration {
                    state: minsky.state_name(state).to_owned(),
                    read: None,
                    counters,
                };
                (trace.accepted, trace.complete, trace.configurations) =
                    (None, complete, found.into_iter().map(configuration).collect());
            }
            _ => return Err(self.0.is_not("a machine with counters")),
        }
        Ok(trace)
    }
}
