//! The value or the state count of a part of a property.
//!
//! It is a check of its own on the state space that the whole property has left in the cache.

use std::time::Duration;

use probity_checks::{Goal, Request, Verdict};
use probity_engine::space::Scope;
use probity_model::{Expr, FilterOperator, Job, Query, Type};
use probity_semantics::{Check, lower_expressions};
use probity_syntax::Node;

use super::code;
use crate::Workspace;
use crate::report::numbers;

/// A small model's answer comes within this. A large one's is there at the next hover.
const PATIENCE: Duration = Duration::from_millis(8);

impl Workspace {
    pub(super) fn describe_subformula(&self, check: &Check, node: Node) -> Option<String> {
        let constants = check.settings.constants.fixed();
        let part =
            lower_expressions(&self.db, (check.pairing.model(), Some(check.file)), &constants, [node]).pop()??;
        let text = code(node.text());
        if let Some(value) = part.as_literal() {
            return Some(format!("{text} is {value}"));
        }
        let standing = self.standing(check)?;
        let (job, outcome) = standing
            .report()?
            .run
            .as_ref()
            .filter(|(job, outcome)| outcome.size.is_some() && !job.program.has_unbounded_variable())?;
        let is_condition = part.ty() == Type::Bool;
        let count =
            |value| Expr::query(Query::Filter { operator: FilterOperator::Count, value, states: Expr::literal(true) });
        let job = Job { property: if is_condition { count(part) } else { part }, ..job.clone() };
        let request = Request {
            job,
            goal: Goal::Verdict,
            limits: self.options.automatic,
            shared: Some(Scope::everything()),
            is_watched: false,
        };
        let key = self.runner.submit(request);
        self.aside.set(Some(key));
        let Some(result) = self.runner.wait(key, PATIENCE) else {
            return Some(format!("{text} is being worked out; hover again in a moment"));
        };
        let range = result.range().filter(|_| result.verdict() == Verdict::Value)?;
        let all = numbers::counted(result.size.or(outcome.size)?.states, "reachable state");
        Some(match range.least.to_integer().filter(|_| is_condition) {
            Some(count) => format!("{text} holds in {} of {all}", numbers::grouped(count as usize)),
            None => format!("{text} is {} at the start", numbers::range(range, check.settings.precision())),
        })
    }
}
