//! Is a real-time transducer finite-valued?
//!
//! It is unless it has one of three patterns (Weber, "On the valuedness of finite transducers", Acta
//! Informatica 1990):
//! 1. Two loops on one state read one word and write different ones. That makes the machine of some
//!    strongly connected part non-functional.
//! 2. A *dumbbell*, three paths p→p, p→q and q→q on one input, writes x, y and z with xy ≠ yz.
//! 3. All three paths of a dumbbell loop on one piece of the input, and write different lengths there.
//!
//! The outer paths of a dumbbell stay in one component of the machine's square, so dumbbells are paths
//! in the product of those components with the machine. Without pattern 3, y is a bounded word δ ahead
//! of or behind x, and xy = yz says that δ survives every loop of the pair (p, q).

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use resync_machines::automata::graph::{LabelledArc, SearchTree, UNREACHABLE, state_for};
use resync_machines::forms::letters::Draft;
use resync_machines::{Graph, Interner, LetterMachine, Meter, OriginGraph, State, Step, Stop, Symbol, id};

use crate::components::components;
use crate::search::lookahead::Indexed;
use crate::search::product::{Outputs, PairArc, Product, compare_outputs};
use crate::search::queue::{Queue, Queues};

/// What each of up to three paths does at one moment.
type Joint = [Option<Step>; 3];

pub struct Pattern {
    /// 1, 2 or 3, as above.
    pub number: u8,
    pub p: State,
    pub q: State,
    /// For each piece of the input, the steps of each path. Pattern 3 has three pieces and loops on the second.
    pub pieces: Vec<Vec<Vec<Step>>>,
}

/// A replayed pattern, or `None` if the real-time `machine` is finite-valued.
pub fn infinite_pattern(machine: &Indexed, meter: &mut Meter) -> Result<Option<Pattern>, Stop> {
    meter.announce("looking for Weber's patterns".to_owned());
    let component = components(&machine.machine.graph, |_| true, meter)?;
    let is_inner = |from: State, arc: &Step| component[from.index()] == component[arc.to.index()];
    let loops =
        machine.machine.graph.edges().filter(|(from, arc)| is_inner(*from, arc) && !arc.read.is_none());
    let roots = loops.map(|(from, _)| from).unique_by(|root| component[root.index()]).collect_vec();

    let parts = rooted(machine, &roots, is_inner, meter)?;
    let pattern = match compare_outputs(&parts, &parts, meter)? {
        Outputs::Differ(runs) => {
            let root = runs[0].1[0].to;
            let loops = runs.iter().map(|(_, steps)| steps[1..steps.len() - 1].to_vec()).collect();
            Some(Pattern { number: 1, p: root, q: root, pieces: vec![loops] })
        }
        Outputs::Agree(_) if roots.len() < 2 => None,
        Outputs::Agree(_) => {
            let between = rooted(machine, &roots, |_, arc| arc.read != Symbol::RIGHT_END, meter)?;
            let dumbbells = Dumbbells::new(&between, &component, meter)?;
            dumbbells
                .uneven_loop(meter)?
                .map_or_else(|| dumbbells.unshared_delay(meter), |pattern| Ok(Some(pattern)))?
        }
    };
    match pattern {
        Some(pattern) if !pattern.is_in(&machine.machine) => Err(Stop::Fault),
        _ => Ok(pattern),
    }
}

/// The kept arcs, between a letter of its own that enters each root and acceptance at any root.
fn rooted(
    machine: &Indexed,
    roots: &[State],
    keep: impl Fn(State, &Step) -> bool,
    meter: &mut Meter,
) -> Result<Indexed, Stop> {
    let LetterMachine { graph, sink, .. } = &machine.machine;
    let mut draft = Draft::new(graph.states());
    let start = draft.fresh()?;
    graph.edges().filter(|(from, arc)| keep(*from, arc)).for_each(|(from, arc)| draft.add(from, arc));
    for (number, &root) in roots.iter().enumerate() {
        draft.add(start, Step { read: Symbol(id(machine.symbols + number)?), write: Symbol::NONE, to: root });
        draft.add(root, Step::accept(*sink));
    }
    machine.sibling(draft.finish(&[start], *sink, meter)?, meter)
}

