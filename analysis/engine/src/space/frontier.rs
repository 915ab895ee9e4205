//! Expands the states that have been found, on any number of threads, with one numbering.
//!
//! A thread claims the next run of states, computes their successors and looks those up, all at the same time
//! as the others. Only then does it wait until every earlier state has had its turn, to number the successors
//! that are new. That step is short, since the lookup has brought their slots into the cache. The rows go into the
//! matrix after the turn, so that a page fault there holds up no other thread.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use crossbeam_utils::CachePadded;
use parking_lot::{Mutex, RwLock};

use super::compiled::Compiled;
use super::expand::{Batch, Expander};
use super::layout::Width;
use super::store::{Growth, Lookup, Store};
use crate::matrix::{Matrix, ShapeId, StateId};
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
    /// The space has become worth more threads.
    Large,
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
    /// Buffers to use again.
    spare: Option<Rows>,
    /// How many states would have filled its last batch.
    appetite: usize,
}

/// The rows of a batch, with numbers for targets.
#[derive(Default)]
struct Rows {
    choice_ends: Vec<u32>,
    word_ends: Vec<u32>,
    shapes: Vec<ShapeId>,
    targets: Vec<StateId>,
}

/// What only the thread whose turn it is changes.
struct Ledger<'a> {
    states: usize,
    choices: usize,
    entries: usize,
    horizon: &'a mut Option<(u64, usize)>,
}

struct Frontier<'a> {
    compiled: &'a Compiled,
    budget: &'a Budget,
    threads: usize,
    store: CachePadded<RwLock<&'a mut Store>>,
    /// What a waiting thread can help with.
    growth: Mutex<Option<Arc<Growth>>>,
    is_growing: AtomicBool,
    ledger: CachePadded<Mutex<Ledger<'a>>>,
    /// Rows that are not in the matrix yet, in order.
    rows: CachePadded<Mutex<VecDeque<Rows>>>,
    matrix: CachePadded<Mutex<&'a mut Matrix>>,
    /// The states before `turn` have had theirs, those before `claimed` have a thread, and those before
    /// `available` may have one.
    turn: AtomicUsize,
    claimed: AtomicUsize,
    available: AtomicUsize,
    /// The first state on the horizon, once that is known.
    horizon_start: AtomicUsize,
    bytes: AtomicUsize,
    halt: OnceLock<Halt>,
}

/// So many states and transitions take about a millisecond, which pays for starting threads.
const LARGE: usize = 1 << 14;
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
        let (states, batch, lookup, spare) = Default::default();
        Worker { expander, states, batch, lookup, spare, appetite: 1 }
    }
}

/// Runs the workers until one has a reason to halt. What is not in the matrix by then is left for the next run.
pub(super) fn advance<W: Width>(
    workers: &mut [Worker<W>],
    compiled: &Compiled,
    store: &mut Store,
    Expanded { matrix, horizon }: &mut Expanded,
    budget: &Budget,
) -> Halt {
    let (states, choices, entries) = (matrix.state_count(), matrix.choice_count(), matrix.entry_count());
    let frontier = Frontier {
        compiled,
        budget,
        threads: workers.len(),
        store: RwLock::new(store).into(),
        growth: Mutex::default(),
        is_growing: false.into(),
        ledger: Mutex::new(Ledger { states, choices, entries, horizon }).into(),
        rows: CachePadded::default(),
        matrix: Mutex::new(matrix).into(),
        turn: states.into(),
        claimed: states.into(),
        available: 0.into(),
        horizon_start: usize::MAX.into(),
        bytes: 0.into(),
        halt: OnceLock::new(),
    };
    frontier.publish(&mut frontier.ledger.lock(), &frontier.store.read());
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
    frontier.append_rows(compiled.layout.width());
    *frontier.halt.wait()
}

