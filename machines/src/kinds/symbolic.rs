//! Automata whose labels are formulas over bits.
//!
//! Such an automaton is the identity on its language. Letters that no machine of a question tells apart can replace
//! each other in any pair, so the procedures get one letter for each class.

use itertools::Itertools;

use crate::alphabet::classes::{Class, Diagrams, MOST_BITS, Set};
use crate::kinds::transducer::{Parts, Transition};
use crate::{Error, ErrorKind, Graph, Interner, Meter, Stop, Symbol, Transducer};

/// An item of a formula, in postfix order.
#[derive(Clone, Debug)]
pub enum Term {
    Constant(bool),
    /// By its number in the automaton.
    Bit(usize),
    Not,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub struct Symbolic {
    /// Its symbols are the labels as they were written. Each arc writes what it reads.
    pub labelled: Transducer,
    /// A letter is an assignment of these. It is named by those that are 1, as in `{a1,a3}`.
    pub bits: Interner<String>,
    /// A well-formed formula for each of those symbols.
    pub formulas: Vec<Vec<Term>>,
}

/// Which letters stand for a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    OneForEachClass,
    All,
}

impl Symbolic {
    /// `text` as letters of this automaton.
    pub fn split(&self, text: &str) -> Vec<String> {
        let name = |letter: &str| match letter.strip_prefix('{').and_then(|bits| bits.strip_suffix('}')) {
            Some(bits) => name_of_bits(bits.split(',').map(str::trim).filter(|bit| !bit.is_empty())),
            None => letter.to_owned(),
        };
        text.split_inclusive('}').map(str::trim).filter(|letter| !letter.is_empty()).map(name).collect()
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
        let mut alphabet = Alphabet::new(automata)?;
        let (mut sets, mut of_self) = (Vec::new(), 0..0);
        for &automaton in automata {
            if std::ptr::eq(automaton, self) {
                of_self = sets.len()..sets.len() + self.formulas.len();
            }
            for formula in &automaton.formulas {
                sets.push(alphabet.set_of(formula, &automaton.bits, meter)?);
            }
        }
        for letter in named.iter().filter_map(|name| alphabet.letter_named(name)).collect_vec() {
            meter.tick(letter.len())?;
            sets.push(alphabet.diagrams.only(&letter)?);
        }
        let classes = alphabet.diagrams.classes(&sets, coverage == Coverage::All, meter)?;
        let mut parts = Parts { symbols: Default::default(), ..self.labelled.parts.clone() };
        let mut letters_of = vec![Vec::new(); self.formulas.len()];
        for Class { sets, sample } in classes {
            for set in sets.into_iter().map(|set| set as usize).filter(|set| of_self.contains(set)) {
                letters_of[set - of_self.start].push(parts.symbols.intern(&alphabet.name_of(&sample))?);
            }
        }
        let mut graph = Graph::with_capacity(self.labelled.graph.states(), self.labelled.graph.arcs().len());
        for state in self.labelled.graph.state_ids() {
            for arc in self.labelled.graph.from(state) {
                let letters = match arc.read {
                    Symbol::NONE => &[Symbol::NONE][..],
                    label => &letters_of[label.letter_number()],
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

/// The letters of the automata of one question.
struct Alphabet {
    bits: Interner<String>,
    diagrams: Diagrams,
}

impl Alphabet {
    fn new(automata: &[&Symbolic]) -> Result<Self, Error> {
        let bits: Interner<String> = automata.iter().flat_map(|automaton| &automaton.bits).cloned().collect();
        if bits.len() > MOST_BITS {
            let message = format!("the letters have {} bits, and the limit is {MOST_BITS}", bits.len());
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(Alphabet { diagrams: Diagrams::new(bits.len()), bits })
    }

    /// `bits` are those of the automaton that has `formula`.
    fn set_of(&mut self, formula: &[Term], bits: &Interner<String>, meter: &mut Meter) -> Result<Set, Stop> {
        let (diagrams, mut stack) = (&mut self.diagrams, Vec::new());
        for term in formula {
            meter.tick(1)?;
            let mut operand = || stack.pop().ok_or(Stop::Fault);
            let set = match *term {
                Term::Constant(true) => Set::ALL,
                Term::Constant(false) => Set::EMPTY,
                Term::Bit(bit) => {
                    diagrams.with_bit(self.bits.get_index_of(&bits[bit]).ok_or(Stop::Fault)?)?
                }
                Term::Not => diagrams.complement(operand()?, meter)?,
                Term::And => diagrams.intersection(operand()?, operand()?, meter)?,
                Term::Or => diagrams.union(operand()?, operand()?, meter)?,
            };
            stack.push(set);
        }
        stack.pop().ok_or(Stop::Fault)
    }

    fn name_of(&self, letter: &[bool]) -> String {
        let ones = self.bits.iter().zip(letter).filter(|(_, is_one)| **is_one);
        name_of_bits(ones.map(|(name, _)| name.as_str()))
    }

    fn letter_named(&self, name: &str) -> Option<Vec<bool>> {
        let ones = name.strip_prefix('{')?.strip_suffix('}')?.split(',').collect_vec();
        let letter = self.bits.iter().map(|bit| ones.contains(&bit.as_str())).collect_vec();
        Some(letter).filter(|letter| self.name_of(letter) == name)
    }
}
