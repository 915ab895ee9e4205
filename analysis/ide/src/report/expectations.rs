//! Whether a result is what a `// RESULT` comment expects.

use probity_checks::{Outcome, Reason, Verdict};
use probity_semantics::{Check, Code, Expectation, Expected};

use super::Report;

impl Report {
    /// The first expectation that applies to this point of the constants.
    pub fn expectation<'a>(&self, check: &'a Check) -> Option<&'a Expectation> {
        check
            .expectations
            .iter()
            .find(|it| it.constants.0.iter().all(|(name, value)| self.constants.get(name) == Some(value)))
    }

    /// Whether the result is what the check's comments expect, at every point.
    pub fn is_expected(&self, check: &Check) -> Option<bool> {
        self.sweep.as_ref().map_or_else(|| self.meets(&self.expectation(check)?.expected), |sweep| sweep.is_expected)
    }

    /// Whether the result is what is expected. `None` where there is no result to tell by.
    pub fn meets(&self, expected: &Expected) -> Option<bool> {
        let range = self.outcome().and_then(Outcome::range);
        let is_inside = |ends: &[probity_semantics::Allowed; 2]| {
            range.is_none_or(|it| ends[0].admits(&it.least) && ends[1].admits(&it.most))
        };
        let is_indefinite =
            self.outcome().is_some_and(|outcome| matches!(outcome.reason, Some(Reason::Indefinite | Reason::Coarse)));
        match (self.verdict, expected) {
            (Verdict::Unknown, Expected::Unknown) if is_indefinite => Some(true),
            (Verdict::Inconsistent, Expected::Inconsistent) => Some(true),
            (Verdict::Unknown, Expected::Numbers(ends)) if !is_inside(ends) => Some(false),
            (Verdict::Unknown | Verdict::Unsupported, _) => None,
            (Verdict::Value, Expected::Numbers(ends)) => Some(is_inside(ends)),
            (Verdict::Holds | Verdict::Violated, Expected::Truth(truth)) => {
                Some(*truth == (self.verdict == Verdict::Holds))
            }
            (Verdict::Error, Expected::Error) => {
                Some(self.diagnostics[0].code != Code::UndefinedConstant && self.diagnostics[0].code != Code::Internal)
            }
            _ => Some(false),
        }
    }
}
