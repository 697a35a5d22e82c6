//! Reads each symbol as a word: the empty one for `--epsilon` and `--ignore`, and its characters for `--split`.
//!
//! An arc with words on both sides becomes a path that pairs their letters off from the left. A machine that wrote
//! one letter an arc, as those with flag diacritics must, still does.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::alphabet::common::split_sets;
use resync_machines::alphabet::wildcard::{self, Wildcards};
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Guess, Output, Outputs, Transition, Weight, Written};
use resync_machines::{Body, Error, ErrorKind, Meter, State, Stop, Symbol, Symbols, Transducer, id};

use super::{ReadOptions, quoted};
use crate::syntax;

const FLAGS: &str = "--epsilon, --ignore and --split";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Splitting {
    Nothing,
    /// As lttoolbox reads text.
    AllButTags,
    All,
}

#[derive(Clone, Copy)]
pub struct Respelling<'a> {
    epsilons: &'a [String],
    ignored: &'a [String],
    splitting: Splitting,
}

pub fn is_tag(name: &str) -> bool {
    name.starts_with('<') && name.ends_with('>')
}

impl<'a> Respelling<'a> {
    pub fn new(options: &ReadOptions<'a>) -> Self {
        let splitting = if options.splits_symbols { Splitting::All } else { Splitting::Nothing };
        Respelling { epsilons: options.epsilons, ignored: options.ignored, splitting }
    }

    pub fn splitting_all_but_tags(self) -> Self {
        if self.splitting == Splitting::All {
            self
        } else {
            Self { splitting: Splitting::AllButTags, ..self }
        }
    }

    fn is_idle(self) -> bool {
        self.epsilons.is_empty() && self.ignored.is_empty() && self.splitting == Splitting::Nothing
    }

    pub fn erases(self, name: &str) -> bool {
        self.epsilons.iter().chain(self.ignored).any(|erased| erased == name)
    }

    fn pieces(self, name: &str) -> Vec<&str> {
        match self.splitting {
            _ if self.erases(name) => Vec::new(),
            Splitting::Nothing => vec![name],
            Splitting::AllButTags if is_tag(name) => vec![name],
            Splitting::AllButTags | Splitting::All => {
                let is_kept = |piece: &&str| !self.ignored.iter().any(|ignored| ignored == piece);
                name.split_inclusive(|_| true).filter(is_kept).collect()
            }
        }
    }

