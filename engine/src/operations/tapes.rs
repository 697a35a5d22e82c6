//! Swapping the tapes of a machine, and keeping one of them.

use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::make_set;
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Meter, State, Step, Stop, Symbol};

use super::atoms::{Atoms, Meaning, Operand};
use super::folding::before_a_copy;
use super::{Label, LetterNfa};
use crate::twoway::crossing::Crossings;

fn as_it_is(Operand { form, weights }: &Operand, meter: &mut Meter) -> Result<LetterNfa, Stop> {
    form.letters.as_nfa(|index, _, arc| Label::new(arc.read, arc.write, weights[index])).trimmed(meter)
}

/// A one-way machine that reads the inputs of the only operand.
pub fn domain(atoms: &Atoms, meter: &mut Meter) -> Result<LetterNfa, Stop> {
    let operand = &atoms.operands[0];
    if operand.form.is_one_way() {
        return as_it_is(operand, meter);
    }
    let crossings = Crossings::new(&operand.form, atoms.symbols.id_limit(), meter)?;
    let label = |_, _, arc: Step| match arc.read {
        Symbol::RIGHT_END => Label::new(arc.read, arc.write, Weight::default()),
        Symbol::LEFT_END => Label::new(Symbol::NONE, Symbol::NONE, Weight::default()),
        letter => Label::new(letter, Symbol::NONE, Weight::default()),
    };
    Ok(crossings.automaton.machine.as_nfa(label).trimmed(meter)?.merged(meter)?.0)
}

pub fn identity_on_inputs(nfa: &LetterNfa, atoms: &Atoms) -> LetterNfa {
    let mut identity = nfa.relabelled(|&label| {
        let is_flag = atoms.meaning(label.read) == Meaning::Flag;
        Some(Label { write: if is_flag { Symbol::NONE } else { atoms.copy_of(label.read) }, ..label })
    });
    make_set(&mut identity.arcs);
    identity
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Point {
    /// With the class of a letter that has been read and may yet be copied. The inverse writes it where it reads the copy.
    At(State, Option<Symbol>),
    /// That letter has been written, and the next arc reads.
    Reading(State),
    /// A flag diacritic stays on the input, so what it writes is read by an arc of its own.
    AfterFlag(Symbol, State),
}

/// Of the only operand, which copies no letter of a class twice.
pub fn inverse(atoms: &Atoms, meter: &mut Meter) -> Result<LetterNfa, Stop> {
    let source = as_it_is(&atoms.operands[0], meter)?;
    let may_copy = before_a_copy(&source, atoms, meter)?;
    let weightless = |read, write| Label::new(read, write, Weight::default());
    let arcs = |point: &Point, _: &mut Meter| {
        let (state, waiting) = match *point {
            Point::AfterFlag(letter, to) => {
                return Ok(vec![(weightless(letter, Symbol::NONE), Point::At(to, None))]);
            }
            Point::At(state, waiting) => (state, waiting),
            Point::Reading(state) => (state, None),
        };
        let (mut arcs, mut can_read) = (Vec::new(), false);
        for &(_, Label { read, write, weight, .. }, to) in source.leaving(state) {
            let (atom, onward) = (atoms.atom_of(write), Point::At(to, None));
            let (inverted, next) = match (atoms.meaning(read), atoms.meaning(write)) {
                _ if matches!(point, Point::Reading(_)) && read.is_none() => continue,
                _ if waiting.is_some() && !read.is_none() => {
                    can_read = true;
                    continue;
                }
                (_, Meaning::Copy(_) | Meaning::Other(_)) => ([atom, write], onward),
                (Meaning::Flag, _) if !write.is_none() => ([read, Symbol::NONE], Point::AfterFlag(write, to)),
                (Meaning::Flag, _) => ([read, Symbol::NONE], onward),
                (Meaning::Class { .. }, _) if may_copy[to.index()] => {
                    ([write, Symbol::NONE], Point::At(to, Some(read)))
                }
                _ => ([write, read], Point::At(to, waiting)),
            };
            arcs.push((Label::new(inverted[0], inverted[1], weight), next));
        }
        // It has not been copied, so it is any letter of its class.
        let uncopied = waiting.filter(|_| can_read);
        arcs.extend(uncopied.map(|class| (weightless(Symbol::NONE, class), Point::Reading(state))));
        Ok(arcs)
    };
    let starts = source.initial.iter().map(|&state| Point::At(state, None));
    let is_final = |point: &Point| matches!(point, Point::At(state, _) if source.finals.contains(state));
    Nfa::reachable(starts, arcs, is_final, meter)?.trimmed(meter)
}
