//! A check's result in words, with ids turned back into places.

pub mod abstractions;
pub mod automata;
mod expectations;
pub mod expression;
pub mod faults;
pub mod numbers;
mod reasons;
pub mod relations;
pub mod survey;

use std::sync::Arc;

use probity_checks::{Limits, Outcome, Reason, Verdict};
use probity_model::{Expr, FilterOperator, Job, Query, Threshold, Trial, Truth};
use probity_semantics::{Check, Code, Constants, Db, Diagnostic, Location, Refusal, embedded_model};
use probity_syntax::tokens::{self, TokenKind};

use self::numbers::Beside;
pub(crate) use self::reasons::unsettled;

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    pub constants: Constants,
    /// What stands beside the property: `✓ 0.75`, `= 1/6 ≈ 0.166667`, `≈ 0.166667`, `? [0.2, 0.6]`.
    pub summary: String,
    /// Why the verdict is `unknown`, `unsupported` or `error`.
    pub message: Option<String>,
    /// What is behind the verdict: errors and warnings in any file.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` where the check was refused.
    pub run: Option<(Job, Arc<Outcome>)>,
    pub sweep: Option<crate::sweep::Swept>,
}

impl Report {
    pub fn refused(constants: Constants, refusal: &Refusal) -> Report {
        let first = &refusal.diagnostics[0];
        let verdict = match first.code {
            Code::Unsupported => Verdict::Unsupported,
            Code::Unknown => Verdict::Unknown,
            _ => Verdict::Error,
        };
        let names: Vec<&str> = refusal.undefined.iter().map(|(name, _)| name.as_str()).collect();
        let summary = if names.is_empty() { verdict.name().to_owned() } else { format!("needs {}", names.join(", ")) };
        Report {
            verdict,
            constants,
            summary,
            message: Some(first.message.clone()),
            diagnostics: refusal.diagnostics.clone(),
            run: None,
            sweep: None,
        }
    }

    pub fn new(
        db: &dyn Db,
        check: &Check,
        constants: Constants,
        job: &Job,
        outcome: Arc<Outcome>,
        limits: Limits,
    ) -> Report {
        let (verdict, place) = (outcome.verdict(), Location { file: check.file, span: check.span });
        let model = check.pairing.model().unwrap_or(check.file);
        let embedded = |site| embedded_model(db, check.file, site).unwrap_or(model);
        let cause = outcome.reason.as_ref().map(|reason| match reason {
            Reason::EmbeddedFault(site, program, fault) => faults::fault(db, embedded(*site), program, fault, place),
            Reason::Fault(fault) => faults::fault(db, model, &job.program, fault, place),
            _ => abstractions::with_remarks(unsettled(reason, job, limits, place), job, &outcome),
        });
        let message = cause
            .as_ref()
            .map(|cause| cause.label.iter().fold(cause.message.clone(), |text, label| format!("{text}, {label}")));
        let short_ranges = check.settings.constants.one_point_ranges();
        let short_ranges: Vec<_> = short_ranges.filter(|it| constants.get(&it.name) == Some(&it.value)).collect();
        let diagnostics = cause
            .into_iter()
            .chain(outcome.normalised.iter().map(|it| faults::normalised(db, model, it, place)))
            .chain(
                outcome.embedded_normalised.iter().map(|(site, it)| faults::normalised(db, embedded(*site), it, place)),
            )
            .chain(outcome.has_loose_intervals.then(|| faults::loose_intervals(place)))
            .chain(short_ranges.iter().map(|range| range.warning(place)))
            .collect();
        let mut summary = summary(job, &outcome);
        if !short_ranges.is_empty() {
            let point = constants.filtered(|name| short_ranges.iter().any(|range| range.name == name));
            summary += &format!(" (only at {point})");
        }
        Report { verdict, constants, summary, message, diagnostics, run: Some((job.clone(), outcome)), sweep: None }
    }

    pub fn is_cancelled(&self) -> bool {
        self.sweep
            .as_ref()
            .map_or_else(|| self.outcome().is_some_and(Outcome::is_cancelled), |sweep| sweep.is_cancelled)
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        self.run.as_ref().map(|(_, outcome)| &**outcome)
    }

    /// `13 states reduced to 5`, `24 abstract states from the program, after 3 refinements`
    pub fn reduction(&self) -> Option<String> {
        let outcome = self.outcome()?;
        if let Some(findings) = &outcome.findings {
            let total = numbers::number(&findings.total, Job::DEFAULT_PRECISION);
            let [splits, branches] = [(findings.splits, "split"), (findings.branches, "search step")]
                .map(|(count, noun)| numbers::counted(count, noun));
            return Some(format!(
                "under partial information, after {splits} and {branches}; {total} if schedulers see everything"
            ));
        }
        if let Some(summary) = abstractions::summary(outcome) {
            return Some(summary);
        }
        let (concrete, size) = outcome.concrete_size.zip(outcome.size)?;
        Some(format!("{} reduced to {}", numbers::counted(concrete.states, "state"), numbers::grouped(size.states)))
    }

    /// What a failed simulation does not show.
    pub fn caveat(&self) -> Option<String> {
        let (job, _) = self.run.as_ref().filter(|_| self.verdict == Verdict::Violated)?;
        let Trial::Simulates([left, right]) = job.trial.as_deref()? else { return None };
        let [left, right] = [&left.name, &right.name];
        Some(format!("`{left}` does not simulate `{right}`, though it may still accept all that `{right}` does"))
    }

