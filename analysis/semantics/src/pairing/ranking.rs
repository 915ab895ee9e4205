//! Reads the models around a property file, and ranks them.
//!
//! A model wins clearly only if no other fits as well and is better in some respect, or the same in all. Otherwise the
//! others are its rivals.

use std::cmp::{Ordering, Reverse};
use std::path::{Path, PathBuf};

use probity_syntax::Language;

use super::file_names::{NameMatch, folder_match, is_folder_of_models, is_namesake, looks_like_backup, natural_order};
use super::fit::{Fit, is_broken};
use super::folders::{Distance, Reach, around_properties};
use crate::database::OPEN_FILES;
use crate::{Db, ModelType, SourceFile, outline_of};

/// No more models are read, so that a folder of thousands opens at once.
const MOST_READ: usize = 400;
/// Nor are more read once they come to this size,
const MOST_BYTES: usize = 2 << 20;
/// though at least this many are.
const FEWEST_READ: usize = 48;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Search {
    /// The best model, and then its rivals.
    pub contenders: Vec<SourceFile>,
    /// How many models that might have been among them were not read.
    pub unread: usize,
}

impl Search {
    pub fn best(&self) -> Option<SourceFile> {
        self.contenders.first().copied()
    }
}

/// What is known of a model before it is read.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Listed {
    pub path: PathBuf,
    distance: Distance,
    name_match: NameMatch,
    folder_match: usize,
    looks_like_backup: bool,
}

struct Candidate<'db> {
    listed: &'db Listed,
    model: SourceFile,
    fit: Fit,
}

#[salsa::tracked]
pub(super) fn search(db: &dyn Db, file: SourceFile) -> Search {
    let mut budget = Budget::default();
    // A namesake is taken whatever it holds, and then no other folder is listed.
    let namesakes = namesakes(db, file.path(db));
    if let [only] = &namesakes[..] {
        return Search { contenders: vec![db.file(&only.path, Language::Model)], unread: 0 };
    }
    if !namesakes.is_empty() {
        return rank(db, file, &namesakes, &mut budget, |_| true).0;
    }
    let (near, best_fit) = rank(db, file, models_around(db, file, Reach::Near), &mut budget, is_plausible);
    if best_fit.is_some_and(|fit| fit.known_names > 0 || fit.unknown_names == 0) {
        return near;
    }
    let is_convincing = |it: &Candidate| it.fit.misfits() == 0 && it.fit.known_names > 0;
    let (far, _) = rank(db, file, models_around(db, file, Reach::Far), &mut budget, is_convincing);
    let unread = near.unread + far.unread;
    Search { unread, ..if far.contenders.is_empty() { near } else { far } }
}

/// Whether a model is a better guess than none.
fn is_plausible(candidate: &Candidate) -> bool {
    let Candidate { listed, fit, .. } = candidate;
    if listed.distance == Distance::default() || listed.name_match.is_namesake {
        true
    } else if fit.known_names + fit.unknown_names == 0 {
        let is_among_models = listed.path.parent().is_some_and(is_folder_of_models);
        !listed.is_outside() || is_among_models || listed.name_match > NameMatch::default()
    } else if listed.is_outside() {
        // Unrelated models often share a name such as `s`.
        fit.known_names >= fit.unknown_names
    } else {
        fit.known_names > 0
    }
}

/// Also gives the fit of the best model.
fn rank(
    db: &dyn Db,
    file: SourceFile,
    models: &[Listed],
    budget: &mut Budget,
    is_acceptable: impl Fn(&Candidate) -> bool,
) -> (Search, Option<Fit>) {
    let mut candidates = Vec::new();
    let mut unread = 0;
    // The first model with no fault at all. No model that is worse by name and place need be read after it.
    let mut flawless: Option<&Listed> = None;
    for listed in models {
        if flawless.is_some_and(|flawless| flawless.is_better_than(listed)) {
            continue;
        }
        let Some(model) = budget.read(db, &listed.path) else {
            unread += 1;
            continue;
        };
        let candidate = Candidate { listed, model, fit: Fit::of(db, file, model) };
        if is_acceptable(&candidate) {
            if flawless.is_none() && candidate.fit.misfits() + candidate.fit.oddities == 0 && !is_broken(db, model) {
                flawless = Some(listed);
            }
            candidates.push(candidate);
        }
    }

    let best_fit = candidates.iter().map(Candidate::fit_order).min();
    candidates.retain(|candidate| Some(candidate.fit_order()) == best_fit);
    // Among equals, a file of CSL is likelier to be for a CTMC.
    let is_csl = file.path(db).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csl"));
    candidates.sort_by_cached_key(|Candidate { listed, model, fit }| {
        let is_unlikely_type = is_csl && outline_of(db, *model).model_type != ModelType::Ctmc;
        (is_broken(db, *model), listed.is_outside(), fit.oddities, listed.order(), is_unlikely_type)
    });
    let Some(best) = candidates.first() else { return (Search { contenders: Vec::new(), unread }, None) };
    let contenders = candidates.iter().filter(|other| !best.is_better_than(db, other)).map(|it| it.model).collect();
    (Search { contenders, unread }, Some(best.fit))
}

