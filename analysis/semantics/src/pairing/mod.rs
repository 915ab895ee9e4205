//! Which model a property file is checked against.
//!
//! That is the one that its directive names; else the one that an editor keeps for it; else one with its own stem in
//! its folder; else the best fit nearby. `folders` says where that is sought, `fit` and `file_names` how a model is
//! judged, `ranking` which one wins, and `ambiguity` warns where the choice is not clear.

mod ambiguity;
mod file_names;
mod fit;
mod folders;
mod ranking;

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use probity_syntax::Language;

pub use self::ambiguity::rival_models;
pub(crate) use self::ambiguity::{ambiguity_warning, unread_models_note};
use self::file_names::NameMatch;
pub use self::file_names::is_namesake;
pub(crate) use self::fit::borrowed_names;
pub use self::fit::is_broken;
use self::folders::Reach;
use crate::database::OPEN_FILES;
use crate::inquiries::counterpart_file;
use crate::settings::file_settings;
use crate::{Db, SourceFile};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// By a directive or on the command line. The file may be unreadable.
    Named(SourceFile),
    /// Found by its stem or its fit. The file may be unreadable.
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

/// How many of the property files near a model are read to tell which use it.
const MOST_USERS: usize = 24;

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
    let kept = db.editor().kept_models(db).get(&file).copied();
    kept.or_else(|| ranking::search(db, file).best()).map_or(Pairing::None, Pairing::Guessed)
}

/// The model that a path names. An editor may have it open under another spelling: through a link, or in another case
/// on Windows and macOS. Its unsaved text must count all the same.
pub(crate) fn model_at(db: &dyn Db, path: &Path) -> SourceFile {
    let open = &db.folder(Path::new(OPEN_FILES)).listing(db).models;
    let file = db.file(path, Language::Model);
    if open.iter().any(|it| it == path) || file.real_path(db).is_none() {
        return file;
    }
    let mut open_files = open.iter().map(|it| db.file(it, Language::Model));
    open_files.find(|it| it.real_path(db) == file.real_path(db)).unwrap_or(file)
}

/// The models around a file, likeliest first by their file names and places. None of them is read.
#[salsa::tracked(returns(deref))]
pub fn candidates(db: &dyn Db, file: SourceFile) -> Vec<PathBuf> {
    let models = [Reach::Near, Reach::Far].into_iter().flat_map(|reach| ranking::models_around(db, file, reach));
    models.map(|model| model.path.clone()).collect()
}

/// The open property files, and those nearby that are likeliest to be for this model.
#[salsa::tracked(returns(clone))]
pub fn likeliest_users(db: &dyn Db, model: SourceFile) -> Vec<SourceFile> {
    let nearby = nearby_property_files(db, model).into_iter().take(MOST_USERS);
    let open = &db.folder(Path::new(OPEN_FILES)).listing(db).properties;
    nearby.chain(open).map(|path| db.file(path, Language::Properties)).collect()
}

/// The property, `.pabs` and `.paut` files around a model, likeliest to be for it first.
pub fn nearby_property_files(db: &dyn Db, model: SourceFile) -> Vec<&PathBuf> {
    let model = model.path(db);
    let mut files = Vec::new();
    for (distance, folder) in folders::around_model(db, model) {
        files.extend(db.folder(folder).listing(db).properties.iter().map(|file| (distance, file)));
    }
    files.sort_by_cached_key(|&(distance, file)| {
        (!is_namesake(file, model), distance, Reverse(NameMatch::of(file, model)))
    });
    files.into_iter().map(|(_, file)| file).collect()
}
