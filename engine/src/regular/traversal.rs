//! A bound k on traversal as a regular resynchronizer.
//!
//! For each direction it keeps a list of k sources, the
//! latest first. A cell that becomes a source takes the front, and its parameter tells which rank gives
//! way. A letter may move as far as its source stays in the list, and its parameter is the rank there.
//! Ranks, unlike colours, leave no symmetry for a search to wade through.

use itertools::{Itertools, iproduct};
use resync_machines::automata::minimal::Nfa;
use resync_machines::kinds::regular::{Kind, MoveEntry, Regular};
use resync_machines::{Meter, State, Stop, Symbol, id};

use super::compiled::Compiled;
use super::patterns::{Numbered, named_nfa};
use super::sources::split;
use super::tape::{BOTH, FIRST, SECOND, compose, inverse, marked};
use crate::dfa::Dfa;
use crate::replay::traversal::Widths;

/// The 1-bounded resynchronizer of all pairs within `widths`.
pub fn explicit(widths: Widths, meter: &mut Meter) -> Result<Regular, Stop> {
    let ranks = widths.map(|width| usize::try_from(width).unwrap_or(usize::MAX).saturating_add(1));
    meter.tick(id(ranks[0].saturating_mul(ranks[1]).saturating_mul(4))? as usize)?;
    // The rank that gives way among the sources that move right, and left; 0 if the cell is none.
    let cells = iproduct!(0..ranks[0] as u32, 0..ranks[1] as u32).collect_vec();
    let name = |text: String| (widths != [0; 2]).then_some(text);
    let kind = |(right, left): &(u32, u32)| Kind { letter: None, param: name(format!("r{right}l{left}")) };
    let kinds = cells.iter().map(kind).collect_vec();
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
            let next = |rank: u32| State(rank + u32::from(rank < yielding));
            arcs.extend(kept.map(|rank| (State(rank), marked(cell, 0), next(rank))));
        }
        let (mut initial, mut finals) = (vec![outside], vec![done]);
        if is_leftward {
            arcs.iter_mut().for_each(|arc| std::mem::swap(&mut arc.0, &mut arc.2));
            std::mem::swap(&mut initial, &mut finals);
        }
        let relation = Dfa::of(&Nfa { states: ranks + 1, initial, finals, arcs }, meter)?;
        let direction = if is_leftward { "left" } else { "right" };
        let param = name(if last == 0 { "stay".to_owned() } else { format!("{direction}{last}") });
        moves.push(MoveEntry { letter: None, param, automaton: named_nfa(&relation, &kinds, true) });
    }
    Ok(Regular {
        input_params: kinds.into_iter().filter_map(|kind| kind.param).collect(),
        output_params: moves.iter().filter_map(|entry| entry.param.clone()).collect(),
        moves,
        ..Regular::default()
    })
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
