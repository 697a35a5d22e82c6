//! Checks containment within a traversal, for a left machine that passes each cell boundedly often.
//!
//! The checker follows all runs of the left machine, cell by cell, with the set of the right machine's runs that can
//! still match. Of such a run it keeps its crossing sequence and a *picture* of the output: the crossings of the present
//! boundary by both runs in their common order, and the letters that only one of the two has written on its left. Each
//! of those names its source, so the traversal there is the number of names.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::{Meter, Stop};

use crate::flaw::{Checked, require};
use crate::rules::Rule;
use crate::search::{Set, reach};
use crate::transducers::letters::Letters;
use crate::twoway::crossings::{Crossings, Visit};
use crate::verification::Checker;

/// So many of the words of a visit are tried, where they are infinitely many.
const WORDS_TRIED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    /// By the run of this machine.
    Crossing(usize),
    /// Whether the source is to the right of the boundary, and its name.
    Letter(u32, (bool, usize)),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    Before,
    Cell,
    Beyond,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    /// The boundary between the cell and this zone.
    Cross(Zone),
    Write(u32),
    End,
}

/// How far the old picture and the events of each run have been passed, the new picture, and the sources found in this cell.
type Point = (usize, [usize; 2], Vec<Mark>, BTreeSet<usize>);

/// Each with the zone that the run is in before it.
fn events(visits: &[Visit]) -> Vec<(Zone, Event)> {
    let zone = |is_left: bool| if is_left { Zone::Before } else { Zone::Beyond };
    let of_visit = |visit: &Visit| {
        let (entry, exit) = (zone(visit.comes_from_the_left), zone(visit.leaves_to_the_left));
        let inside = visit.word.iter().map(|&letter| Event::Write(letter)).chain([Event::Cross(exit)]);
        let inside = inside.map(|event| (Zone::Cell, event));
        [(entry, Event::Cross(entry))].into_iter().chain(inside).collect_vec()
    };
    visits.iter().flat_map(of_visit).chain([(Zone::Beyond, Event::End)]).collect()
}

fn sources(picture: &[Mark]) -> impl Iterator<Item = (bool, usize)> + Clone {
    picture.iter().filter_map(|mark| if let Mark::Letter(_, source) = mark { Some(*source) } else { None })
}

/// One cell, with a run of each machine.
struct Step<'a> {
    old: &'a [Mark],
    events: [Vec<(Zone, Event)>; 2],
    /// How many sources may be left of the boundary, and right of it.
    widths: [u64; 2],
    /// No source has more letters.
    most_letters: usize,
}

impl Step<'_> {
    fn pictures(&self, meter: &mut Meter) -> Result<Vec<Vec<Mark>>, Stop> {
        let points = reach([(0, [0; 2], Vec::new(), BTreeSet::new())], |point| self.next(point), meter)?;
        let is_whole = |(passed, done, new, found): &Point| {
            *passed == self.old.len()
                && (0..2).all(|run| self.events[run][done[run]].1 == Event::End)
                && !sources(new).any(|(is_right, name)| is_right && found.contains(&name))
        };
        let renamed = |(_, _, new, _): Point| {
            let names: Set<_> = sources(&new).collect();
            let mark = |mark| match mark {
                Mark::Letter(letter, source) => {
                    Mark::Letter(letter, (source.0, names.get_index_of(&source).unwrap_or(0)))
                }
                crossing => crossing,
            };
            new.into_iter().map(mark).collect()
        };
        Ok(points.into_iter().filter(is_whole).map(renamed).collect())
    }

    fn next(&self, point @ (passed, done, ..): &Point) -> Vec<Point> {
        let now = [0, 1].map(|run| self.events[run][done[run]]);
        let crossed = |run: usize| {
            let (mut passed, mut done, mut new, found) = point.clone();
            done[run] += 1;
            if now[run].1 == Event::Cross(Zone::Before) {
                passed += 1;
            } else {
                // If the left run just follows the right one across, it may as well go first.
                let follows = run == 0 && new.last() == Some(&Mark::Crossing(1));
                let goes_first = follows && (now[0].0 == Zone::Beyond) != (now[1].0 == Zone::Beyond);
                new.insert(new.len() - usize::from(goes_first), Mark::Crossing(run));
            }
            (passed, done, new, found)
        };
        let must_cross = |&run: &usize| match now[run] {
            (_, Event::Cross(Zone::Before)) => self.old.get(*passed) == Some(&Mark::Crossing(run)),
            event => event == (Zone::Cell, Event::Cross(Zone::Beyond)),
        };
        if let Some(run) = (0..2).find(must_cross) {
            return vec![crossed(run)];
        }
        let entering = (0..2).filter(|&run| now[run] == (Zone::Beyond, Event::Cross(Zone::Beyond)));
        entering.map(crossed).chain(self.after_a_letter(point, now)).collect()
    }

    fn after_a_letter(&self, (passed, done, new, found): &Point, now: [(Zone, Event); 2]) -> Vec<Point> {
        let old = match self.old.get(*passed) {
            Some(&Mark::Letter(letter, source)) => Some((letter, source)),
            _ => None,
        };
        let [ours, other] = now.map(|(zone, event)| match (zone, event) {
            (Zone::Cell, Event::Write(letter)) => Some(letter),
            (Zone::Before, _) => old.map(|old| old.0),
            _ => None,
        });
        let zones = now.map(|event| event.0);
        let passed = passed + usize::from(zones.contains(&Zone::Before));
        let done = [0, 1].map(|run| done[run] + usize::from(zones[run] == Zone::Cell));
        let unused = self.old.len() + new.len();
        let (letter, choices) = match (zones, ours, other, old) {
            ([Zone::Before, Zone::Beyond] | [Zone::Beyond, Zone::Before], .., Some((letter, source))) => {
                (letter, vec![source])
            }
            ([Zone::Beyond, Zone::Cell], _, Some(letter), _) => (letter, vec![(false, self.old.len())]),
            ([Zone::Cell, Zone::Beyond], Some(letter), ..) => {
                let open = sources(self.old).chain(sources(new)).filter(|source| source.0);
                (letter, open.chain([(true, unused)]).unique().collect())
            }
            (_, Some(ours), Some(other), _) if ours == other && zones != [Zone::Before; 2] => {
                let name = old.filter(|_| zones[0] == Zone::Before).map(|(_, source)| source.1);
                return vec![(passed, done, new.clone(), found.iter().copied().chain(name).collect())];
            }
            _ => return Vec::new(),
        };
        let with_source = |source: (bool, usize)| {
            let new = [&new[..], &[Mark::Letter(letter, source)]].concat();
            let alike = sources(&new).filter(|other| other.0 == source.0).counts();
            let is_near = alike.len() as u64 <= self.widths[usize::from(source.0)]
                && alike[&source] <= self.most_letters;
            is_near.then(|| (passed, done, new, found.clone()))
        };
        choices.into_iter().filter_map(with_source).collect()
    }
}

