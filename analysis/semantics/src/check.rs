//! A file's checks, and their jobs.

use std::sync::Arc;

use probity_model::{Engine, Expr, Job, Program, Refine, Refinement, Type};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Field, Language, Span};

use crate::certificates::Definitions;
use crate::conditions::predicates;
use crate::elaborate::{Elaborator, Findings};
use crate::expectation::expectations;
use crate::inquiries::{counterpart_file, is_inquiry, lower_inquiry};
use crate::pairing::model_at;
use crate::problems::{blocking_errors, firm_model_errors};
use crate::settings::{Settings, file_settings};
use crate::sights::{controllers, sights};
use crate::{
    Code, Constants, Db, Diagnostic, Expectation, Location, Pairing, SourceFile, SymbolKind, outline_of, pairing_of,
};

/// A property of a file, with the settings that apply to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub file: SourceFile,
    /// Counted from zero.
    pub index: usize,
    pub name: Option<String>,
    /// The index of its node in the file's syntax.
    pub node: u32,
    pub span: Span,
    /// Without the name, or the word `check`, and the semicolon.
    pub formula: Span,
    /// For a `check` statement, the file that it names or else its own.
    pub pairing: Pairing,
    /// The files whose definitions a check on a structure may name.
    pub definitions: Definitions,
    /// The constants are those that the model or the file declares.
    pub settings: Settings,
    /// Those whose values come from flags or from this file's directives, and so are not for its counterpart alone.
    pub common_constants: Vec<String>,
    pub expectations: Vec<Expectation>,
}

/// A message names no more constants than this.
const MOST_NAMED: usize = 20;

pub type Lowered = Result<Job, Refusal>;

/// Why a check has no job.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// Errors, or one [`Code::Unsupported`] or [`Code::Unknown`]. Never empty.
    pub diagnostics: Vec<Diagnostic>,
    /// The constants that need a value, if that is all that is wrong.
    pub undefined: Vec<(String, Type)>,
}

/// The file's properties. `flags` override its directives.
#[salsa::tracked(returns(deref))]
pub fn checks(db: &dyn Db, file: SourceFile, flags: Settings) -> Vec<Check> {
    let (syntax, directives) = (file.syntax(db), file_settings(db, file));
    let properties = syntax.properties().filter(|_| syntax.language() != Language::Model);
    let definitions = Definitions::of(db, file);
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
            (None, Some(path)) => Pairing::Named(model_at(db, path)),
            (None, None) => pairing_of(db, file),
        };
        let value = node.child(Field::Value).unwrap_or(node).span();
        let mut settings = pairing
            .model()
            .filter(|model| model.syntax(db).language() == Language::Model)
            .or(definitions.model)
            .map(|model| file_settings(db, model).file.settings.clone())
            .unwrap_or_default()
            .with(&settings);
        let embedded = embedded_models(db, file).iter().filter(|_| crate::trials::parts(node).is_some()).copied();
        let owners: Vec<SourceFile> =
            pairing.model().into_iter().chain([file]).chain(embedded).chain(definitions.files()).collect();
        settings.constants.retain(|name| owners.iter().any(|&owner| is_constant(db, Some(owner), name)));
        let name = node.child(Field::Name).map(|name| name.name().to_owned());
        Check {
            file,
            index,
            name,
            node: node.index(),
            span: node.span(),
            formula: node.child(Field::Guard).map_or(value, |structure| structure.span().cover(value)),
            pairing,
            definitions,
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
    let node = ast::Property::cast(check.file.syntax(db).node(check.node));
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
    let undecided = findings.diagnostics.iter().find(|it| it.code == Code::Unknown).cloned();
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
        _ if undecided.is_some() => refuse(Vec::from_iter(undecided)),
        (Some(job), None) => Ok(job),
        _ => Err(undefined_constants(place, findings.undefined.iter())),
    }
}

fn undefined_constants<'a>(place: Location, found: impl Iterator<Item = &'a (String, Type, Location)>) -> Refusal {
    let mut undefined: Vec<&(String, Type, Location)> = found.collect();
    undefined.sort_by_key(|(_, _, location)| (location.file == place.file, location.span));
    undefined.dedup();
    let named = &undefined[..undefined.len().min(MOST_NAMED)];
    let mut names: Vec<String> = named.iter().map(|(name, ..)| format!("`{name}`")).collect();
    names.extend((named.len() < undefined.len()).then(|| format!("{} more", undefined.len() - named.len())));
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
    let example: Vec<String> = named.iter().map(|(name, ..)| format!("{name}=…")).collect();
    let mut diagnostic = Diagnostic::new(Code::UndefinedConstant, place, message);
    diagnostic.help(format!(
        "add `//! const: {}` to the file, or pass `--const {}`",
        example.join(", "),
        example.join(",")
    ));
    named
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
