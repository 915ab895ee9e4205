//! The engine `auto`: `direct` where the model fits the budget, and otherwise unfolding and game refinement too.
//!
//! Those two start when `direct` runs out of memory, when it is still exploring after half of the time, or almost at
//! once if the model has unbounded integers. All run side by side, and the first to settle the property ends the others.
//! CTMCs, games and interval models have no refinement, and go to `frontiers`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use probity_abstraction::refinement::Question;
use probity_engine::logic::{Answer, Contradiction};
use probity_engine::{Budget, Phase, STACK_BYTES, Stop};
use probity_model::{Basis, Engine};

use crate::direct::Direct;
use crate::{Outcome, Reason, Verdict};

/// With unbounded integers, `direct` is alone until it has found this many states. Most finite models have fewer, and
/// so get the same engine every time.
const HEAD_START: usize = 100_000;
const LONGEST_HEAD_START: Duration = Duration::from_secs(1);
/// Refinement may never end, nor fill the memory. With no time limit it gets this long after the others have ended, or
/// as long again as they took.
const LEAST_OVERTIME: Duration = Duration::from_secs(10);
const POLL_EVERY: Duration = Duration::from_millis(4);

/// One of the engines. Dropping it cancels it.
struct Entrant<'scope> {
    budget: Budget,
    thread: Option<ScopedJoinHandle<'scope, Outcome>>,
    /// Is set a moment before the thread ends.
    is_done: Arc<AtomicBool>,
    outcome: Option<Outcome>,
}

impl Direct<'_> {
    pub fn choose(&self) -> Outcome {
        let (job, bytes) = (&self.request.job, self.budget.bytes);
        let can_abstract = || Question::new(job).is_ok();
        if job.program.extension().is_some() {
            return self.build_or_unfold();
        }
        if job.program.has_unbounded_variable() && can_abstract() {
            return self.race(Err(bytes / 2), bytes / 4);
        }
        if self.budget.deadline.is_some() && can_abstract() {
            return self.race(Err(bytes), bytes / 8);
        }
        match self.build_and_solve(Engine::Direct) {
            outcome if is_too_large(&outcome) && can_abstract() => self.race(Ok(outcome), bytes / 2),
            outcome => outcome,
        }
    }

    /// `direct` has its outcome already, or else gets this much memory. Each of the others gets `bytes`.
    fn race(&self, direct: Result<Outcome, usize>, bytes: usize) -> Outcome {
        let (started, best) = (Instant::now(), Mutex::new(None::<Outcome>));
        let report = |so_far: &Outcome| {
            let mut best = best.lock();
            let joined = joined(best.take().into_iter().chain([so_far.clone()]).collect(), self.request.job.precision);
            (self.report)(best.insert(joined));
        };
        // From here on the engines reserve for themselves, and together stay within the check's limit.
        self.budget.pool.release();
        let shared = Direct { report: &report, ..*self };
        std::thread::scope(|scope| {
            let mut entrants = vec![match direct {
                Ok(outcome) => Entrant {
                    budget: self.budget_with(0),
                    thread: None,
                    is_done: Arc::default(),
                    outcome: Some(outcome),
                },
                Err(bytes) => shared.enter(scope, Engine::Direct, bytes),
            }];
            let mut closing = None;
            loop {
                entrants.iter_mut().for_each(Entrant::poll);
                if let Some(winner) = entrants.iter_mut().find_map(|it| it.outcome.take_if(|it| is_final(it))) {
                    let others = entrants.iter().filter_map(|it| it.outcome.as_ref());
                    return contradiction(&winner, others.chain(&*best.lock())).unwrap_or(winner);
                }
                if entrants.len() == 1 && self.needs_help(&entrants[0], started) {
                    // Memory that `direct` has given back is theirs.
                    let bytes = if entrants[0].outcome.is_some() { self.budget.bytes / 2 } else { bytes };
                    entrants.extend([Engine::Unfold, Engine::Game].map(|engine| shared.enter(scope, engine, bytes)));
                }
                let Some(first) = entrants.iter().position(|it| it.outcome.is_none()) else { break };
                let progress = &entrants[first].budget.progress;
                self.budget.progress.report(progress.phase(), progress.states());
                if first == 2 && self.budget.deadline.is_none() {
                    closing.get_or_insert_with(|| Instant::now() + started.elapsed().max(LEAST_OVERTIME));
                }
                if self.budget.progress.is_cancelled() || closing.is_some_and(|closing| Instant::now() > closing) {
                    entrants.iter().for_each(|it| it.budget.progress.cancel());
                }
                std::thread::park_timeout(POLL_EVERY);
            }
            joined(entrants.iter_mut().filter_map(|it| it.outcome.take()).collect(), self.request.job.precision)
        })
    }

    fn needs_help(&self, direct: &Entrant, started: Instant) -> bool {
        let progress = &direct.budget.progress;
        let is_late = self.request.limits.time.is_some_and(|time| started.elapsed() > time / 2);
        let may_be_endless = self.request.job.program.has_unbounded_variable()
            && (progress.states() > HEAD_START || started.elapsed() > LONGEST_HEAD_START);
        direct
            .outcome
            .as_ref()
            .map_or(progress.phase() == Phase::Exploring && (is_late || may_be_endless), is_too_large)
    }

    fn budget_with(&self, bytes: usize) -> Budget {
        Budget { bytes, pool: self.budget.pool.part(bytes), progress: Arc::default(), ..self.budget.clone() }
    }

    fn enter<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, engine: Engine, bytes: usize) -> Entrant<'scope> {
        let (budget, waiting) = (self.budget_with(bytes), std::thread::current());
        let is_done = Arc::new(AtomicBool::new(false));
        let (own, done) = (budget.clone(), is_done.clone());
        let work = move || {
            let alone = Direct { budget: &own, ..*self };
            let outcome = match engine {
                Engine::Direct => alone.build_and_solve(engine),
                _ => alone.refine(engine, Some(Basis::Program)),
            };
            done.store(true, Relaxed);
            waiting.unpark();
            outcome
        };
        let thread =
            std::thread::Builder::new().name("check".to_owned()).stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let unstarted =
            Outcome { reason: Some(Reason::Stopped(Stop::Memory, Phase::Exploring, 0)), ..Outcome::default() };
        Entrant { budget, is_done, outcome: thread.is_err().then_some(unstarted), thread: thread.ok() }
    }
}

