//! The time, memory and solvers that work may use, and the counter through which every loop observes them.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;
use resync_encodings::{Dump, Encoding, Halt, Solvers, Usage};

use crate::error::{Error, ErrorKind};

const STEPS_BETWEEN_CHECKS: u64 = 4096;
const TIME_BETWEEN_MEMORY_CHECKS: Duration = Duration::from_millis(20);

/// A solver's time is counted as steps at about the rate of the native searches.
const NANOSECONDS_PER_STEP: u64 = 50;
const STEPS_FOR_SAT: u64 = 6_000_000;

/// The time, memory and solvers that a piece of work may use. The clock starts when the budget is made.
#[derive(Debug)]
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    memory: Option<u64>,
    /// When the memory was last looked at, in nanoseconds since the start.
    memory_checked: AtomicU64,
    is_cancelled: Arc<AtomicBool>,
    encoding: Encoding,
    dump: Option<Dump>,
    steps: AtomicU64,
    activities: Mutex<[String; 2]>,
}

/// Ends all work under one [`Budget`] within moments, as if its time had run out.
#[derive(Clone, Debug)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// It cannot be taken back.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

impl Budget {
    /// A budget with no limit. A question outside the decidable classes may then never end.
    pub fn unlimited() -> Self {
        Budget {
            started: Instant::now(),
            timeout: None,
            memory: None,
            memory_checked: AtomicU64::new(0),
            is_cancelled: Arc::default(),
            encoding: Encoding::Auto,
            dump: None,
            steps: AtomicU64::new(0),
            activities: Mutex::default(),
        }
    }

    /// Limits the wall-clock time.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Budget { timeout: Some(timeout), ..self }
    }

    /// Limits the resident memory of the whole process, in bytes.
    pub fn with_memory(self, bytes: u64) -> Self {
        Budget { memory: Some(bytes), ..self }
    }

    /// Picks how questions are put to solvers.
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        Budget { encoding, ..self }
    }

    /// Saves each query to a solver in `folder`, which is made if need be.
    pub fn with_dump(self, folder: impl Into<PathBuf>) -> Result<Self, Error> {
        let folder = folder.into();
        let name = folder.display().to_string();
        let dump =
            Dump::new(folder).map_err(|error| Error::new(ErrorKind::Io, error.to_string()).in_file(&name))?;
        Ok(Budget { dump: Some(dump), ..self })
    }

    /// A way to end the work from any thread, or from anywhere that the budget cannot be lent to.
    pub fn canceller(&self) -> Canceller {
        Canceller(Arc::clone(&self.is_cancelled))
    }

    /// The same limits, with another encoding and no dump.
    pub(crate) fn sibling(&self, encoding: Encoding) -> Budget {
        let Budget { started, timeout, memory, .. } = *self;
        let is_cancelled = Arc::clone(&self.is_cancelled);
        Budget { started, timeout, memory, is_cancelled, encoding, ..Budget::unlimited() }
    }

    /// One line for a person on what the work is doing now. Any thread may ask.
    pub fn progress(&self) -> String {
        let activities = self.activities.lock().unwrap_or_else(PoisonError::into_inner);
        let steps = format!("{:.1}M steps", self.steps.load(Relaxed) as f64 / 1e6);
        activities.iter().filter(|activity| !activity.is_empty()).chain([&steps]).join("; ")
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    fn check(&self) -> Result<(), Stop> {
        if self.is_cancelled.load(Relaxed) {
            return Err(Stop::Cancelled);
        }
        let now = self.elapsed();
        if self.timeout.is_some_and(|timeout| now >= timeout) {
            return Err(Stop::Time);
        }
        if let Some(limit) = self.memory
            && now >= Duration::from_nanos(self.memory_checked.load(Relaxed)) + TIME_BETWEEN_MEMORY_CHECKS
        {
            // An excess is looked at again on every check, so that all threads see it, and see it end.
            if memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > limit) {
                return Err(Stop::Memory);
            }
            self.memory_checked.store(now.as_nanos() as u64, Relaxed);
        }
        Ok(())
    }

    pub(crate) fn meter(&self) -> Meter<'_> {
        Meter {
            budget: self,
            steps: 0,
            checked_at: 0,
            next_check: 0,
            usage: Usage::default(),
            fuel_ends: u64::MAX,
            lane: 0,
            finish_line: None,
        }
    }
}

/// Why a procedure ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Time,
    Cancelled,
    Memory,
    /// A table outgrew its 31-bit ids.
    Size,
    /// The steps granted by [`Meter::with_fuel`] are spent.
    Fuel,
    /// The other lane settled the question in fewer steps.
    Overtaken,
    /// A witness failed its replay. That is a fault in resync, and must not become a verdict.
    Unconfirmed,
    /// The solver layer had no answer, for a reason other than a limit.
    Solver(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        if halt == Halt::Fault { Stop::Unconfirmed } else { Stop::Solver(halt) }
    }
}

impl Stop {
    /// Does it end just one way of answering, so that another may be tried?
    pub fn is_local(self) -> bool {
        matches!(self, Stop::Memory | Stop::Size)
            || matches!(self, Stop::Solver(halt) if !matches!(halt, Halt::Dump(_)))
    }

