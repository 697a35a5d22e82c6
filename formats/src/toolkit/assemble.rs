//! From a file's sections, and the symbols that their arcs carry, to a transducer.

use resync_machines::alphabet::wildcard::{self, Wildcards};
use resync_machines::kinds::flags::{Convention, Flagged};
use resync_machines::kinds::transducer::{Final, Parts, Transition, Weight, WeightFault};
use resync_machines::kinds::weights;
use resync_machines::{
    Body, Error, ErrorKind, Interner, Machine, Meter, State, Stop, Symbol, Transducer, id,
};

use super::Dialect;
use super::lexicon::{Lexicon, Meaning, Meanings};
use crate::{lookalikes, syntax, usefulness};

/// One transducer of a file. Until [`Section::relabel`], the letters of its transitions are the numbers of labels.
#[derive(Default)]
pub struct Section {
    /// `None` if it has no line at all.
    pub initial: Option<State>,
    pub transitions: Vec<(State, Transition)>,
    pub finals: Vec<Final>,
    pub largest_state: u32,
    pub has_log_weights: bool,
    /// Sorted. Its wildcards match none of these, though no arc may have them.
    pub alphabet: Vec<Symbol>,
}

/// `None` if `weight` is infinite as a float of 32 bits, which voids an arc or a final state.
#[inline]
pub fn finite(weight: f64) -> Option<Weight> {
    Some(Weight::from(weight)).filter(|weight| weight.0 != f32::INFINITY)
}

pub fn assemble(
    mut sections: Vec<Section>,
    mut lexicon: Lexicon,
    meter: &mut Meter,
) -> Result<Machine, Error> {
    if let Some(number) = lexicon.options.section.filter(|_| sections.len() > 1) {
        sections = vec![sections.swap_remove(section_index(number, sections.len())?)];
    }
    if sections.iter().filter(|section| section.initial.is_some()).count() > 1 {
        let why = match lexicon.likely_dialect {
            Some(Dialect::Lttoolbox) => "as in a look-up",
            _ => "which is wrong for rules that apply together or in turn",
        };
        lexicon.warn(format!("its {} sections are united, {why}; --section N picks one", sections.len()));
    }
    let mut parts = Parts { symbols: std::mem::take(&mut lexicon.symbols), ..Parts::default() };
    let wildcards = Wildcards::among(&parts.symbols).filter(|_| lexicon.has_special_symbols());
    let (mut transitions, mut states, is_whole) = (Vec::new(), 0, sections.len() == 1);
    for mut section in sections {
        meter.tick(section.transitions.len())?;
        parts.weight_fault =
            parts.weight_fault.or(section.has_log_weights.then_some(WeightFault::LogSemiring));
        let arcs = section.transitions.iter_mut().map(|(_, arc)| &mut arc.weight);
        for weight in arcs.chain(section.finals.iter_mut().map(|last| &mut last.weight)) {
            if weight.0.is_nan() {
                (*weight, parts.weight_fault) = (Weight::default(), Some(WeightFault::NotANumber));
                lexicon.warn("a weight that is not a number is read as 0");
            }
            parts.has_weights |= weight.0 != 0.0;
        }
        if let Some(wildcards) = wildcards {
            // Each section has its own alphabet, and the machine has that of the file.
            meter.tick(parts.symbols.id_limit())?;
            let mut foreign = wildcards.letters_missing_from(&section.transitions, &parts.symbols);
            foreign.retain(|letter| section.alphabet.binary_search(letter).is_err());
            wildcards.instantiate(&mut section.transitions, &foreign, meter)?;
        }
        states = section.append_to(&mut parts, &mut transitions, states, is_whole, meter)?;
    }
    let mut transducer = Transducer::new(parts, states, &transitions, meter)?;
    drop(transitions);
    if wildcards.is_some() {
        wildcard::activate(&mut transducer).map_err(syntax)?;
    }
    let mut warnings = Vec::from_iter(transducer.parts.has_weights.then(|| weights::IGNORED.to_owned()));
    warnings.extend(lexicon.warnings);
    let transducer = lexicon.respelling.of(transducer, &mut warnings, meter)?;
    warnings.extend(lookalikes::notes(&transducer, lexicon.likely_dialect, meter)?);
    let body = if lexicon.flags.is_empty() {
        Body::Transducer(transducer)
    } else {
        let convention = lexicon
            .dialect
            .map(|dialect| if dialect == Dialect::Foma { Convention::Foma } else { Convention::Hfst });
        Body::Flagged(Box::new(Flagged::new(transducer, lexicon.flags, convention, meter)?))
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

/// The index of the section that `--section` calls `number`.
pub fn section_index(number: usize, count: usize) -> Result<usize, Error> {
    number.checked_sub(1).filter(|&index| index < count).ok_or_else(|| {
        Error::new(
            ErrorKind::Usage,
            format!("there is no section {number}: the file has sections 1 to {count}"),
        )
    })
}

impl Section {
    /// Puts symbols for the numbers of labels.
    pub fn relabel(&mut self, meanings: &Meanings, lexicon: &mut Lexicon) -> Result<(), Stop> {
        // Written twice, the unknown wildcard stands for two different symbols. A copy is the identity wildcard.
        let unknown = lexicon.symbols.find(wildcard::UNKNOWN).filter(|_| lexicon.has_special_symbols());
        let mut copies_unknown = Vec::new();
        let mut kept = 0;
        self.transitions.retain_mut(|(_, arc)| {
            let output = arc.write.short().map_or(Meaning::Void, |label| meanings[1][label.index()]);
            let (read, write) = match (meanings[0][arc.read.index()], output) {
                (Meaning::Symbol(read), Meaning::Symbol(write)) => (read, write),
                (Meaning::Symbol(read), Meaning::Copy(weight)) => {
                    arc.weight.0 += weight.0;
                    copies_unknown.extend((Some(read) == unknown).then_some(kept));
                    (read, read)
                }
                _ => return false,
            };
            (arc.read, arc.write, kept) = (read, write.into(), kept + 1);
            true
        });
        for index in copies_unknown {
            let (arc, identity) =
                (&mut self.transitions[index].1, lexicon.symbols.intern(wildcard::IDENTITY)?);
            (arc.read, arc.write) = (identity, identity.into());
        }
        Ok(())
    }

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
