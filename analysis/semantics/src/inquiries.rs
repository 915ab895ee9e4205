//! The checks that are about a structure: a property of it, or its relation to another or to a model.

use std::sync::Arc;

use probity_model::{Counterpart, Expr, Inquiry, Job, Mass, Relation, Structure, StructureKind};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Language, Node};

use crate::check::{conclude, program};
use crate::conditions::conditions;
use crate::diagnostic::Report;
use crate::elaborate::{Elaborator, Findings};
use crate::pairing::model_at;
use crate::problems::{firm_model_errors, reading_errors};
use crate::settings::path_from;
use crate::{
    BUILT_IN_LABELS, Check, Code, Constants, Db, Declared, Definitions, Diagnostic, Location, Lowered, Pairing,
    SourceFile, Sweep, outline_of, structure_named, structures_of, trials,
};

/// Whether the check stands in a file of structures, or has one for its model.
pub(crate) fn is_inquiry(db: &dyn Db, check: &Check) -> bool {
    let has_structures = |file: SourceFile| file.syntax(db).language() == Language::Structures;
    has_structures(check.file) || check.pairing.model().is_some_and(has_structures)
}

/// The structure that a check is about, if it is about one.
pub fn structure_of<'db>(db: &'db dyn Db, check: &Check) -> Option<&'db Declared> {
    let node = is_inquiry(db, check).then(|| check.file.syntax(db).node(check.node))?;
    match ast::Property::cast(node)?.structure() {
        Some(name) => structure_named(db, check.file, name.text()),
        None => structures_of(db, check.pairing.model()?).first(),
    }
}

/// The file that a `check` statement names, or else its own, and the constants after `with`.
pub(crate) fn counterpart_file(db: &dyn Db, file: SourceFile, node: Node) -> (Pairing, Sweep) {
    let relation = node.child_of_kind(Kind::Relation).map(ast::Relation);
    let path = relation.map(ast::Relation::counterpart).filter(|it| it.kind() == Kind::String);
    let named = path.map(|path| model_at(db, &path_from(file.path(db), path.name())));
    (Pairing::Named(named.unwrap_or(file)), relation.and_then(|it| given(it).ok()).unwrap_or_default())
}

fn given(relation: ast::Relation) -> Result<Sweep, String> {
    let squeezed = |node: Node| {
        probity_syntax::tokens::lex_code(node.text()).iter().map(|token| &node.text()[token.span]).collect::<String>()
    };
    Sweep::parse(&relation.given().map(|given| squeezed(given.0)).collect::<Vec<_>>().join(","))
}

/// What the sides of a check are.
struct Sides<'db> {
    left: &'db Declared,
    /// A relation's right side, if that is a structure.
    right: Option<&'db Declared>,
}

/// Says what is wrong with a check's own statement, short of its formula.
fn resolve<'db>(db: &'db dyn Db, check: &Check, node: ast::Property, report: &mut Report) -> Option<Sides<'db>> {
    let other_file = check.pairing.model()?;
    let Some(name) = node.structure() else {
        return Some(Sides { left: only_structure(db, other_file, node.value(), report)?, right: None });
    };
    let left = named(db, name, report);
    let Some(relation) = ast::Relation::cast(node.value()) else { return Some(Sides { left: left?, right: None }) };
    let place = relation.counterpart();
    named_file(db, check.file, relation, report)?;
    let right = match other_file.syntax(db).language() {
        _ if place.kind() == Kind::Identifier => Some(named(db, place, report)?),
        Language::Model => None,
        _ => Some(only_structure(db, other_file, place, report)?),
    };
    let left = left?;
    let theirs = outline_of(db, other_file);
    let has = |label: &String| match right {
        Some(right) => right.kind.is_none() || right.labels.contains(label),
        None => has_label(db, other_file, label),
    };
    for label in left.labels.iter().filter(|label| right.is_none() && is_condition(db, other_file, label)) {
        let (given, place) = (check.settings.constants.fixed(), report.at(place.span()));
        report.diagnostics.extend(label_condition(db, other_file, &given, (label, place)).1.diagnostics);
    }
    let mut lacking: Vec<_> = left.labels.iter().filter(|label| !has(label)).map(|it| (place, it, name)).collect();
    if let Some(right) = right.filter(|_| relation.operator().text() == "bisimilar" && left.kind.is_some()) {
        lacking.extend(right.labels.iter().filter(|it| !left.labels.contains(it)).map(|it| (name, it, place)));
    }
    for (side, label, other) in lacking {
        let message = format!("`{}` has no label `\"{label}\"`, which `{}` is over", side.name(), other.name());
        report.add(Code::UnknownName, side.span(), message);
    }
    report_stray_constants(db, other_file, relation, report);
    let is_chain = theirs.model_type == crate::ModelType::Dtmc;
    let lowered = |declared: &'db Declared| Some(&*declared.lowered.as_ref()?.0);
    if let Some((left, right)) = lowered(left).zip(right.map_or(Some(None), |right| lowered(right).map(Some)))
        && let Some(problem) = obstacle(kind_of(relation), left, right, is_chain)
    {
        report.add(Code::Incomparable, relation.span(), problem);
    }
    Some(Sides { left, right })
}

