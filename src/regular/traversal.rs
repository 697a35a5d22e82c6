//! Traversal: the most sources that have a letter moved across one cut in one direction (Kuperberg and
//! Martens, "Regular resynchronizability of origin transducers is undecidable", MFCS 2020).
//!
//! A bound k on it is a regular resynchronizer. For each direction it keeps a list of k sources, the
//! latest first. A cell that becomes a source takes the front, and its parameter tells which rank gives
//! way. A letter may move as far as its source stays in the list, and its parameter is the rank there.
//! Ranks, unlike colours, leave no symmetry for a search to wade through.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashSet;
use itertools::{Itertools, iproduct};

use super::compiled::Compiled;
use super::patterns::{Numbered, checker_of};
use super::sources::split;
use super::tape::{BOTH, FIRST, SECOND, compose, inverse, marked};
use crate::automata::dfa::Dfa;
use crate::automata::graph::State;
use crate::automata::minimal::Nfa;
use crate::budget::{Meter, Stop, id};
use crate::machine::origin::OriginGraph;
use crate::machine::regular::{Kind, MoveEntry, Regular};
use crate::machine::symbol::Symbol;

/// How many sources may cross a cut to the right, and how many to the left.
pub type Widths = [u64; 2];

/// The 1-bounded resynchronizer of all pairs within `widths`.
pub fn explicit(widths: Widths, meter: &mut Meter) -> Result<Regular, Stop> {
    let ranks = widths.map(|width| usize::try_from(width).unwrap_or(usize::MAX).saturating_add(1));
    meter.tick(id(ranks[0].saturating_mul(ranks[1]).saturating_mul(4))? as usize)?;
    // The rank that gives way among the sources that move right, and left; 0 if the cell is none.
    let cells = iproduct!(0..ranks[0] as u32, 0..ranks[1] as u32).collect_vec();
    let name = |text: String| (widths != [0; 2]).then_some(text);
    let kinds = cells
        .iter()
        .map(|(right, left)| Kind { letter: None, param: name(format!("r{right}l{left}")) })
        .collect_vec();
    let mut moves = Vec::new();
    let leftward = iproduct!([true], 1..ranks[1] as u32);
    for (is_leftward, last) in iproduct!([false], 0..ranks[0] as u32).chain(leftward) {
        let ranks = ranks[usize::from(is_leftward)];
        let (outside, done, mut arcs) = (State(0), State(ranks as u32), Vec::new());
        for (cell, &(right, left)) in (0..).zip(&cells) {
            meter.tick(ranks)?;
            let yielding = if is_leftward { left } else { right };
            arcs.extend([outside, done].map(|state| (state, marked(cell, 0), state)));
            if last == 0 {
                arcs.push((outside, marked(cell, BOTH), done));
                continue;
            }
            arcs.extend((yielding > 0).then_some((outside, marked(cell, FIRST), State(1))));
            arcs.push((State(last), marked(cell, SECOND), done));
            let kept = (1..ranks as u32).filter(|&rank| rank != yielding);
            arcs.extend(
                kept.map(|rank| (State(rank), marked(cell, 0), State(rank + u32::from(rank < yielding)))),
            );
        }
        let (mut initial, mut finals) = (vec![outside], vec![done]);
        if is_leftward {
            arcs.iter_mut().for_each(|arc| std::mem::swap(&mut arc.0, &mut arc.2));
            std::mem::swap(&mut initial, &mut finals);
        }
        let relation = Dfa::of(&Nfa { states: ranks + 1, initial, finals, arcs }, meter)?;
        let param = if last == 0 {
            "stay".to_owned()
        } else {
            format!("{}{last}", ["right", "left"][usize::from(is_leftward)])
        };
        moves.push(MoveEntry {
            letter: None,
            param: name(param),
            automaton: checker_of(&relation, &kinds, true),
        });
    }
    Ok(Regular {
        input_params: kinds.into_iter().filter_map(|kind| kind.param).collect(),
        output_params: moves.iter().filter_map(|entry| entry.param.clone()).collect(),
        moves,
        ..Regular::default()
    })
}

/// For each source, the lowest and the highest position among itself and its targets.
type Reaches = BTreeMap<usize, (usize, usize)>;

fn extend(reaches: &mut Reaches, source: usize, target: usize) {
    if source != target {
        let (lowest, highest) = reaches.entry(source).or_insert((source, source));
        (*lowest, *highest) = (target.min(*lowest), target.max(*highest));
    }
}

fn widths(reaches: &Reaches) -> Widths {
    [true, false].map(|is_rightward| {
        let changes = reaches.iter().flat_map(|(&source, &(lowest, highest))| {
            if is_rightward { [(source, 1), (highest, -1)] } else { [(lowest, 1), (source, -1)] }
        });
        let counts = changes.sorted().scan(0i64, |count, (_, change)| {
            *count += change;
            Some(*count)
        });
        counts.max().unwrap_or(0) as u64
    })
}

pub fn wider([right, left]: Widths) -> u64 {
    right.max(left)
}

pub fn traversal(source: &OriginGraph, target: &OriginGraph) -> u64 {
    let mut reaches = Reaches::new();
    source
        .origins
        .iter()
        .zip(&target.origins)
        .for_each(|(&source, &target)| extend(&mut reaches, source, target));
    wider(widths(&reaches))
}

/// The origins among `sources` from which the traversal to `targets` is least, and their widths.
/// It only grows along a path, so Dijkstra's algorithm finds them.
pub fn nearest(
    sources: &Dfa,
    targets: &[usize],
    meter: &mut Meter,
) -> Result<Option<(Widths, Vec<usize>)>, Stop> {
    let start = |state| (Reverse((0, 0)), 0, state, Reaches::new(), Vec::new());
    let mut open: BinaryHeap<_> = sources.start().map(start).into_iter().collect();
    let mut seen = HashSet::new();
    while let Some((_, written, state, reaches, origins)) = open.pop() {
        let Some(&target) = targets.get(written) else { return Ok(Some((widths(&reaches), origins))) };
        for &(source, to) in sources.row(state) {
            meter.tick(8 + 4 * reaches.len() + written / 8)?;
            let mut reaches = reaches.clone();
            extend(&mut reaches, source as usize, target);
            if seen.insert((to, reaches.clone())) {
                let origins = [origins.as_slice(), &[source as usize]].concat();
                let widths = widths(&reaches);
                open.push((
                    Reverse((wider(widths), widths[0] + widths[1])),
                    written + 1,
                    to,
                    reaches,
                    origins,
                ));
            }
        }
    }
    Ok(None)
}

/// An input on which `regular` may move more than `bound` sources across one cut, if there is one. All
/// moves that `move` allows there are counted at once.
pub fn input_beyond(
    regular: &Numbered,
    letters: &[Symbol],
    bound: u64,
    meter: &mut Meter,
) -> Result<Option<Vec<Symbol>>, Stop> {
    let compiled = Compiled::new(regular, letters, meter)?;
    let moves = compiled.moves(&(0..regular.moves.len()).collect_vec(), meter)?;
    let before = compiled.tape.ordered(meter)?;
    for (before, after) in [(&before, &inverse(&before, meter)?), (&inverse(&before, meter)?, &before)] {
        // Relates a source to each position that a letter of it leaves in this direction.
        let crossings = compose(&moves.intersection(before, meter)?, after, meter)?.minus(after, meter)?;
        let (_, beyond) = split(crossings, usize::try_from(bound).unwrap_or(usize::MAX), meter)?;
        if let Some(word) = beyond.shortest_word(meter)? {
            return Ok(Some(compiled.tape.input(&word)));
        }
    }
    Ok(None)
}
