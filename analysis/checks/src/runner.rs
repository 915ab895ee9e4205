//! The queue of checks, the threads that run them, and their results.
//!
//! Threads exist only while there is work, so an idle runner costs nothing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use probity_engine::space::{Questions, Scope};
use probity_engine::{Budget, Phase, Pool, Progress, STACK_BYTES, Stop};
use probity_model::{Expr, Fingerprint, Job};

use crate::auto::is_too_large;
use crate::direct::{Direct, stopped};
use crate::queue::{Queue, Running, Waiting};
use crate::spaces::Spaces;
use crate::{Outcome, Reason};

/// Dropping it cancels what is running.
pub struct Runner(Arc<Shared>);

#[derive(Clone, Debug)]
pub struct Request {
    pub job: Job,
    pub goal: Goal,
    pub limits: Limits,
    /// A larger part of the state space than the job needs, which other jobs will use too.
    pub shared: Option<Scope>,
    /// Whether someone wants to see bounds before the end.
    pub is_watched: bool,
}

/// What is wanted of a job.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    Verdict,
    /// Of the whole state space. The job's property plays no part.
    Survey(Questions),
    /// In the state with these values, or else in the initial state that decides the property.
    Evidence(Option<Vec<i64>>),
    /// The game, as far as these picks of the user take it.
    Play(Vec<usize>),
    /// The verdict, with the game that decides it, whose labels are these of the job's predicates. The engine is `game`.
    Certificate(Vec<Expr>),
}

impl Goal {
    /// What the result is found by.
    pub fn key(&self, job: &Job) -> Fingerprint {
        Fingerprint::of(&(job.fingerprint(), self))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub time: Option<Duration>,
    pub bytes: usize,
}

#[derive(Clone, Debug)]
pub enum Status {
    Queued,
    /// With the best that has been proved so far.
    Running(Arc<Progress>, Option<Arc<Outcome>>),
    /// With the limits that it ran under.
    Done(Arc<Outcome>, Limits),
}

/// What has been computed rather than found in a cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub checks: usize,
    pub state_spaces: usize,
    pub solutions: usize,
}

struct Shared {
    queue: Mutex<Queue>,
    threads: usize,
    /// How many checks with a time limit run at once, and how many without, so that neither kind starves the other.
    most_running: AtomicUsize,
    ended: Condvar,
    pool: Arc<Pool>,
    spaces: Spaces,
    solver: Mutex<PathBuf>,
    notify: Box<dyn Fn() + Send + Sync>,
    check_count: AtomicUsize,
    solved_count: AtomicUsize,
}

const MOST_RUNNING: usize = 2;
impl Limits {
    /// These limits, with those that are given in their place.
    pub fn with(self, time: Option<Duration>, bytes: Option<usize>) -> Limits {
        Limits { time: time.or(self.time), bytes: bytes.unwrap_or(self.bytes) }
    }

    fn covers(self, other: Limits) -> bool {
        self.bytes >= other.bytes && self.time.is_none_or(|time| other.time.is_some_and(|other| time >= other))
    }
}

impl Runner {
    /// The running checks share `threads`. `notify` is called, on any thread, whenever one ends or has better bounds.
    pub fn new(threads: usize, notify: impl Fn() + Send + Sync + 'static) -> Runner {
        Runner::with_memory(threads, usize::MAX, notify)
    }

    /// The running checks share `bytes` too. One that the others leave too little starts again once they have ended.
    pub fn with_memory(threads: usize, bytes: usize, notify: impl Fn() + Send + Sync + 'static) -> Runner {
        let pool = Pool::new(bytes);
        Runner(Arc::new(Shared {
            queue: Mutex::default(),
            threads,
            most_running: MOST_RUNNING.into(),
            ended: Condvar::new(),
            spaces: Spaces::beside(&pool),
            pool,
            solver: Mutex::new("z3".into()),
            notify: Box::new(notify),
            check_count: 0.into(),
            solved_count: 0.into(),
        }))
    }

    pub fn run_at_once(&self, count: usize) {
        self.0.most_running.store(count, Relaxed);
    }

