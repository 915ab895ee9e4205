//! Lowers parts of files that are no checks: a model alone, or one expression for a hover.

use std::sync::Arc;

use probity_model::{Expr, Program, Type};
use probity_syntax::Node;

use crate::check::program;
use crate::elaborate::Elaborator;
use crate::problems::firm_model_errors;
use crate::{Check, Constants, Db, Diagnostic, SourceFile, SymbolKind, outline_of, structure_of};

/// The model's behaviour, unless it has errors, lacks a constant, or is of a type that is not checked.
pub fn lower_model(db: &dyn Db, model: SourceFile, constants: &Constants) -> Option<Arc<Program>> {
    firm_model_errors(db, model).is_empty().then(|| program(db, model, constants).0.clone())?
}

/// Why a model cannot be built.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// They are among its diagnostics.
    Errors,
    /// Such as a value of the wrong type, or a range that it makes empty.
    ErrorsAtTheseConstants(Vec<Diagnostic>),
    /// A sentence on what is not checked.
    Unsupported(String),
    UndefinedConstants(Vec<String>),
}

/// For a model and constants for which [`lower_model`] gives nothing.
pub fn why_not_lowered(db: &dyn Db, model: SourceFile, constants: &Constants) -> Obstacle {
    if crate::is_broken(db, model) {
        return Obstacle::Errors;
    }
    let findings = &program(db, model, constants).1;
    let errors: Vec<Diagnostic> = findings.diagnostics.iter().filter(|it| it.is_error()).cloned().collect();
    let missing = missing_constants(db, model, constants);
    match &findings.unsupported {
        Some((_, message)) => Obstacle::Unsupported(message.clone()),
        None if errors.is_empty() && !missing.is_empty() => Obstacle::UndefinedConstants(missing),
        None => Obstacle::ErrorsAtTheseConstants(errors),
    }
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Obstacle::Errors | Obstacle::ErrorsAtTheseConstants(_) => f.write_str("it has errors"),
            Obstacle::Unsupported(message) => f.write_str(message),
            Obstacle::UndefinedConstants(names) => write!(f, "it needs a value for {}", names.join(", ")),
        }
    }
}

/// The constants without which the model cannot be built, of those that have no value in `constants`.
pub fn missing_constants(db: &dyn Db, model: SourceFile, constants: &Constants) -> Vec<String> {
    let mut missing: Vec<_> =
        program(db, model, constants).1.undefined.iter().map(|(name, _, place)| (place.span, name.clone())).collect();
    missing.sort();
    missing.dedup();
    missing.into_iter().map(|(_, name)| name).collect()
}

/// The constants that a file declares with no value, in its order.
pub fn open_constants(db: &dyn Db, file: SourceFile) -> Vec<(&str, Type)> {
    let open =
        file.syntax(db).root().all::<probity_syntax::ast::Constant>().filter(|constant| constant.value().is_none());
    let typed = |name| {
        if let SymbolKind::Constant(ty) = outline_of(db, file).names.get(name)?.kind { Some((name, ty)) } else { None }
    };
    open.filter_map(|constant| typed(constant.name().text())).collect()
}

/// Expressions or names in `properties`, or in the model if there are none.
pub fn lower_expressions<'db>(
    db: &'db dyn Db,
    (model, properties): (Option<SourceFile>, Option<SourceFile>),
    constants: &'db Constants,
    nodes: impl IntoIterator<Item = Node<'db>>,
) -> Vec<Option<Expr>> {
    let mut elaborator = Elaborator::new(db, model, properties, constants).map(Elaborator::lowering);
    nodes.into_iter().map(|node| elaborator.as_mut()?.lone_expression(node)).collect()
}

/// A part of a check's formula.
pub fn lower_part<'db>(db: &'db dyn Db, check: &Check, constants: &'db Constants, node: Node<'db>) -> Option<Expr> {
    let elaborator = match structure_of(db, check) {
        Some(structure) => Elaborator::on_structure(db, check, structure, constants),
        None => Elaborator::new(db, check.pairing.model(), Some(check.file), constants),
    };
    elaborator?.lowering().lone_expression(node)
}
