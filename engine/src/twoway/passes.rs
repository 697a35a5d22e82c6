//! Synthesis for machines that work in *passes*, which does not multiply the states of those.
//!
//! A *cut* is a state at an end marker that every run passes exactly once. Between two cuts, a deterministic machine
//! does the same whatever came before, so that part is a machine of its own. If the parts of two machines pair up with
//! outputs of equal length, each pair has its own resynchronizer. Together, with an output parameter for the part,
//! they are exact: `next` keeps the parts in order and the letters of each in a row, so an output of the right length
//! has them all.

use itertools::{Itertools, iproduct};
use resync_machines::automata::graph::states_where;
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::regular::{Kind, NamedNfa, NextEntry, Regular, Transition};
use resync_machines::{Interner, Meter, State, Stop, Symbol, Symbols};

use super::crossing::Crossings;
use super::synthesis::{Synthesis, synthesize};
use super::traces::Traces;
use crate::components::components;
use crate::context::Context;
use crate::replay::twoway::{Action, TwoWay};
use crate::search::delay::DelayFollower;
use crate::search::inclusion::unmatched_run;
use crate::tuning::{GENEROUS_BOUND, MOST_CUTS, SEQUENCES_WORTH_CUTTING};

/// A machine whose states also tell which marker it has read last, if it has just read one.
struct Passes<'a> {
    machine: Nfa<Action>,
    /// The start, the cuts and the sink, in order of time, each with its marker.
    cuts: Vec<(State, Symbol)>,
    letters: &'a [Symbol],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// On the way to ⊣, where the part starts.
    Before,
    Inside(State),
    /// On the way to ⊣, once the part has ended.
    After,
    Accepted,
}

impl<'a> Passes<'a> {
    fn new(source: &TwoWay, letters: &'a [Symbol], meter: &mut Meter) -> Result<Self, Stop> {
        let whole = source.actions();
        let arcs = |&(state, last): &(State, Symbol), _: &mut Meter| {
            let after = |read: Symbol| match read {
                Symbol::NONE => last,
                letter if letter.is_letter() => Symbol::NONE,
                marker => marker,
            };
            let arcs = whole.leaving(state).iter();
            Ok(arcs.map(|&(_, action, to)| (action, (to, after(action.read)))).collect())
        };
        let (mut machine, nodes) =
            Nfa::explore(whole.initial.iter().map(|&state| (state, Symbol::LEFT_END)), arcs, meter)?;
        machine.finals = states_where(&nodes, |&node| node == (source.letters.sink, Symbol::RIGHT_END));
        let graph = machine.graph(meter)?;
        let mut cuts = Vec::new();
        if let (&[start], &[end]) = (&machine.initial[..], &machine.finals[..]) {
            let (_, path) = graph.shortest_path(&[start], end, |_| true, meter)?.ok_or(Stop::Fault)?;
            let component = components(&graph, |_| true, meter)?;
            let sizes = component.iter().counts();
            for state in [start].into_iter().chain(path) {
                let (original, marker) = nodes[state.index()];
                let is_candidate = !marker.is_none()
                    && source.letters.can_read(original)
                    && sizes[&component[state.index()]] == 1;
                if [start, end].contains(&state)
                    || is_candidate && graph.shortest_path(&[start], end, |&to| to != state, meter)?.is_none()
                {
                    cuts.push((state, marker));
                }
            }
        }
        Ok(Passes { machine, cuts, letters })
    }

    /// The machine of the part between two cuts, with idle sweeps before and after it where it needs them.
    fn part(&self, first: usize, last: usize, meter: &mut Meter) -> Result<TwoWay, Stop> {
        let ((start, from_marker), (end, to_marker)) = (self.cuts[first], self.cuts[last]);
        let idle = |read, reads_left| Action { read, write: Symbol::NONE, reads_left, guess: None };
        let node = |state: State| match to_marker {
            _ if state != end => Node::Inside(state),
            _ if last + 1 == self.cuts.len() => Node::Accepted,
            Symbol::LEFT_END => Node::After,
            _ => Node::Inside(state),
        };
        let arcs = |current: &Node, _: &mut Meter| {
            let sweep = self.letters.iter().map(|&letter| (idle(letter, false), *current));
            Ok(match *current {
                Node::Before => sweep.chain([(idle(Symbol::RIGHT_END, false), node(start))]).collect(),
                Node::Inside(state) if state == end => {
                    let reads = self.letters.iter().chain(&[Symbol::LEFT_END]);
                    reads.map(|&read| (idle(read, true), Node::After)).collect()
                }
                Node::Inside(state) => {
                    self.machine.leaving(state).iter().map(|arc| (arc.1, node(arc.2))).collect()
                }
                Node::After => {
                    let accepting = Action { write: Symbol::RIGHT_END, ..idle(Symbol::RIGHT_END, false) };
                    sweep.chain([(accepting, Node::Accepted)]).collect()
                }
                Node::Accepted => Vec::new(),
            })
        };
        let first = if from_marker == Symbol::RIGHT_END { Node::Before } else { node(start) };
        TwoWay::of_actions(&Nfa::reachable([first], arcs, |node| *node == Node::Accepted, meter)?, 0, meter)
    }
}

