//! One counter, with no solver: reasoning on the cycles.
//!
//! A run that meets no negative cycle keeps the counter in a window at each state, between the least
//! sum before it and the negated least sum after it; so does one that meets no positive cycle. Those
//! runs are searched directly. A run that meets cycles of both signs can be corrected by any multiple
//! of the greatest common divisor of the cycles in its components, so there a remainder is enough.

use num_bigint::BigInt;
use num_integer::Integer;

use super::drift::{Distances, distances, signed_costs, tight_arcs};
use super::network::{Arc, Direction, Found, GOAL, Network, SOURCE};
use super::walk::{Flow, add_to, flow_along};
use crate::arithmetic::{dot, narrowed, plus, product};
use crate::solvers::{Halt, Solvers};

const SIGNS: [i128; 2] = [1, -1];

/// A closed walk, by the ids of its arcs in any order, and its sum.
#[derive(Clone)]
pub struct Loop {
    pub ids: Vec<usize>,
    pub sum: i128,
}

/// A strongly connected part with a cycle whose sum is not zero.
struct Component {
    part: Network,
    /// The greatest common divisor of the sums of its cycles.
    divisor: i128,
    /// Closed walks through its root whose sums have that divisor.
    generators: Vec<Loop>,
    /// A positive and a negative cycle, where it has one.
    cycles: [Option<Loop>; 2],
}

pub struct OneCounter<'n> {
    network: &'n Network,
    components: Vec<Component>,
    component_of: Vec<Option<usize>>,
}

/// A run of sum zero, and a positive and a negative cycle that it takes.
pub struct Swinging {
    pub flow: Flow,
    pub cycles: [Loop; 2],
}

fn weight(arc: &Arc) -> i128 {
    arc.weight.first().copied().unwrap_or(0)
}

impl<'n> OneCounter<'n> {
    /// `network` must be trimmed.
    pub fn new(network: &'n Network, solvers: &mut Solvers) -> Result<Self, Halt> {
        if network.counters > 1 {
            return Err(Halt::NeedsSolver);
        }
        let (mut components, mut component_of) = (Vec::new(), vec![None; network.states()]);
        for positions in network.components(&|_| true) {
            let component = Component::new(network.part(positions.iter().copied()), solvers)?;
            if component.divisor != 0 {
                positions
                    .iter()
                    .for_each(|&position| component_of[network.arcs[position].from] = Some(components.len()));
                components.push(component);
            }
        }
        Ok(OneCounter { network, components, component_of })
    }

    pub fn zero_run(&self, most_pairs: usize, solvers: &mut Solvers) -> Result<Found<Flow>, Halt> {
        let mut result = match self.swinging_run(most_pairs, solvers)? {
            Found::One(run) => return Ok(Found::One(run.flow)),
            Found::Nothing => Found::Nothing,
            Found::TooMany => Found::TooMany,
        };
        for side in 0..2 {
            match self.run_in_window(side, most_pairs, solvers)? {
                Found::One(ids) => return flow_along(ids).map(Found::One),
                Found::Nothing => {}
                Found::TooMany => result = Found::TooMany,
            }
        }
        Ok(result)
    }

    fn component(&self, state: usize) -> Option<&Component> {
        self.component_of[state].map(|number| &self.components[number])
    }

    /// A run of sum zero that meets no cycle of the sign opposite to `SIGNS[side]`.
    fn run_in_window(
        &self,
        side: usize,
        most_pairs: usize,
        solvers: &mut Solvers,
    ) -> Result<Found<Vec<usize>>, Halt> {
        let is_one_sided =
            |state| self.component(state).is_none_or(|component| component.cycles[1 - side].is_none());
        let part = self.network.trimmed(&|position| is_one_sided(self.network.arcs[position].to));
        let Distances::Least(after) =
            distances(&part, &signed_costs(&part, SIGNS[side])?, [GOAL], Direction::Backward, solvers)?
        else {
            return Err(Halt::Fault);
        };
        let step = |&value: &i128, arc: &Arc| {
            let value = plus(value, SIGNS[side] * weight(arc))?;
            Ok(after[arc.to].is_some_and(|rest| value <= -rest).then_some(value))
        };
        part.search(0, step, |&value| value == 0, most_pairs, solvers)
    }

