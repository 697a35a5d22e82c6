//! Automata whose labels are sets of letters: formulas over bits, or ranges of characters.
//!
//! Such an automaton is the identity on its language. Letters that no machine of a question tells apart can replace
//! each other in any pair, so the procedures get one letter for each class.

use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::automata::Interner;
use crate::automata::graph::Graph;
use crate::classes::{Class, Diagrams, MOST_BITS, Set};
use crate::error::{Error, ErrorKind};
use crate::limits::{Meter, Stop};
use crate::symbol::Symbol;
use crate::transducer::{Parts, Transducer, Transition};

const BITS_OF_A_CHARACTER: usize = 21;
const CHARACTERS: [RangeInclusive<u32>; 2] = [0..=0xD7FF, 0xE000..=0x10_FFFF];
/// A class that has one of these is named by the first.
const READABLE: [RangeInclusive<char>; 5] =
    ['a'..='z', 'A'..='Z', '0'..='9', '!'..='~', '\u{c0}'..='\u{17f}'];

/// An item of a formula, in postfix order.
#[derive(Clone, Debug)]
pub enum Term {
    Constant(bool),
    /// By its number in the automaton.
    Bit(usize),
    Range(RangeInclusive<char>),
    Not,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub enum Letters {
    /// Assignments of the bits with these names. A letter is named by those that are 1, as in `{a1,a3}`.
    Bits(Interner<String>),
    Characters,
}

#[derive(Clone, Debug)]
pub struct Symbolic {
    /// Its symbols are the labels as they were written. Each arc writes what it reads.
    pub labelled: Transducer,
    pub letters: Letters,
    /// A well-formed formula for each of those symbols.
    pub formulas: Vec<Vec<Term>>,
}

/// Which letters stand for a set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    OneForEachClass,
    All,
}

impl Symbolic {
    /// `text` as letters of this automaton.
    pub fn split(&self, text: &str) -> Vec<String> {
        match self.letters {
            Letters::Characters => text.chars().map(String::from).collect(),
            Letters::Bits(_) => {
                let name = |letter: &str| match letter
                    .strip_prefix('{')
                    .and_then(|bits| bits.strip_suffix('}'))
                {
                    Some(bits) => name_of_bits(bits.split(',').map(str::trim).filter(|bit| !bit.is_empty())),
                    None => letter.to_owned(),
                };
                text.split_inclusive('}')
                    .map(str::trim)
                    .filter(|letter| !letter.is_empty())
                    .map(name)
                    .collect()
            }
        }
    }

    fn has_bits(&self) -> bool {
        matches!(self.letters, Letters::Bits(_))
    }

    /// The transducer over letters. `automata` are all those of the question, with this one among them. Each of the
    /// letters that are `named` there is a class of its own.
    pub fn instantiated(
        &self,
        automata: &[&Symbolic],
        named: &[&str],
        coverage: Coverage,
        meter: &mut Meter,
    ) -> Result<Transducer, Error> {
        let automata = automata.iter().filter(|other| other.has_bits() == self.has_bits()).collect_vec();
        let mut alphabet = Alphabet::new(automata.iter().map(|automaton| &automaton.letters))?;
        let (mut sets, mut own) = (Vec::new(), 0..0);
        for &automaton in automata {
            if std::ptr::eq(automaton, self) {
                own = sets.len()..sets.len() + self.formulas.len();
            }
            for formula in &automaton.formulas {
                sets.push(alphabet.set_of(formula, &automaton.letters, meter)?);
            }
        }
        for letter in named.iter().filter_map(|name| alphabet.letter_named(name)).collect_vec() {
            meter.tick(letter.len())?;
            sets.push(alphabet.diagrams.only(&letter)?);
        }
        let mut classes = alphabet.diagrams.classes(&sets, coverage == Coverage::All, meter)?;
        if !self.has_bits() && coverage == Coverage::OneForEachClass {
            alphabet.prefer_readable(&mut classes, &sets, meter)?;
        }
        let mut parts = Parts { symbols: Default::default(), ..self.labelled.parts.clone() };
        let mut letters_of = vec![Vec::new(); self.formulas.len()];
        for Class { sets, sample } in classes {
            for set in sets.into_iter().map(|set| set as usize).filter(|set| own.contains(set)) {
                letters_of[set - own.start].push(parts.symbols.intern(&alphabet.name_of(&sample))?);
            }
        }
        let mut graph = Graph::with_capacity(self.labelled.graph.states(), self.labelled.graph.arcs().len());
        for state in self.labelled.graph.state_ids() {
            for arc in self.labelled.graph.from(state) {
                let letters = if arc.read.is_none() {
                    &[Symbol::NONE][..]
                } else {
                    &letters_of[arc.read.letter_number()]
                };
                meter.tick(letters.len())?;
                letters.iter().for_each(|&letter| graph.push(Transition::new(letter, letter.into(), arc.to)));
            }
            graph.close_state()?;
        }
        Ok(Transducer::of_graph(parts, graph))
    }
}

