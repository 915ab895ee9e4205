//! Expands the states that have been found, on any number of threads, with one numbering.
//!
//! A thread claims the next run of states, computes their successors and looks those up, all at the same time
//! as the others. Only then does it wait until every earlier state is in the matrix, to number the successors
//! that are new. That step is short, since the lookup has brought their slots into the cache.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use parking_lot::Mutex;

use super::compiled::Compiled;
use super::expand::{Batch, Expander};
use super::layout::Width;
use super::store::{Lookup, Store};
use crate::matrix::Matrix;
use crate::threads::{together, wait_for};
use crate::{Budget, Meter, Phase, Stop};

/// The states that have been expanded.
#[derive(Default)]
pub(super) struct Expanded {
    pub matrix: Matrix,
    /// The levels left before the horizon, and the end of the current one.
    pub horizon: Option<(u64, usize)>,
}

/// Why the threads have ended.
#[derive(Clone, Copy)]
pub(super) enum Halt {
    Done,
    /// The store needs room for this many more states.
    Full(usize),
    /// The first state that is not in the matrix is at fault.
    Fault,
    Stopped(Stop),
}

/// What a thread keeps from one run to the next.
pub(super) struct Worker<'a, W> {
    expander: Expander<'a, W>,
    states: Vec<u64>,
    batch: Batch,
    lookup: Lookup,
    /// How many states would have filled its last batch.
    appetite: usize,
}

struct Frontier<'a> {
    compiled: &'a Compiled,
    store: &'a Store,
    budget: &'a Budget,
    threads: usize,
    expanded: Mutex<&'a mut Expanded>,
    /// The states before `turn` are in the matrix, those before `claimed` have a thread, and those before
    /// `available` may have one.
    turn: AtomicUsize,
    claimed: AtomicUsize,
    available: AtomicUsize,
    /// The first state on the horizon, once that is known.
    horizon_start: AtomicUsize,
    bytes: AtomicUsize,
    halt: OnceLock<Halt>,
}

/// The most states that are claimed at a time.
const MOST_CLAIMED: usize = 512;
/// Less than this part of a full claim is not worth handing to another thread.
const LEAST_SHARE: usize = 16;

/// Lets the other threads go if this one panics.
struct HaltOnExit<'a>(&'a OnceLock<Halt>);

impl Drop for HaltOnExit<'_> {
    fn drop(&mut self) {
        _ = self.0.set(Halt::Stopped(Stop::Cancelled));
    }
}

impl<'a, W: Width> Worker<'a, W> {
    pub fn new(expander: Expander<'a, W>) -> Self {
        Worker { expander, states: Vec::new(), batch: Batch::default(), lookup: Lookup::default(), appetite: 1 }
    }
}

/// Runs the workers until one has a reason to halt. What is not in the matrix by then is left for the next run.
pub(super) fn advance<W: Width>(
    workers: &mut [Worker<W>],
    compiled: &Compiled,
    store: &Store,
    expanded: &mut Expanded,
    budget: &Budget,
) -> Halt {
    let frontier = Frontier {
        compiled,
        store,
        budget,
        threads: workers.len(),
        turn: 0.into(),
        claimed: expanded.matrix.state_count().into(),
        available: 0.into(),
        horizon_start: usize::MAX.into(),
        bytes: 0.into(),
        halt: OnceLock::new(),
        expanded: Mutex::new(expanded),
    };
    frontier.publish(&mut frontier.expanded.lock());
    together(workers.iter_mut().enumerate(), |(index, worker)| {
        let (_guard, mut meter) = (HaltOnExit(&frontier.halt), budget.meter());
        let halt = loop {
            let claim = frontier.claim(worker.appetite, index == 0);
            if let Err(halt) = claim.and_then(|states| frontier.expand(states, worker, &mut meter)) {
                break halt;
            }
        };
        _ = frontier.halt.set(halt);
    });
    *frontier.halt.wait()
}

