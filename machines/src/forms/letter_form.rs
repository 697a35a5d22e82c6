//! From a transducer to its letter form.
//!
//! A silent move keeps the origin of the last letter read. So an output, be it a word or a regular
//! language, can be spelled out by silent moves after its transition.

use hashbrown::HashMap;

use crate::alphabet::symbol::Renaming;
use crate::forms::letters::Draft;
use crate::kinds::regex::Regex;
use crate::kinds::transducer::{Final, Output, Parts, Written};
use crate::{Graph, LetterMachine, Meter, State, Step, Stop, Symbol, Symbols, Transducer};

/// The letter form of a one-way `transducer`, whose states keep their numbers.
/// The common guess is dropped: a one-way run meets each annotation once.
pub fn letter_form(
    transducer: &Transducer,
    renaming: &Renaming,
    meter: &mut Meter,
) -> Result<LetterMachine, Stop> {
    let Transducer { parts, graph: source } = transducer;
    if parts.symbols.has_sets() {
        return Err(Stop::Fault);
    }
    let mut speller =
        Speller { parts, renaming, draft: Draft::new(source.states()), languages: HashMap::new() };
    let sink = speller.draft.fresh()?;
    let mut finals = parts.finals.iter().peekable();
    let mut graph = Graph::with_capacity(source.states() + 2, source.arcs().len() + parts.finals.len() + 1);
    for state in source.state_ids() {
        meter.tick(1 + source.from(state).len())?;
        while let Some(&Final { write: output, .. }) = finals.next_if(|last| last.state == state) {
            graph.push(if output == Output::EMPTY {
                Step::accept(sink)
            } else {
                let last = speller.draft.before(Step::accept(sink))?;
                speller.first_step(Symbol::NONE, output, last, meter)?
            });
        }
        for arc in source.from(state) {
            let read = renaming.of(arc.read);
            graph.push(match arc.write.short() {
                Some(letter) => Step { read, write: renaming.of(letter), to: arc.to },
                None => speller.first_step(read, arc.write, arc.to, meter)?,
            });
        }
        graph.close_state()?;
    }
    speller.draft.finish_after(graph, &parts.initial, sink, meter)
}

/// The letter form of `transducer` over its own symbols.
pub fn own_letter_form(transducer: &Transducer, meter: &mut Meter) -> Result<LetterMachine, Stop> {
    letter_form(transducer, &Symbols::default().absorb(&transducer.parts.symbols, "")?, meter)
}

struct Speller<'a> {
    parts: &'a Parts,
    renaming: &'a Renaming,
    draft: Draft,
    /// The state from which a language is written on the way to a target.
    languages: HashMap<(Output, State), State>,
}

impl Speller<'_> {
    /// The first step of a path that reads `read`, writes `output` and ends in `to`.
    fn first_step(
        &mut self,
        read: Symbol,
        output: Output,
        to: State,
        meter: &mut Meter,
    ) -> Result<Step, Stop> {
        match &*self.parts.outputs.get(output) {
            Written::Word(word) => {
                let mut step = Step::entering(to);
                for &letter in word.iter().rev() {
                    meter.tick(1)?;
                    if !step.write.is_none() {
                        step.to = self.draft.before(step)?;
                    }
                    step.write = self.renaming.of(letter);
                }
                Ok(Step { read, ..step })
            }
            Written::Language(regex) => {
                if !self.languages.contains_key(&(output, to)) {
                    meter.tick(regex.size())?;
                    let start = self.draft.fresh()?;
                    self.connect(start, regex, to)?;
                    self.languages.insert((output, to), start);
                }
                Ok(Step { read, write: Symbol::NONE, to: self.languages[&(output, to)] })
            }
        }
    }

    /// Thompson's construction. It adds no arc into `from` or out of `to`, so branches may share them.
    fn connect(&mut self, from: State, regex: &Regex, to: State) -> Result<(), Stop> {
        match regex {
            Regex::Class(letters) => {
                for &letter in letters {
                    self.draft.add(from, Step { read: Symbol::NONE, write: self.renaming.of(letter), to });
                }
            }
            Regex::Copy => return Err(Stop::Fault),
            Regex::Sequence(parts) => match parts.split_last() {
                None => self.draft.add(from, Step::entering(to)),
                Some((last, others)) => {
                    let mut at = from;
                    for part in others {
                        let next = self.draft.fresh()?;
                        self.connect(at, part, next)?;
                        at = next;
                    }
                    self.connect(at, last, to)?;
                }
            },
            Regex::Choice(parts) => parts.iter().try_for_each(|part| self.connect(from, part, to))?,
            Regex::Repeat { body, optional, many: false } => {
                self.connect(from, body, to)?;
                if *optional {
                    self.draft.add(from, Step::entering(to));
                }
            }
            Regex::Repeat { body, optional, many: true } => {
                let start = self.draft.fresh()?;
                let end = if *optional { start } else { self.draft.fresh()? };
                self.draft.add(from, Step::entering(start));
                self.connect(start, body, end)?;
                if end != start {
                    self.draft.add(end, Step::entering(start));
                }
                self.draft.add(end, Step::entering(to));
            }
        }
        Ok(())
    }
}
