//! IC3, or property-directed reachability (Bradley, VMCAI 2011; Eén, Mishchenko and Brayton, FMCAD 2011), with
//! frames for each place.
//!
//! A *lemma* at level k is a clause that holds whenever a path of at most k transitions is at its place. Frame k is
//! the lemmas of level k and above. A state that breaks a wanted clause is traced back until it is initial, or until
//! the SAT solver finds no predecessor in the frame below; then the clause, cut down, is a lemma. Lemmas rise while
//! they can, and when a level runs empty, those above it are inductive. More tokens never hurt, so no lemma needs a
//! negation.

use std::rc::Rc;

use itertools::Itertools;
use varisat::{ExtendFormula, Lit};

use super::{Place, Safety, System, Tokens, aiger, is_subset, meets};
use crate::solvers::{Encoding, Halt, Limit, Solvers};

/// A solver is made anew once it holds so many clauses that served one query.
const MOST_SPENT: usize = 500;

pub fn safety(system: &System, solvers: &mut Solvers) -> Result<Safety, Halt> {
    let mut levels = 0;
    let found = solvers.call(
        Encoding::Pdr,
        system.size(),
        || aiger::query(system),
        |limit| Search::new(system, limit).run(&mut levels),
        |found| found.as_ref().ok().map(|found| matches!(found, Safety::Unsafe { .. })),
    )?;
    solvers.usage.rounds += levels as u64;
    found
}

#[derive(Clone)]
struct Lemma {
    clause: Rc<[u32]>,
    level: usize,
    /// When it last failed to rise.
    stuck_at: Option<u64>,
}

#[derive(Default)]
struct Frames {
    /// None is implied by another.
    lemmas: Vec<Lemma>,
    /// Every lemma as it was added or rose, for the solvers to catch up with.
    history: Vec<Lemma>,
    changed_at: u64,
}

/// The states of `place` with no token of `clause` lead to a loss; no path of `level` transitions may reach one.
struct Obligation {
    place: usize,
    clause: Tokens,
    level: usize,
}

enum Step {
    /// This transition can break the clause.
    Breaks(usize),
    /// This part of it is enough.
    Keeps(Tokens),
}

struct Search<'s, 'l> {
    system: &'s System,
    limit: &'s Limit<'l>,
    frames: Vec<Frames>,
    consecutions: Vec<Option<Consecution>>,
    clock: u64,
}

impl<'s, 'l> Search<'s, 'l> {
    fn new(system: &'s System, limit: &'s Limit<'l>) -> Self {
        let frames = system.places.iter().map(|_| Frames::default()).collect();
        Search { system, limit, frames, consecutions: system.places.iter().map(|_| None).collect(), clock: 0 }
    }

    fn run(&mut self, top: &mut usize) -> Result<Safety, Halt> {
        loop {
            *top += 1;
            for (place, &Place { tokens, .. }) in self.system.places.iter().enumerate() {
                let goal = Obligation { place, clause: (0..tokens).collect(), level: *top };
                if let Some(loss) = self.block(goal)? {
                    return Ok(loss);
                }
            }
            for level in 1..=*top {
                if self.raise_all(level)? {
                    let above = |frames: &Frames| {
                        let lemmas = frames.lemmas.iter().filter(|lemma| lemma.level > level);
                        lemmas.map(|lemma| lemma.clause.to_vec()).collect()
                    };
                    return Ok(Safety::Safe(Some(self.frames.iter().map(above).collect())));
                }
            }
        }
    }

    /// Adds lemmas until they imply `goal`, or finds a path that breaks it.
    fn block(&mut self, goal: Obligation) -> Result<Option<Safety>, Halt> {
        let (top, mut open, mut path) = (goal.level, vec![goal], Vec::new());
        while let Some(&Obligation { place, ref clause, level }) = open.last() {
            if !self.holds_at_the_start(place, clause) {
                path.reverse();
                return Ok(Some(Safety::Unsafe { start: place, path }));
            }
            let implies = |lemma: &Lemma| lemma.level >= level && is_subset(&lemma.clause, clause);
            if !self.frames[place].lemmas.iter().any(implies) {
                match self.step(place, clause, level.checked_sub(1).ok_or(Halt::Fault)?)? {
                    Step::Breaks(number) => {
                        let transition = &self.system.transitions[number];
                        let clause = transition.before(clause);
                        open.push(Obligation { place: transition.from, clause, level: level - 1 });
                        path.push(number);
                        continue;
                    }
                    Step::Keeps(part) => self.learn(place, part, level, top)?,
                }
            }
            open.pop();
            path.pop();
        }
        Ok(None)
    }

