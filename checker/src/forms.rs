//! Canonical forms of machines. States and symbols are numbered in the order of their names, so a
//! certificate holds for a machine in any format, and however its lines are sorted.

use std::borrow::Cow;

use hashbrown::HashMap;
use itertools::Itertools;
use resync_machines::alphabet::ranges::Ranges;
use resync_machines::alphabet::sets::MOST_IN_PLAIN_JSON;
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG, Symbol, Symbols};
use resync_machines::automata::graph::State;
use resync_machines::error::Error;
use resync_machines::kinds::counter::{Automaton, Rule};
use resync_machines::kinds::intersection::Member;
use resync_machines::kinds::regex::Regex;
use resync_machines::kinds::transducer::{Final, Output, Transducer, Written};
use resync_machines::limits::{Meter, Stop, id};
use resync_machines::machine::{Body, Machine};

use crate::format::{Claim, digest};
use crate::search::reach;
use crate::weights::Weights;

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

fn arc(read: u32, write: u32, to: u32) -> Arc {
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

pub fn sorted_symbols<'a>(tables: impl IntoIterator<Item = &'a Symbols>) -> Result<Symbols, Stop> {
    let mut symbols = Symbols::default();
    let names = tables.into_iter().flat_map(|table| table.letters().map(|letter| table.name(letter)));
    names.sorted().try_for_each(|name| symbols.intern(name).map(drop))?;
    Ok(symbols)
}

/// The place of each of `names` once they are sorted.
fn ranks<T: Ord>(names: impl Iterator<Item = T>) -> Vec<u32> {
    let order = names.zip(0..).sorted_unstable().map(|(_, number): (T, usize)| number).collect_vec();
    let mut ranks = vec![0; order.len()];
    (0..).zip(order).for_each(|(rank, number)| ranks[number] = rank);
    ranks
}

/// The number that each state of `transducer` has in its [`Letters`].
pub fn state_ranks(Transducer { parts, graph }: &Transducer) -> Vec<u32> {
    ranks(graph.state_ids().map(|state| parts.state_name(state)))
}

