//! Linear constraints with disjunctions, decided by cases, with a proof of every "infeasible".
//!
//! The simplex method solves the rows that are assumed. A disjunction that its solution breaks is split, and so is the
//! range of a fractional variable, or now and then that of a sum which the equations make fractional.
//! Each dead end leaves a *lemma*: parts of the formulas that cannot hold together.
//! A split that the lemma does not depend on is given up at once. The lemmas are the proof.

use hashbrown::HashMap;
use itertools::Itertools;
use num_bigint::BigInt;

use super::Backend;
use super::divisibility::{fractional_sum, pinned};
use super::simplex::{Bound, End, Multiple, Simplex};
use crate::backend::Solved;
use crate::linear::{Domain, Formula, Literal, Problem, Row, Sum, Variable, split};
use crate::solvers::{Halt, Solvers};

const FIRST_RESTART: usize = 50;
/// A search may split ranges for ever, so it gives up after so many, and the next one after twice as many.
const FIRST_SPLITS: usize = 200;
const SPLITS_FOR_EACH_BY_A_SUM: usize = 4;
/// A fractional value is taken to be at least this far from an integer, so that its own split is seen to be broken.
const LEAST_REST: f64 = 1e-6;
const GROWTH_OF_ACTIVITY: f64 = 1.05;

/// How a lemma follows. The parts of all formulas are numbered in the order of their adding, each before its own parts.
#[derive(Clone, Debug)]
pub enum Inference {
    /// These multiples of rows, each divided by the common factor of its terms, add up to an absurdity.
    Farkas(Vec<Multiple>),
    /// This disjunction, with an earlier lemma for each of its alternatives.
    Cases(usize, Vec<usize>),
}

/// Where a search ended.
pub enum Ending {
    /// The last lemma needs no assumption.
    Refuted(Vec<Inference>),
    /// All holds at a point where this sum is strictly between 0 and 1.
    Fractional(Sum),
    /// All holds at this point.
    Integral(Vec<i128>),
}

enum Part {
    Row(Row),
    All(Vec<usize>),
    Any(Vec<usize>),
}

struct Node {
    part: Part,
    state: State,
    /// How much splitting it has served of late.
    activity: f64,
    lemmas: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Assumed,
    /// It is assumed for good, so lemmas leave it out.
    Given,
}

struct Lemma {
    inference: Inference,
    needs: Vec<usize>,
}

struct Split {
    disjunction: usize,
    /// For the alternatives so far.
    lemmas: Vec<usize>,
    marks: [usize; 2],
}

/// After an error but [`Halt::Inconclusive`] it must not be used again.
#[derive(Default)]
pub struct Cases {
    simplex: Simplex,
    /// The simplex's variable for each of the problem's, and for each sum that has had a bound.
    variables: Vec<usize>,
    sums: HashMap<Vec<(usize, i128)>, usize>,
    domains: Vec<Domain>,
    nodes: Vec<Node>,
    assumed: Vec<usize>,
    lemmas: Vec<Lemma>,
    contradiction: Option<usize>,
    reward: f64,
    /// Of ranges.
    splits: usize,
    /// How many constraints of a [`Problem`] it has.
    constraints: usize,
}

impl Cases {
    /// True if the rows provably have no solution in integers. False proves nothing.
    pub(crate) fn refute(domains: &[Domain], rows: &[Row], solvers: &mut Solvers) -> Result<bool, Halt> {
        let mut problem = Problem::default();
        domains.iter().for_each(|&domain| _ = problem.variable(domain));
        for Row { sum, is_equation } in rows.iter().cloned() {
            problem.require(if is_equation { Formula::Zero(sum) } else { Formula::NonNegative(sum) });
        }
        match Cases::default().solve(&problem, &[], solvers) {
            Err(Halt::Inconclusive | Halt::Overflow) => Ok(false),
            model => Ok(model?.is_none()),
        }
    }

    /// Adds the next variable.
    pub fn declare(&mut self, domain: Domain) {
        let (least, most) =
            ((domain != Domain::Integer).then_some(0), (domain == Domain::Boolean).then_some(1));
        self.domains.push(domain);
        self.variables.push(self.simplex.variable(least, most));
    }

    /// Adds a formula for good.
    pub fn require(&mut self, formula: &Formula) -> Result<(), Halt> {
        let node = self.numbered(formula);
        if self.contradiction.is_none() {
            self.contradiction = self.assume(node, State::Given)?;
        }
        Ok(())
    }

