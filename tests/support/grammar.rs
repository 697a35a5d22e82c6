//! Machines as toolkits have them, with flag diacritics, wildcards and weights, and their look-up.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use resync::{Dialect, Machine, ReadOptions};

const NOTHING: &str = "@0@";
const IDENTITY: &str = "@_IDENTITY_SYMBOL_@";
const UNKNOWN: &str = "@_UNKNOWN_SYMBOL_@";
const FLAGS: [&str; 12] = [
    "@P.F.1@", "@P.F.2@", "@N.F.1@", "@R.F.1@", "@R.F@", "@D.F.2@", "@D.F@", "@C.F@", "@U.F.2@", "@U.G.1@",
    "@U.G.2@", "@R.G@",
];
/// No machine knows `x` or `y`.
pub const LETTERS: &str = "abxy";
const STATES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub read: &'static str,
    pub write: &'static str,
    pub weight: u32,
}

impl Arc {
    pub fn muted(self) -> Arc {
        Arc { read: if self.read == IDENTITY { UNKNOWN } else { self.read }, write: NOTHING, ..self }
    }
}

/// State 0 is initial.
#[derive(Clone)]
pub struct Grammar {
    pub arcs: Vec<Arc>,
    pub finals: BTreeMap<usize, u32>,
}

/// For each feature, its value, and whether it is that or anything but that.
type Settings = BTreeMap<&'static str, (&'static str, bool)>;

/// As foma has it.
fn obeyed(flag: &'static str, mut settings: Settings) -> Option<Settings> {
    let fields = flag.trim_matches('@').split('.').collect_vec();
    let (now, value) = (settings.get(fields[1]).copied(), fields.get(2).copied());
    let fits = now.is_none_or(|(held, is_positive)| (Some(held) == value) == is_positive);
    let passes = match fields[0] {
        "R" => now.is_some_and(|now| value.is_none_or(|value| now == (value, true))),
        "D" => now.is_none() || value.is_some() && !fits,
        "U" => fits,
        _ => true,
    };
    if !["R", "D"].contains(&fields[0]) {
        settings.remove(fields[1]);
        settings.extend(value.map(|value| (fields[1], (value, fields[0] != "N"))));
    }
    passes.then_some(settings)
}

/// A word of the product's, with its fresh symbols renamed to letters that no machine knows.
pub fn word(names: &[String]) -> String {
    let letter = |name: &String| match name.strip_prefix("<other") {
        Some(number) => char::from(b'w' - number.trim_end_matches('>').parse::<u8>().unwrap()),
        None => name.chars().exactly_one().unwrap(),
    };
    names.iter().map(letter).collect()
}

impl Grammar {
    pub fn text(&self) -> String {
        let arcs = self.arcs.iter().map(|Arc { from, to, read, write, weight }| {
            format!("{from}\t{to}\t{read}\t{write}\t{weight}\n")
        });
        let finals = self.finals.iter().map(|(state, weight)| format!("{state}\t{weight}\n"));
        format!("0\t98\ta\tb\n{}", arcs.chain(finals).join(""))
    }

    pub fn machine(&self) -> Machine {
        read(&self.text())
    }

    /// With a branch on the input `ababababab` whose features cannot be multiplied out, and which accepts nothing.
    pub fn with_many_features(&self) -> Machine {
        let arc = |from: usize, label: &str| format!("{from}\t{}\t{label}\t{label}\n", from + 1);
        let letters = (100..110).map(|state| arc(state, ["a", "b"][state % 2]));
        let sets = (0..40).flat_map(|n| [1, 2].map(|value| arc(110 + n, &format!("@P.H{n}.{value}@"))));
        let tests = (0..40).map(|n| arc(150 + n, &format!("@R.H{n}.1@")));
        read(&format!("{}0\t100\t@0@\t@0@\n{}", self.text(), letters.chain(sets).chain(tests).join("")))
    }

    /// The least weight of each output of `input` that has at most `longest` of these `letters`.
    pub fn outputs(&self, input: &str, letters: &str, longest: usize) -> BTreeMap<String, u32> {
        self.look_up(input, letters, |output| output.len() <= longest)
    }

    /// The least weight of the pair.
    pub fn weight(&self, input: &str, output: &str) -> Option<u32> {
        let letters: String = output.chars().unique().collect();
        self.look_up(input, &letters, |start| output.starts_with(start)).get(output).copied()
    }

