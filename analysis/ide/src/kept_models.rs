//! Keeps an open property file with the model that was found for it.
//!
//! Invariant: once an open file has a property and a model, only a `model` directive gives it another. Otherwise
//! breaking or deleting a model would move its properties to a backup copy, whose verdicts would pass for its own.

use std::path::Path;
use std::time::SystemTime;

use probity_semantics::{Db, Pairing, SourceFile, candidates, pairing_of};
use probity_syntax::{Kind, Language};

use crate::Workspace;

#[derive(Clone, Copy)]
pub(crate) struct KeptModel {
    /// The model under the name that it was found by.
    original: SourceFile,
    /// The same, unless it has been renamed.
    current: SourceFile,
    /// That of `current`, when it was last seen on disk.
    identity: Option<FileIdentity>,
}

impl Workspace {
    /// Keeps the model of each open property file that has none kept yet.
    pub(crate) fn keep_models(&mut self) {
        for (&file, open) in self.open.iter_mut().filter(|(_, open)| open.kept_model.is_none()) {
            let syntax = file.syntax(&self.db);
            // With no property there is nothing to choose a model by, and no verdict that could change.
            if syntax.language() == Language::Properties
                && syntax.root().child_of_kind(Kind::Property).is_some()
                && let Pairing::Guessed(model) = pairing_of(&self.db, file)
            {
                let identity = FileIdentity::of(model.path(&self.db));
                open.kept_model = Some(KeptModel { original: model, current: model, identity });
            }
        }
        let kept = self.open.iter().filter_map(|(&file, open)| Some((file, open.kept_model?.current)));
        self.db.set_kept_models(kept.collect());
    }

    /// Follows the kept models that were renamed or moved on disk, and says whether there was one.
    pub(crate) fn follow_renamed_models(&mut self) -> bool {
        let db = &self.db;
        let mut is_any_renamed = false;
        for (&file, open) in &mut self.open {
            let Some(kept) = &mut open.kept_model else { continue };
            let before = kept.current;
            if kept.original.problem(db).is_none() {
                // If a new file has taken the old name, what was renamed is the backup.
                kept.current = kept.original;
            } else if kept.current.problem(db).is_some() && kept.identity.is_some() {
                let renamed = candidates(db, file).iter().find(|path| FileIdentity::of(path) == kept.identity);
                kept.current = renamed.map_or(kept.current, |path| db.file(path, Language::Model));
            }
            kept.identity = FileIdentity::of(kept.current.path(db)).or(kept.identity);
            is_any_renamed |= kept.current != before;
        }
        self.keep_models();
        is_any_renamed
    }
}

/// What a file keeps when it is renamed, and no copy of it has.
#[derive(Clone, Copy, PartialEq)]
struct FileIdentity {
    inode: Option<u64>,
    created: Option<SystemTime>,
    /// An inode is used again once its file is deleted.
    modified: SystemTime,
    size: u64,
}

impl FileIdentity {
    fn of(path: &Path) -> Option<FileIdentity> {
        let metadata = path.metadata().ok().filter(|_| path.is_absolute())?;
        #[cfg(unix)]
        let inode = Some(std::os::unix::fs::MetadataExt::ino(&metadata));
        #[cfg(not(unix))]
        let inode = None;
        let modified = metadata.modified().ok()?;
        Some(FileIdentity { inode, created: metadata.created().ok(), modified, size: metadata.len() })
    }
}
