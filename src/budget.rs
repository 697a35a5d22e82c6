//! Limits on time and memory, and the counter through which every loop observes them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;

const STEPS_BETWEEN_CHECKS: u64 = 4096;
const TIME_BETWEEN_MEMORY_CHECKS: Duration = Duration::from_millis(20);

/// The time and memory that a piece of work may use. The clock starts when the budget is made.
#[derive(Debug)]
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    memory: Option<u64>,
    steps: AtomicU64,
    activities: Mutex<[String; 2]>,
}

impl Budget {
    /// A budget with no limit. A question outside the decidable classes may then never end.
    pub fn unlimited() -> Self {
        Budget {
            started: Instant::now(),
            timeout: None,
            memory: None,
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

    /// One line for a person on what the work is doing now. Any thread may ask.
    pub fn progress(&self) -> String {
        let activities = self.activities.lock().unwrap_or_else(PoisonError::into_inner);
        let steps = format!("{:.1}M steps", self.steps.load(Relaxed) as f64 / 1e6);
        activities.iter().filter(|activity| !activity.is_empty()).chain([&steps]).join("; ")
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn meter(&self) -> Meter<'_> {
        Meter {
            budget: self,
            steps: 0,
            checked_at: 0,
            next_check: 0,
            memory_checked: self.elapsed(),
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
    Memory,
    /// A table outgrew its 31-bit ids.
    Size,
    /// The steps granted by [`Meter::with_fuel`] are spent.
    Fuel,
    /// The other lane settled the question in fewer steps.
    Overtaken,
    /// A witness failed its replay. That is a fault in resync, and must not become a verdict.
    Unconfirmed,
}

impl Stop {
    pub fn describe(self) -> &'static str {
        match self {
            Stop::Time => "time ran out",
            Stop::Memory => "memory ran out",
            Stop::Size => "a table outgrew its 2^31 entries",
            Stop::Fuel | Stop::Overtaken => "the search was cut short",
            Stop::Unconfirmed => "a witness failed its replay, which is a fault in resync",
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
    memory_checked: Duration,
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

    /// Sets this lane's part of [`Budget::progress`].
    pub fn announce(&self, activity: String) {
        self.budget.activities.lock().unwrap_or_else(PoisonError::into_inner)[self.lane] = activity;
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        self.budget.steps.fetch_add(self.steps - self.checked_at, Relaxed);
        self.checked_at = self.steps;
        self.next_check = self.steps + STEPS_BETWEEN_CHECKS;
        let now = self.budget.elapsed();
        if self.budget.timeout.is_some_and(|timeout| now >= timeout) {
            return Err(Stop::Time);
        }
        if self.finish_line.is_some_and(|line| self.steps > line.load(Relaxed)) {
            return Err(Stop::Overtaken);
        }
        if let Some(limit) = self.budget.memory
            && now >= self.memory_checked + TIME_BETWEEN_MEMORY_CHECKS
        {
            self.memory_checked = now;
            if memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > limit) {
                return Err(Stop::Memory);
            }
        }
        if self.steps > self.fuel_ends { Err(Stop::Fuel) } else { Ok(()) }
    }
}