    /// A sentence on why a violated property is so.
    pub fn violation(&self) -> Option<String> {
        let sentence = self.violation_at_its_point()?;
        let Some(sweep) = &self.sweep else { return Some(sentence) };
        let detail = sentence.strip_prefix("violated: ").map(|rest| format!(": with {}, {rest}", sweep.point));
        Some(sweep.series.with_range(sweep.series.clause(Verdict::Violated)) + &detail.unwrap_or_default())
    }

    fn violation_at_its_point(&self) -> Option<String> {
        let (job, outcome) = self.run.as_ref().filter(|_| self.verdict == Verdict::Violated)?;
        if let Some(sentence) = outcome.matching.as_ref().and_then(|matching| relations::failure(job, matching)) {
            return Some(format!("violated: {sentence}"));
        }
        if let Some(Trial::Accepts(automaton, _)) = job.trial.as_deref() {
            return Some(format!("violated: `{}` rejects this chain", automaton.name));
        }
        if let Some(caveat) = self.caveat() {
            return Some(format!("violated: {caveat}"));
        }
        // A modal structure with no transition to take violates even a bound that its value meets.
        let is_missed = |it: &Threshold| {
            job.inquiry.is_none()
                || outcome.range().is_some_and(|range| range.least.compare(it.comparison, &it.bound) != Truth::True)
        };
        let Some((threshold, value)) = threshold_of(&job.property).filter(is_missed).zip(shown_value(job, outcome))
        else {
            return Some("this property is violated".to_owned());
        };
        let mass = job.inquiry.as_ref().map_or("probability", |inquiry| inquiry.structure.mass().name());
        let (noun, symbol) =
            (expression::measure_name(&job.program, threshold.measure, mass), threshold.comparison.symbol());
        let is_spread = job.inquiry.is_none() && outcome.range().is_some_and(|range| range.least != range.most);
        let not = match (is_spread, is_existential(&job.property)) {
            (false, _) => "not",
            (true, false) => "not always",
            (true, true) => "never",
        };
        let value = numbers::after_is(&value);
        Some(format!("violated: the {noun} is {value}, which is {not} {symbol} {}", threshold.bound))
    }
}

/// The threshold whose measure an outcome's range is of.
pub(crate) fn threshold_of(property: &Expr) -> Option<Threshold<'_>> {
    match property.as_query() {
        Some(Query::Filter { operator: FilterOperator::ForAll | FilterOperator::Exists, value, .. }) => {
            value.as_threshold()
        }
        _ => property.as_threshold(),
    }
}

fn is_existential(property: &Expr) -> bool {
    matches!(property.as_query(), Some(Query::Filter { operator: FilterOperator::Exists, .. }))
}

fn summary(job: &Job, outcome: &Outcome) -> String {
    let mark = match outcome.verdict() {
        Verdict::Holds => "✓",
        Verdict::Violated => "✗",
        Verdict::Value => {
            return shown_value(job, outcome).map_or("computed".to_owned(), |value| numbers::equated(&value));
        }
        Verdict::Unknown if outcome.is_cancelled() => "cancelled",
        Verdict::Unknown => "?",
        Verdict::Inconsistent => return "!".to_owned(),
        verdict => return verdict.name().to_owned(),
    };
    shown_value(job, outcome).map_or(mark.to_owned(), |value| format!("{mark} {value}"))
}

/// The number of an outcome. One that would round to its threshold, or past it, says how far from it it lies.
pub(crate) fn shown_value(job: &Job, outcome: &Outcome) -> Option<String> {
    let range = outcome.range().filter(|range| range.bounds() != probity_model::Bounds::ANYTHING)?;
    if let Some(ends) = outcome.ends.as_ref().filter(|_| !range.is_within(job.precision) || job.inquiry.is_some()) {
        return Some(numbers::between(&ends.least, &ends.most, numbers::digits(job.precision)));
    }
    if outcome.verdict() == Verdict::Unknown {
        return Some(numbers::interval(range.bounds(), numbers::digits(job.precision)));
    }
    let threshold = threshold_of(&job.property);
    let beside = threshold.as_ref().map(|threshold| {
        let holds = outcome.verdict() == Verdict::Holds;
        let comparison = if holds { threshold.comparison } else { threshold.comparison.negated() };
        // One state is enough to violate a threshold, or to satisfy `exists`.
        let is_of_all_states = range.least == range.most || holds != is_existential(&job.property);
        Beside { bound: &threshold.bound, known: is_of_all_states.then_some(comparison) }
    });
    Some(numbers::range(range, job.precision, beside))
}

/// Code on one line, with no comments or closing semicolon, and cut after `most` characters.
pub fn one_line(code: &str, most: usize) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for token in tokens::lex(code).filter(|token| token.kind != TokenKind::Comment).take(most + 1) {
        line.extend((std::mem::replace(&mut end, token.span.end) < token.span.start).then_some(' '));
        line.extend(code[token.span].chars().filter(|character| !character.is_control()));
    }
    match line.trim().trim_end_matches([';', ' ']) {
        line if line.chars().count() > most => format!("{}…", line.chars().take(most - 1).collect::<String>()),
        line => line.to_owned(),
    }
}
