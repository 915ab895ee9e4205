//! The queries that the rest of the program asks: a file's diagnostics, its checks, and their jobs.

use std::sync::Arc;

use probity_model::{Engine, Expr, Job, Program, Refine, Refinement, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Language, Span};

use crate::conditions::predicates;
use crate::diagnostic::Report;
use crate::elaborate::{Elaborator, Findings};
use crate::expectation::expectations;
use crate::inquiries::{counterpart_file, inquiry_diagnostics, is_inquiry, lower_inquiry};
use crate::names::mentions_in_comments;
use crate::settings::{Level, Settings, file_settings};
use crate::sights::{controllers, sights};
use crate::{
    Code, Constants, Db, Diagnostic, Expectation, Location, Pairing, SourceFile, SymbolKind, composition_of,
    outline_of, pairing_of, structures_of,
};

/// A property of a file, with the settings that apply to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub file: SourceFile,
    /// Counted from zero.
    pub index: usize,
    pub name: Option<String>,
    pub span: Span,
    /// Without the name, or the word `check`, and the semicolon.
    pub formula: Span,
    /// For a `check` statement, the file that it names or else its own.
    pub pairing: Pairing,
    /// The constants are those that the model or the file declares.
    pub settings: Settings,
    /// Those whose values come from flags or from this file's directives, and so are not for its counterpart alone.
    pub common_constants: Vec<String>,
    pub expectations: Vec<Expectation>,
}

pub type Lowered = Result<Job, Refusal>;

/// Why a check has no job.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// Errors, or one [`Code::Unsupported`]. Never empty.
    pub diagnostics: Vec<Diagnostic>,
    /// The constants that need a value, if that is all that is wrong.
    pub undefined: Vec<(String, Type)>,
}

/// The file's properties. `flags` override its directives.
#[salsa::tracked(returns(deref))]
pub fn checks(db: &dyn Db, file: SourceFile, flags: Settings) -> Vec<Check> {
    let (syntax, directives) = (file.syntax(db), file_settings(db, file));
    let properties = syntax.properties().filter(|_| syntax.language() != Language::Model);
    let checks = properties.zip(expectations(syntax)).enumerate().map(|(index, (node, expectations))| {
        let own = directives.properties.get(index).map(|level| &level.settings);
        let mut settings = own.into_iter().fold(directives.file.settings.clone(), Settings::with);
        let named = (syntax.language() == Language::Structures).then(|| counterpart_file(db, file, node));
        let is_given = |name: &&str| named.iter().any(|(_, given)| given.names().any(|it| it == *name));
        let common = settings.constants.names().filter(|name| !is_given(name)).chain(flags.constants.names());
        let common_constants = common.map(str::to_owned).collect();
        named.iter().for_each(|(_, given)| settings.constants.merge(given));
        let settings = settings.with(&flags);
        let pairing = match (named, &settings.model) {
            (Some((pairing, _)), _) => pairing,
            (None, Some(path)) => Pairing::Named(crate::pairing::model_at(db, path)),
            (None, None) => pairing_of(db, file),
        };
        let value = node.child(Field::Value).unwrap_or(node).span();
        let mut settings = pairing
            .model()
            .filter(|model| model.syntax(db).language() == Language::Model)
            .map(|model| file_settings(db, model).file.settings.clone())
            .unwrap_or_default()
            .with(&settings);
        let embedded = embedded_models(db, file).iter().filter(|_| crate::trials::parts(node).is_some()).copied();
        let owners: Vec<SourceFile> = pairing.model().into_iter().chain([file]).chain(embedded).collect();
        settings.constants.retain(|name| owners.iter().any(|&owner| is_constant(db, Some(owner), name)));
        let name = node.child(Field::Name).map(|name| name.name().to_owned());
        Check {
            file,
            index,
            name,
            span: node.span(),
            formula: node.child(Field::Guard).map_or(value, |structure| structure.span().cover(value)),
            pairing,
            settings,
            common_constants,
            expectations,
        }
    });
    checks.collect()
}

/// The models that the file's automata are made of.
#[salsa::tracked(returns(deref))]
pub(crate) fn embedded_models(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let embeddings = file.syntax(db).root().all::<ast::Derivation>().map(ast::Derivation::value);
    embeddings.filter_map(|node| counterpart_file(db, file, node).0.model()).filter(|&model| model != file).collect()
}

pub(crate) fn is_constant(db: &dyn Db, file: Option<SourceFile>, name: &str) -> bool {
    file.and_then(|file| outline_of(db, file).names.get(name))
        .is_some_and(|symbol| matches!(symbol.kind, SymbolKind::Constant(_)))
}

/// The job of a check at one point of its constants.
pub fn lower(db: &dyn Db, check: &Check, constants: &Constants) -> Lowered {
    let mut errors = blocking_errors(db, check);
    if is_inquiry(db, check) {
        return lower_inquiry(db, check, constants, errors);
    }
    let readable = check.pairing.model().filter(|model| model.problem(db).is_none());
    errors.extend(readable.into_iter().flat_map(|model| firm_model_errors(db, model)));
    let Some(model) = check.pairing.model().filter(|_| errors.is_empty()) else {
        return Err(Refusal { diagnostics: errors, undefined: Vec::new() });
    };

    let (program, in_model) = program(db, model, constants);
    let node = check.file.syntax(db).properties().nth(check.index).and_then(ast::Property::cast);
    let mut elaborator = Elaborator::new(db, Some(model), Some(check.file), constants).map(Elaborator::lowering);
    let property = elaborator.as_mut().zip(node).and_then(|(elaborator, node)| elaborator.property(node));
    let mut findings = in_model.clone();
    findings.absorb(elaborator.map(Elaborator::finish).unwrap_or_default());
    let (predicates, in_predicates) = predicates(db, check, constants);
    findings.absorb(in_predicates);
    let mut job = program.clone().zip(property).map(|(program, property)| check.job(program, property));
    job.iter_mut().for_each(|job| job.refinement.predicates.clone_from(&predicates));
    let is_restricted = |job: &&mut Job| job.program.kind.has_choices() && job.property.has_query();
    if let Some(job) = job.as_mut().filter(is_restricted).filter(|_| check.settings.partial_information == Some(true)) {
        let (controllers, errors) = controllers(db, check, model);
        findings.diagnostics.extend(errors);
        if model.syntax(db).root().child_of_kind(probity_syntax::Kind::System).is_some() {
            let message = "partial information is not checked in a model with a `system` block".to_owned();
            findings.unsupported.get_or_insert((Location { file: check.file, span: check.span }, message));
        }
        job.sights = Some(Arc::new(sights(db, model, &job.program, controllers)));
        job.refinement = Refinement { rule: check.settings.refine.unwrap_or_default(), ..Refinement::default() };
    }
    conclude(check, job, findings)
}

