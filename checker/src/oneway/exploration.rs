//! Checks one-way containment up to a 1-bounded regular resynchronizer, by following every left run.
//!
//! Two output letters in a row are tied together by a *link*: `move` for each, `next`, and a silent path of
//! the right machine between their sources. As a target has one source, links agree on it. A link is an NFA
//! over the input with the two targets marked. The follower keeps its states after the prefix with no mark,
//! those of the link that is open, and those of each closed link, which must still accept the rest.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use crate::flaw::{Checked, require};
use crate::oneway::patterns::{FREE, Patterns, Typed};
use crate::rules::Rule;
use crate::search::reach;
use crate::transducers::letters::{END, Letters, NONE, START};
use crate::verification::Checker;

/// A step of a link has the cube of this.
const MOST_CHOICES: usize = 16;

/// The right machine's state after an output letter, and that letter; `None` at the start and the end.
type Anchor = (u32, Option<Typed>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Path {
    Waiting,
    In(u32),
    Done,
}

/// A state of a link.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Link {
    ends: [Anchor; 2],
    path: Path,
    /// The states of the two `move` and of `next`.
    states: [u32; 3],
}

type Links = BTreeSet<Link>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Follower {
    cell: Typed,
    ipar: u32,
    opar: u32,
    unmarked: Links,
    /// Where the last letter stands, if it is in this cell; else the open link before this cell.
    last: Result<Anchor, Links>,
    closed: BTreeSet<Links>,
}

struct Explorer<'a> {
    /// No arc both reads and writes.
    right: Letters,
    patterns: &'a Patterns,
}

impl Checker<'_, '_> {
    pub(crate) fn explore(&mut self, [left, right]: [&Letters; 2], patterns: &Patterns) -> Checked {
        if patterns.most_choices(self.meter)? > MOST_CHOICES {
            self.trust("the containment up to a resynchronizer whose automata have too many choices");
            return Ok(());
        }
        let (left, explorer) =
            (left.synchronized(self.meter)?, Explorer { right: right.synchronized(self.meter)?, patterns });
        let letters = left.edges().map(|(_, arc)| arc.read).filter(|&read| read > END).unique().collect_vec();
        let writing = explorer.right.edges().filter(|(_, arc)| arc.write > END);
        let anchors: BTreeSet<Anchor> = writing
            .flat_map(|(_, arc)| (0..patterns.params[1]).map(move |param| (arc.to, Some((arc.write, param)))))
            .collect();
        for kind in anchors.iter().filter_map(|anchor| anchor.1).unique() {
            self.one_bounded(patterns, kind, &letters)?;
        }
        let starts = explorer.right.initial.iter().map(|&state| (state, None)).collect_vec();
        let mut unmarked = Links::new();
        let sink = [(explorer.right.sink, None)];
        for (&from, &to) in iproduct!(anchors.iter().chain(&starts), anchors.iter().chain(&sink)) {
            let ends = [from, to];
            let [back, forth] = ends.map(|end| end.1.map_or(vec![FREE], |kind| patterns.moves(kind)));
            let next =
                ends[0].1.zip(ends[1].1).map_or(vec![FREE], |(first, second)| patterns.next(first, second));
            self.meter.tick(8 + back.len() * forth.len() * next.len())?;
            let link = |states: (_, _, _)| Link { ends, path: Path::Waiting, states: states.into() };
            unmarked.extend(iproduct!(back, forth, next).map(link));
        }
        let mut first = BTreeSet::new();
        for (cell, &ipar, &opar, &start) in
            iproduct!(iproduct!([START], 0..patterns.params[0]), &patterns.ipar, &patterns.opar, &starts)
        {
            let follower = |ipar| Follower {
                cell,
                ipar,
                opar,
                unmarked: unmarked.clone(),
                last: Ok(start),
                closed: BTreeSet::new(),
            };
            first.extend(patterns.step(ipar, cell, [false; 2]).into_iter().map(follower));
        }
        // A set that has a subset among those seen can do no worse.
        let mut seen: Vec<Vec<BTreeSet<Follower>>> = vec![Vec::new(); left.arcs.len()];
        let mut open: std::collections::VecDeque<_> =
            left.initial.iter().map(|&state| (state, first.clone())).collect();
        while let Some((state, set)) = open.pop_front() {
            let accepts = |follower| explorer.accepts(follower);
            require(state != left.sink || set.iter().any(accepts), Rule::UnmatchedRun)?;
            self.meter.tick(seen[state as usize].len() * (1 + set.len()))?;
            if seen[state as usize].iter().any(|known| known.is_subset(&set)) {
                continue;
            }
            for arc in &left.arcs[state as usize] {
                let mut after = BTreeSet::new();
                for follower in &set {
                    let size =
                        follower.unmarked.len() + follower.closed.iter().map(Links::len).sum::<usize>();
                    self.meter
                        .tick(64 * (1 + size) * patterns.params[usize::from(arc.read == NONE)] as usize)?;
                    after.extend(match (arc.read, arc.write) {
                        (NONE, NONE) => vec![follower.clone()],
                        (NONE, letter) => explorer.write(follower, letter),
                        (letter, _) => explorer.read(follower, letter),
                    });
                }
                open.push_back((arc.to, after));
            }
            seen[state as usize].push(set);
        }
        Ok(())
    }

