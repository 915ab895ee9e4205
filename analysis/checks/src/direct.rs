//! The `direct` and `exact` engines: build the state space, and solve on it.
//!
//! `direct` tries ever harder until the property is settled: floating point at the precision asked,
//! then at finer ones, then fractions. Every attempt's bounds are sound, so the best so far is the
//! result if the budget ends.
//!
//! [`Direct`] is the context of every running check, and the other engines' files add their methods to it.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use probity_engine::evidence::{explain, shorten_path};
use probity_engine::game::Game;
use probity_engine::logic::{Answer, Arithmetic, Checker};
use probity_engine::solve::Effort;
use probity_engine::space::Scope;
use probity_engine::{Budget, Failure, Meter, Stop};
use probity_model::{Bounds, Engine, Type};

use crate::spaces::{Built, Spaces};
use crate::{Goal, Outcome, Reason, Request};

#[derive(Clone, Copy)]
pub(crate) struct Direct<'a> {
    pub request: &'a Request,
    pub spaces: &'a Spaces,
    pub budget: &'a Budget,
    /// The program to run as Z3.
    pub solver: &'a Path,
    pub solved_count: &'a AtomicUsize,
    /// Is told of each better answer that does not yet settle the property.
    pub report: &'a (dyn Fn(&Outcome) + Sync),
}

/// The work of the first attempt whose sweeps are capped: about a second.
const FIRST_ATTEMPT_WORK: usize = 1 << 30;

/// A small model's value is also given as a fraction, if that takes no more than a few milliseconds.
pub(crate) const FRACTION_TRANSITIONS: usize = 5_000;
pub(crate) const FRACTION_WORK: u64 = 20_000_000;

/// The work that is spent on the digits of a value that doubles can only tell from nearly zero.
const NEGLIGIBLE_WORK: u64 = 5_000_000_000;

