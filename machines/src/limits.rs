//! The time and memory that work may use, and the counter of steps through which every loop observes them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use itertools::Itertools;

use crate::Cause;

const STEPS_BETWEEN_CHECKS: u64 = 4096;
const TIME_BETWEEN_MEMORY_CHECKS: Duration = Duration::from_millis(20);

/// The clock starts when the limits are made.
#[derive(Debug)]
pub struct Limits {
    started: Instant,
    pub timeout: Option<Duration>,
    /// For the resident memory of the whole process, in bytes.
    pub memory: Option<u64>,
    /// So many bytes do not count against that.
    pub memory_baseline: u64,
    /// When the memory was last looked at, in nanoseconds since the start.
    memory_checked: AtomicU64,
    is_cancelled: Arc<AtomicBool>,
    steps: AtomicU64,
    /// What each thread is doing.
    activities: Mutex<[String; 4]>,
}

/// Ends all work under one budget within moments, as if its time had run out.
#[derive(Clone, Debug)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// It cannot be taken back.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

impl Limits {
    pub fn unlimited() -> Self {
        Limits {
            started: Instant::now(),
            timeout: None,
            memory: None,
            memory_baseline: 0,
            memory_checked: AtomicU64::new(0),
            is_cancelled: Arc::default(),
            steps: AtomicU64::new(0),
            activities: Mutex::default(),
        }
    }

    /// The same limits on the same clock, but for `overtime` more.
    pub fn extended(&self, overtime: Duration) -> Limits {
        Limits {
            started: self.started,
            timeout: self.timeout.map(|timeout| timeout.saturating_add(overtime)),
            memory: self.memory,
            memory_baseline: self.memory_baseline,
            is_cancelled: Arc::clone(&self.is_cancelled),
            ..Limits::unlimited()
        }
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(Arc::clone(&self.is_cancelled))
    }

    pub fn progress(&self) -> String {
        let activities = self.activities.lock().unwrap_or_else(PoisonError::into_inner);
        let steps = format!("{:.1}M steps", self.steps.load(Relaxed) as f64 / 1e6);
        activities.iter().filter(|activity| !activity.is_empty()).chain([&steps]).join("; ")
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.timeout?)
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.is_cancelled.load(Relaxed) {
            return Err(Stop::Cancelled);
        }
        let now = self.elapsed();
        if self.timeout.is_some_and(|timeout| now >= timeout) {
            return Err(Stop::Time);
        }
        if self.memory.is_some()
            && now >= Duration::from_nanos(self.memory_checked.load(Relaxed)) + TIME_BETWEEN_MEMORY_CHECKS
        {
            // An excess is looked at again on every check, so that all threads see it, and see it end.
            self.check_memory(0)?;
            self.memory_checked.store(now.as_nanos() as u64, Relaxed);
        }
        Ok(())
    }

    /// So many bytes `of_children` count as if this process held them.
    pub fn check_memory(&self, of_children: u64) -> Result<(), Stop> {
        match self.memory {
            Some(limit) if resident_memory().saturating_sub(self.memory_baseline) + of_children > limit => {
                Err(Stop::Memory { mebibytes: u32::try_from(limit >> 20).unwrap_or(u32::MAX) })
            }
            _ => Ok(()),
        }
    }

    pub fn meter(&self) -> Meter<'_> {
        Meter { limits: self, steps: 0, checked_at: 0, next_check: 0, slice_ends: u64::MAX, race: None }
    }
}

/// That of the whole process, in bytes, or 0 if the system does not tell.
pub fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}

/// Why a procedure ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Time,
    Cancelled,
    /// With the limit.
    Memory {
        mebibytes: u32,
    },
    /// A table outgrew its 31-bit ids.
    Size,
    Overflow,
    /// The steps granted by [`Meter::with_slice`] are spent.
    Slice,
    /// The other thread of a race has settled the question in fewer steps.
    Cutoff,
    Unable(Inability),
    /// A query to a solver could not be saved.
    Dump(io::ErrorKind),
    /// A witness failed its replay, or a model its check. That is a bug, and must not become a verdict.
    Fault,
}

