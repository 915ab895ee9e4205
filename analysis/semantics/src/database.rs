//! The inputs: files and folder listings, read from disk when first asked for.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use probity_syntax::{Language, Syntax};
use rustc_hash::FxHashMap;
use salsa::Setter;

use crate::disk::{Disk, Stamp};

#[salsa::input(debug)]
pub struct SourceFile {
    #[returns(deref)]
    pub path: PathBuf,
    /// Empty where the file cannot be read.
    #[returns(ref)]
    pub parsed: Arc<Syntax>,
    /// Why the file cannot be read.
    pub problem: Option<String>,
    /// With all symbolic links resolved, if the file is on disk.
    pub real_path: Option<PathBuf>,
}

impl SourceFile {
    pub fn syntax(self, db: &dyn Db) -> &Syntax {
        self.parsed(db)
    }
}

#[salsa::input]
pub struct Folder {
    pub listing: Listing,
}

/// What a folder holds, in order of name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listing {
    pub models: Vec<PathBuf>,
    pub properties: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
}

/// Apart from [`Folder`], since the folders above a file are asked about without being listed or watched.
#[salsa::input]
pub struct FolderStatus {
    pub kind: FolderKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FolderKind {
    /// The top of a working copy of Git or another version control system.
    Repository,
    /// One that holds unrelated work: the temporary folder, the home folder, or the top of a file system.
    Shared,
    Ordinary,
}

/// What an editor has to say about which model a file gets. On the command line it is empty.
#[salsa::input]
pub struct Editor {
    pub workspace_folders: Vec<PathBuf>,
    /// For an open property file, the model that was found for it, and that it keeps.
    pub kept_models: FxHashMap<SourceFile, SourceFile>,
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// The file at a normalised path. Its extension gives its language, or else `language` does.
    fn file(&self, path: &Path, language: Language) -> SourceFile;
    fn folder(&self, path: &Path) -> Folder;
    fn folder_status(&self, path: &Path) -> FolderStatus;
    fn editor(&self) -> Editor;
}

#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
    inputs: Arc<Mutex<Inputs>>,
}

#[derive(Default)]
struct Inputs {
    files: FxHashMap<PathBuf, (SourceFile, Origin)>,
    folders: FxHashMap<PathBuf, (Folder, Option<Stamp>)>,
    statuses: FxHashMap<PathBuf, (FolderStatus, Option<Stamp>)>,
    editor: Option<Editor>,
    disk: Disk,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Disk(Option<Stamp>),
    Editor,
}

/// The path of the folder, on no disk, that lists the files open in an editor.
pub(crate) const OPEN_FILES: &str = "";

/// What [`Database::refresh`] has found.
pub struct DiskChanges {
    /// The files that have another text now, or lead elsewhere, or can be read and could not, or the reverse.
    pub files: Vec<SourceFile>,
    /// Whether a folder has other models, property files or subfolders, or has become or ceased to be a repository.
    pub is_any_folder_changed: bool,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path, language: Language) -> SourceFile {
        let Inputs { files, disk, .. } = &mut *self.inputs.lock();
        let entry = files.entry(path.to_owned()).or_insert_with(|| {
            let origin = Origin::Disk(disk.stamp(path));
            let text = disk.read(path);
            let language = Language::of_path(path).unwrap_or(language);
            let syntax = Syntax::parse(language, text.as_deref().unwrap_or_default());
            (SourceFile::new(self, path.to_owned(), syntax, text.err(), disk.real_path(path)), origin)
        });
        entry.0
    }

    fn folder(&self, path: &Path) -> Folder {
        let Inputs { folders, disk, .. } = &mut *self.inputs.lock();
        let entry = folders.entry(path.to_owned()).or_insert_with(|| {
            let stamp = disk.stamp(path);
            (Folder::new(self, disk.list(path)), stamp)
        });
        entry.0
    }

    fn folder_status(&self, path: &Path) -> FolderStatus {
        let Inputs { statuses, disk, .. } = &mut *self.inputs.lock();
        let entry = statuses.entry(path.to_owned()).or_insert_with(|| {
            let stamp = disk.stamp(path);
            (FolderStatus::new(self, disk.folder_kind(path)), stamp)
        });
        entry.0
    }

    fn editor(&self) -> Editor {
        *self.inputs.lock().editor.get_or_insert_with(|| Editor::new(self, Vec::new(), FxHashMap::default()))
    }
}

impl Database {
    /// Notes that the user has named this path, so that it is read even if it is standard input or on a network share.
    pub fn allow(&self, path: &Path) {
        self.inputs.lock().disk.allow(path);
    }

    /// Gives a file the text that an editor has for it, whatever is on disk.
    pub fn set_syntax(&mut self, path: &Path, syntax: Arc<Syntax>) -> SourceFile {
        let known = self.inputs.lock().files.get(path).map(|entry| entry.0);
        self.inputs.lock().disk.allow_share(path);
        let file = known.unwrap_or_else(|| {
            let real_path = self.inputs.lock().disk.real_path(path);
            SourceFile::new(self, path.to_owned(), syntax.clone(), None, real_path)
        });
        self.inputs.lock().files.insert(path.to_owned(), (file, Origin::Editor));
        self.update(file, syntax, None);
        file
    }

