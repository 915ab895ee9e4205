//! The checks that are about automata: `accepts` and `simulates`.

use std::sync::Arc;

use probity_model::{Chain, Expr, Job, Program, ProgramKind, Trial};
use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node};

use crate::check::conclude;
use crate::elaborate::Findings;
use crate::recipes::Cook;
use crate::{Check, Code, Constants, Db, Diagnostic, Lowered};

/// The automaton's name and the relation, if the statement is such a check.
pub(crate) fn parts(node: Node) -> Option<(Node, ast::Relation)> {
    let check = ast::Property::cast(node)?;
    let relation =
        ast::Relation::cast(check.value()).filter(|it| matches!(it.operator().text(), "accepts" | "simulates"))?;
    Some((check.structure()?, relation))
}

fn trial(cook: &mut Cook, (name, relation): (Node, ast::Relation)) -> Option<Trial> {
    let (left, other) = (cook.named(name), relation.counterpart());
    if relation.operator().text() == "accepts" {
        let (chain, _) = cook.chain(relation, left.as_deref())?;
        return Some(Trial::Accepts(left?, chain));
    }
    if other.kind() == Kind::String {
        let diagnostic = cook.report.add(Code::Incomparable, other.span(), "`simulates` compares two automata");
        diagnostic.help(format!("use `accepts`, or declare `automaton M = chain {};`", other.text()));
        return None;
    }
    let right = cook.named(other);
    Some(Trial::Simulates([left?, right?]))
}

/// What is wrong in the check's own text.
pub(crate) fn trial_diagnostics(db: &dyn Db, check: &Check, parts: (Node, ast::Relation)) -> Vec<Diagnostic> {
    let mut cook = Cook::new(db, check.file);
    trial(&mut cook, parts);
    cook.report.diagnostics.into_iter().filter(|it| check.span.contains(it.location.span)).collect()
}

/// `errors` are those that fail any check.
pub(crate) fn lower_trial(
    db: &dyn Db,
    check: &Check,
    parts: (Node, ast::Relation),
    constants: &Constants,
    errors: Vec<Diagnostic>,
) -> Lowered {
    let mut cook = Cook::new(db, check.file);
    (cook.flagged, cook.common) = (constants.clone(), &check.common_constants);
    let job = trial(&mut cook, parts).map(|trial| {
        let program = match &trial {
            Trial::Accepts(_, Chain::Program(program, _)) => program.clone(),
            _ => Arc::new(Program::of_labels(ProgramKind::Chain, &[])),
        };
        Job { trial: Some(Arc::new(trial)), ..check.job(program, Expr::literal(true)) }
    });
    let stray = crate::inquiries::stray_errors(db, check.file);
    let mut findings = Findings { diagnostics: [errors, cook.report.diagnostics].concat(), ..Findings::default() };
    [cook.findings, Findings { diagnostics: stray, ..Findings::default() }]
        .into_iter()
        .for_each(|it| findings.absorb(it));
    conclude(check, job, findings)
}
