//! `probity lint`: what can be told without running a check.

use std::path::PathBuf;

use annotate_snippets::Level;
use probity_checks::Reason;
use probity_ide::report::numbers::counted;
use probity_ide::report::survey;
use probity_semantics::settings::{Settings, file_settings};
use probity_semantics::{Diagnostic, Severity, SourceFile, diagnostics, missing_constants};
use probity_syntax::Language;

use super::files::files_under;
use super::session::Session;
use super::{Exit, terminal};

pub fn run(session: Session, paths: &[PathBuf], explore: bool) -> Result<Exit, String> {
    let files = files_under(paths, &Language::ALL)?;
    let (mut errors, mut warnings) = (0, 0);
    for path in &files {
        let Ok(file) = session.file(path, Language::Model).map_err(|message| terminal::error(&message)) else {
            errors += 1;
            continue;
        };
        let surveyed = if explore && file.syntax(&session.db).language() == Language::Model {
            explored(&session, file)
        } else {
            Vec::new()
        };
        for diagnostic in diagnostics(&session.db, file, Settings::default()).iter().chain(&surveyed) {
            session.terminal.diagnostic(&session.db, diagnostic);
            errors += usize::from(diagnostic.is_error());
            warnings += usize::from(diagnostic.code.severity() == Severity::Warning);
        }
    }
    terminal::print(&format!(
        "{}: {}, {}",
        counted(files.len(), "file"),
        counted(errors, "error"),
        counted(warnings, "warning")
    ));
    Ok(if errors > 0 { Exit::Error } else { Exit::Success })
}

fn explored(session: &Session, model: SourceFile) -> Vec<Diagnostic> {
    let (db, name) = (&session.db, terminal::shown_path(model.path(&session.db)));
    let constants = file_settings(db, model).file.settings.constants.fixed();
    let Some(request) = survey::request(db, model, &constants, session.limits.get()) else {
        let cause = match &missing_constants(db, model, &constants)[..] {
            [] => "it has errors, or is of a type that is not checked".to_owned(),
            [first, ..] => format!("it needs a line such as `//! const: {first}=…` for its undefined constants"),
        };
        terminal::remark(Level::NOTE, &format!("{name} is not explored: {cause}"));
        return Vec::new();
    };
    let program = request.job.program.clone();
    let outcome = session.finish(request, name.clone());
    if let Some(Reason::Stopped(_, _, states)) = outcome.reason {
        terminal::remark(
            Level::WARNING,
            &format!("{name} does not fit in memory: it has more than {}", counted(states, "state")),
        );
    }
    survey::diagnostics(db, model, &constants, &program, &outcome)
}