impl Pattern {
    fn is_in(&self, machine: &LetterMachine) -> bool {
        let (p, q) = (self.p, self.q);
        let ends = if self.number == 1 { vec![(p, p); 2] } else { vec![(p, p), (p, q), (q, q)] };
        let mut states = ends.iter().map(|&(from, _)| from).collect_vec();
        let mut outputs = vec![Vec::new(); ends.len()];
        for (index, paths) in self.pieces.iter().enumerate() {
            let before = states.clone();
            let graphs = paths.iter().map(|steps| OriginGraph::of_run(steps.iter().copied())).collect_vec();
            let are_paths = paths.iter().zip(&mut states).all(|(steps, state)| {
                steps.iter().all(|step| {
                    machine.graph.from(std::mem::replace(state, step.to)).binary_search(step).is_ok()
                })
            });
            let is_loop_as_claimed =
                index != 1 || before == states && !graphs.iter().map(|graph| graph.output.len()).all_equal();
            if !are_paths || !is_loop_as_claimed || !graphs.iter().map(|graph| &graph.input).all_equal() {
                return false;
            }
            outputs.iter_mut().zip(graphs).for_each(|(output, graph)| output.extend(graph.output));
        }
        ends.iter().map(|&(_, to)| to).eq(states)
            && match self.number {
                1 => outputs[0] != outputs[1],
                2 => outputs[..2].concat() != outputs[1..].concat(),
                _ => self.pieces.len() == 3,
            }
    }
}

type TripleArc = LabelledArc<Joint>;

/// The paths from a triple (p, p, q) to a triple (p', q', q') whose outer pair stays in its component.
struct Dumbbells<'a> {
    machine: &'a Indexed,
    square: Product<'a>,
    pair_component: Vec<u32>,
    /// The outer pair, the middle state, and whether that has moved silently since the last letter.
    triples: Interner<(State, State, bool)>,
    starts: Vec<State>,
    graph: Graph<TripleArc>,
    distance: Vec<u32>,
}

impl<'a> Dumbbells<'a> {
    fn new(machine: &'a Indexed, component: &[u32], meter: &mut Meter) -> Result<Self, Stop> {
        let square = Product::square(machine, meter)?;
        let pair_component = components(&square.graph, |_| true, meter)?;
        let ((triples, starts, distance), graph) = (Default::default(), Graph::with_capacity(0, 0));
        let mut this = Dumbbells { machine, square, pair_component, triples, starts, graph, distance };
        let can_read = |pair| this.inner(pair).any(|arc| reads(&this.outer(&arc)));
        let can_read = this.square.graph.state_ids().map(can_read).collect_vec();
        for pair in this.square.graph.state_ids().filter(|pair| can_read[pair.index()]) {
            let (p, q) = this.square.states(pair);
            if component[p.index()] != component[q.index()] {
                this.starts.push(state_for(&mut this.triples, (pair, p, false))?);
            }
        }
        let mut ends = Vec::new();
        while let Some(&(pair, middle, has_moved)) = this.triples.get_index(this.graph.states()) {
            let mut arcs = Vec::new();
            for arc in this.inner(pair) {
                let [first, _, third] = this.outer(&arc);
                let together = |&second: &Step| ([first, Some(second), third], (arc.to, second.to, false));
                match first.filter(|step| !step.read.is_none()) {
                    Some(step) => {
                        arcs.extend(machine.machine.reading(middle, step.read).iter().map(together))
                    }
                    None if !has_moved => arcs.push(([first, None, third], (arc.to, middle, false))),
                    None => {}
                }
                meter.tick(1)?;
            }
            if can_read[pair.index()] {
                let alone = |&second: &Step| ([None, Some(second), None], (pair, second.to, true));
                arcs.extend(machine.machine.silent(middle).iter().map(alone));
                let is_end = middle == this.square.states(pair).1;
                ends.extend(is_end.then_some(State(this.graph.states() as u32)));
            }
            for (joint, triple) in arcs {
                meter.tick(4)?;
                this.graph.push(TripleArc { label: joint, to: state_for(&mut this.triples, triple)? });
            }
            this.graph.close_state()?;
        }
        this.distance = this.graph.distances_to(this.graph.states(), &ends, meter)?;
        let distance = &this.distance;
        this.graph.retain(|_, arc| distance[arc.to.index()] != UNREACHABLE);
        Ok(this)
    }

