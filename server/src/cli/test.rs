//! `probity test`: compares results with `// RESULT` comments.

use std::path::{Path, PathBuf};

use probity_semantics::settings::Settings;
use probity_semantics::{Check, Code, Diagnostic, Expectation, Sweep, checks};
use probity_syntax::Language;

use super::Exit;
use super::files::files_under;
use super::session::Session;
use super::terminal::{self, line_number, property_text};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    undecided: usize,
    exit: Exit,
}

pub fn run(session: Session, paths: &[PathBuf], flags: Settings) -> Result<Exit, String> {
    let mut tally = Tally::default();
    for path in files_under(paths, &[Language::Properties, Language::Structures])? {
        let file = session.file(&path, Language::Properties)?;
        for check in checks(&session.db, file, flags.clone()) {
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
    let skipped = if undecided > 0 { format!(", {undecided} skipped") } else { String::new() };
    terminal::print(&format!("{passed} passed, {failed} failed{skipped}"));
    Ok(exit)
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