/// The file that a relation names or else its own, with the values after `with`.
pub(crate) fn named_file(
    db: &dyn Db,
    own: SourceFile,
    relation: ast::Relation,
    report: &mut Report,
) -> Option<(SourceFile, Sweep)> {
    let (place, given) = (relation.counterpart(), given(relation));
    let given = given.unwrap_or_else(|message| {
        report.add(Code::Directive, relation.span(), message);
        Sweep::default()
    });
    if place.kind() == Kind::Identifier {
        return Some((own, given));
    }
    let file = model_at(db, &path_from(own.path(db), place.name()));
    let is_properties = file.syntax(db).language() == Language::Properties;
    let Some(problem) = file.problem(db).as_deref().or(is_properties.then_some("it is a property file")) else {
        return Some((file, given));
    };
    report.add(Code::NoModel, place.span(), format!("cannot read the model `{}`: {problem}", file.path(db).display()));
    None
}

pub(crate) fn report_stray_constants(db: &dyn Db, file: SourceFile, relation: ast::Relation, report: &mut Report) {
    for constant in
        relation.given().map(ast::Given::name).filter(|it| !crate::check::is_constant(db, Some(file), it.text()))
    {
        let known = crate::open_constants(db, file).into_iter().map(|(name, _)| name);
        let message = format!("`{}` has no constant `{}`", relation.counterpart().name(), constant.text());
        report.add(Code::UnknownName, constant.span(), message).suggest(constant.text(), constant.span(), known);
    }
}

pub(crate) fn has_label(db: &dyn Db, model: SourceFile, label: &str) -> bool {
    outline_of(db, model).labels.contains_key(label) || BUILT_IN_LABELS.contains(&label) || !is_name(label)
}

/// The condition of each label in a model that has them all. Errors in one that is spelt out are laid to `place`.
pub(crate) fn labels_in_model(
    db: &dyn Db,
    (model, constants): (SourceFile, &Constants),
    (labels, place): (&[String], Location),
    findings: &mut Findings,
) -> Option<Vec<Expr>> {
    let mut elaborator = Elaborator::new(db, Some(model), None, constants)?.lowering();
    let label = |label: &String| {
        if !is_condition(db, model, label) {
            return elaborator.label_named(label);
        }
        let (condition, found) = label_condition(db, model, constants, (label, place));
        let is_whole = found == Findings::default();
        findings.absorb(found);
        is_whole.then_some(condition)
    };
    let all: Vec<_> = labels.iter().map(label).collect();
    findings.absorb(elaborator.finish());
    all.into_iter().collect()
}

pub(crate) fn is_name(label: &str) -> bool {
    label.chars().all(|it| it.is_alphanumeric() || it == '_')
}

/// A label that the model lacks and that is no plain name, such as `"x<2"`, stands for the condition that it spells.
/// That may name labels in single quotes: `"'done' & x<2"`.
fn is_condition(db: &dyn Db, model: SourceFile, label: &str) -> bool {
    !is_name(label) && !outline_of(db, model).labels.contains_key(label)
}