impl Direct<'_> {
    pub fn run(&self) -> Outcome {
        if let Goal::Certificate(labels) = &self.request.goal {
            return self.certify(labels);
        }
        match self.request.job.engine {
            Engine::Auto => self.choose(),
            engine @ (Engine::Direct | Engine::Exact | Engine::Bisimulation) => self.build_and_solve(engine),
            Engine::Unfold if self.request.job.program.extension().is_some() => self.unfold_by_depth(),
            engine => self.refine(engine, self.request.job.refinement.basis),
        }
    }

    pub fn build_and_solve(&self, engine: Engine) -> Outcome {
        let blank = Outcome { engine: Some(engine), reason: Some(Reason::Unfinished), ..Outcome::default() };
        let solve = if engine == Engine::Bisimulation { Direct::solve_quotient } else { Direct::solve };
        self.on_a_space(Scope::of(&self.request.job.property), blank, |built, blank| solve(self, built, blank))
    }

    /// Meets a goal other than a verdict.
    pub fn describe(&self, goal: &Goal) -> Outcome {
        let (job, budget) = (&self.request.job, self.budget);
        let is_whole = matches!(goal, Goal::Survey(_) | Goal::Evidence(Some(_)));
        self.on_a_space(
            if is_whole { Scope::everything() } else { Scope::of(&job.property) },
            Outcome::default(),
            |built, blank| {
                let (space, solutions, mut outcome) = (&built.space, &built.solutions, built.describe(blank));
                let result = match goal {
                    Goal::Survey(questions) => {
                        space.survey(questions, &mut budget.meter()).map(|it| outcome.survey = Some(it))
                    }
                    Goal::Play(_) if job.extension().is_some() => {
                        Err(Failure::Unsupported("playing against a verdict takes PCTL on a DTMC or an MDP"))
                    }
                    Goal::Play(picks) => Game::new(space, solutions, budget)
                        .and_then(|mut it| it.play(&job.property, picks))
                        .map(|it| outcome.play = Some(it)),
                    Goal::Evidence(state) => {
                        let state = state.as_ref().and_then(|values| space.find(values));
                        explain(space, solutions, &job.property, state, job.precision, budget)
                            .map(|it| outcome.evidence = Some(it))
                    }
                    Goal::Verdict | Goal::Certificate(_) => Ok(()),
                };
                Outcome { reason: result.err().map(|failure| self.reason(failure)), ..outcome }
            },
        )
    }

    /// Runs `task` on the shared space if that serves, and otherwise on the part that the job needs.
    fn on_a_space(&self, own: Scope, blank: Outcome, task: impl Fn(&Built, Outcome) -> Outcome) -> Outcome {
        if let Some(shared) = self.request.shared.as_ref().filter(|shared| **shared != own) {
            // What goes wrong in the shared space may lie in states that this property never needs.
            let time = self.request.limits.time.map(|time| time / 2);
            let budget = Budget { deadline: time.map(|time| Instant::now() + time), ..self.budget.clone() };
            let outcome = self
                .spaces
                .get(&self.request.job.program, shared, &budget, time)
                .map(|built| task(&built, blank.clone()));
            if let Ok(outcome @ Outcome { reason: None | Some(Reason::Stopped(..) | Reason::Internal(_)), .. }) =
                outcome
            {
                return outcome;
            }
        }
        match self.spaces.get(&self.request.job.program, &own, self.budget, self.request.limits.time) {
            Ok(built) => task(&built, blank),
            Err(failure) => Outcome { reason: Some(self.reason(failure)), ..blank },
        }
    }

    pub fn solve(&self, built: &Built, blank: Outcome) -> Outcome {
        let mut outcome = built.describe(blank);
        if let Err(failure) = self.climb(built, &mut outcome) {
            outcome.answer = outcome.answer.take().filter(|_| !matches!(failure, Failure::Fault(_)));
            outcome.reason = Some(self.reason(failure));
        }
        outcome
    }

    fn climb(&self, built: &Built, outcome: &mut Outcome) -> Result<(), Failure> {
        let job = &self.request.job;
        let transitions = built.space.matrix().entry_count();
        if job.engine != Engine::Exact {
            match self.in_floating_point(built, outcome) {
                Ok(()) | Err(Failure::Unrepresentable) => {}
                Err(failure) => return Err(failure),
            }
        }
        if outcome.reason == Some(Reason::Stiff) {
            return Ok(());
        }
        let is_negligible =
            job.property.ty() != Type::Bool && outcome.range().is_some_and(|range| range.bounds().is_negligible());
        if is_negligible && outcome.reason.is_some() {
            match self.attempt(built, Arithmetic::Exact, self.budget.meter().limited_to(NEGLIGIBLE_WORK), outcome) {
                Ok(_) | Err(Failure::Stopped(Stop::Work) | Failure::Unrepresentable) => {
                    outcome.reason = outcome.reason.take().map(|_| Reason::Negligible)
                }
                Err(failure) => return Err(failure),
            }
        } else if outcome.reason.is_some() {
            self.attempt(built, Arithmetic::Exact, self.budget.meter(), outcome)?;
            outcome.reason = outcome.reason.take().map(|_| Reason::Irrational);
        } else if transitions <= FRACTION_TRANSITIONS && outcome.range().is_some_and(|range| !range.is_certain()) {
            self.sharpen_near_one(built, outcome);
            // Fractions can show a fault that bounds could not, such as a division by zero.
            if let fault @ Err(Failure::Fault(_) | Failure::Internal(_)) =
                self.attempt(built, Arithmetic::Exact, self.budget.meter().limited_to(FRACTION_WORK), outcome)
            {
                fault?;
            }
        }
        Ok(())
    }

    /// A time bound rules out fractions, so only finer bounds can give the digits of `1 − 4.96e-11`.
    fn sharpen_near_one(&self, built: &Built, outcome: &mut Outcome) {
        let job = &self.request.job;
        let is_near_one = outcome.range().is_some_and(|it| it.bounds().hull(Bounds::ONE).is_within(job.precision));
        if is_near_one && job.property.has_time_bound() {
            let finest = Arithmetic::Floating(Effort::within(Effort::FINEST));
            // Whatever stops this, the answer stands.
            _ = self.attempt(built, finest, self.budget.meter().limited_to(FRACTION_WORK), outcome);
        }
    }

    fn in_floating_point(&self, built: &Built, outcome: &mut Outcome) -> Result<(), Failure> {
        let job = &self.request.job;
        // Capped attempts give bounds on the way, which a threshold may find enough.
        let wants_bounds = self.request.is_watched || self.budget.deadline.is_some() || job.property.ty() == Type::Bool;
        let affordable = (FIRST_ATTEMPT_WORK / built.space.matrix().entry_count()).clamp(64, 1 << 20);
        let mut sweeps = wants_bounds.then_some(1u32 << (affordable.ilog2() & !1));
        let mut precisions = [job.precision, job.precision * 1e-3, Effort::FINEST]
            .into_iter()
            .enumerate()
            .filter(|&(index, it)| index != 1 || it > 1e-13)
            .peekable();
        while let Some(&(_, precision)) = precisions.peek().filter(|_| outcome.reason == Some(Reason::Unfinished)) {
            if self.attempt(built, Arithmetic::Floating(Effort { precision, sweeps }), self.budget.meter(), outcome)? {
                sweeps = sweeps.and_then(|sweeps| sweeps.checked_mul(4));
            } else {
                precisions.next();
            }
        }
        Ok(())
    }

    /// Keeps the answer if it is better than the one before, and says whether it was cut short.
    fn attempt(
        &self,
        built: &Built,
        arithmetic: Arithmetic,
        meter: Meter,
        outcome: &mut Outcome,
    ) -> Result<bool, Failure> {
        let job = &self.request.job;
        let mut checker = Checker::new(&built.space, &built.solutions, arithmetic, meter);
        let answer = checker.answer(&job.property);
        self.solved_count.fetch_add(checker.solved_count(), Relaxed);
        if arithmetic != Arithmetic::Exact && matches!(&answer, Err(Failure::Fault(fault)) if fault.is_doubtful()) {
            return Ok(checker.is_cut_short());
        }
        let answer = answer?;
        answer.check_against(outcome.answer.as_ref())?;
        let width =
            |answer: &Answer| answer.range.as_ref().map_or(0.0, |range| range.bounds().upper - range.bounds().lower);
        let is_settled = answer.is_settled(job.precision);
        if is_settled
            || outcome.reason.is_some() && !outcome.answer.as_ref().is_some_and(|best| width(best) < width(&answer))
        {
            (outcome.answer, outcome.is_exact) = (Some(answer), arithmetic == Arithmetic::Exact);
            if is_settled { outcome.reason = None } else { (self.report)(outcome) }
        }
        if checker.is_too_stiff() && outcome.reason.is_some() {
            outcome.reason = Some(Reason::Stiff);
        }
        Ok(checker.is_cut_short())
    }

    pub fn reason(&self, failure: Failure) -> Reason {
        match failure {
            Failure::Fault(mut fault) => {
                shorten_path(&self.request.job.program, &mut fault, self.budget);
                Reason::Fault(fault)
            }
            Failure::Stopped(stop) => stopped(stop, self.budget),
            Failure::Internal(message) => Reason::Internal(message),
            Failure::Unsupported(message) => Reason::Unsupported(message.to_owned()),
            Failure::Unrepresentable if self.request.job.engine == Engine::Exact => {
                let cause = if self.request.job.property.has_time_bound() {
                    "a time bound makes irrational"
                } else {
                    "this check has very long or irrational"
                };
                Reason::Unsupported(format!(
                    "the engine `exact` needs fractions, and {cause} numbers; `direct` encloses them"
                ))
            }
            Failure::Unrepresentable => Reason::Irrational,
        }
    }
}

pub(crate) fn stopped(stop: Stop, budget: &Budget) -> Reason {
    Reason::Stopped(stop, budget.progress.phase(), budget.progress.states())
}
