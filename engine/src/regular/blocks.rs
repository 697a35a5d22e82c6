//! A run of a rational resynchronizer, cut where it writes the input letters of the target.
//!
//! Between two cuts it writes one cell's block of output. At a cut it is a bounded number of output
//! letters ahead with reading (they are *held*) or with writing (they are *owed*). The source of a letter
//! is where the run reads it: the cell of that block, shifted by the lag of the state. So all that other
//! blocks need to know of one is what it does to that queue, and that is finite however long the block is.

use itertools::Itertools;
use resync_machines::automata::closure;
use resync_machines::automata::minimal::Nfa;
use resync_machines::{Interner, LetterMachine, Meter, State, Step, Stop, Symbol};

use crate::dfa::Dfa;

/// Where the letter that a block writes is read. Places in the queue count from 1, the oldest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// In this block, at this lag.
    Here(i64),
    /// It is held at this place when the block starts.
    Earlier(u64),
    /// It is owed at this place when the block ends.
    Later(u64),
}

/// What a block does to the queue.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Summary {
    /// How many of the letters that were in it leave it.
    pub settled: u64,
    /// If those were owed, the lags at which they are read.
    pub paid: Vec<i64>,
    /// The letters that it reads and leaves held: their places at its end, and the lags.
    pub held: Vec<(u64, i64)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Block {
    pub summary: Summary,
    /// What it may write, over [`Blocks::written`].
    pub words: Dfa,
}

pub struct Blocks {
    pub all: Interner<Block>,
    pub written: Interner<(Symbol, Source)>,
    /// The runs, a cell at a time: its symbol, and the number of its block; none for ⊣.
    pub runs: Nfa<(Symbol, Option<u32>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    /// It was in the queue when the block started.
    Old,
    /// Read in this block, at this lag.
    Held(i64),
    /// Written in this block, with a guess at its source.
    Owed(Source),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    state: State,
    queue: Vec<Item>,
    summary: Summary,
}

struct Cutter<'a, F> {
    /// No arc of it both reads and writes.
    machine: &'a LetterMachine,
    is_output: F,
    /// For each state, the input and the output letters read less those written.
    lags: Vec<[i64; 2]>,
    /// What may be guessed of a letter that is written before it is read.
    guesses: Vec<Source>,
}

/// `machine` preserves both projections, and `is_output` tells the letters of the second.
pub fn blocks(
    machine: &LetterMachine,
    is_output: impl Fn(Symbol) -> bool,
    meter: &mut Meter,
) -> Result<Blocks, Stop> {
    let machine = &machine.synchronized(meter)?;
    let change =
        |symbol: Symbol| [symbol.is_letter() && !is_output(symbol), is_output(symbol)].map(i64::from);
    let reached = closure(machine.initial.iter().map(|&state| (state, [0; 2])), |&(state, lags)| {
        machine.graph.from(state).iter().map(move |arc| {
            (arc.to, [0, 1].map(|tape| lags[tape] + change(arc.read)[tape] - change(arc.write)[tape]))
        })
    });
    let mut lags = vec![[0; 2]; machine.graph.states()];
    reached.into_iter().for_each(|(state, found)| lags[state.index()] = found);
    let paying = machine.graph.edges().filter(|(from, arc)| is_output(arc.read) && lags[from.index()][1] < 0);
    let most_owed = lags.iter().map(|lags| -lags[1]).max().unwrap_or(0).max(0) as u64;
    let here = paying.map(|(from, _)| Source::Here(lags[from.index()][0])).unique();
    let guesses = here.chain((1..=most_owed).map(Source::Later)).collect();
    let cutter = Cutter { machine, is_output: &is_output, lags, guesses };

    let (mut all, mut written, mut known) =
        (Interner::default(), Interner::default(), hashbrown::HashMap::new());
    // `None` is before ⊢. Any other state is about to write an input letter, or has written ⊣.
    let arcs = |cut: &Option<State>, meter: &mut Meter| {
        let entries = match *cut {
            None => machine.initial.iter().map(|&state| (Symbol::LEFT_END, state)).collect_vec(),
            Some(state) => cutter.cuts(state).map(|arc| (arc.write, arc.to)).collect(),
        };
        let mut arcs = Vec::new();
        for (symbol, start) in entries {
            if symbol == Symbol::RIGHT_END {
                arcs.push(((symbol, None), Some(start)));
                continue;
            }
            if !known.contains_key(&start) {
                let found = cutter.from(start, &mut written, meter)?.into_iter();
                let numbered = found.map(|(end, block)| (end, all.insert_full(block).0 as u32));
                known.insert(start, numbered.collect_vec());
            }
            arcs.extend(known[&start].iter().map(|&(end, block)| ((symbol, Some(block)), Some(end))));
        }
        Ok(arcs)
    };
    let runs = Nfa::reachable([None], arcs, |&cut| cut == Some(machine.sink), meter)?;
    Ok(Blocks { all, written, runs })
}

