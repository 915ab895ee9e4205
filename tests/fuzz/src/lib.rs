//! What must hold of any input. Each target panics where it does not.
//!
//! An input is up to three texts with `%%` between them: a model, its properties, and structures or automata.

#[cfg(test)]
mod tests;

use std::path::Path;
use std::time::Duration;

use probity_checks::{Goal, Limits, Reason, Request, Runner};
use probity_ide::report::Report;
use probity_ide::{Options, Trigger, Workspace};
use probity_semantics::{SourceFile, lower};
use probity_syntax::{Document, Language, Span, Syntax, encoding, tokens};

pub type Target = fn(&[u8]);

pub const TARGETS: [(&str, Target); 4] = [("parse", parse), ("format", format), ("lower", lowering), ("check", check)];

const FILES: [(&str, Language); 3] =
    [("m.prism", Language::Model), ("m.props", Language::Properties), ("m.pabs", Language::Structures)];

fn texts(input: &[u8]) -> Vec<(String, (&'static str, Language))> {
    encoding::decode(input).0.splitn(FILES.len(), "%%").map(str::to_owned).zip(FILES).collect()
}

/// Every span lies on the text's characters, and the tree does not depend on the edits that led to the text.
fn parse(input: &[u8]) {
    for (text, (_, language)) in texts(input) {
        let syntax = Syntax::parse(language, &text);
        let of_errors = syntax.errors().iter().flat_map(|it| it.repair.iter().map(|it| it.span).chain([it.span]));
        let mut spans = syntax.root().descendants().map(|node| node.span()).chain(of_errors);
        assert!(spans.all(|span| text.get(span.range()).is_some()));

        let [start, end] = [text.len() / 3, text.len() / 2].map(|at| text.floor_char_boundary(at));
        let mut document = Document::new(language, &[&text[..start], &text[end..]].concat());
        document.syntax();
        document.edit(Span::empty(start as u32), &text[start..end]);
        assert_eq!(format!("{:?}", document.syntax()), format!("{syntax:?}"));
    }
}

/// A valid text is formatted, keeps its tokens and comments, and is not changed a second time.
fn format(input: &[u8]) {
    let words = |text: &str| Vec::from_iter(tokens::lex(text).map(|token| text[token.span].trim_end().to_owned()));
    for (text, (_, language)) in texts(input) {
        let syntax = Syntax::parse(language, &text);
        let formatted = probity_syntax::format(&syntax, "  ");
        assert_eq!(formatted.is_some(), syntax.errors().is_empty(), "{text}");
        if let Some(formatted) = formatted {
            assert_eq!(words(&formatted), words(&text));
            assert_eq!(probity_syntax::format(&Syntax::parse(language, &formatted), "  "), Some(formatted));
        }
    }
}

/// The files lie in a folder that does not exist, and no check starts by itself.
fn opened(input: &[u8]) -> (Workspace, Vec<SourceFile>) {
    let folder = probity_semantics::normalise_path(Path::new("/absent/absent"));
    let options = Options { trigger: Trigger::Manual, threads: 1, ..Options::new(1 << 26, folder.clone()) };
    let mut workspace = Workspace::new(options, || {});
    let files =
        texts(input).into_iter().map(|(text, (name, language))| workspace.open(&folder.join(name), language, &text));
    let files = files.collect();
    (workspace, files)
}

/// Each property becomes a job or is refused with a cause, and the editor's features answer.
fn lowering(input: &[u8]) {
    let (workspace, files) = opened(input);
    for file in files {
        let (db, text) = (workspace.db(), file.syntax(workspace.db()).text());
        for check in workspace.checks(file) {
            let refusal = lower(db, check, &check.settings.constants.first()).err();
            assert!(refusal.is_none_or(|refusal| !refusal.diagnostics.is_empty()));
        }
        let places = workspace.diagnostics(file).into_iter().map(|diagnostic| diagnostic.location);
        assert!(places.into_iter().all(|place| place.file.syntax(db).text().get(place.span.range()).is_some()));
        _ = (workspace.colours(file), workspace.lenses(file), workspace.document_symbols(file), workspace.folds(file));
        for offset in (1..=4).map(|part| text.floor_char_boundary(text.len() * part / 4) as u32) {
            _ = (workspace.hover(file, offset), workspace.completions(file, offset), workspace.signature(file, offset));
            _ = (workspace.definitions(file, offset), workspace.highlights(file, offset));
            _ = workspace.actions(file, Span::empty(offset));
        }
    }
}

/// A check and its evidence end under a small budget, with no failure inside Probity.
fn check(input: &[u8]) {
    let ((workspace, files), runner) = (opened(input), Runner::new(1, || {}));
    let (db, limits) = (workspace.db(), Limits { time: Some(Duration::from_millis(20)), bytes: 1 << 24 });
    runner.set_solver("absent".into());
    for check in files.into_iter().flat_map(|file| workspace.checks(file)).take(4) {
        let constants = check.settings.constants.first();
        let Ok(job) = lower(db, check, &constants) else { continue };
        for goal in [Goal::Verdict, Goal::Evidence(None)] {
            let key = runner.submit(Request {
                job: job.clone(),
                goal: goal.clone(),
                limits,
                shared: None,
                is_watched: false,
            });
            let outcome = runner.wait(key, Duration::from_secs(120)).expect("a check outlasts its time limit");
            assert!(!matches!(outcome.reason, Some(Reason::Internal(_))), "{:?}", outcome.reason);
            if goal == Goal::Verdict
                && Report::new(db, check, constants.clone(), &job, outcome, limits).message.is_some()
            {
                break;
            }
        }
    }
}
