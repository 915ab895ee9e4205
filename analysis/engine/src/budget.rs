//! Limits on time and memory, cancellation, and progress.
//!
//! Every loop that can run long spends its work on a [`Meter`], and stops when that says so.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use crate::Pool;

#[derive(Clone, Debug)]
pub struct Budget {
    pub deadline: Option<Instant>,
    pub bytes: usize,
    /// Where those bytes are reserved. Other computations may leave fewer.
    pub pool: Arc<Pool>,
    /// How many may work at once. No result depends on it.
    pub threads: usize,
    pub progress: Arc<Progress>,
}

/// What a running check shares with those who watch it.
#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    phase: AtomicU8,
    states: AtomicUsize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Exploring,
    Solving,
    SolvingExactly,
    /// Computing a relation between states.
    Comparing,
    /// Building, solving and splitting abstractions, whose states are the ones counted.
    Refining,
}

/// Why a computation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    Time,
    Memory,
    /// A fixed limit that no memory lifts, such as that of 32-bit indices.
    Size,
    /// The cap of [`Meter::capped`] was reached.
    Work,
}

/// Counts work, in units of about one multiplication, and memory.
#[derive(Clone)]
pub struct Meter<'a> {
    budget: &'a Budget,
    held: usize,
    spent: u64,
    most_work: u64,
    next_check: u64,
    /// Whether a solver has settled for wide bounds because its sweeps were capped.
    pub(crate) is_cut_short: bool,
    /// Whether one has because a time bound is too long for a chain's fastest rate.
    pub(crate) is_too_stiff: bool,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { deadline: None, bytes: usize::MAX, pool: Pool::new(usize::MAX), threads: 1, progress: Arc::default() }
    }
}

impl Budget {
    pub fn check(&self) -> Result<(), Stop> {
        match self.deadline {
            _ if self.progress.is_cancelled() => Err(Stop::Cancelled),
            Some(deadline) if Instant::now() >= deadline => Err(Stop::Time),
            _ => Ok(()),
        }
    }

    /// Checks that the computation may have this much memory in all.
    #[inline]
    pub(crate) fn fits(&self, bytes: usize) -> Result<(), Stop> {
        let bytes = bytes.saturating_add(self.pool.child_bytes.load(Relaxed));
        if bytes <= self.bytes && self.pool.reserve(bytes) { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Counts the memory that a child process has now, and checks that there is room for it.
    pub fn count_child_process(&self, bytes: usize) -> Result<(), Stop> {
        let before = self.pool.child_bytes.swap(bytes, Relaxed);
        if bytes > before { self.fits(self.pool.reserved().saturating_sub(before)) } else { Ok(()) }
    }

    /// How many threads this much work is worth starting.
    pub(crate) fn threads_for(&self, work: usize) -> usize {
        self.threads.min(work / 2_000_000).max(1)
    }

    pub fn meter(&self) -> Meter<'_> {
        Meter {
            budget: self,
            held: 0,
            spent: 0,
            most_work: u64::MAX,
            next_check: 0,
            is_cut_short: false,
            is_too_stiff: false,
        }
    }
}

impl<'a> Meter<'a> {
    /// Well under a millisecond of work.
    const CHECK_EVERY: u64 = 100_000;

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.spent = self.spent.saturating_add(work as u64);
        if self.spent > self.next_check { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        if self.spent > self.most_work {
            return Err(Stop::Work);
        }
        self.next_check = self.spent.saturating_add(Meter::CHECK_EVERY).min(self.most_work);
        self.budget.check()
    }

    /// Like [`Budget::threads_for`], for threads that each spend on a clone. A cap must not depend on their number.
    pub(crate) fn threads_for(&self, work: usize) -> usize {
        if self.most_work == u64::MAX { self.budget.threads_for(work) } else { 1 }
    }

    /// The work so far.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Checks that `bytes` more would fit. `usize::MAX` stands for something that is past a fixed limit of size.
    pub fn fits(&self, bytes: usize) -> Result<(), Stop> {
        if bytes == usize::MAX { Err(Stop::Size) } else { self.budget.fits(self.held.saturating_add(bytes)) }
    }

    /// Runs `task` with `bytes` more counted as in use.
    pub fn holding<T, E: From<Stop>>(
        &mut self,
        bytes: usize,
        task: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.fits(bytes)?;
        self.held += bytes;
        let result = task(self);
        self.held -= bytes;
        result
    }

    /// Runs `task`, and gives `None` if it needs more than `work`, or more memory than is left.
    pub fn capped<T>(&mut self, work: u64, task: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        let outer = self.most_work;
        (self.most_work, self.next_check) = (outer.min(self.spent.saturating_add(work)), 0);
        let result = task(self);
        // What was refused has not been done.
        let is_own_cap = self.most_work < outer;
        (self.spent, self.most_work) = (self.spent.min(self.most_work), outer);
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Memory | Stop::Size) => Ok(None),
            Err(Stop::Work) if is_own_cap => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    pub fn limited_to(self, work: u64) -> Meter<'a> {
        Meter { most_work: self.spent.saturating_add(work), next_check: 0, ..self }
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }
}

impl Progress {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub fn phase(&self) -> Phase {
        [Phase::Exploring, Phase::Solving, Phase::SolvingExactly, Phase::Comparing, Phase::Refining]
            [self.phase.load(Relaxed) as usize]
    }

    /// How many states have been found.
    pub fn states(&self) -> usize {
        self.states.load(Relaxed)
    }

    pub fn report(&self, phase: Phase, states: usize) {
        self.phase.store(phase as u8, Relaxed);
        self.states.store(states, Relaxed);
    }
}