    fn inner(&self, pair: State) -> impl Iterator<Item = PairArc> {
        let arcs = self.square.graph.from(pair).iter().copied();
        arcs.filter(move |arc| self.pair_component[arc.to.index()] == self.pair_component[pair.index()])
    }

    /// An arc of the outer pair, with the middle path following the first.
    fn outer(&self, arc: &PairArc) -> Joint {
        let [first, third] = self.square.steps(arc);
        [first, first, third]
    }

    fn outer_path(&self, from: State, to: State, meter: &mut Meter) -> Result<Vec<Joint>, Stop> {
        let (_, path) = self.square.graph.shortest_path(&[from], to, |_| true, meter)?.ok_or(Stop::Fault)?;
        Ok(path.iter().map(|arc| self.outer(arc)).collect())
    }

    /// The dumbbell that first takes `lead`, a loop of its pair, and then these pieces from `start`.
    fn pattern(
        &self,
        number: u8,
        lead: &[Joint],
        start: State,
        pieces: &[Vec<TripleArc>],
        meter: &mut Meter,
    ) -> Result<Pattern, Stop> {
        let pair = |triple: State| self.triples[triple.index()].0;
        let end = pair(pieces.iter().flatten().last().ok_or(Stop::Fault)?.to);
        let mut pieces =
            pieces.iter().map(|arcs| arcs.iter().map(|arc| arc.label).collect_vec()).collect_vec();
        pieces[0].splice(0..0, lead.iter().copied().chain(self.outer_path(end, pair(start), meter)?));
        let paths = |joints: &Vec<Joint>| {
            (0..3).map(|path| joints.iter().filter_map(|joint| joint[path]).collect()).collect()
        };
        let (p, q) = self.square.states(end);
        Ok(Pattern { number, p, q, pieces: pieces.iter().map(paths).collect() })
    }

