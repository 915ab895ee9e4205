//! Makes a certificate only if it can be checked. Checking one builds the whole model and compares the game with it, so
//! both are done here, within the limits of the check.

use probity_abstraction::refinement::Certificate;
use probity_abstraction::{Matching, System, compare};
use probity_engine::space::{Scope, StateSpace};
use probity_engine::{Budget, Failure, Phase, Stop};
use probity_model::{Basis, Engine, Expr, Relation};

use crate::Outcome;
use crate::abstractions::UNBOUNDED_BYTES;
use crate::direct::Direct;

impl Direct<'_> {
    pub fn certify(&self, labels: &[Expr]) -> Outcome {
        let job = &self.request.job;
        let may_be_infinite = job.program.has_unbounded_variable() && job.refinement.basis != Some(Basis::States);
        let bytes = if may_be_infinite { UNBOUNDED_BYTES.min(self.budget.bytes) } else { self.budget.bytes };
        let budget = Budget { bytes, ..self.budget.clone() };
        let failed = |failure| Outcome { reason: Some(self.reason(failure)), ..Outcome::default() };
        let built = match self.spaces.get(&job.program, &Scope::everything(), &budget, self.request.limits.time) {
            Ok(built) => built,
            Err(Failure::Stopped(Stop::Memory)) if may_be_infinite => {
                let message = "there is no certificate: checking one builds the model, which may be infinite";
                return Outcome::unsupported(message);
            }
            Err(failure) => return failed(failure),
        };
        let outcome = self.refine(Engine::Game, job.refinement.basis);
        match outcome.certificate.as_ref().map(|certificate| self.confirm(certificate, &built.space, labels)) {
            Some(Err(Failure::Unrepresentable)) => {
                Outcome::unsupported("there is no certificate: this model has irrational numbers")
            }
            Some(Err(failure)) => failed(failure),
            _ => outcome,
        }
    }

    fn confirm(&self, certificate: &Certificate, space: &StateSpace, labels: &[Expr]) -> Result<(), Failure> {
        let mut meter = self.budget.meter();
        let model = System::of_space(space, labels, &meter)?;
        self.budget.progress.report(Phase::Comparing, space.state_count());
        let game = System::of_structure(&certificate.game, &certificate.game.labels, &mut meter)?;
        match meter.holding(space.matrix().bytes(), |meter| compare(Relation::Abstracts, [&game, &model], meter))? {
            Matching::Related(_) => Ok(()),
            _ => Err(Failure::Internal("the certificate's game does not abstract the model".to_owned())),
        }
    }
}
