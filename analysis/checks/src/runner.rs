//! The queue of checks, the threads that run them, and their results.
//!
//! Threads exist only while there is work, so an idle runner costs nothing.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use probity_engine::space::{Questions, Scope};
use probity_engine::{Budget, Progress, STACK_BYTES, Stop};
use probity_model::{Expr, Fingerprint, Job};
use rustc_hash::FxHashMap;

use crate::direct::{Direct, stopped};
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
    board: Mutex<Board>,
    threads: usize,
    /// How many checks with a time limit run at once, and how many without, so that neither kind starves the other.
    most_running: AtomicUsize,
    ended: Condvar,
    spaces: Spaces,
    solver: Mutex<PathBuf>,
    notify: Box<dyn Fn() + Send + Sync>,
    check_count: AtomicUsize,
    solved_count: AtomicUsize,
}

#[derive(Default)]
struct Board {
    queue: VecDeque<(Fingerprint, Request)>,
    running: FxHashMap<Fingerprint, Running>,
    /// With the time of their last use.
    done: FxHashMap<Fingerprint, (Arc<Outcome>, Limits, u64)>,
    clock: u64,
}

struct Running {
    limits: Limits,
    budget: Budget,
    started: Instant,
    so_far: Option<Arc<Outcome>>,
}

const MOST_RUNNING: usize = 2;
const MOST_RESULTS: usize = 20_000;
/// How many results are kept that nobody wants at the moment: plain ones, and [bulky](Outcome::is_bulky) ones.
const MOST_SPARE: [usize; 2] = [500, 32];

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
        let (board, ended, spaces, check_count, solved_count) = Default::default();
        let (solver, notify) = (Mutex::new("z3".into()), Box::new(notify));
        let most_running = MOST_RUNNING.into();
        Runner(Arc::new(Shared {
            board,
            threads,
            most_running,
            ended,
            spaces,
            solver,
            notify,
            check_count,
            solved_count,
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
        self.0.board.lock().done.retain(|_, entry| !(is_changed && lacked(&entry.0)));
        is_changed
    }

    /// Starts the check, unless its result is known or under way with limits as generous.
    pub fn submit(&self, request: Request) -> Fingerprint {
        let key = request.goal.key(&request.job);
        let mut board = self.0.board.lock();
        let is_final = |(outcome, limits, _): &(Arc<Outcome>, Limits, u64)| match outcome.reason {
            Some(Reason::Stopped(stop, ..)) => stop != Stop::Cancelled && limits.covers(request.limits),
            // It may have been installed since.
            Some(Reason::Solver(_)) => false,
            _ => true,
        };
        let pending = board
            .queue
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1.limits)
            .or(board.running.get(&key).map(|it| it.limits));
        if !board.done.get(&key).is_some_and(is_final) && !pending.is_some_and(|limits| limits.covers(request.limits)) {
            board.withdraw(|other| other == key);
            board.done.remove(&key);
            board.queue.push_back((key, request));
            self.0.start_next(&mut board);
        }
        key
    }

    pub fn status(&self, key: Fingerprint) -> Option<Status> {
        let board = &mut *self.0.board.lock();
        if let Some((outcome, limits, used)) = board.done.get_mut(&key) {
            board.clock += 1;
            *used = board.clock;
            return Some(Status::Done(outcome.clone(), *limits));
        }
        let running = board.running.get(&key).map(|it| Status::Running(it.budget.progress.clone(), it.so_far.clone()));
        running.or_else(|| board.queue.iter().any(|entry| entry.0 == key).then_some(Status::Queued))
    }

    /// The outcome, if it is there within `patience`.
    pub fn wait(&self, key: Fingerprint, patience: Duration) -> Option<Arc<Outcome>> {
        let mut board = self.0.board.lock();
        self.0.ended.wait_while_for(&mut board, |board| !board.done.contains_key(&key), patience);
        board.done.get(&key).map(|entry| entry.0.clone())
    }

    /// Ends a check at once, with the bounds that it has.
    pub fn cancel(&self, key: Fingerprint) {
        let mut board = self.0.board.lock();
        if let Some(running) = board.running.get(&key) {
            let so_far = running.so_far.as_deref().cloned().unwrap_or_default();
            let outcome = Outcome {
                reason: Some(stopped(Stop::Cancelled, &running.budget)),
                time: running.started.elapsed(),
                ..so_far
            };
            let limits = running.limits;
            board.finish(key, outcome, limits);
        }
        board.withdraw(|other| other == key);
        self.0.start_next(&mut board);
    }

    /// Drops every pending check that nobody wants any more, and the older of such results.
    pub fn retain(&self, is_wanted: impl Fn(Fingerprint) -> bool) {
        let mut board = self.0.board.lock();
        board.withdraw(|key| !is_wanted(key));
        let spare = board.done.iter().filter(|(key, _)| !is_wanted(**key));
        let (mut spare, mut counts) = (Vec::from_iter(spare.map(|(key, it)| (it.2, *key, it.0.is_bulky()))), [0; 2]);
        spare.sort_unstable_by_key(|it| it.0);
        for (_, key, is_bulky) in spare.into_iter().rev() {
            let kind = usize::from(is_bulky);
            counts[kind] += 1;
            if counts[kind] > MOST_SPARE[kind] {
                board.done.remove(&key);
            }
        }
        self.0.start_next(&mut board);
    }

    pub fn is_busy(&self) -> bool {
        !self.0.board.lock().running.is_empty()
    }

    pub fn statistics(&self) -> Statistics {
        let (checks, solutions) = (self.0.check_count.load(Relaxed), self.0.solved_count.load(Relaxed));
        Statistics { checks, state_spaces: self.0.spaces.built_count.load(Relaxed), solutions }
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.retain(|_| false);
    }
}

