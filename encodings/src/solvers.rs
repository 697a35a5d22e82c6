//! What every question is asked with: the encoding, the limits, and the account of the solvers' work.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::dump::Dump;

/// Work is shared out in steps. The time in a solver counts as steps at about the rate of the native searches.
const NANOSECONDS_PER_STEP: u64 = 50;
pub(crate) const STEPS_PER_MILLISECOND: u64 = 1_000_000 / NANOSECONDS_PER_STEP;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 15;

/// How existential questions are put to solvers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Whatever has proved fastest for the question.
    #[default]
    Auto,
    /// Without an outside solver. Some counting questions may then have one counter only.
    Native,
    /// One SMT query, in which a depth for each state keeps a flow connected.
    Eager,
    /// Incremental SMT, which cuts off disconnected flows as they appear.
    Lazy,
    /// The same cuts, by integer linear programming.
    Ilp,
    /// Runs of growing length, by SAT. For counting questions it finds witnesses, and proves no absence.
    Sat,
    /// IC3 on the SAT solver. It hands counting questions to `auto`.
    Pdr,
    /// Horn clauses for Z3. It hands counting questions to `auto`.
    Horn,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: &[Encoding] = &[
        Encoding::Auto,
        Encoding::Native,
        Encoding::Eager,
        Encoding::Lazy,
        Encoding::Ilp,
        Encoding::Sat,
        Encoding::Pdr,
        Encoding::Horn,
    ];

    /// Does it name a solver, for a bounded search to be put to?
    pub fn is_solver(self) -> bool {
        !matches!(self, Encoding::Auto | Encoding::Native)
    }

    /// Does it prove a [`System`](crate::System) safe by an invariant?
    pub fn finds_invariants(self) -> bool {
        matches!(self, Encoding::Pdr | Encoding::Horn)
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Auto => "auto",
            Encoding::Native => "native",
            Encoding::Eager => "eager",
            Encoding::Lazy => "lazy",
            Encoding::Ilp => "ilp",
            Encoding::Sat => "sat",
            Encoding::Pdr => "pdr",
            Encoding::Horn => "horn",
        }
    }
}

/// Why a question got no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The deadline passed, or the caller asked to stop.
    Interrupted,
    /// Only Z3 could go on, and there is none: see [`crate::z3`].
    NeedsZ3,
    /// The native encoding was asked about several counters.
    NeedsSolver,
    /// A search that only finds witnesses has run out of places to look.
    Inconclusive,
    /// Z3 answered unknown.
    GaveUp,
    /// A number outgrew 128 bits.
    Overflow,
    /// A query could not be saved.
    Dump(io::ErrorKind),
    /// A model failed its exact check.
    Fault,
}

/// The work done so far.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// The encoding of the last call of a solver; `Native` if there was none, but native work.
    pub encoding: Option<Encoding>,
    /// The variables of the largest query.
    pub variables: usize,
    /// The constraints of the largest query.
    pub constraints: usize,
    /// Times that a problem was posed, refined by cuts or lengthened.
    pub rounds: u64,
    /// Calls of a solver.
    pub calls: u64,
    /// The time inside those calls.
    pub time: Duration,
    /// Why a query went to Z3 instead of the solver chosen, if one did.
    pub handed_over: Option<&'static str>,
    /// A bounded search has found no witness up to this length.
    pub length_ruled_out: Option<usize>,
}

impl Usage {
    /// Adds work that came later, or ran beside this.
    pub fn absorb(&mut self, other: &Usage) {
        // A solver's work is not hidden by native work after it.
        if other.calls > 0 || self.calls == 0 {
            self.encoding = other.encoding.or(self.encoding);
        }
        self.variables = self.variables.max(other.variables);
        self.constraints = self.constraints.max(other.constraints);
        self.rounds += other.rounds;
        self.calls += other.calls;
        self.time += other.time;
        self.handed_over = other.handed_over.or(self.handed_over);
        self.length_ruled_out = other.length_ruled_out.or(self.length_ruled_out);
    }
}

/// The means and the limits of a series of questions.
pub struct Solvers<'a> {
    pub(crate) encoding: Encoding,
    pub(crate) dump: Option<&'a Dump>,
    pub(crate) limit: Limit<'a>,
    /// The work done so far.
    pub usage: Usage,
    steps: u64,
    next_check: u64,
    turn_ends: u64,
}

#[derive(Clone)]
pub(crate) struct Limit<'a> {
    pub deadline: Option<Instant>,
    should_stop: &'a (dyn Fn() -> bool + Sync),
    /// The cause of a stop, such as memory in use, may be gone by the time that the work has unwound.
    was_stopped: Arc<AtomicBool>,
}

impl<'a> Limit<'a> {
    pub fn new(deadline: Option<Instant>, should_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Limit { deadline, should_stop, was_stopped: Arc::default() }
    }

    pub fn is_reached(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline) || self.is_stopped()
    }

    fn is_stopped(&self) -> bool {
        if !self.was_stopped.load(Relaxed) && (self.should_stop)() {
            self.was_stopped.store(true, Relaxed);
        }
        self.was_stopped.load(Relaxed)
    }
}

impl<'a> Solvers<'a> {
    /// `should_stop` is polled from any thread, as a rule ten times a second or more. Once it has returned
    /// true, every question ends in [`Halt::Interrupted`].
    pub fn new(
        encoding: Encoding,
        dump: Option<&'a Dump>,
        deadline: Option<Instant>,
        should_stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let (limit, usage) = (Limit::new(deadline, should_stop), Usage::default());
        Solvers {
            encoding,
            dump,
            limit,
            usage,
            steps: 0,
            next_check: STEPS_BETWEEN_CHECKS,
            turn_ends: u64::MAX,
        }
    }

