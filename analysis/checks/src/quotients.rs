//! The `bisimulation` engine: `direct`, on the quotient that keeps what the property looks at.

use probity_abstraction::quotient;
use probity_engine::Failure;
use probity_engine::logic::Solutions;

use crate::direct::Direct;
use crate::spaces::Built;
use crate::{Outcome, Reason, Size};

impl Direct<'_> {
    pub fn solve_quotient(&self, built: &Built, blank: Outcome) -> Outcome {
        if built.space.program().has_intervals() {
            return Outcome::unsupported("the engine `bisimulation` does not check interval models; `direct` does");
        }
        let outcome = match quotient(&built.space, &self.request.job.property, &mut self.budget.meter()) {
            Ok(space) => {
                let blank = Outcome { concrete_size: Some(Size::of(built.space.matrix())), ..blank.clone() };
                self.solve(&Built { space, solutions: Solutions::default() }, blank)
            }
            Err(Failure::Unrepresentable) => Outcome::unsupported(
                "the engine `bisimulation` needs fractions, and this model has irrational numbers; `direct` encloses them",
            ),
            Err(failure) => built.describe(Outcome { reason: Some(self.reason(failure)), ..blank.clone() }),
        };
        if !matches!(outcome.reason, Some(Reason::Fault(_))) {
            return outcome;
        }
        // A fault is told with a path of the model, and only if the property comes to need what is at fault.
        match (Direct { report: &|_| {}, ..*self }).solve(built, blank) {
            faulty @ Outcome { reason: Some(Reason::Fault(_)), .. } => faulty,
            _ => Outcome::unsupported(
                "the engine `bisimulation` reads rewards in every state, and one that this property may not need is at fault",
            ),
        }
    }
}