impl<F: Fn(Symbol) -> bool> Cutter<'_, F> {
    fn cuts(&self, state: State) -> impl Iterator<Item = &Step> {
        let arcs = self.machine.graph.from(state).iter();
        arcs.filter(|arc| !arc.write.is_none() && !(self.is_output)(arc.write))
    }

    /// The blocks that start in `start`, each with the state in which it ends.
    fn from(
        &self,
        start: State,
        written: &mut Interner<(Symbol, Source)>,
        meter: &mut Meter,
    ) -> Result<Vec<(State, Block)>, Stop> {
        let queue = vec![Item::Old; self.lags[start.index()][1].unsigned_abs() as usize];
        let first = Progress { state: start, queue, summary: Summary::default() };
        let arcs = |progress: &Progress, meter: &mut Meter| {
            let quiet = self.quietly(progress);
            meter.tick(8 * quiet.len())?;
            let steps = quiet.iter().flat_map(|progress| self.writing(progress));
            Ok(steps.map(|(letter, next)| (written.insert_full(letter).0 as u32, next)).collect())
        };
        let (words, reached) = Nfa::explore([first], arcs, meter)?;
        let mut ends = Vec::new();
        for (number, progress) in (0..).zip(&reached) {
            for end in self.quietly(progress).iter().filter_map(|progress| self.ending(progress)) {
                meter.tick(8)?;
                ends.push((end, State(number)));
            }
        }
        let languages = Dfa::for_each_ending(words, ends, meter)?;
        Ok(languages.into_iter().map(|((end, summary), words)| (end, Block { summary, words })).collect())
    }

    /// How far the run may get without writing.
    fn quietly(&self, progress: &Progress) -> Interner<Progress> {
        closure([progress.clone()], |progress| {
            let [lag, ahead] = self.lags[progress.state.index()];
            let along = |arc: &Step| {
                let mut next = Progress { state: arc.to, ..progress.clone() };
                match (self.is_output)(arc.read) {
                    false => {}
                    true if ahead >= 0 => next.queue.push(Item::Held(lag)),
                    true if next.queue[0] == Item::Old => {
                        next.queue.remove(0);
                        next.summary.settled += 1;
                        next.summary.paid.push(lag);
                    }
                    true => (next.queue.remove(0) == Item::Owed(Source::Here(lag))).then_some(())?,
                }
                Some(next)
            };
            let arcs = self.machine.graph.from(progress.state).iter();
            arcs.filter(|arc| arc.write.is_none()).filter_map(along).collect_vec()
        })
    }

    fn writing(&self, progress: &Progress) -> Vec<((Symbol, Source), Progress)> {
        let mut steps = Vec::new();
        for arc in self.machine.graph.from(progress.state).iter().filter(|arc| (self.is_output)(arc.write)) {
            let mut next = Progress { state: arc.to, ..progress.clone() };
            if self.lags[progress.state.index()][1] > 0 {
                let source = if let Item::Held(lag) = next.queue.remove(0) {
                    Source::Here(lag)
                } else {
                    next.summary.settled += 1;
                    Source::Earlier(next.summary.settled)
                };
                steps.push(((arc.write, source), next));
                continue;
            }
            // Letters are paid in order, so what follows one that stays owed stays too.
            let is_possible = |guess: &&Source| match (progress.queue.last(), guess) {
                (Some(&Item::Owed(Source::Later(place))), _) => **guess == Source::Later(place + 1),
                (_, &&Source::Later(place)) => place <= progress.queue.len() as u64 + 1,
                _ => true,
            };
            for &guess in self.guesses.iter().filter(is_possible) {
                let queue = [next.queue.as_slice(), &[Item::Owed(guess)]].concat();
                steps.push(((arc.write, guess), Progress { queue, ..next.clone() }));
            }
        }
        steps
    }

    /// The state and the summary, if the block may end here and its guesses were right.
    fn ending(&self, Progress { state, queue, summary }: &Progress) -> Option<(State, Summary)> {
        self.cuts(*state).next()?;
        let mut summary = summary.clone();
        for (place, &item) in (1..).zip(queue) {
            match item {
                Item::Old => {}
                Item::Held(lag) => summary.held.push((place, lag)),
                Item::Owed(guess) => (guess == Source::Later(place)).then_some(())?,
            }
        }
        Some((*state, summary))
    }
}
