//! What a hover has to work out: the value or state count of a part of a property, and its game.
//!
//! Each is a check of its own on the state space that the whole property has left in the cache.

use std::sync::Arc;
use std::time::Duration;

use probity_checks::{Goal, Outcome, Reason, Request, Verdict};
use probity_model::{Expr, FilterOperator, Job, Query, Type};
use probity_semantics::{Check, lower_part};
use probity_syntax::Node;

use super::markdown::{code, message};
use crate::evidence::Scribe;
use crate::report::numbers;
use crate::workspace::shared_scope;
use crate::{Standing, Workspace};

/// A small model's answer comes within this. A large one's is there at the next hover.
const PATIENCE: Duration = Duration::from_millis(8);

/// The game is in fractions, which a larger model may not afford for a mere hover.
const MOST_STATES_PLAYED: usize = 2000;

impl Workspace {
    fn aside(&self, job: Job, goal: Goal) -> Option<Arc<Outcome>> {
        let request =
            Request { shared: shared_scope(&job), job, goal, limits: self.options.automatic, is_watched: false };
        let key = self.runner.submit(request);
        self.aside.set(Some(key));
        self.runner.wait(key, PATIENCE)
    }

    /// Who wins the game on a property, and how it starts.
    pub(super) fn describe_game(&self, standing: &Standing) -> Option<String> {
        let (report, model) = (standing.report().filter(|it| it.sweep.is_none())?, standing.check.pairing.model()?);
        let (job, outcome) = report.run.as_ref().filter(|(job, it)| {
            job.property.has_query() && job.is_plain() && job.extension().is_none() && it.trail.is_none()
        })?;
        let winner = [(Verdict::Holds, "verifier"), (Verdict::Violated, "refuter")]
            .into_iter()
            .find(|it| it.0 == report.verdict)?
            .1;
        let played = (outcome.size?.states <= MOST_STATES_PLAYED)
            .then(|| self.aside(job.clone(), Goal::Play(Vec::new())))
            .flatten();
        let opening = played.and_then(|it| Some(Scribe::new(&self.db, model, &job.program).opening(it.play.as_ref()?)));
        Some(opening.map_or(format!("The {winner} wins the game; `Play` shows how."), |text| message(&text)))
    }

    pub(super) fn describe_subformula(&self, check: &Check, node: Node) -> Option<String> {
        let constants = check.settings.constants.fixed();
        let part = lower_part(&self.db, check, &constants, node)?;
        let text = code(node.text());
        if let Some(value) = part.as_literal() {
            return Some(format!("{text} is {value}"));
        }
        let standing = self.standing(check)?;
        let (job, outcome) =
            standing.report().filter(|it| it.sweep.is_none())?.run.as_ref().filter(|(job, outcome)| {
                outcome.size.is_some() && outcome.trail.is_none() && !job.program.has_unbounded_variable()
            })?;
        let is_condition = part.ty() == Type::Bool && job.inquiry.is_none();
        let count =
            |value| Expr::query(Query::Filter { operator: FilterOperator::Count, value, states: Expr::literal(true) });
        let job = Job { property: if is_condition { count(part) } else { part }, ..job.clone() };
        let Some(result) = self.aside(job.clone(), Goal::Verdict) else {
            return Some(format!("{text} is being worked out; hover again in a moment"));
        };
        if job.inquiry.is_some() {
            let words =
                [(Verdict::Holds, "true"), (Verdict::Violated, "false"), (Verdict::Inconsistent, "inconsistent")];
            let word = words.into_iter().find(|(verdict, _)| *verdict == result.verdict()).map(|(_, word)| word);
            let word = word.or((result.reason == Some(Reason::Indefinite)).then_some("unknown"))?;
            return Some(format!("{text} is {word} in the initial state"));
        }
        let range = result.range().filter(|_| result.verdict() == Verdict::Value)?;
        let all = numbers::counted(result.concrete_size.or(result.size).or(outcome.size)?.states, "reachable state");
        Some(match range.least.to_integer().filter(|_| is_condition) {
            Some(count) => format!("{text} holds in {} of {all}", numbers::grouped(count as usize)),
            None => {
                let value = numbers::range(range, check.settings.precision(), None);
                format!("{text} is {} at the start", numbers::after_is(&value))
            }
        })
    }
}