    /// Asks questions whose "no" is needed. The native and SAT encodings may have none, so `auto` stands in.
    pub fn conclusively<T>(&mut self, ask: impl FnOnce(&mut Self) -> T) -> T {
        let chosen = self.encoding;
        if matches!(chosen, Encoding::Native | Encoding::Sat) {
            self.encoding = Encoding::Auto;
        }
        let answer = ask(self);
        self.encoding = chosen;
        answer
    }

    /// Asks a public question. A stop outweighs whatever a part of the work has made of it.
    pub(crate) fn unless_stopped<T>(
        &mut self,
        ask: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let answer = ask(self);
        if self.limit.was_stopped.load(Relaxed) { Err(Halt::Interrupted) } else { answer }
    }

    /// Asks a public question about counting, which an encoding for transition systems hands to `auto`.
    pub(crate) fn counting<T>(&mut self, ask: impl FnOnce(&mut Self) -> Result<T, Halt>) -> Result<T, Halt> {
        let chosen = self.encoding;
        if chosen.finds_invariants() {
            self.encoding = Encoding::Auto;
            self.usage.handed_over =
                Some("`pdr` and `horn` do not count, so `auto` took the counting questions");
        }
        let answer = self.unless_stopped(ask);
        self.encoding = chosen;
        answer
    }

    /// The steps so far: those of native work, and the time in solvers. Saving a query takes none.
    #[doc(hidden)]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Ends all questions in [`Halt::Interrupted`] once they have taken about so many more `steps`.
    #[doc(hidden)]
    pub fn limit_steps(&mut self, steps: u64) {
        self.turn_ends = self.turn_ends.min(self.steps.saturating_add(steps));
    }

    /// The answer of `ask`, or `None` if it takes more than so many `steps`.
    pub(crate) fn take_turn<T>(
        &mut self,
        steps: u64,
        ask: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let outer = self.turn_ends;
        self.limit_steps(steps);
        let answer = ask(self);
        self.turn_ends = outer;
        match answer {
            Err(Halt::Interrupted) => self.check_limit().map(|()| None),
            answer => answer.map(Some),
        }
    }

    /// The first answer of two `encodings`, which take turns of growing length. One that cannot go on drops out.
    pub(crate) fn in_turns<T>(
        &mut self,
        encodings: [Encoding; 2],
        mut steps: u64,
        mut ask: impl FnMut(Encoding, &mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        loop {
            for (encoding, other) in [(encodings[0], encodings[1]), (encodings[1], encodings[0])] {
                match self.take_turn(steps, |solvers| ask(encoding, solvers)) {
                    Ok(None) => {}
                    Ok(Some(answer)) => return Ok(answer),
                    Err(Halt::Overflow | Halt::GaveUp | Halt::NeedsZ3) => return ask(other, self),
                    Err(halt) => return Err(halt),
                }
            }
            steps = steps.saturating_mul(4);
        }
    }

    /// Notes that a question is taken up without a solver. That hides no call of one.
    pub(crate) fn work_natively(&mut self) {
        self.usage.encoding.get_or_insert(Encoding::Native);
    }

    /// Counts native work, and looks at the limits now and then.
    pub(crate) fn tick(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps as u64;
        if self.steps < self.next_check {
            return Ok(());
        }
        self.next_check = self.steps + STEPS_BETWEEN_CHECKS;
        self.check_limit()
    }

    pub(crate) fn check_limit(&self) -> Result<(), Halt> {
        if self.steps >= self.turn_ends || self.limit.is_reached() { Err(Halt::Interrupted) } else { Ok(()) }
    }

    /// Makes one call of the solver of `encoding`, on a query of this many variables and constraints.
    /// `text` is the query for the dump, and `verdict` names the result there.
    pub(crate) fn call<T>(
        &mut self,
        encoding: Encoding,
        (variables, constraints): (usize, usize),
        text: impl FnOnce() -> crate::dump::Query,
        solve: impl FnOnce(&Limit<'a>) -> T,
        verdict: impl FnOnce(&T) -> Option<bool>,
    ) -> Result<T, Halt> {
        self.check_limit()?;
        let saved =
            self.dump.map(|dump| dump.save(text())).transpose().map_err(|error| Halt::Dump(error.kind()))?;
        let started = Instant::now();
        let rest_of_turn = (self.turn_ends - self.steps).checked_mul(NANOSECONDS_PER_STEP);
        let turn_ends = rest_of_turn.and_then(|rest| started.checked_add(Duration::from_nanos(rest)));
        let deadline = turn_ends.into_iter().chain(self.limit.deadline).min();
        let result = solve(&Limit { deadline, ..self.limit.clone() });
        let time = started.elapsed();
        self.steps += time.as_nanos() as u64 / NANOSECONDS_PER_STEP;
        self.usage.encoding = Some(encoding);
        self.usage.calls += 1;
        self.usage.time += time;
        self.usage.variables = self.usage.variables.max(variables);
        self.usage.constraints = self.usage.constraints.max(constraints);
        if let Some(saved) = saved {
            saved.note(verdict(&result)).map_err(|error| Halt::Dump(error.kind()))?;
        }
        Ok(result)
    }
}
