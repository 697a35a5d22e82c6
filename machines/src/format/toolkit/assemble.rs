//! From arcs with numbered labels, and the meanings of those, to a transducer.

use super::labels::{OPENFST_EPSILONS, TAPES};
use super::{Dialect, EPSILON, Table};
use crate::automata::Interner;
use crate::automata::graph::State;
use crate::error::{Error, ErrorKind};
use crate::flags::{Convention, Flag, Flagged};
use crate::format::sizes::check_symbol;
use crate::format::{ReadOptions, quoted, usefulness};
use crate::limits::{Meter, Stop, id};
use crate::machine::{Body, Machine};
use crate::symbol::{Symbol, Symbols};
use crate::transducer::{Final, Parts, Transducer, Transition, Weight};
use crate::wildcard::{self, Wildcards};

/// One transducer of a file. The letters of its transitions are the numbers of labels.
#[derive(Default)]
pub struct Section {
    /// `None` if it has no line at all.
    pub initial: Option<State>,
    pub transitions: Vec<(State, Transition)>,
    pub finals: Vec<Final>,
    pub largest_state: u32,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Symbol(Symbol),
    /// As an output: the input's symbol, at this weight.
    Copy(Weight),
    /// The arc is not there.
    Void,
}

impl Meaning {
    pub const EPSILON: Meaning = Meaning::Symbol(Symbol::NONE);
}

pub struct Labels {
    /// For each tape, by the label's number.
    pub meanings: [Vec<Meaning>; 2],
    symbols: Symbols,
    /// The flag diacritics, which are kept out of `symbols`.
    flags: Interner<Flag>,
    has_special_symbols: bool,
    obeys_flags: bool,
    has_weights: bool,
    warnings: Interner<String>,
}

