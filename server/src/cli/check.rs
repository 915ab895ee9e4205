//! `probity check`: the verdicts of some properties.

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use annotate_snippets::renderer::{AnsiColor, Style};
use probity_checks::Verdict;
use probity_ide::report::{Report, numbers, relations};
use probity_semantics::settings::Settings;
use probity_semantics::{Check, Code, Pairing, checks, diagnostics, normalise_path};
use probity_syntax::Language;

use super::session::Session;
use super::terminal::{self, property_text, shown_path};
use super::{Exit, json};

pub fn run(
    session: Session,
    paths: &[PathBuf],
    wanted: &[String],
    as_json: bool,
    mut flags: Settings,
) -> Result<Exit, String> {
    let (model, files) = sort_files(paths)?;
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
    for name in flags.constants.names().filter(|name| {
        all().next().is_some() && !all().any(|check| check.settings.constants.names().any(|it| it == *name))
    }) {
        terminal::remark(Level::WARNING, &format!("there is no constant `{name}`, so `--const` sets nothing with it"));
    }

    for (path, file, checks) in &selections {
        let selected: Vec<&Check> = checks
            .iter()
            .filter(|check| wanted.is_empty() || wanted.iter().any(|name| is_called(check, name)))
            .collect();
        // What is wrong outside the properties, and the warnings that their checks would not repeat.
        for diagnostic in diagnostics(&session.db, *file, flags.clone()) {
            let is_outside = !checks.iter().any(|check| check.span.contains(diagnostic.location.span));
            if is_outside && (wanted.is_empty() || !diagnostic.is_error()) {
                session.terminal.diagnostic(&session.db, diagnostic);
                exit = exit.max(if diagnostic.is_error() { Exit::Error } else { Exit::Success });
            }
        }
        if flags.model.is_some() && file.syntax(&session.db).language() == Language::Structures {
            let message =
                format!("the checks in `{}` name their own models, so the one given is not used", path.display());
            terminal::remark(Level::WARNING, &message);
        }
        if checks.is_empty() {
            terminal::remark(Level::WARNING, &format!("`{}` has no property", path.display()));
        }
        if let Some(Pairing::Guessed(model)) = selected.first().map(|check| check.pairing) {
            terminal::remark(Level::NOTE, &format!("checking against {}", shown_path(model.path(&session.db))));
        }
        if files.len() > 1 && !as_json && !selected.is_empty() {
            terminal::print(&format!("{}:", path.display()));
        }
        exit = exit.max(run_file(&session, path, &selected, as_json, flags.constants.names().next().is_some())?);
    }
    Ok(exit)
}

/// Point by point, so that the properties that have the same constants share a state space.
fn run_file(
    session: &Session,
    path: &Path,
    selected: &[&Check],
    as_json: bool,
    has_flagged_constants: bool,
) -> Result<Exit, String> {
    let width = selected
        .iter()
        .map(|check| property_text(&session.db, check).chars().count())
        .filter(|&width| width <= 70)
        .max()
        .unwrap_or(0);
    let mut exit = Exit::Success;
    for group in selected.chunk_by(|a, b| a.settings.constants == b.settings.constants) {
        let points = group[0].settings.constants.points()?;
        let is_sweep = points.len() > 1;
        for constants in points {
            let shared = session.shared_scope(group, &constants);
            for check in group {
                let report = session.run(check, constants.clone(), shared.clone());
                // The line of results says all that there is to say about these.
                for diagnostic in report.diagnostics.iter().filter(|it| as_json || it.code != Code::Unsupported) {
                    session.terminal.diagnostic(&session.db, diagnostic);
                }
                match as_json {
                    true => terminal::print(&json::line(&session.db, &path.display().to_string(), check, &report)),
                    false => {
                        // A flag may have overridden the values after a relation's `with`.
                        let is_relation =
                            report.run.as_ref().is_some_and(|(job, it)| it.matching.is_some() || job.trial.is_some());
                        let shows_point = is_sweep || is_relation && has_flagged_constants && !constants.0.is_empty();
                        print_text(&property_text(&session.db, check), width, &report, shows_point)
                    }
                }
                exit = exit.max(report.verdict.into());
            }
        }
    }
    Ok(exit)
}

fn print_text(property: &str, width: usize, report: &Report, shows_point: bool) {
    let style = match report.verdict {
        Verdict::Holds => AnsiColor::Green.on_default(),
        Verdict::Violated | Verdict::Inconsistent | Verdict::Error => AnsiColor::Red.on_default(),
        Verdict::Unknown | Verdict::Unsupported => AnsiColor::Yellow.on_default(),
        Verdict::Value => Style::new(),
    };
    let (style, point) = (style.bold(), if shows_point { format!("{}  ", report.constants) } else { String::new() });
    let result = match (&report.message, report.verdict) {
        (Some(message), Verdict::Error | Verdict::Unsupported) => {
            format!("{style}{}{style:#}: {message}", report.verdict.name())
        }
        _ => format!("{style}{}{style:#}", report.summary),
    };
    terminal::print(&format!("{point}{property:width$}  {result}"));
    let mismatch = report.run.as_ref().and_then(|(job, outcome)| relations::failure(job, outcome.matching.as_ref()?));
    mismatch
        .into_iter()
        .chain(report.caveat())
        .chain(report.reduction())
        .for_each(|remark| terminal::print(&format!("    {remark}")));
    let Some((job, answer)) = report.run.as_ref().and_then(|(job, outcome)| Some((job, outcome.answer.as_ref()?)))
    else {
        return;
    };
    for (state, value) in &answer.printed {
        let value = value.as_ref().map(|value| match value {
            probity_model::Value::Real(number) => format!(": {}", numbers::number(number, job.precision)),
            other => format!(": {other}"),
        });
        terminal::print(&format!("    {state}{}", value.unwrap_or_default()));
    }
}

/// Tells the model from the property files, by extension or else by place.
pub fn sort_files(paths: &[PathBuf]) -> Result<(Option<&PathBuf>, Vec<&PathBuf>), String> {
    let has_model = paths.iter().any(|path| Language::of_path(path) == Some(Language::Model));
    let is_model = |&(index, path): &(usize, &PathBuf)| {
        let is_first = index == 0 && paths.len() > 1 && !has_model;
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
    let names: Vec<&str> = checks.iter().filter_map(|check| check.name.as_deref()).take(20).collect();
    let named = if names.is_empty() { String::new() } else { format!(", and the names are {}", names.join(", ")) };
    match checks.iter().map(|check| check.index + 1).max() {
        Some(count) => format!("there is no property `{name}`: the numbers go from 1 to {count}{named}"),
        None => format!("there is no property `{name}`, nor any other"),
    }
}
