//! Two-way machines as automata of their runs, and the marked product of two of those.
//!
//! A state is the sequence of states in which a run crosses a boundary. Without a repeat there are finitely
//! many. A run that needs more has a loop, which either changes nothing, or shows when taken just once: it
//! makes a second output. So two crossings in one state are allowed where there can be loops at all.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};
use resync_machines::{Meter, Stop};

use crate::counters::precision::Weighted;
use crate::search::{Set, numbered_arcs, reach};
use crate::transducers::letters::{END, Letters, NONE, START};

/// The state that enters the cell of ⊢ from the left.
const BEGIN: u32 = u32::MAX;

/// A letter or a marker, and its annotation.
type Content = (u32, u32);

/// One stay in a cell. Where only lengths and clashes matter, two of the words that it may write stand for all.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Visit {
    pub comes_from_the_left: bool,
    pub word: Vec<u32>,
    exit: u32,
    pub leaves_to_the_left: bool,
}

pub struct Crossings {
    /// For each state its arcs: a letter or a marker, the visits to it, and the next state. Every arc is useful.
    /// State 0 is before ⊢, and state 1 after ⊣.
    pub(crate) rows: Vec<Vec<(u32, Vec<Visit>, usize)>>,
    /// One of its runs repeats a configuration.
    pub(crate) has_loops: bool,
}

type Visits = HashMap<u32, Vec<(Content, Vec<Visit>)>>;

fn visits(
    machine: &Letters,
    from: u32,
    (letter, guess): Content,
    most_words: usize,
    meter: &mut Meter,
) -> Result<Vec<Visit>, Stop> {
    let mut open = if from == BEGIN {
        machine.initial.iter().map(|&state| (NONE, state, false, Vec::new())).collect_vec()
    } else {
        let fits = |needed: u32| letter > END && needed == guess;
        let arcs = machine.reading(from, letter).iter().filter(|arc| arc.guess.is_none_or(fits));
        arcs.map(|arc| (arc.write, arc.to, false, Vec::new())).collect()
    };
    let (mut seen, mut found) = (HashMap::<_, Set<Vec<u32>>>::new(), Vec::new());
    // `is_final` tells that a left-reading state has accepted, on its way back from ⊣.
    while let Some((write, state, is_final, mut word)) = open.pop() {
        meter.tick(8 + word.len())?;
        word.extend(Some(write).filter(|&write| write != NONE));
        let words = seen.entry((state, is_final)).or_default();
        if words.len() == most_words || !words.insert(word.clone()) {
            continue;
        }
        let silent =
            machine.reading(state, NONE).iter().filter(|_| letter == END || !machine.reads_left(state));
        let onward = silent.chain(machine.reading(state, END).iter().filter(|_| is_final));
        open.extend(
            onward.map(|arc| (arc.write, arc.to, is_final || machine.reads_left(state), word.clone())),
        );
        if state == machine.sink
            || !is_final && machine.arcs[state as usize].iter().any(|arc| arc.read != NONE)
        {
            found.push(Visit {
                comes_from_the_left: !machine.reads_left(from),
                word,
                exit: state,
                leaves_to_the_left: machine.reads_left(state),
            });
        }
    }
    Ok(found)
}

fn paid(all: &Visits, state: u32, content: Content) -> &[Visit] {
    all.get(&state)
        .and_then(|entries| entries.iter().find(|entry| entry.0 == content))
        .map_or(&[], |entry| &entry.1)
}

/// For each state that goes right, at least all in which the head may first come back, and the sink if it may not.
fn returns(all: &Visits, sink: u32, meter: &mut Meter) -> Result<HashMap<u32, BTreeSet<u32>>, Stop> {
    let mut returns = HashMap::from([(sink, BTreeSet::from([sink]))]);
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (&state, (content, _)) in all.iter().flat_map(|(state, entries)| iproduct!([state], entries)) {
            let exits = |&visitor: &u32| paid(all, visitor, *content);
            let back = |visitor: &u32| {
                let onward = exits(visitor).iter().filter(|visit| !visit.leaves_to_the_left);
                onward.filter_map(|visit| returns.get(&visit.exit)).flatten().copied().collect()
            };
            let visitors = reach([state], back, meter)?;
            let leaving = visitors.iter().flat_map(exits).filter(|visit| visit.leaves_to_the_left);
            for found in leaving.map(|visit| visit.exit).chain(visitors.get(&sink).copied()) {
                has_grown |= returns.entry(state).or_default().insert(found);
            }
        }
    }
    Ok(returns)
}

