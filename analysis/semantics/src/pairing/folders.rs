//! The folders in which a file's model is sought.
//!
//! Invariant: the search never leaves the file's project. Of a folder that unrelated work shares, such as the temporary
//! folder, it sees only the subfolders named for models or properties, and only if the file lies in it or in one of those.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::file_names::{is_folder_of_models, is_folder_of_properties, is_promising_folder};
use crate::Db;
use crate::database::FolderKind;

/// How many folders the search climbs at most.
const MOST_LEVELS_UP: usize = 3;
/// How far it descends from each of them.
const MOST_LEVELS_DOWN: usize = 4;
/// How many folders it lists from each of them.
const MOST_FOLDERS: usize = 200;

/// The way from a file's folder to another: so many levels up, and then so many down. Less is nearer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Distance {
    pub up: usize,
    pub down: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    /// The file's folder, the parent, and all below them.
    Near,
    /// The rest of the project.
    Far,
}

pub(super) fn around_properties<'db>(db: &'db dyn Db, file: &'db Path, reach: Reach) -> Vec<(Distance, &'db Path)> {
    let ancestors = Ancestors::of(db, file);
    // With no project to go by, a folder called `properties` is still surely not the top of one.
    let top = ancestors.folders.iter().rposition(|folder| is_folder_of_properties(folder)).unwrap_or(0) + 1;
    let levels = match reach {
        Reach::Near => 0..=1,
        Reach::Far if ancestors.is_in_project => 2..=MOST_LEVELS_UP,
        Reach::Far => 2..=top,
    };
    levels.flat_map(|up| ancestors.descend(db, up, MOST_LEVELS_DOWN)).collect()
}

/// Where the property files of a model are likely to be: beside it, above it, or in a folder named for properties.
pub(super) fn around_model<'db>(db: &'db dyn Db, model: &'db Path) -> Vec<(Distance, &'db Path)> {
    let ancestors = Ancestors::of(db, model);
    let is_likely = |(distance, folder): &(Distance, &Path)| {
        let is_near = distance.up <= 1 && distance.down <= 1;
        is_near || distance.down == 0 || folder.ancestors().take(distance.down).any(is_folder_of_properties)
    };
    (0..=MOST_LEVELS_UP).flat_map(|up| ancestors.descend(db, up, 2)).filter(is_likely).collect()
}

/// The folders above a file that may be searched.
struct Ancestors<'db> {
    file: &'db Path,
    /// From the file's own upwards. A buffer that was never saved has none.
    folders: Vec<&'db Path>,
    /// Whether the file lies in a workspace folder or a repository.
    is_in_project: bool,
}

impl<'db> Ancestors<'db> {
    fn of(db: &'db dyn Db, file: &'db Path) -> Ancestors<'db> {
        let workspace_folders = db.editor().workspace_folders(db);
        let mut ancestors = Ancestors { file, folders: Vec::new(), is_in_project: false };
        for folder in file.ancestors().skip(1).filter(|folder| folder.is_absolute()) {
            let kind = *db.folder_status(folder).kind(db);
            if kind == FolderKind::Repository || workspace_folders.iter().any(|it| it == folder) {
                ancestors.folders.push(folder);
                ancestors.is_in_project = true;
                break;
            }
            if kind == FolderKind::Shared {
                let is_reached = match ancestors.folders[..] {
                    [] => true,
                    [own] => is_named_for_its_files(own),
                    _ => false,
                };
                ancestors.folders.extend(is_reached.then_some(folder));
                break;
            }
            ancestors.folders.push(folder);
        }
        ancestors.folders.truncate(MOST_LEVELS_UP + 1);
        ancestors
    }

    /// The ancestor that is `up` levels up and the folders below it, without the branch that holds the file.
    ///
    /// The search is breadth first, but takes a folder whose name is promising out of turn.
    fn descend(&self, db: &'db dyn Db, up: usize, levels_down: usize) -> Vec<(Distance, &'db Path)> {
        let mut found = Vec::new();
        let mut queue = VecDeque::from_iter(self.folders.get(up).map(|&top| (0, top)));
        while found.len() < MOST_FOLDERS
            && let Some((down, folder)) = queue.pop_front()
        {
            let kind = *db.folder_status(folder).kind(db);
            let is_other_project = down > 0
                && match kind {
                    FolderKind::Repository => !self.is_in_project,
                    FolderKind::Shared => true,
                    FolderKind::Ordinary => false,
                };
            if is_other_project {
                continue;
            }
            found.push((Distance { up, down }, folder));
            if down == levels_down {
                continue;
            }
            let is_shared = kind == FolderKind::Shared && !self.is_in_project;
            let children = db.folder(folder).listing(db).folders.iter().map(PathBuf::as_path);
            let (promising, others): (Vec<_>, Vec<_>) = children
                .filter(|child| !self.file.starts_with(child) && !child.ends_with("node_modules"))
                .filter(|child| !is_shared || is_named_for_its_files(child))
                .partition(|child| is_promising_folder(self.file, child));
            // So many would use up the budget before the other folders of this level are seen.
            if promising.len() < MOST_FOLDERS / 4 {
                promising.into_iter().rev().for_each(|child| queue.push_front((down + 1, child)));
            } else {
                queue.extend(promising.into_iter().map(|child| (down + 1, child)));
            }
            queue.extend(others.into_iter().map(|child| (down + 1, child)));
        }
        found
    }
}

fn is_named_for_its_files(folder: &Path) -> bool {
    is_folder_of_models(folder) || is_folder_of_properties(folder)
}
