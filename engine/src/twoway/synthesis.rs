//! Parikh and regular resynchronizers for a functional left machine that is contained in the right one
//! (Bose, Krishna, Muscholl, Penelle and Puppis, MFCS 2019, section 4.3).
//!
//! `move` relates the origins of the letters at one place of the two outputs: the paths of sum zero in
//! the marked product. An output parameter tells which of its cell's letters the left one is, so a target
//! has one source. `next` makes the targets follow the left run, so nothing else is produced. Of each ambiguous
//! machine, an input parameter spells out which run is meant: else a target would have a source for every run.
//!
//! That is a Parikh resynchronizer. It is regular unless a path of sum zero meets cycles of both signs,
//! and then the counter unfolds into the states. If one does, pumping those cycles makes origins cross
//! without bound.

use itertools::{Itertools, iproduct};
use resync_encodings::{GOAL, Irregularity, Linear, SOURCE, irregularity};
use resync_machines::automata::minimal::Nfa;
use resync_machines::automata::sorted::SortedSet;
use resync_machines::kinds::counter::{Automaton, Parikh, Rule};
use resync_machines::kinds::regular::{self, Kind, MoveEntry, NamedNfa, NextEntry, Regular};
use resync_machines::{Interner, Meter, State, Stop, Symbol, Symbols, id};

use super::crossing::{ACCEPTED, Crossings};
use super::marked::{Marked, MarkedArc, Marks};
use crate::context::Context;
use crate::counter::unfolding::unfold;
use crate::replay::traversal::traversal;
use crate::search::pumping::{Family, Measured, Piece, add_loop, arcs_of, measured, unpumped};
use crate::twoway::marked::Marking;

pub enum Synthesis {
    Found(Regular),
    /// Pieces of input, on which some two runs are further and further apart.
    Crosses(Family<Symbol>),
}

/// What an automaton of the resynchronizer reads in one cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Label {
    letter: Symbol,
    /// For each machine whose run the input parameter names, that run's cell.
    param: [Option<u32>; 2],
    marks: [bool; 2],
    weight: i32,
}

/// A label, and the slots of the marks on it.
type Slotted = (Label, [Option<u32>; 2]);

struct Builder<'a> {
    sides: [&'a Crossings<'a>; 2],
    symbols: &'a Symbols,
    is_ambiguous: [bool; 2],
    has_weights: bool,
}

/// With `has_weights` the result is the Parikh resynchronizer, which always exists.
pub fn synthesize(
    sides: [&Crossings; 2],
    has_weights: bool,
    symbols: &Symbols,
    context: &mut Context,
) -> Result<Synthesis, Stop> {
    let same_place = Marked::new(sides, Marks::SamePlace, context)?;
    context.announce("looking for origins that cross without bound".to_owned());
    let zero = [Linear { base: vec![0], periods: Vec::new() }];
    if !has_weights
        && let Some(found) = context.decide(|solvers| irregularity(&same_place.network(), &zero, solvers))?
    {
        return family(sides, &same_place, &found, context).map(Synthesis::Crosses);
    }
    let is_ambiguous = [sides[0].two_runs(context)?.is_some(), sides[1].two_runs(context)?.is_some()];
    let builder = Builder { sides, symbols, is_ambiguous, has_weights };
    let runs = builder.runs(context)?;
    let moves = builder.automaton(&same_place, !has_weights, context)?;
    let neighbours = builder.neighbours(&runs, context)?;
    context.announce("minimizing the resynchronizer".to_owned());

    let slots = moves.arcs.iter().filter_map(|(_, (_, slots), _)| slots[0]).sorted_set();
    let kind = |slot: u32| Kind { letter: None, param: (slots.len() > 1).then(|| (slot + 1).to_string()) };
    let mut result = Regular {
        has_weights,
        output_params: slots.iter().filter_map(|&slot| kind(slot).param).collect(),
        ..Regular::default()
    };
    for &slot in &slots {
        // `move` marks the source first, and that is the right machine's letter.
        let swapped = |&(label, slots): &Slotted| {
            let marks = [label.marks[1], label.marks[0]];
            slots[0].is_none_or(|wanted| wanted == slot).then_some(Label { marks, ..label })
        };
        let Kind { letter, param } = kind(slot);
        let automaton = builder.named(&moves.relabelled(swapped), true, context)?;
        result.moves.extend(automaton.map(|automaton| MoveEntry { letter, param, automaton }));
    }
    let mut next = Vec::new();
    for (&first, &second) in slots.iter().cartesian_product(&slots) {
        let fits = |&(label, slots): &Slotted| {
            let mut pairs = slots.iter().zip([first, second]);
            pairs.all(|(wanted, slot)| wanted.is_none_or(|wanted| wanted == slot)).then_some(label)
        };
        let automaton = builder.named(&neighbours.relabelled(fits), true, context)?;
        next.extend(automaton.map(|automaton| NextEntry {
            first: kind(first),
            second: kind(second),
            automaton,
        }));
    }
    result.next = Some(next);
    let ipar = builder.named(&runs, false, context)?.unwrap_or_default();
    result.input_params =
        ipar.transitions.iter().filter_map(|transition| transition.param.clone()).unique().collect();
    result.ipar = Some(ipar);
    Ok(Synthesis::Found(result))
}

