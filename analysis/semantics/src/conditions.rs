//! Conditions on a model's states that are written outside its grammar: in `predicates`, and as a structure's label.

use probity_model::{Engine, Expr, Query};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Language, Span, Syntax};

use crate::elaborate::{Elaborator, Findings};
use crate::settings::file_settings;
use crate::{Check, Code, Constants, Db, Diagnostic, Location, SourceFile};

/// The conditions in `text`, which semicolons separate. It is read in `properties` if that is given, and otherwise in the
/// model. Errors are laid to `place`, or to their own part of it if that is where the text stands.
pub(crate) fn conditions(
    db: &dyn Db,
    (model, properties): (SourceFile, Option<SourceFile>),
    constants: &Constants,
    (text, place): (&str, Location),
) -> (Vec<Expr>, Findings) {
    let syntax = Syntax::parse(Language::Properties, text);
    let (mut all, mut errors) = (Vec::new(), Vec::new());
    errors.extend(syntax.errors().iter().map(|error| (Code::Syntax, error.span, error.message.clone())));
    let mut elaborator = Elaborator::new(db, Some(model), properties, constants).map(Elaborator::lowering);
    for node in syntax.root().children().filter(|_| syntax.errors().is_empty()) {
        let condition = ast::Property::cast(node).map(|it| elaborator.as_mut()?.lone_condition(it.value()));
        let is_plain =
            |it: &Expr| it.atoms_and_queries().1.iter().all(|it| matches!(it, Query::Initial | Query::Deadlock));
        match condition {
            Some(condition) if condition.iter().all(is_plain) => all.extend(condition),
            _ => errors.push((
                Code::Misplaced,
                node.span(),
                "expected a condition on one state, such as `x<2`".to_owned(),
            )),
        }
    }
    let mut findings = elaborator.map(Elaborator::finish).unwrap_or_default();
    let found = findings.diagnostics.drain(..).filter(Diagnostic::is_error);
    errors.extend(found.map(|it| (it.code, it.location.span, it.message)));
    let is_in_place = place.file.syntax(db).text()[place.span] == *text;
    findings.diagnostics = Vec::from_iter(errors.into_iter().map(|(code, span, message)| {
        match text.get(span.start as usize..span.end as usize).filter(|_| is_in_place) {
            Some(_) => {
                let span = Span::new(place.span.start + span.start, place.span.start + span.end);
                Diagnostic::new(code, Location { span, ..place }, message)
            }
            None => Diagnostic::new(code, place, format!("in `{text}`: {message}")),
        }
    }));
    (all, findings)
}

/// A check's predicates. An error in them fails only an engine that cannot do without them, and is otherwise a warning.
pub(crate) fn predicates(db: &dyn Db, check: &Check, constants: &Constants) -> (Vec<Expr>, Findings) {
    let model = check.pairing.model().filter(|model| model.problem(db).is_none());
    let Some((text, model)) = check.settings.predicates.as_deref().zip(model) else { return Default::default() };
    let directives = file_settings(db, check.file);
    let levels = directives.properties.get(check.index).into_iter().chain([&directives.file]);
    let written = levels.filter_map(|level| level.spans_of("predicates").last()).next();
    let span = written.filter(|&span| check.file.syntax(db).text()[span] == *text).unwrap_or(check.span);
    let (all, mut findings) =
        conditions(db, (model, Some(check.file)), constants, (text, Location { file: check.file, span }));
    match check.settings.engine.unwrap_or_default() {
        engine if engine.is_refining() => (all, findings),
        engine => {
            findings
                .diagnostics
                .iter_mut()
                .for_each(|it| *it = Diagnostic::new(Code::IgnoredDirective, it.location, &it.message));
            let all = if engine == Engine::Auto { all } else { Vec::new() };
            (all, Findings { diagnostics: findings.diagnostics, ..Findings::default() })
        }
    }
}
