//! All that is wrong with a file, and what of that stands in a check's way.

use probity_syntax::ast::{self, Typed};
use probity_syntax::{Language, Span};

use crate::certificates::{frozen_certificate, unreadable_definitions};
use crate::check::is_constant;
use crate::conditions::predicates;
use crate::diagnostic::Report;
use crate::elaborate::Elaborator;
use crate::inquiries::{inquiry_diagnostics, is_inquiry};
use crate::names::mentions_in_comments;
use crate::pairing::{ambiguity_warning, model_at, unread_models_note};
use crate::settings::{Level, Settings, file_settings};
use crate::sights::controllers;
use crate::{
    Check, Code, Constants, Db, Diagnostic, Location, Pairing, SourceFile, SymbolKind, checks, composition_of,
    outline_of, pairing_of, structures_of,
};

/// All that is wrong with a file and can be told without running a check. `flags` may name its model.
#[salsa::tracked(returns(deref))]
pub fn diagnostics(db: &dyn Db, file: SourceFile, flags: Settings) -> Vec<Diagnostic> {
    let directives = file_settings(db, file);
    let mut all = match file.syntax(db).language() {
        Language::Model => model_diagnostics(db, file).to_vec(),
        Language::Properties => property_diagnostics(db, file, flags),
        Language::Structures => {
            let checks = checks(db, file, flags).iter().zip(file.syntax(db).properties());
            let declared = structures_of(db, file).iter().flat_map(|declared| &declared.diagnostics);
            let automata = crate::automata_of(db, file).iter().flat_map(|declared| &declared.diagnostics);
            let own = reading_errors(db, file).iter().chain(declared).chain(automata).cloned();
            let own = own.chain(crate::recipes::derivation_diagnostics(db, file));
            let own = own.chain(unreadable_definitions(db, file)).chain(frozen_certificate(db, file));
            own.chain(checks.flat_map(|(check, node)| inquiry_diagnostics(db, check, node))).collect()
        }
    };
    all.extend(
        directives
            .warnings
            .iter()
            .chain(directives.properties.iter().chain([&directives.file]).flat_map(|level| &level.errors))
            .cloned(),
    );
    all.extend_from_slice(crate::lints::lints(db, file));
    all.retain(|diagnostic| diagnostic.location.file == file);
    all.sort_by(|a, b| (a.location.span, &a.message).cmp(&(b.location.span, &b.message)));
    all.dedup();
    all
}

#[salsa::tracked(returns(deref))]
pub(crate) fn reading_errors(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut report = Report::new(file);
    if let Some(problem) = file.problem(db) {
        report.add(Code::Unreadable, Span::default(), format!("cannot read the file: {problem}"));
    }
    let errors = file.syntax(db).errors().iter();
    report.diagnostics.extend(errors.map(|error| Diagnostic::of_syntax(Code::Syntax, file, error)));
    report.diagnostics
}

#[salsa::tracked(returns(deref))]
fn model_diagnostics(db: &dyn Db, model: SourceFile) -> Vec<Diagnostic> {
    let level = &file_settings(db, model).file;
    let given = level.settings.constants.fixed();
    let found = Elaborator::new(db, Some(model), None, &given).map(|mut elaborator| {
        elaborator.check_model();
        elaborator.finish().diagnostics
    });
    let mut all =
        [reading_errors(db, model), &outline_of(db, model).diagnostics, &composition_of(db, model).diagnostics]
            .concat();
    all.extend(found.into_iter().flatten().chain(stray_constants(db, model, level, None)));
    if all.is_empty() && outline_of(db, model).modules.is_empty() {
        all.push(Diagnostic::new(
            Code::Syntax,
            Location { file: model, span: Span::default() },
            "expected a `module`: the model has none",
        ));
    }
    all
}

fn property_diagnostics(db: &dyn Db, file: SourceFile, flags: Settings) -> Vec<Diagnostic> {
    let (syntax, directives) = (file.syntax(db), file_settings(db, file));
    let mut all = reading_errors(db, file).to_vec();
    let readable = |pairing: Pairing| pairing.model().filter(|model| model.problem(db).is_none());
    let checks = checks(db, file, flags.clone());
    let default = flags.model.as_ref().map_or_else(|| pairing_of(db, file), |path| Pairing::Named(model_at(db, path)));
    if checks.is_empty() || checks.iter().any(|check| check.pairing == default) {
        all.extend_from_slice(declaration_errors(db, file, readable(default)));
        all.extend(stray_constants(db, file, &directives.file, readable(default)));
    }
    if let Pairing::Guessed(model) = default
        && let Some(first) = checks.iter().find(|check| check.pairing == default)
    {
        all.extend(ambiguity_warning(db, Location { file, span: first.span }, model));
    }
    let nodes: Vec<_> = syntax.properties().collect();
    for run in checks.chunk_by(|a, b| (a.pairing, &a.settings.constants) == (b.pairing, &b.settings.constants)) {
        let given = run[0].settings.constants.fixed();
        let Some(mut elaborator) = Elaborator::new(db, readable(run[0].pairing), Some(file), &given) else { continue };
        for check in run {
            let level = directives.properties.get(check.index);
            all.extend(model_error(db, file, check.pairing, level));
            all.extend(level.into_iter().flat_map(|level| stray_constants(db, file, level, readable(check.pairing))));
            if is_inquiry(db, check) {
                all.extend(inquiry_diagnostics(db, check, nodes[check.index]));
            } else {
                ast::Property::cast(nodes[check.index]).map(|property| elaborator.property(property));
                all.extend(predicates(db, check, &given).1.diagnostics);
                all.extend(readable(check.pairing).into_iter().flat_map(|model| controllers(db, check, model).1));
            }
        }
        all.extend(elaborator.finish().diagnostics);
    }
    all
}