    /// Calls `notify`, as if there were news.
    pub fn nudge(&self) {
        (self.0.notify)();
    }

    /// Names the program to run as Z3. If that is a change, as the result says, what was left open for want of one is
    /// forgotten.
    pub fn set_solver(&self, program: PathBuf) -> bool {
        let is_changed = std::mem::replace(&mut *self.0.solver.lock(), program.clone()) != program;
        let lacked = |it: &Outcome| it.solver_problem.is_some() || matches!(it.reason, Some(Reason::Solver(_)));
        self.0.queue.lock().done.retain(|_, entry| !(is_changed && lacked(&entry.0)));
        is_changed
    }

    /// Starts the check, unless its result is known or under way with limits as generous.
    pub fn submit(&self, request: Request) -> Fingerprint {
        let key = request.goal.key(&request.job);
        let mut queue = self.0.queue.lock();
        let is_final = |(outcome, limits, _): &(Arc<Outcome>, Limits, u64)| match outcome.reason {
            Some(Reason::Stopped(stop, ..)) => stop != Stop::Cancelled && limits.covers(request.limits),
            // It may have been installed since.
            Some(Reason::Solver(_)) => false,
            // With a time limit, a stiff chain is followed for as long as that allows.
            Some(Reason::Stiff) => limits.time.is_some() || request.limits.time.is_none(),
            _ => true,
        };
        let waiting = queue.waiting_for(key).map(|waiting| waiting.request.limits);
        let pending = waiting.or(queue.running.get(&key).map(|running| running.limits));
        if !queue.done.get(&key).is_some_and(is_final) && !pending.is_some_and(|limits| limits.covers(request.limits)) {
            queue.withdraw(|other| other == key);
            queue.done.remove(&key);
            queue.new_checks.extend(request.is_watched.then_some(key));
            queue.waiting.push_back(Waiting { key, request, needs_all_memory: false });
        }
        queue.spared.remove(&key);
        self.0.start_next(&mut queue);
        key
    }

    pub fn status(&self, key: Fingerprint) -> Option<Status> {
        let queue = &mut *self.0.queue.lock();
        if let Some((outcome, limits, used)) = queue.done.get_mut(&key) {
            queue.clock += 1;
            *used = queue.clock;
            return Some(Status::Done(outcome.clone(), *limits));
        }
        let running = queue.running.get(&key).map(|it| Status::Running(it.budget.progress.clone(), it.so_far.clone()));
        running.or_else(|| queue.waiting_for(key).map(|_| Status::Queued))
    }

    /// The outcome, if it is there within `patience`.
    pub fn wait(&self, key: Fingerprint, patience: Duration) -> Option<Arc<Outcome>> {
        let mut queue = self.0.queue.lock();
        self.0.ended.wait_while_for(&mut queue, |queue| !queue.done.contains_key(&key), patience);
        queue.done.get(&key).map(|entry| entry.0.clone())
    }

    /// Ends a check at once, with the bounds that it has.
    pub fn cancel(&self, key: Fingerprint) {
        let mut queue = self.0.queue.lock();
        if let Some(running) = queue.running.get(&key) {
            let so_far = running.so_far.as_deref().cloned().unwrap_or_default();
            let outcome = Outcome {
                reason: Some(stopped(Stop::Cancelled, &running.budget)),
                time: running.started.elapsed(),
                ..so_far
            };
            let limits = running.limits;
            queue.finish(key, outcome, limits);
        } else if let Some(limits) = queue.waiting_for(key).map(|waiting| waiting.request.limits) {
            let reason = Some(Reason::Stopped(Stop::Cancelled, Phase::Exploring, 0));
            queue.finish(key, Outcome { reason, ..Outcome::default() }, limits);
        }
        queue.withdraw(|other| other == key);
        self.0.start_next(&mut queue);
    }

    /// Names the checks that are wanted, and the further results that are to be kept. Other pending checks are spared for a
    /// while, since the next edit may bring their meaning back, and of the other results the older are forgotten.
    pub fn retain(&self, is_wanted: impl Fn(Fingerprint) -> bool, is_kept: impl Fn(Fingerprint) -> bool) {
        let mut queue = self.0.queue.lock();
        queue.spare_all_but(&is_wanted);
        queue.forget_old_results(|key| is_wanted(key) || is_kept(key));
        self.0.start_next(&mut queue);
    }

