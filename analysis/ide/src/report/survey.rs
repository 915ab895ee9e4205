//! The lints that need a model's whole state space.

use std::collections::BTreeMap;

use probity_checks::{Goal, Limits, Outcome, Reason, Request};
use probity_engine::space::{Questions, Survey, Usage};
use probity_model::{CommandId, Engine, Expr, Job, Program, Site};
use probity_semantics::{
    Code, Constants, Db, Diagnostic, Location, SourceFile, locate, lower_expressions, lower_model, outline_of,
};
use probity_syntax::{Kind, Node, ast};

use super::faults;
use super::numbers::counted;

/// `None` where the model cannot be built.
pub fn request(db: &dyn Db, model: SourceFile, constants: &Constants, limits: Limits) -> Option<Request> {
    let program = lower_model(db, model, constants)?;
    let labels = lower_expressions(db, (Some(model), None), constants, labels(db, model).map(ast::Label::value));
    let modules = outline_of(db, model).commands.iter().map(|(module, _)| *module as u32).collect();
    let job = Job {
        program,
        property: Expr::literal(true),
        inquiry: None,
        trial: None,
        sights: None,
        engine: Engine::Direct,
        precision: Job::DEFAULT_PRECISION,
        refinement: Default::default(),
    };
    Some(Request { job, goal: Goal::Survey(Questions { labels, modules }), limits, shared: None, is_watched: true })
}

pub(crate) fn labels(db: &dyn Db, model: SourceFile) -> impl Iterator<Item = ast::Label<'_>> {
    model.syntax(db).root().all()
}

/// Where what concerns the whole model is shown: its type, or else the name of its first module.
pub(crate) fn headline(db: &dyn Db, model: SourceFile) -> Location {
    let root = model.syntax(db).root();
    let node = root.child_of_kind(Kind::ModelType).or_else(|| root.all::<ast::Module>().find_map(ast::Module::name));
    Location { file: model, span: node.map(Node::span).unwrap_or_default() }
}

pub fn diagnostics(
    db: &dyn Db,
    model: SourceFile,
    constants: &Constants,
    program: &Program,
    outcome: &Outcome,
) -> Vec<Diagnostic> {
    let place = headline(db, model);
    let mut all: Vec<Diagnostic> =
        outcome.normalised.iter().map(|it| faults::normalised(db, model, it, place)).collect();
    if let Some(Reason::Fault(fault)) = &outcome.reason {
        all.push(faults::fault(db, model, program, fault, place));
    }
    let Some(survey) = &outcome.survey else { return all };
    let with = if constants.0.is_empty() { String::new() } else { format!(" with {constants}") };
    all.extend(idle_commands(db, model, survey, &with));
    for (label, _) in labels(db, model).zip(&survey.labels).filter(|(_, count)| **count == Some(0)) {
        let message = format!("the label `{}` holds in no reachable state{with}", label.name().text());
        all.push(Diagnostic::new(Code::NeverHolds, Location { span: label.name().span(), ..place }, message));
    }
    if let Some((count, path)) = &survey.deadlocks {
        let message = format!("no command is enabled in {}{with}", counted(*count, "reachable state"));
        let diagnostic = all.push_mut(Diagnostic::new(Code::Deadlock, place, message));
        diagnostic
            .label(format!("such as {}", program.describe(&path[path.len() - 1])))
            .help("a deadlock is given a loop; where that is meant, add `[] … -> true;`");
        diagnostic.notes.extend((path.len() > 1).then(|| faults::path(program, path)));
    }
    for (&later, (earlier, state)) in &survey.overlaps {
        let Some(((second, _), (first, _))) =
            locate(db, model, Site::Guard(later)).zip(locate(db, model, Site::Guard(*earlier)))
        else {
            continue;
        };
        if !all.iter().any(|known| (known.code, known.location) == (Code::Overlap, second)) {
            let diagnostic = all.push_mut(Diagnostic::new(
                Code::Overlap,
                second,
                "this guard overlaps another, so each is taken with equal probability",
            ));
            diagnostic
                .label(format!("both hold in state {}", program.describe(state)))
                .related(first, "the other guard");
            diagnostic.help("make the guards exclude each other, or declare an `mdp` if the choice is free");
        }
    }
    all
}

/// What an exploration that has ended left undone, and why.
pub fn omission(db: &dyn Db, model: SourceFile, job: &Job, outcome: &Outcome, limits: Limits) -> Option<String> {
    match &outcome.reason {
        Some(Reason::Fault(_)) => Some("exploring ended at the first fault".to_owned()),
        Some(reason) => Some(super::unsettled(reason, job, limits, headline(db, model)).message),
        None => {
            let counts = labels(db, model).zip(&outcome.survey.as_ref()?.labels);
            let names: Vec<&str> = counts.filter(|(_, it)| it.is_none()).map(|(it, _)| it.name().text()).collect();
            let noun = if names.len() == 1 { "label" } else { "labels" };
            (!names.is_empty()).then(|| format!("the {noun} {} could not be evaluated", names.join(", ")))
        }
    }
}

/// A command's text is idle only if every renamed copy of it is.
fn idle_commands(db: &dyn Db, model: SourceFile, survey: &Survey, with: &str) -> Vec<Diagnostic> {
    let mut by_text = BTreeMap::<u32, (Usage, CommandId)>::new();
    for (id, (&(_, node), &usage)) in outline_of(db, model).commands.iter().zip(&survey.commands).enumerate() {
        by_text.entry(node).and_modify(|best| best.0 = best.0.max(usage)).or_insert((usage, CommandId::new(id)));
    }
    let diagnostic = |(usage, id): (Usage, CommandId)| {
        let message = match usage {
            Usage::NeverEnabled => {
                format!("this command is never enabled: its guard holds in no reachable state{with}")
            }
            Usage::NeverTaken => format!(
                "this command is never taken{with}: where its guard holds, a module that it synchronises with is not ready"
            ),
            Usage::Taken => return None,
        };
        Some(Diagnostic::new(Code::NeverEnabled, locate(db, model, Site::Guard(id))?.0, message))
    };
    by_text.into_values().filter_map(diagnostic).collect()
}