    /// Only a transducer can be respelled. A resynchronizer passes if its letters stay as they are.
    pub fn of_body(self, body: Body, warnings: &mut Vec<String>, meter: &mut Meter) -> Result<Body, Error> {
        let is_kept = |name: &str| self.pieces(name) == [name];
        match body {
            _ if self.is_idle() => Ok(body),
            Body::Flagged(flagged) => {
                let source = self.of(flagged.graph_alone().clone(), warnings, meter)?;
                Ok(Body::Flagged(Box::new(flagged.with_graph(source, meter)?)))
            }
            Body::Transducer(transducer) => self.of(transducer, warnings, meter).map(Body::Transducer),
            Body::Streaming(streaming) => self.of(streaming.two_way, warnings, meter).map(Body::Transducer),
            Body::Bound(..) => Ok(body),
            Body::Rational(ref rational)
                if rational.parts.symbols.untagged_names().into_iter().all(is_kept) =>
            {
                Ok(body)
            }
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                format!("{FLAGS} apply to transducers with named symbols; `convert` those with them first"),
            )),
        }
    }

    /// Symbols that are in no table, as flag diacritics are, stay.
    pub fn of(
        self,
        transducer: Transducer,
        warnings: &mut Vec<String>,
        meter: &mut Meter,
    ) -> Result<Transducer, Error> {
        if self.is_idle() {
            return Ok(transducer);
        }
        let erased = self.epsilons.iter().chain(self.ignored).map(String::as_str).collect_vec();
        // Wildcards must know each letter that a longer symbol is split into.
        let (has_wildcards, mut split) = (transducer.parts.has_wildcards, Cow::Owned(transducer));
        split_sets(std::slice::from_mut(&mut split), &erased, |_| has_wildcards, meter)?;
        let transducer = split.into_owned();
        let (wildcards, is_one_way) = (Wildcards::of(&transducer), transducer.is_one_way());
        let (mut edges, mut states) = (transducer.graph.edges().collect_vec(), transducer.graph.states());
        let mut parts = transducer.parts;
        let (mut old, mut new) = (std::mem::take(&mut parts.symbols), Symbols::default());
        let mut words = self.words(&old, &mut new, wildcards.is_some(), meter)?;
        if let Some(wildcards) = wildcards {
            if words.iter().any(|word| word.len() > 1) {
                warnings.push(
                    "its symbols are split, so each of its wildcards stands for one character".to_owned(),
                );
            }
            // What becomes known here was matched by the wildcards, and still has to be.
            self.ignored
                .iter()
                .filter(|name| !name.is_empty())
                .try_for_each(|name| new.intern(name).map(drop))?;
            let known = old.id_limit();
            old.absorb(&new, "")?;
            let learned = old.letters().filter(|letter| letter.index() >= known).collect_vec();
            wildcards.instantiate(&mut edges, &learned, meter)?;
            words = self.words(&old, &mut new, true, meter)?;
        }
        let mut speller = Speller { words, old: std::mem::take(&mut parts.outputs), known: HashMap::new() };
        let mut transitions = Vec::with_capacity(edges.len());
        for (mut from, arc) in edges {
            let read = speller.word(&arc.read);
            if read.len() != 1 && (!is_one_way || arc.guess != Guess::ANY) {
                let name = quoted(old.name(arc.read));
                let message =
                    format!("{FLAGS} cannot change {name}, an input of a two-way or guessing machine");
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            let (read, mut weight) = (read.to_vec(), arc.weight);
            let written = speller.written(arc.write, meter)?;
            let word = if let Written::Word(word) = written { word.as_slice() } else { &[] };
            meter.tick(1 + read.len() + word.len())?;
            let stays_short = arc.write.short().is_some() && is_one_way && arc.guess == Guess::ANY;
            let last = read.len().max(if stays_short { word.len() } else { 0 }).saturating_sub(1);
            let letter = |word: &[Symbol], index: usize| word.get(index).copied().unwrap_or(Symbol::NONE);
            for index in 0..last {
                let step =
                    Transition::new(letter(&read, index), letter(word, index).into(), State(id(states)?));
                transitions.push((from, Transition { weight, ..step }));
                (from, weight, states) = (step.to, Weight::default(), states + 1);
            }
            let write = rest_of(written, last, &mut parts.outputs)?;
            transitions.push((from, Transition { read: letter(&read, last), write, weight, ..arc }));
        }
        for last in &mut parts.finals {
            last.write = rest_of(speller.written(last.write, meter)?, 0, &mut parts.outputs)?;
        }
        parts.alphabet = parts.alphabet.iter().flat_map(|letter| speller.word(letter)).copied().collect();
        if parts.state_names.len() < states {
            parts.state_names.clear();
        }
        (parts.symbols, parts.has_wildcards) = (new, false);
        let mut transducer = Transducer::new(parts, states, &transitions, meter)?;
        if wildcards.is_some() {
            wildcard::activate(&mut transducer).map_err(syntax)?;
        }
        Ok(transducer)
    }

    /// For each symbol of `old`, its word over `new`.
    fn words(
        self,
        old: &Symbols,
        new: &mut Symbols,
        has_wildcards: bool,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<Symbol>>, Stop> {
        let mut words = vec![Vec::new(), vec![Symbol::LEFT_END], vec![Symbol::RIGHT_END]];
        for (letter, name) in old.letters().map(|letter| (letter, old.name(letter))) {
            if let Some(set) = old.set(letter) {
                words.push(vec![new.intern_set(set)?]);
                continue;
            }
            meter.tick(name.len())?;
            let is_wild = has_wildcards && wildcard::NAMES.contains(&name) && !self.erases(name);
            let pieces = if is_wild { vec![name] } else { self.pieces(name) };
            words.push(pieces.into_iter().map(|piece| new.intern(piece)).try_collect()?);
        }
        Ok(words)
    }
}

/// All of `written` but the first `skipped` letters of a word.
fn rest_of(written: &Written, skipped: usize, outputs: &mut Outputs) -> Result<Output, Stop> {
    match written {
        Written::Word(word) => outputs.word(word.get(skipped..).unwrap_or(&[])),
        Written::Language(regex) => outputs.language(regex.clone()),
    }
}

struct Speller {
    words: Vec<Vec<Symbol>>,
    old: Outputs,
    known: HashMap<Output, Written>,
}

impl Speller {
    fn word<'s>(&'s self, symbol: &'s Symbol) -> &'s [Symbol] {
        self.words.get(symbol.index()).map_or(std::slice::from_ref(symbol), Vec::as_slice)
    }

    fn written(&mut self, output: Output, meter: &mut Meter) -> Result<&Written, Stop> {
        if !self.known.contains_key(&output) {
            let written = match &*self.old.get(output) {
                Written::Word(letters) => {
                    let mut word = Vec::new();
                    for piece in letters.iter().map(|letter| self.word(letter)) {
                        meter.tick(piece.len())?;
                        word.extend(piece);
                    }
                    Written::Word(word)
                }
                Written::Language(regex) => Written::Language(self.regex(regex, meter)?),
            };
            self.known.insert(output, written);
        }
        Ok(&self.known[&output])
    }

    fn regex(&self, regex: &Regex, meter: &mut Meter) -> Result<Regex, Stop> {
        let mut all = |parts: &[Regex]| parts.iter().map(|part| self.regex(part, meter)).try_collect();
        Ok(match regex {
            Regex::Class(letters) if letters.iter().all(|letter| self.word(letter).len() == 1) => {
                Regex::Class(
                    letters.iter().map(|letter| self.word(letter)[0]).sorted_unstable().dedup().collect(),
                )
            }
            Regex::Class(letters) => {
                let spelled = |word: &[Symbol]| {
                    meter.tick(word.len())?;
                    Ok(Regex::Sequence(word.iter().map(|&letter| Regex::Class(vec![letter])).collect()))
                };
                Regex::Choice(
                    letters
                        .iter()
                        .map(|letter| self.word(letter))
                        .map(spelled)
                        .collect::<Result<_, Stop>>()?,
                )
            }
            Regex::Copy => Regex::Copy,
            Regex::Sequence(parts) => Regex::Sequence(all(parts)?),
            Regex::Choice(parts) => Regex::Choice(all(parts)?),
            &Regex::Repeat { ref body, optional, many } => {
                Regex::Repeat { body: Box::new(self.regex(body, meter)?), optional, many }
            }
        })
    }
}