impl Entrant<'_> {
    fn poll(&mut self) {
        if let Some(thread) = self.thread.take_if(|thread| self.is_done.load(Relaxed) || thread.is_finished()) {
            self.outcome = Some(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            self.budget.pool.release();
        }
    }
}

impl Drop for Entrant<'_> {
    fn drop(&mut self) {
        self.budget.progress.cancel();
    }
}

pub(crate) fn is_too_large(outcome: &Outcome) -> bool {
    matches!(outcome.reason, Some(Reason::Stopped(Stop::Memory | Stop::Size, ..)))
}

fn is_final(outcome: &Outcome) -> bool {
    outcome.reason.is_none() || outcome.verdict() == Verdict::Error
}

/// The internal error that it is, if another engine's outcome rules this one out.
fn contradiction<'a>(outcome: &Outcome, others: impl IntoIterator<Item = &'a Outcome>) -> Option<Outcome> {
    others.into_iter().find_map(|other| match other.reason {
        Some(Reason::Internal(_)) => Some(other.clone()),
        _ => outcome.answer.as_ref()?.check_against(other.answer.as_ref()).err().map(internal_error),
    })
}

fn internal_error(Contradiction(message): Contradiction) -> Outcome {
    Outcome { reason: Some(Reason::Internal(message)), ..Outcome::default() }
}

/// The outcome with the narrowest bounds, narrowed by all. The first says why the property is open.
fn joined(outcomes: Vec<Outcome>, precision: f64) -> Outcome {
    if let Some(error) = outcomes.iter().find_map(|outcome| contradiction(outcome, &outcomes)) {
        return error;
    }
    let width = |it: &&Outcome| it.range().map_or(f64::INFINITY, |range| range.bounds().upper - range.bounds().lower);
    let narrowest = outcomes.iter().rev().filter(|it| it.answer.is_some()).min_by(|a, b| width(a).total_cmp(&width(b)));
    let mut best = narrowest.unwrap_or(&outcomes[0]).clone();
    let narrowed = |own: Answer| outcomes.iter().try_fold(own, |own, it| own.narrowed_by(it.answer.as_ref()));
    best.answer = match best.answer.map(narrowed).transpose() {
        Ok(answer) => answer,
        Err(contradiction) => return internal_error(contradiction),
    };
    best.ends = best.ends.filter(|_| outcomes.len() == 1);
    best.reason =
        outcomes[0].reason.clone().filter(|_| !best.answer.as_ref().is_some_and(|it| it.is_settled(precision)));
    let problem =
        |it: &Outcome| if let Some(Reason::Solver(problem)) = &it.reason { Some(problem.clone()) } else { None };
    Outcome { solver_problem: outcomes.iter().find_map(problem), ..best }
}

#[cfg(test)]
mod tests {
    use probity_engine::logic::Range;
    use probity_model::{Bounds, Real, Truth};

    use super::*;

    fn open(truth: Option<Truth>, lower: f64, upper: f64) -> Outcome {
        let value = Real::Within(Bounds::new(lower, upper));
        let answer = Answer { truth, range: Some(Range { least: value.clone(), most: value }), printed: Vec::new() };
        Outcome { answer: Some(answer), reason: Some(Reason::Unfinished), ..Outcome::default() }
    }

    #[test]
    fn the_bounds_of_two_engines_narrow_each_other() {
        let outcome = joined(vec![open(None, 0.1, 0.5), open(None, 0.5 - 1e-9, 0.9)], 1e-6);
        assert_eq!(outcome.verdict(), Verdict::Value);
        assert_eq!(outcome.range().unwrap().bounds(), Bounds::new(0.5 - 1e-9, 0.5));
    }

    #[test]
    fn engines_that_contradict_each_other_give_an_internal_error_and_no_answer() {
        let disjoint = vec![open(None, 0.1, 0.4), open(None, 0.5, 0.9)];
        let opposite = vec![open(Some(Truth::True), 0.1, 0.9), open(Some(Truth::False), 0.1, 0.9)];
        for outcomes in [disjoint, opposite] {
            let outcome = joined(outcomes, 1e-6);
            assert!(matches!(outcome.reason, Some(Reason::Internal(_))), "{outcome:?}");
            assert_eq!((outcome.verdict(), &outcome.answer), (Verdict::Error, &None));
        }
    }

    #[test]
    fn bounds_that_have_crossed_are_never_shown() {
        let outcome = Outcome { reason: None, ..open(None, 0.6, 0.5) }.checked();
        assert_eq!((outcome.verdict(), &outcome.answer), (Verdict::Error, &None));
    }
}
