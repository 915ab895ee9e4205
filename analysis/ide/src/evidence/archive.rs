//! The documents that the editor has written to the `shelf`, and whether they still speak of the files as they are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use probity_checks::Goal;
use probity_model::Fingerprint;
use probity_semantics::{Check, SourceFile, lower, lower_model};
use probity_syntax::{Kind, Node, Span};
use rustc_hash::FxHashMap;

use super::background::BackgroundWork;
use super::drawings::Drawing;
use super::{EXTENSION, Page, Picture, Subject, Wish, shelf};
use crate::Workspace;
use crate::sweep::is_swept;

#[derive(Default)]
pub(crate) struct Archive {
    /// The newest last.
    pub(super) documents: Vec<(PathBuf, Arc<(Subject, Page)>)>,
    /// For each of those, the [lines](Workspace::line_numbers) of its files when it was written.
    pub(super) line_numbers: FxHashMap<PathBuf, Fingerprint>,
    pub(super) background: Vec<BackgroundWork>,
    /// The newest last.
    pub(super) drawings: Vec<Drawing>,
    /// What has been asked for and is still to be shown.
    pub(super) awaited: Vec<(Subject, Wish)>,
    /// The document and line of the step that the model shows.
    pub(super) selected: Option<(PathBuf, usize)>,
}

impl Workspace {
    /// Into the cache, under a name like that of `origin`.
    pub(crate) fn write_text(&self, origin: SourceFile, extension: &str, text: &str) -> Result<PathBuf, String> {
        let stem = origin.path(&self.db).file_stem().unwrap_or_default().to_string_lossy();
        shelf::write(&self.options.cache, &stem, extension, text, &[])
    }

    /// For an editor that cannot show a picture itself.
    pub fn write_picture(&self, picture: &Picture) -> Result<PathBuf, String> {
        shelf::write(&self.options.cache, "picture", "svg", &picture.svg, &[])
    }

    pub(super) fn shelve(&self, subject: Subject, page: Page) -> Result<PathBuf, String> {
        let stem = subject.file.path(&self.db).file_stem().unwrap_or_default().to_string_lossy();
        let origins = [subject.file, subject.model].map(|file| file.path(&self.db));
        let path =
            shelf::write(&self.options.cache, &format!("{stem}-{}", page.kind), EXTENSION, &page.text(), &origins)?;
        let lines = self.line_numbers(&subject);
        let Archive { documents, line_numbers, .. } = &mut *self.archive.borrow_mut();
        documents.retain(|(other, _)| *other != path);
        documents.drain(..documents.len().saturating_sub(shelf::MOST_FILES - 1));
        documents.push((path.clone(), Arc::new((subject, page))));
        line_numbers.retain(|known, _| documents.iter().any(|(other, _)| other == known));
        line_numbers.insert(path.clone(), lines);
        Ok(path)
    }

    /// Whether a document that is about `subject` names lines that an edit has moved since.
    pub(super) fn has_old_line_numbers(&self, path: &Path, subject: &Subject) -> bool {
        self.archive.borrow().line_numbers.get(path) != Some(&self.line_numbers(subject))
    }

    /// The lines of all that evidence refers to by line.
    fn line_numbers(&self, subject: &Subject) -> Fingerprint {
        let lines_of = |file: SourceFile| {
            let syntax = file.syntax(&self.db);
            let is_named = |node: &Node| {
                matches!(node.kind(), Kind::Command | Kind::RewardItem | Kind::States | Kind::Transition | Kind::Rule)
            };
            let starts =
                syntax.root().children().flat_map(Node::children).filter(is_named).map(|node| node.span().start);
            let breaks_before = |end: &mut u32, start: u32| {
                Some(syntax.text()[Span::new(std::mem::replace(end, start), start)].matches(['\n', '\r']).count())
            };
            Vec::from_iter(starts.scan(0, breaks_before))
        };
        Fingerprint::of(&[subject.file, subject.model].map(lines_of))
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