fn label_condition(
    db: &dyn Db,
    model: SourceFile,
    constants: &Constants,
    (label, place): (&str, Location),
) -> (Expr, Findings) {
    let properties = Definitions::of(db, place.file).properties;
    let (all, findings) = conditions(db, (model, properties), constants, (&label.replace('\'', "\""), place));
    (Expr::all(all), findings)
}

fn kind_of(relation: ast::Relation) -> Relation {
    if relation.operator().text() == "abstracts" { Relation::Abstracts } else { Relation::Bisimilar }
}

pub(crate) fn named<'db>(db: &'db dyn Db, name: Node, report: &mut Report) -> Option<&'db Declared> {
    let found = structure_named(db, report.file, name.text());
    if found.is_none() {
        let known = structures_of(db, report.file).iter().map(|declared| declared.name.as_str());
        let message = format!("there is no structure `{}`", name.text());
        let is_automaton = crate::automaton_named(db, report.file, name.text()).is_some();
        let diagnostic = report.add(Code::UnknownName, name.span(), message).suggest(name.text(), name.span(), known);
        if is_automaton {
            diagnostic
                .help(format!("`{}` is an automaton, which `accepts` a chain or `simulates` another", name.text()));
        }
    }
    found
}

pub(crate) fn only_structure<'db>(
    db: &'db dyn Db,
    file: SourceFile,
    place: Node,
    report: &mut Report,
) -> Option<&'db Declared> {
    let all = structures_of(db, file);
    if all.len() != 1 && file.problem(db).is_none() {
        let (path, count) = (file.path(db).display(), all.len());
        report.add(Code::NoModel, place.span(), format!("a model has one structure, and `{path}` has {count}"));
    }
    all.first().filter(|_| all.len() == 1)
}

/// Why two sides cannot be compared. With no structure, the right side is a PRISM model.
fn obstacle(relation: Relation, left: &Structure, right: Option<&Structure>, is_chain: bool) -> Option<String> {
    let is_modal = |it: &Structure| matches!(it.kind, StructureKind::Modal(_));
    let masses = [left.mass(), right.map_or(Mass::Probability, Structure::mass)];
    if masses[0] != masses[1] && masses.contains(&Mass::Possibility) {
        return Some("possibilities can only be compared with possibilities".to_owned());
    }
    let has_intervals = left.has_intervals() || right.is_some_and(Structure::has_intervals);
    let are_chains = left.kind == StructureKind::Chain && right.map_or(is_chain, |it| it.kind == StructureKind::Chain);
    if relation == Relation::Bisimilar && has_intervals && !are_chains {
        return Some("a chain with intervals can only be bisimilar to a chain".to_owned());
    }
    let right = right.filter(|right| is_modal(left) != is_modal(right))?;
    let is_bridged = right.is_decision_process() || relation == Relation::Bisimilar && left.is_decision_process();
    (!is_bridged).then(|| {
        format!(
            "only one of `{}` and `{1}` is modal, so `{1}` must be an ordinary MDP: one move in each state of a game, \
             no intervals, and in a modal structure only `must` transitions with probabilities",
            left.name, right.name
        )
    })
}

/// What is wrong in a check's own text.
pub(crate) fn inquiry_diagnostics(db: &dyn Db, check: &Check, node: Node) -> Vec<Diagnostic> {
    if let Some(parts) = trials::parts(node) {
        return trials::trial_diagnostics(db, check, parts);
    }
    let (mut report, given) = (Report::new(check.file), check.settings.constants.fixed());
    let Some(node) = ast::Property::cast(node) else { return Vec::new() };
    if let Some(sides) = resolve(db, check, node, &mut report).filter(|_| node.value().kind() != Kind::Relation)
        && let Some(mut elaborator) = Elaborator::on_structure(db, check, sides.left, &given)
    {
        elaborator.property(node);
        report.diagnostics.extend(elaborator.finish().diagnostics);
    }
    report.diagnostics
}