    fn numbered(&mut self, formula: &Formula) -> usize {
        let number = self.nodes.len();
        let part = Part::All(Vec::new());
        self.nodes.push(Node { part, state: State::Idle, activity: 0.0, lemmas: Vec::new() });
        self.nodes[number].part = match formula {
            Formula::All(parts) => Part::All(parts.iter().map(|part| self.numbered(part)).collect()),
            Formula::Any(parts) => Part::Any(parts.iter().map(|part| self.numbered(part)).collect()),
            _ => split([formula]).0.remove(0).reduced().map_or(Part::Any(Vec::new()), Part::Row),
        };
        number
    }

    /// Assumes `node` with all that it conjoins. Gives a lemma that rules this out, if one is at hand.
    fn assume(&mut self, node: usize, state: State) -> Result<Option<usize>, Halt> {
        let mut open = vec![node];
        while let Some(node) = open.pop() {
            self.nodes[node].state = state;
            self.assumed.push(node);
            let applies = |&&lemma: &&usize| {
                self.lemmas[lemma].needs.iter().all(|&need| self.nodes[need].state != State::Idle)
            };
            if let Some(&lemma) = self.nodes[node].lemmas.iter().find(applies) {
                return Ok(Some(lemma));
            }
            match &self.nodes[node].part {
                Part::All(parts) => open.extend(parts),
                Part::Any(_) => {}
                Part::Row(row) => {
                    if let Some(multiples) = self.bound(node, &row.clone())? {
                        return Ok(Some(self.learn(Inference::Farkas(multiples))));
                    }
                }
            }
        }
        Ok(None)
    }

    fn bound(&mut self, node: usize, Row { sum, is_equation }: &Row) -> Result<Option<Vec<Multiple>>, Halt> {
        let sign = sum.terms.first().map_or(1, |term| term.1.signum());
        let signed = |&(variable, factor): &(Variable, i128)| (self.variables[variable.0], sign * factor);
        let terms = sum.terms.iter().map(signed).collect_vec();
        let variable = match (terms.as_slice(), self.sums.get(&terms)) {
            (&[(variable, 1)], _) | (_, Some(&variable)) => variable,
            _ => {
                let variable = self.simplex.define(&terms)?;
                *self.sums.entry(terms).or_insert(variable)
            }
        };
        for multiple in [1].into_iter().chain(is_equation.then_some(-1)) {
            let end = if multiple == sign { End::Lower } else { End::Upper };
            let bound = Bound { value: -sign * sum.constant, reason: Some((node, multiple)) };
            if let Some(multiples) = self.simplex.bound(variable, end, bound)? {
                return Ok(Some(multiples));
            }
        }
        Ok(None)
    }

    /// The alternatives of a split must have been taken back.
    fn learn(&mut self, inference: Inference) -> usize {
        let used = match &inference {
            Inference::Farkas(multiples) => multiples.iter().map(|multiple| multiple.0).collect_vec(),
            Inference::Cases(disjunction, lemmas) => {
                self.reward = self.reward.max(f64::MIN_POSITIVE) * GROWTH_OF_ACTIVITY;
                self.nodes[*disjunction].activity += self.reward;
                let needs = lemmas.iter().flat_map(|&lemma| &self.lemmas[lemma].needs);
                needs.chain([disjunction]).copied().collect()
            }
        };
        if self.reward > 1.0 {
            self.nodes.iter_mut().for_each(|node| node.activity *= 1e-100);
            self.reward *= 1e-100;
        }
        let assumed = used.into_iter().filter(|&node| self.nodes[node].state == State::Assumed);
        let needs = assumed.sorted_unstable().dedup().collect_vec();
        needs.iter().for_each(|&node| self.nodes[node].lemmas.push(self.lemmas.len()));
        self.lemmas.push(Lemma { inference, needs });
        self.lemmas.len() - 1
    }

    fn marks(&self) -> [usize; 2] {
        [self.assumed.len(), self.simplex.mark()]
    }

    fn undo(&mut self, [assumed, bounds]: [usize; 2]) {
        self.assumed.drain(assumed..).for_each(|node| self.nodes[node].state = State::Idle);
        self.simplex.undo(bounds);
    }

