//! `probity test`: compares results with `// RESULT` comments.

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use probity_semantics::settings::Settings;
use probity_semantics::{Check, Code, Diagnostic, Expectation, Location, SourceFile, Sweep, checks};
use probity_syntax::Language;
use probity_syntax::expectations::result_comments;
use rustc_hash::FxHashSet;

use super::Exit;
use super::check::warn_of_unknown_constants;
use super::files::files_under;
use super::session::{Announce, Session};
use super::terminal::{self, line_number, property_text};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    undecided: usize,
    exit: Exit,
}

pub fn run(session: Session, paths: &[PathBuf], flags: Settings) -> Result<Exit, String> {
    session.allow_model(&flags);
    let mut tally = Tally::default();
    let mut all_checks = Vec::new();
    for path in files_under(paths, &[Language::Properties, Language::Structures])? {
        let file = session.file(&path, Language::Properties)?;
        let checks = checks(&session.db, file, flags.clone());
        all_checks.extend(checks);
        warn_of_ignored_parts(&session, &path, file);
        let tested: Vec<&Check> = checks.iter().filter(|check| !check.expectations.is_empty()).collect();
        session.announce_model(&tested, &flags, Announce::UnlessObvious);
        for check in tested {
            check
                .expectations
                .iter()
                .try_for_each(|expectation| test(&session, &path, check, expectation, &mut tally))?;
        }
    }
    let Tally { passed, failed, undecided, exit } = tally;
    if passed + failed + undecided == 0 {
        return Err("found no `// RESULT:` comment before a property".to_owned());
    }
    warn_of_unknown_constants(&flags, &all_checks);
    match all_checks.iter().filter(|check| check.expectations.is_empty()).count() {
        0 => {}
        1 => terminal::remark(Level::NOTE, "1 property has no expected result, and was not checked"),
        count => {
            terminal::remark(Level::NOTE, &format!("{count} properties have no expected result, and were not checked"))
        }
    }
    let skipped = if undecided > 0 { format!(", {undecided} skipped") } else { String::new() };
    terminal::print(&format!("{passed} passed, {failed} failed{skipped}"));
    Ok(exit)
}

/// Warns of what looks as if it were tested, and is not.
fn warn_of_ignored_parts(session: &Session, path: &Path, file: SourceFile) {
    let syntax = file.syntax(&session.db);
    if syntax.language() == Language::Model {
        let message = format!("`{}` is a model, and is left out; to test against it, pass `--model`", path.display());
        return terminal::remark(Level::WARNING, &message);
    }
    let well_formed: FxHashSet<_> = result_comments(syntax).iter().map(|comment| comment.span).collect();
    let end_of_properties = syntax.properties().last().map_or(0, |property| property.span().end);
    for span in syntax.comments().filter(|&span| is_meant_as_result(&syntax.text()[span])) {
        let problem = match () {
            () if !well_formed.contains(&span) => {
                "it is not of the form `// RESULT: value` or `// RESULT (N=3): value`"
            }
            () if span.start >= end_of_properties => "no property follows it",
            () => continue,
        };
        let message = format!("this expected result is not tested: {problem}");
        session
            .terminal
            .diagnostic(&session.db, &Diagnostic::new(Code::IgnoredDirective, Location { file, span }, message));
    }
}

fn is_meant_as_result(comment: &str) -> bool {
    let rest = comment.trim_start_matches('/').trim_start().strip_prefix("RESULT");
    rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
}

fn test(
    session: &Session,
    path: &Path,
    check: &Check,
    expectation: &Expectation,
    tally: &mut Tally,
) -> Result<(), String> {
    if let Some(problem) = expectation.problem(&session.db, check.file) {
        session.terminal.diagnostic(&session.db, &Diagnostic { code: Code::Directive, ..problem });
        (tally.failed, tally.exit) = (tally.failed + 1, Exit::Error);
        return Ok(());
    }
    let mut sweep = check.settings.constants.clone();
    sweep.merge(&Sweep::from(&expectation.constants));
    for constants in sweep.points()? {
        let report = session.run(check, constants);
        let (word, count, exit) = match report.meets(&expectation.expected) {
            Some(true) => {
                tally.passed += 1;
                continue;
            }
            Some(false) => ("FAILED", &mut tally.failed, Exit::from(report.verdict).max(Exit::Failed)),
            None => ("skipped", &mut tally.undecided, Exit::Undecided),
        };
        *count += 1;
        tally.exit = tally.exit.max(exit);
        report
            .diagnostics
            .iter()
            .filter(|it| it.is_error())
            .for_each(|it| session.terminal.diagnostic(&session.db, it));
        let line = line_number(check.file.syntax(&session.db).text(), check.span.start);
        let point = if report.constants.0.is_empty() { String::new() } else { format!(" with {}", report.constants) };
        let got = report.message.as_ref().map_or(report.summary.trim_start_matches("= ").to_owned(), |it| {
            format!("{}: {it}", report.verdict.name())
        });
        let property = property_text(&session.db, check);
        terminal::print(&format!(
            "{word} {}:{line}: {property}{point}: expected {}, got {got}",
            path.display(),
            expectation.text
        ));
    }
    Ok(())
}
