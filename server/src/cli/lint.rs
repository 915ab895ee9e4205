//! `probity lint`: what can be told without running a check.

use std::path::PathBuf;

use probity_ide::report::numbers::counted;
use probity_semantics::settings::Settings;
use probity_semantics::{Severity, diagnostics};
use probity_syntax::Language;

use super::session::{Session, files_under};
use super::{Exit, terminal};

pub fn run(paths: &[PathBuf]) -> Result<Exit, String> {
    let session = Session::new();
    let files = files_under(paths, &[Language::Model, Language::Properties])?;
    let (mut errors, mut warnings) = (0, 0);
    for path in &files {
        let Ok(file) = session.file(path, Language::Model).map_err(|message| terminal::error(&message)) else {
            errors += 1;
            continue;
        };
        for diagnostic in diagnostics(&session.db, file, Settings::default()) {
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
