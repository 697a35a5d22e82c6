//! Transducers whose labels are sets of characters.
//!
//! A set that is read is any of its characters, and [`Regex::Copy`] writes that one. A set that is written is any of
//! its characters, chosen anew each time. No procedure runs on such a machine: it is first *substituted*, by all
//! the characters, by some, or by the classes that another machine splits its sets into.

use std::borrow::Cow;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::alphabet::ranges::{Ranges, character};
use crate::kinds::regex::Regex;
use crate::kinds::transducer::{Output, Outputs, Parts, Transition};
use crate::{Graph, Interner, Meter, Stop, Symbol, Symbols, Transducer};

/// A class of up to so many characters is read as one transition for each.
pub const MOST_LISTED: usize = 32;
/// Sets with up to so many characters in all are spelled out in JSON, where every program can read that.
pub const MOST_IN_PLAIN_JSON: usize = 256;

impl Transducer {
    pub fn has_sets(&self) -> bool {
        self.parts.symbols.has_sets()
    }

    /// With a transition for each character.
    pub fn spelled_out(&self, meter: &mut Meter) -> Result<Cow<'_, Transducer>, Stop> {
        if !self.has_sets() {
            return Ok(Cow::Borrowed(self));
        }
        self.with_sets_as(|set, symbols, meter| symbols.intern_each(set.characters(), meter), meter)
            .map(Cow::Owned)
    }

    /// With the symbols that `labels` interns in the place of each set.
    pub fn with_sets_as(
        &self,
        mut labels: impl FnMut(&Ranges, &mut Symbols, &mut Meter) -> Result<Vec<Symbol>, Stop>,
        meter: &mut Meter,
    ) -> Result<Transducer, Stop> {
        let (old, mut symbols, mut images) = (&self.parts.symbols, Symbols::default(), Vec::new());
        for letter in old.letters() {
            meter.tick(1)?;
            images.push(match old.set(letter) {
                Some(set) => labels(set, &mut symbols, meter)?,
                None => vec![symbols.intern(old.name(letter))?],
            });
        }
        self.substituted(symbols, &images, meter)
    }

    /// The machine over `symbols`, in which each letter or set has become any of its `images`. It has at least one.
    pub fn substituted(
        &self,
        symbols: Symbols,
        images: &[Vec<Symbol>],
        meter: &mut Meter,
    ) -> Result<Transducer, Stop> {
        let image = |symbol: Symbol| {
            if symbol.is_letter() {
                Cow::Borrowed(&images[symbol.letter_number()])
            } else {
                Cow::Owned(vec![symbol])
            }
        };
        let all =
            |letters: &[Symbol]| letters.iter().flat_map(|&letter| image(letter).into_owned()).collect_vec();
        let mut parts = Parts { symbols, outputs: Outputs::default(), ..self.parts.clone() };
        (parts.alphabet, parts.flag_letters) = (all(&parts.alphabet), all(&parts.flag_letters));
        // An output that copies is made anew for each letter read.
        let mut known: HashMap<Output, Result<Output, Regex>> = HashMap::new();
        let mut written = |output: Output, read: Symbol, meter: &mut Meter| {
            if !known.contains_key(&output) {
                let regex = self.parts.outputs.expression(output);
                let regex = regex.mapped(&mut |letters| all(letters).into_iter().unique().collect());
                meter.tick(regex.size())?;
                let image = if regex.copies() { Err(regex) } else { Ok(parts.outputs.language(regex)?) };
                known.insert(output, image);
            }
            match &known[&output] {
                Ok(output) => Ok(*output),
                Err(regex) => {
                    meter.tick(regex.size())?;
                    parts.outputs.on_reading(regex, read, &parts.symbols)
                }
            }
        };
        let mut graph = Graph::with_capacity(self.graph.states(), self.graph.arcs().len());
        for state in self.graph.state_ids() {
            for &arc in self.graph.from(state) {
                for &read in image(arc.read).iter() {
                    meter.tick(2)?;
                    graph.push(Transition { read, write: written(arc.write, read, meter)?, ..arc });
                }
            }
            graph.close_state()?;
        }
        for last in &mut parts.finals {
            last.write = written(last.write, Symbol::NONE, meter)?;
        }
        Ok(Transducer::of_graph(parts, graph))
    }

    /// The same machine, in which characters that do the same in one place make a set, if there are `fewest` or more.
    pub fn gathered(&self, fewest: usize, meter: &mut Meter) -> Result<Transducer, Stop> {
        let old = &self.parts.symbols;
        let (mut symbols, mut outputs) = (Symbols::default(), Outputs::default());
        let labels = |letters: &[Symbol], symbols: &mut Symbols| {
            let set_of = |&letter: &Symbol| old.characters_of(letter);
            let sets = letters.iter().filter_map(set_of).collect_vec();
            let union = Ranges::union(sets.iter().map(|set| &**set));
            let is_joined = union.len() >= fewest || letters.iter().any(|&letter| old.set(letter).is_some());
            let apart = letters.iter().filter(|letter| !is_joined || set_of(letter).is_none());
            let mut labels: Vec<Symbol> = apart.map(|&letter| symbols.import(old, letter)).try_collect()?;
            labels.extend(is_joined.then(|| symbols.intern_set(&union)).transpose()?);
            Ok::<_, Stop>(labels)
        };
        let relabelled = |regex: &Regex, symbols: &mut Symbols| {
            let mut result = Ok(());
            let regex = regex.mapped(&mut |letters| {
                labels(letters, symbols).map_err(|stop| result = Err(stop)).unwrap_or_default()
            });
            result.map(|()| regex)
        };
        let mut graph = Graph::with_capacity(self.graph.states(), 0);
        // What arcs write, with a copy for the letter read; and the same over the new symbols.
        let (mut effects, mut new_effects) = (Interner::<Regex>::default(), Vec::new());
        // Most states repeat the labels, and the groups of letters, of others.
        let (mut effect_of, mut reads_of) = (HashMap::new(), HashMap::<Vec<Symbol>, Vec<Symbol>>::new());
        let mut groups: IndexMap<_, Vec<Symbol>, hashbrown::DefaultHashBuilder> = IndexMap::default();
        for state in self.graph.state_ids() {
            for arc in self.graph.from(state) {
                meter.tick(8)?;
                let is_copied = self.parts.outputs.has_alone(arc.write, arc.read)
                    && arc.read.is_letter()
                    && character(old.name(arc.read)).is_some();
                let effect = match effect_of.entry((arc.write, is_copied.then_some(arc.read))) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        let regex = self.parts.outputs.expression(arc.write);
                        meter.tick(regex.size())?;
                        let effect = if is_copied { regex.copying(arc.read) } else { regex };
                        *unknown.insert(effects.insert_full(effect).0)
                    }
                };
                groups.entry((effect, arc.to, arc.guess, arc.weight)).or_default().push(arc.read);
            }
            for effect in effects.iter().skip(new_effects.len()) {
                new_effects.push(relabelled(effect, &mut symbols)?);
            }
            for ((effect, to, guess, weight), letters) in groups.drain(..) {
                let reads = match reads_of.entry(letters) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(unknown) => {
                        let reads = labels(unknown.key(), &mut symbols)?;
                        unknown.insert(reads)
                    }
                };
                for &mut read in reads {
                    meter.tick(new_effects[effect].size())?;
                    let write = outputs.on_reading(&new_effects[effect], read, &symbols)?;
                    graph.push(Transition { read, write, to, guess, weight });
                }
            }
            graph.close_state()?;
        }
        let mut parts = self.parts.clone();
        for last in &mut parts.finals {
            last.write =
                outputs.language(relabelled(&self.parts.outputs.expression(last.write), &mut symbols)?)?;
        }
        parts.alphabet = labels(&parts.alphabet, &mut symbols)?;
        parts.flag_letters = labels(&parts.flag_letters, &mut symbols)?;
        Ok(Transducer::of_graph(Parts { symbols, outputs, ..parts }, graph))
    }
}