impl Checker<'_, '_> {
    /// `widths` bound the sources that move a letter across a cut to the right, and to the left.
    pub(crate) fn interleaving(&mut self, [left, right]: [&Letters; 2], widths: [u64; 2]) -> Checked {
        let (left, right) = (left.with_plain_origins(self.meter)?, right.with_plain_origins(self.meter)?);
        require(left.is_real_time(self.meter)?, Rule::EndlessWriting)?;
        let words = if right.is_real_time(self.meter)? { usize::MAX } else { WORDS_TRIED };
        let left = Crossings::with_words(&left, true, usize::MAX, self.meter)?;
        require(!left.has_loops, Rule::RepeatedConfiguration)?;
        let right = Crossings::with_words(&right, false, words, self.meter)?;
        let letters = |visits: &[Visit]| visits.iter().map(|visit| visit.word.len()).sum();
        let most_letters = right.rows.iter().flatten().map(|arc| letters(&arc.1)).max().unwrap_or(0);
        let mut followers: Set<(usize, Vec<Mark>)> =
            [(0, vec![Mark::Crossing(0), Mark::Crossing(1)])].into_iter().collect();
        let mut successors: HashMap<_, Vec<usize>> = HashMap::new();
        // A set that has a subset among those seen can do no worse.
        let mut seen: Vec<Vec<BTreeSet<usize>>> = vec![Vec::new(); left.rows.len()];
        let mut open = VecDeque::from([(0, BTreeSet::from([0]))]);
        while let Some((state, set)) = open.pop_front() {
            let has_matched = |&follower: &usize| {
                followers[follower].0 == 1 && sources(&followers[follower].1).next().is_none()
            };
            require(state != 1 || set.iter().any(has_matched), Rule::UnmatchedRun)?;
            self.meter.tick(seen[state].len() * (1 + set.len() / 4))?;
            if seen[state].iter().any(|known| known.is_subset(&set)) {
                continue;
            }
            for arc in &left.rows[state] {
                let mut after = BTreeSet::new();
                for &follower in &set {
                    if !successors.contains_key(&(follower, arc)) {
                        let ((sequence, old), mut found) = (followers[follower].clone(), Vec::new());
                        for theirs in right.rows[sequence].iter().filter(|theirs| theirs.0 == arc.0) {
                            let events = [events(&arc.1), events(&theirs.1)];
                            let step = Step { old: &old, events, widths, most_letters };
                            for picture in step.pictures(self.meter)? {
                                found.push(followers.insert_full((theirs.2, picture)).0);
                            }
                        }
                        successors.insert((follower, arc), found);
                    }
                    self.meter.tick(8 + successors[&(follower, arc)].len())?;
                    after.extend(&successors[&(follower, arc)]);
                }
                open.push_back((arc.2, after));
            }
            seen[state].push(set);
        }
        Ok(())
    }
}