#[salsa::tracked(returns(deref))]
fn declaration_errors(db: &dyn Db, file: SourceFile, model: Option<SourceFile>) -> Vec<Diagnostic> {
    let given = Constants::default();
    let found = Elaborator::new(db, model, Some(file), &given).map(|mut elaborator| {
        elaborator.structure = model.and_then(|model| structures_of(db, model).first());
        elaborator.check_declarations();
        elaborator.finish().diagnostics
    });
    [&outline_of(db, file).diagnostics[..], &found.unwrap_or_default()].concat()
}

/// Says so if there is no model, or it cannot be read.
fn model_error(db: &dyn Db, file: SourceFile, pairing: Pairing, own: Option<&Level>) -> Option<Diagnostic> {
    let directive =
        own.into_iter().chain([&file_settings(db, file).file]).find_map(|level| level.spans_of("model").last());
    let first_property = file.syntax(db).properties().next().map(|node| node.span());
    let place = Location { file, span: directive.or(first_property).unwrap_or_default() };
    let message = match pairing.model() {
        None => "no model was found for this file".to_owned(),
        Some(model) if model.syntax(db).language() == Language::Properties => {
            format!("`{}` is a property file, not a model", model.path(db).display())
        }
        Some(model) => format!("cannot read the model `{}`: {}", model.path(db).display(), model.problem(db).as_ref()?),
    };
    let mut diagnostic = Diagnostic::new(Code::NoModel, place, message);
    if pairing == Pairing::None {
        diagnostic.notes.extend(unread_models_note(db, file));
    }
    diagnostic.help("name it with `//! model: path/from/this/file.prism`");
    Some(diagnostic)
}

/// Warns of the names in `const` directives that neither file declares as constants.
fn stray_constants(db: &dyn Db, file: SourceFile, level: &Level, model: Option<SourceFile>) -> Vec<Diagnostic> {
    let (text, mut report) = (file.syntax(db).text(), Report::new(file));
    let is_judged = model.is_some() || file.syntax(db).language() == Language::Model;
    let is_set_here = |span: &Span| is_judged && level.spans_of("const").any(|list| list.contains(*span));
    for span in level
        .spans_of("const")
        .take(1)
        .flat_map(|_| mentions_in_comments(file.syntax(db)))
        .map(|it| it.span)
        .filter(is_set_here)
    {
        let name = &text[span];
        if !is_constant(db, Some(file), name) && !is_constant(db, model, name) {
            let known = [Some(file), model].into_iter().flatten().flat_map(|file| &outline_of(db, file).names);
            let known = known
                .filter(|(_, symbol)| matches!(symbol.kind, SymbolKind::Constant(_)))
                .map(|(name, _)| name.as_str());
            report
                .add(Code::IgnoredDirective, span, format!("there is no constant `{name}`, so this sets nothing"))
                .suggest(name, span, known);
        }
    }
    report.diagnostics
}

/// What fails a check before anything is built: an error in its text or directives, or no model.
pub(crate) fn blocking_errors(db: &dyn Db, check: &Check) -> Vec<Diagnostic> {
    let directives = file_settings(db, check.file);
    let is_inside = |error: &&Diagnostic| check.span.contains(error.location.span);
    let mut errors: Vec<Diagnostic> = reading_errors(db, check.file).iter().filter(is_inside).cloned().collect();
    errors.extend(
        [Some(&directives.file), directives.properties.get(check.index)]
            .into_iter()
            .flatten()
            .flat_map(|level| level.errors.clone()),
    );
    if check.file.syntax(db).language() == Language::Structures {
        errors.extend(unreadable_definitions(db, check.file));
        return errors;
    }
    errors.extend(model_error(db, check.file, check.pairing, directives.properties.get(check.index)));
    // An ambiguous name could be read either way.
    errors.extend(
        declaration_errors(db, check.file, check.pairing.model())
            .iter()
            .filter(|it| it.code == Code::DuplicateName)
            .cloned(),
    );
    errors
}

/// The model's errors, less those that depend on the constants and come up again where they matter.
pub(crate) fn firm_model_errors(db: &dyn Db, model: SourceFile) -> Vec<Diagnostic> {
    let is_firm =
        |it: &&Diagnostic| it.is_error() && !matches!(it.code, Code::Arithmetic | Code::OutOfRange | Code::Directive);
    model_diagnostics(db, model).iter().filter(is_firm).chain(&file_settings(db, model).file.errors).cloned().collect()
}