impl Frontier<'_> {
    fn wait_for<T>(&self, mut poll: impl FnMut() -> Option<T>) -> Result<T, Halt> {
        wait_for(|| {
            if let Some(growth) = self.is_growing.load(Relaxed).then(|| self.growth.lock().clone()).flatten() {
                // The thread that began it meets the same error.
                _ = self.store.read().spread(&growth, self.budget);
            }
            self.halt.get().map(|&halt| Err(halt)).or_else(|| poll().map(Ok))
        })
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
        let (width, is_on_horizon) = (worker.expander.width(), states.start >= self.horizon_start.load(Relaxed));
        wait_for(|| self.store.try_read()).copy(states.clone(), &mut worker.states);
        let mut start = states.start;
        while start < states.end {
            let Worker { expander, batch, lookup, .. } = worker;
            let (rest, store) =
                (&worker.states[(start - states.start) * width.get()..], wait_for(|| self.store.try_read()));
            lookup.clear();
            let result = meter.holding(self.bytes.load(Relaxed), |meter| {
                expander.expand(rest, is_on_horizon, batch, |found| store.announce(width, found, lookup), meter)?;
                store.look_up(width, &batch.successors, lookup);
                Ok(store.size())
            });
            drop(store);
            // An error waits too, as an earlier state may have one of its own.
            self.wait_for(|| (self.turn.load(Acquire) == start).then_some(()))?;
            let count = batch.choice_ends.len();
            worker.appetite = (count * (Batch::WORDS / 4) / batch.successors.len().max(1)).clamp(1, MOST_CLAIMED);
            self.take_turn(worker, result.map_err(Halt::Stopped)?)?;
            worker.spare = self.append_rows(width.get());
            start += count;
        }
        Ok(())
    }

    /// `size` is that of the store in which the worker has looked its batch up.
    fn take_turn<W: Width>(&self, worker: &mut Worker<W>, size: usize) -> Result<(), Halt> {
        let Worker { expander, batch, lookup, spare, .. } = worker;
        let mut ledger = wait_for(|| self.ledger.try_lock());
        if ledger.entries + lookup.ids.len() >= u32::MAX as usize {
            return Err(Halt::Stopped(Stop::Size));
        }
        let mut store = self.store.read();
        if store.room() < lookup.missing_count() {
            drop(store);
            self.grow(lookup.missing_count()).map_err(Halt::Stopped)?;
            store = self.store.read();
        }
        if store.size() != size {
            store.look_up(expander.width(), &batch.successors, lookup);
        }
        store.add_missing(expander.width(), &batch.successors, lookup);
        ledger.states += batch.choice_ends.len();
        ledger.choices += batch.shapes.len();
        ledger.entries += lookup.ids.len();
        let mut rows = spare.take().unwrap_or_default();
        std::mem::swap(&mut rows.choice_ends, &mut batch.choice_ends);
        std::mem::swap(&mut rows.word_ends, &mut batch.word_ends);
        std::mem::swap(&mut rows.shapes, &mut batch.shapes);
        std::mem::swap(&mut rows.targets, &mut lookup.ids);
        self.rows.lock().push_back(rows);
        if batch.is_faulted {
            return Err(Halt::Fault);
        }
        self.publish(&mut ledger, &store);
        Ok(())
    }

    fn grow(&self, more: usize) -> Result<(), Stop> {
        let store = self.store.read();
        let others = self.bytes.load(Relaxed) - store.bytes();
        let growth = Arc::new(store.plan(more, others, self.budget)?);
        *self.growth.lock() = Some(growth.clone());
        self.is_growing.store(true, Relaxed);
        let result = store.spread(&growth, self.budget);
        self.is_growing.store(false, Relaxed);
        *self.growth.lock() = None;
        drop(store);
        result?;
        wait_for(|| (Arc::strong_count(&growth) == 1).then_some(()));
        let growth = Arc::into_inner(growth).expect("every helper has let go");
        wait_for(|| self.store.try_write()).adopt(growth);
        Ok(())
    }

    /// Empties the queue of rows, unless another thread is doing so. Gives a set of buffers back.
    fn append_rows(&self, width: usize) -> Option<Rows> {
        let (mut matrix, mut last) = (self.matrix.try_lock()?, None);
        for rows in std::iter::from_fn(|| self.rows.lock().pop_front()) {
            let (choices, entries) = (matrix.choice_count() as u32, matrix.entry_count() as u32);
            matrix.choice_starts.extend(rows.choice_ends.iter().map(|end| choices + end));
            matrix.entry_starts.extend(rows.word_ends.iter().map(|end| entries + end / width as u32));
            matrix.choice_shapes.extend_from_slice(&rows.shapes);
            matrix.targets.extend_from_slice(&rows.targets);
            last = Some(rows);
        }
        last
    }

    /// Passes the turn on, and tells the threads what they may claim.
    fn publish(&self, ledger: &mut Ledger, store: &Store) {
        let (done, found) = (ledger.states, store.len());
        let mut available = found;
        if let Some((levels, level_end)) = ledger.horizon {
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
        } else if self.threads < self.budget.threads && found + ledger.entries > LARGE {
            _ = self.halt.set(Halt::Large);
        }
        let matrix_bytes = 4 * (ledger.states + 2 * ledger.choices + ledger.entries);
        self.bytes.store(store.bytes() + matrix_bytes + self.compiled.tables.lock().shapes.bytes(), Relaxed);
        self.budget.progress.report(Phase::Exploring, found);
        self.available.store(available, Release);
        self.turn.store(done, Release);
    }
}