/// The syntax errors of a file of structures that lie in none of its declarations and checks. Any of them may have cut
/// a declaration short.
#[salsa::tracked(returns(clone))]
pub(crate) fn stray_errors(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let nodes =
        structures_of(db, file).iter().map(|it| it.node).chain(crate::automata_of(db, file).iter().map(|it| it.node));
    let apart: Vec<_> =
        nodes.map(|it| file.syntax(db).node(it)).chain(file.syntax(db).properties()).map(Node::span).collect();
    let is_outside = |error: &&Diagnostic| !apart.iter().any(|span| span.contains(error.location.span));
    reading_errors(db, file).iter().filter(is_outside).cloned().collect()
}

/// Those, and the syntax errors in the file's structures among `used`.
pub(crate) fn structure_errors(db: &dyn Db, file: SourceFile, used: &[&Declared]) -> Vec<Diagnostic> {
    let own = structures_of(db, file).iter().filter(|it| used.iter().any(|used| std::ptr::eq(*used, *it)));
    let spans: Vec<_> = own.map(|it| file.syntax(db).node(it.node).span()).collect();
    let inside =
        reading_errors(db, file).iter().filter(|error| spans.iter().any(|span| span.contains(error.location.span)));
    stray_errors(db, file).into_iter().chain(inside.cloned()).collect()
}

/// `errors` are those that fail any check.
pub(crate) fn lower_inquiry(db: &dyn Db, check: &Check, constants: &Constants, mut errors: Vec<Diagnostic>) -> Lowered {
    let mut report = Report::new(check.file);
    let node = ast::Property::cast(check.file.syntax(db).node(check.node));
    if let Some(parts) = node.and_then(|node| trials::parts(node.0)) {
        return trials::lower_trial(db, check, parts, constants, errors);
    }
    let sides = node.and_then(|node| resolve(db, check, node, &mut report));
    errors.append(&mut report.diagnostics);
    let used: Vec<&Declared> = sides.iter().flat_map(|sides| [Some(sides.left), sides.right]).flatten().collect();
    for file in
        [check.file].into_iter().chain(check.pairing.model().filter(|&it| it != check.file && it.problem(db).is_none()))
    {
        match file.syntax(db).language() {
            Language::Structures => errors.extend(structure_errors(db, file, &used)),
            Language::Model => errors.extend(firm_model_errors(db, file)),
            Language::Properties => {}
        }
    }
    errors.extend(used.iter().flat_map(|it| &it.diagnostics).filter(|it| it.is_error()).cloned());

    let mut findings = Findings { diagnostics: errors, ..Findings::default() };
    let ready = node.zip(sides).filter(|_| findings.diagnostics.is_empty());
    let job = ready.and_then(|(node, sides)| build(db, (check, node), sides, constants, &mut findings));
    conclude(check, job, findings)
}

fn build(
    db: &dyn Db,
    (check, node): (&Check, ast::Property),
    sides: Sides,
    constants: &Constants,
    findings: &mut Findings,
) -> Option<Job> {
    let ((structure, mut vocabulary), mut property) = (sides.left.lowered.clone()?, Expr::literal(true));
    let relation = match (ast::Relation::cast(node.value()), sides.right) {
        (None, _) => {
            let mut elaborator = Elaborator::on_structure(db, check, sides.left, constants)?.lowering();
            let lowered = elaborator.property(ast::Property(check.file.syntax(db).node(node.0.index())));
            findings.absorb(elaborator.finish());
            property = lowered?;
            None
        }
        (Some(relation), Some(right)) => Some((kind_of(relation), Counterpart::Structure(right.lowered.clone()?.0))),
        (Some(relation), None) => {
            let model = check.pairing.model()?;
            let (lowered, in_model) = program(db, model, constants);
            findings.absorb(in_model.clone());
            let place = Location { file: check.file, span: check.span };
            let labels = labels_in_model(db, (model, constants), (&structure.labels, place), findings);
            vocabulary = lowered.clone()?;
            Some((kind_of(relation), Counterpart::Program(labels?)))
        }
    };
    Some(Job { inquiry: Some(Arc::new(Inquiry::new(structure, relation))), ..check.job(vocabulary, property) })
}