impl Labels {
    pub fn new(options: &ReadOptions, has_weights: bool) -> Self {
        let has_special_symbols = options.dialect.is_none_or(Dialect::has_special_symbols);
        Labels {
            meanings: Default::default(),
            symbols: Symbols::default(),
            flags: Interner::default(),
            has_special_symbols,
            obeys_flags: has_special_symbols && !options.has_plain_flags,
            has_weights,
            warnings: Interner::default(),
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.insert(warning);
    }

    /// The meaning of a weight in the place of an acceptor's output.
    pub fn weighted_copy(&mut self, weight: f64) -> Meaning {
        self.has_weights |= weight != 0.0 && weight != f64::INFINITY;
        if weight == f64::INFINITY { Meaning::Void } else { Meaning::Copy(Weight::from(weight)) }
    }

    pub fn named(&mut self, name: &str) -> Result<Meaning, Error> {
        check_symbol(name)?;
        Ok(Meaning::Symbol(match Flag::parse(name).filter(|_| self.obeys_flags).transpose()? {
            Some(flag) => Flagged::symbol_of_flag(id(self.flags.insert_full(flag).0)?),
            None => self.symbols.intern(name)?,
        }))
    }

    /// The meaning of one of OpenFst's numeric labels.
    pub fn numbered(&mut self, number: u64, table: Option<&Table>, tape: usize) -> Result<Meaning, Error> {
        match (number, table.map(|table| table.name(number))) {
            (0, Some(Some(name)))
                if !OPENFST_EPSILONS.contains(&name)
                    && ![EPSILON, "@_EPSILON_SYMBOL_@", "ε"].contains(&name) =>
            {
                self.warn(format!("label 0 is epsilon, though the symbol table calls it {}", quoted(name)));
                Ok(Meaning::EPSILON)
            }
            (0, _) => Ok(Meaning::EPSILON),
            (_, None) => self.named(&number.to_string()),
            (_, Some(Some(name))) => self.named(name),
            (_, Some(None)) => Err(Error::new(
                ErrorKind::Syntax,
                format!("the {} label {number} is not in the symbol table", TAPES[tape].0),
            )),
        }
    }
}

pub fn assemble(
    mut sections: Vec<Section>,
    mut labels: Labels,
    options: &ReadOptions,
    meter: &mut Meter,
) -> Result<Machine, Error> {
    let is_picked = options.section.is_some() && sections.len() > 1;
    if let Some(number) = options.section.filter(|_| is_picked) {
        let message = format!("there is no section {number}: the file has sections 1 to {}", sections.len());
        let index = number
            .checked_sub(1)
            .filter(|&index| index < sections.len())
            .ok_or_else(|| Error::new(ErrorKind::Usage, message))?;
        sections = vec![sections.swap_remove(index)];
    }
    let mut parts = Parts {
        symbols: std::mem::take(&mut labels.symbols),
        has_weights: labels.has_weights,
        ..Parts::default()
    };
    // Written twice, the unknown wildcard stands for two different symbols. A copy is the identity wildcard.
    let has_copies = labels.meanings[1].iter().any(|meaning| matches!(meaning, Meaning::Copy(_)));
    let unknown = parts.symbols.find(wildcard::UNKNOWN).filter(|_| labels.has_special_symbols && has_copies);
    let identity = unknown.map(|_| parts.symbols.intern(wildcard::IDENTITY)).transpose()?;
    let copied = |read: Symbol| identity.filter(|_| Some(read) == unknown).unwrap_or(read);
    let wildcards = Wildcards::among(&parts.symbols).filter(|_| labels.has_special_symbols);
    let (mut transitions, mut states, is_whole) = (Vec::new(), 0, sections.len() == 1);
    for mut section in sections {
        meter.tick(section.transitions.len())?;
        section.transitions.retain_mut(|(_, arc)| {
            let output = arc.write.short().map_or(Meaning::Void, |label| labels.meanings[1][label.index()]);
            let (read, write) = match (labels.meanings[0][arc.read.index()], output) {
                (Meaning::Symbol(read), Meaning::Symbol(write)) => (read, write),
                (Meaning::Symbol(read), Meaning::Copy(weight)) => {
                    arc.weight.0 += weight.0;
                    (copied(read), copied(read))
                }
                _ => return false,
            };
            (arc.read, arc.write) = (read, write.into());
            true
        });
        if let Some(wildcards) = wildcards {
            // Each section has its own alphabet, and the machine has that of the file.
            let foreign = wildcards.letters_missing_from(&section.transitions, &parts.symbols);
            wildcards.instantiate(&mut section.transitions, &foreign, meter)?;
        }
        states = section.append_to(&mut parts, &mut transitions, states, is_whole, meter)?;
    }
    let mut transducer = Transducer::new(parts, states, &transitions, meter)?;
    drop(transitions);
    if wildcards.is_some() {
        wildcard::activate(&mut transducer).map_err(|message| Error::new(ErrorKind::Syntax, message))?;
    }
    let mut warnings = Vec::from_iter(labels.has_weights.then(|| "its weights are ignored".to_owned()));
    warnings.extend(labels.warnings);
    let body = if labels.flags.is_empty() {
        Body::Transducer(transducer)
    } else {
        let convention = options
            .dialect
            .map(|dialect| if dialect == Dialect::Foma { Convention::Foma } else { Convention::Hfst });
        Body::Flagged(Box::new(Flagged::new(transducer, labels.flags, convention, meter)?))
    };
    let transducer = match &body {
        Body::Flagged(flagged) => {
            let dropped =
                "a flag diacritic on the output side alone is dropped, since a look-up obeys the input side";
            warnings.extend(flagged.has_flag_on_output_alone().then(|| dropped.to_owned()));
            flagged.multiplied_out().unwrap_or(flagged.graph_alone())
        }
        Body::Transducer(transducer) => transducer,
        _ => return Err(Stop::Fault.into()),
    };
    if transducer.parts.initial.is_empty() {
        warnings.push("it is empty, and is read as a transducer with no pairs".to_owned());
    } else if !usefulness::looks_sound(transducer) {
        warnings.extend(usefulness::warning(transducer, false, meter)?);
    }
    Ok(Machine { warnings, ..body.into() })
}

impl Section {
    /// Numbers this section's states after the `states` so far, and returns the new count.
    fn append_to(
        mut self,
        parts: &mut Parts,
        transitions: &mut Vec<(State, Transition)>,
        states: usize,
        is_whole: bool,
        meter: &mut Meter,
    ) -> Result<usize, Stop> {
        let mut count = self.largest_state as usize + 1;
        // Numbers far beyond the size of the file cost nothing: they become names.
        let is_sparse = count > 2 * self.transitions.len() + self.finals.len() + 2;
        if is_sparse || states > 0 {
            let mut numbers: Interner<State> = Interner::default();
            let ends = self.transitions.iter_mut().flat_map(|(from, arc)| [from, &mut arc.to]);
            for state in
                self.initial.iter_mut().chain(ends).chain(self.finals.iter_mut().map(|last| &mut last.state))
            {
                meter.tick(1)?;
                *state = State(id(
                    states + if is_sparse { numbers.insert_full(*state).0 } else { state.index() }
                )?);
            }
            if is_sparse {
                count = numbers.len();
                parts
                    .state_names
                    .extend(numbers.iter().filter(|_| is_whole).map(|state| state.0.to_string().into()));
            }
        }
        parts.initial.extend(self.initial);
        parts.finals.append(&mut self.finals);
        if transitions.is_empty() {
            *transitions = self.transitions;
        } else {
            transitions.append(&mut self.transitions);
        }
        Ok(states + count)
    }
}
