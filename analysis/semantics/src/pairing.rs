//! Finds the model of a property file that does not name one.
//!
//! The models in its folder, the parent and the sibling folders are ranked first by whether the
//! file's names resolve in them, and then by their own names and nearness.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use probity_syntax::{Field, Kind, Language, Syntax};

use crate::database::OPEN_MODELS;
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
const MOST_SIBLINGS: usize = 64;

#[salsa::tracked(returns(copy))]
pub fn pairing_of(db: &dyn Db, file: SourceFile) -> Pairing {
    if let Some(path) = &file_settings(db, file).file.settings.model {
        return Pairing::Named(db.file(path, Language::Model));
    }
    let used = borrowed_names(db, file);
    let mut best: Option<(usize, SourceFile)> = None;
    // A model named after the file nearly always fits, and then no other folder is listed.
    let namesakes = || models_in(db, file.path(db).parent()).iter().filter(|model| is_namesake(file.path(db), model));
    let others = std::iter::once_with(|| candidates(db, file)).flatten();
    for path in namesakes().chain(others).take(MOST_READ) {
        let model = db.file(path, Language::Model);
        let unresolved = used.iter().filter(|name| !name.resolves_in(outline_of(db, model))).count();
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

/// The nearby models, in the order of their names' likeness and their nearness.
#[salsa::tracked(returns(deref))]
pub fn candidates(db: &dyn Db, file: SourceFile) -> Vec<PathBuf> {
    let path = file.path(db);
    let (folder, parent) = (path.parent(), path.parent().and_then(Path::parent));
    let below = |folder: Option<&Path>| {
        folder.filter(|it| it.is_absolute()).map_or(&[][..], |it| &db.folder(it).listing(db).folders[..])
    };
    let others = [below(folder), below(parent)].into_iter().flat_map(|folders| folders.iter().take(MOST_SIBLINGS));
    let others = others.map(|other| Some(other.as_path())).filter(|other| *other != folder).map(|other| (2, other));
    let mut models: Vec<(u8, &PathBuf)> = Vec::new();
    for (distance, folder) in [(0, folder), (1, parent)].into_iter().chain(others) {
        models.extend(models_in(db, folder).iter().map(|model| (distance, model)));
    }
    let shared = |model: &Path| name(path).bytes().zip(name(model).bytes()).take_while(|(a, b)| a == b).count();
    models.sort_by_cached_key(|&(distance, model)| {
        (!is_namesake(path, model), distance, Reverse(shared(model)), name(model).len())
    });
    let open = db.folder(Path::new(OPEN_MODELS)).listing(db).models.iter().filter(|_| !path.is_absolute());
    models.into_iter().map(|(_, model)| model).chain(open).cloned().collect()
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

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Borrowed {
    Name(String),
    Label(String),
    Rewards(String),
}

impl Borrowed {
    fn resolves_in(&self, outline: &Outline) -> bool {
        match self {
            Borrowed::Name(name) => outline.names.contains_key(name),
            Borrowed::Label(name) => outline.labels.contains_key(name) || BUILT_IN_LABELS.contains(&name.as_str()),
            Borrowed::Rewards(name) => outline.rewards.iter().any(|(other, _)| other.as_ref() == Some(name)),
        }
    }
}

/// The names that the file uses and does not declare.
#[salsa::tracked(returns(deref))]
fn borrowed_names(db: &dyn Db, file: SourceFile) -> Vec<Borrowed> {
    let mut names = used_names(file.syntax(db));
    names.retain(|name| !name.resolves_in(outline_of(db, file)));
    names.sort();
    names.dedup();
    names
}

fn used_names(syntax: &Syntax) -> Vec<Borrowed> {
    let mut names = Vec::new();
    for parent in
        syntax.root().descendants().filter(|parent| !matches!(parent.kind(), Kind::Modifier | Kind::RewardBound))
    {
        names.extend(
            parent.children().filter(|node| !matches!(node.field(), Field::Name | Field::Operator)).filter_map(
                |node| {
                    let name = || node.name().to_owned();
                    match node.kind() {
                        Kind::String if parent.kind() == Kind::RewardChoice => Some(Borrowed::Rewards(name())),
                        Kind::String => Some(Borrowed::Label(name())),
                        Kind::Identifier => Some(Borrowed::Name(name())),
                        _ => None,
                    }
                },
            ),
        );
    }
    names
}