    /// Ends the checks that were not wanted at the last [`Runner::retain`].
    pub fn stop_spared(&self) {
        let mut queue = self.0.queue.lock();
        queue.withdraw_spared();
        self.0.start_next(&mut queue);
    }

    pub fn has_spared(&self) -> bool {
        !self.0.queue.lock().spared.is_empty()
    }

    pub fn forget_state_spaces(&self) {
        self.0.spaces.clear();
    }

    /// Whether a check that is wanted is running.
    pub fn is_busy(&self) -> bool {
        let queue = self.0.queue.lock();
        queue.running.keys().any(|key| !queue.spared.contains_key(key))
    }

    pub fn statistics(&self) -> Statistics {
        let (checks, solutions) = (self.0.check_count.load(Relaxed), self.0.solved_count.load(Relaxed));
        Statistics { checks, state_spaces: self.0.spaces.built_count.load(Relaxed), solutions }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.0.queue.lock().withdraw(|_| true);
    }
}

impl Shared {
    fn start_next(self: &Arc<Self>, queue: &mut Queue) {
        while let Some(Waiting { key, request, .. }) = queue.next(self.most_running.load(Relaxed)) {
            let (limits, started) = (request.limits, Instant::now());
            let budget = Budget {
                deadline: limits.time.map(|time| started + time),
                bytes: limits.bytes,
                pool: self.pool.part(limits.bytes),
                threads: (self.threads / (queue.running.len() + 1)).max(1),
                progress: Arc::default(),
            };
            let (shared, own_budget) = (self.clone(), budget.clone());
            let thread = std::thread::Builder::new().name("check".to_owned()).stack_size(STACK_BYTES);
            match thread.spawn(move || shared.run(key, &request, &own_budget)) {
                Ok(_) => _ = queue.running.insert(key, Running { limits, budget, started, so_far: None }),
                Err(_) => queue.finish(
                    key,
                    Outcome { reason: Some(stopped(Stop::Memory, &budget)), ..Outcome::default() },
                    limits,
                ),
            }
        }
    }

    fn run(self: Arc<Self>, key: Fingerprint, request: &Request, budget: &Budget) {
        self.check_count.fetch_add(usize::from(request.goal == Goal::Verdict), Relaxed);
        let report = |so_far: &Outcome| {
            if let Some(running) = self.queue.lock().entry_of(key, budget) {
                running.so_far = Some(Arc::new(so_far.clone().checked()));
            }
            (self.notify)();
        };
        let solver = &self.solver.lock().clone();
        let direct =
            Direct { request, spaces: &self.spaces, budget, solver, solved_count: &self.solved_count, report: &report };
        let work = || match (&request.job.inquiry, &request.job.trial, &request.goal) {
            (Some(inquiry), ..) => direct.inquire(inquiry),
            (_, Some(trial), _) => direct.hear(trial),
            (.., Goal::Verdict | Goal::Certificate(_)) => {
                request.job.sights.as_ref().map_or_else(|| direct.run(), |it| direct.restrict(it))
            }
            (.., goal) => direct.describe(goal),
        };
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Outcome { reason: Some(Reason::Internal(message.unwrap_or("no message").to_owned())), ..Outcome::default() }
        });
        budget.pool.release();
        let mut queue = self.queue.lock();
        if let Some(time) = queue.entry_of(key, budget).map(|running| running.started.elapsed()) {
            queue.running.remove(&key);
            if is_too_large(&outcome) && budget.pool.was_crowded_out() {
                queue.waiting.push_front(Waiting { key, request: request.clone(), needs_all_memory: true });
            } else {
                queue.finish(key, Outcome { time, ..outcome.checked() }, request.limits);
            }
            self.start_next(&mut queue);
        }
        drop(queue);
        self.ended.notify_all();
        (self.notify)();
        self.spaces.trim();
    }
}
