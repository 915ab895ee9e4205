//! Where each property stands, and how that shows: as an inlay hint and as diagnostics.
//!
//! A verdict is looked up by the content of the property's job. So it is current by construction:
//! an edit that changes the meaning changes the job, and the old verdict is then only called stale.

use probity_checks::{Goal, Status, Verdict};
use probity_engine::Phase;
use probity_model::{Engine, Fingerprint};
use probity_semantics::{Check, Code, Constants, Diagnostic, Location, Lowered, SourceFile, lower};
use probity_syntax::Span;

use crate::Workspace;
use crate::report::{Report, numbers, relations, shown_value};
use crate::sweep::is_swept;

pub struct Standing<'a> {
    pub check: &'a Check,
    pub state: State,
    pub(crate) keys: Vec<Fingerprint>,
    before: Option<String>,
}

pub enum State {
    /// Not checked since it last changed.
    Waiting,
    /// With what it is doing, or the bounds so far.
    Running(String),
    Done(Box<Report>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    pub offset: u32,
    pub text: String,
}

/// What a property's last verdict was, in words that cannot be taken for a current one.
pub(crate) struct Remembered {
    span: Span,
    was: String,
}

impl Remembered {
    fn of(standing: &Standing) -> Option<Remembered> {
        let was = match &standing.state {
            State::Done(report) if report.is_cancelled() => "was cancelled".to_owned(),
            State::Done(report) if report.sweep.is_some() => "swept before".to_owned(),
            State::Done(report) if report.verdict == Verdict::Value => {
                format!("was {}", report.summary.trim_start_matches("= "))
            }
            State::Done(report) if report.verdict == Verdict::Holds => "held before".to_owned(),
            State::Done(report) if report.run.is_some() => format!("was {}", report.verdict.name()),
            _ => standing.before.clone()?,
        };
        Some(Remembered { span: standing.check.span, was })
    }

    /// Moves along with an edit that replaces `edited` by `length` bytes.
    pub fn follow(&mut self, edited: Span, length: u32) {
        self.span = after_edit(self.span, edited, length);
    }
}

/// Where a span lies after an edit that replaces `edited` by `length` bytes.
pub(crate) fn after_edit(span: Span, edited: Span, length: u32) -> Span {
    let moved = |offset: u32| {
        if offset >= edited.end { offset - edited.end + edited.start + length } else { offset.min(edited.start) }
    };
    let end = if span.end <= edited.start { span.end } else { moved(span.end) };
    Span::new(moved(span.start).min(end), end)
}

impl Standing<'_> {
    pub fn is_stale(&self) -> bool {
        matches!(self.state, State::Waiting) && self.before.is_some()
    }

    pub fn report(&self) -> Option<&Report> {
        if let State::Done(report) = &self.state { Some(report) } else { None }
    }

    /// What stands beside the property.
    pub fn summary(&self) -> Option<String> {
        match &self.state {
            State::Waiting => self.before.as_ref().map(|was| format!("stale ({was})")),
            State::Running(doing) => Some(format!("… {doing}")),
            State::Done(report) => Some(report.summary.clone()),
        }
    }
}

impl Workspace {
    /// Of a sweep, that of its first point.
    pub(crate) fn job(&self, check: &Check) -> (Constants, Lowered) {
        let constants = check.settings.constants.first();
        let job = lower(&self.db, check, &constants);
        (constants, job)
    }

