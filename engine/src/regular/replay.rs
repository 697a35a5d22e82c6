//! Replays a witness on a regular resynchronizer, by trying each way to give the input its parameters.

use hashbrown::{HashMap, HashSet};
use itertools::iproduct;
use resync_machines::{Meter, OriginGraph, State, Stop, Symbol};

use super::patterns::{Matcher, Numbered, Typed};
use super::tape::marks_at;
use crate::dfa::Dfa;

/// An output letter with its parameter, and its target.
type Moved = (Typed, usize);

/// Does `matcher` accept these cells with its marks at `places`?
pub fn relates(matcher: &Matcher, cells: &[Typed], places: [usize; 2]) -> bool {
    let step =
        |states: Vec<State>, (position, &cell)| matcher.step(&states, cell, marks_at(position, places));
    matcher.accepts_in(&cells.iter().enumerate().fold(matcher.initial.clone(), step))
}

/// Is `target` an image of a graph that has its input and output, and origins from `sources`?
pub fn is_image(
    regular: &Numbered,
    sources: &Dfa,
    target: &OriginGraph,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let symbols = [&[Symbol::LEFT_END], target.input.as_slice(), &[Symbol::RIGHT_END]].concat();
    let mut open = vec![(Vec::new(), regular.ipar.initial.clone())];
    while let Some((cells, states)) = open.pop() {
        let Some(&symbol) = symbols.get(cells.len()) else {
            if regular.ipar.accepts_in(&states) && is_image_on(regular, &cells, sources, target, meter)? {
                return Ok(true);
            }
            continue;
        };
        for cell in iproduct!([symbol], 0..regular.params[0] as u32) {
            meter.tick(8 + cells.len())?;
            let after = regular.ipar.step(&states, cell, 0);
            if !after.is_empty() {
                open.push(([cells.as_slice(), &[cell]].concat(), after));
            }
        }
    }
    Ok(false)
}

fn is_image_on(
    regular: &Numbered,
    cells: &[Typed],
    sources: &Dfa,
    target: &OriginGraph,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    // The state of `sources`, that of `opar`, and the last letter.
    let mut reached: HashSet<(State, State, Option<Moved>)> =
        iproduct!(sources.start(), regular.opar.initial.iter().copied(), [None]).collect();
    let (mut moves, mut follows) = (HashMap::new(), HashMap::new());
    for (&letter, &place) in target.output.iter().zip(&target.origins) {
        for (&(source, checked, last), param) in
            iproduct!(&std::mem::take(&mut reached), 0..regular.params[1] as u32)
        {
            let kind = (letter, param);
            meter.tick(8 * cells.len())?;
            let may_follow = |(earlier, before): Moved| {
                *follows.entry((earlier, before, kind, place)).or_insert_with(|| {
                    let entries = regular.next.iter().flatten();
                    let mut fitting =
                        entries.filter(|([first, second], _)| first.fits(earlier, 0) && second.fits(kind, 0));
                    fitting.any(|(_, matcher)| relates(matcher, cells, [before, place]))
                })
            };
            if regular.next.is_some() && !last.is_none_or(may_follow) {
                continue;
            }
            for &(origin, onward) in sources.row(source) {
                let may_move = || {
                    let mut fitting = regular.moves.iter().filter(|(pattern, _)| pattern.fits(kind, 0));
                    fitting.any(|(_, matcher)| relates(matcher, cells, [origin as usize, place]))
                };
                if *moves.entry((kind, origin, place)).or_insert_with(may_move) {
                    let after = regular.opar.after(checked, kind, 0);
                    reached.extend(after.map(|checked| (onward, checked, Some((kind, place)))));
                }
            }
        }
    }
    Ok(reached
        .iter()
        .any(|&(source, checked, _)| sources.is_final(source) && regular.opar.accepts_in(&[checked])))
}
