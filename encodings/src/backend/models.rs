//! Solutions of a growing problem, under bounds that widen. Short runs thus come first, which are cheap to try and
//! plain to read, and the native solver cannot wander off.

use super::Solver;
use super::bits::small_model;
use crate::linear::{Formula, Literal, Model, Problem, Sum};
use crate::solvers::{Encoding, Halt, Solvers};

const FIRST_BOUND: i128 = 16;

pub struct SmallModels<'a> {
    solver: Option<Solver<'a>>,
    encoding: Encoding,
    sizes: Vec<Sum>,
    bound: i128,
    /// Keeps all sizes within the bound, on either side of zero.
    is_small: Option<Literal>,
}

impl<'a> SmallModels<'a> {
    pub fn new(encoding: Encoding, sizes: Vec<Sum>) -> Self {
        SmallModels { solver: None, encoding, sizes, bound: FIRST_BOUND, is_small: None }
    }

    /// It cannot show that there is none.
    fn by_growing_width(&mut self, problem: &Problem, solvers: &mut Solvers) -> Result<Model, Halt> {
        loop {
            if let Some(model) = small_model(problem, self.bound.ilog2() as usize, solvers)? {
                return Ok(model);
            }
            self.bound = self.bound.checked_mul(2).ok_or(Halt::Inconclusive)?;
        }
    }

    pub fn next(&mut self, problem: &mut Problem, solvers: &mut Solvers<'a>) -> Result<Option<Model>, Halt> {
        if self.encoding == Encoding::Sat {
            return self.by_growing_width(problem, solvers).map(Some);
        }
        let solver = match self.solver.take().filter(|_| self.encoding != Encoding::Eager) {
            Some(solver) => solver,
            None => Solver::new(self.encoding, solvers)?,
        };
        let solver = self.solver.insert(solver);
        let mut large = None;
        loop {
            let is_small = *self.is_small.get_or_insert_with(|| switch_for(&self.sizes, self.bound, problem));
            match solver.solve(problem, &[is_small], solvers) {
                Ok(None) => {}
                Err(Halt::Inconclusive) => continue,
                found => return found,
            }
            if large.is_none() {
                match solver.solve(problem, &[], solvers) {
                    Ok(None) => return Ok(None),
                    Err(Halt::Inconclusive) => {}
                    found => large = found?,
                }
            }
            match self.bound.checked_mul(4) {
                Some(wider) => (self.bound, self.is_small) = (wider, None),
                None => return large.ok_or(Halt::Overflow).map(Some),
            }
        }
    }
}

fn switch_for(sizes: &[Sum], bound: i128, problem: &mut Problem) -> Literal {
    let switch = problem.literal();
    let are_small = sizes.iter().flat_map(|size| [size.at_least(-bound), size.at_most(bound)]).collect();
    problem.require(Formula::Any(vec![Formula::Clause(vec![!switch]), Formula::All(are_small)]));
    switch
}
