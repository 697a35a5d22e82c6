//! The operands of an operation, over one table of symbols that do not overlap.
//!
//! An *atom* is a letter, a class of characters that no operand tells apart, or the class of the symbols that none
//! knows. A class that is written stands for any of its letters. Beside it, the table has a symbol for "the letter of
//! this class that was read last". So a copy is a letter like any other, and an operand has a letter form.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use resync_machines::alphabet::common::{Unknowns, share_letters, split_sets};
use resync_machines::alphabet::ranges::Ranges;
use resync_machines::alphabet::symbol::SET_TAG;
use resync_machines::alphabet::wildcard::{IDENTITY, UNKNOWN, Wildcards};
use resync_machines::forms::explicit::{Flags, Needs, explicit, may_keep_flags};
use resync_machines::kinds::flags::{Convention, Flag};
use resync_machines::kinds::transducer::{Parts, Transition, Weight, WeightFault};
use resync_machines::kinds::weights::weighted_letter_form;
use resync_machines::{Error, ErrorKind, Machine, Meter, Stop, Symbol, Symbols, Transducer};

use crate::replay::twoway::TwoWay;

/// The classes that an operation cannot keep whole, since a state would have to hold one of their letters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Nothing,
    /// A transition writes two copies of what it reads.
    CopiedTwice,
    /// The first machine chooses a letter of it to write, and a transition of the second writes two copies.
    ChosenAndCopiedTwice,
    /// The same with one copy, as a two-way machine can come back for another.
    ChosenAndCopied,
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// A letter, a marker, or nothing.
    Plain,
    Flag,
    /// Any letter of the class, with the symbol for a copy of one.
    Class {
        copy: Symbol,
    },
    /// The letter of this class that was read last.
    Copy(Symbol),
    /// An unknown symbol other than the one read, with the class of those.
    Other(Symbol),
}

/// A letter form, with the weight of each arc.
pub struct Operand {
    pub form: TwoWay,
    pub weights: Vec<Weight>,
}

#[derive(Default)]
pub struct Atoms {
    pub symbols: Symbols,
    meanings: HashMap<Symbol, Meaning>,
    /// The class of the unknown symbols, if some operand has wildcards.
    pub unknown: Option<Symbol>,
    pub convention: Option<Convention>,
    pub operands: Vec<Operand>,
    /// That of the result. If the weights of one operand cannot be added up, those of all are dropped.
    pub weight_fault: Option<WeightFault>,
}

impl Atoms {
    pub fn new(machines: &[&Machine], spelling: Spelling, meter: &mut Meter) -> Result<Self, Error> {
        let mut sources = with_flags_apart(machines, meter)?;
        split_into_atoms(&mut sources, spelling, meter)?;
        share_letters(&mut sources, &[], Unknowns::Kept, meter)?;
        let is_unusable = |machine: &&Machine| !machine.is_two_way() && machine.check_weights().is_err();
        let mut atoms = Atoms {
            convention: sources.iter().find_map(|source| source.parts.convention),
            weight_fault: machines.iter().any(is_unusable).then_some(WeightFault::Dropped),
            ..Atoms::default()
        };
        let mut images = Vec::new();
        for Parts { symbols, flag_letters, .. } in sources.iter().map(|source| &source.parts) {
            meter.tick(4 * symbols.id_limit())?;
            let imported: Vec<_> =
                symbols.letters().map(|letter| atoms.symbols.import(symbols, letter)).try_collect()?;
            let flags = flag_letters.iter().map(|flag| (imported[flag.letter_number()], Meaning::Flag));
            atoms.meanings.extend(flags);
            images.push(imported.into_iter().map(|letter| vec![letter]).collect_vec());
        }
        for class in atoms.symbols.letters().filter(|&atom| atoms.symbols.set(atom).is_some()).collect_vec() {
            atoms.add_class(class, &format!("{SET_TAG}copy of {}", class.0))?;
        }
        let mut other = None;
        if sources.iter().any(|source| source.parts.has_wildcards) {
            let is_confused = |source: &Transducer| {
                !source.parts.has_wildcards && Wildcards::among(&source.parts.symbols).is_some()
            };
            if let Some(index) = sources.iter().position(|source| is_confused(source)) {
                let message = "it has a letter that is named like the wildcards of the other machine";
                return Err(machines[index].error(ErrorKind::Unsupported, message));
            }
            let unknown = *atoms.unknown.insert(atoms.symbols.intern(UNKNOWN)?);
            atoms.add_class(unknown, IDENTITY)?;
            let symbol = *other.insert(atoms.symbols.intern(&format!("{SET_TAG}other"))?);
            atoms.meanings.insert(symbol, Meaning::Other(unknown));
        }
        let is_one_way = machines.iter().all(|machine| !machine.is_two_way());
        for (source, images) in sources.iter().zip(images) {
            let mut closed = atoms.over_atoms(source, &images, other, meter)?;
            if !is_one_way || atoms.weight_fault.is_some() {
                closed = closed.without_weights(meter)?;
            }
            let (form, weights) = if closed.is_one_way() {
                let (letters, weights) = weighted_letter_form(&closed, meter)?;
                (TwoWay::never_turning(letters), weights.into_iter().map(Weight).collect())
            } else {
                let form = TwoWay::alone(&closed, meter)?;
                let weights = vec![Weight::default(); form.letters.graph.arcs().len()];
                (form, weights)
            };
            atoms.operands.push(Operand { form, weights });
        }
        Ok(atoms)
    }

