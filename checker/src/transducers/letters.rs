//! The form of a transducer that all proofs are about: its arcs read and write at most a letter.

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Final, Output, Written};
use resync_machines::{Meter, State, Stop, Symbol, Symbols, Transducer, id};

use crate::flaw::Checked;
use crate::numbering::{ranks, renamed, state_ranks};
use crate::search::{components, reach};

pub const NONE: u32 = Symbol::NONE.0;
pub const START: u32 = Symbol::LEFT_END.0;
pub const END: u32 = Symbol::RIGHT_END.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(into = "(u32, u32, u32, Option<u32>)")]
pub struct Arc {
    pub read: u32,
    pub write: u32,
    pub to: u32,
    /// In a two-way machine, the annotation that it needs.
    pub guess: Option<u32>,
}

impl From<Arc> for (u32, u32, u32, Option<u32>) {
    fn from(Arc { read, write, to, guess }: Arc) -> Self {
        (read, write, to, guess)
    }
}

pub(crate) fn arc(read: u32, write: u32, to: u32) -> Arc {
    Arc { read, write, to, guess: None }
}

/// A transducer whose arcs read and write at most a letter. It accepts by an arc that reads and writes ⊣ and
/// enters the sink. Every arc can lead there.
#[derive(Clone, Default, serde::Serialize)]
pub struct Letters {
    /// For each state, sorted.
    pub arcs: Vec<Vec<Arc>>,
    pub initial: Vec<u32>,
    pub sink: u32,
    /// Sorted.
    pub left_reading: Vec<u32>,
}

/// An expression as numbers, to sort by.
pub fn spelled(regex: &Regex, letter: &impl Fn(Symbol) -> u32) -> Vec<u32> {
    let all = |kind: u32, parts: &[Regex]| {
        let inner = parts.iter().flat_map(|part| spelled(part, letter));
        [kind, parts.len() as u32].into_iter().chain(inner).collect()
    };
    match regex {
        Regex::Class(letters) => {
            let members = letters.iter().map(|&member| letter(member)).sorted_unstable();
            [0, letters.len() as u32].into_iter().chain(members).collect()
        }
        Regex::Copy => vec![1],
        Regex::Sequence(parts) => all(2, parts),
        Regex::Choice(parts) => all(3, parts),
        Regex::Repeat { body, optional, many } => {
            all(4 + u32::from(*optional) + 2 * u32::from(*many), std::slice::from_ref(body))
        }
    }
}

impl Letters {
    /// `symbols` holds those of `transducer`.
    pub fn new(transducer: &Transducer, symbols: &Symbols, meter: &mut Meter) -> Result<Letters, Stop> {
        Letters::whole(transducer, symbols, meter)?.trimmed(meter)
    }

    /// With its useless arcs.
    pub(crate) fn whole(
        transducer: &Transducer,
        symbols: &Symbols,
        meter: &mut Meter,
    ) -> Result<Letters, Stop> {
        let Transducer { parts, graph } = transducer;
        let renamed =
            (0..parts.symbols.id_limit() as u32).map(|id| renamed(Symbol(id), &parts.symbols, symbols).0);
        let (renamed, rank) = (renamed.collect_vec(), state_ranks(transducer));
        let (letter, guess_rank) = (|symbol: Symbol| renamed[symbol.index()], ranks(parts.guesses.iter()));
        let states = |list: &[State]| list.iter().map(|state| rank[state.index()]).sorted().collect();
        let sink = id(graph.states())?;
        let mut letters = Letters {
            arcs: vec![Vec::new(); graph.states() + 2],
            initial: states(&parts.initial),
            sink,
            left_reading: states(&parts.left_reading),
        };
        letters.add(sink + 1, arc(END, END, sink));
        let guess = |guess: u32| guess_rank.get(guess as usize).copied().filter(|_| !transducer.is_one_way());
        let transitions = graph.edges().map(|(from, transition)| {
            let plain = arc(letter(transition.read), NONE, rank[transition.to.index()]);
            (from, Arc { guess: guess(transition.guess.0), ..plain }, transition.write)
        });
        let finals = parts.finals.iter().map(|&Final { state: last, write, .. }| {
            let is_plain = write == Output::EMPTY && parts.left_reading.binary_search(&last).is_err();
            (last, if is_plain { arc(END, END, sink) } else { arc(NONE, NONE, sink + 1) }, write)
        });
        let mut long = Vec::new();
        for (from, first, write) in transitions.chain(finals) {
            meter.tick(2)?;
            match write.short() {
                Some(short) => {
                    letters.add(rank[from.index()], Arc { write: first.write.max(letter(short)), ..first })
                }
                None => long.push((rank[from.index()], first, parts.outputs.get(write))),
            }
        }
        long.sort_by_cached_key(|(from, first, written)| match &**written {
            Written::Word(word) => {
                (*from, *first, false, word.iter().map(|&symbol| letter(symbol)).collect())
            }
            Written::Language(regex) => (*from, *first, true, spelled(regex, &letter)),
        });
        // The states whose only arc is the key, which words with the same end share.
        let mut tails: HashMap<Arc, u32> = HashMap::new();
        for (from, mut first, written) in long {
            match &*written {
                Written::Word(word) => {
                    meter.tick(4 * word.len())?;
                    for &symbol in word[1..].iter().rev() {
                        let tail = arc(NONE, letter(symbol), first.to);
                        first.to = *tails.entry(tail).or_insert_with(|| letters.before(tail));
                    }
                    first.write = letter(word[0]);
                }
                Written::Language(regex) => {
                    meter.tick(regex.size())?;
                    first.to = letters.writing(regex, &letter, first.to);
                }
            }
            letters.add(from, first);
        }
        letters.arcs.iter_mut().for_each(|arcs| arcs.sort_unstable());
        Ok(letters)
    }