impl Crossings {
    /// Unless `with_loops`, it has just the runs that repeat no configuration.
    pub fn new(machine: &Letters, with_loops: bool, meter: &mut Meter) -> Result<Crossings, Stop> {
        Crossings::with_words(machine, with_loops, 2, meter)
    }

    /// With up to `most_words` of the words of each visit.
    pub(crate) fn with_words(
        machine: &Letters,
        with_loops: bool,
        most_words: usize,
        meter: &mut Meter,
    ) -> Result<Crossings, Stop> {
        let guesses = machine.guesses();
        let mut all = Visits::new();
        let reads = machine.edges().map(|(from, arc)| (from, arc.read)).chain([(BEGIN, START)]);
        for (state, letter) in reads.dedup().filter(|read| read.1 != NONE) {
            for &guess in guesses.iter().filter(|&&guess| guess == 0 || letter > END) {
                let found = visits(machine, state, (letter, guess), most_words, meter)?;
                all.entry(state).or_default().push(((letter, guess), found));
            }
        }
        let component = machine.components(&|_| true);
        let turns = machine.left_reading.iter().map(|&state| component[state as usize]).counts();
        let sizes = component.iter().counts();
        let has_choice = all
            .iter()
            .any(|(&state, entries)| state != BEGIN && entries.iter().any(|entry| entry.1.len() > 1));
        let can_circle = turns.iter().any(|(component, left)| sizes[component] > *left);
        let most = 1 + usize::from(with_loops && has_choice && can_circle);
        let returns = returns(&all, machine.sink, meter)?;

        let mut sequences: Set<Vec<u32>> = [vec![BEGIN], vec![machine.sink]].into_iter().collect();
        let mut rows = Vec::new();
        while let Some(before) = sequences.get_index(rows.len()).cloned() {
            let mut row = Vec::new();
            let contents = all.get(&before[0]).into_iter().flatten().map(|entry| entry.0);
            let contents = contents.filter(|content| content.0 != START || rows.is_empty());
            // The content, who visits next, the crossings used up on the left, those made on the right, and the visits.
            let mut open =
                contents.map(|content| (content, before[0], 1, Vec::new(), Vec::new())).collect_vec();
            while let Some((content, visitor, used, after, visits)) = open.pop() {
                for visit in paid(&all, visitor, content) {
                    meter.tick(16 * (1 + visits.len()))?;
                    let visits = [visits.as_slice(), std::slice::from_ref(visit)].concat();
                    let has_room =
                        |state: &&u32| after.iter().filter(|crossed| crossed == state).count() < most;
                    if visit.leaves_to_the_left {
                        let next = before.get(used + 1).filter(|_| before[used] == visit.exit);
                        open.extend(next.map(|&next| (content, next, used + 2, after.clone(), visits)));
                        continue;
                    }
                    let backs = returns.get(&visit.exit).filter(|_| has_room(&&visit.exit));
                    for &back in backs.into_iter().flatten().filter(has_room) {
                        if back != machine.sink {
                            let after = [after.as_slice(), &[visit.exit, back]].concat();
                            open.push((content, back, used, after, visits.clone()));
                        } else if used == before.len() {
                            let after = [after.as_slice(), &[visit.exit]].concat();
                            row.push((content.0, visits.clone(), sequences.insert_full(after).0));
                        }
                    }
                }
            }
            rows.push(row.into_iter().unique().collect_vec());
        }
        let arcs = rows.iter().enumerate().flat_map(|(from, row)| row.iter().map(move |arc| (from, arc.2)));
        let useful = leading_to_the_end(arcs, meter)?;
        rows.iter_mut().for_each(|row| row.retain(|arc| useful.contains(&arc.2)));
        let has_loops = useful.iter().any(|&state| !sequences[state].iter().all_unique());
        Ok(Crossings { rows, has_loops })
    }