    /// For a machine that has only letters.
    pub fn of_letters(symbols: Symbols) -> Self {
        Atoms { symbols, ..Atoms::default() }
    }

    fn add_class(&mut self, class: Symbol, name_of_copy: &str) -> Result<(), Stop> {
        let copy = self.symbols.intern(name_of_copy)?;
        self.meanings.extend([(class, Meaning::Class { copy }), (copy, Meaning::Copy(class))]);
        Ok(())
    }

    pub fn meaning(&self, symbol: Symbol) -> Meaning {
        self.meanings.get(&symbol).copied().unwrap_or(Meaning::Plain)
    }

    pub fn has_flags(&self) -> bool {
        self.meanings.values().any(|&meaning| meaning == Meaning::Flag)
    }

    /// The atom that the written `symbol` belongs to.
    pub fn atom_of(&self, symbol: Symbol) -> Symbol {
        match self.meaning(symbol) {
            Meaning::Copy(class) | Meaning::Other(class) => class,
            _ => symbol,
        }
    }

    pub fn is_wild(&self, symbol: Symbol) -> bool {
        Some(self.atom_of(symbol)) == self.unknown
    }

    /// What copies the letter, on an arc that reads `atom`.
    pub fn copy_of(&self, atom: Symbol) -> Symbol {
        if let Meaning::Class { copy } = self.meaning(atom) { copy } else { atom }
    }

    /// Is it the copy of a letter of a finite class? Only such a one can be written after the arc that reads it.
    pub fn is_finite_copy(&self, symbol: Symbol) -> bool {
        matches!(self.meaning(symbol), Meaning::Copy(class) if Some(class) != self.unknown)
    }

    /// What a second machine's `write` is, if the letter that it has read last is the first machine's `held`.
    pub fn passed_on(&self, write: Symbol, held: Symbol) -> Symbol {
        match (self.meaning(write), self.meaning(held)) {
            (Meaning::Copy(_), _) => held,
            // Two changes of an unknown symbol give any, and so does one of a symbol that could be any.
            (Meaning::Other(class), Meaning::Other(_) | Meaning::Class { .. }) => class,
            _ => write,
        }
    }

    /// `source` with its symbols as `images`, and with a symbol for each copy and each change of an unknown symbol.
    fn over_atoms(
        &self,
        source: &Transducer,
        images: &[Vec<Symbol>],
        other: Option<Symbol>,
        meter: &mut Meter,
    ) -> Result<Transducer, Stop> {
        let Transducer { mut parts, graph } = source.substituted(self.symbols.clone(), images, meter)?;
        let mut transitions = graph.edges().collect_vec();
        meter.tick(transitions.len())?;
        for (_, Transition { read, write, .. }) in &mut transitions {
            match (self.meaning(*read), write.short()) {
                // The identity wildcard is the copy of an unknown symbol.
                (Meaning::Copy(unknown), _) => *read = unknown,
                (Meaning::Class { .. }, written)
                    if Some(*read) == self.unknown && written == self.unknown =>
                {
                    *write = other.ok_or(Stop::Fault)?.into();
                }
                (Meaning::Class { copy }, None) => {
                    *write = parts.outputs.language(parts.outputs.expression(*write).on_reading(copy))?;
                }
                _ => {}
            }
        }
        (parts.symbols, parts.has_wildcards) = (self.symbols.opaque(), false);
        Transducer::new(parts, graph.states(), &transitions, meter)
    }
}

