//! Checks containment with the same origins, for a left machine that may pass a cell any number of times.
//!
//! Between two letters of the output, the checker walks straight from the cell of the one to that of the next. It takes
//! along a state of the left machine, and all that the right one can be in. What either machine does off that way, it
//! does without writing, so the tape on each side of a cell matters only by its *table*: the states in which a head that
//! enters it can come back without writing. The walk may take any neighbouring cell that fits the tables. So it covers
//! every tape, and perhaps more. The right machine takes the annotations of the left one.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};
use resync_machines::{Meter, Stop};

use crate::flaw::{Checked, require};
use crate::rules::Rule;
use crate::search::{Set, reach};
use crate::transducers::letters::{Arc, END, Letters, NONE, START};
use crate::verification::Checker;

/// A letter or a marker, and its annotation.
type Content = (u32, u32);

/// A state, and whether it is about to read the cell; else that is the one which it has read last.
type Head = (u32, bool);

/// For each machine, pairs of a state that enters and one that comes back.
type Table = [BTreeSet<(u32, u32)>; 2];

/// A cell, and the numbers of the tables on its left and on its right. Table 0 is that of nothing.
type View = (Content, [usize; 2]);

/// The tables of what can lie to one side of a cell.
struct Side {
    tables: Set<Table>,
    /// The table with one more cell on the inner side.
    longer: HashMap<(usize, Content), usize>,
    /// The other way round.
    shorter: HashMap<usize, Vec<(usize, Content)>>,
}

/// The arcs that `head` can take in a cell.
fn arcs(machine: &Letters, (state, reads): Head, (letter, guess): Content) -> impl Iterator<Item = &Arc> {
    let arcs = machine.reading(state, if reads { letter } else { NONE });
    arcs.iter().filter(move |arc| arc.guess.is_none_or(|needed| needed == guess))
}

/// All that `heads` reach in a cell without writing. `around` are the machine's tables on the left and on the right.
fn in_cell(
    machine: &Letters,
    heads: impl IntoIterator<Item = Head>,
    content: Content,
    around: [&BTreeSet<(u32, u32)>; 2],
    meter: &mut Meter,
) -> Result<Set<Head>, Stop> {
    let next = |&head @ (state, reads): &Head| {
        let back = around[usize::from(!machine.reads_left(state))].range((state, 0)..=(state, u32::MAX));
        let silent = arcs(machine, head, content).filter(|arc| arc.write == NONE).map(|arc| (arc.to, false));
        silent.chain(back.filter(|_| !reads).map(|pair| (pair.1, true))).collect()
    };
    reach(heads, next, meter)
}

/// Those of `heads` that leave the cell to the left, or to the right.
fn leaving(machine: &Letters, heads: &Set<Head>, to_the_left: bool) -> BTreeSet<u32> {
    let can_read = |state: u32| machine.arcs[state as usize].last().is_some_and(|arc| arc.read != NONE);
    let states = heads.iter().filter(|&&(_, reads)| !reads).map(|head| head.0);
    states.filter(|&state| can_read(state) && machine.reads_left(state) == to_the_left).collect()
}

impl Side {
    fn new(
        machines: [&Letters; 2],
        contents: &[Content],
        is_left: bool,
        meter: &mut Meter,
    ) -> Result<Side, Stop> {
        // The table of nothing stays apart from a side that lets no head come back, so it has no entry in the set.
        let mut side = Side { tables: Set::default(), longer: HashMap::new(), shorter: HashMap::new() };
        let (marker, nothing) = ([(if is_left { START } else { END }, 0)], BTreeSet::new());
        let mut outer = 0;
        while outer <= side.tables.len() {
            for &content in if outer == 0 { &marker[..] } else { contents } {
                let mut table = Table::default();
                for (which, machine) in machines.into_iter().enumerate() {
                    let beyond = side.table(outer, which).unwrap_or(&nothing);
                    let around = if is_left { [beyond, &nothing] } else { [&nothing, beyond] };
                    for entry in
                        (0..machine.arcs.len() as u32).filter(|&state| machine.reads_left(state) == is_left)
                    {
                        let heads = in_cell(machine, [(entry, true)], content, around, meter)?;
                        table[which]
                            .extend(leaving(machine, &heads, !is_left).into_iter().map(|back| (entry, back)));
                    }
                }
                let inner = side.tables.insert_full(table).0 + 1;
                side.longer.insert((outer, content), inner);
                side.shorter.entry(inner).or_default().push((outer, content));
            }
            outer += 1;
        }
        Ok(side)
    }

    fn table(&self, number: usize, machine: usize) -> Option<&BTreeSet<(u32, u32)>> {
        Some(&self.tables[number.checked_sub(1)?][machine])
    }
}

impl Checker<'_, '_> {
    pub(crate) fn jumps(&mut self, [left, right]: [&Letters; 2]) -> Checked {
        let machines = [&left.with_plain_origins(self.meter)?, &right.with_plain_origins(self.meter)?];
        let contents = iproduct!(machines[0].input_letters(), machines[0].guesses()).collect_vec();
        let mut side = |is_left| Side::new(machines, &contents, is_left, self.meter);
        let sides = [side(true)?, side(false)?];
        // A cell, a head of the left machine, those of the right one, and the side that the walk is bound for.
        let mut points: Set<(View, Head, BTreeSet<Head>, Option<usize>)> = Set::default();
        for (after, &state) in iproduct!(1..=sides[1].tables.len(), &machines[0].initial) {
            self.meter.tick(8 + machines[1].initial.len())?;
            let others = machines[1].initial.iter().map(|&state| (state, false)).collect();
            points.insert((((START, 0), [0, after]), (state, false), others, None));
        }
        let (nothing, mut done) = (BTreeSet::new(), 0);
        while let Some((view @ (content, tables), head, others, way)) = points.get_index(done).cloned() {
            let around =
                |machine| [0, 1].map(|side| sides[side].table(tables[side], machine).unwrap_or(&nothing));
            let heads = in_cell(machines[0], [head], content, around(0), self.meter)?;
            let others = in_cell(machines[1], others, content, around(1), self.meter)?;
            let possible = heads.iter().flat_map(|&head| arcs(machines[0], head, content));
            for arc in possible.filter(|arc| arc.write != NONE) {
                self.meter.tick(8 + 2 * others.len())?;
                let answers = others.iter().flat_map(|&head| arcs(machines[1], head, content));
                let alike = answers.filter(|answer| answer.write == arc.write);
                let after: BTreeSet<Head> = alike.map(|answer| (answer.to, false)).collect();
                require(arc.write != END || !after.is_empty(), Rule::UnmatchedRun)?;
                points.extend((arc.write != END).then_some((view, (arc.to, false), after, None)));
            }
            for ahead in (0..2).filter(|&side| way.is_none_or(|way| way == side)) {
                let (behind, cells) = (1 - ahead, sides[ahead].shorter.get(&tables[ahead]));
                let followers: BTreeSet<Head> =
                    iproduct!(leaving(machines[1], &others, ahead == 0), [true]).collect();
                for (state, &(beyond, next)) in
                    iproduct!(leaving(machines[0], &heads, ahead == 0), cells.into_iter().flatten())
                {
                    self.meter.tick(8 + followers.len())?;
                    let mut around = [beyond; 2];
                    around[behind] =
                        *sides[behind].longer.get(&(tables[behind], content)).ok_or(Stop::Fault)?;
                    points.insert(((next, around), (state, true), followers.clone(), Some(ahead)));
                }
            }
            done += 1;
        }
        Ok(())
    }
}