    fn holds_at_the_start(&self, place: usize, clause: &[u32]) -> bool {
        self.system.places[place].start.as_ref().is_none_or(|tokens| meets(clause, tokens))
    }

    /// Drops the tokens that `clause` can do without at `level`, and adds it as high as it holds.
    fn learn(&mut self, place: usize, mut clause: Tokens, mut level: usize, top: usize) -> Result<(), Halt> {
        for token in clause.clone() {
            let shorter = clause.iter().copied().filter(|&other| other != token).collect_vec();
            if shorter.len() < clause.len()
                && self.holds_at_the_start(place, &shorter)
                && let Step::Keeps(part) = self.step(place, &shorter, level - 1)?
            {
                clause = part;
            }
        }
        while level < top && matches!(self.step(place, &clause, level)?, Step::Keeps(_)) {
            level += 1;
        }
        self.add(place, clause.into(), level);
        Ok(())
    }

    fn add(&mut self, place: usize, clause: Rc<[u32]>, level: usize) {
        self.clock += 1;
        let frames = &mut self.frames[place];
        frames.lemmas.retain(|lemma| lemma.level > level || !is_subset(&clause, &lemma.clause));
        let lemma = Lemma { clause, level, stuck_at: None };
        frames.history.push(lemma.clone());
        frames.lemmas.push(lemma);
        frames.changed_at = self.clock;
    }

    /// Raises the lemmas of `level` that hold one step further. Has that emptied the level?
    fn raise_all(&mut self, level: usize) -> Result<bool, Halt> {
        let is_here = |lemma: &&Lemma| lemma.level == level;
        for (place, Place { entering, .. }) in self.system.places.iter().enumerate() {
            for Lemma { clause, stuck_at, .. } in
                self.frames[place].lemmas.iter().filter(is_here).cloned().collect_vec()
            {
                let sources = entering.iter().map(|&number| self.system.transitions[number].from);
                let changed_at = sources.map(|source| self.frames[source].changed_at).max().unwrap_or(0);
                if stuck_at.is_some_and(|stuck_at| stuck_at >= changed_at) {
                    continue;
                }
                if let Step::Keeps(_) = self.step(place, &clause, level)? {
                    self.add(place, clause, level + 1);
                } else if let Some(lemma) =
                    self.frames[place].lemmas.iter_mut().find(|lemma| Rc::ptr_eq(&lemma.clause, &clause))
                {
                    lemma.stuck_at = Some(self.clock);
                }
            }
        }
        Ok(!self.frames.iter().flat_map(|frames| &frames.lemmas).any(|lemma| is_here(&lemma)))
    }

    /// Does every transition into `place`, from frame `level`, keep `clause`? It must hold at the start.
    fn step(&mut self, place: usize, clause: &[u32], level: usize) -> Result<Step, Halt> {
        if self.limit.is_reached() {
            return Err(Halt::Interrupted);
        }
        let slot = &mut self.consecutions[place];
        slot.take_if(|consecution| consecution.spent > MOST_SPENT);
        let consecution = slot.get_or_insert_with(|| Consecution::new(self.system, place, &self.frames));
        let mut part = match consecution.step(place, clause, level, &self.frames)? {
            Step::Keeps(part) => part,
            breaks => return Ok(breaks),
        };
        if let Some(start) = self.system.places[place].start.as_ref().filter(|start| !meets(&part, start)) {
            part.extend(clause.iter().find(|token| start.binary_search(token).is_ok()));
            part.sort_unstable();
        }
        // varisat can leave a needed assumption out of a core, once it has simplified a unit clause away.
        let is_enough =
            part == clause || matches!(consecution.step(place, &part, level, &self.frames)?, Step::Keeps(_));
        Ok(Step::Keeps(if is_enough { part } else { clause.to_vec() }))
    }
}

/// The transitions into one place, and the frames of the places that they leave, as clauses. It answers IC3's
/// queries of consecution.
///
/// For each transition, propagation alone answers a query. So the solver needs no time limit of its own.
struct Consecution {
    clauses: Clauses,
    tokens: Vec<Lit>,
    transitions: Vec<(usize, Lit)>,
    sources: Vec<Source>,
    spent: usize,
}

struct Clauses {
    solver: varisat::Solver<'static>,
    /// Each switches on the lemmas of its level, and the next.
    levels: Vec<Lit>,
}