/// An expression as numbers, to sort by.
fn spelled(regex: &Regex, letter: &impl Fn(Symbol) -> u32) -> Vec<u32> {
    let all = |kind: u32, parts: &[Regex]| {
        [kind, parts.len() as u32]
            .into_iter()
            .chain(parts.iter().flat_map(|part| spelled(part, letter)))
            .collect()
    };
    match regex {
        Regex::Class(letters) => [0, letters.len() as u32]
            .into_iter()
            .chain(letters.iter().map(|&own| letter(own)).sorted())
            .collect(),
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
    fn whole(transducer: &Transducer, symbols: &Symbols, meter: &mut Meter) -> Result<Letters, Stop> {
        let Transducer { parts, graph } = transducer;
        let renamed = (0..parts.symbols.id_limit() as u32)
            .map(Symbol)
            .map(|own| symbols.find(parts.symbols.name(own)).filter(|_| own.is_letter()).unwrap_or(own).0);
        let (renamed, rank) = (renamed.collect_vec(), state_ranks(transducer));
        let (letter, guess_rank) = (|own: Symbol| renamed[own.index()], ranks(parts.guesses.iter()));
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
        let transitions = graph.edges().map(|(from, own)| {
            (
                from,
                Arc { guess: guess(own.guess.0), ..arc(letter(own.read), NONE, rank[own.to.index()]) },
                own.write,
            )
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
            Written::Word(word) => (*from, *first, false, word.iter().map(|&own| letter(own)).collect()),
            Written::Language(regex) => (*from, *first, true, spelled(regex, &letter)),
        });
        // The states whose only arc is the key, which words with the same end share.
        let mut tails: HashMap<Arc, u32> = HashMap::new();
        for (from, mut first, written) in long {
            match &*written {
                Written::Word(word) => {
                    meter.tick(4 * word.len())?;
                    for &own in word[1..].iter().rev() {
                        let tail = arc(NONE, letter(own), first.to);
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
                letters.iter().for_each(|&own| self.add(start, arc(NONE, letter(own), to)));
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

    pub fn edges(&self) -> impl Iterator<Item = (u32, Arc)> {
        (0..).zip(&self.arcs).flat_map(|(from, arcs)| arcs.iter().map(move |&arc| (from, arc)))
    }

    /// The arcs of `state` that read `letter`.
    pub fn reading(&self, state: u32, letter: u32) -> &[Arc] {
        let arcs = &self.arcs[state as usize];
        &arcs[arcs.partition_point(|arc| arc.read < letter)..arcs.partition_point(|arc| arc.read <= letter)]
    }

    pub fn inverted(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut inverted = self.clone();
        inverted.arcs.iter_mut().flatten().for_each(|arc| std::mem::swap(&mut arc.read, &mut arc.write));
        inverted.trimmed(meter)
    }

    /// With no arc that both reads and writes.
    pub fn synchronized(&self, meter: &mut Meter) -> Result<Letters, Stop> {
        let mut split = Letters {
            arcs: vec![Vec::new(); self.arcs.len()],
            initial: self.initial.clone(),
            sink: self.sink,
            left_reading: Vec::new(),
        };
        let mut tails: HashMap<Arc, u32> = HashMap::new();
        for (from, whole) in self.edges() {
            let tail = Arc { read: NONE, ..whole };
            let is_whole = whole.read == NONE || whole.write == NONE;
            let first = if is_whole {
                whole
            } else {
                arc(whole.read, NONE, *tails.entry(tail).or_insert_with(|| split.before(tail)))
            };
            split.add(from, first);
        }
        split.trimmed(meter)
    }

    /// The machine of the synchronized words that `rational` writes for those of this one.
    pub fn image(
        &self,
        rational: &Transducer,
        symbols: &Symbols,
        meter: &mut Meter,
    ) -> Result<Letters, Stop> {
        let tagged = sorted_symbols([&rational.parts.symbols])?;
        let (rules, source) = (Letters::new(rational, &tagged, meter)?, self.synchronized(meter)?);
        let untagged = |letter: u32| {
            let find =
                |tag: &str| symbols.find(tagged.name(Symbol(letter)).strip_prefix(tag)?).map(|found| found.0);
            let sides =
                find(INPUT_TAG).map(|read| (read, NONE)).or(find(OUTPUT_TAG).map(|write| (NONE, write)));
            if letter <= END { Some((letter, letter)) } else { sides }
        };
        let arcs = |&(rule_state, state): &(u32, u32)| {
            let with = |letters| {
                source.arcs[state as usize].iter().filter(move |arc| (arc.read, arc.write) == letters)
            };
            let mut arcs = with((NONE, NONE)).map(|arc| ((NONE, NONE), (rule_state, arc.to))).collect_vec();
            for rule in &rules.arcs[rule_state as usize] {
                let Some((read, written)) = untagged(rule.read).zip(untagged(rule.write)) else { continue };
                match rule.read {
                    NONE => arcs.push((written, (rule.to, state))),
                    END => arcs.extend(with((END, NONE)).map(|_| (written, (rule.to, source.sink)))),
                    _ => arcs.extend(with(read).map(|arc| (written, (rule.to, arc.to)))),
                }
            }
            arcs
        };
        let starts =
            rules.initial.iter().copied().cartesian_product(source.initial.iter().copied()).collect_vec();
        let initial = (1..=id(starts.len())?).collect();
        let ends = [(rules.sink, source.sink)].into_iter().chain(starts);
        let pairs = reach(ends, |pair| arcs(pair).into_iter().map(|arc| arc.1).collect(), meter)?;
        let numbered = |((read, write), to)| Some(arc(read, write, pairs.get_index_of(&to)? as u32));
        let arcs = pairs.iter().map(|pair| arcs(pair).into_iter().filter_map(numbered).collect()).collect();
        Letters { arcs, initial, sink: 0, left_reading: Vec::new() }.trimmed(meter)
    }
}

pub fn sorted_automaton<L: Clone + Ord>(own: &Automaton<L>) -> Result<Automaton<L>, Stop> {
    let (symbols, rank) = (sorted_symbols([&own.symbols])?, ranks(own.state_names.iter()));
    let state = |state: State| State(rank[state.index()]);
    let letter =
        |read: Symbol| symbols.find(own.symbols.name(read)).filter(|_| read.is_letter()).unwrap_or(read);
    let rule = |rule: &Rule<L>| Rule {
        from: state(rule.from),
        read: letter(rule.read),
        label: rule.label.clone(),
        to: state(rule.to),
    };
    let automaton = Automaton {
        rules: own.rules.iter().map(rule).collect(),
        state_names: own.state_names.iter().cloned().sorted().collect(),
        initial: own.initial.iter().copied().map(state).collect(),
        finals: own.finals.iter().map(|&(last, test)| (state(last), test)).collect(),
        symbols,
    };
    Ok(automaton.sorted())
}

/// The fingerprint of `machine` under `claim`.
pub fn fingerprint(machine: &Machine, claim: &Claim, meter: &mut Meter) -> Result<String, Error> {
    let plain = unweighted_fingerprint(machine, claim, meter)?;
    if claim.slack().is_none() {
        return Ok(plain);
    }
    machine.check_weights()?;
    let source = match machine.flagged() {
        Some(flagged) => flagged.product(&claim.kept_flags, meter)?,
        None => as_fingerprinted(machine.as_written()?, claim, meter)?,
    };
    Ok(digest(&(plain, Weights::fingerprint(&*source.with_weights_apart(meter)?)?)))
}

/// Sets of characters are spelled out, unless they are large, and the claim is about their classes.
fn as_fingerprinted<'t>(
    own: &'t Transducer,
    claim: &Claim,
    meter: &mut Meter,
) -> Result<Cow<'t, Transducer>, Stop> {
    let is_large = Ranges::union(own.parts.symbols.sets()).len() > MOST_IN_PLAIN_JSON;
    if is_large && claim.representatives.is_some() { Ok(Cow::Borrowed(own)) } else { own.spelled_out(meter) }
}

/// That of a machine with flags is of its form with the kept ones.
fn unweighted_fingerprint(machine: &Machine, claim: &Claim, meter: &mut Meter) -> Result<String, Error> {
    fn names(symbols: &Symbols) -> Vec<&str> {
        symbols.letters().map(|letter| symbols.name(letter)).collect()
    }
    fn of_automaton<L: Clone + Ord, T: serde::Serialize>(
        own: &Automaton<L>,
        label: impl Fn(&L) -> T,
    ) -> Result<String, Stop> {
        let Automaton { symbols, initial, finals, rules, .. } = sorted_automaton(own)?;
        let rules =
            rules.iter().map(|rule| (rule.from.0, rule.read.0, label(&rule.label), rule.to.0)).collect_vec();
        let (initial, finals) =
            (initial.iter().map(|state| state.0), finals.iter().map(|(state, test)| (state.0, test)));
        Ok(digest(&(names(&symbols), initial.collect_vec(), finals.collect_vec(), rules)))
    }
    fn of_transducer(own: &Transducer, meter: &mut Meter) -> Result<String, Stop> {
        let symbols = sorted_symbols([&own.parts.symbols])?;
        Ok(digest(&(names(&symbols), own.parts.has_wildcards, Letters::whole(own, &symbols, meter)?)))
    }
    let content = match &machine.body {
        Body::Transducer(own) | Body::Rational(own) => {
            of_transducer(&*as_fingerprinted(own, claim, meter)?, meter)?
        }
        Body::Streaming(own) => of_transducer(&*as_fingerprinted(&own.two_way, claim, meter)?, meter)?,
        Body::Flagged(own) => of_transducer(&*own.product(&claim.kept_flags, meter)?, meter)?,
        Body::Symbolic(own) => digest(&(true, of_transducer(&own.labelled, meter)?)),
        Body::Bound(_, bound) => digest(bound),
        Body::Regular(regular) => digest(regular),
        Body::Intersection(own) => {
            // A witness names transitions by their order, so that counts too. States go by their names.
            fn of_member(own: &Member) -> impl serde::Serialize {
                let state = |&state: &usize| &own.states[state];
                let transitions = own
                    .transitions
                    .iter()
                    .map(|own| (state(&own.from), &own.letters, &own.adds, state(&own.to)));
                (
                    [&own.initial, &own.finals].map(|states| states.iter().map(state).collect_vec()),
                    transitions.collect_vec(),
                )
            }
            let groups = own.groups.iter().map(|group| group.iter().map(of_member).collect_vec());
            digest(&(own.counters.len(), groups.collect_vec(), &own.constraints))
        }
        Body::Oca(oca) => of_automaton(oca, |update| (update.test, update.add))?,
        Body::Minsky(minsky) => of_automaton(minsky, |&operation| operation)?,
        Body::Parikh(parikh) => {
            let set =
                parikh.accepting_set().into_iter().map(|linear| (linear.base, linear.periods)).collect_vec();
            digest(&(of_automaton(&parikh.automaton, Vec::clone)?, set))
        }
    };
    Ok(digest(&(machine.kind(), content)))
}
