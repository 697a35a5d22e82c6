//! Is there one word of a given length on which each automaton adds given sums?
//!
//! An automaton is unfolded into layers, in which a node is a state with the sums so far. Its words then form a finite
//! language, whose minimal deterministic automaton is small: most letters make no difference to most automata. A
//! depth-first search walks all of those at once.

use std::collections::VecDeque;

use hashbrown::HashSet;
use itertools::Itertools;

use super::graph::{Graph, Step};
use super::relaxation::Sums;
use crate::Interner;
use crate::solvers::{Halt, Solvers};

/// For one unfolding, and for one language.
const MOST_NODES: usize = 200_000;
/// Beyond so many automata, their pairs are not all tried.
const MOST_PAIRED: usize = 100;

pub enum Joint {
    Runs(Vec<Step>),
    /// These automata have no such word in common, or they are too large to tell.
    Conflict(Vec<usize>),
}

pub fn joint(
    graphs: &[Graph],
    length: Option<usize>,
    sums: &[Sums],
    solvers: &mut Solvers,
) -> Result<Joint, Halt> {
    let Some(length) = length.filter(|&length| length <= MOST_NODES) else {
        return Ok(Joint::Conflict((0..graphs.len()).collect()));
    };
    let arcs = graphs.iter().flat_map(|graph| &graph.arcs);
    let letters = arcs.filter_map(|arc| arc.letters.last()).max().map_or(0, |last| last + 1);
    let (mut unfoldings, mut languages) = (Vec::new(), Vec::new());
    for (graph, sums) in graphs.iter().zip(sums) {
        let Some(unfolding) = Unfolding::new(graph, length, sums, solvers)? else { break };
        let Some(language) = unfolding.language(letters, solvers)? else { break };
        unfoldings.push(unfolding);
        languages.push(language);
    }
    let mut members = (0..graphs.len()).collect_vec();
    if languages.len() < graphs.len() {
        return Ok(Joint::Conflict(members));
    }
    let mut shared = |members: &[usize]| {
        shared_word(&members.iter().map(|&member| &languages[member]).collect_vec(), length, solvers)
    };
    let size = |member: &usize| graphs[*member].arcs.len();
    if graphs.len() <= MOST_PAIRED {
        for [one, other] in
            members.iter().array_combinations().sorted_by_key(|[one, other]| size(one) * size(other))
        {
            if shared(&[*one, *other])?.is_none() {
                return Ok(Joint::Conflict(vec![*one, *other]));
            }
        }
    }
    if let Some(word) = shared(&members)? {
        let runs: Vec<_> =
            unfoldings.iter().map(|unfolding| unfolding.run_on(&word).ok_or(Halt::Fault)).try_collect()?;
        let step = |(position, letter)| (letter, runs.iter().map(|run: &Vec<usize>| run[position]).collect());
        return Ok(Joint::Runs(word.into_iter().enumerate().map(step).collect()));
    }
    for member in members.clone().into_iter().sorted_by_key(size).rev() {
        let others = members.iter().copied().filter(|&other| other != member).collect_vec();
        if !others.is_empty() && shared(&others)?.is_none() {
            members = others;
        }
    }
    Ok(Joint::Conflict(members))
}

/// The runs of one length and one sum.
struct Unfolding<'g> {
    graph: &'g Graph,
    /// For each position and each node there, its arcs with the nodes that they lead to. All lead on to the end.
    layers: Vec<Vec<Vec<(usize, u32)>>>,
    initial: Vec<u32>,
}

impl<'g> Unfolding<'g> {
    /// `None` if it is too large.
    fn new(
        graph: &'g Graph,
        length: usize,
        sums: &Sums,
        solvers: &mut Solvers,
    ) -> Result<Option<Self>, Halt> {
        if graph.leaving.len().saturating_mul(sums.len()) > MOST_NODES {
            return Ok(None);
        }
        let counters = sums.keys().copied().collect_vec();
        let place = |counter: usize| counters.partition_point(|&other| other < counter);
        let ranges = steps_ahead(graph, &counters, solvers)?;
        // A node has what is still to be added.
        let can_finish = |(state, missing): &(usize, Vec<i128>), left: usize| {
            let is_in_reach = |(missing, [least, most]): (&i128, &[i128; 2])| {
                (least * left as i128..=most * left as i128).contains(missing)
            };
            missing.iter().zip(&ranges[*state]).all(is_in_reach) && (left > 0 || graph.is_final[*state])
        };
        let starts = graph.initial.iter().map(|&state| (state, sums.values().copied().collect()));
        let mut nodes: Interner<(usize, Vec<i128>)> =
            starts.filter(|node| can_finish(node, length)).collect();
        let (starts, mut layers, mut count) = (nodes.len(), Vec::new(), 0);
        for left in (0..length).rev() {
            let (mut next, mut layer) = (Interner::default(), Vec::new());
            for (state, missing) in nodes {
                solvers.tick((4 + counters.len()) * (1 + graph.leaving[state].len()))?;
                let along = |&arc: &usize| {
                    let mut node = (graph.arcs[arc].to, missing.clone());
                    for &(counter, add) in &graph.arcs[arc].adds {
                        node.1[place(counter)] -= i128::from(add);
                    }
                    can_finish(&node, left).then(|| (arc, next.insert_full(node).0 as u32))
                };
                layer.push(graph.leaving[state].iter().filter_map(along).collect_vec());
            }
            count += next.len();
            if count > MOST_NODES {
                return Ok(None);
            }
            layers.push(layer);
            nodes = next;
        }
        let mut is_useful = vec![true; nodes.len()];
        for layer in layers.iter_mut().rev() {
            layer.iter_mut().for_each(|arcs| arcs.retain(|arc| is_useful[arc.1 as usize]));
            is_useful = layer.iter().map(|arcs| !arcs.is_empty()).collect();
        }
        let initial = (0..starts as u32).filter(|&node| is_useful[node as usize]).collect();
        Ok(Some(Unfolding { graph, layers, initial }))
    }

