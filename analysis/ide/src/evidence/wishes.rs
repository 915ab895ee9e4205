//! Asking for evidence in the editor: what a verdict offers, what is awaited, and what has become ready to show.

use probity_abstraction::partial::Quest;
use probity_checks::{Goal, Limits, Request, Status, Verdict};
use probity_model::{Fingerprint, Refine};
use probity_semantics::{Check, SourceFile, outline_of};

use super::{Diagram, Link, Showing, Subject, Wish, wording};
use crate::report::Report;
use crate::workspace::shared_scope;
use crate::{Standing, Workspace};

impl Workspace {
    /// Asks for a property's evidence, or with none for a model's. [`Workspace::take_showings`] has the answer.
    pub fn wish(&self, file: SourceFile, index: Option<usize>, wish: Wish) -> Result<(), String> {
        let subject = match index.and_then(|index| self.standing(self.checks(file).get(index)?)) {
            Some(standing) => Subject::of(
                &self.db,
                standing.check,
                standing.report().ok_or("this property has no current verdict; run it first")?,
                wish,
            )?,
            None => {
                let Request { job, goal, .. } = self
                    .survey_request(file, self.options.manual)
                    .ok_or("name a property, or a model that can be built")?;
                Subject {
                    file,
                    model: file,
                    constants: self.model_constants(file),
                    property: Default::default(),
                    origin: goal.key(&job),
                    job,
                    goal,
                    is_abstract: false,
                    claim: None,
                }
            }
        };
        self.await_subject(subject, wish);
        Ok(())
    }

    pub(super) fn await_subject(&self, subject: Subject, wish: Wish) {
        // A verdict that a limit has left open is shown as it stands.
        if subject.goal != Goal::Verdict || self.runner.status(subject.key()).is_none() {
            self.submit_subject(&subject, self.options.manual);
        }
        self.archive.borrow_mut().awaited.push((subject, wish));
    }

    fn submit_subject(&self, subject: &Subject, limits: Limits) {
        self.runner.submit(Request { shared: shared_scope(&subject.job), ..subject.request(limits) });
    }

    /// Starts the counterexamples of the violated properties, and gives the keys of all evidence that is wanted.
    pub(crate) fn wanted_evidence(&self, standings: &[Standing]) -> Vec<Fingerprint> {
        let violated =
            standings.iter().filter_map(|standing| self.counterexample_subject(standing.check, standing.report()?));
        let unknown = |subject: &Subject| {
            self.runner.status(subject.key()).is_none().then(|| self.submit_subject(subject, self.options.automatic))
        };
        let mut keys: Vec<Fingerprint> =
            violated.inspect(|subject| _ = unknown(subject)).map(|subject| subject.key()).collect();
        let mut archive = self.archive.borrow_mut();
        // What an edit has outdated is awaited for as long as the runner spares it.
        archive.awaited.retain(|(subject, _)| self.is_pending(subject) || !self.is_outdated(subject));
        let current = archive.awaited.iter().filter(|(subject, _)| !self.is_outdated(subject));
        keys.extend(current.map(|(subject, _)| subject.key()));
        keys
    }

    /// Gives up on what was asked for from this file.
    pub(crate) fn withdraw_wishes(&self, file: SourceFile) {
        self.archive.borrow_mut().awaited.retain(|(subject, _)| subject.file != file);
        self.cancel_background_work(file);
    }

    fn is_pending(&self, subject: &Subject) -> bool {
        matches!(self.runner.status(subject.key()), Some(Status::Queued | Status::Running(..)))
    }

    pub fn take_showings(&self) -> Vec<Result<Showing, String>> {
        let ready: Vec<_> =
            self.archive.borrow_mut().awaited.extract_if(.., |(subject, _)| !self.is_pending(subject)).collect();
        let show = |(subject, wish): (Subject, Wish)| {
            let Some(Status::Done(outcome, limits)) = self.runner.status(subject.key()) else {
                return Err("the evidence was cancelled".to_owned());
            };
            if wish == Wish::Certify {
                return Ok(Some(Showing::Document(subject.save_certificate(&self.db, &outcome, limits)?, 0)));
            }
            if let (Wish::Draw, Some(survey)) = (wish, &outcome.survey) {
                let diagram = Diagram::of_graph(&subject.job.program, &survey.graph);
                return self.draw_evidence(&subject, "The state space", diagram).map(|()| None);
            }
            let page = subject.page(&self.db, &outcome, limits)?;
            if wish == Wish::Draw {
                return self.draw_evidence(&subject, &page.title, subject.diagram(&page)).map(|()| None);
            }
            let start =
                page.lines.iter().position(|line| matches!(line.links.first(), Some((_, Link::Play(_))))).unwrap_or(0);
            let start = if wish == Wish::Play && start == 0 { page.lines.len() - 1 } else { start };
            Ok(Some(Showing::Document(self.shelve(subject, page)?, start)))
        };
        let current = ready.into_iter().filter(|(subject, _)| !self.is_outdated(subject));
        let mut showings: Vec<_> = current.map(show).filter_map(Result::transpose).collect();
        showings.extend(self.finished_background_work());
        showings.extend(self.changed_drawings().into_iter().chain(self.redrawn_plot()).map(Ok));
        showings
    }

    /// The titles of the lenses that a verdict has evidence for.
    pub(crate) fn evidence_lenses(&self, check: &Check, report: &Report) -> Vec<(&'static str, Wish)> {
        let Ok(subject) = Subject::of(&self.db, check, report, Wish::Explain) else { return Vec::new() };
        let has_choices = subject.job.program.kind.has_choices() || subject.job.program.has_intervals();
        let is_classic = subject.job.extension().is_none();
        let mut lenses = match (&subject.goal, subject.property.1) {
            _ if subject.is_abstract => Vec::new(),
            _ if report.outcome().is_some_and(|it| it.findings.is_some()) => vec![("Schedulers", Wish::Explain)],
            (_, truth) if report.outcome().is_some_and(|it| it.evidence.is_some()) => {
                vec![(wording::kind(truth), Wish::Explain)]
            }
            (_, truth) if report.outcome().is_some_and(|outcome| outcome.matching.is_some()) => {
                vec![(if truth == Some(true) { "Relation" } else { "Mismatch" }, Wish::Explain)]
            }
            (Goal::Verdict, _) => vec![("Path to the fault", Wish::Explain)],
            _ if subject.job.trial.is_some() => vec![("Strategy", Wish::Explain)],
            _ if !subject.job.property.has_query() => Vec::new(),
            _ if subject.job.inquiry.is_some() => vec![("Strategies", Wish::Explain)],
            (_, None) => vec![(if has_choices { "Strategy" } else { "Details" }, Wish::Explain)],
            (_, truth) if !is_classic => vec![(wording::kind(truth), Wish::Explain)],
            (_, truth) => vec![(wording::kind(truth), Wish::Explain), ("Play", Wish::Play)],
        };
        let measure = subject.job.property.as_threshold().map(|it| it.measure);
        let could_cheat = subject.job.is_plain()
            && is_classic
            && has_choices
            && measure.is_some_and(|it| Quest::new(it, Refine::Off).is_some());
        let is_composed = outline_of(&self.db, subject.model).modules.len() > 1;
        lenses.extend(
            (report.verdict == Verdict::Violated && could_cheat && is_composed)
                .then_some(("Does it cheat?", Wish::Audit)),
        );
        lenses.extend(report.outcome().and_then(|it| it.trail.as_ref()).map(|_| ("Abstraction", Wish::Abstraction)));
        lenses
    }
}