impl Board {
    fn withdraw(&mut self, is_withdrawn: impl Fn(Fingerprint) -> bool) {
        self.queue.retain(|(key, _)| !is_withdrawn(*key));
        self.running.extract_if(|key, _| is_withdrawn(*key)).for_each(|(_, running)| running.budget.progress.cancel());
    }

    fn finish(&mut self, key: Fingerprint, outcome: Outcome, limits: Limits) {
        self.clock += 1;
        self.done.insert(key, (Arc::new(outcome), limits, self.clock));
        if self.done.len() > MOST_RESULTS {
            let mut uses: Vec<u64> = self.done.values().map(|entry| entry.2).collect();
            let oldest_kept = *uses.select_nth_unstable(MOST_RESULTS / 4).1;
            self.done.retain(|_, entry| entry.2 >= oldest_kept);
        }
    }

    /// The entry of the run that has this budget, unless that run was withdrawn.
    fn entry_of(&mut self, key: Fingerprint, budget: &Budget) -> Option<&mut Running> {
        self.running.get_mut(&key).filter(|running| Arc::ptr_eq(&running.budget.progress, &budget.progress))
    }
}

impl Shared {
    fn start_next(self: &Arc<Self>, board: &mut Board) {
        loop {
            let running =
                |is_timed: bool| board.running.values().filter(|it| it.limits.time.is_some() == is_timed).count();
            let has_room = [false, true].map(|is_timed| running(is_timed) < self.most_running.load(Relaxed));
            let next = board.queue.iter().position(|(_, request)| has_room[usize::from(request.limits.time.is_some())]);
            let Some((key, request)) = next.and_then(|place| board.queue.remove(place)) else { return };
            let (limits, started) = (request.limits, Instant::now());
            let budget = Budget {
                deadline: limits.time.map(|time| started + time),
                bytes: limits.bytes,
                threads: (self.threads / (board.running.len() + 1)).max(1),
                progress: Arc::default(),
            };
            let (shared, own_budget) = (self.clone(), budget.clone());
            let thread = std::thread::Builder::new().name("check".to_owned()).stack_size(STACK_BYTES);
            match thread.spawn(move || shared.run(key, &request, &own_budget)) {
                Ok(_) => _ = board.running.insert(key, Running { limits, budget, started, so_far: None }),
                Err(_) => board.finish(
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
            if let Some(running) = self.board.lock().entry_of(key, budget) {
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
        let mut board = self.board.lock();
        if let Some(time) = board.entry_of(key, budget).map(|running| running.started.elapsed()) {
            board.running.remove(&key);
            board.finish(key, Outcome { time, ..outcome.checked() }, request.limits);
            self.start_next(&mut board);
        }
        drop(board);
        self.ended.notify_all();
        (self.notify)();
        self.spaces.trim();
    }
}
