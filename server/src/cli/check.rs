//! `probity check`: the verdicts of some properties.

use std::path::PathBuf;

use annotate_snippets::Level;
use probity_model::FxIndexSet;
use probity_semantics::settings::Settings;
use probity_semantics::{Check, Code, checks, diagnostics, normalise_path};
use probity_syntax::Language;

use super::files::files_under;
use super::output::{Options, Output};
use super::points::{Shard, for_each_result};
use super::session::{Announce, Session};
use super::{Exit, terminal};

pub fn run(
    session: Session,
    paths: &[PathBuf],
    (wanted, shard): (&[String], Shard),
    options: Options,
    mut flags: Settings,
) -> Result<Exit, String> {
    session.allow_model(&flags);
    let (model, files) = sort_files(paths)?;
    let files =
        files_under(&Vec::from_iter(files.into_iter().cloned()), &[Language::Properties, Language::Structures])?;
    if let Some(model) = model {
        session.file(model, Language::Model)?;
        flags.model = Some(normalise_path(model));
    }
    let mut selections = Vec::new();
    let mut exit = Exit::Success;
    for path in &files {
        match session.file(path, Language::Properties) {
            Ok(file) => selections.push((path, file, checks(&session.db, file, flags.clone()))),
            Err(message) => {
                terminal::error(&message);
                exit = Exit::Error;
            }
        }
    }
    let all = || selections.iter().flat_map(|(_, _, checks)| checks.iter());
    if let Some(missing) =
        wanted.iter().find(|name| exit == Exit::Success && !all().any(|check| is_called(check, name)))
    {
        return Err(no_such_property(missing, all().collect()));
    }
    warn_of_unknown_constants(&flags, &Vec::from_iter(all()));

    let is_wanted = |check: &&Check| wanted.is_empty() || wanted.iter().any(|name| is_called(check, name));
    let mut output = Output::new(&session, options, all().filter(is_wanted).collect(), &flags)?;
    for (path, file, checks) in &selections {
        let selected: Vec<&Check> = checks.iter().filter(is_wanted).collect();
        // What is wrong outside the properties, and the warnings that their checks would not repeat.
        for diagnostic in diagnostics(&session.db, *file, flags.clone()) {
            let is_outside = !checks.iter().any(|check| check.span.contains(diagnostic.location.span));
            if is_outside && (wanted.is_empty() || !diagnostic.is_error()) {
                session.terminal.diagnostic(&session.db, diagnostic);
                exit = exit.max(if diagnostic.is_error() { Exit::Error } else { Exit::Success });
            }
        }
        // These warnings cast doubt on the results, wherever they stand.
        let models = FxIndexSet::from_iter(selected.iter().filter_map(|check| check.pairing.model()));
        let in_models = models.into_iter().flat_map(|model| diagnostics(&session.db, model, Settings::default()));
        let all = in_models.chain(diagnostics(&session.db, *file, flags.clone()));
        all.filter(|it| matches!(it.code, Code::DecimalComma | Code::Precedence))
            .for_each(|it| session.terminal.diagnostic(&session.db, it));
        if flags.model.is_some() && file.syntax(&session.db).language() == Language::Structures {
            let message =
                format!("the checks in `{}` name their own models, so the one given is not used", path.display());
            terminal::remark(Level::WARNING, &message);
        }
        if checks.is_empty() {
            terminal::remark(Level::WARNING, &format!("`{}` has no property", path.display()));
        }
        session.announce_model(&selected, &flags, Announce::Always);
        output.begin_file(path, &selected, files.len() > 1);
        for group in selected.chunk_by(|a, b| a.settings.constants == b.settings.constants) {
            for_each_result(&session, group, shard, |check, point, report| {
                exit = exit.max(report.verdict.into());
                output.result(check, point, &report)
            })?;
            output.end_group(group, shard.is_whole());
        }
    }
    output.draw().map(|()| exit)
}

/// Warns of each name in `--const` that none of the checks has as a constant.
pub fn warn_of_unknown_constants(flags: &Settings, checks: &[&Check]) {
    let is_known = |name: &str| checks.iter().any(|check| check.settings.constants.names().any(|it| it == name));
    for name in flags.constants.names().filter(|name| !checks.is_empty() && !is_known(name)) {
        terminal::remark(Level::WARNING, &format!("there is no constant `{name}`, so `--const` sets nothing with it"));
    }
}

/// Tells the model from the property files, by extension or else by place.
pub fn sort_files(paths: &[PathBuf]) -> Result<(Option<&PathBuf>, Vec<&PathBuf>), String> {
    let has_model = paths.iter().any(|path| Language::of_path(path) == Some(Language::Model));
    let is_model = |&(index, path): &(usize, &PathBuf)| {
        let is_first = index == 0 && paths.len() > 1 && !has_model && !path.is_dir();
        match Language::of_path(path) {
            // A structure is the model of the property files after it.
            Some(Language::Structures) => is_first && Language::of_path(&paths[1]) != Some(Language::Structures),
            language => language.map_or(is_first, |it| it == Language::Model),
        }
    };
    let (models, files): (Vec<_>, Vec<_>) = paths.iter().enumerate().partition(is_model);
    match (&models[..], &files[..]) {
        ([(_, first), (_, second), ..], _) => {
            Err(format!("`{}` and `{}` are both models; give one", first.display(), second.display()))
        }
        ([(_, model)], []) => {
            Err(format!("`{}` is a model; give a property file after it, or run `probity lint` on it", model.display()))
        }
        _ => Ok((models.first().map(|(_, model)| *model), files.into_iter().map(|(_, file)| file).collect())),
    }
}

/// A name that is all digits is still a number.
pub fn is_called(check: &Check, name: &str) -> bool {
    name.parse::<usize>()
        .map_or_else(|_| check.name.as_deref() == Some(name.trim_matches('"')), |number| number == check.index + 1)
}

pub fn no_such_property(name: &str, checks: Vec<&Check>) -> String {
    choices(checks).map_or(format!("there is no property `{name}`, nor any other"), |it| {
        format!("there is no property `{name}`: {it}")
    })
}

/// What `--property` may be, if there is a property.
pub fn choices(checks: Vec<&Check>) -> Option<String> {
    let mut all = checks.iter().filter_map(|check| check.name.as_deref());
    let mut names: Vec<&str> = all.by_ref().take(20).collect();
    names.extend(all.next().map(|_| "…"));
    let named = if names.is_empty() { String::new() } else { format!(", and the names are {}", names.join(", ")) };
    Some(format!("the numbers go from 1 to {}{named}", checks.iter().map(|check| check.index + 1).max()?))
}