    /// Pattern 3: within each component, the differences of the lengths must have a potential.
    fn uneven_loop(&self, meter: &mut Meter) -> Result<Option<Pattern>, Stop> {
        let component = components(&self.graph, |_| true, meter)?;
        let roots = self.graph.state_ids().unique_by(|triple| component[triple.index()]).collect_vec();
        let mut tree = SearchTree::new(self.graph.states(), &roots);
        let mut potential = vec![[0i64; 2]; self.graph.states()];
        let add = |sum: [i64; 2], arc: &TripleArc| {
            let lengths = arc.label.map(|step| i64::from(!written(step).is_none()));
            [sum[0] + lengths[0] - lengths[1], sum[1] + lengths[0] - lengths[2]]
        };
        while let Some(triple) = tree.next_open() {
            let is_inner = |arc: &&TripleArc| component[arc.to.index()] == component[triple.index()];
            for arc in self.graph.from(triple).iter().filter(is_inner) {
                meter.tick(1)?;
                let expected = add(potential[triple.index()], arc);
                if tree.reach(triple, *arc) {
                    potential[arc.to.index()] = expected;
                } else if potential[arc.to.index()] != expected {
                    let (root, there) = tree.path_to(triple);
                    let mut path = |from: &[State], to| {
                        self.graph.shortest_path(from, to, |_| true, meter)?.ok_or(Stop::Fault)
                    };
                    let ((_, back), (start, before)) = (path(&[arc.to], root)?, path(&self.starts, root)?);
                    let cycles =
                        [[there, vec![*arc], back.clone()].concat(), [tree.path_to(arc.to).1, back].concat()];
                    let uneven = cycles.into_iter().find(|cycle| cycle.iter().fold([0; 2], add) != [0; 2]);
                    let after = self.graph.descend(root, &self.distance).collect();
                    let pieces = [before, uneven.ok_or(Stop::Fault)?, after];
                    return self.pattern(3, &[], start, &pieces, meter).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Pattern 2. There must be no pattern 3, which keeps the delays finitely many.
    fn unshared_delay(&self, meter: &mut Meter) -> Result<Option<Pattern>, Stop> {
        let mut queues = Queues::new(self.machine.symbols);
        let mut nodes: Interner<(State, Queue)> =
            self.starts.iter().map(|&start| (start, Queue::EMPTY)).collect();
        let mut parents: Vec<Option<(usize, TripleArc)>> = vec![None; nodes.len()];
        let mut surviving = HashSet::new();
        let mut next = 0;
        while let Some(&(triple, delay)) = nodes.get_index(next) {
            let is_end = self.distance[triple.index()] == 0;
            let mut leads = if is_end {
                self.fatal_loops(self.triples[triple.index()].0, delay, &mut surviving, &mut queues, meter)?
            } else {
                Vec::new()
            };
            let mut rest = Vec::new();
            for arc in self.graph.from(triple).iter().filter(|_| leads.is_empty()) {
                meter.tick(4)?;
                match queues.pass_both(delay, written(arc.label[0]), written(arc.label[1]), meter)? {
                    Some(delay) => {
                        parents.extend(nodes.insert((arc.to, delay)).then_some(Some((next, *arc))))
                    }
                    None => {
                        rest = [*arc].into_iter().chain(self.graph.descend(arc.to, &self.distance)).collect()
                    }
                }
            }
            if !leads.is_empty() || !rest.is_empty() {
                let back = std::iter::successors(parents[next], |&(parent, _)| parents[parent]).collect_vec();
                let start = nodes[back.last().map_or(next, |&(parent, _)| parent)].0;
                let path = [back.into_iter().rev().map(|(_, arc)| arc).chain(rest).collect_vec()];
                leads.insert(0, Vec::new());
                let patterns: Vec<Pattern> =
                    leads.iter().map(|lead| self.pattern(2, lead, start, &path, meter)).try_collect()?;
                let real = patterns.into_iter().find(|pattern| pattern.is_in(&self.machine.machine));
                return real.ok_or(Stop::Fault).map(Some);
            }
            next += 1;
        }
        Ok(None)
    }

    /// Loops of `root`, one of which changes `delay`; none if it survives all, which is then noted.
    fn fatal_loops(
        &self,
        root: State,
        delay: Queue,
        surviving: &mut HashSet<(State, Queue)>,
        queues: &mut Queues,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<Joint>>, Stop> {
        let mut labels: HashMap<State, (Queue, Option<(State, Joint)>)> =
            HashMap::from([(root, (delay, None))]);
        let mut open = if surviving.contains(&(root, delay)) { Vec::new() } else { vec![root] };
        while let Some(pair) = open.pop() {
            for arc in self.inner(pair) {
                meter.tick(4)?;
                let joint = self.outer(&arc);
                let label = queues.pass_both(labels[&pair].0, written(joint[0]), written(joint[2]), meter)?;
                match (label, labels.get(&arc.to)) {
                    (Some(label), None) => {
                        labels.insert(arc.to, (label, Some((pair, joint))));
                        open.push(arc.to);
                    }
                    (Some(label), Some(known)) if known.0 == label => {}
                    _ => {
                        let entry = |pair: &State| labels.get(pair).and_then(|label| label.1);
                        let back_from = |pair| std::iter::successors(entry(&pair), |step| entry(&step.0));
                        let way_to =
                            |pair| back_from(pair).map(|step| step.1).collect_vec().into_iter().rev();
                        let back = self.outer_path(arc.to, root, meter)?;
                        return Ok(vec![
                            way_to(pair).chain([joint]).chain(back.clone()).collect(),
                            way_to(arc.to).chain(back).collect(),
                        ]);
                    }
                }
            }
        }
        surviving.extend(labels.into_iter().map(|(pair, (label, _))| (pair, label)));
        Ok(Vec::new())
    }
}

fn written(step: Option<Step>) -> Symbol {
    step.map_or(Symbol::NONE, |step| step.write)
}

fn reads(joint: &Joint) -> bool {
    joint[0].is_some_and(|step| !step.read.is_none())
}