struct Source {
    place: usize,
    is_left: Lit,
    tokens: Vec<Lit>,
    /// How much of its history the solver has.
    known: usize,
}

impl Clauses {
    fn level(&mut self, level: usize) -> Lit {
        while self.levels.len() <= level {
            let next = self.solver.new_lit();
            if let Some(&last) = self.levels.last() {
                self.solver.add_clause(&[!last, next]);
            }
            self.levels.push(next);
        }
        self.levels[level]
    }

    fn require(&mut self, switch: Lit, source: &Source, clause: &[u32]) {
        let tokens = clause.iter().map(|&token| source.tokens[token as usize]);
        self.solver.add_clause(&tokens.chain([!switch, !source.is_left]).collect_vec());
    }

    fn add(&mut self, source: &Source, lemmas: &[Lemma]) {
        for lemma in lemmas {
            let switch = self.level(lemma.level);
            self.require(switch, source, &lemma.clause);
        }
    }
}

impl Consecution {
    fn new(system: &System, place: usize, frames: &[Frames]) -> Self {
        let mut clauses = Clauses { solver: varisat::Solver::new(), levels: Vec::new() };
        let tokens_of = |place: usize, clauses: &mut Clauses| {
            clauses.solver.new_lit_iter(system.places[place].tokens as usize).collect_vec()
        };
        // The tokens come first, so that the number of such a literal is that of its token.
        let tokens = tokens_of(place, &mut clauses);
        let (mut transitions, mut sources) = (Vec::new(), Vec::new());
        let origin = |&number: &usize| system.transitions[number].from;
        for (from, numbers) in
            &system.places[place].entering.iter().copied().sorted_by_key(origin).chunk_by(origin)
        {
            let (is_left, known) = (clauses.solver.new_lit(), frames[from].history.len());
            let source = Source { place: from, is_left, tokens: tokens_of(from, &mut clauses), known };
            let at_the_start = clauses.level(0);
            match &system.places[from].start {
                Some(start) => {
                    start.iter().for_each(|&token| clauses.require(at_the_start, &source, &[token]))
                }
                None => clauses.require(at_the_start, &source, &[]),
            }
            clauses.add(&source, &frames[from].lemmas);
            for number in numbers {
                let is_taken = clauses.solver.new_lit();
                clauses.solver.add_clause(&[!is_taken, is_left]);
                for &(after, before) in &system.transitions[number].sources {
                    let (had, has) = (source.tokens[before as usize], tokens[after as usize]);
                    clauses.solver.add_clause(&[!is_taken, !had, has]);
                }
                transitions.push((number, is_taken));
            }
            sources.push(source);
        }
        clauses.solver.add_clause(&transitions.iter().map(|transition| transition.1).collect_vec());
        Consecution { clauses, tokens, transitions, sources, spent: 0 }
    }

    fn step(&mut self, place: usize, clause: &[u32], level: usize, frames: &[Frames]) -> Result<Step, Halt> {
        let mut assumptions = vec![self.clauses.level(level)];
        let mut hypothesis = None;
        for source in &mut self.sources {
            let history = &frames[source.place].history;
            self.clauses.add(source, &history[source.known..]);
            source.known = history.len();
            // By induction, the clause holds before a loop.
            if source.place == place {
                let switch = *hypothesis.insert(self.clauses.solver.new_lit());
                self.clauses.require(switch, source, clause);
            }
        }
        assumptions
            .extend(hypothesis.into_iter().chain(clause.iter().map(|&token| !self.tokens[token as usize])));
        let solver = &mut self.clauses.solver;
        solver.assume(&assumptions);
        let step = if solver.solve().map_err(|_| Halt::Fault)? {
            let model = solver.model().ok_or(Halt::Fault)?;
            let is_true = |literal: &Lit| {
                let found = model.binary_search_by_key(&literal.index(), |token| token.index());
                found.is_ok_and(|at| model[at] == *literal)
            };
            let taken = self.transitions.iter().find(|(_, is_taken)| is_true(is_taken));
            Step::Breaks(taken.ok_or(Halt::Fault)?.0)
        } else {
            let core = solver.failed_core().ok_or(Halt::Fault)?.iter().map(|literal| literal.index());
            let tokens = core.filter(|&index| index < self.tokens.len()).map(|index| index as u32);
            Step::Keeps(tokens.sorted_unstable().dedup().collect())
        };
        if let Some(switch) = hypothesis {
            solver.add_clause(&[!switch]);
            self.spent += 1;
        }
        Ok(step)
    }
}