/// The parts of the two machines in pairs, if all of them pair up.
fn paired(
    [left, right]: &[Passes; 2],
    symbols: usize,
    meter: &mut Meter,
) -> Result<Option<Vec<[TwoWay; 2]>>, Stop> {
    let (mut pairs, mut done, ends) = (Vec::new(), (0, 0), (left.cuts.len() - 1, right.cuts.len() - 1));
    'parts: while done != ends {
        let candidates = iproduct!(done.0 + 1..=ends.0, done.1 + 1..=ends.1).filter(|&(one, other)| {
            left.cuts[one].1 == right.cuts[other].1 && (one == ends.0) == (other == ends.1)
        });
        for next in candidates.sorted_by_key(|(one, other)| one + other) {
            let parts = [left.part(done.0, next.0, meter)?, right.part(done.1, next.1, meter)?];
            let [one, other] = &Traces::new(parts.each_ref(), left.letters, symbols, meter)?.machines;
            if unmatched_run(one, DelayFollower::new(other, GENEROUS_BOUND), meter)?.is_none() {
                pairs.push(parts);
                done = next;
                continue 'parts;
            }
        }
        return Ok(None);
    }
    Ok(Some(pairs))
}

/// The exact regular resynchronizer of two machines that write only one letter, the left of which reads these `letters`
/// and is contained in the right one. `None` unless they fall into parts that are worth it.
pub fn synthesize_by_parts(
    machines: [&TwoWay; 2],
    letters: &[Symbol],
    symbols: &Symbols,
    context: &mut Context,
) -> Result<Option<Regular>, Stop> {
    if machines.iter().any(|machine| machine.guesses > 0 || !machine.is_deterministic()) {
        return Ok(None);
    }
    let passes = [Passes::new(machines[0], letters, context)?, Passes::new(machines[1], letters, context)?];
    if passes.iter().any(|machine| !(3..=MOST_CUTS).contains(&machine.cuts.len())) {
        return Ok(None);
    }
    let Some(pairs) = paired(&passes, symbols.id_limit(), context)? else { return Ok(None) };
    let sizes =
        pairs.iter().map(|parts| parts.iter().map(|part| part.letters.graph.states()).max().unwrap_or(1));
    if pairs.len() < 2 || sizes.fold(1, usize::saturating_mul) < SEQUENCES_WORTH_CUTTING {
        return Ok(None);
    }
    let mut whole = Regular { next: Some(Vec::new()), ..Regular::default() };
    for (number, [left, right]) in (1..).zip(&pairs) {
        let sides = [
            Crossings::new(left, symbols.id_limit(), context)?,
            Crossings::new(right, symbols.id_limit(), context)?,
        ];
        match synthesize(sides.each_ref(), false, symbols, context)? {
            Synthesis::Found(part) if part.input_params.is_empty() => {
                append(&mut whole, part, number, context)?
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(whole))
}

/// Lets the letters of `part`, which has this `number`, follow all those of `whole`.
fn append(whole: &mut Regular, part: Regular, number: usize, meter: &mut Meter) -> Result<(), Stop> {
    let param = |slot: Option<String>| Some([format!("part{number}")].into_iter().chain(slot).join("."));
    let kind = |param| Kind { letter: None, param };
    let earlier = whole.output_params.clone();
    let next = whole.next.get_or_insert_default();
    for mut entry in part.moves {
        entry.param = param(entry.param);
        whole.output_params.extend(entry.param.clone());
        let state = || "0".to_owned();
        let any = Transition { from: state(), to: state(), ..Transition::default() };
        let anywhere = NamedNfa { initial: vec![state()], finals: vec![state()], transitions: vec![any] };
        next.extend(earlier.iter().map(|before| NextEntry {
            first: kind(Some(before.clone())),
            second: kind(entry.param.clone()),
            automaton: anywhere.clone(),
        }));
        whole.moves.push(entry);
    }
    next.extend(part.next.into_iter().flatten().map(|NextEntry { first, second, automaton }| NextEntry {
        first: kind(param(first.param)),
        second: kind(param(second.param)),
        automaton,
    }));
    whole.ipar = match (whole.ipar.take(), part.ipar) {
        (Some(one), Some(other)) => Some(intersection([&one, &other], meter)?),
        (one, other) => one.or(other),
    };
    Ok(())
}

/// Of automata whose transitions each name a letter, and nothing else.
fn intersection(both: [&NamedNfa; 2], meter: &mut Meter) -> Result<NamedNfa, Stop> {
    let letters: Interner<&Option<String>> = both[0].transitions.iter().map(|arc| &arc.letter).collect();
    let leaving = both.map(|nfa| nfa.transitions.iter().into_group_map_by(|arc| &arc.from));
    let arcs = |&[one, other]: &[&String; 2], meter: &mut Meter| {
        let pairs =
            iproduct!(leaving[0].get(one).into_iter().flatten(), leaving[1].get(other).into_iter().flatten());
        meter.tick(pairs.clone().count())?;
        let alike = pairs.filter(|(ours, theirs)| ours.letter == theirs.letter);
        Ok(alike
            .filter_map(|(ours, theirs)| Some((letters.get_index_of(&&ours.letter)?, [&ours.to, &theirs.to])))
            .collect())
    };
    let starts = iproduct!(&both[0].initial, &both[1].initial).map(<[_; 2]>::from);
    let is_final = |pair: &[&String; 2]| both[0].finals.contains(pair[0]) && both[1].finals.contains(pair[1]);
    let product = Nfa::reachable(starts, arcs, is_final, meter)?;
    let transition = |letter: usize| Transition { letter: letters[letter].clone(), ..Transition::default() };
    Ok(NamedNfa::of(product.small(meter)?, transition))
}