    /// The pairs of arcs with one letter.
    fn beside<'a>(
        &'a self,
        other: &'a Crossings,
        [ours, theirs]: [usize; 2],
    ) -> impl Iterator<Item = [&'a (u32, Vec<Visit>, usize); 2]> {
        iproduct!(&self.rows[ours], &other.rows[theirs])
            .filter(|(one, other)| one.0 == other.0)
            .map(<[_; 2]>::from)
    }

    pub fn has_domain_within(&self, other: &Crossings, meter: &mut Meter) -> Result<bool, Stop> {
        let next = |(ours, set): &(usize, BTreeSet<usize>)| {
            let arcs = || set.iter().flat_map(|&theirs| &other.rows[theirs]);
            let after = |letter| arcs().filter(|arc| arc.0 == letter).map(|arc| arc.2).collect();
            self.rows[*ours].iter().map(|arc| (arc.2, after(arc.0))).collect()
        };
        Ok(reach([(0, BTreeSet::from([0]))], next, meter)?
            .iter()
            .all(|(ours, set)| *ours != 1 || set.contains(&1)))
    }

    /// Do all runs on one input visit each cell alike?
    pub fn is_unambiguous(&self, meter: &mut Meter) -> Result<bool, Stop> {
        let next = |&(states, differ): &([usize; 2], bool)| {
            self.beside(self, states)
                .map(|[one, other]| ([one.2, other.2], differ || one.1 != other.1))
                .collect()
        };
        Ok(!reach([([0, 0], false)], next, meter)?.contains(&([1, 1], true)))
    }

    /// Its paths are pairs of runs on one input that each mark a letter of their output, and weigh the
    /// difference of the letters' places. With `clashing` the letters differ, and the ⊣ that ends each output
    /// counts as one; otherwise they are any letters.
    pub fn marked_product(
        &self,
        other: &Crossings,
        clashing: bool,
        meter: &mut Meter,
    ) -> Result<Vec<Weighted>, Stop> {
        // The two states, the crossings that come before each mark, and a marked letter that awaits the other.
        type Node = ([usize; 2], [usize; 2], Option<u32>);
        let arcs = |&(states, crossed, awaiting): &Node| {
            let mut arcs = Vec::new();
            for [one, other] in self.beside(other, states) {
                for (x, y) in iproduct!(moments(&one.1, crossed[0]), moments(&other.1, crossed[1])) {
                    let letters = [awaiting, x.2, y.2].into_iter().flatten().collect_vec();
                    let is_allowed =
                        if clashing { letters.iter().all_unique() } else { !letters.contains(&END) };
                    let awaiting = letters.first().copied().filter(|_| clashing && letters.len() == 1);
                    arcs.extend(is_allowed.then_some((x.1 - y.1, ([one.2, other.2], [x.0, y.0], awaiting))));
                }
            }
            arcs.into_iter().unique().map(|(weight, to)| (vec![weight], to)).collect()
        };
        let all = numbered_arcs([([0, 0], [1, 1], None), ([1, 1], [0, 0], None)], arcs, meter)?;
        let useful = leading_to_the_end(all.iter().map(|arc| (arc.0, arc.2)), meter)?;
        Ok(all.into_iter().filter(|arc| useful.contains(&arc.2)).collect())
    }
}

fn leading_to_the_end(
    arcs: impl Iterator<Item = (usize, usize)>,
    meter: &mut Meter,
) -> Result<Set<usize>, Stop> {
    let mut before = arcs.map(|(from, to)| (to, from)).into_group_map();
    reach([1], |node| before.remove(node).unwrap_or_default(), meter)
}

/// Where a mark may lie in time if `crossed` crossings on the cell's left come before it: the crossings on its
/// right before it, the letters that the cell writes before it, and the marked letter if the cell writes that.
fn moments(visits: &[Visit], crossed: usize) -> Vec<(usize, i128, Option<u32>)> {
    let (mut sides, mut written) = ([0, 0], 0);
    let mut moments = vec![(sides, written, None)];
    for visit in visits {
        sides[usize::from(!visit.comes_from_the_left)] += 1;
        moments.extend((written..).zip(&visit.word).map(|(place, &letter)| (sides, place, Some(letter))));
        written += visit.word.len() as i128;
        sides[usize::from(!visit.leaves_to_the_left)] += 1;
        moments.push((sides, written, None));
    }
    moments.retain(|moment| moment.0[0] == crossed);
    moments.into_iter().map(|(sides, written, letter)| (sides[1], written, letter)).collect()
}
