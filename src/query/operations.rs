//! What can be done with one transducer: run it on a word, or apply a resynchronizer to it.

use itertools::Itertools;

use crate::answer::Outputs;
use crate::budget::{Budget, Meter};
use crate::error::{Error, ErrorKind};
use crate::machine::counter::{Automaton, Parikh};
use crate::machine::origin::Measure;
use crate::machine::run::{Distinct, Listing, run};
use crate::machine::spelling::{fold, spell_out_alone};
use crate::machine::symbol::{INPUT_TAG, OUTPUT_TAG, Symbol};
use crate::machine::transducer::Transducer;
use crate::machine::twoway::TwoWay;
use crate::machine::wildcard::{FEWEST_FRESH, Universe};
use crate::machine::{Body, Machine};
use crate::oneway::rational::{Projection, Rational};
use crate::oneway::widening::widen;

/// A resynchronizer that is known to preserve input and output.
pub enum Resynchronizer<'a> {
    Rational(Rational<'a>),
    Bound(Measure, u64),
}

impl<'a> Resynchronizer<'a> {
    pub fn checked(machine: &'a Machine, meter: &mut Meter) -> Result<Self, Error> {
        let transducer = match &machine.body {
            &Body::Bound(measure, bound) => return Ok(Resynchronizer::Bound(measure, bound)),
            Body::Rational(transducer) => transducer,
            Body::Regular(_) => {
                return Err(machine.error(
                    ErrorKind::Unsupported,
                    "regular and Parikh resynchronizers cannot be applied yet",
                ));
            }
            _ => return Err(machine.is_not("a resynchronizer")),
        };
        let rational = Rational::new(transducer, meter)?;
        for (tag, tape) in [(INPUT_TAG, "input"), (OUTPUT_TAG, "output")] {
            if let Projection::Changed(graph) = rational.projection(tag, meter)? {
                let [source, target] = [graph.input, graph.output]
                    .map(|word| format!("{:?}", transducer.parts.symbols.spell(&word)));
                let message = format!(
                    "this is no resynchronizer, since it changes the {tape}: it turns {source} into {target}"
                );
                return Err(machine.error(ErrorKind::InvalidResynchronizer, message));
            }
        }
        Ok(Resynchronizer::Rational(rational))
    }
}

impl Machine {
    /// The transducer of all origin graphs that this resynchronizer makes of those of `transducer`.
    pub fn apply(&self, transducer: &Machine, budget: &Budget) -> Result<Machine, Error> {
        let meter = &mut budget.meter();
        meter.announce("applying the resynchronizer".to_owned());
        let resynchronizer = Resynchronizer::checked(self, meter)?;
        let open = transducer.one_way_transducer()?;
        if open.parts.has_wildcards && matches!(resynchronizer, Resynchronizer::Bound(..)) {
            return Err(transducer.error(
                ErrorKind::Unsupported,
                "a bound cannot be applied to wildcards, since no state can hold an unknown symbol",
            ));
        }
        let transducer = &*Universe::new(&[open], self.untagged_letters(), 0).close(open, meter)?;
        let (source, symbols) = (spell_out_alone(transducer, meter)?, &transducer.parts.symbols);
        let image = match resynchronizer {
            Resynchronizer::Rational(rational) => rational.apply(&source, symbols, meter)?,
            Resynchronizer::Bound(measure, bound) => {
                widen(source, symbols.id_limit(), measure, bound, meter)?
            }
        };
        let mut image = fold(&image, symbols.clone(), meter)?;
        image.parts.alphabet.clone_from(&transducer.parts.alphabet);
        Ok(Body::Transducer(image).into())
    }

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

    /// The letters that a rational resynchronizer is about.
    pub(super) fn untagged_letters(&self) -> Vec<&str> {
        let Body::Rational(Transducer { parts, .. }) = &self.body else { return Vec::new() };
        parts
            .symbols
            .letters()
            .filter_map(|letter| Some(parts.symbols.name(letter).split_once(':')?.1))
            .collect()
    }

    fn runnable(&self) -> Result<&Transducer, Error> {
        match &self.body {
            Body::Rational(transducer) => Ok(transducer),
            _ => self.transducer(),
        }
    }
}
