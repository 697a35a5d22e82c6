//! Automata in which parallel transitions that count alike are one arc, and products of them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Automaton;
use crate::Interner;
use crate::flow::network::{GOAL, Network, SOURCE};
use crate::solvers::{Halt, Solvers};

/// A letter, and the arc of each automaton that reads it.
pub type Step = (u32, Vec<usize>);

pub struct Arc {
    pub to: usize,
    pub letters: Vec<u32>,
    pub adds: Vec<(usize, i64)>,
    transitions: Vec<usize>,
}

pub struct Graph {
    pub initial: Vec<usize>,
    pub is_final: Vec<bool>,
    pub arcs: Vec<Arc>,
    pub leaving: Vec<Vec<usize>>,
}

impl Graph {
    /// Without the transitions that change a `forbidden` counter.
    pub fn of(automaton: &Automaton, forbidden: &[bool]) -> Graph {
        let Automaton { initial, finals, transitions } = automaton;
        let ends = transitions.iter().flat_map(|transition| [&transition.from, &transition.to]);
        let states = ends.chain(initial).chain(finals).max().map_or(0, |last| last + 1);
        let mut bundles = BTreeMap::<_, Vec<usize>>::new();
        for (number, transition) in transitions.iter().enumerate() {
            let adds = transition.adds.iter().copied().filter(|add| add.1 != 0).collect_vec();
            if !transition.letters.is_empty() && adds.iter().all(|add| !forbidden[add.0]) {
                bundles.entry((transition.from, transition.to, adds)).or_default().push(number);
            }
        }
        let (mut arcs, mut leaving, mut is_final) =
            (Vec::new(), vec![Vec::new(); states], vec![false; states]);
        for ((from, to, adds), numbers) in bundles {
            let letters = numbers.iter().flat_map(|&number| &transitions[number].letters);
            let letters = letters.copied().sorted_unstable().dedup();
            leaving[from].push(arcs.len());
            arcs.push(Arc { to, letters: letters.collect(), adds, transitions: numbers });
        }
        finals.iter().for_each(|&state| is_final[state] = true);
        let initial = initial.iter().copied().sorted_unstable().dedup().collect();
        Graph { initial, is_final, arcs, leaving }
    }
}

/// The useful part of the product of some graphs. Its arcs from the source and to the goal have no step.
pub fn product(graphs: &[&Graph], solvers: &mut Solvers) -> Result<(Network, Vec<Option<Step>>), Halt> {
    let (mut network, mut steps, mut states) =
        (Network::new(0), Vec::new(), Interner::<Vec<usize>>::default());
    let mut add = |from: usize, to: usize, step: Option<Step>| {
        network.add(from, to, []);
        steps.push(step);
    };
    let node = |index: usize| index + 2;
    for start in graphs.iter().map(|graph| graph.initial.iter().copied()).multi_cartesian_product() {
        solvers.tick(8 + graphs.len())?;
        add(SOURCE, node(states.insert_full(start).0), None);
    }
    let mut index = 0;
    while let Some(tuple) = states.get_index(index).cloned() {
        if graphs.iter().zip(&tuple).all(|(graph, &state)| graph.is_final[state]) {
            add(node(index), GOAL, None);
        }
        // Arcs of the first few graphs, with the letters that they share.
        let mut open: Vec<(Vec<usize>, Option<Vec<u32>>)> = vec![(Vec::new(), None)];
        while let Some((arcs, shared)) = open.pop() {
            let Some(graph) = graphs.get(arcs.len()) else {
                let ends = graphs.iter().zip(&arcs).map(|(graph, &arc)| graph.arcs[arc].to).collect();
                let letter = shared.map_or(0, |letters| letters[0]);
                add(node(index), node(states.insert_full(ends).0), Some((letter, arcs)));
                continue;
            };
            for &arc in &graph.leaving[tuple[arcs.len()]] {
                let mut letters = graph.arcs[arc].letters.clone();
                solvers.tick(8 + letters.len())?;
                letters.retain(|letter| {
                    shared.as_ref().is_none_or(|shared| shared.binary_search(letter).is_ok())
                });
                if !letters.is_empty() {
                    open.push(([arcs.as_slice(), &[arc]].concat(), Some(letters)));
                }
            }
        }
        index += 1;
    }
    let mut useful = network.trimmed(&|_| true);
    let steps = useful.arcs.iter().map(|arc| steps[arc.id].take()).collect();
    useful.arcs.iter_mut().enumerate().for_each(|(position, arc)| arc.id = position);
    Ok((useful, steps))
}

/// For each automaton of a group, the transitions that take these steps.
pub fn transitions_along(
    automata: &[Automaton],
    graphs: &[Graph],
    steps: &[Step],
) -> Result<Vec<Vec<usize>>, Halt> {
    let run = |member: usize| {
        let transition = |(letter, arcs): &Step| {
            let reads =
                |&number: &usize| automata[member].transitions[number].letters.binary_search(letter).is_ok();
            graphs[member].arcs[arcs[member]].transitions.iter().copied().find(reads).ok_or(Halt::Fault)
        };
        steps.iter().map(transition).collect()
    };
    (0..automata.len()).map(run).collect()
}