/// Why a way of answering cannot go on, whatever the limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inability {
    NoMethodLeft,
    OnlyFindsWitnesses,
    SeveralCounters,
    Z3IsMissing,
    Z3GaveUp,
    WitnessTooLong,
    NestsTooDeep,
}

impl Stop {
    /// Does it end just one way of answering, so that another may be tried?
    pub fn is_local(self) -> bool {
        matches!(self, Stop::Memory { .. } | Stop::Size | Stop::Overflow | Stop::Unable(_))
    }

    /// Must it be reported, even by work that has a lesser result to fall back on?
    pub fn is_failure(self) -> bool {
        matches!(self, Stop::Fault | Stop::Dump(_))
    }

    pub fn cause(self) -> Cause {
        match self {
            Stop::Time => Cause::Time,
            Stop::Cancelled | Stop::Cutoff => Cause::Cancelled,
            Stop::Memory { .. } => Cause::Memory,
            Stop::Size
            | Stop::Overflow
            | Stop::Slice
            | Stop::Unable(Inability::WitnessTooLong | Inability::NestsTooDeep) => Cause::Size,
            Stop::Unable(Inability::Z3IsMissing | Inability::Z3GaveUp) | Stop::Dump(_) => Cause::Solver,
            Stop::Unable(_) => Cause::Encoding,
            Stop::Fault => Cause::Fault,
        }
    }

    /// In words, without the details.
    pub fn summary(self) -> &'static str {
        match self {
            Stop::Time => "time ran out",
            Stop::Cancelled => "the work was cancelled",
            Stop::Memory { .. } => "memory ran out",
            Stop::Size => "a table outgrew its 2^31 entries",
            Stop::Overflow => "a number grew too large for exact arithmetic",
            Stop::Slice | Stop::Cutoff => "the search was cut short",
            Stop::Unable(Inability::NoMethodLeft) => "every method came to its end",
            Stop::Unable(Inability::OnlyFindsWitnesses) => {
                "this encoding only finds witnesses, and has run out of places to look"
            }
            Stop::Unable(Inability::SeveralCounters) => {
                "for this question the native encoding handles one counter only"
            }
            Stop::Unable(Inability::Z3IsMissing) => {
                "the question needs Z3, and no program `z3` was found in a folder that other users cannot write, or this build lacks the feature `z3`"
            }
            Stop::Unable(Inability::Z3GaveUp) => "Z3 gave up or crashed",
            Stop::Unable(Inability::WitnessTooLong) => "the words that were found are too long to replay",
            Stop::Unable(Inability::NestsTooDeep) => {
                "an output would be an expression that nests deeper than the limit"
            }
            Stop::Dump(_) => "a query could not be saved",
            Stop::Fault => "a bug in resync made a result fail its replay",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Memory { mebibytes } => write!(f, "{} at {mebibytes} MiB", self.summary()),
            Stop::Dump(cause) => write!(f, "{}: {cause}", self.summary()),
            _ => f.write_str(self.summary()),
        }
    }
}

/// The id of the entry at `index`. Ids leave their top bit free for a flag.
#[inline]
pub fn id(index: usize) -> Result<u32, Stop> {
    if index < 1 << 31 { Ok(index as u32) } else { Err(Stop::Size) }
}

/// A thread's place in a race of two. Racing by steps, not by the clock, gives the same winner on every run.
#[derive(Clone, Copy)]
pub struct Race<'a> {
    /// Below 4, and unlike that of any other thread under the same limits.
    pub thread: usize,
    /// The fewest steps in which a thread has settled the question; the largest number until one has.
    pub cutoff: &'a AtomicU64,
    /// That of the race in which this whole one takes part.
    pub outer_cutoff: Option<&'a AtomicU64>,
}

