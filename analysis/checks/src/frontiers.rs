//! The engine `unfold` for CTMCs, games and interval models: the states up to a growing depth.
//!
//! Whatever lies beyond them counts once for the least and once for the most that it could be worth (for CTMCs, Munsky
//! and Khammash, 2006).

use std::sync::atomic::Ordering::Relaxed;

use probity_engine::logic::{Arithmetic, Checker, Solutions};
use probity_engine::solve::Effort;
use probity_engine::space::{Scope, StateSpace};
use probity_engine::{Budget, Failure, Phase};
use probity_model::{Engine, Expr, Query};

use crate::auto::is_too_large;
use crate::direct::Direct;
use crate::spaces::Built;
use crate::{Outcome, Reason, Verdict};

const FIRST_DEPTH: u64 = 8;
/// What `direct` gets for a model with unbounded integers, before unfolding has its turn.
const FIRST_BYTES: usize = 32 << 20;

/// With fewer states, a model may yet turn out to be finite.
const MANY_STATES: usize = 1000;

/// What keeps a property from being unfolded, in the plural.
fn obstacle(property: &Expr) -> Option<&'static str> {
    property.atoms_and_queries().1.into_iter().find_map(|query| match query {
        Query::Measure(measure) => measure.extension().filter(|_| !measure.payoff.is_timed()),
        Query::Exists(_) => Some("CTL's `E` and `A`"),
        Query::Filter { .. } => Some("filters"),
        Query::FixedPoint { .. } | Query::Bound(_) => Some("fixed points"),
        Query::Initial | Query::Deadlock => None,
    })
}

impl Direct<'_> {
    /// `direct` where the model fits, and otherwise unfolding.
    pub fn build_or_unfold(&self) -> Outcome {
        let (job, bytes) = (&self.request.job, self.budget.bytes);
        let can_unfold = obstacle(&job.property).is_none();
        if can_unfold && job.program.has_unbounded_variable() {
            let (small, scope) =
                (Budget { bytes: bytes.min(FIRST_BYTES), ..self.budget.clone() }, Scope::of(&job.property));
            if let Err(Failure::Stopped(_)) = self.spaces.get(&job.program, &scope, &small, self.request.limits.time) {
                return self.unfold_by_depth();
            }
        }
        match self.build_and_solve(Engine::Direct) {
            outcome if can_unfold && is_too_large(&outcome) => Some(self.unfold_by_depth())
                .filter(|it| it.answer.is_some() || it.verdict() == Verdict::Error)
                .unwrap_or(outcome),
            outcome => outcome,
        }
    }

    pub fn unfold_by_depth(&self) -> Outcome {
        if let Some(feature) = obstacle(&self.request.job.property) {
            return Outcome::unsupported(format!("the engine `unfold` does not check {feature}; `direct` does"));
        }
        let mut outcome =
            Outcome { engine: Some(Engine::Unfold), reason: Some(Reason::Unfinished), ..Outcome::default() };
        if let Err(failure) = self.deepen(&mut outcome) {
            outcome.answer = outcome.answer.take().filter(|_| !matches!(failure, Failure::Fault(_)));
            outcome.reason = Some(match self.reason(failure) {
                // Each round starts counting anew.
                Reason::Stopped(stop, phase, states) => {
                    Reason::Stopped(stop, phase, states.max(outcome.size.map_or(0, |size| size.states)))
                }
                reason => reason,
            });
        }
        outcome
    }

    fn deepen(&self, outcome: &mut Outcome) -> Result<(), Failure> {
        let (job, needed) = (&self.request.job, Scope::of(&self.request.job.property));
        let (mut depth, mut before) = (FIRST_DEPTH, 0);
        loop {
            let scope = Scope { horizon: Some(needed.horizon.map_or(depth, |most| most.min(depth))), ..needed.clone() };
            let built = Built {
                space: StateSpace::build(job.program.clone(), &scope, self.budget)?,
                solutions: Solutions::default(),
            };
            let states = built.space.state_count();
            if states == before || scope == needed {
                let earlier = outcome.answer.take();
                *outcome = self.solve(&built, outcome.clone());
                outcome.answer.iter().try_for_each(|answer| answer.check_against(earlier.as_ref()))?;
                return Ok(());
            }
            let arithmetic = Arithmetic::Floating(Effort::within(job.precision / 4.0));
            let mut checker =
                Checker::new(&built.space, &built.solutions, arithmetic, self.budget.meter()).with_frontier(true);
            let (answer, lower) = (checker.answer(&job.property), outcome.range().map(|range| range.bounds().lower));
            self.solved_count.fetch_add(checker.solved_count(), Relaxed);
            match answer {
                Err(Failure::Fault(fault)) if fault.is_doubtful() => {}
                answer => outcome.answer = Some(answer?.narrowed_by(outcome.answer.as_ref())?),
            }
            *outcome = built.describe(std::mem::take(outcome));
            let is_stuck = |(lower, now): (f64, probity_model::Bounds)| {
                now.upper.is_infinite()
                    && lower > 0.0
                    && now.lower <= lower * (1.0 + job.precision)
                    && states > MANY_STATES
            };
            outcome.reason = match () {
                () if outcome.answer.as_ref().is_some_and(|answer| answer.is_settled(job.precision)) => None,
                () if checker.is_too_stiff() => Some(Reason::Stiff),
                () if lower.zip(outcome.range().map(|range| range.bounds())).is_some_and(is_stuck) => {
                    Some(Reason::Unbounded)
                }
                () => Some(Reason::Unfinished),
            };
            if outcome.reason != Some(Reason::Unfinished) {
                return Ok(());
            }
            (self.report)(outcome);
            self.budget.progress.report(Phase::Exploring, states);
            // Where the states multiply, a little more depth is enough.
            depth += if states > 3 * before { depth / 4 } else { depth / 2 };
            (before, outcome.refinements) = (states, outcome.refinements + 1);
        }
    }
}
