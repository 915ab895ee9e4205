//! Which checks wait, which run, and which results are kept.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use probity_engine::Budget;
use probity_model::Fingerprint;
use rustc_hash::FxHashMap;

use crate::{Limits, Outcome, Request};

#[derive(Default)]
pub(crate) struct Queue {
    pub waiting: VecDeque<Waiting>,
    pub running: FxHashMap<Fingerprint, Running>,
    /// With the time of their last use.
    pub done: FxHashMap<Fingerprint, (Arc<Outcome>, Limits, u64)>,
    pub clock: u64,
    /// The pending checks that nobody wants at the moment, and since when. The next edit may bring their meaning back.
    pub spared: FxHashMap<Fingerprint, Instant>,
    /// The checks that someone watches, and that have been queued since the checks that are wanted were last named.
    pub new_checks: Vec<Fingerprint>,
}

pub(crate) struct Waiting {
    pub key: Fingerprint,
    pub request: Request,
    /// It has lacked memory beside other checks, and starts again once none is running.
    pub needs_all_memory: bool,
}

pub(crate) struct Running {
    pub limits: Limits,
    pub budget: Budget,
    pub started: Instant,
    pub so_far: Option<Arc<Outcome>>,
}

/// How long a check that nobody wants is spared.
const GRACE: Duration = Duration::from_secs(120);

const MOST_RESULTS: usize = 20_000;

/// How many results are kept that nobody wants at the moment: plain ones, and [bulky](Outcome::is_bulky) ones.
const MOST_SPARE: [usize; 2] = [500, 32];

impl Queue {
    pub fn withdraw(&mut self, is_withdrawn: impl Fn(Fingerprint) -> bool) {
        self.waiting.retain(|waiting| !is_withdrawn(waiting.key));
        self.spared.retain(|key, _| !is_withdrawn(*key));
        self.running.extract_if(|key, _| is_withdrawn(*key)).for_each(|(_, running)| running.budget.progress.cancel());
    }

    pub fn withdraw_spared(&mut self) {
        let spared = std::mem::take(&mut self.spared);
        self.withdraw(|key| spared.contains_key(&key));
    }

    /// Spares the pending checks that are not wanted. They end once a new check that is wanted shows that the user has moved on.
    pub fn spare_all_but(&mut self, is_wanted: impl Fn(Fingerprint) -> bool) {
        let pending = self.waiting.iter().map(|waiting| waiting.key).chain(self.running.keys().copied());
        let since = |key| (key, self.spared.get(&key).copied().unwrap_or_else(Instant::now));
        self.spared = pending.filter(|&key| !is_wanted(key)).map(since).collect();
        if std::mem::take(&mut self.new_checks).into_iter().any(&is_wanted) {
            self.withdraw_spared();
        }
        let expired: Vec<Fingerprint> =
            self.spared.iter().filter(|(_, since)| since.elapsed() > GRACE).map(|(key, _)| *key).collect();
        self.withdraw(|key| expired.contains(&key));
    }

    /// Forgets the older of the results that are not wanted.
    pub fn forget_old_results(&mut self, is_wanted: impl Fn(Fingerprint) -> bool) {
        let spare = self.done.iter().filter(|(key, _)| !is_wanted(**key));
        let mut spare = Vec::from_iter(spare.map(|(key, (outcome, _, used))| (*used, *key, outcome.is_bulky())));
        spare.sort_unstable_by_key(|(used, ..)| *used);
        let mut counts = [0; 2];
        for (_, key, is_bulky) in spare.into_iter().rev() {
            let kind = usize::from(is_bulky);
            counts[kind] += 1;
            if counts[kind] > MOST_SPARE[kind] {
                self.done.remove(&key);
            }
        }
    }

    /// Takes the first wanted check that has room. At most `most` run with a time limit and as many without, so that
    /// neither kind starves the other. Spared checks make way.
    pub fn next(&mut self, most: usize) -> Option<Waiting> {
        let has_room = |waiting: &Waiting, counts_spared: bool| {
            let others = self.running.iter().filter(|(key, _)| counts_spared || !self.spared.contains_key(key));
            let is_rival = |(_, other): &(_, &Running)| {
                waiting.needs_all_memory || other.limits.time.is_some() == waiting.request.limits.time.is_some()
            };
            others.filter(is_rival).count() < if waiting.needs_all_memory { 1 } else { most }
        };
        let place = self.waiting.iter().position(|it| !self.spared.contains_key(&it.key) && has_room(it, false))?;
        let is_crowded = !has_room(&self.waiting[place], true);
        let next = self.waiting.remove(place);
        if is_crowded {
            self.withdraw_spared();
        }
        next
    }

    pub fn finish(&mut self, key: Fingerprint, outcome: Outcome, limits: Limits) {
        self.clock += 1;
        self.spared.remove(&key);
        self.done.insert(key, (Arc::new(outcome), limits, self.clock));
        if self.done.len() > MOST_RESULTS {
            let mut uses: Vec<u64> = self.done.values().map(|entry| entry.2).collect();
            let oldest_kept = *uses.select_nth_unstable(MOST_RESULTS / 4).1;
            self.done.retain(|_, entry| entry.2 >= oldest_kept);
        }
    }

    /// The entry of the run that has this budget, unless that run was withdrawn.
    pub fn entry_of(&mut self, key: Fingerprint, budget: &Budget) -> Option<&mut Running> {
        self.running.get_mut(&key).filter(|running| Arc::ptr_eq(&running.budget.progress, &budget.progress))
    }

    pub fn waiting_for(&self, key: Fingerprint) -> Option<&Waiting> {
        self.waiting.iter().find(|waiting| waiting.key == key)
    }
}