impl Frontier<'_> {
    fn wait_for<T>(&self, mut poll: impl FnMut() -> Option<T>) -> Result<T, Halt> {
        wait_for(|| self.halt.get().map(|&halt| Err(halt)).or_else(|| poll().map(Ok)))
    }

    /// Only the leader takes what is too little to share, so a narrow search stays on one thread.
    fn claim(&self, appetite: usize, is_leader: bool) -> Result<Range<usize>, Halt> {
        let least = appetite.div_ceil(LEAST_SHARE);
        self.wait_for(|| {
            let (turn, start) = (self.turn.load(Acquire), self.claimed.load(Relaxed));
            let waiting = self.available.load(Acquire).checked_sub(start)?;
            // With two claims for each thread in the frontier, one is always ready when a thread is.
            let share = if self.threads == 1 { waiting } else { (start - turn + waiting) / (2 * self.threads) };
            let end = start + share.clamp(least, appetite).min(waiting);
            let is_worthwhile = waiting >= least || is_leader && waiting > 0 && turn == start;
            (is_worthwhile && self.claimed.compare_exchange(start, end, Relaxed, Relaxed).is_ok()).then_some(start..end)
        })
    }

    fn expand<W: Width>(&self, states: Range<usize>, worker: &mut Worker<W>, meter: &mut Meter) -> Result<(), Halt> {
        let Worker { expander, batch, lookup, .. } = worker;
        let (width, is_on_horizon) = (expander.width(), states.start >= self.horizon_start.load(Relaxed));
        self.store.copy(states.clone(), &mut worker.states);
        let mut start = states.start;
        while start < states.end {
            let rest = &worker.states[(start - states.start) * width.get()..];
            let result = meter.holding(self.bytes.load(Relaxed), |it| expander.expand(rest, is_on_horizon, batch, it));
            if result.is_ok() {
                self.store.look_up(width, &batch.successors, lookup);
            }
            // An error waits too, as an earlier state may have one of its own.
            self.wait_for(|| (self.turn.load(Acquire) == start).then_some(()))?;
            result.map_err(Halt::Stopped)?;
            self.commit(width, batch, lookup)?;
            start += batch.choice_ends.len();
            let filling = batch.choice_ends.len() * (Batch::WORDS / 4) / batch.successors.len();
            worker.appetite = filling.clamp(1, MOST_CLAIMED);
        }
        Ok(())
    }

    fn commit(&self, width: impl Width, batch: &Batch, lookup: &mut Lookup) -> Result<(), Halt> {
        let expanded = &mut **self.expanded.lock();
        let matrix = &mut expanded.matrix;
        if matrix.entry_count() + lookup.ids.len() >= u32::MAX as usize {
            return Err(Halt::Stopped(Stop::Memory));
        }
        if self.store.room() < lookup.missing_count() {
            return Err(Halt::Full(lookup.missing_count()));
        }
        self.store.add_missing(width, &batch.successors, lookup);
        let (choices_before, entries_before) = (matrix.choice_count() as u32, matrix.entry_count() as u32);
        matrix.choice_starts.extend(batch.choice_ends.iter().map(|end| choices_before + end));
        matrix.entry_starts.extend(batch.word_ends.iter().map(|end| entries_before + end / width.get() as u32));
        matrix.choice_shapes.extend_from_slice(&batch.shapes);
        matrix.targets.extend_from_slice(&lookup.ids);
        if batch.is_faulted {
            return Err(Halt::Fault);
        }
        self.publish(expanded);
        Ok(())
    }

    /// Tells the threads what is in the matrix, and what they may claim.
    fn publish(&self, expanded: &mut Expanded) {
        let (done, found) = (expanded.matrix.state_count(), self.store.len());
        let mut available = found;
        if let Some((levels, level_end)) = &mut expanded.horizon {
            if done == *level_end {
                (*levels, *level_end) = (levels.saturating_sub(1), found);
            }
            if *levels == 0 {
                self.horizon_start.fetch_min(done, Relaxed);
            }
            available = *level_end;
        }
        if done == found {
            _ = self.halt.set(Halt::Done);
        }
        self.available.store(available, Release);
        self.turn.store(done, Release);
        self.bytes.store(self.store.bytes() + expanded.bytes(self.compiled), Relaxed);
        self.budget.progress.report(Phase::Exploring, found);
    }
}

impl Expanded {
    pub fn bytes(&self, compiled: &Compiled) -> usize {
        self.matrix.bytes() + compiled.tables.lock().shapes.bytes()
    }
}