    /// Goes back to what is on disk.
    pub fn release(&mut self, file: SourceFile) {
        let path = file.path(self).to_owned();
        let stamp = self.inputs.lock().disk.stamp(&path);
        self.inputs.lock().files.insert(path, (file, Origin::Disk(stamp)));
        self.reread(file);
    }

    /// Names the files that are open in an editor. They count as near to each other, wherever they lie.
    pub fn set_open_files(&mut self, models: Vec<PathBuf>, properties: Vec<PathBuf>) {
        let (folder, listing) =
            (self.folder(Path::new(OPEN_FILES)), Listing { models, properties, folders: Vec::new() });
        if *folder.listing(self) != listing {
            folder.set_listing(self).to(listing);
        }
    }

    pub fn set_workspace_folders(&mut self, folders: Vec<PathBuf>) {
        folders.iter().for_each(|folder| self.inputs.lock().disk.allow_share(folder));
        self.editor().set_workspace_folders(self).to(folders);
    }

    pub fn set_kept_models(&mut self, models: FxHashMap<SourceFile, SourceFile>) {
        let editor = self.editor();
        if *editor.kept_models(self) != models {
            editor.set_kept_models(self).to(models);
        }
    }

    /// The files and folders on disk in which a change could change an answer. Some may not exist.
    pub fn paths_read(&self) -> BTreeSet<PathBuf> {
        let inputs = self.inputs.lock();
        let paths = inputs.files.keys().chain(inputs.folders.keys());
        paths.filter(|path| path.is_absolute() && inputs.disk.is_allowed(path)).cloned().collect()
    }

    /// Takes in what has changed on disk among all that was read.
    pub fn refresh(&mut self) -> DiskChanges {
        let mut guard = self.inputs.lock();
        let inputs = &mut *guard;
        let disk = &inputs.disk;
        let mut outdated = Vec::new();
        let mut open = Vec::new();
        for (path, (file, origin)) in &mut inputs.files {
            match origin {
                Origin::Disk(known) => outdated.extend(disk.restamp(path, known).then_some(*file)),
                Origin::Editor => open.push(*file),
            }
        }
        let mut folders = Vec::new();
        for (path, (folder, known)) in &mut inputs.folders {
            if disk.restamp(path, known) {
                folders.push((*folder, disk.list(path)));
            }
        }
        let mut statuses = Vec::new();
        for (path, (status, known)) in &mut inputs.statuses {
            if disk.restamp(path, known) {
                statuses.push((*status, disk.folder_kind(path)));
            }
        }
        drop(guard);
        statuses.retain(|(status, kind)| status.kind(self) != kind);
        folders.retain(|(folder, listing)| folder.listing(self) != listing);
        let is_any_folder_changed = !folders.is_empty() || !statuses.is_empty();
        folders.into_iter().for_each(|(folder, listing)| _ = folder.set_listing(self).to(listing));
        statuses.into_iter().for_each(|(status, kind)| _ = status.set_kind(self).to(kind));
        outdated.retain(|&file| self.reread(file));
        open.retain(|&file| self.resolve_links(file));
        DiskChanges { files: [outdated, open].concat(), is_any_folder_changed }
    }

    /// Reads a file from disk again, and says whether that is a change.
    fn reread(&mut self, file: SourceFile) -> bool {
        let read = self.inputs.lock().disk.read(file.path(self));
        let text = read.as_deref().unwrap_or_default();
        let known = file.parsed(self);
        let syntax = if known.text() == text { known.clone() } else { Syntax::parse(known.language(), text) };
        let is_changed = self.update(file, syntax, read.err());
        self.resolve_links(file) || is_changed
    }

    /// Finds where a file's path leads now, and says whether that is a change.
    fn resolve_links(&mut self, file: SourceFile) -> bool {
        let real_path = self.inputs.lock().disk.real_path(file.path(self));
        let is_changed = *file.real_path(self) != real_path;
        if is_changed {
            file.set_real_path(self).to(real_path);
        }
        is_changed
    }

    /// Says whether that is a change.
    fn update(&mut self, file: SourceFile, syntax: Arc<Syntax>, problem: Option<String>) -> bool {
        let is_text_changed = *file.syntax(self) != *syntax;
        if is_text_changed {
            file.set_parsed(self).to(syntax);
        }
        let is_problem_changed = *file.problem(self) != problem;
        if is_problem_changed {
            file.set_problem(self).to(problem);
        }
        is_text_changed || is_problem_changed
    }
}

/// Makes a path absolute and resolves `.` and `..` by their spelling, so that a file has one name.
pub fn normalise_path(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        // Above a symbolic link lies its target's folder, which only the disk knows.
        // Windows itself goes by the spelling.
        if cfg!(unix) && component == Component::ParentDir && normal.is_symlink() {
            normal = normal.canonicalize().unwrap_or(normal);
        }
        if component == Component::ParentDir { _ = normal.pop() } else { normal.push(component) }
    }
    normal
}
