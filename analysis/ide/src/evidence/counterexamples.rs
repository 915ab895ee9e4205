//! The counterexample that a violated property gets unasked, and the marks on the commands to blame.

use std::path::PathBuf;
use std::sync::Arc;

use probity_checks::{Status, Verdict};
use probity_semantics::{Check, Code, Diagnostic, locate};

use super::{Page, Subject, Wish, wording};
use crate::Workspace;
use crate::report::Report;

impl Workspace {
    /// Links a violation to its counterexample once that is there, and gives the marks on the commands to blame.
    pub(crate) fn link_counterexample(
        &self,
        check: &Check,
        report: &Report,
        violation: &mut Diagnostic,
    ) -> Option<Vec<Diagnostic>> {
        let subject = self.counterexample_subject(check, report)?;
        let Status::Done(outcome, limits) = self.runner.status(subject.key())? else { return None };
        let is_it = |entry: &&(PathBuf, Arc<(Subject, Page)>)| {
            let (path, known) = (&entry.0, &entry.1.0);
            (known.file, known.model, known.key()) == (subject.file, subject.model, subject.key())
                && path.exists()
                && !self.has_old_line_numbers(path, known)
        };
        let known = self.archive.borrow().documents.iter().rfind(is_it).map(|(path, _)| path.clone());
        let path = known.or_else(|| self.shelve(subject.clone(), subject.page(&self.db, &outcome, limits).ok()?).ok());
        violation.evidence = path.and_then(|path| Some((self.shelved(&path)?.1.last_state? as u32, path)));

        let mut marks = Vec::new();
        let paths = outcome.evidence.as_ref()?.paths.as_ref()?;
        let whole =
            if paths.subsystem.is_some() { "the paths listed in the counterexample" } else { "the counterexample" };
        for (site, share) in wording::shares(paths).into_iter().take(5) {
            let (place, copy) = locate(&self.db, subject.model, site)?;
            let command = copy.map_or("this command".to_owned(), |module| format!("this command's copy in `{module}`"));
            let message = format!("{command} carries {share} of {whole}");
            let mark = Diagnostic::new(Code::Blamed, place, format!("{message} to {}", subject.property.0));
            violation.related(place, message);
            marks.push_mut(mark).related(violation.location, "the violated property");
        }
        Some(marks)
    }

    pub(super) fn counterexample_subject(&self, check: &Check, report: &Report) -> Option<Subject> {
        let has_states = report.run.as_ref().is_some_and(|(job, it)| job.inquiry.is_none() || it.matching.is_some());
        (report.verdict == Verdict::Violated && has_states)
            .then(|| Subject::of(&self.db, check, report, Wish::Explain).ok().filter(|it| !it.is_abstract))?
    }
}
