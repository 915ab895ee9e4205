//! The documents that the editor has written to the `shelf`, and whether they still speak of the files as they are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use probity_checks::Goal;
use probity_semantics::{Check, SourceFile, lower, lower_model};

use super::{EXTENSION, Page, Picture, Subject, Wish, shelf};
use crate::Workspace;
use crate::sweep::is_swept;

#[derive(Default)]
pub(crate) struct Archive {
    /// The newest last.
    pub(super) documents: Vec<(PathBuf, Arc<(Subject, Page)>)>,
    /// What has been asked for and is still to be shown.
    pub(super) awaited: Vec<(Subject, Wish)>,
    /// The document and line of the step that the model shows.
    pub(super) selected: Option<(PathBuf, usize)>,
}

impl Workspace {
    /// Into the cache, under a name like that of `origin`.
    pub(crate) fn write_text(&self, origin: SourceFile, extension: &str, text: &str) -> Result<PathBuf, String> {
        shelf::write(
            &self.options.cache,
            &origin.path(&self.db).file_stem().unwrap_or_default().to_string_lossy(),
            extension,
            text,
        )
    }

    /// For an editor that cannot show a picture itself.
    pub fn write_picture(&self, picture: &Picture) -> Result<PathBuf, String> {
        shelf::write(&self.options.cache, "picture", "svg", &picture.svg)
    }

    pub(super) fn shelve(&self, subject: Subject, page: Page) -> Result<PathBuf, String> {
        let stem = subject.file.path(&self.db).file_stem().unwrap_or_default().to_string_lossy();
        let path = shelf::write(&self.options.cache, &format!("{stem}-{}", page.kind), EXTENSION, &page.text())?;
        let documents = &mut self.archive.borrow_mut().documents;
        documents.retain(|(other, _)| *other != path);
        documents.drain(..documents.len().saturating_sub(shelf::MOST_FILES - 1));
        documents.push((path.clone(), Arc::new((subject, page))));
        Ok(path)
    }

    pub(super) fn shelved(&self, path: &Path) -> Option<Arc<(Subject, Page)>> {
        self.archive.borrow().documents.iter().find(|(other, _)| other == path).map(|(_, document)| document.clone())
    }

    /// Whether the subject came from this check, as it is now.
    pub(super) fn is_origin(&self, check: &Check, subject: &Subject) -> bool {
        let constants = if is_swept(check) { subject.constants.clone() } else { check.settings.constants.first() };
        lower(&self.db, check, &constants).is_ok_and(|job| Goal::Verdict.key(&job) == subject.origin)
    }

    /// Whether the model or the property has changed its meaning since.
    pub(super) fn is_outdated(&self, subject: &Subject) -> bool {
        let is_gone = |file| !self.checks(file).iter().any(|check| self.is_origin(check, subject));
        if !subject.job.is_plain() {
            return is_gone(subject.file);
        }
        lower_model(&self.db, subject.model, &subject.constants).as_ref() != Some(&subject.job.program)
            || subject.file != subject.model && is_gone(subject.file)
    }
}
