//! Checks under partial information: the search goes on until its interval settles the property.

use std::sync::Arc;
use std::time::{Duration, Instant};

use probity_abstraction::partial::{Findings, Quest, search};
use probity_engine::Failure;
use probity_engine::logic::{Answer, Arithmetic, Range};
use probity_engine::solve::Effort;
use probity_engine::space::Scope;
use probity_model::{Comparison, Engine, Real, Refine, Sights, Truth};

use crate::direct::Direct;
use crate::{Outcome, Reason};

/// A model with more transitions, or whose first round takes more work in fractions, is searched in floating point first.
const MOST_EXACT: usize = 20_000;
const FIRST_ROUND_WORK: u64 = 100_000_000;
const REPORT_EVERY: Duration = Duration::from_millis(100);

impl Direct<'_> {
    pub fn restrict(&self, sights: &Sights) -> Outcome {
        let job = &self.request.job;
        let engine = match job.engine {
            Engine::Auto | Engine::Direct => Engine::Direct,
            Engine::Exact => Engine::Exact,
            other => {
                return Outcome::unsupported(format!(
                    "the engine `{}` is for schedulers that see everything",
                    other.name()
                ));
            }
        };
        let measure = job.property.as_threshold().map(|it| it.measure).or(job.property.as_measure());
        let Some(quest) = measure.and_then(|measure| Quest::new(measure, job.refinement.rule)) else {
            return Outcome::unsupported(
                "under partial information, a property is one probability or its threshold, with no other inside",
            );
        };
        let mut outcome = Outcome { engine: Some(engine), reason: Some(Reason::Unfinished), ..Outcome::default() };
        if let Err(failure) = self.narrow(sights, &quest, &mut outcome) {
            outcome.reason = Some(self.reason(failure));
        }
        outcome
    }

    fn narrow(&self, sights: &Sights, quest: &Quest, outcome: &mut Outcome) -> Result<(), Failure> {
        let job = &self.request.job;
        let built = self.spaces.get(&job.program, &Scope::everything(), self.budget, self.request.limits.time)?;
        if built.space.initial_states().len() > 1 {
            *outcome = Outcome::unsupported("under partial information, a model has one initial state");
            return Ok(());
        }
        *outcome = built.describe(outcome.clone());
        let (matrix, mut told) = (built.space.matrix(), Instant::now());
        let has_fractions = matrix.shapes().is_exact();
        let is_cheap = || {
            let meter = &mut self.budget.meter().limited_to(FIRST_ROUND_WORK);
            matrix.entry_count() <= MOST_EXACT
                && search((&built.space, sights), quest, Arithmetic::Exact, &mut |_| true, meter).is_ok()
        };
        let floats = job.engine != Engine::Exact && !(has_fractions && is_cheap());
        let floating = floats.then_some(Arithmetic::Floating(Effort::within(job.precision * 1e-3)));
        for arithmetic in floating.into_iter().chain((has_fractions || !floats).then_some(Arithmetic::Exact)) {
            let mut noted = Ok(());
            let mut is_enough = |findings: &Findings| {
                noted = self.note(findings, arithmetic, outcome);
                if told.elapsed() > REPORT_EVERY {
                    told = Instant::now();
                    (self.report)(outcome);
                }
                // A threshold that such narrow bounds leave open needs fractions.
                let is_narrow = outcome.range().is_some_and(|range| range.is_within(job.precision * 1e-2));
                noted.is_err() || outcome.reason.is_none() || is_narrow && arithmetic != Arithmetic::Exact
            };
            search((&built.space, sights), quest, arithmetic, &mut is_enough, &mut self.budget.meter())?;
            noted?;
            if outcome.reason.is_none() || quest.rule == Refine::Off {
                break;
            }
        }
        outcome.reason =
            outcome.reason.take().map(|_| if quest.rule == Refine::Off { Reason::Coarse } else { Reason::Irrational });
        Ok(())
    }

    /// Keeps the findings, unless those of an earlier arithmetic are narrower.
    fn note(&self, findings: &Findings, arithmetic: Arithmetic, outcome: &mut Outcome) -> Result<(), Failure> {
        let (job, [low, high]) = (&self.request.job, &findings.ends);
        if low.compare(Comparison::Greater, high) == Truth::True {
            return Err(Failure::Internal("a scheduler achieves more than the bound on all schedulers".to_owned()));
        }
        let value = low.either(high);
        let truth = job.property.as_threshold().map(|it| {
            let [first, second] = [low, high].map(|end| end.compare(it.comparison, &it.bound));
            if first == second { first } else { Truth::Unknown }
        });
        let answer = Answer { truth, range: Some(Range { least: value.clone(), most: value }), printed: Vec::new() };
        answer.check_against(outcome.answer.as_ref())?;
        let is_settled =
            if job.engine == Engine::Exact && truth.is_none() { low == high } else { answer.is_settled(job.precision) };
        let width = |ends: &[Real; 2]| ends[1].bounds().upper - ends[0].bounds().lower;
        if is_settled || outcome.findings.as_ref().is_none_or(|known| width(&known.ends) >= width(&findings.ends)) {
            (outcome.answer, outcome.is_exact) = (Some(answer), arithmetic == Arithmetic::Exact);
            outcome.refinements = findings.splits + findings.branches;
            outcome.findings = Some(Arc::new(findings.clone()));
            outcome.reason = outcome.reason.take().filter(|_| !is_settled);
        }
        Ok(())
    }
}