/// The explicit machines. Flag diacritics that are too many to multiply out stay, as letters; no two machines then share
/// a feature.
fn with_flags_apart<'m>(
    machines: &[&'m Machine],
    meter: &mut Meter,
) -> Result<Vec<Cow<'m, Transducer>>, Error> {
    let (mut sources, mut taken) = (Vec::new(), HashSet::<String>::new());
    let may_keep = machines.iter().any(|machine| machine.flagged().is_some()) && may_keep_flags(machines);
    for &machine in machines {
        let large = machine.flagged().filter(|flagged| may_keep && flagged.multiplied_out().is_none());
        let features = large.map_or(&[][..], |flagged| flagged.features());
        let mut source =
            explicit(machine, machines, Needs { flags: Flags::Kept(features), ..Needs::EVERYTHING }, meter)?;
        if features.iter().any(|feature| taken.contains(feature)) {
            let suffixes = (2..).map(|number| format!("_{number}"));
            let is_free = |suffix: &String| {
                features.iter().all(|feature| !taken.contains(&format!("{feature}{suffix}")))
            };
            let suffix = suffixes.into_iter().find(is_free).unwrap_or_default();
            let (mut symbols, mut images) = (Symbols::default(), Vec::new());
            for name in source.parts.symbols.plain_names() {
                let renamed = Flag::parse(name).transpose()?.map(|mut flag| {
                    flag.feature += &suffix;
                    flag.to_string()
                });
                images.push(vec![symbols.intern(renamed.as_deref().unwrap_or(name))?]);
            }
            source = Cow::Owned(source.substituted(symbols, &images, meter)?);
        }
        taken.extend(features.iter().cloned());
        sources.push(source);
    }
    Ok(sources)
}

/// Splits the sets into classes, and those that `spelling` names into letters.
fn split_into_atoms(
    sources: &mut [Cow<Transducer>],
    mut spelling: Spelling,
    meter: &mut Meter,
) -> Result<(), Stop> {
    if !sources.iter().any(|source| source.has_sets()) {
        return Ok(());
    }
    // "Any other letter of the class" is no set.
    let changes_unknown = |source: &Transducer| {
        let unknown = source.parts.symbols.find(UNKNOWN).filter(|_| source.parts.has_wildcards);
        source.graph.arcs().iter().any(|arc| Some(arc.read) == unknown && arc.write.short() == unknown)
    };
    if sources.iter().any(|source| changes_unknown(source)) {
        spelling = Spelling::Everything;
    }
    let (first, last) = (&*sources[0], &*sources[sources.len() - 1]);
    let copies = if spelling == Spelling::ChosenAndCopied { 1 } else { 2 };
    let is_copied = |arc: &&Transition| last.parts.outputs.expression(arc.write).most_copies() >= copies;
    let copied =
        last.graph.arcs().iter().filter(is_copied).filter_map(|arc| last.parts.symbols.set(arc.read));
    let (copied, chosen) = (Ranges::union(copied), chosen_letters(first, meter)?);
    let is_spelled = |class: &Ranges| {
        let is_in = |set: &Ranges| class.characters().next().is_some_and(|letter| set.contains(letter));
        match spelling {
            Spelling::Nothing => false,
            Spelling::CopiedTwice => is_in(&copied),
            Spelling::ChosenAndCopiedTwice | Spelling::ChosenAndCopied => is_in(&copied) && is_in(&chosen),
            Spelling::Everything => true,
        }
    };
    split_sets(sources, &[], is_spelled, meter)
}

/// The characters that `source` may write as any of a set, or as any unknown symbol.
fn chosen_letters(Transducer { parts, graph }: &Transducer, meter: &mut Meter) -> Result<Ranges, Stop> {
    let outputs = graph.arcs().iter().map(|arc| arc.write).chain(parts.finals.iter().map(|last| last.write));
    let mut written = Vec::new();
    for regex in outputs.unique().map(|output| parts.outputs.expression(output)) {
        meter.tick(regex.size())?;
        written.extend(regex.letters());
    }
    let unknown =
        parts.symbols.find(UNKNOWN).filter(|unknown| parts.has_wildcards && written.contains(unknown));
    let others = unknown.map(|_| parts.symbols.all_characters().complement());
    Ok(Ranges::union(written.iter().filter_map(|&label| parts.symbols.set(label)).chain(&others)))
}