    pub fn describe(self) -> &'static str {
        match self {
            Stop::Time => "time ran out",
            Stop::Cancelled => "the work was cancelled",
            Stop::Memory => "memory ran out",
            Stop::Size => "a table outgrew its 2^31 entries",
            Stop::Fuel | Stop::Overtaken | Stop::Solver(Halt::Interrupted) => "the search was cut short",
            Stop::Solver(Halt::NeedsZ3) => "the question needs Z3, and this build lacks the feature `z3`",
            Stop::Solver(Halt::NeedsSolver) => "the native encoding handles one counter only",
            Stop::Solver(Halt::Inconclusive) => {
                "this encoding only finds witnesses, and has run out of places to look"
            }
            Stop::Solver(Halt::GaveUp) => "Z3 gave up",
            Stop::Solver(Halt::Overflow) => "a number grew too large for exact arithmetic",
            Stop::Solver(Halt::Dump(_)) => "a query could not be saved",
            Stop::Unconfirmed | Stop::Solver(Halt::Fault) => {
                "a witness failed its replay, which is a fault in resync"
            }
        }
    }
}

/// The id of the entry at `index`. Ids leave their top bit free for a flag.
pub(crate) fn id(index: usize) -> Result<u32, Stop> {
    if index < 1 << 31 { Ok(index as u32) } else { Err(Stop::Size) }
}

/// One thread's count of its steps against a [`Budget`].
pub(crate) struct Meter<'a> {
    budget: &'a Budget,
    steps: u64,
    checked_at: u64,
    next_check: u64,
    pub usage: Usage,
    fuel_ends: u64,
    lane: usize,
    finish_line: Option<&'a AtomicU64>,
}

impl<'a> Meter<'a> {
    /// Makes this meter one of two lanes, which stops once its steps pass `finish_line`.
    /// Racing by steps, not by the clock, gives the same winner on every run.
    pub fn racing(self, lane: usize, finish_line: &'a AtomicU64) -> Self {
        Meter { lane, finish_line: Some(finish_line), ..self }
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        if self.steps < self.next_check { Ok(()) } else { self.check() }
    }

    /// Runs `work`, which fails with [`Stop::Fuel`] once it has taken about `fuel` steps.
    pub fn with_fuel<T>(&mut self, fuel: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.fuel_ends;
        self.fuel_ends = outer.min(self.steps.saturating_add(fuel));
        let result = work(self);
        self.fuel_ends = outer;
        result
    }

    /// Gives `steps` back to the innermost [`Meter::with_fuel`].
    pub fn refund(&mut self, steps: u64) {
        self.fuel_ends = self.fuel_ends.saturating_add(steps);
    }

    pub fn encoding(&self) -> Encoding {
        self.budget.encoding
    }

    /// Lends `work` the solvers, under this meter's limits.
    pub fn solve<T>(
        &mut self,
        work: impl FnOnce(&mut Solvers, &mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (budget, finish_line, started, steps) =
            (self.budget, self.finish_line, Instant::now(), self.steps);
        let cause = Mutex::new(Stop::Fuel);
        let should_stop = || {
            let is_overtaken = finish_line.is_some_and(|line| line.load(Relaxed) != u64::MAX);
            let stop = budget.check().err().or(is_overtaken.then_some(Stop::Overtaken));
            stop.map(|stop| *cause.lock().unwrap_or_else(PoisonError::into_inner) = stop).is_some()
        };
        let slice =
            self.fuel_ends.saturating_sub(steps).checked_mul(NANOSECONDS_PER_STEP).map(Duration::from_nanos);
        let ends = [
            slice.and_then(|slice| started.checked_add(slice)),
            budget.timeout.and_then(|timeout| budget.started.checked_add(timeout)),
        ];
        let mut solvers = Solvers::new(
            budget.encoding,
            budget.dump.as_ref(),
            ends.into_iter().flatten().min(),
            &should_stop,
        );
        let result = work(&mut solvers, self);
        self.usage.absorb(&solvers.usage);
        self.steps = self.steps.max(steps + started.elapsed().as_nanos() as u64 / NANOSECONDS_PER_STEP);
        result.map_err(|stop| match stop {
            Stop::Solver(Halt::Interrupted) => {
                budget.check().err().unwrap_or(*cause.lock().unwrap_or_else(PoisonError::into_inner))
            }
            _ => stop,
        })
    }

    /// As [`Meter::solve`], for a question that must be decided. SAT only finds witnesses, so it gets a
    /// turn at that, and then `auto` takes over.
    pub fn decide<T>(&mut self, ask: impl Fn(&mut Solvers) -> Result<T, Halt>) -> Result<T, Stop> {
        let is_sat = self.encoding() == Encoding::Sat;
        match self.with_fuel(if is_sat { STEPS_FOR_SAT } else { u64::MAX }, |meter| {
            meter.solve(|solvers, _| Ok(ask(solvers)?))
        }) {
            Err(Stop::Fuel | Stop::Solver(Halt::Inconclusive)) if is_sat => {
                self.usage.handed_over = Some("SAT found no witness, and cannot show that there is none");
                self.solve(|solvers, _| Ok(solvers.conclusively(&ask)?))
            }
            answer => answer,
        }
    }

    /// Sets this lane's part of [`Budget::progress`].
    pub fn announce(&self, activity: String) {
        self.budget.activities.lock().unwrap_or_else(PoisonError::into_inner)[self.lane] = activity;
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        self.budget.steps.fetch_add(self.steps - self.checked_at, Relaxed);
        self.checked_at = self.steps;
        self.next_check = self.steps + STEPS_BETWEEN_CHECKS;
        self.budget.check()?;
        if self.finish_line.is_some_and(|line| self.steps > line.load(Relaxed)) {
            return Err(Stop::Overtaken);
        }
        if self.steps > self.fuel_ends { Err(Stop::Fuel) } else { Ok(()) }
    }
}