impl Check {
    pub(crate) fn job(&self, program: Arc<Program>, property: Expr) -> Job {
        let (engine, precision) = (self.settings.engine.unwrap_or_default(), self.settings.precision());
        let (basis, rule) = (self.settings.basis, self.settings.refine.unwrap_or_default());
        // What cannot change the result is no part of the job. `auto` must be free to refine.
        let refinement = match engine {
            _ if engine.is_refining() => Refinement { predicates: Vec::new(), basis, rule },
            Engine::Auto if rule != Refine::Off => Refinement { rule, ..Refinement::default() },
            _ => Refinement::default(),
        };
        Job { program, property, inquiry: None, trial: None, sights: None, engine, precision, refinement }
    }
}

/// The job, unless something was found that stands in its way.
pub(crate) fn conclude(check: &Check, job: Option<Job>, mut findings: Findings) -> Lowered {
    let refuse = |diagnostics: Vec<Diagnostic>| Err(Refusal { diagnostics, undefined: Vec::new() });
    let place = Location { file: check.file, span: check.span };
    findings.diagnostics.retain(Diagnostic::is_error);
    if let Some((job, feature)) =
        job.as_ref().filter(|job| !job.is_plain()).and_then(|job| Some((job, job.extension()?)))
    {
        let setting = if job.sights.is_some() { "under partial information" } else { "with structures and automata" };
        findings.unsupported.get_or_insert((place, format!("{feature} are not checked {setting}")));
    }
    match (job, findings.unsupported) {
        _ if !findings.diagnostics.is_empty() => refuse(findings.diagnostics),
        (_, Some((_, message))) => refuse(vec![Diagnostic::new(Code::Unsupported, place, message)]),
        (Some(job), None) => Ok(job),
        _ => Err(undefined_constants(place, findings.undefined.iter())),
    }
}

/// What fails a check before anything is built: an error in its text or directives, or no model.
fn blocking_errors(db: &dyn Db, check: &Check) -> Vec<Diagnostic> {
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

fn undefined_constants<'a>(place: Location, found: impl Iterator<Item = &'a (String, Type, Location)>) -> Refusal {
    let mut undefined: Vec<&(String, Type, Location)> = Vec::new();
    found.for_each(|constant| undefined.extend((!undefined.contains(&constant)).then_some(constant)));
    undefined.sort_by_key(|(_, _, location)| (location.file == place.file, location.span));
    let names: Vec<String> = undefined.iter().map(|(name, ..)| format!("`{name}`")).collect();
    let message = match &names[..] {
        [] => {
            return Refusal {
                diagnostics: vec![Diagnostic::new(Code::Internal, place, "this property could not be built")],
                undefined: Vec::new(),
            };
        }
        [only] => format!("the constant {only} has no value"),
        [first @ .., last] => format!("the constants {} and {last} have no value", first.join(", ")),
    };
    let example: Vec<String> = undefined.iter().map(|(name, ..)| format!("{name}=…")).collect();
    let mut diagnostic = Diagnostic::new(Code::UndefinedConstant, place, message);
    diagnostic.help(format!(
        "add `//! const: {}` to the file, or pass `--const {}`",
        example.join(", "),
        example.join(",")
    ));
    undefined
        .iter()
        .for_each(|(name, _, location)| _ = diagnostic.related(*location, format!("`{name}` is declared here")));
    Refusal {
        diagnostics: vec![diagnostic],
        undefined: undefined.into_iter().map(|(name, ty, _)| (name.clone(), *ty)).collect(),
    }
}

pub(crate) fn program<'db>(
    db: &'db dyn Db,
    model: SourceFile,
    constants: &Constants,
) -> &'db (Option<Arc<Program>>, Findings) {
    program_with_own_constants(db, model, constants.filtered(|name| is_constant(db, Some(model), name)))
}

#[salsa::tracked(lru = 16)]
fn program_with_own_constants(
    db: &dyn Db,
    model: SourceFile,
    constants: Constants,
) -> (Option<Arc<Program>>, Findings) {
    let Some(mut elaborator) = Elaborator::new(db, Some(model), None, &constants).map(Elaborator::lowering) else {
        return Default::default();
    };
    (elaborator.program().map(Arc::new), elaborator.finish())
}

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
    let default = flags
        .model
        .as_ref()
        .map_or_else(|| pairing_of(db, file), |path| Pairing::Named(crate::pairing::model_at(db, path)));
    if checks.is_empty() || checks.iter().any(|check| check.pairing == default) {
        all.extend_from_slice(declaration_errors(db, file, readable(default)));
        all.extend(stray_constants(db, file, &directives.file, readable(default)));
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
