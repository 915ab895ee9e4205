//! Where a property's check stands: its verdict, bounds, engine, sizes and time.

use probity_checks::Verdict;

use super::markdown::{message, verbatim};
use crate::report::{Report, abstractions, numbers};
use crate::sweep::Swept;
use crate::{Standing, State, Workspace};

impl Workspace {
    pub(super) fn describe_standing(&self, standing: &Standing) -> String {
        let mut paragraphs = match &standing.state {
            State::Waiting if standing.is_stale() => {
                vec!["**Stale**: the model or the property has changed since the last check.".to_owned()]
            }
            State::Waiting => vec!["**Not checked yet**".to_owned()],
            State::Running(doing) => vec![format!("**Running**: {}", message(&doing.to_string()))],
            State::Done(report) => {
                report.sweep.as_ref().map_or_else(|| describe_report(report), |it| describe_sweep(report, it))
            }
        };
        if let Some(model) = standing.check.pairing.model().filter(|&model| model != standing.check.file) {
            let name = model.path(&self.db).file_name().unwrap_or_default().to_string_lossy();
            let constants = standing.check.settings.constants.fixed();
            let values = verbatim(&constants.to_string());
            let with = if constants.0.is_empty() { String::new() } else { format!(" with {values}") };
            paragraphs.push(format!("Model: {}{with}", verbatim(&name)));
        }
        paragraphs.join("\n\n")
    }
}

fn describe_sweep(report: &Report, sweep: &Swept) -> Vec<String> {
    const MOST_ROWS: usize = 15;
    let rows = sweep.series.results().take(MOST_ROWS);
    let rows = rows.map(|(point, result)| format!("- {}: {}", verbatim(&point.to_string()), message(result)));
    let more = sweep
        .series
        .progress()
        .0
        .checked_sub(MOST_ROWS + 1)
        .map(|more| format!("- and {} more, in the `Table`", more + 1));
    let head = format!("**Sweep**: {}", message(&report.summary));
    let cause = report.violation().or(report.message.clone()).map(|cause| message(&cause));
    [head].into_iter().chain(cause).chain([rows.chain(more).collect::<Vec<_>>().join("\n")]).collect()
}

fn describe_report(report: &Report) -> Vec<String> {
    let name = report.verdict.name();
    let title = format!("**{}{}**", name[..1].to_uppercase(), &name[1..]);
    let mut paragraphs = vec![match (report.violation(), &report.message) {
        (Some(violation), _) if violation.starts_with(name) => format!("{title}{}", message(&violation[name.len()..])),
        (_, Some(cause)) => format!("{title}: {}", message(cause)),
        _ if report.verdict == Verdict::Violated => title,
        _ => format!("{title} {}", message(report.summary.trim_start_matches(['✓', '=', ' ']))).trim_end().to_owned(),
    }];
    paragraphs.extend(
        report
            .diagnostics
            .first()
            .filter(|_| report.message.is_some())
            .and_then(|cause| cause.help.as_ref())
            .map(|help| format!("Help: {}", message(help))),
    );
    let Some((job, outcome)) = &report.run else { return paragraphs };
    let cause = report.diagnostics.first().filter(|_| outcome.trail.is_some() || outcome.solver_problem.is_some());
    paragraphs.extend(cause.into_iter().flat_map(|cause| &cause.notes).map(|note| format!("Note: {}", message(note))));
    paragraphs.extend(abstractions::completeness(job, outcome).map(str::to_owned));
    let mut facts = Vec::new();
    match outcome.range().map(|range| (range.single().and_then(|value| value.exact()), range.bounds())) {
        Some((Some(exact), _)) if probity_model::bits(exact) < 400 => facts.push(format!("Exactly `{exact}`")),
        Some((_, bounds)) if !bounds.is_point() => {
            facts.push(format!("Proved to lie in `{}`", numbers::interval(bounds, 12)))
        }
        _ => {}
    }
    if let Some((engine, size)) = outcome.engine.zip(outcome.size) {
        let choices = (size.choices > size.states).then(|| numbers::counted(size.choices, "choice"));
        let sizes = [
            Some(numbers::counted(size.states, "state")),
            choices,
            Some(numbers::counted(size.transitions, "transition")),
        ];
        facts.push(format!("Engine `{}`, in {}", engine.name(), numbers::duration(outcome.time)));
        facts.push(sizes.into_iter().flatten().collect::<Vec<_>>().join(", "));
        facts.extend(report.reduction().map(|reduction| message(&reduction)));
    }
    paragraphs.extend(
        (!facts.is_empty()).then(|| facts.iter().map(|fact| format!("- {fact}")).collect::<Vec<_>>().join("\n")),
    );
    paragraphs
}