    /// Searches for a point at which all formulas hold.
    pub fn search(&mut self, solvers: &mut Solvers) -> Result<Ending, Halt> {
        Ok(self.search_under(None, solvers)?.unwrap_or_else(|lemma| Ending::Refuted(self.proof_of(lemma))))
    }

    fn search_under(
        &mut self,
        hypothesis: Option<usize>,
        solvers: &mut Solvers,
    ) -> Result<Result<Ending, usize>, Halt> {
        let (marks, mut most_lemmas) = (self.marks(), FIRST_RESTART);
        loop {
            let refuted = match (self.contradiction, hypothesis) {
                (None, Some(node)) => self.assume(node, State::Assumed)?,
                (known, _) => known,
            };
            let found = self.descend(refuted, self.lemmas.len() + most_lemmas, solvers)?;
            self.undo(marks);
            match found {
                Some(found) => return Ok(found),
                None => most_lemmas += most_lemmas / 2,
            }
        }
    }

    /// A point, or the lemma that there is none; `None` once there are `most_lemmas`.
    fn descend(
        &mut self,
        mut refuted: Option<usize>,
        most_lemmas: usize,
        solvers: &mut Solvers,
    ) -> Result<Option<Result<Ending, usize>>, Halt> {
        let mut splits: Vec<Split> = Vec::new();
        loop {
            if refuted.is_none() {
                refuted =
                    self.simplex.check(solvers)?.map(|multiples| self.learn(Inference::Farkas(multiples)));
            }
            let split = match refuted {
                None if self.lemmas.len() > most_lemmas => return Ok(None),
                None => {
                    solvers.tick(self.variables.len() + self.assumed.len() + self.simplex.take_steps())?;
                    let point = self.point();
                    match self.broken_disjunction(&point) {
                        Some(disjunction) => Split { disjunction, lemmas: Vec::new(), marks: self.marks() },
                        None => return Ok(Some(Ok(self.ending_at(&point, solvers)?))),
                    }
                }
                Some(lemma) => {
                    let Some(mut split) = splits.pop() else { return Ok(Some(Err(lemma))) };
                    self.undo(split.marks);
                    if self.lemmas[lemma].needs.iter().all(|&node| self.nodes[node].state != State::Idle) {
                        continue;
                    }
                    split.lemmas.push(lemma);
                    split
                }
            };
            refuted = match self.alternatives(split.disjunction).get(split.lemmas.len()) {
                Some(&alternative) => {
                    splits.push(split);
                    self.assume(alternative, State::Assumed)?
                }
                None => Some(self.learn(Inference::Cases(split.disjunction, split.lemmas))),
            };
        }
    }

    fn alternatives(&self, node: usize) -> &[usize] {
        if let Part::Any(alternatives) = &self.nodes[node].part { alternatives } else { &[] }
    }

    /// Each value as an integer and a rest below 1. The rests only steer the search.
    fn point(&self) -> Vec<(i128, f64)> {
        let parted = |(above, below): (i128, i128)| match below {
            1 => (above, 0.0),
            _ => (
                above.div_euclid(below),
                match above.rem_euclid(below) {
                    0 => 0.0,
                    rest => (rest as f64 / below as f64).clamp(LEAST_REST, 1.0 - LEAST_REST),
                },
            ),
        };
        self.variables.iter().map(|&variable| parted(self.simplex.value(variable))).collect()
    }

    /// Of those that are assumed and not split, the most active.
    fn broken_disjunction(&self, point: &[(i128, f64)]) -> Option<usize> {
        let is_open = |&node: &usize| matches!(&self.nodes[node].part, Part::Any(parts) if parts.iter().all(|&part| self.nodes[part].state == State::Idle));
        let broken = self.assumed.iter().copied().filter(is_open).filter(|&node| !self.holds(node, point));
        broken.min_by(|&one, &other| self.nodes[other].activity.total_cmp(&self.nodes[one].activity))
    }

    fn holds(&self, node: usize, point: &[(i128, f64)]) -> bool {
        match &self.nodes[node].part {
            Part::All(parts) => parts.iter().all(|&part| self.holds(part, point)),
            Part::Any(parts) => parts.iter().any(|&part| self.holds(part, point)),
            Part::Row(Row { sum, is_equation }) => {
                value_at(sum, point).is_some_and(|value| value > -1e-9 && (!is_equation || value < 1e-9))
            }
        }
    }

