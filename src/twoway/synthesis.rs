//! Parikh and regular resynchronizers for a functional left machine that is contained in the right one
//! (Bose, Krishna, Muscholl, Penelle and Puppis, MFCS 2019, section 4.3).
//!
//! `move` relates the origins of the letters at one place of the two outputs: the paths of sum zero in
//! the marked product. An output parameter tells which of its cell's letters the left one is, so a target
//! has one source. `next` makes the targets follow the left run, so nothing else is produced. If the left
//! machine is ambiguous, an input parameter spells out which run is meant.
//!
//! That is a Parikh resynchronizer. It is regular unless a path of sum zero meets cycles of both signs,
//! and then the counter unfolds into the states. If one does, pumping those cycles makes origins cross
//! without bound.

use itertools::Itertools;
use resync_encodings::{GOAL, Irregularity, Linear, SOURCE, irregularity};

use super::crossing::Crossings;
use super::marked::{Marked, MarkedArc, Marks};
use crate::automata::Interner;
use crate::automata::graph::State;
use crate::automata::minimal::Nfa;
use crate::budget::{Meter, Stop, id};
use crate::counter::unfolding::unfold;
use crate::machine::counter::{Automaton, Parikh, Rule};
use crate::machine::regular::{self, Checker, Kind, MoveEntry, NextEntry, Regular};
use crate::machine::symbol::{Symbol, Symbols};
use crate::pumping::{Family, Measured, Piece, measured, spelled_out, unpumped};
use crate::regular::traversal::traversal;

pub enum Synthesis {
    Found(Regular),
    /// Pieces of input, on which some two runs are further and further apart.
    Crosses(Family<Symbol>),
}

/// What an automaton of the resynchronizer reads in one cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Label {
    letter: Symbol,
    /// The left run's cell, if that is an input parameter.
    param: Option<u32>,
    marks: [bool; 2],
    weight: i32,
}

/// A label, and the slots of the marks on it.
type Slotted = (Label, [Option<u32>; 2]);

struct Builder<'a> {
    left: &'a Crossings<'a>,
    symbols: &'a Symbols,
    names_runs: bool,
    has_weights: bool,
}

/// With `has_weights` the result is the Parikh resynchronizer, which always exists.
pub fn synthesize(
    sides: [&Crossings; 2],
    has_weights: bool,
    symbols: &Symbols,
    meter: &mut Meter,
) -> Result<Synthesis, Stop> {
    let same_place = Marked::new(sides, Marks::SamePlace, meter)?;
    meter.announce("looking for origins that cross without bound".to_owned());
    let zero = [Linear { base: vec![0], periods: Vec::new() }];
    if !has_weights
        && let Some(found) = meter.decide(|solvers| irregularity(&same_place.network(), &zero, solvers))?
    {
        return family(sides, &same_place, &found, meter).map(Synthesis::Crosses);
    }
    let builder =
        Builder { left: sides[0], symbols, names_runs: sides[0].two_runs(meter)?.is_some(), has_weights };
    let moves = builder.automaton(&same_place, !has_weights, meter)?;
    let neighbours =
        builder.automaton(&Marked::new([sides[0]; 2], Marks::Neighbours, meter)?, true, meter)?;
    meter.announce("minimizing the resynchronizer".to_owned());

    let slots = moves.arcs.iter().filter_map(|(_, (_, slots), _)| slots[0]).sorted().dedup().collect_vec();
    let kind = |slot: u32| Kind { letter: None, param: (slots.len() > 1).then(|| (slot + 1).to_string()) };
    let mut result = Regular {
        has_weights,
        output_params: slots.iter().filter_map(|&slot| kind(slot).param).collect(),
        ..Regular::default()
    };
    for &slot in &slots {
        // `move` marks the source first, and that is the right machine's letter.
        let swapped = |&(label, slots): &Slotted| {
            slots[0]
                .is_none_or(|own| own == slot)
                .then_some(Label { marks: [label.marks[1], label.marks[0]], ..label })
        };
        let Kind { letter, param } = kind(slot);
        result.moves.extend(
            builder.checker(&moves.relabelled(swapped), true, meter)?.map(|automaton| MoveEntry {
                letter,
                param,
                automaton,
            }),
        );
    }
    let mut next = Vec::new();
    for (&first, &second) in slots.iter().cartesian_product(&slots) {
        let fits = |&(label, slots): &Slotted| {
            slots
                .iter()
                .zip([first, second])
                .all(|(own, slot)| own.is_none_or(|own| own == slot))
                .then_some(label)
        };
        next.extend(builder.checker(&neighbours.relabelled(fits), true, meter)?.map(|automaton| NextEntry {
            first: kind(first),
            second: kind(second),
            automaton,
        }));
    }
    result.next = Some(next);
    let ipar = builder.checker(&builder.runs(), false, meter)?.unwrap_or_default();
    result.input_params =
        ipar.transitions.iter().filter_map(|transition| transition.param.clone()).unique().collect();
    result.ipar = Some(ipar);
    Ok(Synthesis::Found(result))
}