impl Builder<'_> {
    fn label(&self, cells: [u32; 2], marks: [bool; 2], weight: i32) -> Label {
        let param = [0, 1].map(|side| self.is_ambiguous[side].then_some(cells[side]));
        Label { letter: self.sides[0].cells[cells[0] as usize].0, param, marks, weight }
    }

    /// The pairs of runs on one input.
    fn runs(&self, meter: &mut Meter) -> Result<Nfa<Label>, Stop> {
        let [left, right] = self.sides.map(|side| &side.automaton.machine);
        let arcs = |&(p, q): &(State, State), _: &mut Meter| {
            let pairs =
                left.graph.from(p).iter().flat_map(|one| iproduct!([one], right.reading(q, one.read)));
            let labelled = pairs.filter_map(|(one, other)| {
                let cells = [self.sides[0].cell_of(one)? as u32, self.sides[1].cell_of(other)? as u32];
                Some((self.label(cells, [false; 2], 0), (one.to, other.to)))
            });
            Ok(labelled.collect())
        };
        let starts = iproduct!(left.initial.iter().copied(), right.initial.iter().copied());
        Nfa::reachable(starts, arcs, |&pair| pair == (ACCEPTED, ACCEPTED), meter)?.trimmed(meter)
    }

    /// Relates a letter of the left run to the next one, whichever right run is named beside it.
    fn neighbours(&self, runs: &Nfa<Label>, context: &mut Context) -> Result<Nfa<Slotted>, Stop> {
        let marked = Marked::new([self.sides[0]; 2], Marks::Neighbours, context)?;
        let mut automaton = self.automaton(&marked, true, context)?;
        let left_part = |label: &Label| (label.letter, label.param[0]);
        let params =
            runs.arcs.iter().map(|(_, label, _)| (left_part(label), label.param)).unique().into_group_map();
        let mut arcs = Vec::new();
        for (from, (label, slots), to) in automaton.arcs {
            let params = params.get(&left_part(&label)).map_or(&[][..], Vec::as_slice);
            context.tick(params.len())?;
            arcs.extend(params.iter().map(|&param| (from, (Label { param, ..label }, slots), to)));
        }
        automaton.arcs = arcs;
        Ok(automaton)
    }

    /// The paths of sum zero: with the counter in the states if `unfolds`, else in the labels.
    fn automaton(&self, marked: &Marked, unfolds: bool, context: &mut Context) -> Result<Nfa<Slotted>, Stop> {
        let slotted = |arc: &MarkedArc| {
            let Marking { cells, slots, weight } = arc.label;
            (self.label(cells, slots.map(|slot| slot.is_some()), if unfolds { 0 } else { weight }), slots)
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
            context.tick(8)?;
            let read = Symbol(id(labels.insert_full(slotted(arc)).0)?);
            automaton.rules.push(Rule {
                from: *from,
                read,
                label: vec![arc.label.weight.into()],
                to: arc.to,
            });
        }
        let Automaton { state_names, initial, finals, rules, .. } =
            unfold(&Parikh { automaton: automaton.sorted(), counters: 1, accept: None }, context)?.automaton;
        let arcs = rules.into_iter().map(|rule| (rule.from, labels[rule.read.index()], rule.to)).collect();
        let finals = finals.into_iter().map(|last| last.0).collect();
        Ok(Nfa { states: state_names.len(), initial, finals, arcs })
    }

    /// `None` if the automaton accepts nothing.
    fn named(
        &self,
        automaton: &Nfa<Label>,
        has_marks: bool,
        meter: &mut Meter,
    ) -> Result<Option<NamedNfa>, Stop> {
        let transition = |Label { letter, param, marks, weight }| regular::Transition {
            letter: Some(self.symbols.name(letter).to_owned()),
            param: self.is_ambiguous.contains(&true).then(|| {
                let cells = ["c", "r"].into_iter().zip(param);
                cells.filter_map(|(prefix, cell)| Some(format!("{prefix}{}", cell?))).collect()
            }),
            marks: has_marks
                .then(|| regular::Marks::ALL[2 * usize::from(marks[0]) + usize::from(marks[1])].0),
            weight: (has_marks && self.has_weights).then(|| vec![weight.into()]),
            ..regular::Transition::default()
        };
        let small = automaton.small(meter)?;
        Ok((!small.initial.is_empty()).then(|| NamedNfa::of(small, transition)))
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
    for arc in arcs_of(&found.run, meter)? {
        let last = pieces.len() - 1;
        pieces[last].items.push(arc);
        for cycle in waiting.extract_if(.., |cycle| marked.arcs[cycle.arcs[0]].0 == marked.arcs[arc].1.to) {
            add_loop(&mut pieces, arcs_of(&resync_encodings::Walk(vec![cycle.clone()]), meter)?);
        }
    }
    let need = |pieces: &[Piece<usize>], n| {
        let cells = marked.cells(&unpumped(pieces, n));
        let (target, source) =
            (sides[0].run_over(&cells[0], meter)?.0, sides[1].run_over(&cells[1], meter)?.0);
        Ok((target.output == source.output).then(|| traversal(&source, &target)))
    };
    let Measured::Grows(Family { pieces, needs }) = measured(pieces, need)? else {
        return Err(Stop::Fault);
    };
    let letters = |arcs: &[usize]| {
        let [cells, _] = marked.cells(arcs);
        cells.iter().map(|&cell| sides[0].cells[cell].0).filter(|letter| letter.is_letter()).collect_vec()
    };
    let pieces =
        pieces.iter().map(|piece| Piece { items: letters(&piece.items), is_pumped: piece.is_pumped });
    Ok(Family { pieces: pieces.filter(|piece| !piece.items.is_empty()).collect(), needs })
}