    /// The smallest fractional value is chosen, since it most often stands for a choice of path.
    fn ending_at(&mut self, point: &[(i128, f64)], solvers: &mut Solvers) -> Result<Ending, Halt> {
        let fractional = point.iter().enumerate().filter(|(_, value)| value.1 != 0.0);
        let Some((index, &(floor, _))) = fractional.min_by_key(|(_, value)| value.0.unsigned_abs()) else {
            return Ok(Ending::Integral(point.iter().map(|value| value.0).collect()));
        };
        self.splits += 1;
        let mut sum = None;
        if self.splits.is_multiple_of(SPLITS_FOR_EACH_BY_A_SUM) {
            let row = |&node: &usize| {
                if let Part::Row(row) = &self.nodes[node].part { Some(row.clone()) } else { None }
            };
            let rows = self.assumed.iter().filter_map(row).collect_vec();
            sum = fractional_sum(&[rows.as_slice(), &pinned(&self.domains, &rows)].concat(), solvers)?;
            if sum.is_none() {
                // Then with the bounds that the point lies on as equations too.
                let zeros = point.iter().positions(|&value| value == (0, 0.0));
                let is_tight = |sum: &&Sum| value_at(sum, point).is_some_and(|value| value.abs() < 1e-9);
                let tight = rows.iter().map(|row| &row.sum).filter(is_tight).cloned();
                let sums = tight.chain(zeros.map(|index| Sum::of([Variable(index)])));
                sum = fractional_sum(&sums.map(|sum| Row { sum, is_equation: true }).collect_vec(), solvers)?;
            }
        }
        Ok(Ending::Fractional(sum.unwrap_or_else(|| Sum::new([(Variable(index), 1)], -floor))))
    }

    /// The lemmas that `last` rests on, numbered anew.
    fn proof_of(&self, last: usize) -> Vec<Inference> {
        let mut is_used = vec![false; last];
        is_used.push(true);
        for lemma in (0..=last).rev() {
            if let (true, Inference::Cases(_, earlier)) = (is_used[lemma], &self.lemmas[lemma].inference) {
                earlier.iter().for_each(|&lemma| is_used[lemma] = true);
            }
        }
        let used = is_used.into_iter().positions(|is_used| is_used).collect_vec();
        let place = |lemma: &usize| used.partition_point(|other| other < lemma);
        let renumbered = |&lemma: &usize| match &self.lemmas[lemma].inference {
            Inference::Cases(node, earlier) => Inference::Cases(*node, earlier.iter().map(place).collect()),
            farkas => farkas.clone(),
        };
        used.iter().map(renumbered).collect()
    }
}

/// It is exact where the point is integral, as far as its sign goes.
fn value_at(sum: &Sum, point: &[(i128, f64)]) -> Option<f64> {
    let add = |(whole, rest): (i128, f64), &(variable, factor): &(Variable, i128)| {
        let (floor, fraction) = point[variable.0];
        Some((whole.checked_add(floor.checked_mul(factor)?)?, rest + fraction * factor as f64))
    };
    sum.terms.iter().try_fold((sum.constant, 0.0), add).map(|(whole, rest)| whole as f64 + rest)
}

impl Backend for Cases {
    fn solve(&mut self, problem: &Problem, assumptions: &[Literal], solvers: &mut Solvers) -> Solved {
        solvers.work_natively();
        problem.domains()[self.variables.len()..].iter().for_each(|&domain| self.declare(domain));
        for formula in &problem.constraints()[self.constraints..] {
            solvers.tick(64 + self.simplex.take_steps())?;
            self.require(formula)?;
        }
        self.constraints = problem.constraints().len();
        let units = assumptions.iter().map(|&literal| Formula::Clause(vec![literal]));
        let hypothesis = self.numbered(&Formula::All(units.collect()));
        for _ in 0..FIRST_SPLITS + self.splits {
            match self.search_under(Some(hypothesis), solvers)? {
                Ok(Ending::Integral(values)) => {
                    return Ok(Some(values.into_iter().map(BigInt::from).collect()));
                }
                Ok(Ending::Fractional(sum)) => {
                    self.require(&Formula::Any(vec![sum.at_most(0), sum.at_least(1)]))?
                }
                Ok(Ending::Refuted(_)) | Err(_) => return Ok(None),
            }
        }
        Err(Halt::Inconclusive)
    }
}