    /// `None` if it is too large.
    fn language(&self, letters: u32, solvers: &mut Solvers) -> Result<Option<Language>, Halt> {
        let mut sets: Interner<Vec<u32>> = [self.initial.clone()].into_iter().collect();
        let (mut tables, mut count) = (Vec::new(), 0);
        for layer in &self.layers {
            let (mut next, mut table) = (Interner::default(), Vec::new());
            for set in sets {
                let mut after = vec![Vec::new(); letters as usize];
                for &(arc, node) in set.iter().flat_map(|&node| &layer[node as usize]) {
                    solvers.tick(self.graph.arcs[arc].letters.len())?;
                    self.graph.arcs[arc].letters.iter().for_each(|&letter| after[letter as usize].push(node));
                }
                solvers.tick(after.len())?;
                let numbered = |mut set: Vec<u32>| {
                    set.sort_unstable();
                    set.dedup();
                    (!set.is_empty()).then(|| next.insert_full(set).0 as u32)
                };
                table.push(after.into_iter().map(numbered).collect_vec());
            }
            count += next.len();
            if count > MOST_NODES {
                return Ok(None);
            }
            tables.push(table);
            sets = next;
        }
        // From the end, states with the same successors are one.
        let mut states: Interner<Vec<Option<u32>>> = [Vec::new()].into_iter().collect();
        let mut merged = vec![0; sets.len()];
        for table in tables.into_iter().rev() {
            let renamed =
                |row: Vec<Option<u32>>| row.into_iter().map(|set| Some(merged[set? as usize])).collect();
            merged = table.into_iter().map(|row| states.insert_full(renamed(row)).0 as u32).collect();
        }
        Ok(Some(Language { start: merged[0], states: states.into_iter().collect() }))
    }

    fn run_on(&self, word: &[u32]) -> Option<Vec<usize>> {
        // For each position, the nodes reached, each with its arc and its predecessor's place.
        let mut trails = vec![self.initial.iter().map(|&node| (node, 0, 0)).collect_vec()];
        for (layer, letter) in self.layers.iter().zip(word) {
            let steps = trails.last()?.iter().enumerate().flat_map(|(place, reached)| {
                layer[reached.0 as usize].iter().map(move |&(arc, node)| (node, arc, place))
            });
            let reading = steps.filter(|step| self.graph.arcs[step.1].letters.binary_search(letter).is_ok());
            trails.push(reading.unique_by(|step| step.0).collect());
        }
        let (mut run, mut place) = (VecDeque::new(), 0);
        for trail in trails[1..].iter().rev() {
            let &(_, arc, before) = trail.get(place)?;
            run.push_front(arc);
            place = before;
        }
        Some(run.into())
    }
}

/// For each state and each of `counters`, the least and the most that one arc from there on adds, zero included.
fn steps_ahead(
    graph: &Graph,
    counters: &[usize],
    solvers: &mut Solvers,
) -> Result<Vec<Vec<[i128; 2]>>, Halt> {
    let states = graph.leaving.len();
    solvers.tick(states * counters.len())?;
    let (mut ranges, mut sources) = (vec![vec![[0; 2]; counters.len()]; states], vec![Vec::new(); states]);
    let mut open = Vec::new();
    for (state, arc) in
        (0..states).flat_map(|state| graph.leaving[state].iter().map(move |&arc| (state, &graph.arcs[arc])))
    {
        sources[arc.to].push(state);
        open.extend(arc.adds.iter().map(|&(counter, add)| {
            (state, counters.partition_point(|&other| other < counter), i128::from(add))
        }));
    }
    // The largest come first, so each state is settled once for a counter and a sign.
    open.sort_by_key(|step| step.2.abs());
    while let Some((state, place, add)) = open.pop() {
        solvers.tick(1)?;
        let end = &mut ranges[state][place][usize::from(add > 0)];
        if *end == 0 {
            *end = add;
            open.extend(sources[state].iter().map(|&source| (source, place, add)));
        }
    }
    Ok(ranges)
}

/// A deterministic automaton without cycles. Each of its states leads to the end.
struct Language {
    start: u32,
    states: Vec<Vec<Option<u32>>>,
}

fn shared_word(
    languages: &[&Language],
    length: usize,
    solvers: &mut Solvers,
) -> Result<Option<Vec<u32>>, Halt> {
    let letters =
        languages.first().map_or(0, |language| language.states[language.start as usize].len() as u32);
    // The states on the way, each with the next letter to try.
    let mut path = vec![(languages.iter().map(|language| language.start).collect_vec(), 0)];
    let mut seen = HashSet::new();
    while path.len() <= length {
        let Some((states, letter)) = path.last_mut() else { return Ok(None) };
        if *letter == letters {
            path.pop();
            continue;
        }
        solvers.tick(1 + languages.len())?;
        let rows = languages.iter().zip(&*states).map(|(language, &state)| &language.states[state as usize]);
        let next = rows.map(|row| row[*letter as usize]);
        let next = next.collect::<Option<Vec<u32>>>();
        *letter += 1;
        path.extend(next.filter(|next| seen.insert(next.clone())).map(|next| (next, 0)));
    }
    Ok(Some(path[..length].iter().map(|step| step.1 - 1).collect()))
}
