//! Notices changes on disk, since not every client tells of them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use notify::{RecommendedWatcher, RecursiveMode, Watcher as _};

use super::event_loop::Event;

pub struct Watcher {
    /// Without one, changes are still found whenever a file is opened or saved, or a check is run.
    inner: Option<RecommendedWatcher>,
    folders: BTreeSet<PathBuf>,
}

impl Watcher {
    pub fn new(events: Sender<Event>) -> Watcher {
        let inner = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            // Our own reading would otherwise wake us.
            if !event.is_ok_and(|event| event.kind.is_access()) {
                _ = events.send(Event::DiskChanged);
            }
        });
        Watcher {
            inner: inner.inspect_err(|error| tracing::warn!("cannot watch files: {error}")).ok(),
            folders: BTreeSet::new(),
        }
    }

    /// Adds those of `folders` that exist and are not watched yet, and says whether there was one.
    pub fn watch(&mut self, folders: BTreeSet<PathBuf>) -> bool {
        let Some(inner) = &mut self.inner else { return false };
        // A folder that was removed has lost its watch. Its parent tells when it is back.
        self.folders.retain(|folder| folder.is_dir());
        let mut is_wider = false;
        for folder in folders.iter().filter_map(|folder| folder.ancestors().find(|it| it.is_dir())) {
            if self.folders.insert(folder.to_owned()) {
                is_wider |= inner.watch(folder, RecursiveMode::NonRecursive).is_ok();
            }
        }
        is_wider
    }
}
