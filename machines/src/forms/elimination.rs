//! What the paths through a small graph write, as regular expressions.
//!
//! The inner nodes are eliminated one by one, the last found first (Brzozowski and McCluskey, 1963). Paths stay apart
//! while they are few, so that a graph without cycles mostly gives words.

use std::hash::Hash;

use itertools::Itertools;

use crate::kinds::regex::Regex;
use crate::kinds::transducer::Weight;
use crate::limits::Inability;
use crate::{Interner, Meter, Stop};

/// More paths from one node are united into choices.
const MOST_PATHS_APART: usize = 64;
/// The readers take any expression that nests no deeper.
const DEEPEST: usize = 200;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Target<K, E> {
    Inner(K),
    Exit(E),
}

/// An arc, or a path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Path<T> {
    /// In sequence.
    pub writes: Vec<Regex>,
    pub weight: Weight,
    pub to: T,
}

impl<T> Path<T> {
    pub fn empty(to: T) -> Self {
        Path { writes: Vec::new(), weight: Weight::default(), to }
    }
}

/// In a row, what a path writes is in reverse, since it grows at its start.
type Row<E> = Vec<Path<Target<usize, E>>>;

/// All paths from `start` to an exit. `None` if a cycle has a weight that matters, which no expression can hold.
pub fn paths<K: Eq + Hash, E: Clone + Eq + Hash>(
    start: K,
    mut arcs: impl FnMut(&K) -> Vec<Path<Target<K, E>>>,
    meter: &mut Meter,
) -> Result<Option<Vec<Path<E>>>, Stop> {
    let mut nodes: Interner<K> = [start].into_iter().collect();
    let (mut rows, mut users) = (Vec::<Row<E>>::new(), vec![Vec::new()]);
    while let Some(node) = nodes.get_index(rows.len()) {
        let mut row = Vec::new();
        for Path { mut writes, weight, to } in arcs(node) {
            meter.tick(8)?;
            writes.reverse();
            let to = match to {
                Target::Exit(exit) => Target::Exit(exit),
                Target::Inner(inner) => {
                    let number = nodes.insert_full(inner).0;
                    users.resize(nodes.len(), Vec::new());
                    users[number].push(rows.len());
                    Target::Inner(number)
                }
            };
            row.push(Path { writes, weight, to });
        }
        rows.push(row);
    }
    loop {
        let (row, node) = (rows.pop().ok_or(Stop::Fault)?, rows.len());
        let Some(mut row) = without_loops(row, node, meter)? else { return Ok(None) };
        if node == 0 {
            let exits = row.into_iter().filter_map(|Path { mut writes, weight, to }| {
                writes.reverse();
                if let Target::Exit(to) = to { Some(Path { writes, weight, to }) } else { None }
            });
            return Ok(Some(exits.collect()));
        }
        let mut entering = Vec::new();
        for user in std::mem::take(&mut users[node]).into_iter().filter(|&user| user < node).unique() {
            let into_node = rows[user].extract_if(.., |path| path.to == Target::Inner(node));
            entering.extend(into_node.map(|path| (user, path)));
        }
        while let Some((user, first)) = entering.pop() {
            // Along a chain nothing is copied.
            let is_last = entering.is_empty();
            for mut path in if is_last { std::mem::take(&mut row) } else { row.clone() } {
                meter.tick(4 + size(&first.writes) + if is_last { 0 } else { size(&path.writes) })?;
                path.writes.extend_from_slice(&first.writes);
                path.weight = first.weight.plus(path.weight);
                if let Target::Inner(next) = path.to {
                    users[next].push(user);
                }
                rows[user].push(path);
            }
        }
    }
}

fn size(writes: &[Regex]) -> usize {
    writes.iter().map(Regex::size).sum()
}

/// The paths from `node` that do not end there, each after any number of those that do.
fn without_loops<E: Clone + Eq + Hash>(
    mut row: Row<E>,
    node: usize,
    meter: &mut Meter,
) -> Result<Option<Row<E>>, Stop> {
    if row.len() > 1 {
        meter.tick(row.iter().map(|path| 4 + size(&path.writes)).sum())?;
        row = row.into_iter().collect::<Interner<_>>().into_iter().collect();
    }
    let loops = row.extract_if(.., |path| path.to == Target::Inner(node)).collect_vec();
    if loops.iter().any(|path| path.weight.0 < 0.0 || path.weight.0 > 0.0 && !path.writes.is_empty()) {
        return Ok(None);
    }
    // Each path would get a copy of the loops, and so would each path before it.
    let has_loops = loops.iter().any(|path| !path.writes.is_empty());
    if has_loops || row.len() > MOST_PATHS_APART {
        let (mut ends, mut groups) = (Interner::default(), Vec::<Vec<_>>::new());
        for Path { writes, weight, to } in row {
            let group = ends.insert_full((weight, to)).0;
            groups.resize_with(ends.len(), Vec::new);
            groups[group].push(writes);
        }
        let united = |((weight, to), mut group): (_, Vec<Vec<Regex>>)| {
            let writes = if group.len() == 1 { group.remove(0) } else { vec![choice(group)?] };
            Ok::<_, Stop>(Path { writes, weight, to })
        };
        row = ends.into_iter().zip(groups).map(united).try_collect()?;
    }
    let rounds = loops.into_iter().map(|path| path.writes).filter(|writes| !writes.is_empty()).collect_vec();
    if !rounds.is_empty() {
        let star = Regex::Repeat { body: Box::new(choice(rounds)?), optional: true, many: true };
        meter.tick(row.len() * star.size())?;
        row.iter_mut().for_each(|path| path.writes.push(star.clone()));
    }
    Ok(Some(row))
}

fn choice(reversed: Vec<Vec<Regex>>) -> Result<Regex, Stop> {
    let mut branches =
        reversed.into_iter().map(|writes| Regex::of_all(writes.into_iter().rev())).collect_vec();
    let choice = if branches.len() == 1 { branches.remove(0) } else { Regex::Choice(branches) };
    if choice.depth() > DEEPEST { Err(Stop::Unable(Inability::NestsTooDeep)) } else { Ok(choice) }
}