    fn look_up(&self, input: &str, letters: &str, is_wanted: impl Fn(&str) -> bool) -> BTreeMap<String, u32> {
        let matches = |label: &str, letter: char| {
            if [IDENTITY, UNKNOWN].contains(&label) {
                !"ab".contains(letter)
            } else {
                label == letter.to_string()
            }
        };
        let (mut open, mut seen) =
            (BTreeSet::from([(0, (0, 0, String::new(), Settings::new()))]), BTreeSet::new());
        let mut found = BTreeMap::<String, u32>::new();
        while let Some((so_far, point)) = open.pop_first() {
            if !is_wanted(&point.2) || !seen.insert(point.clone()) {
                continue;
            }
            let (state, place, output, settings) = point;
            if let Some(last) = self.finals.get(&state).filter(|_| place == input.len()) {
                let best = found.entry(output.clone()).or_insert(u32::MAX);
                *best = (so_far + last).min(*best);
            }
            for arc in self.arcs.iter().filter(|arc| arc.from == state) {
                let (mut settings, mut next) = (Some(settings.clone()), None);
                if FLAGS.contains(&arc.read) {
                    settings = settings.and_then(|settings| obeyed(arc.read, settings));
                } else if arc.read != NOTHING {
                    next = input[place..].chars().next().filter(|&letter| matches(arc.read, letter));
                    settings = settings.filter(|_| next.is_some());
                }
                let Some(settings) = settings else { continue };
                let written = letters.chars().filter(|&letter| match (arc.read, arc.write) {
                    (IDENTITY, _) => Some(letter) == next,
                    (UNKNOWN, UNKNOWN) => Some(letter) != next && matches(UNKNOWN, letter),
                    (_, write) => matches(write, letter),
                });
                let is_mute = arc.write == NOTHING || FLAGS.contains(&arc.write);
                for more in written.map(String::from).chain(is_mute.then(String::new)) {
                    let point = (
                        arc.to,
                        place + usize::from(next.is_some()),
                        format!("{output}{more}"),
                        settings.clone(),
                    );
                    open.insert((so_far + arc.weight, point));
                }
            }
        }
        found
    }

    /// A short pair of this machine that `other` lacks.
    pub fn short_counterexample(&self, other: &Grammar) -> Option<(String, String)> {
        super::oracle::words(LETTERS, 2).into_iter().find_map(|input| {
            let theirs = other.outputs(&input, LETTERS, 3);
            let output =
                self.outputs(&input, LETTERS, 3).into_keys().find(|output| !theirs.contains_key(output))?;
            Some((input, output))
        })
    }

    pub fn random() -> impl Strategy<Value = Grammar> {
        let finals = proptest::collection::btree_map(0..STATES, 0..3u32, 1..=2);
        (vec(arc(), 2..=6), finals).prop_map(|(mut arcs, finals)| {
            // Every state is reached.
            (0..STATES - 1).for_each(|from| (arcs[from].from, arcs[from].to) = (from, from + 1));
            Grammar { arcs, finals }
        })
    }

    /// Two edits of one machine.
    pub fn pair() -> impl Strategy<Value = (Grammar, Grammar)> {
        let edits = || vec((select(&Edit::ALL[..]), any::<Index>(), arc()), 0..=2);
        (Grammar::random(), edits(), edits()).prop_map(|(base, left, right)| {
            let edited = |edits: Vec<_>| edits.into_iter().fold(base.clone(), Grammar::edited);
            (edited(left), edited(right))
        })
    }

    fn edited(mut self, (edit, which, other): (Edit, Index, Arc)) -> Grammar {
        let (index, new) = (which.index(self.arcs.len()), STATES + self.arcs.len());
        let old = self.arcs[index];
        let onwards = |read, write| Arc { from: new, read, write, weight: 0, ..old };
        match edit {
            Edit::Grow => self.arcs.push(other),
            Edit::Replace => self.arcs[index] = other,
            Edit::Reweigh => self.arcs[index].weight += 1,
            Edit::Shift
                if old.read != IDENTITY
                    && (old.read, old.write) != (UNKNOWN, UNKNOWN)
                    && !FLAGS.contains(&old.write) =>
            {
                self.arcs[index] = Arc { to: new, read: NOTHING, ..old };
                self.arcs.push(onwards(old.read, NOTHING));
            }
            Edit::Shift | Edit::Split => {
                self.arcs[index] = Arc { to: new, weight: 0, ..old };
                self.arcs.push(Arc { weight: old.weight, ..onwards(NOTHING, NOTHING) });
            }
            Edit::Flag => {
                let flag = *which.get(&FLAGS);
                self.arcs[index].to = new;
                self.arcs.push(onwards(flag, flag));
            }
        }
        self
    }
}

#[derive(Clone, Copy, Debug)]
enum Edit {
    Grow,
    Replace,
    Reweigh,
    /// The output comes before the letter.
    Shift,
    /// An epsilon arc takes the weight.
    Split,
    Flag,
}

impl Edit {
    const ALL: [Edit; 7] =
        [Edit::Grow, Edit::Replace, Edit::Reweigh, Edit::Shift, Edit::Shift, Edit::Split, Edit::Flag];
}

fn arc() -> impl Strategy<Value = Arc> {
    let label = || select(&["a", "a", "a", "b", "b", "b", NOTHING, NOTHING, UNKNOWN][..]);
    let labels = prop_oneof![
        1 => Just((IDENTITY, IDENTITY)),
        3 => select(&FLAGS[..]).prop_map(|flag| (flag, flag)),
        1 => (select(&FLAGS[..]), Just("a")),
        8 => (label(), label()),
    ];
    (0..STATES, 0..STATES, labels, 0..3u32).prop_map(|(from, to, (read, write), weight)| Arc {
        from,
        to,
        read,
        write,
        weight,
    })
}

fn read(text: &str) -> Machine {
    let mut options = ReadOptions::default();
    options.dialect = Some(Dialect::Foma);
    options.read(text.as_bytes(), "grammar", &super::budget()).unwrap()
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\n{}", self.text())
    }
}