    /// A one-way machine with the same states and sink, and no arcs.
    pub(crate) fn bare(&self, initial: Vec<u32>) -> Letters {
        Letters {
            arcs: vec![Vec::new(); self.arcs.len()],
            initial,
            sink: self.sink,
            left_reading: Vec::new(),
        }
    }

    fn add(&mut self, from: u32, arc: Arc) {
        self.arcs[from as usize].push(arc);
    }

    fn fresh(&mut self) -> u32 {
        self.arcs.push(Vec::new());
        self.arcs.len() as u32 - 1
    }

    fn before(&mut self, only: Arc) -> u32 {
        let state = self.fresh();
        self.add(state, only);
        state
    }

    /// A state from which the words of `regex` are written on the way to `to`.
    fn writing(&mut self, regex: &Regex, letter: &impl Fn(Symbol) -> u32, to: u32) -> u32 {
        let start = self.fresh();
        let onward = match regex {
            Regex::Class(letters) => {
                letters.iter().for_each(|&member| self.add(start, arc(NONE, letter(member), to)));
                Vec::new()
            }
            // Only a fingerprint is taken of a machine with copies, and no other arc writes ⊢.
            Regex::Copy => {
                self.add(start, arc(NONE, START, to));
                Vec::new()
            }
            Regex::Sequence(parts) => vec![parts.iter().rfold(to, |to, part| self.writing(part, letter, to))],
            Regex::Choice(parts) => parts.iter().map(|part| self.writing(part, letter, to)).collect(),
            Regex::Repeat { body, optional, many } => {
                let end = self.before(arc(NONE, NONE, to));
                let once = self.writing(body, letter, end);
                self.arcs[end as usize].extend(many.then_some(arc(NONE, NONE, once)));
                [once].into_iter().chain(optional.then_some(to)).collect()
            }
        };
        onward.into_iter().for_each(|next| self.add(start, arc(NONE, NONE, next)));
        start
    }

    pub(crate) fn trimmed(mut self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut before = vec![Vec::new(); id(self.arcs.len())? as usize];
        self.edges().for_each(|(from, arc)| before[arc.to as usize].push(from));
        let useful = reach([self.sink], |&state| std::mem::take(&mut before[state as usize]), meter)?;
        for arcs in &mut self.arcs {
            arcs.retain(|arc| useful.contains(&arc.to));
            arcs.sort_unstable();
            arcs.dedup();
        }
        self.initial.retain(|state| useful.contains(state));
        Ok(self)
    }

    pub(crate) fn reads_left(&self, state: u32) -> bool {
        self.left_reading.binary_search(&state).is_ok()
    }

    pub fn edges(&self) -> impl Iterator<Item = (u32, Arc)> {
        (0..).zip(&self.arcs).flat_map(|(from, arcs)| arcs.iter().map(move |&arc| (from, arc)))
    }

    /// The arcs of `state` that read `letter`.
    pub fn reading(&self, state: u32, letter: u32) -> &[Arc] {
        let arcs = &self.arcs[state as usize];
        &arcs[arcs.partition_point(|arc| arc.read < letter)..arcs.partition_point(|arc| arc.read <= letter)]
    }

    /// The strongly connected component of each state, over the arcs that are `allowed`.
    pub(crate) fn components(&self, allowed: &dyn Fn(Arc) -> bool) -> Vec<usize> {
        let arcs = self.edges().filter(|&(_, arc)| allowed(arc));
        components(self.arcs.len(), arcs.map(|(from, arc)| (from as usize, arc.to as usize)))
    }

    /// Does no cycle that it can reach write without reading?
    pub(crate) fn is_real_time(&self, meter: &mut Meter) -> Checked<bool> {
        let next = |&state: &u32| self.arcs[state as usize].iter().map(|arc| arc.to).collect();
        let reached = reach(self.initial.iter().copied(), next, meter)?;
        let component = self.components(&|arc| arc.read == NONE);
        let is_on_cycle = |from: u32, arc: Arc| component[from as usize] == component[arc.to as usize];
        let mut writing = self.edges().filter(|(_, arc)| arc.read == NONE && arc.write != NONE);
        Ok(!writing.any(|(from, arc)| reached.contains(&from) && is_on_cycle(from, arc)))
    }

    pub fn inverted(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut inverted = self.clone();
        inverted.arcs.iter_mut().flatten().for_each(|arc| std::mem::swap(&mut arc.read, &mut arc.write));
        inverted.trimmed(meter)
    }

    /// With no arc that both reads and writes.
    pub fn synchronized(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut split = self.bare(self.initial.clone());
        let mut tails: HashMap<Arc, u32> = HashMap::new();
        for (from, whole) in self.edges() {
            let tail = Arc { read: NONE, ..whole };
            if whole.read == NONE || whole.write == NONE {
                split.add(from, whole);
            } else {
                let middle = *tails.entry(tail).or_insert_with(|| split.before(tail));
                split.add(from, arc(whole.read, NONE, middle));
            }
        }
        split.trimmed(meter)
    }
}