fn name_of_bits<'a>(ones: impl Iterator<Item = &'a str>) -> String {
    format!("{{{}}}", ones.sorted_by_key(|name| (name.len(), *name)).dedup().join(","))
}

/// The letters of the automata of one question that have bits, or of those that have characters.
struct Alphabet {
    letters: Letters,
    diagrams: Diagrams,
}

impl Alphabet {
    fn new<'a>(all: impl Iterator<Item = &'a Letters>) -> Result<Self, Error> {
        let names =
            all.filter_map(
                |letters| if let Letters::Bits(names) = letters { Some(names.clone()) } else { None },
            );
        let letters = names.reduce(|all, names| &all | &names).map_or(Letters::Characters, Letters::Bits);
        let bits = if let Letters::Bits(names) = &letters { names.len() } else { BITS_OF_A_CHARACTER };
        if bits > MOST_BITS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the letters have {bits} bits, and the limit is {MOST_BITS}"),
            ));
        }
        Ok(Alphabet { letters, diagrams: Diagrams::new(bits) })
    }

    /// `own` are the letters of the automaton that has `formula`.
    fn set_of(&mut self, formula: &[Term], own: &Letters, meter: &mut Meter) -> Result<Set, Stop> {
        let (diagrams, mut stack) = (&mut self.diagrams, Vec::new());
        for term in formula {
            meter.tick(1)?;
            let mut operand = || stack.pop().ok_or(Stop::Fault);
            let set = match (term, own, &self.letters) {
                (&Term::Constant(holds), ..) => {
                    if holds {
                        Set::ALL
                    } else {
                        Set::EMPTY
                    }
                }
                (&Term::Bit(bit), Letters::Bits(own), Letters::Bits(all)) => {
                    diagrams.with_bit(all.get_index_of(&own[bit]).ok_or(Stop::Fault)?)?
                }
                (Term::Bit(_), ..) => return Err(Stop::Fault),
                (Term::Range(range), ..) => {
                    diagrams.range(u32::from(*range.start())..=u32::from(*range.end()), meter)?
                }
                (Term::Not, ..) => diagrams.complement(operand()?, meter)?,
                (Term::And, ..) => diagrams.intersection(operand()?, operand()?, meter)?,
                (Term::Or, ..) => diagrams.union(operand()?, operand()?, meter)?,
            };
            stack.push(set);
        }
        let set = stack.pop().ok_or(Stop::Fault)?;
        if let Letters::Bits(_) = own {
            return Ok(set);
        }
        let [below, above] = CHARACTERS.map(|range| diagrams.range(range, meter));
        let characters = diagrams.union(below?, above?, meter)?;
        diagrams.intersection(set, characters, meter)
    }

    fn name_of(&self, letter: &[bool]) -> String {
        match &self.letters {
            Letters::Bits(names) => name_of_bits(
                names.iter().zip(letter).filter(|(_, is_one)| **is_one).map(|(name, _)| name.as_str()),
            ),
            Letters::Characters => {
                char::from_u32(letter.iter().fold(0, |code, &bit| code << 1 | u32::from(bit)))
                    .map(String::from)
                    .unwrap_or_default()
            }
        }
    }

    fn letter_named(&self, name: &str) -> Option<Vec<bool>> {
        let letter = match &self.letters {
            Letters::Bits(names) => {
                let ones = name.strip_prefix('{')?.strip_suffix('}')?.split(',').collect_vec();
                names.iter().map(|bit| ones.contains(&bit.as_str())).collect_vec()
            }
            Letters::Characters => bits_of(name.chars().next()?),
        };
        Some(letter).filter(|letter| self.name_of(letter) == name)
    }

    fn prefer_readable(&self, classes: &mut [Class], sets: &[Set], meter: &mut Meter) -> Result<(), Stop> {
        let mut unnamed: hashbrown::HashMap<_, _> =
            classes.iter_mut().map(|Class { sets, sample }| (&*sets, sample)).collect();
        for letter in READABLE.into_iter().flatten().map(bits_of) {
            meter.tick(sets.len() * BITS_OF_A_CHARACTER)?;
            let holding = (0..)
                .zip(sets)
                .filter(|&(_, &set)| self.diagrams.contains(set, &letter))
                .map(|(index, _)| index)
                .collect_vec();
            if let Some(sample) = unnamed.remove(&holding) {
                *sample = letter;
            }
        }
        Ok(())
    }
}

fn bits_of(character: char) -> Vec<bool> {
    (0..BITS_OF_A_CHARACTER).rev().map(|place| u32::from(character) >> place & 1 == 1).collect()
}