impl Builder<'_> {
    fn label(&self, cell: u32, marks: [bool; 2], weight: i32) -> Label {
        Label {
            letter: self.left.cells[cell as usize].0,
            param: self.names_runs.then_some(cell),
            marks,
            weight,
        }
    }

    /// The left machine's runs.
    fn runs(&self) -> Nfa<Label> {
        let machine = &self.left.automaton.machine;
        let arcs = machine.graph.edges().filter_map(|(from, arc)| {
            Some((from, self.label(self.left.cell_of(&arc)? as u32, [false; 2], 0), arc.to))
        });
        let finals =
            machine.graph.edges().filter(|(_, arc)| arc.to == machine.sink).map(|(from, _)| from).collect();
        Nfa { states: machine.graph.states(), initial: machine.initial.clone(), finals, arcs: arcs.collect() }
    }

    /// The paths of sum zero: with the counter in the states if `unfolds`, else in the labels.
    fn automaton(&self, marked: &Marked, unfolds: bool, meter: &mut Meter) -> Result<Nfa<Slotted>, Stop> {
        let slotted = |arc: &MarkedArc| {
            (
                self.label(
                    arc.cells[0],
                    arc.slots.map(|slot| slot.is_some()),
                    if unfolds { 0 } else { arc.weight },
                ),
                arc.slots,
            )
        };
        let (start, end) = (State(SOURCE as u32), State(GOAL as u32));
        if !unfolds {
            let arcs = marked.arcs.iter().map(|(from, arc)| (*from, slotted(arc), arc.to)).collect();
            return Ok(Nfa { states: marked.states, initial: vec![start], finals: vec![end], arcs });
        }
        let mut labels: Interner<Slotted> = Interner::default();
        let mut automaton =
            Automaton { initial: vec![start], finals: vec![(end, None)], ..Automaton::default() };
        automaton.state_names = (0..marked.states).map(|state| state.to_string().into()).collect();
        for (from, arc) in &marked.arcs {
            meter.tick(8)?;
            automaton.rules.push(Rule {
                from: *from,
                read: Symbol(id(labels.insert_full(slotted(arc)).0)?),
                label: vec![arc.weight.into()],
                to: arc.to,
            });
        }
        let Automaton { state_names, initial, finals, rules, .. } =
            unfold(&Parikh { automaton: automaton.sorted(), counters: 1, accept: None }, meter)?.automaton;
        let arcs = rules.into_iter().map(|rule| (rule.from, labels[rule.read.index()], rule.to)).collect();
        Ok(Nfa {
            states: state_names.len(),
            initial,
            finals: finals.into_iter().map(|last| last.0).collect(),
            arcs,
        })
    }

    /// `None` if the automaton accepts nothing.
    fn checker(
        &self,
        automaton: &Nfa<Label>,
        has_marks: bool,
        meter: &mut Meter,
    ) -> Result<Option<Checker>, Stop> {
        let Nfa { initial, finals, arcs, .. } = automaton.small(meter)?;
        let name = |state: State| state.0.to_string();
        let transition = |(from, label, to): (State, Label, State)| regular::Transition {
            from: name(from),
            letter: Some(self.symbols.name(label.letter).to_owned()),
            param: label.param.map(|cell| format!("c{cell}")),
            marks: has_marks.then(|| {
                regular::Marks::ALL[2 * usize::from(label.marks[0]) + usize::from(label.marks[1])].0
            }),
            weight: (has_marks && self.has_weights).then(|| vec![label.weight.into()]),
            to: name(to),
        };
        let [initial, finals] = [initial, finals].map(|states| states.into_iter().map(name).collect_vec());
        Ok((!initial.is_empty()).then(|| Checker {
            initial,
            finals,
            transitions: arcs.into_iter().map(transition).collect(),
        }))
    }
}

/// The run with its offending cycles as loops, replayed and measured.
fn family(
    sides: [&Crossings; 2],
    marked: &Marked,
    found: &Irregularity,
    meter: &mut Meter,
) -> Result<Family<Symbol>, Stop> {
    let mut waiting = found.pumped.iter().collect_vec();
    let mut pieces = vec![Piece { items: Vec::new(), is_pumped: false }];
    for arc in spelled_out(&found.run, meter)? {
        let last = pieces.len() - 1;
        pieces[last].items.push(arc);
        for cycle in waiting.extract_if(.., |cycle| marked.arcs[cycle.arcs[0]].0 == marked.arcs[arc].1.to) {
            let items = spelled_out(&resync_encodings::Walk(vec![cycle.clone()]), meter)?;
            pieces.extend([Piece { items, is_pumped: true }, Piece { items: Vec::new(), is_pumped: false }]);
        }
    }
    let need = |pieces: &[Piece<usize>], n, meter: &mut Meter| {
        let cells = marked.cells(&unpumped(pieces, n));
        let (target, source) =
            (sides[0].run_over(&cells[0], meter)?.0, sides[1].run_over(&cells[1], meter)?.0);
        Ok((target.output == source.output).then(|| traversal(&source, &target)))
    };
    let Measured::Grows(Family { pieces, needs }) = measured(pieces, need, meter)? else {
        return Err(Stop::Unconfirmed);
    };
    let letters = |arcs: &[usize]| {
        marked.cells(arcs)[0]
            .iter()
            .map(|&cell| sides[0].cells[cell].0)
            .filter(|letter| letter.is_letter())
            .collect_vec()
    };
    let pieces =
        pieces.iter().map(|piece| Piece { items: letters(&piece.items), is_pumped: piece.is_pumped });
    Ok(Family { pieces: pieces.filter(|piece| !piece.items.is_empty()).collect(), needs })
}
