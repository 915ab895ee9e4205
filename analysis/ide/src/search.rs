//! Finds files that are not open. Only an explicit request searches, and it reads before it parses.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use probity_semantics::{Db, SourceFile, nearby_folders};
use probity_syntax::{Language, encoding};

use crate::Workspace;

/// A search gives up on the workspace folders after this many entries.
const MOST_ENTRIES: usize = 200_000;

/// The files of any language below a folder, in order, leaving out hidden ones.
pub fn property_and_model_files(folder: &Path) -> impl Iterator<Item = walkdir::Result<(PathBuf, Language)>> {
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || !entry.file_name().as_encoded_bytes().starts_with(b".") && entry.file_name() != "node_modules"
    };
    let entries =
        walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_shown).take(MOST_ENTRIES);
    entries.filter_map(|entry| {
        entry
            .map(|it| {
                Language::of_path(it.path()).filter(|_| it.path().is_file()).map(|language| (it.into_path(), language))
            })
            .transpose()
    })
}

impl Workspace {
    pub(crate) fn files_in_roots(&self) -> impl Iterator<Item = (PathBuf, Language)> {
        self.roots.iter().flat_map(|root| property_and_model_files(root).flatten())
    }

    /// The files that are checked against `model` and may hold `word`.
    pub(crate) fn users_of(&self, model: SourceFile, word: &str) -> Vec<SourceFile> {
        let nearby = nearby_folders(&self.db, model.path(&self.db))
            .into_iter()
            .flat_map(|(_, folder)| self.db.folder(folder).listing(&self.db).properties.clone());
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