    fn one_bounded(&mut self, patterns: &Patterns, kind: Typed, letters: &[u32]) -> Checked {
        // The last symbol, the states of `ipar` and of `move` twice, the marks seen, and whether the sources differ.
        type Point = (u32, u32, [u32; 2], [bool; 3], bool);
        let next = |&(last, ipar, states, seen, differ): &Point| {
            let symbols = if last == NONE {
                vec![START]
            } else {
                letters.iter().copied().chain([END]).filter(|_| last != END).collect()
            };
            let choices = seen.map(|seen| if seen { vec![false] } else { vec![false, true] });
            let mut points = Vec::new();
            for (symbol, param, &one, &other, &target) in
                iproduct!(symbols, 0..patterns.params[0], &choices[0], &choices[1], &choices[2])
            {
                let step = |state, marks| patterns.step(state, (symbol, param), marks);
                let seen = [seen[0] || one, seen[1] || other, seen[2] || target];
                let after = iproduct!(
                    step(ipar, [false; 2]),
                    step(states[0], [one, target]),
                    step(states[1], [other, target])
                );
                points.extend(after.map(|(ipar, first, second)| {
                    (symbol, ipar, [first, second], seen, differ || one != other)
                }));
            }
            points
        };
        let starts = iproduct!(&patterns.ipar, patterns.moves(kind), patterns.moves(kind))
            .map(|(&ipar, one, other)| (NONE, ipar, [one, other], [false; 3], false));
        let has_two = |&(last, ipar, [one, other], seen, differ): &Point| {
            (last, seen, differ) == (END, [true; 3], true)
                && [ipar, one, other].iter().all(|&state| patterns.is_final(state))
        };
        require(!reach(starts, next, self.meter)?.iter().any(has_two), Rule::NotOneBounded)
    }
}

