//! The inputs: files and folder listings, read from disk when first asked for.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::SystemTime;

use parking_lot::Mutex;
use probity_syntax::{Language, Syntax, encoding};
use rustc_hash::FxHashMap;
use salsa::Setter;

#[salsa::input(debug)]
pub struct SourceFile {
    #[returns(deref)]
    pub path: PathBuf,
    /// Empty where the file cannot be read.
    #[returns(ref)]
    pub parsed: Arc<Syntax>,
    /// Why the file cannot be read.
    pub problem: Option<String>,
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
    folders: FxHashMap<PathBuf, (Folder, Stamp)>,
    statuses: FxHashMap<PathBuf, (FolderStatus, Stamp)>,
    editor: Option<Editor>,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Disk(Stamp),
    Editor,
}

/// The path of the folder, on no disk, that lists the files open in an editor.
pub(crate) const OPEN_FILES: &str = "";

/// When something on disk last changed, and its size.
type Stamp = Option<(SystemTime, u64)>;

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path, language: Language) -> SourceFile {
        let mut inputs = self.inputs.lock();
        let entry = inputs.files.entry(path.to_owned()).or_insert_with(|| {
            let origin = Origin::Disk(stamp(path));
            let (syntax, problem) = read(path, Language::of_path(path).unwrap_or(language));
            (SourceFile::new(self, path.to_owned(), syntax, problem), origin)
        });
        entry.0
    }

    fn folder(&self, path: &Path) -> Folder {
        let mut inputs = self.inputs.lock();
        let entry = inputs.folders.entry(path.to_owned()).or_insert_with(|| {
            let stamp = stamp(path);
            (Folder::new(self, list(path)), stamp)
        });
        entry.0
    }

    fn folder_status(&self, path: &Path) -> FolderStatus {
        let mut inputs = self.inputs.lock();
        let entry = inputs.statuses.entry(path.to_owned()).or_insert_with(|| {
            let stamp = stamp(path);
            (FolderStatus::new(self, folder_kind(path)), stamp)
        });
        entry.0
    }

    fn editor(&self) -> Editor {
        *self.inputs.lock().editor.get_or_insert_with(|| Editor::new(self, Vec::new(), FxHashMap::default()))
    }
}

impl Database {
    /// Gives a file the text that an editor has for it, whatever is on disk.
    pub fn set_syntax(&mut self, path: &Path, syntax: Arc<Syntax>) -> SourceFile {
        let known = self.inputs.lock().files.get(path).map(|entry| entry.0);
        let file = known.unwrap_or_else(|| SourceFile::new(self, path.to_owned(), syntax.clone(), None));
        self.inputs.lock().files.insert(path.to_owned(), (file, Origin::Editor));
        self.update(file, (syntax, None));
        file
    }

    /// Goes back to what is on disk.
    pub fn release(&mut self, file: SourceFile) {
        let path = file.path(self).to_owned();
        self.inputs.lock().files.insert(path.clone(), (file, Origin::Disk(stamp(&path))));
        self.update(file, read(&path, file.syntax(self).language()));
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
        self.editor().set_workspace_folders(self).to(folders);
    }

    pub fn set_kept_models(&mut self, models: FxHashMap<SourceFile, SourceFile>) {
        let editor = self.editor();
        if *editor.kept_models(self) != models {
            editor.set_kept_models(self).to(models);
        }
    }

    /// The folders in which a change could change an answer.
    pub fn folders_read(&self) -> BTreeSet<PathBuf> {
        let inputs = self.inputs.lock();
        let folders =
            inputs.files.keys().filter_map(|path| path.parent()).chain(inputs.folders.keys().map(PathBuf::as_path));
        folders.filter(|folder| folder.is_absolute()).map(Path::to_owned).collect()
    }

    /// Takes in what has changed on disk among all that was read, and says whether anything has.
    pub fn refresh(&mut self) -> bool {
        let mut inputs = self.inputs.lock();
        let is_outdated = |path: &Path, origin: Origin| origin != Origin::Editor && origin != Origin::Disk(stamp(path));
        let files: Vec<SourceFile> =
            inputs.files.iter().filter(|(path, entry)| is_outdated(path, entry.1)).map(|(_, entry)| entry.0).collect();
        let mut folders = Vec::new();
        for (path, (folder, known)) in &mut inputs.folders {
            if std::mem::replace(known, stamp(path)) != *known {
                folders.push((*folder, list(path)));
            }
        }
        let mut statuses = Vec::new();
        for (path, (status, known)) in &mut inputs.statuses {
            if std::mem::replace(known, stamp(path)) != *known {
                statuses.push((*status, folder_kind(path)));
            }
        }
        drop(inputs);
        statuses.retain(|(status, kind)| status.kind(self) != kind);
        folders.retain(|(folder, listing)| folder.listing(self) != listing);
        let is_changed = !files.is_empty() || !folders.is_empty() || !statuses.is_empty();
        files.into_iter().for_each(|file| self.release(file));
        folders.into_iter().for_each(|(folder, listing)| _ = folder.set_listing(self).to(listing));
        statuses.into_iter().for_each(|(status, kind)| _ = status.set_kind(self).to(kind));
        is_changed
    }

    fn update(&mut self, file: SourceFile, (syntax, problem): (Arc<Syntax>, Option<String>)) {
        if *file.syntax(self) != *syntax {
            file.set_parsed(self).to(syntax);
        }
        if *file.problem(self) != problem {
            file.set_problem(self).to(problem);
        }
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

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

fn read(path: &Path, language: Language) -> (Arc<Syntax>, Option<String>) {
    let problem = match encoding::read(path) {
        Ok((text, _)) => return (Syntax::parse(language, &text), None),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => "there is no such file".to_owned(),
        Err(_) if path.is_dir() => "it is a folder".to_owned(),
        Err(error) => error.to_string(),
    };
    (Syntax::parse(language, ""), Some(problem))
}

fn folder_kind(path: &Path) -> FolderKind {
    static SHARED: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
        let named = std::env::home_dir().into_iter().chain([std::env::temp_dir()]);
        named.flat_map(|folder| folder.canonicalize().into_iter().chain([folder])).collect()
    });
    // The sticky bit and everyone's right to write mark `/tmp` and its like, whatever `TMPDIR` says.
    #[cfg(unix)]
    let is_public = path.metadata().is_ok_and(|it| std::os::unix::fs::MetadataExt::mode(&it) & 0o1002 == 0o1002);
    #[cfg(not(unix))]
    let is_public = false;
    if is_public || path.parent().is_none() || SHARED.iter().any(|shared| shared == path) {
        FolderKind::Shared
    } else if [".git", ".hg", ".svn", ".jj"].iter().any(|marker| path.join(marker).symlink_metadata().is_ok()) {
        FolderKind::Repository
    } else {
        FolderKind::Ordinary
    }
}

fn list(path: &Path) -> Listing {
    let mut listing = Listing::default();
    for entry in path.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
        } else if is_folder {
            listing.folders.push(path);
        } else if let Some(language) = Language::of_path(&path).filter(|_| path.is_file()) {
            if language == Language::Model { &mut listing.models } else { &mut listing.properties }.push(path);
        }
    }
    listing.models.sort();
    listing.properties.sort();
    listing.folders.sort();
    listing
}