    pub fn swinging_run(&self, most_pairs: usize, solvers: &mut Solvers) -> Result<Found<Swinging>, Halt> {
        if (0..2).any(|side| self.components.iter().all(|component| component.cycles[side].is_none())) {
            return Ok(Found::Nothing);
        }
        // The sum modulo the divisor so far, that divisor, and the signs met.
        let step = |&(value, divisor, met): &(i128, i128, [bool; 2]), arc: &Arc| {
            let (divisor, met) = self.component(arc.to).map_or((divisor, met), |component| {
                let met = [0, 1].map(|side| met[side] || component.cycles[side].is_some());
                (component.divisor.gcd(&divisor), met)
            });
            let value = plus(value, weight(arc))?;
            Ok(Some((if divisor == 0 { value } else { value.rem_euclid(divisor) }, divisor, met)))
        };
        let accepts = |&(value, _, met): &(i128, i128, [bool; 2])| value == 0 && met == [true; 2];
        Ok(match self.network.search((0, 0, [false; 2]), step, accepts, most_pairs, solvers)? {
            Found::One(path) => Found::One(self.corrected(&path, solvers)?),
            Found::Nothing => Found::Nothing,
            Found::TooMany => Found::TooMany,
        })
    }

    /// Adds closed walks to `path` until its sum is zero.
    fn corrected(&self, path: &[usize], solvers: &mut Solvers) -> Result<Swinging, Halt> {
        let by_id: hashbrown::HashMap<usize, &Arc> =
            self.network.arcs.iter().map(|arc| (arc.id, arc)).collect();
        let mut flow = Flow::new();
        add_to(&mut flow, path.iter().copied(), 1)?;
        let (mut state, mut generators, mut cycles) = (SOURCE, Vec::new(), [None, None]);
        let mut divisor = 0i128;
        for arc in path.iter().map(|id| by_id[id]) {
            let is_entered = self.component_of[arc.to] != self.component_of[state];
            state = arc.to;
            let Some(component) = self.component(state).filter(|_| is_entered) else { continue };
            // Detours tie the generators and the cycles to the path. Their sums are multiples of the divisor.
            let part = &component.part;
            let entry = part.arcs.iter().find(|arc| by_id[&arc.id].from == state).ok_or(Halt::Fault)?.from;
            let mut visit = |id: usize| {
                let anchor = part.arcs.iter().find(|arc| arc.id == id).ok_or(Halt::Fault)?.from;
                add_to(&mut flow, Trees::new(part, entry).there_and_back(anchor, None)?.ids, 1)
            };
            solvers.tick(part.arcs.len())?;
            if divisor.gcd(&component.divisor) != divisor {
                visit(part.arcs[0].id)?;
                generators.extend(&component.generators);
                divisor = divisor.gcd(&component.divisor);
            }
            for (chosen, cycle) in cycles.iter_mut().zip(&component.cycles) {
                if let (None, Some(cycle)) = (&chosen, cycle) {
                    visit(cycle.ids[0])?;
                    *chosen = Some(cycle.clone());
                }
            }
        }
        let [Some(up), Some(down)] = cycles else { return Err(Halt::Fault) };
        add_to(&mut flow, up.ids.iter().chain(&down.ids).copied(), 1)?;
        let total = |flow: &Flow| dot(flow.iter().map(|(id, &times)| (weight(by_id[id]), times)));

        // Each generator in turn makes the sum divisible by all that the later ones and the cycles can fix.
        generators.push(&up);
        let mut moduli = vec![-down.sum];
        for generator in generators.iter().rev() {
            moduli.push(generator.sum.gcd(&moduli[moduli.len() - 1]));
        }
        for (generator, &modulus) in generators.iter().zip(moduli.iter().rev().skip(1)) {
            let times = multiple_that_cancels(total(&flow), generator.sum, modulus)?;
            add_to(&mut flow, generator.ids.iter().copied(), times)?;
        }
        let period = -down.sum / up.sum.gcd(&down.sum);
        let rounds = (-total(&flow)).max(BigInt::ZERO).div_ceil(&(BigInt::from(up.sum) * period));
        add_to(&mut flow, up.ids.iter().copied(), product(narrowed(&rounds)?, period)?)?;
        let times = narrowed(&(total(&flow) / -down.sum))?;
        add_to(&mut flow, down.ids.iter().copied(), times)?;
        Ok(Swinging { flow, cycles: [up, down] })
    }
}

