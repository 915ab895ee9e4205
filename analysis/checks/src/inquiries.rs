//! Checks on structures: a property, by the same climb to fractions as on a model, or a relation.

use probity_abstraction::{Matching, System, compare};
use probity_engine::logic::{Answer, Arithmetic, Range};
use probity_engine::solve::Effort;
use probity_engine::space::Scope;
use probity_engine::structures::{Finding, Judge, unsupported};
use probity_engine::{Failure, Phase, Stop};
use probity_model::{Belief, Comparison, Counterpart, Engine, Inquiry, Relation, Structure, Truth, Type};

use crate::direct::{Direct, FRACTION_TRANSITIONS, FRACTION_WORK};
use crate::{Goal, Outcome, Reason, Size};

impl Direct<'_> {
    pub fn inquire(&self, inquiry: &Inquiry) -> Outcome {
        let relation = inquiry.relation.as_ref();
        let engine = match (self.request.job.engine, relation) {
            (Engine::Auto, Some(_)) | (Engine::Exact, _) => Engine::Exact,
            (Engine::Auto | Engine::Direct, _) => Engine::Direct,
            (Engine::Bisimulation, Some((Relation::Bisimilar, _))) => Engine::Bisimulation,
            (other, _) => return Outcome::unsupported(format!("the engine `{}` is for PRISM models", other.name())),
        };
        let mut outcome = Outcome { engine: Some(engine), reason: Some(Reason::Unfinished), ..Outcome::default() };
        let result = match relation {
            Some((relation, right)) => self.relate(&inquiry.structure, *relation, right, &mut outcome),
            None => match unsupported(&inquiry.structure, &self.request.job.property) {
                Some(message) => return Outcome::unsupported(message),
                None => self.judge(&inquiry.structure, &mut outcome),
            },
        };
        match result {
            Ok(()) => outcome,
            Err(Failure::Unrepresentable) => {
                Outcome::unsupported("a relation is decided in fractions, and this model has irrational numbers")
            }
            Err(failure) => Outcome { reason: Some(self.reason(failure)), ..outcome },
        }
    }

    fn relate(
        &self,
        left: &Structure,
        relation: Relation,
        right: &Counterpart,
        outcome: &mut Outcome,
    ) -> Result<(), Failure> {
        let (mut meter, built) = (self.budget.meter(), &mut None);
        self.budget.progress.report(Phase::Comparing, left.states.len());
        let right = match right {
            Counterpart::Structure(right) => System::of_structure(right, &left.labels, &mut meter)?,
            Counterpart::Program(labels) => {
                let (program, time) = (&self.request.job.program, self.request.limits.time);
                let built = built.insert(self.spaces.get(program, &Scope::everything(), self.budget, time)?);
                outcome.normalised = built.space.normalised().to_vec();
                System::of_space(&built.space, labels, &meter)?
            }
        };
        let left = System::of_structure(left, &left.labels, &mut meter)?;
        let [a, b] = [&left, &right].map(|side| Size::of(side.matrix()));
        let (states, choices, transitions) =
            (a.states + b.states, a.choices + b.choices, a.transitions + b.transitions);
        outcome.size = Some(Size { states, choices, transitions });
        let matching = meter.holding(right.matrix().bytes(), |meter| compare(relation, [&left, &right], meter))?;
        let truth = Some(matches!(matching, Matching::Related(_)).into());
        outcome.answer = Some(Answer { truth, range: None, printed: Vec::new() });
        (outcome.reason, outcome.is_exact, outcome.matching) = (None, true, Some(matching));
        Ok(())
    }

    fn judge(&self, structure: &Structure, outcome: &mut Outcome) -> Result<(), Failure> {
        let job = &self.request.job;
        let choices = structure.states.iter().flat_map(|state| &state.transitions).map(|it| it.options.len()).sum();
        let size = Size { states: structure.states.len(), choices, transitions: structure.shares().count() };
        outcome.size = Some(size);
        let floating = |factor: f64| Arithmetic::Floating(Effort::within(job.precision * factor));
        // A small structure is tried in fractions first, for values to show.
        let attempts = [
            (job.engine != Engine::Exact && size.transitions <= FRACTION_TRANSITIONS)
                .then_some((Arithmetic::Exact, Some(FRACTION_WORK))),
            (job.engine != Engine::Exact).then_some((floating(1.0), None)),
            (job.engine != Engine::Exact).then_some((floating(1e-4), None)),
            Some((Arithmetic::Exact, None)),
        ];
        for (arithmetic, work) in attempts.into_iter().flatten() {
            let meter = work.into_iter().fold(self.budget.meter(), |meter, work| meter.limited_to(work));
            let attempt = Judge::new(structure, arithmetic, meter).and_then(|mut judge| {
                self.take(judge.find(&job.property)?, arithmetic, outcome)?;
                if outcome.reason != Some(Reason::Unfinished) && self.request.goal != Goal::Verdict {
                    outcome.dispute = Some(judge.dispute(&job.property)?);
                    outcome.reason = None;
                }
                Ok(())
            });
            match attempt {
                Ok(()) if outcome.reason != Some(Reason::Unfinished) => return Ok(()),
                Ok(()) => (self.report)(outcome),
                Err(Failure::Unrepresentable | Failure::Stopped(Stop::Work)) => {}
                Err(Failure::Fault(fault)) if fault.is_doubtful() => {}
                Err(failure) => return Err(failure),
            }
        }
        // In fractions, only a threshold can be in doubt.
        outcome.reason = Some(Reason::Irrational);
        Ok(())
    }

    fn take(&self, finding: Finding, arithmetic: Arithmetic, outcome: &mut Outcome) -> Result<(), Failure> {
        let job = &self.request.job;
        let hull = finding.value().map(|value| Range { least: value.clone(), most: value });
        let is_precise = |range: &Option<Range>| range.as_ref().is_some_and(|it| it.is_within(job.precision));
        let is_spread =
            finding.ends.as_ref().is_some_and(|it| it.least.compare(Comparison::Less, &it.most) == Truth::True);
        let (truth, reason) = match finding.belief {
            Some(Belief::TRUE) => (Some(Truth::True), None),
            Some(Belief::FALSE) => (Some(Truth::False), None),
            Some(Belief::UNKNOWN) => (Some(Truth::Unknown), Some(Reason::Indefinite)),
            Some(_) => (Some(Truth::Unknown), Some(Reason::Inconsistent)),
            None if job.property.ty() == Type::Bool => (Some(Truth::Unknown), Some(Reason::Unfinished)),
            None if finding.is_crossed() => (None, Some(Reason::Inconsistent)),
            None if is_precise(&hull) => (None, None),
            None if is_spread && is_precise(&finding.ends) => (None, Some(Reason::Indefinite)),
            None if arithmetic == Arithmetic::Exact && finding.ends.as_ref().is_none_or(Range::is_certain) => {
                (None, Some(Reason::Indefinite))
            }
            None => (None, Some(Reason::Unfinished)),
        };
        outcome.ends = finding.ends.clone().filter(|ends| is_spread && ends.is_certain());
        let range = if reason.is_none() && is_spread && truth.is_some() { finding.ends } else { hull };
        let answer = Answer { truth, range, printed: Vec::new() };
        answer.check_against(outcome.answer.as_ref())?;
        outcome.answer = Some(answer);
        (outcome.reason, outcome.is_exact) = (reason, arithmetic == Arithmetic::Exact);
        Ok(())
    }
}
