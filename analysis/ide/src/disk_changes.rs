//! Works out which checks a change on disk concerns.

use probity_model::Fingerprint;
use probity_semantics::{SourceFile, source_fingerprint};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Workspace;

impl Workspace {
    /// Takes in what has changed on disk, or gives `None` if nothing has.
    ///
    /// The result holds the files that have changed, and the open files with a check that has changed in another way,
    /// such as by finding its model.
    pub(crate) fn reread_disk(&mut self) -> Option<FxHashSet<SourceFile>> {
        let sources = |file| Vec::from_iter(self.checks(file).iter().map(|check| source_fingerprint(&self.db, check)));
        let before: FxHashMap<SourceFile, Vec<Fingerprint>> =
            self.open.keys().map(|&file| (file, sources(file))).collect();
        let changes = self.db.refresh();
        let is_renamed = self.follow_renamed_models();
        if changes.files.is_empty() && !changes.is_any_folder_changed && !is_renamed {
            return None;
        }
        let mut changed = FxHashSet::from_iter(changes.files);
        for (file, sources) in before {
            let has_other_change = self.checks(file).iter().enumerate().any(|(index, check)| {
                let mut used = check.pairing.model().into_iter().chain(check.definitions.files());
                !used.any(|it| changed.contains(&it))
                    && sources.get(index) != Some(&source_fingerprint(&self.db, check))
            });
            changed.extend(has_other_change.then_some(file));
        }
        Some(changed)
    }
}
