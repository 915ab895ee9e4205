//! The engines that abstract: where their states come from, and what their findings come to.

use std::cell::Cell;
use std::time::{Duration, Instant};

use probity_abstraction::refinement::{Findings, Obstacle, Origin, Question, Round, Task, unsupported};
use probity_engine::logic::Answer;
use probity_engine::space::Scope;
use probity_engine::{Budget, Failure, Stop, moves};
use probity_model::{Basis, CommandId, Engine, Job, NoState, Program, Real, Refinement};

use crate::direct::Direct;
use crate::{Goal, Outcome, Reason, Size};

/// How often better bounds are passed on.
const REPORT_EVERY: Duration = Duration::from_millis(50);
/// What the states of a model with unbounded integers may take before the program is used instead.
pub(crate) const UNBOUNDED_BYTES: usize = 64 << 20;

impl Direct<'_> {
    /// With no basis, the states if they can be built in half of the budget, and otherwise the program.
    pub fn refine(&self, engine: Engine, basis: Option<Basis>) -> Outcome {
        let (job, budget) = (&self.request.job, self.budget);
        let bare = (engine == Engine::Unfold).then(|| Job { refinement: Refinement::default(), ..job.clone() });
        let question = match Question::new(bare.as_ref().unwrap_or(job)) {
            Ok(question) => question,
            Err(feature) => {
                return Outcome::unsupported(format!(
                    "the engine `{}` does not check {feature}; `direct` does",
                    engine.name()
                ));
            }
        };
        if let Some(message) = unsupported(engine, &question) {
            return Outcome::unsupported(message);
        }
        let blank = Outcome {
            engine: Some(engine),
            reason: Some(Reason::Unfinished),
            normalised: normalised(&job.program),
            ..Outcome::default()
        };
        if engine == Engine::Unfold {
            return self.rounds(&question, Origin::Unfolding, blank);
        }
        if basis != Some(Basis::Program) {
            let (time, bytes) = match basis {
                Some(_) => (self.request.limits.time, budget.bytes),
                None => {
                    let most = if job.program.has_unbounded_variable() { UNBOUNDED_BYTES } else { usize::MAX };
                    (self.request.limits.time.map(|time| time / 2), most.min(budget.bytes / 2))
                }
            };
            let share = Budget { deadline: time.map(|time| Instant::now() + time), bytes, ..budget.clone() };
            match self.spaces.get(&job.program, &Scope::everything(), &share, time) {
                Ok(built) => {
                    let (concrete_size, normalised) =
                        (Some(Size::of(built.space.matrix())), built.space.normalised().to_vec());
                    return self.rounds(
                        &question,
                        Origin::States(&built.space),
                        Outcome { concrete_size, normalised, ..blank },
                    );
                }
                Err(Failure::Stopped(Stop::Time | Stop::Memory | Stop::Size)) if basis.is_none() => {}
                Err(failure) => return Outcome { reason: Some(self.reason(failure)), ..blank },
            }
        }
        match crate::solver::locate(self.solver) {
            Ok(solver) => self.rounds(&question, Origin::Program(&solver), blank),
            Err(problem) => Outcome { reason: Some(Reason::Solver(problem)), ..blank },
        }
    }

    fn rounds(&self, question: &Question, origin: Origin, blank: Outcome) -> Outcome {
        let size =
            |round: &Round| Size { states: round.states, choices: round.choices, transitions: round.transitions };
        let told = Cell::new(None::<Instant>);
        let report = |answer: &Answer, round: &Round, refinements: usize| {
            if told.get().is_none_or(|told| told.elapsed() >= REPORT_EVERY) {
                (self.report)(&Outcome {
                    answer: Some(answer.clone()),
                    size: Some(size(round)),
                    refinements,
                    ..blank.clone()
                });
                told.set(Some(Instant::now()));
            }
        };
        let task = Task {
            job: &self.request.job,
            engine: blank.engine.expect("the caller names it"),
            question,
            certificate_labels: if let Goal::Certificate(labels) = &self.request.goal { Some(labels) } else { None },
            report: &report,
        };
        let mut findings = Findings::default();
        let reason = task.run(origin, &mut findings, &mut self.budget.meter()).err().map(|obstacle| match obstacle {
            Obstacle::Failure(failure) => self.reason(failure),
            Obstacle::Coarse => Reason::Coarse,
            Obstacle::Exhausted => Reason::Exhausted,
            Obstacle::Solver(problem) => Reason::Solver(problem),
            Obstacle::Unsupported(message) => Reason::Unsupported(message),
        });
        let Findings { answer, ends, is_exact, trail, evidence, certificate } = findings;
        let is_void = matches!(reason, Some(Reason::Fault(_) | Reason::Unsupported(_)));
        Outcome {
            answer: answer.filter(|_| !is_void),
            ends: ends.filter(|_| !is_void),
            size: trail.rounds.last().map(size),
            refinements: trail.refinements(),
            trail: (!trail.blocks.is_empty() && !is_void).then_some(trail),
            reason,
            is_exact,
            evidence,
            certificate,
            ..blank
        }
    }
}

/// The commands whose probabilities are constant and only come near a sum of one, with that sum.
fn normalised(program: &Program) -> Vec<(CommandId, Real)> {
    let sum = |id| Some((id, moves::distribution(program, id, &NoState).ok()?.inexact_sum?));
    (0..program.commands.len()).map(CommandId::new).filter_map(sum).collect()
}
