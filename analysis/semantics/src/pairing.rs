//! Finds the model of a property file that does not name one.
//!
//! The models in its folder, the parent and the sibling folders are ranked first by whether the
//! file's names resolve in them, and then by their own names and nearness.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use probity_syntax::Language;

use crate::database::{Listing, OPEN_FILES};
use crate::inquiries::counterpart_file;
use crate::names::{Namespace, Role, mentions};
use crate::outline::BUILT_IN_LABELS;
use crate::settings::file_settings;
use crate::{Db, Outline, SourceFile, outline_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// By a directive or on the command line. The file may be unreadable.
    Named(SourceFile),
    Guessed(SourceFile),
    None,
}

impl Pairing {
    pub fn model(self) -> Option<SourceFile> {
        match self {
            Pairing::Named(model) | Pairing::Guessed(model) => Some(model),
            Pairing::None => None,
        }
    }
}

/// The rest are never read, so that a folder of thousands of models opens at once.
const MOST_READ: usize = 48;
const MOST_USERS: usize = 24;
const MOST_SIBLINGS: usize = 64;

#[salsa::tracked(returns(copy))]
pub fn pairing_of(db: &dyn Db, file: SourceFile) -> Pairing {
    // That of a file of structures is the first PRISM model that one is compared with.
    if file.syntax(db).language() == Language::Structures {
        let mut named = file.syntax(db).properties().map(|node| counterpart_file(db, file, node).0);
        let is_model = |model: SourceFile| model.syntax(db).language() == Language::Model;
        return named.find(|pairing| pairing.model().is_some_and(is_model)).unwrap_or(Pairing::None);
    }
    if let Some(path) = &file_settings(db, file).file.settings.model {
        return Pairing::Named(model_at(db, path));
    }
    let used = borrowed_names(db, file);
    let mut best: Option<(usize, SourceFile)> = None;
    // A model named after the file nearly always fits, and then no other folder is listed.
    let namesakes = || models_in(db, file.path(db).parent()).iter().filter(|model| is_namesake(file.path(db), model));
    let others = std::iter::once_with(|| candidates(db, file)).flatten();
    for path in namesakes().chain(others).take(MOST_READ) {
        let model = db.file(path, Language::Model);
        let unresolved = used.iter().filter(|name| !resolves(name, outline_of(db, model))).count();
        if model.problem(db).is_none() && best.is_none_or(|(least, _)| unresolved < least) {
            best = Some((unresolved, model));
            if unresolved == 0 {
                break;
            }
        }
    }
    // A stranger from another folder that knows none of the names is no guess at all.
    let is_near = |model: SourceFile| {
        model.path(db).parent() == file.path(db).parent() || is_namesake(file.path(db), model.path(db))
    };
    best.filter(|&(unresolved, model)| unresolved < used.len() || is_near(model))
        .map_or(Pairing::None, |(_, model)| Pairing::Guessed(model))
}

/// The model that a path names. An editor may have it open under another spelling: through a link, or in another case
/// on Windows and macOS. Its unsaved text must count all the same.
pub(crate) fn model_at(db: &dyn Db, path: &Path) -> SourceFile {
    let open = &db.folder(Path::new(OPEN_FILES)).listing(db).models;
    let real = (!open.is_empty() && !open.iter().any(|it| it == path)).then(|| path.canonicalize().ok()).flatten();
    let twin = real.and_then(|real| open.iter().find(|it| it.canonicalize().is_ok_and(|it| it == real)));
    db.file(twin.map_or(path, PathBuf::as_path), Language::Model)
}

/// The nearby models, in the order of their names' likeness and their nearness.
#[salsa::tracked(returns(deref))]
pub fn candidates(db: &dyn Db, file: SourceFile) -> Vec<PathBuf> {
    let path = file.path(db);
    let models = ranked(db, path, |listing| &listing.models, |model| is_namesake(path, model));
    let open = db.folder(Path::new(OPEN_FILES)).listing(db).models.iter().filter(|_| !path.is_absolute());
    models.chain(open).cloned().collect()
}

