//! The warning `ambiguous-model`: the model of a property file was not a clear choice.

use super::ranking::search;
use super::{Pairing, is_broken, pairing_of};
use crate::settings::relative_path;
use crate::{Code, Db, Diagnostic, Location, SourceFile};

/// A message names no more models than this.
const MOST_NAMED: usize = 10;

/// The models that have as good a claim as the one that was found for the file, best first.
pub fn rival_models(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let Pairing::Guessed(model) = pairing_of(db, file) else { return Vec::new() };
    search(db, file).contenders.iter().copied().filter(|&other| other != model).collect()
}

/// `place` is in the property file for which `model` was found.
pub(crate) fn ambiguity_warning(db: &dyn Db, place: Location, model: SourceFile) -> Option<Diagnostic> {
    // That is an error already.
    if model.problem(db).is_some() {
        return None;
    }
    let path = |model: SourceFile| relative_path(place.file.path(db), model.path(db));
    let search = search(db, place.file);
    let rivals = rival_models(db, place.file);
    let used = path(model);
    let name = |rival| format!("`{}`{}", path(rival), if is_broken(db, rival) { " (which has errors)" } else { "" });
    let mut names: Vec<String> = rivals.iter().take(MOST_NAMED).map(|&rival| name(rival)).collect();
    names.extend((rivals.len() > MOST_NAMED).then(|| format!("{} more", rivals.len() - MOST_NAMED)));
    let unread = unread_models_note(db, place.file);
    let message = match (search.best(), &names[..]) {
        (Some(best), _) if best != model => {
            format!("this file keeps the model `{used}` while it is open, but would now be given `{}`", path(best))
        }
        (_, []) => format!("this file is checked against `{used}`, but {}", unread.as_ref()?),
        (_, [only]) => format!("this file is checked against `{used}`, but {only} fits it as well"),
        (_, [first @ .., last]) => {
            format!("this file is checked against `{used}`, but {} and {last} fit it as well", first.join(", "))
        }
    };
    let mut warning = Diagnostic::new(Code::AmbiguousModel, place, message);
    warning.notes.extend(unread.filter(|_| !rivals.is_empty()));
    warning.help(format!("name the one that you mean, as in `//! model: {used}`"));
    Some(warning)
}

/// Says so if the search for a file's model passed over some that might have fitted.
pub(crate) fn unread_models_note(db: &dyn Db, file: SourceFile) -> Option<String> {
    match search(db, file).unread {
        0 => None,
        1 => Some("1 model nearby was not read".to_owned()),
        count => Some(format!("{count} models nearby were not read")),
    }
}
