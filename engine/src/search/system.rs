//! The question of `inclusion` as a transition system for a solver.
//!
//! A place is a left state, and its tokens are the configurations that can follow some run there. Only that product
//! is made here. Which *sets* of configurations occur, which is the hard part, is for the solver to find.

use resync_encodings::{Safety, System};
use resync_machines::{Interner, Meter, Metered, State, Step, Stop, id};

use super::inclusion::{Follower, expand, unmatched_run};
use super::lookahead::Indexed;
use crate::context::Context;
use crate::tuning::{LONGEST_SHORT_RUN, SHORT_RUN, STEPS_FOR_A_SMALL_SYSTEM};

/// For each left state, sets of configurations: whatever run leads there, the follower can be in one of each set.
pub type Clauses = Vec<Vec<Vec<u64>>>;

enum Finding {
    Matched(Option<Clauses>),
    Unmatched(Vec<Step>),
    Open,
}

struct Product {
    system: System,
    /// For each left state, the configuration of each token.
    configurations: Vec<Interner<u64>>,
    /// The arc of each transition.
    arcs: Vec<Step>,
}

impl Product {
    fn new(left: &Indexed, follower: &mut impl Follower, meter: &mut Meter) -> Result<Product, Stop> {
        let (machine, states) = (&left.machine, left.machine.graph.states());
        let mut system = System::new(states, machine.sink.index());
        let (mut configurations, mut open) = (vec![Interner::default(); states], Vec::new());
        let mut token = |state: State, configuration: u64, open: &mut Vec<_>| {
            let (token, is_new) = configurations[state.index()].insert_full(configuration);
            let token = id(token)?;
            open.extend(is_new.then_some((state, token, configuration)));
            Ok::<_, Stop>(token)
        };
        let mut set = Vec::new();
        for &state in &machine.initial {
            follower.start(left.next(state), &mut set, meter)?;
            let tokens = set.drain(..).map(|configuration| token(state, configuration, &mut open));
            system.start(state.index(), tokens.collect::<Result<_, _>>()?);
        }
        let leaving = |state: usize| machine.graph.from(State(state as u32));
        let mut carries: Vec<_> = (0..states).map(|state| vec![Vec::new(); leaving(state).len()]).collect();
        while let Some((state, before, configuration)) = open.pop() {
            let mut of_arcs = carries[state.index()].iter_mut();
            expand(left, follower, state, &[configuration], meter, |arc, afters, meter| {
                let carried = of_arcs.next().ok_or(Stop::Fault)?;
                for &after in &*afters {
                    carried.push((before, token(arc.to, after, &mut open)?));
                }
                meter.tick(3 + afters.len())
            })?;
        }
        let mut arcs = Vec::new();
        for (state, carries) in carries.into_iter().enumerate() {
            for (&arc, carried) in leaving(state).iter().zip(carries) {
                meter.tick(4 + carried.len())?;
                system.add(state, arc.to.index(), carried);
                arcs.push(arc);
            }
        }
        Ok(Product { system, configurations, arcs })
    }

    fn solve(&self, left: &Indexed, longest: usize, context: &mut Context) -> Result<Finding, Stop> {
        Ok(match context.solve(|solvers, _| Ok(self.system.safety(longest, solvers)?))? {
            Safety::Safe(clauses) => Finding::Matched(clauses.map(|clauses| {
                let spelled = |(clauses, configurations): (Vec<Vec<u32>>, &Interner<u64>)| {
                    let spell = |clause: Vec<u32>| {
                        clause.into_iter().map(|token| configurations[token as usize]).collect()
                    };
                    clauses.into_iter().map(spell).collect()
                };
                clauses.into_iter().zip(&self.configurations).map(spelled).collect()
            })),
            Safety::Unsafe { start, path } => {
                let mut run = vec![Step::entering(State(id(start)?))];
                run.extend(path.into_iter().map(|transition| self.arcs[transition]));
                run.extend(left.machine.finish(run[run.len() - 1].to));
                Finding::Unmatched(run)
            }
            _ => Finding::Open,
        })
    }
}

/// As [`unmatched_run`], by the chosen solver alone.
pub fn unmatched_run_by_solver(
    left: &Indexed,
    mut follower: impl Follower,
    context: &mut Context,
) -> Result<Option<Vec<Step>>, Stop> {
    match Product::new(left, &mut follower, context)?.solve(left, usize::MAX, context)? {
        Finding::Matched(_) => Ok(None),
        Finding::Unmatched(run) => Ok(Some(run)),
        Finding::Open => Err(Stop::Fault),
    }
}

/// As [`unmatched_run`], under the chosen encoding. One that unrolls gets the short runs, and if it has not decided by
/// then, the native search goes on.
pub fn unmatched_run_by_either<F: Follower>(
    left: &Indexed,
    follower: impl Fn() -> F,
    bound: u64,
    context: &mut Context,
) -> Result<Option<Vec<Step>>, Stop> {
    if context.budget.encoding.finds_invariants() {
        return unmatched_run_by_solver(left, follower(), context);
    }
    if context.budget.encoding.is_solver() {
        let longest = usize::try_from(bound)
            .map_or(usize::MAX, |bound| bound.saturating_mul(2).saturating_add(SHORT_RUN))
            .min(LONGEST_SHORT_RUN);
        let build = |context: &mut Context| Product::new(left, &mut follower(), context);
        match context.with_slice(STEPS_FOR_A_SMALL_SYSTEM, build) {
            Ok(product) => match product.solve(left, longest, context)? {
                Finding::Matched(_) => return Ok(None),
                Finding::Unmatched(run) => return Ok(Some(run)),
                Finding::Open => {}
            },
            Err(Stop::Slice) => {}
            Err(stop) => return Err(stop),
        }
        context.usage.handed_over = Some("unrolling did not settle a bound, so the native search went on");
    }
    unmatched_run(left, follower(), context)
}

/// The solver's invariant for a containment that is known to hold, if the chosen encoding finds such.
pub fn clauses(
    left: &Indexed,
    follower: &mut impl Follower,
    context: &mut Context,
) -> Result<Option<Clauses>, Stop> {
    if !context.budget.encoding.finds_invariants() {
        return Ok(None);
    }
    match Product::new(left, follower, context)?.solve(left, usize::MAX, context)? {
        Finding::Matched(clauses) => Ok(clauses),
        _ => Err(Stop::Fault),
    }
}
