//! Have several Parikh automata, some on one word, runs whose counters meet a constraint?
//!
//! The product is not built. Each automaton gets a flow of its own, and those on one word agree only on its length.
//! If that has no solution, there is no witness. A solution tells the length and what each automaton adds to the
//! counters, which leaves each a finite language. A word in all of them is a witness. Otherwise a few automata are
//! enough to have none in common, and their product gets a flow too, so that this conflict cannot recur. At worst that
//! ends with the whole product, so the question is decided; as a rule, some pairs are enough.

mod graph;
mod relaxation;
mod words;

use graph::{Graph, Step};
use relaxation::Relaxation;
use words::Joint;

use crate::arithmetic::narrowed;
use crate::backend::models::SmallModels;
use crate::linear::{Formula, Model, Row, Sum, split};
use crate::solvers::{Encoding, Halt, STEPS_PER_MILLISECOND, Solvers};

const FIRST_TURN: u64 = 500 * STEPS_PER_MILLISECOND;

/// Its states are numbered.
pub struct Automaton {
    pub initial: Vec<usize>,
    pub finals: Vec<usize>,
    pub transitions: Vec<Transition>,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// In increasing order. The letters of a word are numbered from 0.
    pub letters: Vec<u32>,
    /// A counter, and what is added to it. In increasing order of the counters.
    pub adds: Vec<(usize, i64)>,
}

pub struct Intersection {
    /// The automata that read each word.
    pub groups: Vec<Vec<Automaton>>,
    /// They are the variables of `constraint`. One that no transition names is any integer.
    pub counters: usize,
    pub constraint: Formula,
}

/// A group, and some of its automata.
pub type Members = (usize, Vec<usize>);

pub enum Emptiness {
    /// The flows have no solution, with those of these products.
    Empty(Vec<Members>),
    /// There is a witness, with more transitions than can be spelled out.
    TooLong,
    /// For each group and each of its automata, the numbers of its transitions; and the values of the counters.
    Accepts(Vec<Vec<Vec<usize>>>, Vec<i128>),
}

impl Intersection {
    /// The caller replays the witness.
    pub fn emptiness(&self, solvers: &mut Solvers) -> Result<Emptiness, Halt> {
        solvers.counting(|solvers| {
            let forbidden = self.forbidden_counters();
            let graph = |automaton| Graph::of(automaton, &forbidden);
            let graphs: Vec<Vec<Graph>> =
                self.groups.iter().map(|group| group.iter().map(graph).collect()).collect();
            let mut products = Vec::new();
            if solvers.encoding != Encoding::Auto {
                return self.refine(&graphs, &mut products, solvers.encoding, solvers);
            }
            // The native solver is the faster as a rule, but lacks Z3's cuts. Each goes on with the other's products.
            solvers.in_turns([Encoding::Native, Encoding::Lazy], FIRST_TURN, |encoding, solvers| {
                self.refine(&graphs, &mut products, encoding, solvers)
            })
        })
    }

    /// What all transitions add to the counters.
    fn adds(&self) -> impl Iterator<Item = &(usize, i64)> {
        let transitions = self.groups.iter().flatten().flat_map(|member| &member.transitions);
        transitions.flat_map(|transition| &transition.adds)
    }

    /// For each counter, whether the constraint lets no transition change it: all changes have one sign, and a row
    /// that must hold fails for every value of that sign.
    fn forbidden_counters(&self) -> Vec<bool> {
        let mut signs = vec![[false; 2]; self.counters];
        for &(counter, add) in self.adds() {
            signs[counter][usize::from(add > 0)] |= add != 0;
        }
        let mut forbidden = vec![false; self.counters];
        for Row { sum: Sum { terms, constant }, is_equation } in split([&self.constraint]).0 {
            let &[(counter, factor)] = terms.as_slice() else { continue };
            let step = match signs[counter.0] {
                [false, true] => factor,
                [true, false] => -factor,
                _ => continue,
            };
            forbidden[counter.0] |=
                step < 0 && step + constant < 0 || is_equation && step > 0 && step + constant > 0;
        }
        forbidden
    }

    fn refine(
        &self,
        graphs: &[Vec<Graph>],
        products: &mut Vec<Members>,
        encoding: Encoding,
        solvers: &mut Solvers,
    ) -> Result<Emptiness, Halt> {
        let mut relaxation = Relaxation::new(self, graphs, encoding == Encoding::Eager, solvers)?;
        products.iter().try_for_each(|members| relaxation.add(members, solvers))?;
        let mut models = SmallModels::new(encoding, relaxation.sizes());
        while let Some(model) = models.next(&mut relaxation.problem, solvers)? {
            if relaxation.cut_islands(&model) {
                continue;
            }
            let (mut found, known) = (Vec::new(), products.len());
            for (group, automata) in graphs.iter().enumerate() {
                if relaxation.has_whole_product(group) {
                    found.push(None);
                    continue;
                }
                let (length, sums) = (relaxation.length(group, &model), relaxation.sums(group, &model)?);
                match words::joint(automata, length, &sums, solvers)? {
                    Joint::Runs(steps) => found.push(Some(steps)),
                    Joint::Conflict(members) => products.push((group, members)),
                }
            }
            if products.len() == known {
                return self.witness(graphs, &relaxation, &model, found, solvers);
            }
            products[known..].iter().try_for_each(|members| relaxation.add(members, solvers))?;
        }
        Ok(Emptiness::Empty(std::mem::take(products)))
    }

    /// `found` has the steps of each group, but for one whose whole product has a flow in `model`.
    fn witness(
        &self,
        graphs: &[Vec<Graph>],
        relaxation: &Relaxation,
        model: &Model,
        found: Vec<Option<Vec<Step>>>,
        solvers: &mut Solvers,
    ) -> Result<Emptiness, Halt> {
        let mut runs = Vec::new();
        for (group, steps) in found.into_iter().enumerate() {
            let steps = if steps.is_some() { steps } else { relaxation.whole_run(group, model, solvers)? };
            let Some(steps) = steps else { return Ok(Emptiness::TooLong) };
            runs.push(graph::transitions_along(&self.groups[group], &graphs[group], &steps)?);
        }
        Ok(Emptiness::Accepts(runs, model[..self.counters].iter().map(narrowed).collect::<Result<_, _>>()?))
    }
}