/// The open property files, and those nearby that are likeliest to be for this model.
#[salsa::tracked(returns(clone))]
pub(crate) fn likeliest_users(db: &dyn Db, model: SourceFile) -> Vec<SourceFile> {
    let path = model.path(db);
    let nearby =
        ranked(db, path, |listing| &listing.properties, |properties| is_namesake(properties, path)).take(MOST_USERS);
    let open = &db.folder(Path::new(OPEN_FILES)).listing(db).properties;
    nearby.chain(open).map(|path| db.file(path, Language::Properties)).collect()
}

/// A file's folder, the parent, and the folders inside those two, each with its distance.
pub fn nearby_folders<'db>(db: &'db dyn Db, path: &'db Path) -> Vec<(u8, &'db Path)> {
    let own: Vec<(u8, &Path)> =
        (0..).zip(path.ancestors().skip(1).take(2).filter(|folder| folder.is_absolute())).collect();
    let inside = own.iter().flat_map(|(_, folder)| db.folder(folder).listing(db).folders.iter().take(MOST_SIBLINGS));
    let others = inside.filter(|other| Some(other.as_path()) != path.parent()).map(|other| (2, other.as_path()));
    own.iter().copied().chain(others).collect()
}

fn ranked<'db>(
    db: &'db dyn Db,
    path: &'db Path,
    kind: fn(&Listing) -> &[PathBuf],
    is_namesake: impl Fn(&Path) -> bool,
) -> impl Iterator<Item = &'db PathBuf> {
    let folders = nearby_folders(db, path).into_iter();
    let mut files: Vec<(u8, &PathBuf)> = folders
        .flat_map(|(distance, it)| kind(db.folder(it).listing(db)).iter().map(move |file| (distance, file)))
        .collect();
    let shared = |other: &Path| name(path).bytes().zip(name(other).bytes()).take_while(|(a, b)| a == b).count();
    files.sort_by_cached_key(|&(distance, other)| {
        (!is_namesake(other), distance, Reverse(shared(other)), name(other).len())
    });
    files.into_iter().map(|(_, file)| file)
}

/// A buffer that was never saved has no folder.
fn models_in<'db>(db: &'db dyn Db, folder: Option<&Path>) -> &'db [PathBuf] {
    folder.filter(|folder| folder.is_absolute()).map_or(&[], |folder| &db.folder(folder).listing(db).models)
}

fn name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// `die.pm` is the namesake of `die.props`, of `die.pm.props` and of `die.pm.more.props`.
fn is_namesake(properties: &Path, model: &Path) -> bool {
    properties.file_stem() == model.file_stem()
        || name(properties).strip_prefix(&*name(model)).is_some_and(|rest| rest.starts_with('.'))
}

fn resolves((namespace, name): &(Namespace, String), outline: &Outline) -> bool {
    match namespace {
        Namespace::Value => outline.names.contains_key(name),
        Namespace::Label => outline.labels.contains_key(name) || BUILT_IN_LABELS.contains(&name.as_str()),
        Namespace::Rewards => outline.rewards.iter().any(|(other, _)| other.as_ref() == Some(name)),
        _ => true,
    }
}

/// The names that a property file uses and does not declare.
#[salsa::tracked(returns(deref))]
pub(crate) fn borrowed_names(db: &dyn Db, file: SourceFile) -> Vec<(Namespace, String)> {
    let used = mentions(file.syntax(db).root()).filter(|mention| mention.role == Role::Reads);
    let mut names: Vec<_> =
        used.map(|mention| (mention.namespace, file.syntax(db).text()[mention.span].to_owned())).collect();
    names.retain(|name| !resolves(name, outline_of(db, file)));
    names.sort();
    names.dedup();
    names
}