impl Candidate<'_> {
    /// Less is better. A model from outside the file's folder must fit fully to beat one inside that fits in part.
    fn fit_order(&self) -> (bool, bool, usize) {
        let is_partial = self.fit.misfits() > 0;
        let is_stranger = self.listed.is_outside() || self.fit.known_names == 0 && self.fit.unknown_names > 0;
        (is_partial, is_partial && is_stranger, self.fit.misfits())
    }

    /// Whether it is better in some respect and worse in none, given that both fit equally.
    fn is_better_than(&self, db: &dyn Db, other: &Candidate) -> bool {
        let own =
            [is_broken(db, other.model).cmp(&is_broken(db, self.model)), other.fit.oddities.cmp(&self.fit.oddities)];
        is_clear_win(&[&own[..], &self.listed.compare(other.listed)].concat())
    }
}

impl Listed {
    fn new(file: &Path, model: &Path, distance: Distance) -> Listed {
        Listed {
            path: model.to_owned(),
            distance,
            name_match: NameMatch::of(file, model),
            folder_match: folder_match(file, model),
            looks_like_backup: looks_like_backup(file, model),
        }
    }

    /// Whether it lies neither in the property file's folder nor below it.
    fn is_outside(&self) -> bool {
        self.distance.up > 0
    }

    /// Less is likelier.
    fn order(&self) -> impl Ord + use<> {
        (self.is_outside(), Reverse(self.name_match), self.distance, Reverse(self.folder_match), self.looks_like_backup)
    }

    /// In each respect, `Greater` if it is the better one.
    fn compare(&self, other: &Listed) -> [Ordering; 3] {
        [
            self.name_match.cmp(&other.name_match),
            other.distance.cmp(&self.distance),
            // The name of a folder tells nothing against a model that lies beside the file.
            if self.distance == Distance::default() {
                Ordering::Equal
            } else {
                self.folder_match.cmp(&other.folder_match)
            },
        ]
    }

    fn is_better_than(&self, other: &Listed) -> bool {
        is_clear_win(&self.compare(other))
    }
}

fn is_clear_win(respects: &[Ordering]) -> bool {
    respects.iter().any(|it| it.is_gt()) && respects.iter().all(|it| it.is_ge())
}

/// The models in a file's own folder that have its stem.
fn namesakes(db: &dyn Db, file: &Path) -> Vec<Listed> {
    let Some(folder) = file.parent().filter(|folder| folder.is_absolute()) else { return Vec::new() };
    let models = db.folder(folder).listing(db).models.iter().filter(|model| is_namesake(file, model));
    models.map(|model| Listed::new(file, model, Distance::default())).collect()
}

/// Likeliest first. For a buffer that was never saved, they are the open models.
#[salsa::tracked(returns(deref))]
pub(super) fn models_around(db: &dyn Db, file: SourceFile, reach: Reach) -> Vec<Listed> {
    let path = file.path(db);
    let mut folders = around_properties(db, path, reach);
    if !path.is_absolute() && reach == Reach::Near {
        folders.push((Distance::default(), Path::new(OPEN_FILES)));
    }
    let mut models = Vec::new();
    for (distance, folder) in folders {
        models.extend(db.folder(folder).listing(db).models.iter().map(|model| Listed::new(path, model, distance)));
    }
    models.sort_by_cached_key(|model| (model.order(), natural_order(&model.path)));
    models
}

/// How much one search has read.
#[derive(Default)]
struct Budget {
    models: usize,
    bytes: usize,
}

impl Budget {
    /// `None` if the budget is spent, or the file cannot be read.
    fn read(&mut self, db: &dyn Db, path: &Path) -> Option<SourceFile> {
        if self.models >= MOST_READ || self.models >= FEWEST_READ && self.bytes >= MOST_BYTES {
            return None;
        }
        let model = db.file(path, Language::Model);
        self.models += 1;
        self.bytes += model.syntax(db).text().len();
        model.problem(db).is_none().then_some(model)
    }
}
