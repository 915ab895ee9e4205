//! The state spaces that were built lately, by their program and scope.
//!
//! Checks that need the same one share its construction: one builds while the others wait, and if
//! the builder is cancelled the next takes over where it stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use probity_engine::logic::Solutions;
use probity_engine::space::{Explorer, Scope, StateSpace};
use probity_engine::{Budget, Failure, Phase, Pool, Stop};
use probity_model::{Fingerprint, Program};

use crate::{Outcome, Size};

pub(crate) struct Spaces {
    /// What the spaces other than the newest may take together.
    most_bytes: usize,
    /// The most recently used first.
    slots: Mutex<Vec<(Fingerprint, Arc<Slot>)>>,
    pub built_count: AtomicUsize,
}

pub(crate) struct Built {
    pub space: StateSpace,
    pub solutions: Solutions,
}

impl Built {
    /// Adds what the space itself has to say.
    pub fn describe(&self, outcome: Outcome) -> Outcome {
        Outcome {
            size: Some(Size::of(self.space.matrix())),
            normalised: self.space.normalised().to_vec(),
            has_loose_intervals: self.space.matrix().shapes().is_loosened(),
            ..outcome
        }
    }
}

#[derive(Default)]
struct Slot {
    state: Mutex<State>,
    /// The budget of whoever is building, for its progress.
    builder: Mutex<Option<Budget>>,
}

#[derive(Default)]
enum State {
    #[default]
    Empty,
    Partial(Box<Explorer>),
    Built(Arc<Built>),
    /// With the states found by then, and the time and memory that were there to spend.
    Failed {
        failure: Failure,
        states: usize,
        time: Option<Duration>,
        bytes: usize,
    },
}

/// Beyond these, only the newest space is kept.
const MOST_KEPT: usize = 16;
const MOST_BYTES: usize = 512 << 20;

impl Spaces {
    /// The cache takes no more than a quarter as much as the running checks may.
    pub fn beside(pool: &Pool) -> Spaces {
        Spaces { most_bytes: MOST_BYTES.min(pool.capacity() / 4), slots: Mutex::default(), built_count: 0.into() }
    }

    /// Lets go of all. A check that is using one keeps it.
    pub fn clear(&self) {
        let all = std::mem::take(&mut *self.slots.lock());
        drop(all);
    }

    /// `time` is the check's whole allowance. A space that has failed with as much is not tried again.
    pub fn get(
        &self,
        program: &Arc<Program>,
        scope: &Scope,
        budget: &Budget,
        time: Option<Duration>,
    ) -> Result<Arc<Built>, Failure> {
        let slot = self.slot(Fingerprint::of(&(program.fingerprint(), scope)));
        let mut state = loop {
            if let Some(state) = slot.state.try_lock_for(Duration::from_millis(10)) {
                break state;
            }
            let found = slot.builder.lock().as_ref().map_or(0, |builder| builder.progress.states());
            budget.progress.report(Phase::Exploring, found);
            budget.check()?;
        };
        let is_hopeless = |failure: &Failure, had_time: Option<Duration>, had_bytes: usize| match failure {
            Failure::Stopped(Stop::Time) => time.is_some() && time <= had_time,
            Failure::Stopped(_) => budget.bytes <= had_bytes,
            _ => true,
        };
        match &*state {
            State::Built(built) => return Ok(built.clone()),
            State::Failed { failure, states, time, bytes } if is_hopeless(failure, *time, *bytes) => {
                budget.progress.report(Phase::Exploring, *states);
                return Err(failure.clone());
            }
            _ => {}
        }
        let mut explorer = match std::mem::take(&mut *state) {
            State::Partial(explorer) => explorer,
            _ => {
                self.built_count.fetch_add(1, Relaxed);
                Box::new(Explorer::new(program.clone(), scope))
            }
        };
        *slot.builder.lock() = Some(budget.clone());
        let started = Instant::now();
        let Err(failure) = explorer.run(budget) else {
            let built = Arc::new(Built { space: explorer.finish(), solutions: Solutions::default() });
            *state = State::Built(built.clone());
            return Ok(built);
        };
        // A check that spent most of its time elsewhere says little about this space.
        let time = time.map(|time| if started.elapsed() > time / 2 { time } else { started.elapsed() });
        *state = match failure {
            Failure::Stopped(Stop::Cancelled) => State::Partial(explorer),
            // It may well fit once the others have ended.
            Failure::Stopped(Stop::Memory) if budget.pool.was_crowded_out() => State::Empty,
            _ => State::Failed { failure: failure.clone(), states: explorer.state_count(), time, bytes: budget.bytes },
        };
        Err(failure)
    }

    fn slot(&self, key: Fingerprint) -> Arc<Slot> {
        let mut slots = self.slots.lock();
        let entry = slots
            .iter()
            .position(|(other, _)| *other == key)
            .map_or_else(|| (key, Arc::default()), |place| slots.remove(place));
        slots.insert(0, entry);
        let slot = slots[0].1.clone();
        drop(slots);
        self.trim();
        slot
    }

    /// Lets go of what is old or large.
    pub fn trim(&self) {
        let (mut kept, mut bytes) = (0, 0);
        let is_surplus = |(_, slot): &mut (Fingerprint, Arc<Slot>)| {
            let Some(state) = slot.state.try_lock() else { return false };
            let (size, is_whole) = match &*state {
                State::Built(built) => (built.space.bytes() + built.solutions.bytes(), true),
                State::Partial(explorer) => (explorer.bytes(), false),
                State::Empty | State::Failed { .. } => (0, true),
            };
            let is_kept = kept == 0 && is_whole || kept < MOST_KEPT && bytes + size <= self.most_bytes;
            (kept, bytes) = if is_kept { (kept + 1, bytes + size) } else { (kept, bytes) };
            !is_kept
        };
        // Freed after the lock is released, since that can take a while.
        let surplus: Vec<_> = self.slots.lock().extract_if(.., is_surplus).collect();
        drop(surplus);
    }
}