    pub fn standings(&self, file: SourceFile) -> Vec<Standing<'_>> {
        let standings: Vec<Standing> = self.checks(file).iter().filter_map(|check| self.standing(check)).collect();
        // Whatever has been handed out may be on a screen, and must later be called stale.
        if let Some(open) = self.open.get(&file) {
            open.remembered.replace(standings.iter().filter_map(Remembered::of).collect());
        }
        standings
    }

    pub(crate) fn standing<'a>(&self, check: &'a Check) -> Option<Standing<'a>> {
        let remembered = self.open.get(&check.file)?.remembered.borrow();
        let next = remembered.get(remembered.partition_point(|it| it.span.end <= check.span.start));
        let overlapping = next.filter(|it| it.span.start < check.span.end);
        let (state, keys) = if is_swept(check) { self.sweep_state(check) } else { self.state(check) };
        Some(Standing { check, state, keys, before: overlapping.map(|it| it.was.clone()) })
    }

    fn state(&self, check: &Check) -> (State, Vec<Fingerprint>) {
        let (constants, lowered) = self.job(check);
        let keys: Vec<Fingerprint> = lowered.iter().map(|job| Goal::Verdict.key(job)).collect();
        let state = match (&lowered, keys.first().and_then(|&key| self.runner.status(key))) {
            (Err(refusal), _) => State::Done(Box::new(Report::refused(constants, refusal))),
            (_, None) => State::Waiting,
            (_, Some(Status::Queued)) => State::Running("queued".to_owned()),
            (Ok(job), Some(Status::Running(progress, so_far))) => {
                State::Running(so_far.and_then(|outcome| shown_value(job, &outcome)).unwrap_or_else(|| {
                    match progress.phase() {
                        Phase::Exploring => numbers::counted(progress.states(), "state"),
                        Phase::Solving | Phase::SolvingExactly => "solving".to_owned(),
                        Phase::Comparing => "comparing states".to_owned(),
                        Phase::Refining if job.engine == Engine::Unfold || job.sights.is_some() => {
                            numbers::counted(progress.states(), "state")
                        }
                        Phase::Refining => numbers::counted(progress.states(), "abstract state"),
                    }
                }))
            }
            (Ok(job), Some(Status::Done(outcome, limits))) => {
                State::Done(Box::new(Report::new(&self.db, check, constants, job, outcome, limits)))
            }
        };
        (state, keys)
    }

    pub fn inlay_hints(&self, file: SourceFile) -> Vec<InlayHint> {
        let hint = |standing: &Standing| Some(InlayHint { offset: standing.check.span.end, text: standing.summary()? });
        self.step_hints(file).unwrap_or_else(|| self.standings(file).iter().filter_map(hint).collect())
    }

    /// The static diagnostics, and what the checks of all open files have found in this one.
    pub fn diagnostics(&self, file: SourceFile) -> Vec<Diagnostic> {
        let mut all = [self.static_diagnostics(file), &self.survey_diagnostics(file)].concat();
        for user in self
            .open_files()
            .into_iter()
            .filter(|&user| user == file || self.checks(user).iter().any(|it| it.pairing.model() == Some(file)))
        {
            for standing in self.standings(user) {
                let found =
                    standing.report().map(|report| self.report_diagnostics(standing.check, report)).unwrap_or_default();
                for diagnostic in found.into_iter().filter(|diagnostic| diagnostic.location.file == file) {
                    if !all.iter().any(|known| (known.location, known.code) == (diagnostic.location, diagnostic.code)) {
                        all.push(diagnostic);
                    }
                }
            }
        }
        all
    }

    fn report_diagnostics(&self, check: &Check, report: &Report) -> Vec<Diagnostic> {
        let place = Location { file: check.file, span: check.span };
        let mut all = report.diagnostics.clone();
        let code = if report.is_expected(check) == Some(true) { Code::ExpectedViolation } else { Code::Violated };
        if let Some(mut violation) = report.violation().map(|message| Diagnostic::new(code, place, message)) {
            if let Some((job, matching)) = report.run.as_ref().and_then(|(job, it)| Some((job, it.matching.as_ref()?)))
            {
                let files = [check.file, check.pairing.model().unwrap_or(check.file)];
                for (site, what) in relations::culprits(job, matching) {
                    let link = relations::locate_site(&self.db, files, job, site).map(|it| (it, what.to_owned()));
                    let link = link.filter(|link| !violation.related.contains(link));
                    violation.related.extend(link);
                }
            }
            all.extend(self.link_counterexample(check, report, &mut violation).into_iter().flatten());
            all.push(violation);
        }
        if let Some(cause) =
            report.diagnostics.first().filter(|cause| report.message.is_some() && cause.location.file != check.file)
        {
            let message = format!("in the model: {}", report.message.as_deref().unwrap_or_default());
            all.push_mut(Diagnostic::new(cause.code, place, message)).related(cause.location, &cause.message);
        }
        if let Some(expectation) =
            report.expectation(check).filter(|it| report.run.is_some() && report.meets(&it.expected) == Some(false))
        {
            let message = match &report.sweep {
                Some(sweep) => format!("expected {}, but the result with {} is another", expectation.text, sweep.point),
                None => format!(
                    "expected {}, but the result is {}",
                    expectation.text,
                    report.summary.trim_start_matches("= ")
                ),
            };
            let differs =
                Diagnostic::new(Code::UnexpectedResult, Location { span: expectation.span, ..place }, message);
            all.push(expectation.problem(&self.db, check.file).unwrap_or(differs));
        }
        all
    }
}