/// The least natural `times` with `sum + times · step` divisible by `modulus`, which must exist.
fn multiple_that_cancels(sum: BigInt, step: i128, modulus: i128) -> Result<i128, Halt> {
    let bezout = BigInt::from(step.rem_euclid(modulus)).extended_gcd(&modulus.into());
    let period = modulus / &bezout.gcd;
    narrowed(&(-sum / bezout.gcd * bezout.x).mod_floor(&period))
}

/// Shortest paths from and to one state of a strongly connected network.
struct Trees<'n> {
    part: &'n Network,
    out: super::network::Tree,
    back: super::network::Tree,
}

impl<'n> Trees<'n> {
    fn new(part: &'n Network, root: usize) -> Self {
        let tree = |direction| part.tree(root, direction, &|_| true);
        Trees { part, out: tree(Direction::Forward), back: tree(Direction::Backward) }
    }

    /// From the root to `state`, over the arc at `position` if there is one, and back.
    fn there_and_back(&self, state: usize, position: Option<usize>) -> Result<Loop, Halt> {
        let turn = position.map_or(state, |position| self.part.arcs[position].to);
        let out = self.part.branch(&self.out, Direction::Forward, state);
        let back = self.part.branch(&self.back, Direction::Backward, turn);
        Loop::of(self.part, out.chain(position).chain(back))
    }
}

impl Loop {
    fn of(part: &Network, positions: impl IntoIterator<Item = usize>) -> Result<Loop, Halt> {
        let arcs: Vec<&Arc> = positions.into_iter().map(|position| &part.arcs[position]).collect();
        let sum = arcs.iter().map(|arc| weight(arc)).try_fold(0, plus)?;
        Ok(Loop { ids: arcs.iter().map(|arc| arc.id).collect(), sum })
    }
}

impl Component {
    fn new(part: Network, solvers: &mut Solvers) -> Result<Self, Halt> {
        let mut cycle_against = |sign: i128| -> Result<_, Halt> {
            let cycle = tight_arcs(&part, &signed_costs(&part, -sign)?, solvers)?.err();
            cycle.map(|positions| Loop::of(&part, positions)).transpose()
        };
        let cycles = [cycle_against(SIGNS[0])?, cycle_against(SIGNS[1])?];

        // The walks from the root over one arc and back generate the sums of all cycles.
        let root = part.arcs[0].from;
        let trees = Trees::new(&part, root);
        let mut sums_along = |tree: &super::network::Tree, direction| {
            let mut sums = vec![0i128; part.states()];
            let mut open = vec![root];
            while let Some(state) = open.pop() {
                let around = part.around(state, direction);
                for (position, next) in around.filter(|&(position, next)| tree[next] == Some(Some(position)))
                {
                    sums[next] = plus(sums[state], weight(&part.arcs[position]))?;
                    open.push(next);
                }
            }
            solvers.tick(part.arcs.len()).map(|()| sums)
        };
        let (before, after) =
            (sums_along(&trees.out, Direction::Forward)?, sums_along(&trees.back, Direction::Backward)?);
        let (mut divisor, mut generators) = (0i128, Vec::new());
        for (position, arc) in part.arcs.iter().enumerate() {
            let smaller = divisor.gcd(&plus(plus(before[arc.from], weight(arc))?, after[arc.to])?);
            if std::mem::replace(&mut divisor, smaller) != smaller {
                generators.push(trees.there_and_back(arc.from, Some(position))?);
            }
        }
        Ok(Component { part, divisor, generators, cycles })
    }
}