impl Explorer<'_> {
    /// `states`, and all that arcs with no letter reach.
    fn silently(&self, mut states: Vec<u32>) -> BTreeSet<u32> {
        let mut reached = BTreeSet::new();
        while let Some(state) = states.pop() {
            if reached.insert(state) {
                let silent = self.right.reading(state, NONE).iter().filter(|arc| arc.write == NONE);
                states.extend(silent.map(|arc| arc.to));
            }
        }
        reached
    }

    /// The `links` after one more cell, which holds these of the two targets.
    fn step<'l>(&self, links: impl IntoIterator<Item = &'l Link>, cell: Typed, targets: [bool; 2]) -> Links {
        let mut after = Links::new();
        for Link { ends, path, states } in links {
            let entered = match *path {
                Path::Waiting => vec![ends[0].0],
                Path::In(state) => self.right.reading(state, cell.0).iter().map(|arc| arc.to).collect(),
                Path::Done => Vec::new(),
            };
            let (is_first, here) = (*path == Path::Waiting, self.silently(entered));
            let letter = ends[1].1.map_or(END, |kind| kind.0);
            let writes = |&state: &u32| {
                self.right.reading(state, NONE).iter().any(|arc| (arc.write, arc.to) == (letter, ends[1].0))
            };
            let mut ways = here.iter().map(|&state| (Path::In(state), [is_first, false])).collect_vec();
            ways.extend(here.iter().any(writes).then_some((Path::Done, [is_first, true])));
            ways.extend(matches!(path, Path::Waiting | Path::Done).then_some((*path, [false; 2])));
            // The start and the end of a run are not moved.
            for (path, sources) in ways.into_iter().filter(|(_, sources)| {
                (0..2).all(|end| ends[end].1.is_some() || sources[end] == targets[end])
            }) {
                let step = |which: usize, marks| self.patterns.step(states[which], cell, marks);
                let [back, forth] = [0, 1].map(|end| step(end, [sources[end], targets[end]]));
                let all = iproduct!(back, forth, step(2, targets));
                after.extend(all.map(|states| Link { ends: *ends, path, states: states.into() }));
            }
        }
        after
    }

    /// The link from the last letter, past the present cell, which holds the next target or not.
    fn opened(&self, follower: &Follower, lands: bool) -> Links {
        match &follower.last {
            Ok(anchor) => {
                let links = follower.unmarked.iter().filter(|link| link.ends[0] == *anchor);
                self.step(links, follower.cell, [true, lands])
            }
            Err(links) => self.step(links, follower.cell, [false, lands]),
        }
    }

    fn read(&self, follower: &Follower, letter: u32) -> Vec<Follower> {
        let (unmarked, open) =
            (self.step(&follower.unmarked, follower.cell, [false; 2]), self.opened(follower, false));
        let mut followers = Vec::new();
        for cell in iproduct!([letter], 0..self.patterns.params[0]).filter(|_| !open.is_empty()) {
            let closed: BTreeSet<Links> =
                follower.closed.iter().map(|links| self.step(links, cell, [false; 2])).collect();
            let states = self.patterns.step(follower.ipar, cell, [false; 2]);
            let states = states.into_iter().filter(|_| !closed.contains(&Links::new()));
            followers.extend(states.map(|ipar| Follower {
                cell,
                ipar,
                opar: follower.opar,
                unmarked: unmarked.clone(),
                last: Err(open.clone()),
                closed: closed.clone(),
            }));
        }
        followers
    }

    fn write(&self, follower: &Follower, letter: u32) -> Vec<Follower> {
        let mut landing = self.opened(follower, true);
        landing.retain(|link| link.ends[1].1.map_or(END, |kind| kind.0) == letter);
        let mut followers = Vec::new();
        for (anchor, links) in landing.into_iter().into_group_map_by(|link| link.ends[1]) {
            let mut closed = follower.closed.clone();
            closed.insert(links.into_iter().collect());
            let states = anchor
                .1
                .map_or(vec![follower.opar], |kind| self.patterns.step(follower.opar, kind, [false; 2]));
            followers.extend(states.into_iter().map(|opar| Follower {
                opar,
                last: Ok(anchor),
                closed: closed.clone(),
                ..follower.clone()
            }));
        }
        followers
    }

    fn accepts(&self, follower: &Follower) -> bool {
        let is_final = |state: &u32| self.patterns.is_final(*state);
        let is_met = |links: &Links| {
            links.iter().any(|link| link.path == Path::Done && link.states.iter().all(is_final))
        };
        is_final(&follower.ipar) && is_final(&follower.opar) && follower.closed.iter().all(is_met)
    }
}
