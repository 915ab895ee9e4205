//! Notices changes on disk: through the system, through the client if it offers to watch, and else by polling.
//!
//! None of them is asked what has changed. The workspace finds that out by looking at all that it has read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, SystemTime};

use notify::event::ModifyKind;
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use probity_semantics::is_shared_folder;
use probity_syntax::Language;
use serde_json::json;
use tower_lsp_server::ls_types::request::RegisterCapability;
use tower_lsp_server::ls_types::{Registration, RegistrationParams};

use super::event_loop::{DISK_DELAY, Event};
use super::state::State;

const POLLING_INTERVAL: Duration = Duration::from_secs(1);

/// Symbolic links may form a cycle.
const MOST_LINKS: usize = 40;

pub struct Watcher {
    system: Option<RecommendedWatcher>,
    /// What the workspace had read when the watches were last renewed.
    paths_read: BTreeSet<PathBuf>,
    watched: BTreeMap<PathBuf, Identity>,
    /// What has been removed or renamed. Its watch is lost, even if its successor has the same inode.
    removed: Receiver<PathBuf>,
}

/// A watch is on a file or folder, and does not pass to another that takes its name.
#[derive(PartialEq)]
struct Identity {
    #[cfg(unix)]
    inode: u64,
    created: Option<SystemTime>,
}

pub fn ask_client_to_watch(state: &mut State, (): ()) {
    if !state.abilities.file_watching {
        return;
    }
    let extensions: Vec<&str> = Language::ALL.iter().flat_map(|language| language.extensions()).copied().collect();
    let registration = Registration {
        id: "probity/files".to_owned(),
        method: "workspace/didChangeWatchedFiles".to_owned(),
        register_options: Some(
            json!({ "watchers": [{ "globPattern": format!("**/*.{{{}}}", extensions.join(",")) }] }),
        ),
    };
    state.outbox.request::<RegisterCapability>(RegistrationParams { registrations: vec![registration] }, drop);
}

/// Watches what the workspace has read since the last time.
pub fn extend(state: &mut State) {
    if state.workspace.db().paths_read() != state.watcher.paths_read {
        renew(state);
    }
}

/// Brings the watches up to date with the disk, and arranges to poll if one is refused.
pub fn renew(state: &mut State) {
    let watcher = &mut state.watcher;
    watcher.paths_read = state.workspace.db().paths_read();
    let Some(system) = &mut watcher.system else { return state.agenda.reread_disk_within(POLLING_INTERVAL) };
    let wanted: BTreeMap<PathBuf, Identity> = paths_to_watch(&watcher.paths_read)
        .into_iter()
        .filter_map(|path| Identity::of(&path).map(|identity| (path, identity)))
        .collect();
    let removed: BTreeSet<PathBuf> = watcher.removed.try_iter().collect();
    watcher.watched.retain(|path, identity| {
        let is_current = wanted.get(path) == Some(identity) && !removed.contains(path);
        if !is_current {
            _ = system.unwatch(path);
        }
        is_current
    });
    for (path, identity) in wanted {
        if watcher.watched.contains_key(&path) {
            continue;
        }
        match system.watch(&path, RecursiveMode::NonRecursive) {
            Ok(()) => {
                watcher.watched.insert(path, identity);
                // It may have changed before the watch began.
                state.agenda.reread_disk_within(DISK_DELAY);
            }
            Err(error) => {
                tracing::debug!("cannot watch {}: {error}", path.display());
                state.agenda.reread_disk_within(POLLING_INTERVAL);
            }
        }
    }
}

impl Watcher {
    pub fn new(events: Sender<Event>) -> Watcher {
        let (removals, removed) = channel();
        let on_event = move |event: notify::Result<notify::Event>| {
            match event {
                // Our own reading would otherwise wake us.
                Ok(event) if event.kind.is_access() => return,
                Ok(event) if matches!(event.kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))) => {
                    event.paths.into_iter().for_each(|path| _ = removals.send(path));
                }
                _ => {}
            }
            _ = events.send(Event::DiskChanged);
        };
        let system = if std::env::var_os("PROBITY_WATCH").is_some_and(|how| how == "poll") {
            None
        } else {
            notify::recommended_watcher(on_event)
                .inspect_err(|error| tracing::warn!("cannot watch files: {error}"))
                .ok()
        };
        Watcher { system, paths_read: BTreeSet::new(), watched: BTreeMap::new(), removed }
    }
}

impl Identity {
    /// `None` for what needs no watch of its own. On Linux a file does, since a change through another hard link to it
    /// is not reported to its folder.
    fn of(path: &Path) -> Option<Identity> {
        let metadata = path.metadata().ok().filter(|it| it.is_dir() || it.is_file() && cfg!(target_os = "linux"))?;
        Some(Identity {
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(&metadata),
            created: metadata.created().ok(),
        })
    }
}

/// What the paths lead to, and the folders in which a change could make them lead elsewhere.
fn paths_to_watch(paths_read: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
    let mut paths = BTreeSet::new();
    for path in paths_read {
        let end = follow(path, &mut paths);
        paths.extend(end.parent().filter(|_| !end.is_dir()).map(Path::to_owned));
        paths.insert(end);
    }
    // A folder further up may be renamed or replaced. Those that unrelated work shares are too busy to watch.
    let mut ancestors = BTreeSet::new();
    for path in &paths {
        for folder in path.ancestors().skip(1) {
            if ancestors.contains(folder) || is_shared_folder(folder) {
                break;
            }
            ancestors.insert(folder.to_owned());
        }
    }
    paths.extend(ancestors.into_iter().filter(|folder| folder.read_dir().is_ok()));
    paths
}

/// The real path of as much of `path` as exists. The folders that hold a symbolic link on the way go into `holders`.
fn follow(path: &Path, holders: &mut BTreeSet<PathBuf>) -> PathBuf {
    let mut path = path.to_owned();
    'links: for _ in 0..MOST_LINKS {
        let mut reached = PathBuf::new();
        let mut components = path.components();
        while let Some(component) = components.next() {
            match component {
                Component::ParentDir => _ = reached.pop(),
                Component::Normal(name) => match reached.join(name).symlink_metadata() {
                    Err(_) => return reached,
                    Ok(metadata) if metadata.is_symlink() => {
                        let Ok(target) = reached.join(name).read_link() else { return reached };
                        path = reached.join(target).join(components.as_path());
                        holders.insert(reached);
                        continue 'links;
                    }
                    Ok(_) => reached.push(name),
                },
                _ => reached.push(component),
            }
        }
        return reached;
    }
    PathBuf::new()
}
