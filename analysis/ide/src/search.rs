//! Finds files that are not open. Only an explicit request searches, and it reads before it parses.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use probity_semantics::{Db, SourceFile, nearby_property_files};
use probity_syntax::{Language, encoding};

use crate::Workspace;

/// A search gives up on the workspace folders after this many entries.
const MOST_ENTRIES: usize = 200_000;

/// All that is below a folder, in order, leaving out what is hidden and `node_modules`. Links are not followed.
pub fn entries_below(folder: &Path) -> impl Iterator<Item = walkdir::Result<walkdir::DirEntry>> {
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.file_name() != "node_modules"
    };
    walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_shown)
}

impl Workspace {
    pub(crate) fn files_in_roots(&self) -> impl Iterator<Item = (PathBuf, Language)> {
        let entries = self.folders().iter().flat_map(|root| entries_below(root).take(MOST_ENTRIES).flatten());
        entries.filter_map(|entry| {
            let language = Language::of_path(entry.path()).filter(|_| entry.path().is_file())?;
            Some((entry.into_path(), language))
        })
    }

    /// The files that are checked against `model` and may hold `word`.
    pub(crate) fn users_of(&self, model: SourceFile, word: &str) -> Vec<SourceFile> {
        let nearby = nearby_property_files(&self.db, model).into_iter().cloned();
        let in_roots = self.files_in_roots().filter(|(_, language)| *language != Language::Model).map(|(path, _)| path);
        let paths: BTreeSet<PathBuf> = nearby.chain(in_roots).collect();
        let on_disk = paths.into_iter().filter(|path| encoding::read(path).is_ok_and(|(text, _)| text.contains(word)));
        let mut users = self.open_files();
        users.extend(
            on_disk.map(|path| self.db.file(&path, Language::Properties)).filter(|file| !self.open.contains_key(file)),
        );
        users.retain(|&file| file != model && self.model_of(file) == Some(model));
        users
    }
}
