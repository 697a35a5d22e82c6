//! Running one transducer on a word.

use itertools::Itertools;

use crate::answer::Outputs;
use crate::budget::Budget;
use crate::error::Error;
use crate::machine::counter::{Automaton, Parikh};
use crate::machine::run::{Distinct, Listing, run};
use crate::machine::spelling::spell_out_alone;
use crate::machine::symbol::Symbol;
use crate::machine::transducer::Transducer;
use crate::machine::twoway::TwoWay;
use crate::machine::wildcard::{FEWEST_FRESH, Universe};
use crate::machine::{Body, Machine};

impl Machine {
    /// Up to `limit` outputs on `input`, shortest first. An output comes once for each of its origin graphs.
    /// A rational resynchronizer runs on a synchronized word.
    pub fn run(&self, input: &[impl AsRef<str>], limit: usize, budget: &Budget) -> Result<Outputs, Error> {
        let meter = &mut budget.meter();
        meter.announce("running the machine".to_owned());
        let universe = Universe::new(&[self.runnable()?], input.iter().map(AsRef::as_ref), FEWEST_FRESH);
        let transducer = &*universe.close(self.runnable()?, meter)?;
        let symbols = &transducer.parts.symbols;
        let listing =
            match input.iter().map(|name| symbols.find(name.as_ref())).collect::<Option<Vec<Symbol>>>() {
                Some(input) if self.is_two_way() => {
                    TwoWay::alone(transducer, meter)?.run(&input, Distinct::OriginGraphs, limit, meter)?
                }
                Some(input) => {
                    run(&spell_out_alone(transducer, meter)?, &input, Distinct::OriginGraphs, limit, meter)?
                }
                None => Listing { graphs: Vec::new(), complete: true },
            };
        let mut outputs = Outputs::new(&listing, symbols);
        outputs.fresh_symbols =
            universe.fresh_among(outputs.outputs.iter().flat_map(|output| &output.output));
        Ok(outputs)
    }

    /// Splits `text` into this machine's input letters, the longest first among those that let the
    /// rest be split too. White space that is no letter separates letters, and `ε` or `_` alone is the
    /// empty word. Any other character that starts no letter stands for itself.
    /// For a Minsky machine, white space and commas separate the values of the counters.
    pub fn split(&self, text: &str) -> Result<Vec<String>, Error> {
        let (symbols, letters) = match &self.body {
            Body::Minsky(_) => {
                return Ok(text.replace(',', " ").split_whitespace().map(str::to_owned).collect());
            }
            Body::Oca(Automaton { symbols, .. })
            | Body::Parikh(Parikh { automaton: Automaton { symbols, .. }, .. }) => {
                (symbols, symbols.letters().collect())
            }
            _ => self.runnable().map(|transducer| (&transducer.parts.symbols, transducer.input_letters()))?,
        };
        let names: hashbrown::HashSet<&str> =
            letters.into_iter().map(|letter| symbols.name(letter)).collect();
        let text = if ["ε", "_"].contains(&text) && !names.contains(text) { "" } else { text };
        let lengths: Vec<usize> = names.iter().map(|name| name.len()).unique().sorted().rev().collect();
        // For each offset, the fewest foreign characters in the rest, and the first piece of such a split.
        let mut best = vec![(0, 0); text.len() + 1];
        for (start, c) in text.char_indices().rev() {
            let is_letter =
                |&length: &usize| text.get(start..start + length).is_some_and(|piece| names.contains(piece));
            let letters =
                lengths.iter().copied().filter(is_letter).map(|length| (best[start + length].0, length));
            let alone = (best[start + c.len_utf8()].0 + usize::from(!c.is_whitespace()), c.len_utf8());
            best[start] = letters.chain([alone]).min_by_key(|&(foreign, _)| foreign).unwrap_or(alone);
        }
        let starts =
            std::iter::successors(Some(0), |&start| (start < text.len()).then(|| start + best[start].1));
        let pieces = starts.tuple_windows().map(|(start, end)| &text[start..end]);
        Ok(pieces
            .filter(|piece| names.contains(piece) || !piece.trim().is_empty())
            .map(str::to_owned)
            .collect())
    }

    /// Is it a Parikh automaton, a one-counter automaton or a Minsky machine? Those are run by [`Machine::trace`].
    pub fn has_counters(&self) -> bool {
        matches!(self.body, Body::Parikh(_) | Body::Oca(_) | Body::Minsky(_))
    }

    fn runnable(&self) -> Result<&Transducer, Error> {
        match &self.body {
            Body::Rational(transducer) => Ok(transducer),
            _ => self.transducer(),
        }
    }
}