impl Race<'_> {
    /// The largest number until some thread has settled the question.
    pub fn earliest_cutoff(self) -> u64 {
        self.cutoff.load(Relaxed).min(self.outer_cutoff.map_or(u64::MAX, |cutoff| cutoff.load(Relaxed)))
    }
}

/// One thread's count of its steps against the [`Limits`].
pub struct Meter<'a> {
    pub limits: &'a Limits,
    pub race: Option<Race<'a>>,
    steps: u64,
    checked_at: u64,
    next_check: u64,
    slice_ends: u64,
}

/// What counts its steps on a [`Meter`].
pub trait Metered<'a>: Sized {
    fn meter(&mut self) -> &mut Meter<'a>;

    /// Runs `work`, which fails with [`Stop::Slice`] once it has taken about so many `steps`.
    fn with_slice<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let meter = self.meter();
        let outer = meter.slice_ends;
        meter.slice_ends = outer.min(meter.steps.saturating_add(steps));
        let result = work(self);
        self.meter().slice_ends = outer;
        result
    }

    /// Runs `work` to its end, at no cost to the present slice. That is for what a restart would not repeat.
    fn outside_slice<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let meter = self.meter();
        let (started, outer) = (meter.steps, std::mem::replace(&mut meter.slice_ends, u64::MAX));
        let result = work(self);
        let meter = self.meter();
        meter.slice_ends = outer.saturating_add(meter.steps - started);
        result
    }

    /// Runs `work` in a slice of so many `steps`, which may outlast the present one and costs it nothing.
    fn with_fresh_slice<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        self.outside_slice(|metered| metered.with_slice(steps, work))
    }
}

impl<'a> Metered<'a> for Meter<'a> {
    fn meter(&mut self) -> &mut Meter<'a> {
        self
    }
}

impl Meter<'_> {
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The steps until the present slice ends.
    pub fn slice(&self) -> u64 {
        self.slice_ends.saturating_sub(self.steps)
    }

    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        if self.steps < self.next_check { Ok(()) } else { self.check() }
    }

    /// Counts work that is over, and has watched the limits itself.
    pub fn advance_to(&mut self, steps: u64) {
        self.steps = self.steps.max(steps);
    }

    /// Lengthens the present slice.
    #[inline]
    pub fn refund(&mut self, steps: u64) {
        self.slice_ends = self.slice_ends.saturating_add(steps);
    }

    /// Sets this thread's part of [`Limits::progress`].
    pub fn announce(&self, activity: String) {
        let thread = self.race.map_or(0, |race| race.thread);
        self.limits.activities.lock().unwrap_or_else(PoisonError::into_inner)[thread] = activity;
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        self.limits.steps.fetch_add(self.steps - self.checked_at, Relaxed);
        self.checked_at = self.steps;
        self.next_check = self.steps + STEPS_BETWEEN_CHECKS;
        self.limits.check()?;
        if self.race.is_some_and(|race| self.steps > race.earliest_cutoff()) {
            return Err(Stop::Cutoff);
        }
        if self.steps > self.slice_ends { Err(Stop::Slice) } else { Ok(()) }
    }
}

/// Bytes in memory, whose writing fails when the limits are reached.
pub struct MeteredBytes<'m, 'a> {
    bytes: Vec<u8>,
    meter: &'m mut Meter<'a>,
    stop: Option<Stop>,
}

impl<'m, 'a> MeteredBytes<'m, 'a> {
    /// What `write` writes, or its own failure.
    pub fn collect<E>(
        meter: &'m mut Meter<'a>,
        write: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<Result<Vec<u8>, E>, Stop> {
        let mut sink = MeteredBytes { bytes: Vec::new(), meter, stop: None };
        let written = write(&mut sink);
        sink.stop.map_or(Ok(written.map(|()| sink.bytes)), Err)
    }
}

impl io::Write for MeteredBytes<'_, '_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(stop) = self.meter.tick(1) {
            self.stop = Some(stop);
            return Err(io::ErrorKind::Other.into());
        }
        self.bytes.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
